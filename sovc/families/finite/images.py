"""Irreducibles as they are stored, and their matrices at any elements."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.families.finite.tower import SubgroupTower


class Irreducible(NamedTuple):
    """`below` numbers its diagonal blocks on the next subgroup down, and `keys` holds its matrices at the keys."""

    below: tuple[int, ...]
    keys: np.ndarray

    @property
    def dim(self) -> int:
        return self.keys.shape[-1]


class Images:
    """The matrices of fixed elements of G_level in any irreducible. Each element is h·key·h', with h and h' lower."""

    def __init__(
        self, tower: SubgroupTower, levels: Sequence[Sequence[Irreducible]], level: int, places: np.ndarray
    ) -> None:
        self._irreducibles, self._count = levels[level], len(places)
        self._kept: dict[int, np.ndarray] = {}
        if level:
            step = tower.steps[level]
            cosets, rests = np.divmod(places, tower.order(level - 1))
            self._keys, self._are_representatives = np.array(step.key_of)[cosets], not rests.any()
            lower, where = np.unique([np.array(step.lefts)[cosets], rests], return_inverse=True)
            self._lefts, self._rests = where.reshape(2, -1)
            self._lower = Images(tower, levels, level - 1, lower)

    def of(self, number: int) -> np.ndarray:
        """The stack of matrices in one irreducible."""
        return self.columns(number, slice(None))

    def columns(self, number: int, chosen: slice) -> np.ndarray:
        """Some columns of each of those matrices."""
        below, keys = self._irreducibles[number]
        if not below:
            return np.ones((self._count, 1, 1), complex)
        blocks = [self._lower._keep(constituent) for constituent in below]
        diagonal = blocks[0] if len(blocks) == 1 else _block_diagonal(blocks)
        if not self._keys.any():
            return diagonal[self._rests, :, chosen]
        if self._are_representatives:
            return diagonal[self._lefts] @ keys[self._keys, :, chosen]
        return diagonal[self._lefts] @ keys[self._keys] @ diagonal[self._rests, :, chosen]

    def traces(self, number: int) -> np.ndarray:
        """The traces of those matrices. Only the diagonal blocks of the keys enter."""
        below, keys = self._irreducibles[number]
        traces, start = np.full(self._count, 0 if below else 1, complex), 0
        for constituent in below:
            block = self._lower._keep(constituent)
            rows = slice(start, start := start + block.shape[-1])
            traces += np.einsum("nij,nji->n", block[self._lefts] @ keys[self._keys, rows, rows], block[self._rests])
        return traces

    def _keep(self, number: int) -> np.ndarray:
        if number not in self._kept:
            self._kept[number] = self.of(number)
        return self._kept[number]


def _block_diagonal(blocks: list[np.ndarray]) -> np.ndarray:
    size = sum(block.shape[-1] for block in blocks)
    matrices, start = np.zeros((len(blocks[0]), size, size), complex), 0
    for block in blocks:
        stop = start + block.shape[-1]
        matrices[:, start:stop, start:stop] = block
        start = stop
    return matrices
