"""The task graph of a transform of a Dask array."""

import pickle
from collections.abc import Callable
from math import isnan, prod
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph

from sovc.outofcore.cluster.pieces import Pieces
from sovc.outofcore.cluster.tasks import Job, result_type, split_plan
from sovc.runtime.executor import Executor
from sovc.runtime.tiling import Tiling
from sovc.support.arrays import as_numbers, check_axis
from sovc.support.errors import SovcTypeError, SovcValueError

_FEWEST_SHARES = 16
"""A task holds about three times its share, which keeps it under a quarter of the array."""
_LARGEST_SHARE = 1 << 30
"""Places in a tile are 32-bit, and a complex value takes two."""


def transform_lazily(
    plan: Executor, direction: str, array: Any, out: Any, axis: int, threads: int, scales: np.ndarray | None
) -> Any:
    """The Dask array that `Executor.apply` would give."""
    name, contents, reads, writes = plan.ends(direction)
    # Split between tasks, the inverse is the adjoint after a scale for each block.
    splits = plan.in_coset_order and (direction != "inverse" or plan.domain.is_unitary)
    if splits and direction == "inverse":
        direction, scales = "adjoint", plan.adjoint_scales(direction, 1.0 if scales is None else scales)
    if out is not None:
        raise SovcTypeError("a Dask array gives a lazy result, so it takes no out; write it with dask.array.store")
    as_numbers(np.empty(0, array.dtype), name)
    if any(isnan(length) for length in array.shape):
        raise SovcValueError(f"{name} has chunks of unknown size; call its compute_chunk_sizes() first")
    axis = check_axis(array, axis, reads, name, contents)
    array = _move_axis(array, axis, array.ndim - 1)
    dtype = result_type(plan, array.dtype)
    limit = max(1, dask.utils.parse_bytes(dask.config.get("array.chunk-size")) // dtype.itemsize)
    share = max(1, min(limit, plan.domain.size // _FEWEST_SHARES, _LARGEST_SHARE))
    job = Job(pickle.dumps(plan), direction, scales, threads, share)
    token = dask.base.tokenize(array.name, job.recipe, direction, scales, threads, share, limit)
    title = f"sovc-{direction}-{token}"

    points = f"points of {plan.domain.name}"
    chunked = array.numblocks[-1] > 1
    if chunked and not splits and plan.domain.size > limit:
        raise SovcValueError(
            f"{name} is chunked along the {plan.domain.size:,} {points}, which are too many for one chunk "
            '(Dask\'s array.chunk-size); plan with order="cosets" to split the transform between tasks, or rechunk '
            f"with {{{axis}: -1}} to run it in one"
        )
    tiling = split_plan(job.recipe, share).tiling if chunked and splits and array.size else None
    if tiling is not None and tiling.cosets > 1:
        result = _split(job, tiling, array, limit // share, title, dtype)
    else:
        array = _rechunked(array, (reads,), limit // plan.domain.size) if chunked else array
        chunks, meta = (*array.chunks[:-1], (writes,)), np.empty((0,) * array.ndim, dtype)
        result = da.map_blocks(job.whole, array, name=title, chunks=chunks, meta=meta)
    return _move_axis(result, result.ndim - 1, axis)


def _move_axis(array: Any, source: int, target: int) -> Any:
    """With `array.query-planning` on, Dask has no `moveaxis`."""
    order = [axis for axis in range(array.ndim) if axis != source]
    order.insert(target, source)
    return array if source == target else array.transpose(tuple(order))


def _rechunked(array: Any, lengths: tuple[int, ...], items: int) -> Any:
    """With these chunks along the last axis, and no more than `items` of the batch in a chunk."""
    batch = array.chunks[:-1]
    if array.size:
        batch = tuple(tuple(filter(None, chunks)) for chunks in batch)
    if prod(map(max, batch)) > max(1, items):
        batch = da.core.normalize_chunks("auto", array.shape[:-1], limit=max(1, items), dtype=np.uint8)
    return array.rechunk((*batch, lengths))


def _split(job: Job, tiling: Tiling, array: Any, items: int, title: str, dtype: np.dtype) -> Any:
    """Tasks deal their chunks into pieces, tiles take them through the upper levels, and tasks collect the results."""
    points = tuple(cosets * tiling.coset_size for cosets in tiling.runs)
    spectrum = tuple(tiling.band_pieces.sum(axis=0).tolist())
    deal: Callable[..., Pieces]
    collect: Callable[..., np.ndarray]
    if job.back:
        deal, collect, reads, writes = job.from_spectrum, job.to_points, spectrum, points
        inward, outward = tiling.band_pieces, tiling.run_pieces
    else:
        deal, collect, reads, writes = job.from_points, job.to_spectrum, points, spectrum
        inward, outward = tiling.run_pieces, tiling.band_pieces
    array = _rechunked(array, reads, items)
    graph: dict[Any, Any] = {}
    source = next(dask.core.flatten(array.__dask_keys__()))[0]

    def pieces(kind: str, block: tuple[int, ...], sizes: np.ndarray, taker: int) -> list[Any]:
        """A piece is a task of its own, so that only it travels to the worker that needs it."""
        keys = []
        for giver in np.flatnonzero(sizes).tolist():
            keys.append((f"piece-{kind}-{title}", *block, giver, taker))
            graph[keys[-1]] = (_piece, (f"{kind}-{title}", *block, giver), taker)
        return keys

    for block in np.ndindex(array.numblocks[:-1]):
        batch = [lengths[i] for lengths, i in zip(array.chunks, block)]
        for chunk in range(len(reads)):
            graph[f"deal-{title}", *block, chunk] = (deal, chunk, (source, *block, chunk))
        for tile, sizes in enumerate(inward):
            graph[f"tile-{title}", *block, tile] = (job.tile, tile, *pieces("deal", block, sizes, tile))
        for chunk, sizes in enumerate(outward.T):
            graph[title, *block, chunk] = (collect, chunk, batch, *pieces("tile", block, sizes, chunk))
    return _as_array(graph, title, array, (*array.chunks[:-1], writes), dtype)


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


def _piece(pieces: Pieces, taker: int) -> np.ndarray:
    return pieces[taker]
