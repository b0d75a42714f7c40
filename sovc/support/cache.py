"""The disk cache: an entry is built once under a lock, published by a rename, and checked before every use.

A cache that is read-only, full or open to other users is replaced by a private folder among the temporary files.
"""

import contextlib
import errno
import hashlib
import os
import re
import shutil
import threading
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from sovc.support.cache_store import Store, delete
from sovc.support.errors import SovcError
from sovc.support.files import describe_os_error
from sovc.support.forks import delaying_forks
from sovc.support.numbers import parse_bytes
from sovc.support.processes import temporary_root
from sovc.support.version import VERSION

Value = TypeVar("Value")

_DEFAULT_LIMIT = 2 << 30
_LEAST_FREE_SPACE = 1 << 20

_warned_roots: dict[Path, object] = {}


class _UnusableError(Exception):
    """The fault is the folder's, so another folder may do."""


class _ThreadState(threading.local):
    fetching: tuple[str, ...] = ()


_thread = _ThreadState()


def cache_root() -> Path:
    """Where the cache is meant to be: SOVC_CACHE_DIR, or `sovc` in the user's cache folder."""
    if chosen := os.environ.get("SOVC_CACHE_DIR"):
        return Path(os.path.expanduser(chosen)).absolute()
    for base in (os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser("~/.cache")):
        if os.path.isabs(base):
            return Path(base, "sovc")
    return spare_root()


def spare_root() -> Path:
    """Where entries go when `cache_root()` cannot be used."""
    return temporary_root() / f"sovc-{os.geteuid()}"


def cache_limit() -> int:
    """The most bytes to keep, from SOVC_CACHE_LIMIT. The newest entry stays even if it alone is larger."""
    text = os.environ.get("SOVC_CACHE_LIMIT", "").strip()
    return parse_bytes(text, "SOVC_CACHE_LIMIT") if text else _DEFAULT_LIMIT


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode("utf-8", "surrogatepass")).hexdigest()[:32]


def fetch(
    kind: str, key: str, build: Callable[[Path], None], load: Callable[[Path], Value], tidy: bool = True
) -> Value:
    """Return `load(folder)` for the entry, after `build(folder)` has filled it if it was missing or damaged.

    `key` must cover all that the contents depend on, apart from sovc's version. `build` gets an empty folder, which
    is then renamed, and may be called again with another. `load` must not write there, and must read, map or open
    all that it needs: the folder may be evicted as soon as it returns. Both may fetch other entries.
    Without `tidy`, a new entry evicts no old ones: that takes a look at all of them, and is left to the next fetch.
    """
    name = f"{re.sub(r'[^A-Za-z0-9_-]', '_', kind) or 'entry'}-{digest(VERSION, kind, key)}"
    root = cache_root()
    with _not_reentered(name), delaying_forks():
        try:
            return _fetch_from(Store(root), name, build, load, tidy)
        except _UnusableError as fault:
            problem = f"cannot use the cache {root}: {fault}"
        advice = "Set SOVC_CACHE_DIR to a folder of your own with free space."
        try:
            with _blaming_the_folder():
                spare = Store(spare_root())
            value = _fetch_from(spare, name, build, load, tidy)
        except _UnusableError as fault:
            raise SovcError(f"{problem}; nor a temporary folder: {fault}. {advice}") from fault
    # setdefault is atomic, so one thread warns.
    if _warned_roots.setdefault(root, token := object()) is token:
        warnings.warn(f"{problem}; using {spare.root} instead. {advice}", RuntimeWarning, stacklevel=2)
    return value


def _fetch_from(
    store: Store, name: str, build: Callable[[Path], None], load: Callable[[Path], Value], tidy: bool
) -> Value:
    limit = cache_limit()
    with _blaming_the_folder():
        store.prepare()
    # The second look finds what another planner built while this one waited for the lock.
    for shared in (True, False):
        with contextlib.ExitStack() as held:
            with _blaming_the_folder():
                held.enter_context(store.lock(name, shared=shared))
            if store.is_intact(name):
                store.mark_used(name)
                try:
                    return load(store.folder / name)
                except (MemoryError, Warning):
                    raise
                except Exception:
                    # An intact entry may still not suit this machine. If a fresh one fails too, that error is raised.
                    pass
            if not shared:
                _build_entry(store, name, build)
                store.mark_used(name)
                if tidy:
                    store.shrink(limit)
                value = load(store.folder / name)
    return value


def _build_entry(store: Store, name: str, build: Callable[[Path], None]) -> None:
    builder = os.getpid()
    with _blaming_the_folder():
        store.sweep()
        _check_free_space(store)
        draft = store.start_draft(name)
    try:
        try:
            build(draft)
        except Exception as error:
            with _blaming_the_folder():
                _check_for_full_disk(store, error)
            raise
        with _blaming_the_folder():
            store.publish(name, draft)
    finally:
        if os.getpid() == builder:
            delete(draft)


def _check_free_space(store: Store) -> None:
    usage = shutil.disk_usage(store.folder)
    # Some network file systems report no size at all.
    if usage.total and usage.free < _LEAST_FREE_SPACE:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _check_for_full_disk(store: Store, error: Exception) -> None:
    """A compiler tells of a full disk only in its message, and NumPy not even there."""
    for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        if any(os.strerror(code) in str(report) for report in (error, error.__cause__)):
            raise OSError(code, os.strerror(code))
    _check_free_space(store)


@contextlib.contextmanager
def _blaming_the_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _UnusableError(describe_os_error(error)) from error


@contextlib.contextmanager
def _not_reentered(name: str) -> Iterator[None]:
    """An entry that needed itself would wait for its own lock for ever."""
    outer = _thread.fetching
    if name in outer:
        raise RecursionError(f"the cache entry {name} depends on itself")
    _thread.fetching = (*outer, name)
    try:
        yield
    finally:
        _thread.fetching = outer
