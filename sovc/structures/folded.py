"""A group whose transform is that of a space with as many points, but for the arrangement of the rows."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from sovc.structures.domain import Domain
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
    def panels(self, label: Hashable) -> Sequence[Panel]:
        """The block of the real form from left to right: for a complex irreducible, real parts over imaginary ones."""

    def conjugation(self, label: Hashable) -> None:
        return None
