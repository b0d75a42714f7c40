"""The spaces of S_n and B_n that have a closed form, and the order of their points, which compiled modules carry."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from sovc.families.spaces.tabloids import count_tabloids, permutations_of, rank_tabloids, tabloids_at, tabloids_of
from sovc.families.weyl.base import WeylChain
from sovc.families.weyl.ranked_points import RankedPoints
from sovc.structures.homogeneous import OrbitSpace
from sovc.structures.space import Space


class TabloidPoints(RankedPoints):
    """Those of S_n if `signs` is empty, and otherwise those of B_n."""

    def __init__(self, group: str, content: Sequence[int], signs: Sequence[bool]) -> None:
        super().__init__(group, sum(content), bool(signs))
        self.content, self.signs, self.size = content, signs, count_tabloids(content, signs)

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        if not self.signs:
            return permutations_of(tabloids_at(positions, self.content))
        negative = np.zeros((len(positions), self.kind.n), bool)
        items = permutations_of(tabloids_at(positions, self.content, self.signs, negative))
        return np.where(np.take_along_axis(negative, items, axis=-1), -1 - items, 1 + items)

    def positions(self, stack: np.ndarray) -> np.ndarray:
        items, negative = self._images(stack), np.empty(stack.shape, bool) if self.signs else None
        if negative is not None:
            np.put_along_axis(negative, items, (stack < 0) & np.repeat(self.signs, self.content), axis=-1)
        return rank_tabloids(tabloids_of(items, self.content), self.content, self.signs, negative)


class MatchingPoints(RankedPoints):
    def __init__(self, group: str, pairs: int) -> None:
        super().__init__(group, 2 * pairs, False)
        self.size = prod(range(1, 2 * pairs, 2))

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        elements, ranks = np.zeros((len(positions), 0), np.int16), positions
        for choices in range(1, self.kind.n, 2):
            partners, ranks = (ranks % choices).astype(np.int16)[:, None], ranks // choices
            elements = np.hstack([0 * partners, partners + 1, elements + 1 + (elements >= partners)])
        return elements

    def positions(self, stack: np.ndarray) -> np.ndarray:
        items = self.kind.n
        pairs = np.sort(stack.reshape(-1, items // 2, 2), axis=-1)
        rows = np.take_along_axis(pairs, np.argsort(pairs[..., :1], axis=1), axis=1).reshape(-1, items)
        ranks = np.zeros(len(rows), object if self.size >> 63 else np.int64)
        for place in range(1, items, 2):
            smaller = (rows[:, place + 1 :] < rows[:, place, None]).sum(axis=1)
            ranks = ranks * (items - place) + smaller.astype(ranks.dtype)
        return ranks.reshape(stack.shape[:-1])


class RankedSpace(OrbitSpace):
    """`points` is the class of its points, and `arguments` are the plain values that it takes after the group."""

    diagram: WeylChain
    has_surds = True

    def __init__(self, whole: Space, name: str, recipe: Any, noun: str, points: type, **arguments: Any) -> None:
        assert isinstance(whole.chain, WeylChain)
        self.diagram, self._points = whole.chain, points(whole.name, **arguments)
        super().__init__(whole, name, recipe, self._points.size, noun)
        self.portable_points = points, {"group": whole.name, **arguments}

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return self._points.elements_at(positions)

    def index(self, elements: np.ndarray) -> np.ndarray:
        return self._points.positions(elements)
