"""Tabloids: rows that give each item its block. They are ranked in lexicographic order.

In B_n the items of some blocks, those marked in `signed`, also have a sign, which counts just after the item's block.
"""

from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np

from sovc.structures.domain import integer_elements
from sovc.support.errors import SovcValueError

_ROWS_AT_ONCE = 1 << 15


def count_tabloids(content: Sequence[int], signed: Sequence[bool] = ()) -> int:
    count, items = 1, 0
    for size in content:
        items += size
        count *= comb(items, size)
    return count << sum(size for size, has_signs in zip(content, signed) if has_signs)


def first_tabloid(content: Sequence[int]) -> np.ndarray:
    """The tabloid of the identity, in the narrowest type that holds it."""
    return np.repeat(np.arange(len(content), dtype=np.min_scalar_type(-len(content))), content)


def check_tabloids(rows: Any, content: Sequence[int], name: str) -> np.ndarray:
    first = first_tabloid(content)
    rule = f"a tabloid of {name} gives each of {len(first)} items its block, from 0, in blocks of sizes {list(content)}"
    rows = rows.astype(np.int8) if isinstance(rows, np.ndarray) and rows.dtype == bool else rows
    array = integer_elements(rows, first.shape, rule)
    flat = array.reshape(-1, len(first))
    if (wrong := (np.sort(flat, axis=1, kind="stable") != first).any(axis=1)).any():
        raise SovcValueError(f"{flat[np.argmax(wrong)].tolist()} is no tabloid: {rule}")
    return array


def tabloids_of(permutations: np.ndarray, content: Sequence[int]) -> np.ndarray:
    """A permutation g puts item g(i) in the block that the identity has i in."""
    first = first_tabloid(content)
    rows = np.empty(permutations.shape, first.dtype)
    np.put_along_axis(rows, permutations, first, axis=-1)
    return rows


def permutations_of(rows: np.ndarray) -> np.ndarray:
    """The least permutation with each tabloid, which lists the items of each block in increasing order."""
    return np.argsort(rows, axis=-1, kind="stable")


def _counting_type(content: Sequence[int], signed: Sequence[bool]) -> np.dtype:
    return np.dtype(np.int64 if count_tabloids(content, signed) * sum(content) < 2**63 else object)


def rank_tabloids(
    rows: np.ndarray, content: Sequence[int], signed: Sequence[bool] = (), negative: np.ndarray | None = None
) -> np.ndarray:
    """Past 64 bits the positions are Python integers."""
    items, dtype = sum(content), _counting_type(content, signed)
    flat, blocks = rows.reshape(-1, items), np.arange(len(content))[:, None]
    ranks = np.zeros(len(flat), dtype)
    for start in range(0, len(flat), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        found = ranks[part]
        seen, endings = np.zeros((len(content), len(found)), np.int32), np.ones(len(found), dtype)
        # From the last item back; `endings` counts the ways to arrange the items seen so far.
        for length, column in enumerate(flat[part].T[::-1], 1):
            if negative is not None:
                found += endings * negative.reshape(-1, items)[part, -length]
                endings = endings * (1 + np.array(signed)[column]).astype(dtype)
            is_own = blocks == column
            seen += is_own
            equal, smaller = ((seen * mask).sum(axis=0).astype(dtype) for mask in (is_own, blocks < column))
            found += endings * smaller // equal
            endings = endings * length // equal
    return ranks.astype(np.int64 if count_tabloids(content, signed) < 2**63 else object).reshape(rows.shape[:-1])


def tabloids_at(
    positions: np.ndarray, content: Sequence[int], signed: Sequence[bool] = (), negative: np.ndarray | None = None
) -> np.ndarray:
    """The signs, if there are any, are written to `negative`."""
    items, dtype = sum(content), _counting_type(content, signed)
    rows = np.empty((len(positions), items), first_tabloid(content).dtype)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        ranks = positions[part].astype(dtype)
        left = np.repeat(np.array(content, dtype)[:, None], len(ranks), axis=1)
        endings, every = np.full(len(ranks), count_tabloids(content, signed), dtype), np.arange(len(ranks))
        for place in range(items):
            counts = left * endings // (items - place)
            ends = np.cumsum(counts, axis=0)
            rows[part, place] = blocks = (ends[:-1] <= ranks).sum(axis=0)
            endings = counts[blocks, every]
            ranks -= ends[blocks, every] - endings
            left[blocks, every] -= 1
            if negative is not None:
                endings = endings // (1 + np.array(signed)[blocks]).astype(dtype)
                negative[part, place] = ranks >= endings
                ranks %= endings
    return rows
