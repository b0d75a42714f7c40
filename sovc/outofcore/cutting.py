"""Cutting any plan into passes whose tasks each hold about `share` values."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import count

import numpy as np

from sovc.compiler import request_of, solve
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
from sovc.outofcore.large_sweeps import StreamedSweep
from sovc.outofcore.slabs import AxisPlan, Slabs, axis_slabs, job_slabs
from sovc.outofcore.tasks import Access, ArrayPass, Task
from sovc.planner.planned import Planned
from sovc.planner.rules.sweep import may_scale_afterwards
from sovc.runtime.cached_engines import compile_engine
from sovc.runtime.engine import Engine
from sovc.runtime.executor import Executor
from sovc.structures.irreps import Irrep, Irreps
from sovc.structures.space import Space
from sovc.support.errors import TooLargeError

_SHORTEST_RUN = 512
"""Values. Axes are joined into one pass only while the runs of its tasks stay this long."""
_LARGEST_SHARE = 1 << 28
ARRAYS_OF_A_SWEEP = 5
_ARRAYS_OF_A_SLAB = 6
_INDEX_BYTES = 80
"""For each value of a slab: its places, their digits and their order."""


class Splitter:
    """The passes of one direction of a transform on `batch` arrays of `dtype`, with about `memory` bytes for a task."""

    def __init__(
        self, executor: Executor, direction: str, dtype: np.dtype, memory: int, batch: int, threads: int = 1
    ) -> None:
        self._executor, self._direction, self._memory, self._threads = executor, direction, memory, threads
        self._name = executor.problem.key
        self._numbers, self._engine = count(), cache(_compile)
        self._preparations: list[Callable[[], object]] = []
        _, _, reads, writes = executor.ends(direction)
        share = self._share(dtype)
        self.is_whole = max(reads, writes) <= share
        """Whether each task takes whole transforms."""
        self._planned = planned = cache(lambda: solve(executor.problem).planned)
        if self.is_whole:
            self.passes = [self._whole(reads, writes, batch, share // max(reads, writes))]
            return
        domain, back = executor.domain, direction != "forward"
        request = request_of(executor.problem)
        if isinstance(domain, Space) and domain.is_unitary and not may_scale_afterwards(domain, request):
            # Known to be one sweep, so a process that finds it in the cache need not plan it.
            scales = domain.weights(executor.irreps) if direction == "inverse" else None
            passes = self._sweep(self._name, lambda: planned().forward, dtype, back, scales)
        else:
            passes = self._split(AxisPlan(1, planned().direction(direction), 1), dtype)
        self.passes = _repeated(passes, reads, batch)

    def prepare(self) -> None:
        """Build the code that is cached, before any task needs it."""
        for preparation in self._preparations:
            preparation()
        self._preparations.clear()
        self._planned.cache_clear()

    def _share(self, dtype: np.dtype) -> int:
        return min(_LARGEST_SHARE, self._memory // (ARRAYS_OF_A_SWEEP * dtype.itemsize))

    def _whole(self, reads: int, writes: int, batch: int, step: int) -> ArrayPass:
        def compute(values: np.ndarray) -> np.ndarray:
            return self._executor.apply(self._direction, values.reshape(-1, reads), None, -1, self._threads, None)

        def task(first: int, items: int) -> Task:
            return Task(Access.one(first * reads, items * reads), compute, Access.one(first * writes, items * writes))

        self._preparations.append(lambda: self._executor.engine)
        return ArrayPass([task(first, min(step, batch - first)) for first in range(0, batch, step)], batch * writes)

    def _sweep(
        self, name: str, sweep: Callable, dtype: np.dtype, back: bool, scales: np.ndarray | None
    ) -> list[ArrayPass]:
        streamed = StreamedSweep(name, sweep, dtype, self._share(dtype), self._threads)
        self._preparations.append(partial(streamed.prepare, back))
        return streamed.passes(back, scales)

    def _run(self, plan: Plan, values: np.ndarray) -> np.ndarray:
        if isinstance(plan, Identity):
            return values
        result = np.empty(len(values) // plan.inputs * plan.outputs, values.dtype)
        self._engine(plan, values.dtype).run("forward", values, result, self._threads)
        return result

    def _split(self, whole: AxisPlan, dtype: np.dtype) -> list[ArrayPass]:
        share = max(1, self._memory // (_ARRAYS_OF_A_SLAB * dtype.itemsize + _INDEX_BYTES))
        done: list[ArrayPass | Slabs] = []
        waiting: list[AxisPlan] = []

        def add(slabs: Iterator, factor: AxisPlan) -> None:
            outputs = factor.before * factor.plan.outputs * factor.after
            done.append(Slabs(list(slabs), outputs, self._run, tuple(waiting)))
            waiting.clear()

        def add_copy(factor: AxisPlan) -> None:
            add(axis_slabs(AxisPlan(factor.before * factor.plan.outputs * factor.after, Identity(1), 1), share), factor)

        for factor in _joined(_opened(whole, share), share):
            plan, last = factor.plan, done[-1] if done else None
            if isinstance(plan, Diagonal | Gather | Permute):
                if not waiting and isinstance(last, Slabs) and (longer := last.followed_by(factor)):
                    done[-1] = longer
                else:
                    waiting.append(factor)
            elif max(plan.sizes) <= share:
                add(axis_slabs(factor, share), factor)
            elif isinstance(plan, Codelets):
                add(job_slabs(factor, share), factor)
            else:
                if waiting:
                    add_copy(waiting[-1])
                done += _repeated(
                    self._large(plan, factor.after, dtype, share), plan.inputs * factor.after, factor.before
                )
        if waiting or not done:
            add_copy(whole)
        return [each.as_pass() if isinstance(each, Slabs) else each for each in done]

    def _large(self, plan: Plan, after: int, dtype: np.dtype, share: int) -> list[ArrayPass]:
        if isinstance(plan, Sweep):
            name = f"{self._name} {self._direction} {self._memory} {dtype} {next(self._numbers)}"
            return self._sweep(name, lambda: plan, dtype, plan.transposed, plan.scales)
        if isinstance(plan, DirectSum):
            parts = [
                (self._split(AxisPlan(1, part, after), dtype), part.inputs * after)
                for part in _grouped(plan, after, share)
            ]
            return self._side_by_side(parts, dtype)
        if isinstance(plan, OnReals) and after == 1 and dtype.kind == "f":
            passes = self._split(AxisPlan(1, plan.plan, 1), np.result_type(dtype, np.complex64))
            return [ArrayPass([task.on_pairs(dtype) for task in tasks], 2 * outputs) for tasks, outputs in passes]
        raise TooLargeError(
            f"a part of this transform has {plan.inputs:,} values and cannot be split; allow it more memory"
        )

    def _side_by_side(self, parts: list[tuple[list[ArrayPass], int]], dtype: np.dtype) -> list[ArrayPass]:
        """A part that is done sooner is copied along."""
        passes, sizes = [], [inputs for _, inputs in parts]
        for turn in range(max(len(own) for own, _ in parts)):
            tasks, reads, writes = [], 0, 0
            for number, (own, _) in enumerate(parts):
                mine = own[turn] if turn < len(own) else self._split(AxisPlan(1, Identity(sizes[number]), 1), dtype)[0]
                tasks += [task.shifted(reads, writes) for task in mine.tasks]
                reads, writes, sizes[number] = reads + sizes[number], writes + mine.outputs, mine.outputs
            passes.append(ArrayPass(tasks, writes))
        return passes


def _compile(plan: Plan, dtype: np.dtype) -> Engine:
    return compile_engine(Planned(plan, lambda: plan), Irreps.of([Irrep(None, plan.outputs, 1)]), dtype)


def _repeated(passes: list[ArrayPass], inputs: int, times: int) -> list[ArrayPass]:
    sizes = [inputs, *(each.outputs for each in passes)]
    return [
        ArrayPass([task.shifted(i * reads, i * outputs) for i in range(times) for task in tasks], times * outputs)
        for (tasks, outputs), reads in zip(passes, sizes)
    ]


def _fits(size: int, after: int, share: int) -> bool:
    return size * min(after, _SHORTEST_RUN) <= share


def _opened(factor: AxisPlan, share: int) -> Iterator[AxisPlan]:
    """What runs in turn. A part that fits a task stays whole."""
    before, plan, after = factor
    if isinstance(plan, Compose) and not _fits(max(plan.sizes), after, share):
        for part in plan.plans:
            yield from _opened(AxisPlan(before, part, after), share)
    elif isinstance(plan, Tensor) and not _fits(max(plan.sizes), after, share):
        for outer, part, inner in plan.turns():
            yield from _opened(AxisPlan(before * outer, part, inner * after), share)
    elif isinstance(plan, Sweep) and after > 1 and max(plan.sizes) > share:
        yield AxisPlan(before, Permute((plan.inputs, after), (1, 0)), 1)
        yield AxisPlan(before * after, plan, 1)
        yield AxisPlan(before, Permute((after, plan.outputs), (1, 0)), 1)
    elif not isinstance(plan, Identity):
        yield factor


def _joined(factors: Iterator[AxisPlan], share: int) -> list[AxisPlan]:
    """Plans along neighbouring axes share a pass while they fit a task together."""
    joined: list[AxisPlan] = []
    for factor in factors:
        for first_axis_first in (False, True) if joined else ():
            outer, inner = (factor, joined[-1])[:: -1 if first_axis_first else 1]
            both = Tensor((outer.plan, inner.plan), first_axis_first)
            is_next = outer.after == inner.after * (inner.plan.inputs if first_axis_first else inner.plan.outputs)
            if is_next and _fits(max(both.sizes), inner.after, share):
                joined[-1] = AxisPlan(outer.before, both, inner.after)
                break
        else:
            joined.append(factor)
    return joined


def _grouped(whole: DirectSum, after: int, share: int) -> list[Plan]:
    """Small neighbours share a task, and so their code."""
    groups: list[list[Plan]] = [[]]
    size = 0
    for part in whole.plans:
        if groups[-1] and not _fits(size + max(part.sizes), after, share):
            groups, size = [*groups, []], 0
        groups[-1].append(part)
        size += max(part.sizes)
    return [
        group[0] if len(group) == 1 else replace(whole, plans=tuple(group))
        for group in groups
        if any(p.inputs for p in group)
    ]
