"""A factor for each coefficient, paid where the top stage of a sweep writes or reads the spectrum.

A pass of its own would cost as much as a copy. Going up, a kernel multiplies each result as it stores it. Going down,
the rows are multiplied on their way to the slots.
"""

from dataclasses import replace

import numpy as np

from sovc.ir.plans import Compose, Diagonal, Plan, Sweep
from sovc.structures.fields import field_of
from sovc.support.segments import rank_in_run, scramble
from sovc.targets.c.blocks import Blocks

_POINTS = range(1 << 13, 1 << 17)
"""A smaller sweep may run whole on a tile, and a larger one may write past the cache."""


def split_factors(plan: Plan) -> tuple[Plan, np.ndarray | None]:
    """The sweep and its factors, if the plan is no more than those, and else the plan itself."""
    match plan:
        case Compose((Sweep(transposed=False) as sweep, Diagonal() as scaling)) | Compose(
            (Diagonal() as scaling, Sweep(transposed=True, scales=None) as sweep)
        ):
            is_real = not field_of(scaling.factors).is_exact and scaling.factors.dtype == float
            is_plain = is_real and not plan.is_complex and scaling.lengths is None
            if is_plain and sweep.inputs == sweep.outputs and sweep.inputs in _POINTS:
                return sweep, scaling.factors
    return plan, None


def with_scaled_outputs(blocks: Blocks) -> Blocks:
    """The blocks with a mark on each output that nothing else needs. Marks make new kinds."""
    circuit, results = blocks.circuit, blocks.outputs
    scaled = np.bincount(circuit.outputs, minlength=circuit.values) == 1
    scaled[: circuit.inputs] = scaled[circuit.operands] = False
    kinds, marked = blocks.kinds.copy(), scaled[results.items]
    np.add.at(kinds, results.blocks[marked], scramble(~rank_in_run(results.blocks)[marked]))
    return replace(blocks, kinds=kinds, scaled=scaled)


def unscaled_outputs(blocks: Blocks, has_kernel: np.ndarray) -> np.ndarray:
    """Which outputs no kernel multiplies."""
    is_scaled = np.zeros(blocks.circuit.values, bool)
    if blocks.scaled is not None:
        is_scaled[blocks.nodes.items] = blocks.scaled[blocks.nodes.items] & has_kernel[blocks.nodes.blocks]
    return ~is_scaled[blocks.circuit.outputs]
