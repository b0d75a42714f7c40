"""Python threads over C calls, which release the GIL. OpenMP would hang after a fork, and so would a lasting pool."""

import _thread
import ctypes
import os
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import accumulate
from threading import Condition
from typing import Any

Task = Callable[[Any], None]
"""Takes the scratch of the thread that runs it."""
_LIBC = ctypes.PyDLL(None)


def run_rounds(rounds: Sequence[Sequence[Task]], scratches: Sequence[Any], keeps_apart: bool = False) -> None:
    """Run each round's tasks, on a thread for each scratch, and finish them before the next round starts.

    The caller is one of the threads. Each takes the next task when it is free, so none waits for another to start.
    Linux may start or wake a thread on the caller's core, where it waits for longer than a short task takes.
    With `keeps_apart`, the new threads stay off the caller's core.
    """
    firsts = accumulate(map(len, rounds), initial=0)
    queue = deque((first, task) for first, tasks in zip(firsts, rounds) for task in tasks)
    failures: list[BaseException] = []
    progress, finished, running = Condition(), 0, set[int]()

    def serve(scratch: Any) -> None:
        nonlocal finished
        try:
            while True:
                with progress:
                    while queue and finished < queue[0][0] and not failures:
                        progress.wait()
                    if failures or not queue:
                        return
                    running.add(_thread.get_ident())
                    task = queue.popleft()[1]
                task(scratch)
                with progress:
                    finished += 1
                    running.remove(_thread.get_ident())
                    progress.notify_all()
        except BaseException as error:
            with progress:
                failures.append(error)
                running.discard(_thread.get_ident())
                progress.notify_all()

    try:
        # Python refuses new threads as it exits, and so may the system. Those that did start share the work.
        with suppress(RuntimeError), progress:  # No thread can end while the lock is held.
            for scratch in scratches[1:]:
                thread = _thread.start_new_thread(serve, (scratch,))  # `Thread.start` would wait for it to run.
                if keeps_apart and hasattr(os, "sched_getaffinity"):
                    _move_to_other_cores(thread)
        serve(scratches[0])
        with progress:
            progress.wait_for(lambda: not running)
    except BaseException as error:  # After Ctrl-C, the tasks under way still use the caller's arrays.
        with progress:
            failures.append(error)
            progress.notify_all()
            progress.wait_for(lambda: not running)
    if failures:
        raise failures[0]


def _move_to_other_cores(thread: int) -> None:
    """The thread cannot do this itself before it has had a turn. If the system refuses, it stays where it is."""
    mask = sum(1 << core for core in os.sched_getaffinity(0) - {_LIBC.sched_getcpu()})
    cores = mask.to_bytes(8 * (mask.bit_length() // 64 + 1), "little")
    _LIBC.pthread_setaffinity_np(ctypes.c_ulong(thread), ctypes.c_size_t(len(cores)), cores)
