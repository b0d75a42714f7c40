"""A plan's directions for the array target, each lowered when it is first needed."""

from typing import NamedTuple

import numpy as np

from sovc.compiler import solve
from sovc.planner.planned import Planned
from sovc.runtime.executor import Executor
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory
from sovc.targets.array.layers import Layered
from sovc.targets.array.lowering import lower_plan

_TABLE_BYTES = 160
"""For each point, while a plan is lowered."""


class ScaledDirection(NamedTuple):
    """A direction that the plan has, with a factor for each value of its spectrum, if any is needed."""

    direction: str
    factors: np.ndarray | None


def scaled_direction(executor: Executor, direction: str, scales: np.ndarray | None) -> ScaledDirection:
    """`scales` are those of the forward transform's `norm`. In a unitary basis two directions serve all four."""
    if direction.startswith("inverse"):
        scales = None if scales is None else 1 / scales
        if executor.domain.is_unitary:
            scales = executor.adjoint_scales("inverse", 1.0 if scales is None else scales)
            direction = "adjoint" if direction == "inverse" else "forward"
    return ScaledDirection(direction, None if scales is None else np.repeat(scales, executor.irreps.lengths))


class LayeredDirections:
    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._lowered: dict[str, Layered] = {}

    @cached_property
    def _planned(self) -> Planned:
        self._executor.check_accuracy()
        planned = solve(self._executor.problem).planned
        self._executor.check_order(planned.transversals)
        return planned

    def __getitem__(self, direction: str) -> Layered:
        if direction not in self._lowered:
            domain = self._executor.domain
            check_memory(_TABLE_BYTES * domain.size, f"the tables of the array back end on {domain.name}")
            self._lowered[direction] = lower_plan(self._planned.direction(direction))
        return self._lowered[direction]
