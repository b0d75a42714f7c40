"""The sum Σ_j g_{j+1}…g_m · F_j over m vectors F_j of one irreducible α of the level m − 1, and its inverse.

The result has a vector in each neighbour λ of α at the level m. Since g_m commutes with the level m − 2, it is the same
sum for each irreducible γ under α, followed by a small matrix for each β at the level m − 1. That matrix has a row for
each λ next to β, and a column for each γ under β, with one more for F_m if β = α.

The vectors in the λ with a box more than α, the *rising* part, already determine the F_j. The others are the *falling*
part. The inverse takes the rising part, and gives the F_j and the falling part. It goes through the β from the largest
down: the rising rows of each small matrix give its rising columns, once its falling columns are known, and those come
from the inverse for a larger γ, whose rising part is then complete. So it has as many small matrices as the sum.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sovc.ir.constants import TOLERANCE
from sovc.planner.rules.steps import CircuitBuilder, Values, joined
from sovc.structures.diagram import Vertex
from sovc.structures.fields import field_of
from sovc.structures.paths import descents, row_offsets
from sovc.structures.towers import TangleTower

_Pieces = dict[tuple[Vertex, Vertex], Values]
"""The rows of each β in the vector of each λ."""


def boxes(vertex: Any) -> int:
    return sum(vertex.label)


class _MiddleMatrix(NamedTuple):
    """The small matrix of one β. Its first `rising` rows and columns are the rising ones; None stands for F_m."""

    middle: Vertex
    rows: list[Vertex]
    columns: list[Vertex | None]
    rising: int
    matrix: np.ndarray


class CosetSum:
    """With `transposed`, every g is replaced by its transpose, which serves for products on the right."""

    def __init__(self, tower: TangleTower, transposed: bool) -> None:
        self._tower, self._form, self._transposed = tower, tower.form, transposed
        self._blocks_of = cache(self._middle_matrices)
        self.uppers = cache(self._form.induce)

    def forward(self, builder: CircuitBuilder, source: Vertex, vectors: Sequence[Values]) -> dict[Vertex, Values]:
        """`vectors` are F_m, …, F_1."""
        lower = {
            below: self.forward(builder, below, [vector.part(start, below.dim) for vector in vectors[1:]])
            for below, start in self._parts(source).items()
        }
        pieces: _Pieces = {}
        for middle, rows, columns, _, matrix in self._blocks_of(source, False):
            operands = [vectors[0] if below is None else lower[below][middle] for below in columns]
            pieces |= {(top, middle): result for top, result in zip(rows, builder.apply(matrix, operands))}
        return self._join(pieces, self.uppers(source))

    def inverse(
        self, builder: CircuitBuilder, source: Vertex, rising: Mapping[Vertex, Values]
    ) -> tuple[list[Values], dict[Vertex, Values]]:
        """F_m, …, F_1 and the falling part."""
        found: dict[Vertex | None, dict[Vertex, Values]] = {below: {} for below in [None, *self._parts(source)]}
        undo = cache(lambda below: self.inverse(builder, below, found[below]))
        pieces: _Pieces = {}
        for middle, rows, columns, count, matrix in self._blocks_of(source, True):
            operands = [rising[top].part(self._parts(top)[middle], middle.dim) for top in rows[:count]]
            results = builder.apply(matrix, operands + [undo(below)[1][middle] for below in columns[count:]])
            for below, result in zip(columns[:count], results):
                found[below][middle] = result
            pieces |= {(top, middle): result for top, result in zip(rows[count:], results[count:])}
        earlier = map(joined, zip(*(undo(below)[0] for below in self._parts(source))))
        falling = [top for top in self.uppers(source) if top not in rising]
        return [found[None][source], *earlier], self._join(pieces, falling)

    def _parts(self, vertex: Vertex) -> dict[Vertex, int]:
        return dict(zip(self._form.restrict(vertex), row_offsets(self._form, vertex)))

    def _join(self, pieces: _Pieces, tops: Sequence[Vertex]) -> dict[Vertex, Values]:
        return {top: joined(pieces[top, middle] for middle in self._form.restrict(top)) for top in tops}

    def _middle_matrices(self, source: Vertex, solved: bool) -> list[_MiddleMatrix]:
        """From the largest β down. If `solved`, the rising rows and columns have traded places."""
        middles = dict.fromkeys(middle for top in self.uppers(source) for middle in self._form.restrict(top))
        blocks = [self._block(source, middle) for middle in sorted(middles, key=boxes, reverse=True)]
        return [block._replace(matrix=exchange(block.matrix, block.rising)) for block in blocks] if solved else blocks

    def _block(self, source: Vertex, middle: Vertex) -> _MiddleMatrix:
        rows = sorted((top for top in self.uppers(source) if top in self.uppers(middle)), key=boxes, reverse=True)
        belows = sorted((below for below in self._parts(source) if below in self._parts(middle)), key=boxes)
        columns: list[Vertex | None] = [*[None] * (middle == source), *belows]
        matrix = self._form.field.array(
            [[self._entry(below, source, middle, top) for below in columns] for top in rows]
        )
        return _MiddleMatrix(middle, rows, columns, sum(boxes(top) > boxes(source) for top in rows), matrix)

    def _entry(self, below: Vertex | None, source: Vertex, middle: Vertex, top: Vertex) -> Any:
        if below is None:
            return 1
        between = [path[0][0] for path in descents(self._form, below.level, top)[below]]
        matrix = self._form.local_matrix(self._tower.generator("g", top.level), below, top)
        return (matrix.T if self._transposed else matrix)[between.index(middle), between.index(source)]


def exchange(matrix: np.ndarray, count: int) -> np.ndarray:
    """For (y, y') = matrix · (x, x'), where x and y have `count` entries, the matrix that takes (y, x') to (x, y').

    It only adds, multiplies and divides, so an array of objects may hold the members of any field.
    """
    table, order = matrix * matrix[0, 0] ** 0 / 1, list(range(count))
    is_exact = field_of(matrix).is_exact or matrix.dtype == object
    for pivot in range(count):
        candidates = table[pivot:count, pivot]
        row = pivot + int(np.argmax(candidates != 0 if is_exact else np.abs(candidates)))
        table[[pivot, row]], order[pivot], order[row] = table[[row, pivot]], order[row], order[pivot]
        scale, column = 1 / table[pivot, pivot], table[:, pivot].copy()
        line = table[pivot] * scale
        table -= (removed := np.outer(column, line))
        if not is_exact:
            table[np.abs(table) < TOLERANCE * np.abs(removed)] = 0
        table[pivot], table[:, pivot], table[pivot, pivot] = -line, column * scale, scale
    table[:, order] = table[:, :count].copy()
    return table
