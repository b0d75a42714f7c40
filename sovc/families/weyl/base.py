"""What the chains of S_n, B_n and D_n share: the order of points, the Bratteli diagram and the matrices."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import copysign, factorial
from typing import Any

import numpy as np

from sovc.families.finite.kinds import GroupOfKind, Permutations, SignedPermutations
from sovc.families.weyl import branching, characters, irrep_names, young_forms
from sovc.families.weyl.arrangements import rank
from sovc.families.weyl.ranked_points import RankedPoints
from sovc.structures.cosets import GroupChain
from sovc.structures.diagram import Vertex
from sovc.structures.domain import integer_elements, refuse_outsiders
from sovc.structures.fields import Field
from sovc.structures.group import Classes
from sovc.structures.irreps import as_label
from sovc.structures.letters import WordBasis
from sovc.structures.paths import paths
from sovc.structures.words import CosetWords, Letter, Position
from sovc.support.lazy import cached_property


class WeylChain(WordBasis, GroupOfKind, GroupChain):
    """A chain of groups of signed permutations, in which G_k permutes the first k points.

    Inside, every element is a window ±1…±n. S_n shows its elements to the outside as 0-based images.
    """

    family: str
    element_rule: str
    """What an element is, for error messages."""
    _offset = 0
    """An element plus this is its window."""

    def __init__(self, n: int, is_seminormal: bool = False) -> None:
        self.depth, self.is_seminormal = n, is_seminormal
        self.name = f"{self.family}{n}"
        self.kind = Permutations(n) if self.family == "S" else SignedPermutations(n)
        self._dtype = np.min_scalar_type(-n - 2)
        self.identity = np.arange(1, n + 1) - self._offset
        self.identity.setflags(write=False)
        self._positions: dict[tuple[Any, ...], Position] = {}
        self._local_matrices: dict[tuple[Any, ...], np.ndarray] = {}
        self._row_norms: dict[Vertex, np.ndarray] = {self.trivial(0): np.ones(1)}
        self._actions = {}

    @property
    def basis_key(self) -> str:
        return super().basis_key + " seminormal" * self.is_seminormal + self.field.key

    @property
    def is_unitary(self) -> bool:
        return not self.is_seminormal

    def seminormal(self) -> "WeylChain":
        return self if self.is_seminormal else self._seminormal

    @cached_property
    def _seminormal(self) -> "WeylChain":
        return type(self)(self.depth, is_seminormal=True)

    def over(self, field: Field) -> "WeylChain":
        field.check_order(self.name, self.size)
        chain = type(self)(self.depth, is_seminormal=True)
        chain.field, chain._row_norms = field, {self.trivial(0): field.ones(1)}
        return chain

    # What tells the families apart

    def level_family(self, level: int) -> str:
        """The type of G_level: S, B or D."""
        return self.family

    def _free_signs(self, base: int) -> range:
        """The places whose signs tell cosets of G_base apart."""
        return range(0)

    def _balancing_sign(self, base: int) -> int | None:
        """The place whose sign keeps the number of minus signs even, if it must be."""
        return None

    def _sign_factors(self, negative: np.ndarray) -> Iterator[Position]:
        """Letters whose product changes the signs of the marked points."""
        return iter(())

    def _level_words(self, level: int) -> list[CosetWords]:
        """Words for G_level / G_{level−1}, the most promising first."""
        return [self._paper_words(level)]

    @abstractmethod
    def _paper_words(self, level: int) -> CosetWords:
        """The published words for G_level / G_{level−1}, with the published order of contraction first."""

    # Elements

    def order(self, level: int) -> int:
        return factorial(level) << {"S": 0, "B": level, "D": max(level - 1, 0)}[self.level_family(level)]

    def level_name(self, level: int) -> str:
        return f"{self.level_family(level)}{level}"

    def check_elements(self, elements: Any) -> np.ndarray:
        n = self.depth
        expected = f"an element of {self.name} is {self.element_rule.format(n=n, last=n - 1)}"
        array = integer_elements(elements, (n,), expected)
        rows = array.reshape(-1, n)
        refuse_outsiders(rows, self._ranked(0).holds(rows), f"the group: {expected}")
        return array if array.dtype.kind == "i" and array.itemsize >= self._dtype.itemsize else array.astype(np.intp)

    def _size(self, base: int) -> int:
        return self.order(self.depth) // self.order(base)

    def _first_ranked(self, base: int) -> int:
        """The first place whose image counts in the order of points. A trivial G_base gives the group's own order."""
        return 0 if self.order(base) == 1 else base

    def ranking(self, base: int) -> dict[str, Any]:
        """The arguments of `RankedPoints` for the cosets of G_base."""
        first = self._first_ranked(base)
        signs = {"free_signs": self._free_signs(first), "balance": self._balancing_sign(first)}
        return {"group": self.name, "n": self.depth, "signed": self.family != "S", "first": first, **signs}

    def _ranked(self, base: int) -> RankedPoints:
        return RankedPoints(**self.ranking(base))

    def points_at(self, positions: np.ndarray, base: int) -> np.ndarray:
        return self._ranked(base).elements_at(positions)

    def known_classes(self) -> Classes:
        windows, sizes = characters.classes(self.family, self.depth)
        return Classes(windows - self._offset, sizes)

    def _rows(self, elements: np.ndarray) -> np.ndarray:
        return np.asarray(elements).reshape(-1, self.depth).astype(self._dtype, copy=False) + self._offset

    def index(self, elements: np.ndarray, base: int) -> np.ndarray:
        ranks = self._ranked(base).positions(np.asarray(elements).reshape(-1, self.depth))
        return ranks.reshape(np.shape(elements)[:-1])

    def stride_classes(self, elements: np.ndarray, level: int, base: int) -> np.ndarray:
        if self.order(level) <= self.order(base):
            return np.zeros(len(elements), np.intp)
        if self._first_ranked(base):
            return super().stride_classes(elements, level, base)
        # G_level rearranges the first images, and adding a constant to all of them shifts every rank equally.
        windows = self._rows(elements)
        heads = np.abs(windows[:, :level])
        negative = windows[:, self._signs_changed_by(level)] < 0
        keys = rank(heads - heads.min(axis=1, keepdims=True), self.depth, negative, 2 * self.order(self.depth))
        return np.unique(keys, return_inverse=True)[1]

    def _signs_changed_by(self, level: int) -> list[int]:
        return [] if self.family == "S" else list(range(level))

    # The Bratteli diagram

    def irreps(self, level: int) -> Sequence[Vertex]:
        return branching.all_vertices(self.level_family(level), level)

    def trivial(self, level: int) -> Vertex:
        kind, row = self.level_family(level), (level,) if level else ()
        return branching.vertices_of(kind, (row,) if kind == "S" else (row, ()))[0]

    def restrict(self, irrep: Vertex) -> Sequence[Vertex]:
        return branching.restriction(self.level_family(irrep.level), self.level_family(irrep.level - 1), irrep)

    def induce(self, irrep: Vertex) -> Sequence[Vertex]:
        if irrep.level == self.depth:
            return ()
        return branching.induction(self.level_family(irrep.level), self.level_family(irrep.level + 1), irrep)

    def sort_key(self, irrep: Vertex) -> Any:
        return branching.output_key(self.level_family(irrep.level), irrep)

    def find_irrep(self, label: Any) -> Vertex:
        irrep = branching.labelled_vertex(self.family, self.depth, as_label(label))
        if irrep is None:
            raise self.unknown_label(label)
        return irrep

    def irrep_name(self, irrep: Vertex) -> str:
        return irrep_names.irrep_name(self.family, irrep)

    def label_named(self, name: str) -> Hashable | None:
        return irrep_names.label_named(self.family, self.depth, name)

    # Letters and words

    def _position(self, lo: int, hi: int, *, swap: int = 0, signs: tuple[int, ...] = ()) -> Position:
        """The position of one letter: s_swap, if there is one, times t_k for each k in `signs`."""
        key = lo, hi, swap, signs
        if key not in self._positions:
            window = np.arange(1, self.depth + 1)
            if swap:
                window[swap - 2 : swap] = swap, swap - 1
            window[[point - 1 for point in signs]] *= -1
            element = window - self._offset
            element.setflags(write=False)
            name = (f"s{swap}" if swap else "") + "".join(f"t{point}" for point in signs)
            self._positions[key] = Position(lo, hi, (Letter(name, element),))
        return self._positions[key]

    def _swap(self, point: int) -> Position:
        return self._position(point - 2, point, swap=point)

    def _swaps(self, level: int) -> list[Position]:
        return [self._swap(point) for point in range(2, level + 1)]

    def stages(self, factorization: str, base: int) -> Sequence[Sequence[CosetWords]]:
        self.check_factorization(factorization, base)
        levels = [level for level in range(base + 1, self.depth + 1) if level > 1 or self.order(1) > 1]
        if factorization != "paper":
            return [self._level_words(level) for level in levels]
        return [[replace(words, orders=words.orders[:1])] for words in map(self._paper_words, levels)]

    # Matrices

    def _eigenvalue(self, vertex: Vertex) -> int:
        return branching.exchange_eigenvalue(self.level_family(vertex.level), vertex) if vertex.level else 1

    def path_vectors(self, bottom: Vertex, top: Vertex) -> list[young_forms.Combination]:
        """The basis vector of each path between two vertices, as a sum of skew tableaux."""

        def edge(upper: Vertex, index: int) -> tuple[branching.Branch, int]:
            branches = branching.branches(self.level_family(upper.level), self.level_family(upper.level - 1), upper)
            return branches[index], self._eigenvalue(upper)

        routes = paths(self, bottom, top)
        return [young_forms.path_vector(self._eigenvalue(bottom), [edge(*each) for each in path]) for path in routes]

    def edge_norms(self, irrep: Vertex) -> Sequence[Fraction]:
        """For each block of `restrict(irrep)`, the factor by which the squared lengths of its basis vectors grow."""
        if not self.is_seminormal:
            return (Fraction(1),) * len(self.restrict(irrep))
        return young_forms.edge_norms(self.level_family(irrep.level), self.level_family(irrep.level - 1), irrep)

    def row_norms(self, irrep: Vertex) -> np.ndarray:
        if irrep not in self._row_norms:
            edges = zip(self.restrict(irrep), self.field.array(self.edge_norms(irrep)))
            self._row_norms[irrep] = np.concatenate([self.row_norms(below) * norm for below, norm in edges])
        return self._row_norms[irrep]

    def local_matrix(self, letter: Letter, bottom: Vertex, top: Vertex) -> np.ndarray:
        """A letter is an involution, so an orthogonal entry is the geometric mean of two opposite seminormal ones."""
        images = (letter.element[bottom.level : top.level] + self._offset).tolist()
        window = tuple(image - bottom.level if image > 0 else image + bottom.level for image in images)
        if (key := (window, bottom, top)) not in self._local_matrices:
            vectors = self.path_vectors(bottom, top)
            entries = young_forms.letter_entries(vectors, partial(young_forms.young_images, window))
            matrix = self.field.zeros((len(vectors), len(vectors)))
            for (row, column), value in entries.items():
                if value and not self.is_seminormal:
                    value = copysign(young_forms.float_sqrt(value * entries[column, row]), value)
                matrix[row, column] = value
            matrix.setflags(write=False)
            self._local_matrices[key] = matrix
        return self._local_matrices[key]

    def factors(self, element: np.ndarray) -> Iterator[Position]:
        """The letters of a word for an element, from right to left: its signs, then a reduced word for the rest."""
        window = np.asarray(element) + self._offset
        yield from self._sign_factors(window < 0)
        images = np.abs(window).tolist()
        for start in range(1, self.depth):
            place = start
            while place and images[place - 1] > images[place]:
                images[place - 1], images[place] = images[place], images[place - 1]
                yield self._swap(place + 1)
                place -= 1

    def spanning_word(self, base: int) -> list[Position]:
        return [position for (words,) in self.stages("paper", base) for position in words.positions[::-1]]

    def characters(self, irreps: Sequence[Vertex], elements: np.ndarray) -> np.ndarray:
        return characters.table(self.family, irreps, self._rows(elements), object if self.field.is_exact else float)
