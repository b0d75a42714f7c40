"""Arrays on disk: `.npy` files and Zarr arrays."""

import contextlib
import os
import re
from collections.abc import Iterator
from math import prod
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np

from sovc.outofcore.tasks import Access, Runs
from sovc.support.errors import SovcError, SovcTypeError, SovcValueError
from sovc.support.extras import require

HEADER = 4096
"""The bytes before the values of every `.npy` file that sovc writes. Values then start on a page."""
_ZARR_FILE = re.compile(r"zarr\.json|\.zarray|\.zattrs|(c|[0-9]+)([./][0-9]+)*")


class StoredArray(NamedTuple):
    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype
    header: int | None = None
    """The bytes before the values of a `.npy` file, or None for a Zarr array."""
    chunks: tuple[int, ...] = ()


def _has_zarr_metadata(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zarray"))


def is_zarr(path: Path) -> bool:
    if path.suffix.lower() not in (".npy", ".zarr") and not _has_zarr_metadata(path):
        raise SovcValueError(f"cannot tell the format of {path}: end the name with .npy or .zarr")
    return path.suffix.lower() != ".npy"


def inspect(path: Path) -> StoredArray:
    path.stat()
    if is_zarr(path):
        with opened_zarr(path, "r") as array:
            stored = StoredArray(path, array.shape, np.dtype(array.dtype), None, array.chunks)
    else:
        stored = _inspect_npy(path)
    if stored.dtype.kind not in "biufc":
        raise SovcTypeError(f"{path} must hold real or complex numbers, not {stored.dtype}")
    return stored


def _inspect_npy(path: Path) -> StoredArray:
    """The file is not mapped, since a limit on a process's address space may be far below its size."""
    npy = np.lib.format
    with open(path, "rb") as file:
        try:
            read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            shape, is_fortran, dtype = read_header(file)
        except (ValueError, EOFError, SyntaxError, TypeError, TokenError) as error:
            raise SovcValueError(f"{path} is not a .npy file: {error}") from None
        header = file.tell()
    if not dtype.hasobject and path.stat().st_size < header + prod(shape) * dtype.itemsize:
        raise SovcValueError(f"{path} is not a whole .npy file: it ends before the last value of its shape {shape}")
    if is_fortran and sum(length > 1 for length in shape) > 1:
        raise SovcValueError(f"{path} is in Fortran order; save it in C order, with the group along its last axis")
    return StoredArray(path, shape, dtype, header)


def frame_npy(path: Path, shape: tuple[int, ...], dtype: np.dtype) -> None:
    """Give a file the header and the length of an array, and keep any values that it has."""
    fields = repr({"descr": dtype.str, "fortran_order": False, "shape": shape}).encode()
    path.touch()
    with open(path, "r+b") as file:
        file.write(np.lib.format.magic(1, 0) + (HEADER - 10).to_bytes(2, "little") + fields.ljust(HEADER - 11) + b"\n")
        file.truncate(HEADER + prod(shape) * dtype.itemsize)


@contextlib.contextmanager
def opened_zarr(path: Path, mode: str, **settings: Any) -> Iterator[Any]:
    zarr = require("zarr", "zarr")
    try:
        # Zarr would read a path with "::" or "://" in it as a URL.
        yield zarr.open_array(zarr.storage.LocalStore(path, read_only=mode == "r"), mode=mode, **settings)
    except (SovcError, MemoryError):
        raise
    except Exception as error:  # Each codec has errors of its own.
        if isinstance(error, OSError) and error.errno:
            raise
        raise SovcValueError(f"{path} is not a whole Zarr array: {error}") from None


def strays(folder: Path) -> Iterator[Path]:
    """What a folder holds beside the files of one Zarr array."""
    is_array = _has_zarr_metadata(folder)
    for parent, folders, files in os.walk(folder):
        for path in (Path(parent, name) for name in folders + files):
            if not is_array or not _ZARR_FILE.fullmatch(path.relative_to(folder).as_posix()):
                yield path


class ZarrStore(NamedTuple):
    """A Zarr array in boxes of whole chunks. The start of a run is the number of a box."""

    path: Path
    shape: tuple[int, ...]
    box: tuple[int, ...]

    @classmethod
    def in_boxes(cls, path: Path, shape: tuple[int, ...], chunk: tuple[int, ...], values: int) -> "ZarrStore":
        """Boxes hold up to so many values, and grow from the last axis, so that their rows are long."""
        box = list(chunk)
        for axis in reversed(range(len(shape))):
            box[axis] *= max(1, min(-(-shape[axis] // chunk[axis]), values // prod(box)))
        return cls(path, shape, tuple(box))

    @property
    def grid(self) -> list[int]:
        return [-(-length // step) for length, step in zip(self.shape, self.box)]

    def _slices(self, number: int) -> tuple[slice, ...]:
        place = map(int, np.unravel_index(number, self.grid))
        return tuple(slice(i * step, min((i + 1) * step, n)) for i, step, n in zip(place, self.box, self.shape))

    def rows(self, number: int) -> Access:
        """Where a box lies in the flat array."""
        *outer, last = self._slices(number)
        starts = np.ravel_multi_index(np.ogrid[(*outer, slice(last.start, last.start + 1))], self.shape)
        return Access(Runs.joined(starts, last.stop - last.start))

    def read(self, runs: Runs) -> np.ndarray:
        with opened_zarr(self.path, "r") as array:
            return array[self._slices(runs.starts[0])].ravel()

    def write(self, runs: Runs, values: np.ndarray) -> None:
        slices = self._slices(runs.starts[0])
        with opened_zarr(self.path, "r+") as array:
            array[slices] = values.reshape([each.stop - each.start for each in slices])
