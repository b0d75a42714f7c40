"""A representation of G_k that is induced from H = G_{k−1}, as operations on its vectors.

A vector has a part for each coset. A *copy* of an irreducible γ of a subgroup is a matrix of columns on which that
subgroup acts by the matrices of γ.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sovc.families.finite.images import Images, Irreducible
from sovc.families.finite.tower import SubgroupTower
from sovc.support.resources import check_memory


class _Ascents(NamedTuple):
    """The ways up from an irreducible: one for each of its copies in an irreducible of the next subgroup."""

    numbers: list[int]
    maps: list[np.ndarray]
    """Each takes the translates of a copy by the coset representatives, side by side, to a copy of that irreducible."""
    shares: np.ndarray
    """Each row takes the products of a copy with its translates to the share of the copy that goes that way."""


class Movers:
    """The coset representatives of every level up to k. Mover y takes coset c to `targets[y, c]`, and leaves the
    element of H whose matrix is number `rests[y, c]` of `blocks`.
    """

    def __init__(self, tower: SubgroupTower, levels: Sequence[Sequence[Irreducible]]) -> None:
        level, self.levels, self.step = len(levels), levels, tower.steps[len(levels)]
        transversals, lower = [tower.transversal(k) for k in range(1, level + 1)], tower.order(level - 1)
        ends = np.cumsum([len(transversal) for transversal in transversals]).tolist()
        *self.inner, self.outer = [range(start, stop) for start, stop in zip([0, *ends], ends)]
        self.keys = [self.outer[key // lower] for key in self.step.keys]
        self.targets, rests = np.divmod(tower.multiply(np.concatenate(transversals)[:, None], transversals[-1]), lower)
        self.origins = np.argsort(self.targets, axis=1)
        distinct, where = np.unique(np.append(rests, self.step.lefts), return_inverse=True)
        self.rests, self.lefts = where[: rests.size].reshape(rests.shape), where[rests.size :]
        self._count, self._images = len(distinct), Images(tower, levels, level - 1, distinct)
        self._cosets = [Images(tower, levels, k, places) for k, places in enumerate(transversals[:-1], 1)]
        self._ascents: dict[tuple[int, int], _Ascents] = {}
        self._above: list[dict[int, list[tuple[int, int]]]] = [{} for _ in self.inner]
        for above, parts, wholes in zip(self._above, levels, levels[1:]):
            for number, whole in enumerate(wholes):
                row = 0
                for below in whole.below:
                    above.setdefault(below, []).append((number, row))
                    row += parts[below].dim

    def blocks(self, source: int) -> np.ndarray:
        count = 3 * self._count + self.outer.start * self.step.index
        if (size := 16 * count * self.levels[-1][source].dim ** 2) > 1 << 28:
            check_memory(size, f"finding the irreducibles of a subgroup of order {self.step.order:,}")
        return self._images.of(source)

    def ascents(self, level: int, number: int) -> _Ascents:
        if (level, number) not in self._ascents:
            dim, ways, maps, shares = self.levels[level][number].dim, self._above[level][number], [], []
            for upper, row in ways:
                columns = self._cosets[level].columns(upper, slice(row, row + dim))
                maps.append(columns.conj().transpose(0, 2, 1).reshape(-1, columns.shape[1]))
                shares.append(columns.shape[1] * maps[-1][:, row : row + dim].T.ravel())
            self._ascents[level, number] = _Ascents([upper for upper, _ in ways], maps, np.array(shares))
        return self._ascents[level, number]


class Induced:
    """`blocks` are the matrices that `Movers.blocks` gives for the irreducible of H."""

    def __init__(self, movers: Movers, blocks: np.ndarray) -> None:
        self._movers, self._blocks = movers, blocks if blocks.imag.any() else blocks.real.copy()
        self._shape = movers.step.index, blocks.shape[-1], -1
        self.size = movers.step.index * blocks.shape[-1]
        arriving = np.take_along_axis(movers.rests[: movers.outer.start], movers.origins[: movers.outer.start], axis=1)
        self._inner = [(self._blocks[arriving[some[1:]]], movers.origins[some[1:]]) for some in movers.inner]

    def act(self, mover: int, vectors: np.ndarray) -> np.ndarray:
        origins = self._movers.origins[mover]
        blocks = self._blocks[self._movers.rests[mover, origins]]
        return _times(blocks, vectors.reshape(self._shape)[origins]).reshape(vectors.shape)

    def commute(self, copy: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Apply the operator that commutes with G_k and takes the part of the first coset to a copy of the source."""
        total = np.zeros(vectors.shape, complex)
        for mover, part in zip(self._movers.outer, vectors.reshape(self._shape)):
            total += self.act(mover, copy @ part)
        return total

    def project(self, corner: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Project on all the copies of some irreducibles of G_k, given the sum of their corners at each key."""
        parts = self._blocks[self._movers.lefts] @ corner[self._movers.step.key_of]
        return self.commute(parts.conj().transpose(0, 2, 1).reshape(self.size, -1) / self.size, vectors)

    def copies_of(self, number: int, vectors: np.ndarray) -> np.ndarray:
        """For each vector, a multiple of a copy of one irreducible of H, in an array of shape (size, vectors, dim)."""
        path = [number]
        for irreducibles in self._movers.levels[:0:-1]:
            path.insert(0, irreducibles[path[0]].below[0])
        copies = vectors[:, :, None]
        for level, (lower, upper) in enumerate(pairwise(path)):
            ascents = self._movers.ascents(level, lower)
            copies = self._translates(level, copies) @ ascents.maps[ascents.numbers.index(upper)]
            copies = copies.reshape(*vectors.shape, -1)
        return copies

    def copy_near(self, vector: np.ndarray) -> tuple[int, np.ndarray]:
        """An irreducible of H, and an orthonormal copy of it in the span of a vector's translates.

        At each level it takes the way up that keeps the most, so that few digits cancel.
        """
        number, copy = 0, vector[:, None]
        for level in range(len(self._inner)):
            ascents, translates = self._movers.ascents(level, number), self._translates(level, copy[:, None])
            way = abs(ascents.shares @ (copy.conj().T @ translates).ravel()).argmax() if len(ascents.maps) > 1 else 0
            number, copy = ascents.numbers[way], translates @ ascents.maps[way]
        return number, copy * (copy.shape[1] ** 0.5 / np.linalg.norm(copy))

    def _translates(self, level: int, copies: np.ndarray) -> np.ndarray:
        """A row for each entry of each of some copies, with their images under the next level's movers side by side."""
        blocks, origins = self._inner[level]
        dim = copies.shape[-1]
        moved = _times(blocks, copies.reshape(self._shape)[origins]).reshape(len(blocks), copies.size // dim, dim)
        translates = np.empty((copies.size // dim, len(blocks) + 1, dim), complex)
        translates[:, 0], translates[:, 1:] = copies.reshape(-1, dim), moved.transpose(1, 0, 2)
        return translates.reshape(len(translates), -1)


def _times(blocks: np.ndarray, parts: np.ndarray) -> np.ndarray:
    if blocks.shape[-1] == 1:
        return blocks * parts
    if blocks.dtype == complex:
        return blocks @ parts
    return (blocks @ np.ascontiguousarray(parts).view(float)).view(complex)
