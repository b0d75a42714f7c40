"""The eigenvalues of a block-diagonal operator, with equal ones gathered."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

_EPSILON = np.finfo(float).eps
_WORST_ROUNDING = 1e-9
"""Relative to the operator's norm. The estimate is endless for an eigenvalue that lacks a full set of eigenvectors."""


class Eigenvalues(NamedTuple):
    """The eigenvalues of an operator, as `Transform.eigenvalues` returns them.

    Attributes:
        values: The distinct eigenvalues, by decreasing real and then imaginary part. The array is real if all are.
        multiplicities: How often each occurs.
    """

    values: np.ndarray
    multiplicities: np.ndarray


def gather_eigenvalues(blocks: Iterable[tuple[np.ndarray, int]], scale: float) -> Eigenvalues:
    """Each square block, or stack of them, comes with its number of copies. `scale` is Σ |weights|."""
    solved = [(*_solve(block, scale), count) for block, count in blocks]
    values = np.concatenate([found for found, _, _ in solved]).astype(complex)
    errors = np.concatenate([bounds for _, bounds, _ in solved])
    copies = np.concatenate([np.full(len(found), count) for found, _, count in solved])
    for part in values.real, values.imag:
        part[np.abs(part) <= errors] = 0
    clusters = np.zeros(len(values), np.intp)
    for keys in -values.real, -values.imag:
        clusters = _split(clusters, keys, errors)
    for keys in -values.real, -values.imag:
        clusters = _narrowed(clusters, keys, errors)
    _, firsts, counts = np.unique(clusters, return_index=True, return_counts=True)
    means, multiplicities = np.zeros(len(firsts), complex), np.zeros(len(firsts), np.int64)
    np.add.at(means, clusters, (values - values[firsts][clusters]) / counts[clusters])
    np.add.at(multiplicities, clusters, copies)
    means += values[firsts]
    return Eigenvalues(means if means.imag.any() else means.real.copy(), multiplicities)


def _solve(blocks: np.ndarray, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues, and how far rounding may have moved each."""
    scale = max(scale, np.abs(blocks).max())
    rounding = 16 * _EPSILON * (1 + blocks.shape[-1] ** 0.5) * scale
    if blocks.shape[-1] == 1:
        return blocks.ravel(), np.full(blocks.size, rounding)
    if np.abs(blocks - blocks.conj().mT).max() <= rounding:
        values = np.linalg.eigvalsh(blocks).ravel()
        return values, np.full(len(values), rounding)
    values, vectors = np.linalg.eig(blocks)
    # The condition number of an eigenvalue is the length of its row in the inverse of the eigenvectors.
    _, sizes, right = np.linalg.svd(vectors)
    conditions = np.linalg.norm(right / sizes.clip(_EPSILON)[..., None], axis=-2)
    return values.ravel(), np.minimum(rounding * conditions.ravel(), _WORST_ROUNDING * scale)


def _split(clusters: np.ndarray, keys: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Split each cluster at the gaps between its keys that rounding cannot explain, and number the parts in order."""
    order = np.lexsort((keys, clusters))
    is_gap = np.diff(keys[order]) > np.maximum(errors[order[1:]], errors[order[:-1]])
    parts = np.zeros_like(clusters)
    parts[order[1:]] = np.cumsum((np.diff(clusters[order]) != 0) | is_gap)
    return parts


def _narrowed(clusters: np.ndarray, keys: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Cut up the clusters that are chains of close values, whose ends differ by more than rounding."""
    starts, widths = np.full(clusters.max() + 1, np.inf), np.full(clusters.max() + 1, np.finfo(float).tiny)
    np.minimum.at(starts, clusters, keys)
    np.maximum.at(widths, clusters, 2 * errors)
    return _split(clusters, (keys - starts[clusters]) // widths[clusters], np.zeros_like(errors))
