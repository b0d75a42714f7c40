"""The tower of a group that is small enough to list."""

import json
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from sovc.families.finite.chain_choice import choose_chain
from sovc.families.finite.keys import choose_keys
from sovc.families.finite.kinds import ElementKind
from sovc.families.finite.sizes import MAX_CLASSES, check_classes_by_sampling, check_index, too_many_classes
from sovc.families.finite.sorted_elements import ElementTable
from sovc.families.finite.tower import SubgroupTower, TowerStep
from sovc.support.cache import digest, fetch
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.progress import track

_FORMAT = "3"


class ListedTower(SubgroupTower):
    """`numbers[place]` is an element's number in the table, and `reach[place]` the top level that it commutes with."""

    def __init__(self, table: ElementTable, numbers: np.ndarray, reach: np.ndarray, steps: list[TowerStep]) -> None:
        super().__init__(table.kind, steps)
        self.table, self.numbers, self.reach = table, numbers, reach
        self.places = np.empty(table.order, np.intp)
        self.places[numbers] = np.arange(table.order)
        self._points: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def elements(self, places: Any) -> np.ndarray:
        return self.table.rows[self.numbers[places]].copy()

    def locate(self, elements: np.ndarray) -> np.ndarray:
        return self.places[self.table.find(elements)]

    def holds(self, arrays: np.ndarray) -> np.ndarray:
        return self.table.holds(arrays)

    def multiply(self, left: Any, right: Any) -> np.ndarray:
        return self.places[self.table.multiply(self.numbers[left], self.numbers[right])]

    def invert(self, places: np.ndarray) -> np.ndarray:
        return self.places[self.table.inverse[self.numbers[places]]]

    def reach_of(self, places: Any) -> np.ndarray:
        return self.reach[places]

    def letters(self, level: int) -> np.ndarray:
        return np.arange(self.order(level - 1), self.order(level))

    def members(self, level: int) -> np.ndarray:
        return np.sort(self.numbers[: self.order(level)])

    def own_generators(self, level: int) -> np.ndarray:
        return self.places[self.table.generators(self.members(level))]

    def classes(self, level: int) -> np.ndarray:
        generators = self.numbers[self.generators(level)].tolist()
        return self.places[np.unique(self.table.classes(self.members(level), generators))]

    def _cosets(self, base: int) -> tuple[np.ndarray, np.ndarray]:
        """The first element of each coset, in order, and the position of each coset in that order."""
        if base not in self._points:
            firsts = self.numbers.reshape(-1, self.order(base)).min(axis=1)
            self._points[base] = np.sort(firsts), np.argsort(np.argsort(firsts))
        return self._points[base]

    def points_at(self, positions: np.ndarray, base: int) -> np.ndarray:
        return self.table.rows[self._cosets(base)[0][positions]]

    def index(self, elements: np.ndarray, base: int) -> np.ndarray:
        return np.asarray(self._cosets(base)[1][self.locate(elements) // self.order(base)])

    @cached_property
    def fingerprint(self) -> str:  # type: ignore[override]
        levels = [self.numbers[step.keys].tolist() for step in self.steps]
        generators = self.elements(self.generators(self.depth)).tolist()
        return digest(json.dumps([self.table.kind.header(), self.table.kind.n, generators, levels]))


def list_tower(
    kind: ElementKind,
    generators: np.ndarray,
    chain: Sequence[np.ndarray] | None,
    order: int,
) -> ListedTower:
    """The tower of a group, from generators of its proper subgroups G_1, G_2, …, or on a chain chosen for it."""

    def build(_: object) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[TowerStep]]:
        check_classes_by_sampling(kind, generators, order)
        table = ElementTable.generate(kind, generators)
        _check_classes(table, table.find(generators))
        subgroups = choose_chain(table) if chain is None else _span_chain(table, chain)
        numbers, reach, steps = _stack(table, subgroups if len(subgroups) > 1 else subgroups * 2)
        return table.rows, numbers.astype(np.int32), reach[numbers], steps

    key = f"{cache_key(kind, generators, *(chain or ()))} {chain is None}"
    rows, numbers, reach, steps = fetch("tower", key, build)
    return ListedTower(ElementTable(kind, rows), numbers.astype(np.intp), reach, steps)


def cache_key(kind: ElementKind, *lists: np.ndarray) -> str:
    return digest(_FORMAT, json.dumps([kind.header(), kind.n]), *(rows.astype("<i2").tobytes().hex() for rows in lists))


def _check_classes(table: ElementTable, generators: np.ndarray) -> None:
    if table.order <= MAX_CLASSES:
        return
    count = len(np.unique(table.classes(np.arange(table.order), np.unique(generators).tolist())))
    if count > MAX_CLASSES:
        raise too_many_classes(f"{count:,}")


def outside_group(level: int) -> SovcValueError:
    return SovcValueError(f"the chain is not nested: a generator of G_{level} is not in the group")


def not_nested(level: int, lower: int, upper: int) -> SovcValueError:
    return SovcValueError(
        f"the chain is not nested: G_{level - 1} (order {lower:,}) is not a subgroup of G_{level}"
        f" (order {upper:,}); list the subgroups in ascending order, each with all its generators"
    )


def _span_chain(table: ElementTable, chain: Sequence[np.ndarray]) -> list[np.ndarray]:
    subgroups = [np.array([table.identity])]
    for level, generators in enumerate(chain, 1):
        if not table.holds(generators).all():
            raise outside_group(level)
        members = table.extend(subgroups[0], [], table.find(generators))[0]
        if not table.mask(members)[subgroups[-1]].all():
            raise not_nested(level, len(subgroups[-1]), len(members))
        subgroups.append(members)
    subgroups.append(np.arange(table.order))
    # A subgroup that is listed twice adds no level.
    return list({len(members): members for members in subgroups}.values())


def _stack(table: ElementTable, subgroups: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, list[TowerStep]]:
    for lower, upper in pairwise(subgroups):
        check_index(len(upper) // len(lower))
    generators: list[list[int]] = [[]]
    reach, commuting = np.zeros(table.order, np.int8), np.arange(table.order)
    for level in range(1, len(subgroups)):
        known = [generator for earlier in generators for generator in earlier]
        generators.append(table.extend(subgroups[level - 1], known, subgroups[level])[1])
        for generator in generators[-1]:
            commuting = commuting[table.multiply(commuting, generator) == table.multiply(generator, commuting)]
        reach[commuting] = level

    height = np.zeros(table.order, np.int8)
    for level in reversed(range(len(subgroups))):
        height[subgroups[level]] = level
    numbers, steps = subgroups[0], [TowerStep(1, [], [0], [0], [0])]
    for level in track(range(1, len(subgroups)), "cosets"):
        known = [generator for earlier in generators[:level] for generator in earlier]
        below = np.minimum(reach, level - 1)
        keys = choose_keys(table, subgroups[level], subgroups[level - 1], known, below, height)
        cosets = [_cosets(table, numbers, key) for key in keys]
        sizes = [len(lefts) for lefts, _ in cosets]
        starts = (np.cumsum(sizes) - sizes) * len(numbers)
        numbers = np.concatenate([members for _, members in cosets])
        own = [int(np.argmax(numbers == generator)) for generator in generators[level]]
        key_of = np.repeat(np.arange(len(keys)), sizes).tolist()
        steps.append(TowerStep(len(numbers), own, starts.tolist(), key_of, [h for lefts, _ in cosets for h in lefts]))
    return numbers, reach, steps


def _cosets(table: ElementTable, lower: np.ndarray, key: int) -> tuple[list[int], np.ndarray]:
    """The places of elements h with one h·key in each coset of a double coset, and the members of those cosets."""
    translates, covered = table.multiply(lower, key), np.zeros(table.order, bool)
    lefts, cosets = [], []
    while not covered[translates].all():
        lefts.append(int(np.argmin(covered[translates])))
        cosets.append(table.multiply(translates[lefts[-1]], lower))
        covered[cosets[-1]] = True
    return lefts, np.concatenate(cosets)
