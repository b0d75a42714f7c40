"""Plans as strings, since an operator's arguments are tensors and plain values.

A plan's key describes it in full, so a graph that holds a key outlives the plan and the process. torch.compile could
not follow the planner. It runs the functions marked `constant` once, and their results become constants of the graph.
"""

import weakref
from typing import Any

import torch

from sovc.interop import bridge
from sovc.interop.arguments import BlockShapes, Summary, own_precision
from sovc.transform import Transform

WITHOUT_DOUBLE = ("mps",)
"""The types of device that have no float64."""

constant = torch.compiler.assume_constant_result
constant(Transform._passed_to)
_keys: "weakref.WeakKeyDictionary[Transform, str]" = weakref.WeakKeyDictionary()
_living: "weakref.WeakValueDictionary[str, Transform]" = weakref.WeakValueDictionary()


def key_for(fft: Transform | str, *tensors: torch.Tensor) -> str:
    """The key of the plan that serves these tensors."""
    bridge.check_plan_or_name(fft)
    options = own_precision(*tensors) or "float64", tensors[0].device.type not in WITHOUT_DOUBLE
    # Asking for the identity makes torch.compile compile again when it meets another plan.
    return fft._passed_to(_key, *options, id(fft)) if isinstance(fft, Transform) else _key(fft, *options, 0)


def plan_of(key: str) -> Transform:
    return _living.get(key) or bridge.from_text(key)


@constant
def _key(fft: Transform | str, precision: str, has_double: bool, _identity: int) -> str:
    plan = bridge.floating_plan(fft, precision, has_double)
    key = _keys.get(plan) or _keys.setdefault(plan, bridge.as_text(plan))
    _living.setdefault(key, plan)
    return key


@constant
def summary(key: str) -> Summary:
    return bridge.summary(plan_of(key))


@constant
def block_shapes(key: str) -> BlockShapes:
    return tuple((irrep.label, irrep.dim, irrep.columns) for irrep in plan_of(key).irreps)


@constant
def product_facts(key: str, space: str | None) -> tuple[tuple[Any, ...], int | None]:
    outline, lifts_from = bridge.product_facts(plan_of(key), None if space is None else plan_of(space))
    return tuple(outline), lifts_from
