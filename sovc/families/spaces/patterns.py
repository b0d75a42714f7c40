"""Mixings in closed form for S_n, by the Pieri rule.

A column is a pattern: a growing sequence of shapes, in which each letter adds a horizontal strip. That is a
semistandard tableau. A new item brings one box, which enters at its own letter and is handed on through the later
ones. Each hand-over is a small orthogonal matrix, a reduced Wigner coefficient of the unitary group, and its entries
are square roots of ratios of differences between the contents of boxes.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import prod, sqrt
from typing import Any, NamedTuple

from sovc.families.weyl.partitions import Partition
from sovc.structures.orbits import Root, Sum

Pattern = tuple[Partition, ...]
"""The shape after each letter."""
OWN = -1
"""Stands for the row of a box that is not handed over by an earlier letter."""


class PatternEntry(NamedTuple):
    """A value on its way: the shapes that already hold the new box, those that do not yet, and the box's row."""

    new: Pattern
    old: Pattern
    row: int = OWN


def row_length(shape: Partition, row: int) -> int:
    return shape[row] if row < len(shape) else 0


def with_box(shape: Partition, row: int) -> Partition:
    return (*shape[:row], row_length(shape, row) + 1, *shape[row + 1 :])


def without_strip(shape: Partition, boxes: int) -> Iterator[Partition]:
    """The shapes that are left when a horizontal strip of so many boxes is removed, the largest first."""
    if not shape:
        yield from [()] * (boxes == 0)
        return
    second = row_length(shape, 1)
    # The later rows can lose as many boxes as the second one has.
    for taken in range(max(0, boxes - second), min(boxes, shape[0] - second) + 1):
        for rest in without_strip(shape[1:], boxes - taken):
            yield (shape[0] - taken, *rest) if shape[0] > taken else ()


@lru_cache(maxsize=1 << 16)
def patterns(content: tuple[int, ...], shape: Partition) -> tuple[Pattern, ...]:
    """The patterns that end in a shape, sorted by their shapes from the last to the first, the largest first."""
    if not content or len(shape) > len(content):
        return () if shape else ((),)
    inner = without_strip(shape, content[-1])
    return tuple((*start, shape) for smaller in inner for start in patterns(content[:-1], smaller))


@lru_cache(maxsize=1 << 16)
def count_patterns(content: tuple[int, ...], shape: Partition) -> int:
    """The Kostka number."""
    if not content or len(shape) > len(content):
        return int(not shape)
    return sum(count_patterns(content[:-1], smaller) for smaller in without_strip(shape, content[-1]))


def dominating(content: tuple[int, ...]) -> Iterator[Partition]:
    """The shapes that have a semistandard tableau of a content."""
    return _dominating(sorted(content, reverse=True), sum(content), sum(content))


def _dominating(least: Sequence[int], boxes: int, widest: int) -> Iterator[Partition]:
    """The shapes of so many boxes that leave no more after each row than `least` does, the largest first."""
    if not boxes:
        yield ()
        return
    for first in range(min(boxes, widest), max(boxes - sum(least[1:]), 1) - 1, -1):
        yield from ((first, *rest) for rest in _dominating(least[1:], boxes - first, first))


@lru_cache(maxsize=1 << 14)
def _hand_over(inner: Partition, outer: Partition, root: Root) -> tuple[list[int], list[int], list[list[Any]]]:
    """The rows where the box may have been, those where it may go, and the matrix from the first to the second.

    `inner` is the shape before this letter, with the new box, and `outer` the shape after it, without.
    """
    for row, length in enumerate(inner):
        if length > row_length(outer, row):
            return [row], [row], [[1.0]]
    sources = [row for row, length in enumerate(inner) if length > row_length(outer, row + 1)]
    targets = [0, *(row + 1 for row in sources)]
    added = [row_length(outer, row) - row for row in targets]
    removed = [inner[row] - 1 - row for row in sources]

    def residue(pole: int, zeros: list[int], poles: list[int]) -> Fraction:
        return abs(
            Fraction(prod(pole - zero for zero in zeros), prod(pole - other for other in poles if other != pole))
        )

    scales = [root(residue(content, added, removed)) for content in removed]
    matrix = []
    for content in added:
        weight = root(residue(content, removed, added))
        matrix.append([weight, *(weight * scale / (content - other) for scale, other in zip(scales, removed))])
    return [OWN, *sources], targets, matrix


def add_box(
    entries: Iterable[tuple[int, PatternEntry]], sums: list[Sum], inputs: int, root: Root = sqrt
) -> dict[Pattern, int]:
    """The value of each new pattern, given the values that enter. The sums, from round 1 on, join `sums`."""
    waiting: dict[int, dict[tuple[Pattern, Pattern], dict[int, int]]] = {}
    letters = 0
    for value, (new, old, row) in entries:
        waiting.setdefault(len(new), {}).setdefault((new, old), {})[row] = value
        letters = len(new) + len(old)
    for letter in range(letters):
        later = waiting.setdefault(letter + 1, {})
        for (new, old), values in waiting.get(letter, {}).items():
            sources, targets, matrix = _hand_over(new[-1] if new else (), old[0], root)
            results = _multiply(matrix, [values[row] for row in sources], sums, inputs, 1 + letter)
            for row, value in zip(targets, results):
                later.setdefault(((*new, with_box(old[0], row)), old[1:]), {})[row] = value
    return {new: value for (new, _), values in waiting.get(letters, {}).items() for value in values.values()}


def _multiply(matrix: list[list[Any]], values: list[int], sums: list[Sum], inputs: int, turn: int) -> Sequence[int]:
    """The later rows reuse the first in place of one operand. Once scales are folded, that saves a product a row."""
    if len(values) == 1:
        return values
    first, top = inputs + len(sums), matrix[0]
    sums.append(Sum(values, top, turn))
    for line in matrix[1:]:
        ratio = line[0] / top[0]
        weights = [weight - ratio * above for weight, above in zip(line[1:], top[1:])]
        sums.append(Sum([*values[1:], first], [*weights, ratio], turn))
    return range(first, first + len(values))
