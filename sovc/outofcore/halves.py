"""The two halves of a sweep that is cut at a subgroup, on the arrays of one task."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sovc.ir.program import block_starts
from sovc.outofcore.shares import Portion, Shares
from sovc.runtime.native import NativeEngine
from sovc.runtime.split import UpperStages
from sovc.support.arrays import apply_along_axis
from sovc.support.segments import starts_of


class Halves(NamedTuple):
    engine: NativeEngine
    upper: UpperStages
    shares: Shares
    precision: np.dtype
    is_complex: bool

    def run_subgroup(self, rows: np.ndarray, back: bool, threads: int) -> np.ndarray:
        def kernel(source: np.ndarray, target: np.ndarray) -> None:
            self.engine.run("adjoint" if back else "forward", source, target, threads)

        length = self.engine.size if back else block_starts(self.shares.lower)[-1]
        value_type = np.result_type(self.precision, np.complex64) if self.is_complex else self.precision
        return apply_along_axis(kernel, value_type, rows, 1, length, None, False)

    def run_tile(self, tile: int, values: np.ndarray, back: bool) -> np.ndarray:
        shares = self.shares
        sides: Sequence = [(shares.lower, shares.lower_widths[tile]), (shares.upper, shares.upper_widths[tile])]
        shapes = [[(irrep.dim, int(width)) for irrep, width in zip(*side)] for side in sides]
        # In a real basis, real and imaginary parts are just more columns.
        doubling = 2 if values.dtype.kind == "c" and not self.is_complex else 1
        reals = values.view(self.precision)
        if self.is_complex:
            reals = _regroup_parts(reals, shapes[back], to_pairs=False)
        for step in self.upper.steps(doubling * shares.lower_widths[tile], back):
            reals = step(reals)
        if self.is_complex:
            reals = _regroup_parts(reals, shapes[not back], to_pairs=True)
        return reals.view(values.dtype)


def blocks_of(array: np.ndarray, shapes: Iterable[tuple[int, int]]) -> Iterator[np.ndarray]:
    """Views of the row-major blocks that follow each other in every row of a contiguous matrix."""
    start = 0
    for rows, columns in shapes:
        yield array[:, start : start + rows * columns].reshape(len(array), rows, columns)
        start += rows * columns


def deal_columns(
    values: np.ndarray, portion: Portion, owners: Sequence[np.ndarray], sizes: np.ndarray, undo: bool
) -> np.ndarray:
    """From copies of a portion of blocks to a piece for each tile, one after another; `sizes` are their lengths."""
    shapes = [(rows, len(owners[number])) for number, rows in portion]
    copies, result = values.size // sum(rows * columns for rows, columns in shapes), np.empty(values.size, values.dtype)
    whole, dealt = (result, values.ravel()) if undo else (values, result)
    pieces = [piece.reshape(copies, -1) for piece in np.split(dealt, starts_of(sizes)[1:-1])]
    for (number, rows), block in zip(portion, blocks_of(whole.reshape(copies, -1), shapes)):
        order = np.argsort(owners[number], kind="stable")
        tiles, firsts = np.unique(owners[number][order], return_index=True)
        for tile, columns in zip(tiles.tolist(), np.split(order, firsts[1:])):
            (place,) = blocks_of(pieces[tile], [(rows, len(columns))])
            pieces[tile] = pieces[tile][:, rows * len(columns) :]
            chosen = slice(columns[0], columns[-1] + 1) if columns[-1] - columns[0] < len(columns) else columns
            if undo:
                block[..., chosen] = place
            else:
                place[...] = block[..., chosen]
    return result


def _regroup_parts(reals: np.ndarray, shapes: Sequence[tuple[int, int]], to_pairs: bool) -> np.ndarray:
    """Between complex blocks as pairs, and with each row as its real parts and then its imaginary parts."""
    doubled = [(rows, 2 * columns) for rows, columns in shapes if columns]
    source = reals.reshape(-1, sum(rows * columns for rows, columns in doubled))
    target = np.empty_like(source)
    for old, new in zip(blocks_of(source, doubled), blocks_of(target, doubled)):
        pairs, halves = (new, old) if to_pairs else (old, new)
        for part, half in enumerate(np.split(halves, 2, axis=2)):
            np.copyto(*((pairs[..., part::2], half) if to_pairs else (half, pairs[..., part::2])))
    return target.ravel()
