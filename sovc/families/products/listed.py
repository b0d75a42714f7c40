"""A factor of a direct product that is itself listed and decomposed numerically."""

from collections.abc import Callable
from functools import cache

import numpy as np

from sovc.families.finite.images import Images
from sovc.families.finite.keys import Beside
from sovc.families.finite.listed import ListedTower
from sovc.families.named.blueprint import Blueprint
from sovc.families.named.products import as_factor
from sovc.families.products.factor import Factor, Step, character_ranks
from sovc.structures.space import Space


class ListedFactor(Space, Factor):
    def __init__(self, group: Blueprint, beside: Beside) -> None:
        self._listed = as_factor(group).build(beside)
        super().__init__(self._listed, 0, group.name, group.name)

    @property
    def _tower(self) -> ListedTower:
        assert isinstance(self._listed.tower, ListedTower)
        return self._listed.tower

    def steps(self) -> list[Step]:
        tower = self._tower
        steps = [step for step in tower.steps if step.index > 1]
        return [Step(tower.elements(step.generators), tower.numbers[step.keys].tolist()) for step in steps]

    def induced_dimension(self) -> int:
        steps = zip(self._listed.tower.steps[1:], self._listed.irreducibles)
        return max(step.index * below[-1].dim for step, below in steps)

    def centre(self) -> np.ndarray:
        tower = self._tower
        central = np.sort(tower.numbers[tower.reach == tower.depth])
        return np.asarray(tower.table.multiply(central, central) == tower.table.identity)

    def ranks(self) -> tuple[np.ndarray, np.ndarray]:
        tower, levels = self._tower, self._listed.irreducibles
        table, members = tower.table, np.arange(self.size)
        generators = table.generators(members)

        def characters(numbers: Callable[[], object]) -> Callable[[int], np.ndarray]:
            images = cache(lambda: Images(tower, levels, tower.depth, tower.places[np.asarray(numbers())]))
            return lambda number: images().traces(number)

        return character_ranks(
            self.irreps.dims.tolist(),
            characters(lambda: [*generators[::-1], table.identity]),
            characters(lambda: np.unique(table.classes(members, generators))),
        )
