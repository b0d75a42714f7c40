"""Orders of points that a few plain numbers describe. Chains use these classes, and compiled modules carry them."""

from abc import ABC, abstractmethod
from math import perm
from typing import Any

import numpy as np

from sovc.families.finite.kinds import ElementKind, Permutations, SignedPermutations
from sovc.families.weyl.arrangements import arrangements, complete, rank, sign_patterns, unrank
from sovc.support.errors import SovcTypeError, SovcValueError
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
        shape = self.kind.identity.shape
        rule = f"the elements of {self.group} are {self.kind.noun}"
        try:
            array = np.asarray(self.kind.spelled_out(plain_elements(elements, self.kind.identity)))
        except ValueError:
            raise SovcValueError(f"{rule}; these have unequal lengths") from None
        if array.shape in ((0,), (0, *shape)):
            return np.empty(0, np.int64)
        if array.dtype.kind not in "iu":
            raise SovcTypeError(f"{rule}, written as integers and not as {array.dtype}")
        if array.shape[-len(shape) :] != shape:
            raise SovcValueError(f"{rule}, of shape {shape}; these have shape {array.shape}")
        stack = array.reshape(-1, *shape)
        if not (held := self.holds(stack)).all():
            raise SovcValueError(f"{stack[np.argmin(held)].tolist()} is not in the group: {rule}")
        return self.positions(stack).astype(np.int64, copy=False).reshape(array.shape[: -len(shape)])


class RankedPoints(PortablePoints):
    """Permutations ranked by their images from the place `first` on, and then by the signs at `free_signs`.

    In a group with evenly many minus signs, the sign at `balance` makes up for the free ones.
    """

    def __init__(self, group: str, n: int, signed: bool, first: int, free_signs: range, balance: int | None) -> None:
        super().__init__(group, SignedPermutations(n) if signed else Permutations(n))
        self.signed, self.first, self.free_signs, self.balance = signed, first, free_signs, balance
        self.narrow = np.min_scalar_type(-n - 2)

    def elements(self) -> np.ndarray:
        n = self.kind.n
        signs = sign_patterns(n, self.free_signs, self.narrow)
        return self._elements(arrangements(n, n - self.first, self.narrow), signs[None]).reshape(-1, n)

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        n = self.kind.n
        tails, negative = unrank(positions, n, n - self.first, len(self.free_signs), self.narrow)
        signs = np.ones((len(tails), n), self.narrow)
        signs[:, self.free_signs] -= 2 * negative
        return self._elements(tails, signs[:, None]).reshape(-1, n)

    def _elements(self, tails: np.ndarray, signs: np.ndarray) -> np.ndarray:
        """Each row of ranked images with each of its patterns of free signs."""
        images = complete(tails, self.kind.n)
        if self.balance is not None:
            signs[..., self.balance] = signs.prod(axis=-1)
        return (images + 1)[:, None] * signs if self.signed else images

    def _images(self, stack: np.ndarray) -> np.ndarray:
        return np.abs(stack.astype(self.narrow)) - 1 if self.signed else stack.astype(self.narrow)

    def holds(self, stack: np.ndarray) -> np.ndarray:
        n = self.kind.n
        held = ((stack >= -n) & (stack <= n) & (np.sort(self._images(stack), kind="stable") == np.arange(n))).all(1)
        return held if self.balance is None else held & ((stack < 0).sum(axis=1) % 2 == 0)

    def positions(self, stack: np.ndarray) -> np.ndarray:
        n = self.kind.n
        size = perm(n, n - self.first) << len(self.free_signs)
        return rank(self._images(stack)[:, self.first :], n, stack[:, self.free_signs] < 0, size)
