"""A sweep written with the other forms of plan, so that only the C target and the counter need to know of stages."""

import numpy as np

from sovc.ir.plans import Codelets, Diagonal, Gather, Identity, Job, Plan, Sweep, along, compose
from sovc.ir.program import block_starts
from sovc.ir.transpose import transpose_plan


def stagewise(sweep: Sweep, nested: bool = False) -> Plan:
    """The very same operations. If `nested`, each subgroup's transform is a part of the next one's."""
    program = sweep.program
    plan: Plan = Identity(1)
    for number, stage in enumerate(program.stages):
        each = zip(stage.codelets, stage.places(), stage.sources)
        top = Codelets(tuple(Job(one.circuit, one.real_circuit, *ends, source.columns) for one, ends, source in each))
        if nested:
            plan = compose(along(stage.cosets, plan), top)
        else:
            plan = compose(plan, along(program.repetitions(number), top))
    if sweep.ordering is not None:
        plan = compose(Gather(sweep.ordering.positions(), program.size), plan)
    if sweep.transposed:
        plan = transpose_plan(plan)
    if sweep.scales is not None:
        plan = compose(Diagonal(sweep.scales, np.diff(block_starts(program.irreps))), plan)
    return plan
