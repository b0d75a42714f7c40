"""Finding a symmetry of order two in a small matrix, whatever the scales of its rows and columns.

Dividing by one full row and column removes the scales. A symmetry takes that pivot to another at which the matrix looks
the same up to order, and a short backtracking search finds the order.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import numpy as np

from sovc.support.lazy import Keyed
from sovc.support.segments import scramble

Involution = tuple[np.ndarray, np.ndarray]
"""Where it sends each row, and each column."""

_GRID = 1048573.0
_MAX_ENTRIES_FOR_ALL_PIVOTS = 24 * 24
_MAX_COMPARED = 8


def normalise(matrix: np.ndarray, row: int, column: int) -> np.ndarray:
    """The matrix scaled so that one row and one column, both free of zeros, hold only ones."""
    return matrix / matrix[row] * (matrix[row, column] / matrix[:, column, None])


def find_involution(matrix: np.ndarray, row: int, column: int) -> Involution | None:
    """A symmetry that moves many rows and columns, fixing the pivot if it can. It holds to about six digits."""
    rounded = (np.rint(normalise(matrix, row, column).astype(complex) * (1 << 40)) + 0.0) / (1 << 40)
    return _search(Keyed((rounded.shape, _fingerprints(rounded).tobytes()), rounded), row, column)


def _fingerprints(matrix: np.ndarray) -> np.ndarray:
    real, imaginary = (np.rint(part * _GRID + 0.123).astype(np.int64) for part in (matrix.real, matrix.imag))
    return scramble(real + (imaginary << 32))


@lru_cache(maxsize=1024)
def _search(block: Keyed, row: int, column: int) -> Involution | None:
    found = islice(_involutions(block.value, row, column), _MAX_COMPARED)
    return max(found, key=lambda pair: _moved(pair[0]) * _moved(pair[1]), default=None)


def _moved(permutation: np.ndarray) -> int:
    return int(np.count_nonzero(permutation != np.arange(len(permutation))))


def _involutions(matrix: np.ndarray, row: int, column: int) -> Iterator[Involution]:
    here = _fingerprints(matrix)
    pivots = [(row, column)]
    if matrix.size <= _MAX_ENTRIES_FOR_ALL_PIVOTS:
        rows, columns = np.flatnonzero(matrix.all(axis=1)), np.flatnonzero(matrix.all(axis=0))
        for other in rows.tolist():
            level = matrix / matrix[other]
            sums = _fingerprints(level / level.T[columns, :, None]).sum(axis=(1, 2))
            pivots += [(other, place) for place in columns[sums == here.sum()].tolist()]
    for other_row, other_column in dict.fromkeys(pivots):
        there = _fingerprints(normalise(matrix, other_row, other_column))
        for row_images, column_images in _Matcher(here, there).extend({row: other_row, other_row: row}):
            if _moved(row_images) and _moved(column_images):
                yield row_images, column_images


class _Matcher:
    """Finds the involutions with there[σ(i), τ(j)] = here[i, j], by pairing rows until they tell the columns apart."""

    def __init__(self, here: np.ndarray, there: np.ndarray) -> None:
        self.here, self.there = here, there
        self.row_kinds = here.sum(axis=1), there.sum(axis=1)
        self.column_kinds = here.sum(axis=0), there.sum(axis=0)
        self.weights = scramble(np.arange(max(here.shape))) | np.uint64(1)
        variety = np.count_nonzero(np.diff(np.sort(here, axis=1), axis=1), axis=1)
        self.rows = np.argsort(-variety, kind="stable").tolist()
        self.tries = 8 * len(here)

    def extend(self, images: dict[int, int]) -> Iterator[Involution]:
        self.tries -= 1
        weights = self.weights[: len(images)]
        keys = self.column_kinds[0] + weights @ self.here[list(images)]
        columns = _match(keys, self.column_kinds[1] + weights @ self.there[list(images.values())])
        if columns is None:
            return
        if len(np.unique(keys)) == len(keys):
            if _is_involution(columns):
                weights = self.weights[: len(columns)]
                rows = _match(self.here @ weights, self.there[:, columns] @ weights)
                if rows is not None and _is_involution(rows):
                    yield rows, columns
            return
        row = next((row for row in self.rows if row not in images), None)
        if row is not None:
            for image in np.flatnonzero(self.row_kinds[1] == self.row_kinds[0][row])[::-1].tolist():
                if image not in images and self.tries > 0:
                    yield from self.extend(images | {row: image, image: row})


def _match(keys: np.ndarray, others: np.ndarray) -> np.ndarray | None:
    """The permutation p with others[p] = keys, if there is one."""
    images = np.empty(len(keys), np.int64)
    images[np.argsort(keys, kind="stable")] = np.argsort(others, kind="stable")
    return images if (others[images] == keys).all() else None


def _is_involution(permutation: np.ndarray) -> bool:
    return bool((permutation[permutation] == np.arange(len(permutation))).all())
