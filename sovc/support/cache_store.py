"""The cache's layout on disk, and its upkeep: checksums, sweeping and eviction.

Everything lives in one private subfolder of the root, which may hold other people's files too:

    NAME              a finished entry: a checksum, and then a pickle
    NAME.draft-XXXX/  the scratch files of a build, under way or killed
    NAME.lock         held by the build of NAME. Readers need no lock, because an open file outlives its name.
"""

import contextlib
import grp
import hashlib
import os
import pickle
import pwd
import re
import shutil
import stat
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from xxhash import xxh3_64

from sovc.support.files import describe_os_error
from sovc.support.locks import locked

_SUBFOLDER = "sovc-entries-1"
_CHECKSUM_BYTES = 8
_OWN_FILE = re.compile(r"([\w-]+-[0-9a-f]{32})(\.lock|)")


class Entry(NamedTuple):
    last_used: int
    name: str
    size: int


class Store:
    """The entries under one cache root."""

    def __init__(self, root: Path) -> None:
        self.root = Path(os.path.realpath(root))
        self.folder = self.root / _SUBFOLDER

    def prepare(self) -> None:
        """Create the folders, and raise an OSError if libraries cannot safely be loaded from them."""
        for folder in (self.root, self.folder):
            _make_private(folder)
            _check_trusted(folder)
        if (mode := self.folder.stat().st_mode) & 0o077:
            with contextlib.suppress(OSError):
                self.folder.chmod(mode & 0o700)
        if os.statvfs(self.folder).f_flag & getattr(os, "ST_NOEXEC", 0):
            raise OSError("its file system is mounted noexec")

    def problem(self) -> str | None:
        """Why what is here cannot be trusted, if it cannot. Creates nothing."""
        try:
            for folder in filter(os.path.lexists, (self.root, self.folder)):
                _check_trusted(folder)
        except OSError as error:
            return describe_os_error(error)
        return None

    def read(self, name: str) -> Any:
        """The value of an entry, or a KeyError if it is missing or damaged."""
        try:
            with open(self.folder / name, "rb") as file:
                if file.read(_CHECKSUM_BYTES) != _checksum(name, file):
                    raise KeyError(name)
                self._mark_used(name)
                file.seek(_CHECKSUM_BYTES)
                return pickle.load(file)
        except (OSError, ImportError, AttributeError):  # Another checkout of this version may have other classes.
            raise KeyError(name) from None

    @contextlib.contextmanager
    def drafting(self, name: str) -> Iterator[Path]:
        """Hold an entry's lock, and an empty folder in which to build it."""
        # The name is new each time, because the compiler of a killed build may still be writing.
        builder, draft = os.getpid(), self.folder / f"{name}.draft-{os.urandom(6).hex()}"
        with locked(self.folder / f"{name}.lock"):
            try:
                draft.mkdir(mode=0o700)
                yield draft
            finally:
                if os.getpid() == builder:
                    self._end_build(name)

    def publish(self, name: str, draft: Path, value: Any) -> None:
        with open(draft / name, "w+b") as file:
            file.seek(_CHECKSUM_BYTES)
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
            checksum = _checksum(name, file)
            file.seek(0)
            file.write(checksum)
        delete(self.folder / name)
        os.replace(draft / name, self.folder / name)
        self._mark_used(name)

    def entries(self) -> list[Entry]:
        """The finished entries, least recently used first. Those of versions 0.1 and 0.2 are folders."""
        found = []
        for name in self._names(""):
            with contextlib.suppress(OSError):
                status = (path := self.folder / name).lstat()
                inside = sum(file.lstat().st_size for file in path.rglob("*")) if stat.S_ISDIR(status.st_mode) else 0
                found.append(Entry(status.st_mtime_ns, name, status.st_size + inside))
        return sorted(found)

    def shrink(self, limit: int) -> None:
        """Delete what killed builds left, and then the least recently used entries until the rest fit in `limit` bytes.

        Entries whose builds have not ended are spared.
        """
        for name in self._names(".lock"):
            with contextlib.suppress(OSError), locked(self.folder / f"{name}.lock", wait=False):
                self._end_build(name)
        entries, busy = self.entries(), self._names(".lock")
        excess = sum(entry.size for entry in entries) - limit
        for entry in entries:
            if excess > 0 and entry.name not in busy:
                delete(self.folder / entry.name)
                excess -= entry.size

    def _end_build(self, name: str) -> None:
        """The caller holds the lock."""
        for path in (*self.folder.glob(f"{name}.draft-*"), self.folder / f"{name}.lock"):
            delete(path)

    def _mark_used(self, name: str) -> None:
        now = time.time_ns()
        with contextlib.suppress(OSError):
            os.utime(self.folder / name, ns=(now, now))

    def _names(self, suffix: str) -> list[str]:
        """The names of the entries that have a file with this suffix."""
        files = os.listdir(self.folder) if self.folder.is_dir() else []
        return [match[1] for match in map(_OWN_FILE.fullmatch, files) if match and match[2] == suffix]


def delete(path: Path) -> None:
    """Remove a file or a tree as far as possible, without following links."""
    with contextlib.suppress(OSError):
        if stat.S_ISDIR(path.lstat().st_mode):
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


def _make_private(folder: Path) -> None:
    """Create a folder and its missing parents, such as ~/.cache, all with mode 0700."""
    if not os.path.lexists(folder.parent):
        _make_private(folder.parent)
    with contextlib.suppress(FileExistsError):
        folder.mkdir(mode=0o700)


def _checksum(name: str, file: Any) -> bytes:
    """It catches accidents. Malice is kept out by the folder's permissions."""
    file.seek(_CHECKSUM_BYTES)
    return hashlib.file_digest(file, lambda: xxh3_64(name.encode())).digest()  # type: ignore[arg-type, return-value]


def _check_trusted(folder: Path) -> None:
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode):
        raise OSError(f"{folder} is not a folder")
    if status.st_uid != os.geteuid():
        raise OSError(f"{folder} belongs to another user")
    if status.st_mode & stat.S_IWOTH or (status.st_mode & stat.S_IWGRP and not _is_personal_group(status.st_gid)):
        raise OSError(f"other users can write to {folder}")


def _is_personal_group(group_id: int) -> bool:
    """Many systems give each user a group of their own, and make every new folder writable by it."""
    try:
        group, user = grp.getgrgid(group_id), pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:
        return False
    return group.gr_name == user and set(group.gr_mem) <= {user}
