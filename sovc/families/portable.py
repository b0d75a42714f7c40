"""The points of a space, rebuilt from a few plain numbers. Compiled modules carry this code in place of a `Chain`."""

from abc import ABC, abstractmethod
from math import perm
from typing import Any

import numpy as np

from sovc.families.finite.kinds import ENTRY, Kind, Matrices, Permutations, SignedPermutations, TableRows
from sovc.families.finite.limits import max_order
from sovc.families.finite.numerical import NumericalChain
from sovc.families.finite.reworded import RewordedChain
from sovc.families.finite.table import Table
from sovc.families.weyl.arrangements import arrangements, complete, rank, sign_patterns
from sovc.families.weyl.base import WeylChain
from sovc.structures.space import Space
from sovc.support.errors import SovcTypeError, SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.orbits import orbits
from sovc.support.sympy_objects import plain_elements


class PortablePoints(ABC):
    """The points of a space in their default order."""

    def __init__(self, group: str, kind: Kind) -> None:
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
        images = complete(arrangements(n, n - self.first, self.narrow), n)
        if not self.signed:
            return images
        signs = sign_patterns(n, self.free_signs, self.narrow)
        if self.balance is not None:
            signs[:, self.balance] = signs.prod(axis=1)
        return ((images + 1)[:, None, :] * signs).reshape(-1, n)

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


class ListedPoints(PortablePoints):
    """The cosets of a subgroup, in the order of their first elements. The group is listed when it is first needed."""

    def __init__(self, group: str, header: dict[str, Any], generators: list[Any], subgroup: list[Any]) -> None:
        n = len(generators[0])
        if "q" in header:
            kind: Kind = Matrices(n, header["q"])
        elif "table" in header:
            kind = TableRows(np.array(header["table"]))
        else:
            kind = SignedPermutations(n) if header["kind"] == SignedPermutations.name else Permutations(n)
        super().__init__(group, kind)
        self.generators, self.subgroup = np.array(generators, ENTRY), np.array(subgroup, ENTRY)

    @cached_property
    def _table(self) -> Table:
        return Table.generate(self.kind, self.generators)

    @cached_property
    def _cosets(self) -> tuple[np.ndarray, np.ndarray]:
        table = self._table
        moves = [table.multiply(np.arange(table.order), right) for right in table.find(self.subgroup)]
        return np.unique(orbits(moves, table.order), return_inverse=True)

    def elements(self) -> np.ndarray:
        return self._table.rows[self._cosets[0]]

    def holds(self, stack: np.ndarray) -> np.ndarray:
        return self._table.holds(stack)

    def positions(self, stack: np.ndarray) -> np.ndarray:
        return self._cosets[1][self._table.find(stack)]


def describe_points(space: Space) -> tuple[type[PortablePoints], dict[str, Any]] | None:
    """A class of points, and arguments for it whose `repr` is Python; or None if the chain has no such rule."""
    chain = space.chain.inner if isinstance(space.chain, RewordedChain) else space.chain
    if isinstance(chain, NumericalChain):
        if chain.size > max_order(chain.identity.size):
            return None
        tower = chain.tower
        group, subgroup = (tower.elements(tower.generators(top) or [0]).tolist() for top in (chain.depth, space.base))
        arguments = {"header": chain.kind.header(), "generators": group, "subgroup": subgroup}
        return ListedPoints, {"group": chain.name, **arguments}
    if not isinstance(chain, WeylChain):
        return None
    n, signed, first = chain.depth, bool(chain.identity[0]), chain._first_ranked(space.base)
    free_signs, balance = chain._free_signs(first), None
    one_minus = np.ones((1, n), int)
    one_minus[0, free_signs[0] if free_signs else 0] = -1
    if signed and not chain._allows_signs(one_minus)[0]:
        balanced = one_minus.copy()
        chain._balance(balanced, first)
        balance = int(np.argmax(balanced != one_minus))
    arguments = {"n": n, "signed": signed, "first": first, "free_signs": free_signs, "balance": balance}
    return RankedPoints, {"group": chain.name, **arguments}
