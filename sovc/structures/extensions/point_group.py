"""The quotient of a group by its translations, as a list of integer matrices. An element is its place in the list."""

import numpy as np

from sovc.support.errors import TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.primes import is_prime
from sovc.support.segments import row_fingerprints

MAX_POINT_GROUP = 1 << 16
_TABULATED = 512


class PointGroup:
    """Row i of a matrix is taken modulo `moduli[i]`. The identity comes first.

    If the group `is_cyclic`, the list is the powers of its second matrix.
    """

    def __init__(self, matrices: np.ndarray, moduli: np.ndarray, is_cyclic: bool = False) -> None:
        self.moduli, self.matrices, self.is_cyclic = moduli, matrices % moduli[:, None], is_cyclic
        self.order = len(matrices)
        keys = _keys(self.matrices)
        self._by_key = np.argsort(keys)
        self._sorted_keys = keys[self._by_key]

    def find(self, matrices: np.ndarray) -> np.ndarray:
        """The place of each matrix, or −1."""
        matrices = matrices % self.moduli[:, None]
        places = self._by_key[np.searchsorted(self._sorted_keys, _keys(matrices)) % self.order]
        return np.where((self.matrices[places] == matrices).all(axis=(-2, -1)), places, -1)

    def multiply(self, left: np.ndarray | int, right: np.ndarray | int) -> np.ndarray:
        if self.is_cyclic:
            return np.add(left, right) % self.order
        if self.order <= _TABULATED:
            return self._table[left, right]
        return self.find(self.matrices[left] @ self.matrices[right])

    @cached_property
    def _table(self) -> np.ndarray:
        return np.array([self.find(matrix @ self.matrices) for matrix in self.matrices])

    @cached_property
    def inverses(self) -> np.ndarray:
        return self._power(np.arange(self.order), self.order - 1)

    def _power(self, elements: np.ndarray, exponent: int) -> np.ndarray:
        found = np.zeros(len(elements), np.int64)
        for bit in bin(exponent)[:1:-1]:
            found = self.multiply(found, elements) if bit == "1" else found
            elements = self.multiply(elements, elements)
        return found

    def left_cosets(self, members: np.ndarray) -> np.ndarray:
        """The first element of each left coset of a subgroup."""
        if self.is_cyclic or len(members) == 1:
            return np.arange(self.order // len(members))
        left, firsts = np.ones(self.order, bool), []
        while left.any():
            firsts.append(int(np.argmax(left)))
            left[self.multiply(firsts[-1], members)] = False
        return np.array(firsts)

    def generators(self, members: np.ndarray) -> list[int]:
        """Some members that generate a subgroup."""
        reached, found = np.zeros(1, np.int64), []
        while len(reached) < len(members):
            found.append(int(np.setdiff1d(members, reached)[0]))
            new = reached
            while len(new := np.setdiff1d(self.multiply(new[:, None], np.array(found)), reached)):
                reached = np.concatenate([reached, new])
        return found

    def cycle(self, members: np.ndarray) -> np.ndarray | None:
        """The powers of an element that generates a subgroup, if there is one."""
        if self.is_cyclic:
            return members
        left, order = members, len(members)
        for divisor in range(2, order + 1):
            if order % divisor == 0 and is_prime(divisor):
                left = left[self._power(left, order // divisor) != 0]
                if not len(left):
                    return None
        powers = np.zeros(1, np.int64)
        while len(powers) < order:
            powers = np.concatenate([powers, self.multiply(powers, self.multiply(powers[-1], left[0]))])
        return powers[:order]

    def permutations(self, members: np.ndarray) -> np.ndarray:
        """How each member of a subgroup permutes the columns of their matrices, or else the members themselves."""
        matrices = self.matrices[members]
        columns = np.unique(matrices.mT.reshape(-1, len(self.moduli)), axis=0)
        if len(columns) > len(members):
            return np.searchsorted(members, self.multiply(members[:, None], members))
        keys = row_fingerprints(columns)
        order = np.argsort(keys)
        images = row_fingerprints((columns @ matrices.mT % self.moduli).reshape(-1, len(self.moduli)))
        return order[np.searchsorted(keys[order], images)].reshape(len(members), -1)


def _keys(matrices: np.ndarray) -> np.ndarray:
    size = matrices.shape[-1] ** 2
    return row_fingerprints(matrices.reshape(-1, size)).reshape(matrices.shape[:-2])


def powers_of(matrix: np.ndarray, order: int, moduli: np.ndarray) -> PointGroup:
    """The cyclic group of a matrix with this order."""
    check_point_group(order)
    powers = np.eye(len(matrix), dtype=np.int64)[None]
    while len(powers) < order:
        powers = np.concatenate([powers, powers @ (powers[-1] @ matrix % moduli[:, None]) % moduli[:, None]])
    return PointGroup(powers[:order], moduli, is_cyclic=True)


def check_point_group(order: int) -> None:
    if order > MAX_POINT_GROUP:
        raise TooLargeError(f"the point group is too large: the limit is {MAX_POINT_GROUP:,} elements")
