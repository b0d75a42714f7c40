"""The points of a chain: the order of its basis elements, and the words that spell them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sovc.structures.words import CosetWords
from sovc.support.errors import check_choice

FACTORIZATIONS = ("best", "fewest", "paper")


class Reordering(NamedTuple):
    """Tables far smaller than the points: point h of coset u lies at `offsets[u] + rows[classes[u], h]`."""

    offsets: np.ndarray
    classes: np.ndarray
    rows: np.ndarray


class Points(ABC):
    """Elements are integer arrays, and may be stacked along leading axes.

    Above a level `base` other than 0, a point is a class of elements: for a group, a left coset of that level.
    """

    identity: np.ndarray

    @abstractmethod
    def check_elements(self, elements: Any) -> np.ndarray:
        """A user's elements as an integer array, or a `SovcError` if one of them is no element."""

    @abstractmethod
    def points_at(self, positions: np.ndarray, base: int) -> np.ndarray:
        """An element for each of a list of positions in the default order."""

    @abstractmethod
    def index(self, elements: np.ndarray, base: int) -> np.ndarray:
        """The positions of the points of valid elements."""

    def check_factorization(self, factorization: str, base: int) -> None:
        """Refuse words that `stages` cannot give, before any heavy work."""
        check_choice("factorization", factorization, FACTORIZATIONS)

    @abstractmethod
    def stages(self, factorization: str, base: int) -> Sequence[Sequence[CosetWords]]:
        """For each stage from `base` up, the alternative words for it. Stages of one word may be left out."""
