"""The canonical basis of an adapted irreducible.

Being adapted fixes a basis up to a unitary change in the multiplicity space of each constituent. The rule here uses
only the matrices of the keys, so it gives the same result from any starting basis. It picks one copy of one
constituent, and takes each further copy from the image of an earlier one under a key, by Gram–Schmidt. That makes the
pivots real and positive, and leaves zeros below them. The matrices come out real whenever the subgroup's are real and
a real form exists.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

# Thresholds are chosen away from any algebraic number that is likely to occur.
_PRESENT = 1.2345e-4
_PIVOT_SHARE = 0.45678
_SAME_EIGENVALUE = 1.2345e-6


def canonical_keys(keys: np.ndarray, shape: Sequence[tuple[int, int]]) -> np.ndarray:
    """The matrices `keys` in the canonical basis. `shape` lists each constituent's dimension and multiplicity."""
    ends = np.cumsum([dim * count for dim, count in shape]).tolist()
    spans = [slice(start, stop) for start, stop in zip([0, *ends], ends)]
    first = min(range(len(shape)), key=lambda part: shape[part][1])
    frames = [np.empty((count, 0), complex) for _, count in shape]
    frames[first] = _first_copy(keys[:, spans[first], spans[first]], *shape[first])
    copies, done = [(first, frames[first][:, 0])], [0] * len(keys)
    while len(copies) < sum(count for _, count in shape):
        # Earlier keys are used up first: they are the letters of the most words.
        key = next(key for key, used in enumerate(done) if used < len(copies))
        source, vector = copies[done[key]]
        done[key] += 1
        image = vector @ keys[key][:, spans[source]].reshape(ends[-1], len(vector), -1)
        for part, (_, count) in enumerate(shape):
            candidates = image[spans[part]].reshape(count, -1)
            while frames[part].shape[1] < count and (new := _next_copy(candidates, frames[part])) is not None:
                frames[part] = np.column_stack([frames[part], new])
                copies.append((part, new))
    change = np.zeros(keys.shape[1:], complex)
    for span, frame, (dim, _) in zip(spans, frames, shape):
        change[span, span] = np.kron(frame, np.eye(dim))
    return change.conj().T @ keys @ change


def _next_copy(candidates: np.ndarray, frame: np.ndarray) -> np.ndarray | None:
    """The first candidate that stands well clear of the frame, made orthonormal to it."""
    for _ in range(2):
        candidates = candidates - frame @ (frame.conj().T @ candidates)
    norms = np.linalg.norm(candidates, axis=0)
    if norms.max() < _PRESENT:
        return None
    pivot = np.argmax(norms > _PIVOT_SHARE * norms.max())
    return candidates[:, pivot] / norms[pivot]


def _first_copy(blocks: np.ndarray, dim: int, count: int) -> np.ndarray:
    """A line in a multiplicity space: nested top eigenspaces of the Hermitian parts of the keys' slices."""
    space = np.eye(count, dtype=complex)
    slices = blocks.reshape(-1, count, dim, count, dim)
    for phase, key, row, column in product((1, 1j), range(len(slices)), range(dim), range(dim)):
        if space.shape[1] == 1:
            break
        matrix = phase * space.conj().T @ slices[key, :, row, :, column] @ space
        values, vectors = np.linalg.eigh(matrix + matrix.conj().T)
        if values[-1] - values[0] > 100 * _PRESENT:
            space = space @ vectors[:, values > values[-1] - _SAME_EIGENVALUE]
    return space[:, :1]
