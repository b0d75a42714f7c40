"""The sum over one stage's cosets, as a tensor network.

A row of an irreducible is a path in the Bratteli diagram. Reading a word from the right, each letter rewrites the part
of the path inside its support, and so makes new versions of the edges and vertices there. These versions are the
indices of the network; those of one factor are its quiver in the paper.
"""

from typing import NamedTuple

from sovc.structures.words import IDENTITY, CosetWords, Position


class Index(NamedTuple):
    """One version of the vertex at `level`, or of the edge that ends there."""

    is_edge: bool
    level: int
    version: int


class LetterFactor(NamedTuple):
    """A position of the words, with the indices of the path before and after it acts: vertices first, then edges."""

    position: Position
    before: tuple[Index, ...]
    after: tuple[Index, ...]

    @property
    def indices(self) -> tuple[Index, ...]:
        return self.before + self.after


class Network(NamedTuple):
    """The factors of a stage, left to right, and the indices of its data and of its result."""

    factors: tuple[LetterFactor, ...]
    words: tuple[tuple[int, ...], ...]
    data: tuple[Index, ...]
    """The row of the subgroup's transform: a path from the root to level `lo`."""
    row_edges: frozenset[Index]
    column_edges: frozenset[Index]
    top: Index


def build_network(words: CosetWords) -> Network:
    # An edge that no letter touches is still part of the result, so an identity factor brings it in.
    untouched = [
        Position(level - 1, level, ())
        for level in range(words.lo + 1, words.hi + 1)
        if not any(position.lo < level <= position.hi for position in words.positions)
    ]
    vertex_versions = [0] * (words.hi + 1)
    edge_versions = [0] * (words.hi + 1)

    def path(lo: int, hi: int) -> tuple[Index, ...]:
        vertices = [Index(False, level, vertex_versions[level]) for level in range(lo, hi + 1)]
        return (*vertices, *(Index(True, level, edge_versions[level]) for level in range(lo + 1, hi + 1)))

    data, column = path(0, words.lo), path(words.lo, words.hi)
    factors = []
    for position in reversed([*words.positions, *untouched]):
        before = path(position.lo, position.hi)
        for level in range(position.lo + 1, position.hi + 1):
            edge_versions[level] += 1
            vertex_versions[level] += level < position.hi
        factors.append(LetterFactor(position, before, path(position.lo, position.hi)))
    return Network(
        factors=tuple(reversed(factors)),
        words=tuple(word + (IDENTITY,) * len(untouched) for word in words.words),
        data=data,
        row_edges=frozenset(index for index in path(0, words.hi) if index.is_edge),
        column_edges=frozenset(index for index in column if index.is_edge),
        top=Index(False, words.hi, 0),
    )
