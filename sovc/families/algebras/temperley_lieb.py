"""The Temperley-Lieb algebra: planar pairings of 2n points, in which a closed loop is worth δ.

A *half* of a diagram is its upper or its lower row, kept as a bit mask of the points that close an arc. Read as steps
down among steps up, the same mask is a path of the Bratteli diagram, and masks in increasing order are the rows.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from sovc.families.algebras import strands
from sovc.families.algebras.scalars import Quantity, Scalar
from sovc.structures.diagram import Vertex
from sovc.structures.domain import refuse_outsiders
from sovc.structures.fields import Field
from sovc.structures.towers import PlanarTower
from sovc.structures.words import Letter, Position
from sovc.support.segments import starts_of


class TemperleyLiebForm(strands.StrandForm):
    family = "TL"

    def __init__(self, name: str, n: int, delta: Scalar, is_seminormal: bool = False) -> None:
        super().__init__(name, n, (delta,), is_seminormal)
        self.delta, self.weights = delta, [delta**0, delta]
        while len(self.weights) <= n:
            self.weights.append(delta * self.weights[-1] - self.weights[-2])

    def _labels(self, level: int) -> Sequence[int]:
        return range(level, -1, -2)

    def _neighbours(self, label: int) -> Sequence[int]:
        return label - 1, label + 1

    def rational_local_matrix(self, letter: Letter, bottom: Any, top: Vertex) -> list[list[Scalar]]:
        middles, label = self.middles(bottom, top), bottom.label
        if label != top.label:
            return [[0 * self.delta]]
        ratios = [self.weights[middle] / self.weights[label] for middle in middles]
        return strands.cup_matrix(ratios, [middle > label for middle in middles])

    def _find_edge_norms(self, irrep: Any) -> Sequence[Scalar]:
        labels: list[Any] = [below.label for below in self.restrict(irrep)]
        return [self.weights[max(label, irrep.label)] / self.weights[irrep.label] for label in labels]

    def factors(self, element: np.ndarray) -> Iterator[Position]:
        """An arc between two neighbours below is cut open against the next arc above it, which takes off one e."""
        n, partners = self.depth, np.asarray(element).tolist()
        while gap := next((gap for gap in range(1, n) if partners[n + gap - 1] == n + gap), 0):
            leftwards = [*range(n + gap - 2, n - 1, -1), *range(gap)]
            left = next(point for point in leftwards if partners[point] % n >= gap)
            for end, point in (partners[left], n + gap), (left, n + gap - 1):
                partners[end], partners[point] = point, end
            yield strands.strand_generator("e", gap + 1, n)

    def spanning_word(self, base: int) -> Sequence[Position]:
        """In Jones's normal form, each level puts a run of cups e_j…e_m in front."""
        n = self.depth
        return [strands.strand_generator("e", gap, n) for level in range(2, n + 1) for gap in range(level, 1, -1)]

    def quantities(self) -> list[Quantity]:
        n, texts = self.depth, ["", "delta", "delta^2 - 1", "delta^3 - 2 delta"]
        texts += [f"the Chebyshev polynomial U_{k}(delta/2)" for k in range(4, n + 1)]
        return [
            Quantity(f"[{k + 1}] = {texts[k]}", self.weights[k], 1, strands.failure_on(k, n)) for k in range(1, n + 1)
        ]


@lru_cache(maxsize=512)
def _halves(points: int, through: int) -> np.ndarray:
    if not 0 <= through <= points or not points:
        return np.zeros(int(through == points), np.int64)
    return np.concatenate([_halves(points - 1, through - 1), _halves(points - 1, through + 1) | 1 << (points - 1)])


