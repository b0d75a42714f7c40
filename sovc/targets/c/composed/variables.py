"""What the templates of a composed plan need to know."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sovc.ir.plans import Plan, Sweep
from sovc.targets.c.arithmetic import FLOATING, Arithmetic
from sovc.targets.c.composed.encoding import Encoder
from sovc.targets.c.composed.routines import lower_plan
from sovc.targets.c.kernels import FIRST_KERNEL
from sovc.targets.c.looped import Looped
from sovc.targets.c.render import ELEMENT_TYPES, render

_LARGEST_BATCHED = 1 << 15
"""Real numbers. Smaller transforms gain from running several at a time."""


class Composed:
    """The code of some plans, apart from their `sweeps`, each of which has looped code of its own."""

    def __init__(self, plans: Sequence[Plan], parts: int, dtype: str, arithmetic: Arithmetic = FLOATING) -> None:
        self._roots, self._dtype = [lower_plan(plan, parts) for plan in plans], dtype
        self._encoder = Encoder(self._roots, np.dtype(dtype).itemsize, arithmetic)
        self.sweeps: list[Sweep] = list(self._encoder.sweeps)

    def lay_out(self, sweep_work: Sequence[int]) -> Looped:
        """`sweep_work` is the length of the work array that each sweep takes."""
        encoder, first = self._encoder, self._roots[0]
        needs = [encoder.need(root, sweep_work) for root in self._roots]
        scratch = encoder.slot_room + max(need.inner for need in needs)
        scratch += -scratch % encoder.lanes
        constants = np.append(encoder.tables.constants, np.zeros(-len(encoder.tables.constants) % encoder.lanes))
        variables: dict[str, Any] = {
            "c_type": ELEMENT_TYPES[self._dtype],
            "arithmetic": encoder.arithmetic,
            "itemsize": encoder.itemsize,
            "prefetches": True,
            "descriptors": {},
            "kernels": encoder.kernels.printed,
            "first_kernel": FIRST_KERNEL,
            "words": encoder.tables.words,
            "constants": np.concatenate([constants, encoder.factors]),
            "first_factor": len(constants),
            "slot_room": encoder.slot_room,
            "scratch": scratch,
            "printed_passes": list(encoder.printed),
            "roots": encoder.roots,
            "sweeps": len(self.sweeps),
            "takes_real_input": encoder.takes_real_input,
        }
        batches = first.steps[0].inputs <= _LARGEST_BATCHED
        return Looped(variables, scratch, max(need.buffers for need in needs), encoder.lanes, len(first.steps), batches)

    def library(self, sweep_work: Sequence[int]) -> tuple[str, Looped]:
        """The first plan, with the entry points of a sweep's library."""
        looped = self.lay_out(sweep_work)
        return render("composed_library.c.j2", **looped.variables), looped
