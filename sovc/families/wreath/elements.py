"""The elements of a wreath product: permutations that move whole blocks of points, one block for each copy."""

from collections import Counter
from collections.abc import Iterator
from functools import reduce
from itertools import combinations_with_replacement, product
from math import factorial, prod
from typing import Any

import numpy as np

from sovc.families.faithful import action_of
from sovc.families.finite.composite import check_degree
from sovc.families.finite.kinds import GroupOfKind, Permutations
from sovc.families.weyl.arrangements import cycles_of
from sovc.families.weyl.characters import MAX_CLASSES, count_labels
from sovc.families.weyl.families import weyl_chain
from sovc.families.weyl.partitions import partitions
from sovc.structures.domain import Domain, integer_elements, refuse_outsiders
from sovc.structures.group import Classes
from sovc.structures.product import digits
from sovc.structures.wreath import WreathProduct
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.lazy import cached_property

_MAX_DEGREE = 1 << 16


class WreathPoints(WreathProduct, GroupOfKind):
    """With `is_sorted`, the points are in the lexicographic order of the permutations."""

    def __init__(self, base: Domain, copies: int, name: str, is_sorted: bool) -> None:
        self.base, self.copies, self.name, self.recipe, self.is_sorted = base, copies, name, name, is_sorted
        self._lengths = [base.size] * copies + [factorial(copies)]
        self.size = prod(self._lengths)
        self._action, self._top = action_of(base), weyl_chain("S", copies)
        check_degree(name, degree := self._action.degree * copies, _MAX_DEGREE)
        self.kind = Permutations(degree)
        self.identity = self.kind.identity

    def split(self, elements: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The base's elements, with the axes (element, copy), and the permutation of the copies of each element."""
        blocks, points = np.divmod(elements.reshape(-1, self._action.degree).astype(np.int64), self._action.degree)
        parts = self._action.elements(points).reshape(-1, self.copies, *self.base.identity.shape)
        return parts, blocks[:, 0].reshape(-1, self.copies)

    def join(self, parts: np.ndarray, tops: np.ndarray) -> np.ndarray:
        return self._from_images(self._action.images(parts.reshape(-1, *self.base.identity.shape)), tops)

    def _from_images(self, images: np.ndarray, tops: np.ndarray) -> np.ndarray:
        degree, dtype = self._action.degree, self.identity.dtype
        blocks = images.reshape(-1, self.copies, degree).astype(dtype) + (tops.astype(np.int32) * degree)[..., None]
        return blocks.reshape(-1, len(self.identity)).astype(dtype)

    def valid_elements(self, elements: Any) -> np.ndarray:
        rule = (
            f"an element of {self.name} permutes {self.copies} blocks of {self._action.degree} points, "
            f"and acts on each block as an element of {self.base.name}"
        )
        array = integer_elements(elements, self.identity.shape, rule)
        stack = array.reshape(-1, len(self.identity))
        if fault := self.kind.fault(stack):
            raise SovcValueError(f"{stack[fault[0]].tolist()} {fault[1]}")
        parts, tops = self.split(stack)
        try:
            parts = self.base.valid_elements(parts)
        except SovcValueError as error:
            raise SovcValueError(f"{rule}; {error}") from None
        is_held = (self.join(parts, tops) == stack).all(axis=1) & (np.sort(tops) == self._top.identity).all(axis=1)
        refuse_outsiders(stack, is_held, f"the group: {rule}")
        return array.astype(self.identity.dtype)

    def rank(self, permutations: np.ndarray) -> np.ndarray:
        return self._top.index(permutations, 0)

    @cached_property
    def _by_position(self) -> np.ndarray:
        """For each sorted point, its place in C order. Sorting goes by each copy's block, and then by its images."""
        order = np.argsort(np.lexsort(self._action.images(self.base.elements()).T[::-1]))
        *parts, tops = digits(np.arange(self.size), self._lengths)
        blocks = self._top.points_at(np.arange(self._top.size), 0).astype(np.int64) * self.base.size
        return np.lexsort([blocks[tops, copy] + order[parts[copy]] for copy in reversed(range(self.copies))])

    @cached_property
    def positions(self) -> np.ndarray | None:  # type: ignore[override]
        return np.argsort(self._by_position) if self.is_sorted else None

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        places = self._by_position[positions] if self.is_sorted else np.asarray(positions)
        *parts, tops = digits(places.astype(object) if self.size >> 63 else places, self._lengths)
        distinct, which = np.unique(np.stack(parts, axis=1), return_inverse=True)
        elements = self.base.elements_at(distinct if self.base.size >> 63 else distinct.astype(np.int64))
        return self._from_images(self._action.images(elements)[which.ravel()], self._top.points_at(tops, 0))

    def index(self, elements: np.ndarray) -> np.ndarray:
        parts, tops = self.split(elements)
        places = np.zeros(len(tops), object if self.size >> 63 else np.int64)
        for length, own in zip(self._lengths, [*self.base.index(parts).T, self.rank(tops)]):
            places = places * length + own.astype(places.dtype)
        return (places if self.positions is None else self.positions[places]).reshape(elements.shape[:-1])

    def cycle_products(self, element: np.ndarray) -> tuple[list[int], np.ndarray]:
        """The length of each cycle of copies, and the element of the base that one turn of it amounts to."""
        ((parts,), (top,)), group = self.split(element), self.base.group
        assert group is not None
        cycles = sorted(cycles_of(top), key=len)
        return list(map(len, cycles)), np.array([reduce(group.multiply, parts[cycle[::-1]]) for cycle in cycles])

    def known_classes(self) -> Classes:
        """A class is a list of cycles, each with a length and a class of the base."""
        own = self.base.conjugacy_classes()
        if (count := count_labels(len(own.sizes), self.copies)) > MAX_CLASSES:
            raise TooLargeError(
                f"{self.name} has {count:,} conjugacy classes, and the limit is {MAX_CLASSES:,}; "
                "`character` works at any elements"
            )
        kinds, tops, sizes = np.zeros((count, self.copies), np.int64), np.empty((count, self.copies), np.int64), []
        for number, cycles in enumerate(_cycle_lists(len(own.sizes), self.copies)):
            start = 0
            for length, kind in cycles:
                tops[number, start : start + length] = start + np.arange(1, length + 1) % length
                kinds[number, start], start = kind, start + length
            centralisers = (
                (length * self.base.size // int(own.sizes[kind])) ** repeats * factorial(repeats)
                for (length, kind), repeats in Counter(cycles).items()
            )
            sizes.append(self.size // prod(centralisers))
        images = self._action.images(own.representatives)[kinds]
        return Classes(self._from_images(images, tops), np.array(sizes, object if self.size >> 63 else np.int64))


def _cycle_lists(classes: int, copies: int) -> Iterator[list[tuple[int, int]]]:
    for lengths in reversed(list(partitions(copies))):
        repeats = sorted(Counter(lengths).items())
        for kinds in product(*(combinations_with_replacement(range(classes), count) for _, count in repeats)):
            yield [(length, kind) for (length, _), some in zip(repeats, kinds) for kind in some]
