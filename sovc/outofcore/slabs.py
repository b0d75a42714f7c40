"""A pass of tasks that each run a part of a plan in memory. Reorderings and diagonals beside it only change where a
task reads and writes, and scale what it holds, so they take no pass of their own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sovc.ir.plans import Codelets, Diagonal, Gather, Job, Permute, Plan, along
from sovc.ir.transpose import transpose_plan
from sovc.outofcore.tasks import Access, ArrayPass, Runs, Side, Task, access_of
from sovc.support.segments import concatenated_ranges

Run = Callable[[Plan, np.ndarray], np.ndarray]
"""Runs a plan on flat values, which are any number of its inputs."""


class AxisPlan(NamedTuple):
    """A plan along the middle axis of an array."""

    before: int
    plan: Plan
    after: int

    def pull(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """For a plan that takes each output from one input: where outputs come from, and the factors on the way."""
        plan, (rest, column) = self.plan, np.divmod(places, self.after)
        outer, middle = np.divmod(rest, plan.outputs)
        factors = None
        if isinstance(plan, Diagonal):
            numbers = middle if plan.lengths is None else np.searchsorted(np.cumsum(plan.lengths), middle, "right")
            return places, plan.factors[numbers]
        if isinstance(plan, Permute):
            digits = np.unravel_index(middle, [plan.shape[axis] for axis in plan.axes])
            middle = np.ravel_multi_index([digits[axis] for axis in np.argsort(plan.axes)], plan.shape)
        elif isinstance(plan, Gather):
            factors = None if plan.negated is None else 1 - 2 * plan.negated[middle].astype(np.int8)
            middle = plan.index[middle]
        return np.where((middle < 0) | (places < 0), -1, (outer * plan.inputs + middle) * self.after + column), factors


class Slab(NamedTuple):
    """One task's plan, and where its inputs and outputs lie."""

    plan: Plan
    reads: Side
    writes: Side
    is_in_order: bool = True
    """If not, its places are sorted, so that neighbours make long runs."""


@dataclass(frozen=True)
class Slabs:
    slabs: Sequence[Slab]
    outputs: int
    run: Run
    on_reading: tuple[AxisPlan, ...] = ()
    on_writing: tuple[AxisPlan, ...] = ()
    """Each is one to one, and is kept as its transpose, so that `pull` gives the places to write."""

    def followed_by(self, factor: AxisPlan) -> "Slabs | None":
        plan = factor.plan
        if isinstance(plan, Gather) and (plan.inputs != plan.outputs or plan.index.min() < 0):
            return None
        back = factor if isinstance(plan, Diagonal) else factor._replace(plan=transpose_plan(plan))
        return replace(self, on_writing=(*self.on_writing, back))

    def as_pass(self) -> ArrayPass:
        tasks = []
        for slab in self.slabs:
            reads = slab.reads if slab.is_in_order and not self.on_reading else partial(self._reads, slab)
            writes = slab.writes if slab.is_in_order and not self.on_writing else partial(self._writes, slab)
            tasks.append(Task(reads, partial(self.run, slab.plan), writes))
        return ArrayPass(tasks, self.outputs)

    def _reads(self, slab: Slab) -> Access:
        places, factors = _through(self.on_reading[::-1], slab.reads)
        order, size = np.argsort(places, kind="stable")[np.count_nonzero(places < 0) :], len(places)

        def arrange(found: np.ndarray) -> np.ndarray:
            values = np.zeros(size, found.dtype)
            values[order] = found
            return _scaled(values, factors)

        return Access(Runs.joined(places[order], 1), arrange)

    def _writes(self, slab: Slab) -> Access:
        places, factors = _through(self.on_writing, slab.writes)
        order = np.argsort(places, kind="stable")
        return Access(Runs.joined(places[order], 1), lambda values: _scaled(values, factors)[order])


def _through(factors: Sequence[AxisPlan], side: Side) -> tuple[np.ndarray, np.ndarray | None]:
    places, product = concatenated_ranges(*access_of(side).runs), None
    for factor in factors:
        places, more = factor.pull(places)
        product = more if product is None else product if more is None else product * more
    return places, product


def _scaled(values: np.ndarray, factors: np.ndarray | None) -> np.ndarray:
    return values if factors is None else np.multiply(values, factors, out=values, casting="same_kind")


def _box(outer: range, size: int, after: int, columns: range) -> Side:
    rows = range(outer.start * size, outer.stop * size)
    if len(columns) == after:
        return Access.one(rows.start * after, len(rows) * after)
    return lambda: Access(Runs.joined(np.arange(rows.start, rows.stop) * after + columns.start, len(columns)))


def axis_slabs(factor: AxisPlan, share: int) -> Iterator[Slab]:
    """For a plan that fits a task."""
    before, plan, after = factor
    width = max(1, min(after, share // max(plan.sizes)))
    count = max(1, share // (max(plan.sizes) * after))
    plans = {length: along(1, plan, length) for length in (width, after % width or width)}
    for first in range(0, before, count):
        for column in range(0, after, width):
            outer, columns = range(first, min(first + count, before)), range(column, min(column + width, after))
            reads, writes = (_box(outer, size, after, columns) for size in plan.sizes)
            yield Slab(plans[len(columns)], reads, writes)


def job_slabs(factor: AxisPlan, share: int) -> Iterator[Slab]:
    """For codelets that do not fit a task: some of their jobs, or some columns of one, packed side by side."""
    before, plan, after = factor
    assert isinstance(plan, Codelets)
    groups: list[list[Job]] = [[]]
    room = share
    for job in plan.jobs:
        rows = max(len(job.reads), len(job.writes))
        width = max(1, share // rows)
        for column in range(0, job.columns * after, width):
            columns = min(width, job.columns * after - column)
            if groups[-1] and rows * columns > room:
                groups, room = [*groups, []], share
            groups[-1].append(
                job._replace(reads=job.reads * after + column, writes=job.writes * after + column, columns=columns)
            )
            room -= rows * columns

    def places(jobs: list[Job], side: int, start: int) -> Access:
        rows = [job.writes if side else job.reads for job in jobs]
        lengths = np.repeat([job.columns for job in jobs], list(map(len, rows)))
        return Access(Runs.joined(start + np.concatenate(rows).astype(np.int64), lengths))

    plans: dict[tuple, Codelets] = {}
    for jobs in groups:
        packed, reads, writes = [], 0, 0
        for job in jobs:
            inputs, outputs = (np.arange(len(rows)) * job.columns for rows in (job.reads, job.writes))
            packed.append(job._replace(reads=reads + inputs, writes=writes + outputs))
            reads, writes = reads + len(inputs) * job.columns, writes + len(outputs) * job.columns
        # Groups that are alike share a plan, and so its code.
        own = plans.setdefault(tuple((job.circuit, job.columns) for job in jobs), Codelets(tuple(packed)))
        for outer in range(before):
            ends = [partial(places, jobs, side, outer * size * after) for side, size in enumerate(plan.sizes)]
            yield Slab(own, ends[0], ends[1], is_in_order=False)
