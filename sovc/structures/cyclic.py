"""The cyclic group of any order, whose transform is the discrete Fourier transform."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from sovc.structures.domain import Domain, NumberedDomain
from sovc.structures.fields import FLOATS, Field, Height, UnfitPrime
from sovc.structures.group import Classes, Group
from sovc.structures.irreps import Irreps
from sovc.structures.limits import check_points
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count
from sovc.support.resources import check_memory

MAX_ORDER = 10**17
"""The sum of two residues fits 64 bits, and NumPy can still describe an array with an entry for each."""


class Cyclic(NumberedDomain, Group):
    """An element is a row that holds one residue j. The irreducible k sends it to exp(−2πi·jk/n).

    Modulo a prime, the field's own root of unity takes the place of exp(−2πi/n).
    """

    def __init__(self, n: int, field: Field = FLOATS) -> None:
        self.name = self.recipe = f"C{n}"
        if n < 1:
            raise SovcValueError(f"there is no group {self.name}: n must be at least 1")
        if n > MAX_ORDER:
            raise TooLargeError(f"a cyclic group of order {describe_count(n)} is too large: the limit is 10^17")
        self.size, self.field = n, field
        self.is_complex, self.is_unitary = n > 2 and not field.is_exact, not field.is_exact
        self.identity, self.basis_key = np.zeros(1, np.int64), f"{self.name} residues{field.key}"

    def describe(self) -> str:
        return f"{self.name}: the cyclic group, of order {describe_count(self.size)}"

    def over(self, field: Field) -> Domain:
        p, n = field.modulus, self.size
        field.check_order(self.name, n, roots=n)
        if not field.has_roots(n):
            where = f"modulo {p}, because {n} does not divide {p} - 1" if p else "among the rationals"
            raise UnfitPrime(f"{self.name} needs a root of unity of order {n}, and there is none {where}", n)
        return Cyclic(n, field)

    def height(self) -> Height:
        return Height(1, 1)

    # Points

    @property
    def element_parts(self) -> list[np.ndarray | int]:
        return [self.size]

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self.elements_at((self.index(left) + self.index(right)) % self.size)

    def invert(self, elements: np.ndarray) -> np.ndarray:
        return self.elements_at(-self.index(elements) % self.size)

    def known_classes(self) -> Classes:
        check_memory(16 * self.size * self.identity.size, f"listing the classes of {self.name}")
        return Classes(self.elements(), np.ones(self.size, np.int64))

    # Irreducibles

    @cached_property
    def irreps(self) -> Irreps:  # type: ignore[override]
        ones = np.broadcast_to(np.int64(1), self.size)
        return Irreps(ones, ones, int, "k={}".format)

    def number(self, label: Hashable) -> int:
        if type(label) is not int or not 0 <= label < self.size:
            raise SovcValueError(f"{self.name} has no irreducible {label!r}; its labels are 0 to {self.size - 1}")
        return label

    def label_named(self, name: str) -> Hashable:
        """A negative frequency counts from the end, as in `numpy.fft.fftfreq`."""
        if (match := re.fullmatch(r"\s*k\s*=\s*(-?[0-9]{1,18})\s*", name)) and abs(int(match[1])) < self.size:
            return int(match[1]) % self.size
        return super().label_named(name)

    def conjugate(self, label: Hashable) -> Hashable:
        return -self.number(label) % self.size

    @cached_property
    def partners(self) -> np.ndarray:
        check_points(self)
        return -np.arange(self.size) % self.size

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        return self.characters([label], element[None])

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        n = self.size
        frequencies = np.array(list(labels), np.int64 if n < 2**31 else object)
        turns = (frequencies[:, None] * self.index(elements).astype(frequencies.dtype) % n).astype(np.int64)
        if self.field.is_exact:
            return self.field.roots(turns, n)
        roots = unit_circle(turns, n).conj() + 0.0  # The sum clears negative zeros.
        return roots if self.is_complex else roots.real


def unit_circle(angles: np.ndarray, turn: int) -> np.ndarray:
    """exp(2πi angles / turn), exact on the axes."""
    quarters = (8 * angles + turn) // (2 * turn)
    return np.exp(0.5j * np.pi * ((4 * angles - quarters * turn) / turn)) * np.array([1, 1j, -1, -1j])[quarters % 4]
