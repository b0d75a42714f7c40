"""Counting operations. An addition or subtraction is one add, and a product with a constant other than ±1 one mult."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.constants import is_sign
from sovc.ir.plans import (
    Codelets,
    Diagonal,
    DirectSum,
    Identity,
    Job,
    Mirror,
    OnReals,
    Plan,
    Sweep,
    Tensor,
    Unfold,
)
from sovc.ir.program import Program, Stage
from sovc.ir.transpose import transpose


@dataclass(frozen=True)
class Counts:
    """`adds` and `mults` count a complex operation once, as the paper does. The real ones are what the C executes."""

    adds: int = 0
    mults: int = 0
    real_adds: int = 0
    real_mults: int = 0

    @property
    def ops(self) -> int:
        """The paper's T."""
        return max(self.adds, self.mults)

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.adds + other.adds,
            self.mults + other.mults,
            self.real_adds + other.real_adds,
            self.real_mults + other.real_mults,
        )

    def __mul__(self, times: int) -> "Counts":
        return Counts(self.adds * times, self.mults * times, self.real_adds * times, self.real_mults * times)


def count_circuit(circuit: Circuit) -> tuple[int, int]:
    """Adds and mults, in the circuit's own numbers."""
    adds = len(circuit.operands) - np.count_nonzero(circuit.lengths)
    return int(adds), len(circuit.operands) - int(np.count_nonzero(is_sign(circuit.coefficients)))


def tally(circuit: Circuit) -> tuple[int, int, int]:
    """Adds, mults and copies. A copy is a value that is moved, perhaps with a change of sign, and not computed."""
    alone = circuit.coefficients[circuit.starts[:-1][circuit.lengths == 1]]
    return *count_circuit(circuit), int(np.count_nonzero(is_sign(alone)))


def count_stage(stage: Stage, transposed: bool = False) -> Counts:
    """One run of a stage."""
    total = Counts()
    for codelet, source in zip(stage.codelets, stage.sources):
        circuits = codelet.circuit, codelet.real_circuit
        model, real = (count_circuit(transpose(circuit) if transposed else circuit) for circuit in circuits)
        total += Counts(*model, *real) * source.columns
    return total


def count_program(program: Program, transposed: bool = False) -> Counts:
    each = (count_stage(stage, transposed) * program.repetitions(i) for i, stage in enumerate(program.stages))
    return sum(each, Counts())


def count_copies(plan: Plan) -> int:
    """The copies in the circuits of one run. A reordering between two circuits only changes addresses."""
    match plan:
        case Sweep(program=program):
            return sum(
                tally(codelet.circuit)[2] * source.columns * program.repetitions(number)
                for number, stage in enumerate(program.stages)
                for codelet, source in zip(stage.codelets, stage.sources)
            )
        case Codelets():
            return sum(tally(job.circuit)[2] * job.columns for job in plan.jobs)
    return sum(count_copies(part) * times for part, times in inner_runs(plan))


def inner_runs(plan: Plan) -> list[tuple[Plan, int]]:
    """The parts of a plan that do something, each with its runs in one run of the plan."""
    if isinstance(plan, Tensor):
        return [(part, before * after) for before, part, after in plan.turns()]
    parts = [part for part in plan.children if not isinstance(part, Identity)]
    return list(Counter(parts).items()) if isinstance(plan, DirectSum) else [(part, 1) for part in parts]


def count_plan(plan: Plan, is_complex: bool = False) -> Counts:
    """The operations of one run. With `is_complex` the values are complex even if no constant is."""
    return plan_counter()(plan, is_complex)


def plan_counter() -> Callable[[Plan, bool], Counts]:
    """`count_plan` with a memory, for counting many parts of one plan."""
    circuit_counts = cache(count_circuit)

    def of_job(job: Job, parts: int) -> Counts:
        adds, mults = circuit_counts(job.real_circuit)
        copies = 1 if job.circuit.is_complex else parts
        return Counts(*circuit_counts(job.circuit), copies * adds, copies * mults) * job.columns

    @cache
    def walk(plan: Plan, parts: int) -> Counts:
        match plan:
            case Sweep(program=program):
                own = count_program(program, plan.transposed)
                if plan.scales is not None:
                    own += Counts(mults=1, real_mults=program.parts) * program.spectrum_size
                copies = parts // program.parts
                return Counts(own.adds, own.mults, copies * own.real_adds, copies * own.real_mults)
            case Codelets():
                return sum((of_job(job, parts) for job in plan.jobs), Counts())
            case Diagonal():
                return (Counts(0, 1, 2, 4) if plan.is_complex else Counts(0, 1, 0, parts)) * plan.inputs
            case OnReals():
                own = walk(plan.plan, 2)
                return Counts(own.real_adds, own.real_mults, parts * own.real_adds, parts * own.real_mults)
            case Mirror() | Unfold():
                raise AssertionError("the code for real input is not counted")
        return sum((walk(part, parts) * times for part, times in inner_runs(plan)), Counts())

    return lambda plan, is_complex: walk(plan, 2 if is_complex or plan.is_complex else 1)
