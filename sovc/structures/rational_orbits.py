"""Orbits whose mixings are square roots of rationals, rescaled so that every weight is rational.

Rows are stretched to the seminormal basis. Each orthonormal column is stretched by √m for the one square-free integer m
that makes it rational; m is its *norm*. The values held are the blocks Σ f(gK) ρ(g) U themselves, and not an isometry.
"""

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any

from sovc.structures.diagram import Vertex
from sovc.structures.orbits import Mixing, Orbit, Sum
from sovc.structures.surds import Surd, square_root
from sovc.support.lazy import cached_property


class Stretching:
    """What the orbits of one space share."""

    def __init__(self, edge_norms: Callable[[Vertex], Sequence[Fraction]]) -> None:
        self.edge_norms = edge_norms
        self.orbits: dict[Orbit, RationalOrbit] = {}
        self.mixings: dict[tuple[Hashable, Vertex], tuple[Mixing, dict[Vertex, list[int]]]] = {}

    def of(self, orbit: Orbit) -> "RationalOrbit":
        if orbit not in self.orbits:
            self.orbits[orbit] = RationalOrbit(orbit, self)
        return self.orbits[orbit]


class RationalOrbit(Orbit):
    def __init__(self, orbit: Any, stretching: Stretching) -> None:
        self._orbit, self._stretching = orbit, stretching
        self.diagram, self.level, self.size = orbit.diagram, orbit.level, orbit.size

    @cached_property
    def children(self) -> Sequence["RationalOrbit"]:  # type: ignore[override]
        return list(map(self._stretching.of, self._orbit.children))

    @property
    def marks(self) -> Sequence[int]:
        return self._orbit.marks

    @property
    def likeness(self) -> Hashable:
        return self._orbit.likeness

    def columns(self, irrep: Vertex) -> int:
        return self._orbit.columns(irrep)

    def norms(self, irrep: Vertex) -> list[int]:
        """The squared length of each column."""
        if not self.level or not self.columns(irrep):
            return [1] * self.columns(irrep)
        return self._stretched(self.diagram.restrict(irrep)[0])[1][irrep]

    def mixing(self, source: Vertex) -> Mixing:
        return self._stretched(source)[0]

    def _stretched(self, source: Vertex) -> tuple[Mixing, dict[Vertex, list[int]]]:
        """Each value of the isometry is its one of `scales` times the value that is held."""
        if (known := self._stretching.mixings.get((self.likeness, source))) is not None:
            return known
        inputs, old_sums, old_outputs = self._orbit.mixing(source, square_root)
        sizes = ((child.size, norm) for child in self.children for norm in child.norms(source))
        scales, sums = [square_root(Fraction(source.dim, size * norm)) for size, norm in sizes], []
        for operands, weights, turn in old_sums:
            terms: list[Surd] = [scales[operand] * weight for operand, weight in zip(operands, weights)]
            scales.append(terms[0])
            sums.append(Sum(operands, [(term / terms[0]).as_fraction() for term in terms], turn))
        outputs, norms, values = [], dict[Vertex, list[int]](), iter(old_outputs)
        for upper, edge in self.outputs(source):
            factor = square_root(Fraction(self.size, upper.dim) / self._stretching.edge_norms(upper)[edge])
            norms[upper] = []
            for _, value in zip(range(self.columns(upper)), values):
                rational, norm = scales[value] * factor
                outputs.append(inputs + len(sums))
                sums.append(Sum([value], [rational * norm], sums[value - inputs].round if value >= inputs else 0))
                norms[upper].append(norm)
        return self._stretching.mixings.setdefault((self.likeness, source), (Mixing(inputs, sums, outputs), norms))
