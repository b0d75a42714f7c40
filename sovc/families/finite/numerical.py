"""The `GroupChain` of a tower, with numerical irreducibles. Their labels count from 0 in output order."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from sovc.families.finite.element_words import LocalBlocks
from sovc.families.finite.images import Images
from sovc.families.finite.kinds import ENTRY, ElementKind, GroupOfKind
from sovc.families.finite.representations import BASIS_RULE, Levels, build_irreducibles
from sovc.families.finite.sizes import MAX_CLASSES, chunks
from sovc.families.finite.tower import SubgroupTower
from sovc.families.finite.word_search import search_words
from sovc.structures.cosets import GroupChain
from sovc.structures.diagram import Branching, ListedDiagram, Vertex
from sovc.structures.domain import integer_elements, refuse_outsiders
from sovc.structures.irreps import as_label, lettered_names
from sovc.structures.words import CosetWords, Letter
from sovc.support.cache import fetch
from sovc.support.errors import OutOfRangeError, SovcValueError
from sovc.support.lazy import cached_property

_QUICKLY_BUILT = 1000
"""A refusal may wait for the irreducibles of a group with no more elements than this."""
_KEPT_ENTRIES = 2**23
"""How many matrix entries of the subgroups are remembered for the elements last asked for."""


class NumericalChain(ListedDiagram, GroupOfKind, GroupChain):
    """`load` builds the tower when that is first needed. `named` has generators of the subgroups that have names."""

    basis = "numerical"
    lifts_spaces = False
    """Whether a space that is given by generators runs the whole group's transform. Its `basis_id` depends on this."""

    def __init__(
        self,
        name: str,
        description: str,
        kind: ElementKind,
        size: int,
        load: Callable[[], SubgroupTower],
        named: Mapping[str, np.ndarray],
    ) -> None:
        self.name, self.description, self.kind, self.identity = name, description, kind, kind.identity.copy()
        self._size, self._load, self._named = size, load, named
        self._blocks = LocalBlocks(self)
        self._words: dict[int, list[CosetWords]] = {}

    @cached_property
    def tower(self) -> SubgroupTower:
        return self._load()

    @cached_property
    def depth(self) -> int:  # type: ignore[override]
        return self.tower.depth

    @cached_property
    def subgroups(self) -> dict[str, int]:
        """The level of each subgroup that has a name. The last name of a level is the one shown."""
        return {name: self.tower.level_of(self.tower.locate(rows).max()) for name, rows in self._named.items()}

    @cached_property
    def irreducibles(self) -> Levels:
        return fetch("irreducibles", f"{BASIS_RULE} {self.tower.fingerprint}", lambda _: build_irreducibles(self.tower))

    @cached_property
    def is_complex(self) -> bool:
        return any(irreducible.keys.imag.any() for level in self.irreducibles for irreducible in level)

    @property
    def basis_key(self) -> str:
        return f"numerical {BASIS_RULE} {self.tower.fingerprint}"

    @property
    def words_key(self) -> str:
        return f"{self.basis_key} {self.name}"

    # Elements

    @property
    def size(self) -> int:
        return self._size

    def order(self, level: int) -> int:
        return self.tower.order(level) if level else 1

    def level_name(self, level: int) -> str:
        names = [name for name, at in self.subgroups.items() if at == level]
        return self.name if level == self.depth else names[-1] if names else f"G_{level}"

    def subgroup_names(self) -> list[str]:
        return list(dict.fromkeys([*self._named, self.name]))

    def named_levels(self) -> dict[str, int]:
        return {**self.subgroups, self.name: self.depth}

    def check_elements(self, elements: Any) -> np.ndarray:
        shape = self.identity.shape
        array = integer_elements(
            self.kind.spelled_out(elements), shape, f"the elements of {self.name} are {self.kind.noun}"
        )
        stack = array.reshape(-1, *shape)
        refuse_outsiders(stack, self.tower.holds(stack), f"{self.name}, {self.description}")
        return array if array.dtype.kind == "i" and array.itemsize >= ENTRY().itemsize else array.astype(np.intp)

    def points_at(self, positions: np.ndarray, base: int) -> np.ndarray:
        return self.tower.points_at(np.asarray(positions), base)

    def index(self, elements: np.ndarray, base: int) -> np.ndarray:
        return self.tower.index(np.asarray(elements), base)

    # The Bratteli diagram

    @cached_property
    def branching(self) -> Branching:  # type: ignore[override]
        found = Branching(0)
        for level in self.irreducibles[1:]:
            lower = found.levels[-1]
            found.add_level({label: [lower[k] for k in each.below] for label, each in enumerate(level)})
        return found

    def trivial(self, level: int) -> Vertex:
        return Vertex(level, 0, 1)

    def find_irrep(self, label: Any) -> Vertex:
        number = as_label(label)
        if type(number) is not int or not 0 <= number < min(self.size, MAX_CLASSES):
            if "irreducibles" not in vars(self) and self.size > _QUICKLY_BUILT:
                raise OutOfRangeError(f"{self.name} has no irreducible {label!r}; its labels are 0, 1, 2 and so on")
            number = -1
        irreps = self.irreps(self.depth)
        if not 0 <= number < len(irreps):
            raise OutOfRangeError(f"{self.name} has no irreducible {label!r}; its labels are 0 to {len(irreps) - 1}")
        return irreps[number]

    @cached_property
    def _names(self) -> list[str]:
        return lettered_names(irrep.dim for irrep in self.irreps(self.depth))

    def irrep_name(self, irrep: Vertex) -> str:
        return self._names[self.sort_key(irrep)]

    def label_named(self, name: str) -> Hashable | None:
        return self._names.index(name) if name in self._names else None

    # Matrices and words

    @cached_property
    def _images(self) -> Callable[[int, int], Images]:
        kept = lru_cache(max(8, min(4096, _KEPT_ENTRIES // self.order(self.depth - 1))))
        return kept(lambda level, place: Images(self.tower, self.irreducibles, level, np.array([place])))

    def matrix(self, irrep: Vertex, element: np.ndarray) -> np.ndarray:
        place = int(self.tower.locate(np.asarray(element)))
        if place >= self.order(irrep.level):
            raise SovcValueError(f"the element is not in {self.level_name(irrep.level)}")
        matrix = self._images(irrep.level, place).of(self.sort_key(irrep))[0]
        return matrix if self.is_complex else matrix.real.copy()

    def characters(self, irreps: Sequence[Vertex], elements: np.ndarray) -> np.ndarray:
        places, values = self.tower.locate(elements), np.empty((len(irreps), len(elements)), complex)
        for part in chunks(len(places), sum(irrep.dim**2 for irrep in irreps)) if len(places) else ():
            images = Images(self.tower, self.irreducibles, self.depth, places[part])
            for row, irrep in zip(values, irreps):
                row[part] = images.traces(self.sort_key(irrep))
        return values if self.is_complex else values.real

    def local_matrix(self, letter: Letter, bottom: Vertex, top: Vertex) -> np.ndarray:
        return self._blocks.cut(letter, bottom, top)

    def stages(self, factorization: str, base: int) -> Sequence[Sequence[CosetWords]]:
        self.check_factorization(factorization, base)
        levels = [level for level in range(base + 1, self.depth + 1) if self.order(level) > 1]
        for level in levels:
            if level not in self._words:
                self._words[level] = search_words(self.tower, level)
        return [self._words[level] for level in levels]
