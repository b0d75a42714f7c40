"""`sovc.molecule`, and the object that it returns."""

from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sovc.sectors.actions import MatrixAction
from sovc.sectors.geometry import symmetric_geometry
from sovc.sectors.symmetry import Symmetry
from sovc.support.arrays import as_numbers
from sovc.support.errors import SovcValueError, check_choice
from sovc.support.extras import require
from sovc.support.lazy import cached_property

_STEEPNESS = 30
"""A relative error in a distance may be so many times larger in an operator, as in a steep potential."""


def molecule(
    coordinates: ArrayLike, species: Iterable[Hashable], *, on: str = "atoms", tolerance: float = 1e-3
) -> "Molecule":
    """Find the point group of a molecule, in any orientation and about any origin. This needs the `scipy` extra.

    Args:
        coordinates: The x, y and z of each atom, as an N × 3 array.
        species: A symbol or a number for each atom. Only equal ones are exchanged, so `"D"` marks an isotope of `"H"`.
        on: The space: `"atoms"` has one function on each atom, and `"displacements"` the x, y and z of each in turn.
        tolerance: How far an atom may lie from its symmetric place, in the units of the coordinates.
    """
    check_choice("on", on, ("atoms", "displacements"))
    points = as_numbers(coordinates, "coordinates")
    if points.ndim != 2 or points.shape[1] != 3 or not len(points):
        raise SovcValueError(f"coordinates has shape {points.shape}; expected a row of x, y and z for each atom")
    if np.iscomplexobj(points) or not np.isfinite(points).all():
        raise SovcValueError("coordinates must be real and finite")
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not 0 < tolerance < np.inf:
        raise SovcValueError(f"tolerance must be a positive distance, such as 1e-3, not {tolerance!r}")
    listed = list(species) if isinstance(species, Iterable) else []
    is_formula = isinstance(species, str) and not (species.isalpha() and species.isupper())
    if is_formula or any(map(np.ndim, listed)) or len(listed) != len(points):
        raise SovcValueError(f"species must list a symbol or a number for each of the {len(points)} atoms")
    return Molecule(points.astype(float), np.array(list(map(listed.index, listed))), on, float(tolerance))


class Molecule(Symmetry):
    """A `Symmetry` of a molecule's point group, whose labels are Mulliken's names. `sovc.molecule` makes one.

    An operator from rounded coordinates commutes with the group only roughly. So `block` and `eigenvalues` work on its
    average over the group, and their `check` refuses only an asymmetry that the tolerance cannot explain.
    """

    def __init__(self, points: np.ndarray, kinds: np.ndarray, on: str, tolerance: float) -> None:
        distances, neighbours = require("scipy.spatial", "scipy").KDTree(points).query(points, 2)
        self._shortest, pair = distances[:, 1].min(), sorted(neighbours[distances[:, 1].argmin()])
        if self._shortest <= 2 * tolerance:
            raise SovcValueError(f"atoms {pair[0]} and {pair[1]} coincide: they are within twice the tolerance")
        self.centre: np.ndarray = points.mean(axis=0)
        """The mean of the atoms, which every symmetry keeps."""
        tolerance = max(tolerance, 1e-14 * np.abs(points).max())
        near = min(20 * tolerance, self._shortest / 50)
        symbol, axes, symmetric, permutations = symmetric_geometry(points - self.centre, kinds, tolerance, near)
        self.axes: np.ndarray = axes
        """The rows are the x, y and z axes of the group. Its element g acts as `axes.T @ group.cartesian(g) @ axes`."""
        self.coordinates: np.ndarray = self.centre + symmetric
        """The atoms with exact symmetry, in the position and orientation that were given."""
        self.deviation: float = float(np.linalg.norm(self.coordinates - points, axis=1).max())
        """The furthest that a given atom lies from its place in `coordinates`."""
        self._allowed = max(tolerance, _STEEPNESS * self.deviation) / self._shortest
        sparse, self._generators, self._images = require("scipy.sparse", "scipy"), symbol.generators, []
        for images, matrix in zip(permutations, axes.T @ self._generators @ axes):
            moves = sparse.eye_array(len(points), format="csc")[:, images]
            self._images.append(sparse.csr_array(moves if on == "atoms" else sparse.kron(moves, matrix)))
        super().__init__(MatrixAction(self._images, f"Point({symbol})", self._generators))

    @cached_property
    def vibrations(self) -> dict[Hashable, int]:
        """The multiplicities of the 3N − 6 normal modes: the displacements, less the translations and rotations."""
        representatives, sizes, table = self.group.character_table()
        matrices, points = self.group.cartesian(representatives), (self.coordinates - self.centre) @ self.axes.T
        fixed = (np.linalg.norm(points @ matrices.mT - points, axis=2) < self._shortest / 2).sum(axis=1)
        character = (fixed - 1 - np.linalg.det(matrices)) * np.trace(matrices, axis1=1, axis2=2)
        counts = np.rint((table @ (sizes * character)).real / self.group.size).astype(int).tolist()
        return {irrep.label: copies for irrep, copies in zip(self.group.irreps, counts) if copies}

    def _commuting(self, H: Any, check: bool) -> Any:
        """The average of H. An operator of another kind or shape is left to the strict checks."""
        H = H if hasattr(H, "shape") else as_numbers(H, "H")
        if hasattr(H, "matvec") or H.shape != (self.size, self.size):
            return H
        average = H = (H.tocsr() if hasattr(H, "tocsr") else H) * np.float64(1)
        for image, matrix in zip(self._images, self._generators):
            if abs(image @ average @ image.T - average).max() <= 1e-14 * abs(average).max():
                continue
            total, power, order = average, matrix, 1
            while not np.allclose(power, np.eye(3)):
                total, power, order = average + image @ total @ image.T, power @ matrix, order + 1
            average = total / order
        if check and (error := abs(average - H).max()) > self._allowed * (scale := abs(H).max()):
            raise SovcValueError(
                f"H does not commute with {self.group.name}: it differs from its average by {error / scale:.1e} of its "
                f"largest entry, and the tolerance explains {self._allowed:.1e}. With check=False, the average is used"
            )
        return type(H)(average) if hasattr(H, "tocsr") else average
