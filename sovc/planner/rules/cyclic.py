"""The rule for a cyclic group: a discrete Fourier transform."""

from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request
from sovc.planner.rules.dft import dft_plan, dftn_plan, inverse_dftn_plan
from sovc.planner.rules.real_dft import real_dftn_plan
from sovc.structures.cyclic import Cyclic
from sovc.structures.fields import Field


def plan_cyclic(group: Cyclic, request: Request, planner: Planner) -> Planned:
    return plan_abelian((group.size,), group.field)


def plan_abelian(shape: tuple[int, ...], field: Field) -> Planned:
    """A product of cyclic groups with these orders."""
    forward = dftn_plan(shape, field) if len(shape) > 1 else dft_plan(shape[0], field)
    return Planned(
        forward, lambda: inverse_dftn_plan(forward, shape, field), make_real_input=lambda: real_dftn_plan(shape)
    )
