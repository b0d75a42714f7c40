"""Paths and local matrices as integer tables, ready to be joined."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.structures.chain import Chain
from sovc.structures.diagram import Vertex
from sovc.structures.words import Position


class SparseTensor(NamedTuple):
    """The entries of a position's letters: a row of `indices` for each pair of paths that some letter connects."""

    indices: np.ndarray
    values: np.ndarray
    """One row a letter. The last is the identity's, so that `IDENTITY` indexes it."""


class TensorStore:
    """Numbers the vertices and edges of a chain as they are met, and remembers the tables made from them."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.vertices: list[Vertex] = []
        self._numbers: dict[Vertex, int] = {}
        self._paths: dict[tuple[Vertex, int], np.ndarray] = {}
        self._tensors: dict[tuple[int, Vertex], tuple[Position, SparseTensor]] = {}

    def number(self, vertex: Vertex) -> int:
        if vertex not in self._numbers:
            self._numbers[vertex] = len(self.vertices)
            self.vertices.append(vertex)
        return self._numbers[vertex]

    def paths(self, top: Vertex, lo: int) -> np.ndarray:
        """The paths from level `lo` to `top` in row order, one a row: vertex numbers upwards, then edges upwards.

        An edge is given by the row at which its block starts, which tells it from the others into the same vertex.
        """
        if (top, lo) in self._paths:
            return self._paths[top, lo]
        # Go up from the tables that are known. Those on the way are not kept: on a long chain they are too many.
        layers = [[top]]
        while layers[-1] and layers[-1][0].level > lo:
            parts = dict.fromkeys(part for vertex in layers[-1] for part in self.chain.restrict(vertex))
            layers.append([part for part in parts if (part, lo) not in self._paths])
        tables: dict[Vertex, np.ndarray] = {}
        for layer in reversed(layers):
            tables = {vertex: self._extend_paths(vertex, lo, tables) for vertex in layer}
        return self._paths.setdefault((top, lo), tables[top])

    def _extend_paths(self, top: Vertex, lo: int, tables: dict[Vertex, np.ndarray]) -> np.ndarray:
        span = top.level - lo
        if span == 0:
            return np.array([[self.number(top)]])
        pieces, offset = [], 0
        for part in self.chain.restrict(top):
            lower = tables[part] if part in tables else self._paths[part, lo]
            piece = np.empty((len(lower), 2 * span + 1), np.int64)
            piece[:, :span], piece[:, span] = lower[:, :span], self.number(top)
            piece[:, span + 1 : -1], piece[:, -1] = lower[:, span:], offset
            pieces.append(piece)
            offset += part.dim
        return np.concatenate(pieces)

    def tensor(self, position: Position, tops: Sequence[Vertex]) -> SparseTensor:
        """The entries of a position on all paths that end in `tops`."""
        for top in tops:
            if (id(position), top) not in self._tensors:
                # Holding the position keeps its id from being reused.
                self._tensors[id(position), top] = position, self._tabulate(position, top)
        return _stack([self._tensors[id(position), top][1] for top in tops])

    def _tabulate(self, position: Position, top: Vertex) -> SparseTensor:
        every_path = self.paths(top, position.lo)
        pieces = []
        for number in dict.fromkeys(every_path[:, 0].tolist()):
            paths = every_path[every_path[:, 0] == number]
            matrices = [self.chain.local_matrix(letter, self.vertices[number], top) for letter in position.letters]
            values = np.stack([*matrices, np.eye(len(paths))])
            before, after = np.nonzero(values.any(axis=0).T)
            pieces.append(SparseTensor(np.hstack([paths[before], paths[after]]), values[:, after, before]))
        return _stack(pieces)


def _stack(pieces: list[SparseTensor]) -> SparseTensor:
    if len(pieces) == 1:
        return pieces[0]
    return SparseTensor(np.vstack([piece.indices for piece in pieces]), np.hstack([piece.values for piece in pieces]))
