"""Coset words: how a family writes the transversal of one stage of its chain."""

from dataclasses import dataclass, field

import numpy as np

IDENTITY = -1
"""Stands in a word for the identity, which pads every word to the same length."""


@dataclass(frozen=True)
class Letter:
    """A group element that appears in words. Its name is for display, and is unique within its position."""

    name: str
    element: np.ndarray = field(compare=False)


@dataclass(frozen=True)
class Position:
    """One factor of the words (the paper's X_i). Its letters lie in G_hi and commute with G_lo, lo < hi."""

    lo: int
    hi: int
    letters: tuple[Letter, ...]


@dataclass(frozen=True)
class CosetWords:
    """A transversal of G_hi / G_lo. Word y is the product, left to right, of `positions[p].letters[words[y][p]]`.

    `orders` are promising orders of contraction, each a permutation of the positions. The planner also tries orders
    of its own unless `fixed_order` is set.
    """

    name: str
    lo: int
    hi: int
    positions: tuple[Position, ...]
    words: tuple[tuple[int, ...], ...]
    orders: tuple[tuple[int, ...], ...] = ()
    fixed_order: bool = False
    is_settled: bool = False
    """The first order of these words is known to beat the stage's alternatives, unless some outputs are left out."""
    shares_sums: bool = True
    """False if that contraction is known to have no two sums with a part in common, so that none need be sought."""

    def letters(self, word: tuple[int, ...]) -> list[Letter]:
        """The letters of one word, left to right, without the padding."""
        return [position.letters[i] for position, i in zip(self.positions, word) if i != IDENTITY]
