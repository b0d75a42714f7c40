"""What PyTorch and JAX both need of a plan: its name's plan, checks of arguments, and its array target."""

import functools
import os
import weakref
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sovc.runtime.accuracy import checked_executor
from sovc.support.errors import SovcTypeError, SovcValueError, check_choice
from sovc.transform import Transform, plan

if TYPE_CHECKING:
    from sovc.runtime.layered import LayeredDirections

BACKENDS = ("auto", "native", "array")
ADJOINTS = {"forward": "adjoint", "adjoint": "forward", "inverse": "inverse_adjoint", "inverse_adjoint": "inverse"}
READS_POINTS = ("forward", "inverse_adjoint")
PLANS_KEPT = 32

_singles: "weakref.WeakKeyDictionary[Transform, Transform]" = weakref.WeakKeyDictionary()
_layered: "weakref.WeakKeyDictionary[Transform, LayeredDirections]" = weakref.WeakKeyDictionary()


def check_options(norm: str | None, backend: str) -> None:
    if norm is not None:
        check_choice("norm", norm, ("backward", "ortho", "forward"))
    check_choice("backend", backend, BACKENDS)


def check_plan_or_name(fft: object, subject: str = "the first argument") -> None:
    if not isinstance(fft, (Transform, str)):
        raise SovcTypeError(f"{subject} must be a plan or a group's name, not {type(fft).__name__}")


def check_is_floating(fft: Transform) -> None:
    if fft.modulus or fft.exact:
        raise SovcValueError(f"tensors need floating point; plan {fft.name} without modulus or exact=True")


def named_plan(name: str, precision: str) -> Transform:
    """A group file may change between calls, so it is read each time."""
    return plan(name, dtype=precision) if os.path.isfile(name) else _kept_plan(name, precision)


def in_single_precision(fft: Transform) -> Transform:
    if fft not in _singles:
        problem = replace(fft._executor.pinned_problem(), dtype=np.dtype("float32"))
        _singles[fft] = Transform(checked_executor(problem))
    return _singles[fft]


def layered(fft: Transform) -> "LayeredDirections":
    from sovc.runtime.layered import LayeredDirections

    return _layered.get(fft) or _layered.setdefault(fft, LayeredDirections(fft._executor))


@functools.lru_cache(PLANS_KEPT)
def _kept_plan(name: str, precision: str) -> Transform:
    return plan(name, dtype=precision)
