"""An operator's block in one sector, from the rows of the seeds alone, and the basis in which it is written.

If U_i is the basis for row i of the irreducible, then H U_i = U_i h for the block h. At the seeds, the U_i are the
conjugates of the fixed vectors Q, which are orthonormal. So the seeds' rows of the H U_i determine h.
"""

from typing import Any

import numpy as np

from sovc.sectors.actions import SeedRows, index_type
from sovc.sectors.fixed import NOISE, cleaned
from sovc.sectors.layout import SectorLayout
from sovc.support.extras import require
from sovc.support.resources import check_memory


def dense_basis(layout: SectorLayout, number: int, row: int) -> np.ndarray:
    count, size = int(layout.multiplicities[number]), layout.action.size
    check_memory(40 * count * size, "the basis of this sector")
    return np.real_if_close(layout.change(np.eye(count, size, layout.starts[number] + row * count), False).T, NOISE)


def dense_block(layout: SectorLayout, number: int, rows: np.ndarray) -> np.ndarray:
    action, dim = layout.action, layout.dims[number]
    shares = np.concatenate([np.full(kind.orbits * kind.width, len(kind.stabiliser)) for kind in action.kinds])
    bases = (dense_basis(layout, number, row) for row in range(dim))
    block = sum(each[action.seeds].conj().T / shares @ (rows @ each) for each in bases) * layout.fft.size / dim
    return block.real.copy() if layout.is_real[number] and np.isrealobj(rows) else block


def sparse_block(layout: SectorLayout, number: int, rows: SeedRows) -> Any:
    elements, matrices = _matrices(layout, number, rows, True)
    columns = _seed_values(layout, number, 0.5)
    images = [_spread(rows, elements, matrices[:, row], columns) for row in range(layout.dims[number])]
    images = [require("scipy.sparse", "scipy").vstack(images, format="csr")] if len(images) > 1 else images
    return _seed_values(layout, number, -0.5).conj().T.tocsr() @ images[0]


def sparse_basis(layout: SectorLayout, number: int, row: int, in_frame: bool = False) -> Any:
    """A row in the irreducible's frame gives the same blocks, and is real if they are."""
    action = layout.action
    rows = action.through_seeds(require("scipy.sparse", "scipy").eye_array(action.size, format="csr"))
    elements, matrices = _matrices(layout, number, rows, in_frame)
    columns = _seed_values(layout, number, 0.5) * np.sqrt(layout.dims[number] / layout.fft.size)
    return _spread(rows, elements, matrices[:, row], columns)


def _matrices(layout: SectorLayout, number: int, rows: SeedRows, in_frame: bool) -> tuple[np.ndarray, np.ndarray]:
    """The conjugate of ρ at each element that occurs, and for each entry which of those it has."""
    occurs = np.bincount(rows.elements, minlength=layout.fft.size) > 0
    matrices = layout.matrices(number, np.flatnonzero(occurs))
    matrices = cleaned(layout.frame(number).conj().T @ matrices) if in_frame else matrices
    return (np.cumsum(occurs) - 1).take(rows.elements), np.real_if_close(matrices.conj(), NOISE)


def _seed_values(layout: SectorLayout, number: int, power: float) -> Any:
    """The conjugates of all the Q, times a power of their stabilisers' orders. Rows go by ρ's row, and then by seed."""
    sparse, seeds, columns, parts = require("scipy.sparse", "scipy"), 0, 0, []
    total = sum(kind.orbits * kind.width for kind in layout.action.kinds)
    for kind, vectors in layout.fixed_vectors(number):
        (seed, row, column), orbit = np.nonzero(vectors), np.arange(kind.orbits)[:, None]
        values = np.tile(vectors[seed, row, column].conj() * len(kind.stabiliser) ** power, (kind.orbits, 1))
        parts.append((values, row * total + seeds + orbit * kind.width + seed, columns + column * kind.orbits + orbit))
        seeds, columns = seeds + kind.orbits * kind.width, columns + kind.orbits * vectors.shape[-1]
    values, *index = (np.concatenate(each, axis=None) for each in zip(*parts))
    shape = layout.dims[number] * total, columns
    return sparse.csr_array((values, [each.astype(index_type(shape[0])) for each in index]), shape=shape)


def _spread(rows: SeedRows, elements: np.ndarray, vectors: np.ndarray, columns: Any) -> Any:
    """Replace each entry by its multiple of one of the vectors, and multiply that matrix by `columns`."""
    width = max(1, np.count_nonzero(vectors, axis=1).max(initial=0))
    check_memory(64 * width * len(elements), "the sparse matrix of this sector")
    used = np.argsort(vectors == 0, axis=1, kind="stable")[:, :width]
    index = index_type(max(width * len(elements), columns.shape[0]))
    values = np.take_along_axis(vectors, used, axis=1).take(elements, axis=0) * rows.values[:, None]
    places = (used * (columns.shape[0] // vectors.shape[1])).astype(index).take(elements, axis=0)
    places += rows.seeds[:, None]
    entries = values.ravel(), places.ravel(), (rows.starts * np.int64(width)).astype(index)
    return require("scipy.sparse", "scipy").csr_array(entries, (len(rows.starts) - 1, columns.shape[0])) @ columns
