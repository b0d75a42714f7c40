"""A permutation group as a chain of point stabilisers, which counts, ranks and searches its elements without a list.

Permutations are ordered by their images of the `points`, taken in that order. Each stabiliser is held as a pool of
its random elements, which strip to random elements of the next one. A pool misses part of an orbit with a probability
far below that of a hardware fault, and nothing that is worked out here depends on the pools otherwise.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sovc.families.finite.kinds import ENTRY, Permutations
from sovc.families.finite.sizes import chunks, random_elements
from sovc.support.graphs import orbits
from sovc.support.lazy import cached_property

_POOL = 128
_QUICK_POOL = 8
_SEARCH_ENTRIES = 2**21


def compose(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The products of two lists of permutations, pair by pair."""
    return left.ravel().take(right + np.arange(0, left.size, left.shape[1])[:, None])


def random_pool(generators: np.ndarray) -> np.ndarray:
    return random_elements(Permutations(generators.shape[1]), generators.astype(ENTRY), _POOL)


class BaseOrbit:
    """The orbit of a point under the group of a pool. It grows by one element at a time, and so nearly doubles."""

    def __init__(self, pool: np.ndarray, point: int) -> None:
        self.pool, self.point, self._kind = pool, point, Permutations(pool.shape[1])
        self._round, self._steps = np.full(pool.shape[1], -1), list[np.ndarray]()
        self._round[point], self.points = 0, np.array([point])
        for some in (pool[:_QUICK_POOL], pool):
            while (gains := (self._round[some[:, self.points]] < 0).sum(axis=1)).any():
                self._steps.append(self._kind.invert(step := some[gains.argmax()]))
                reached = step[self.points]
                self._round[reached[self._round[reached] < 0]] = len(self._steps)
                self.points = np.flatnonzero(self._round >= 0)

    def _returns(self, images: np.ndarray, elements: np.ndarray) -> np.ndarray:
        """Each element after a product that takes its image back to the point."""
        images, elements = images.copy(), elements.copy()
        for number in range(len(self._steps), 0, -1):
            step, chosen = self._steps[number - 1], self._round[images] == number
            images[chosen], elements[chosen] = step[images[chosen]], step[elements[chosen]]
        return elements

    def stabiliser(self) -> np.ndarray:
        """A pool for the stabiliser of the point. It is mixed again, because a step of the orbit strips to nothing."""
        first, second = np.split(self._returns(self.pool[:, self.point], self.pool), [(len(self.pool) + 1) // 2])
        first[: len(second)] = compose(first[: len(second)], second)
        return np.concatenate([compose(second, np.roll(first, 1, axis=0)[: len(second)]), first])

    def movers_to(self, images: np.ndarray) -> np.ndarray:
        return self._kind.invert(self._returns(images, np.tile(self._kind.identity, (len(images), 1))))

    @cached_property
    def movers(self) -> np.ndarray:
        """For each of `points`, an element that takes the point there."""
        return np.concatenate([self.movers_to(self.points[part]) for part in chunks(len(self.points), self._kind.n)])


def base_orbits(pool: np.ndarray, points: np.ndarray) -> Iterator[BaseOrbit]:
    """The orbit of the first point that moves, then that of the first point that its stabiliser moves, and so on."""
    while len(points := points[(pool != np.arange(pool.shape[1])).any(axis=0)[points]]):
        yield (orbit := BaseOrbit(pool, int(points[0])))
        pool = orbit.stabiliser()


class Stabilisers:
    """The group of a pool. `points` are such that only the identity fixes them all."""

    def __init__(self, pool: np.ndarray, points: np.ndarray) -> None:
        self.pool, self.points, self.kind = pool, points, Permutations(pool.shape[1])
        self.orbits = list(base_orbits(pool, points))
        self.order = math.prod(len(orbit.points) for orbit in self.orbits)

    def rank(self, elements: np.ndarray) -> np.ndarray:
        """The positions of a list of elements. Each digit counts the smaller images in a base point's orbit."""
        ranks, images = np.zeros(len(elements), np.int64), np.ascontiguousarray(elements.T)
        for orbit in self.orbits:
            ranks = ranks * len(orbit.points) + (images[orbit.points] < images[orbit.point]).sum(axis=0, dtype=ENTRY)
        return ranks

    def unrank(self, ranks: np.ndarray) -> np.ndarray:
        """Neighbours in the list whose leading digits agree share the work on those digits."""
        elements, rows, size = self.kind.identity[None], np.zeros(len(ranks), np.intp), self.order
        for orbit in self.orbits:
            leading = ranks // (size := size // len(orbit.points))
            is_new = np.diff(leading, prepend=-1) != 0
            parents, digits = rows[is_new], leading[is_new] % len(orbit.points)
            chosen = np.argsort(elements[:, orbit.points], kind="stable")[parents, digits]
            elements, rows = compose(elements[parents], orbit.movers[chosen]), np.cumsum(is_new) - 1
        return elements[rows]

    def holds(self, permutations: np.ndarray) -> np.ndarray:
        return np.asarray((self.unrank(self.rank(permutations)) == permutations).all(axis=1))

    def least(self, elements: np.ndarray, start: int = 0) -> np.ndarray:
        """The first member of each element's left coset of this group, or of its stabiliser of `start` base points."""
        for orbit in self.orbits[start:]:
            elements = compose(elements, orbit.movers[elements[:, orbit.points].argmin(axis=1)])
        return elements

    @cached_property
    def generators(self) -> np.ndarray:
        """Generators that depend on the group alone. From the last base point to the first, each is the first element
        that fixes the earlier base points and takes this one to the least point that it does not reach yet.
        """
        found = np.empty((0, self.kind.n), ENTRY)
        for number, orbit in reversed(list(enumerate(self.orbits))):
            while True:
                labels = orbits(list(found), self.kind.n)
                if not len(missed := orbit.points[labels[orbit.points] != labels[orbit.point]]):
                    break
                found = np.concatenate([found, self.least(orbit.movers_to(missed[:1]), number + 1)])
        return found

    def commuting_with(self, others: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
        """The elements that commute with some permutations; or only the first few, if the search meets very many.

        The base follows the orbits of those permutations, where the image of one point forces those of the rest.
        """
        order, seen = list[int](), np.zeros(self.kind.n, bool)
        labels = orbits(list(others), self.kind.n)
        sizes = np.bincount(labels)[labels]
        for start in np.argsort(-sizes, kind="stable").tolist():
            if not seen[start]:
                seen[start], queue = True, [start]
                for point in queue:
                    queue += (new := [image for image in dict.fromkeys(g[point] for g in others) if not seen[image]])
                    seen[new] = True
                order += queue
        base = list(base_orbits(self.pool, np.array(order)))
        elements, settled = self.kind.identity[None], [(each.pool == self.kind.identity).all(axis=0) for each in base]
        for orbit, before, after in zip(base, settled, [*settled[1:], np.ones(self.kind.n, bool)]):
            images = elements[:, orbit.points]
            allowed = sizes[images] == sizes[orbit.point]
            for other in others:
                if before[source := int(np.argmax(other == orbit.point))]:
                    allowed &= images == other[elements[:, source, None]]
            rows, columns = np.nonzero(allowed)
            kept = np.lexsort((images[rows, columns], rows))[: _SEARCH_ENTRIES // self.kind.n]
            elements = compose(elements[rows[kept]], orbit.movers_to(orbit.points[columns[kept]]))
            for other in others:
                known = np.flatnonzero(after & after[other])
                elements = elements[(elements[:, other[known]] == other[elements[:, known]]).all(axis=1)]
        return elements
