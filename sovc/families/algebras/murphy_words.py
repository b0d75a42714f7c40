"""The basis of a Hecke algebra of type B or D in words half as long as the shortest ones.

The shortest words that change a sign are g_j…g_1…g_k = 1/g_{j+1}…1/g_k · L_k, where the Jucys-Murphy element L_k is
diagonal. Type D has L_k·g_1 in its place. That is spelt with the signs τ_i, which say in which partition the number i
lies: it is τ_{k−1}·L_k times the τ_{i−1}·τ_i for 1 < i < k, and each of those lies in type D and spans two levels.
"""

from collections.abc import Sequence

import numpy as np

from sovc.structures.words import IDENTITY, CosetWords, Letter, Position

INVERSE, MURPHY, SIGNS = "^-1", "L", "tau"
"""The parts of letters' names that say what they are."""


def murphy_words(kind: str, level: int, swaps: Sequence[Position], identity: np.ndarray) -> CosetWords:
    """`swaps` are the positions of g_2…g_level."""

    def negated(element: np.ndarray, *places: int) -> np.ndarray:
        return np.where(np.isin(identity, places), -element, element)

    def cycle(length: int, letter: int) -> tuple[int, ...]:
        return (IDENTITY,) * (level - 1 - length) + (letter,) * length

    pairs = [(letter, Letter(letter.name + INVERSE, letter.element)) for swap in swaps for letter in swap.letters]
    positions = [Position(swap.lo, swap.hi, pair) for swap, pair in zip(swaps, pairs)]
    if kind == "B":
        others = [Position(level - 1, level, (Letter(f"{MURPHY}{level}", negated(identity, level)),))]
        signed, order = [cycle(length, 1) for length in range(level)], tuple(range(level))
    else:
        swap, inverse = pairs[-1]
        alone = Letter(f"{MURPHY}{level}", negated(identity, level - 1, level))
        after = Letter(f"{inverse.name}.{alone.name}", negated(swap.element, level - 1, level))
        positions[-1] = Position(level - 2, level, (swap, after, alone))
        others = [Position(i - 2, i, (Letter(f"{SIGNS}{i}", negated(identity, i - 1, i)),)) for i in range(2, level)]
        signed = [(*cycle(0, 1)[:-1], 2), *(cycle(length, 1) for length in range(1, level))]
        order = (*range(level - 1, 2 * level - 3), *range(level - 1))
    words = [cycle(length, 0) + (IDENTITY,) * len(others) for length in range(level)]
    words += [word + (0,) * len(others) for word in signed]
    return CosetWords(
        "cycles, then L", level - 1, level, (*positions, *others), tuple(words), (order,), fixed_order=True
    )
