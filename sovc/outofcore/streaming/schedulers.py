"""Who runs the tasks of a pass: this thread, Dask's threads, or a `dask.distributed` cluster."""

import contextlib
import queue
import threading
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from sovc.outofcore.streaming.files import Scheduler
from sovc.outofcore.streaming.jobs import DiskJob, run_task
from sovc.support.errors import SovcError, SovcTypeError, SovcValueError
from sovc.support.extras import require

_CONNECT_SECONDS = 10


@contextlib.contextmanager
def open_scheduler(chosen: Any, workers: int) -> Iterator[tuple[Scheduler, int]]:
    """The scheduler, and how many tasks may run at once in one process."""
    if chosen is None or (isinstance(chosen, str) and chosen == "threads"):
        yield (_in_turn if workers == 1 else partial(_on_threads, require("dask", "dask"), workers)), workers
        return
    distributed = require("distributed", "dask")
    with contextlib.ExitStack() as stack:
        if isinstance(chosen, str):
            if ":" not in chosen:
                raise SovcValueError(
                    f"the scheduler is 'threads' or an address such as tcp://host:8786, not {chosen[:60]!r}"
                )
            try:
                chosen = stack.enter_context(distributed.Client(chosen, timeout=_CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError) as error:
                raise SovcError(f"cannot reach the Dask scheduler: {error}") from None
        if not isinstance(chosen, distributed.Client):
            raise SovcTypeError(f"the scheduler is 'threads', an address or a Client, not {type(chosen).__name__}")
        yield partial(_on_cluster, distributed, chosen), max(chosen.nthreads().values(), default=1)


def _in_turn(job: DiskJob, number: int, tasks: Sequence[int]) -> Iterator[None]:
    for task in tasks:
        run_task(job, number, task)
        yield


def _on_threads(dask: Any, workers: int, job: DiskJob, number: int, tasks: Sequence[int]) -> Iterator[None]:
    """Dask's call blocks, so it runs on a thread of its own while this one reports the progress."""
    ended: queue.SimpleQueue[BaseException | bool] = queue.SimpleQueue()
    stopped = threading.Event()

    def run(task: int) -> None:
        if not stopped.is_set():
            run_task(job, number, task)
            ended.put(False)

    def compute() -> None:
        try:
            dask.compute(*map(dask.delayed(run, pure=False), tasks), scheduler="threads", num_workers=workers)
            ended.put(True)
        except BaseException as error:
            ended.put(error)

    (thread := threading.Thread(target=compute)).start()
    try:
        while (outcome := ended.get()) is False:
            yield
    finally:
        stopped.set()
        thread.join()
    if isinstance(outcome, BaseException):
        raise outcome


def _on_cluster(distributed: Any, client: Any, job: DiskJob, number: int, tasks: Sequence[int]) -> Iterator[None]:
    futures = client.map(partial(run_task, job, number), tasks, pure=False)
    try:
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()
    finally:
        client.cancel(futures)
