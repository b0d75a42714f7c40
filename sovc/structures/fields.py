"""The scalars of a transform: floating-point numbers, the integers modulo a prime, or the rationals.

A field only makes arrays. They carry its arithmetic with them, so rules and passes use the ordinary operators.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from sovc.structures.residues import Residues, as_fraction, centred
from sovc.support.errors import SovcValueError
from sovc.support.exact_numbers import word_type
from sovc.support.primes import primitive_root

MODULUS_BITS = 62
"""Four residues then fit a word, which leaves room to put off reductions."""


class UnfitPrime(SovcValueError):
    """A domain has no transform over this field. Primes that work are 1 modulo `roots`."""

    def __init__(self, message: str, roots: int = 1) -> None:
        super().__init__(message)
        self.roots = roots


class Height(NamedTuple):
    """Some rational numbers are whole multiples of 1/denominator, and at most `size` in absolute value.

    For matrices, `size` bounds the sum of the absolute values along each row, so heights multiply as matrices do.
    """

    denominator: int
    size: int

    @classmethod
    def of_all(cls, heights: Iterable["Height"]) -> "Height":
        denominators, sizes = zip(*heights)
        return cls(lcm(*denominators), max(sizes))


@dataclass(frozen=True)
class Field:
    """The real or complex numbers, in double precision."""

    modulus: int = 0
    is_exact = False

    @property
    def key(self) -> str:
        """What a `basis_key` ends with."""
        return ""

    def array(self, values: Any, is_complex: bool | None = None) -> Any:
        """The constants for an array or nested lists of integers, fractions or members of this field."""
        array = np.asarray(values)
        if is_complex is None:
            kind = array.dtype.kind
            is_complex = kind == "c" or (kind == "O" and any(isinstance(each, complex) for each in array.flat))
        return array.astype(complex if is_complex else float, copy=False)

    def narrowest(self, values: Any) -> Any:
        """`array`, and real unless some value has an imaginary part."""
        array = self.array(values, is_complex=True)
        return array if self.is_exact or array.imag.any() else array.real

    def working_copy(self, values: np.ndarray, is_complex: bool = False) -> Any:
        """A copy in C order that constants may multiply in place."""
        if self.is_exact:
            return self.array(values).copy()
        return np.array(values, np.result_type(values, complex if is_complex else float), order="C")

    def zeros(self, shape: Any, is_complex: bool = False) -> Any:
        return self.array(np.zeros(shape), is_complex)

    def ones(self, shape: Any) -> Any:
        return self.array(np.ones(shape))

    def has_roots(self, order: int) -> bool:
        """Whether it has a primitive root of unity of this order."""
        return True

    def roots(self, exponents: np.ndarray, order: int) -> Any:
        """In an exact field, powers of the root of unity that stands for exp(−2πi/order)."""
        raise NotImplementedError

    def vanishes(self, number: Any) -> bool:
        """In an exact field, whether a rational number that it holds is zero there."""
        return not (number.numerator % self.modulus if self.modulus else number)

    def check_order(self, name: str, order: int, roots: int = 1) -> None:
        """Refuse a group whose algebra is not semisimple over this field."""
        if self.vanishes(order):
            raise UnfitPrime(f"{self.modulus} divides the order of {name}, so the transform has no inverse", roots)


@dataclass(frozen=True)
class PrimeField(Field):
    is_reversed: bool = False
    """Whether each root of unity is replaced by its inverse, as a complex conjugate would be."""
    is_exact = True

    @property
    def key(self) -> str:
        return f" modulo {self.modulus}"

    @property
    def word(self) -> np.dtype:
        return word_type(self.modulus)

    def array(self, values: Any, is_complex: bool | None = None) -> Any:
        if isinstance(values, list | tuple) and _holds_residues(values):
            return np.stack([self.array(each) for each in values])
        return Residues(centred(values, self.modulus), self.modulus)

    def reversed(self) -> "PrimeField":
        return replace(self, is_reversed=not self.is_reversed)

    def has_roots(self, order: int) -> bool:
        return (self.modulus - 1) % order == 0

    def roots(self, exponents: np.ndarray, order: int) -> Any:
        """That root is g^((p − 1)/order), for the least primitive root g."""
        p, exponents = self.modulus, np.asarray((-exponents if self.is_reversed else exponents) % order, np.int64)
        root = self.array(pow(primitive_root(p), (p - 1) // order, p) if order > 2 else -1)
        if exponents.size < (run := 1 << (order.bit_length() + 1) // 2):
            return root**exponents
        return (root ** (run * np.arange(run)))[exponents // run] * (root ** np.arange(run))[exponents % run]


@dataclass(frozen=True)
class Rationals(Field):
    """Arrays of `Fraction`. They hold matrices and weights; plans are made modulo primes instead."""

    is_exact = True
    key = " over the rationals"

    def array(self, values: Any, is_complex: bool | None = None) -> Any:
        return np.asarray(np.frompyfunc(as_fraction, 1, 1)(np.array(values, object)), object)

    def has_roots(self, order: int) -> bool:
        return order <= 2

    def roots(self, exponents: np.ndarray, order: int) -> Any:
        return self.array(1 - 2 * (exponents % order))


FLOATS, RATIONALS = Field(), Rationals()


def field_of(constants: Any) -> Field:
    """That of a plan's constants."""
    return PrimeField(constants.modulus) if isinstance(constants, Residues) else FLOATS


def _holds_residues(values: Any) -> bool:
    return any(map(_holds_residues, values)) if isinstance(values, list | tuple) else isinstance(values, Residues)
