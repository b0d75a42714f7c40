"""The output of a run from disk: whether it may replace what is there, and putting it in place with its record."""

import contextlib
import json
import os
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sovc.outofcore import formats, records
from sovc.support.errors import SovcError, SovcValueError
from sovc.support.files import check_replaceable, check_writable, write_together


class OutputArray(NamedTuple):
    path: Path
    record: records.Record
    is_named: bool
    """Whether the group was given by its name."""
    force: bool

    @property
    def real_path(self) -> Path:
        return Path(os.path.realpath(self.path))

    @property
    def work_folder(self) -> Path:
        """On the same disk as the output, so that a rename moves the result."""
        return Path(f"{self.real_path}.partial")

    def check(self, source: Path) -> None:
        """Refuse an output that would lose anything but an earlier output for this group."""
        path, real, source = self.path, self.real_path, source.resolve()
        is_same = real.exists() and real.samefile(source)
        if is_same or source in real.parents or {real, self.work_folder} & set(source.parents):
            raise SovcValueError(f"the output {path} would replace the input, or a part of it")
        if not formats.is_zarr(path):
            check_writable(path)
            for each in records.record_paths(path):
                check_writable(each)
                self.check_own(each, partial(records.read_record_file, each))
        elif not real.is_dir():
            check_writable(path)
        elif stray := next(formats.strays(real), None):
            raise SovcValueError(f"cannot replace {path}: it holds {stray}, which is no part of a single Zarr array")
        elif not os.access(real, os.W_OK):
            raise SovcError(f"cannot write {path}: permission denied")
        if real.exists() and not (real.is_file() or real.is_dir()):
            raise SovcValueError(f"cannot write {path}: an array needs a file, not a device or a pipe")
        self.check_own(path, self._earlier_record)

    def check_own(self, path: Path, read_record: Callable[[], records.Record | None]) -> None:
        """A record that cannot be read proves nothing. Groups from files or generators differ in basis, not name."""
        is_own, keys = False, ("group",) if self.is_named else ("group", "basis_id")
        with contextlib.suppress(SovcError, OSError):
            is_own = (found := read_record()) is not None and all(found[key] == self.record[key] for key in keys)
        check_replaceable(path, is_own, self.force)

    def _earlier_record(self) -> records.Record | None:
        """An array that was saved over an output has lost sovc's long header, though the record may still be there."""
        stored, record = formats.inspect(self.path), records.read_record(self.path)
        fits = record and record["shape"] == list(stored.shape) and stored.header in (None, formats.HEADER)
        return record if fits else None

    def publish(self, result: Path) -> None:
        """The old array goes first, so that a record never stands beside other data than its own."""
        real, old = self.real_path, self.work_folder / "replaced"
        text, is_zarr = json.dumps(self.record, indent=2) + "\n", formats.is_zarr(self.path)
        files = {} if is_zarr else dict.fromkeys(records.record_paths(self.path), text)
        shutil.rmtree(old, ignore_errors=True)
        if existed := real.exists():
            if real.is_dir() == is_zarr:
                with contextlib.suppress(OSError):  # Some file systems have no permissions.
                    shutil.copymode(real, result)
            real.replace(old)
        try:
            write_together(files)
        except BaseException:
            if existed:
                old.replace(real)
            raise
        result.replace(real)
