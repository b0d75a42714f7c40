"""Rational results from their residues modulo several primes. Enough primes are taken to prove each result.

If a result is known to be a whole multiple of 1/D and at most M in size, primes whose product exceeds 2DM determine it.
For the inverse transform only the spectrum has such a `Height`. A candidate with the right residues is then found, and
its transform differs from the spectrum by numbers that vanish modulo each prime and have a known height. Once the
product of the primes exceeds that height, they are zero.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import isqrt, lcm
from typing import Any, NamedTuple

import numpy as np

from sovc.structures.fields import MODULUS_BITS, Field, Height
from sovc.support.errors import TooLargeError
from sovc.support.resources import check_memory

MOST_BITS = 1 << 20
Images = Iterator[tuple[Field, np.ndarray]]
"""An endless supply of primes, each with a result's residues."""


class Scaled(NamedTuple):
    """Fractions over a common denominator."""

    numerators: np.ndarray
    denominator: int

    @classmethod
    def of(cls, array: np.ndarray) -> "Scaled":
        if array.dtype.kind != "O":
            return cls(array, 1)
        common = lcm(*{value.denominator for value in array.flat})
        numerators = [value.numerator * (common // value.denominator) for value in array.flat]
        return cls(np.array(numerators, object).reshape(array.shape), common)

    def total(self) -> int:
        """The largest sum of the numerators' sizes along the last axis."""
        array = self.numerators
        is_small = array.dtype.kind != "O" and self.largest() * array.shape[-1] < 2**63
        return int(
            np.max(np.abs(array.astype(np.int64 if is_small else object)).sum(axis=-1, keepdims=True), initial=0)
        )

    def largest(self) -> int:
        return max(int(self.numerators.max(initial=0)), -int(self.numerators.min(initial=0)))

    def fractions(self) -> np.ndarray:
        """Whole numbers come as `int`."""
        if self.denominator == 1:
            return self.numerators.astype(object)
        return np.asarray(np.frompyfunc(ratio, 2, 1)(self.numerators, np.array(self.denominator, object)), object)


def ratio(numerator: Any, denominator: int = 1) -> int | Fraction:
    return Fraction(numerator, denominator) if numerator % denominator else numerator // denominator


def check_bits(bits: int, count: int) -> None:
    if bits > MOST_BITS:
        raise TooLargeError(
            f"the exact result may have numbers of over {MOST_BITS:,} bits; work modulo a prime instead"
        )
    check_memory(count * 3 * (40 + bits // 7), f"an exact result of {count:,} numbers of up to {bits:,} bits")


class _Remainders:
    """The integers of least size that have given residues, by Garner's method."""

    def __init__(self, images: Images, scale: int = 1) -> None:
        self._images, self._scale = images, scale
        self.product, self.values = 1, np.zeros((), object)

    def exceed(self, bound: int) -> None:
        while self.product <= bound:
            field, image = next(self._images)
            check_bits(bound.bit_length() + MODULUS_BITS, image.size)
            p = field.modulus
            known = field.array(np.asarray(self.values % p).astype(np.int64))
            digits = (field.array(image) * self._scale - known) * pow(self.product, -1, p)
            if digits.any() or self.product == 1:
                self.values = self.values + digits.values.astype(object) * self.product
            self.product *= p


def lift(images: Images, height: Height) -> Scaled:
    """A result of a known height."""
    remainders = _Remainders(images, height.denominator)
    remainders.exceed(2 * height.denominator * max(height.size, 1))
    return Scaled(remainders.values, height.denominator)


def lift_function(images: Images, spectrum: Height, own: Height) -> Scaled:
    """The function whose spectrum has a known height. `own` is the height of the domain's matrices."""
    remainders = _Remainders(images)
    common = lcm(own.denominator, spectrum.denominator)
    wanted = 2 * common * max(spectrum.size, 1)
    while True:
        remainders.exceed(wanted)
        for candidate in _candidates(remainders.values, remainders.product):
            if common * (own.size * candidate.total() + spectrum.size * candidate.denominator) < remainders.product:
                return candidate
        wanted = remainders.product << remainders.product.bit_length() // 4


def _candidates(values: np.ndarray, modulus: int) -> Iterator[Scaled]:
    """Fractions with these residues, over ever larger denominators."""
    limit, denominator = isqrt(modulus // 2), 1
    while denominator <= limit:
        yield Scaled(values, denominator)
        if not len(large := np.flatnonzero(np.abs(values) > limit)):
            return
        # If d times a residue is small, then residue / modulus is very near a fraction with the denominator d.
        factor = max(2, Fraction(values.flat[large[0]], modulus).limit_denominator(limit).denominator)
        values, denominator = (values * factor + modulus // 2) % modulus - modulus // 2, denominator * factor
