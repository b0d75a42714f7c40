"""A plan: a linear map from one flat array to another, as a value built from a few forms.

Rules make plans, passes rewrite them, and targets read them. A plan may use one value in several places, and whatever
walks it remembers its result for each. Sizes count values, which are complex if any constant of the whole plan is.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.program import Program
from sovc.structures.cosets import Ordering
from sovc.support.lazy import cached_property


@dataclass(frozen=True, eq=False)
class Plan:
    note: str = field(default="", kw_only=True)
    """What this part is, for `sovc plan`: the rule and its problem, such as `split radix, C1024`."""

    @property
    def inputs(self) -> int:
        return self.sizes[0]

    @property
    def outputs(self) -> int:
        return self.sizes[1]

    @property
    def sizes(self) -> tuple[int, int]:
        raise NotImplementedError

    @property
    def children(self) -> Sequence["Plan"]:
        return ()

    @cached_property
    def is_complex(self) -> bool:
        return any(child.is_complex for child in self.children)


@dataclass(frozen=True, eq=False)
class Identity(Plan):
    size: int

    @property
    def sizes(self) -> tuple[int, int]:
        return self.size, self.size


@dataclass(frozen=True, eq=False)
class Sweep(Plan):
    """A program's stages up a chain, on points that lie as `ordering` says, or else in coset order.

    If it is `transposed` it runs down the chain with conjugate constants, after each block is scaled by its one of
    `scales`, if there are any.
    """

    program: Program
    ordering: Ordering | None
    transposed: bool = False
    scales: np.ndarray | None = None

    @cached_property
    def sizes(self) -> tuple[int, int]:
        points, coefficients = self.program.size, self.program.spectrum_size
        return (coefficients, points) if self.transposed else (points, coefficients)

    @cached_property
    def is_complex(self) -> bool:
        return self.program.is_complex


class Job(NamedTuple):
    """A circuit on `columns` adjacent columns: in column c, input i is at `reads[i] + c`, and likewise the outputs."""

    circuit: Circuit
    real_circuit: Circuit
    """The same map on (real, imaginary) pairs if `circuit` is complex, and otherwise `circuit` itself."""
    reads: np.ndarray
    writes: np.ndarray
    columns: int = 1


@dataclass(frozen=True, eq=False)
class Codelets(Plan):
    """Circuits side by side. Between them, the jobs read each input once and write each output once.

    A circuit may be large. A target cuts it into blocks at its steps; blocks of one shape share a kernel, which reads
    their constants from a table. Jobs that hold the same `Circuit` object share that table too.
    """

    jobs: tuple[Job, ...]

    @cached_property
    def sizes(self) -> tuple[int, int]:
        inputs = sum(len(job.reads) * job.columns for job in self.jobs)
        return inputs, sum(len(job.writes) * job.columns for job in self.jobs)

    @cached_property
    def is_complex(self) -> bool:
        return any(job.circuit.is_complex for job in self.jobs)


@dataclass(frozen=True, eq=False)
class Gather(Plan):
    """Output i is input `index[i]`, negated where `negated` is set, or zero where the index is −1.

    No input is taken twice, so the transpose is a gather too.
    """

    index: np.ndarray
    size: int
    """The number of inputs."""
    negated: np.ndarray | None = None

    @property
    def sizes(self) -> tuple[int, int]:
        return self.size, len(self.index)


@dataclass(frozen=True, eq=False)
class Permute(Plan):
    """A gather that is kept as a formula: `x.reshape(shape).transpose(axes).ravel()`."""

    shape: tuple[int, ...]
    axes: tuple[int, ...]

    @property
    def sizes(self) -> tuple[int, int]:
        return prod(self.shape), prod(self.shape)

    @property
    def index(self) -> np.ndarray:
        return np.arange(self.inputs).reshape(self.shape).transpose(self.axes).ravel()


@dataclass(frozen=True, eq=False)
class Diagonal(Plan):
    """Each value times its factor; with `lengths`, a factor serves a run of so many values.

    Every product is carried out and counted, even by 1. Only a circuit leaves those out.
    """

    factors: np.ndarray
    lengths: np.ndarray | None = None

    @cached_property
    def sizes(self) -> tuple[int, int]:
        size = len(self.factors) if self.lengths is None else int(self.lengths.sum())
        return size, size

    @cached_property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.factors)

    @property
    def entries(self) -> np.ndarray:
        """The factor of each value."""
        return self.factors if self.lengths is None else np.repeat(self.factors, self.lengths)


@dataclass(frozen=True, eq=False)
class _Combination(Plan):
    plans: tuple[Plan, ...]

    @property
    def children(self) -> Sequence[Plan]:
        return self.plans


@dataclass(frozen=True, eq=False)
class Compose(_Combination):
    """One plan after another, from the first to the last."""

    def __post_init__(self) -> None:
        for first, second in zip(self.plans, self.plans[1:]):
            if first.outputs != second.inputs:
                raise AssertionError(f"a plan with {first.outputs} outputs feeds one with {second.inputs} inputs")

    @cached_property
    def sizes(self) -> tuple[int, int]:
        return self.plans[0].inputs, self.plans[-1].outputs


@dataclass(frozen=True, eq=False)
class Tensor(_Combination):
    """Each plan along its own axis of an array in C order, from the last axis to the first, or else the other way."""

    first_axis_first: bool = False

    @cached_property
    def sizes(self) -> tuple[int, int]:
        return prod(plan.inputs for plan in self.plans), prod(plan.outputs for plan in self.plans)

    def turns(self) -> Iterator[tuple[int, Plan, int]]:
        """Each plan that does something, between the lengths of the axes before and after it when its turn comes."""
        lengths = [plan.inputs for plan in self.plans]
        for axis in range(len(lengths))[:: 1 if self.first_axis_first else -1]:
            if not isinstance(plan := self.plans[axis], Identity):
                yield prod(lengths[:axis]), plan, prod(lengths[axis + 1 :])
            lengths[axis] = plan.outputs


@dataclass(frozen=True, eq=False)
class DirectSum(_Combination):
    """Each plan on its own piece of the input, and into its own piece of the output."""

    @cached_property
    def sizes(self) -> tuple[int, int]:
        return sum(plan.inputs for plan in self.plans), sum(plan.outputs for plan in self.plans)


@dataclass(frozen=True, eq=False)
class OnReals(Plan):
    """A plan on complex values, as a real plan on their (real, imaginary) pairs."""

    plan: Plan

    @property
    def sizes(self) -> tuple[int, int]:
        return 2 * self.plan.inputs, 2 * self.plan.outputs

    @property
    def children(self) -> Sequence[Plan]:
        return (self.plan,)

    @cached_property
    def is_complex(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Unfold(Plan):
    """The last step of a Fourier transform of a real array of this shape. It is on real numbers, and only runs forward.

    Its input is the transform Z of the complex array that has neighbours along the last axis as real and imaginary
    parts. With Z' the conjugate of Z at the negated indices, the even samples have the transform E = (Z + Z') / 2, and
    the odd ones O = (Z − Z') / 2i. The two halves of each row of the result are E ± twiddles · O.
    """

    shape: tuple[int, ...]
    twiddles: np.ndarray
    """exp(−2πik/n) for each k below half the length n of the last axis."""

    @property
    def sizes(self) -> tuple[int, int]:
        return prod(self.shape), 2 * prod(self.shape)

    @property
    def mirrored_rows(self) -> np.ndarray:
        """For each row, the one whose indices are its own negated."""
        rows = np.zeros(1, np.int64)
        for length in self.shape[:-1]:
            rows = np.add.outer(rows * length, -np.arange(length) % length).ravel()
        return rows


@dataclass(frozen=True, eq=False)
class Mirror(Plan):
    """The last step of a sweep on real input: from `size` numbers to (real, imaginary) pairs. It only runs forward.

    Item k reads the numbers x and y at `reads[k]`. It writes x + iy to the pair `writes[k, 0]`, and then the sum of x
    and y with the complex `weights[k]` to the pair `writes[k, 1]`, which may be the same pair.
    """

    size: int
    reads: np.ndarray
    writes: np.ndarray
    weights: np.ndarray

    @cached_property
    def sizes(self) -> tuple[int, int]:
        return self.size, 2 * int(self.writes.max()) + 2


def compose(*plans: Plan, note: str = "") -> Plan:
    """`Compose` without the identities."""
    kept = tuple(plan for plan in plans if not isinstance(plan, Identity)) or plans[:1]
    return kept[0] if len(kept) == 1 and not note else Compose(kept, note=note)


def along(before: int, plan: Plan, after: int = 1) -> Plan:
    """A plan along the middle axis of an array of shape (before, plan.inputs, after)."""
    if isinstance(plan, Identity):
        return Identity(before * plan.size * after)
    return plan if before == after == 1 else Tensor((Identity(before), plan, Identity(after)))


def codelet(circuit: Circuit, real_circuit: Circuit | None = None, note: str = "") -> Codelets:
    """One circuit as a plan. It needs no `real_circuit` if it is real, or if it will only be unrolled."""
    job = Job(circuit, real_circuit or circuit, np.arange(circuit.inputs), np.arange(len(circuit.outputs)))
    return Codelets((job,), note=note)
