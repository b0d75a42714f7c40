"""A transform that writes over its input, with little memory beside it.

Each pass fills a new array while it gives back the pages that it has read, so that only one array's worth is ever held.
"""

import mmap
from functools import partial

import numpy as np

from sovc.outofcore.cutting import Splitter
from sovc.outofcore.stores import MemoryStore
from sovc.outofcore.tasks import Runs
from sovc.runtime.engine import scale_blocks
from sovc.runtime.executor import Executor
from sovc.support.errors import CompilerError, TooLargeError
from sovc.support.pages import Pages

_TASK_SHARE = 12
"""A task may take this fraction of the array's memory."""
_LEAST_TASK_BYTES = 64 << 20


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
        read = MemoryStore(source).read if source is target else partial(_read_once, source, Pages(source))
        for task in tasks:
            MemoryStore(target).write(*task.run(read))
        source = target
    if source is not flat:
        flat[:] = source
    if scales is not None and direction == "forward":
        scale_blocks(array, executor.irreps, scales)
    return True


def _read_once(array: np.ndarray, pages: Pages, runs: Runs) -> np.ndarray:
    values = MemoryStore(array).read(runs)
    pages.spend(runs.starts * array.itemsize, runs.lengths * array.itemsize)
    return values
