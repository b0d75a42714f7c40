"""An action as its orbits of cells.

The first cell of an orbit *represents* it, and its coordinates are *seeds*. A vector v gives a function on the group
for each seed r, whose value at g is the inner product of g·e_r with v. Acting on v translates these functions, so the
group's FFT splits them.
"""

from typing import Any, NamedTuple

import numpy as np

from sovc.sectors.cells import CellMap, list_generators, read_images
from sovc.sectors.groups import ActingGroup, acting_group
from sovc.support.extras import require
from sovc.support.graphs import orbits
from sovc.support.lazy import cached_property
from sovc.support.segments import column_weights, row_fingerprints, run_starts


class OrbitKind(NamedTuple):
    """Some orbits whose representatives have the same stabiliser, which acts on them by the same matrices."""

    orbits: int
    stabiliser: np.ndarray
    matrices: np.ndarray

    @property
    def width(self) -> int:
        return self.matrices.shape[-1]


class OrbitTable(NamedTuple):
    """Where each element takes the seeds of one kind of orbit.

    `places` has the axes (orbit, seed, element). `blocks` has (orbit, element, row, column), or is None.
    """

    places: np.ndarray
    blocks: np.ndarray | None

    def part(self, orbits: slice) -> "OrbitTable":
        return OrbitTable(self.places[orbits], None if self.blocks is None else self.blocks[orbits])

    def lift(self, vectors: np.ndarray) -> np.ndarray:
        """The functions on the group for a list of vectors, with the axes (vector, orbit, seed, element)."""
        values = vectors.take(self.places, axis=1, mode="clip")  # The default mode is slower, as it checks each place.
        return values if self.blocks is None else _times(values, self.blocks.conj())

    def store(self, functions: np.ndarray, vectors: np.ndarray) -> None:
        """Undo `lift`."""
        vectors[:, self.places] = functions if self.blocks is None else _times(functions, self.blocks.mT)


class SeedRows(NamedTuple):
    """Sparse rows, as in CSR. An entry is a weight of the vector to which an element takes a seed."""

    starts: np.ndarray
    seeds: np.ndarray
    elements: np.ndarray
    values: np.ndarray


class OrbitAction:
    """The seeds are numbered by kind, then by orbit, and then within their cell."""

    size: int
    group: ActingGroup
    is_real: bool
    is_sparse = True
    kinds: list[OrbitKind]
    tables: list[OrbitTable]

    @cached_property
    def seeds(self) -> np.ndarray:
        return np.concatenate([table.places[..., self.group.graph.identity].ravel() for table in self.tables])

    def moved(self, vectors: np.ndarray, generator: int) -> np.ndarray:
        """A generator applied to a list of vectors."""
        result = np.empty(vectors.shape, np.result_type(vectors, float if self.is_real else complex))
        back = np.argsort(self.group.graph.left[generator])
        for table in self.tables:
            table.store(table.lift(vectors).take(back, axis=-1), result)
        return result

    @cached_property
    def _origins(self) -> tuple[Any, np.ndarray]:
        """Each coordinate as a sparse row over the seeds of its orbit, and the element that takes them there."""
        sparse, identity = require("scipy.sparse", "scipy"), self.group.graph.identity
        elements, pieces = np.empty(self.size, np.intp), []
        for places, blocks in self.tables:
            elements[places] = np.arange(places.shape[-1])
            elements[places[..., identity]] = identity
            orbit, row, element = np.nonzero(elements[places] == np.arange(places.shape[-1]))
            width = places.shape[1]
            values = np.ones(len(row)) if blocks is None else blocks[orbit, element, row].ravel()
            index = places[orbit, row, element].repeat(width), (orbit[:, None] * width + np.arange(width)).ravel()
            pieces.append(sparse.coo_array((values, index), shape=(self.size, len(places) * width)))
        origins = sparse.hstack(pieces).tocsr()
        origins.eliminate_zeros()
        return origins, elements

    def through_seeds(self, rows: Any) -> SeedRows:
        """The rows of a CSR matrix, with each column traced back to its orbit's seeds."""
        origins, elements = self._origins
        found = origins[rows.indices]
        counts = np.diff(found.indptr)
        values = rows.data.repeat(counts) * found.data
        return SeedRows(found.indptr[rows.indptr], found.indices, elements[rows.indices].repeat(counts), values)


class MatrixAction(OrbitAction):
    """The action whose generators have the given images."""

    def __init__(self, images: Any, group: Any, elements: Any) -> None:
        images = list_generators(images, "images")
        parts = read_images(images)
        self.size = sum(part.coordinates.size for part in parts)
        self.is_sparse = all(hasattr(image, "tocoo") or np.ndim(image) == 1 for image in images)
        self.is_real = not np.iscomplexobj(parts[0].maps[0].blocks)
        self.group = acting_group(parts, group, elements)
        self.kinds, self.tables = [], []
        for coordinates, maps in parts:
            least = orbits([each.targets for each in maps], len(coordinates))
            cells = np.flatnonzero(least == np.arange(len(least)))
            self._add_orbits(coordinates, cells, self.group.graph.act(maps, cells))

    def _add_orbits(self, coordinates: np.ndarray, cells: np.ndarray, table: CellMap) -> None:
        element, orbit = np.nonzero(table.targets == cells)
        matrices = np.ones((len(orbit), 1, 1)) if table.blocks is None else table.blocks[element, orbit]
        digits = np.rint(1e12 * matrices.view(float)).astype(np.int64).reshape(len(orbit), -1)
        signatures = np.zeros(len(cells), np.int64)
        np.add.at(signatures, orbit, column_weights(len(table.targets))[element] * row_fingerprints(digits))
        for members in alike(signatures):
            own = orbit == members[0]
            self.kinds.append(OrbitKind(len(members), element[own], matrices[own]))
            targets, blocks = table.at((slice(None), members))
            places = np.ascontiguousarray(coordinates[targets].transpose(1, 2, 0))
            self.tables.append(OrbitTable(places, None if blocks is None else blocks.swapaxes(0, 1).copy()))


def alike(signatures: np.ndarray) -> list[np.ndarray]:
    """The places of each distinct value, in the order in which the values first occur."""
    order = np.argsort(signatures, kind="stable")
    return sorted(np.split(order, run_starts(signatures[order])[1:-1]), key=lambda members: members[0])


def index_type(largest: int) -> type:
    return np.int32 if largest < 1 << 31 else np.int64


def _times(functions: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    if blocks.shape[-1] == 1:
        return functions * blocks[:, None, :, 0, 0]
    return (functions.transpose(1, 3, 0, 2) @ blocks).transpose(2, 0, 3, 1)
