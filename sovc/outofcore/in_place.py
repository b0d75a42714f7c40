"""A transform that writes over its input, with little memory beside it.

Each pass fills a new array while it gives back the pages that it has read, so that only one array's worth is ever held.
"""

import contextlib
import ctypes
import mmap
from functools import partial

import numpy as np

from sovc.outofcore.cutting import Splitter
from sovc.outofcore.tasks import Runs
from sovc.runtime.engine import scale_blocks
from sovc.runtime.executor import Executor
from sovc.support.errors import CompilerError, TooLargeError
from sovc.support.segments import concatenated_ranges, run_heads

_TASK_SHARE = 12
"""A task may take this fraction of the array's memory."""
_LEAST_TASK_BYTES = 64 << 20
_LIBC = ctypes.CDLL(None)


def transform_in_place(executor: Executor, direction: str, array: np.ndarray, scales: np.ndarray | None) -> bool:
    """False, with the array untouched, if the plan cannot be split.

    `array` is contiguous, with transforms along its last axis. `scales` are those of the forward transform's blocks.
    """
    memory = max(array.nbytes // _TASK_SHARE, _LEAST_TASK_BYTES)
    try:
        splitter = Splitter(executor, direction, array.dtype, memory, array.size // array.shape[-1])
        splitter.prepare()
    except (TooLargeError, CompilerError):
        return False
    if scales is not None and direction == "inverse":
        scale_blocks(array, executor.irreps, 1 / scales)
    source = flat = array.reshape(-1)
    for number, (tasks, outputs) in enumerate(splitter.passes, 1):
        fits = splitter.is_whole or number == len(splitter.passes) > 1
        # A private mapping takes memory only as it is written.
        target = flat if fits else np.frombuffer(mmap.mmap(-1, outputs * flat.itemsize, mmap.MAP_PRIVATE), flat.dtype)
        read = partial(Runs.take, array=source) if source is target else Pages(source).read_once
        for task in tasks:
            Runs.put(*task.run(read), target)
        source = target
    if source is not flat:
        flat[:] = source
    if scales is not None and direction == "forward":
        scale_blocks(array, executor.irreps, scales)
    return True


class Pages:
    """Gives each page of a contiguous array back to the system once all of it has been read. It then holds zeros.

    Pages that the array shares with other data are kept.
    """

    def __init__(self, array: np.ndarray) -> None:
        self._array = array
        self._first, self._slack = divmod(array.ctypes.data, mmap.PAGESIZE)
        self._spent = np.zeros((self._slack + array.nbytes) // mmap.PAGESIZE + 1, np.int32)
        # With huge pages, the first value that is written again would bring back megabytes.
        self._advise(1, len(self._spent) - 2, "MADV_NOHUGEPAGE")

    def read_once(self, runs: Runs) -> np.ndarray:
        """None of these values may have been read before."""
        values = runs.take(self._array)
        starts = runs.starts * values.itemsize + self._slack
        ends = starts + runs.lengths * values.itemsize
        counts = (ends - 1) // mmap.PAGESIZE - starts // mmap.PAGESIZE + 1
        pages = concatenated_ranges(starts // mmap.PAGESIZE, counts)
        low, high = np.repeat(starts, counts), np.repeat(ends, counts)
        used = np.minimum(high, (pages + 1) * mmap.PAGESIZE) - np.maximum(low, pages * mmap.PAGESIZE)
        np.add.at(self._spent, pages, used.astype(np.int32))
        done = np.unique(pages[self._spent[pages] == mmap.PAGESIZE])
        heads = np.flatnonzero(run_heads(done - np.arange(len(done))))
        for first, count in zip(done[heads].tolist(), np.diff(heads, append=len(done)).tolist()):
            self._advise(first, count, "MADV_DONTNEED")
        return values

    def _advise(self, first: int, count: int, advice: str) -> None:
        """Advice that this system lacks, or refuses, only leaves more memory in use."""
        with contextlib.suppress(AttributeError, OSError):
            address, length = ctypes.c_void_p((self._first + first) * mmap.PAGESIZE), max(count, 0) * mmap.PAGESIZE
            _LIBC.madvise(address, ctypes.c_size_t(length), getattr(mmap, advice))
