"""The `Problem`: a domain with every option of its transform, checked once for all entry points."""

import copy
import hashlib
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from sovc.names.lookup import find_domain
from sovc.structures.domain import Choices, Domain
from sovc.structures.fields import PrimeField
from sovc.structures.irreps import Irreps
from sovc.structures.limits import MAX_STREAMED_POINTS, check_points
from sovc.structures.space import Space
from sovc.support.arrays import as_integer
from sovc.support.errors import SovcError, SovcTypeError, SovcValueError, check_choice, suggest
from sovc.support.lazy import cached_property
from sovc.support.logs import logged
from sovc.support.version import VERSION

ORDERS = ("default", "cosets")
EFFORTS = ("estimate", "measure")
PRECISIONS = ("float64", "float32")
_FORMAT = 1
"""The version of `Problem.record`."""
_OPTIONS = ("factorization", "order", "effort", "tolerance", "disabled")


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be compiled. `resolve` and `pose` make one."""

    domain: Domain
    choices: Choices
    """The options that, with its name, gave the domain."""
    factorization: str = "best"
    labels: Sequence[Hashable] | None = None
    """The canonical labels of the only blocks wanted, in output order."""
    order: str = "default"
    disabled: Sequence[str] = ()
    """The passes to leave out."""
    dtype: np.dtype = np.dtype("float64")  # noqa: RUF009
    effort: str = "estimate"
    tolerance: float | None = None
    order_id: str | None = None
    """A digest of the coset order that the plan must have, because stored data or another process has it."""
    is_streamed: bool = False
    """Whether the values stay on disk, so that there may be more than one machine can address."""

    def __str__(self) -> str:
        return self.domain.describe()

    @cached_property
    def irreps(self) -> Irreps:
        return self.domain.blocks(self.labels)

    @property
    def value_type(self) -> np.dtype:
        """The type of the values that the compiled code reads and writes."""
        if isinstance(self.domain.field, PrimeField):
            return self.domain.field.word
        return np.dtype(np.result_type(self.dtype, np.complex64).type) if self.domain.is_complex else self.dtype

    @property
    def in_coset_order(self) -> bool:
        """A domain without a chain has no order but its default one."""
        return self.order == "cosets" and isinstance(self.domain, Space)

    @property
    def key(self) -> str:
        """Text that is equal for two problems only if they have the same plan, in any precision."""
        return repr((self.domain.plan_key, self.factorization, self.labels, self.order, self.disabled))

    def basis_id(self, transversals: Sequence[np.ndarray] | None = None) -> str:
        """Identifies the points, the blocks and their basis. The coset order also depends on a plan's transversals."""
        facts = [self.domain.basis_key, str(self.domain.size)]
        if self.labels is not None and self.irreps.size < self.domain.size:
            facts.append(repr(list(self.labels)))
        if transversals is not None:
            facts.append(repr([elements.tolist() for elements in transversals]))
        return "sovc1-" + hashlib.sha256("\n".join(facts).encode()).hexdigest()[:20]

    def record(self) -> dict[str, Any]:
        """Plain data from which `from_record` makes this problem again, on any machine and in any later release."""
        options = self.choices._replace(chain=self.domain.chain_name, basis=self.domain.basis).changed()
        options |= {name: value for name in _OPTIONS if (value := getattr(self, name)) != getattr(Problem, name)}
        options |= {"dtype": self.dtype.name, "irreps": self.labels, "streamed": self.is_streamed}
        identity = {"group": self.domain.recipe, "basis_id": self.basis_id(), "order_id": self.order_id}
        return {"format": _FORMAT, "sovc": VERSION, "options": options, **identity}

    def __reduce__(self) -> tuple[Any, ...]:
        return from_record, (self.record(),)


@logged
def resolve(group: Any, *, subgroup: Any = None, **options: Any) -> Problem:
    """The problem for a name or a group file, with the options of `sovc.plan` and of `pose`."""
    choices = Choices(**{name: options.pop(name) for name in Choices._fields if name in options})
    if choices.modulus is not None:
        choices = choices._replace(modulus=as_integer(choices.modulus, "modulus"))
    return pose(find_domain(group, subgroup=subgroup, **choices._asdict()), choices, **options)


def pose(
    domain: Domain,
    choices: Choices = Choices(),
    *,
    factorization: str = "best",
    irreps: Iterable[Any] | None = None,
    order: str = "default",
    disabled: Iterable[str] = (),
    dtype: DTypeLike = "float64",
    effort: str = "estimate",
    tolerance: float | None = None,
    streamed: bool = False,
) -> Problem:
    """The problem on a domain that is already at hand. Every option is checked here."""
    check_choice("order", order, ORDERS)
    check_choice("effort", effort, EFFORTS)
    precision, disabled = _precision(dtype), tuple(sorted(set(disabled)))
    if domain.field.is_exact:
        _check_exact(precision, effort, streamed)
    if streamed:
        domain = copy.copy(domain)
        domain.max_points = MAX_STREAMED_POINTS
    domain.check_factorization(factorization)
    if irreps is None:  # With a few blocks, a group of any size still takes sparse functions.
        check_points(domain)
    labels = None if irreps is None else [irrep.label for irrep in domain.blocks(domain.find_labels(irreps))]
    tolerance = None if tolerance is None else _tolerance(tolerance)
    return Problem(
        domain, choices, factorization, labels, order, disabled, precision, effort, tolerance, None, streamed
    )


def from_record(record: dict[str, Any]) -> Problem:
    """Undo `Problem.record`. Stored pickles name this function."""
    if record["format"] > _FORMAT:
        raise SovcError(f"this plan was pickled by sovc {record['sovc']}, and sovc {VERSION} is too old to load it")
    problem = resolve(record["group"], **record["options"])
    if problem.basis_id() != record["basis_id"]:
        raise SovcError(
            f"this plan on {problem.domain.name} was pickled by sovc {record['sovc']} with the basis "
            f"{record['basis_id']}, and its options give the basis {problem.basis_id()} here"
        )
    return replace(problem, order_id=record["order_id"])


def _precision(dtype: DTypeLike) -> np.dtype:
    try:
        name = np.dtype(dtype).name
    except (TypeError, ValueError, SyntaxError):
        raise SovcTypeError(f"dtype must be float64 or float32, not {dtype!r}{suggest(dtype, PRECISIONS)}") from None
    if name not in PRECISIONS:
        raise SovcValueError(f"dtype must be float64 or float32, not {name}; either one also takes complex input")
    return np.dtype(name)


def _tolerance(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise SovcTypeError(f"tolerance must be a positive number, such as 1e-6, not {value!r}")
    if not float(value) > 0:
        raise SovcValueError(f"tolerance must be a positive number, such as 1e-6, not {value!r}")
    return float(value)


def _check_exact(precision: np.dtype, effort: str, streamed: bool) -> None:
    if precision != np.float64:
        raise SovcValueError("dtype is the precision of floating point; an exact transform has none to choose")
    if effort == "measure":
        raise SovcValueError("effort='measure' times floating-point code; leave it out with a modulus or exact=True")
    if streamed:
        raise SovcValueError("a transform on disk is in floating point; for an exact one, use sovc.plan in memory")
