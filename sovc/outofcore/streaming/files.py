"""From disk to disk. All work goes into a folder beside the output, which gets its name only when it is whole.

A pass reads one file and writes the next, and each task leaves a mark. So a run that was killed goes on with the tasks
that have none, and ends with the same bytes. The marks of a pass that was not flushed count only until the system
restarts, since the values that they stand for may have been in its cache.
"""

import json
import os
import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from sovc.outofcore.streaming import formats
from sovc.outofcore.streaming.jobs import HEADER, DiskJob, passes_of
from sovc.runtime.engines import source_digest
from sovc.support.cache import digest
from sovc.support.errors import SovcError, TooLargeError
from sovc.support.files import write_atomically
from sovc.support.locks import locked
from sovc.support.progress import track

Scheduler = Callable[[DiskJob, int, Sequence[int]], Iterable[Any]]
"""Runs some tasks of a pass, and yields once as each ends."""


def work_folder(target: Path) -> Path:
    return target.with_name(f"{target.name}.partial")


def run_job(
    job: DiskJob, stamp: list[int], target: Path, shape: tuple[int, ...], record: dict, scheduler: Scheduler
) -> None:
    """`stamp` tells whether the input is the one that an earlier run had."""
    identity = digest(repr((job, stamp, source_digest())))
    with ExitStack() as stack:
        job.folder.mkdir(exist_ok=True)
        if any(job.folder.iterdir()) and not (job.folder / "lock").exists():
            raise SovcError(f"{job.folder} is in the way, and sovc did not make it")
        try:
            stack.enter_context(locked(job.folder / "lock", wait=False))
        except BlockingIOError:
            raise SovcError(f"another process is writing {target}") from None
        if _text(job.folder / "job") != identity:
            _clear(job.folder)
        try:
            _check_disk(job, 1, [int(np.prod(shape))])
            passes = passes_of(job)
            _check_disk(job, 2, [each.outputs for each in passes])
        except BaseException:
            if not (job.folder / "job").exists():
                shutil.rmtree(job.folder)
            raise
        write_atomically(job.folder / "job", identity)
        for number, (tasks, outputs) in enumerate(passes):
            if not (job.folder / f"flushed{number}").exists():
                is_last = number == len(passes) - 1
                _start_pass(job, number, shape if is_last else (outputs,), record if is_last and job.to_zarr else None)
                left = [task for task in range(len(tasks)) if not job.mark(number, task).exists()]
                for _ in track(scheduler(job, number, left), f"pass {number + 1} of {len(passes)}", len(left)):
                    pass
                _flush(job.zarr if is_last and job.to_zarr else job.stage(number))
                (job.folder / f"flushed{number}").touch()
            job.stage(number - 1).unlink(missing_ok=True)
        _publish(job, job.zarr if job.to_zarr else job.stage(len(passes) - 1), target, record)
        shutil.rmtree(job.folder, ignore_errors=True)


def _text(path: Path) -> str | None:
    try:
        return path.read_text()
    except OSError:
        return None


def _clear(folder: Path) -> None:
    for path in folder.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
        elif path.name != "lock":
            path.unlink()


def _check_disk(job: DiskJob, together: int, sizes: Sequence[int]) -> None:
    """So many arrays in a row exist together."""
    needed = max(sum(sizes[first : first + together]) for first in range(len(sizes))) * job.dtype.itemsize
    held = sum(512 * path.stat().st_blocks for path in job.folder.rglob("*"))
    usage = shutil.disk_usage(job.folder)
    if usage.total and needed > usage.free + held:
        raise TooLargeError(
            f"this transform needs {needed / 1e9:,.2f} GB of disk in {job.folder.parent}, "
            f"and {(usage.free + held) / 1e9:,.2f} GB is free"
        )


def _start_pass(job: DiskJob, number: int, shape: tuple[int, ...], zarr_record: dict | None) -> None:
    marks, boot = job.mark(number, 0).parent, _text(Path("/proc/sys/kernel/random/boot_id"))
    if boot is not None and _text(marks / "boot") == boot:
        return
    shutil.rmtree(marks, ignore_errors=True)
    if zarr_record is not None:
        chunk = formats.chunk_shape(shape, job.dtype.itemsize, job.memory)
        formats.open_zarr(job.zarr, "w", shape=shape, dtype=job.dtype, chunks=chunk).attrs["sovc"] = zarr_record
    else:
        fields = repr({"descr": job.dtype.str, "fortran_order": False, "shape": shape}).encode()
        with open(job.stage(number), "wb") as file:
            file.write(
                np.lib.format.magic(1, 0) + (HEADER - 10).to_bytes(2, "little") + fields.ljust(HEADER - 11) + b"\n"
            )
            file.truncate(HEADER + int(np.prod(shape)) * job.dtype.itemsize)
    marks.mkdir()
    write_atomically(marks / "boot", boot or "")


def _flush(path: Path) -> None:
    for each in path.rglob("*") if path.is_dir() else [path]:
        descriptor = os.open(each, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _publish(job: DiskJob, result: Path, target: Path, record: dict) -> None:
    """A record never stands beside other data than its own. An earlier run may have moved the result already."""
    if result.exists():
        if not job.to_zarr:
            formats.record_path(target).unlink(missing_ok=True)
        elif target.exists():
            target.rename(job.folder / "replaced.zarr")
        os.replace(result, target)
    if not job.to_zarr:
        write_atomically(formats.record_path(target), json.dumps(record, indent=2) + "\n")
