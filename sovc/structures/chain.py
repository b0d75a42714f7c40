"""A chain of algebras, as the SOV rule takes it: a diagram, a basis and points."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sovc.structures.basis import Basis
from sovc.structures.diagram import Vertex
from sovc.structures.fields import Field
from sovc.structures.words import CosetWords
from sovc.support.errors import check_choice

CHAINS = ("standard", "wreath", "borel")
"""Every name that some family has for a chain."""
FACTORIZATIONS = ("best", "fewest", "paper")


class Bound(NamedTuple):
    """A published upper bound on max(adds, mults)."""

    value: int
    formula: str
    source: str


class Chain(Basis):
    """Nested algebras, each spanned by words times the one below. Making one is cheap: heavy work waits.

    Elements are integer arrays, and may be stacked along leading axes. Above a level `base` other than 0, a point is a
    class of elements: for a group, a left coset of that level.
    """

    identity: np.ndarray
    description: str
    """The top level in words, such as `the Weyl group of type D and rank 5`."""
    chain_name: str = "standard"
    basis: str = "closed-form"
    """As in `Domain`."""
    hint: str = ""
    """A remark for readers who may have meant another group."""

    @property
    def basis_key(self) -> str:
        return f"{self.name} {self.chain_name}"

    @property
    def words_key(self) -> str:
        """Like `basis_key`, and also covers any words that the user chose."""
        return self.basis_key

    @abstractmethod
    def check_elements(self, elements: Any) -> np.ndarray:
        """A user's elements as an integer array, or a `SovcError` if one of them is no element."""

    @abstractmethod
    def points_at(self, positions: np.ndarray, base: int) -> np.ndarray:
        """An element for each of a list of positions in the default order."""

    @abstractmethod
    def index(self, elements: np.ndarray, base: int) -> np.ndarray:
        """The positions of the points of valid elements."""

    def check_factorization(self, factorization: str, base: int) -> None:
        """Refuse words that `stages` cannot give, before any heavy work."""
        check_choice("factorization", factorization, FACTORIZATIONS)

    @abstractmethod
    def stages(self, factorization: str, base: int) -> Sequence[Sequence[CosetWords]]:
        """For each stage from `base` up, the alternative words for it. Stages of one word may be left out."""

    def rival_words(self, level: int) -> Sequence[CosetWords]:
        """Words for the step up to a level that may be cheaper than those of `stages`, but are other elements.

        They would change the coset order, so only plans in the default order may use them.
        """
        return ()

    def seminormal(self) -> "Chain | None":
        """The same points and labels in a basis whose vectors are stretched so that entries are rational, if any."""
        return None

    def over(self, field: Field) -> "Chain | None":
        """The seminormal basis over an exact field, if there is one."""
        return None

    def edge_norms(self, irrep: Vertex) -> Sequence[Any]:
        """For each block of `restrict(irrep)`, the exact factor by which `row_norms` grow."""
        return (1,) * len(self.restrict(irrep))

    def row_norms(self, irrep: Vertex) -> np.ndarray:
        """The squared lengths of the basis vectors, which are orthogonal, in an inner product that the group keeps."""
        return np.ones(irrep.dim)

    def subgroup_names(self) -> list[str]:
        """The keys of `named_levels`, without any heavy work."""
        return list(self.named_levels())

    def named_levels(self) -> dict[str, int]:
        """The levels that may stand after the / of a space, by name."""
        return {self.level_name(level): level for level in range(self.depth + 1)}

    def bound(self, base: int) -> Bound | None:
        """The published bound for the points above `base` on this chain, if one applies."""
        return None


class BorrowingChain(Chain):
    """A chain with the diagram and the points of `inner`, and with words or matrices of its own."""

    inner: Chain

    def order(self, level: int) -> int:
        return self.inner.order(level)

    def check_elements(self, elements: Any) -> np.ndarray:
        return self.inner.check_elements(elements)

    def points_at(self, positions: np.ndarray, base: int) -> np.ndarray:
        return self.inner.points_at(positions, base)

    def index(self, elements: np.ndarray, base: int) -> np.ndarray:
        return self.inner.index(elements, base)

    def irreps(self, level: int) -> Sequence[Vertex]:
        return self.inner.irreps(level)

    def trivial(self, level: int) -> Vertex:
        return self.inner.trivial(level)

    def restrict(self, irrep: Vertex) -> Sequence[Vertex]:
        return self.inner.restrict(irrep)

    def induce(self, irrep: Vertex) -> Sequence[Vertex]:
        return self.inner.induce(irrep)

    def sort_key(self, irrep: Vertex) -> Any:
        return self.inner.sort_key(irrep)

    def find_irrep(self, label: Any) -> Vertex:
        return self.inner.find_irrep(label)

    def irrep_name(self, irrep: Vertex) -> str:
        return self.inner.irrep_name(irrep)

    def label_named(self, name: str) -> Hashable | None:
        return self.inner.label_named(name)
