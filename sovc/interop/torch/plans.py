"""Plans as strings, since an operator's arguments are tensors and plain values.

A plan's key is the text of the arguments that rebuild it, as a pickle would. So a graph that holds a key outlives the
plan and the process, and reading a key runs no code. The functions marked `constant` are run once while torch.compile
traces, which could not follow the planner, and their results become constants of the graph.
"""

import ast
import functools
import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import torch

from sovc.interop.plans import PLANS_KEPT, check_is_floating, check_plan_or_name, named_plan
from sovc.names.problem import from_record
from sovc.support.errors import SovcValueError
from sovc.transform import Transform, _load, _unpickle

_Function = TypeVar("_Function", bound=Callable[..., Any])

_keys: "weakref.WeakKeyDictionary[Transform, str]" = weakref.WeakKeyDictionary()
_living: "weakref.WeakValueDictionary[str, Transform]" = weakref.WeakValueDictionary()


def constant(function: _Function) -> _Function:
    return torch.compiler.assume_constant_result(function)


def key_for(fft: Transform | str, single: bool) -> str:
    """The key of a plan, or of a name's plan in single or double precision."""
    if isinstance(fft, Transform):
        # Asking for the identity makes torch.compile compile again when it meets another plan.
        return _key_of_plan(fft, id(fft))
    check_plan_or_name(fft)
    return _key_of_name(fft, "float32" if single else "float64")


def plan_of(key: str) -> Transform:
    return _living.get(key) or _rebuild(key)


@constant
def describe(key: str) -> tuple[str, int, int, bool, bool]:
    """The plan's name, size and spectrum size, and whether it is complex and whether in single precision."""
    fft = plan_of(key)
    return fft.name, fft.size, fft.spectrum_size, fft.is_complex, fft.dtype == np.float32


@constant
def block_shapes(key: str) -> tuple[tuple[Hashable, int, int], ...]:
    """The label, the rows and the columns of each block."""
    return tuple((irrep.label, irrep.dim, irrep.columns) for irrep in plan_of(key).irreps)


@constant
def outline(key: str) -> tuple[Any, ...]:
    """The fields of the plan's `Outline`."""
    return tuple(plan_of(key)._tables.outline)


@constant
def lifts_from(key: str, space: str) -> int:
    return plan_of(key)._lifts_from(plan_of(space))


@constant
def _key_of_plan(fft: Transform, _identity: int = 0) -> str:
    key = _keys.get(fft)
    if key is None:
        check_is_floating(fft)
        key = _keys[fft] = repr(fft._executor.pinned_problem().record())
    _living.setdefault(key, fft)
    return key


@constant
def _key_of_name(name: str, precision: str) -> str:
    return _key_of_plan(named_plan(name, precision))


@functools.lru_cache(PLANS_KEPT)
def _rebuild(key: str) -> Transform:
    try:
        arguments = ast.literal_eval(key)
    except (ValueError, SyntaxError):
        arguments = None
    if isinstance(arguments, dict):
        return _load(from_record(arguments))
    if not isinstance(arguments, tuple):  # Programs exported with version 0.2 hold a tuple.
        raise SovcValueError(f"{key[:60]!r} does not describe a plan; call the operator through sovc.torch")
    return _unpickle(*arguments)
