"""The operations that groups have and other algebras lack, and the conjugacy classes that follow from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from sovc.structures.limits import SizedDomain, check_points
from sovc.support.graphs import orbits
from sovc.support.progress import track
from sovc.support.resources import check_memory

_ENTRIES_AT_ONCE = 1 << 21


class Classes(NamedTuple):
    """One element of each conjugacy class, the identity first, and the sizes: Python's integers if past 64 bits."""

    representatives: np.ndarray
    sizes: np.ndarray


class Group(ABC):
    identity: np.ndarray

    @abstractmethod
    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The products of elements; leading axes broadcast."""

    @abstractmethod
    def invert(self, elements: np.ndarray) -> np.ndarray:
        """The inverses of elements."""

    def known_classes(self) -> Classes | None:
        """The conjugacy classes, if the group has its own way to them. Otherwise they are found by listing it."""
        return None


class _Elements(SizedDomain, Protocol):
    def elements_at(self, positions: np.ndarray) -> np.ndarray: ...

    def index(self, elements: np.ndarray) -> np.ndarray: ...


def listed_classes(group: Group, points: _Elements) -> Classes:
    """Each class is given by its first element, and after the identity's they come in that order.

    Random elements are taken until their products reach every point. Then they generate the group, and the classes are
    the orbits of conjugation by them.
    """
    check_points(points)
    check_memory(96 * points.size, f"finding the classes of {points.name}")
    step, random = max(1, _ENTRIES_AT_ONCE // group.identity.size), np.random.default_rng(0)
    identity = int(points.index(group.identity))

    def moved(move: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        starts = track(range(0, points.size, step), "conjugacy classes")
        parts = (points.elements_at(np.arange(start, min(start + step, points.size))) for start in starts)
        return np.concatenate([points.index(move(part)) for part in parts]).astype(np.int32)

    translations: list[np.ndarray] = []
    conjugations: list[np.ndarray] = []
    inverses, reached = moved(group.invert), np.arange(points.size)
    while len(outside := np.flatnonzero(reached != reached[identity])):
        generator = points.elements_at(random.choice(outside, 1))
        translations.append(left := moved(partial(group.multiply, generator)))
        conjugations.append(left[inverses[left[inverses]]])  # g x g⁻¹ is g (g x⁻¹)⁻¹.
        reached = orbits(translations, points.size)
    firsts, sizes = np.unique(orbits(conjugations, points.size), return_counts=True)
    order = np.argsort(firsts != identity, kind="stable")
    return Classes(points.elements_at(firsts[order]), sizes[order])
