"""A letter's action on a whole irreducible, assembled from its local matrices and kept sparse."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, lcm
from typing import NamedTuple

import numpy as np

from sovc.structures.basis import Basis
from sovc.structures.diagram import Vertex
from sovc.structures.fields import Height
from sovc.structures.limits import check_matrix
from sovc.structures.paths import block_offsets, descents, path_offset
from sovc.structures.words import Position
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property

_parts = np.frompyfunc(lambda number: (number.numerator, number.denominator), 1, 2)


class SparseAction(NamedTuple):
    """The rows in which a matrix differs from the identity, each as equally many columns and weights."""

    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray

    def apply(self, vectors: np.ndarray) -> None:
        """Multiply the columns of `vectors` by the matrix, in place."""
        vectors[self.rows] = np.matmul(self.weights[:, None, :], vectors[self.columns])[:, 0]


class WordBasis(Basis):
    """A basis in which the matrix of an element is the product of the sparse matrices of its letters."""

    _actions: dict[tuple[Vertex, str], SparseAction]

    @abstractmethod
    def factors(self, element: np.ndarray) -> Iterator[Position]:
        """The letters of a word for an element, from right to left."""

    @cached_property
    def _blocks(self) -> dict[Vertex, list[dict[Vertex, np.ndarray]]]:
        return {}

    def _action(self, irrep: Vertex, position: Position) -> SparseAction:
        key = irrep, position.letters[0].name
        if key not in self._actions:
            if position.hi > irrep.level:
                raise SovcValueError(f"the element is not in {self.level_name(irrep.level)}")
            if irrep not in self._blocks:
                self._blocks[irrep] = block_offsets(self, irrep)
            self._actions[key] = sparse_action(self, position, self._blocks[irrep][position.hi])
        return self._actions[key]

    def act(self, irrep: Vertex, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        result = self.field.working_copy(vectors, self.is_complex)
        for position in self.factors(element):
            self._action(irrep, position).apply(result)
        return result

    def matrix(self, irrep: Vertex, element: np.ndarray) -> np.ndarray:
        check_matrix(irrep.label, irrep.dim)
        return self.act(irrep, element, np.eye(irrep.dim))

    def spanning_word(self, base: int) -> Sequence[Position]:
        """Letters, in the order in which they act, of which each point above `base` has a subword as its element."""
        raise NotImplementedError

    def height(self, irrep: Vertex, base: int, columns: np.ndarray) -> Height:
        """Each row keeps a fraction of which its entries are whole multiples. A letter of the spanning word may act or
        not, so a row's new fraction is the greatest common divisor of its old one and of the terms that it adds.
        """
        tops, bottoms, size = np.zeros(irrep.dim, object), np.ones(irrep.dim, object), Fraction(1)
        tops[columns] = 1
        known: dict[Position, tuple[np.ndarray, np.ndarray, Fraction]] = {}
        for letter in self.spanning_word(base):
            rows, sources, weights = self._action(irrep, letter)
            if not len(rows):
                continue
            if letter not in known:
                largest = max(sum(map(abs, row)) for row in set(map(tuple, weights.tolist())))
                numerators, denominators = _parts(weights)
                known[letter] = numerators, denominators, Fraction(max(largest, 1))
            numerators, denominators, growth = known[letter]
            numerators, denominators = numerators * tops[sources], denominators * bottoms[sources]
            common = np.gcd(numerators, denominators)
            tops[rows] = np.gcd(tops[rows], np.gcd.reduce(numerators // common, axis=1, initial=0))
            bottoms[rows] = np.lcm(bottoms[rows], np.lcm.reduce(denominators // common, axis=1, initial=1))
            size *= growth
        return Height(lcm(*set(bottoms.tolist())), ceil(size))


def sparse_action(chain: Basis, position: Position, blocks: dict[Vertex, np.ndarray]) -> SparseAction:
    """The action of a position's only letter, given the first rows of the irreducible's blocks at level `hi`."""
    (letter,) = position.letters
    pieces = []
    for top, starts in blocks.items():
        for bottom, paths in descents(chain, position.lo, top).items():
            offsets = np.array([path_offset(chain, path) for path in paths])
            copies = (starts[:, None] + np.arange(bottom.dim)).ravel()
            for row, values in enumerate(chain.local_matrix(letter, bottom, top)):
                used = np.flatnonzero(values)
                if values[row] != 1 or len(used) > 1:
                    pieces.append((copies + offsets[row], copies[:, None] + offsets[used], values[used]))

    shape = sum(len(rows) for rows, _, _ in pieces), max((len(weights) for _, _, weights in pieces), default=1)
    zeros = chain.field.zeros(shape, chain.is_complex)
    action = SparseAction(np.zeros(shape[0], np.intp), np.zeros(shape, np.intp), zeros)
    start = 0
    for rows, columns, weights in pieces:
        part = slice(start, start + len(rows))
        action.rows[part] = rows
        action.columns[part, : len(weights)] = columns
        action.weights[part, : len(weights)] = weights
        start = part.stop
    return action
