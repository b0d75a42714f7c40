"""`transform_file`: a transform from one array on disk to another, within a limit on memory."""

import os
import pickle
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from sovc.names.problem import resolve
from sovc.runtime.accuracy import checked_executor
from sovc.support.errors import SovcValueError
from sovc.support.files import check_writable
from sovc.support.numbers import parse_bytes
from sovc.support.resources import available_memory, count_workers, installed_memory
from sovc.support.version import VERSION

_LEAST_MEMORY = 1 << 16
_TASKS_SHARE = 0.6
"""The rest of the memory is for Python and the plan's tables."""
_LARGEST_DEFAULT = 8 << 30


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
    **choices: Any,
) -> dict[str, Any]:
    """Transform the last axis of an array on disk, which may be larger than memory, into another on disk.

    The output appears only when it is whole. If a call is interrupted, the same call goes on from where it stopped.

    Args:
        group: The group, space or algebra, as in `sovc.plan`.
        source: The path of a `.npy` file in C order, or of a Zarr array.
        target: The path of the output, ending in `.npy` or `.zarr`. It is replaced if it exists.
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
        **choices: `chain`, `basis` and `real`, as in `sovc.plan`.

    Returns:
        The record that is stored with the output. Its keys are `group`, `basis_id`, `holds` (`"spectrum"` or
        `"function"`), `shape`, `sovc` (the version) and `options`.

    Raises:
        SovcValueError: The source has the wrong shape or format, its record names another basis, the target would
            replace it, or an option is wrong.
        SovcTypeError: The source does not hold numbers.
        TooLargeError: The transform is past a limit, the disk is too full, or `memory` is too little.
        SovcError: Another process is writing the same target.
        OSError: The source cannot be read.
    """
    from sovc.outofcore.streaming import files, formats, jobs, schedulers

    limit, threads, target = _memory_limit(memory), count_workers(workers), Path(target).absolute()
    given, to_zarr = formats.inspect(Path(source).absolute()), formats.is_zarr(target)
    _check_target(given.path, target, to_zarr and formats.holds_zarr(target))
    is_single = given.dtype.kind in "fc" and np.finfo(given.dtype).bits <= 32
    precision = ("float32" if is_single else "float64") if dtype is None else dtype
    options = {"factorization": factorization, "dtype": precision, "irreps": irreps, "order": order, **choices}
    executor = checked_executor(resolve(group, subgroup=subgroup, streamed=True, **options))
    chosen, direction = executor.problem.choices, "inverse" if inverse else "forward"
    domain, (name, contents, reads, writes) = executor.domain, executor.ends(direction)
    if given.shape[-1:] != (reads,) or not all(given.shape):
        raise SovcValueError(
            f"{name} {given.path} has shape {given.shape}; expected {reads} {contents} along its last axis"
        )
    shape, basis_id = (*given.shape[:-1], writes), executor.basis_id
    holds = ("spectrum", "function")[inverse]
    if inverse and given.record.get("holds") == "spectrum":
        _check_record(given.path, given.record, basis_id)
    value_type = np.result_type(executor.value_type, np.complex64) if given.dtype.kind == "c" else executor.value_type
    record: dict[str, Any] = {"group": domain.name, "basis_id": basis_id, "holds": holds, "shape": list(shape)}
    record |= {"sovc": VERSION, "options": chosen.changed() | ({} if order == "default" else {"order": order})}
    settings = pickle.dumps(executor)
    folder = files.work_folder(target)
    with schedulers.open_scheduler(scheduler, threads) as (run, at_once):
        share = int(limit * _TASKS_SHARE / at_once)
        by_rows = 2 * writes * value_type.itemsize > installed_memory()
        source_fields = given.path, given.header, given.dtype, shape[:-1]
        job = jobs.DiskJob(settings, direction, *source_fields, value_type, share, folder, to_zarr, by_rows)
        files.run_job(job, given.stamp, target, shape, record, run)
    return record


def _memory_limit(memory: int | str | None) -> int:
    """The default is a power of two, so that a run that is resumed most likely gets the same tasks."""
    if memory is None:
        return min(_LARGEST_DEFAULT, 1 << ((available_memory() or _LARGEST_DEFAULT) // 2).bit_length() - 1)
    if (limit := parse_bytes(str(memory), "memory")) < _LEAST_MEMORY:
        raise SovcValueError(f"memory is {limit:,} bytes, which is too little; write a size such as 500M or 8G")
    return limit


def _check_target(source: Path, target: Path, is_zarr_array: bool) -> None:
    if target.exists() and (target.samefile(source) or target.resolve() in source.resolve().parents):
        raise SovcValueError(f"the output {target} would replace the input")
    if not is_zarr_array:
        check_writable(target)


def _check_record(source: Path, record: dict[str, Any], basis_id: str) -> None:
    if record.get("basis_id", basis_id) != basis_id:
        raise SovcValueError(
            f"{source} was made on {record.get('group')} with the basis {record['basis_id']} and the options "
            f"{record.get('options')}, and this transform has the basis {basis_id}"
        )
