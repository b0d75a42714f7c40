"""A cyclic group whose elements are the rotations i ↦ i + j of n points, as the numerical route has them."""

from itertools import pairwise
from typing import Any

import numpy as np

from sovc.families.finite.kinds import ENTRY
from sovc.families.named.blueprint import cyclic_orders
from sovc.families.named.grammar import named_space
from sovc.families.products.factor import Factor, Step, numerical_key
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import integer_elements
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError


class Rotations(Cyclic, Factor):
    @property
    def basis_key(self) -> str:  # type: ignore[override]
        return numerical_key([self])

    def on_chain(self) -> Space:
        return named_space(self.name, "standard")

    def rows(self, residues: np.ndarray) -> np.ndarray:
        twice = np.tile(np.arange(self.size, dtype=ENTRY), 2)
        return np.lib.stride_tricks.sliding_window_view(twice, self.size)[np.asarray(residues)]

    def valid_elements(self, elements: Any) -> np.ndarray:
        n = self.size
        array = integer_elements(elements, (n,), f"the elements of {self.name} are permutations of {n} points")
        stack = array.reshape(-1, n)
        if (wrong := (stack != self.rows(self.index(stack) % n)).any(axis=1)).any():
            raise SovcValueError(f"{stack[np.argmax(wrong)].tolist()} is not in {self.name}, the cyclic group")
        return array if array.dtype.kind == "i" else array.astype(np.intp)

    def steps(self) -> list[Step]:
        """A coset's key is its involution if it has one, and otherwise its least residue."""
        n, steps = self.size, []
        for lower, upper in pairwise(cyclic_orders(n)):
            keys = [0, n // 2] if upper == 2 * lower and lower % 2 else range(0, n // lower, n // upper)
            steps.append(Step(self.rows(np.array([n // upper])), keys))
        return steps

    def induced_dimension(self) -> int:
        return cyclic_orders(self.size)[:2][-1]

    def centre(self) -> np.ndarray:
        return 2 * np.arange(self.size) % self.size == 0

    def ranks(self) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(self.size), np.zeros(self.size, np.int64)
