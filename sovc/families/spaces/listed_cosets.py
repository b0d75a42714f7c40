"""Subgroups that are given by generators, and the listing of their cosets."""

from abc import ABC, abstractmethod
from math import prod

import numpy as np

from sovc.families.finite.kinds import ENTRY, SignedPermutations
from sovc.families.finite.sizes import MAX_DEGREE, chunks, hash_rows, reached_from
from sovc.families.finite.stabilisers import Stabilisers, random_pool
from sovc.structures.domain import Domain
from sovc.structures.group import Group
from sovc.support.cache import digest
from sovc.support.errors import TooLargeError
from sovc.support.graphs import orbits
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory

MAX_LISTED = 1 << 26
"""Elements of a group whose cosets are found by listing it."""


class Subgroup(ABC):
    _whole: Domain
    order: int
    key: str
    """Text that depends on the subgroup alone, however it was generated."""

    @abstractmethod
    def representatives(self, elements: np.ndarray) -> np.ndarray:
        """The chosen member of the left coset of each of a list of elements."""

    def sort(self, representatives: np.ndarray) -> np.ndarray:
        """The indices that put cosets in the order of the points. By default that is their order in the whole group."""
        return np.argsort(self._whole.index(representatives))


class PermutationSubgroup(Subgroup):
    """A stabiliser chain gives each coset's least member in lexicographic order, with nothing listed.

    A signed permutation counts as a permutation of 1, −1, 2, −2, and so on, and permutations side by side count as one.
    """

    def __init__(self, whole: Domain, generators: np.ndarray) -> None:
        self._whole, self._is_signed = whole, bool(whole.identity[0])
        self._shift = (np.arange(whole.identity.size) - whole.identity).astype(ENTRY)
        plain = self._as_permutations(generators)
        self._chain = chain = Stabilisers(np.concatenate([plain, random_pool(plain)]), np.arange(plain.shape[1]))
        self.order = chain.order
        least = (chain.least(orbit.movers, number + 1) for number, orbit in enumerate(chain.orbits))
        self.key = digest("permutations", *(rows.astype("<i2").tobytes().hex() for rows in least))

    def _as_permutations(self, elements: np.ndarray) -> np.ndarray:
        rows = elements.astype(ENTRY)
        if self._is_signed:
            return SignedPermutations(rows.shape[1]).as_permutations(rows).astype(ENTRY)
        return rows + self._shift

    def representatives(self, elements: np.ndarray) -> np.ndarray:
        rows = self._chain.least(self._as_permutations(elements))
        return (rows[:, ::2] // 2 + 1) * (1 - 2 * (rows[:, ::2] % 2)) if self._is_signed else rows - self._shift


def is_permutation_group(whole: Domain, group: Group) -> bool:
    """Whether an element is a permutation, or several side by side, as far as some random products show."""
    if whole.identity.ndim > 1 or whole.identity[0] or whole.identity.size > MAX_DEGREE or whole.size >> 63:
        return False
    elements = whole.elements_at(np.random.default_rng(0).integers(whole.size, size=64))
    points = np.arange(whole.identity.size)
    rows, products = (each + points - whole.identity for each in (elements, group.multiply(elements, elements[::-1])))
    return bool((np.sort(rows) == points).all() and (np.take_along_axis(rows, rows[::-1], 1) == products).all())


class ListedSubgroup(Subgroup):
    """In any other group, a coset's representative is its member of least position."""

    def __init__(self, whole: Domain, group: Group, generators: np.ndarray) -> None:
        if whole.size > MAX_LISTED:
            raise TooLargeError(
                f"{whole.name} is too large for a subgroup from generators: unless its elements are permutations, "
                f"the limit is {MAX_LISTED:,} elements"
            )
        check_memory(8 * whole.size * (len(generators) + 4), f"the cosets in {whole.name}")
        moves = np.empty((len(generators), whole.size), np.intp)
        for part in chunks(whole.size, whole.identity.size):
            elements = whole.elements_at(np.arange(*part.indices(whole.size)))
            moves[:, part] = [whole.index(group.multiply(elements, generator[None])) for generator in generators]
        self._whole, self.least = whole, orbits(list(moves), whole.size)
        """The least position in the coset of each element."""
        members = np.flatnonzero(self.least == self.least[whole.index(whole.identity)])
        self.order, self.key = len(members), digest("positions", members.astype("<i4").tobytes().hex())

    def representatives(self, elements: np.ndarray) -> np.ndarray:
        return self._whole.elements_at(self.least[self._whole.index(elements)])


class Cosets:
    """The cosets of a subgroup, found by walking from it along generators of the group."""

    def __init__(self, group: Group, generators: np.ndarray, subgroup: Subgroup, size: int) -> None:
        self._group, self._generators, self._subgroup, self.size = group, generators, subgroup, size

    @cached_property
    def representatives(self) -> np.ndarray:
        group, chosen = self._group, self._subgroup.representatives
        check_memory(self.size * (6 * group.identity.size + 64), "listing the cosets")
        own = chosen(group.identity[None])
        found = reached_from(own, group, self._generators, lambda g, x: chosen(group.multiply(g[None], x)), self.size)
        if len(found) != self.size:
            raise AssertionError(f"{len(found)} cosets were found, and not {self.size}")
        return found[self._subgroup.sort(found)]

    @cached_property
    def _lookup(self) -> tuple[np.ndarray, np.ndarray]:
        keys = hash_rows(self.representatives)
        order = np.argsort(keys)
        return keys[order], order

    def index(self, elements: np.ndarray) -> np.ndarray:
        shape, (keys, order) = self._group.identity.shape, self._lookup
        stack = elements.reshape(-1, *shape)
        parts = (self._subgroup.representatives(stack[part]) for part in chunks(len(stack), prod(shape)))
        found = np.concatenate([order[np.searchsorted(keys, hash_rows(part))] for part in parts])
        return found.reshape(elements.shape[: elements.ndim - len(shape)])

    def move(self, element: np.ndarray) -> np.ndarray:
        """The position that an element takes each point to."""
        parts = (self.representatives[part] for part in chunks(self.size, element.size))
        return np.concatenate([self.index(self._group.multiply(element[None], part)) for part in parts])
