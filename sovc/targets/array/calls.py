"""Layers as the calls of an array library. Values run down the rows of an array, and the batch along them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sovc.targets.array.layers import Layered, MatrixStack, copied

_CACHED_BYTES = 1 << 20
_FEWEST_LANES = 32


class Product(NamedTuple):
    """Take some rows, and multiply each of a stack of matrices with its share of them. Without matrices, just take."""

    rows: Any
    """A slice, or an array of indices."""
    matrices: Any
    inputs: int
    outputs: int
    columns: int


Steps = Sequence[Sequence[Product]]
"""Each step joins the results of its products. The last one is a single gather."""


def steps_of(whole: Layered, indices: Callable[[np.ndarray], Any], numbers: Callable[[np.ndarray], Any]) -> Steps:
    """`indices` and `numbers` turn the tables into the library's own arrays."""

    def rows(places: np.ndarray) -> Any:
        first = int(places[0])
        is_run = np.array_equal(places, np.arange(first, first + len(places)))
        return slice(first, first + len(places)) if is_run else indices(places)

    def product(blocks: MatrixStack) -> Product:
        matrices = None if blocks.matrices is None else numbers(blocks.matrices)
        return Product(rows(blocks.reads.ravel()), matrices, blocks.reads.size, blocks.size, blocks.shape[2])

    return [list(map(product, layer)) for layer in (*whole.layers, [copied(whole.places)])]


def cached_lanes(item_bytes: int) -> int:
    """On a CPU, so many items at a time stay in the cache from step to step, yet make rows worth a gather."""
    return max(1, _CACHED_BYTES // (item_bytes * _FEWEST_LANES)) * _FEWEST_LANES


def run_steps(steps: Steps, values: Any, take: Callable, einsum: Callable, concatenate: Callable) -> Any:
    """The map on each column of `values`, with functions like NumPy's. `take(array, indices)` gives rows.

    The batch keeps an axis to itself, so that it can be spread over devices.
    """
    lanes = values.shape[1]
    for step in steps:
        results = []
        for rows, matrices, _, outputs, columns in step:
            taken = values[rows] if isinstance(rows, slice) else take(values, rows)
            if matrices is not None:
                count, _, terms = matrices.shape
                taken = taken.reshape(count, terms, columns, lanes)
                taken = matrices[..., None] * taken if terms == 1 else einsum("nrt,ntcl->nrcl", matrices, taken)
            results.append(taken.reshape(outputs, lanes))
        values = concatenate(results) if len(results) > 1 else results[0]
    return values
