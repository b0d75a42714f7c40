"""Integer partitions, as tuples of row lengths."""

from collections.abc import Iterator
from functools import cache
from math import factorial, prod
from typing import Any

Partition = tuple[int, ...]


def partitions(size: int, widest: int | None = None) -> Iterator[Partition]:
    """The partitions of `size` with no row longer than `widest`, in decreasing lexicographic order."""
    if size == 0:
        yield ()
    for first in range(size if widest is None else min(size, widest), 0, -1):
        for rest in partitions(size - first, first):
            yield (first, *rest)


def is_partition(value: Any) -> bool:
    if not isinstance(value, tuple) or not all(type(row) is int and row > 0 for row in value):
        return False
    return list(value) == sorted(value, reverse=True)


def cells(shape: Partition) -> Iterator[tuple[int, int]]:
    """The row and the column of each box, from 0."""
    return ((row, column) for row, length in enumerate(shape) for column in range(length))


def arm(shape: Partition, row: int, column: int) -> int:
    """The boxes to the right of a place. It is negative outside the shape."""
    return (shape[row] if row < len(shape) else 0) - column - 1


def leg(shape: Partition, row: int, column: int) -> int:
    """The boxes under a place. It is negative outside the shape."""
    return sum(length > column for length in shape) - row - 1


def hook(shape: Partition, row: int, column: int) -> int:
    return arm(shape, row, column) + leg(shape, row, column) + 1


@cache
def count_tableaux(shape: Partition) -> int:
    """The number of standard tableaux, by the hook length formula."""
    return factorial(sum(shape)) // prod(hook(shape, *cell) for cell in cells(shape))


def remove_box(shape: Partition) -> Iterator[tuple[Partition, int]]:
    """Each partition with one box fewer, top row first, with the content (column − row) of that box."""
    for row, (length, next_length) in enumerate(zip(shape, (*shape[1:], 0))):
        if length > next_length:
            shortened = (length - 1,) if length > 1 else ()
            yield shape[:row] + shortened + shape[row + 1 :], length - 1 - row


def add_box(shape: Partition) -> Iterator[Partition]:
    """Each partition with one box more, top row first."""
    for row, length in enumerate((*shape, 0)):
        if row == 0 or shape[row - 1] > length:
            yield (*shape[:row], length + 1, *shape[row + 1 :])
