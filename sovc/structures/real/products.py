"""Real forms whose conjugates are known: those of cyclic groups, and those of products, from their factors'."""

from collections.abc import Hashable
from functools import reduce

import numpy as np

from sovc.structures.domain import Domain
from sovc.structures.limits import check_points
from sovc.structures.product import DirectProduct
from sovc.structures.real.form import RealForm
from sovc.support.lazy import cached_property


class CyclicRealForm(RealForm):
    def partners(self) -> np.ndarray:
        check_points(self)
        return -np.arange(self.size) % self.size

    def conjugate(self, label: Hashable) -> Hashable:
        return -self.base.number(label) % self.size


class _AlreadyReal(RealForm):
    def partners(self) -> np.ndarray:
        return np.arange(len(self.base.irreps))

    def conjugate(self, label: Hashable) -> Hashable:
        return label

    def conjugation(self, label: Hashable) -> np.ndarray | None:
        return None


class ProductRealForm(RealForm):
    base: DirectProduct

    @cached_property
    def _factors(self) -> list[RealForm]:
        forms = {factor: with_conjugates(factor) for factor in self.base.factors}
        return [forms[factor] for factor in self.base.factors]

    def partners(self) -> np.ndarray:
        check_points(self)
        found = np.zeros(1, np.int64)
        for form in self._factors:
            found = np.add.outer(found * len(form.paired), form.paired).ravel()
        return found

    def conjugate(self, label: Hashable) -> Hashable:
        return tuple(form.conjugate(own) for form, own in self._each(label))

    def conjugation(self, label: Hashable) -> np.ndarray | None:
        parts = [(form.base.irrep(own).dim, form.known_conjugation(own)) for form, own in self._each(label)]
        if all(part is None for _, part in parts):
            return None
        matrices = [np.eye(dim) if part is None else part for dim, part in parts]
        return reduce(np.kron, matrices)

    def _each(self, label: Hashable) -> list[tuple[RealForm, Hashable]]:
        return list(zip(self._factors, self.base.factor_labels(label)))


def with_conjugates(factor: Domain) -> RealForm:
    """A factor's real form, as long as that has the factor's own labels."""
    if not factor.is_complex:
        return _AlreadyReal(factor)
    return form if isinstance(form := factor.real_form(), RealForm) else RealForm(factor)
