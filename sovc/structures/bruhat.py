"""The structure of a group with two Bruhat cells: N T w N ∪ N T, where N is abelian and the torus T normalises it.

In a basis where N is diagonal, each basis vector has a *weight*, the character by which N acts on it. Then entry (r, c)
of a block needs the transform over N × N only at the weights of r and c. T permutes the weights, and the basis with
them, so all the pairs of weights from one pair of orbits, a *sector*, share one small transform over the torus.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sovc.structures.domain import Domain


class Terms(NamedTuple):
    """The entries of a sparse matrix."""

    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray


class Sector(NamedTuple):
    """`sources` and `targets` have a last axis for the pairs of weights, which are all treated alike.

    `sources` are places in the cells after the transforms over N, with the axes (cell, *`shape`, rest, pair). A DFT
    runs over `shape`, and then each of `matrices` takes its share of the rows, to give as many rows of `targets`.
    """

    sources: np.ndarray
    shape: tuple[int, ...]
    matrices: Sequence[np.ndarray | Terms]
    targets: np.ndarray
    note: str


class BruhatGroup(Domain):
    unipotent_shape: tuple[int, ...]
    """The orders of the cyclic factors of N."""
    torus_size: int

    @abstractmethod
    def cell_positions(self) -> np.ndarray:
        """The positions of n(x) t w n(y) in the C order of (x, y, t), and then of n(x) t in that of (x, t)."""

    @abstractmethod
    def sectors(self) -> Iterator[Sector]:
        """Between them they read each value of the cells once, and write each value of the spectrum once."""
