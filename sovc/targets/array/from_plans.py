"""Every form of plan as layers of dense blocks."""

from collections.abc import Hashable, Iterable
from functools import cache

import numpy as np

from sovc.ir.interpreter import PlanInterpreter
from sovc.ir.plans import (
    Codelets,
    Compose,
    Diagonal,
    DirectSum,
    Gather,
    Identity,
    OnReals,
    Permute,
    Plan,
    Sweep,
    Tensor,
)
from sovc.ir.stagewise import stagewise
from sovc.targets.array.circuits import lower_circuit
from sovc.targets.array.layers import Layered, Part, dense, in_turn, moved, on_pairs, scaled, side_by_side

LARGEST_MATRIX = 64
"""A part with so few inputs is quicker as one matrix than as several passes over memory."""


def lower_plan(whole: Plan, largest: int = LARGEST_MATRIX) -> Layered:
    """`Mirror` and `Unfold` belong to the C code for real input, and are in no direction of a plan."""
    of_circuit = cache(lambda circuit: lower_circuit(circuit, largest))

    @cache
    def walk(plan: Plan) -> Layered:
        found = by_form(plan)
        if len(found.layers) > 1 and max(plan.sizes) <= largest:
            return dense(PlanInterpreter(plan)(np.eye(plan.inputs)).T)
        return found

    def by_form(plan: Plan) -> Layered:
        match plan:
            case Identity():
                return moved(np.arange(plan.size))
            case Permute():
                return moved(plan.index)
            case Gather():
                signs = (plan.index >= 0) * (1.0 if plan.negated is None else np.where(plan.negated, -1.0, 1.0))
                taken = moved(np.maximum(plan.index, 0).astype(np.int64))
                return taken if (signs == 1).all() else in_turn(taken, scaled(signs))
            case Diagonal():
                return scaled(plan.entries)
            case Sweep():
                return walk(stagewise(plan, nested=True))  # The lowest stages may then become one matrix.
            case Codelets():
                uses = (
                    (job.circuit, *(ends[:, None] + np.arange(job.columns) for ends in (job.reads, job.writes)))
                    for job in plan.jobs
                )
                return side_by_side([Part(of_circuit(key), *ends) for key, ends in _shared(uses)], plan.outputs)
            case Compose():
                return in_turn(*map(walk, plan.plans))
            case Tensor():
                turns = (_along(before, part, walk(part), after) for before, part, after in plan.turns())
                return in_turn(moved(np.arange(plan.inputs)), *turns)
            case DirectSum():
                starts = np.cumsum([(0, 0), *(part.sizes for part in plan.plans)], axis=0)
                pieces = (
                    (part, *(np.arange(*ends)[:, None] for ends in zip(start, end)))
                    for part, start, end in zip(plan.plans, starts, starts[1:])
                )
                return side_by_side([Part(walk(key), *ends) for key, ends in _shared(pieces)], plan.outputs)
            case OnReals():
                return on_pairs(walk(plan.plan))
        raise AssertionError(plan)

    return walk(whole)


def _shared(uses: Iterable[tuple]) -> list[tuple[Hashable, list[np.ndarray]]]:
    """Each (part, reads, writes) with the columns of all the uses of that part."""
    found: dict[Hashable, list[list[np.ndarray]]] = {}
    for key, *ends in uses:
        found.setdefault(key, []).append(ends)
    return [(key, [np.concatenate(side, axis=1) for side in zip(*ends)]) for key, ends in found.items()]


def _along(before: int, plan: Plan, lowered: Layered, after: int) -> Layered:
    reads, writes = (
        np.arange(before * length * after).reshape(before, length, after).swapaxes(0, 1).reshape(length, -1)
        for length in plan.sizes
    )
    return side_by_side([Part(lowered, reads, writes)], writes.size)
