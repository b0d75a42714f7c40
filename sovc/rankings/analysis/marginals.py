"""Tables of effects: counts of who is placed where, and their projections on single irreducibles.

The projections act on the candidates' side alone. For complete ballots that equals projecting both sides; for others it
gives the columns that the full table would have if each ballot were spread over its completions.
"""

import math
from itertools import combinations, permutations

import numpy as np

from sovc.rankings._results import PairEntry, placings
from sovc.rankings.analysis.shapes import places, tally

MAX_CELLS = 1_000_000
LARGEST_ENTRIES = 100

Sizes = tuple[int, ...]


def column_count(sizes: Sizes, order: int) -> int:
    """The length of `placings(sizes, order)`, which may be too long to list."""
    ways = np.ones(1)
    for size in sizes:
        ways = np.convolve(ways, np.ones(min(size, order) + 1))[: order + 1]
    return int(ways[order]) if order < len(ways) else 0


def has_table(n: int, sizes: Sizes, order: int) -> bool:
    return math.comb(n, order) * column_count(sizes, order) <= MAX_CELLS


def joint(members: np.ndarray, mass: np.ndarray, n: int, sizes: Sizes, order: int) -> np.ndarray:
    """For each election and each of `placings(sizes, order)`, the voters who put each tuple of candidates there."""
    columns = tuple(placings(sizes, order))
    if not columns:
        return np.zeros((len(mass), 0, *[n] * order))
    return tally(members, mass, n, places(sizes, columns), len(columns))


def symmetrised(table: np.ndarray, signed: bool = False) -> np.ndarray:
    """The sum of a result of `joint` over all the orders of its candidates, or with the signs of those orders."""
    total = np.zeros_like(table)
    for axes in permutations(range(2, table.ndim)):
        is_odd = signed and sum(first > second for first, second in combinations(axes, 2)) % 2
        (np.subtract if is_odd else np.add)(total, table.transpose(0, 1, *axes), out=total)
    return total


def by_set(table: np.ndarray, sizes: Sizes, signed: bool = False) -> np.ndarray:
    """A result of `joint` with one axis for the sets of candidates, in lexicographic order.

    It counts the voters who put the set there in any order, or if `signed` in its order less those in the reverse.
    """
    n, order = table.shape[-1], table.ndim - 2
    axes = np.ix_(*[np.arange(n)] * order)
    is_rising = np.all(np.broadcast_arrays(np.ones((n,) * order, bool), *map(np.less, axes, axes[1:])), axis=0)
    repeats = [math.prod(math.factorial(ranks.count(rank)) for rank in set(ranks)) for ranks in placings(sizes, order)]
    return symmetrised(table, signed)[..., is_rising] / np.array(repeats)[:, None]


def pure(table: np.ndarray, tolerance: float = 1e-14) -> np.ndarray:
    """What is left of a result of `joint` after its best fit by effects of fewer candidates.

    Taking out the means along each axis in turn converges to that.
    """
    n, order = table.shape[-1], table.ndim - 2
    is_tuple = np.ones((n,) * order, bool)
    for first, second in combinations(np.ix_(*[np.arange(n)] * order), 2):
        is_tuple &= first != second
    table, limit = table.copy(), tolerance * abs(table).max(initial=0)
    for _ in range(200 if n >= order else 0):
        for axis in range(2, table.ndim):
            means = table.sum(axis=axis, keepdims=True) / (n - order + 1)
            if axis == table.ndim - 1 and abs(means).max(initial=0) <= limit and _:
                return table
            np.subtract(table, means, out=table, where=is_tuple)
    return table


def largest_pairs(members: np.ndarray, mass: np.ndarray, first_order: np.ndarray, sizes: Sizes) -> list[PairEntry]:
    """The largest entries of the table of unordered pairs, from just the cells that some voter fills."""
    n, size, groups = len(first_order), np.array(sizes), np.repeat(range(len(sizes)), sizes)
    best = np.zeros((5, 0))
    for better in range(len(sizes)):
        own = np.flatnonzero(groups == better)
        first, second = np.nonzero(own[:, None] < np.arange(len(groups)))
        one, other = members[:, own[first]].astype(np.intp), members[:, second].astype(np.intp)
        keys = (groups[second] * n + np.minimum(one, other)) * n + np.maximum(one, other)
        cells, merged = np.unique(keys.ravel(), return_inverse=True)
        worse, a, b = np.unravel_index(cells, (len(sizes), n, n))
        singles = first_order[:, [better]] * size + first_order * size[better]
        singles[:, better] = first_order[:, better] * (size[better] - 1)
        values = np.bincount(merged, np.repeat(mass, len(first))) - (singles[a, worse] + singles[b, worse]) / (n - 2)
        values += singles.sum(axis=0)[worse] / ((n - 1) * (n - 2))
        best = np.hstack([best, [values, a, b, np.full(len(a), better), worse]])
        best = best[:, np.argsort(-best[0], kind="stable")[:LARGEST_ENTRIES]]
    return [PairEntry((int(a), int(b)), (int(i) + 1, int(j) + 1), value) for value, a, b, i, j in best.T.tolist()]
