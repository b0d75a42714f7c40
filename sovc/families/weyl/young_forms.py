"""Young's seminormal form on the paths of a Bratteli diagram, in exact arithmetic.

A path from a lower vertex stands for a signed sum of skew tableaux: one tableau for S_n and B_n, and twice
as many for each split shape of D_n that it meets. A letter acts on skew tableaux by Young's rule, and an entry of its
local matrix is an inner product of two such sums. The Hecke algebras use the same paths with another rule.

Let T have the number i − 1 in a higher row than i, let T' be T with the two exchanged, and let r be the content of i
minus that of i − 1 in T. Then s_i v_T = v_T / r + v_T' and s_i v_T' = (1 − 1/r²) v_T − v_T' / r. The vectors stay
orthogonal. The squared length of each, its *norm*, is a product with one factor for each edge of its path.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from sovc.families.weyl.branching import Box, Branch, branches, exchange_eigenvalue, shape_of
from sovc.families.weyl.partitions import Partition
from sovc.structures.diagram import Vertex


class SkewTableau(NamedTuple):
    """The boxes of the numbers above the lower vertex, whose own tableaux may have been exchanged."""

    exchanged: bool
    boxes: tuple[Box, ...]


Combination = dict[SkewTableau, int]
"""Tableaux with coefficients ±1."""
Entries = dict[tuple[int, int], Any]
"""The value at each (row, column) that some tableau reaches."""


def path_vector(bottom_eigenvalue: int, edges: Sequence[tuple[Branch, int]]) -> Combination:
    """The basis vector of a path. Each edge comes with the exchange eigenvalue of its upper vertex, or 0."""

    def exchange(vector: Combination, factor: int = 1) -> Combination:
        return {
            SkewTableau(
                not bottom_eigenvalue and not tableau.exchanged,
                tuple(Box(1 - box.side, box.content) for box in tableau.boxes),
            ): sign * factor * (bottom_eigenvalue or 1)
            for tableau, sign in vector.items()
        }

    vector = {SkewTableau(False, ()): 1}
    for branch, eigenvalue in edges:
        if branch.mirrored:
            vector = exchange(vector)
        vector = {SkewTableau(exchanged, (*boxes, branch.box)): sign for (exchanged, boxes), sign in vector.items()}
        if eigenvalue:
            vector |= exchange(vector, eigenvalue)
    return vector


def young_images(window: Sequence[int], tableau: SkewTableau) -> Iterator[tuple[SkewTableau, Fraction]]:
    """Young's rule, for changes of sign followed by at most one exchange of neighbouring numbers.

    `window` is the letter as a signed permutation of the numbers in the skew tableau, counted from 1.
    """
    boxes = tableau.boxes
    sign = Fraction((-1) ** sum(box.side for box, image in zip(boxes, window) if image < 0))
    place = next((place for place, image in enumerate(window) if abs(image) != place + 1), None)
    if place is None:
        yield tableau, sign
        return
    first, second = boxes[place : place + 2]
    swapped = SkewTableau(tableau.exchanged, (*boxes[:place], second, first, *boxes[place + 2 :]))
    if first.side != second.side:
        yield swapped, sign
        return
    distance = second.content - first.content
    yield tableau, sign / distance
    if abs(distance) > 1:
        yield swapped, sign if distance < 0 else sign * Fraction(distance**2 - 1, distance**2)


def letter_entries(
    vectors: Sequence[Combination],
    images: Callable[[SkewTableau], Iterator[tuple[SkewTableau, Any]]],
    one: Any = Fraction(1),
) -> Entries:
    """A letter's matrix on some orthogonal vectors. `images` gives those of a tableau, with their coefficients."""
    rows_with = defaultdict(list)
    for row, vector in enumerate(vectors):
        for tableau, sign in vector.items():
            rows_with[tableau].append((row, one * sign / len(vector)))
    entries: Entries = defaultdict(lambda: 0 * one)
    for column, vector in enumerate(vectors):
        for tableau, sign in vector.items():
            for image, coefficient in images(tableau):
                for row, share in rows_with[image]:
                    entries[row, column] += sign * share * coefficient
    return entries


@cache
def edge_norms(kind: str, lower_kind: str, vertex: Vertex) -> tuple[Fraction, ...]:
    """The factor of each edge below a vertex. A half of a split shape adds two tableaux, which doubles the norm."""
    shape, tableaux = shape_of(kind, vertex), 2 if exchange_eigenvalue(kind, vertex) else 1
    boxes = (branch.box for branch in branches(kind, lower_kind, vertex))
    return tuple(tableaux * _norm_of_corner(shape[box.side], box.content) for box in boxes)


def _norm_of_corner(shape: Partition, content: int) -> Fraction:
    """The product of 1 − 1/r² over the boxes in the rows under a corner, at the axial distances r."""
    norm = Fraction(1)
    for row, length in enumerate(shape):
        nearest, farthest = content - (length - 1 - row), content + row
        if nearest > 0:  # The product along a row telescopes.
            norm *= Fraction((nearest - 1) * (farthest + 1), nearest * farthest)
    return norm


def float_sqrt(square: Fraction) -> float:
    """A square root that is correctly rounded when it is rational, and the same on every machine."""
    top, bottom = math.isqrt(square.numerator), math.isqrt(square.denominator)
    return top / bottom if (top**2, bottom**2) == (square.numerator, square.denominator) else math.sqrt(square)
