"""What a rule is asked, and what it answers."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sovc.ir.counts import Counts, count_plan
from sovc.ir.plans import Compose, Diagonal, Plan, Sweep
from sovc.ir.transpose import transpose_plan
from sovc.structures.domain import Domain
from sovc.structures.fields import field_of
from sovc.structures.irreps import Irreps
from sovc.support.lazy import cached_property


class Request(NamedTuple):
    """The options that shape a plan."""

    factorization: str = "best"
    labels: Sequence[Hashable] | None = None
    """Canonical labels of the only blocks wanted. A rule may ignore them and give every block."""
    order: str = "default"
    disabled: Sequence[str] = ()
    """Passes to leave out."""


@dataclass(frozen=True)
class Planned:
    """A transform's directions. All but the forward one are made when they are first needed."""

    forward: Plan
    make_inverse: Callable[[], Plan]
    transversals: Sequence[np.ndarray] = ()
    """For a plan in coset order, each stage's coset representatives from the bottom up."""
    passes: Mapping[str, tuple[int, int, int]] = field(default_factory=dict)
    """The adds, mults and copies as lowered and after each pass, where the rule kept them."""
    make_real_input: Callable[[], Plan | None] | None = None
    overhead: float = 1.0
    """A factor on the mults, for costs that they leave out, when the planner compares two rules' plans."""

    @cached_property
    def adjoint(self) -> Plan:
        return transpose_plan(self.forward)

    @cached_property
    def inverse(self) -> Plan:
        return self.make_inverse()

    @cached_property
    def inverse_adjoint(self) -> Plan:
        """What derivatives pass through on their way back from the inverse."""
        return transpose_plan(self.inverse)

    @cached_property
    def real_input(self) -> Plan | None:
        """A cheaper form of a complex `forward`, from real numbers to (real, imaginary) pairs, if the rule has one."""
        return self.make_real_input() if self.make_real_input else None

    def direction(self, name: str) -> Plan:
        plan: Plan = getattr(self, name)
        return plan


@dataclass(frozen=True)
class Solution:
    """A domain's plan with the blocks that it gives: what is counted, printed and written as a file."""

    domain: Domain
    irreps: Irreps
    planned: Planned

    def __str__(self) -> str:
        return self.planned.forward.note or self.domain.name

    @property
    def size(self) -> int:
        return self.domain.size

    @property
    def spectrum_size(self) -> int:
        return self.irreps.size

    @property
    def is_complex(self) -> bool:
        return bool(self.domain.is_complex)

    @property
    def parts(self) -> int:
        """Real numbers in one value."""
        return 1 + self.is_complex

    def counts(self, direction: str = "forward") -> Counts:
        return count_plan(self.planned.direction(direction), self.is_complex)


def scaled_transpose(forward: Plan, irreps: Irreps, weights: np.ndarray) -> Plan:
    """The transpose of a plan, after each block is scaled by its weight."""
    back = transpose_plan(forward)
    if isinstance(back, Sweep) and not field_of(weights).modulus:
        return replace(back, scales=weights.copy())
    if not weights.strides[0] or (weights == weights[0]).all():
        return Compose((Diagonal(weights[:1].copy(), np.array([irreps.size])), back))
    return Compose((Diagonal(weights, irreps.lengths), back))


def unitary(forward: Plan, domain: Domain, irreps: Irreps | None = None) -> Planned:
    """The directions of a plan for a domain with a unitary basis. It gives the blocks `irreps`, or else all."""
    blocks = domain.irreps if irreps is None else irreps
    return Planned(forward, lambda: scaled_transpose(forward, blocks, domain.weights(blocks)))
