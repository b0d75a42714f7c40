"""Arrays on disk: `.npy` files and Zarr arrays, each with a record of the group and the basis."""

import json
import os
from collections.abc import Iterator
from math import prod
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np

from sovc.support.errors import SovcTypeError, SovcValueError
from sovc.support.extras import require

_CHUNK_BYTES = 32 << 20
_ZARR_MARKS = ("zarr.json", ".zarray")


class Stored(NamedTuple):
    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype
    header: int | None
    """The bytes before the values of a `.npy` file, or None for a Zarr array."""
    record: dict[str, Any]
    """What sovc wrote beside it, if it did."""
    stamp: list[int]
    """Changes when the contents do."""


def holds_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def is_zarr(path: Path) -> bool:
    if path.suffix.lower() not in (".npy", ".zarr") and not holds_zarr(path):
        raise SovcValueError(f"cannot tell the format of {path}: end the name with .npy or .zarr")
    return path.suffix.lower() != ".npy"


def record_path(path: Path) -> Path:
    """A `.npy` file has no place for a record, so it stands beside it."""
    return path.with_name(f"{path.name}.json")


def inspect(path: Path) -> Stored:
    path.stat()
    stored = _inspect_zarr(path) if is_zarr(path) else _inspect_npy(path)
    if stored.dtype.kind not in "biufc":
        raise SovcTypeError(f"{path} must hold real or complex numbers, not {stored.dtype}")
    return stored


def _inspect_npy(path: Path) -> Stored:
    """The file is not mapped, since a limit on a process's address space may be far below its size."""
    npy, status = np.lib.format, path.stat()
    with open(path, "rb") as file:
        try:
            read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            shape, is_fortran, dtype = read_header(file)
        except (ValueError, EOFError, SyntaxError, TypeError, TokenError) as error:
            raise SovcValueError(f"{path} is not a .npy file: {error}") from None
        header = file.tell()
    if not dtype.hasobject and status.st_size < header + prod(shape) * dtype.itemsize:
        raise SovcValueError(f"{path} is not a whole .npy file: it ends before the last value of its shape {shape}")
    if is_fortran and sum(length > 1 for length in shape) > 1:
        raise SovcValueError(f"{path} is in Fortran order; save it in C order, with the group along its last axis")
    try:
        record = json.loads(record_path(path).read_text())
        record = record if record["shape"] == list(shape) else {}
    except (OSError, ValueError, TypeError, KeyError):
        record = {}
    return Stored(path, shape, dtype, header, record, [status.st_size, status.st_mtime_ns])


def _inspect_zarr(path: Path) -> Stored:
    require("zarr", "zarr")
    try:
        array = open_zarr(path, "r")
    except (ValueError, OSError, KeyError, TypeError) as error:
        raise SovcValueError(f"{path} is not a Zarr array: {error}") from None
    files = [os.stat(Path(folder, name)) for folder, _, names in os.walk(path) for name in names]
    stamp = [len(files), max(each.st_mtime_ns for each in files)]
    record = array.attrs.get("sovc")
    return Stored(path, array.shape, np.dtype(array.dtype), None, record if isinstance(record, dict) else {}, stamp)


def open_zarr(path: Path, mode: str, **settings: Any) -> Any:
    return require("zarr", "zarr").open_array(str(path), mode=mode, **settings)


def chunk_shape(shape: tuple[int, ...], itemsize: int, memory: int) -> tuple[int, ...]:
    """Chunks that are contiguous in C order."""
    room = max(1, min(_CHUNK_BYTES, memory // 8) // itemsize)
    return tuple(max(1, min(length, room // max(1, prod(shape[axis + 1 :])))) for axis, length in enumerate(shape))


def chunks(shape: tuple[int, ...], chunk: tuple[int, ...]) -> Iterator[tuple[int, tuple[slice, ...]]]:
    """The flat offset and the slices of each chunk."""
    for place in np.ndindex(*(-(-length // step) for length, step in zip(shape, chunk))):
        slices = tuple(slice(i * step, min((i + 1) * step, n)) for i, step, n in zip(place, chunk, shape))
        yield int(np.ravel_multi_index([each.start for each in slices], shape)), slices
