"""A group whose elements are (d + 1) × (d + 1) integer matrices, which act on columns (x, 1)."""

from typing import Any

import numpy as np

from sovc.families.finite.blueprint import generated_space
from sovc.families.finite.kinds import ENTRY, Permutations
from sovc.structures.domain import Domain, integer_elements, refuse_outsiders
from sovc.structures.extensions.extension import Extension
from sovc.structures.limits import MAX_POINTS
from sovc.support.errors import SovcValueError, TooLargeError


class AffineGroup(Extension):
    def generated_group(self, permutations: np.ndarray) -> Domain:
        return generated_space(Permutations(permutations.shape[1]), permutations.astype(ENTRY))

    def split(self, elements: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        elements = np.asarray(elements, np.int64)
        return self.lattice.points.find(elements[..., :-1, :-1]), elements[..., :-1, -1] % self.lattice.steps

    def join(self, points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        group, size = self.lattice.points, len(self.lattice.shape) + 1
        linear = group.matrices[points]
        if (group.moduli != self.lattice.steps).any():  # On a torus this small, −1 has to be told from 1.
            linear = (linear + 1) % group.moduli[:, None] - 1
        elements = np.zeros((*np.shape(points), size, size), np.int64)
        elements[..., :-1, :-1], elements[..., :-1, -1], elements[..., -1, -1] = linear, offsets, 1
        return elements

    def valid_elements(self, elements: Any) -> np.ndarray:
        size = len(self.identity)
        rule = f"the elements of {self.name} are {size} × {size} integer matrices"
        array = integer_elements(elements, self.identity.shape, rule)
        if array.dtype == np.uint64 and (array >> np.uint64(63)).any():
            raise SovcValueError(f"{rule}; got an entry that is out of range")
        stack = array.reshape(-1, size, size).astype(np.int64)
        refuse_outsiders(stack, self._holds(stack), f"{self.name}, {self.description}")
        return stack.reshape(array.shape)

    def _holds(self, stack: np.ndarray) -> np.ndarray:
        lattice, (points, offsets) = self.lattice, self.split(stack)
        is_affine = (stack[:, -1] == self.identity[-1]).all(axis=1)
        if lattice.turn == 1:  # The last row may have been reduced too.
            is_affine |= ~stack[:, -1].any(axis=1)
        return is_affine & (points >= 0) & (offsets % lattice.cell == lattice.shifts[points]).all(axis=1)


def telling_moduli(steps: tuple[int, ...]) -> np.ndarray:
    """Moduli for a point group with entries 0 and ±1, in which its matrices stay distinct."""
    return np.array([step if step > 2 else 6 for step in steps])


def check_cells(name: str, cells: int) -> None:
    if cells < 1:
        raise SovcValueError(f"there is no group {name}: its size must be at least 1")
    if cells > MAX_POINTS:
        raise TooLargeError(f"{name} is too large: the limit is {MAX_POINTS:,} translations")
