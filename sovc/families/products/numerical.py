"""A direct product in the numerical basis, worked out from its factors without listing it.

The numerical route stacks the factors' chains from left to right, and all its rules respect the factors. So points are
in C order, and a matrix is the Kronecker product of the factors' numerical matrices, with the last factor slowest.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from math import prod
from typing import Any

import numpy as np

from sovc.families.finite.keys import Beside
from sovc.families.finite.limits import MAX_CLASSES, MAX_INDUCED_DIMENSION
from sovc.families.named.blueprint import Blueprint
from sovc.families.named.grammar import named_space
from sovc.families.products.factor import Factor, numerical_key
from sovc.families.products.listed import ListedFactor
from sovc.families.products.rotations import Rotations
from sovc.families.products.weyl import WeylFactor
from sovc.structures.domain import Domain, integer_elements
from sovc.structures.irreps import Irreps
from sovc.structures.product import DirectProduct, digits
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.lazy import cached_property


def numerical_product(group: Blueprint, text: str) -> "NumericalProduct | None":
    """None if the product is past the numerical route's limits on irreducibles. `text` is its normalised name."""
    factors: list[Factor] = []
    order, centre, classes, largest = 1, np.ones(1, bool), 1, 1
    for each in group.factors:
        factors.append(factor := _factor(each, Beside(order, centre.tobytes())))
        try:
            classes *= len(factor.irreps)
            if classes > MAX_CLASSES or largest * factor.induced_dimension() > MAX_INDUCED_DIMENSION:
                return None
        except TooLargeError:
            return None
        order, largest = order * factor.size, largest * int(factor.irreps.dims.max())
        centre = np.outer(centre, factor.centre()).ravel()
    return NumericalProduct(factors, group.name, text)


def _factor(group: Blueprint, beside: Beside) -> Factor:
    if not (match := re.fullmatch(r"([CSBD])([0-9]+)", group.name)):
        return ListedFactor(group, beside)
    return Rotations(group.order) if match[1] == "C" else WeylFactor(match[1], int(match[2]))


class NumericalProduct(DirectProduct):
    """Elements are permutations of the factors' points, one factor after another, and labels are 0, 1, 2, …."""

    factors: tuple[Factor, ...]
    last_factor_slowest = True

    def __init__(self, factors: Sequence[Factor], name: str, text: str) -> None:
        degrees = [len(factor.identity) for factor in factors]
        self._text, self._shifts = text, np.repeat(np.cumsum(degrees) - degrees, degrees)
        super().__init__(factors, name)

    @property
    def basis_key(self) -> str:  # type: ignore[override]
        return numerical_key(self.factors)

    def on_chain(self) -> Space:
        return named_space(self._text, "standard")

    def check_factorization(self, factorization: str) -> None:
        Domain.check_factorization(self, factorization)

    def split(self, elements: np.ndarray) -> list[np.ndarray]:
        return super().split(elements.astype(np.int64, copy=False) - self._shifts)

    def join(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        rows = super().join(parts)
        return np.add(rows, self._shifts, out=rows)

    @property
    def element_parts(self) -> list[np.ndarray | int]:
        return [self.identity]

    def valid_elements(self, elements: Any) -> np.ndarray:
        rule = f"the elements of {self.name} are permutations of {len(self.identity)} points"
        array = integer_elements(elements, self.identity.shape, rule)
        try:
            return super().valid_elements(array)
        except SovcValueError:
            stack = array.reshape(-1, len(self.identity))
        while len(stack) > 1:  # Bisection finds the row to show.
            try:
                super().valid_elements(stack[: len(stack) // 2])
                stack = stack[len(stack) // 2 :]
            except SovcValueError:
                stack = stack[: len(stack) // 2]
        raise SovcValueError(f"{stack[0].tolist()} is not in {self.name}, a direct product")

    @cached_property
    def block_order(self) -> np.ndarray | None:  # type: ignore[override]
        """By dimension, by the character at each factor's generators, and then at the classes, last factor first."""
        places = digits(np.arange(prod(self.counts)), self.counts)
        dims = prod(factor.irreps.dims[own] for factor, own in zip(self.factors, places))
        ranks = [[rank[own] for rank in factor.ranks()] for factor, own in zip(self.factors, places)]
        at_generators, at_classes = zip(*ranks)
        order = np.lexsort([*at_classes, *at_generators[::-1], dims])
        return None if (np.diff(order) == 1).all() else order

    @cached_property
    def _labels(self) -> np.ndarray:
        return np.arange(prod(self.counts)) if self.block_order is None else np.argsort(self.block_order)

    def number(self, label: Hashable) -> int:
        if type(label) is not int or not 0 <= label < len(self._labels):
            raise SovcValueError(
                f"{self.name} has no irreducible {label!r}; its labels are 0 to {len(self._labels) - 1}"
            )
        return label

    def factor_labels(self, label: Hashable) -> Sequence[Hashable]:
        number = self.number(label)
        return digits(number if self.block_order is None else int(self.block_order[number]), self.counts)

    def label_of(self, labels: Sequence[Hashable]) -> Hashable:
        return int(self._labels[self.place_in_c_order(labels)])

    def blocks(self, labels: Iterable[Hashable] | None) -> Irreps:
        return Domain.blocks(self, labels)
