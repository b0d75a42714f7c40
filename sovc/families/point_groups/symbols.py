"""Schoenflies symbols, and the 3 × 3 matrices that they stand for.

A point group is a *core*, which is cyclic, dihedral, A4, S4 or A5, perhaps times a *central* operation of order 2. The
elements of the core come first, and then the central operation times each of them. A cyclic core lists the powers of
the *principal* operation about z, and a dihedral one then lists each power times the *flip*.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from sovc.structures.cyclic import unit_circle
from sovc.support.lazy import cached_property

_TETRAHEDRON = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
_GOLDEN = (1 + 5**0.5) / 2
_FIFTH_TURN = np.array([[_GOLDEN - 1, -_GOLDEN, 1], [_GOLDEN, 1, _GOLDEN - 1], [-1, _GOLDEN - 1, _GOLDEN]]) / 2
"""By 72° about (0, 1, φ)."""


@dataclass(frozen=True)
class Schoenflies:
    """`n` is 0 for T, O and I. Cs is C1h and Ci is S2; no other symbol with a suffix, nor a D, has n = 1."""

    letter: str
    n: int = 0
    suffix: str = ""

    def __str__(self) -> str:
        text = f"{self.letter}{self.n or ''}{self.suffix}"
        return {"C1h": "Cs", "S2": "Ci"}.get(text, text)

    @property
    def alternates(self) -> bool:
        """Whether the principal operation is a rotation followed by the reflection in the xy plane."""
        return (self.letter == "S" and self.n % 4 == 0) or (self.suffix == "d" and self.n % 2 == 0 and self.n > 0)

    @property
    def period(self) -> int:
        """The order of the principal operation of an axial group."""
        return (self.n // 2 if self.letter == "S" else self.n) * (1 + self.alternates)

    @property
    def has_flip(self) -> bool:
        return self.letter == "D" or self.suffix == "v"

    @property
    def central(self) -> list[int]:
        """The diagonal of the inversion if the group has it, or else of the reflection in the xy plane, or nothing."""
        if self.suffix == "h":
            return [1, 1, -1] if self.n % 2 else [-1, -1, -1]
        return [-1, -1, -1] if self.n and (self.letter == "S" or self.suffix == "d") and not self.alternates else []

    @property
    def core_order(self) -> int:
        if self.n:
            return self.period * (1 + self.has_flip)
        return {"T": 24 if self.suffix == "d" else 12, "O": 24, "I": 60}[self.letter]

    @property
    def order(self) -> int:
        return self.core_order * (2 if self.central else 1)

    def matrices(self, positions: np.ndarray) -> np.ndarray:
        is_central, places = np.divmod(positions, self.core_order)
        found = self._axial(places) if self.n else self._polyhedral[places]
        return found * np.where(is_central[..., None, None], self.central or 1, 1) + 0.0

    @property
    def generator_positions(self) -> list[int]:
        """Of the core: the principal operation and any flip, or C2(z), C2(x), C3(1, 1, 1) and any C4, S4 or C5."""
        if self.n:
            return [1 % self.period, *[self.period] * self.has_flip]
        return {12: [11, 3, 1], 24: [23, 7, 3, 10], 60: [13, 43, 37, 16]}[self.core_order]

    @property
    def generators(self) -> np.ndarray:
        """The products of a power of each, in this order, give every element equally often."""
        return self.matrices(np.array(self.generator_positions + [self.core_order] * bool(self.central)))

    def _axial(self, places: np.ndarray) -> np.ndarray:
        flipped, powers = np.divmod(places, self.period)
        turns, found = unit_circle(powers, self.period), np.zeros((*np.shape(places), 3, 3))
        found[..., 0, 0] = found[..., 1, 1] = turns.real
        found[..., 1, 0], found[..., 0, 1] = turns.imag, -turns.imag
        found[..., 2, 2] = 1 - 2 * (powers % 2) * self.alternates
        # D2 and D2h flip about y, which puts their classes in the usual order.
        flip = [1, -1, 1] if self.letter == "C" else [-1, 1, -1] if self.period == 2 else [1, -1, -1]
        return found * np.where(flipped[..., None, None], flip, 1)

    @cached_property
    def _polyhedral(self) -> np.ndarray:
        """In the lexicographic order of how they permute the tetrahedron's vertices, those axes, or five cubes."""
        tetrahedral = _TETRAHEDRON[list(permutations(range(4)))].mT @ _TETRAHEDRON / 4
        signs = np.rint(np.linalg.det(tetrahedral))
        if self.core_order == 24:
            return tetrahedral * signs[:, None, None] if self.letter == "O" else tetrahedral
        if self.core_order == 12:
            return tetrahedral[signs > 0]
        cubes = np.array([np.linalg.matrix_power(_FIFTH_TURN, power) for power in (1, 2, 3, 4, 0)])
        found = (cubes[:, None] @ tetrahedral[signs > 0]).reshape(-1, 3, 3)
        alignment = ((cubes.mT @ found[:, None, None] @ cubes[:, None]) ** 4).sum(axis=(-2, -1))
        return found[np.lexsort(alignment.argmax(axis=2).T[::-1])]


def rotation_axes(matrices: np.ndarray) -> np.ndarray:
    """A unit vector along the axis of each rotation or rotoreflection. For a mirror that is its normal."""
    rotations = matrices * np.sign(np.linalg.det(matrices))[:, None, None]
    return np.linalg.svd(rotations - np.eye(3)).Vh[:, -1]
