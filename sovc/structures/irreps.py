"""The blocks of a spectrum. Their shapes are arrays and their labels are made on demand, so a million cost little."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, overload

import numpy as np

from sovc.support.errors import TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count

_SHOWN = 6


class _Fields(NamedTuple):
    label: Hashable
    dim: int
    columns: int


class Irrep(_Fields):
    """An irreducible representation, and the shape of its block in a spectrum. It unpacks as these three fields.

    Attributes:
        label: The value that identifies it, such as `(3, 1)`. It is the key in `Transform.blocks`.
        dim: The size of its matrices, and the number of rows of its block.
        columns: The number of columns of its block. On a space G/K, or in a real form, it may be less than `dim`.
    """

    _name: str | None = None

    @property
    def name(self) -> str:
        """A readable name, such as `"[3,1]"`. Any argument that takes a label accepts it too."""
        return str(self.label) if self._name is None else self._name

    def named(self, name: str) -> "Irrep":
        """A copy with another name, for the code that defines a family."""
        irrep = Irrep(*self)
        irrep._name = name
        return irrep


class Irreps(Sequence[Irrep]):
    """A lazy sequence that compares as a tuple does. `dims` and `columns` may be broadcast arrays."""

    def __init__(
        self,
        dims: np.ndarray,
        columns: np.ndarray,
        label: Callable[[int], Hashable] = int,
        name: Callable[[int], str] | None = None,
    ) -> None:
        self.dims, self.columns, self.label, self._name = dims, columns, label, name

    @classmethod
    def of(cls, irreps: Sequence[Irrep]) -> "Irreps":
        if (largest := max((irrep.dim for irrep in irreps), default=0)) >> 63:
            raise TooLargeError(f"an irreducible of dimension {describe_count(largest)} is past the limit of 2^63")
        dims, columns = (np.array([irrep[field] for irrep in irreps], np.int64) for field in (1, 2))
        return cls(dims, columns, lambda number: irreps[number].label, lambda number: irreps[number].name)

    def name(self, number: int) -> str:
        return str(self.label(number)) if self._name is None else self._name(number)

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all the blocks have one shape."""
        return all(not array.strides[0] or array.min() == array.max() for array in (self.dims, self.columns))

    @cached_property
    def lengths(self) -> np.ndarray:
        """The number of entries of each block. They are Python's integers if their sum may be past 64 bits."""
        if self.is_uniform:
            length = int(self.dims[0]) * int(self.columns[0])
            return np.broadcast_to(np.array(length, object if length * len(self) >> 63 else np.int64), len(self))
        is_huge = self.dims.astype(float) @ self.columns > 2**62
        return self.dims.astype(object if is_huge else np.int64, copy=False) * self.columns

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each row-major block starts in a spectrum, and then the spectrum's size."""
        return np.concatenate([[0], np.cumsum(self.lengths)])

    @cached_property
    def size(self) -> int:
        """The number of entries of all the blocks."""
        return int(self.lengths[0]) * len(self) if self.is_uniform else int(self.lengths.sum())

    def __len__(self) -> int:
        return len(self.dims)

    @overload
    def __getitem__(self, number: int) -> Irrep: ...

    @overload
    def __getitem__(self, number: slice) -> tuple[Irrep, ...]: ...

    def __getitem__(self, number: int | slice) -> Irrep | tuple[Irrep, ...]:
        if isinstance(number, slice):
            return tuple(self[each] for each in range(len(self))[number])
        number = range(len(self))[number]
        irrep = Irrep(self.label(number), int(self.dims[number]), int(self.columns[number]))
        name = self._name and self._name(number)
        return irrep.named(name) if name and name != irrep.name else irrep

    def __iter__(self) -> Iterator[Irrep]:
        return (self[number] for number in range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Irreps | tuple):
            return NotImplemented
        return other is self or (len(other) == len(self) and all(mine == its for mine, its in zip(self, other)))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (list(self),)

    def __repr__(self) -> str:
        more = f", and {len(self) - _SHOWN:,} more" if len(self) > _SHOWN else ""
        return f"({', '.join(map(repr, self[:_SHOWN]))}{more})"


def as_label(value: Any) -> Any:
    """A label with its lists and arrays, as JSON and NumPy give them, turned into tuples."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return tuple(as_label(part) for part in value) if isinstance(value, list | tuple) else value


def lettered_names(dims: Iterable[int]) -> list[str]:
    """Names such as 1a, 1b, 2a: the dimension, and letters that count those of that dimension. After z comes aa."""
    names, seen = [], Counter[int]()
    for dim in dims:
        seen[dim] += 1
        letters, rest = "", seen[dim]
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("a") + letter) + letters
        names.append(f"{dim}{letters}")
    return names
