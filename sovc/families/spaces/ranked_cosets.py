"""The points of the spaces that have a closed form. Compiled modules carry this code."""

from collections.abc import Sequence
from math import prod

import numpy as np

from sovc.families.spaces.tabloids import count_tabloids, permutations_of, rank_tabloids, tabloids_at, tabloids_of
from sovc.families.weyl.ranked_points import RankedPoints


def matchings_at(positions: np.ndarray, pairs: int) -> np.ndarray:
    elements, ranks = np.zeros((len(positions), 0), np.int16), positions
    for choices in range(1, 2 * pairs, 2):
        partners, ranks = (ranks % choices).astype(np.int16)[:, None], ranks // choices
        elements = np.hstack([0 * partners, partners + 1, elements + 1 + (elements >= partners)])
    return elements


def rank_matchings(elements: np.ndarray) -> np.ndarray:
    items = elements.shape[-1]
    pairs = np.sort(elements.reshape(-1, items // 2, 2), axis=-1)
    rows = np.take_along_axis(pairs, np.argsort(pairs[..., :1], axis=1), axis=1).reshape(-1, items)
    ranks = np.zeros(len(rows), object if prod(range(1, items, 2)) >> 63 else np.int64)
    for place in range(1, items, 2):
        smaller = (rows[:, place + 1 :] < rows[:, place, None]).sum(axis=1)
        ranks = ranks * (items - place) + smaller.astype(ranks.dtype)
    return ranks.reshape(elements.shape[:-1])


def windows_at(positions: np.ndarray, content: Sequence[int], signed: Sequence[bool]) -> np.ndarray:
    """Signed permutations for tabloids with signs."""
    negative = np.zeros((len(positions), sum(content)), bool)
    items = permutations_of(tabloids_at(positions, content, signed, negative))
    return np.where(np.take_along_axis(negative, items, axis=-1), -1 - items, 1 + items)


def rank_windows(elements: np.ndarray, content: Sequence[int], signed: Sequence[bool]) -> np.ndarray:
    items, negative = np.abs(elements) - 1, np.empty(elements.shape, bool)
    np.put_along_axis(negative, items, (elements < 0) & np.repeat(signed, content), axis=-1)
    return rank_tabloids(tabloids_of(items, content), content, signed, negative)


class TabloidPoints(RankedPoints):
    """Those of S_n if `signs` is empty, and otherwise those of B_n."""

    def __init__(self, group: str, content: Sequence[int], signs: Sequence[bool]) -> None:
        super().__init__(group, sum(content), bool(signs), 0, range(0), None)
        self.content, self.signs = content, signs

    def elements(self) -> np.ndarray:
        every = np.arange(count_tabloids(self.content, self.signs))
        if self.signs:
            return windows_at(every, self.content, self.signs)
        return permutations_of(tabloids_at(every, self.content))

    def positions(self, stack: np.ndarray) -> np.ndarray:
        if self.signs:
            return rank_windows(stack.astype(self.narrow), self.content, self.signs)
        return rank_tabloids(tabloids_of(stack.astype(self.narrow), self.content), self.content)


class MatchingPoints(RankedPoints):
    def __init__(self, group: str, pairs: int) -> None:
        super().__init__(group, 2 * pairs, False, 0, range(0), None)

    def elements(self) -> np.ndarray:
        return matchings_at(np.arange(prod(range(1, self.kind.n, 2))), self.kind.n // 2)

    def positions(self, stack: np.ndarray) -> np.ndarray:
        return rank_matchings(stack)
