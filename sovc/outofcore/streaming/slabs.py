"""A pass of tasks that each run a part of a plan in memory. Reorderings and diagonals beside it only change where a
task reads and writes, and scale what it holds, so they take no pass of their own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sovc.ir.plans import Codelets, Diagonal, Gather, Job, Permute, Plan, along
from sovc.ir.transpose import transpose_plan
from sovc.outofcore.streaming.stores import Pass, Runs, Store

Run = Callable[[Plan, np.ndarray], np.ndarray]
"""Runs a plan on flat values, which are any number of its inputs."""


class Factor(NamedTuple):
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
    """One task's plan, and the places of its inputs and outputs, which are made when it runs."""

    plan: Plan
    reads: Callable[[], np.ndarray]
    writes: Callable[[], np.ndarray]


@dataclass(frozen=True)
class Slabs:
    slabs: Sequence[Slab]
    outputs: int
    run: Run
    on_reading: tuple[Factor, ...] = ()
    on_writing: tuple[Factor, ...] = ()
    """Each is one to one, and kept as its plain transpose, which pulls what it would push."""

    def followed_by(self, factor: Factor) -> "Slabs | None":
        plan = factor.plan
        if isinstance(plan, Gather) and (plan.inputs != plan.outputs or plan.index.min() < 0):
            return None
        back = factor if isinstance(plan, Diagonal) else factor._replace(plan=transpose_plan(plan))
        return replace(self, on_writing=(*self.on_writing, back))

    def as_pass(self) -> Pass:
        return Pass([partial(self._task, slab) for slab in self.slabs], self.outputs)

    def _task(self, slab: Slab, source: Store, target: Store) -> None:
        places, factors = _through(self.on_reading[::-1], slab.reads())
        order = np.argsort(places, kind="stable")
        order = order[np.count_nonzero(places < 0) :]
        found = source.read(Runs.joined(places[order], 1))
        values = np.zeros(len(places), found.dtype)
        values[order] = found
        del found, order
        values = self.run(slab.plan, _scaled(values, factors))
        places, factors = _through(self.on_writing, slab.writes())
        order = np.argsort(places, kind="stable")
        target.write(Runs.joined(places[order], 1), _scaled(values, factors)[order])


def _through(factors: Sequence[Factor], places: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    product = None
    for factor in factors:
        places, more = factor.pull(places)
        product = more if product is None else product if more is None else product * more
    return places, product


def _scaled(values: np.ndarray, factors: np.ndarray | None) -> np.ndarray:
    return values if factors is None else np.multiply(values, factors, out=values, casting="same_kind")


def _box(outer: range, size: int, after: int, columns: range, start: int) -> np.ndarray:
    rows = np.arange(outer.start * size, outer.stop * size)
    return (start + rows[:, None] * after + np.array(columns)).ravel()


def axis_slabs(factor: Factor, share: int, reads: int = 0, writes: int = 0) -> Iterator[Slab]:
    """For a plan that fits a task. Its arrays start at `reads` and `writes`."""
    before, plan, after = factor
    width = max(1, min(after, share // max(plan.sizes)))
    count = max(1, share // (max(plan.sizes) * after))
    plans = {length: along(1, plan, length) for length in (width, after % width or width)}
    for first in range(0, before, count):
        for column in range(0, after, width):
            outer, columns = range(first, min(first + count, before)), range(column, min(column + width, after))
            ends = (partial(_box, outer, size, after, columns, at) for size, at in zip(plan.sizes, (reads, writes)))
            yield Slab(plans[len(columns)], *ends)


def job_slabs(factor: Factor, share: int) -> Iterator[Slab]:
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

    def places(jobs: list[Job], side: int, start: int) -> np.ndarray:
        rows = ((job.writes if side else job.reads, job.columns) for job in jobs)
        return start + np.concatenate([(starts[:, None] + np.arange(columns)).ravel() for starts, columns in rows])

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
            yield Slab(
                own, *(partial(places, jobs, side, outer * size * after) for side, size in enumerate(plan.sizes))
            )
