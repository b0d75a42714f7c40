"""The methods of a transform that are built on `forward` and `inverse`."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sovc.spectra import algebra
from sovc.spectra.block_layout import BlockLayout
from sovc.spectra.linear_operator import linear_operator
from sovc.spectra.sparse import check_block, check_support, sparse_blocks
from sovc.structures.domain import Domain
from sovc.structures.group import Group
from sovc.structures.limits import check_coefficients, check_points
from sovc.support.arrays import as_integer, check_axis, check_norm, listed_elements, rounded_to, without_underflow
from sovc.support.errors import SovcError, SovcValueError, TooLargeError, check_choice
from sovc.support.exact_numbers import residue
from sovc.support.resources import check_memory

_MAX_DENSE = 1 << 28
"""Entries."""
_ENTRIES_AT_ONCE = 1 << 23


class SpectralOperations:
    """The base of `sovc.Transform`. Functions and spectra lie along the last axis, and leading axes are batches."""

    name: str
    size: int
    spectrum_size: int
    _domain: Domain
    _layout: BlockLayout
    _value_type: np.dtype
    forward: Callable[..., np.ndarray]
    inverse: Callable[..., np.ndarray]
    adjoint: Callable[..., np.ndarray]
    elements: Callable[..., np.ndarray]
    index: Callable[..., np.ndarray]

    # Floating point. `ExactOperations` replaces these, and shares the public methods.

    def _result_type(self, *inputs: np.ndarray) -> np.dtype:
        is_complex = any(array.dtype.kind == "c" for array in inputs)
        return np.result_type(self._value_type, np.complex64) if is_complex else self._value_type

    def _as_result(self, values: np.ndarray, *inputs: np.ndarray) -> np.ndarray:
        """In the type of a result of these inputs."""
        return rounded_to(values, self._result_type(values), "the result")

    def _shown(self, constants: Any) -> np.ndarray:
        """Members of the domain's field, as users get them."""
        return np.asarray(constants)

    def _through_spectra(
        self, combine: Callable[..., Any], functions: list[Any], workers: Any, exponent: int = 1, drops: bool = False
    ) -> np.ndarray:
        """The function whose spectrum `combine` makes from the layout and the spectra of some functions.

        It convolves them, each `exponent` times over, and with `drops` it leaves out blocks.
        """
        spectra = (self.forward(self._function(f), workers=workers) for f in functions)
        return self.inverse(without_underflow("the result", partial(combine, self._layout), *spectra), workers=workers)

    def _sparse_spectrum(self, elements: np.ndarray, weights: np.ndarray, norm: str | None) -> np.ndarray:
        layout, scales = self._layout, self._forward_scales(norm)
        spectrum = np.empty((*weights.shape[:-1], self.spectrum_size), np.result_type(weights, self._value_type))
        for number, block in enumerate(sparse_blocks(self._domain, layout.irreps, elements, weights)):
            layout.block(spectrum, number)[...] = block
        if scales is not None:
            spectrum = without_underflow("the result", np.repeat(scales, layout.irreps.lengths).__mul__, spectrum)
        return self._as_result(spectrum)

    def _forward_scales(self, norm: str | None) -> np.ndarray | None:
        check_norm(norm)
        if norm in (None, "backward"):
            return None
        layout = self._layout
        if norm == "ortho":
            self._check_is_unitary("norm='ortho'")
        scales = np.sqrt(layout.plancherel) if norm == "ortho" else np.broadcast_to(1 / self.size, len(layout.irreps))
        if 1 / self.size < np.finfo(float).tiny or scales.min() < np.finfo(self._value_type).tiny:
            raise TooLargeError(f"the scales of norm={norm!r} on {self.name} are too small for floating point")
        return scales

    # Checks

    def _function(self, f: ArrayLike) -> np.ndarray:
        array = self._layout.read(self._in_order(f, -1), "the input")
        check_axis(array, -1, self.size, "the input", f"points for {self._domain.hinted_name}")
        return array

    def _in_order(self, f: Any, axis: int) -> Any:
        """A pandas object that is labelled by elements, as an array in the order of the points. Others stay as is."""
        if (elements := listed_elements(f, axis)) is None:
            return f
        try:
            positions = self.index(elements)
        except SovcError as error:
            advice = "pass to_numpy() to ignore them"
            raise type(error)(f"the pandas labels are read as elements of {self.name} ({advice}): {error}") from None
        if np.shape(positions) != (len(elements),):
            raise SovcValueError(f"each pandas label must be one element of {self.name}; to_numpy() ignores the labels")
        values = np.moveaxis(self._layout.read(f, "the input"), axis, -1)
        return np.moveaxis(self._spread(positions, values), -1, axis)

    def _spread(self, positions: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The function that has these values at these positions. Those at one position add up."""
        check_points(self._domain)
        check_memory(32 * prod(values.shape[:-1]) * self.size, f"a function on {self.name}")
        f = np.zeros((*values.shape[:-1], self.size), self._sum_type(values))
        np.add.at(f.T, positions, values.T)
        return f

    def _sum_type(self, *inputs: np.ndarray) -> np.dtype:
        """A type in which sums do not wrap around."""
        return np.dtype(object) if self._domain.field.is_exact else np.result_type(np.float64, *inputs)

    def _check_is_floating(self, subject: str) -> None:
        if self._domain.field.is_exact:
            raise SovcValueError(f"{subject} needs floating point; plan {self.name} without modulus or exact=True")

    def _check_is_regular(self, subject: str) -> None:
        if not self._domain.is_regular:
            raise SovcValueError(f"{subject} is not a function on {self.name}; plan {self._domain.group_name} instead")

    def _check_is_unitary(self, subject: str) -> None:
        self._check_is_floating(subject)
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
        weights = weights if scales is None else weights / scales / scales
        measure = partial(algebra.energies, self._layout, weights=weights)
        found = np.moveaxis(without_underflow("the energy", measure, self._layout.check(spectrum)), -1, 0)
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
        check_norm(norm)
        stack, values = check_support(self._domain, elements, weights)
        if not self._layout.is_partial:  # The result is as long as the function, and the FFT is the quickest way to it.
            spectrum = self.forward(self._spread(self.index(stack), values), norm=norm)
            return spectrum.astype(self._result_type(values), copy=False)
        for irrep in self._layout.irreps:
            check_block(irrep)
        check_coefficients(self._domain, self.spectrum_size)
        check_memory(32 * prod(values.shape[:-1]) * self.spectrum_size, f"this transform on {self.name}")
        return self._sparse_spectrum(stack, values, norm)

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
        keep = partial(algebra.kept, numbers=list(map(self._layout.number, self._domain.find_labels(labels))))
        return self._through_spectra(keep, [f], workers, drops=True)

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
        return self._through_spectra(partial(algebra.product, adjoint=True), [f, h], workers)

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
        exponent = as_integer(exponent, "the exponent", least=0)
        return self._through_spectra(partial(algebra.power, exponent=exponent), [f], workers, exponent)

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
        weights = self._domain.trace_weights(layout.irreps, None if z is None else self._parameter(z))
        if weights is None and not layout.is_partial:
            return self._as_result(array[..., self.index(self._domain.identity[None])])[..., 0][()]
        spectrum = self._domain.field.array(self.forward(array, workers=workers))
        weights = layout.plancherel if weights is None else weights
        return self._shown(algebra.weighted_trace(layout, spectrum, weights))[()]

    def _parameter(self, z: Any) -> Any:
        value, modulus = self._layout.read(z, "z"), self._domain.field.modulus
        if value.ndim or (value.dtype.kind in "fc" and not np.isfinite(value)):
            raise SovcValueError(f"z must be one finite number, not {z!r}")
        if not self._domain.field.is_exact:
            return complex(value)
        return residue(value.item(), modulus) if modulus else value.item()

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

    def dense_matrix(self, norm: str | None = None) -> np.ndarray:
        """Write out the matrix of `forward`, which is practical only for a small transform.

        Args:
            norm: The scaling, as in `forward`.

        Returns:
            An array of shape (spectrum_size, size).
        """
        is_exact = self._domain.field.is_exact
        entries, limit = (self.size**2, _MAX_DENSE // 4) if is_exact else (self.spectrum_size * self.size, _MAX_DENSE)
        if entries > limit:
            raise TooLargeError(
                f"the matrix of this transform on {self.name} is too large: the limit is {limit:,} entries; "
                "as_linear_operator() needs no matrix"
            )
        check_memory(2 * entries * self._value_type.itemsize, "the dense matrix")
        if is_exact:
            return self.forward(np.eye(self.size, dtype=np.uint8), norm=norm).T
        matrix = self.adjoint(np.eye(self.spectrum_size, dtype=self._value_type), norm=norm)
        return np.conjugate(matrix, out=matrix)

    def as_linear_operator(self, norm: str | None = None) -> Any:
        """Wrap `forward` and `adjoint` for SciPy's iterative solvers. This needs the `scipy` extra.

        Args:
            norm: The scaling, as in `forward`.

        Returns:
            A `scipy.sparse.linalg.LinearOperator` of shape (spectrum_size, size).
        """
        self._check_is_floating("as_linear_operator")
        self._forward_scales(norm)
        check_points(self._domain)
        forward, adjoint = partial(self.forward, norm=norm), partial(self.adjoint, norm=norm)
        return linear_operator(forward, adjoint, (self.spectrum_size, self.size), self._value_type)
