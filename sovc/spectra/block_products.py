"""Convolutions as batched matrix products, written once for NumPy, PyTorch and JAX.

With channels, the blocks of one irreducible make one matrix product: its rows are (item, row), its terms (input
channel, column) and its columns (output channel, column). Irreducibles of one shape are a batch of such products. This
code is traced by torch.compile, so it knows a plan only through plain tuples and the methods that a library fills in.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from sovc.structures.real.real_layout import complete
from sovc.support.arrays import as_positions, check_batches
from sovc.support.errors import SovcValueError

Run = tuple[int, int, int, int, float]
"""Neighbouring blocks: their number, rows, columns and commutant, and their factor on the way back."""


class Outline(NamedTuple):
    """What the products need to know of a plan."""

    name: str
    size: int
    spectrum_size: int
    is_complex: bool
    is_unitary: bool
    is_regular: bool
    needs_sorting: bool
    """Whether the runs are those of the spectrum after its blocks are sorted by shape."""
    runs: tuple[Run, ...]


def is_complex(array: Any) -> bool:
    return "complex" in str(array.dtype)


def check_filter_options(spectral: bool, support: Any, space: Any) -> None:
    if spectral and (support is not None or space is not None):
        raise SovcValueError("spectral=True takes whole spectra, so it goes with neither support nor space")


def support_positions(support: Any, size: int, owner: str) -> np.ndarray:
    positions = as_positions(support, size, owner)
    if positions.ndim != 1:
        raise SovcValueError("support must be a list of positions; fft.index gives those of elements")
    return positions


class BlockProducts(ABC):
    """Arrays have a floating type. `lifts_from` is the size of the space on which the inputs live, if there is one."""

    library: Any
    """The module of the array functions, such as `numpy`."""

    def __init__(self, outline: Outline, lifts_from: int | None, transform: Callable[[str, Any], Any]) -> None:
        """`transform` applies a direction of the plan to an array."""
        self.outline, self.lifts_from, self.transform = outline, lifts_from, transform

    @abstractmethod
    def table(self, name: str, like: Any, number: int = 0) -> Any:
        """An array from `ConvolutionTables.get`, beside `like`, and of its type unless it holds indices."""

    @abstractmethod
    def spread(self, array: Any, positions: Any, length: int) -> Any:
        """Zeros, to which the values are added at their positions along the last axis."""

    def positions(self, support: Any) -> np.ndarray:
        owner = f"this space of {self.outline.name}" if self.lifts_from else self.outline.name
        return support_positions(support, self.lifts_from or self.outline.size, owner)

    def split(self, array: Any, lengths: list[int]) -> Sequence[Any]:
        return self.library.split(array, list(accumulate(lengths[:-1])), -1)

    def take(self, array: Any, indices: Any) -> Any:
        return self.library.take(array, indices, -1)

    def matmul(self, left: Any, right: Any) -> Any:
        return left @ right

    def mix(self, left: Any, right: Any) -> Any:
        """Σ_i left[b, i] @ right[i, o], where each of these is a stack of matrices."""
        items, inputs, count, rows, terms = left.shape
        outputs, columns = right.shape[1], right.shape[4]
        left = self.library.moveaxis(left, (2, 3), (0, 2)).reshape(count, items * rows, inputs * terms)
        right = self.library.moveaxis(right, (2, 3), (0, 2)).reshape(count, inputs * terms, outputs * columns)
        product = self.matmul(left, right).reshape(count, items, rows, outputs, columns)
        return self.library.moveaxis(product, (0, 2), (2, 3))

    def convolve(self, f: Any, h: Any) -> Any:
        check_batches(f, h)
        pieces = []
        for left, right in self._factors(self.transform("forward", f), self.transform("forward", h)):
            product = left * right if left.shape[-1] == 1 else self.matmul(left, right)
            count, rows, columns = product.shape[-3:]
            pieces.append(product.reshape(*product.shape[:-3], count * rows * columns))
        return self._back(pieces, f, h)

    def group_conv(self, x: Any, w: Any, support: Any, spectral: bool) -> Any:
        """`support` is None, or a list of valid positions."""
        self._check(tuple(x.shape), tuple(w.shape), support, spectral)
        if support is not None:
            w = self.spread(w, support, self.lifts_from or self.outline.size)
        if self.lifts_from:
            x = self.take(x, self.table("cosets", x))
            w = self.take(w * (self.lifts_from / self.outline.size), self.table("cosets of inverses", w))
        batch, (inputs, outputs), items = x.shape[:-2], w.shape[:2], 1
        for length in batch:
            items = items * length
        first = self.transform("forward", x.reshape(items, inputs, self.outline.size))
        pieces = []
        for left, right in self._factors(first, w if spectral else self.transform("forward", w)):
            product = self.mix(left, right)
            count, rows, columns = product.shape[2:]
            pieces.append(product.reshape(items, outputs, count * rows * columns))
        return self._back(pieces, x, w, spectral).reshape(*batch, outputs, self.outline.size)

    def _factors(self, first: Any, second: Any) -> Iterator[tuple[Any, Any]]:
        """For each run, two stacks of matrices whose product is the run's share of the result."""
        for number, (run, left, right) in enumerate(zip(self.outline.runs, self._runs(first), self._runs(second))):
            if not self.outline.is_regular:
                right = self.matmul(self.table("fixed parts", right, number), right)
            yield complete(left, run[3], self.library.concatenate), right * run[4]

    def _runs(self, spectrum: Any) -> list[Any]:
        runs = self.outline.runs
        if self.outline.needs_sorting:
            spectrum = self.take(spectrum, self.table("sorted", spectrum))
        pieces = self.split(spectrum, [run[0] * run[1] * run[2] for run in runs])
        return [piece.reshape(*piece.shape[:-1], *run[:3]) for piece, run in zip(pieces, runs)]

    def _back(self, pieces: list[Any], first: Any, second: Any, spectral: bool = False) -> Any:
        outline = self.outline
        spectrum = self.library.concatenate(pieces, -1) if len(pieces) > 1 else pieces[0]
        if outline.needs_sorting:
            spectrum = self.take(spectrum, self.table("unsorted", spectrum))
        result = self.transform("adjoint" if outline.is_unitary else "inverse", spectrum)
        is_whole = outline.is_unitary and outline.spectrum_size == outline.size
        is_real = is_whole and not (spectral or is_complex(first) or is_complex(second))
        return result.real if outline.is_complex and is_real else result

    def _check(self, x: tuple[int, ...], w: tuple[int, ...], support: Any, spectral: bool) -> None:
        name, points = self.outline.name, self.lifts_from or self.outline.size
        check_filter_options(spectral, support, self.lifts_from)
        if len(x) < 2 or x[-1] != points:
            raise SovcValueError(f"x must have the shape (..., in, {points}) for {name}, not {x}")
        taps = self.outline.spectrum_size if spectral else points if support is None else support.shape[0]
        if len(w) != 3 or w[0] != x[-2] or w[2] != taps:
            raise SovcValueError(f"w must have the shape (in, out, filter) = ({x[-2]}, out, {taps}), not {w}")
