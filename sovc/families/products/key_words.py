"""D_n with coset words spelled in its keys, as the numerical route finds them. From D5 on they save a few additions.

A word of level k is the identity, the key that changes signs, or a word of level k − 1 and then the last swap.
"""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from sovc.families.files.reworded import RewordedChain
from sovc.families.weyl.base import WeylChain
from sovc.structures.words import IDENTITY, CosetWords, Letter, Position


class KeyWordsChain(RewordedChain):
    """`keys` gives the windows of a level's keys: the change of signs, the swap, and on level 2 their product."""

    def __init__(self, inner: WeylChain, keys: Callable[[int], np.ndarray]) -> None:
        super().__init__(inner, (), "keys", None)
        self._keys = keys

    def stages(self, factorization: str, base: int) -> Sequence[Sequence[CosetWords]]:
        stages = self.inner.stages(factorization, base)
        return [self._key_words(own[0].hi) if own[0].hi > 4 else own for own in stages]

    def _key_words(self, level: int) -> list[CosetWords]:
        """The words as they are, and with their last two letters joined into one."""
        keys = [self._keys(k) for k in range(2, level + 1)]
        positions = [_position(k - 2, k, windows) for k, windows in enumerate(keys, 2)]
        words: list[tuple[int, ...]] = [(IDENTITY,), (0,), (1,), (2,)]
        for length in range(1, len(positions)):
            blank = (IDENTITY,) * length
            words = [(*blank, IDENTITY), (*blank, 0), *((*word, 1) for word in words)]
        ends = list(dict.fromkeys(word[-2:] for word in words[1:]))
        parts = ([windows[key] for windows, key in zip(keys[-2:], end) if key != IDENTITY] for end in ends)
        last = _position(level - 3, level, np.array([reduce(self.multiply, part) for part in parts]))
        joined = [words[0][:-1], *((*word[:-2], ends.index(word[-2:])) for word in words[1:])]
        return [
            CosetWords("keys", level - 1, level, tuple(positions), tuple(words)),
            CosetWords("keys, last letters joined", level - 1, level, (*positions[:-2], last), tuple(joined)),
        ]


def _position(lo: int, hi: int, windows: np.ndarray) -> Position:
    return Position(lo, hi, tuple(Letter(f"k{hi}_{number}", window) for number, window in enumerate(windows)))
