"""What complex conjugation does to the irreducibles of a group, found from their matrices at a few elements.

The conjugate of ρ is either another irreducible, or J* ρ J for a unitary J. Then v ↦ J conj(v) commutes with ρ, and
its square is 1 (ρ has a real basis) or −1 (ρ is quaternionic). The elements are random, but no result depends on them.
"""

from collections.abc import Callable, Iterator

import numpy as np

from sovc.support.errors import SovcError
from sovc.support.progress import track

_SAME = 1e-9
_APART = 1e-7
_POLISHED_DIM = 256
_POLISHING_ROUNDS = 12


def find_partners(samples: Iterator[np.ndarray], labels: list, matrix: Callable[..., np.ndarray]) -> np.ndarray:
    """For each of a list of labels that conjugation keeps, the place of its conjugate in the list."""
    for elements in samples:
        weights = np.random.default_rng(1).normal(size=(5, len(elements))) / np.sqrt(len(elements))
        marks = np.array(
            [
                _mark(np.array([matrix(label, element) for element in elements]), weights)
                for label in track(labels, "pairing conjugate irreducibles")
            ]
        )
        keys, mirrored = marks.real + marks.imag, marks.real - marks.imag
        order, mirrored_order = np.argsort(keys), np.argsort(mirrored)
        partners = np.empty(len(labels), np.int64)
        partners[mirrored_order] = order
        close = np.diff(keys[order]) < _SAME
        if not close.any() and np.abs(marks[partners] - marks.conj()).max() < _APART:
            return partners
    raise SovcError("the irreducibles could not be paired with their conjugates")


def _mark(matrices: np.ndarray, weights: np.ndarray) -> complex:
    """A number that depends only on the class of a representation. A determinant sees words of every length."""
    first, second, third, fourth, fifth = np.tensordot(weights, matrices, 1)
    phase, size = np.linalg.slogdet(np.eye(len(first)) + first @ second @ third + fourth @ first + fifth)
    return complex(size + np.pi * phase)


def find_conjugation(samples: Iterator[np.ndarray], matrix: Callable[[np.ndarray], np.ndarray]) -> np.ndarray | None:
    """The J of an irreducible that is its own conjugate, with a positive first entry, or None if it is the identity."""
    for elements in samples:
        matrices = np.array([matrix(element) for element in elements], complex)
        if (found := _intertwiner(matrices)) is not None:
            found[np.abs(found) < _SAME] = 0
            first = found[0, np.argmax(np.abs(found[0]) > 1e-4)]
            found *= abs(first) / first
            return None if np.abs(found - np.eye(len(found))).max() < _SAME else found
    raise SovcError("no real form was found for an irreducible")


def _intertwiner(matrices: np.ndarray) -> np.ndarray | None:
    """J takes the eigenvectors of one generic element of the algebra to their like; a second one fixes the phases."""
    dim, parts = matrices.shape[1], np.random.default_rng(2).normal(size=(2, 4, len(matrices)))
    weights, sides = parts[0] + 1j * parts[1], []
    for side in (matrices, matrices.conj()):
        first, second, third, fourth = np.tensordot(weights, side, 1) / np.sqrt(len(side))
        generic = first @ second @ third + fourth
        values, vectors = np.linalg.eigh(generic + generic.conj().T)
        sides.append((vectors, vectors.conj().T @ (third @ first + second) @ vectors))
    (vectors, links), (mirrored, mirrored_links) = sides
    # Each entry of `ratios` is a positive number times phases[i] / phases[j].
    ratios = links * mirrored_links.conj()
    if np.diff(values).min(initial=1) < _APART or np.abs(ratios[:, 0]).min() < _APART**2:
        return None
    phases = ratios @ (ratios[:, 0] / np.abs(ratios[:, 0]))
    found = vectors * (phases / np.abs(phases)) @ mirrored.conj().T
    for _ in range(_POLISHING_ROUNDS if dim <= _POLISHED_DIM else 0):
        for matrix in matrices[:6]:
            found = (found + matrix @ found @ matrix.T) / 2
    found = 1.5 * found - 0.5 * found @ found.conj().T @ found
    return found if np.abs(matrices[0] @ found @ matrices[0].T - found).max() < _APART else None
