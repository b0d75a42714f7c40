"""A letter's action on a whole irreducible, assembled from its local matrices and kept sparse."""

from typing import NamedTuple

import numpy as np

from sovc.structures.chain import Chain
from sovc.structures.diagram import Vertex
from sovc.structures.paths import descents, path_offset
from sovc.structures.towers import AdaptedBasis
from sovc.structures.words import Position


class SparseAction(NamedTuple):
    """The rows in which a matrix differs from the identity, each as equally many columns and weights."""

    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray

    def apply(self, vectors: np.ndarray) -> None:
        """Multiply the columns of `vectors` by the matrix, in place."""
        vectors[self.rows] = np.matmul(self.weights[:, None, :], vectors[self.columns])[:, 0]


def sparse_action(chain: Chain | AdaptedBasis, position: Position, blocks: dict[Vertex, np.ndarray]) -> SparseAction:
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
