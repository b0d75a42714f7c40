"""The Birman-Murakami-Wenzl algebra: tangles on n strands, with g − 1/g = (q − 1/q)(1 − e), ge = e/r and e² = δe.

The three parameters are tied by r − 1/r = (δ − 1)(q − 1/q). With r = q^(N−1), the quantum integer [N − 1 + m] is a
polynomial in them, so the formulas also hold at q = r = 1, where δ is free. The weights are Wenzl's, and the orthogonal
form is that of Leduc and Ram. An edge that adds a box has the Hecke algebra's norm. One that removes it has the inverse
of that, times the weight of the larger shape over that of the smaller.
"""

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np

from sovc.families.algebras import hoefsmit, strands
from sovc.families.algebras.scalars import Quantity, Scalar, quantum, quantum_integers
from sovc.families.weyl.partitions import Partition, add_box, arm, cells, hook, leg, partitions, remove_box
from sovc.structures.diagram import Vertex
from sovc.structures.fields import Field
from sovc.structures.towers import TangleTower
from sovc.structures.words import Letter, Position


class _Move(NamedTuple):
    """An edge: +1 if it adds a box and −1 if it removes one, and the content of that box."""

    sign: int
    content: int


def _move(start: Partition, end: Partition) -> _Move:
    larger, smaller = (end, start) if sum(end) > sum(start) else (start, end)
    return _Move(sum(end) - sum(start), dict(remove_box(larger))[smaller])


class TangleForm(strands.StrandForm):
    family = "BMW"

    def __init__(self, name: str, n: int, q: Scalar, r: Scalar, delta: Scalar, is_seminormal: bool = False) -> None:
        super().__init__(name, n, (q, r, delta), is_seminormal)
        self.q, self.r, self.delta = q, r, delta
        self._weights: dict[Partition, Scalar] = {}
        self._shifted: dict[int, Scalar] = {}

    def _labels(self, level: int) -> Sequence[Partition]:
        return [shape for size in range(level, -1, -2) for shape in partitions(size)]

    def _neighbours(self, label: Partition) -> Sequence[Partition]:
        return [*(smaller for smaller, _ in remove_box(label)), *add_box(label)]

    # Weights

    def _shift(self, m: int) -> Scalar:
        """[N − 1 + m]."""
        if m not in self._shifted:
            self._shifted[m] = self.q**m * (self.delta - 1) + quantum(m, self.q) / self.r
        return self._shifted[m]

    @staticmethod
    def _numerators(shape: Partition) -> Iterator[tuple[int, int]]:
        """For each box, the m and k of its factor [N − 1 + m] + [k] in a weight."""
        for row, column in cells(shape):
            if row == column:
                yield arm(shape, row, row) - leg(shape, row, row), hook(shape, row, row)
            elif row < column:
                yield arm(shape, row, column) + arm(shape, column, row) + 1, 0
            else:
                yield -leg(shape, row, column) - leg(shape, column, row) - 1, 0

    def weight(self, shape: Partition) -> Scalar:
        """The value of a minimal idempotent when all its strands are closed."""
        if shape not in self._weights:
            top = prod((self._shift(m) + quantum(k, self.q) for m, k in self._numerators(shape)), start=self.q**0)
            self._weights[shape] = top / prod(quantum(hook(shape, *cell), self.q) for cell in cells(shape))
        return self._weights[shape]

    def _factor_text(self, m: int, k: int) -> str:
        shifted = f"[N{m - 1:+}]".replace("+0", "")
        return f"{shifted}{f' + [{k}]' * (k > 0)}, where [x] = (q^x - q^-x)/(q - 1/q) and r = q^(N-1),"

    def quantities(self) -> list[Quantity]:
        n = self.depth
        first_met: dict[tuple[int, int], int] = {}
        for size in range(n, 0, -1):
            first_met |= {factor: size for shape in partitions(size) for factor in self._numerators(shape)}
        found = quantum_integers(self.q, n)
        for (m, k), size in sorted(first_met.items(), key=lambda item: item[1]):
            value = self._shift(m) + quantum(k, self.q)
            found.append(Quantity(self._factor_text(m, k), value, 1, strands.failure_on(size, n)))
        return found

    # Matrices

    def _find_edge_norms(self, irrep: Any) -> Sequence[Scalar]:
        shapes: list[Any] = [below.label for below in self.restrict(irrep)]
        return [
            hoefsmit.corner_norm(irrep.label, content, self.q)
            if sign > 0
            else self.weight(shape) / self.weight(irrep.label) / hoefsmit.corner_norm(shape, content, self.q)
            for shape in shapes
            for sign, content in [_move(shape, irrep.label)]
        ]

    def _staying(self, first: _Move, second: _Move) -> Scalar:
        """(q − 1/q)/(1 − L/L'), for the eigenvalues L and L' of the Jucys-Murphy elements on two edges."""
        if first.sign == second.sign:
            return hoefsmit.staying(first.sign * (second.content - first.content), self.q)
        contents = first.content + second.content
        return second.sign * (self.r * self.q**contents) ** second.sign / self._shift(contents)

    def rational_local_matrix(self, letter: Letter, bottom: Vertex, top: Vertex) -> list[list[Scalar]]:
        start: Any = bottom.label
        end: Any = top.label
        middles = self.middles(bottom, top)
        moves = [(_move(start, middle), _move(middle, end)) for middle in middles]
        if start == end:
            ratios = [self.weight(middle) / self.weight(start) for middle in middles]
            cup = strands.cup_matrix(ratios, [first.sign > 0 for first, _ in moves])
            return cup if letter.name[0] == "e" else self._crossing_on_loops(cup, moves)
        matrix = [[0 * self.q] * len(moves) for _ in moves]
        for column, (first, second) in enumerate(moves if letter.name[0] == "g" else ()):
            matrix[column][column] = self._staying(first, second)
            if len(moves) > 1:
                value = hoefsmit.exchanging(first.sign * second.sign * (second.content - first.content), self.q)
                if first.sign > second.sign:
                    value = value * prod(map(self.weight, middles)) / (self.weight(start) * self.weight(end))
                matrix[1 - column][column] = value
        return matrix

    def _crossing_on_loops(self, cup: list[list[Scalar]], moves: Sequence[tuple[_Move, _Move]]) -> list[list[Scalar]]:
        """The formula for the diagonal can be 0/0 where the algebra is fine, so it comes from ge = e/r instead."""
        matrix = []
        for row, (_, second) in enumerate(moves):
            values = [
                0 if column == row else -cup[row][column] * self._staying(first, second)
                for column, (first, _) in enumerate(moves)
            ]
            values[row] = 1 / self.r - sum(value * line[0] for value, line in zip(values, cup)) / cup[row][0]
            matrix.append(values)
        return matrix

    def _units(self) -> Sequence[Scalar]:
        return self.q, self.r

    def spanning_word(self, base: int) -> Sequence[Position]:
        word: list[tuple[str, int]] = []
        for level in range(2, self.depth + 1):
            crossings = [("g", strand) for strand in range(2, level + 1)]
            word = [*crossings, *word, ("e", level), *crossings[-2::-1]]
        return [strands.strand_generator(kind, level, self.depth) for kind, level in reversed(word)]

    def factors(self, element: np.ndarray) -> Iterator[Position]:
        n = self.depth
        word: list[tuple[str, int]] = []
        for level, (coset,) in enumerate(_cosets(np.asarray(element)[None], n)[::-1].tolist(), 1):
            if coset < level:
                word = [("g", strand) for strand in range(level - coset + 1, level + 1)] + word
            else:
                word += [("e", level), *(("g", level - 1 - step) for step in range(coset - level))]
        return (strands.strand_generator(kind, level, n) for kind, level in reversed(word))


