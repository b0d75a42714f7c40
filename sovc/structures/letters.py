"""A letter's action on a whole irreducible, assembled from its local matrices and kept sparse."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sovc.structures.basis import Basis
from sovc.structures.diagram import Vertex
from sovc.structures.limits import check_matrix
from sovc.structures.paths import block_offsets, descents, path_offset
from sovc.structures.words import Position
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property


class SparseAction(NamedTuple):
    """The rows in which a matrix differs from the identity, each as equally many columns and weights."""

    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray

    def apply(self, vectors: np.ndarray) -> None:
        """Multiply the columns of `vectors` by the matrix, in place."""
        vectors[self.rows] = np.matmul(self.weights[:, None, :], vectors[self.columns])[:, 0]


class WordBasis(Basis):
    """A basis in which the matrix of an element is the product of the sparse matrices of its letters."""

    _actions: dict[tuple[Vertex, str], SparseAction]

    @abstractmethod
    def factors(self, element: np.ndarray) -> Iterator[Position]:
        """The letters of a word for an element, from right to left."""

    @cached_property
    def _blocks(self) -> dict[Vertex, list[dict[Vertex, np.ndarray]]]:
        return {}

    def _action(self, irrep: Vertex, position: Position) -> SparseAction:
        key = irrep, position.letters[0].name
        if key not in self._actions:
            if position.hi > irrep.level:
                raise SovcValueError(f"the element is not in {self.level_name(irrep.level)}")
            if irrep not in self._blocks:
                self._blocks[irrep] = block_offsets(self, irrep)
            self._actions[key] = sparse_action(self, position, self._blocks[irrep][position.hi])
        return self._actions[key]

    def act(self, irrep: Vertex, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        result = self.field.working_copy(vectors, self.is_complex)
        for position in self.factors(element):
            self._action(irrep, position).apply(result)
        return result

    def matrix(self, irrep: Vertex, element: np.ndarray) -> np.ndarray:
        check_matrix(irrep.label, irrep.dim)
        return self.act(irrep, element, np.eye(irrep.dim))


def sparse_action(chain: Basis, position: Position, blocks: dict[Vertex, np.ndarray]) -> SparseAction:
    """The action of a position's only letter, given the first rows of the irreducible's blocks at level `hi`."""
    (letter,) = position.letters
    pieces = []
    for top, starts in blocks.items():
        for bottom, paths in descents(chain, position.lo, top).items():
            offsets = np.array([path_offset(chain, path) for path in paths])
            copies = (starts[:, None] + np.arange(bottom.dim)).ravel()
            for row, values in enumerate(chain.local_matrix(letter, bottom, top)):
                used = np.flatnonzero(values)
                if values[row] != 1 or len(used) > 1:
                    pieces.append((copies + offsets[row], copies[:, None] + offsets[used], values[used]))

    shape = sum(len(rows) for rows, _, _ in pieces), max((len(weights) for _, _, weights in pieces), default=1)
    zeros = chain.field.zeros(shape, chain.is_complex)
    action = SparseAction(np.zeros(shape[0], np.intp), np.zeros(shape, np.intp), zeros)
    start = 0
    for rows, columns, weights in pieces:
        part = slice(start, start + len(rows))
        action.rows[part] = rows
        action.columns[part, : len(weights)] = columns
        action.weights[part, : len(weights)] = weights
        start = part.stop
    return action
