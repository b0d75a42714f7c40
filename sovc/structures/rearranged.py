"""A domain that differs from another only in orders and signs, so that it can run on the other's plan."""

from abc import abstractmethod
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from sovc.structures.domain import Domain


class Rows(NamedTuple):
    """Basis vector i of an irreducible is `signs[i]` times vector `order[i]` of the source's irreducible `label`."""

    label: Hashable
    order: np.ndarray
    signs: np.ndarray


class Rearranged(Domain):
    """A group with the irreducibles of `source`, which has a unitary basis."""

    source: Domain

    @property
    @abstractmethod
    def positions(self) -> np.ndarray | None:
        """For each point of the source, its position here. None if that is the same."""

    @abstractmethod
    def rows(self, label: Hashable) -> Rows: ...

    @abstractmethod
    def in_source(self, elements: np.ndarray) -> np.ndarray:
        """Valid elements as the source writes them."""

    def index(self, elements: np.ndarray) -> np.ndarray:
        places = self.source.index(self.in_source(elements))
        return places if self.positions is None else np.asarray(self.positions[places])

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        own, order, signs = self.rows(label)
        return self.source.matrix(own, self.in_source(element))[order[:, None], order] * np.outer(signs, signs) + 0.0
