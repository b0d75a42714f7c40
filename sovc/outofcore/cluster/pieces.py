"""Moving values between rows of blocks and the pieces that belong to each tile."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sovc.runtime.tiling import Portion

Pieces = dict[int, np.ndarray]
"""By the number of the task at the other end. A piece has one row for each item of the batch."""


def blocks_of(array: np.ndarray, shapes: Iterable[tuple[int, int]]) -> Iterator[np.ndarray]:
    """Views of the row-major blocks that follow each other in every row of a contiguous matrix."""
    start = 0
    for rows, columns in shapes:
        yield array[:, start : start + rows * columns].reshape(len(array), rows, columns)
        start += rows * columns


def _pairs(
    whole: np.ndarray, pieces: Pieces, portion: Portion, owners: Sequence[np.ndarray]
) -> Iterator[tuple[np.ndarray, np.ndarray | slice, np.ndarray]]:
    """Each block of `whole` with the columns that one tile owns, and the same values' place in that tile's piece."""
    starts = dict.fromkeys(pieces, 0)
    shapes = [(rows, len(owners[number])) for number, rows in portion]
    for (number, rows), block in zip(portion, blocks_of(whole, shapes)):
        order = np.argsort(owners[number], kind="stable")
        tiles, firsts = np.unique(owners[number][order], return_index=True)
        for tile, columns in zip(tiles.tolist(), np.split(order, firsts[1:])):
            (place,) = blocks_of(pieces[tile][:, starts[tile] :], [(rows, len(columns))])
            starts[tile] += rows * len(columns)
            adjacent = columns[-1] - columns[0] < len(columns)
            yield block, slice(columns[0], columns[-1] + 1) if adjacent else columns, place


def deal_columns(whole: np.ndarray, portion: Portion, owners: Sequence[np.ndarray], sizes: np.ndarray) -> Pieces:
    """From rows of blocks to a piece for each tile; `sizes` are their lengths."""
    pieces = {tile: np.empty((len(whole), size), whole.dtype) for tile, size in enumerate(sizes.tolist()) if size}
    for block, columns, place in _pairs(whole, pieces, portion, owners):
        place[...] = block[..., columns]
    return pieces


def collect_columns(pieces: Pieces, portion: Portion, owners: Sequence[np.ndarray]) -> np.ndarray:
    """Undo `deal_columns`."""
    example = next(iter(pieces.values()))
    whole = np.empty((len(example), sum(piece.shape[1] for piece in pieces.values())), example.dtype)
    for block, columns, place in _pairs(whole, pieces, portion, owners):
        block[..., columns] = place
    return whole


def cut_rows(whole: np.ndarray, sizes: np.ndarray) -> Pieces:
    """Consecutive pieces, as copies: a view would keep the whole alive, unknown to the scheduler."""
    parts = np.split(whole, np.cumsum(sizes)[:-1], axis=1)
    return {number: part.copy() for number, part in enumerate(parts) if part.size}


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
