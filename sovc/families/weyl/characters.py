"""Conjugacy classes of S_n, B_n and D_n, and their characters by the Murnaghan–Nakayama rule, in exact integers.

A class is a signed cycle type: the length of each cycle, and the product of the signs along it. In D_n, a type whose
cycles are all even and positive splits into two classes.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import comb, factorial, prod
from typing import NamedTuple

import numpy as np

from sovc.families.weyl.branching import Shape, exchange_eigenvalue, shape_of
from sovc.families.weyl.partitions import Partition, count_tableaux, partitions
from sovc.structures.diagram import Vertex
from sovc.support.errors import TooLargeError

MAX_CLASSES = 1_000_000

Cycles = tuple[tuple[int, bool], ...]
"""Each cycle's length and whether it is negative, in increasing order."""


class CycleType(NamedTuple):
    cycles: Cycles
    half: int
    """For a type that splits in D_n, 1 for the class of the permutations without signs and −1 for the other; else 0."""


def cycle_type(kind: str, window: np.ndarray) -> CycleType:
    """The class of a signed permutation ±1…±n."""
    images, cycles, flips = dict(enumerate(window.tolist(), 1)), [], 0
    while images:
        point, length, negative = next(iter(images)), 0, False
        while point in images:
            image = images.pop(point)
            point, length, negative = abs(image), length + 1, negative ^ (image < 0)
            flips += negative
        cycles.append((length, negative))
    # Conjugating by `flips` changes of sign leaves no minus sign in a positive cycle.
    return CycleType(tuple(sorted(cycles)), (-1) ** flips * _splits(kind, tuple(cycles)))


def _splits(kind: str, cycles: Cycles) -> bool:
    return kind == "D" and not any(negative or length % 2 for length, negative in cycles)


def cycle_types(kind: str, n: int) -> list[CycleType]:
    """Every class, in the order of the representatives, where a window is compared as 1 < −1 < 2 < −2 < …."""
    found = []
    for size in range(1 if kind == "S" else n + 1):
        for negative in partitions(size):
            for positive in partitions(n - size) if kind != "D" or len(negative) % 2 == 0 else ():
                cycles = tuple(sorted([(k, False) for k in positive] + [(k, True) for k in negative]))
                found += [CycleType(cycles, half) for half in ((1, -1) if _splits(kind, cycles) else (0,))]
    return sorted(found, key=lambda each: (each.cycles, -each.half))


def representative(of: CycleType) -> list[int]:
    """The first window of a class: its cycles are consecutive, the shortest first, and their minus signs come last."""
    window: list[int] = []
    for length, negative in of.cycles:
        first = len(window) + 1
        window += [*range(first + 1, first + length), -first if negative else first]
    if of.half < 0:
        window[-2:] = -window[-2], -window[-1]
    return window


def class_size(kind: str, of: CycleType) -> int:
    n, signs = sum(length for length, _ in of.cycles), 1 if kind == "S" else 2
    centraliser = prod(
        (signs * length) ** count * factorial(count) for (length, _), count in Counter(of.cycles).items()
    )
    return int(factorial(n) * signs**n // centraliser // (2 if of.half else 1))


def classes(kind: str, n: int) -> tuple[np.ndarray, np.ndarray]:
    """The window of each class's representative, and the sizes."""
    if (count := count_labels(1 if kind == "S" else 2, n) // (2 if kind == "D" else 1)) > MAX_CLASSES:
        raise TooLargeError(
            f"{kind}{n} has at least {count:,} conjugacy classes, and the limit is {MAX_CLASSES:,}; "
            "`character` works at any elements"
        )
    types = cycle_types(kind, n)
    sizes = [class_size(kind, each) for each in types]
    return np.array(list(map(representative, types))), np.array(sizes, object if sum(sizes) >> 63 else np.int64)


def count_labels(classes: int, copies: int) -> int:
    """The number of irreducibles of a wreath product whose base has so many classes."""
    counts = [1]
    for n in range(1, copies + 1):  # Euler's recurrence for a power of the generating function of partitions.
        terms = (part * counts[n - total] for part in range(1, n + 1) for total in range(part, n + 1, part))
        counts.append(classes * sum(terms) // n)
    return counts[-1]


def table(kind: str, vertices: Sequence[Vertex], windows: np.ndarray, dtype: type = float) -> np.ndarray:
    """A row of values for each irreducible, with a column for each window."""
    numbers: dict[CycleType, int] = {}
    columns = [numbers.setdefault(cycle_type(kind, window), len(numbers)) for window in windows]
    values: np.ndarray = np.array([[character(kind, vertex, each) for each in numbers] for vertex in vertices], dtype)
    return values.reshape(len(vertices), len(numbers))[:, columns]


def character(kind: str, vertex: Vertex, at: CycleType) -> int:
    shape = shape_of(kind, vertex)
    whole = _strip_sum(shape, at.cycles)
    if not (eigenvalue := exchange_eigenvalue(kind, vertex)):
        return whole
    # The two halves of a split shape differ by the trace of the exchange, which is zero off the split classes.
    halved = tuple((length // 2, False) for length, _ in at.cycles)
    exchange = at.half and at.half * 2 ** len(halved) * _strip_sum(shape[:1], halved)
    return (whole + eigenvalue * exchange) // 2


@lru_cache(maxsize=1 << 18)
def _strip_sum(shape: Shape, cycles: Cycles) -> int:
    """Take the longest cycle out as a border strip of either partition. A negative cycle counts −1 in the second."""
    if not cycles or cycles[-1] == (1, False):
        return comb(len(cycles), sum(shape[0])) * prod(map(count_tableaux, shape))
    (length, negative), rest = cycles[-1], cycles[:-1]
    return sum(
        (-1) ** (height + (negative and side)) * _strip_sum((*shape[:side], smaller, *shape[side + 1 :]), rest)
        for side, partition in enumerate(shape)
        for smaller, height in without_border_strip(partition, length)
    )


def without_border_strip(partition: Partition, length: int) -> Iterator[tuple[Partition, int]]:
    """Each partition that is left by a border strip of this length, with the number of the strip's rows less one."""
    beads = [row - place for place, row in enumerate(partition)]
    for top, bead in enumerate(beads):
        if (moved := bead - length) > -len(beads) and moved not in beads:
            rest = sorted([*beads[:top], moved, *beads[top + 1 :]], reverse=True)
            yield tuple(each + place for place, each in enumerate(rest) if each + place), rest.index(moved) - top
