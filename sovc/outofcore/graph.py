"""The schedule as a Dask graph. Each task's results are a parcel, from which the next pass's tasks take pieces."""

import contextlib
import pickle
from dataclasses import replace
from functools import partial
from math import isnan, prod
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph

from sovc.outofcore.cutting import ARRAYS_OF_A_SWEEP
from sovc.outofcore.jobs import TransformJob
from sovc.outofcore.tasks import Access, Runs, Side, access_of
from sovc.runtime.executor import Executor
from sovc.support.arrays import as_numbers, check_axis, rounded_to
from sovc.support.errors import SovcTypeError, SovcValueError, TooLargeError
from sovc.support.segments import starts_of

_FEWEST_SHARES = 16
"""A task holds under four times its share, which keeps it under a quarter of the array."""
_SMALL_SHARE = 1 << 16
"""Values. Dask would spend longer on scheduling a smaller task than on running it."""

Parcel = tuple[Runs, np.ndarray]
"""Values, and where they belong."""


def transform_lazily(
    executor: Executor, direction: str, array: Any, out: Any, axis: int, threads: int, scales: np.ndarray | None
) -> Any:
    """The Dask array that `Executor.apply` would give."""
    name, contents, reads, writes = executor.ends(direction)
    if out is not None:
        raise SovcTypeError("a Dask array gives a lazy result, so it takes no out; write it with dask.array.store")
    as_numbers(np.empty(0, array.dtype), name)
    if any(isnan(length) for length in array.shape):
        raise SovcValueError(f"{name} has chunks of unknown size; call its compute_chunk_sizes() first")
    axis = check_axis(array, axis, reads, name, contents)
    array = _move_axis(array, axis, array.ndim - 1)
    dtype = np.result_type(executor.value_type, np.complex64) if array.dtype.kind == "c" else executor.value_type
    size, limit = max(reads, writes), dask.utils.parse_bytes(dask.config.get("array.chunk-size")) // dtype.itemsize
    share = max(1, min(limit, max(size // _FEWEST_SHARES, _SMALL_SHARE)))
    job = TransformJob(pickle.dumps(executor), direction, dtype, share * ARRAYS_OF_A_SWEEP * dtype.itemsize, 1, threads)
    title = f"sovc-{direction}-{dask.base.tokenize(array.name, job.pickled_executor, scales, threads, limit)}"
    if array.numblocks[-1] > 1 and array.size and size > limit:
        if executor.problem.order_id:
            executor.check_order(executor.transversals)
        array = array.rechunk((*[1] * (array.ndim - 1), array.chunks[-1]))
        result = _split(_with_enough_memory(job), array, share, scales, title)
    else:
        array = _joined(array, limit // size) if array.numblocks[-1] > 1 else array
        chunks, meta = (*array.chunks[:-1], (writes,)), np.empty((0,) * array.ndim, dtype)
        result = da.map_blocks(partial(_whole, job, scales), array, name=title, chunks=chunks, meta=meta)
    return _move_axis(result, result.ndim - 1, axis)


def _move_axis(array: Any, source: int, target: int) -> Any:
    """With `array.query-planning` on, Dask has no `moveaxis`."""
    order = [axis for axis in range(array.ndim) if axis != source]
    order.insert(target, source)
    return array if source == target else array.transpose(tuple(order))


def _joined(array: Any, items: int) -> Any:
    """With one chunk along the last axis, and no more than `items` of the batch in a chunk."""
    batch = array.chunks[:-1]
    if array.size:
        batch = tuple(tuple(filter(None, chunks)) for chunks in batch)
    if prod(map(max, batch)) > max(1, items):
        batch = da.core.normalize_chunks("auto", array.shape[:-1], limit=max(1, items), dtype=np.uint8)
    return array.rechunk((*batch, array.shape[-1:]))


def _with_enough_memory(job: TransformJob) -> TransformJob:
    """A plan that cannot be cut so finely gets the smallest tasks that it allows."""
    while job.memory < ARRAYS_OF_A_SWEEP * job.dtype.itemsize * job.executor().domain.size:
        with contextlib.suppress(TooLargeError):
            job.passes(to_run=False)
            break
        job = replace(job, memory=2 * job.memory)
    return job


def _split(job: TransformJob, array: Any, share: int, scales: np.ndarray | None, title: str) -> Any:
    """Each item of the batch, which has chunks of its own, goes through the passes."""
    passes, graph = job.passes(to_run=False), dict[Any, Any]()
    items, source = list(np.ndindex(array.shape[:-1])), next(dask.core.flatten(array.__dask_keys__()))[0]

    def link(number: int, givers: list[Side], takers: list[Side], functions: list[Any], name: str) -> None:
        """A piece is a task of its own, so that only it travels to the worker that needs it."""
        for taker, (side, function) in enumerate(zip(takers, functions)):
            if isinstance(side, Access):
                take: tuple = (partial(_piece, side.runs),)
            else:
                take = (_piece, (f"places-{name}", taker))
                graph[take[1]] = (partial(_places, job, number, taker),)
            needed = [giver for giver, given in enumerate(givers) if _may_overlap(given, side)]
            for item in items:
                pieces = {
                    (f"piece-{name}", *item, giver, taker): (*take, (f"pass{number}-{title}", *item, giver))
                    for giver in needed
                }
                graph.update({**pieces, (name, *item, taker): (function, *pieces)})

    scaling = None if scales is None else (job.executor().irreps.starts, scales)
    first, last = (None, scaling) if job.direction == "forward" else (scaling, None)
    givers = _chunks(array.chunks[-1])
    for item in items:
        checks = []
        if not np.can_cast(array.dtype, job.dtype):  # No one chunk can tell whether the whole item underflows.
            keys = [(f"largest-{title}", *item, chunk) for chunk in range(len(givers))]
            graph.update({key: (_largest, (source, *key[1:])) for key in keys})
            checks = [(f"range-{title}", *item, 0)]
            graph[checks[0]] = (partial(rounded_to, dtype=job.dtype), (np.array, keys))
        for chunk, start in enumerate(starts_of(np.array(array.chunks[-1]))[:-1].tolist()):
            enter = partial(_enter, job.dtype, first, start)
            graph[f"pass0-{title}", *item, chunk] = (enter, (source, *item, chunk), *checks)
    for number, (tasks, _) in enumerate(passes):
        functions = [partial(_run, job, number, task) for task in range(len(tasks))]
        link(number, givers, [task.reads for task in tasks], functions, f"pass{number + 1}-{title}")
        givers = [task.writes for task in tasks]
    # The chunks of the result are the last tasks' own, where each of those writes one run.
    ends = {int(each.runs.starts[0]) for each in givers if isinstance(each, Access) and len(each.runs.starts) == 1}
    starts = sorted(ends) if len(ends) == len(givers) else list(range(0, passes[-1].outputs, share))
    lengths = tuple(np.diff(starts, append=passes[-1].outputs).tolist())
    leaving = [partial(_leave, job.dtype, last, start, array.ndim) for start in starts]
    link(len(passes), givers, _chunks(lengths), leaving, title)
    return _as_array(graph, title, array, (*array.chunks[:-1], lengths), job.dtype)


def _chunks(lengths: tuple[int, ...]) -> list[Side]:
    return [Access.one(start, length) for start, length in zip(starts_of(np.array(lengths)), lengths)]


def _may_overlap(given: Side, taken: Side) -> bool:
    return not (isinstance(given, Access) and isinstance(taken, Access)) or given.runs.overlap(taken.runs)[0].size > 0


def _as_array(graph: dict[Any, Any], title: str, source: Any, chunks: tuple[Any, ...], dtype: np.dtype) -> Any:
    """The array whose chunks are the tasks called `title`, in a graph that reads `source`."""
    if not hasattr(source, "expr"):
        layers = HighLevelGraph.from_collections(title, graph, dependencies=[source])
        return da.core.Array(layers, title, chunks, meta=np.empty((0,) * source.ndim, dtype))
    # With `array.query-planning` on, an array is made from a graph only in the way that `persist` does it.
    like = da.empty(tuple(map(sum, chunks)), chunks=chunks, dtype=dtype)
    rebuild, arguments = like.__dask_postpersist__()
    aliases = {key: (title, *key[1:]) for key in dask.core.flatten(like.__dask_keys__())}
    return rebuild({**source.__dask_graph__(), **graph, **aliases}, *arguments)


# What runs on the workers


def _whole(job: TransformJob, scales: np.ndarray | None, chunk: np.ndarray) -> np.ndarray:
    return job.executor().apply(job.direction, chunk, None, -1, job.threads, scales)


def _largest(chunk: np.ndarray) -> float:
    return float(np.abs(as_numbers(chunk, "the input")).max(initial=0))


def _enter(dtype: np.dtype, scaling: tuple | None, start: int, chunk: np.ndarray, *_checks: Any) -> Parcel:
    values = as_numbers(chunk, "the input").astype(dtype, copy=scaling is not None).ravel()
    return Runs.one(start, len(values)), _scaled(values, start, scaling)


def _places(job: TransformJob, number: int, task: int) -> Runs:
    return access_of(job.passes()[number].tasks[task].reads).runs


def _piece(wanted: Runs, parcel: Parcel) -> Parcel:
    """A copy, because a view would keep the whole parcel alive, unknown to the scheduler. The whole needs no copy."""
    (runs, values), (held, placed) = parcel, parcel[0].overlap(wanted)
    return placed, values if held.lengths.tolist() == [runs.size] else held.take(values)


def _assembled(dtype: np.dtype, pieces: tuple[Parcel, ...]) -> np.ndarray:
    array = np.empty(sum(len(values) for _, values in pieces), dtype)
    for runs, values in pieces:
        runs.put(values, array)
    return array


def _run(job: TransformJob, number: int, task: int, *pieces: Parcel) -> Parcel:
    return job.passes()[number].tasks[task].run(lambda _: _assembled(job.dtype, pieces))


def _leave(dtype: np.dtype, scaling: tuple | None, start: int, axes: int, *pieces: Parcel) -> np.ndarray:
    return _scaled(_assembled(dtype, pieces), start, scaling).reshape(*[1] * (axes - 1), -1)


def _scaled(values: np.ndarray, start: int, scaling: tuple | None) -> np.ndarray:
    """A stretch of a spectrum, scaled in place. `scaling` has the starts of the blocks, and a factor for each."""
    if scaling is not None:
        reals, lengths = values.view(values.real.dtype), np.diff(np.clip(scaling[0], start, start + len(values)))
        reals *= np.repeat(scaling[1].astype(reals.dtype), lengths * (values.itemsize // reals.itemsize))
    return values
