"""A group whose transform is that of a space with as many points, but for the arrangement of the rows."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from sovc.structures.domain import Domain
from sovc.structures.real.form import RealForm
from sovc.structures.real.of_products import real_form
from sovc.structures.space import Space


class Panel(NamedTuple):
    """Adjacent columns of a block. Row i sums, over k, `signs[i, k]` times row `rows[i, k]` of a source's block."""

    label: Hashable
    rows: np.ndarray
    signs: np.ndarray


class Folded(Domain):
    """`source` is real and has the same order of points. Each irreducible is real, or its conjugate is next to it."""

    source: Space

    @abstractmethod
    def conjugate(self, label: Hashable) -> Hashable:
        """The label of an irreducible's complex conjugate."""

    @abstractmethod
    def panels(self, label: Hashable) -> Sequence[Panel]:
        """The block of the real form from left to right: for a complex irreducible, real parts over imaginary ones."""

    def real_form(self) -> "FoldedRealForm":
        return FoldedRealForm(self)


@real_form.register(Folded)
class FoldedRealForm(RealForm):
    base: Folded

    def partners(self) -> np.ndarray:
        return np.array([self.base.number(self.conjugate(irrep.label)) for irrep in self.base.irreps])

    def conjugate(self, label: Hashable) -> Hashable:
        return self.base.conjugate(label)

    def conjugation(self, label: Hashable) -> np.ndarray | None:
        return None
