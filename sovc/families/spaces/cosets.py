"""Subgroups that are given by generators, and the listing of their cosets."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from math import prod

import numpy as np

from sovc.families.finite.kinds import ENTRY, SignedPermutations
from sovc.families.finite.limits import MAX_DEGREE, chunks, random_elements
from sovc.families.finite.stabilisers import Stabilisers, random_pool
from sovc.structures.domain import Domain
from sovc.structures.group import Group
from sovc.support.cache import digest
from sovc.support.errors import TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.orbits import orbits
from sovc.support.resources import check_memory
from sovc.support.segments import row_fingerprints

MAX_LISTED = 1 << 26
"""Elements of a group whose cosets are found by listing it."""


class Subgroup(ABC):
    order: int
    key: str
    """Text that depends on the subgroup alone, however it was generated."""

    @abstractmethod
    def representatives(self, elements: np.ndarray) -> np.ndarray:
        """The chosen member of the left coset of each of a list of elements."""

    @abstractmethod
    def sort(self, representatives: np.ndarray) -> np.ndarray:
        """The indices that put cosets in the order of the points. The subgroup itself comes first, where it can."""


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
        return (
            SignedPermutations(rows.shape[1]).as_permutations(rows).astype(ENTRY)
            if self._is_signed
            else rows + self._shift
        )

    def representatives(self, elements: np.ndarray) -> np.ndarray:
        rows = self._chain.least(self._as_permutations(elements))
        return (rows[:, ::2] // 2 + 1) * (1 - 2 * (rows[:, ::2] % 2)) if self._is_signed else rows - self._shift

    def sort(self, representatives: np.ndarray) -> np.ndarray:
        return np.argsort(self._whole.index(representatives))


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

    def sort(self, representatives: np.ndarray) -> np.ndarray:
        return np.argsort(self._whole.index(representatives))


class Cosets:
    """The cosets of a subgroup, found by walking from it along generators of the group."""

    def __init__(self, group: Group, generators: np.ndarray, subgroup: Subgroup, size: int) -> None:
        self._group, self._generators, self._subgroup, self.size = group, generators, subgroup, size

    def _moved(self, generator: np.ndarray, elements: np.ndarray) -> Iterator[np.ndarray]:
        for part in chunks(len(elements), self._group.identity.size):
            yield self._subgroup.representatives(self._group.multiply(generator[None], elements[part]))

    @cached_property
    def representatives(self) -> np.ndarray:
        check_memory(self.size * (6 * self._group.identity.size + 64), "listing the cosets")
        # Random generators reach every coset in a few rounds, where the chain's own could need thousands.
        jumps = random_elements(self._group, self._generators, 6)  # type: ignore[arg-type]
        found = [self._subgroup.representatives(self._group.identity[None])]
        keys = _fingerprints(found[0])
        while len(keys) < self.size and len(found[-1]):
            near = np.concatenate([part for jump in jumps for part in self._moved(jump, found[-1])])
            fresh, firsts = np.unique(_fingerprints(near), return_index=True)
            is_new = ~np.isin(fresh, keys, assume_unique=True)
            found.append(near[firsts[is_new]])
            keys = np.concatenate([keys, fresh[is_new]])
            if not is_new.any() and len(jumps) < 2 * len(self._generators) + 12:
                jumps, found = np.concatenate([jumps, self._generators]), [np.concatenate(found)]
        if len(keys) != self.size:
            raise AssertionError(f"{len(keys)} cosets were found, and not {self.size}")
        listed = np.concatenate(found)
        return listed[self._subgroup.sort(listed)]

    @cached_property
    def _lookup(self) -> tuple[np.ndarray, np.ndarray]:
        keys = _fingerprints(self.representatives)
        order = np.argsort(keys)
        return keys[order], order

    def index(self, elements: np.ndarray) -> np.ndarray:
        shape, (keys, order) = self._group.identity.shape, self._lookup
        stack = elements.reshape(-1, *shape)
        parts = (self._subgroup.representatives(stack[part]) for part in chunks(len(stack), prod(shape)))
        found = np.concatenate([order[np.searchsorted(keys, _fingerprints(part))] for part in parts])
        return found.reshape(elements.shape[: elements.ndim - len(shape)])

    def move(self, element: np.ndarray) -> np.ndarray:
        """The position that an element takes each point to."""
        keys, order = self._lookup
        moved = self._moved(element, self.representatives)
        return np.concatenate([order[np.searchsorted(keys, _fingerprints(part))] for part in moved])


def _fingerprints(elements: np.ndarray) -> np.ndarray:
    rows = elements.reshape(len(elements), prod(elements.shape[1:]))
    return np.concatenate([row_fingerprints(rows[part].astype(np.int64)) for part in chunks(*rows.shape)])
