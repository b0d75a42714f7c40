"""How many cores and how much memory this process may use."""

import contextlib
import os
import resource
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sovc.support.arrays import as_integer
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.numbers import describe_count

_WORTH_CHECKING = 1 << 28
_OWN_CGROUPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_CGROUP_FILES = {"": ("memory.max", "anon"), "memory": ("memory.limit_in_bytes", "total_rss")}
"""The limit and the memory in use, in versions 2 and 1 of control groups."""


def count_workers(workers: Any) -> int:
    """As in scipy.fft: None is one, −1 is every core, −2 all but one, and so on."""
    if workers is None:
        return 1
    workers = as_integer(workers, "workers")
    if workers > 0:
        return workers
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not -cores <= workers < 0:
        raise SovcValueError(f"workers must be positive, or from -1 (all cores) down to {-cores}, not {workers}")
    return cores + 1 + workers


def available_memory() -> int | None:
    """Bytes of memory and swap that are free or can be freed, within this process's limits; None if unknown."""
    rooms = [1024 * _figure(Path("/proc/meminfo"), "MemAvailable:", "SwapFree:")]
    if not rooms[0]:
        return None
    for kind, used in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            rooms.append(limit - 1024 * _figure(Path("/proc/self/status"), used))
    return max(1, min([*rooms, *_rooms_in_cgroups()]))


def _rooms_in_cgroups() -> Iterator[int]:
    """What each control group above this process has left. Cached files count as free."""
    with contextlib.suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers in _CGROUP_FILES:
                limit, used = _CGROUP_FILES[controllers]
                for group in (Path(name), *Path(name).parents):
                    folder = _CGROUPS / controllers / group.relative_to("/")
                    with contextlib.suppress(OSError, ValueError):  # It has no limit, or a container hides it.
                        yield int((folder / limit).read_text()) - _figure(folder / "memory.stat", used)


def _figure(path: Path, *names: str) -> int:
    """The sum of the numbers after these names in a file of the kernel's, or 0."""
    with contextlib.suppress(OSError):
        rows = map(str.split, path.read_text(errors="replace").splitlines())
        return sum(int(row[1]) for row in rows if row and row[0] in names)
    return 0


def check_memory(needed: int, purpose: str, advice: str = "") -> None:
    """Refuse before allocating: the system would grant the memory, and kill the process when it is used."""
    if needed >= _WORTH_CHECKING and (available := available_memory()) is not None and needed > available:
        gibibytes = f"{needed / 2**30:.1f}" if needed < 1 << 50 else describe_count(needed >> 30)
        raise TooLargeError(
            f"{purpose} needs {gibibytes} GiB more memory, and {available / 2**30:.1f} GiB is available"
            + (f"; {advice}" if advice else "")
        )
