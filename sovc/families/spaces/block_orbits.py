"""S_n or B_n over a product of groups S_k and B_k on consecutive blocks of items.

A point gives each item a block, and in B_n also a sign if that block's factor is an S_k. The *content* is the list of
the sizes of the blocks. The next subgroup down leaves the last item alone, so the children of an orbit are the contents
with one item fewer. The sum and the difference over the last item's sign send its box to the first or the second shape
of an irreducible, where it is handed on as `patterns.py` describes. In S_n the second shape is empty.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import sqrt
from typing import Any

from sovc.families.spaces.patterns import Pattern, PatternEntry, add_box, count_patterns, dominating, patterns
from sovc.families.spaces.ranked_cosets import RankedSpace, TabloidPoints
from sovc.families.spaces.tabloids import count_tabloids
from sovc.families.weyl.base import WeylChain
from sovc.families.weyl.branching import Shape, shape_of, vertices_of
from sovc.structures.diagram import Vertex
from sovc.structures.orbits import Mixing, Orbit, Root, Sum
from sovc.structures.space import Space
from sovc.support.lazy import cached_property

Content = tuple[int, ...]
Signed = tuple[bool, ...]
"""For each block, whether its items have signs."""


class BlockOrbit(Orbit):
    """The points of one content. `known` holds the orbits of one space, so that each is made once."""

    diagram: WeylChain

    def __init__(self, chain: WeylChain, content: Content, signed: Signed, known: dict[Content, Orbit]) -> None:
        self.diagram, self.content, self.signed, self._known = chain, content, signed, known
        self.level, self.size = sum(content), count_tabloids(content, signed)
        self._filled = tuple(size for size in content if size), tuple(s for size, s in zip(content, signed) if size)
        known[content] = self

    @cached_property
    def marks(self) -> Sequence[int]:
        blocks = (block for block, size in enumerate(self.content) if size)
        return [2 * block + is_negative for block in blocks for is_negative in range(1 + self.signed[block])]

    @cached_property
    def children(self) -> Sequence[Orbit]:  # type: ignore[override]
        contents = (_one_fewer(self.content, mark // 2) for mark in self.marks)
        return [self._known.get(each) or BlockOrbit(self.diagram, each, self.signed, self._known) for each in contents]

    @property
    def likeness(self) -> tuple[Content, Signed]:
        return self._filled

    def _shape(self, irrep: Vertex) -> Shape:
        return (*shape_of(self.diagram.family, irrep), ())[:2]

    def columns(self, irrep: Vertex) -> int:
        return _count_columns(*self._filled, self._shape(irrep))

    def mixing(self, source: Vertex, root: Root = sqrt) -> Mixing:
        uppers = tuple(map(self._shape, self.diagram.induce(source)))
        return _mixing(*self._filled, self._shape(source), uppers, root)


class BlockSpace(RankedSpace):
    """Points are sorted by the block and then the sign of item 1, then of item 2, and so on. Plus comes first."""

    def __init__(self, whole: Space, content: Content, signed: Signed, name: str, recipe: Any) -> None:
        noun = f"cosets of {name.partition('/')[2]} in {whole.chain.description}"
        signs = () if whole.name[0] == "S" else signed
        super().__init__(whole, name, recipe, noun, TabloidPoints, content=content, signs=signs)
        self.content, self.signed = content, signed
        self.basis_key = f"{whole.basis_key} over blocks {tuple(each for each in zip(content, signed) if each[0])}"

    @cached_property
    def top(self) -> Orbit:
        return BlockOrbit(self.diagram, self.content, self.signed, {})

    def home(self, orbit: Orbit) -> int:
        return len(orbit.marks) - 1 - orbit.marks[-1] % 2

    def vertices(self) -> Sequence[Vertex]:
        splits = (split for boxes in range(self.top.level + 1) for split in _splits(self.content, self.signed, boxes))
        shapes = {shape for first, second in splits for shape in product(dominating(first), dominating(second))}
        kind = self.diagram.family
        found = (vertices_of(kind, shape[:1] if kind == "S" else shape)[0] for shape in shapes)
        return sorted(found, key=self.diagram.sort_key)


def _one_fewer(content: Content, block: int) -> Content:
    return (*content[:block], content[block] - 1, *content[block + 1 :])


def _splits(content: Content, signed: Signed, boxes: int) -> Iterator[tuple[Content, Content]]:
    """The ways to share the items out between two shapes. The second gets so many, from the blocks that have signs."""
    if not boxes:
        yield content, (0,) * len(content)
    elif content:
        later = sum(size for size, has_signs in zip(content[1:], signed[1:]) if has_signs)
        for part in range(max(0, boxes - later), min(boxes, content[0] * signed[0]) + 1):
            for first, second in _splits(content[1:], signed[1:], boxes - part):
                yield (content[0] - part, *first), (part, *second)


@lru_cache(maxsize=1 << 16)
def _columns(content: Content, signed: Signed, shape: Shape) -> list[tuple[Pattern, Pattern]]:
    """A column is a pattern for each of the two shapes."""
    splits = _splits(content, signed, sum(shape[1]))
    return [pair for one, other in splits for pair in product(patterns(one, shape[0]), patterns(other, shape[1]))]


@lru_cache(maxsize=1 << 16)
def _count_columns(content: Content, signed: Signed, shape: Shape) -> int:
    splits = _splits(content, signed, sum(shape[1]))
    return sum(count_patterns(one, shape[0]) * count_patterns(other, shape[1]) for one, other in splits)


@lru_cache(maxsize=1 << 13)
def _mixing(content: Content, signed: Signed, source: Shape, uppers: tuple[Shape, ...], root: Root) -> Mixing:
    children = [_columns(_one_fewer(content, block), signed, source) for block in range(len(content))]
    inputs = sum(len(given) * (1 + has_signs) for given, has_signs in zip(children, signed))
    start, half = 0, root(Fraction(1, 2))
    sums: list[Sum] = []
    entering: dict[tuple[int, Pattern], list[tuple[int, PatternEntry]]] = {}
    for block, given in enumerate(children):
        for value, column in enumerate(given, start):
            values = [value]
            if signed[block]:
                values = [inputs + len(sums), inputs + len(sums) + 1]
                sums += [Sum([value, value + len(given)], [half, sign * half]) for sign in (1, -1)]
            for side, own in enumerate(values):
                entry = PatternEntry(column[side][:block], column[side][block:])
                entering.setdefault((side, column[1 - side]), []).append((own, entry))
        start += len(given) * (1 + signed[block])
    results = {}
    for (side, other), entries in entering.items():
        for pattern, value in add_box(entries, sums, inputs, root).items():
            results[(other, pattern) if side else (pattern, other)] = value
    return Mixing(inputs, sums, [results[column] for upper in uppers for column in _columns(content, signed, upper)])
