"""The discrete Fourier transform of real input, from a complex one of half the length."""

from collections.abc import Sequence

import numpy as np

from sovc.families.finite.snapping import roots_of_unity
from sovc.ir.plans import OnReals, Plan, Unfold, compose
from sovc.planner.rules.dft import dftn_plan

_SHORTEST_AXIS = 8
"""Along a shorter last axis, unfolding costs more than it saves."""


def real_dftn_plan(shape: Sequence[int]) -> Plan | None:
    """`numpy.fft.fftn` from real numbers to (real, imaginary) pairs, if the last axis has an even length."""
    if not shape or shape[-1] % 2 or shape[-1] < _SHORTEST_AXIS:
        return None
    twiddles = roots_of_unity(-np.arange(shape[-1] // 2), shape[-1])
    return compose(OnReals(dftn_plan([*shape[:-1], shape[-1] // 2])), Unfold(tuple(shape), twiddles))
