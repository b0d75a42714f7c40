"""A transform that writes over its input, with little memory beside it.

Each pass fills a new array while it gives back the pages that it has read, so that only one array's worth is ever held.
"""

import numpy as np

from sovc.outofcore.streaming.splitting import Splitter
from sovc.outofcore.streaming.stores import MemoryStore
from sovc.runtime.engine import scale_blocks
from sovc.runtime.executor import Executor
from sovc.support.errors import CompilerError, TooLargeError

_TASK_SHARE = 12
"""A task may take this fraction of the array's memory."""
_LEAST_TASK_BYTES = 64 << 20


def transform_in_place(executor: Executor, direction: str, array: np.ndarray, scales: np.ndarray | None) -> bool:
    """False, with the array untouched, if the plan cannot be split.

    `array` is contiguous, with transforms along its last axis. `scales` are those of the forward transform's blocks.
    """
    memory = max(array.nbytes // _TASK_SHARE, _LEAST_TASK_BYTES)
    try:
        splitter = Splitter(executor, direction, array.dtype, memory, array.size // array.shape[-1], by_rows=True)
        splitter.prepare()
    except (TooLargeError, CompilerError):
        return False
    if scales is not None and direction == "inverse":
        scale_blocks(array, executor.irreps, 1 / scales)
    _run_passes(splitter, array.reshape(-1))
    if scales is not None and direction == "forward":
        scale_blocks(array, executor.irreps, scales)
    return True


def _run_passes(splitter: Splitter, flat: np.ndarray) -> None:
    passes = splitter.passes
    if splitter.is_whole:
        for task in passes[0].tasks:
            task(store := MemoryStore(flat, False), store)
        return
    source = MemoryStore(flat, True)
    for number, (tasks, outputs) in enumerate(passes, 1):
        target = MemoryStore(flat, False) if number == len(passes) > 1 else MemoryStore.fresh(outputs, flat.dtype)
        for task in tasks:
            task(source, target)
        source = target
    if len(passes) == 1:
        flat[:] = source.array
