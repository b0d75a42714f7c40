"""A transform modulo one prime. Arrays are in the field's word, along the last axis."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from sovc.runtime.executor import Executor
from sovc.spectra.layout import Layout
from sovc.structures.fields import PrimeField
from sovc.support.arrays import SMALL_ARRAY
from sovc.support.resources import check_memory


class Modulo:
    def __init__(self, executor: Executor) -> None:
        self.executor, self.domain = executor, executor.domain
        assert isinstance(self.domain.field, PrimeField)
        self.field = self.domain.field
        self.layout = Layout(self.domain, executor.irreps, executor.problem.labels is not None)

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

    def through_spectra(self, combine: Callable[..., Any], threads: int, *functions: np.ndarray) -> np.ndarray:
        """The function whose spectrum `combine` makes from the layout and the spectra of these."""
        spectra = (self.field.array(self.run("forward", f, threads)) for f in functions)
        return self.run("inverse", self.words(combine(self.layout, *spectra)), threads)
