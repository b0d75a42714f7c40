"""What `effort` decides: the choices that change how fast a sweep runs, and none of its operations."""

from collections.abc import Callable
from typing import NamedTuple

from sovc.ir.plans import Sweep


class Tuning(NamedTuple):
    depth: int | None = None
    """Stages on a tile, if the estimate is not to decide."""
    printed_terms: int = 26_000
    """For each direction. It bounds the C compiler's time, and the code's share of the instruction cache."""
    cache_bytes: int = 8 << 20
    """A stage on more than this copies long rows to its slots, and writes them back past the cache."""


Tuner = Callable[[Sweep, str], Tuning]
"""Chooses for a sweep and a precision."""


def estimate(sweep: Sweep, dtype: str) -> Tuning:
    return Tuning()
