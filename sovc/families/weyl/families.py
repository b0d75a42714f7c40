"""The chains of S_n, B_n and D_n: their signs, coset words and published bounds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from sovc.families.finite.blueprint import check_chain_name, check_rank
from sovc.families.weyl import coset_words
from sovc.families.weyl.base import WeylChain
from sovc.structures.chain import Bound
from sovc.structures.words import CosetWords, Position
from sovc.support.errors import SovcValueError

_MASLEN = "Maslen 1998"
_PAPER = "Maslen, Rockmore and Wolff"


class SymmetricChain(WeylChain):
    """S_n > S_{n−1} > … > S_0."""

    family = "S"
    element_rule = "a list of the numbers 0 to {last}, each once"
    _offset = 1

    def __init__(self, n: int, is_seminormal: bool = False) -> None:
        super().__init__(n, is_seminormal)
        self.description = f"the symmetric group on {n} point{'s' * (n > 1)}"

    def _paper_words(self, level: int) -> CosetWords:
        # Every block is a Cauchy matrix up to scales, and such a matrix has no singular 2 × 2 part.
        return replace(coset_words.cycle_words(level, self._swaps(level)), is_settled=True, shares_sums=False)

    def bound(self, base: int) -> Bound | None:
        n, k = self.depth, self.depth - base
        formula = "3k(2n-k-1)/4 |S_n/S_{n-k}|" if self._first_ranked(base) else "3n(n-1)/4 |S_n|"
        return Bound(3 * k * (2 * n - k - 1) * self._size(base) // 4, formula, _MASLEN)


class TypeBChain(WeylChain):
    """B_n > B_{n−1} > … > B_0."""

    family = "B"
    element_rule = "a list of the numbers 1 to {n}, each once and with either sign"

    def __init__(self, n: int, is_seminormal: bool = False) -> None:
        super().__init__(n, is_seminormal)
        self.description = f"the Weyl group of type {self.family} and rank {n}"

    def _free_signs(self, base: int) -> range:
        return range(base, self.depth)

    def _sign(self, point: int) -> Position:
        return self._position(point - 1, point, signs=(point,))

    def _sign_factors(self, negative: np.ndarray) -> Iterator[Position]:
        return (self._sign(place + 1) for place in np.flatnonzero(negative).tolist())

    def _level_words(self, level: int) -> list[CosetWords]:
        return [coset_words.signed_cycle_words(level, self._swaps(level), self._sign(level))]

    def _paper_words(self, level: int) -> CosetWords:
        swaps = self._swaps(level)
        return coset_words.minimal_words(level, swaps, self._sign(1), swaps)

    def bound(self, base: int) -> Bound | None:
        n, k = self.depth, self.depth - base
        value = k * (4 * n - 2 * k - 1) * self._size(base)
        if base:
            return Bound(value, "k(4n-2k-1) |B_n/B_{n-k}|", f"{_PAPER}, Theorem 1.4")
        return Bound(value, "n(2n-1) |B_n|", f"{_PAPER}, Theorem 1.1")


class _EvenSignsChain(TypeBChain):
    """The elements of D_n, the subgroup of B_n with evenly many minus signs, whatever the chain below it."""

    family = "D"
    element_rule = "a list of the numbers 1 to {n}, each once, with an even number of minus signs"

    def __init__(self, n: int, is_seminormal: bool = False) -> None:
        super().__init__(n, is_seminormal)
        self.hint = f"for the dihedral group of order {2 * n}, write Dih{n}"

    def named_levels(self) -> dict[str, int]:
        return {"D0": 0, "D1": 0} | super().named_levels()

    def _free_signs(self, base: int) -> range:
        return range(max(base, 1), self.depth)

    def _balancing_sign(self, base: int) -> int:
        return 0

    def unknown_label(self, label: Any) -> SovcValueError:
        split = "; two equal partitions need a third entry, '+' or '-'" if self.depth % 2 == 0 else ""
        return SovcValueError(f"{super().unknown_label(label)}{split}")


class TypeDChain(_EvenSignsChain):
    """D_n > D_{n−1} > … > D_0."""

    def _sign(self, point: int) -> Position:
        return self._position(point - 2, point, signs=(point - 1, point))

    def _signed_swap(self, point: int) -> Position:
        return self._position(point - 2, point, swap=point, signs=(point - 1, point))

    def _sign_factors(self, negative: np.ndarray) -> Iterator[Position]:
        return (self._sign(place + 2) for place in np.flatnonzero(np.cumsum(negative) % 2).tolist())

    def _level_words(self, level: int) -> list[CosetWords]:
        swaps, sign = self._swaps(level), self._sign(level)
        return [
            coset_words.signed_cycle_words(level, swaps, sign),
            coset_words.inner_sign_words(level, swaps, sign),
            coset_words.merged_sign_words(level, swaps, sign, self._signed_swap(level)),
            self._paper_words(level),
        ]

    def _paper_words(self, level: int) -> CosetWords:
        swaps = self._swaps(level)
        return coset_words.minimal_words(level, swaps, self._signed_swap(2), swaps[1:])

    def bound(self, base: int) -> Bound | None:
        n, k = self.depth, self.depth - self._first_ranked(base)
        value = k * (26 * n - 13 * k - 11) * self._size(base) // 2
        if k < n:
            return Bound(value, "k(26n-13k-11)/2 |D_n/D_{n-k}|", f"{_PAPER}, Theorem 4.10")
        return Bound(value, "n(13n-11)/2 |D_n|", f"{_PAPER}, Theorem 1.2")


class WreathChain(_EvenSignsChain):
    """D_n > B_{n−1} > … > B_0, where the sign of the point n keeps the number of minus signs even."""

    chain_name = "wreath"

    def level_family(self, level: int) -> str:
        return "D" if level == self.depth else "B"

    def _free_signs(self, base: int) -> range:
        return range(base, self.depth - 1) if base else super()._free_signs(base)

    def _balancing_sign(self, base: int) -> int:
        return self.depth - 1 if base else 0

    def _signs_changed_by(self, level: int) -> list[int]:
        return sorted({*range(level), self.depth - 1})

    def _sign(self, point: int) -> Position:
        return self._position(point - 1, point, signs=(point, self.depth))

    def _swap(self, point: int) -> Position:
        # s_n does not commute with t_1 t_n, which lies in every subgroup but the trivial one.
        return self._position(0, point, swap=point) if point == self.depth else super()._swap(point)

    def _sign_factors(self, negative: np.ndarray) -> Iterator[Position]:
        return super()._sign_factors(negative[:-1])

    def _level_words(self, level: int) -> list[CosetWords]:
        return [self._paper_words(level)] if level == self.depth else super()._level_words(level)

    def _paper_words(self, level: int) -> CosetWords:
        if level == self.depth:
            return coset_words.cycle_words(level, self._swaps(level), last_is_wide=True)
        return super()._paper_words(level)

    def bound(self, base: int) -> Bound | None:
        return None


_CHAINS: dict[str, dict[str, type[WeylChain]]] = {
    "S": {"standard": SymmetricChain},
    "B": {"standard": TypeBChain},
    "D": {"standard": TypeDChain, "wreath": WreathChain},
}


def weyl_chain(letter: str, n: int, chain_name: str = "standard", *, seminormal: bool = False) -> WeylChain:
    """A chain of S_n, B_n or D_n. Recent chains are shared, with all that they have worked out."""
    check_rank(f"{letter}{n}", n)
    check_chain_name(f"{letter}{n}", chain_name, list(_CHAINS[letter]))
    chain = _shared_chain(letter, n, chain_name)
    return chain.seminormal() if seminormal else chain


@lru_cache(maxsize=16)
def _shared_chain(letter: str, n: int, chain_name: str) -> WeylChain:
    return _CHAINS[letter][chain_name](n)
