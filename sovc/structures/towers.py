"""Towers of algebras that are not free over the level below, and the three structures that rules know among them."""

from abc import abstractmethod
from collections.abc import Hashable
from typing import Any

import numpy as np

from sovc.structures.basis import Basis
from sovc.structures.diagram import Vertex
from sovc.structures.domain import AdaptedDomain, Domain
from sovc.structures.fields import Height
from sovc.structures.irreps import Irreps
from sovc.structures.limits import check_points
from sovc.structures.words import Letter
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count


class Tower(AdaptedDomain):
    """The top level of a tower. Its inverse is no transpose: the rule undoes its own steps."""

    description: str
    is_unitary = False

    def __init__(self, form: Basis, identity: np.ndarray) -> None:
        self.form, self.identity, self.depth = form, identity, form.depth
        self.name = self.recipe = form.name
        self.size, self.basis_key, self.is_complex = form.size, form.basis_key, form.is_complex
        self.field = form.field
        identity.setflags(write=False)

    def describe(self) -> str:
        return f"{self.name}: {self.description}, of dimension {describe_count(self.size)}"

    @cached_property
    def irreps(self) -> Irreps:
        check_points(self)
        return Irreps.of([self.block(vertex, vertex.dim) for vertex in self.form.irreps(self.depth)])

    def height(self) -> Height:
        return Height.of_all(self.form.height(top, 0, np.arange(top.dim)) for top in self.form.irreps(self.depth))

    @abstractmethod
    def trace_weight(self, irrep: Vertex) -> Any:
        """The weight of an irreducible in `fft.trace`, in the field of the parameters."""

    def trace_weights(self, irreps: Irreps, z: complex | None) -> np.ndarray:
        super().trace_weights(irreps, z)
        return self.field.narrowest([self.trace_weight(self.form.find_irrep(irrep.label)) for irrep in irreps])


class TangleTower(Tower):
    """A tower of crossings g_i and cups e_i, whose labels are partitions that gain or lose a box at each level.

    The basis of level m has 2m − 1 cosets of that of level m − 1, one after another: g_{j+1}…g_m · b for j = m, …, 1,
    and then b · e_m · g_{m−1}…g_{j+1} for j = m − 1, …, 1.
    """

    @abstractmethod
    def generator(self, kind: str, level: int) -> Letter:
        """g_level or e_level, which acts between the levels `level` − 2 and `level`."""


class PlanarTower(Tower):
    """A tower of planar diagrams, whose label is a number k of through strands.

    A diagram is two halves with k through strands each. They lie by irreducible, then by upper half, then by lower
    half. Halves are in the order of the rows: first those whose last point is a through strand.
    """

    @abstractmethod
    def loop_value(self, strands: int) -> Any:
        """The closure of the Jones-Wenzl projector on so many strands, in the field of the parameters."""

    @abstractmethod
    def joined(self, irrep: Vertex, strand: int) -> np.ndarray:
        """For each half of an irreducible, the number of the half in which a through strand is joined to the next."""

    @abstractmethod
    def row_scales(self, irrep: Vertex) -> tuple[np.ndarray, np.ndarray]:
        """The factors of a block's rows and columns, after each half is expanded in seminormal vectors."""


class PartialMapTower(Tower):
    """The one-to-one maps from some of n places to n items, as `sovc.structures.injections` orders them.

    An irreducible is one of the symmetric group on k points, with a copy for each subset of k.
    """

    @abstractmethod
    def symmetric_group(self, points: int) -> Domain:
        """The group of so many points, in the basis that goes with this one."""

    @abstractmethod
    def subset_rows(self, label: Hashable) -> np.ndarray:
        """The row of each subset, in the order of their bit masks, and each of the symmetric group's rows."""
