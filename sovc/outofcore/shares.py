"""How a large sweep is shared between tasks.

The chain is cut at a subgroup. A *run* of its cosets is one task, which transforms each of them. A *tile* is some
columns of the subgroup's blocks, from every coset, and one task takes it through all levels above the cut. A *band* is
some rows of the final blocks: one chunk of the spectrum. Pieces go from runs to tiles, and from tiles to bands.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sovc.structures.irreps import Irrep
from sovc.support.lazy import cached_property

Portion = list[tuple[int, int]]
"""Consecutive rows or columns, as pairs of a block's number and how many it gives."""


class Shares:
    """Sizes count the values of one transform. A task takes at most `share`, or else one coset, column or row."""

    def __init__(
        self, lower: Sequence[Irrep], upper: Sequence[Irrep], edges: list, cosets: int, coset_size: int, share: int
    ) -> None:
        """`edges` has, for each stage above the cut and each of its sources, the blocks and columns that it goes to."""
        self._edges = edges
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
    def upper_owners(self) -> list[np.ndarray]:
        """For each final block, the tile of each column."""
        owners = self.lower_owners
        for stage in self._edges:
            parts: dict[int, list[np.ndarray]] = {}
            for block, _, source in sorted((*edge, source) for source, edges in enumerate(stage) for edge in edges):
                parts.setdefault(block, []).append(owners[source])
            owners = [np.concatenate(each) for each in parts.values()]
        return owners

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
