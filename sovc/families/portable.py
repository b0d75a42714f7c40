"""The points of a space, rebuilt from a few plain numbers. Compiled modules carry this code in place of a `Chain`."""

from typing import Any

import numpy as np

from sovc.families.finite.kinds import ENTRY, ElementKind, Matrices, Permutations, SignedPermutations, TableRows
from sovc.families.finite.numerical import NumericalChain
from sovc.families.finite.reworded import RewordedChain
from sovc.families.finite.sizes import max_order
from sovc.families.finite.sorted_elements import ElementTable
from sovc.families.weyl.base import WeylChain
from sovc.families.weyl.ranked_points import PortablePoints, RankedPoints
from sovc.structures.space import Space
from sovc.support.graphs import orbits
from sovc.support.lazy import cached_property


class ListedPoints(PortablePoints):
    """The cosets of a subgroup, in the order of their first elements. The group is listed when it is first needed."""

    def __init__(self, group: str, header: dict[str, Any], generators: list[Any], subgroup: list[Any]) -> None:
        n = len(generators[0])
        if "q" in header:
            kind: ElementKind = Matrices(n, header["q"])
        elif "table" in header:
            kind = TableRows(np.array(header["table"]))
        else:
            kind = SignedPermutations(n) if header["kind"] == SignedPermutations.name else Permutations(n)
        super().__init__(group, kind)
        self.generators, self.subgroup = np.array(generators, ENTRY), np.array(subgroup, ENTRY)

    @cached_property
    def _table(self) -> ElementTable:
        return ElementTable.generate(self.kind, self.generators)

    @cached_property
    def _cosets(self) -> tuple[np.ndarray, np.ndarray]:
        table = self._table
        moves = [table.multiply(np.arange(table.order), right) for right in table.find(self.subgroup)]
        return np.unique(orbits(moves, table.order), return_inverse=True)

    def elements(self) -> np.ndarray:
        return self._table.rows[self._cosets[0]]

    def holds(self, stack: np.ndarray) -> np.ndarray:
        return self._table.holds(stack)

    def positions(self, stack: np.ndarray) -> np.ndarray:
        return self._cosets[1][self._table.find(stack)]


def describe_points(space: Space) -> tuple[type[PortablePoints], dict[str, Any]] | None:
    """A class of points, and arguments for it whose `repr` is Python; or None if the chain has no such rule."""
    chain = space.chain.inner if isinstance(space.chain, RewordedChain) else space.chain
    if isinstance(chain, NumericalChain):
        if chain.size > max_order(chain.identity.size):
            return None
        tower = chain.tower
        group, subgroup = (tower.elements(tower.generators(top) or [0]).tolist() for top in (chain.depth, space.base))
        arguments = {"header": chain.kind.header(), "generators": group, "subgroup": subgroup}
        return ListedPoints, {"group": chain.name, **arguments}
    return (RankedPoints, chain.ranking(space.base)) if isinstance(chain, WeylChain) else None
