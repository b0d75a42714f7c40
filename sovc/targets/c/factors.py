"""A factor for each coefficient, paid where the top stage of a sweep writes or reads the spectrum.

A pass of its own would cost as much as a copy. The top stage is then always straight-line code.
"""

import numpy as np

from sovc.ir.plans import Compose, Diagonal, Plan, Sweep
from sovc.structures.fields import field_of

_POINTS = range(1 << 13, 1 << 17)
"""A smaller sweep may run whole on a tile, and a larger one may write past the cache."""
_MOST_TERMS = 25_000


def split_factors(plan: Plan) -> tuple[Plan, np.ndarray | None]:
    """The sweep and its factors, if the plan is no more than those, and else the plan itself."""
    match plan:
        case Compose((Sweep(transposed=False) as sweep, Diagonal() as scaling)) | Compose(
            (Diagonal() as scaling, Sweep(transposed=True, scales=None) as sweep)
        ):
            is_real = not field_of(scaling.factors).is_exact and scaling.factors.dtype == float
            is_plain = is_real and not plan.is_complex and scaling.lengths is None
            if is_plain and sweep.inputs == sweep.outputs and sweep.inputs in _POINTS:
                terms = sum(len(codelet.circuit.operands) for codelet in sweep.program.stages[-1].codelets)
                return (sweep, scaling.factors) if terms <= _MOST_TERMS else (plan, None)
    return plan, None
