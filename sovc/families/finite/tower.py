"""A chain of subgroups, with the group's elements numbered coset by coset.

Each double coset of G_{k−1} in G_k has a *key*, and each coset is h·key·G_{k−1}. An element's *place* is its coset's
number times |G_{k−1}| plus the place of the rest, so G_k is the places below |G_k| and the identity is place 0.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from sovc.families.finite.kinds import ElementKind


@dataclass(frozen=True)
class TowerStep:
    """One subgroup of the chain. Coset c is that of `lefts[c]` times `keys[key_of[c]]`; key 0 is the identity."""

    order: int
    generators: list[int]
    """Places of elements that generate this subgroup together with the one below."""
    keys: list[int]
    key_of: list[int]
    lefts: list[int]

    @property
    def index(self) -> int:
        return len(self.lefts)


class SubgroupTower(ABC):
    """Arithmetic on places, which may be numbers or arrays of any shape."""

    fingerprint: str
    """Text that depends on the subgroups alone, however they were generated."""

    def __init__(self, kind: ElementKind, steps: list[TowerStep]) -> None:
        self.kind, self.steps, self.depth = kind, steps, len(steps) - 1

    def order(self, level: int) -> int:
        return self.steps[level].order

    def transversal(self, level: int) -> np.ndarray:
        return np.arange(self.steps[level].index) * self.order(level - 1)

    def generators(self, level: int) -> list[int]:
        return [place for step in self.steps[: level + 1] for place in step.generators]

    def level_of(self, place: int) -> int:
        return next(level for level, step in enumerate(self.steps) if place < step.order)

    @abstractmethod
    def elements(self, places: Any) -> np.ndarray:
        """The elements at some places."""

    @abstractmethod
    def locate(self, elements: np.ndarray) -> np.ndarray:
        """The places of elements that are known to be in the group."""

    @abstractmethod
    def holds(self, arrays: np.ndarray) -> np.ndarray:
        """Which of a list of integer arrays are in the group."""

    @abstractmethod
    def multiply(self, left: Any, right: Any) -> np.ndarray:
        """The places of products."""

    @abstractmethod
    def invert(self, places: np.ndarray) -> np.ndarray:
        """The places of inverses."""

    @abstractmethod
    def reach_of(self, places: Any) -> np.ndarray:
        """The top level that each element commutes with."""

    @abstractmethod
    def letters(self, level: int) -> np.ndarray:
        """Places in G_level, outside the subgroup below, to choose letters from. They meet each of its right cosets."""

    @abstractmethod
    def own_generators(self, level: int) -> np.ndarray:
        """The places of generators of a subgroup that depend on it alone, and not on the chain."""

    @abstractmethod
    def classes(self, level: int) -> np.ndarray | None:
        """The place of the first element of each conjugacy class of a subgroup, if its elements are listed."""

    @abstractmethod
    def points_at(self, positions: np.ndarray, base: int) -> np.ndarray:
        """The element that stands for each of a list of points, which are the cosets of G_base."""

    @abstractmethod
    def index(self, elements: np.ndarray, base: int) -> np.ndarray:
        """The position of each element's coset among the points."""
