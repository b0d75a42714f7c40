"""One direction of a plan as the C of a shared library."""

from weakref import WeakKeyDictionary

import numpy as np

from sovc.ir.plans import Plan, Sweep
from sovc.structures.fields import Field
from sovc.targets.c.arithmetic import arithmetic_of
from sovc.targets.c.composed.encoding import Encoder
from sovc.targets.c.composed.routines import lower_plan
from sovc.targets.c.composed.variables import lay_out_composed
from sovc.targets.c.emitted import LibraryFacts, LibrarySource
from sovc.targets.c.factors import split_factors
from sovc.targets.c.looped import emit_library
from sovc.targets.c.render import render
from sovc.targets.c.tuning import Tuner

_LOWERED: WeakKeyDictionary[Sweep, dict[object, LibrarySource]] = WeakKeyDictionary()
"""A sweep may be part of two plans: those for complex and for real input."""


def lone_sweep(plan: Plan, parts: int) -> tuple[Sweep, np.ndarray | None] | None:
    """The sweep and its factors, if the plan gets looped code. Any other plan gets composed code.

    `parts` is the number of real numbers in a value.
    """
    sweep, factors = split_factors(plan)
    return (sweep, factors) if isinstance(sweep, Sweep) and sweep.program.parts == parts else None


def library_source(plan: Plan, value_type: np.dtype, field: Field, tune: Tuner) -> LibrarySource:
    dtype, parts = np.zeros(0, value_type).real.dtype.name, 1 + (value_type.kind == "c")
    arithmetic = arithmetic_of(field)
    sweeps: tuple[LibrarySource, ...] = ()
    if lone := lone_sweep(plan, parts):
        sweep, factors = lone
        text, looped = emit_library(sweep, dtype, tune(sweep, dtype), arithmetic=arithmetic, factors=factors)
        takes_scales, scales = factors is None, None if sweep.scales is None else sweep.scales.tolist()
    else:
        encoder = Encoder([lower_plan(plan, parts)], np.dtype(dtype).itemsize, arithmetic)
        sweeps = tuple(_sweep_source(sweep, dtype, field, tune) for sweep in encoder.sweeps)
        looped = lay_out_composed(encoder, dtype, [sweep.work for sweep in sweeps])
        text = render("composed_library.c.j2", **looped.variables)
        takes_scales, scales = False, None
    sizes = looped.scratch, looped.buffers, looped.lanes, looped.phases, looped.batches
    facts = LibraryFacts(dtype, *sizes, parts * plan.inputs, parts * plan.outputs, takes_scales, scales)
    constants = arithmetic.table(looped.variables["constants"], dtype)
    return LibrarySource(text, looped.variables["words"], constants, facts, looped.work, sweeps)


def _sweep_source(sweep: Sweep, dtype: str, field: Field, tune: Tuner) -> LibrarySource:
    known = _LOWERED.setdefault(sweep, {})
    if (key := (dtype, field, tune)) not in known:
        value_type = np.result_type(dtype, np.complex64 if sweep.is_complex else dtype)
        known[key] = library_source(sweep, value_type, field, tune)
    return known[key]
