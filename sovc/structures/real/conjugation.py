"""What complex conjugation does to the irreducibles of a group, found from their matrices at a few elements.

The conjugate of ρ is either another irreducible, or J* ρ J for a unitary J. Then v ↦ J conj(v) commutes with ρ, and
its square is 1 (ρ has a real basis) or −1 (ρ is quaternionic). The elements are random, but no result depends on them.
"""

from collections.abc import Callable, Iterator

import numpy as np

from sovc.structures.domain import Domain
from sovc.structures.homogeneous import CosetSpace
from sovc.structures.space import Space
from sovc.support.errors import SovcError
from sovc.support.progress import track

_SAME = 1e-9
_APART = 1e-7
_POLISHED_DIM = 256
_POLISHING_ROUNDS = 12


def samples(domain: Domain) -> Iterator[np.ndarray]:
    """Longer and longer lists of random elements. The last is all but sure to generate the group."""
    random = np.random.default_rng(0)
    # The points of a space give only one element of each coset, and those may generate a mere subgroup.
    if isinstance(domain, CosetSpace):
        domain = domain.whole
    elif isinstance(domain, Space):
        domain = Space(domain.chain, 0, domain.name, domain.recipe)
    for count in (4, 12, 40, 160):
        yield domain.elements_at(random.integers(min(domain.size, 1 << 62), size=count))


def find_partners(domain: Domain, labels: list, matrix: Callable[..., np.ndarray]) -> np.ndarray:
    """For each of a list of labels that conjugation keeps, the place of its conjugate in the list."""
    for elements in samples(domain):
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
    raise SovcError(f"the irreducibles of {domain.name} could not be paired with their conjugates")


def _mark(matrices: np.ndarray, weights: np.ndarray) -> complex:
    """A number that depends only on the class of a representation. A determinant sees words of every length."""
    first, second, third, fourth, fifth = np.tensordot(weights, matrices, 1)
    phase, size = np.linalg.slogdet(np.eye(len(first)) + first @ second @ third + fourth @ first + fifth)
    return complex(size + np.pi * phase)


def find_conjugation(domain: Domain, matrix: Callable[[np.ndarray], np.ndarray]) -> np.ndarray | None:
    """The J of an irreducible that is its own conjugate, with a positive first entry, or None if it is the identity."""
    for elements in samples(domain):
        matrices = np.array([matrix(element) for element in elements], complex)
        if (found := _intertwiner(matrices)) is not None:
            found[np.abs(found) < _SAME] = 0
            first = found[0, np.argmax(np.abs(found[0]) > 1e-4)]
            found *= abs(first) / first
            return None if np.abs(found - np.eye(len(found))).max() < _SAME else found
    raise SovcError(f"no real form was found for an irreducible of {domain.name}")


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


def is_quaternionic(conjugation: np.ndarray) -> bool:
    return bool((conjugation[0] @ conjugation[:, 0].conj()).real < 0)


def adapted_basis(conjugation: np.ndarray) -> np.ndarray:
    """Orthonormal columns that v ↦ J conj(v) fixes or, if J is quaternionic, takes from the first half to the second.

    They come from the unit vectors in turn, by Gram and Schmidt's process, so they are as sparse as J allows.
    """
    dim, paired = len(conjugation), is_quaternionic(conjugation)
    found: list[np.ndarray] = []
    for rows in _components(conjugation != 0):
        columns = np.zeros((dim, len(rows) // (1 + paired)), complex)
        columns[rows] = _orthonormal(conjugation[np.ix_(rows, rows)], paired)
        found.append(columns)
    basis = np.concatenate(found, axis=1)
    basis = np.concatenate([basis, conjugation @ basis.conj()], axis=1) if paired else basis
    return np.where(np.abs(basis) < _SAME, 0, basis)


def _orthonormal(conjugation: np.ndarray, paired: bool) -> np.ndarray:
    dim = len(conjugation)
    basis, count = np.zeros((dim, dim), complex), 0
    for unit, image in zip(np.eye(dim), conjugation.T):
        for vector in [unit + 0j] if paired else [(unit + image) / 2, (unit - image) / 2j]:
            for _ in range(2):
                vector = vector - (basis[:count] @ vector.conj()).conj() @ basis[:count]
            # What is passed over adds up to less than a whole dimension, so the basis is always completed.
            if (length := np.linalg.norm(vector)) ** 2 > 0.2137 / dim:
                basis[count] = vector / length
                if paired:
                    basis[count + 1] = conjugation @ basis[count].conj()
                count += 1 + paired
    return basis[:: 1 + paired].T


def _components(links: np.ndarray) -> Iterator[np.ndarray]:
    """The sets of rows that a symmetric pattern connects."""
    left = np.ones(len(links), bool)
    while left.any():
        rows = np.array([np.argmax(left)])
        while len(grown := np.union1d(rows, np.flatnonzero(links[rows].any(axis=0)))) > len(rows):
            rows = grown
        left[rows] = False
        yield rows