class BrauerForm(TangleForm):
    """The Brauer algebra, of pairings of 2n points, is the case q = r = 1, where every quantum integer is an integer.

    The orthogonal form is then Nazarov's, and the weights are the dimensions of the irreducibles of O(δ).
    """

    family = "Brauer"

    def __init__(self, name: str, n: int, delta: Scalar, is_seminormal: bool = False) -> None:
        super().__init__(name, n, delta**0, delta**0, delta, is_seminormal)

    def _factor_text(self, m: int, k: int) -> str:
        offset = m + k - 1
        return f"delta {'+' if offset > 0 else '-'} {abs(offset)}" if offset else "delta"


# The last point below is paired first. Its coset is the place of its partner among the points above, from the right,
# and then among the others below. If the partner is below, the last point above is bent down to be the next last point.


def _free_points(count: int, n: int) -> np.ndarray:
    """In rows, the last point below and then the others in the order of the cosets."""
    return np.tile(np.array([2 * n - 1, *range(n - 1, -1, -1), *range(2 * n - 2, n - 1, -1)], np.int8), (count, 1))


def _after_pairing(free: np.ndarray, cosets: np.ndarray) -> np.ndarray:
    level = free.shape[1] // 2
    rest = np.where(np.arange(2 * level - 2) < cosets[:, None], free[:, 1:-1], free[:, 2:])
    rest[cosets < level, :level] = np.roll(rest[cosets < level, :level], 1, axis=1)
    return rest


def _cosets(rows: np.ndarray, n: int) -> np.ndarray:
    """For each level from the top down, the coset of each diagram."""
    free, cosets = _free_points(len(rows), n), np.empty((n, len(rows)), np.int8)
    for found in cosets:
        found[:] = np.argmax(free[:, 1:] == np.take_along_axis(rows, free[:, :1], axis=1), axis=1)
        free = _after_pairing(free, found)
    return cosets


class TangleAlgebra(TangleTower):
    form: TangleForm

    def __init__(self, form: TangleForm) -> None:
        super().__init__(form, strands.straight_strands(form.depth))
        self.description = f"the {form.family} algebra on {form.depth} strand{'s' * (form.depth > 1)}"

    def over(self, field: Field) -> "TangleAlgebra":
        return TangleAlgebra(self.form.over(field))

    def generator(self, kind: str, level: int) -> Letter:
        return strands.strand_generator(kind, level, self.depth).letters[0]

    def trace_weight(self, irrep: Any) -> Scalar:
        return self.form.weight(irrep.label) / self.form.delta**self.depth

    def valid_elements(self, elements: Any) -> np.ndarray:
        rule = f"a diagram of {self.name} lists the partner of each of the points 0 to {2 * self.depth - 1}"
        return strands.valid_pairings(elements, self.depth, rule)

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        n, each = self.depth, np.arange(len(positions))
        free, rows = _free_points(len(positions), n), np.empty((len(positions), 2 * n), np.int8)
        for level in range(n, 0, -1):
            cosets, positions = np.divmod(positions, self.form.order(level - 1))
            partners = free[each, cosets + 1]
            rows[each, free[:, 0]], rows[each, partners] = partners, free[:, 0]
            free = _after_pairing(free, cosets)
        return rows

    def index(self, elements: np.ndarray) -> np.ndarray:
        n = self.depth
        strides = np.array([self.form.order(level) for level in range(n - 1, -1, -1)])
        return (strides @ _cosets(elements.reshape(-1, 2 * n), n)).reshape(elements.shape[:-1])
