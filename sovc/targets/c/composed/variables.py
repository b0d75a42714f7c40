"""What the templates of a composed plan need to know."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sovc.planner.planned import Solution
from sovc.targets.c.arithmetic import arithmetic_of
from sovc.targets.c.composed.encoding import Encoder
from sovc.targets.c.composed.routines import lower_plan
from sovc.targets.c.kernels import FIRST_KERNEL
from sovc.targets.c.looped import Looped, emit_library
from sovc.targets.c.render import ELEMENT_TYPES, with_prefix
from sovc.targets.c.tuning import Tuner

_LARGEST_BATCHED = 1 << 15
"""Real numbers. Smaller transforms gain from running several at a time."""


def lay_out_composed(encoder: Encoder, dtype: str, sweep_work: Sequence[int]) -> Looped:
    """All but the sweeps, which have looped code of their own. `sweep_work` has the length of their work arrays."""
    needs = [encoder.need(root, sweep_work) for root in encoder.routines]
    scratch = encoder.slot_room + max(need.inner for need in needs)
    scratch += -scratch % encoder.lanes
    constants = np.append(encoder.tables.constants, np.zeros(-len(encoder.tables.constants) % encoder.lanes))
    variables: dict[str, Any] = {
        "c_type": ELEMENT_TYPES[dtype],
        "arithmetic": encoder.arithmetic,
        "itemsize": encoder.itemsize,
        "prefetches": True,
        "descriptors": {},
        "kernels": encoder.kernels.printed,
        "first_kernel": FIRST_KERNEL,
        "words": encoder.tables.words,
        "constants": np.concatenate([constants, *encoder.factors, np.zeros(1)]),
        "first_factor": len(constants),
        "slot_room": encoder.slot_room,
        "scratch": scratch,
        "printed_passes": list(encoder.printed),
        "roots": encoder.roots,
        "sweeps": len(encoder.sweeps),
        "takes_real_input": encoder.takes_real_input,
    }
    first = encoder.routines[0]
    batches = first.steps[0].inputs <= _LARGEST_BATCHED
    return Looped(variables, scratch, max(need.buffers for need in needs), encoder.lanes, len(first.steps), batches)


def lay_out_file(solution: Solution, dtype: str, tune: Tuner) -> tuple[dict[str, Any], int]:
    """The variables of templates/composed_file.c.j2, which embeds each sweep, and the length of the work array."""
    arithmetic = arithmetic_of(solution.domain.field)
    plans = solution.planned.forward, solution.planned.inverse
    encoder = Encoder([lower_plan(plan, solution.parts) for plan in plans], np.dtype(dtype).itemsize, arithmetic)
    units = [
        emit_library(sweep, dtype, tune(sweep, dtype), embedded=True, arithmetic=arithmetic) for sweep in encoder.sweeps
    ]
    looped = lay_out_composed(encoder, dtype, [each.work for _, each in units])
    sweeps = [
        (with_prefix(source, f"fft_sweep{number}"), None if sweep.scales is None else sweep.scales.tolist())
        for number, ((source, _), sweep) in enumerate(zip(units, encoder.sweeps))
    ]
    return looped.variables | {"embedded_sweeps": sweeps, "batches": looped.batches}, looped.work
