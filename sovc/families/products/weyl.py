"""S_n, B_n or D_n as a factor of a direct product in the numerical basis, without listing it.

Their chains have no multiplicities, so the numerical basis is the closed form with its rows in another order and some
of them negated. The numerical route's own rules, applied to the closed form's characters and matrices, say which.
"""

from collections.abc import Hashable, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from sovc.families.finite.basis import canonical_change
from sovc.families.finite.kinds import Permutations
from sovc.families.finite.representations import character_key
from sovc.families.named.classical import kind_of
from sovc.families.products.factor import Factor, Step, character_ranks, numerical_key
from sovc.families.products.key_words import KeyWordsChain
from sovc.families.weyl.characters import CycleType, character, cycle_type, cycle_types
from sovc.families.weyl.families import weyl_chain
from sovc.structures.diagram import Vertex
from sovc.structures.domain import integer_elements
from sovc.structures.group import Classes, Group
from sovc.structures.irreps import Irreps
from sovc.structures.paths import row_offsets
from sovc.structures.rearranged import Rearranged, Rows
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property


class WeylFactor(Rearranged, Factor, Group):
    """B_n and D_n permute the points 1, −1, 2, −2, …."""

    is_complex = False

    def __init__(self, letter: str, n: int) -> None:
        self._letter, self._chain = letter, weyl_chain(letter, n)
        self.name = self.recipe = self._chain.name
        worded = KeyWordsChain(self._chain, partial(_keys, letter, n)) if letter == "D" else self._chain
        self.source, self.size = Space(worded, 0, self.name, self.name), self._chain.size
        self.identity = self._from_source(self._chain.identity[None])[0]
        self._permutations = Permutations(len(self.identity))
        self._levels = [level for level in range(1, n + 1) if self._chain.order(level) > 1]

    @property
    def basis_key(self) -> str:  # type: ignore[override]
        return numerical_key([self])

    @property
    def plan_key(self) -> str:
        return f"{self.name} in the numerical basis"

    def describe(self) -> str:
        return self.source.describe()

    # Points

    def _from_source(self, elements: np.ndarray) -> np.ndarray:
        return kind_of(self._chain).as_permutations(elements)

    def in_source(self, elements: np.ndarray) -> np.ndarray:
        return elements if self._letter == "S" else (elements[..., ::2] // 2 + 1) * (1 - 2 * (elements[..., ::2] % 2))

    @cached_property
    def positions(self) -> np.ndarray | None:  # type: ignore[override]
        if self._letter == "S":
            return None
        # Each sign moves from the end of the source's order to just after the digit of its own image.
        n = self._chain.depth
        signs = self._chain.points(0)[: self.size // np.prod(np.arange(1, n + 1))] < 0
        places = np.zeros((1, len(signs)), np.int64)
        for place in range(n):
            places = (places[:, None] * (n - place) + np.arange(n - place)[:, None]).reshape(-1, len(signs))
            if self._letter == "B" or place < n - 1:
                places = 2 * places + signs[:, place]
        return places.ravel()

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        places = positions if self.positions is None else np.argsort(self.positions)[positions]
        return self._from_source(self.source.elements_at(places))

    def valid_elements(self, elements: Any) -> np.ndarray:
        rule = f"as a factor, {self.name} has {self._permutations.noun}"
        array = integer_elements(elements, self.identity.shape, rule)
        stack = array.reshape(-1, len(self.identity)).astype(np.int64, copy=False)
        if (self._from_source(self.source.valid_elements(self.in_source(stack))) != stack).any():
            raise SovcValueError(f"{rule} that keep each point opposite its negative")
        return stack.reshape(array.shape)

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self._permutations.multiply(left, right)

    def invert(self, elements: np.ndarray) -> np.ndarray:
        return self._permutations.invert(elements)

    def known_classes(self) -> Classes:
        representatives, sizes = self._chain.known_classes()
        return Classes(self._from_source(representatives), sizes)

    # Irreducibles

    @cached_property
    def _vertices(self) -> list[Vertex]:
        return _sorted_vertices(self._letter, self._chain.depth)

    @cached_property
    def irreps(self) -> Irreps:  # type: ignore[override]
        dims = np.array([vertex.dim for vertex in self._vertices])
        return Irreps(dims, dims, int, lambda number: self.source.irrep(self._vertices[number].label).name)

    def number(self, label: Hashable) -> int:
        if type(label) is not int or not 0 <= label < len(self._vertices):
            raise SovcValueError(f"the factor {self.name} has no irreducible {label!r}")
        return label

    def label_named(self, name: str) -> Hashable:
        return self._vertices.index(self._chain.find_irrep(self.source.label_named(name)))

    def rows(self, label: Hashable) -> Rows:
        return _rows(self._letter, self._chain.depth, self._vertices[self.number(label)])

    def character(self, label: Hashable, element: np.ndarray) -> complex:
        return self.characters([label], element[None])[0, 0]

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        vertices = [self._vertices[self.number(label)] for label in labels]
        return self._chain.characters(vertices, self.in_source(elements))

    # As a factor

    def steps(self) -> list[Step]:
        def permutations(windows: np.ndarray) -> np.ndarray:
            return self._from_source(windows - (self._letter == "S"))

        steps = []
        for level in self._levels:
            generators, keys = (find(self._letter, self._chain.depth, level) for find in (_generators, _keys))
            steps.append(Step(permutations(generators), [0, *self.index(permutations(keys)).tolist()]))
        return steps

    def induced_dimension(self) -> int:
        chain = self._chain
        steps = pairwise(range(chain.depth + 1))
        return max(chain.order(hi) // chain.order(lo) * max(each.dim for each in chain.irreps(lo)) for lo, hi in steps)

    def centre(self) -> np.ndarray:
        orders = {"S2": 2, "D2": 4}
        has_minus_one = self._letter == "B" or (self._letter == "D" and self._chain.depth % 2 == 0)
        return np.ones(orders.get(self.name, 1 + has_minus_one), bool)

    def ranks(self) -> tuple[np.ndarray, np.ndarray]:
        generators, classes = _deciding_classes(self._letter, self._chain.depth)
        return character_ranks(
            self.irreps.dims.tolist(),
            lambda number: _values(self._letter, self._vertices[number], generators),
            lambda number: _values(self._letter, self._vertices[number], classes),
        )


def _generators(letter: str, n: int, level: int) -> np.ndarray:
    """The windows of the first elements that generate a level with the one below: a change of sign, and a swap."""
    sign, swap = np.tile(np.arange(1, n + 1), (2, 1))
    sign[level - 1 - (letter == "D") : level] *= -1
    if level > 1:
        swap[level - 2 : level] = level, level - 1
    return np.array([sign] * (letter != "S") + [swap] * (level > 1))


def _keys(letter: str, n: int, level: int) -> np.ndarray:
    """The windows of a level's keys after the identity. D_k holds −1 if k is even, and that commutes with all."""
    keys = _generators(letter, n, level)
    if letter == "D" and level % 2 == 0:
        keys[0, :level] = -np.arange(1, level + 1)
    if letter == "D" and level == 2:
        return np.vstack([keys, keys[1] * np.sign(keys[0])])
    return keys


def _deciding_classes(letter: str, level: int) -> tuple[list[CycleType], list[CycleType]]:
    """The classes of the generators, last first, and then all the classes."""
    is_trivial = level < (1 if letter == "B" else 2)
    windows = list(_generators(letter, level, level)[::-1]) if not is_trivial else []
    return [cycle_type(letter, window) for window in windows], cycle_types(letter, level)


def _values(letter: str, vertex: Vertex, classes: list[CycleType]) -> np.ndarray:
    return np.array([character(letter, vertex, each) for each in classes], float)


@cache
def _sorted_vertices(letter: str, level: int) -> list[Vertex]:
    vertices = weyl_chain(letter, max(level, 1)).irreps(level)
    if len(vertices) == 1:
        return list(vertices)
    generators, classes = _deciding_classes(letter, level)
    return sorted(
        vertices, key=lambda vertex: (vertex.dim, character_key(_values(letter, vertex, generators + classes)))
    )


@cache
def _rows(letter: str, n: int, vertex: Vertex) -> Rows:
    if vertex.dim == 1:
        return Rows(vertex.label, np.zeros(1, np.intp), np.ones(1))
    chain, lower = weyl_chain(letter, n), _sorted_vertices(letter, vertex.level - 1)
    parts = sorted(zip(chain.restrict(vertex), row_offsets(chain, vertex)), key=lambda part: lower.index(part[0]))
    order = np.concatenate([offset + _rows(letter, n, below).order for below, offset in parts])
    signs = np.concatenate([_rows(letter, n, below).signs for below, _ in parts])
    keys = np.array([chain.matrix(vertex, key - (letter == "S")) for key in _keys(letter, n, vertex.level)])
    keys = keys[:, order[:, None], order] * np.outer(signs, signs)
    change = canonical_change(keys, [(below.dim, 1) for below, _ in parts])
    return Rows(vertex.label, order, signs * np.sign(change.diagonal().real))
