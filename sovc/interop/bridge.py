"""What PyTorch and JAX need of a plan beyond its public interface. No other file here looks inside a plan."""

import ast
import functools
import os
import weakref
from dataclasses import replace
from typing import Any

import numpy as np

from sovc.compiler import solve
from sovc.interop.arguments import Summary
from sovc.names.migration import released_choices
from sovc.names.problem import from_record, resolve
from sovc.runtime.executor import Executor, checked_executor
from sovc.spectra.block_products import Outline
from sovc.support.errors import SovcTypeError, SovcValueError
from sovc.support.resources import check_memory
from sovc.targets.array.from_plans import lower_plan
from sovc.targets.array.layers import Layered
from sovc.transform import Transform, _unpickle, plan, transform_of

_PLANS_KEPT = 32
_TABLE_BYTES = 160
"""For each point, while a plan is lowered."""

_singles: "weakref.WeakKeyDictionary[Transform, Transform]" = weakref.WeakKeyDictionary()
_layered: "weakref.WeakKeyDictionary[Transform, dict[str, Any]]" = weakref.WeakKeyDictionary()
_kept_plan = functools.lru_cache(_PLANS_KEPT)(plan)


def check_plan_or_name(fft: object) -> None:
    if not isinstance(fft, (Transform, str)):
        raise SovcTypeError(f"fft and space must each be a plan or a group's name, not {type(fft).__name__}")


def floating_plan(fft: Transform | str, precision: str, has_double: bool = True) -> Transform:
    """The plan, or the name's plan in this precision. Where there is no float64, the same plan in float32."""
    check_plan_or_name(fft)
    if isinstance(fft, str):  # A group file may change between calls, so it is read each time.
        return (plan if os.path.isfile(fft) else _kept_plan)(fft, dtype=precision if has_double else "float32")
    fft._check_is_floating("a tensor")
    if has_double or fft.dtype == np.float32:
        return fft
    if fft not in _singles:
        problem = replace(fft._executor.pinned_problem(), dtype=np.dtype("float32"))
        _singles[fft] = transform_of(checked_executor(problem))
    return _singles[fft]


def released_plan(fft: Transform) -> Transform:
    """The plan that the same arguments gave in versions 0.1 and 0.2."""
    problem = fft._executor.problem
    choices = released_choices(problem.domain.recipe, problem.choices)
    if choices == problem.choices or problem.labels is not None:
        return fft
    return transform_of(Executor(resolve(problem.domain.recipe, **problem.record()["options"] | choices._asdict())))


def as_text(fft: Transform) -> str:
    """What a pickle would hold, as a literal that is read back without running any code."""
    with np.printoptions(legacy="1.25"):  # NumPy's scalars then print as Python's do.
        return repr(fft._executor.pinned_problem().record()).replace("'tolerance': inf", "'tolerance': 1e999")


@functools.lru_cache(_PLANS_KEPT)
def from_text(text: str) -> Transform:
    try:
        record = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        record = None
    if isinstance(record, tuple):  # As the programs that version 0.2 exported hold it.
        return _unpickle(*record)
    if not isinstance(record, dict):
        raise SovcValueError(f"{text[:60]!r} does not describe a plan; call the operator through sovc.torch")
    return transform_of(Executor(from_record(record)))


def summary(fft: Transform) -> Summary:
    return fft._domain.hinted_name, fft.size, fft.spectrum_size, bool(fft.is_complex), fft.dtype.name


def executor_of(fft: Transform) -> Executor:
    return fft._executor


def run_compiled(fft: Transform, kind: str, values: np.ndarray, norm: str | None, workers: int | None) -> np.ndarray:
    if kind in ("forward", "inverse"):  # These have a quicker way for plain calls.
        return getattr(fft, kind)(values, norm=norm, workers=workers)
    return fft._apply(kind, values, None, -1, norm, workers)


def direction_and_factors(fft: Transform, kind: str, norm: str | None) -> tuple[str, np.ndarray | None]:
    """A direction of the plan, and a factor for each value of its spectrum. In a unitary basis two serve all four."""
    executor, scales = fft._executor, fft._forward_scales(norm)
    if kind.startswith("inverse"):
        scales = None if scales is None else 1 / scales
        if executor.domain.is_unitary:
            scales = executor.domain.weights(executor.irreps) * (1.0 if scales is None else scales)
            kind = "adjoint" if kind == "inverse" else "forward"
    return kind, None if scales is None else np.repeat(scales, executor.irreps.lengths)


def layers(fft: Transform, direction: str) -> Layered:
    """A direction for the array back end. It is lowered when it is first needed."""
    executor, made = fft._executor, _layered.setdefault(fft, {})
    if not made:
        executor.check_accuracy()
        planned = solve(executor.problem).planned
        executor.check_order(planned.transversals)
        made["plan"] = planned
    if direction not in made:
        check_memory(_TABLE_BYTES * fft.size, f"the tables of the array back end on {fft.name}")
        made[direction] = lower_plan(made["plan"].direction(direction))
    return made[direction]


def product_facts(fft: Transform, space: Transform | None) -> tuple[Outline, int | None]:
    """The arguments of `BlockProducts`."""
    return fft._tables.outline, None if space is None else fft._lifts_from(space)


def product_table(fft: Transform, space: Transform | None, name: str, number: int) -> Any:
    return fft._table(name, number, space)
