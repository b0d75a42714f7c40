"""Forking while other threads are inside sovc.

A child has only the thread that forked it, so a lock that another thread held stays held for ever, and a pipe that was
being set up stays open. A fork therefore waits for the steps in which sovc's threads may hold such things.
"""

import logging  # noqa: F401 (its own hook takes a lock that a busy thread needs, and must run after this one)
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

no_fork = threading.RLock()
"""Hold this around a short step that takes a library's locks or opens descriptors. No thread can fork meanwhile."""

_PAUSE, _LONGEST_WAIT = 0.002, 20.0
"""Seconds. A plan that takes very long must not stop a fork."""
_busy: dict[object, int] = {}
"""The thread of each step that delays forks."""
_waiting: set[int] = set()
"""The threads that want to fork."""


@contextmanager
def delaying_forks() -> Iterator[None]:
    """Wrap a long step that may import modules, since an import holds a lock. Such steps can run side by side."""
    with no_fork:
        _busy[step := object()] = threading.get_ident()
    try:
        yield
    finally:
        _busy.pop(step, None)
        if _waiting and not _busy:  # A thread that plans in a loop must leave the fork a moment.
            time.sleep(5 * _PAUSE)


def _before_fork() -> None:
    _waiting.add(threading.get_ident())
    deadline = time.monotonic() + _LONGEST_WAIT
    no_fork.acquire()
    while set(_busy.copy().values()) - {threading.get_ident()} and time.monotonic() < deadline:
        no_fork.release()
        time.sleep(_PAUSE)
        no_fork.acquire()


def _after_fork() -> None:
    _waiting.discard(threading.get_ident())
    with suppress(RuntimeError):  # Ctrl-C may have cut the wait short, with nothing held.
        no_fork.release()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
os.register_at_fork(after_in_child=_busy.clear)
