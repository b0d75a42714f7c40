"""Words of arbitrary elements, and the local matrices of their letters."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np

from sovc.families.finite.constants import snap
from sovc.families.finite.kinds import ENTRY
from sovc.structures.chain import Chain
from sovc.structures.diagram import Vertex
from sovc.structures.paths import block_offsets
from sovc.structures.words import IDENTITY, CosetWords, Letter, Position

Symbol = TypeVar("Symbol")
Represented = Callable[[Vertex], np.ndarray]
_NO_ROWS = np.empty(0, np.intp)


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
    """Cuts local matrices out of whole ones: a letter acts alike on all rows that reach one vertex below it.

    `represent` takes an element to the function that gives its snapped matrix in an irreducible.
    """

    def __init__(self, chain: Chain, represent: Callable[[np.ndarray], Represented]) -> None:
        self._chain, self._represent = chain, represent
        self._letters: dict[bytes, Represented] = {}
        self._rows: dict[Vertex, list[dict[Vertex, np.ndarray]]] = {}

    def cut(self, letter: Letter, bottom: Vertex, top: Vertex) -> np.ndarray:
        key = letter.element.astype(ENTRY, copy=False).tobytes()
        if key not in self._letters:
            self._letters[key] = self._represent(letter.element)
        rows = self._first_rows(bottom, top)
        return self._in_field(self._letters[key](top)[rows[:, None], rows])

    def probe(self, letter: Letter, bottom: Vertex, top: Vertex) -> np.ndarray:
        """Like `cut`, from only the columns that it needs."""
        rows = self._first_rows(bottom, top)
        columns = self._chain.act(top, letter.element, (np.arange(top.dim)[:, None] == rows).astype(float))
        return self._in_field(snap(columns[rows], self._chain.order(top.level)))

    def _first_rows(self, bottom: Vertex, top: Vertex) -> np.ndarray:
        if top not in self._rows:
            levels = block_offsets(self._chain, top)
            self._rows[top] = [{vertex: np.sort(rows) for vertex, rows in level.items()} for level in levels]
        return self._rows[top][bottom.level].get(bottom, _NO_ROWS)

    def _in_field(self, matrix: np.ndarray) -> np.ndarray:
        return matrix if self._chain.is_complex else matrix.real


def snapped_matrices(chain: Chain, element: np.ndarray) -> Represented:
    return cache(lambda irrep: snap(chain.matrix(irrep, element), chain.order(irrep.level)))
