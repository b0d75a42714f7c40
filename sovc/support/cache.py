"""The disk cache: a value is made once under a lock, published by a rename, and checked before every use.

A cache that is read-only, full or open to other users is replaced by a private folder among the temporary files.
"""

import contextlib
import errno
import hashlib
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from sovc.support.cache_store import Store
from sovc.support.errors import SovcError
from sovc.support.files import describe_os_error
from sovc.support.forks import delaying_forks, no_fork
from sovc.support.numbers import parse_bytes
from sovc.support.version import VERSION

Value = TypeVar("Value")

_DEFAULT_LIMIT = 2 << 30

_warned_roots: dict[Path, object] = {}


class _UnusableError(Exception):
    """The fault is the folder's, so another folder may do."""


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
    with no_fork:  # The first call holds a lock of `tempfile`.
        return Path(tempfile.gettempdir(), f"sovc-{os.geteuid()}").absolute()


def cache_limit() -> int:
    """The most bytes to keep, from SOVC_CACHE_LIMIT. The newest entry stays even if it alone is larger."""
    text = os.environ.get("SOVC_CACHE_LIMIT", "").strip()
    return parse_bytes(text, "SOVC_CACHE_LIMIT") if text else _DEFAULT_LIMIT


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode("utf-8", "surrogatepass")).hexdigest()[:32]


def fetch(kind: str, key: str, make: Callable[[Path], Value], tidy: bool = True) -> Value:
    """The cached value, or else `make(folder)`, which is then kept. The folder is empty, and is for scratch files.

    `key` must cover all that the value depends on, apart from sovc's version. `make` may fetch other values.
    Without `tidy`, a new entry evicts no old ones: that takes a look at all of them, and is left to the next fetch.
    """
    name = f"{kind}-{digest('pickle', VERSION, key)}"
    root = cache_root()
    with delaying_forks():
        try:
            return _fetch_from(Store(root), name, make, tidy)
        except _UnusableError as fault:
            problem = f"cannot use the cache {root}: {fault}"
        advice = "Set SOVC_CACHE_DIR to a folder of your own with free space."
        try:
            with _blaming_the_folder():
                spare = Store(spare_root())
            value = _fetch_from(spare, name, make, tidy)
        except _UnusableError as fault:
            raise SovcError(f"{problem}; nor a temporary folder: {fault}. {advice}") from fault
    # setdefault is atomic, so one thread warns.
    if _warned_roots.setdefault(root, token := object()) is token:
        warnings.warn(f"{problem}; using {spare.root} instead. {advice}", RuntimeWarning, stacklevel=2)
    return value


def _fetch_from(store: Store, name: str, make: Callable[[Path], Value], tidy: bool) -> Value:
    limit = cache_limit()
    with _blaming_the_folder():
        store.prepare()
    with contextlib.suppress(KeyError):
        return store.read(name)
    with contextlib.ExitStack() as held:
        with _blaming_the_folder():
            draft = held.enter_context(store.drafting(name))
        with contextlib.suppress(KeyError):  # Another planner may have made it while this one waited for the lock.
            return store.read(name)
        try:
            value = make(draft)
        except Exception as error:
            for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                if os.strerror(code) in str(error):  # A compiler tells of a full disk only in its message.
                    raise _UnusableError(describe_os_error(OSError(code, os.strerror(code)))) from error
            raise
        with _blaming_the_folder():
            store.publish(name, draft, value)
        if tidy:
            store.shrink(limit)
    return value


@contextlib.contextmanager
def _blaming_the_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _UnusableError(describe_os_error(error)) from error
