"""S_n over a Young subgroup: subsets, committees and rankings with ties.

A point is a tabloid, and its content is the list of the sizes of its blocks. S_(n−1) leaves the last item alone, so
the children of an orbit are the contents with one item fewer, and a child's mark is the block of that item.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, product
from math import comb, sqrt
from typing import Any

import numpy as np

from sovc.families.finite.reworded import RewordedChain
from sovc.families.spaces import tabloids
from sovc.families.spaces.patterns import Pattern, PatternEntry, add_box, count_patterns, patterns, row_length
from sovc.families.spaces.ranked_cosets import TabloidPoints
from sovc.families.weyl.diagram import vertices_of
from sovc.families.weyl.families import SymmetricChain
from sovc.families.weyl.partitions import Partition
from sovc.structures.diagram import Diagram, Vertex
from sovc.structures.domain import Domain
from sovc.structures.homogeneous import OrbitSpace
from sovc.structures.orbits import Mixing, Orbit, Root, Sum, Tree, evaluate, under
from sovc.structures.space import Space
from sovc.structures.surds import square_root
from sovc.support.lazy import cached_property

Content = tuple[int, ...]

_MAX_TALLY = 1 << 25
"""Entries of the functions that a sparse block is read from."""
_ENTRIES_AT_ONCE = 1 << 21


def shape_of(vertex: Vertex) -> Partition:
    label: Any = vertex.label
    return label


def filled(content: Content) -> Content:
    return tuple(size for size in content if size)


def one_fewer(content: Content, block: int) -> Content:
    return (*content[:block], content[block] - 1, *content[block + 1 :])


def entry_of(pattern: Pattern, letter: int, is_new: bool) -> PatternEntry:
    """Where a child's column enters. A letter that the child lacks starts with an empty strip."""
    empty = (pattern[letter - 1] if letter else (),) * is_new
    return PatternEntry(pattern[:letter], (*empty, *pattern[letter:]))


class YoungOrbit(Orbit):
    """The tabloids of one content. `known` holds the orbits of one space, so that each is made once."""

    def __init__(self, diagram: Diagram, content: Content, known: dict[Content, "YoungOrbit"]) -> None:
        self.diagram, self.content, self._known = diagram, content, known
        self.level, self.size = sum(content), tabloids.count_tabloids(content)
        known[content] = self

    @cached_property
    def marks(self) -> Sequence[int]:
        return [block for block, size in enumerate(self.content) if size]

    @cached_property
    def children(self) -> Sequence[Orbit]:
        contents = (one_fewer(self.content, block) for block in self.marks)
        return [self._known.get(each) or YoungOrbit(self.diagram, each, self._known) for each in contents]

    @cached_property
    def likeness(self) -> Content:
        return filled(self.content)

    def columns(self, irrep: Vertex) -> int:
        return count_patterns(self.likeness, shape_of(irrep))

    def mixing(self, source: Vertex, root: Root = sqrt) -> Mixing:
        return _mixing(self.likeness, shape_of(source), tuple(map(shape_of, self.diagram.induce(source))), root)

    def surd_mixing(self, source: Vertex) -> Mixing:
        return self.mixing(source, square_root)


@lru_cache(maxsize=1 << 13)
def _mixing(content: Content, source: Partition, uppers: tuple[Partition, ...], root: Root) -> Mixing:
    entries = [
        entry_of(pattern, letter, size == 1)
        for letter, size in enumerate(content)
        for pattern in patterns(filled(one_fewer(content, letter)), source)
    ]
    sums: list[Sum] = []
    values = add_box(enumerate(entries), sums, len(entries), root)
    return Mixing(len(entries), sums, [values[pattern] for upper in uppers for pattern in patterns(content, upper)])


