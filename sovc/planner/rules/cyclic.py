"""The rule for a cyclic group: a discrete Fourier transform."""

from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request
from sovc.planner.rules.dft import dft_plan, inverse_dftn_plan
from sovc.planner.rules.real_dft import real_dftn_plan
from sovc.structures.cyclic import Cyclic


def plan_cyclic(group: Cyclic, request: Request, planner: Planner) -> Planned:
    forward, shape = dft_plan(group.size, group.field), [group.size]
    return Planned(
        forward, lambda: inverse_dftn_plan(forward, shape, group.field), make_real_input=lambda: real_dftn_plan(shape)
    )
