"""Checking and showing the plain values in a group file."""

import reprlib
from typing import Any, TypeGuard

import numpy as np

from sovc.support.errors import SovcValueError, TooLargeError

_BRIEF = reprlib.Repr()
_BRIEF.maxlevel, _BRIEF.maxlist = 2, 12


def as_list(value: Any, name: str, limit: int) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        raise SovcValueError(f"{name} must be a list, not {show(value)}")
    if len(value) > limit:
        raise TooLargeError(f"{name} has {len(value):,} entries, and the limit is {limit:,}")
    return list(value)


def is_integer(value: Any) -> TypeGuard[int]:
    """Whole floats count, because some programs write every number as one."""
    return (isinstance(value, int | np.integer) and not isinstance(value, bool)) or (
        isinstance(value, float) and value.is_integer()
    )


def whole_floats(value: Any, depth: int = 0) -> Any:
    """Nested lists with their whole floats as integers."""
    if isinstance(value, list | tuple) and depth < 4:
        return [whole_floats(part, depth + 1) for part in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def show(value: Any) -> str:
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    return _BRIEF.repr(value)
