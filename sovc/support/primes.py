"""Primes, factors and primitive roots. SymPy has these too, but is slower to import than a cached plan to load."""

from functools import lru_cache

import numpy as np

_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
"""No composite number below 2^64 passes Miller and Rabin's test for all of these."""
_LARGEST_TRIAL = 1 << 17


def is_prime(n: int) -> bool:
    if n < 2 or any(n % small == 0 for small in _WITNESSES):
        return n in _WITNESSES
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    odd = (n - 1) >> twos
    return all(
        pow(base, odd, n) == 1 or any(pow(base, odd << k, n) == n - 1 for k in range(twos)) for base in _WITNESSES
    )


def prime_factors(number: int) -> list[int]:
    """The primes whose product is `number`, largest first."""
    factors: list[int] = []
    trial = 2
    while trial * trial <= number:
        if trial > _LARGEST_TRIAL:
            from sympy import factorint

            return [*map(int, factorint(number, multiple=True)[::-1]), *factors[::-1]]
        while number % trial == 0:
            factors.append(trial)
            number //= trial
        trial += 1
    return [number] * (number > 1) + factors[::-1]


@lru_cache(maxsize=64)
def primitive_root(p: int) -> int:
    """The least generator of the non-zero residues modulo a prime."""
    divisors = set(prime_factors(p - 1))
    return next(g for g in range(1, p) if all(pow(g, (p - 1) // q, p) != 1 for q in divisors))


def primitive_powers(p: int) -> np.ndarray:
    """The first p − 1 powers of that root, for a prime below 2^31."""
    powers = np.ones(1, np.int64)
    while len(powers) < p - 1:
        powers = np.concatenate([powers, powers * pow(primitive_root(p), len(powers), p) % p])[: p - 1]
    return powers
