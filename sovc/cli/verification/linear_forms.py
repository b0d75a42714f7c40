"""Exact linear forms whose coefficients are sums of q·√m, with q rational and m square-free.

Square roots of distinct square-free integers are linearly independent over the rationals, so two forms are equal
exactly when their dictionaries are.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd, prod, sqrt

from sovc.structures.surds import Surd, times_root

ROUNDING = 1e-14
"""How far, relatively, a stored constant may lie from the number that it stands for."""
_CONVINCING_HEIGHT = 10**10
"""A fraction whose numerator times denominator is below this is unlikely to be so near by chance."""
_PRIMES_UNDER_THE_ROOT = 11


Form = dict[tuple[int, int], Fraction]
"""The non-zero q of each term q · √m · x_i, by (i, m)."""


class Refuted(Exception):
    """A step of a proof does not hold."""


def variable(number: int) -> Form:
    return {(number, 1): Fraction(1)}


def leading(form: Form) -> Surd:
    """The first term of the coefficient of the first variable."""
    key = min(form)
    return Surd(form[key], key[1])


def combine(terms: Iterable[tuple[Surd, Form]]) -> Form:
    """The sum of each factor times its form."""
    total: Form = {}
    for (factor, radicand), form in terms:
        is_one = factor == 1
        for (number, other), rational in form.items():
            common = gcd(radicand, other)
            key = number, radicand * other // common**2
            product = rational if is_one else rational * factor
            product = product if common == 1 else product * common
            total[key] = total[key] + product if key in total else product
    return {key: rational for key, rational in total.items() if rational}


def transposed(forms: list[Form], variables: int) -> list[Form]:
    columns: list[Form] = [{} for _ in range(variables)]
    for row, form in enumerate(forms):
        for (number, radicand), rational in form.items():
            columns[number][row, radicand] = rational
    return columns


def recognise(constant: float, primes: Sequence[int] = ()) -> Surd | None:
    """The simplest ±√rational within rounding of a double. A complicated one must be made of `primes`.

    A double has too few digits to pin down a very complicated square, so then products of the first few primes are
    tried under the root.
    """
    if not 1e-100 < abs(constant) < 1e100:
        return None
    sign, size = (1 if constant > 0 else -1), abs(constant)
    square = _simplest(Fraction(size) ** 2, 2 * ROUNDING)
    if _height(square) <= _CONVINCING_HEIGHT or prod(primes) ** 64 % _height(square) == 0:
        return times_root(Fraction(sign, square.denominator), _height(square))
    radicands = [1]
    for prime in primes[:_PRIMES_UNDER_THE_ROOT]:
        radicands += [radicand * prime for radicand in radicands]
    options = (Surd(_simplest(Fraction(size / sqrt(radicand)), ROUNDING), radicand) for radicand in radicands)
    rational, radicand = min(options, key=lambda option: _height(option.rational))
    return Surd(sign * rational, radicand) if _height(rational) <= _CONVINCING_HEIGHT else None


def _height(fraction: Fraction) -> int:
    return fraction.numerator * fraction.denominator


def _simplest(number: Fraction, tolerance: float) -> Fraction:
    """The first convergent of the continued fraction that is near enough. The last one is the number itself."""
    top, bottom = number.numerator, number.denominator
    last, current = (0, 1), (1, 0)
    while True:
        whole, top, bottom = top // bottom, bottom, top % bottom
        last, current = current, (whole * current[0] + last[0], whole * current[1] + last[1])
        if abs(Fraction(*current) - number) <= tolerance * number:
            return Fraction(*current)
