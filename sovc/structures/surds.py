"""Exact square roots of rationals."""

from collections import Counter
from fractions import Fraction
from functools import lru_cache
from math import gcd, sqrt
from typing import Any, NamedTuple

from sovc.support.primes import prime_factors


class Surd(NamedTuple):
    """`rational` · √`radicand`, where the radicand is square-free. The other operand may also be rational."""

    rational: Fraction
    radicand: int = 1

    def __float__(self) -> float:
        return float(self.rational) * sqrt(self.radicand)

    @property
    def square(self) -> Fraction:
        return self.rational**2 * self.radicand

    def inverse(self) -> "Surd":
        return Surd(1 / (self.rational * self.radicand), self.radicand)

    def __mul__(self, other: Any) -> "Surd":
        other = _as_surd(other)
        common = gcd(self.radicand, other.radicand)
        return Surd(self.rational * other.rational * common, self.radicand * other.radicand // common**2)

    def as_fraction(self) -> Fraction:
        if self.radicand != 1:
            raise AssertionError(f"{self} is not rational")
        return self.rational

    def __rmul__(self, other: Any) -> "Surd":
        return self * other

    def __truediv__(self, other: Any) -> "Surd":
        return self * _as_surd(other).inverse()

    def __sub__(self, other: "Surd") -> "Surd":
        """Their ratio must be rational."""
        return other * ((self / other).as_fraction() - 1)


def _as_surd(number: Any) -> Surd:
    return number if isinstance(number, Surd) else Surd(Fraction(number))


@lru_cache(maxsize=1 << 14)
def square_root(number: Fraction) -> Surd:
    return times_root(Fraction(1, number.denominator), number.numerator * number.denominator)


def times_root(rational: Fraction, number: int) -> Surd:
    radicand = 1
    for prime, power in Counter(prime_factors(number)).items():
        rational *= prime ** (power // 2)
        radicand *= prime ** (power % 2)
    return Surd(rational, radicand)
