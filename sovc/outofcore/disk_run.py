"""The schedule from disk to disk. All work goes into a folder beside the output, which gets its name only when whole.

A pass reads one file and writes the next. A file is checked against its tasks' receipts after it has been used, and
before a run resumes from it. So the result comes from one version of the source, and from whole work files.
"""

import contextlib
import json
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from math import prod
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

from sovc.outofcore import formats, records
from sovc.outofcore.disk_tasks import DiskJob, is_intact, run_task, write_leftovers
from sovc.outofcore.output_arrays import OutputArray
from sovc.support.cache import digest
from sovc.support.cache_store import delete
from sovc.support.errors import SovcError, SovcTypeError, SovcValueError, TooLargeError
from sovc.support.extras import require
from sovc.support.files import write_atomically
from sovc.support.locks import locked
from sovc.support.progress import track

Mapper = Callable[[Callable[[int], Any], Sequence[int]], Iterable[Any]]
"""Runs a function on the numbers of some tasks, as `map` does."""

_CONNECT_SECONDS = 10
_WORK_FILE = re.compile(r"job|pass\d+\.npy|(done|flushed|left)[-\d]+|result\.zarr|replaced(\.zarr)?|\.sovc-\w+\.\w+")


@contextlib.contextmanager
def open_scheduler(chosen: Any, workers: int) -> Iterator[tuple[Mapper, int, bool]]:
    """Who runs the tasks, how many may run at once in one process, and whether that is a cluster."""
    with contextlib.ExitStack() as stack:
        if chosen is None or (isinstance(chosen, str) and chosen == "threads"):
            if workers > 1:
                stack.callback((pool := ThreadPool(workers)).join)
                stack.callback(pool.terminate)
            yield (map if workers == 1 else pool.imap), workers, False
            return
        distributed = require("distributed", "dask")
        if isinstance(chosen, str):
            if ":" not in chosen:
                raise SovcValueError(
                    f"the scheduler is 'threads' or an address such as tcp://host:8786, not {chosen[:60]!r}"
                )
            try:
                chosen = stack.enter_context(distributed.Client(chosen, timeout=_CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError) as error:
                raise SovcError(f"cannot reach the Dask scheduler: {error}") from None
        if not isinstance(chosen, distributed.Client):
            raise SovcTypeError(f"the scheduler is 'threads', an address or a Client, not {type(chosen).__name__}")
        yield chosen.get_executor(pure=False).map, max(chosen.nthreads().values(), default=1), True


def run_job(job: DiskJob, source_record: records.Record | None, output: OutputArray, each: Mapper) -> None:
    with _work_folder(job, output):
        _check_disk(job, 1, [prod(job.shape)])
        counts, sizes = zip(*job.sizes())
        _check_disk(job, 2, sizes)

        def faulty(number: int) -> list[int]:
            """The tasks whose values are not, or no longer, in the array of this pass."""
            tasks = range(counts[max(number, 0)])
            found = track(each(partial(is_intact, job, number), tasks), "checking", len(tasks))
            return [task for task, is_found in zip(tasks, found) if not is_found]

        begun = [number for number in range(len(counts)) if job.receipt(number, 0).parent.exists()]
        if (first := max(begun, default=0)) and (faulty(first - 1) or faulty(-1)):
            _clear(job.folder)
            begun, first = [], 0
        write_atomically(job.folder / "job", json.dumps({**output.record, "job": digest(repr(job))}))
        for number in range(first, len(counts)):
            left: Sequence[int] = range(counts[number])
            if number in begun:
                left = sorted({*faulty(number), *(faulty(-1) if number == 0 else ())})
            shape = job.shape if number == len(counts) - 1 else (sizes[number],)
            _start_pass(job, number, shape, is_new=len(left) == counts[number])
            results = each(partial(run_task, job, number), left)
            for task, _ in zip(left, track(results, f"pass {number + 1} of {len(counts)}", len(left))):
                write_leftovers(job, number, task)
            if faulty(number - 1) or (number == 0 and not _is_as_inspected(job.source, source_record)):
                raise _changed(job.store(number - 1).path)
        _finish(job, result := job.store(len(counts) - 1).path, output.record)
        if faulty(len(counts) - 1):
            raise _changed(result)
        output.check(job.source.path)
        output.publish(result)
        _clear(job.folder)


def _is_as_inspected(source: formats.StoredArray, record: records.Record | None) -> bool:
    return formats.inspect(source.path) == source and records.read_record(source.path) == record


def _changed(path: Path) -> SovcError:
    return SovcError(f"{path} changed during the run, so nothing was written; run the same command again")


@contextlib.contextmanager
def _work_folder(job: DiskJob, output: OutputArray) -> Iterator[None]:
    """Lock the folder, and empty it of another job's work. It stays only while it has work that can be resumed."""
    folder, lock, note = job.folder, job.folder / "lock", job.folder / "job"
    if os.path.lexists(folder) and not (folder.is_dir() and (lock.exists() or not os.listdir(folder))):
        raise SovcError(f"{folder} is in the way, and sovc did not make it")
    mode = output.path.stat().st_mode if output.path.exists() else 0o777
    folder.mkdir(0o700 | mode & 0o77 | (mode & 0o44) >> 2, exist_ok=True)  # A private output's work is private too.
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(locked(lock, wait=False))
        except BlockingIOError:
            raise SovcError(f"another process is writing {output.path}") from None
        earlier = None
        with contextlib.suppress(SovcError):
            earlier = records.read_record_file(note)
        if earlier:
            output.check_own(folder, lambda: earlier)
        if not earlier or earlier.get("job") != digest(repr(job)):
            _clear(folder)
        try:
            yield
        finally:
            if not note.exists():
                lock.unlink(missing_ok=True)
                stack.close()  # NFS keeps a deleted file in its folder while it is open.
                with contextlib.suppress(OSError):
                    folder.rmdir()


def _clear(folder: Path) -> None:
    for path in folder.iterdir():
        if _WORK_FILE.fullmatch(path.name):
            delete(path)


def _check_disk(job: DiskJob, together: int, sizes: Sequence[int]) -> None:
    """So many arrays in a row exist together."""
    needed = max(sum(sizes[first : first + together]) for first in range(len(sizes))) * job.transform.dtype.itemsize
    held = sum(512 * path.lstat().st_blocks for path in job.folder.rglob("*"))
    usage = shutil.disk_usage(job.folder)
    if usage.total and needed > usage.free + held:
        raise TooLargeError(
            f"this transform needs {needed / 1e9:,.2f} GB of disk in {job.folder.parent}, "
            f"and {(usage.free + held) / 1e9:,.2f} GB is free"
        )


def _start_pass(job: DiskJob, number: int, shape: tuple[int, ...], is_new: bool) -> None:
    job.receipt(number, 0).parent.mkdir(exist_ok=True)
    if number > 1:
        delete(job.store(number - 2).path)
    if not isinstance(store := job.store(number), formats.ZarrStore):
        formats.frame_npy(store.path, shape, store.dtype)
    elif is_new:
        with formats.opened_zarr(store.path, "w", shape=shape, dtype=job.transform.dtype, chunks=store.box):
            pass


def _finish(job: DiskJob, result: Path, record: records.Record) -> None:
    """Complete the result, and flush it. Work files need no flush, since a loss there is found and redone."""
    if job.to_zarr:
        with formats.opened_zarr(result, "r+") as array:
            array.attrs["sovc"] = record
        for draft in list(formats.strays(result)):  # A killed task may have left one.
            delete(draft)
    else:
        formats.frame_npy(result, job.shape, job.transform.dtype)
    for path in result.rglob("*") if job.to_zarr else [result]:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
