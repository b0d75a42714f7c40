"""A seminormal form, and the orthogonal form that goes with it.

A family gives local matrices whose entries are rational in its parameters, and a *norm* for each edge of its diagram.
The norm N of a basis vector is the product along its path, and N_i M[i, j] = N_j M[j, i] for each generator M. Dividing
each vector by the product of the square roots of its edges' norms therefore makes the generators symmetric. That is
the orthogonal form, which is complex where the norms within one irreducible are not all of one sign.
"""

import cmath
import copy
from abc import abstractmethod
from collections.abc import Callable, Sequence
from math import prod
from typing import Any, Self

import numpy as np

from sovc.families.algebras.scalars import Quantity, Scalar
from sovc.structures.diagram import Vertex
from sovc.structures.fields import Field, UnfitPrime
from sovc.structures.letters import WordBasis
from sovc.structures.paths import paths
from sovc.structures.visited import vertices_below
from sovc.structures.words import Letter
from sovc.support.errors import SovcValueError

_ROUNDING = 1e-11


class AlgebraForm(WordBasis):
    """The matrices of a tower of algebras, in the seminormal basis or in the orthogonal one."""

    def __init__(self, name: str, depth: int, parameters: Sequence[Scalar], is_seminormal: bool) -> None:
        self.name, self.depth, self.is_seminormal = name, depth, is_seminormal
        self._parameters, self.has_rounded_parameters = parameters, False
        self.has_complex_parameters = any(isinstance(parameter, complex) for parameter in parameters)
        self._local_matrices: dict[tuple[str, Vertex, Vertex], np.ndarray] = {}
        self._edge_norms: dict[Vertex, Sequence[Scalar]] = {}
        self._actions = {}

    # What a family gives, in the field of its parameters

    @abstractmethod
    def rational_local_matrix(self, letter: Letter, bottom: Vertex, top: Vertex) -> list[list[Scalar]]:
        """`local_matrix` in the seminormal basis."""

    @abstractmethod
    def _find_edge_norms(self, irrep: Vertex) -> Sequence[Scalar]: ...

    def edge_norms(self, irrep: Vertex) -> Sequence[Scalar]:
        """For each block of `restrict(irrep)`, the factor by which the norms of its seminormal vectors grow."""
        if irrep not in self._edge_norms:
            self._edge_norms[irrep] = self._find_edge_norms(irrep)
        return self._edge_norms[irrep]

    def quantities(self) -> list[Quantity]:
        """What must not vanish."""
        return []

    # Over an exact field. The formulas still run on fractions, whose denominators are products of the quantities.

    def _units(self) -> Sequence[Scalar]:
        """What the formulas divide by, apart from the quantities."""
        return ()

    def over(self, field: Field) -> Self:
        """The seminormal basis over an exact field."""
        if self.has_complex_parameters or self.has_rounded_parameters:
            raise SovcValueError(
                f"{self.name} has no exact transform: its relations need constants that are not rational"
            )
        where = f" modulo {field.modulus}" if field.modulus else ""
        if any(map(field.vanishes, [*self._units(), *(each.denominator for each in self._parameters)])):
            raise UnfitPrime(f"{self.name} has no seminormal form{where}: it would divide by zero")
        for quantity in self.quantities():
            if field.vanishes(quantity.value):
                raise UnfitPrime(f"{self.name} {quantity.failure}{where}: {quantity.text} vanishes")
        form = copy.copy(self)
        form.field, form.is_seminormal, form._local_matrices, form._actions = field, True, {}, {}
        return form

    # As constants of a plan

    @property
    def basis_key(self) -> str:
        return f"{self.name} {'seminormal' if self.is_seminormal else 'orthogonal'}{self.field.key}"

    @property
    def is_complex(self) -> bool:
        return self.has_complex_parameters or (not self.is_seminormal and self._has_mixed_signs())

    def _has_mixed_signs(self) -> bool:
        """Whether, at real parameters, some irreducible has vectors of positive and of negative norm."""
        return False

    def edge_lengths(self, irrep: Vertex) -> list[Scalar]:
        """What the seminormal vectors of each block of `restrict(irrep)` are divided by in this basis."""
        if self.is_seminormal:
            return [1] * len(self.restrict(irrep))
        return [_root(complex(norm)) for norm in self.edge_norms(irrep)]

    def along_rows(self, irrep: Vertex, of_edges: Callable[[Vertex], Sequence[Scalar]]) -> np.ndarray:
        """For each row, the product of a number for each edge of its path, as a complex float or exactly."""
        rows = {self.trivial(0): self.field.array([1], is_complex=True)}
        for _, vertices in sorted(vertices_below(self, [irrep], 0).items())[1:]:
            for vertex in vertices:
                edges = zip(self.restrict(vertex), self.field.array(of_edges(vertex), is_complex=True))
                rows[vertex] = np.concatenate([rows[below] * number for below, number in edges])
        return rows[irrep]

    def as_constants(self, values: Any) -> np.ndarray:
        """Constants of this basis in double precision, or in its exact field."""
        if self.field.is_exact:
            return self.field.array(values)
        array = np.array(values, complex)
        return array if self.is_complex else array.real.copy()

    def local_matrix(self, letter: Letter, bottom: Vertex, top: Vertex) -> np.ndarray:
        key = letter.name, bottom, top
        if key not in self._local_matrices:
            matrix = self.field.array(self.rational_local_matrix(letter, bottom, top), is_complex=True)
            if not self.is_seminormal and len(matrix) > 1:
                routes = paths(self, bottom, top)
                lengths = np.array([prod(self.edge_lengths(upper)[edge] for upper, edge in path) for path in routes])
                matrix *= np.where(np.eye(len(matrix)), 1, lengths[:, None] / lengths)
            self._local_matrices[key] = self.as_constants(matrix)
            self._local_matrices[key].setflags(write=False)
        return self._local_matrices[key]


def _root(norm: complex) -> complex:
    """The principal square root. A norm that is real but for rounding is taken as real, so that no sign is chance."""
    return cmath.sqrt(norm.real if abs(norm.imag) < _ROUNDING * abs(norm) else norm)
