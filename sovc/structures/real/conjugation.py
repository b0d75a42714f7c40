"""The basis in which an irreducible that is its own conjugate is real, or shows its quaternions."""

import numpy as np

from sovc.support.graphs import components

_ROUNDING = 1e-9


def is_quaternionic(conjugation: np.ndarray) -> bool:
    return bool((conjugation[0] @ conjugation[:, 0].conj()).real < 0)


def adapted_basis(conjugation: np.ndarray) -> np.ndarray:
    """Orthonormal columns that v ↦ J conj(v) fixes or, if J is quaternionic, takes from the first half to the second.

    They come from the unit vectors in turn, by Gram and Schmidt's process, so they are as sparse as J allows.
    """
    dim, paired = len(conjugation), is_quaternionic(conjugation)
    found: list[np.ndarray] = []
    linked = components(dim, *np.nonzero(conjugation))
    for rows in (np.flatnonzero(linked == first) for first in np.unique(linked)):
        columns = np.zeros((dim, len(rows) // (1 + paired)), complex)
        columns[rows] = _orthonormal(conjugation[np.ix_(rows, rows)], paired)
        found.append(columns)
    basis = np.concatenate(found, axis=1)
    basis = np.concatenate([basis, conjugation @ basis.conj()], axis=1) if paired else basis
    return np.where(np.abs(basis) < _ROUNDING, 0, basis)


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
