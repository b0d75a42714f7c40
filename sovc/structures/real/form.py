"""The real form of any group or space with a unitary basis.

Of two conjugate irreducibles the first is kept, and written as a real one of twice the dimension. One that is its own
conjugate changes its basis: to a real one if there is one, and otherwise to one that shows its quaternions.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from sovc.structures.domain import DerivedDomain, Domain
from sovc.structures.irreps import Irrep, Irreps
from sovc.structures.real.conjugation import adapted_basis, is_quaternionic
from sovc.structures.real.real_layout import complete, realify
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property


class Change(NamedTuple):
    """A complex block B becomes rows* B columns. None stands for the identity."""

    rows: np.ndarray | None
    columns: np.ndarray | None
    commutant: int


class RealForm(DerivedDomain):
    """The labels are those of `base`."""

    is_complex = False

    def __init__(self, base: Domain) -> None:
        if base.group is None or not base.is_unitary:
            raise SovcValueError(f"{base.name} has no real form in this basis: that needs a group and a unitary basis")
        super().__init__(base)
        self.base, self.name, self.recipe, self.size = base, base.name, base.recipe, base.size
        self.is_regular = base.is_regular
        self._changes: dict[Hashable, Change] = {}

    @cached_property
    def kept(self) -> np.ndarray:
        """The number of the base's block behind each real one."""
        return np.flatnonzero(self.base.partners >= np.arange(len(self.base.partners)))

    def change(self, label: Hashable) -> Change:
        if label not in self._changes:
            self._changes[label] = (
                self._find_change(label) if self.base.conjugate(label) == label else Change(None, None, 2)
            )
        return self._changes[label]

    def _find_change(self, label: Hashable) -> Change:
        irrep = self.base.irrep(label)
        conjugation = self.base.conjugation(label)
        if conjugation is None and self.is_regular:
            return Change(None, None, 1)
        conjugation = np.eye(irrep.dim) if conjugation is None else conjugation
        rows = columns = adapted_basis(conjugation)
        if not self.is_regular:
            fixed = self.base.fixed_vectors(irrep.label)
            on_fixed = fixed.conj().T @ conjugation @ fixed.conj()
            columns = adapted_basis(np.where(np.abs(on_fixed) < 1e-9, 0, on_fixed))
        if is_quaternionic(conjugation):
            return Change(rows, columns[:, : len(columns) // 2], 4)
        return Change(rows, columns, 1)

    @cached_property
    def _commutants(self) -> np.ndarray:
        kept, irreps = self.kept, self.base.irreps
        found = np.where(self.base.partners[kept] == kept, 1, 2)
        for place in np.flatnonzero((found == 1) & (irreps.dims[kept] % 2 == 0)):
            found[place] = self.change(irreps.label(int(kept[place]))).commutant
        return found

    @cached_property
    def basis_key(self) -> str:  # type: ignore[override]
        return f"real form 1 of {self.base.basis_key}"

    @property
    def plan_key(self) -> str:
        return f"real form of {self.base.plan_key}"

    def describe(self) -> str:
        return self.base.describe()

    def check_factorization(self, factorization: str) -> None:
        self.base.check_factorization(factorization)

    # Points

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return self.base.elements_at(positions)

    def index(self, elements: np.ndarray) -> np.ndarray:
        return self.base.index(elements)

    # Irreducibles

    @cached_property
    def irreps(self) -> Irreps:
        irreps, kept, commutants = self.base.irreps, self.kept, self._commutants
        return Irreps(
            irreps.dims[kept] * np.minimum(commutants, 2),
            irreps.columns[kept] // np.where(commutants == 4, 2, 1),
            lambda number: irreps.label(int(kept[number])),
            lambda number: irreps[int(kept[number])].name,
        )

    def commutants(self, irreps: Irreps) -> np.ndarray:
        if self.is_regular:
            return irreps.dims // irreps.columns
        return np.array([self.change(irrep.label).commutant for irrep in irreps])

    def _first_of_pair(self, label: Hashable) -> Hashable:
        label = self.base.irrep(label).label
        return self.base.blocks({label, self.base.conjugate(label)}).label(0)

    def _as_real(self, irrep: Irrep) -> Irrep:
        commutant = self.change(irrep.label).commutant
        dim, columns = irrep.dim * min(commutant, 2), irrep.columns // max(commutant // 2, 1)
        return Irrep(irrep.label, dim, columns).named(irrep.name)

    def irrep(self, label: Hashable) -> Irrep:
        """The labels of two conjugates name one real irreducible."""
        return self._as_real(self.base.irrep(self._first_of_pair(label)))

    def number(self, label: Hashable) -> int:
        return int(np.searchsorted(self.kept, self.base.number(self._first_of_pair(label))))

    def chosen_blocks(self, labels: list[Hashable]) -> Irreps:
        return Irreps.of(list(map(self._as_real, self.base.blocks(labels))))

    # Matrices

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        matrix, (rows, _, commutant) = self.base.matrix(label, element), self.change(label)
        matrix = matrix if rows is None else rows.conj().T @ matrix @ rows
        return matrix.real.copy() if commutant == 1 else realify(matrix)

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        copies = np.array([min(2, self.change(label).commutant) for label in labels])
        return self.base.characters(labels, elements).real * copies[:, None]

    def fixed_vectors(self, label: Hashable) -> np.ndarray:
        if self.is_regular:
            return super().fixed_vectors(label)
        fixed, (rows, columns, commutant) = self.base.fixed_vectors(label), self.change(label)
        fixed = fixed if rows is None or columns is None else rows.conj().T @ fixed @ columns
        return fixed.real if commutant == 1 else np.concatenate([fixed.real, fixed.imag])

    def fixed_part(self, label: Hashable, block: np.ndarray) -> np.ndarray:
        """It has a row for each column of the completed block."""
        return complete(self.fixed_vectors(label), self.change(label).commutant).T.astype(block.dtype) @ block


def in_form(domain: Domain, real: bool) -> Domain:
    return RealForm(domain) if real and domain.is_complex else domain
