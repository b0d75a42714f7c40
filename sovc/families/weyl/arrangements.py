"""Sequences of distinct values: their ranks in lexicographic order, with or without signs, and their cycles."""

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


def cycles_of(permutation: np.ndarray) -> list[list[int]]:
    """Each cycle from its least point on, in which a point is followed by its image."""
    images, cycles = dict(enumerate(permutation.tolist())), []
    for first in range(len(permutation)):
        cycle, point = [], first
        while point in images:
            cycle.append(point)
            point = images.pop(point)
        if cycle:
            cycles.append(cycle)
    return cycles


def is_odd(permutations: np.ndarray) -> np.ndarray:
    """The parity of each permutation along the last axis."""
    images = np.ascontiguousarray(np.moveaxis(permutations, -1, 0))
    odd = np.zeros(images.shape[1:], bool)
    for place in range(1, len(images)):
        odd ^= np.logical_xor.reduce(images[:place] > images[place], axis=0)
    return odd
