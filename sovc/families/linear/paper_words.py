"""The paper's words for GL_k / GL_{k−1}, completed to a transversal.

The coset of g is the pair x = g e_k, y = e_k g⁻¹, with Σ x_j y_j = 1. A permutation matrix sorts the products x_j y_j,
and 2 × 2 blocks then gather the pair into its last coordinate. That leaves x = a e_k, so the words end in
diag(1, …, 1, a), which the paper omits.
"""

from dataclasses import replace
from functools import reduce

import numpy as np

from sovc.families.finite.kinds import Matrices
from sovc.families.finite.tower import SubgroupTower
from sovc.families.finite.word_search import words_from_places
from sovc.structures.words import CosetWords


def paper_words(tower: SubgroupTower, kind: Matrices, k: int, lo: int, hi: int) -> CosetWords:
    """The stage from GL_{k−1}, at level `lo`, to GL_k, at level `hi`."""
    cosets = tower.elements(np.arange(0, tower.order(hi), tower.order(lo)))
    columns = tower.locate(np.array([_Reduction(kind, k, element).word() for element in cosets])).T
    words = words_from_places(tower, "the paper's 2 x 2 blocks", lo, hi, columns)
    # The diagonal factor goes first, then the blocks from the left, and the permutation last.
    order = list(range(len(words.positions)))
    diagonal = [order.pop()] if columns[-1].any() else []
    permutation = [order.pop(0)] if columns[0].any() else []
    return replace(words, orders=((*diagonal, *order, *permutation),), fixed_order=True)


class _Reduction:
    """Takes one coset to that of the identity, by multiplying on the left."""

    def __init__(self, kind: Matrices, k: int, element: np.ndarray) -> None:
        self.kind, self.field, self.k, self.element = kind, kind.field, k, element
        self.letters: list[np.ndarray] = []

    def word(self) -> list[np.ndarray]:
        self._apply(0, np.eye(self.k, dtype=int)[self._sorted_coordinates()])
        for j in range(1, self.k):
            if self._sum([j - 1, j]):
                self.letters.append(self.kind.identity)
                self._apply(j - 1, self._gather(j - 1))
            elif self.field.p > 2:
                self._apply(j, self._gather(j))
                self._apply(j - 1, [[0, 1], [1, 0]])
            else:
                self._apply(j, [[1, self._ratio(self.x[j], self.x[j + 1])], [0, 1]])
                self._apply(j - 1, self._gather(j - 1))
        self._apply(self.k - 1, [[self.field.inverse[self.x[self.k - 1]]]])
        return self.letters

    def _apply(self, start: int, block: np.ndarray | list[list[int]]) -> None:
        matrix = self.kind.identity.copy()
        matrix[start : start + len(block), start : start + len(block)] = block
        self.letters.append(self.kind.invert(matrix))
        self.element = self.kind.multiply(matrix, self.element)

    @property
    def x(self) -> np.ndarray:
        return self.element[:, self.k - 1]

    @property
    def y(self) -> np.ndarray:
        return self.kind.invert(self.element)[self.k - 1]

    def _sum(self, coordinates: list[int]) -> int:
        products = self.field.multiply[self.x[coordinates], self.y[coordinates]]
        return reduce(lambda total, term: self.field.add[total, term], products, 0)

    def _ratio(self, numerator: int, denominator: int) -> int:
        return self.field.multiply[numerator, self.field.inverse[denominator]]

    def _sorted_coordinates(self) -> list[int]:
        """An order in which the products start with a run of equal ones, and no later partial sum is zero."""
        head, tail = list(range(self.k)), list[int]()
        while removable := [j for j in head if self._sum([other for other in head if other != j])]:
            head.remove(removable[-1])
            tail.insert(0, removable[-1])
        return head + tail

    def _gather(self, j: int) -> list[list[int]]:
        """The block that clears x_j and y_j, when the products at j and j + 1 do not cancel."""
        (x1, x2), (y1, y2), negative = self.x[j : j + 2], self.y[j : j + 2], self.field.negative
        if x1 == 0:
            return [[1, 0], [self._ratio(y1, y2), 1]]
        if y1 == 0:
            return [[1, negative[self._ratio(x1, x2)]], [0, 1]]
        return [[negative[self._ratio(x2, x1)], 1], [1, self._ratio(y2, y1)]]
