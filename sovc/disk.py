"""`transform_file`: a transform from one array on disk to another, within a limit on memory."""

import os
import pickle
from collections.abc import Iterable, Iterator
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from sovc.names.problem import resolve
from sovc.runtime.executor import Executor, checked_executor
from sovc.runtime.probe import needs_probe
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.numbers import parse_bytes
from sovc.support.resources import available_memory, count_workers

_LEAST_MEMORY = 1 << 16
_TASKS_SHARE = 0.6
"""The rest of the memory is for Python and the plan's tables."""
_LARGEST_DEFAULT = 8 << 30
_HARMLESS_PROBE = 64 << 20


def transform_file(
    group: Any,
    source: str | os.PathLike[str],
    target: str | os.PathLike[str],
    *,
    inverse: bool = False,
    memory: int | str | None = None,
    scheduler: Any = None,
    workers: int | None = None,
    dtype: DTypeLike | None = None,
    irreps: Iterable[Any] | None = None,
    factorization: str = "best",
    order: str = "default",
    subgroup: Any = None,
    tolerance: float | None = None,
    force: bool = False,
    **choices: Any,
) -> dict[str, Any]:
    """Transform the last axis of an array on disk, which may be larger than memory, into another on disk.

    The output appears only when it is whole. If a call is interrupted, the same call goes on from where it stopped.

    Args:
        group: The group, space or algebra, as in `sovc.plan`.
        source: The path of a `.npy` file in C order, or of a Zarr array.
        target: The path of the output, ending in `.npy` or `.zarr`. An earlier output for this group is replaced.
        inverse: Whether to take a spectrum back to its function.
        memory: The most that a process may take, in bytes or as text such as `"8G"`. By default it is at most half of
            the free memory, and at most 8 GiB.
        scheduler: A `dask.distributed` client, or the address of its scheduler. By default the work runs on threads.
        workers: The number of those threads. None is one thread, and -1 is every core.
        dtype: The precision, `"float64"` or `"float32"`. By default it is that of the source.
        irreps: The only blocks to compute, as in `sovc.plan`.
        factorization: How the work is arranged, as in `sovc.plan`.
        order: The order of the points, as in `sovc.plan`.
        subgroup: Generators of a subgroup whose cosets are the points, as in `sovc.plan`.
        tolerance: The largest relative error of a round trip that is accepted, as in `sovc.plan`.
        force: Whether to replace an array or a record that sovc did not write for this group. A folder that holds
            anything but one Zarr array is never replaced.
        **choices: `chain`, `basis` and `real`, as in `sovc.plan`.

    Returns:
        The record that is stored with the output. Its keys are `group`, `basis_id`, `holds` (`"spectrum"` or
        `"function"`), `shape`, `sovc` (the version), `options` and `partial`.

    Raises:
        SovcValueError: The source has the wrong shape or format, its record is damaged or does not fit this
            transform, the target may not be replaced, or an option is wrong.
        SovcTypeError: The source does not hold numbers.
        TooLargeError: The transform is past a limit, the disk is too full, or `memory` is too little.
        SovcError: Another process is writing the same target, or the source or a work file changed during the run.
        OSError: The source cannot be read.
    """
    from sovc.outofcore import disk_run, disk_tasks, formats, jobs, output_arrays, records

    limit, threads, target = _memory_limit(memory), count_workers(workers), Path(target).absolute()
    given, to_zarr = formats.inspect(Path(source).absolute()), formats.is_zarr(target)
    if dtype is None:
        dtype = "float32" if given.dtype.kind in "fc" and np.finfo(given.dtype).bits <= 32 else "float64"
    options = {"factorization": factorization, "dtype": dtype, "order": order, "tolerance": tolerance, **choices}
    options["irreps"] = list(irreps) if isinstance(irreps, Iterator) else irreps
    vary = partial(resolve, group, subgroup=subgroup, streamed=True, **options)
    asked, direction = vary(), "inverse" if inverse else "forward"
    name, contents, reads, writes = Executor(asked).ends(direction)
    if given.shape[-1:] != (reads,) or not all(given.shape):
        raise SovcValueError(
            f"{name} {given.path} has shape {given.shape}; expected {reads} {contents} along its last axis"
        )
    source_record, shape = records.read_record(given.path), (*given.shape[:-1], writes)
    problem = records.follow_record(given, source_record, inverse, asked, vary)
    if needs_probe(problem) and (2 * reads + writes) * problem.value_type.itemsize > max(limit, _HARMLESS_PROBE):
        raise TooLargeError(
            f"measuring the rounding error of {problem.domain.name} takes a whole transform in memory, which is more "
            "than `memory` allows; tolerance=inf (--tolerance inf) leaves this check out"
        )
    executor = checked_executor(problem)
    record = records.make_record(executor, inverse, shape)
    output = output_arrays.OutputArray(target, record, isinstance(executor.domain.recipe, str), force)
    output.check(given.path)
    value_type = np.result_type(executor.value_type, np.complex64) if given.dtype.kind == "c" else executor.value_type
    with disk_run.open_scheduler(scheduler, threads) as (each, at_once, is_on_cluster):
        share = int(limit * _TASKS_SHARE / at_once)
        transform = jobs.TransformJob(pickle.dumps(executor), direction, value_type, share, prod(shape[:-1]))
        job = disk_tasks.DiskJob(transform, given, shape, output.work_folder, to_zarr, is_on_cluster)
        disk_tasks.check_range(job)
        disk_run.run_job(job, source_record, output, each)
    return record


def _memory_limit(memory: int | str | None) -> int:
    """The default is a power of two, so that a run that is resumed most likely gets the same tasks."""
    if memory is None:
        return min(_LARGEST_DEFAULT, 1 << ((available_memory() or _LARGEST_DEFAULT) // 2).bit_length() - 1)
    if (limit := parse_bytes(str(memory), "memory")) < _LEAST_MEMORY:
        raise SovcValueError(f"memory is {limit:,} bytes, which is too little; write a size such as 500M or 8G")
    return limit
