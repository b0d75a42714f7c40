"""Writing users' files. sovc replaces only its own output, and a new file appears whole or not at all."""

import contextlib
import errno
import os
import shutil
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sovc.support.errors import SovcError, SovcValueError

PathName = str | os.PathLike[str]

_MARKED_BYTES = 1 << 16
_REASONS = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk quota is used up",
    errno.EROFS: "the file system is read-only",
    errno.EACCES: "permission denied",
    errno.EPERM: "permission denied",
}


def describe_os_error(error: OSError) -> str:
    """The cause of a failed system call, in words that fit after a colon."""
    reason = _REASONS.get(error.errno or 0) or error.strerror or str(error)
    return reason[:1].lower() + reason[1:]


def check_replaceable(path: PathName, is_own: bool, force: bool) -> None:
    """The rule for every output: what exists is replaced only if sovc wrote it for the same subject, or by force."""
    holds_data = os.listdir(path) if os.path.isdir(path) else os.path.isfile(path) and os.path.getsize(path)
    if holds_data and not (is_own or force):
        raise SovcValueError(
            f"{os.fspath(path)} exists, and was not written by sovc for the same group or data; choose another name, "
            "or replace it with --force (in Python, force=True)"
        )


def check_output(path: PathName, mark: str, force: bool) -> None:
    """Check a file that is sovc's own if it has the text `mark` near its start or its end."""
    check_writable(path)
    if os.path.isfile(path) and not force:
        with _explained(path), open(path, "rb") as file:
            opening = file.read(_MARKED_BYTES)
            file.seek(max(0, os.path.getsize(path) - _MARKED_BYTES))
            check_replaceable(path, _encode(mark) in opening + file.read(), force)


def check_writable(path: PathName) -> None:
    """Raise the error that writing `path` is sure to meet, so that a caller can fail before its long work."""
    name = os.fspath(path)
    if not name or "\0" in name:
        raise SovcValueError(f"cannot write {name!r}: it is not a file name")
    with _explained(path):
        if name.endswith(os.sep) or os.path.isdir(name):
            raise SovcValueError(f"cannot write {name}: it names a folder, not a file")
        folder = Path(os.path.realpath(name)).parent
        if not _is_stream(path) and not folder.is_dir():
            raise SovcValueError(f"cannot write {name}: the folder {folder} does not exist")
        # A rename would go through a read-only file, which its owner has asked to keep.
        protected = os.path.exists(name) and not os.access(name, os.W_OK)
        if protected or not (_is_stream(path) or os.access(folder, os.W_OK | os.X_OK)):
            raise SovcError(f"cannot write {name}: permission denied")


def write_atomically(path: PathName, data: str | bytes) -> None:
    """Write a file, or leave it as it was. Text is UTF-8, with its line ends untouched."""
    write_together({path: data})


def write_together(files: Mapping[Any, str | bytes]) -> None:
    """Write every file of `{path: data}`; after a failure or an interrupt, all are as they were.

    A symbolic link is followed, an existing file keeps its permissions, and a device or a pipe is written in place.
    """
    for path in files:
        check_writable(path)
    if len({os.path.realpath(path) for path in files}) < len(files):
        raise SovcValueError(f"cannot write {', '.join(map(os.fspath, files))}: two of them are the same file")
    replacements = {path: _Replacement(path) for path in files if not _is_stream(path)}
    try:
        for path, replacement in replacements.items():
            with _explained(path):
                replacement.stage(_encode(files[path]))
        for path, data in files.items():
            with _explained(path):
                if path in replacements:
                    os.replace(replacements[path].draft, replacements[path].target)
                else:
                    Path(path).write_bytes(_encode(data))
    except BaseException:
        for replacement in replacements.values():
            replacement.undo()
        raise
    for replacement in replacements.values():
        replacement.tidy()


class _Replacement:
    """The new version of one file and a backup of the old one, both hidden in the file's own folder."""

    def __init__(self, path: PathName) -> None:
        self.target = Path(os.path.realpath(path))
        token = os.urandom(8).hex()
        self.draft = self.target.with_name(f".sovc-{token}.new")
        self.backup = self.target.with_name(f".sovc-{token}.old")
        self.staged = False

    def stage(self, data: bytes) -> None:
        with open(self.draft, "xb") as file:
            if self.target.exists():
                # Some file systems have no permissions, and some no hard links.
                with contextlib.suppress(OSError):
                    shutil.copymode(self.target, self.draft)
                try:
                    os.link(self.target, self.backup)
                except OSError:
                    shutil.copy2(self.target, self.backup)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        self.staged = True

    def undo(self) -> None:
        # If the old version cannot be put back, its backup stays.
        with contextlib.suppress(OSError):
            if self.staged and not self.draft.exists():
                if self.backup.exists():
                    os.replace(self.backup, self.target)
                else:
                    self.target.unlink()
            self.tidy()

    def tidy(self) -> None:
        for leftover in (self.draft, self.backup):
            with contextlib.suppress(OSError):
                leftover.unlink()


def _encode(data: str | bytes) -> bytes:
    return data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data


def _is_stream(path: PathName) -> bool:
    try:
        return not stat.S_ISREG(os.stat(path).st_mode)
    except (FileNotFoundError, NotADirectoryError):
        return False


@contextlib.contextmanager
def _explained(path: PathName) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise SovcError(f"cannot write {os.fspath(path)}: {describe_os_error(error)}") from error
