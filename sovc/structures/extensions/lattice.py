"""The elements of an affine group on a torus, and how they act on momenta.

An element is a pair (p, t): the map x ↦ A_p x + cell·t + shift_p, on coordinates that count `cell` steps to a cell.
With one step there are no shifts, and the extension splits. The momentum k is the character exp(−2πi Σ k_i t_i / m_i).
"""

from functools import reduce
from math import lcm, prod

import numpy as np

from sovc.structures.extensions.point_group import PointGroup
from sovc.support.lazy import cached_property

_CHUNK = 1 << 20


class Lattice:
    """`shape` is the number of cells along each axis. The moduli of `points` are multiples of `cell` times those."""

    def __init__(
        self, shape: tuple[int, ...], points: PointGroup, cell: int = 1, shifts: np.ndarray | None = None
    ) -> None:
        self.shape, self.points, self.cell, self.cells = shape, points, cell, prod(shape)
        self.moduli = np.array(shape, np.int64)
        self.steps = cell * self.moduli
        self.shifts = np.zeros((points.order, len(shape)), np.int64) if shifts is None else shifts
        self.matrices = points.matrices % self.steps[:, None]
        self.turn = lcm(*self.steps.tolist())
        """Angles are integers, and so many make a full turn."""

    def flat(self, vectors: np.ndarray) -> np.ndarray:
        """The place in C order of each momentum, or translation by whole cells."""
        return vectors % self.moduli @ np.array([prod(self.shape[axis + 1 :]) for axis in range(len(self.shape))])

    def vectors(self, places: np.ndarray) -> np.ndarray:
        return np.stack(np.unravel_index(places, self.shape), axis=-1)

    def move(self, points: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """A_p x."""
        return (self.matrices[points] * vectors[..., None, :] % self.steps[:, None]).sum(axis=-1) % self.steps

    def between(self, left: np.ndarray, points: np.ndarray, offsets: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The offset of s_left⁻¹ g s_right, where g is x ↦ A_p x + offset and s_p is (p, 0)."""
        moved = self.move(points, self.shifts[right]) + offsets - self.shifts[left]
        return self.move(self.points.inverses[left], moved)

    def angles(self, momenta: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """The angle of a momentum's character, which the steps inherit from the cells."""
        return -(momenta * offsets % self.steps * (self.turn // self.steps)).sum(axis=-1) % self.turn

    @cached_property
    def _duals(self) -> np.ndarray:
        return self.matrices * self.moduli // self.moduli[:, None] % self.steps

    def images(self, momenta: np.ndarray, points: np.ndarray | slice) -> np.ndarray:
        """momenta × points × d: the momentum whose character at x is that of k at A_p x, modulo the steps."""
        duals = self._duals[points]
        terms = (momenta[:, axis, None, None] * duals[:, axis] % self.steps for axis in range(len(self.shape)))
        return reduce(np.add, terms)

    def first_momenta(self, up_to_sign: bool) -> np.ndarray:
        """The first momentum of each orbit, in C order."""
        places, done = np.arange(self.cells), 0
        momenta = self.vectors(places)
        while done < self.points.order:
            # Each round leaves fewer candidates, and so can try more of the group.
            count = max(1, min(done, _CHUNK // len(places)))
            first = self.first_images(momenta, slice(done, done + count), up_to_sign) >= places
            places, momenta, done = places[first], momenta[first], done + count
        return momenta

    def first_images(self, momenta: np.ndarray, points: slice, up_to_sign: bool) -> np.ndarray:
        images = self.images(momenta, points)
        least = self.flat(images).min(axis=1)
        return np.minimum(least, self.flat(-images).min(axis=1)) if up_to_sign else least

    def symmetries(self, momenta: np.ndarray, up_to_sign: bool) -> np.ndarray:
        """A row of integers for each momentum. Momenta with equal rows have the same little group and cocycle.

        It starts with 1 for each p that fixes k and, `up_to_sign`, −1 for each other that takes it to −k.
        """
        images = self.images(momenta, slice(None))
        places, own, opposite = self.flat(images), self.flat(momenta)[:, None], self.flat(-momenta)[:, None]
        signs = np.where(places == own, 1, -1 * (up_to_sign & (places == opposite))).astype(np.int32)
        is_real = up_to_sign & (own == opposite)
        if self.cell == 1:
            return np.concatenate([signs, is_real], axis=1)
        jumps = (images - signs[..., None] * momenta[:, None]) // self.moduli % self.cell * (signs != 0)[..., None]
        return np.concatenate([signs, is_real * (1 + own), jumps.reshape(len(momenta), -1)], axis=1)
