"""Young's orthogonal form on the paths of a Bratteli diagram, in exact arithmetic.

A path from a lower vertex stands for a signed, normalised sum of skew tableaux: one tableau for S_n and B_n, and twice
as many for each split shape of D_n that it meets. A letter acts on skew tableaux by Young's rule, and an entry of its
local matrix is an inner product of two such sums. Every term is the square root of a rational, so entries are kept as
signed squares until the caller chooses floats or SymPy numbers.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from sovc.families.weyl.diagram import Box, Branch
from sovc.support.errors import SovcValueError

_ONE = Fraction(1)


class SkewTableau(NamedTuple):
    """The boxes of the numbers above the lower vertex, whose own tableaux may have been exchanged."""

    exchanged: bool
    boxes: tuple[Box, ...]


Combination = dict[SkewTableau, int]
"""Tableaux with coefficients ±1, to be divided by the square root of their number."""
Entries = dict[tuple[int, int], list[Fraction]]
"""For each non-zero (row, column), the terms x of its value, each as x·|x|."""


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


def _transpose(tableau: SkewTableau, place: int | None) -> Iterator[tuple[SkewTableau, int, Fraction]]:
    """Young's rule for the numbers at `place` and the next: each image, with its coefficient's sign and square."""
    if place is None:
        yield tableau, 1, _ONE
        return
    boxes = tableau.boxes
    first, second = boxes[place : place + 2]
    swapped = SkewTableau(tableau.exchanged, (*boxes[:place], second, first, *boxes[place + 2 :]))
    if first.side != second.side:
        yield swapped, 1, _ONE
        return
    distance = second.content - first.content
    yield tableau, 1 if distance > 0 else -1, Fraction(1, distance**2)
    if abs(distance) > 1:
        yield swapped, 1, Fraction(distance**2 - 1, distance**2)


def letter_entries(window: Sequence[int], vectors: Sequence[Combination]) -> Entries:
    """The matrix, on orthonormal `vectors`, of sign changes followed by at most one adjacent transposition.

    `window` is the letter as a signed permutation of the numbers in the skew tableaux, counted from 1.
    """
    moved = [place for place, image in enumerate(window) if abs(image) != place + 1]
    if moved and [abs(window[place]) for place in moved] != [moved[0] + 2, moved[0] + 1]:
        raise SovcValueError(
            f"{list(window)} is not a letter: it must move two neighbouring points of its levels or none"
        )
    negated = [place for place, image in enumerate(window) if image < 0]
    rows_with = defaultdict(list)
    for row, vector in enumerate(vectors):
        for tableau, sign in vector.items():
            rows_with[tableau].append((row, sign))

    terms: Counter[tuple[int, int, Fraction]] = Counter()
    for column, vector in enumerate(vectors):
        for tableau, sign in vector.items():
            sign *= (-1) ** sum(tableau.boxes[place].side for place in negated)
            for image, image_sign, square in _transpose(tableau, moved[0] if moved else None):
                for row, row_sign in rows_with[image]:
                    terms[row, column, square] += sign * image_sign * row_sign

    entries: Entries = {}
    for (row, column, square), count in terms.items():
        if count:
            scale = Fraction(count * abs(count), len(vectors[row]) * len(vectors[column]))
            entries.setdefault((row, column), []).append(square * scale)
    return entries


def evaluate(terms: Sequence[Fraction], sqrt: Callable[[Fraction], Any]) -> Any:
    """The value of one entry, in the numbers that `sqrt` returns."""
    return sum(sqrt(term) if term > 0 else -sqrt(-term) for term in terms)


def float_sqrt(square: Fraction) -> float:
    """A square root that is correctly rounded when it is rational, and the same on every machine."""
    top, bottom = math.isqrt(square.numerator), math.isqrt(square.denominator)
    return top / bottom if (top**2, bottom**2) == (square.numerator, square.denominator) else math.sqrt(square)


def rational_sqrt(square: Fraction) -> Fraction:
    root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
    if root * root != square:
        raise AssertionError(f"{square} is not the square of a fraction")
    return root
