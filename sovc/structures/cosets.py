"""Chains of groups, whose words multiply out to coset representatives."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.structures.chain import Chain
from sovc.structures.diagram import Vertex
from sovc.structures.group import Group
from sovc.structures.words import IDENTITY, CosetWords

_ENTRIES_AT_ONCE = 1 << 21


class GroupChain(Chain, Group):
    """Subgroups 1 = G_0 <= G_1 <= ... <= G_depth."""

    def stride_classes(self, elements: np.ndarray, level: int, base: int) -> np.ndarray:
        """Integers that are equal for g and g' only if index(g h) - index(g' h) is the same for all h in G_level.

        Cosets of one class share a row of the reordering table, which keeps that table far smaller than the group.
        """
        return np.arange(len(elements))

    def holds(self, elements: np.ndarray, level: int) -> bool:
        """Whether G_level holds all of these elements."""
        return bool((self.index(elements, level) == self.index(self.identity, level)).all())

    @abstractmethod
    def characters(self, irreps: Sequence[Vertex], elements: np.ndarray) -> np.ndarray:
        """A row of traces for each irreducible of the top level, with a column for each of a list of elements."""


class Reordering(NamedTuple):
    """Tables far smaller than the points: point h of coset u lies at `offsets[u] + rows[classes[u], h]`."""

    offsets: np.ndarray
    classes: np.ndarray
    rows: np.ndarray


class Ordering:
    """Where the products of one word from each stage lie among the points. The top stage's word varies slowest."""

    def __init__(self, chain: GroupChain, base: int, stages: Sequence[CosetWords]) -> None:
        self.chain, self.base, self.levels = chain, base, [base, *(words.hi for words in stages)]
        self.transversals = [transversal(chain, words) for words in stages]
        self.cosets = [len(elements) for elements in self.transversals]

    def positions(self) -> np.ndarray:
        return coset_positions(self.chain, self.base, self.transversals)

    def factored(self, stages: int) -> Reordering:
        """The positions, by the cosets of the level that the lowest `stages` stages reach."""
        chain, base = self.chain, self.base
        inner, outer = (
            coset_products(chain, part) for part in (self.transversals[:stages], self.transversals[stages:])
        )
        kinds = chain.stride_classes(outer, self.levels[stages], base)
        _, examples, classes = np.unique(kinds, return_index=True, return_inverse=True)

        def positions(cosets: np.ndarray, points: np.ndarray) -> np.ndarray:
            step = max(1, _ENTRIES_AT_ONCE // points.size)
            products = (chain.multiply(cosets[i : i + step, None], points[None]) for i in range(0, len(cosets), step))
            found = [chain.index(part.reshape(-1, *chain.identity.shape), base) for part in products]
            return np.concatenate(found).astype(np.int64).reshape(len(cosets), len(points))

        rows = positions(outer[examples], inner)
        lowest = rows.min(axis=1)
        offsets = positions(outer, inner[:1])[:, 0] - (rows[:, 0] - lowest)[classes]
        return Reordering(offsets, classes, rows - lowest[:, None])


def transversal(group: Group, words: CosetWords) -> np.ndarray:
    """The element that each word stands for."""
    table = np.array(words.words).reshape(len(words.words), -1)
    elements = np.stack([group.identity] * len(table))
    for position, choices in zip(words.positions, table.T):
        letters = np.stack([*(letter.element for letter in position.letters), group.identity])
        used = choices != IDENTITY
        elements[used] = group.multiply(elements[used], letters[choices[used]])
    return elements


def coset_products(group: Group, transversals: Sequence[np.ndarray]) -> np.ndarray:
    """All products of one element from each transversal. They are listed from the bottom up."""
    elements = group.identity[None]
    for upper in transversals:
        elements = group.multiply(upper[:, None], elements[None]).reshape(-1, *group.identity.shape)
    return elements


def coset_positions(chain: GroupChain, base: int, transversals: Sequence[np.ndarray]) -> np.ndarray:
    """For each point in coset order, its position in the default order."""
    lower = coset_products(chain, transversals[:-1])
    tops = transversals[-1] if len(transversals) else chain.identity[None]
    return np.concatenate([chain.index(chain.multiply(top[None], lower), base) for top in tops]).astype(np.int64)
