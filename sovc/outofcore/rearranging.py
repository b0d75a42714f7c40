"""Rearranging the blocks that one task of a large sweep holds."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sovc.outofcore.shares import Portion
from sovc.support.segments import starts_of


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


def regroup_parts(reals: np.ndarray, shapes: Sequence[tuple[int, int]], to_pairs: bool) -> np.ndarray:
    """Between complex blocks as pairs, and with each row as its real parts and then its imaginary parts."""
    doubled = [(rows, 2 * columns) for rows, columns in shapes if columns]
    source = reals.reshape(-1, sum(rows * columns for rows, columns in doubled))
    target = np.empty_like(source)
    for old, new in zip(blocks_of(source, doubled), blocks_of(target, doubled)):
        pairs, halves = (new, old) if to_pairs else (old, new)
        for part, half in enumerate(np.split(halves, 2, axis=2)):
            np.copyto(*((pairs[..., part::2], half) if to_pairs else (half, pairs[..., part::2])))
    return target.ravel()
