"""Any subgroup of a group that is planned without a chain."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from sovc.families.spaces.action_orbits import echelon, invariant_part
from sovc.families.spaces.listed_cosets import Cosets, ListedSubgroup, Subgroup
from sovc.structures.domain import Domain
from sovc.structures.homogeneous import LiftedSpace
from sovc.structures.irreps import Irreps
from sovc.structures.limits import check_points
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count
from sovc.support.progress import track

_RANDOM_GENERATORS = 64


class ChainlessSpace(LiftedSpace):
    """Points are in the order of their representatives."""

    def __init__(self, whole: Domain, subgroup: Subgroup, generators: np.ndarray, name: str, recipe: Any) -> None:
        noun = f"cosets of a subgroup of order {describe_count(subgroup.order)} in {whole.name}"
        super().__init__(whole, name, recipe, whole.size // subgroup.order, noun)
        self._subgroup, self._generators = subgroup, generators
        self.basis_key = f"{whole.basis_key} over {subgroup.key}"
        check_points(whole)

    @cached_property
    def firsts(self) -> np.ndarray:  # type: ignore[override]
        whole, subgroup = self.whole, self._subgroup
        if isinstance(subgroup, ListedSubgroup):
            return np.flatnonzero(subgroup.least == np.arange(whole.size))
        assert whole.group is not None
        generators = whole.elements_at(np.random.default_rng(0).integers(whole.size, size=_RANDOM_GENERATORS))
        return whole.index(Cosets(whole.group, generators, subgroup, self.size).representatives)

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return self.whole.elements_at(self.firsts[positions])

    def index(self, elements: np.ndarray) -> np.ndarray:
        shape = self.identity.shape
        places = self.whole.index(self._subgroup.representatives(elements.reshape(-1, *shape)))
        return np.searchsorted(self.firsts, places).reshape(elements.shape[: elements.ndim - len(shape)])

    @cached_property
    def fixed(self) -> dict[int, np.ndarray]:  # type: ignore[override]
        irreps, found, one = self.whole.irreps, {}, np.ones((1, 1))
        lines = np.flatnonzero(irreps.dims == 1).tolist()
        for generator in self._generators:
            values = self.whole.characters([irreps.label(number) for number in lines], generator[None])
            lines = np.array(lines)[np.abs(values[:, 0] - 1) < 1e-9].tolist()
        for number in track(
            np.flatnonzero((irreps.dims > 1) & (irreps.dims < self.size)).tolist(), f"the fixed vectors of {self.name}"
        ):
            space = np.eye(irreps.dims[number])
            images = [self.whole.act(irreps.label(number), generator, space) for generator in self._generators]
            if (space := invariant_part(space, np.vstack(images))).size:
                found[number] = echelon(space)
        return dict(sorted((dict.fromkeys(lines, one) | found).items()))

    @cached_property
    def irreps(self) -> Irreps:
        every, numbers = self.whole.irreps, list(self.fixed)
        columns = np.array([vectors.shape[1] for vectors in self.fixed.values()])
        return Irreps(every.dims[numbers], columns, lambda k: every.label(numbers[k]), lambda k: every[numbers[k]].name)

    def fixed_vectors(self, label: Hashable) -> np.ndarray:
        if (vectors := self.fixed.get(self.whole.number(label))) is None:
            raise self.absent(label)
        return vectors.copy()
