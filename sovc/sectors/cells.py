"""Users' images of generators, read as permutations of cells.

A *cell* is a set of coordinates that every generator moves together, such as the x, y and z of one atom. A permutation
has cells of one coordinate, and a dense matrix has a single cell.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from sovc.support.arrays import as_numbers
from sovc.support.errors import SovcTypeError, SovcValueError

TOLERANCE = 1e-9
"""The largest error that is accepted in an image, and relative to its size in an operator."""
ROUNDING = 1e-13
"""Smaller entries of a unitary matrix are zeros."""


class CellMap(NamedTuple):
    """Each cell goes to its target, multiplied by a small unitary matrix. `blocks` is None if those are all 1."""

    targets: np.ndarray
    blocks: Any

    def after(self, other: "CellMap") -> "CellMap":
        if self.blocks is None:
            return CellMap(self.targets[other.targets], None)
        multiply = np.multiply if self.blocks.shape[-1] == 1 else np.matmul
        return CellMap(self.targets[other.targets], multiply(self.blocks[other.targets], other.blocks))

    def at(self, index: Any) -> "CellMap":
        return CellMap(self.targets[index], None if self.blocks is None else self.blocks[index])


class EqualCells(NamedTuple):
    """All the cells of one size: a row of coordinates for each, and the map of each generator."""

    coordinates: np.ndarray
    maps: list[CellMap]


class _Nonzeros(NamedTuple):
    size: int
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def list_generators(generators: Any, name: str) -> list[Any]:
    if isinstance(generators, str) or hasattr(generators, "tocoo") or not isinstance(generators, Iterable):
        raise SovcTypeError(f"{name} must be a list with one entry for each generator, not {type(generators).__name__}")
    listed = [getattr(each, "array_form", each) for each in generators]
    if not listed:
        raise SovcValueError(f"{name} is empty; for the trivial group, give the identity permutation")
    return listed


def as_permutation(values: Any, name: str) -> np.ndarray:
    array = as_numbers(values, name)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "iu":
        raise SovcValueError(
            f"{name} must be a permutation, which is a list of integers, but has shape {array.shape} and type "
            f"{array.dtype}; a single generator goes in a list too"
        )
    missing = np.flatnonzero(~np.isin(np.arange(len(array)), array))
    if len(missing):
        raise SovcValueError(f"{name} is no permutation of 0 to {len(array) - 1}: it lacks {missing[0]}")
    return array.astype(np.intp)


def check_close(found: Any, wanted: Any, fault: str, allowed: float = TOLERANCE, scale: float = 0) -> None:
    error, scale = np.abs(found - wanted).max(initial=0), np.abs([found, wanted]).max(initial=scale)
    if error > allowed * scale:
        raise SovcValueError(f"{fault}: a random probe is off by {error / scale:.1e}, and {allowed:.0e} is allowed")


def check_sizes(sizes: list[int], noun: str) -> None:
    for number, size in enumerate(sizes):
        if size != sizes[0]:
            raise SovcValueError(f"generator {number} acts on {size} {noun}, but generator 0 acts on {sizes[0]}")


def read_images(images: list[Any]) -> list[EqualCells]:
    matrices = [_nonzeros(image, f"generator {number}") for number, image in enumerate(images)]
    check_sizes([matrix.size for matrix in matrices], "coordinates")
    owners = _cells(matrices)
    sizes, order = np.bincount(owners)[owners], np.argsort(owners, kind="stable")
    widths = np.flatnonzero(np.bincount(sizes))
    return [_cut(matrices, order[sizes[order] == width].reshape(-1, width)) for width in widths]


def _nonzeros(image: Any, name: str) -> _Nonzeros:
    is_sparse = hasattr(image, "tocoo")
    image = image if is_sparse else as_numbers(image, name)
    if image.ndim < 2:
        targets = as_permutation(image, name)
        return _Nonzeros(len(targets), targets, np.arange(len(targets)), np.ones(len(targets)))
    if image.shape != (image.shape[0],) * 2 or not image.shape[0]:
        raise SovcValueError(f"{name} must be a permutation or a square matrix, but has shape {image.shape}")
    if is_sparse:
        image = image.tocoo(copy=True)
        image.sum_duplicates()
    rows, columns = (image.row, image.col) if is_sparse else np.nonzero(image)
    values = image.data if is_sparse else image[rows, columns]
    values = values.astype(complex) if (np.abs(values.imag) > ROUNDING).any() else values.real.astype(float)
    probe = np.random.default_rng(0).uniform(0.5, 1, image.shape[0])
    there, back = np.zeros((2, len(probe)), values.dtype)
    with np.errstate(all="ignore"):
        np.add.at(there, rows, values * probe[columns])
        np.add.at(back, columns, values.conj() * there[rows])
    if not (error := np.abs(back - probe).max()) <= TOLERANCE:
        raise SovcValueError(f"{name} is not unitary: it is off by {error:.1e}, and {TOLERANCE:.0e} is allowed")
    kept = np.abs(values) > ROUNDING
    return _Nonzeros(len(probe), rows[kept], columns[kept], values[kept])


def _cells(matrices: list[_Nonzeros]) -> np.ndarray:
    """For each coordinate, the least one of its cell. The cells are as small as they can be."""
    size = matrices[0].size
    owners = np.arange(size)
    changed = any(len(matrix.rows) > size for matrix in matrices)
    while changed:
        before = owners.copy()
        for _, rows, columns, _ in matrices:
            for sources, targets in (rows, columns), (columns, rows):  # All that one cell reaches is one cell.
                least = np.full(size, size)
                np.minimum.at(least, owners[sources], owners[targets])
                np.minimum.at(owners, owners[targets], least[owners[sources]])
                owners = owners[owners]
        changed = not np.array_equal(before, owners)
    return owners


def _cut(matrices: list[_Nonzeros], coordinates: np.ndarray) -> EqualCells:
    count, width = coordinates.shape
    places = np.full(matrices[0].size, -1)
    places[coordinates.ravel()] = np.arange(coordinates.size)
    is_plain = width == 1 and all((matrix.values == 1).all() for matrix in matrices)
    dtype, maps = np.result_type(*(matrix.values for matrix in matrices)), []
    for _, rows, columns, values in matrices:
        inside = places[columns] >= 0
        (target, row), (cell, column) = (
            np.divmod(places[rows[inside]], width),
            np.divmod(places[columns[inside]], width),
        )
        targets, blocks = np.empty(count, np.intp), np.zeros((count, width, width), dtype)
        targets[cell], blocks[cell, row, column] = target, values[inside]
        maps.append(CellMap(targets, None if is_plain else blocks))
    return EqualCells(coordinates, maps)
