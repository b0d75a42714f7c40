"""A transform from disk to disk as plain data, from which any process makes the same tasks and runs one of them."""

import os
import pickle
import threading
from dataclasses import dataclass
from functools import lru_cache, partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from sovc.outofcore.streaming import formats
from sovc.outofcore.streaming.splitting import Splitter
from sovc.outofcore.streaming.stores import FileStore, Pass, Runs, Store

HEADER = 4096
"""The bytes before the values of every array that a pass writes. Values then start on a page."""

_loading = threading.Lock()
os.register_at_fork(after_in_child=lambda: globals().update(_loading=threading.Lock()))


@dataclass(frozen=True)
class DiskJob:
    settings: bytes
    """The `Executor`, pickled."""
    direction: str
    source: Path
    header: int | None
    stored: np.dtype
    batch: tuple[int, ...]
    dtype: np.dtype
    memory: int
    """For one task."""
    folder: Path
    to_zarr: bool
    by_rows: bool
    """For a spectrum that the system's cache cannot hold. Each short run would then read and write whole pages."""

    def stage(self, number: int) -> Path:
        """The file that a pass writes."""
        return self.folder / f"pass{number}.npy"

    def mark(self, number: int, task: int) -> Path:
        """A file that exists once a task's results are on the disk."""
        return self.folder / f"done{number}" / str(task)

    @property
    def zarr(self) -> Path:
        return self.folder / "result.zarr"


@lru_cache(maxsize=2)
def _tasks_of(job: DiskJob) -> tuple[Splitter, list[Pass]]:
    executor = pickle.loads(job.settings)
    splitter = Splitter(executor, job.direction, job.dtype, job.memory, prod(job.batch), job.by_rows)
    splitter.prepare()
    passes, (_, _, reads, writes) = list(splitter.passes), executor.ends(job.direction)

    def each_chunk(task: Any, length: int) -> Pass:
        shape = (*job.batch, length)
        chunks = formats.chunks(shape, formats.chunk_shape(shape, job.dtype.itemsize, job.memory))
        return Pass([partial(task, job, *chunk) for chunk in chunks], prod(shape))

    # A pass reads and writes short runs all over its arrays, which compressed chunks do not allow.
    before = [each_chunk(_unpack, reads)] if job.header is None else []
    return splitter, before + passes + ([each_chunk(_pack, writes)] if job.to_zarr else [])


def passes_of(job: DiskJob) -> list[Pass]:
    with _loading:
        return _tasks_of(job)[1]


def _unpack(job: DiskJob, start: int, slices: tuple[slice, ...], source: Store, target: Store) -> None:
    values = formats.open_zarr(job.source, "r")[slices]
    target.write(Runs.one(start, values.size), values)


def _pack(job: DiskJob, start: int, slices: tuple[slice, ...], source: Store, target: Store) -> None:
    shape = [each.stop - each.start for each in slices]
    formats.open_zarr(job.zarr, "r+")[slices] = source.read(Runs.one(start, prod(shape))).reshape(shape)


def run_task(job: DiskJob, number: int, task: int) -> None:
    if number:
        source = FileStore(job.stage(number - 1), HEADER, job.dtype, job.dtype)
    else:
        source = FileStore(job.source, job.header or 0, job.stored, job.dtype)
    passes_of(job)[number].tasks[task](source, FileStore(job.stage(number), HEADER, job.dtype, job.dtype))
    job.mark(number, task).touch()
