"""The blocks of the first three orders, exactly, from the counts of single candidates, pairs and triples.

This is the sparse route: it never touches a ballot that nobody cast. S_n acts on tuples of j candidates, and the block
of the ballots in that action is their table of joint placings, with each voter spread evenly over the places in a
group. Each irreducible of order up to j is a signed sum of such actions, by the Jacobi–Trudi identity, and so are its
dimension, its number of columns and the squared norm of its block.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from sovc.rankings.analysis.shapes import Shaped, places, tally

HIGHEST_ORDER = 3
_MOST_CELLS = 1 << 27
_MOST_TUPLES = 1 << 25
_LIMB = 18
"""Bits. Products of such numbers, summed over a table, stay within 64 bits."""

_Tail = tuple[int, ...]
"""A partition without its first row."""
_IRREDUCIBLES: dict[_Tail, dict[_Tail, int]] = {
    (): {(): 1},
    (1,): {(1,): 1, (): -1},
    (2,): {(2,): 1, (1,): -1},
    (1, 1): {(1, 1): 1, (2,): -1, (1,): -1, (): 1},
    (3,): {(3,): 1, (2,): -1},
    (2, 1): {(2, 1): 1, (3,): -1, (1, 1): -1, (1,): 1},
    (1, 1, 1): {(1, 1, 1): 1, (2, 1): -2, (3,): 1, (1, 1): -1, (2,): 1, (1,): 1, (): -1},
}
_SHUFFLES: dict[_Tail, list[tuple[int, ...]]] = {
    (): [()],
    (1,): [(0,)],
    (2,): [(0, 1), (1, 0)],
    (1, 1): [(0, 1)],
    (3,): [(0, 1, 2), *[(1, 0, 2)] * 3, *[(1, 2, 0)] * 2],
    (2, 1): [(0, 1, 2), (1, 0, 2)],
    (1, 1, 1): [(0, 1, 2)],
}
"""The reorderings of a tuple that an action ignores, each as the representative of its conjugacy class."""


Label = tuple[int, ...]


class SquareNorm(NamedTuple):
    """The size and the squared norm of one block of the transform."""

    label: Label
    dim: int
    columns: int
    square_norm: float


def affordable_order(ballots: Shaped) -> int:
    """The highest order whose tables take no more than a few seconds."""
    cells, members = ballots.n * len(ballots.shape), ballots.members.shape[1]
    fits = (j for j in (3, 2) if cells**j <= _MOST_CELLS and len(ballots.counts) * members**j <= _MOST_TUPLES)
    return next(fits, 1)


def low_orders(ballots: Shaped, order: int) -> list[SquareNorm]:
    n = ballots.n
    # Fractional weights become large whole numbers, since the sums below must be exact.
    scale = 1 if (ballots.weights == 1).all() else 2 ** (50 - math.ceil(math.log2(ballots.mass().sum())))
    mass = np.round(ballots.mass() * scale)
    traces = {key: trace for j in range(min(order, n) + 1) for key, trace in _traces(ballots, mass, j).items()}
    blocks = []
    for tail, actions in _IRREDUCIBLES.items():
        if sum(tail) <= order and n - sum(tail) >= max(tail, default=0):
            dim, columns, norm = (
                sum(
                    Fraction(times * traces[shuffle][figure], len(_SHUFFLES[action]))
                    for action, times in actions.items()
                    for shuffle in _SHUFFLES[action]
                )
                for figure in range(3)
            )
            blocks.append(SquareNorm((n - sum(tail), *tail), int(dim), int(columns), float(norm) / scale**2))
    return [block for block in blocks if block.columns]


def _traces(ballots: Shaped, mass: np.ndarray, j: int) -> dict[tuple[int, ...], list[Fraction]]:
    """For each shuffle of j-tuples: the tuples and the placings that it fixes, and the table times its image."""
    n, last = ballots.n, len(ballots.shape) - 1
    shuffles = dict.fromkeys(shuffle for each in _SHUFFLES.values() for shuffle in each if len(shuffle) == j)
    traces = {s: [Fraction(math.perm(n, j) * (s == tuple(range(j)))), Fraction(0), Fraction(0)] for s in shuffles}

    def joint(groups: tuple[int, ...]) -> np.ndarray:
        spots = places(ballots.shape[:-1], (groups,))
        return tally(ballots.members[None], mass[None], n, spots, 1).astype(np.int64)

    axes, smaller = np.ix_(*[np.arange(n)] * j), cache(joint)
    different = np.ones((n,) * j, bool)
    for first, second in combinations(axes, 2):
        different &= first != second
    for groups in product(range(last + 1), repeat=j):
        if not (spread := math.prod(math.perm(ballots.shape[group], k) for group, k in Counter(groups).items())):
            continue
        # To be in the last group is to be anywhere, less to be in another.
        table = np.zeros((n,) * j, np.int64)
        for kept in product(*([True] if group < last else [True, False] for group in groups)):
            named = tuple(0 if group == last else group + 1 for group, is_kept in zip(groups, kept) if is_kept)
            part = (joint if all(kept) else smaller)(named).reshape([n if each else 1 for each in kept])
            (np.subtract if named.count(0) % 2 else np.add)(table, part, out=table)
        table *= different
        for shuffle, trace in traces.items():
            trace[1] += all(groups[place] == group for place, group in zip(shuffle, groups))
            trace[2] += Fraction(_exact_product(table, table.transpose(shuffle)), spread)
    return traces


def _exact_product(first: np.ndarray, second: np.ndarray) -> int:
    """The sum of the products of two tables of counts. The large terms of the signed sums nearly cancel."""
    shifts = range(0, int(first.max()).bit_length(), _LIMB)
    left, right = ([(table.ravel() >> shift) & (1 << _LIMB) - 1 for shift in shifts] for table in (first, second))
    return sum(int(x @ y) << i + k for x, i in zip(left, shifts) for y, k in zip(right, shifts))
