"""The structure of a wreath product G wr S_n: n copies of a group, which the symmetric group permutes."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.structures.domain import Domain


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

    @property
    @abstractmethod
    def patterns(self) -> Sequence[Pattern]:
        """In output order, within which the little group's irreducibles vary fastest."""

    @abstractmethod
    def little_group(self, runs: tuple[int, ...]) -> tuple[Domain, np.ndarray]:
        """The product of the runs' symmetric groups, and its elements as permutations of the slots."""

    @abstractmethod
    def placements(self, runs: tuple[int, ...]) -> np.ndarray:
        """Each way to give every slot a copy, in increasing order within a run."""

    @abstractmethod
    def rank(self, permutations: np.ndarray) -> np.ndarray:
        """The positions of permutations in S_n."""

    @property
    @abstractmethod
    def positions(self) -> np.ndarray | None:
        """The position of each element, in the C order of (x_0, …, x_{n−1}, π). None if that is the order of points."""
