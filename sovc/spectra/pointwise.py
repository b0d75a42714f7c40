"""The methods of a transform that work at chosen elements: matrices, characters, tensor products and the inverse."""

from itertools import count
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sovc.spectra.character_table import CharacterTable
from sovc.spectra.clebsch_gordan import TensorProduct, split_product
from sovc.spectra.linear_operator import word_operator
from sovc.spectra.operations import SpectralOperations
from sovc.spectra.sparse import FixedOrbit, check_support, evaluate
from sovc.structures.irreps import Irrep
from sovc.support.arrays import without_underflow
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory

_MAX_TABLE = 1 << 28
"""Entries."""


class PointwiseOperations(SpectralOperations):
    """The base of `sovc.Transform`. Elements may be stacked, and the leading axes of their stack are kept."""

    def irrep(self, label: Any) -> Irrep:
        """Look up an irreducible.

        Args:
            label: Its label or its name.

        Returns:
            The irreducible, with its `label`, `name` and `dim`.
        """
        return self._domain.find_irrep(label)

    def matrix(self, label: Any, element: ArrayLike) -> np.ndarray:
        """Give the matrix ρ(g) of an irreducible. It is computed directly, and not by the fast transform.

        Args:
            label: The label or name of the irreducible ρ.
            element: One element g, or an array of them.

        Returns:
            An array of shape (..., dim, dim), in double precision unless the plan's arithmetic is exact.
        """
        irrep, (elements, stack) = self._domain.find_irrep(label), self._list(element)
        shape = (*stack, irrep.dim, irrep.dim)
        check_memory(prod(shape) * self._double.itemsize, f"a result of shape {shape}")
        matrices = np.empty((len(elements), irrep.dim, irrep.dim), self._double)
        for matrix, one in zip(matrices, elements):
            matrix[...] = self._shown(self._domain.matrix(irrep.label, one))
        return matrices.reshape(shape)

    def operator(self, label: Any, elements: ArrayLike, weights: ArrayLike | None = None) -> Any:
        """Give Σ w ρ(g) as a SciPy `LinearOperator`. On S_n, B_n, D_n and the Hecke algebras no matrix is formed.

        Args:
            label: The label or name of the irreducible ρ, whose dimension may then be in the millions.
            elements: The elements g.
            weights: One number w for each element, by default 1.
        """
        self._check_is_floating("operator")
        return word_operator(self._domain, self.irrep(label), *check_support(self._domain, elements, weights))

    def character(self, label: Any, element: ArrayLike) -> np.ndarray:
        """Give the trace of ρ(g). On S_n, B_n and D_n no matrix is built, so the dimension may be very large.

        Args:
            label: The label or name of the irreducible ρ.
            element: One element g, or an array of them.

        Returns:
            A number for each element.
        """
        irrep, (elements, stack) = self._domain.find_irrep(label), self._list(element)
        return self._characters([irrep.label], elements).reshape(stack)[()]

    def cartesian(self, elements: ArrayLike) -> np.ndarray:
        """Give the 3 × 3 matrix of one element of a point group, or of each in an array, in the standard axes.

        Args:
            elements: The element or the array.
        """
        if not hasattr(group := self._group("cartesian"), "cartesian"):
            raise SovcValueError(f"cartesian needs a point group, such as D6h or Point(S4), and {self.name} is not one")
        return group.cartesian(self._domain.check_elements(elements))

    def character_table(self) -> CharacterTable:
        """Give the character of each of `irreps` on each conjugacy class. On G/K the classes are those of G.

        Returns:
            The `representatives` and `sizes` of the classes, and the `table`. It prints with the names of both.

        Raises:
            SovcValueError: The plan is on an algebra.
        """
        group, irreps = self._group("a character table"), self._layout.irreps
        self._check_table(len(irreps), len(irreps))
        representatives, sizes = self._domain.conjugacy_classes()
        self._check_table(len(irreps), len(sizes))
        table = self._characters([irreps.label(number) for number in range(len(irreps))], representatives)
        found = CharacterTable(representatives.astype(np.int64), sizes, table)
        names = group.class_names(representatives) if hasattr(group, "class_names") else map("K{}".format, count())
        found.class_names = [f"{size}{name}" if size > 1 else name for size, name in zip(sizes.tolist(), names)]
        found.title, found.irrep_names = self._domain.group_name, list(map(irreps.name, range(len(irreps))))
        return found

    def _check_table(self, rows: int, columns: int) -> None:
        if rows * columns > _MAX_TABLE:
            raise TooLargeError(
                f"the character table of {self.name} has at least {rows * columns:,} entries, and the limit is "
                f"{_MAX_TABLE:,}; a plan with `irreps` gives only their rows"
            )
        check_memory(64 * rows * columns, f"the character table of {self.name}")

    def tensor_product(self, a: Any, b: Any) -> TensorProduct:
        """Split the tensor product of two irreducibles into irreducibles.

        Args:
            a: The label or name of the first irreducible.
            b: The label or name of the second.

        Returns:
            The `labels` of the summands, and the matrix `Q` of Clebsch-Gordan coefficients. Q is in double precision,
            and is real if the plan is. The first nonzero entry of each summand's first column is positive.

        Raises:
            SovcValueError: The plan is not on a whole group, or its basis is not unitary.
        """
        self._check_is_unitary("a tensor product")
        self._group("a tensor product")
        if not self._domain.is_regular:
            raise SovcValueError(f"a tensor product needs the whole group; plan {self._domain.group_name} instead")
        return split_product(self._layout, a, b, self.matrix, self.forward_sparse)

    def inverse_at(self, spectrum: ArrayLike, elements: ArrayLike, norm: str | None = None) -> np.ndarray:
        """Evaluate the inverse transform at some elements only.

        A partial plan on a group or a space compiles nothing for this and never lists its points, so the group may be
        very large. Its result is in double precision.

        Args:
            spectrum: An array with `spectrum_size` values along its last axis.
            elements: One element or an array of them. On a space G/K they stand for their cosets.
            norm: The `norm` with which `forward` made the spectrum.

        Returns:
            The function's values. The axes of the batch come first, and then those of the array of elements.
        """
        layout, domain = self._layout, self._domain
        if not layout.is_partial or domain.group is None or domain.field.is_exact:
            places = self.index(elements)
            return self.inverse(spectrum, norm=norm)[..., places][()]
        scales, array, (chosen, stack) = self._forward_scales(norm), layout.check(spectrum), self._list(elements)
        weights = layout.plancherel if scales is None else layout.plancherel / scales
        dtype = np.dtype(complex) if array.dtype.kind == "c" else self._double
        batch = array.reshape(prod(array.shape[:-1]), self.spectrum_size).astype(dtype, copy=False)
        batch = without_underflow("the result", np.repeat(weights, layout.irreps.lengths).__mul__, batch)
        check_memory(48 * len(batch) * len(chosen), f"these values on {self.name}")
        values = np.zeros((len(batch), len(chosen)), dtype)
        for number, irrep in enumerate(layout.irreps if values.size else ()):
            values += evaluate(domain, irrep, layout.block(batch, number), chosen, self._orbits)
        return values.reshape((*array.shape[:-1], *stack))[()]

    @cached_property
    def _orbits(self) -> dict[Any, FixedOrbit]:
        return {}

    @property
    def _double(self) -> np.dtype:
        """The type of matrices and characters."""
        own = self._result_type()
        return own if self._domain.field.is_exact else np.result_type(own, np.float64)

    def _list(self, elements: ArrayLike) -> tuple[np.ndarray, tuple[int, ...]]:
        """A user's elements as a list, and the shape of their stack."""
        array, shape = self._domain.check_elements(elements), self._domain.identity.shape
        return array.reshape(-1, *shape), array.shape[: array.ndim - len(shape)]

    def _characters(self, labels: list[Any], elements: np.ndarray) -> np.ndarray:
        return np.array(self._shown(self._domain.characters(labels, elements)), self._double)
