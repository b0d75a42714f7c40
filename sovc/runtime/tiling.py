"""How one transform is shared between tasks. It follows from the Bratteli diagram alone, so any size can be laid out.

The chain is cut at a subgroup. A *run* of its cosets is one task, which transforms each of them. A *tile* is some
columns of the subgroup's blocks, from every coset, and one task takes it through all levels above the cut. A *band* is
some rows of the final blocks: one chunk of the spectrum. Pieces go from runs to tiles, and from tiles to bands.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from sovc.planner.sov.search import stage_alternatives
from sovc.structures.irreps import Irrep
from sovc.structures.levels import Levels
from sovc.structures.space import Space, irreps_of
from sovc.support.lazy import cached_property

Portion = list[tuple[int, int]]
"""Consecutive rows or columns, as pairs of a block's number and how many it gives."""


class Shares:
    """Sizes count the values of one transform. A task takes at most `share`, or else one coset, column or row."""

    upper_owners: list[np.ndarray]
    """For each final block, the tile of each column."""

    def __init__(
        self, lower: Sequence[Irrep], upper: Sequence[Irrep], cosets: int, coset_size: int, share: int
    ) -> None:
        self.lower, self.upper, self.cosets, self.coset_size = lower, upper, cosets, coset_size
        self.runs = [count for ((_, count),) in _pack([(self.cosets, self.coset_size)], share)]
        self.tiles = _pack([(irrep.columns, self.cosets * irrep.dim) for irrep in self.lower], share)
        self.bands = _pack([(irrep.dim, irrep.columns) for irrep in self.upper], share)

    @cached_property
    def lower_owners(self) -> list[np.ndarray]:
        """For each block of the subgroup, the tile of each column."""
        owners: list[list[int]] = [[] for _ in self.lower]
        for tile, portion in enumerate(self.tiles):
            for block, columns in portion:
                owners[block] += [tile] * columns
        return [np.array(tiles, np.int32) for tiles in owners]

    @cached_property
    def lower_widths(self) -> np.ndarray:
        """The number of columns, by tile and block of the subgroup."""
        return np.stack([np.bincount(owners, minlength=len(self.tiles)) for owners in self.lower_owners], axis=1)

    @cached_property
    def upper_widths(self) -> np.ndarray:
        """The number of columns, by tile and final block."""
        return np.stack([np.bincount(owners, minlength=len(self.tiles)) for owners in self.upper_owners], axis=1)

    @cached_property
    def run_pieces(self) -> np.ndarray:
        """The values that pass between each tile and each run."""
        return np.outer(self.lower_widths @ [irrep.dim for irrep in self.lower], self.runs)

    @cached_property
    def band_pieces(self) -> np.ndarray:
        """The values that pass between each tile and each band."""
        widths = self.upper_widths
        return np.stack([sum(rows * widths[:, block] for block, rows in band) for band in self.bands], axis=1)


class Tiling(Shares):
    """The shares of a space, from its diagram."""

    def __init__(self, space: Space, factorization: str, labels: Iterable[Any] | None, share: int) -> None:
        chain = space.chain
        self._chain, self._levels = chain, space.levels(labels)
        cuts = [options[0].lo for options in stage_alternatives(space, factorization)[1:]]
        self.level = _choose_cut(space, self._levels, [*cuts, chain.depth], share)
        """The top of the chain, if no cut makes the tasks smaller."""
        cosets = chain.order(chain.depth) // chain.order(self.level)
        lower, upper = irreps_of(self._levels[self.level]), irreps_of(self._levels[chain.depth])
        super().__init__(lower, upper, cosets, space.size // cosets, share)

    @cached_property
    def upper_owners(self) -> list[np.ndarray]:  # type: ignore[override]
        """A block has the columns of its restriction, in order."""
        owners = dict(zip(self._levels[self.level], self.lower_owners))
        for level in range(self.level + 1, self._chain.depth + 1):
            owners = {
                vertex: np.concatenate([owners[part] for part in self._chain.restrict(vertex) if part in owners])
                for vertex in self._levels[level]
            }
        return list(owners.values())


def _choose_cut(space: Space, levels: Levels, cuts: Sequence[int], share: int) -> int:
    """The highest level at which a coset and a column both fit the share, or else the one that comes closest."""

    def largest_task(level: int) -> int:
        cosets = space.chain.order(space.chain.depth) // space.chain.order(level)
        return max(share, space.size // cosets, cosets * max(vertex.dim for vertex in levels[level]))

    return min(reversed(cuts), key=largest_task)


def _pack(blocks: Sequence[tuple[int, int]], share: int) -> list[Portion]:
    """Fill tasks in order, from blocks that each have some number of items of some size."""

    def portions() -> Iterator[Portion]:
        portion: Portion = []
        room = share
        for block, (left, size) in enumerate(blocks):
            while left:
                if portion and room < size:
                    yield portion
                    portion, room = [], share
                count = min(left, max(1, room // size))
                portion.append((block, count))
                left, room = left - count, room - count * size
        yield portion

    return list(portions())
