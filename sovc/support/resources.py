"""How many cores and how much memory this process may use."""

import contextlib
import os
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
    """Bytes of memory and swap that are free or can be freed, within a container's limit; None if unknown."""
    try:
        lines = Path("/proc/meminfo").read_text().splitlines()
    except OSError:
        return None
    free = [1024 * int(line.split()[1]) for line in lines if line.startswith(("MemAvailable:", "SwapFree:"))]
    return _within_container(sum(free)) or None


def installed_memory() -> int:
    """Bytes of memory in all, within a container's limit."""
    return _within_container(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))


def _within_container(size: int) -> int:
    """No more than what each control group above this process has left. Cached files count as free."""
    with contextlib.suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers in _CGROUP_FILES:
                limit, used = _CGROUP_FILES[controllers]
                # A container sees only the top folders of the path.
                for group in (Path(name), *Path(name).parents):
                    folder = _CGROUPS / controllers / group.relative_to("/")
                    with contextlib.suppress(OSError, ValueError):
                        size = min(size, max(1, int((folder / limit).read_text()) - _cgroup_figure(folder, used)))
    return size


def _cgroup_figure(folder: Path, name: str) -> int:
    lines = (folder / "memory.stat").read_text().splitlines() if (folder / "memory.stat").exists() else []
    return sum(int(line.split()[1]) for line in lines if line.startswith(f"{name} "))


def check_memory(needed: int, purpose: str, advice: str = "") -> None:
    """Refuse before allocating: the system would grant the memory, and kill the process when it is used."""
    if needed >= _WORTH_CHECKING and (available := available_memory()) is not None and needed > available:
        gibibytes = f"{needed / 2**30:.1f}" if needed < 1 << 50 else describe_count(needed >> 30)
        raise TooLargeError(
            f"{purpose} needs {gibibytes} GiB more memory, and {available / 2**30:.1f} GiB is available"
            + (f"; {advice}" if advice else "")
        )
