"""From what the generators do to what every element does, and the check that this is a homomorphism."""

from collections.abc import Sequence

import numpy as np

from sovc.sectors.cells import TOLERANCE, CellMap
from sovc.support.errors import SovcValueError
from sovc.support.resources import check_memory


class CayleyGraph:
    """A group's elements by their positions. `left[s][g]` is the position of generator s times element g."""

    def __init__(self, left: Sequence[np.ndarray], identity: int) -> None:
        self.left, self.identity, self.size = left, identity, len(left[0])
        self.reached = np.arange(self.size) == identity
        self._steps: list[tuple[int | None, np.ndarray, np.ndarray]] = []
        """A generator, or None for the square of the factor before, and the elements that it leads from and to."""
        while not all(self.reached[table[self.reached]].all() for table in left):
            for number, table in enumerate(left):
                factor: int | None = number
                while len(sources := np.flatnonzero(self.reached & ~self.reached[table])):
                    self._steps.append((factor, sources, table[sources]))
                    self.reached[table[sources]] = True
                    factor, table = None, table[table]

    def spread(self, maps: Sequence[CellMap], cells: np.ndarray) -> CellMap:
        """What each element does to some cells, with the elements along the first axis."""
        shape, like = (self.size, len(cells)), maps[0].blocks
        cost = 8 if like is None else 8 + like[0].nbytes
        check_memory(4 * cost * shape[0] * shape[1], f"a table of {shape[1]:,} orbits under {shape[0]:,} elements")
        table = CellMap(
            np.zeros(shape, np.intp), None if like is None else np.zeros(shape + like.shape[1:], like.dtype)
        )
        table.targets[self.identity] = cells
        if table.blocks is not None:
            table.blocks[self.identity] = np.eye(table.blocks.shape[-1])
        factor = maps[0]
        for number, sources, targets in self._steps:
            factor = factor.after(factor) if number is None else maps[number]
            table.targets[targets], blocks = factor.after(table.at(sources))
            if table.blocks is not None:
                table.blocks[targets] = blocks
        return table

    def defects(self, maps: Sequence[CellMap], table: CellMap) -> np.ndarray:
        """For each coordinate of the table's cells, whether a relation of the group fails on it."""
        failed = np.zeros((table.targets.shape[1], 1), bool)
        for step, left in zip(maps, self.left):
            found, wanted = step.after(table.at(self.reached)), table.at(left[self.reached])
            failed = failed | (found.targets != wanted.targets).any(axis=0)[:, None]
            if found.blocks is not None:
                failed = failed | (np.abs(found.blocks - wanted.blocks) > 100 * TOLERANCE).any(axis=(0, 2))
        return failed

    def act(self, maps: Sequence[CellMap], cells: np.ndarray) -> CellMap:
        """`spread`, or an error that names the generator at fault."""
        table = self.spread(maps, cells)
        if not self.defects(maps, table).any():
            return table
        for numbers in suspects(len(maps)):
            graph, some = CayleyGraph([self.left[s] for s in numbers], self.identity), [maps[s] for s in numbers]
            if graph.defects(some, graph.spread(some, cells)).any():
                break
        reason = "breaks a relation that its element has with those before it"
        if len(numbers) == 1:
            reason = f"is not the identity at the power {graph.reached.sum()}, which is the order of its element"
        raise SovcValueError(f"the generators give no homomorphism of the group: generator {numbers[-1]} {reason}")


def suspects(count: int) -> list[range]:
    """Each generator alone, and then with all those before it."""
    return [range(s, s + 1) for s in range(count)] + [range(s + 1) for s in range(1, count)]
