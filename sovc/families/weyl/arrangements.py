"""Ranking sequences of distinct values, and of signs, in lexicographic order."""

import numpy as np


def complete(tails: np.ndarray, count: int) -> np.ndarray:
    """The permutations of `count` values that end in the rows of `tails`, and increase before that."""
    if tails.shape[1] == count:
        return tails
    unused = np.ones((len(tails), count), bool)
    np.put_along_axis(unused, tails, False, axis=1)
    heads = np.broadcast_to(np.arange(count, dtype=tails.dtype), unused.shape)[unused]
    return np.hstack([heads.reshape(len(tails), count - tails.shape[1]), tails])


def rank(values: np.ndarray, count: int, negative: np.ndarray, size: int) -> np.ndarray:
    """The positions of rows among all `size` pairs of an arrangement and a pattern of signs, the signs varying fastest.

    Past 64 bits the positions are Python integers.
    """
    ranks = np.zeros(len(values), np.int64 if size < 2**63 else object)
    columns = np.ascontiguousarray(values.T)
    for place, column in enumerate(columns):
        digits = column.copy()
        for earlier in columns[:place]:
            digits -= earlier < column
        ranks *= count - place
        ranks += digits.astype(ranks.dtype)
    for column in negative.T:
        ranks *= 2
        ranks += column.astype(ranks.dtype)
    return ranks


def unrank(ranks: np.ndarray, count: int, length: int, signs: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `rank`: rows of `length` values below `count`, and which of so many signs are negative."""
    values, negative = np.empty((length, len(ranks)), dtype), np.empty((signs, len(ranks)), bool)
    for bits in negative[::-1]:
        bits[:], ranks = ranks % 2, ranks // 2
    for place in reversed(range(length)):
        values[place], ranks = ranks % (count - place), ranks // (count - place)
        values[place + 1 :] += values[place + 1 :] >= values[place]
    return values.T, negative.T
