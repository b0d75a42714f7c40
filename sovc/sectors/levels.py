"""The eigenvalues of one Hermitian block, and the picture of all of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sovc.support.extras import require
from sovc.support.resources import check_memory

_SMALL = 400
"""Up to this size, a dense solver is as quick as Lanczos's method."""
_RESIDUAL = 1e-11


def lowest_eigenvalues(block: Any, k: int | None) -> np.ndarray:
    size = block.shape[0]
    if k is not None and size > max(_SMALL, 8 * k) and not isinstance(block, np.ndarray):
        return _lanczos(block, k)
    check_memory(3 * size * size * block.dtype.itemsize, f"a dense sector of size {size:,}", "ask for the lowest k")
    if hasattr(block, "toarray"):
        block = block.toarray()
    elif not isinstance(block, np.ndarray):
        block = np.hstack([block @ np.eye(size, min(16, size - first), -first) for first in range(0, size, 16)])
    return np.linalg.eigvalsh(block)[:k]


def _lanczos(block: Any, k: int) -> np.ndarray:
    """One run may miss copies of a repeated eigenvalue, so the rest of the space is searched until it has none lower.

    ARPACK also misses an eigenvalue of 0, so the block is shifted to make the wanted ones negative.
    """
    solvers, random, size = require("scipy.sparse.linalg", "scipy"), np.random.default_rng(0), block.shape[0]
    shift = 4 * np.linalg.norm(block @ random.standard_normal(size)) / np.sqrt(size) or 1.0
    found, values = np.empty((size, 0), block.dtype), np.empty(0)

    def on_the_rest(vector: np.ndarray) -> np.ndarray:
        image = block @ vector - shift * vector
        return image - found @ (image.conj() @ found).conj() if len(values) else image

    operator = solvers.LinearOperator(block.shape, on_the_rest, dtype=block.dtype)
    while True:
        start = random.standard_normal(size).astype(block.dtype)
        new, vectors = solvers.eigsh(operator, 1 if len(values) else k, which="SA", v0=start, tol=_RESIDUAL)
        if len(values) and new.min() + shift > values[k - 1] - _RESIDUAL * shift:
            return values[:k]
        found = np.linalg.qr(np.hstack([found, vectors])).Q
        values = np.linalg.eigvalsh(found.conj().T @ (block @ found))
        if k == 1:
            return values


def draw_levels(sectors: Sequence[tuple[str, int, np.ndarray]], axes: Any) -> Any:
    """One column for each sector's name, dimension and levels."""
    if axes is None:
        size = max(4, 1.5 + 0.22 * len(sectors)), 4.5
        axes = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    for colour, dim in enumerate(sorted({dim for _, dim, _ in sectors})):
        pairs = [(x, level) for x, (_, own, levels) in enumerate(sectors) if own == dim for level in levels]
        places, levels = np.reshape(pairs, (-1, 2)).T
        axes.hlines(levels, places - 0.4, places + 0.4, color=f"C{colour}", label=str(dim))
    axes.set_xticks(range(len(sectors)), [name for name, _, _ in sectors], rotation=90, fontsize=8, parse_math=False)
    axes.set(xlabel="sector", ylabel="eigenvalue", xlim=(-1, len(sectors)))
    axes.legend(title="degeneracy", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return axes
