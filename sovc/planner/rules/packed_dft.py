"""Rules for the discrete Fourier transform of real data: n real numbers in, n out, and half the arithmetic.

A step views the data as a matrix, and transforms its columns. That leaves one or two real rows, which go on by the same
rule, and half of the others as complex rows, which take the complex transform; the rest are their conjugates. With four
rows it is the split radix algorithm. The results stay where they fall, so that whoever reads them gathers only once.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import isqrt, prod
from typing import NamedTuple

import numpy as np

from sovc.ir.counts import count_plan
from sovc.ir.plans import (
    Compose,
    Diagonal,
    DirectSum,
    Gather,
    Identity,
    OnReals,
    Permute,
    Plan,
    along,
    compose,
)
from sovc.ir.transpose import transpose_plan
from sovc.passes.fuse import TILE_VALUES, fused
from sovc.planner.rules.butterflies import twiddles
from sovc.planner.rules.dft import check_convolution, dft_plan, dftn_plan, padded_length
from sovc.planner.rules.matrices import matrix_plan
from sovc.support.primes import prime_factors, primitive_powers

_ONE_CIRCUIT = 2 * TILE_VALUES
_DIRECT_PRIME = 13
_SMALL_PRIME = 100


class Packed(NamedTuple):
    """A real plan, and where its outputs have each value of `numpy.fft.fftn`, by its frequency in C order."""

    plan: Plan
    real: np.ndarray
    imaginary: np.ndarray
    """−1 where the value is real."""
    negated: np.ndarray
    """Where the plan has the conjugate value."""

    def at(self, places: np.ndarray) -> "Packed":
        return Packed(self.plan, self.real[places], self.imaginary[places], self.negated[places])


def real_dft_plan(n: int) -> Plan:
    """X_0, then the real and imaginary part of each X_k for 0 < k < n/2, and last X_{n/2} if n is even."""
    return _in_order(n, False)


def packed_dft(shape: Sequence[int]) -> Packed:
    """The transform of a real array in C order."""
    first, *rest = [n for n in shape if n > 1] or [1]
    if not rest:
        return _packed(first, False)
    inner, columns, reals = packed_dft(rest), prod(rest), 2 - first % 2
    rows = (first - reals) // 2
    # The real rows come first, so that the complex ones are neighbours.
    order = np.concatenate([[0, first - 1][:reals], np.arange(1, 1 + 2 * rows)])
    down = _small(compose(real_dft_plan(first), Gather(order, first)), f"real FFT, C{first}")
    across = [along(reals, inner.plan), *([_complex_rows(rows, dftn_plan(rest))] if rows else [])]
    opposites = np.ravel_multi_index([-axis % n for axis, n in zip(np.indices(rest), rest)], rest).ravel()
    real, imaginary, negated = _complex_places(first, rows, reals * columns, opposites)
    for row, start in [(0, 0), (first // 2, columns)][:reals]:
        real[row], negated[row] = start + inner.real, inner.negated
        imaginary[row] = np.where(inner.imaginary < 0, -1, start + inner.imaginary)
    plan = Compose((along(1, down, columns), DirectSum(tuple(across))), note=f"real FFT, {' × '.join(map(str, shape))}")
    return Packed(plan, real.ravel(), imaginary.ravel(), negated.ravel())


def _complex_rows(rows: int, transform: Plan, factors: np.ndarray | None = None) -> Plan:
    """From rows of real and imaginary parts in turn, to their transforms as the columns of a complex matrix."""
    twiddled = () if factors is None else (Diagonal(factors, note="twiddles"),)
    interleave = Permute((2 * rows, transform.inputs), (1, 0))
    return Compose((interleave, OnReals(compose(*twiddled, along(1, transform, rows)))))


def _complex_places(
    first: int, rows: int, start: int, opposites: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fields of `Packed` as first × columns matrices, but for the real rows."""
    real, negated = np.zeros((first, len(opposites)), np.int64), np.zeros((first, len(opposites)), bool)
    real[1 : rows + 1] = start + 2 * (np.arange(len(opposites)) * rows + np.arange(rows)[:, None])
    real[first - rows :], negated[first - rows :] = real[rows:0:-1, opposites], True
    return real, real + 1, negated


def _small(plan: Plan, note: str) -> Plan:
    return fused(plan, note) if plan.inputs <= _ONE_CIRCUIT else plan


