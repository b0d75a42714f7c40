"""What a schedule is made of. A pass turns one flat array into the next, in tasks that do not depend on each other."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sovc.support.segments import concatenated_ranges, run_heads, starts_of

_SHORT_RUN = 64
"""Values. Shorter runs are picked out with an index, which beats a call for each."""
_RUNS_AT_ONCE = 1 << 14


class Runs(NamedTuple):
    """Stretches of an array. Their values follow each other in what is read or written."""

    starts: np.ndarray
    lengths: np.ndarray

    @classmethod
    def one(cls, start: int, length: int) -> "Runs":
        return cls(np.array([start]), np.array([length]))

    @classmethod
    def joined(cls, starts: np.ndarray, lengths: np.ndarray | int) -> "Runs":
        """With each run that continues the one before it made part of that one."""
        starts, lengths = np.broadcast_arrays(starts, lengths)
        starts, before = starts[lengths > 0], starts_of(lengths[lengths > 0])
        heads = np.flatnonzero(run_heads(starts - before[:-1]))
        return cls(starts[heads], np.diff(before[heads], append=before[-1]))

    @property
    def size(self) -> int:
        return int(self.lengths.sum())

    def each(self, values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each start, with its part of the values."""
        return zip(self.starts.tolist(), np.split(values, starts_of(self.lengths)[1:-1]))

    def selections(self, values: np.ndarray) -> Iterator[tuple[slice | np.ndarray, np.ndarray]]:
        """Indices into the array, each with its part of the values: a slice for a long run, a table for short ones."""
        for first in range(0, len(self.starts), _RUNS_AT_ONCE):
            some = Runs(*(each[first : first + _RUNS_AT_ONCE] for each in self))
            part, values = np.split(values, [some.size])
            if some.size < _SHORT_RUN * len(some.starts) > _SHORT_RUN:
                yield concatenated_ranges(*some), part
            else:
                yield from ((slice(start, start + len(run)), run) for start, run in some.each(part))

    def take(self, array: np.ndarray) -> np.ndarray:
        values = np.empty(self.size, array.dtype)
        for places, part in self.selections(values):
            part[:] = array[places]
        return values

    def put(self, values: np.ndarray, array: np.ndarray) -> None:
        for places, part in self.selections(values):
            array[places] = part

    def overlap(self, other: "Runs") -> tuple["Runs", "Runs"]:
        """Where the shared values lie among the values of these runs, and among those of the others."""
        rising = np.argsort(self.starts, kind="stable")
        firsts = np.searchsorted((self.starts + self.lengths)[rising], other.starts, "right")
        counts = np.searchsorted(self.starts[rising], other.starts + other.lengths) - firsts
        mine, theirs = rising[concatenated_ranges(firsts, counts)], np.arange(len(counts)).repeat(counts)
        starts = np.maximum(self.starts[mine], other.starts[theirs])
        ends = np.minimum(self.starts[mine] + self.lengths[mine], other.starts[theirs] + other.lengths[theirs])
        return (
            Runs(starts_of(self.lengths)[mine] + starts - self.starts[mine], ends - starts),
            Runs(starts_of(other.lengths)[theirs] + starts - other.starts[theirs], ends - starts),
        )


def unchanged(values: np.ndarray) -> np.ndarray:
    return values


class Access(NamedTuple):
    """Where a task reads or writes, and what it does to the values just after reading or before writing."""

    runs: Runs
    arrange: Callable[[np.ndarray], np.ndarray] = unchanged

    @classmethod
    def one(cls, start: int, length: int) -> "Access":
        return cls(Runs.one(start, length))


Side = Access | Callable[[], Access]
"""An access with long tables is made only when its task runs."""


def access_of(side: Side) -> Access:
    return side if isinstance(side, Access) else side()


class Task(NamedTuple):
    reads: Side
    compute: Callable[[np.ndarray], np.ndarray]
    writes: Side

    def run(self, read: Callable[[Runs], np.ndarray]) -> tuple[Runs, np.ndarray]:
        """The results, and where they belong. `read` gives a new array, which the task may change."""
        runs, arrange = access_of(self.reads)
        values = arrange(read(runs))
        values = self.compute(values)
        runs, arrange = access_of(self.writes)
        return runs, arrange(values).ravel()

    def shifted(self, reads: int, writes: int) -> "Task":
        """The same task on arrays that start at these offsets."""

        def shift(side: Side, offset: int) -> Side:
            if not isinstance(side, Access):
                return lambda: access_of(shift(side(), offset))
            return Access(Runs(side.runs.starts + offset, side.runs.lengths), side.arrange)

        return Task(shift(self.reads, reads), self.compute, shift(self.writes, writes))

    def on_pairs(self, real: np.dtype) -> "Task":
        """A task on complex values, as one on arrays that hold their real and imaginary parts."""

        def doubled(side: Side, given: np.dtype, made: np.dtype) -> Access:
            (starts, lengths), arrange = access_of(side)
            return Access(Runs(2 * starts, 2 * lengths), lambda values: arrange(values.view(given)).view(made))

        pair = np.result_type(real, np.complex64)
        return Task(lambda: doubled(self.reads, pair, pair), self.compute, lambda: doubled(self.writes, pair, real))


class ArrayPass(NamedTuple):
    """Tasks that between them write each of `outputs` values once."""

    tasks: list[Task]
    outputs: int
