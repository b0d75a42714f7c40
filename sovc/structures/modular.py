"""Arithmetic modulo a prime p below 2^62, on int64 arrays of *centred* residues: those above −p/2 and up to p/2.

Below 2^32 a product fits 64 bits. Above, its quotient by p is estimated in floating point, 31 bits at a time, and the
remainder is then found exactly, since it is small and wrapping arithmetic gives its low 64 bits.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

_HALF_WORD = 31
_LOW = (1 << _HALF_WORD) - 1
_FEW_TERMS = 3


def centre(values: np.ndarray, p: int) -> np.ndarray:
    """For values up to 3 · 2^61 in size."""
    return values - (values + (p - 1) // 2) // p * p


def _shift_and_add(values: np.ndarray, bits: int, addend: np.ndarray, p: int) -> np.ndarray:
    """values · 2^bits + addend, for up to 31 bits and an addend of up to 2^62."""
    if not p >> 32:
        return centre((values << bits) + centre(addend, p), p)
    quotients = np.rint(values * (2.0**bits / p) + addend * (1 / p)).astype(np.int64)
    return centre((values << bits) + addend - quotients * p, p)


def multiply(left: np.ndarray, right: np.ndarray, p: int) -> np.ndarray:
    if not p >> 32:
        return centre(left * right, p)
    if left.size < right.size:
        left, right = right, left
    high, low, share = right >> _HALF_WORD, right & _LOW, left * (1 / p)
    with np.errstate(over="ignore"):
        upper = left * high - np.rint(share * high).astype(np.int64) * p
        quotients = np.rint(upper * (2.0**_HALF_WORD / p) + share * low).astype(np.int64)
        return centre((upper << _HALF_WORD) + left * low - quotients * p, p)


def invert(values: np.ndarray, p: int) -> np.ndarray:
    distinct, places = np.unique(values, return_inverse=True)
    if not distinct.all():
        raise ZeroDivisionError(f"division by zero modulo {p}")
    return centre(np.array([pow(value, -1, p) for value in distinct.tolist()], np.int64), p)[places]


def power(values: np.ndarray, exponents: np.ndarray, p: int) -> np.ndarray:
    """For exponents from 0 up, which broadcast with the values."""
    result = np.ones(np.broadcast_shapes(values.shape, exponents.shape), np.int64)
    while exponents.any():
        if (odd := exponents & 1).any():
            result = np.where(odd, multiply(result, values, p), result)
        values, exponents = multiply(values, values, p), exponents >> 1
    return result


def add_up(values: np.ndarray, total: Callable[[np.ndarray], np.ndarray], p: int) -> np.ndarray:
    """The sums that a function such as `np.sum` makes, of up to 2^30 terms each."""
    if not p >> 32:
        return centre(total(values), p)
    with np.errstate(over="ignore"):
        return _shift_and_add(centre(total(values >> _HALF_WORD), p), _HALF_WORD, total(values & _LOW), p)


def matmul(left: np.ndarray, right: np.ndarray, p: int) -> np.ndarray:
    """The factors are cut into digits so short that their products in floating point, by BLAS, are exact."""
    if 0 < left.shape[-1] <= _FEW_TERMS and min(left.ndim, right.ndim) > 1:
        terms = (multiply(left[..., i, None], right[..., None, i, :], p) for i in range(left.shape[-1]))
        return reduce(lambda total, term: centre(total + term, p), terms)
    most = (55 - left.shape[-1].bit_length()) // 2
    count = -(-p.bit_length() // most)
    bits = -(-p.bit_length() // count)
    lefts = _digits(left, bits, count)
    rights = lefts if right is left else _digits(right, bits, count)
    result = np.zeros((), np.int64)
    for place in range(2 * count - 2, -1, -1):
        pairs = range(max(0, place - count + 1), min(place, count - 1) + 1)
        first, *others = (np.asarray(lefts[i] @ rights[place - i]).astype(np.int64) for i in pairs)
        with np.errstate(over="ignore"):
            result = _shift_and_add(result, bits, sum(others, first), p)
    return result


def _digits(values: np.ndarray, bits: int, count: int) -> list[np.ndarray]:
    """The lowest first. None is larger than 2^(bits − 1) in size."""
    digits = []
    for _ in range(count - 1):
        rest = (values + (1 << bits - 1)) >> bits
        digits.append((values - (rest << bits)).astype(float))
        values = rest
    return [*digits, values.astype(float)]
