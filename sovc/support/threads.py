"""Python threads over C calls, which release the GIL. OpenMP would hang after a fork, and so would a lasting pool."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from threading import Barrier, BrokenBarrierError, Event, Thread
from typing import Any

Task = Callable[[Any], None]
"""Takes the scratch of the thread that runs it."""


def run_rounds(rounds: Sequence[Sequence[Task]], scratches: Sequence[Any]) -> None:
    """Run each round's tasks, on a thread for each scratch, and finish them before the next round starts.

    The caller is one of the threads. Each takes the next task when it is free.
    """
    queues = [deque(tasks) for tasks in rounds]
    failures: list[BaseException] = []
    started: list[Thread] = []
    ready, barrier = Event(), Barrier(1)

    def serve(scratch: Any) -> None:
        ready.wait()
        try:
            for queue in queues:
                while not barrier.broken and (task := _take(queue)):
                    task(scratch)
                barrier.wait()
        except BrokenBarrierError:
            pass
        except BaseException as error:
            failures.append(error)
            barrier.abort()

    try:
        # Python refuses new threads as it exits, and so may the system. Those that did start share the work.
        with suppress(RuntimeError):
            for scratch in scratches[1:]:
                thread = Thread(target=serve, args=(scratch,))
                thread.start()
                started.append(thread)
        barrier = Barrier(1 + len(started))
        ready.set()
        serve(scratches[0])
    except BaseException:
        barrier.abort()
        raise
    finally:
        ready.set()
        for thread in started:
            thread.join()
    if failures:
        raise failures[0]


def _take(queue: deque[Task]) -> Task | None:
    try:
        return queue.popleft()
    except IndexError:
        return None
