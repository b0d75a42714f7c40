"""The cosets of any subgroup, as a domain that takes its elements and matrices from the whole group."""

import copy
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from math import ceil, lcm
from typing import Any

import numpy as np

from sovc.structures.chain import Chain
from sovc.structures.diagram import Diagram, Vertex
from sovc.structures.domain import DerivedDomain, Domain
from sovc.structures.fields import Field, Height
from sovc.structures.irreps import Irrep, Irreps
from sovc.structures.limits import check_coefficients, check_points
from sovc.structures.orbits import Orbit, spectrum_of_point
from sovc.structures.rational_orbits import RationalOrbit, Stretching
from sovc.structures.space import Space, as_space
from sovc.structures.visited import vertices_below
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count


class CosetSpace(DerivedDomain):
    """The left cosets gK in the group `whole`. A block is Σ f(gK) ρ(g) U, where U is `fixed_vectors`."""

    is_regular = False
    portable_points: tuple[type, dict[str, Any]] | None = None
    """A class that rebuilds the points in a compiled module, with its arguments, if there is a rule for them."""

    def __init__(self, whole: Domain, name: str, recipe: Any, size: int, noun: str) -> None:
        """`noun` says in the plural what the points are."""
        super().__init__(whole)
        self.whole, self.name, self.recipe, self.size, self.noun = whole, name, recipe, size, noun

    @cached_property
    def is_complex(self) -> bool:  # type: ignore[override]
        return self.whole.is_complex

    def describe(self) -> str:
        return f"{self.name}: the {describe_count(self.size)} {self.noun}"

    def irrep(self, label: Hashable) -> Irrep:
        return self.whole.irrep(label)

    def block_shape(self, label: Hashable, columns: int) -> Irrep:
        irrep = self.irrep(label)
        return Irrep(irrep.label, irrep.dim, columns).named(irrep.name)

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        return self.whole.matrix(label, element)

    def act(self, label: Hashable, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        return self.whole.act(label, element, vectors)

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        return self.whole.characters(labels, elements)

    def sparse_block(self, label: Hashable, elements: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
        """The block for each row of weights, if the space has a quicker way to it than one element at a time."""
        return None

    # Over an exact field, the columns of U are orthogonal but not of length 1.

    @property
    def _chain(self) -> Chain:
        return as_space(self.whole, "an exact basis").chain

    def column_norms(self, label: Hashable) -> np.ndarray:
        raise NotImplementedError

    def norms(self, label: Hashable) -> tuple[np.ndarray, np.ndarray]:
        """The squared lengths of an irreducible's basis vectors, and of its fixed vectors."""
        return self._chain.row_norms(self._chain.find_irrep(label)), self.column_norms(label)

    def fixed_part(self, label: Hashable, block: np.ndarray) -> np.ndarray:
        if not self.field.is_exact:
            return super().fixed_part(label, block)
        rows, columns = self.norms(label)
        return self.fixed_vectors(label).T * rows / columns[:, None] @ block

    def height(self) -> Height:
        def of_block(label: Hashable) -> Height:
            vectors = self.fixed_vectors(label)
            own = self._chain.height(self._chain.find_irrep(label), 0, np.flatnonzero((vectors != 0).any(axis=1)))
            denominator = lcm(*{entry.denominator for entry in vectors.flat})
            return Height(own.denominator * denominator, own.size * ceil(np.abs(vectors).sum(axis=1).max()))

        return Height.of_all(of_block(irrep.label) for irrep in self.irreps)


class OrbitSpace(CosetSpace):
    """A space whose transform joins orbits up a chain of subgroups."""

    diagram: Diagram
    has_surds = False
    """Whether the `mixing` of its orbits also takes a `Root`, by which it gives exact square roots as its weights."""

    @property
    @abstractmethod
    def top(self) -> Orbit:
        """The orbit of all the points."""

    @abstractmethod
    def home(self, orbit: Orbit) -> int:
        """The child that holds the identity's coset, in an orbit that holds it."""

    def positions(self) -> np.ndarray | None:
        """The position of each point, taken depth first. None says that the points are sorted by their marks."""
        return None

    def vertex(self, label: Hashable) -> Vertex:
        return self.diagram.find_irrep(label)

    def label_of(self, vertex: Vertex) -> Hashable:
        return vertex.label

    def _blocks_of(self, vertices: Sequence[Vertex]) -> Irreps:
        return Irreps.of([self.block_shape(self.label_of(vertex), self.top.columns(vertex)) for vertex in vertices])

    @cached_property
    def irreps(self) -> Irreps:
        check_points(self)
        return self._blocks_of(self.vertices())

    @abstractmethod
    def vertices(self) -> Sequence[Vertex]:
        """The irreducibles that occur, in output order."""

    def chosen_blocks(self, labels: list[Hashable]) -> Irreps:
        wanted = sorted(map(self.vertex, labels), key=self.diagram.sort_key)
        # Before the columns are counted, which is endless under a huge irreducible.
        check_coefficients(self, sum(vertex.dim for vertex in wanted))
        for vertex in wanted:
            if not self.top.columns(vertex):
                raise self.absent(vertex.label)
        return self._blocks_of(wanted)

    @cached_property
    def _fixed(self) -> dict[Vertex, np.ndarray]:
        return {}

    def fixed_vectors(self, label: Hashable) -> np.ndarray:
        """By the definition of a block, U is that of the function that is 1 at the identity's coset."""
        if (vertex := self.vertex(label)) not in self._fixed:
            if not self.top.columns(vertex):
                raise self.absent(label)
            below, is_exact = vertices_below(self.diagram, [vertex], 0), self.field.is_exact
            block = spectrum_of_point(self.top, self.home, below, object if is_exact else float)[vertex][..., 0]
            self._fixed[vertex] = self.field.array(block.T) if is_exact else block.T / np.linalg.norm(block[0])
        return self._fixed[vertex].copy()

    def over(self, field: Field) -> Domain | None:
        if not self.has_surds or not isinstance(whole := self.whole.over(field), Space):
            return None
        space, top = copy.copy(self), self.top
        top = top if isinstance(top, RationalOrbit) else Stretching(whole.chain.edge_norms).of(top)
        vars(space).update(whole=whole, _source=whole, field=field, is_unitary=False, top=top, _fixed={})
        space.basis_key = self.basis_key.removesuffix(self.field.key) + field.key
        return space

    def column_norms(self, label: Hashable) -> np.ndarray:
        assert isinstance(self.top, RationalOrbit)
        return self.field.array(self.top.norms(self.vertex(label)))


class LiftedSpace(CosetSpace):
    """A space whose transform is the group's, of the function that lives on one element of each coset."""

    firsts: np.ndarray
    """The position in the group of each point's representative."""
    fixed: dict[int, np.ndarray]
    """U for each irreducible that occurs, in output order. The keys are the subclass's own."""
