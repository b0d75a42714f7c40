"""What the rules for towers build with: circuits a vector at a time, and plans of steps that work in place."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sovc.ir.merge import Splicer
from sovc.ir.plans import Codelets, Compose, DirectSum, Identity, Job, Plan, compose
from sovc.passes.fuse import TILE_VALUES, fused
from sovc.passes.pipeline import optimise, realise

_ZERO = -1


class Values(NamedTuple):
    """Some values of a circuit, and the first step that may use them."""

    numbers: np.ndarray
    step: int = 0

    def part(self, start: int, length: int) -> "Values":
        return Values(self.numbers[start : start + length], self.step)


def joined(parts: Iterable[Values]) -> Values:
    numbers, steps = zip(*parts)
    return Values(np.concatenate(numbers), max(steps))


class CircuitBuilder:
    """A `Splicer` that keeps track of the steps."""

    def __init__(self, inputs: int) -> None:
        self.inputs, self._splicer = Values(np.arange(inputs)), Splicer(inputs)

    def apply(self, matrix: np.ndarray, vectors: Sequence[Values]) -> list[Values]:
        """A small matrix times vectors of one length: one vector for each row."""
        operands, step = np.stack([vector.numbers for vector in vectors]), max(vector.step for vector in vectors)
        return [Values(row, step + 1) for row in self._splicer.sums(operands.T, matrix[:, None], step)]

    def zeros(self, count: int) -> Values:
        """Room for `add_within` to add into. It costs no addition."""
        return Values(np.full(count, _ZERO))

    def scale(self, vector: Values, factors: np.ndarray) -> Values:
        return Values(self._splicer.sums(vector.numbers[:, None], factors[:, None], vector.step), vector.step + 1)

    def add_within(self, vector: Values, targets: np.ndarray, sources: np.ndarray, factors: np.ndarray) -> Values:
        """The vector after each source, times its factor, is added to its target."""
        (changed, owners), numbers = np.unique(targets, return_inverse=True), vector.numbers.copy()
        kept = np.flatnonzero(numbers[changed] != _ZERO)
        operands, weights = numbers[np.append(changed[kept], sources)], np.append(np.ones(len(kept)), factors)
        numbers[changed] = self._splicer.terms(len(changed), np.append(kept, owners), operands, weights, vector.step)
        return Values(numbers, vector.step + 1)

    def job(
        self, outputs: Values, reads: np.ndarray, writes: np.ndarray, columns: int, disabled: Collection[str]
    ) -> Job:
        results, is_zero = outputs.numbers.copy(), outputs.numbers == _ZERO
        results[is_zero] = self._splicer.sums(results[is_zero, None], np.zeros(1), 0)
        circuit = optimise(self._splicer.finish(results), disabled).circuit
        return Job(circuit, realise(circuit, disabled), reads, writes, columns)

    def codelet(self, outputs: Values, disabled: Collection[str]) -> Codelets:
        return Codelets((self.job(outputs, self.inputs.numbers, np.arange(len(outputs.numbers)), 1, disabled),))


def rows_at(start: int, rows: int, columns: int) -> np.ndarray:
    """Where the rows of a row-major matrix start."""
    return start + columns * np.arange(rows)


def side_by_side(plans: Iterable[Plan], note: str = "") -> Plan:
    """`DirectSum`, with neighbouring identities merged and empty parts left out."""
    parts: list[Plan] = []
    for plan in plans:
        if isinstance(plan, Identity) and parts and isinstance(parts[-1], Identity):
            parts[-1] = Identity(parts[-1].size + plan.size)
        elif plan.inputs or plan.outputs:
            parts.append(plan)
    return DirectSum(tuple(parts), note=note) if len(parts) > 1 else parts[0] if parts else Identity(0)


def in_place(size: int, steps: Sequence[tuple[int, Plan]], origin: int = 0) -> Plan:
    """Square plans in turn, each on the values from its start on. They are nested so that few others are carried."""
    if not steps:
        return Identity(size)
    first, end = min(start for start, _ in steps), max(start + plan.inputs for start, plan in steps)
    halves = steps[: len(steps) // 2], steps[len(steps) // 2 :]
    parts = [steps[0][1]] if len(steps) == 1 else [in_place(end - first, half, first) for half in halves]
    turns = (part.plans if isinstance(part, Compose) and not part.note else [part] for part in parts)
    inner = compose(*(each for turn in turns for each in turn))
    return side_by_side([Identity(first - origin), inner, Identity(origin + size - end)])


def fused_if_small(plan: Plan) -> Plan:
    """A small part has few lanes of its own and many reorderings. As one circuit, its copies fill the lanes."""
    return fused(plan) if plan.inputs <= TILE_VALUES and not isinstance(plan, Identity) else plan
