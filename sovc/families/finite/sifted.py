"""The tower of a group that is too large to list. Its small subgroups are listed, and the others are sifted.

All the work is on the permutations of a faithful action. A coset is known by the rank of its first member.
"""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from sovc.families.finite.as_permutations import Action
from sovc.families.finite.listed import ListedTower
from sovc.families.finite.sizes import chunks
from sovc.families.finite.stabilisers import Stabilisers, compose, random_pool
from sovc.families.finite.tower import SubgroupTower, TowerStep
from sovc.support.cache import digest
from sovc.support.lazy import cached_property

SIFTING_RULE = "sifted 1"
"""Changes whenever the subgroups or the keys do."""


class SiftedCosets:
    """Left cosets of a subgroup, numbered as their representatives are."""

    def __init__(self, group: Stabilisers, subgroup: Stabilisers, representatives: np.ndarray) -> None:
        self._group, self._subgroup = group, subgroup
        self.representatives, self.inverses = representatives, group.kind.invert(representatives)
        ranks = group.rank(subgroup.least(representatives))
        self._numbers, self._ranks = np.argsort(ranks), np.sort(ranks)

    def find(self, permutations: np.ndarray) -> np.ndarray:
        return self._numbers[np.searchsorted(self._ranks, self._group.rank(self._subgroup.least(permutations)))]


