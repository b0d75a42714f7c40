"""The circuits that every DFT comes down to: split radix for a power of two, and the direct sum for a small prime."""

from functools import partial
from typing import Any

import numpy as np

from sovc.families.finite.snapping import roots_of_unity
from sovc.ir.circuit import Circuit
from sovc.ir.merge import Splicer
from sovc.structures.fields import FLOATS, Field

_LEAF_LEVELS = 4
_LEVELS_A_STEP = 2
"""A leaf has 16 values. A block with twiddles has 8, since its constants take registers too."""


def twiddles(exponents: np.ndarray, n: int, field: Field = FLOATS) -> np.ndarray:
    """exp(−2πi·exponent/n), or the root of unity that stands for it in a prime field."""
    return field.roots(exponents, n) if field.is_exact else roots_of_unity(-exponents, n)


def split_radix(n: int, field: Field = FLOATS) -> Circuit:
    """The even points give one DFT of half the length, and the odd ones two of a quarter (Yavne, 1968)."""
    builder, levels = Splicer(n), n.bit_length() - 1

    def step_of(length: int) -> int:
        # Counted from the top, so that only the step next to the leaves is short.
        above = levels - (length.bit_length() - 1)
        return 0 if length <= 1 << _LEAF_LEVELS else levels - above // _LEVELS_A_STEP

    def transform(x: np.ndarray) -> np.ndarray:
        """Of each row."""
        length = x.shape[1]
        pair = partial(_pair, builder, step_of(length), field)
        if length <= 2:
            return x if length == 1 else np.hstack(pair(x[:, :1], x[:, 1:], 1))
        evens, odds = transform(x[:, ::2]), transform(np.vstack([x[:, 1::4], x[:, 3::4]])).reshape(2, len(x), -1)
        factors = twiddles(np.array([1, 3])[:, None, None] * np.arange(length // 4), length, field)
        turned = builder.sums(odds[..., None], factors[..., None], step_of(length))
        total, difference = pair(turned[0], turned[1], 1)
        first, third = pair(evens[:, : length // 4], total, 1)
        second, fourth = pair(
            evens[:, length // 4 :], difference, twiddles(np.array(1), 4, field) if field.modulus else -1j
        )
        return np.hstack([first, second, third, fourth])

    return builder.finish(transform(np.arange(n)[None])[0])


def direct_prime(p: int, field: Field = FLOATS) -> Circuit:
    """Sums of opposite points meet only cosines, and their differences only sines."""
    builder, half = Splicer(p), np.arange(1, (p + 1) // 2)
    pair, roots = partial(_pair, builder, 0, field), twiddles(np.outer([0, *half], [0, *half]), p, field)
    cosines, sines = (
        ((roots + 1 / roots) / 2, (roots - 1 / roots) / 2) if field.modulus else (roots.real, 1j * roots.imag)
    )
    sums, differences = pair(half, p - half, 1)
    even = builder.sums(np.array([0, *sums]), cosines, 0)
    upper, lower = pair(even[1:], builder.sums(differences, sines[1:, 1:], 0), 1)
    return builder.finish(np.concatenate([even[:1], upper, lower[::-1]]))


def _pair(builder: Splicer, step: int, field: Field, x: np.ndarray, y: np.ndarray, factor: Any) -> list[np.ndarray]:
    """x ± factor · y."""
    turned = y if factor == 1 else builder.sums(y[..., None], field.array(factor), step)
    return [builder.sums(np.stack([x, turned], axis=-1), field.array([1.0, sign]), step) for sign in (1, -1)]
