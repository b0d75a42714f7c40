"""S_n over a Young subgroup: subsets, committees and rankings with ties.

A point is a tabloid. Such a space also has its own way to the blocks of a sparse function.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, product
from math import comb
from typing import Any

import numpy as np

from sovc.families.finite.reworded import RewordedChain
from sovc.families.spaces import tabloids
from sovc.families.spaces.block_orbits import BlockOrbit, BlockSpace, Content
from sovc.families.spaces.patterns import Pattern, patterns, row_length
from sovc.families.weyl.branching import shape_of
from sovc.families.weyl.families import SymmetricChain
from sovc.structures.domain import Domain
from sovc.structures.orbits import Tree, evaluate, under
from sovc.structures.space import Space

_MAX_TALLY = 1 << 25
"""Entries of the functions that a sparse block is read from."""
_ENTRIES_AT_ONCE = 1 << 21


class YoungSpace(BlockSpace):
    """The tabloids of a content in lexicographic order, in Young's orthogonal form."""

    def __init__(self, whole: Space, content: Content, name: str, recipe: Any) -> None:
        super().__init__(whole, content, (False,) * len(content), name, recipe)
        self.noun = f"ways to put {sum(content)} items into blocks of sizes {', '.join(map(str, content))}"
        self.basis_key = f"{whole.basis_key} over Young {tuple(filter(None, content))}"

    def sparse_block(self, label: Hashable, elements: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
        """Tally the weights on the tabloids of the irreducible's own shape, and transform that far smaller space.

        Each semistandard tableau gives one tally, and so one combination of the columns. The identity tells which.
        """
        (shape,) = shape_of("S", vertex := self.vertex(label))
        small = BlockOrbit(self.diagram, shape, (False,) * len(shape), {})
        order = sorted(range(len(self.content)), key=lambda block: -self.content[block])
        tableaux = patterns(tuple(self.content[block] for block in order), shape)
        if small.size * len(tableaux) * (len(weights) + 1) > _MAX_TALLY:
            return None
        items = np.split(np.arange(len(self.identity)), np.cumsum(self.content)[:-1])
        tallies = np.zeros((small.size, len(weights) + 1, len(tableaux)), weights.dtype)
        for column, tableau in enumerate(tableaux):
            chosen = _choices(tableau, [items[block] for block in order])
            _tally(tallies[:, :1, column], shape, chosen, self.identity[None], np.ones((1, 1)))
            _tally(tallies[:, 1:, column], shape, chosen, elements, weights)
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


def content_of(domain: Domain) -> Content | None:
    """The sizes of the blocks, if the domain is S_n over a Young subgroup. That includes S_n/S_k and S_n itself."""
    if isinstance(domain, YoungSpace):
        return domain.content
    if isinstance(domain, Space):
        chain = domain.chain.inner if isinstance(domain.chain, RewordedChain) else domain.chain
        if isinstance(chain, SymmetricChain):
            return (domain.base,) * (domain.base > 0) + (1,) * (chain.depth - domain.base)
    return None
