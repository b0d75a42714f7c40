"""Direct products of groups, spaces and algebras. Everything is worked out from the factors, and nothing is listed."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, reduce
from itertools import accumulate, pairwise
from math import prod
from typing import Any

import numpy as np

from sovc.structures.domain import Domain, integer_elements
from sovc.structures.fields import Field, Height
from sovc.structures.group import Classes, Group
from sovc.structures.irreps import Irrep, Irreps
from sovc.structures.limits import check_points
from sovc.support.brackets import split_outside_brackets
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count
from sovc.support.resources import check_memory

_TIMES = " x "


class DirectProduct(Domain):
    """An element is the factors' elements, flattened and side by side, and a label is a tuple of the factors' labels.

    Points and irreducibles are in C order, the first factor slowest. A matrix is the factors' Kronecker product.
    """

    def __init__(self, factors: Sequence[Domain], name: str) -> None:
        self.factors, self.name, self.recipe = tuple(factors), name, name
        self.size = prod(factor.size for factor in factors)
        self.is_unitary = all(factor.is_unitary for factor in factors)
        self.field = factors[0].field
        self.basis = "seminormal" if any(factor.basis == "seminormal" for factor in factors) else "closed-form"
        self.is_regular = all(factor.is_regular for factor in factors)
        self._spans = list(pairwise(accumulate((factor.identity.size for factor in factors), initial=0)))
        self._conjugation = cache(lambda factor, label: factor.conjugation(label))
        self.identity = self.join([factor.identity for factor in factors])

    @property
    def is_complex(self) -> bool:  # type: ignore[override]
        return any(factor.is_complex for factor in self.factors)

    @property
    def basis_key(self) -> str:  # type: ignore[override]
        return f"product {[(factor.basis_key, factor.size) for factor in self.factors]}"

    @property
    def plan_key(self) -> str:
        return f"{type(self).__name__} {[factor.plan_key for factor in self.factors]}"

    @cached_property
    def group(self) -> Group | None:  # type: ignore[override]
        groups = [group for factor in self.factors if (group := factor.group) is not None]
        return _ProductGroup(self, groups) if len(groups) == len(self.factors) else None

    @property
    def whole_group(self) -> Domain:
        groups = [factor.whole_group for factor in self.factors]
        return self if self.is_regular else DirectProduct(groups, "x".join(group.name for group in groups))

    def describe(self) -> str:
        count = describe_count(self.size)
        if not self.is_regular:
            return f"{self.name}: a product of spaces, with {count} points"
        return f"{self.name}: a direct product, of {'order' if self.group else 'dimension'} {count}"

    def over(self, field: Field) -> Domain | None:
        images = {factor: image for factor in dict.fromkeys(self.factors) if (image := factor.over(field))}
        if len(images) < len(set(self.factors)):
            return None
        product = DirectProduct([images[factor] for factor in self.factors], self.name)
        product.chain_name = self.chain_name
        return product

    def height(self) -> Height:
        heights = {factor: factor.height() for factor in set(self.factors)}
        return Height(*map(prod, zip(*map(heights.__getitem__, self.factors))))

    def check_factorization(self, factorization: str) -> None:
        for factor in self.factors:
            factor.check_factorization(factorization)

    # Points

    @property
    def element_parts(self) -> list[np.ndarray | int]:
        return [part for factor in self.factors for part in factor.element_parts]

    def split(self, elements: np.ndarray) -> list[np.ndarray]:
        """Each factor's part of some elements."""
        leading = elements.shape[:-1]
        parts = zip(self.factors, self._spans)
        return [elements[..., start:stop].reshape(*leading, *factor.identity.shape) for factor, (start, stop) in parts]

    def join(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        """The elements with these parts."""
        leading = parts[0].shape[: parts[0].ndim - self.factors[0].identity.ndim]
        rows = [part.reshape(*leading, factor.identity.size) for factor, part in zip(self.factors, parts)]
        return np.concatenate(rows, axis=-1, dtype=np.int64, casting="unsafe")

    def valid_elements(self, elements: Any) -> np.ndarray:
        rule = f"an element of {self.name} is a row of {len(self.identity)} numbers, its factors' elements side by side"
        array = integer_elements(elements, self.identity.shape, rule)
        try:
            return self.join([factor.valid_elements(part) for factor, part in zip(self.factors, self.split(array))])
        except SovcValueError as error:
            raise SovcValueError(f"{rule}; {error}") from None

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        parts = []
        for factor, places in zip(self.factors, digits(positions, [factor.size for factor in self.factors])):
            parts.append(factor.elements()[places] if factor.size <= len(places) else factor.elements_at(places))
        return self.join(parts)

    def index(self, elements: np.ndarray) -> np.ndarray:
        positions = np.zeros(elements.shape[:-1], np.int64 if self.size < 2**63 else object)
        for factor, part in zip(self.factors, self.split(elements)):
            positions *= factor.size
            positions += np.asarray(factor.index(part)).astype(positions.dtype)
        return positions

    # Irreducibles

    @cached_property
    def counts(self) -> list[int]:
        """The number of blocks of each factor."""
        return [len(factor.irreps) for factor in self.factors]

    def factor_labels(self, label: Hashable) -> Sequence[Hashable]:
        """The canonical label in each factor, for a user's label."""
        if not isinstance(label, tuple) or len(label) != len(self.factors):
            raise SovcValueError(
                f"{self.name} has no irreducible {label!r}; a label is a tuple with one label for each of its "
                f"{len(self.factors)} factors, such as {self.first_label()!r}"
            )
        return [factor.find_irrep(part).label for factor, part in zip(self.factors, label)]

    def first_label(self) -> Hashable:
        return tuple(factor.first_label() for factor in self.factors)

    @cached_property
    def irreps(self) -> Irreps:  # type: ignore[override]
        check_points(self)
        lists = [factor.irreps for factor in self.factors]
        dims, columns = (_products([getattr(each, side) for each in lists]) for side in ("dims", "columns"))

        def parts(number: int) -> Iterable[tuple[Irreps, int]]:
            return zip(lists, digits(number, self.counts))

        return Irreps(
            dims,
            columns,
            lambda number: tuple(each.label(place) for each, place in parts(number)),
            lambda number: _TIMES.join(each.name(place) for each, place in parts(number)),
        )

    def number(self, label: Hashable) -> int:
        number = 0
        for factor, count, own in zip(self.factors, self.counts, self.factor_labels(label)):
            number = number * count + factor.number(own)
        return number

    def irrep(self, label: Hashable) -> Irrep:
        return self._combined([factor.irrep(part) for factor, part in zip(self.factors, self.factor_labels(label))])

    def _combined(self, parts: Sequence[Irrep]) -> Irrep:
        label = tuple(part.label for part in parts)
        irrep = Irrep(label, prod(part.dim for part in parts), prod(part.columns for part in parts))
        return irrep.named(_TIMES.join(part.name for part in parts))

    def chosen_blocks(self, labels: list[Hashable]) -> Irreps:
        rows = [self.factor_labels(label) for label in labels]
        lists = [factor.blocks(set(column)) for factor, column in zip(self.factors, zip(*rows))]
        places = [{each.label(number): number for number in range(len(each))} for each in lists]
        ranked = sorted([place[label] for place, label in zip(places, row)] for row in rows)
        return Irreps.of([self._combined([each[number] for each, number in zip(lists, row)]) for row in ranked])

    def weights(self, irreps: Irreps) -> np.ndarray:
        if self.group:
            return super().weights(irreps)
        return self._multiplied(irreps, lambda factor, own: factor.weights(own))

    def trace_weights(self, irreps: Irreps, z: complex | None) -> np.ndarray | None:
        """The trace of a product is the product of the traces."""
        if self.group or z is not None:
            return super().trace_weights(irreps, z)

        def of_factor(factor: Domain, own: Irreps) -> np.ndarray:
            return factor.weights(own) if (found := factor.trace_weights(own, None)) is None else found

        return self._multiplied(irreps, of_factor)

    def _multiplied(self, irreps: Irreps, values: Callable[[Domain, Irreps], np.ndarray]) -> np.ndarray:
        """For each block, the product of a value for each factor's block."""
        if irreps is vars(self).get("irreps"):
            return reduce(np.multiply.outer, (values(factor, factor.irreps) for factor in self.factors)).ravel()
        columns = zip(self.factors, zip(*(self.factor_labels(irrep.label) for irrep in irreps)))
        each = ([values(factor, factor.blocks([label]))[0] for label in column] for factor, column in columns)
        return reduce(np.multiply, map(self.field.array, each))

    def label_named(self, name: str) -> Hashable:
        if len(parts := split_outside_brackets(name, _TIMES)) > 1 and len(parts) == len(self.factors):
            return tuple(factor.find_irrep(part.strip()).label for factor, part in zip(self.factors, parts))
        return super().label_named(name) if len(self.factors) > 1 else (self.factors[0].find_irrep(name).label,)

    def conjugate(self, label: Hashable) -> Hashable:
        return tuple(factor.conjugate(own) for factor, own in zip(self.factors, self.factor_labels(label)))

    @cached_property
    def partners(self) -> np.ndarray:
        check_points(self)
        found = np.zeros(1, np.int64)
        for factor in self.factors:
            found = np.add.outer(found * len(factor.partners), factor.partners).ravel()
        return found

    def conjugation(self, label: Hashable) -> np.ndarray | None:
        pairs = zip(self.factors, self.factor_labels(label))
        parts = [(factor.irrep(own).dim, self._conjugation(factor, own)) for factor, own in pairs]
        if all(part is None for _, part in parts):
            return None
        return reduce(np.kron, [np.eye(dim) if part is None else part for dim, part in parts])

    # Matrices

    def _each(self, label: Hashable, element: np.ndarray) -> list[tuple[Domain, Hashable, np.ndarray]]:
        """Each factor with its label and element."""
        return list(zip(self.factors, self.factor_labels(label), self.split(element)))

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        return reduce(np.kron, (factor.matrix(own, part) for factor, own, part in self._each(label, element)))

    def act(self, label: Hashable, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        shape, before = vectors.shape, 1
        for factor, own, part in self._each(label, element):
            dim = factor.irrep(own).dim
            rows = vectors.reshape(before, dim, -1).swapaxes(0, 1).reshape(dim, -1)
            vectors = factor.act(own, part, rows).reshape(dim, before, -1).swapaxes(0, 1)
            before *= dim
        return vectors.reshape(shape)

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        values = self.field.array(np.ones((len(labels), len(elements))), self.is_complex)
        for factor, own, part in zip(self.factors, zip(*map(self.factor_labels, labels)), self.split(elements)):
            places = {label: place for place, label in enumerate(dict.fromkeys(own))}
            distinct, columns = np.unique(part, axis=0, return_inverse=True)
            values *= factor.characters(list(places), distinct)[[places[label] for label in own]][:, columns.ravel()]
        return values

    def conjugacy_classes(self) -> Classes:
        """In the C order of the factors' classes."""
        lists = [factor.conjugacy_classes() for factor in self.factors]
        counts = [len(each.sizes) for each in lists]
        check_memory(24 * prod(counts) * len(self.identity), f"listing the classes of {self.name}")
        parts = list(zip(lists, digits(np.arange(prod(counts)), counts)))
        dtype = object if prod(int(each.sizes.sum()) for each in lists) >> 63 else np.int64
        sizes = reduce(np.multiply, (each.sizes.astype(dtype)[own] for each, own in parts))
        return Classes(self.join([each.representatives[own] for each, own in parts]), sizes)

    def fixed_part(self, label: Hashable, block: np.ndarray) -> np.ndarray:
        if not self.field.is_exact:
            return super().fixed_part(label, block)
        pairs = zip(self.factors, self.factor_labels(label))
        duals = (factor.fixed_part(own, self.field.array(np.eye(factor.irrep(own).dim))) for factor, own in pairs)
        return reduce(np.kron, duals) @ block

    def fixed_vectors(self, label: Hashable) -> np.ndarray:
        return reduce(np.kron, (factor.fixed_vectors(own) for factor, own, _ in self._each(label, self.identity)))


class _ProductGroup(Group):
    def __init__(self, product: DirectProduct, groups: Sequence[Group]) -> None:
        self._product, self._groups, self.identity = product, groups, product.identity

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        parts = zip(self._groups, self._product.split(np.asarray(left)), self._product.split(np.asarray(right)))
        return self._product.join([group.multiply(first, second) for group, first, second in parts])

    def invert(self, elements: np.ndarray) -> np.ndarray:
        parts = zip(self._groups, self._product.split(np.asarray(elements)))
        return self._product.join([group.invert(part) for group, part in parts])


def digits(numbers: Any, radices: Sequence[int]) -> list[Any]:
    """The digits of an integer or of an array of them, the most significant first."""
    if isinstance(numbers, np.ndarray) and max(radices) >= 2**63:
        numbers = numbers.astype(object)
    found = []
    for radix in reversed(radices):
        digit, numbers = numbers % radix, numbers // radix
        found.append(digit.astype(np.int64) if isinstance(digit, np.ndarray) and radix < 2**63 else digit)
    return found[::-1]


def _products(lists: Sequence[np.ndarray]) -> np.ndarray:
    """The product of one entry from each list, in C order. If all are equal, they take no memory."""
    if all(not each.strides[0] or each.min() == each.max() for each in lists):
        return np.broadcast_to(np.int64(prod(int(each[0]) for each in lists)), prod(map(len, lists)))
    return reduce(lambda first, second: np.outer(first, second).ravel(), lists)
