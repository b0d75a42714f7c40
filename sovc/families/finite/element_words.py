"""Words of arbitrary elements, and the local matrices of their letters."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TypeVar

import numpy as np

from sovc.families.finite.kinds import ENTRY
from sovc.families.finite.snapping import snap
from sovc.structures.chain import Chain
from sovc.structures.diagram import Vertex
from sovc.structures.paths import block_offsets
from sovc.structures.words import IDENTITY, CosetWords, Letter, Position

Symbol = TypeVar("Symbol")


def assemble(
    name: str,
    lo: int,
    hi: int,
    columns: Sequence[Sequence[Symbol | None]],
    describe: Callable[[Symbol], tuple[Letter, int, int]],
) -> CosetWords:
    """Words from their columns: `columns[p][y]` stands for letter p of word y, and None for the identity.

    `describe` gives a symbol's letter, the top level that it commutes with, and the first level that holds it.
    """
    positions, choices = [], []
    for column in columns:
        numbers = {symbol: number for number, symbol in enumerate(dict.fromkeys(s for s in column if s is not None))}
        if numbers:
            letters, reaches, levels = zip(*map(describe, numbers))
            positions.append(Position(min(*reaches, max(levels) - 1), max(levels), letters))
            choices.append([IDENTITY if symbol is None else numbers[symbol] for symbol in column])
    return CosetWords(name, lo, hi, tuple(positions), tuple(zip(*choices)))


class LocalBlocks:
    """Cuts local matrices out of whole ones: a letter acts alike on all rows that reach one vertex below it."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._offsets = cache(partial(block_offsets, chain))
        self._blocks: dict[tuple[bytes, int, Vertex], dict[Vertex, np.ndarray]] = {}

    def cut(self, letter: Letter, bottom: Vertex, top: Vertex) -> np.ndarray:
        if (key := (letter.element.astype(ENTRY).tobytes(), bottom.level, top)) not in self._blocks:
            firsts = {vertex: np.sort(rows) for vertex, rows in self._offsets(top)[bottom.level].items()}
            rows = np.sort(np.concatenate(list(firsts.values())))
            images = self._chain.act(top, letter.element, (np.arange(top.dim)[:, None] == rows).astype(float))
            matrix = snap(images[rows], self._chain.order(top.level))
            matrix = matrix if self._chain.is_complex else matrix.real
            places = {vertex: rows.searchsorted(own) for vertex, own in firsts.items()}
            self._blocks[key] = {vertex: matrix[own[:, None], own] for vertex, own in places.items()}
        return self._blocks[key][bottom]
