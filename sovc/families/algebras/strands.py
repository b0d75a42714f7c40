"""What the algebras of diagrams on n strands share: a diagram of levels, generators, and pairings of 2n points."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from sovc.families.algebras.forms import AlgebraForm
from sovc.families.algebras.scalars import Scalar
from sovc.families.weyl import irrep_names
from sovc.structures.diagram import Branching, ListedDiagram, Vertex
from sovc.structures.domain import integer_elements, refuse_outsiders
from sovc.structures.paths import paths
from sovc.structures.words import Letter, Position
from sovc.support.lazy import cached_property


class StrandForm(ListedDiagram, AlgebraForm):
    """A form whose diagram is given by its labels, and has no repeated edge."""

    family: str

    @abstractmethod
    def _labels(self, level: int) -> Sequence[Any]:
        """In output order."""

    @abstractmethod
    def _neighbours(self, label: Any) -> Sequence[Any]:
        """The labels that may lie under a label, in the order of the rows."""

    @cached_property
    def branching(self) -> Branching:  # type: ignore[override]
        found = Branching(self._labels(0)[0])
        for level in range(1, self.depth + 1):
            lower = {vertex.label: vertex for vertex in found.levels[-1]}
            labels = self._labels(level)
            found.add_level({top: [lower[each] for each in self._neighbours(top) if each in lower] for top in labels})
        return found

    def order(self, level: int) -> int:
        return sum(vertex.dim**2 for vertex in self.irreps(level))

    def level_name(self, level: int) -> str:
        return f"{self.family}({level})"

    def irrep_name(self, irrep: Any) -> str:
        return f"[{irrep_names.partition_name(irrep.label)}]" if isinstance(irrep.label, tuple) else str(irrep.label)

    def label_named(self, name: str) -> Hashable | None:
        return irrep_names.label_named("S", self.depth, name) if name.lstrip().startswith("[") else None

    def middles(self, bottom: Vertex, top: Vertex) -> list[Any]:
        """The label between two vertices on each path, in the order of the rows."""
        return [path[0][0].label for path in paths(self, bottom, top)]

    def _has_mixed_signs(self) -> bool:
        is_negative = {self.trivial(0): False}
        for level in range(1, self.depth + 1):
            for vertex in self.irreps(level):
                edges = zip(self.restrict(vertex), self.edge_norms(vertex))
                is_negative[vertex], *others = {is_negative[below] != (norm < 0) for below, norm in edges}
                if others:
                    return True
        return False


def cup_matrix(ratios: Sequence[Scalar], is_larger: Sequence[bool]) -> list[list[Scalar]]:
    """The seminormal matrix of e on the paths that leave a label and come back, which has rank one.

    For each label between, `ratios` has its weight over that of the first, and `is_larger` says which is the larger.
    """
    rows = [1 if larger else ratio for ratio, larger in zip(ratios, is_larger)]
    columns = [ratio if larger else 1 for ratio, larger in zip(ratios, is_larger)]
    return [[row * column for column in columns] for row in rows]


def failure_on(strands: int, n: int) -> str:
    """What goes wrong on n strands if a weight first vanishes on so many."""
    if strands == n:
        return "has a singular trace form"
    return "is not semisimple" if strands == n - 1 else f"is not semisimple on its first {strands + 1} strands"


# Pairings. The points 0…n−1 are on top and n…2n−1 below, and a row has the partner of each.


def straight_strands(n: int) -> np.ndarray:
    return np.roll(np.arange(2 * n), n)


def strand_generator(kind: str, level: int, n: int) -> Position:
    """The crossing g or the cup and cap e of the strands `level` − 1 and `level`, counted from 1."""
    element, left, right = straight_strands(n), level - 2, level - 1
    partners = [n + right, n + left, right, left] if kind == "g" else [right, left, n + right, n + left]
    element[[left, right, n + left, n + right]] = partners
    return Position(level - 2, level, (Letter(f"{kind}{level}", element),))


def valid_pairings(elements: Any, n: int, rule: str) -> np.ndarray:
    array = integer_elements(elements, (2 * n,), rule)
    rows, points = array.reshape(-1, 2 * n), np.arange(2 * n)
    refuse_outsiders(rows, ((rows >= 0) & (rows < 2 * n)).all(axis=1), f"the basis: {rule}")
    rows = rows.astype(np.int8)
    refuse_outsiders(
        rows, ((np.take_along_axis(rows, rows, axis=1) == points) & (rows != points)).all(axis=1), f"the basis: {rule}"
    )
    return rows.reshape(array.shape)
