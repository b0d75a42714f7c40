"""The Bratteli diagram of a chain of semisimple algebras: which irreducibles there are, and how they restrict."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from sovc.structures.irreps import as_label
from sovc.support.errors import SovcValueError


class Vertex(NamedTuple):
    """An irreducible of the algebra at one level."""

    level: int
    label: Hashable
    dim: int


class Diagram(ABC):
    """Levels 0 to `depth`, where level 0 is the scalars.

    The rows of an irreducible are the paths that lead to it from the root. They are grouped by their last edge in the
    order of `restrict`, and so on down.
    """

    name: str
    """The canonical name of the top level, such as `D5`."""
    depth: int

    @property
    def size(self) -> int:
        """The dimension of the top level. Limits are checked on it, so it must be cheap."""
        return self.order(self.depth)

    @abstractmethod
    def order(self, level: int) -> int:
        """The dimension of the algebra at a level, which for a group is its order."""

    @abstractmethod
    def level_name(self, level: int) -> str:
        """A short name for a level."""

    @abstractmethod
    def irreps(self, level: int) -> Sequence[Vertex]:
        """Every irreducible of a level, in output order."""

    @abstractmethod
    def trivial(self, level: int) -> Vertex:
        """The trivial irreducible of a level."""

    @abstractmethod
    def restrict(self, irrep: Vertex) -> Sequence[Vertex]:
        """The diagonal blocks of `irrep` on the next level down, in order, repeated by multiplicity."""

    @abstractmethod
    def induce(self, irrep: Vertex) -> Sequence[Vertex]:
        """The distinct irreducibles of the next level up whose restriction holds `irrep`."""

    @abstractmethod
    def sort_key(self, irrep: Vertex) -> Any:
        """A key that sorts the irreducibles of one level into output order, without listing them all."""

    def find_irrep(self, label: Any) -> Vertex:
        """The irreducible of the top level with a user's label."""
        for irrep in self.irreps(self.depth):
            if irrep.label == as_label(label):
                return irrep
        raise self.unknown_label(label)

    def irrep_name(self, irrep: Vertex) -> str:
        """A readable name for an irreducible of the top level."""
        return str(irrep.label)

    def label_named(self, name: str) -> Hashable | None:
        """The label that a name stands for, or None if the text is no such name."""
        return None

    def unknown_label(self, label: Any) -> SovcValueError:
        example = self.trivial(self.depth).label
        return SovcValueError(f"{self.name} has no irreducible {label!r}; its labels look like {example!r}")


class Branching:
    """The vertices and edges of a whole diagram, which is added to a level at a time."""

    def __init__(self, root: Hashable) -> None:
        self.levels = [[vertex := Vertex(0, root, 1)]]
        self.below: dict[Vertex, Sequence[Vertex]] = {vertex: []}
        self.above: dict[Vertex, list[Vertex]] = {}
        self.places = {vertex: 0}

    def add_level(self, restrictions: Mapping[Any, Sequence[Vertex]]) -> list[Vertex]:
        """`restrictions` has the blocks under each label, in output order."""
        self.levels.append(level := list[Vertex]())
        for label, parts in restrictions.items():
            vertex = Vertex(len(self.levels) - 1, label, sum(part.dim for part in parts))
            self.below[vertex], self.places[vertex] = parts, len(level)
            level.append(vertex)
            for part in dict.fromkeys(parts):
                self.above.setdefault(part, []).append(vertex)
        return level


class ListedDiagram(Diagram):
    """A diagram that is small enough to hold whole. The first irreducible of each level is the trivial one."""

    branching: Branching

    def irreps(self, level: int) -> Sequence[Vertex]:
        return self.branching.levels[level]

    def trivial(self, level: int) -> Vertex:
        return self.irreps(level)[0]

    def restrict(self, irrep: Vertex) -> Sequence[Vertex]:
        return self.branching.below[irrep]

    def induce(self, irrep: Vertex) -> Sequence[Vertex]:
        return self.branching.above.get(irrep, [])

    def sort_key(self, irrep: Vertex) -> Any:
        return self.branching.places[irrep]
