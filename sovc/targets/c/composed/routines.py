"""Lowering a plan to routines: steps of operations on real numbers, between the input, the output and two buffers.

A tensor factor becomes the loops of a pass, or the repeats of a routine. A part of a direct sum that takes several
steps is a routine of its own, so the work goes depth first, and a plan that is used twice is lowered once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from math import prod
from typing import NamedTuple

from sovc.ir.plans import (
    Codelets,
    Compose,
    Diagonal,
    DirectSum,
    Gather,
    Identity,
    Job,
    Mirror,
    OnReals,
    Permute,
    Plan,
    Sweep,
    Tensor,
    Unfold,
)
from sovc.targets.c.composed.passes import IN, OUT, Pass, Scaling, copying_pass, plain_pass

SOURCE, TARGET, FIRST_BUFFER, SECOND_BUFFER = range(4)
_FOLDS = (Permute, OUT), (Diagonal, IN), (Diagonal, OUT), (Permute, OUT), (Permute, IN), (Diagonal, IN)
"""In this order, plans of a kind fold into the pass that has them on that side."""


class Value(NamedTuple):
    """What one value of a plan is in memory: `columns` numbers of `parts` parts, each part `width` reals wide."""

    columns: int
    parts: int
    width: int

    @property
    def unit(self) -> int:
        return prod(self)


@dataclass(frozen=True, eq=False)
class Single:
    """A plan without circuits that is an operation of its own."""

    plan: Gather | Diagonal | Mirror | Unfold | Identity
    value: Value


class Operation(NamedTuple):
    """Something to run `repeats` times on packed arrays, which start at these offsets."""

    body: "Pass | Single | Sweep | Routine"
    repeats: int = 1
    reads: int = 0
    writes: int = 0


class Step(NamedTuple):
    """Independent operations that between them read one array and write the next."""

    operations: list[Operation]
    inputs: int
    outputs: int
    in_place: bool


@dataclass(frozen=True, eq=False)
class Routine:
    steps: Sequence[Step]
    targets: Sequence[int]
    """Where each step writes. The next one reads there."""

    @property
    def in_place(self) -> bool:
        """Whether the source may be the target."""
        first = self.steps[0]
        return first.inputs == self.steps[-1].outputs and (first.in_place or self.targets[0] != TARGET)

    def buffer(self, name: int) -> int:
        return max((step.outputs for step, target in zip(self.steps, self.targets) if target == name), default=0)


def lower_plan(plan: Plan, parts: int) -> Routine:
    return _Lowering().routine(plan, Value(1, parts, 1))


class _Factor(NamedTuple):
    """A plan on each of `before` packed arrays."""

    before: int
    plan: Plan
    value: Value

    def step(self, operations: list[Operation], in_place: bool) -> Step:
        size = self.before * self.value.unit
        return Step(operations, size * self.plan.inputs, size * self.plan.outputs, in_place)

    @property
    def on_reals(self) -> Permute:
        """For a `Permute`, the reordering of all the real numbers."""
        assert isinstance(self.plan, Permute)
        shape, axes = self.plan.shape, self.plan.axes
        return Permute((self.before, *shape, self.value.unit), (0, *(axis + 1 for axis in axes), len(axes) + 1))


class _Lowering:
    def __init__(self) -> None:
        self.routine = cache(self._routine)

    def _routine(self, plan: Plan, value: Value) -> Routine:
        factors = list(_factors(_Factor(1, plan, value))) or [_Factor(1, Identity(plan.inputs), value)]
        # A codelet of one job is a pass that its neighbours may fold into.
        items = [(factor, _passes(factor)) for factor in factors]
        for kind, side in _FOLDS:
            items = _fold(items, kind, side)
        factors, jobs = [factor for factor, _ in items], [passes for _, passes in items]
        for side, turn in ((OUT, 1), (IN, -1)):
            for number, passes in enumerate(jobs):
                if len(passes) > 1 and 0 <= number + turn < len(factors):
                    factors[number + turn] = _fold_parts(passes, factors[number + turn], side)
        kept = [(factor, passes) for factor, passes in zip(factors, jobs) if not isinstance(factor.plan, Identity)]
        steps = [self._step(*each) for each in kept or [(factors[0], [])]]
        return Routine(steps, _targets(steps))

    def _step(self, factor: _Factor, passes: list[Pass]) -> Step:
        before, plan, value = factor
        if isinstance(plan, Permute):
            if (copy := copying_pass(factor.on_reals)) is not None:
                return factor.step([Operation(copy)], copy.in_place)
            plan = Gather(plan.index, plan.inputs)
        if isinstance(plan, Codelets):
            in_place = plan.inputs == plan.outputs and all(each.in_place for each in passes)
            return factor.step([Operation(each) for each in passes], in_place)
        if isinstance(plan, Gather | Diagonal | Mirror | Unfold | Identity):
            return factor.step([Operation(Single(plan, value), before)], isinstance(plan, Diagonal | Identity))
        if isinstance(plan, Sweep):
            return factor.step([Operation(plan, before)], False)
        if isinstance(plan, DirectSum) and before == 1:
            return self._side_by_side(factor)
        routine = self.routine(plan, value)
        return factor.step([Operation(routine, before)], routine.in_place)

    def _side_by_side(self, factor: _Factor) -> Step:
        operations, reads, writes, in_place = [], 0, 0, True
        for part in (part for part in factor.plan.children if part.inputs or part.outputs):
            routine = self.routine(part, factor.value)
            own = routine.steps[0].operations if len(routine.steps) == 1 else [Operation(routine)]
            operations += [each._replace(reads=reads + each.reads, writes=writes + each.writes) for each in own]
            reads, writes = reads + routine.steps[0].inputs, writes + routine.steps[-1].outputs
            in_place &= routine.in_place
        return factor.step(operations, in_place)


def _factors(factor: _Factor) -> Iterator[_Factor]:
    """What runs in turn. A sequence that is repeated stays whole, so that each repeat is done while it is cached."""
    before, plan, value = factor
    match plan:
        case Identity():
            pass
        case Compose() if before == 1 or len(plan.plans) == 1:
            for part in plan.plans:
                yield from _factors(_Factor(before, part, value))
        case Tensor() if before == 1 or len(list(plan.turns())) <= 1:
            for outer, part, inner in plan.turns():
                yield from _factors(_Factor(before * outer, part, value._replace(columns=value.columns * inner)))
        case OnReals():
            yield from _factors(_Factor(before, plan.plan, Value(1, 2, value.unit)))
        case Sweep() if value.unit > plan.program.parts:
            # A sweep takes its points side by side, so the columns become a batch.
            parts, real = plan.program.parts, Value(1, 1, 1)
            outer, inner = (value.columns, value.width) if parts == 2 else (value.unit, 1)
            yield _Factor(before, Permute((plan.inputs, outer, parts, inner), (1, 3, 0, 2)), real)
            yield _Factor(before * outer * inner, plan, Value(1, parts, 1))
            yield _Factor(before, Permute((outer, inner, plan.outputs, parts), (2, 0, 3, 1)), real)
        case _:
            yield factor


def _passes(factor: _Factor) -> list[Pass]:
    return [_pass(job, factor) for job in factor.plan.jobs] if isinstance(factor.plan, Codelets) else []


def _fold_parts(passes: list[Pass], factor: _Factor, side: int) -> _Factor:
    """Fold into each pass the part of a direct sum on that side of it, if that reorders just the pass's own values."""
    before, plan, value = factor
    if before > 1 or not isinstance(plan, DirectSum):
        return factor
    owners = {
        (int(each.rows[side].min(initial=1 << 62)), len(each.rows[side]) * each.items): k
        for k, each in enumerate(passes)
    }
    parts, start = list(plan.plans), 0
    for number, part in enumerate(plan.plans):
        size = (part.inputs if side == OUT else part.outputs) * value.unit
        if isinstance(part, Permute) and (owner := owners.get((start, size))) is not None:
            own = passes[owner].shifted(side, -start)
            folded = own.permuted(side, _Factor(1, part, value).on_reals) if own.reach(side) == size else None
            if folded is not None:
                passes[owner], parts[number] = folded.shifted(side, start), Identity(part.inputs)
        start += size
    is_gone = all(isinstance(part, Identity) for part in parts)
    return factor._replace(plan=Identity(plan.inputs) if is_gone else DirectSum(tuple(parts)))


