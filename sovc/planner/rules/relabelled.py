"""The rule for a relabelled group: its source's plan, and then a gather if the blocks are in another order."""

import numpy as np

from sovc.ir.plans import Gather, compose
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request, unitary
from sovc.structures.relabelled import Relabelled
from sovc.support.segments import concatenated_ranges


def plan_relabelled(group: Relabelled, request: Request, planner: Planner) -> Planned:
    irreps = group.blocks(request.labels)
    labels = None if request.labels is None else [group.source_label(irrep.label) for irrep in irreps]
    inner = planner.plan(group.source, request._replace(labels=labels, order="default"))
    numbers = np.argsort(np.argsort([group.source_numbers[str(irreps.label(own))] for own in range(len(irreps))]))
    if (np.diff(numbers) > 0).all():
        return inner
    places = concatenated_ranges(group.source.blocks(labels).starts[numbers], irreps.lengths)
    forward = compose(inner.forward, Gather(places, irreps.size, note=f"order of the blocks of {group.name}"))
    return unitary(forward, group, irreps)
