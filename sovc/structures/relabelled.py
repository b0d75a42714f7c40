"""A group that is another one under new labels, with its blocks in a new order."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from sovc.structures.domain import Domain, NumberedDomain
from sovc.structures.group import Group
from sovc.structures.irreps import Irreps
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property


class Relabelled(NumberedDomain, Group):
    """The elements are in the order of those of `source`. A label is text, and is the name too."""

    source_numbers: dict[str, int]
    """For each label in order, the place of its block among the source's."""

    def __init__(self, name: str, source: Domain) -> None:
        assert source.group is not None
        self.name, self.recipe, self.source, self._group = name, name, source, source.group
        self.size, self.is_complex, self.identity = source.size, source.is_complex, np.zeros(1, np.int64)
        self.basis_key = f"{name} relabelled 1 from {source.basis_key}"

    def _in_source(self, elements: np.ndarray) -> np.ndarray:
        positions = self.index(elements)
        return self.source.elements_at(positions.ravel()).reshape(positions.shape + self.source.identity.shape)

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self.elements_at(self.source.index(self._group.multiply(self._in_source(left), self._in_source(right))))

    def invert(self, elements: np.ndarray) -> np.ndarray:
        return self.elements_at(self.source.index(self._group.invert(self._in_source(elements))))

    @cached_property
    def irreps(self) -> Irreps:  # type: ignore[override]
        numbers, own = list(self.source_numbers.values()), self.source.irreps
        return Irreps(own.dims[numbers], own.columns[numbers], list(self.source_numbers).__getitem__)

    def number(self, label: Hashable) -> int:
        if not isinstance(label, str) or label not in self._numbers:
            known = ", ".join(list(self.source_numbers)[:20]) + ", …" * (len(self.irreps) > 20)
            raise SovcValueError(f"{self.name} has no irreducible {label!r}; it has {known}")
        return self._numbers[label]

    def source_label(self, label: Any) -> Hashable:
        return self.source.irreps.label(self.source_numbers[label])

    def commutants(self, irreps: Irreps) -> np.ndarray:
        return irreps.dims // irreps.columns

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        return self.source.matrix(self.source_label(label), self._in_source(element))

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        return self.source.characters(list(map(self.source_label, labels)), self._in_source(elements))
