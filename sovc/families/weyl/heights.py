"""A proven bound on the rational matrices of all the subwords of one word.

Each row keeps a fraction of which its entries are whole multiples. A letter may act or not, so a row's new fraction is
the greatest common divisor of its old one and of the terms that the letter adds up in it.
"""

from collections.abc import Iterable
from fractions import Fraction
from math import ceil, lcm

import numpy as np

from sovc.structures.fields import Height
from sovc.structures.letters import SparseAction

_parts = np.frompyfunc(lambda number: (number.numerator, number.denominator), 1, 2)


def subword_height(actions: Iterable[SparseAction], dim: int, columns: np.ndarray) -> Height:
    """Of some columns of the matrices. The actions come in the order in which they are applied."""
    tops, bottoms, size = np.zeros(dim, object), np.ones(dim, object), Fraction(1)
    tops[columns] = 1
    known: dict[int, tuple[SparseAction, np.ndarray, np.ndarray, Fraction]] = {}
    for action in actions:
        rows, sources, weights = action
        if not len(rows):
            continue
        if id(action) not in known:
            largest = max(sum(map(abs, row)) for row in set(map(tuple, weights.tolist())))
            numerators, denominators = _parts(weights)
            known[id(action)] = action, numerators, denominators, Fraction(max(largest, 1))
        _, numerators, denominators, growth = known[id(action)]
        numerators, denominators = numerators * tops[sources], denominators * bottoms[sources]
        common = np.gcd(numerators, denominators)
        tops[rows] = np.gcd(tops[rows], np.gcd.reduce(numerators // common, axis=1, initial=0))
        bottoms[rows] = np.lcm(bottoms[rows], np.lcm.reduce(denominators // common, axis=1, initial=1))
        size *= growth
    return Height(lcm(*set(bottoms.tolist())), ceil(size))
