"""The tasks of a run from disk. Each leaves a receipt: where it read and wrote, and hashes of the values."""

from functools import partial
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np
from xxhash import xxh3_64_intdigest

from sovc.outofcore.formats import HEADER, StoredArray, ZarrStore
from sovc.outofcore.jobs import TransformJob
from sovc.outofcore.stores import FileStore
from sovc.outofcore.tasks import Access, Runs, Task, unchanged
from sovc.support.arrays import rounded_to
from sovc.support.errors import SovcError, TooLargeError

_CHUNK_BYTES = 32 << 20
_COPIES_OF_A_CHUNK = 4
"""A chunk is held compressed, decoded, in its box, and in the transform's type."""
_HARMLESS_CHUNK_BYTES = 1 << 20


class DiskJob(NamedTuple):
    """Tasks visit short runs all over an array, which compressed chunks do not allow. So Zarr takes a pass to copy."""

    transform: TransformJob
    source: StoredArray
    shape: tuple[int, ...]
    """Of the result."""
    folder: Path
    to_zarr: bool
    is_on_cluster: bool

    def sizes(self) -> list[tuple[int, int]]:
        """The number of tasks and of outputs of each pass."""
        sizes = [(len(tasks), outputs) for tasks, outputs in self.transform.passes()]
        before = [(prod(self._zarr_source().grid), prod(self.source.shape))] if self.source.chunks else []
        return before + sizes + ([(prod(self._zarr_result().grid), prod(self.shape))] if self.to_zarr else [])

    def task(self, number: int, index: int) -> Task:
        if isinstance(source := self.store(number - 1), ZarrStore):
            return Task(Access.one(index, 1), unchanged, partial(source.rows, index))
        if isinstance(target := self.store(number), ZarrStore):
            # Zarr may leave out a chunk of negative zeros, and then give back other bytes.
            return Task(partial(target.rows, index), lambda values: values + 0.0, Access.one(index, 1))
        return self.transform.passes()[number - bool(self.source.chunks)].tasks[index]

    def store(self, number: int) -> FileStore | ZarrStore:
        """What a pass writes. The source counts as pass -1."""
        if number < 0:
            source = self.source
            return self._zarr_source() if source.header is None else FileStore(source.path, source.header, source.dtype)
        if self.to_zarr and number == len(self.transform.passes()) + bool(self.source.chunks):
            return self._zarr_result()
        return FileStore(self.folder / f"pass{number}.npy", HEADER, self.transform.dtype)

    def receipt(self, number: int, index: int) -> Path:
        return self.folder / f"done{number}" / str(index)

    def leftovers(self, number: int, index: int) -> Path:
        """The values that a task on a cluster left for the caller to write, because they fill no whole page."""
        return self.folder / f"left{number}-{index}"

    def _zarr_source(self) -> ZarrStore:
        source, memory = self.source, self.transform.memory
        itemsize = max(source.dtype.itemsize, self.transform.dtype.itemsize)
        if (size := prod(source.chunks) * itemsize) > max(memory // _COPIES_OF_A_CHUNK, _HARMLESS_CHUNK_BYTES):
            raise TooLargeError(
                f"a chunk of {source.path} takes {_COPIES_OF_A_CHUNK * size / 1e6:,.0f} MB to read, and a task has "
                f"{memory / 1e6:,.0f} MB; allow more memory, use fewer workers, or store it in smaller chunks"
            )
        return ZarrStore.in_boxes(source.path, source.shape, source.chunks, min(_CHUNK_BYTES, memory // 8) // itemsize)

    def _zarr_result(self) -> ZarrStore:
        values = min(_CHUNK_BYTES, self.transform.memory // 8) // self.transform.dtype.itemsize
        return ZarrStore.in_boxes(self.folder / "result.zarr", self.shape, (1,) * len(self.shape), values)


def check_range(job: DiskJob) -> None:
    """Refuse a row that a lower precision cannot hold. No task sees a whole row, so this reads the source first."""
    source, store, precision = job.source, job.store(-1), np.finfo(job.transform.dtype).dtype
    if source.dtype.kind not in "fc" or np.finfo(source.dtype).bits <= 8 * precision.itemsize:
        return
    values = min(_CHUNK_BYTES, job.transform.memory // 8) // source.dtype.itemsize
    ones = (1,) * len(source.shape)
    boxes = store if isinstance(store, ZarrStore) else ZarrStore.in_boxes(source.path, source.shape, ones, values)
    for first in range(0, prod(boxes.grid), boxes.grid[-1]):
        largest = np.zeros(1)
        for number, start in enumerate(range(0, source.shape[-1], boxes.box[-1]), first):
            box = store.read(Runs.one(number, 1) if store is boxes else boxes.rows(number).runs)
            rows = np.abs(box).reshape(-1, min(boxes.box[-1], source.shape[-1] - start))
            largest = np.fmax(largest, rows.max(axis=1))
        rounded_to(largest[:, None], precision, f"a row of {source.path}")


def run_task(job: DiskJob, number: int, index: int) -> None:
    source, target = job.store(number - 1), job.store(number)
    reading = [np.empty(0)] * 2

    def read(runs: Runs) -> np.ndarray:
        values = source.read(runs)
        if number == 0:  # What later passes read is in the receipts of the pass before.
            reading[:] = np.array(runs), _hash(values)
        return values.astype(job.transform.dtype, copy=False)

    runs, values = job.task(number, index).run(read)
    if job.is_on_cluster and isinstance(target, FileStore):
        rest, left = target.write_whole_pages(runs, values)
        _save(job.leftovers(number, index), np.array(rest), left)
    else:
        target.write(runs, values)
    _save(job.receipt(number, index), *reading, np.array(runs), _hash(values))


def write_leftovers(job: DiskJob, number: int, index: int) -> None:
    if job.is_on_cluster and isinstance(target := job.store(number), FileStore):
        runs, values = _load(job.leftovers(number, index), 2)
        target.write(Runs(*runs), values)
        job.leftovers(number, index).unlink()


def is_intact(job: DiskJob, number: int, index: int) -> bool:
    """Whether the array of a pass still holds what one task wrote; for pass -1, what a task of pass 0 read."""
    try:
        runs, expected = _load(job.receipt(max(number, 0), index), 2 if number < 0 else 4)[-2:]
        return bool(_hash(job.store(number).read(Runs(*runs))) == expected)
    except (OSError, EOFError, ValueError, MemoryError, SovcError):
        return False


def _hash(values: np.ndarray) -> np.ndarray:
    return np.array(xxh3_64_intdigest(values.view(np.uint8).data), np.uint64)


def _save(path: Path, *arrays: np.ndarray) -> None:
    with open(path, "wb") as file:
        for array in arrays:
            np.save(file, array)


def _load(path: Path, count: int) -> list[np.ndarray]:
    with open(path, "rb") as file:
        return [np.load(file) for _ in range(count)]
