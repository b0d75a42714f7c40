"""Flat arrays that tasks read and write in runs: in a file, or in memory that is given back as it is read."""

import mmap
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sovc.support.errors import SovcError
from sovc.support.pages import Pages
from sovc.support.segments import concatenated_ranges, run_heads, starts_of

_SHORT_RUN = 64
"""Values. Shorter runs are picked out with an index, which beats a call for each."""
_WINDOW = 1 << 20
_LONGEST_CALL = 1 << 30
"""Bytes. Systems cut a longer read or write short, or refuse it."""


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
        starts, before = starts.ravel(), starts_of(lengths.ravel())
        heads = np.flatnonzero(run_heads(starts - before[:-1]))
        return cls(starts[heads], np.diff(before[heads], append=before[-1]))

    @property
    def size(self) -> int:
        return int(self.lengths.sum())

    @property
    def are_short(self) -> bool:
        return self.size < _SHORT_RUN * len(self.starts)

    def each(self, values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each start, with its part of the values."""
        bounds = starts_of(self.lengths).tolist()
        return ((start, values[low:high]) for start, low, high in zip(self.starts.tolist(), bounds, bounds[1:]))


class Store(ABC):
    @abstractmethod
    def read(self, runs: Runs) -> np.ndarray: ...

    @abstractmethod
    def write(self, runs: Runs, values: np.ndarray) -> None: ...


Task = Callable[[Store, Store], None]
"""Reads its share of the first store, and writes its share of the second. Running it again does no harm."""


class Pass(NamedTuple):
    """Tasks that between them write each of `outputs` values once."""

    tasks: list[Task]
    outputs: int


class Part(Store):
    """A store from an offset on. With `pairs`, two of its real numbers make a complex one."""

    def __init__(self, whole: Store, offset: int, pairs: bool = False) -> None:
        self._whole, self._offset, self._parts = whole, offset, 1 + pairs

    def _within(self, runs: Runs) -> Runs:
        return Runs(self._offset + self._parts * runs.starts, self._parts * runs.lengths)

    def read(self, runs: Runs) -> np.ndarray:
        values = self._whole.read(self._within(runs))
        return values.view(np.result_type(values, np.complex64)) if self._parts == 2 else values

    def write(self, runs: Runs, values: np.ndarray) -> None:
        self._whole.write(self._within(runs), values.view(values.real.dtype) if self._parts == 2 else values)


def shifted(task: Task, reads: int, writes: int, pairs: bool = False) -> Task:
    return lambda source, target: task(Part(source, reads, pairs), Part(target, writes, pairs))


class FileStore(Store):
    """Values of the type `stored` after a header, which tasks see as `dtype`. Nothing is mapped into memory."""

    def __init__(self, path: Path, header: int, stored: np.dtype, dtype: np.dtype) -> None:
        self._path, self._header, self._stored, self._dtype = path, header, stored, dtype

    def read(self, runs: Runs) -> np.ndarray:
        values = np.empty(runs.size, self._stored)
        with open(self._path, "rb", buffering=0) as file:
            if runs.are_short and (np.diff(runs.starts) > 0).all():
                places = concatenated_ranges(*runs)
                windows = np.flatnonzero(run_heads(places // _WINDOW))[1:]
                for wanted, part in zip(np.split(places, windows), np.split(values, windows)):
                    window = np.empty(wanted[-1] - wanted[0] + 1, self._stored)
                    self._transfer(os.preadv, file.fileno(), int(wanted[0]), window)
                    part[:] = window[wanted - wanted[0]]
            else:
                for start, part in runs.each(values):
                    self._transfer(os.preadv, file.fileno(), start, part)
        return values.astype(self._dtype, copy=False)

    def write(self, runs: Runs, values: np.ndarray) -> None:
        with open(self._path, "r+b", buffering=0) as file:
            for start, part in runs.each(np.ascontiguousarray(values, self._stored).ravel()):
                self._transfer(os.pwritev, file.fileno(), start, part)

    def _transfer(self, call: Callable[..., int], descriptor: int, start: int, values: np.ndarray) -> None:
        data, place = memoryview(values.view(np.uint8).data), self._header + start * values.itemsize
        while len(data):
            if not (done := call(descriptor, [data[:_LONGEST_CALL]], place)):
                raise SovcError(f"{self._path} ends early: it was cut short while it was in use")
            data, place = data[done:], place + done


class MemoryStore(Store):
    """A flat array. If it is `spent` by reading, each value is read once, and whole pages go back to the system."""

    def __init__(self, array: np.ndarray, spent: bool) -> None:
        self.array, self._pages = array, Pages(array) if spent else None

    @classmethod
    def fresh(cls, size: int, dtype: np.dtype) -> "MemoryStore":
        """It takes memory only as it is written."""
        return cls(np.frombuffer(mmap.mmap(-1, size * dtype.itemsize, mmap.MAP_PRIVATE), dtype), True)

    def read(self, runs: Runs) -> np.ndarray:
        if runs.are_short:
            values = self.array[concatenated_ranges(*runs)]
        else:
            values = np.empty(runs.size, self.array.dtype)
            for start, part in runs.each(values):
                part[:] = self.array[start : start + len(part)]
        if self._pages is not None:
            self._pages.spend(runs.starts * values.itemsize, runs.lengths * values.itemsize)
        return values

    def write(self, runs: Runs, values: np.ndarray) -> None:
        if runs.are_short:
            self.array[concatenated_ranges(*runs)] = values.ravel()
        else:
            for start, part in runs.each(values.ravel()):
                self.array[start : start + len(part)] = part
