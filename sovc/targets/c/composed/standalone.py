"""Both directions of a composed plan as one C file. Each sweep is embedded with names of its own."""

from typing import Any

from sovc.planner.planned import Solution
from sovc.targets.c.arithmetic import arithmetic_of
from sovc.targets.c.composed.variables import Composed
from sovc.targets.c.looped import emit_library
from sovc.targets.c.render import with_prefix
from sovc.targets.c.tuning import Tuner


def lay_out_composed(solution: Solution, dtype: str, tune: Tuner) -> tuple[dict[str, Any], int]:
    """The variables of templates/composed_file.c.j2, and the length of the work array."""
    arithmetic = arithmetic_of(solution.domain.field)
    composed = Composed([solution.planned.forward, solution.planned.inverse], solution.parts, dtype, arithmetic)
    units = [
        emit_library(sweep, dtype, tune(sweep, dtype), embedded=True, arithmetic=arithmetic)
        for sweep in composed.sweeps
    ]
    looped = composed.lay_out([each.work for _, each in units])
    sweeps = [
        (with_prefix(source, f"fft_sweep{number}"), None if sweep.scales is None else sweep.scales.tolist())
        for number, ((source, _), sweep) in enumerate(zip(units, composed.sweeps))
    ]
    return looped.variables | {"embedded_sweeps": sweeps, "batches": looped.batches}, looped.work
