"""The linear algebra of fixed vectors, on stacks of matrices. No result depends on a choice that LAPACK makes."""

import numpy as np

_PIVOT = 0.4321
"""A pivot is the first candidate with this share of the largest. An odd share avoids ties that rounding would break."""
_NOISE = 1e-12


def cleaned(array: np.ndarray) -> np.ndarray:
    """Zeros in place of rounding errors, so that sparse results stay sparse."""
    return np.where(np.abs(array) < _NOISE, 0, array)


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


def real_frames(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which irreducibles have a real basis, and a sparse unitary matrix for each whose columns are that basis.

    The arguments are the blocks of two random real functions. Where there is a real basis, the eigenvectors of the
    first are real in it up to phases, and the second tells those phases. That gives the J with ρ J = J conj(ρ), and the
    basis is one of the vectors that v ↦ J conj(v) fixes. The other irreducibles keep their basis.
    """
    dim = first.shape[-1]
    vectors = np.linalg.eigh(first + first.conj().mT).eigenvectors
    squares = (vectors.conj().mT @ second @ vectors) ** 2
    phases = np.linalg.eigh(squares + squares.conj().mT).eigenvectors[:, None, :, -1]
    j = cleaned((vectors * np.exp(1j * np.angle(phases))) @ vectors.mT)
    is_real = np.max([np.abs(each @ j - j @ each.conj()) for each in (first, second)], axis=(0, 2, 3)) < 1e-8
    j[~is_real] = np.eye(dim)
    leading = np.take_along_axis(j[:, :1], np.argmax(np.abs(j[:, :1]) > 1e-3, axis=2, keepdims=True), axis=2)
    j *= np.abs(leading) / leading
    fixed = ranges((np.eye(2 * dim) + np.block([[j.real, j.imag], [j.imag, -j.real]])) / 2, dim)
    return is_real, fixed[:, :dim] + 1j * fixed[:, dim:]
