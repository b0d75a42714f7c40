"""The records in which the C target hands over its code."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sovc.ir.counts import Counts


@dataclass(frozen=True)
class LibraryFacts:
    """What a caller of a library's entry points must know. The sizes are those of `Looped`, in real numbers."""

    dtype: str
    scratch: int
    buffers: int
    lanes: int
    phases: int
    batches: bool
    reads: int
    writes: int
    takes_scales: bool
    """Whether the blocks of its input can be scaled on the way in, by factors given with the call."""
    scales: list[float] | None
    """The factors that the plan itself asks for."""


@dataclass(frozen=True, eq=False)
class LibrarySource:
    """One direction of a plan as C, with the tables that are bound to it when it is loaded."""

    text: str
    words: np.ndarray
    constants: np.ndarray
    facts: LibraryFacts
    work: int
    """The length of the work array."""
    sweeps: tuple["LibrarySource", ...]
    """The libraries that a composed plan calls."""

    def __str__(self) -> str:
        return f"{len(self.text):,} bytes of C, and {self.words.nbytes + self.constants.nbytes:,} bytes of tables"


class Emitted(NamedTuple):
    """Both directions of a plan as a file for users to link."""

    source: str
    """Stands alone: it holds its own copy of the header."""
    header: str
    style: str
    work: int
    counts: dict[str, Counts]
    """What each direction of this code executes."""
    dtype: str

    def __str__(self) -> str:
        return f"{len(self.source):,} bytes of {self.style} C"