@lru_cache(maxsize=32)
def _in_order(n: int, unfinished: bool) -> Plan:
    """If it is `unfinished`, the two real values come first, as the sums of the even and of the odd points."""
    if n == 1:
        return Identity(1)
    packed, middle = _packed(n, unfinished), np.arange(1, (n + 1) // 2)
    pairs = np.stack([packed.real[middle], packed.imaginary[middle]], axis=1).ravel()
    ends = packed.real[[0, n // 2][: 2 - n % 2]]
    index = np.concatenate([ends, pairs] if unfinished else [ends[:1], pairs, ends[1:]])
    negated = np.zeros(n, bool)
    negated[packed.imaginary[middle]] = packed.negated[middle]
    return _small(compose(packed.plan, Gather(index, n, negated[index])), f"real FFT, C{n}")


def _packed(n: int, unfinished: bool) -> Packed:
    primes = prime_factors(n)
    if len(primes) == 1 and n > _DIRECT_PRIME:
        options = [_rader(n, padded_length(n - 1))]
        options += [_rader(n, n - 1)] if prime_factors(n - 1)[0] < _SMALL_PRIME else []
        options += [_directly(n, False)] if n < _SMALL_PRIME else []
        return min(options, key=lambda option: (counts := count_plan(option.plan)).real_adds + counts.real_mults)
    if n == 4 or len(primes) < 2:
        return _directly(n, unfinished)
    if len(set(primes)) > 1 and n <= _ONE_CIRCUIT and not unfinished:
        return _prime_factor([prime ** primes.count(prime) for prime in sorted(set(primes))])
    if n > _ONE_CIRCUIT:
        # Two passes over memory, if a pass can be that long.
        divisors = [d for d in range(3, min(isqrt(2 * n), _ONE_CIRCUIT) + 1) if n % d == 0]
        first = divisors[-1] if divisors else min(prime for prime in primes if prime > 2)
        if not unfinished or (n // first) % 2 == 0:
            return _step(first, n, unfinished)
    return _step(primes[0] if primes[0] > 2 else 4, n, unfinished)


def _step(first: int, n: int, unfinished: bool) -> Packed:
    """Frequency a + first·b comes from row a. Two real rows are together one transform of twice the length."""
    columns, reals = n // first, 2 - first % 2
    rows, inner = (first - reals) // 2, _packed(reals * columns, unfinished)
    factors = twiddles(np.outer(np.arange(columns), np.arange(1, rows + 1)).ravel(), n)
    across = DirectSum((_small(inner.plan, ""), _complex_rows(rows, dft_plan(columns), factors)))
    plan = Compose((along(1, _in_order(first, reals == 2), columns), across), note=f"real FFT, C{n}")
    fields = [field.T.ravel() for field in _complex_places(first, rows, reals * columns, np.arange(columns)[::-1])]
    for field, own in zip(fields, inner[1:]):
        field[:: first // reals] = own
    return Packed(plan, *fields)


def _prime_factor(lengths: list[int]) -> Packed:
    """Good's algorithm: for coprime lengths, C_n is their direct product, so there are no twiddles."""
    n, product = prod(lengths), packed_dft(lengths)
    points = np.indices(lengths).reshape(len(lengths), -1).T @ [n // length for length in lengths] % n
    frequencies = np.ravel_multi_index([np.arange(n) % length for length in lengths], lengths)
    return product.at(frequencies)._replace(plan=compose(Gather(points, n), product.plan))


def _rader(p: int, length: int) -> Packed:
    """Rader's convolution with cosine plus sine is real. Opposite frequencies have the parts' sum and difference.

    The convolution has this even length, which is p − 1 or at least twice that.
    """
    check_convolution(length, p)
    powers, half = primitive_powers(p), (p - 1) // 2
    frequencies = np.roll(powers[::-1], 1)
    roots = twiddles(frequencies, p)
    padded, lags = np.zeros(length), np.arange(2 - p, p - 1)
    padded[lags] = (roots.real + roots.imag)[lags]
    kernel = np.fft.rfft(padded, norm="forward")
    padding = (
        Identity(length) if length < p else Gather(np.append(np.arange(p - 1), np.full(length - p + 1, -1)), p - 1)
    )
    # Half of the first point, added to the constant term, reaches every real part.
    corner = matrix_plan(np.array([[1, 1], [0.5, kernel[0].real / 2]]))
    middle = DirectSum((corner, OnReals(Diagonal(kernel[1:-1])), Diagonal(kernel[-1:].real / 2)))
    there = DirectSum((Identity(1), compose(padding, real_dft_plan(length))))
    parts = DirectSum((Identity(1), along(1, _smallest(2, False), half)))
    plan = compose(Gather(np.append(0, powers), p), there, middle, transpose_plan(there), parts, note=f"Rader, C{p}")
    real, negated = np.zeros(p, np.int64), np.zeros(p, bool)
    real[frequencies], negated[frequencies[half:]] = 1 + np.arange(p - 1) % half, True
    return Packed(_small(plan, ""), real, np.where(real, real + half, -1), negated)


def _directly(n: int, unfinished: bool) -> Packed:
    """The results are in the order of `real_dft_plan`."""
    frequencies = np.arange(n)
    nearer = np.minimum(frequencies, n - frequencies)
    imaginary = np.where(2 * nearer % n == 0, -1, 2 * nearer)
    return Packed(_smallest(n, unfinished), np.maximum(0, 2 * nearer - 1), imaginary, 2 * frequencies > n)


def _smallest(n: int, unfinished: bool) -> Plan:
    if n == 1 or (n == 2 and unfinished):
        return Identity(n)
    if n == 2:
        return matrix_plan(np.array([[1.0, 1.0], [1.0, -1.0]]))
    if n == 4:
        sums = DirectSum((_smallest(2, unfinished), Identity(2)))
        return compose(along(1, _smallest(2, False), 2), sums, Gather(np.array([0, 2, 3, 1]), 4, np.arange(4) == 2))
    return _small(compose(with_zero_parts(n), OnReals(dft_plan(n)), Gather(np.delete(np.arange(n + 1), 1), 2 * n)), "")


def with_zero_parts(size: int) -> Gather:
    """Real numbers as the (real, imaginary) pairs of complex ones."""
    return Gather(np.stack([np.arange(size), np.full(size, -1)], axis=1).ravel(), size)