def _pass(job: Job, factor: _Factor) -> Pass:
    before, plan, value = factor
    unit, width = value.unit, value.width
    outer = before, plan.inputs * unit, plan.outputs * unit
    if not job.circuit.is_complex:
        return plain_pass(job.circuit, [job.reads * unit, job.writes * unit], [(job.columns * unit, 1, 1), outer])
    rows = [(places[:, None] * unit + [0, width]).ravel() for places in (job.reads, job.writes)]
    return plain_pass(
        job.real_circuit, rows, [(width, 1, 1), (job.columns * value.columns, 2 * width, 2 * width), outer]
    )


def _fold(items: list[tuple[_Factor, list[Pass]]], kind: type, side: int) -> list[tuple[_Factor, list[Pass]]]:
    """Fold each plan of one kind into the pass that has it on this side."""
    turn = 1 if side == OUT else -1
    kept: list[tuple[_Factor, list[Pass]]] = []
    for factor, passes in items[::turn]:
        (_, plan, value), folded = factor, None
        if kept and len(hosts := kept[-1][1]) == 1 and isinstance(plan, kind):
            if isinstance(plan, Permute):
                folded = hosts[0].permuted(side, factor.on_reals)
            elif isinstance(plan, Diagonal):
                folded = hosts[0].scaled(side, Scaling(plan, value.unit), value.width == 1)
        if folded is None:
            kept.append((factor, passes))
        else:
            hosts[0] = folded
    return kept[::turn]


def _targets(steps: Sequence[Step]) -> list[int]:
    """From the last step back. The target serves as a buffer too, wherever it is long enough."""
    targets = [TARGET]
    for step in steps[:0:-1]:
        free = (name for name in (TARGET, FIRST_BUFFER, SECOND_BUFFER) if name != targets[-1])
        fitting = (name for name in free if name != TARGET or step.inputs <= steps[-1].outputs)
        targets.append(targets[-1] if step.in_place else next(fitting))
    return targets[::-1]
