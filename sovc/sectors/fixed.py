"""The linear algebra of fixed vectors, on stacks of matrices. No result depends on a choice that LAPACK makes."""

import numpy as np

_PIVOT = 0.4321
"""A pivot is the first candidate with this share of the largest. An odd share avoids ties that rounding would break."""
NOISE = 1e-12


def cleaned(array: np.ndarray) -> np.ndarray:
    """Zeros in place of rounding errors, so that sparse results stay sparse."""
    return np.where(np.abs(array) < NOISE, 0, array)


def ranges(projectors: np.ndarray, rank: int) -> np.ndarray:
    """An orthonormal basis of each projector's range, by the Gram–Schmidt process on its columns."""
    each = np.arange(len(projectors))
    bases = np.zeros((*projectors.shape[:2], rank), projectors.dtype)
    rest = projectors.diagonal(axis1=1, axis2=2).real.copy()
    for done in range(rank):
        pivot = np.argmax(rest > _PIVOT * rest.max(axis=1, keepdims=True), axis=1)
        known = bases[..., :done] @ bases[each, pivot, :done, None].conj()
        bases[..., done] = (projectors[each, :, pivot] - known[..., 0]) / np.sqrt(rest[each, pivot, None])
        rest -= np.abs(bases[..., done]) ** 2
    return cleaned(bases)
