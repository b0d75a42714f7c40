"""The first step of Clifford's rule: the abelian FFT on every coset of the translations, and where its results lie."""

from abc import ABC, abstractmethod

import numpy as np

from sovc.ir.plans import Gather, Permute, Plan, along, compose
from sovc.planner.rules.packed_dft import packed_dft
from sovc.planner.rules.stacked_dft import stacked_dft
from sovc.structures.extensions.extension import Extension
from sovc.structures.extensions.lattice import Lattice
from sovc.structures.extensions.little import LittleGroup

Reading = tuple[np.ndarray, np.ndarray, np.ndarray | None]
_POSITIVE = np.array(False)


class Translations(ABC):
    plan: Plan

    @abstractmethod
    def read(self, little: LittleGroup, points: np.ndarray, momenta: np.ndarray) -> Reading:
        """The outputs to take for F_p(k), where to negate them, and the matrix, if any, that makes F_p(k) of them.

        The last axis of `points` runs over the members of the little group.
        """


def translations(group: Extension) -> Translations:
    lattice, points = group.lattice, group.lattice.points
    if group.is_complex:
        found: Translations = _Complex(lattice)
    else:
        inversion = int(points.find(-points.matrices[0]))
        found = _Paired(lattice, inversion) if inversion > 0 and lattice.cell == 1 else _Real(lattice)
    if (relisting := group.relisting) is not None:
        found.plan = compose(Gather(relisting, group.size), found.plan)
    return found


class _Complex(Translations):
    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self.plan, self._places, self._stride = stacked_dft(lattice.points.order, lattice.shape)

    def read(self, little: LittleGroup, points: np.ndarray, momenta: np.ndarray) -> Reading:
        return points * self._stride + self._places[self._lattice.flat(momenta)], _POSITIVE, None


class _Real(Translations):
    def __init__(self, lattice: Lattice) -> None:
        self._lattice, self._packed = lattice, packed_dft(lattice.shape)
        self.plan = along(lattice.points.order, self._packed.plan)

    def read(self, little: LittleGroup, points: np.ndarray, momenta: np.ndarray) -> Reading:
        places, packed = self._lattice.flat(momenta), self._packed
        parts = np.stack([packed.real[places], packed.imaginary[places]][: little.parts], axis=-1)
        negated = packed.negated[places][..., None] & (np.arange(little.parts) == 1)
        return points[..., None] * self._lattice.cells + parts, negated, None


class _Paired(Translations):
    """With the inversion u in the group, the real cosets p and up are the parts of one complex function, with FFT Z."""

    def __init__(self, lattice: Lattice, inversion: int) -> None:
        order, cells = lattice.points.order, lattice.cells
        self._lattice, self._partners = lattice, lattice.points.multiply(inversion, np.arange(order))
        self._is_second = self._partners < np.arange(order)
        firsts = np.flatnonzero(~self._is_second)
        self._pairs = np.searchsorted(firsts, np.minimum(np.arange(order), self._partners))
        pairing: Plan
        if (self._partners[firsts] == firsts + inversion).all():
            pairing = Permute((order // (2 * inversion), 2, inversion * cells), (0, 2, 1))
        else:
            rows = np.stack([firsts, self._partners[firsts]], axis=1)[:, None]
            pairing = Gather((rows * cells + np.arange(cells)[:, None]).ravel(), order * cells)
        self.plan, self._places, self._stride = stacked_dft(order // 2, lattice.shape, pairing)

    def read(self, little: LittleGroup, points: np.ndarray, momenta: np.ndarray) -> Reading:
        lattice, second = self._lattice, self._is_second[points]
        starts = 2 * self._stride * self._pairs[points]
        if not little.has_unit:
            return starts + 2 * self._places[lattice.flat(momenta)] + second, _POSITIVE, None
        # For members h and uh, read the FFT of f_h + i f_uh at k and at −k. If the plan has the two the other way
        # round, its Z at the opposite momentum has the same parts, swapped.
        members = little.members
        swapped = second ^ self._is_second[members]
        places = np.where(second, self._places[lattice.flat(-momenta)], self._places[lattice.flat(momenta)])
        sources = (starts + 2 * places)[..., None] + (np.arange(2) ^ swapped[..., None])
        own, other = np.flatnonzero(~self._is_second[members]), np.searchsorted(members, self._partners[members])
        inputs = (2 * np.stack([own, other[own]], axis=1)[..., None] + np.arange(2)).reshape(-1, 4)
        unpacking = np.zeros((2 * len(members),) * 2)
        unpacking[inputs[:, :, None], inputs[:, None, :]] = _UNPACKING
        return sources, _POSITIVE, unpacking


_UNPACKING = np.array([[1, 0, 1, 0], [0, 1, 0, -1], [0, 1, 0, 1], [-1, 0, 1, 0]]) / 2
"""From the parts of Z(k) and Z(−k), to those of the FFTs of the real and of the imaginary part of z at k."""
