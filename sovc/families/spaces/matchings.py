"""S_n over S2wrSk: the perfect matchings of n = 2k items.

An orbit further down has some pairs, and some single items whose partners lie above its level. The singles are in the
order of their partners. In a column's pattern the pairs are a first letter, whose shape has even rows, and each single
is a letter of its own. When the last item closes a pair, its partner was the first single.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from math import perm, prod, sqrt
from typing import Any

import numpy as np

from sovc.families.spaces.patterns import Pattern, PatternEntry, add_box, with_box, without_strip
from sovc.families.spaces.ranked_cosets import MatchingPoints, RankedSpace
from sovc.families.weyl.branching import shape_of, vertices_of
from sovc.families.weyl.partitions import Partition, partitions
from sovc.structures.diagram import Diagram, Vertex
from sovc.structures.orbits import Mixing, Orbit, Root, Sum
from sovc.structures.space import Space
from sovc.support.lazy import cached_property


@lru_cache(maxsize=1 << 16)
def _patterns(singles: int, shape: Partition) -> tuple[Pattern, ...]:
    if not singles:
        return () if any(length % 2 for length in shape) else ((shape,),)
    return tuple((*start, shape) for smaller in without_strip(shape, 1) for start in _patterns(singles - 1, smaller))


class MatchingOrbit(Orbit):
    def __init__(self, diagram: Diagram, pairs: int, singles: int, known: dict[tuple[int, int], Orbit]) -> None:
        self.diagram, self.pairs, self.singles, self._known = diagram, pairs, singles, known
        self.level = 2 * pairs + singles
        self.size = prod(range(1, 2 * pairs, 2)) * perm(self.level, singles)
        known[pairs, singles] = self

    @cached_property
    def children(self) -> Sequence[Orbit]:  # type: ignore[override]
        """The last item closes a pair, or else it is each of the singles in turn."""
        kinds = [(self.pairs - 1, self.singles + 1)] * (self.pairs > 0)
        kinds += [(self.pairs, self.singles - 1)] * self.singles
        return [self._known.get(kind) or MatchingOrbit(self.diagram, *kind, self._known) for kind in kinds]

    def columns(self, irrep: Vertex) -> int:
        return len(_patterns(self.singles, shape_of("S", irrep)[0]))

    def _entries(self, source: Partition) -> Iterator[PatternEntry]:
        for pattern in _patterns(self.singles + 1, source) if self.pairs else ():
            row = next(row for row, length in enumerate(pattern[1]) if length % 2)
            yield PatternEntry((with_box(pattern[1], row),), pattern[2:], row)
        for letter in range(1, self.singles + 1):
            for pattern in _patterns(self.singles - 1, source):  # The new letter starts with an empty strip.
                yield PatternEntry(pattern[:letter], pattern[letter - 1 :])

    def mixing(self, source: Vertex, root: Root = sqrt) -> Mixing:
        entries = list(self._entries(shape_of("S", source)[0]))
        sums: list[Sum] = []
        values = add_box(enumerate(entries), sums, len(entries), root)
        columns = (_patterns(self.singles, shape_of("S", upper)[0]) for upper in self.diagram.induce(source))
        return Mixing(len(entries), sums, [values[pattern] for some in columns for pattern in some])


class MatchingSpace(RankedSpace):
    """A permutation g pairs g(2i) with g(2i + 1). Points are in the lexicographic order of their least elements."""

    def __init__(self, whole: Space, name: str, recipe: Any) -> None:
        self.pairs = pairs = whole.chain.depth // 2
        super().__init__(whole, name, recipe, f"perfect matchings of {2 * pairs} items", MatchingPoints, pairs=pairs)
        self.basis_key = f"{whole.basis_key} over matchings"

    @cached_property
    def top(self) -> Orbit:
        return MatchingOrbit(self.diagram, self.pairs, 0, {})

    def home(self, orbit: Orbit) -> int:
        return len(orbit.children) - 1

    def vertices(self) -> Sequence[Vertex]:
        return [vertices_of("S", (tuple(2 * length for length in half),))[0] for half in partitions(self.pairs)]

    def positions(self) -> np.ndarray:
        """Each orbit lists its points as rows: the pairs, and then the singles in their order."""

        @cache
        def rows(pairs: int, singles: int) -> np.ndarray:
            last = 2 * pairs + singles - 1
            if last < 0:
                return np.zeros((1, 0), np.int8)
            parts = [np.insert(rows(pairs - 1, singles + 1), 2 * pairs - 1, last, axis=1)] if pairs else []
            parts += [np.insert(rows(pairs, singles - 1), 2 * pairs + k, last, axis=1) for k in range(singles)]
            return np.concatenate(parts)

        listed = rows(self.pairs, 0)
        return np.concatenate([self.index(part) for part in np.array_split(listed, 1 + len(listed) // (1 << 16))])
