"""A group of any kind as permutations, in such a way that the order of the permutations is that of the elements."""

import numpy as np

from sovc.families.finite.kinds import ENTRY, ElementKind, Matrices, Permutations, SignedPermutations
from sovc.families.finite.sizes import MAX_DEGREE, chunks, reached_from
from sovc.support.errors import TooLargeError


class Action:
    """Permutations act as themselves. `points` are those whose images are the entries of an element, in order."""

    def __init__(self, kind: ElementKind) -> None:
        self.kind, self.degree, self.points = kind, kind.n, np.arange(kind.n)

    def permutations(self, elements: np.ndarray) -> np.ndarray:
        """The images of a list of elements under a faithful homomorphism."""
        return elements.astype(ENTRY, copy=False)

    def elements(self, permutations: np.ndarray) -> np.ndarray:
        return permutations

    def to_ranked(self, permutations: np.ndarray) -> np.ndarray:
        """To and from the permutations whose ranks are the elements' positions."""
        return permutations

    def is_permutation(self, arrays: np.ndarray) -> np.ndarray:
        """Which of some integer arrays permute the points."""
        return np.asarray((np.sort(self._images(arrays)) == np.arange(self.degree)).all(axis=1))

    def _images(self, arrays: np.ndarray) -> np.ndarray:
        return arrays


class _SignedAction(Action):
    """The points are −n, …, −1, 1, …, n."""

    def __init__(self, kind: ElementKind) -> None:
        self.kind, self.degree, self.points = kind, 2 * kind.n, np.arange(kind.n, 2 * kind.n)

    def permutations(self, elements: np.ndarray) -> np.ndarray:
        return self._images(elements).astype(ENTRY)

    def elements(self, permutations: np.ndarray) -> np.ndarray:
        images = permutations[:, self.kind.n :] - self.kind.n
        return images + (images >= 0)

    def _images(self, arrays: np.ndarray) -> np.ndarray:
        both = np.hstack([-(wide := arrays.astype(np.int64))[:, ::-1], wide])
        return both + self.kind.n - (both > 0)


class _RowAction(Action):
    """The points are the rows of all the matrices, in lexicographic order, and g takes v to v g⁻¹."""

    def __init__(self, kind: Matrices, generators: np.ndarray) -> None:
        self.kind, self._q = kind, kind.field.q
        rows = reached_from(kind.identity, kind, generators, lambda g, some: kind.multiply(some, g), MAX_DEGREE + 1)
        if len(rows) > MAX_DEGREE:
            raise TooLargeError(f"its matrices have over {MAX_DEGREE:,} different rows")
        self._codes, order = np.unique(self._code(rows), return_index=True)
        self._vectors, self.degree, self.points = rows[order], len(rows), self._find(kind.identity)
        self._permutations = Permutations(self.degree)

    def _code(self, vectors: np.ndarray) -> np.ndarray:
        if self._q**self.kind.n < 2**63:
            return vectors @ self._q ** np.arange(self.kind.n)[::-1]
        return np.ascontiguousarray(vectors, ">u2").view(f"V{2 * self.kind.n}")[..., 0]

    def _find(self, vectors: np.ndarray) -> np.ndarray:
        codes = self._code(vectors)
        found = np.minimum(np.searchsorted(self._codes, codes), len(self._codes) - 1)
        return np.where(self._codes[found] == codes, found, -1).astype(ENTRY)

    def _images(self, arrays: np.ndarray) -> np.ndarray:
        is_valid = ((arrays >= 0) & (arrays < self._q)).all(axis=(1, 2), keepdims=True)
        matrices = np.where(is_valid, arrays, 0).astype(ENTRY)
        parts = chunks(len(matrices), self._vectors.size)
        return np.concatenate([self._find(self.kind.multiply(self._vectors, matrices[part])) for part in parts])

    def permutations(self, elements: np.ndarray) -> np.ndarray:
        return self.to_ranked(self._images(elements))

    def elements(self, permutations: np.ndarray) -> np.ndarray:
        return self._vectors[self.to_ranked(permutations)[:, self.points]]

    def to_ranked(self, permutations: np.ndarray) -> np.ndarray:
        return self._permutations.invert(permutations)


def faithful_action(kind: ElementKind, generators: np.ndarray) -> Action:
    if isinstance(kind, Matrices):
        return _RowAction(kind, generators.astype(ENTRY))
    return _SignedAction(kind) if isinstance(kind, SignedPermutations) else Action(kind)
