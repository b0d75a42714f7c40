"""The rule for a cyclic group: a discrete Fourier transform."""

import numpy as np

from sovc.ir.plans import OnReals, Plan, Unfold, compose
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request
from sovc.planner.rules.butterflies import twiddles
from sovc.planner.rules.dft import dft_plan, dftn_plan, inverse_dftn_plan
from sovc.structures.cyclic import Cyclic
from sovc.structures.fields import Field

_SHORTEST_AXIS = 8
"""Along a shorter last axis, unfolding costs more than it saves."""


def plan_cyclic(group: Cyclic, request: Request, planner: Planner) -> Planned:
    return plan_abelian((group.size,), group.field)


def plan_abelian(shape: tuple[int, ...], field: Field) -> Planned:
    """A product of cyclic groups with these orders."""
    forward = dftn_plan(shape, field) if len(shape) > 1 else dft_plan(shape[0], field)
    return Planned(
        forward, lambda: inverse_dftn_plan(forward, shape, field), make_real_input=lambda: real_dftn_plan(shape)
    )


def real_dftn_plan(shape: tuple[int, ...]) -> Plan | None:
    """`numpy.fft.fftn` from real numbers to (real, imaginary) pairs, if the last axis has an even length."""
    if not shape or shape[-1] % 2 or shape[-1] < _SHORTEST_AXIS:
        return None
    half = shape[-1] // 2
    return compose(OnReals(dftn_plan([*shape[:-1], half])), Unfold(shape, twiddles(np.arange(half), shape[-1])))
