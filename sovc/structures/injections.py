"""One-to-one maps from some places to some items, as rows with −1 where there is no image, in lexicographic order."""

from functools import cache

import numpy as np


@cache
def count_injections(places: int, items: int) -> int:
    if not places or items <= 0:
        return 1
    return count_injections(places - 1, items) + items * count_injections(places - 1, items - 1)


def _counts(places: int, items: int) -> np.ndarray:
    """The count for each number of items up to `items`."""
    return np.array([count_injections(places, fewer) for fewer in range(items + 1)], np.int64)


def rank_injections(rows: np.ndarray, items: int) -> np.ndarray:
    ranks, left = np.zeros(len(rows), np.int64), np.full(len(rows), items)
    columns = np.ascontiguousarray(rows.T, np.int8)
    for place, column in enumerate(columns):
        digits, is_defined = column.copy(), column >= 0
        for earlier in columns[:place]:
            digits -= (earlier >= 0) & (earlier < column)
        counts = _counts(len(columns) - place - 1, items)
        ranks += is_defined * (counts[left] + digits * counts[left - 1])
        left -= is_defined
    return ranks


def injections_at(ranks: np.ndarray, places: int, items: int) -> np.ndarray:
    ranks, left = ranks.astype(np.int64), np.full(len(ranks), items)
    columns = np.empty((places, len(ranks)), np.int8)
    for place in range(places):
        counts = _counts(places - place - 1, items)
        is_defined = ranks >= counts[left]
        digits, rest = np.divmod(ranks - counts[left], counts[left - 1])
        columns[place], ranks = np.where(is_defined, digits, -1), np.where(is_defined, rest, ranks)
        left -= is_defined
    # A digit counts among the items that earlier places have left.
    for place in range(places - 2, -1, -1):
        columns[place + 1 :] += (columns[place] >= 0) & (columns[place + 1 :] >= columns[place])
    return np.ascontiguousarray(columns.T)
