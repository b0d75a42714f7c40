"""Points and labels that a compiled module carries as compressed text. It bundles the classes, and so needs no sovc."""

import ast
import base64
import zlib
from collections.abc import Hashable
from typing import Any

import numpy as np

from sovc.structures.domain import Domain, integer_elements
from sovc.structures.irreps import Irreps, as_label
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property

_MOST_ENTRIES = 1 << 26
_SAMPLES = 257


def pack(array: np.ndarray) -> tuple[str, tuple[int, ...], bytes]:
    """Differences down the columns are small and regular, and wrap around harmlessly."""
    narrow = np.result_type(np.min_scalar_type(-int(np.abs(array).max(initial=1)) - 1)).newbyteorder("<")
    steps = np.diff(array.astype(narrow), axis=0, prepend=np.zeros((1, *array.shape[1:]), narrow))
    return narrow.str, array.shape, base64.b85encode(zlib.compress(steps.T.tobytes(), 6))


def unpack(packed: tuple[str, tuple[int, ...], bytes]) -> np.ndarray:
    dtype, shape, text = packed
    steps = np.frombuffer(zlib.decompress(base64.b85decode(text)), dtype).reshape(shape[::-1]).T
    return np.cumsum(steps, axis=0, dtype=steps.dtype)


class PackedPoints:
    """A table of one element for each point, unless there are too many."""

    def __init__(self, group: str, is_regular: bool, table: tuple[str, tuple[int, ...], bytes] | None) -> None:
        self.group, self.is_regular, self.table = group, is_regular, table

    def elements(self) -> np.ndarray:
        if self.table is None:
            raise SovcValueError(f"the elements of {self.group} are too many for this module; sovc.plan gives them")
        return unpack(self.table)

    @cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows = self.elements()
        keys = self._keys(rows)
        order = np.argsort(keys)
        return rows, keys[order], order

    @staticmethod
    def _keys(stack: np.ndarray) -> np.ndarray:
        flat = np.ascontiguousarray(stack.reshape(len(stack), int(np.prod(stack.shape[1:]))))
        return flat.view(f"V{flat.shape[1] * flat.itemsize}")[:, 0]

    def index(self, elements: Any) -> np.ndarray:
        rows, keys, order = self._sorted
        array = integer_elements(elements, rows.shape[1:], f"an element of {self.group} has shape {rows.shape[1:]}")
        stack = array.reshape(-1, *rows.shape[1:])
        found = order[np.minimum(np.searchsorted(keys, self._keys(stack.astype(rows.dtype))), len(keys) - 1)]
        if len(wrong := np.argwhere(rows[found] != stack)):
            cause = "not in the group" if self.is_regular else "not among elements(); sovc.plan takes any in a coset"
            raise SovcValueError(f"{stack[wrong[0, 0]].tolist()} is {cause}")
        return found.astype(np.int64).reshape(array.shape[: array.ndim - rows.ndim + 1])


def packed_points(domain: Domain) -> dict[str, Any]:
    """The arguments of `PackedPoints`."""
    table = pack(domain.elements()) if domain.size * domain.identity.size <= _MOST_ENTRIES else None
    return {"group": domain.name, "is_regular": domain.is_regular, "table": table}


def packed_irreps(irreps: Irreps) -> tuple[Any, ...]:
    """The arguments of `unpacked_irreps`. Labels that just count, in one place or in several, need no text."""
    last = as_label(irreps.label(len(irreps) - 1))
    grid = (
        last + 1 if type(last) is int else tuple(n + 1 for n in last if type(n) is int) if type(last) is tuple else ()
    )
    numbers = np.linspace(0, len(irreps) - 1, _SAMPLES).astype(int).tolist()
    counts = np.prod(grid) == len(irreps) and all(_count(grid, number) == irreps.label(number) for number in numbers)
    lines = () if counts else (repr(as_label(irreps.label(number))) for number in range(len(irreps)))
    labels = grid if counts else base64.b85encode(zlib.compress("\n".join(lines).encode()))
    return pack(np.stack([irreps.dims, irreps.columns], axis=1)), labels


def unpacked_irreps(shapes: tuple[str, tuple[int, ...], bytes], labels: Any) -> Irreps:
    dims, columns = unpack(shapes).astype(np.int64).T
    if not isinstance(labels, bytes):
        return Irreps(dims, columns, lambda number: _count(labels, number))
    lines = zlib.decompress(base64.b85decode(labels)).decode().split("\n")
    return Irreps(dims, columns, lambda number: ast.literal_eval(lines[number]))


def _count(grid: Any, number: int) -> Hashable:
    return number if type(grid) is int else tuple(map(int, np.unravel_index(number, grid)))
