"""Where the blocks of a spectrum lie."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from sovc.structures.domain import Domain
from sovc.structures.irreps import Irreps
from sovc.structures.real.real_layout import complete
from sovc.support.arrays import as_numbers, check_axis
from sovc.support.errors import SovcError, SovcValueError, TooLargeError
from sovc.support.exact_numbers import as_exact
from sovc.support.lazy import cached_property

LISTED_BLOCKS = 20_000
"""Up to so many blocks come as a plain tuple or dict, and more as a lazy sequence or mapping."""
_SMALL_BLOCK = 1 << 10
_FEW_BLOCKS = 8
_TINY = np.finfo(float).tiny


class Stack:
    """Some blocks of one shape, as an array (..., blocks, dim, columns): a view if they are neighbours."""

    def __init__(self, irreps: Irreps, numbers: np.ndarray | range, commutant: int = 1) -> None:
        self._irreps, self.commutant = irreps, commutant
        first, last = int(numbers[0]), int(numbers[-1])
        self.numbers, self.dim, self.columns = numbers, int(irreps.dims[first]), int(irreps.columns[first])
        length = self.dim * self.columns
        self._places: slice | np.ndarray
        if last - first + 1 == len(numbers):
            start = first * length if irreps.is_uniform else int(irreps.starts[first])
            self._places = slice(start, start + len(numbers) * length)
        else:
            self._places = (irreps.starts[numbers, None] + np.arange(length)).ravel()

    def labels(self) -> list[Hashable]:
        return [self._irreps.label(int(number)) for number in self.numbers]

    def read(self, spectrum: np.ndarray) -> np.ndarray:
        return spectrum[..., self._places].reshape(*spectrum.shape[:-1], len(self.numbers), self.dim, self.columns)

    def completed(self, blocks: np.ndarray) -> np.ndarray:
        """The blocks with the columns that a real form leaves out."""
        return complete(blocks, self.commutant)

    def write(self, spectrum: np.ndarray, blocks: np.ndarray) -> None:
        spectrum[..., self._places] = blocks.reshape(*blocks.shape[:-3], len(self.numbers) * self.dim * self.columns)


class BlockLayout:
    """Some of a domain's blocks, or all of them."""

    def __init__(self, domain: Domain, irreps: Irreps, is_partial: bool) -> None:
        self.domain, self.irreps, self.is_partial = domain, irreps, is_partial
        self.read = as_exact if domain.field.is_exact else as_numbers
        """Reads a user's array in the domain's arithmetic."""

    @cached_property
    def plancherel(self) -> np.ndarray:
        """The weight of each block in the inverse."""
        weights = self.domain.weights(self.irreps)
        if not self.domain.field.is_exact and np.abs(weights[: None if weights.strides[0] else 1]).min() < _TINY:
            raise TooLargeError(f"the scales of the blocks of {self.domain.name} are too small for floating point")
        return weights

    @cached_property
    def stacks(self) -> list[Stack]:
        """Every block once. Many small blocks of one shape are worked on together, and the others one at a time."""
        irreps, commutants = self.irreps, self.domain.commutants(self.irreps)
        if irreps.is_uniform and (self.domain.is_regular or commutants.max() == 1):
            return [Stack(irreps, range(len(irreps)), int(commutants[0]))]
        shapes = (irreps.dims * (int(irreps.columns.max()) + 1) + irreps.columns) * 4 + commutants
        stacks = []
        for shape in np.unique(shapes):
            numbers = np.flatnonzero(shapes == shape)
            commutant = int(commutants[numbers[0]])
            together = len(numbers) > _FEW_BLOCKS and irreps.lengths[numbers[0]] <= _SMALL_BLOCK
            stacks += [Stack(irreps, part, commutant) for part in ([numbers] if together else numbers[:, None])]
        return stacks

    def check(self, spectrum: Any) -> np.ndarray:
        array = self.joined(spectrum) if isinstance(spectrum, Mapping) else self.read(spectrum, "the spectrum")
        check_axis(array, -1, self.irreps.size, "the spectrum", f"coefficients for {self.domain.hinted_name}")
        return array

    def joined(self, blocks: Mapping[Any, Any]) -> np.ndarray:
        """The spectrum with these blocks, and zeros in the others."""
        given = {self.number(label): self.read(block, f"the block {label!r}") for label, block in blocks.items()}
        if len(given) < len(blocks):
            raise SovcValueError("a block is given twice, under two of its labels or names")
        for number, block in given.items():
            label, *shape = self.irreps[number]
            if list(block.shape[-2:]) != shape:
                raise SovcValueError(f"the block {label!r} must end in the shape {tuple(shape)}, not {block.shape}")
        try:
            batch = np.broadcast_shapes(*{block.shape[:-2] for block in given.values()})
        except ValueError:
            raise SovcValueError("the batch shapes of the blocks do not broadcast") from None
        dtype = np.result_type(np.uint8, *{block.dtype for block in given.values()})
        # NumPy would round a mixture of signed and unsigned integers.
        spectrum = np.zeros(
            (*batch, self.irreps.size), object if self.domain.field.is_exact and dtype.kind == "f" else dtype
        )
        for number, block in given.items():
            self.block(spectrum, number)[...] = block
        return spectrum

    def block(self, spectrum: np.ndarray, number: int) -> np.ndarray:
        """A view of shape (..., dim, columns)."""
        return Stack(self.irreps, range(number, number + 1)).read(spectrum)[..., 0, :, :]

    def split(self, spectrum: Any) -> list[np.ndarray]:
        array = self.check(spectrum)
        return [self.block(array, number) for number in range(len(self.irreps))]

    def number(self, label: Any) -> int:
        """The place of the block that a user's label names."""
        label = self.domain.find_irrep(label).label
        if not self.is_partial and len(self.irreps) > LISTED_BLOCKS:
            return self.domain.number(label)
        if label not in self._numbers:
            raise SovcValueError(f"this transform on {self.domain.name} has no block {label!r}")
        return self._numbers[label]

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {self.irreps.label(number): number for number in range(len(self.irreps))}

    def by_label(self, value: Callable[[int], Any]) -> Any:
        """A value for each block, in their order: a dict, or a read-only mapping if there are very many."""
        if len(self.irreps) > LISTED_BLOCKS:
            return _ByLabel(self, value)
        return self.listed(value, range(len(self.irreps)))

    def listed(self, value: Callable[[int], Any], numbers: Iterable[int]) -> dict[Hashable, Any]:
        """A value for each of some blocks, by label."""
        values = _LabelDict((self.irreps.label(number), value(number)) for number in numbers)
        values.domain = self.domain
        return values


class _LabelDict(dict[Hashable, Any]):
    """Its keys are labels, and a name finds its label's value too. It is copied and stored as a plain dict."""

    domain: Domain | None = None
    # Those of dict would not call `__missing__`.
    get, __contains__ = Mapping.get, Mapping.__contains__  # type: ignore[assignment]

    def __missing__(self, name: Hashable) -> Any:
        with suppress(SovcError):
            if isinstance(name, str) and self.domain and (label := self.domain.find_irrep(name).label) != name:
                return self[label]
        raise KeyError(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class _ByLabel(Mapping[Hashable, Any]):
    def __init__(self, layout: BlockLayout, value: Callable[[int], Any]) -> None:
        self._layout, self._value = layout, value

    def __len__(self) -> int:
        return len(self._layout.irreps)

    def __iter__(self) -> Iterator[Hashable]:
        return map(self._layout.irreps.label, range(len(self)))

    def __getitem__(self, label: Hashable) -> Any:
        try:
            return self._value(self._layout.number(label))
        except SovcError:
            raise KeyError(label) from None

    def __repr__(self) -> str:
        return f"<a mapping from the {len(self):,} labels of {self._layout.domain.name}>"
