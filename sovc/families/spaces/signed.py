"""B_n over a product of groups S_k and B_k, which covers its parabolic subgroups.

A point gives each item a block, and also a sign if that block's factor is an S_k. The sum and the difference over the
last item's sign send its box to the first or the second shape of an irreducible, and there it is handed on as in S_n.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import sqrt
from typing import Any

import numpy as np

from sovc.families.spaces import tabloids
from sovc.families.spaces.patterns import Pattern, PatternEntry, add_box, patterns
from sovc.families.spaces.ranked_cosets import TabloidPoints, rank_windows, windows_at
from sovc.families.spaces.young import Content, one_fewer
from sovc.families.weyl.diagram import Shape, shape_of
from sovc.structures.diagram import Diagram, Vertex
from sovc.structures.homogeneous import OrbitSpace
from sovc.structures.orbits import Mixing, Orbit, Root, Sum, Tree
from sovc.structures.space import Space
from sovc.structures.surds import square_root
from sovc.support.lazy import cached_property

Signed = tuple[bool, ...]
"""For each block, whether its items have signs."""


def _splits(limits: Content, boxes: int) -> Iterator[Content]:
    if not limits:
        yield from [()] * (boxes == 0)
        return
    for first in range(max(0, boxes - sum(limits[1:])), min(boxes, limits[0]) + 1):
        yield from ((first, *rest) for rest in _splits(limits[1:], boxes - first))


@lru_cache(maxsize=1 << 16)
def _columns(content: Content, signed: Signed, shape: Shape) -> list[tuple[Pattern, Pattern]]:
    """A pattern for each of the two shapes. They share out the items of each block that has signs."""
    found: list[tuple[Pattern, Pattern]] = []
    for second in _splits(tuple(size * has_signs for size, has_signs in zip(content, signed)), sum(shape[1])):
        first = tuple(size - part for size, part in zip(content, second))
        found += product(patterns(first, shape[0]), patterns(second, shape[1]))
    return found


class SignedOrbit(Orbit):
    def __init__(self, diagram: Diagram, content: Content, signed: Signed, known: dict[Content, Orbit]) -> None:
        self.diagram, self.content, self.signed, self._known = diagram, content, signed, known
        self.level, self.size = sum(content), tabloids.count_tabloids(content, signed)
        known[content] = self

    @cached_property
    def marks(self) -> Sequence[int]:
        blocks = (block for block, size in enumerate(self.content) if size)
        return [2 * block + is_negative for block in blocks for is_negative in range(1 + self.signed[block])]

    @cached_property
    def children(self) -> Sequence[Orbit]:
        contents = (one_fewer(self.content, mark // 2) for mark in self.marks)
        return [self._known.get(each) or SignedOrbit(self.diagram, each, self.signed, self._known) for each in contents]

    @cached_property
    def likeness(self) -> tuple[tuple[int, bool], ...]:
        return tuple(block for block in zip(self.content, self.signed) if block[0])

    def columns(self, irrep: Vertex) -> int:
        return len(_columns(self.content, self.signed, shape_of("B", irrep)))

    def surd_mixing(self, source: Vertex) -> Mixing:
        return self.mixing(source, square_root)

    def mixing(self, source: Vertex, root: Root = sqrt) -> Mixing:
        inputs, start, half = sum(child.columns(source) for child in self.children), 0, root(Fraction(1, 2))
        sums: list[Sum] = []
        entering: dict[tuple[int, Pattern], list[tuple[int, PatternEntry]]] = {}
        for block in (block for block, size in enumerate(self.content) if size):
            given = _columns(one_fewer(self.content, block), self.signed, shape_of("B", source))
            for value, column in enumerate(given, start):
                values = [value]
                if self.signed[block]:
                    values = [inputs + len(sums), inputs + len(sums) + 1]
                    sums += [Sum([value, value + len(given)], [half, sign * half]) for sign in (1, -1)]
                for side, own in enumerate(values):
                    entry = PatternEntry(column[side][:block], column[side][block:])
                    entering.setdefault((side, column[1 - side]), []).append((own, entry))
            start += len(given) * (1 + self.signed[block])
        results = {}
        for (side, other), entries in entering.items():
            for pattern, value in add_box(entries, sums, inputs, root).items():
                results[(other, pattern) if side else (pattern, other)] = value
        columns = (_columns(self.content, self.signed, shape_of("B", upper)) for upper in self.diagram.induce(source))
        return Mixing(inputs, sums, [results[column] for some in columns for column in some])


class SignedSpace(OrbitSpace):
    """Points are sorted by the block and then the sign of item 1, then of item 2, and so on. Plus comes first."""

    has_surds = True

    def __init__(self, whole: Space, content: Content, signed: Signed, name: str, recipe: Any) -> None:
        size = tabloids.count_tabloids(content, signed)
        super().__init__(whole, name, recipe, size, f"cosets of {name.partition('/')[2]} in {whole.chain.description}")
        self.content, self.signed, self.diagram = content, signed, whole.chain
        self.basis_key = f"{whole.basis_key} over blocks {self.top.likeness}"

    @cached_property
    def top(self) -> Orbit:
        return SignedOrbit(self.diagram, self.content, self.signed, {})

    def home(self, orbit: Orbit) -> int:
        return len(orbit.marks) - 1 - orbit.marks[-1] % 2

    def vertices(self) -> Sequence[Vertex]:
        layers, found = Tree(self.top).layers, {self.diagram.trivial(0)}
        for level in range(1, self.top.level + 1):
            uppers = {upper for vertex in found for upper in self.diagram.induce(vertex)}
            found = {upper for upper in uppers if any(orbit.columns(upper) for orbit in layers[level])}
        return sorted(found, key=self.diagram.sort_key)

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return windows_at(positions, self.content, self.signed)

    def index(self, elements: np.ndarray) -> np.ndarray:
        return rank_windows(elements, self.content, self.signed)

    def portable_points(self) -> tuple[type, dict[str, Any]]:
        return TabloidPoints, {"group": self.group_name, "content": self.content, "signs": self.signed}
