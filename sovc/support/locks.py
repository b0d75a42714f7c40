"""File locks between threads and processes. The kernel holds them, so the death of their owner frees them."""

import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path

from sovc.support.forks import no_fork

_descriptors: set[int] = set()
"""Changed only while no thread can fork, so that a child knows exactly which descriptors are locks."""


@contextlib.contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[None]:
    """Hold a lock on `path`, or raise BlockingIOError if it is taken and `wait` is false.

    The file is created when absent, and the holder of the lock may delete it.
    """
    owner = os.getpid()
    while True:
        with no_fork:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
            _descriptors.add(descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            if _is_still_at(descriptor, path):
                yield
                return
        finally:
            if os.getpid() == owner:
                with no_fork:
                    _descriptors.discard(descriptor)
                    os.close(descriptor)


def _is_still_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False


def _disown_locks() -> None:
    """A forked child shares its parent's locks, and would keep them alive for as long as it lived."""
    while _descriptors:
        os.close(_descriptors.pop())


os.register_at_fork(after_in_child=_disown_locks)
