"""The domain that a chain gives: its top level, or the cosets of one of its levels."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from sovc.structures.chain import Bound, Chain
from sovc.structures.cosets import GroupChain
from sovc.structures.diagram import Vertex
from sovc.structures.domain import AdaptedDomain, Domain
from sovc.structures.fields import Field, Height
from sovc.structures.irreps import Irrep, Irreps
from sovc.structures.limits import check_coefficients, check_points
from sovc.structures.visited import Levels, fixed_rows, visited_levels
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count


class Space(AdaptedDomain):
    """The left cosets of G_base in the top group of a chain. With a trivial G_base, that is the top level itself."""

    def __init__(self, chain: Chain, base: int, name: str, recipe: Any) -> None:
        self.chain, self.form, self.base, self.name, self.recipe = chain, chain, base, name, recipe
        self.identity, self.chain_name, self.is_unitary = chain.identity, chain.chain_name, chain.is_unitary
        self.size, self.is_regular = chain.size // chain.order(base), chain.order(base) == 1
        self.field, self.basis, self.hint = chain.field, chain.basis, chain.hint
        self._fixed_rows: dict[Vertex, np.ndarray] = {}

    @staticmethod
    def of(chain: Chain) -> "Space":
        """The top level of a chain."""
        return Space(chain, 0, chain.name, chain.name)

    @cached_property
    def is_complex(self) -> bool:  # type: ignore[override]
        return self.chain.is_complex

    @cached_property
    def basis_key(self) -> str:  # type: ignore[override]
        return self.chain.basis_key

    @property
    def plan_key(self) -> str:
        return f"{self.chain.words_key} {self.base}"

    @property
    def group(self) -> GroupChain | None:
        return self.chain if isinstance(self.chain, GroupChain) else None

    @property
    def group_chain(self) -> GroupChain:
        if self.group is None:
            raise SovcValueError(f"{self.name} is no group, so it has no cosets")
        return self.group

    @property
    def whole_group(self) -> "Space":
        return self if self.name == self.chain.name else Space.of(self.chain)

    def describe(self) -> str:
        chain = self.chain
        whole = f"{chain.description}, of {'order' if self.group else 'dimension'} {describe_count(chain.size)}"
        if not self.is_regular:
            whole = f"the {describe_count(self.size)} cosets of {chain.level_name(self.base)} in {whole}"
        return f"{self.name}: {whole}" + (f" ({chain.hint})" if chain.hint else "")

    def over(self, field: Field) -> "Space | None":
        chain = self.chain.over(field)
        return None if chain is None else Space(chain, self.base, self.name, self.recipe)

    def height(self) -> Height:
        tops = self.levels()[self.chain.depth]
        return Height.of_all(self.chain.height(top, self.base, self.fixed_rows(top.label)) for top in tops)

    def check_factorization(self, factorization: str) -> None:
        self.chain.check_factorization(factorization, self.base)

    def bound(self) -> Bound | None:
        return self.chain.bound(self.base)

    # Points

    def valid_elements(self, elements: Any) -> np.ndarray:
        return self.chain.check_elements(elements)

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return self.chain.points_at(positions, self.base)

    def index(self, elements: np.ndarray) -> np.ndarray:
        return self.chain.index(elements, self.base)

    # Irreducibles

    def vertices(self, labels: Iterable[Any] | None) -> tuple[Vertex, ...] | None:
        """The irreducibles that a user's list of labels names, once each and in output order. None stands for all."""
        if labels is None:
            return None
        return tuple(sorted(map(self.chain.find_irrep, self.find_labels(labels)), key=self.chain.sort_key))

    def levels(self, labels: Iterable[Any] | None = None) -> Levels:
        """The part of the diagram that the transform with these blocks visits."""
        return visited_levels(self.chain, self.base, self.vertices(labels))

    @cached_property
    def irreps(self) -> Irreps:
        check_points(self)
        return Irreps.of([self.block(*each) for each in self.levels()[self.chain.depth].items()])

    def chosen_blocks(self, labels: list[Hashable]) -> Irreps:
        if self.is_regular:
            return super().chosen_blocks(labels)
        # Before the walk down the diagram, which is endless under a huge irreducible.
        check_coefficients(self, sum(self.irrep(label).dim for label in set(labels)))
        return Irreps.of([self.block(*each) for each in self.levels(labels)[self.chain.depth].items()])

    # Matrices

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        if self.group is None:
            return super().characters(labels, elements)
        return self.group.characters([self.chain.find_irrep(label) for label in labels], elements)

    def fixed_rows(self, label: Hashable) -> np.ndarray:
        """The basis vectors that the columns of a block stand for."""
        vertex = self.chain.find_irrep(label)
        if self.is_regular:
            return np.arange(vertex.dim)
        if vertex not in self._fixed_rows:
            self._fixed_rows[vertex] = fixed_rows(self.chain, [vertex], self.base)[vertex]
        return self._fixed_rows[vertex]

    def fixed_vectors(self, label: Hashable) -> np.ndarray:
        return np.equal.outer(np.arange(self.irrep(label).dim), self.fixed_rows(label)).astype(float)

    def norms(self, label: Hashable) -> tuple[np.ndarray, np.ndarray]:
        """The squared lengths of an irreducible's basis vectors, and of its fixed vectors."""
        rows = self.chain.row_norms(self.chain.find_irrep(label))
        return rows, rows[self.fixed_rows(label)]

    def embed(self, label: Hashable, vectors: np.ndarray) -> np.ndarray:
        embedded = np.zeros_like(vectors, shape=(self.irrep(label).dim, vectors.shape[1]))
        embedded[self.fixed_rows(label)] = vectors
        return embedded

    def fixed_part(self, label: Hashable, block: np.ndarray) -> np.ndarray:
        return block[..., self.fixed_rows(label), :]


def as_space(domain: Domain, purpose: str) -> Space:
    """The domain if it has a chain, or an error that says what needed one."""
    if not isinstance(domain, Space):
        raise SovcValueError(
            f"{purpose} needs a chain of subgroups, and {domain.name} is planned without one; a group that has the"
            " basis 'numerical' has a chain in that basis"
        )
    return domain


def irreps_of(level: dict[Vertex, int]) -> tuple[Irrep, ...]:
    """The blocks of a level, given each vertex's number of columns."""
    return tuple(Irrep(vertex.label, vertex.dim, columns) for vertex, columns in level.items())
