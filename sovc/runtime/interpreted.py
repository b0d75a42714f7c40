"""The engine for machines without a C compiler: the same plan, on NumPy."""

from typing import Any

import numpy as np

from sovc.ir.interpreter import PlanInterpreter
from sovc.planner.planned import Planned
from sovc.runtime.engine import Engine
from sovc.structures.fields import FLOATS, Field
from sovc.structures.irreps import Irreps

_ARRAYS_AT_ONCE = 5
"""The reordered input, a stage's input and output, one codelet's share of each, and the indices of that share."""


class InterpretedEngine(Engine):
    def __init__(self, planned: Planned, irreps: Irreps, value_type: np.dtype, field: Field = FLOATS) -> None:
        super().__init__(planned.forward.inputs, irreps, planned.transversals)
        self._planned, self._bytes = planned, self.size * value_type.itemsize
        self._field = field
        self._interpreters: dict[str, PlanInterpreter] = {}

    def run(self, direction: str, source: np.ndarray, target: np.ndarray, workers: int = 1) -> None:
        plan = self._planned.direction(direction)
        interpreter = self._interpreters.setdefault(direction, PlanInterpreter(plan))
        rows, is_modular = source.reshape(-1, plan.inputs), bool(self._field.modulus)
        with np.errstate(all="ignore"):
            results: Any = interpreter(self._field.array(rows) if is_modular else rows)
            target[...] = (results.unsigned() if is_modular else results).reshape(target.shape)

    def work_bytes(self, batch: int, workers: int) -> int:
        return _ARRAYS_AT_ONCE * batch * self._bytes
