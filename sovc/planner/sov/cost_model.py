"""The paper's cost of a contraction, without doing it.

The quiver of a step has the edges that the factors so far leave open, and those of the factor being joined. One product
of a partial result with a letter then takes at most #Hom(Q; B) mults, and as many adds, counting those that add it to
the other partial results. Multiplying by the identity only copies, unless it closes a loop that must be summed over.
"""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from sovc.planner.sov.morphisms import Arrow, Incidence, Node
from sovc.planner.sov.network import Index, build_network
from sovc.structures.visited import Levels
from sovc.structures.words import IDENTITY, CosetWords
from sovc.support.segments import row_fingerprints

Order = tuple[int, ...]


class StepCost(NamedTuple):
    position: int
    quiver: tuple[Arrow, ...]
    morphisms: int
    """Each counts once for every column of the subgroup's irreducible that it passes through."""
    partials: int
    """The partial results that the step starts from: the paper's |W_i|."""
    products: int
    """Those of them that need arithmetic."""


class CostModel:
    """Morphism counts for one run of a stage with given words."""

    def __init__(self, diagram: Incidence, levels: Levels, words: CosetWords) -> None:
        self.words = words
        self._diagram = diagram
        network = build_network(words)
        self._data = _arrows(network.data)
        self._factors = [_arrows(factor.before) | _arrows(factor.after) for factor in network.factors]
        self.source, self._top = Node(words.lo, 0), Node(words.hi, 0)
        self._columns = diagram.weigh(levels[words.lo])
        self._wanted = diagram.weigh(dict.fromkeys(levels[words.hi], 1))
        self._letters = np.array(words.words).reshape(len(words.words), -1)
        self._touching: dict[int, list[int]] = {}
        for number, position in enumerate(words.positions):
            for level in range(position.lo + 1, position.hi + 1):
                self._touching.setdefault(level, []).append(number)
        self.step = cache(self._step)

    def steps(self, order: Order) -> list[StepCost]:
        return [self.step(frozenset(order[:turn]), position) for turn, position in enumerate(order)]

    def bound(self, order: Order) -> int:
        """Neither the adds nor the mults of the stage exceed this."""
        return sum(step.products * step.morphisms for step in self.steps(order))

    def effort(self, order: Order) -> int:
        """Terms before any pass, copies included, over all columns: lowering takes time in proportion."""
        return sum(step.partials * step.morphisms for step in self.steps(order))

    def _step(self, done: frozenset[int], position: int) -> StepCost:
        """The cost of joining `position` once those in `done` are joined, in whatever order."""
        quiver, weights = self._quiver(done, position), {self.source: self._columns}
        if any(upper == self._top for _, upper in quiver):
            weights[self._top] = self._wanted
        return StepCost(position, quiver, self._diagram.count(quiver, weights), *self._partials(done, position))

    def _quiver(self, done: frozenset[int], position: int) -> tuple[Arrow, ...]:
        open_edges = set(self._data)
        for earlier in done:
            open_edges ^= self._factors[earlier]
        return tuple(arrow for arrow, _ in sorted(open_edges | self._factors[position]))

    def _partials(self, done: frozenset[int], position: int) -> tuple[int, int]:
        remaining = [number for number in range(len(self.words.positions)) if number not in done]
        keys = row_fingerprints(self._letters[:, remaining])
        costly = (self._letters[:, [position, *self._closing(done, position)]] != IDENTITY).any(axis=1)
        return len(np.unique(keys)), len(np.unique(keys[costly]))

    def _closing(self, done: frozenset[int], position: int) -> Iterable[int]:
        """Joined positions whose letters make even the identity at `position` sum over an edge.

        That takes both of the position's edges on one level to be open already: one from the data's side, and one from
        such a letter on its left.
        """
        support = self.words.positions[position]
        for level in range(support.lo + 1, support.hi + 1):
            touching = self._touching[level]
            place = touching.index(position)
            from_the_right = touching[place + 1] in done if place + 1 < len(touching) else level <= self.words.lo
            while from_the_right and place and touching[place - 1] in done:
                place -= 1
                yield touching[place]


def _arrows(path: tuple[Index, ...]) -> set[tuple[Arrow, int]]:
    """The edges of a path, each with the version that tells it from parallel ones."""
    nodes = {index.level: Node(index.level, index.version) for index in path if not index.is_edge}
    return {((nodes[index.level - 1], nodes[index.level]), index.version) for index in path if index.is_edge}
