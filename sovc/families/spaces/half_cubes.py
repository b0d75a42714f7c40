"""D_n over S_n, whose points are the patterns of n signs with evenly many minuses: half of a cube's corners.

The transform is Walsh and Hadamard's. The irreducible ((n − k), (k)) holds the sums of f(ε) times a product of k of the
signs. On half of the cube, the product of the other n − k signs is the same up to sign, so k is at most n / 2.
"""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from sovc.families.spaces.any_subgroup import NumericalSpace
from sovc.families.weyl.branching import exchange_eigenvalue, shape_of, vertices_of
from sovc.structures.diagram import Diagram, Vertex
from sovc.structures.orbits import Mixing, Orbit, Sum
from sovc.support.lazy import cached_property


def _degree(irrep: Vertex) -> int:
    """The k of ((n − k), (k))."""
    return sum(shape_of("D", irrep)[1])


class HalfCube(Orbit):
    """The patterns of `level` signs whose product is `sign`. The children have the last sign plus, and minus."""

    def __init__(self, diagram: Diagram, level: int, sign: int, children: Sequence[Orbit]) -> None:
        self.diagram, self.level, self.sign, self.children = diagram, level, sign, children
        self.size = 1 << max(level - 1, 0)

    def columns(self, irrep: Vertex) -> int:
        has_single_rows = all(len(partition) < 2 for partition in shape_of("D", irrep))
        return int(has_single_rows and exchange_eigenvalue("D", irrep) in (0, self.sign))

    def mixing(self, source: Vertex) -> Mixing:
        if sum(child.columns(source) for child in self.children) == 1:
            return Mixing(1, [], [0])
        sums = []
        for upper, _ in self.outputs(source):
            last_sign = 1 if _degree(upper) == _degree(source) else -1
            # The rows of a split irreducible are the products without the last sign, which are these times all signs.
            weight = sqrt(0.5) * (exchange_eigenvalue("D", upper) or 1)
            sums.append(Sum([0, 1], [weight, last_sign * weight]))
        return Mixing(2, sums, [2, 3])


class HalfCubeSpace(NumericalSpace):
    """It has the points and the basis that the numerical route gives, and lists nothing to find them."""

    @cached_property
    def top(self) -> Orbit:  # type: ignore[override]
        even = odd = HalfCube(self.diagram, 1, 1, [HalfCube(self.diagram, 0, 1, [])])
        for level in range(2, len(self.identity) + 1):
            even, odd = HalfCube(self.diagram, level, 1, [even, odd]), HalfCube(self.diagram, level, -1, [odd, even])
        return even

    def positions(self) -> np.ndarray:
        """Depth first, the last sign changes most slowly. Among the points, the second sign does."""
        return np.arange(self.size).reshape((2,) * (self.top.level - 1)).T.ravel()

    def vertices(self) -> Sequence[Vertex]:
        n = self.top.level
        return [vertices_of("D", ((n - k,), (k,) * (k > 0)))[0] for k in range(n // 2 + 1)]

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return self.whole.elements_at(positions)

    def index(self, elements: np.ndarray) -> np.ndarray:
        return self.whole.index(np.take_along_axis(elements, np.argsort(np.abs(elements)), axis=-1))