class YoungSpace(OrbitSpace):
    """The tabloids of a content in lexicographic order, in Young's orthogonal form."""

    has_surds = True

    def __init__(self, whole: Space, content: Content, name: str, recipe: Any) -> None:
        noun = f"ways to put {sum(content)} items into blocks of sizes {', '.join(map(str, content))}"
        super().__init__(whole, name, recipe, tabloids.count_tabloids(content), noun)
        self.content, self.diagram = content, whole.chain
        self.basis_key = f"{whole.basis_key} over Young {filled(content)}"

    @cached_property
    def top(self) -> Orbit:
        return YoungOrbit(self.diagram, self.content, {})

    def home(self, orbit: Orbit) -> int:
        return len(orbit.children) - 1

    def vertices(self) -> Sequence[Vertex]:
        return [vertices_of("S", (shape,))[0] for shape in dominating(self.content)]

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return tabloids.permutations_of(tabloids.tabloids_at(positions, self.content))

    def index(self, elements: np.ndarray) -> np.ndarray:
        return tabloids.rank_tabloids(tabloids.tabloids_of(elements, self.content), self.content)

    def portable_points(self) -> tuple[type, dict[str, Any]]:
        return TabloidPoints, {"group": self.group_name, "content": self.content, "signs": ()}

    def sparse_block(self, label: Hashable, elements: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
        """Tally the weights on the tabloids of the irreducible's own shape, and transform that far smaller space.

        Each semistandard tableau gives one tally, and so one combination of the columns. The identity tells which.
        """
        vertex = self.vertex(label)
        small = YoungOrbit(self.diagram, shape_of(vertex), {})
        order = sorted(range(len(self.content)), key=lambda block: -self.content[block])
        tableaux = patterns(tuple(self.content[block] for block in order), shape_of(vertex))
        if small.size * len(tableaux) * (len(weights) + 1) > _MAX_TALLY:
            return None
        items = np.split(np.arange(len(self.identity)), np.cumsum(self.content)[:-1])
        tallies = np.zeros((small.size, len(weights) + 1, len(tableaux)), weights.dtype)
        for column, tableau in enumerate(tableaux):
            chosen = _choices(tableau, [items[block] for block in order])
            _tally(tallies[:, :1, column], small.content, chosen, self.identity[None], np.ones((1, 1)))
            _tally(tallies[:, 1:, column], small.content, chosen, elements, weights)
        wanted = under(self.diagram, [vertex])
        tree, root = Tree(small), self.diagram.trivial(0)
        start = {tree.layers[0][0]: {root: tallies.reshape(small.size, -1).T[None]}}
        # The tallies pass for rows of the root, so each row of the result comes once for each of them.
        found = tree.climb(start, evaluate, wanted)[vertex].reshape(vertex.dim, *tallies.shape[1:]).swapaxes(0, 1)
        return found[1:] @ np.linalg.inv(self.fixed_vectors(label).T @ found[0])


def _choices(tableau: Pattern, blocks: Sequence[np.ndarray]) -> np.ndarray:
    """Every way to fill the rows after the first with items, taking as many from each block as the tableau does."""
    shape = tableau[-1]
    fillings: list[list[tuple[int, ...]]] = [[() for _ in shape[1:]]]
    for before, after, items in zip([(), *tableau], tableau, blocks):
        counts = [row_length(after, row) - row_length(before, row) for row in range(1, len(shape))]
        deals = list(_deals(items.tolist(), counts))
        fillings = [[old + new for old, new in zip(rows, deal)] for rows, deal in product(fillings, deals)]
    return np.array([[item for row in rows for item in row] for rows in fillings], np.intp)


def _deals(items: list[int], counts: Sequence[int]) -> Iterator[list[tuple[int, ...]]]:
    if not counts:
        yield []
        return
    for hand in combinations(items, counts[0]):
        for rest in _deals([item for item in items if item not in hand], counts[1:]):
            yield [hand, *rest]


def _tally(totals: np.ndarray, shape: Content, chosen: np.ndarray, elements: np.ndarray, weights: np.ndarray) -> None:
    """Add each element's weights at the tabloids whose later rows hold the images of a row of `chosen`."""
    items, rows = sum(shape), tabloids.first_tabloid(shape)[shape[0] :]
    # The rank is a sum over the items outside the first row, each with the content of those after it.
    ways = np.array([[comb(length, k) for k in range(len(rows) + 1)] for length in range(items)], np.int64)
    step = max(1, _ENTRIES_AT_ONCE // max(chosen.size, 1))
    for start in range(0, len(elements), step):
        images = elements[start : start + step, chosen]
        backwards = np.argsort(-images, axis=-1)
        after = items - 1 - np.take_along_axis(images, backwards, axis=-1).astype(np.intp)
        letters = rows[backwards]
        ranks, endings = np.zeros(images.shape[:-1], np.int64), np.ones(images.shape[:-1], np.int64)
        for k in range(len(rows)):
            own, seen = letters[..., k, None], letters[..., : k + 1]
            equal, smaller = (seen == own).sum(axis=-1), (seen < own).sum(axis=-1)
            ranks += endings * (ways[after[..., k], k + 1] * (k + 1) + ways[after[..., k], k] * smaller) // equal
            endings = endings * (k + 1) // equal
        np.add.at(totals, ranks, weights.T[start : start + step, None])


def dominating(content: Content) -> Iterator[Partition]:
    """The shapes that have a semistandard tableau of a content."""
    return _dominating(sorted(content, reverse=True), sum(content), sum(content))


def _dominating(least: Sequence[int], boxes: int, widest: int) -> Iterator[Partition]:
    """The shapes of so many boxes that leave no more after each row than `least` does, the largest first."""
    if not boxes:
        yield ()
        return
    for first in range(min(boxes, widest), max(boxes - sum(least[1:]), 1) - 1, -1):
        yield from ((first, *rest) for rest in _dominating(least[1:], boxes - first, first))


def content_of(domain: Domain) -> Content | None:
    """The sizes of the blocks, if the domain is S_n over a Young subgroup. That includes S_n/S_k and S_n itself."""
    if isinstance(domain, YoungSpace):
        return domain.content
    if isinstance(domain, Space):
        chain = domain.chain.inner if isinstance(domain.chain, RewordedChain) else domain.chain
        if isinstance(chain, SymmetricChain):
            return filled((domain.base, *[1] * (chain.depth - domain.base)))
    return None
