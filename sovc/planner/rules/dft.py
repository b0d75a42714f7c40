"""Rules for the discrete Fourier transform, which is the transform on a cyclic group.

A length that fits a tile becomes one circuit: by split radix, the prime factor algorithm, mixed radix, or for a prime
by the direct sum, Rader's algorithm or Bluestein's. A longer one is split by mixed radix into passes over memory.
Over a prime field the same rules give the number-theoretic transform.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache
from math import gcd, isqrt, log2, prod

import numpy as np

from sovc.ir.interpreter import PlanInterpreter
from sovc.ir.merge import Splicer
from sovc.ir.plans import Compose, Diagonal, DirectSum, Gather, Identity, Permute, Plan, Tensor, along, codelet
from sovc.ir.transpose import transpose_plan
from sovc.passes.fuse import TILE_VALUES, fused, fused_tensor
from sovc.passes.pipeline import optimise, realise
from sovc.planner.rules.butterflies import direct_prime, split_radix, twiddles
from sovc.planner.rules.toeplitz import LONGEST_TOEPLITZ, toeplitz_plan
from sovc.structures.fields import FLOATS, Field, PrimeField, field_of
from sovc.support.errors import TooLargeError
from sovc.support.primes import prime_factors, primitive_powers
from sovc.support.resources import check_memory

_LONGEST_PASS = 2 * TILE_VALUES
"""A tile this large is slower, but better than a third pass over memory."""
_SHORT_PASS = 16
_SEARCHED_PRIME = 13
_LONGEST_TABLE = 1 << 16
_TWIDDLE_RUN = 32
_TWO_PHASES = 256
_ADD_WEIGHT = 10
_TABLE_BYTES, _SHORT_TABLE_BYTES, _CONVOLUTION_BYTES = 110, 4, 150
"""The memory for each value while twiddles, or the constants of a convolution, are made."""


def dft_plan(n: int, field: Field = FLOATS) -> Plan:
    """The plan of `numpy.fft.fft` on n points."""
    return _in_one_circuit(n, field) if n <= TILE_VALUES else _in_passes(n, field)


def dftn_plan(shape: Sequence[int], field: Field = FLOATS) -> Plan:
    """The plan of `numpy.fft.fftn`, on an array in C order."""
    plans = {n: dft_plan(n, field) for n in shape}
    return fused_tensor([plans[n] for n in shape] or [Identity(1)])


def inverse_dftn_plan(forward: Plan, shape: Sequence[int], field: Field) -> Plan:
    """The adjoint over the number of points. A prime field has no conjugates, so the inverse roots are planned anew."""
    if isinstance(field, PrimeField) and max(shape) > 2:
        forward = dftn_plan(shape, field.reversed())
    size = prod(shape)
    return Compose((Diagonal(field.ones(1) / size, np.array([size])), transpose_plan(forward)))


@lru_cache(maxsize=64)
def _in_one_circuit(n: int, field: Field) -> Plan:
    primes = prime_factors(n)
    if n == 1:
        return Identity(1)
    if n & (n - 1) == 0:
        return fused(codelet(split_radix(n, field)), f"{'split radix' if n > 2 else 'butterfly'}, C{n}")
    if len(set(primes)) > 1:
        return fused(_prime_factor([prime ** primes.count(prime) for prime in sorted(set(primes))], field))
    if len(primes) > 1:
        return fused(_mixed_radix(primes[0] ** (len(primes) // 2), n, field))
    if n > _SEARCHED_PRIME and _direct_price(n) > _price(n):
        return fused(_by_convolution(n, field) if field.modulus else _short_rader(n))
    circuit = optimise(direct_prime(n, field)).circuit if n <= _SEARCHED_PRIME else direct_prime(n, field)
    return codelet(circuit, realise(circuit), f"direct sum, C{n}")


def _in_passes(n: int, field: Field) -> Plan:
    if prime_factors(n) == [n]:
        return _by_convolution(n, field)
    if n % _SHORT_PASS == 0 and n <= _SHORT_PASS * TILE_VALUES:
        # The long transforms then read memory straight through, which the cache likes better than two strided passes.
        return _mixed_radix(n // _SHORT_PASS, n, field)
    divisors = [d for d in range(2, min(isqrt(n), _LONGEST_PASS) + 1) if n % d == 0] or prime_factors(n)[-1:]
    in_runs = [d for d in divisors if d % _TWIDDLE_RUN == 0 and n > _LONGEST_TABLE and n // d <= _LONGEST_PASS]
    return _mixed_radix((in_runs or divisors)[-1], n, field)


def _factor(n: int, field: Field) -> Plan:
    return _in_one_circuit(n, field) if n <= _LONGEST_PASS else _in_passes(n, field)


def _mixed_radix(first: int, n: int, field: Field) -> Plan:
    """Cooley and Tukey's algorithm: down the columns of a matrix, and again after it is transposed and twiddled."""
    second, has_one_table = n // first, n <= _LONGEST_TABLE or first % _TWIDDLE_RUN
    check_memory(n * (_TABLE_BYTES if has_one_table else _SHORT_TABLE_BYTES), f"planning an FFT of length {n:,}")
    columns, rows, transpose = (
        along(1, _factor(first, field), second),
        along(1, _factor(second, field), first),
        Permute((first, second), (1, 0)),
    )
    if has_one_table:
        factors = twiddles(np.arange(n), n, field)[np.outer(np.arange(second), np.arange(first)).ravel()]
        return Compose((columns, transpose, Diagonal(factors, note="twiddles"), rows), note=f"mixed radix, C{n}")
    # A table as long as the data would cost more time than a second product, with each factor from a short table.
    fine = twiddles(np.outer(np.arange(_TWIDDLE_RUN), np.arange(second)).ravel(), n, field)
    coarse = twiddles(np.outer(np.arange(second), np.arange(0, first, _TWIDDLE_RUN)).ravel(), n, field)
    before = along(first // _TWIDDLE_RUN, Diagonal(fine, note="fine twiddles"))
    after = along(1, Diagonal(coarse, note="coarse twiddles"), _TWIDDLE_RUN)
    return Compose((columns, before, transpose, after, rows), note=f"mixed radix, C{n}")


def _prime_factor(lengths: Sequence[int], field: Field) -> Plan:
    """Good's algorithm: for coprime lengths, C_n is their direct product, so there are no twiddles."""
    n = prod(lengths)
    points = sum(np.ix_(*(np.arange(length) * (n // length) for length in lengths))) % n
    frequencies = np.ravel_multi_index([np.arange(n) % length for length in lengths], lengths)
    tensor = Tensor(tuple(_factor(length, field) for length in lengths))
    return Compose((Gather(np.ravel(points), n), tensor, Gather(frequencies, n)), note=f"prime factor, C{n}")


def _by_convolution(p: int, field: Field) -> Plan:
    if field.modulus:
        return _rader(p, field) if field.has_roots(p - 1) else _bluestein(p, field)
    return _rader(p, field) if _rader_price(p) <= _bluestein_price(p) else _bluestein(p, field)


def _short_rader(p: int) -> Plan:
    """In one circuit the zeros of padding cost nothing, and so Rader's algorithm always beats Bluestein's."""
    length = _rader_length(p)
    phases = _phases(length)
    if (length, phases) == (p - 1, 1):
        return _rader(p, FLOATS)
    powers, lags = primitive_powers(p), np.arange(2 - p, p - 1)
    kernel = np.zeros(length, complex)
    kernel[lags] = twiddles(powers[-lags], p)
    # Entry (i, j) of each small matrix takes the points of phase j to the results of phase i.
    part, each = length // phases, np.arange(phases)
    taps = kernel[np.arange(0, length, phases)[:, None, None] + each[:, None] - each]
    matrices = np.fft.fft(taps, axis=0, norm="forward")
    builder = Splicer(1 + length)
    spectra = 1 + np.arange(length).reshape(part, 1, phases)
    corner = np.ones((1 + phases, 1 + phases), complex)
    corner[1:, 1:] = matrices[0]
    middle = builder.finish(
        np.append(builder.sums(np.arange(1 + phases), corner, 0), builder.sums(spectra[1:], matrices[1:], 0))
    )
    transform = DirectSum((Identity(1), along(1, _factor(part, FLOATS), phases)))
    places = np.zeros(p, np.int64)
    places[powers[-np.arange(p - 1)]] = np.arange(1, p)
    padding = Gather(np.concatenate([[0], powers, np.full(length + 1 - p, -1)]), p)
    convolution = transform, codelet(middle), transpose_plan(transform)
    return Compose((padding, *convolution, Gather(places, 1 + length)), note=f"Rader, C{p}")


def _phases(length: int) -> int:
    """A long convolution with many factors 2 takes its even and odd points apart, and joins them by 2 × 2 matrices.

    That replaces two rounds of butterflies and their twiddles: it saves adds, for about the same real work.
    """
    return 2 if length >= _TWO_PHASES and length % 16 == 0 else 1


def check_convolution(length: int, prime: int) -> None:
    check_memory(_CONVOLUTION_BYTES * length, f"planning an FFT of the prime length {prime:,}")


def _rader(p: int, field: Field) -> Plan:
    """Ordered by the powers of a primitive root, all but one row and column of the matrix are a cyclic convolution."""
    check_convolution(p - 1, p)
    powers = primitive_powers(p)
    kernel = _constant_spectrum(twiddles(np.roll(powers[::-1], 1), p, field), field)
    # Adding the first point to the constant term adds it to every output.
    builder = Splicer(2)
    corner = builder.finish(builder.sums(np.arange(2), field.array([[1, 1], [1, Fraction(-1, p - 1)]]), 0))
    transform, points = DirectSum((Identity(1), _factor(p - 1, field))), np.concatenate([[0], powers])
    middle = DirectSum((codelet(corner), Diagonal(kernel[1:])))
    return Compose(
        (Gather(points, p), transform, middle, transform, Gather(np.argsort(points), p)), note=f"Rader, C{p}"
    )


def _bluestein(n: int, field: Field) -> Plan:
    """Between two chirps the matrix is a convolution, which may be padded to any length."""
    check_convolution((length := padded_length(n, field)) or n, n)
    points = np.arange(n)
    # A prime field may lack a root of order 2n, but n is odd, so its own root has a square root among its powers.
    squares = points * points
    chirp = twiddles(squares % n * ((n + 1) // 2), n, field) if field.modulus else twiddles(squares, 2 * n)
    if not length:
        return _without_roots(chirp)
    kernel = field.zeros(length, is_complex=True)
    kernel[points] = kernel[-points] = 1 / chirp if field.modulus else chirp.conj()
    padding = Gather(np.concatenate([points, np.full(length - n, -1)]), n)
    transform, scaling = _factor(length, field), Diagonal(chirp, note="chirp")
    convolution = transform, Diagonal(_constant_spectrum(kernel, field)), transform, Gather(-points % length, length)
    return Compose((scaling, padding, *convolution, scaling), note=f"Bluestein, C{n}")


def _without_roots(chirp: np.ndarray) -> Plan:
    """Bluestein's algorithm in a field that has no fast transform long enough for the convolution."""
    n, field = len(chirp), field_of(chirp)
    if (length := 1 << (n - 1).bit_length()) > LONGEST_TOEPLITZ:
        raise TooLargeError(
            f"the prime length {n:,} is too long modulo {field.modulus}, which has no roots of unity for a convolution;"
            f" choose a prime that is 1 modulo {2 * length * n}"
        )
    kernel, scaling = np.append(1 / chirp, np.zeros(length - n)), Diagonal(chirp, note="chirp")
    padding = Gather(np.concatenate([np.arange(n), np.full(length - n, -1)]), n)
    product = toeplitz_plan(np.concatenate([kernel[:0:-1], kernel]))
    return Compose((scaling, padding, product, Gather(np.arange(n), length), scaling), note=f"Bluestein, C{n}")


def _constant_spectrum(kernel: np.ndarray, field: Field) -> np.ndarray:
    """The constants of a convolution. A second forward transform undoes the first, but reverses the order."""
    if field.modulus:
        return PlanInterpreter(dft_plan(len(kernel), field))(kernel[None])[0] / len(kernel)
    return np.fft.fft(kernel, norm="forward")


def padded_length(n: int, field: Field = FLOATS) -> int:
    """0 if the field has the roots for none."""
    odd_parts = (1, 3, 5, 9, 15, 25, 45, 75)
    lengths = (odd << ((2 * n - 2) // odd).bit_length() for odd in odd_parts)
    return min(filter(field.has_roots, lengths), key=_price, default=0)


# Estimates of the real operations. They only choose between rules: counts come from the plan.


@cache
def _price(n: int) -> float:
    primes = prime_factors(n)
    if n & (n - 1) == 0:
        return max(0, 4 * n * log2(n) - 6 * n + 8)
    if len(primes) == 1:
        return _direct_price(n) if n <= _SEARCHED_PRIME else min(_direct_price(n), _rader_price(n), _bluestein_price(n))
    first = primes[0] ** primes.count(primes[0]) if len(set(primes)) > 1 else primes[0]
    second = n // first
    return second * _price(first) + first * _price(second) + 6 * (first - 1) * (second - 1) * (gcd(first, second) > 1)


def _direct_price(p: int) -> float:
    return 2 * (p - 1) * (p + 1)


def _rader_price(p: int) -> float:
    return 2 * _price(p - 1) + 6 * p


def _bluestein_price(n: int) -> float:
    length = padded_length(n)
    return 2 * _price(length) + 6 * length + 12 * n


@cache
def _rader_length(p: int) -> int:
    """The length of a short prime's convolution. Adds are the published measure, so they weigh beside the real work."""

    def price(length: int) -> float:
        return 2 * _price(length) + 6 * length - 2 * _pruned(p, length) + _ADD_WEIGHT * _rader_adds(p, length)

    padded = (n for n in range(2 * p - 3, 3 * p) if max(prime_factors(n)) <= _SEARCHED_PRIME)
    return min(p - 1, *padded, key=price)


def _pruned(p: int, length: int) -> int:
    """About how many adds only take in padding, or only lead to results that are left out."""
    return 3 * (length + 1 - p)


def _rader_adds(p: int, length: int) -> int:
    return 2 * _adds(length) + 2 - _pruned(p, length) - length * (_phases(length) - 1)


@cache
def _adds(n: int) -> int:
    if len(primes := prime_factors(n)) > 1:
        return sum(n // prime * _adds(prime) for prime in primes)
    if n > _SEARCHED_PRIME and _direct_price(n) > _price(n):
        return _rader_adds(n, _rader_length(n))
    return (n - 1) * (n + 3) // 2