class SiftedTower(SubgroupTower):
    """The levels up to `listed.depth` are those of `listed`, and `climb` adds the others."""

    def __init__(self, action: Action, group: Stabilisers, listed: ListedTower) -> None:
        super().__init__(action.kind, list(listed.steps))
        self.action, self.group, self.listed = action, group, listed
        self._subgroups: dict[int, Stabilisers] = {}
        self._cosets: dict[int, SiftedCosets] = {}
        self._letters: dict[int, np.ndarray] = {}
        self._points: dict[int, np.ndarray] = {}

    def climb(self, subgroup: Stabilisers, step: TowerStep, keys: np.ndarray, letters: np.ndarray) -> None:
        """Add a level. `keys` and `letters` are permutations."""
        representatives = compose(self.permutations(np.array(step.lefts)), keys[step.key_of])
        self._cosets[self.depth + 1] = SiftedCosets(self.group, self.subgroup(self.depth), representatives)
        self.steps.append(step)
        self.depth += 1
        self._subgroups[self.depth], self._letters[self.depth] = subgroup, letters

    def subgroup(self, level: int) -> Stabilisers:
        if level not in self._subgroups:
            generators = self.listed.elements(self.generators(level) or [0])
            self._subgroups[level] = Stabilisers(random_pool(generators), self.action.points)
        return self._subgroups[level]

    def permutations(self, places: np.ndarray) -> np.ndarray:
        """The permutations at a list of places."""
        found = self.listed.elements(places % self.listed.table.order)
        for level, cosets in self._cosets.items():
            found = compose(cosets.representatives[places % self.order(level) // self.order(level - 1)], found)
        return found

    def places_of(self, permutations: np.ndarray) -> np.ndarray:
        """The places of a list of permutations."""
        places = np.zeros(len(permutations), np.int64)
        for level, cosets in reversed(self._cosets.items()):
            numbers = cosets.find(permutations)
            permutations = compose(cosets.inverses[numbers], permutations)
            places += numbers * self.order(level - 1)
        return places + self.listed.locate(permutations)

    def _in_pieces(self, function: Callable[..., np.ndarray], leading: tuple[int, ...], *lists: Any) -> np.ndarray:
        """A function of some lists, a piece at a time, with the first axis of the result put back to `leading`."""
        first, *others = chunks(len(lists[0]), 4 * self.action.degree)
        piece = function(*(each[first] for each in lists))
        result = np.empty((len(lists[0]), *piece.shape[1:]), piece.dtype)
        result[first] = piece
        for part in others:
            result[part] = function(*(each[part] for each in lists))
        return result.reshape((*leading, *piece.shape[1:]))

    def _at_places(self, function: Callable[..., np.ndarray], *places: Any) -> np.ndarray:
        arrays = np.broadcast_arrays(*(np.asarray(each, np.int64) for each in places))
        flat = [array.ravel() for array in arrays]
        return self._in_pieces(lambda *some: function(*map(self.permutations, some)), arrays[0].shape, *flat)

    def _at_elements(self, function: Callable[[np.ndarray], np.ndarray], elements: np.ndarray) -> np.ndarray:
        shape = self.kind.identity.shape
        leading, stack = elements.shape[: elements.ndim - len(shape)], elements.reshape(-1, *shape)
        return self._in_pieces(lambda some: function(self.action.permutations(some)), leading, stack)

    def elements(self, places: Any) -> np.ndarray:
        return self._at_places(self.action.elements, places)

    def locate(self, elements: np.ndarray) -> np.ndarray:
        return self._at_elements(self.places_of, elements)

    def holds(self, arrays: np.ndarray) -> np.ndarray:
        held = self._in_pieces(self.action.is_permutation, (len(arrays),), arrays)
        held[held] = self._at_elements(self.group.holds, arrays[held])
        return held

    def multiply(self, left: Any, right: Any) -> np.ndarray:
        if max(np.max(left, initial=0), np.max(right, initial=0)) < self.listed.table.order:
            return self.listed.multiply(left, right)
        return self._at_places(lambda *pair: self.places_of(compose(*pair)), left, right)

    def invert(self, places: np.ndarray) -> np.ndarray:
        if places.max(initial=0) < self.listed.table.order:
            return self.listed.invert(places)
        return self._at_places(lambda some: self.places_of(self.group.kind.invert(some)), places)

    def reaches(self, permutations: np.ndarray) -> np.ndarray:
        """`reach_of` for a list of permutations."""
        reach, commuting = np.zeros(len(permutations), np.int64), np.arange(len(permutations))
        for level, step in enumerate(self.steps):
            for generator in self.permutations(np.array(step.generators, np.int64)):
                some = permutations[commuting]
                commuting = commuting[(some[:, generator] == generator[some]).all(axis=1)]
            reach[commuting] = level
        return reach

    def reach_of(self, places: Any) -> np.ndarray:
        return self._at_places(self.reaches, places)

    def letters(self, level: int) -> np.ndarray:
        if level <= self.listed.depth:
            return self.listed.letters(level)
        return np.unique(self.places_of(self._letters[level]))

    def own_generators(self, level: int) -> np.ndarray:
        if level <= self.listed.depth:
            return self.listed.own_generators(level)
        return self.places_of(self.subgroup(level).generators)

    def classes(self, level: int) -> np.ndarray | None:
        return self.listed.classes(level) if level <= self.listed.depth else None

    def _ranks(self, permutations: np.ndarray, base: int) -> np.ndarray:
        """The position in the whole group of the member that stands for each coset."""
        return self.group.rank(self.action.to_ranked(self.subgroup(base).least(permutations)))

    def _point_ranks(self, base: int) -> np.ndarray:
        if base not in self._points:
            places = np.arange(0, self.group.order, self.order(base))
            self._points[base] = np.sort(self._at_places(lambda some: self._ranks(some, base), places))
        return self._points[base]

    def points_at(self, positions: np.ndarray, base: int) -> np.ndarray:
        ranks = self._point_ranks(base)[positions] if self.order(base) > 1 else positions.astype(np.int64, copy=False)
        action, unrank = self.action, self.group.unrank
        return self._in_pieces(lambda some: action.elements(action.to_ranked(unrank(some))), ranks.shape, ranks.ravel())

    def index(self, elements: np.ndarray, base: int) -> np.ndarray:
        ranks = self._at_elements(lambda some: self._ranks(some, base), elements)
        return np.asarray(np.searchsorted(self._point_ranks(base), ranks)) if self.order(base) > 1 else ranks

    @cached_property
    def fingerprint(self) -> str:  # type: ignore[override]
        levels = [self.elements([*step.generators, *step.keys]).tolist() for step in self.steps]
        return digest(SIFTING_RULE, json.dumps([self.kind.header(), self.kind.n, levels]))
