"""How a large sweep is shared between tasks.

The chain is cut at a subgroup. A *run* of its cosets is one task, which transforms each of them. A *tile* is some
columns of the subgroup's blocks, from every coset, and one task takes it through all levels above the cut. A *band* is
some rows of the final blocks: one chunk of the spectrum. Pieces go from runs to tiles, and from tiles to bands.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from sovc.structures.irreps import Irrep

Portion = list[tuple[int, int]]
"""Consecutive rows or columns, as pairs of a block's number and how many it gives."""


class Shares:
    """Sizes count the values of one transform. A task takes at most `share`, or else one coset, column or row."""

    def __init__(
        self, lower: Sequence[Irrep], upper: Sequence[Irrep], edges: list, cosets: int, coset_size: int, share: int
    ) -> None:
        """`edges` has, for each stage above the cut and each of its sources, the blocks and columns that it goes to."""
        self.lower, self.upper, self.cosets, self.coset_size = lower, upper, cosets, coset_size
        self.runs = [count for ((_, count),) in _pack([(cosets, coset_size)], share)]
        self.tiles = _pack([(irrep.columns, cosets * irrep.dim) for irrep in lower], share)
        self.bands = _pack([(irrep.dim, irrep.columns) for irrep in upper], share)

        owners: list[list[int]] = [[] for _ in lower]
        for tile, portion in enumerate(self.tiles):
            for block, columns in portion:
                owners[block] += [tile] * columns
        self.lower_owners = [np.array(tiles, np.int32) for tiles in owners]
        """For each block of the subgroup, the tile of each column."""
        self.upper_owners: list[np.ndarray] = reduce(_owners_above, edges, self.lower_owners)
        """The same for each final block."""
        self.lower_widths, self.upper_widths = map(self._widths, (self.lower_owners, self.upper_owners))
        self.run_pieces = np.outer(self.lower_widths @ [irrep.dim for irrep in lower], self.runs)
        """The values that pass between each tile and each run."""
        by_band = [sum(rows * self.upper_widths[:, block] for block, rows in band) for band in self.bands]
        self.band_pieces = np.stack(by_band, axis=1)
        """The values that pass between each tile and each band."""

    def _widths(self, owners: list[np.ndarray]) -> np.ndarray:
        """The number of columns, by tile and block."""
        return np.stack([np.bincount(tiles, minlength=len(self.tiles)) for tiles in owners], axis=1)


def _owners_above(owners: list[np.ndarray], stage: list) -> list[np.ndarray]:
    parts: dict[int, list[np.ndarray]] = {}
    for block, _, source in sorted((*edge, source) for source, edges in enumerate(stage) for edge in edges):
        parts.setdefault(block, []).append(owners[source])
    return [np.concatenate(each) for each in parts.values()]


def _pack(blocks: Sequence[tuple[int, int]], share: int) -> list[Portion]:
    """Fill tasks in order, from blocks that each have some number of items of some size."""
    portions: list[Portion] = [[]]
    room = share
    for block, (left, size) in enumerate(blocks):
        while left:
            if portions[-1] and room < size:
                portions.append([])
                room = share
            count = min(left, max(1, room // size))
            portions[-1].append((block, count))
            left, room = left - count, room - count * size
    return portions
