"""The choice of a real form, with those of cyclic groups and of products, whose conjugates are known."""

from collections.abc import Hashable
from functools import reduce, singledispatch

import numpy as np

from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Domain
from sovc.structures.limits import check_points
from sovc.structures.product import DirectProduct
from sovc.structures.real.form import RealForm
from sovc.support.lazy import cached_property


@singledispatch
def real_form(domain: Domain) -> Domain:
    """The real form of a complex domain. A kind of domain that knows its conjugates registers its own."""
    return RealForm(domain)


def in_form(domain: Domain, real: bool) -> Domain:
    return real_form(domain) if real and domain.is_complex else domain


@real_form.register(Cyclic)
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


@real_form.register(DirectProduct)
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
    return form if isinstance(form := real_form(factor), RealForm) else RealForm(factor)
