"""A flat array in a file, which tasks read and write in runs."""

import mmap
import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sovc.outofcore.tasks import Runs
from sovc.support.errors import SovcError
from sovc.support.segments import run_heads, starts_of

_WINDOW = 1 << 18
"""Values. Short runs in one window of a file are read with one call."""
_LONGEST_CALL = 1 << 30
"""Bytes. Systems cut a longer read or write short, or refuse it."""


class FileStore(NamedTuple):
    """Values after a header of so many bytes. Nothing is mapped into memory."""

    path: Path
    header: int
    dtype: np.dtype

    def read(self, runs: Runs) -> np.ndarray:
        values = np.empty(runs.size, self.dtype)
        with open(self.path, "rb", buffering=0) as file:
            for places, part in runs.selections(values):
                if isinstance(places, slice):
                    self._transfer(os.preadv, file.fileno(), places.start, part)
                    continue
                windows = np.flatnonzero(run_heads(places // _WINDOW))[1:]
                for wanted, found in zip(np.split(places, windows), np.split(part, windows)):
                    window = np.empty(wanted.max() - (first := int(wanted.min())) + 1, self.dtype)
                    self._transfer(os.preadv, file.fileno(), first, window)
                    found[:] = window[wanted - first]
        return values

    def write(self, runs: Runs, values: np.ndarray) -> None:
        with open(self.path, "r+b", buffering=0) as file:
            for start, part in runs.each(values):
                self._transfer(os.pwritev, file.fileno(), start, part)

    def write_whole_pages(self, runs: Runs, values: np.ndarray) -> tuple[Runs, np.ndarray]:
        """Write only the pages that a run fills, and return the rest.

        NFS sends whole pages, so two machines that write parts of one page would undo each other's work.
        """
        page, skew = mmap.PAGESIZE // values.itemsize, self.header // values.itemsize
        heads = np.minimum(-(runs.starts + skew) % page, runs.lengths)
        middles = (runs.lengths - heads) // page * page
        offsets = starts_of(runs.lengths)[:-1]
        with open(self.path, "r+b", buffering=0) as file:
            for start, offset, length in np.stack([runs.starts + heads, offsets + heads, middles], 1)[middles > 0]:
                self._transfer(os.pwritev, file.fileno(), int(start), values[offset : offset + length])
        within = np.stack([np.zeros_like(heads), heads + middles], 1)
        lengths = np.stack([heads, runs.lengths - heads - middles], 1)
        rest = Runs.joined(offsets[:, None] + within, lengths).take(values)
        return Runs.joined(runs.starts[:, None] + within, lengths), rest

    def _transfer(self, call: Callable[..., int], descriptor: int, start: int, values: np.ndarray) -> None:
        data, place = memoryview(values.view(np.uint8).data), self.header + start * values.itemsize
        while len(data):
            if not (done := call(descriptor, [data[:_LONGEST_CALL]], place)):
                raise SovcError(f"{self.path} was cut short while it was in use; run the same command again")
            data, place = data[done:], place + done
