"""Convolution with channels on NumPy arrays, and the tables that it needs in any library."""

from collections.abc import Callable
from math import prod
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from sovc.families.faithful import translated
from sovc.spectra.block_layout import BlockLayout
from sovc.spectra.block_products import BlockProducts, Outline
from sovc.spectra.spaces import SpaceOperations
from sovc.structures.real.real_layout import complete
from sovc.support.arrays import as_numbers, rounded_to, without_underflow
from sovc.support.errors import SovcTypeError, SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory
from sovc.support.segments import concatenated_ranges, run_starts

_LIFTS = ("cosets", "cosets of inverses")
_SPARE_RUNS = 16
"""With so many more runs than shapes, sorting the blocks costs less than the further products would."""


class ConvolutionTables:
    """A plan's blocks as runs of one shape."""

    def __init__(self, layout: BlockLayout) -> None:
        self._layout, domain, irreps = layout, layout.domain, layout.irreps
        commutants = domain.commutants(irreps)
        weights = layout.plancherel if domain.is_unitary else np.ones(len(irreps))
        shapes = (irreps.dims * (int(irreps.columns.max()) + 1) + irreps.columns) * 4 + commutants
        shapes = shapes * len(irreps) + np.unique(weights, return_inverse=True)[1]
        needs_sorting = len(run_starts(shapes)) > len(np.unique(shapes)) + _SPARE_RUNS
        self._order = np.argsort(shapes, kind="stable") if needs_sorting else np.arange(len(irreps))
        self._starts = run_starts(shapes[self._order])
        firsts = self._order[self._starts[:-1]]
        fields = (array[firsts].tolist() for array in (irreps.dims, irreps.columns, commutants, weights))
        runs = tuple(zip(np.diff(self._starts).tolist(), *fields))
        facts = bool(domain.is_complex), bool(domain.is_unitary), bool(domain.is_regular), needs_sorting
        self.outline = Outline(domain.name, domain.size, irreps.size, *facts, runs)
        self._made: dict[tuple[str, int], np.ndarray] = {}

    def get(self, name: str, number: int) -> np.ndarray:
        if (name, number) not in self._made:
            self._made[name, number] = self._fixed_parts(number) if name == "fixed parts" else self._sorting(name)
        return self._made[name, number]

    def _sorting(self, name: str) -> np.ndarray:
        irreps = self._layout.irreps
        places = concatenated_ranges(irreps.starts[self._order], irreps.lengths[self._order])
        return places if name == "sorted" else np.argsort(places)

    def _fixed_parts(self, run: int) -> np.ndarray:
        """On G/K the second factor of a convolution acts through U* times its block."""
        domain, irreps = self._layout.domain, self._layout.irreps
        numbers = self._order[self._starts[run] : self._starts[run + 1]].tolist()
        vectors = np.stack([domain.fixed_vectors(irreps.label(number)) for number in numbers])
        return np.ascontiguousarray(complete(vectors, self.outline.runs[run][3]).conj().mT)


class ChannelOperations(SpaceOperations):
    """A base of `sovc.Transform`."""

    def group_conv(
        self,
        x: ArrayLike,
        w: ArrayLike,
        support: ArrayLike | None = None,
        *,
        spectral: bool = False,
        space: Any = None,
        workers: int | None = None,
    ) -> np.ndarray:
        """Convolve channels with filters, as an equivariant layer does: output o is Σ_i x_i ∗ w_io.

        Args:
            x: The inputs, of shape (..., in, size).
            w: The filters, of shape (in, out, size).
            support: A list of positions. If it is given, the last axis of `w` has only the filters' values there.
            spectral: Whether `w` holds the spectra of the filters. It goes with neither `support` nor `space`.
            space: A plan on a space G/K of this group. If it is given, `x` and `w` are functions on its points p, and
                the result is the function y_o(g) = Σ_i Σ_p x_i(p) w_io(g⁻¹p) on the group.
            workers: The number of threads, as in `forward`.

        Returns:
            An array of shape (..., out, size). It is real for real inputs, unless the plan is complex and either is
            partial or is given spectra.
        """
        self._check_is_floating("group_conv")
        lifts_from = None if space is None else self._lifts_from(space)
        first, second = as_numbers((space or self)._in_order(x, -1), "x"), as_numbers(w, "w")
        if second.dtype.kind != "c":
            second = rounded_to(second, self._executor.dtype, "w")
        if first.ndim > 1 and second.ndim == 3:
            items, (inputs, outputs) = prod(first.shape[:-2]), second.shape[:2]
            spectra = 3 * (items * (inputs + outputs) + inputs * outputs)
            check_memory(spectra * self.spectrum_size * self._value_type.itemsize, f"this convolution on {self.name}")
        products = _NumPyProducts(self, space, lifts_from, workers)
        positions = None if support is None else products.positions(support)
        flat = without_underflow("the result", lambda: products.group_conv(first, second, positions, spectral).ravel())
        return flat.reshape(*first.shape[:-2], second.shape[1], self.size)

    def _passed_to(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """For torch.compile, whose older versions hand an object to untraced code only as the `self` of a method."""
        return function(self, *arguments)

    @cached_property
    def _tables(self) -> ConvolutionTables:
        return ConvolutionTables(self._layout)

    @cached_property
    def _liftings(self) -> "WeakKeyDictionary[ChannelOperations, dict[str, np.ndarray]]":
        return WeakKeyDictionary()

    def _table(self, name: str, number: int, space: "ChannelOperations | None") -> np.ndarray:
        if space is None or name not in _LIFTS:
            return self._tables.get(name, number)
        self._lifts_from(space)
        return self._liftings[space][name]

    def _lifts_from(self, space: Any) -> int:
        """The size of a space of this group, after its points have been matched with the group's elements."""
        if not isinstance(space, ChannelOperations):
            raise SovcTypeError(f"space must be a plan on G/K, not {type(space).__name__}")
        if space not in self._liftings:
            self._check_is_regular("the result of a lifting")
            group, elements = self._group("a lifting"), self.elements()
            if space._group_order != self.size:
                raise SovcValueError(f"{space.name} is not a space of {self.name}, so nothing lifts from it")
            both = (translated(each, self._domain, space._domain) for each in (elements, group.invert(elements)))
            self._liftings[space] = dict(zip(_LIFTS, map(space.index, both)))
        return space.size


class _NumPyProducts(BlockProducts):
    library = np

    def __init__(self, fft: ChannelOperations, space: Any, lifts_from: int | None, workers: int | None) -> None:
        super().__init__(fft._tables.outline, lifts_from, lambda way, x: getattr(fft, way)(x, workers=workers))
        self._fft, self._space = fft, space

    def table(self, name: str, like: np.ndarray, number: int = 0) -> np.ndarray:
        table = self._fft._table(name, number, self._space)
        return table if table.dtype.kind in "iu" else table.astype(self._fft._value_type, copy=False)

    def spread(self, array: np.ndarray, positions: np.ndarray, length: int) -> np.ndarray:
        whole = np.zeros((*array.shape[:-1], length), array.dtype)
        np.add.at(whole.T, positions, array.T)
        return whole
