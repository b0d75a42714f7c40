"""A transform and the products of its blocks, modulo one prime. Arrays are in the field's word, along the last axis."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from sovc.runtime.executor import Executor
from sovc.spectra.layout import Layout, Stack
from sovc.structures.fields import PrimeField
from sovc.support.arrays import SMALL_ARRAY
from sovc.support.errors import SovcValueError
from sovc.support.resources import check_memory


class Modulo:
    def __init__(self, executor: Executor) -> None:
        self.executor, self.domain = executor, executor.domain
        assert isinstance(self.domain.field, PrimeField)
        self.field = self.domain.field
        self.layout = Layout(self.domain, executor.irreps, executor.request.labels is not None)

    def run(self, direction: str, source: np.ndarray, threads: int, target: np.ndarray | None = None) -> np.ndarray:
        word, engine = self.field.word, self.executor.engine
        shape = (*source.shape[:-1], self.executor.ends(direction)[3])
        if prod(shape) >= SMALL_ARRAY:
            needed = (target is None) * prod(shape) * word.itemsize + engine.work_bytes(prod(shape[:-1]), threads)
            check_memory(needed, f"this transform on {self.domain.name}")
        target = np.empty(shape, word) if target is None else target
        if target.size:
            engine.run(direction, np.require(source, word, ("C", "A")), target, threads)
        return target

    def words(self, residues: Any) -> np.ndarray:
        return self.field.array(residues).unsigned(self.field.word)

    def scaled(self, values: np.ndarray, factor: Any) -> np.ndarray:
        return values if factor == 1 else self.words(self.field.array(values) * factor)

    def convolve(self, f: np.ndarray, h: np.ndarray, threads: int) -> np.ndarray:
        first, second = (self.run("forward", values, threads) for values in (f, h))
        try:
            result = np.empty(np.broadcast_shapes(first.shape, second.shape), self.field.word)
        except ValueError:
            raise SovcValueError(f"the batch shapes {f.shape[:-1]} and {h.shape[:-1]} do not broadcast") from None
        for stack in self.layout.stacks:
            left, right = (self.field.array(stack.read(spectrum)) for spectrum in (first, second))
            stack.write(result, self.words(left @ self._square_part(stack, right)))
        return self.run("inverse", result, threads)

    def power(self, f: np.ndarray, exponent: int, threads: int) -> np.ndarray:
        spectrum = self.run("forward", f, threads)
        for stack in self.layout.stacks:
            blocks = self.field.array(stack.read(spectrum))
            if exponent:
                blocks = _times_power(blocks, self._square_part(stack, blocks), exponent - 1)
            else:
                blocks = np.broadcast_to(self._units(stack), blocks.shape)
            stack.write(spectrum, self.words(blocks))
        return self.run("inverse", spectrum, threads)

    def project(self, f: np.ndarray, numbers: Sequence[int], threads: int) -> np.ndarray:
        spectrum = self.run("forward", f, threads)
        kept = np.zeros_like(spectrum)
        for number in numbers:
            self.layout.block(kept, number)[...] = self.layout.block(spectrum, number)
        return self.run("inverse", kept, threads)

    def _labels(self, stack: Stack) -> list[Any]:
        return [self.layout.irreps.label(int(number)) for number in stack.numbers]

    def _units(self, stack: Stack) -> Any:
        if self.domain.is_regular:
            return self.field.array(np.eye(stack.dim))
        return np.stack([self.field.array(self.domain.fixed_vectors(label)) for label in self._labels(stack)])

    def _square_part(self, stack: Stack, blocks: Any) -> Any:
        if self.domain.is_regular:
            return blocks
        parts = [self.domain.fixed_part(label, blocks[..., i, :, :]) for i, label in enumerate(self._labels(stack))]
        return np.stack(parts, axis=-3)


def _times_power(blocks: Any, square: Any, exponent: int) -> Any:
    """blocks · square^exponent. A function that is constant on classes has diagonal blocks, which need no matrices."""
    diagonal = np.diagonal(square, axis1=-2, axis2=-1)
    is_diagonal = np.count_nonzero(diagonal) == np.count_nonzero(square)
    if is_diagonal:
        square, factor = diagonal[..., None, :], np.ones_like(diagonal[..., None, :])
    while exponent:
        if exponent & 1 and is_diagonal:
            factor = factor * square
        elif exponent & 1:
            blocks = blocks @ square
        if exponent := exponent >> 1:
            square = square * square if is_diagonal else square @ square
    return blocks * factor if is_diagonal else blocks
