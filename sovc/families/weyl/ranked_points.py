"""Orders of points that a few plain numbers describe. Chains use these classes, and compiled modules carry them."""

from abc import ABC, abstractmethod
from math import perm
from typing import Any

import numpy as np

from sovc.families.finite.kinds import ElementKind, Permutations, SignedPermutations
from sovc.families.finite.sizes import chunks
from sovc.families.weyl.arrangements import complete, rank, unrank
from sovc.structures.domain import integer_elements, refuse_outsiders
from sovc.support.sympy_objects import plain_elements


class PortablePoints(ABC):
    """The points of a space in their default order."""

    def __init__(self, group: str, kind: ElementKind) -> None:
        self.group, self.kind = group, kind

    @abstractmethod
    def elements(self) -> np.ndarray:
        """A representative of each point."""

    @abstractmethod
    def holds(self, stack: np.ndarray) -> np.ndarray:
        """Which of some integer arrays are in the group."""

    @abstractmethod
    def positions(self, stack: np.ndarray) -> np.ndarray:
        """The positions of the cosets of valid elements."""

    def index(self, elements: Any) -> np.ndarray:
        """`positions` for a user's elements, with their leading axes."""
        shape, rule = self.kind.identity.shape, f"the elements of {self.group} are {self.kind.noun}"
        array = integer_elements(self.kind.spelled_out(plain_elements(elements, self.kind.identity)), shape, rule)
        stack = array.reshape(-1, *shape)
        refuse_outsiders(stack, self.holds(stack), f"the group: {rule}")
        return self.positions(stack).astype(np.int64, copy=False).reshape(array.shape[: -len(shape)])


class RankedPoints(PortablePoints):
    """Permutations ranked by their images from the place `first` on, and then by the signs at `free_signs`.

    In a group with evenly many minus signs, the sign at `balance` makes up for the free ones.
    """

    def __init__(
        self, group: str, n: int, signed: bool, first: int = 0, free_signs: range = range(0), balance: int | None = None
    ) -> None:
        super().__init__(group, SignedPermutations(n) if signed else Permutations(n))
        self.signed, self.first, self.free_signs, self.balance = signed, first, free_signs, balance
        self.narrow, self.size = np.min_scalar_type(-n - 2), perm(n, n - first) << len(free_signs)

    def elements(self) -> np.ndarray:
        return np.concatenate(
            [self.elements_at(np.arange(*part.indices(self.size))) for part in chunks(self.size, self.kind.n)]
        )

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        n = self.kind.n
        tails, negative = unrank(positions, n, n - self.first, len(self.free_signs), self.narrow)
        signs = np.ones((len(tails), n), self.narrow)
        signs[:, self.free_signs] -= 2 * negative
        if self.balance is not None:
            signs[:, self.balance] = signs.prod(axis=-1)
        return (complete(tails, n) + 1) * signs if self.signed else np.ascontiguousarray(complete(tails, n))

    def _images(self, stack: np.ndarray) -> np.ndarray:
        return np.abs(stack.astype(self.narrow)) - 1 if self.signed else stack.astype(self.narrow)

    def holds(self, stack: np.ndarray) -> np.ndarray:
        n = self.kind.n
        held = ((stack >= -n) & (stack <= n) & (np.sort(self._images(stack), kind="stable") == np.arange(n))).all(1)
        return held if self.balance is None else held & ((stack < 0).sum(axis=1) % 2 == 0)

    def positions(self, stack: np.ndarray) -> np.ndarray:
        return rank(self._images(stack)[:, self.first :], self.kind.n, stack[:, self.free_signs] < 0, self.size)
