"""The structure of a wreath product G wr S_n: n copies of a group, which the symmetric group permutes."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from sovc.structures.domain import Domain
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory
from sovc.support.segments import rank_in_run


class Pattern(NamedTuple):
    """The choices of n irreducibles of G, with repeats, that agree in their dimensions and in where they repeat.

    A choice fills n *slots* in the order of G's irreducibles, and the slots of one irreducible are a *run*.
    """

    runs: tuple[int, ...]
    """The length of each run."""
    dims: tuple[int, ...]
    """The dimension in each slot."""
    choices: np.ndarray
    """For each choice, the number of the irreducible in each slot."""


class WreathProduct(Domain):
    """The element (x, π) lets x_k act on copy k, and then moves it to copy π(k).

    An irreducible is a choice and an irreducible of the little group that permutes each run. Its basis has the axes
    (placement, little group's basis, slot 0, …, slot n − 1).
    """

    base: Domain
    copies: int
    positions: np.ndarray | None
    """The position of each element, in the C order of (x_0, …, x_{n−1}, π). None if that is the order of points."""

    @cached_property
    def patterns(self) -> Sequence[Pattern]:
        """In output order, within which the little group's irreducibles vary fastest."""
        dims, n = self.base.irreps.dims, self.copies
        check_memory(48 * n * comb(len(dims) + n - 1, n), f"listing the irreducibles of {self.name}")
        choices = np.arange(len(dims))[:, None]
        for _ in range(n - 1):
            rows = np.repeat(np.arange(len(choices)), len(dims) - choices[:, -1])
            choices = np.column_stack([choices[rows], choices[rows, -1] + rank_in_run(rows)])
        keys = np.column_stack([dims[choices], np.diff(choices) > 0])
        order = np.lexsort(keys.T[::-1])
        heads = [0, *(np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1).tolist()]
        return [
            Pattern(tuple(np.unique(some[0], return_counts=True)[1].tolist()), tuple(dims[some[0]].tolist()), some)
            for some in np.split(choices[order], heads[1:])
        ]

    @abstractmethod
    def little_group(self, runs: tuple[int, ...]) -> tuple[Domain, np.ndarray]:
        """The product of the runs' symmetric groups, and its elements as permutations of the slots."""

    @staticmethod
    @lru_cache(maxsize=256)
    def placements(runs: tuple[int, ...]) -> np.ndarray:
        """Each way to give every slot a copy, increasing within a run, in lexicographic order."""
        n = sum(runs)
        if len(runs) == 1:
            return np.arange(n, dtype=np.int16)[None]
        rest, found = WreathProduct.placements(runs[1:]), []
        for first in combinations(range(n), runs[0]):
            found.append(np.column_stack([np.tile(first, (len(rest), 1)), np.delete(np.arange(n), first)[rest]]))
        return np.concatenate(found).astype(np.int16)

    @abstractmethod
    def rank(self, permutations: np.ndarray) -> np.ndarray:
        """The positions of permutations in S_n."""
