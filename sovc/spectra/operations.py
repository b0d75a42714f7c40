"""The methods of a transform that are built on `forward` and `inverse`."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sovc.spectra import algebra
from sovc.spectra.eigenvalues import Eigenvalues, gather_eigenvalues
from sovc.spectra.layout import Layout
from sovc.spectra.linear_operator import linear_operator
from sovc.spectra.sparse import check_block, check_support, sparse_blocks
from sovc.structures.domain import Domain
from sovc.structures.group import Group
from sovc.structures.limits import check_points
from sovc.support.arrays import as_numbers, check_axis
from sovc.support.errors import SovcValueError, TooLargeError, check_choice
from sovc.support.resources import check_memory

_MAX_DENSE = 1 << 28
"""Entries."""
_ENTRIES_AT_ONCE = 1 << 23
_NORMS = ("backward", "ortho", "forward")


class SpectralOperations(ABC):
    """The base of `sovc.Transform`. Functions and spectra lie along the last axis, and leading axes are batches."""

    name: str
    size: int
    spectrum_size: int
    _domain: Domain
    _layout: Layout
    _value_type: np.dtype

    @abstractmethod
    def forward(self, f: ArrayLike, *, norm: str | None = None, workers: int | None = None) -> np.ndarray: ...

    @abstractmethod
    def inverse(self, spectrum: ArrayLike, *, norm: str | None = None, workers: int | None = None) -> np.ndarray: ...

    @abstractmethod
    def adjoint(self, spectrum: ArrayLike, *, norm: str | None = None) -> np.ndarray: ...

    @abstractmethod
    def elements(self, positions: ArrayLike | None = None) -> np.ndarray: ...

    @abstractmethod
    def index(self, elements: ArrayLike) -> np.ndarray: ...

    def _forward_scales(self, norm: str | None) -> np.ndarray | None:
        check_choice("norm", "backward" if norm is None else norm, _NORMS)
        if norm not in _NORMS[1:]:
            return None
        layout = self._layout
        if norm == "ortho":
            self._check_is_unitary("norm='ortho'")
        scales = np.sqrt(layout.plancherel) if norm == "ortho" else np.broadcast_to(1 / self.size, len(layout.irreps))
        if 1 / self.size < np.finfo(float).tiny or scales.min() < np.finfo(self._value_type).tiny:
            raise TooLargeError(f"the scales of norm={norm!r} on {self.name} are too small for floating point")
        return scales

    def _function(self, f: ArrayLike) -> np.ndarray:
        array = as_numbers(f, "the input")
        check_axis(array, -1, self.size, "the input", f"points for {self.name}")
        return array

    def _check_is_regular(self, subject: str) -> None:
        if not self._domain.is_regular:
            raise SovcValueError(f"{subject} is not a function on {self.name}; plan {self._domain.group_name} instead")

    def _check_is_unitary(self, subject: str) -> None:
        if not self._domain.is_unitary:
            raise SovcValueError(f"{subject} needs a unitary basis, which this plan on {self.name} does not have")

    def _group(self, subject: str) -> Group:
        if (group := self._domain.group) is None:
            raise SovcValueError(f"{subject} needs a group, and {self.name} is an algebra")
        return group

    # Spectra

    def blocks(self, spectrum: ArrayLike) -> dict[Hashable, np.ndarray]:
        """Cut a spectrum into its matrices.

        Args:
            spectrum: An array with `spectrum_size` values along its last axis.

        Returns:
            A view of shape (..., dim, columns) for each label, in the order of `irreps`. Writing to a view changes the
            spectrum, and an irreducible's name finds its block too. With more than 20,000 blocks, a read-only mapping
            stands in for the dictionary.
        """
        array = self._layout.check(spectrum)
        return self._layout.by_label(lambda number: self._layout.block(array, number))

    def energies(self, spectrum: ArrayLike, norm: str | None = None) -> dict[Hashable, Any]:
        """Split Σ |f|² into the parts, or energies, that belong to each irreducible.

        Args:
            spectrum: The spectrum of the function f.
            norm: The `norm` with which `forward` made the spectrum.

        Returns:
            For each label, the squared length of the part of f that its block describes. It is a number, or an array
            for a batch.

        Raises:
            SovcValueError: The basis is not unitary.
        """
        self._check_is_unitary("energies")
        scales, weights = self._forward_scales(norm), self._layout.plancherel
        found = algebra.energies(self._layout, spectrum, weights if scales is None else weights / scales / scales)
        return self._layout.by_label(lambda number: found[number] if found.ndim > 1 else float(found[number]))

    def forward_sparse(
        self, elements: ArrayLike, weights: ArrayLike | None = None, norm: str | None = None
    ) -> np.ndarray:
        """Transform a function that is zero except at some elements.

        A partial plan compiles nothing for this and never lists its points, so its group may be very large.

        Args:
            elements: A list of elements, which on a space G/K stand for their cosets. Repeated ones add up.
            weights: The function's value at each element, by default 1. Leading axes are a batch.
            norm: The scaling, as in `forward`.

        Returns:
            The spectrum, as `forward` would give it.
        """
        layout, domain = self._layout, self._domain
        scales = self._forward_scales(norm)
        stack, values = check_support(domain, elements, weights)
        dtype = np.result_type(self._value_type, np.complex64) if values.dtype.kind == "c" else self._value_type
        shape = (*values.shape[:-1], self.spectrum_size)
        for irrep in layout.irreps if layout.is_partial else ():
            check_block(irrep)
        check_memory(int(np.prod(shape)) * (dtype.itemsize + values.itemsize), f"this transform on {self.name}")
        if not layout.is_partial:  # The result is as long as the function, and the FFT is the quickest way to it.
            f = np.zeros(shape, values.dtype)
            np.add.at(f.T, self.index(stack), values.T)
            return self.forward(f, norm=norm)
        spectrum = np.empty(shape, dtype)
        for number, block in enumerate(sparse_blocks(domain, layout.irreps, stack, values)):
            layout.block(spectrum, number)[...] = block if scales is None else block * scales[number]
        return spectrum

    # Functions

    def project(self, f: ArrayLike, labels: Iterable[Any], workers: int | None = None) -> np.ndarray:
        """Keep only the part of a function that some blocks describe.

        Args:
            f: The function.
            labels: The labels or names of the blocks to keep.
            workers: The number of threads, as in `forward`.

        Returns:
            The function that has those blocks of f, and zeros in the others. In a unitary basis this is an orthogonal
            projection.
        """
        chosen = self._layout.select(labels)
        spectrum = self.forward(self._function(f), workers=workers)
        kept = np.zeros_like(spectrum)
        for number in chosen:
            self._layout.block(kept, number)[...] = self._layout.block(spectrum, number)
        del spectrum
        return self.inverse(kept, workers=workers)

    def convolve(self, f: ArrayLike, h: ArrayLike, workers: int | None = None) -> np.ndarray:
        """(f∗h)(g) = Σ f(x) h(x⁻¹g). A partial transform gives the part of it in its own blocks.

        On G/K, x runs over the cosets, and h(x⁻¹g) is averaged over the members of each.
        """
        first, second = (self.forward(self._function(values), workers=workers) for values in (f, h))
        return self.inverse(algebra.product(self._layout, first, second), workers=workers)

    def correlate(self, f: ArrayLike, h: ArrayLike, workers: int | None = None) -> np.ndarray:
        """Measure how well one function matches each translate of another.

        Args:
            f: The function to search.
            h: The pattern to look for.
            workers: The number of threads, as in `forward`.

        Returns:
            The function c(g) = Σ f(gx) conj(h(x)), which is the inner product of f with `translate(h, g)`.

        Raises:
            SovcValueError: The plan is on a space G/K, or its basis is not unitary.
        """
        self._check_is_regular("a correlation")
        self._check_is_unitary("a correlation")
        first, second = (self.forward(self._function(values), workers=workers) for values in (f, h))
        return self.inverse(algebra.product_with_adjoint(self._layout, first, second), workers=workers)

    def convolution_power(self, f: ArrayLike, exponent: int, workers: int | None = None) -> np.ndarray:
        """Convolve a function with itself repeatedly.

        If f is one step of a random walk, this gives the distribution after `exponent` steps.

        Args:
            f: The function.
            exponent: The number of factors, which is an integer from 0.
            workers: The number of threads, as in `forward`.

        Returns:
            The function f∗…∗f. With no factors it is 1 at the identity and 0 elsewhere.
        """
        spectrum = self.forward(self._function(f), workers=workers)
        return self.inverse(algebra.power(self._layout, spectrum, exponent), workers=workers)

    def trace(self, f: ArrayLike, z: complex | None = None, workers: int | None = None) -> Any:
        """Give the trace of an element of a group algebra or another algebra, scaled to be 1 at the identity.

        On a group or a Hecke algebra it is the coefficient of the identity. On a Temperley-Lieb, Brauer or BMW algebra
        it is the Markov trace, and on a rook monoid the normalised trace of the regular representation.

        Args:
            f: The coefficients of the element.
            z: On a Hecke algebra of type A, this chooses Ocneanu's trace, for which tr(x·g_n) = z·tr(x).
            workers: The number of threads, as in `forward`.

        Returns:
            A number, or an array for a batch. A partial plan gives the part of the trace in its own blocks.

        Raises:
            SovcValueError: The plan is on a space G/K, or `z` is given where there is no such trace.
        """
        self._check_is_regular("a trace")
        layout, array = self._layout, self._function(f)
        if z is not None and ((value := as_numbers(z, "z")).ndim or not np.isfinite(value)):
            raise SovcValueError(f"z must be one finite number, not {z!r}")
        weights = self._domain.trace_weights(layout.irreps, None if z is None else complex(z))
        if weights is None and not layout.is_partial:
            return (array[..., self.index(self._domain.identity)] * self._value_type.type(1))[()]
        spectrum = self.forward(array, workers=workers)
        return algebra.weighted_trace(layout, spectrum, layout.plancherel if weights is None else weights)

    def translate(self, f: ArrayLike, element: ArrayLike, side: str = "left") -> np.ndarray:
        """Shift a function by an element of the group. Values are only moved, so none is rounded.

        Args:
            f: The function.
            element: One element g.
            side: `"left"` moves the value at x to gx, and `"right"` moves it to xg.

        Returns:
            The shifted function.

        Raises:
            SovcValueError: The plan is on an algebra, or `side` is `"right"` on a space G/K.
        """
        check_choice("side", side, ("left", "right"))
        if side == "right":
            self._check_is_regular("a right translate")
        group, array = self._group("translate"), self._function(f)
        shift = self._domain.check_elements(element)
        if shift.shape != group.identity.shape:
            raise SovcValueError(f"translate takes one element, not an array of shape {shift.shape}")
        back, moved = group.invert(shift)[None], np.empty_like(array)
        step = max(1, _ENTRIES_AT_ONCE // shift.size)
        for start in range(0, self.size, step):
            factors = back, self.elements(np.arange(start, min(start + step, self.size)))
            sources = self.index(group.multiply(*(factors if side == "left" else factors[::-1])))
            moved[..., start : start + step] = array[..., sources]
        return moved

    # Operators

    def eigenvalues(self, elements: ArrayLike, weights: ArrayLike | None = None) -> Eigenvalues:
        """Find the eigenvalues of a random walk or a Cayley graph, without forming its matrix.

        The operator moves each point x to sx with the weight of s, summed over the given elements s. With weights of 1
        it is the adjacency matrix of a Cayley graph, or on a space G/K of a Schreier graph.

        Args:
            elements: The elements s.
            weights: One finite number for each element, by default 1. For a random walk they are probabilities.

        Returns:
            The distinct `values`, by decreasing real part, and their `multiplicities`. A partial plan gives only the
            eigenvalues in its own blocks.
        """
        layout, domain = self._layout, self._domain
        stack, values = check_support(domain, elements, weights)
        with np.errstate(over="ignore"):
            scale = float(np.abs(values).sum())
        if values.ndim > 1 or not np.isfinite(scale):
            raise SovcValueError("eigenvalues takes one finite weight for each element, and no batch")
        blocks: Iterable[tuple[np.ndarray, int]]
        if not layout.is_partial and domain.is_regular and np.finfo(self._value_type).bits == 64:
            spectrum = self.forward_sparse(stack, values)
            blocks = ((each.completed(each.read(spectrum)), each.columns) for each in layout.stacks)
        elif (scalars := self._central_eigenvalues(stack, values)) is not None:
            blocks = zip(scalars.reshape(-1, 1, 1), layout.irreps.lengths.tolist())
        else:
            squares = [irrep._replace(columns=irrep.dim) for irrep in layout.irreps]
            for irrep in squares:
                check_block(irrep)
            blocks = zip(sparse_blocks(domain, squares, stack, values, square=True), layout.irreps.columns.tolist())
        return gather_eigenvalues(blocks, scale)

    @abstractmethod
    def _central_eigenvalues(self, elements: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
        """The number by which the operator acts on each block of a space, if it is known to commute with the group."""

    def dense_matrix(self, norm: str | None = None) -> np.ndarray:
        """Write out the matrix of `forward`, which is practical only for a small transform.

        Args:
            norm: The scaling, as in `forward`.

        Returns:
            An array of shape (spectrum_size, size).
        """
        if self.spectrum_size * self.size > _MAX_DENSE:
            raise TooLargeError(
                f"the matrix of this transform on {self.name} is too large: the limit is {_MAX_DENSE:,} entries; "
                "as_linear_operator() needs no matrix"
            )
        check_memory(2 * self.spectrum_size * self.size * self._value_type.itemsize, "the dense matrix")
        matrix = self.adjoint(np.eye(self.spectrum_size, dtype=self._value_type), norm=norm)
        return np.conjugate(matrix, out=matrix)

    def as_linear_operator(self, norm: str | None = None) -> Any:
        """Wrap `forward` and `adjoint` for SciPy's iterative solvers. This needs the `scipy` extra.

        Args:
            norm: The scaling, as in `forward`.

        Returns:
            A `scipy.sparse.linalg.LinearOperator` of shape (spectrum_size, size).
        """
        self._forward_scales(norm)
        check_points(self._domain)
        forward, adjoint = partial(self.forward, norm=norm), partial(self.adjoint, norm=norm)
        return linear_operator(forward, adjoint, (self.spectrum_size, self.size), self._value_type)
