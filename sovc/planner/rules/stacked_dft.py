"""The discrete Fourier transforms of a stack of arrays, for a reader that gathers by frequency.

Each axis is written in digits of a small radix, and each digit is one pass, followed by its twiddles. A finished digit
moves to the front, so the rest of the work splits into ever smaller pieces that stay in the cache. Frequencies are left
in the order in which they fall, with the values of all the arrays side by side, so a gather reads whole cache lines.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from sovc.ir.plans import Diagonal, Identity, OnReals, Permute, Plan, along, compose
from sovc.passes.fuse import TILE_VALUES
from sovc.planner.rules.butterflies import twiddles
from sovc.planner.rules.dft import dft_plan, dftn_plan

_RADIX = 16
"""A transform of this length about fits the registers."""
_LONGEST_DIGIT = 32


class Stacked(NamedTuple):
    """Array a has the frequency with the place k in C order at the complex output `places[k] + a * stride`."""

    plan: Plan
    places: np.ndarray
    stride: int


class _Digit(NamedTuple):
    radix: int
    rest: int
    """The product of the later digits of its axis."""


def stacked_dft(count: int, shape: Sequence[int], interleaving: Plan | None = None) -> Stacked:
    """With `interleaving`, a real plan that makes (real, imaginary) pairs of the input, the whole plan is on reals."""
    cells, axes = prod(shape), [_radices(length) for length in shape]
    digits = [_Digit(radix, prod(axis[place + 1 :])) for axis in axes for place, radix in enumerate(axis)]
    if count == 1 or cells <= TILE_VALUES or max(digits).radix > _LONGEST_DIGIT:
        plan = along(count, dftn_plan(shape))
        return Stacked(plan if interleaving is None else compose(interleaving, OnReals(plan)), np.arange(cells), cells)
    plan = _passes(count, digits, interleaving is not None)
    plan = compose(interleaving or Identity(plan.inputs), plan, note=f"{count} FFTs, {' × '.join(map(str, shape))}")
    radices, last = [digit.radix for digit in digits], len(digits) - 1
    places = np.arange(cells).reshape(*radices[:-2], *radices[:-3:-1]).swapaxes(last, last - 1)
    # The first digit of an axis becomes the lowest of its frequency.
    ends = np.cumsum([len(axis) for axis in axes])
    order = [end - 1 - place for axis, end in zip(axes, ends) for place in range(len(axis))]
    return Stacked(plan, count * places.transpose(order).ravel(), 1)


def _radices(length: int) -> list[int]:
    """Few digits that fit the registers. The last one is the most even, since it fills the lanes."""
    divisors = [radix for radix in range(2, _RADIX + 1) if length % radix == 0]
    if length <= _LONGEST_DIGIT or not divisors:
        return [length] * (length > 1)
    last = max(divisors, key=lambda radix: (length // radix > 3, radix % 8 == 0, radix))
    return [*_radices(length // last), last]


def _passes(count: int, digits: list[_Digit], on_reals: bool) -> Plan:
    """From (array, digits) to (all but two digits, last digit, the one before it, array)."""
    (radix, rest), later = digits[0], prod(digit.radix for digit in digits[1:])
    steps = [along(count, dft_plan(radix), later)]
    if rest > 1:
        factors = twiddles(np.outer(np.arange(radix), np.arange(rest)).ravel(), radix * rest)
        steps.append(along(count, Diagonal(factors, note="twiddles"), later // rest))
    steps.append(Permute((count, radix, later), (1, 0, 2)))
    if len(digits) == 2:
        whole = compose(*steps, along(radix * count, dft_plan(later)), Permute((radix * count, later), (1, 0)))
        return OnReals(whole) if on_reals else whole
    inner = _passes(count, digits[1:], on_reals)
    if not on_reals:
        return compose(*steps, along(radix, inner))
    # Between passes the real and imaginary parts lie apart, as they do in the registers.
    apart, together = Permute((radix * count, later, 2), (0, 2, 1)), Permute((count, 2, later), (0, 2, 1))
    return compose(OnReals(compose(*steps)), apart, along(radix, compose(together, inner)))
