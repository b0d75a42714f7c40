"""Any subgroup of S_n, B_n or D_n over an exact field. The fixed vectors are solved for in the rationals.

Each is the space's orthonormal one in the seminormal basis, scaled to be 1 at its pivot, so they are orthogonal.
"""

from collections.abc import Hashable
from fractions import Fraction

import numpy as np

from sovc.families.spaces.action_orbits import pivots_of
from sovc.structures.domain import Domain
from sovc.structures.fields import RATIONALS, Field, UnfitPrime
from sovc.structures.homogeneous import CosetSpace, LiftedSpace
from sovc.structures.irreps import Irreps
from sovc.structures.space import Space
from sovc.support.errors import TooLargeError
from sovc.support.lazy import cached_property

_LARGEST_DIMENSION = 512
Solved = dict[Hashable, tuple[np.ndarray, np.ndarray]]
"""For each label, the fixed vectors and their squared lengths."""


class RationalSpace(LiftedSpace):
    """It has the points and the labels of `rounded`, the same space in floating point."""

    is_unitary = False

    def __init__(self, rounded: CosetSpace, whole: Space, solved: Solved) -> None:
        super().__init__(whole, rounded.name, rounded.recipe, rounded.size, rounded.noun)
        self._rounded, self._solved, self.field = rounded, solved, whole.field
        self.basis_key = rounded.basis_key + whole.field.key
        for vectors, norms in solved.values():
            divisors = {entry.denominator for entry in (*vectors.flat, *norms)} | {norm.numerator for norm in norms}
            if any(map(self.field.vanishes, divisors)):
                raise UnfitPrime(f"the fixed vectors of {self.name} would divide by zero{self.field.key}")

    def over(self, field: Field) -> Domain | None:
        return self._rounded.over(field)

    @cached_property
    def firsts(self) -> np.ndarray:  # type: ignore[override]
        return self.whole.index(self.elements())

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return self._rounded.elements_at(positions)

    def index(self, elements: np.ndarray) -> np.ndarray:
        return self._rounded.index(elements)

    @property
    def irreps(self) -> Irreps:
        return self._rounded.irreps

    @cached_property
    def fixed(self) -> dict[int, np.ndarray]:  # type: ignore[override]
        return dict(enumerate(map(self.fixed_vectors, self._solved)))

    def fixed_vectors(self, label: Hashable) -> np.ndarray:
        return self.field.array(self._solved[self.irreps.label(self.number(label))][0])

    def column_norms(self, label: Hashable) -> np.ndarray:
        return self.field.array(self._solved[self.irreps.label(self.number(label))][1])


def solve_fixed_vectors(rounded: CosetSpace, generators: np.ndarray) -> Solved:
    whole = rounded.whole.over(RATIONALS)
    assert isinstance(whole, Space)
    if (largest := int(rounded.irreps.dims.max())) > _LARGEST_DIMENSION:
        raise TooLargeError(
            f"{rounded.name} has an irreducible of dimension {largest:,}, and the limit for an exact transform over a "
            f"subgroup without a closed form is {_LARGEST_DIMENSION}"
        )
    solved = {}
    for label, dim, _ in rounded.irreps:
        moves = np.vstack([whole.matrix(label, generator) - np.eye(dim, dtype=int) for generator in generators])
        vectors = _kernel(moves, pivots_of(rounded.fixed_vectors(label)))
        solved[label] = _orthogonal(vectors, whole.chain.row_norms(whole.chain.find_irrep(label)))
    return solved


def _kernel(matrix: np.ndarray, pivots: list[int]) -> np.ndarray:
    """The basis of the kernel whose rows at the pivots make an identity matrix."""
    from sympy import QQ
    from sympy.polys.matrices import DomainMatrix

    others = [column for column in range(matrix.shape[1]) if column not in pivots]
    ordered, rows = matrix[:, others + pivots], dict[int, dict[int, object]]()
    for row, column in np.argwhere(ordered != 0).tolist():
        rows.setdefault(row, {})[column] = QQ(ordered[row, column].numerator, ordered[row, column].denominator)
    reduced, leading = DomainMatrix(rows, ordered.shape, QQ).rref()
    if list(leading) != list(range(len(others))):
        raise AssertionError("the pivots do not determine the fixed vectors")
    vectors = RATIONALS.array(np.eye(matrix.shape[1], dtype=int)[:, pivots])
    for row, entries in zip(others, reduced[: len(others), len(others) :].to_list()):
        vectors[row] = [-Fraction(int(entry.numerator), int(entry.denominator)) for entry in entries]
    return vectors


def _orthogonal(vectors: np.ndarray, row_norms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the last column to the first, so that each stays 1 at its pivot."""
    norms = np.empty(vectors.shape[1], object)
    for number in reversed(range(len(norms))):
        dual = vectors[:, number] * row_norms
        norms[number] = dual @ vectors[:, number]
        vectors[:, :number] -= np.outer(vectors[:, number], dual @ vectors[:, :number] / norms[number])
    return vectors, norms
