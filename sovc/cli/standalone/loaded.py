"""The Python half of a compiled module. This code is bundled into each one, and runs there without sovc."""

import os
from collections.abc import Hashable, Sequence
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import module_from_spec, spec_from_file_location
from typing import Any

import numpy as np

from sovc.ir.program import block_starts
from sovc.structures.irreps import Irrep, Irreps
from sovc.support.arrays import (
    apply_along_axis,
    as_numbers,
    check_axis,
    check_labels,
    direct_call,
    flat_blocks,
    may_overlap,
)
from sovc.support.exact_numbers import as_exact, as_words, result_type

_POINTS_PER_CALL = 1 << 25
"""Python notices Ctrl-C only between C calls."""
_LARGEST_KEPT_WORK = 1 << 29
"""Bytes, over all threads."""


def load_extension(beside: str, name: str) -> Any:
    """The extension in the folder of the file `beside`, whether or not that is on the path or in a package."""
    folder = os.path.dirname(os.path.realpath(beside))
    for path in (os.path.join(folder, name + suffix) for suffix in EXTENSION_SUFFIXES):
        if os.path.isfile(path) and (spec := spec_from_file_location(name, path)) and spec.loader:
            extension = module_from_spec(spec)
            spec.loader.exec_module(extension)
            if feature := extension.ffi.string(extension.lib.sovc_missing_feature()).decode():
                raise ImportError(f"{beside} was built for a CPU with {feature}, which this one lacks; compile it here")
            return extension
    raise ImportError(f"{beside} needs its extension {name}.*.so beside it; copy that too, or run sovc compile again")


class LoadedTransform:
    """Users' arrays in, and batches out to the entry points of templates/extension.c.j2."""

    modulus: int | None = None

    def __init__(
        self, extension: Any, name: str, size: int, irreps: Sequence[Irrep], dtype: str, is_complex: bool, work: int
    ) -> None:
        self.extension, self.name, self.size, self.irreps = extension, name, size, irreps
        self.starts = irreps.starts if isinstance(irreps, Irreps) else block_starts(irreps)
        self.real_type = np.dtype(dtype)
        self.value_type = np.dtype(np.result_type(dtype, np.complex64).type) if is_complex else self.real_type
        self.sides = ("the input", size, "points"), ("the spectrum", int(self.starts[-1]), "coefficients")
        self.work_length = work
        self.idle: list[Any] = []
        ends = [(self.value_type, length) for _, length, _ in self.sides]
        self.direct = [
            direct_call(extension.ffi, extension.lib.sovc_direct, self, ends[back], ends[1 - back], back)
            for back in (0, 1)
        ]

    def apply(self, inverse: bool, values: Any, out: Any, axis: Any) -> np.ndarray:
        is_plain = self.modulus is None and type(axis) is int and axis == -1
        if is_plain and (result := self.direct[inverse](values, out)) is not None:
            return result
        array, axis, reads, writes = self.checked(inverse, values, axis)
        dtype = result_type(self.modulus, array) if self.modulus else self.value_type

        def kernel(source: np.ndarray, target: np.ndarray) -> None:
            words = target if target.dtype == source.dtype else np.empty(target.shape, source.dtype)
            self.run(inverse, source.reshape(-1, reads), words.reshape(-1, writes))
            if words is not target:  # Residues may be wanted in a wider type than the C code's.
                target[...] = words

        overlaps = isinstance(out, np.ndarray) and may_overlap(values if isinstance(values, np.ndarray) else array, out)
        array = as_words(array, self.modulus) if self.modulus else array
        return apply_along_axis(kernel, dtype, array, axis, writes, out, overlaps, self.value_type)

    def checked(self, inverse: bool, values: Any, axis: Any) -> tuple[np.ndarray, int, int, int]:
        """The array, its axis, and the lengths before and after."""
        (subject, reads, contents), writes = self.sides[inverse], self.sides[not inverse][1]
        if inverse and isinstance(values, dict):
            values, axis = np.concatenate(flat_blocks(self.irreps, values), -1), -1
        check_labels(values, axis)
        array = (as_exact if self.modulus else as_numbers)(values, subject)
        return array, check_axis(array, axis, reads, subject, f"{contents} for {self.name}"), reads, writes

    def run(self, inverse: bool, sources: np.ndarray, targets: np.ndarray) -> None:
        work, address, step = self.borrow(), self.extension.ffi.from_buffer, max(1, _POINTS_PER_CALL // self.size)
        for first in range(0, len(sources), step):
            source, target = sources[first : first + step], targets[first : first + step]
            self.extension.lib.sovc_many(inverse, address(source), address(target), work, len(source))
        self.give_back(work)

    def borrow(self) -> Any:
        """Taking a work array off the list keeps it from other threads."""
        try:
            return self.idle.pop()
        except IndexError:
            return self.extension.ffi.from_buffer(np.zeros(self.work_length, self.real_type))

    def give_back(self, work: Any) -> None:
        kept = len(self.idle) + 1
        if kept * len(work) <= _LARGEST_KEPT_WORK and (kept == 1 or kept <= (os.cpu_count() or 1)):
            self.idle.append(work)

    def blocks(self, spectrum: Any) -> dict[Hashable, np.ndarray]:
        array = self.checked(True, spectrum, -1)[0]
        pieces = zip(self.irreps, np.split(array, self.starts[1:-1], axis=-1))
        return {label: piece.reshape(*array.shape[:-1], dim, columns) for (label, dim, columns), piece in pieces}
