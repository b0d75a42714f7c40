"""The array back end: a plan's steps in PyTorch's own operations, on the tensor's device."""

import weakref
from collections.abc import Callable, Hashable
from functools import cache, partial
from typing import Any

import numpy as np
import torch

from sovc.interop.arguments import READS_POINTS
from sovc.interop.bridge import direction_and_factors, layers
from sovc.support.errors import SovcError
from sovc.targets.array.calls import Steps, cached_lanes, steps_of
from sovc.transform import Transform

_tables: "weakref.WeakKeyDictionary[Transform, dict[Hashable, Any]]" = weakref.WeakKeyDictionary()
_in_graphs: set[Transform] = set()
"""A CUDA graph holds only the addresses of a plan's tables, so those must never be freed."""


def kept(fft: Transform, name: Hashable, like: torch.Tensor, make: Callable[[], Any]) -> Any:
    """Tables are sent to a device once, and stay there as long as their plan lives."""
    tables, key = _tables.setdefault(fft, {}), (name, like.dtype, like.device)
    if _is_capturing(like):
        if key not in tables:
            raise SovcError("tables cannot be copied into a CUDA graph; run this step once before capturing it")
        _in_graphs.add(fft)
    if key not in tables:
        tables[key] = make()
    return tables[key]


def _is_capturing(like: torch.Tensor) -> bool:
    return like.is_cuda and torch.cuda.is_current_stream_capturing()


def beside(like: torch.Tensor, table: np.ndarray) -> torch.Tensor:
    """Indices as they are, and numbers in the tensor's type. They are rounded first, as a device may lack float64."""
    dtype = torch.int64 if table.dtype.kind in "iu" else like.dtype
    return torch.from_numpy(np.array(table, order="C")).to(dtype).to(like.device)


def _rounds_factors(values: torch.Tensor) -> bool:
    """Whether PyTorch has been allowed to round this tensor to TF32 or bfloat16 in a matrix product."""
    backend = {"cuda": torch.backends.cuda, "cpu": torch.backends.mkldnn}.get(values.device.type)
    return backend is not None and values.real.itemsize == 4 and backend.matmul.fp32_precision in ("tf32", "bf16")


def run_on_device(fft: Transform, values: torch.Tensor, kind: str, norm: str | None) -> torch.Tensor:
    """Every call names its `out`, so autocast changes none of them."""
    values = values.to(values.dtype.to_complex()) if fft.is_complex else values
    if _rounds_factors(values):  # The setting belongs to all threads, so it is not ours to switch off.
        return run_on_device(fft, values.to(torch.promote_types(values.dtype, torch.double)), kind, norm).to(values)
    place = partial(beside, values)

    def prepare() -> tuple[str, torch.Tensor | None]:
        direction, factors = direction_and_factors(fft, kind, norm)
        return direction, None if factors is None else place(factors[:, None])

    direction, factors = kept(fft, (kind, norm), values, prepare)
    steps: Steps = kept(fft, direction, values, lambda: steps_of(layers(fft, direction), place, place))
    rows = values.reshape(-1, values.shape[-1])
    result = values.new_empty((*values.shape[:-1], steps[-1][0].outputs))
    lanes = cached_lanes(fft.size * values.element_size()) if values.is_cpu else max(1, len(rows))
    bound = cache(lambda width: _bound(steps, values, width))
    for source, target in zip(rows.split(lanes), result.view(-1, result.shape[-1]).split(lanes)):
        first, calls, last = bound(len(source))
        first.copy_(source.T)
        if factors is not None and kind not in READS_POINTS:
            first.mul_(factors)
        for call in calls:
            call()
        if factors is not None and kind in READS_POINTS:
            last.mul_(factors)
        target.copy_(last.T)
    return result


def _bound(steps: Steps, like: torch.Tensor, lanes: int) -> tuple[torch.Tensor, list[Callable[[], Any]], torch.Tensor]:
    """The input's place, the calls, and the output's place. Steps write into two buffers in turn."""
    length = max(like.shape[-1], *(sum(product.outputs for product in step) for step in steps))
    gathered = max((product.inputs for step in steps for product in step if product.matrices is not None), default=0)
    source, target, scratch = like.new_empty((2 * length + gathered, lanes)).split([length, length, gathered])
    first, calls = source[: like.shape[-1]], list[Callable[[], Any]]()
    for step in steps:
        start = 0
        for product in step:
            rows, matrices = product.rows, product.matrices
            out = target[start : (start := start + product.outputs)]
            if isinstance(rows, slice):
                taken = source[rows]
                calls += [partial(out.copy_, taken)] * (matrices is None)
            else:
                taken = out if matrices is None else scratch[: product.inputs]
                calls.append(partial(torch.index_select, source, 0, rows, out=taken))
            if matrices is not None:
                count, height, terms = matrices.shape
                width = product.columns * lanes
                multiply = torch.mul if terms == 1 else torch.bmm
                calls.append(
                    partial(multiply, matrices, taken.view(count, terms, width), out=out.view(count, height, width))
                )
        source, target = target, source
    return first, calls, source[:start]
