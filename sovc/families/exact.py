"""A user's group modulo a prime or over the rationals, or else the reason why not, with the next prime that works."""

from collections.abc import Iterator
from itertools import count
from math import lcm

from sovc.structures.domain import Choices, Domain
from sovc.structures.fields import MODULUS_BITS, RATIONALS, Field, PrimeField, UnfitPrime
from sovc.support.errors import SovcValueError
from sovc.support.primes import is_prime

_MOST_TRIES = 300
_FAMILIES = (
    "S_n, B_n and D_n and their spaces, cyclic groups that are named as such, the Hecke, Temperley-Lieb, Brauer and"
    " BMW algebras, and direct products of these"
)


def large_primes() -> Iterator[int]:
    """Those that rational results are put together from."""
    return filter(is_prime, count((1 << MODULUS_BITS) - 1, -2))


def exact_domain(base: Domain, choices: Choices) -> Domain:
    if choices.real:
        raise SovcValueError("real=True is for floating point; leave it out with a modulus or exact=True")
    if choices.modulus is None:
        return _rational(base)
    p, roots = choices.modulus, 1
    if p >> MODULUS_BITS > 0:
        shown = p if p < 10**40 else "given"
        raise SovcValueError(f"the modulus {shown} is too large: it must be a prime below 2^{MODULUS_BITS}")
    if is_prime(p):
        try:
            return _over(base, PrimeField(p))
        except UnfitPrime as error:
            cause, roots = str(error), error.roots
    else:
        cause = f"the modulus must be a prime, and {max(p, -(10**40))} is {'composite' if p > 1 else 'not one'}"
    better = next_fit_prime(base, max(p, 1), roots)
    advice = f"the next prime that works is {better}" if better else "no larger prime that works was found"
    raise SovcValueError(f"{cause}; {advice}")


def next_fit_prime(base: Domain, start: int, roots: int = 1) -> int | None:
    """The least prime above `start`, and below the limit, modulo which the domain has a transform."""
    for _ in range(_MOST_TRIES):
        candidates = range(start + 1 + -start % roots, 1 << MODULUS_BITS, roots)
        if not (start := next(filter(is_prime, candidates), 0)):
            break
        try:
            _over(base, PrimeField(start))
            return start
        except UnfitPrime as error:
            roots = lcm(roots, error.roots)
    return None


def _over(base: Domain, field: Field) -> Domain:
    if (domain := base.over(field)) is None:
        raise SovcValueError(f"{base.name} has no exact transform: those exist for {_FAMILIES}")
    return domain


def _rational(base: Domain) -> Domain:
    try:
        return _over(base, RATIONALS)
    except UnfitPrime as error:
        better = next_fit_prime(base, 1, error.roots) if error.roots > 1 else None
        raise SovcValueError(str(error) + (f"; modulus={better} has one" if better else "")) from None