def _open_halves(masks: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
    """The partner of each point that lies on an arc, and the points that are left, followed by rubbish."""
    partners, waiting = np.zeros((2, len(masks), points), np.int8)
    heights = np.zeros(len(masks), np.intp)
    for point in range(points):
        closes = (masks >> point & 1).astype(bool)
        closing, opening = np.flatnonzero(closes), np.flatnonzero(~closes)
        openers = waiting[closing, heights[closing] - 1]
        partners[closing, point], partners[closing, openers] = openers, point
        waiting[opening, heights[opening]] = point
        heights += 1 - 2 * closes
    return partners, waiting


class TemperleyLieb(PlanarTower):
    form: TemperleyLiebForm

    def __init__(self, form: TemperleyLiebForm) -> None:
        super().__init__(form, strands.straight_strands(form.depth))
        self.description = f"the Temperley-Lieb algebra on {form.depth} strand{'s' * (form.depth > 1)}"
        self._starts = starts_of(np.array([vertex.dim**2 for vertex in form.irreps(form.depth)]))

    def over(self, field: Field) -> "TemperleyLieb":
        return TemperleyLieb(self.form.over(field))

    def loop_value(self, strands: int) -> Scalar:
        return self.form.weights[strands]

    def trace_weight(self, irrep: Any) -> Scalar:
        return self.form.weights[irrep.label] / self.form.delta**self.depth

    def joined(self, irrep: Any, strand: int) -> np.ndarray:
        masks = _halves(irrep.level, irrep.label)
        closers = _open_halves(masks, irrep.level)[1][:, strand + 1].astype(np.int64)
        return np.searchsorted(_halves(irrep.level, irrep.label - 2), masks | 1 << closers)

    def row_scales(self, irrep: Vertex) -> tuple[np.ndarray, np.ndarray]:
        norms, lengths = (self.form.along_rows(irrep, each) for each in (self.form.edge_norms, self.form.edge_lengths))
        return self.form.as_constants(lengths / lengths[0]), self.form.as_constants(norms * lengths[0] / lengths)

    # Points

    def valid_elements(self, elements: Any) -> np.ndarray:
        n = self.depth
        rule = f"a diagram of {self.name} lists the partner of each of the points 0 to {2 * n - 1}, with no crossing"
        array = strands.valid_pairings(elements, n, rule)
        rows = array.reshape(-1, 2 * n)
        # A diagram with a crossing has the halves of a planar one, which is not the same.
        refuse_outsiders(rows, (self.elements_at(self.index(rows)) == rows).all(axis=1), f"the basis: {rule}")
        return array

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        n, blocks = self.depth, np.searchsorted(self._starts, positions, "right") - 1
        rows = np.empty((len(positions), 2 * n), np.int8)
        for block in np.unique(blocks).tolist():
            chosen, through = np.flatnonzero(blocks == block), n - 2 * block
            masks = _halves(n, through)
            partners, ends = _open_halves(masks, n)
            upper, lower = np.divmod(positions[chosen] - self._starts[block], len(masks))
            found, tops, bottoms = np.hstack([partners[upper], partners[lower] + n]), ends[upper], ends[lower] + n
            np.put_along_axis(found, tops[:, :through], bottoms[:, :through], axis=1)
            np.put_along_axis(found, bottoms[:, :through], tops[:, :through], axis=1)
            rows[chosen] = found
        return rows

    def index(self, elements: np.ndarray) -> np.ndarray:
        n, points = self.depth, np.arange(self.depth)
        rows = elements.reshape(-1, 2 * n)
        closes = rows[:, :n] < points, (rows[:, n:] >= n) & (rows[:, n:] < n + points)
        upper, lower = (each @ (1 << points) for each in closes)
        blocks, positions = closes[0].sum(axis=1), np.empty(len(rows), np.int64)
        for block in np.unique(blocks).tolist():
            chosen, masks = blocks == block, _halves(n, n - 2 * block)
            within = np.searchsorted(masks, upper[chosen]) * len(masks) + np.searchsorted(masks, lower[chosen])
            positions[chosen] = self._starts[block] + within
        return positions.reshape(elements.shape[:-1])
