"""The eigenvalues of one Hermitian block."""

from typing import Any

import numpy as np

from sovc.support.extras import require

_SMALL = 400
"""Up to this size, a dense solver is as quick as Lanczos's method."""
_RESIDUAL = 1e-11


def lowest_eigenvalues(block: Any, k: int | None) -> np.ndarray:
    size = block.shape[0]
    if k is not None and size > max(_SMALL, 8 * k) and not isinstance(block, np.ndarray):
        return _lanczos(block, k)
    if hasattr(block, "toarray"):
        block = block.toarray()
    elif not isinstance(block, np.ndarray):
        block = np.column_stack([block @ unit for unit in np.eye(size)])  # Many a `matvec` takes only flat vectors.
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
