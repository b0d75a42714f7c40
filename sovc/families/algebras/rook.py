"""The rook monoid: the one-to-one maps from some of the places 0…n−1 to the items 0…n−1, with (xy)(i) = x(y(i)).

The rows of a partition are its standard tableaux on any subset of the n numbers. A map relabels a tableau as a
permutation would if it is defined on all its numbers, and otherwise takes it to zero.
"""

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from sovc.families.algebras import hoefsmit, strands
from sovc.families.algebras.scalars import Scalar
from sovc.families.weyl.families import weyl_chain
from sovc.families.weyl.partitions import Partition, partitions, remove_box
from sovc.structures.diagram import Vertex
from sovc.structures.domain import Domain, integer_elements, refuse_outsiders
from sovc.structures.injections import injections_at, rank_injections
from sovc.structures.paths import row_offsets
from sovc.structures.space import Space
from sovc.structures.towers import PartialMapTower
from sovc.structures.words import Letter, Position

_ONE = Fraction(1)


class RookForm(strands.StrandForm):
    family = "Rook"

    def _labels(self, level: int) -> Sequence[Partition]:
        return [shape for size in range(level + 1) for shape in partitions(size)]

    def _neighbours(self, label: Partition) -> Sequence[Partition]:
        return [label, *(smaller for smaller, _ in remove_box(label))]

    def _has_mixed_signs(self) -> bool:
        return False

    def _find_edge_norms(self, irrep: Any) -> Sequence[Scalar]:
        corners = [hoefsmit.corner_norm(irrep.label, content, _ONE) for _, content in remove_box(irrep.label)]
        return [_ONE] * (sum(irrep.label) < irrep.level) + corners

    def rational_local_matrix(self, letter: Letter, bottom: Any, top: Any) -> list[list[Scalar]]:
        added = sum(top.label) - sum(bottom.label)
        if letter.name[0] == "p":
            return [[_ONE * (not added)]]
        middles = self.middles(bottom, top)
        if added < 2:  # The two numbers only trade places.
            return [[_ONE * (row + column == added) for column in range(added + 1)] for row in range(added + 1)]
        matrix = [[0 * _ONE] * len(middles) for _ in middles]
        for column, middle in enumerate(middles):
            distance = dict(remove_box(top.label))[middle] - dict(remove_box(middle))[bottom.label]
            matrix[column][column] = hoefsmit.staying(distance, _ONE)
            if len(middles) > 1:
                matrix[1 - column][column] = hoefsmit.exchanging(distance, _ONE)
        return matrix

    def factors(self, element: np.ndarray) -> Iterator[Position]:
        """p_i leaves the place i − 1 out. After those comes any permutation that extends the map."""
        images, places = np.asarray(element).tolist(), np.arange(self.depth)
        unused = (item for item in range(self.depth) if item not in element)
        for place in np.flatnonzero(np.asarray(element) < 0).tolist():
            images[place] = next(unused)
            yield Position(place, place + 1, (Letter(f"p{place + 1}", np.where(places == place, -1, places)),))
        while place := next((place for place in range(1, self.depth) if images[place - 1] > images[place]), 0):
            images[place - 1], images[place] = images[place], images[place - 1]
            swap = places + (places == place - 1) - (places == place)
            yield Position(place - 1, place + 1, (Letter(f"s{place + 1}", swap),))


class RookMonoid(PartialMapTower):
    form: RookForm

    def __init__(self, form: RookForm) -> None:
        super().__init__(form, np.arange(form.depth))
        self.description = f"the algebra of the rook monoid on {form.depth} point{'s' * (form.depth > 1)}"
        self._subset_rows = {form.trivial(0): np.zeros((1, 1), np.int64)}

    def trace_weight(self, irrep: Vertex) -> Scalar:
        return Fraction(irrep.dim, self.size)

    def symmetric_group(self, points: int) -> Domain:
        return Space.of(weyl_chain("S", points, seminormal=self.form.is_seminormal))

    def subset_rows(self, label: Hashable) -> np.ndarray:
        return self._rows_of(self.form.find_irrep(label))

    def _rows_of(self, irrep: Vertex) -> np.ndarray:
        if irrep not in self._subset_rows:
            belows = self.form.restrict(irrep)
            parts = [self._rows_of(below) + first for below, first in zip(belows, row_offsets(self.form, irrep))]
            without = [parts.pop(0)] if belows[0].label == irrep.label else []
            self._subset_rows[irrep] = np.vstack(without + ([np.hstack(parts)] if parts else []))
        return self._subset_rows[irrep]

    def valid_elements(self, elements: Any) -> np.ndarray:
        n = self.depth
        rule = f"an element of {self.name} lists {n} images from 0 to {n - 1}, none twice, with -1 where there is none"
        array = integer_elements(elements, (n,), rule)
        rows = array.reshape(-1, n)
        ordered = np.sort(rows, axis=1)
        is_repeat = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)
        refuse_outsiders(
            rows, (ordered[:, 0] >= -1) & (ordered[:, -1] < n) & ~is_repeat.any(axis=1), f"the basis: {rule}"
        )
        return array.astype(np.int8)

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return injections_at(positions, self.depth, self.depth)

    def index(self, elements: np.ndarray) -> np.ndarray:
        return rank_injections(elements.reshape(-1, self.depth), self.depth).reshape(elements.shape[:-1])
