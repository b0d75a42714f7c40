"""The irreducibles of G_k from those of H = G_{k−1}.

The irreducibles β of H are induced, smallest first, and only while a part of the result is still unknown. A random
operator that commutes with G_k has eigenvectors in that part, each inside one irreducible. From such a vector the
irreducible is grown one copy of an irreducible of H at a time, by the keys and by averages over each level's cosets.
No matrix of the size of the induced representation is formed, and nothing random is left once `canonical_keys` has
fixed the basis.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from sovc.families.finite.canonical_basis import canonical_keys
from sovc.families.finite.images import Irreducible
from sovc.families.finite.induced import Induced, Movers
from sovc.families.finite.snapping import roots_of_unity
from sovc.families.finite.tower import SubgroupTower
from sovc.support.primes import prime_factors
from sovc.support.progress import track

_SAME_EIGENVALUE = 1e-7
_NEGLIGIBLE = 1e-6
_FIRST_PROBES = 6


class UnluckyDraw(Exception):
    """Two random numbers that had to differ were too close."""


class LevelInduction:
    """One step of the chain."""

    def __init__(self, tower: SubgroupTower, levels: Sequence[Sequence[Irreducible]], seed: int) -> None:
        self.step, self.lower, self.random = tower.steps[len(levels)], levels[-1], np.random.default_rng(seed)
        self.movers = Movers(tower, levels)
        self.is_cyclic = len(self.step.keys) == self.step.index and len(prime_factors(self.step.index)) == 1
        self.unknown = [self.step.index * source.dim for source in self.lower]
        """For each source, the dimension of the part of its induced representation that is still to be found."""
        self.corners: dict[int, np.ndarray] = {}
        """For each source, the sum of the `_corner`s of the irreducibles found above it."""

    def irreducibles(self) -> list[Irreducible]:
        found: list[Irreducible] = []
        for source in track(range(len(self.lower)), f"irreducibles of order {self.step.order:,}"):
            if self.unknown[source]:
                blocks = self.movers.blocks(source)
                if self._extends(blocks):
                    found += self._extensions(source, blocks[:, 0, 0])
                else:
                    found += self._split(source, Induced(self.movers, blocks))
        if sum(irreducible.dim**2 for irreducible in found) != self.step.order:
            raise UnluckyDraw
        return found

    def _extends(self, blocks: np.ndarray) -> bool:
        """Whether this is a linear character that a normal step of prime index leaves as it is."""
        if not self.is_cyclic or blocks.shape[-1] > 1:
            return False
        values = blocks[self.movers.rests[: self.movers.outer.start], 0, 0]
        return bool((abs(values - values[:, :1]) < _SAME_EIGENVALUE).all())

    def _extensions(self, source: int, values: np.ndarray) -> list[Irreducible]:
        """The extensions of a linear character, in exact arithmetic on angles."""
        order, prime, mover = self.step.order, self.step.index, self.movers.outer[1]
        turns = np.rint(np.angle(values[self.movers.rests[mover]]) / (2 * np.pi) * order).astype(np.int64)
        cycle = [0]
        for _ in range(prime - 1):
            cycle.append(self.movers.targets[mover, cycle[-1]])
        roots = (turns.sum() + order * np.arange(prime)) // prime
        angles = np.empty((prime, prime), np.int64)
        angles[:, cycle] = np.outer(roots, np.arange(prime)) - (np.cumsum(turns[cycle]) - turns[cycle])
        return [Irreducible((source,), keys[:, None, None]) for keys in roots_of_unity(angles, order)]

    def _noise(self, *shape: int) -> np.ndarray:
        return self.random.standard_normal((*shape, 2)).view(complex)[..., 0]

    def _split(self, source: int, induced: Induced) -> Iterator[Irreducible]:
        """The irreducibles in an induced representation that are not known yet."""
        space, column = self._unknown_part(source, induced)
        commuting = space.conj().T @ induced.commute(column, space)
        values, vectors = np.linalg.eigh(commuting + commuting.conj().T)
        cuts = np.flatnonzero(np.diff(values) > _SAME_EIGENVALUE * abs(values).max()) + 1
        space, is_known = space @ vectors, np.zeros(len(values), bool)
        for start, stop in zip([0, *cuts], [*cuts, len(values)]):
            if is_known[start]:
                continue
            # A projection that commutes with the group has its rank, over the size, all along its diagonal.
            dim = induced.size * (abs(space[0, start:stop]) ** 2).sum()
            if abs(dim - round(dim)) > 1e-3 or dim < 0.5:
                raise UnluckyDraw
            yield (irreducible := self._grow(induced, space[:, start], round(dim)))
            for below, count in Counter(irreducible.below).items():
                self.unknown[below] -= count * irreducible.dim
                self.corners[below] = self.corners.get(below, 0) + self._corner(irreducible, below)
            if stop - start > 1:
                inside = induced.project(self._corner(irreducible, source), space.sum(axis=1, keepdims=True))
                is_known |= abs(inside[:, 0].conj() @ space) > 0.5
        if self.unknown[source]:
            raise UnluckyDraw

    def _corner(self, irreducible: Irreducible, source: int) -> np.ndarray:
        """The sum of the diagonal blocks of each key that belong to a source, times the dimension."""
        dim, first = self.lower[source].dim, irreducible.below.index(source)
        start = sum(self.lower[below].dim for below in irreducible.below[:first])
        starts = range(start, start + dim * irreducible.below.count(source), dim)
        return irreducible.dim * np.sum([irreducible.keys[:, row : row + dim, row : row + dim] for row in starts], 0)

    def _unknown_part(self, source: int, induced: Induced) -> tuple[np.ndarray, np.ndarray]:
        """An orthonormal basis of the first vectors of the source's copies in the unknown part, and a random copy."""
        most, firsts = self.unknown[source] // self.lower[source].dim, np.empty((induced.size, 0))
        while True:
            count = min(max(_FIRST_PROBES, firsts.shape[1]), most - firsts.shape[1])
            copies = induced.copies_of(source, self._noise(induced.size, count))
            new = copies[:, :, 0] / np.linalg.norm(copies[:, :, 0], axis=0)
            if source in self.corners:
                new -= induced.project(self.corners[source], new)
            firsts = np.hstack([firsts, new])
            space, weights, _ = np.linalg.svd(firsts, full_matrices=False)
            rank = int((weights > _NEGLIGIBLE).sum())
            if not rank:
                raise UnluckyDraw
            if rank < firsts.shape[1] or rank == most:
                return space[:, :rank], copies[:, 0]

    def _grow(self, induced: Induced, vector: np.ndarray, dim: int) -> Irreducible:
        """The irreducible of this dimension that holds a vector."""
        rows, filled, copies = np.empty((dim, induced.size), complex), 0, []
        while True:
            number, copy = induced.copy_near(vector)
            if filled + copy.shape[1] > dim:
                raise UnluckyDraw
            copies.append((number, filled, filled := filled + copy.shape[1]))
            rows[copies[-1][1] : filled] = copy.T
            if filled == dim:
                break
            known, keys = rows[:filled], self.movers.keys[1:]
            mixes = self._noise(len(keys), filled) @ known
            vector = np.sum([induced.act(key, mix) for key, mix in zip(keys, mixes)], axis=0)
            for _ in range(2):
                vector = vector - (known @ vector.conj()).conj() @ known
            if np.linalg.norm(vector) < _NEGLIGIBLE:
                raise UnluckyDraw
        copies.sort()
        basis = _polish(np.concatenate([rows[start:stop] for _, start, stop in copies]).T)
        below, adjoint = tuple(number for number, *_ in copies), basis.conj().T
        matrices = np.array([adjoint @ induced.act(key, basis) for key in self.movers.keys[1:]])
        # Whatever the keys carry out of the span shortens their rows.
        if abs(np.linalg.norm(matrices, axis=2) - 1).max() > 1e-12:
            raise UnluckyDraw
        shape = [(self.lower[number].dim, count) for number, count in Counter(below).items()]
        return Irreducible(below, np.concatenate([np.eye(dim)[None], _polish(canonical_keys(matrices, shape))]))


def _polish(columns: np.ndarray) -> np.ndarray:
    """One Newton step towards orthonormal columns."""
    gram = columns.conj().swapaxes(-1, -2) @ columns
    return columns + columns @ (np.eye(gram.shape[-1]) - gram) / 2
