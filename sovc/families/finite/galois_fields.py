"""Finite fields as tables. The integer Σ c_j p^j stands for Σ c_j z^j, where z is a root of the Conway polynomial."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.primes import prime_factors

MAX_FIELD_SIZE = 2048


@dataclass(frozen=True, eq=False)
class GaloisField:
    """GF(q), q = p^degree. `powers[i]` is z^i, `logarithms` undoes that, and 0 has the logarithm and inverse 0."""

    q: int
    p: int
    degree: int
    powers: np.ndarray
    logarithms: np.ndarray
    add: np.ndarray
    multiply: np.ndarray
    negative: np.ndarray
    inverse: np.ndarray


def check_field_size(q: int) -> None:
    if q < 2 or (q < 10**10 and len(set(prime_factors(q))) > 1):
        raise SovcValueError(f"there is no field with {q} elements: q must be a prime power, such as 2, 3, 4, 5 or 7")
    if q > MAX_FIELD_SIZE:
        raise TooLargeError(f"the field size q is too large; sovc handles fields of up to {MAX_FIELD_SIZE:,} elements")


@cache
def field(q: int) -> GaloisField:
    check_field_size(q)
    p, degree = prime_factors(q)[0], len(prime_factors(q))
    places = p ** np.arange(degree)
    powers = (_conway(p, degree)[1] @ places).astype(np.int16)
    add, negative = np.zeros((q, q), np.int16), np.zeros(q, np.int16)
    for place in places.tolist():
        digit = (np.arange(q) // place % p).astype(np.int16)
        add += (digit[:, None] + digit) % p * place
        negative += -digit % p * place
    logs = np.arange(q - 1, dtype=np.int16)
    multiply, inverse = np.zeros((q, q), np.int16), np.zeros(q, np.int16)
    multiply[np.ix_(powers, powers)] = powers[(logs[:, None] + logs) % (q - 1)]
    inverse[powers] = powers[-logs % (q - 1)]
    logarithms = np.zeros(q, np.int64)
    logarithms[powers] = logs
    return GaloisField(q, p, degree, powers, logarithms, add, multiply, negative, inverse)


@cache
def _conway(p: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The Conway polynomial's coefficients, constant first, and the digits of every power of its root.

    It is the first primitive polynomial, in Conway's order, whose root has the roots of the subfields as its norms.
    """
    units = p**degree - 1
    subfields = [d for d in range(1, degree) if degree % d == 0]
    for signless in product(range(p), repeat=degree):
        lower = [(-1) ** (degree - i) * signless[degree - 1 - i] % p for i in range(degree)]
        powers = _powers_of_root(lower, p) if lower[0] else []
        if len(powers) != units:
            continue
        digits = np.array(powers)
        norms = [digits[np.arange(d + 1) * (units // (p**d - 1)) % units] for d in subfields]
        if not any((_conway(p, d)[0] @ norm % p).any() for d, norm in zip(subfields, norms)):
            return np.array([*lower, 1]), digits
    raise AssertionError("every finite field has a Conway polynomial")


def _powers_of_root(lower: list[int], p: int) -> list[list[int]]:
    powers = [[1] + [0] * (len(lower) - 1)]
    while True:
        last = powers[-1]
        following = [(shifted - last[-1] * c) % p for shifted, c in zip([0, *last], lower)]
        if following == powers[0]:
            return powers
        powers.append(following)
