"""Group operations: a capability that groups have, and other algebras lack."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np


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
