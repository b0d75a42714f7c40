"""Ballots of one shape: the same sizes of tied groups, from the best group down to the candidates who are left."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from sovc.rankings._ballots import distinct_rows

CHUNK = 1 << 22
"""The most numbers in an array that is made in pieces."""


class Shaped(NamedTuple):
    """Row i was cast by `counts[i]` voters, who each have the weight `weights[i]` and are in the group `by[i]`.

    Each row of `members` lists the candidates of every tied group but the last, in turn.
    """

    shape: tuple[int, ...]
    members: np.ndarray
    counts: np.ndarray
    weights: np.ndarray
    by: np.ndarray

    @property
    def n(self) -> int:
        return sum(self.shape)

    @property
    def points(self) -> int:
        """How many ballots of this shape there could be."""
        return math.perm(self.n, self.n - self.shape[-1]) // math.prod(map(math.factorial, self.shape[:-1]))

    def mass(self, power: int = 1) -> np.ndarray:
        """The sum of each row's weights, or of a power of them."""
        return self.counts * self.weights**power

    def select(self, rows: np.ndarray | slice) -> "Shaped":
        return Shaped(self.shape, self.members[rows], self.counts[rows], self.weights[rows], self.by[rows])

    def orders(self) -> np.ndarray:
        """All the candidates of each ballot, with the last group after the others."""
        return np.argsort(groups_of(self.members, self.shape), axis=1, kind="stable").astype(np.int16)

    def by_size(self) -> "Shaped":
        """With the groups in rising order of size, which changes no energy and leaves the fewest members."""
        if list(self.shape) == sorted(self.shape):
            return self
        members = np.argsort(groups_by_size(self.members, self.shape), axis=1, kind="stable")
        return self._replace(shape=tuple(sorted(self.shape)), members=members[:, : self.n - max(self.shape)])


def groups_of(members: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """The group of each candidate on each ballot. Those who are not among `members` are in the last."""
    table = np.full((*members.shape[:-1], sum(shape)), len(shape) - 1, np.int16)
    np.put_along_axis(table, members, np.repeat(range(len(shape)), shape)[: members.shape[-1]], axis=-1)
    return table


def groups_by_size(members: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    return np.argsort(np.argsort(shape, kind="stable"))[groups_of(members, shape)]


def by_shape(tiers: np.ndarray) -> Iterator[tuple[tuple[int, ...], np.ndarray, np.ndarray]]:
    """Each shape with its members and its rows. `tiers` has each candidate's group, and -1 for the unranked."""
    groups = np.where(tiers < 0, tiers.max(axis=1, keepdims=True) + 1, tiers)
    shapes = distinct_rows(np.sort(groups, axis=1))[1]
    order = np.argsort(shapes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(shapes[order])) + 1) if len(order) else ():
        shape = tuple(np.bincount(groups[rows[0]]).tolist())
        yield shape, np.argsort(groups[rows], axis=1, kind="stable")[:, : -shape[-1]].astype(np.int16), rows


@lru_cache(maxsize=256)
def places(sizes: tuple[int, ...], columns: tuple[tuple[int, ...], ...]) -> np.ndarray:
    """A row for each column and each tuple of different places in its groups: the column's index, then the places.

    Groups count from 1, and 0 stands for any of them.
    """
    starts = np.cumsum([0, *sizes]).tolist()
    spans = [range(starts[-1]), *map(range, starts, starts[1:])]
    tuples = ((index, product(*(spans[group] for group in groups))) for index, groups in enumerate(columns))
    rows = [(index, *each) for index, every in tuples for each in every if len(set(each)) == len(each)]
    return np.array(rows, np.intp).reshape(len(rows), 1 + len(columns[0]))


def tally(members: np.ndarray, mass: np.ndarray, n: int, spots: np.ndarray, width: int) -> np.ndarray:
    """The voters who put each tuple of candidates in the `spots` that `places` gives for so many columns.

    `members` and `mass` have a first axis of elections, which the result keeps. Its next axis is the columns.
    """
    elections, order = max(len(members), len(mass)), spots.shape[1] - 1
    table, step = np.zeros(elections * width * n**order), max(1, CHUNK // (elections * members.shape[1]))
    for first in range(0, len(spots), step):
        columns, *axes = spots[first : first + step].T
        cells = np.arange(elections)[:, None, None] * width + columns
        for axis in axes:
            cells = cells * n + members[:, :, axis]
        cells, weights = np.broadcast_arrays(cells, mass[..., None])
        table += np.bincount(cells.ravel(), weights.ravel(), len(table))
    return table.reshape(elections, width, *[n] * order)
