"""The compiled engine: scratch memory, batches and threads around a library.

The route that an array takes through the C code never depends on the number of workers, so neither do the bits of the
result.
"""

import copy
import sys
from collections.abc import Callable
from functools import cache
from math import ceil
from typing import Any

import numpy as np

from sovc.runtime.engine import Engine
from sovc.runtime.library import Library
from sovc.runtime.shared_objects import ffi
from sovc.runtime.spares import Spares
from sovc.structures.irreps import Irreps
from sovc.support.arrays import DirectCall, direct_call
from sovc.support.lazy import cached_property
from sovc.support.threads import Task, run_rounds
from sovc.targets.c.render import ELEMENT_TYPES

_POINTS_PER_THREAD = 1 << 17
"""Less work than this does not pay for starting a thread."""
_SHARES_PER_THREAD = 4
"""Of a batch, so that a thread that starts late or runs slowly takes fewer."""
_POINTS_PER_CALL = 1 << 25
"""Ctrl-C is noticed between C calls, so each stays under a second or so."""
_FEWEST_REAL_POINTS = 2000
"""A smaller call gains too little from the code for real input to pay for compiling it."""


class NativeEngine(Engine):
    """`load` gives the library of a direction, and is called when that direction is first run."""

    def __init__(
        self,
        load: Callable[[str], Library],
        size: int,
        irreps: Irreps,
        weights: np.ndarray | None,
        load_real_input: Callable[[], Library | None] | None = None,
    ) -> None:
        """`weights` turn the adjoint into the inverse, in a unitary basis."""
        self._load_real_input = load_real_input
        self._load, self._weights, self._runners = load, weights, {"forward": Runner(load("forward"), size)}
        super().__init__(size, irreps, self._runners["forward"].library.transversals)
        self._takes_scales = self._runners["forward"].library.takes_scales

    def runner(self, direction: str) -> "Runner":
        if direction not in self._runners:
            if direction == "inverse" and self._takes_scales and self._weights is not None:
                runner = self.runner("adjoint").scaled(self._weights)
            else:
                runner = Runner(self._load(direction), self.size)
            self._runners.setdefault(direction, runner)
        return self._runners[direction]

    def run(self, direction: str, source: np.ndarray, target: np.ndarray, workers: int = 1) -> None:
        (self._runners.get(direction) or self.runner(direction)).run(source, target, workers)

    def forward_of_reals(self, points: np.ndarray, spectra: np.ndarray, workers: int = 1) -> None:
        if points.size >= _FEWEST_REAL_POINTS and (runner := self._real_runner) is not None:
            runner.run(points, spectra, workers)
        else:
            super().forward_of_reals(points, spectra, workers)

    def direct(self, direction: str, value_type: np.dtype) -> DirectCall:
        usual, real = self.runner(direction).direct(value_type, value_type), np.zeros(0, value_type).real.dtype
        if direction != "forward" or real == value_type:
            return usual
        of_reals = cache(lambda: self._real_runner and self._real_runner.direct(real, value_type))

        def either(values: Any, out: Any) -> np.ndarray | None:
            if type(values) is not np.ndarray or values.dtype is not real:
                return usual(values, out)
            if values.size < _FEWEST_REAL_POINTS:
                return usual(values.astype(value_type), out)
            return call(values, out) if values.shape[-1] == self.size and (call := of_reals()) else None

        return either

    @cached_property
    def _real_runner(self) -> "Runner | None":
        library = self._load_real_input() if self._load_real_input else None
        return None if library is None else Runner(library, self.size)

    def scaled_adjoint(self, spectra: np.ndarray, points: np.ndarray, scales: np.ndarray, workers: int = 1) -> None:
        if self._takes_scales:
            self.runner("adjoint").scaled(scales).run(spectra, points, workers)
        else:
            super().scaled_adjoint(spectra, points, scales, workers)

    def work_bytes(self, batch: int, workers: int) -> int:
        return self._runners["forward"].work_bytes(batch, workers)


class Runner:
    """Runs one library on batches of transforms with `size` points."""

    def __init__(self, library: Library, size: int) -> None:
        self.library, self.size = library, size
        self._many = library.functions.fft_many
        self._pointer = ffi.from_buffer
        self._array_type = ffi.typeof(f"{ELEMENT_TYPES[library.dtype]}[]")
        self.scales = ffi.NULL if library.scales is None else ffi.new("double[]", library.scales)
        self._scratch_length = library.lanes + library.scratch
        self._work_length = self._scratch_length + library.buffers
        self._itemsize = np.dtype(library.dtype).itemsize
        self._item_bytes = library.reads * self._itemsize
        self._work, self._scratch = (_spares(n, library) for n in (self._work_length, self._scratch_length))
        self.fills_lanes = library.lanes * 3 // 4 if library.batches else sys.maxsize

    def scaled(self, scales: np.ndarray) -> "Runner":
        """The same library and spare memory, with a factor for each block of the input."""
        runner = copy.copy(self)
        runner.scales = self._pointer("double[]", np.array(scales, float))
        return runner

    def direct(self, given: np.dtype, made: np.dtype) -> DirectCall:
        library = self.library
        reads, writes = library.reads * self._itemsize, library.writes * self._itemsize
        sides = (given, reads // given.itemsize), (made, writes // made.itemsize)
        extra = int(ffi.cast("intptr_t", self.scales)), self.fills_lanes
        return direct_call(ffi, library.functions.fft_direct, self._work, *sides, *extra)

    def work_bytes(self, batch: int, workers: int) -> int:
        threads = self.threads(batch * self.size, workers)
        others = self._scratch_length if self._splits_each(batch, threads) else self._work_length
        return (self._work_length + (threads - 1) * others) * self._itemsize

    def run(self, source: np.ndarray, target: np.ndarray, workers: int = 1) -> None:
        count = source.nbytes // self._item_bytes
        points = count * self.size
        reads, writes = self._pointer(self._array_type, source), self._pointer(self._array_type, target)
        work = self._work.borrow()
        try:
            if workers == 1 and points <= _POINTS_PER_CALL:
                self._many(reads, writes, work, self.scales, count, count >= self.fills_lanes)
            else:
                self._run_in_pieces(reads, writes, work, count, self.threads(points, workers))
        except BaseException:
            self._work.write_off(work)
            raise
        self._work.give_back(work)

    @staticmethod
    def threads(points: int, workers: int) -> int:
        return max(1, min(workers, points // _POINTS_PER_THREAD))

    def _splits_each(self, count: int, threads: int) -> bool:
        """Whether threads share each transform, rather than take whole ones."""
        worthwhile = self.size >= _POINTS_PER_THREAD * threads or count < threads or self.size > _POINTS_PER_CALL
        return worthwhile and self.library.phases > 0 and count < self.fills_lanes

    def _run_in_pieces(self, reads: Any, writes: Any, work: Any, count: int, threads: int) -> None:
        read_size, write_size, scales = self.library.reads, self.library.writes, self.scales

        def share(item: int, phase: int, part: int, parts: int) -> Task:
            arrays = reads + item * read_size, writes + item * write_size, work
            return lambda scratch: self.library.functions.fft_phase(phase, *arrays, scratch, scales, part, parts)

        def whole(first: int, items: int) -> Task:
            arrays = reads + first * read_size, writes + first * write_size
            return lambda scratch: self._many(*arrays, scratch, scales, items, count >= self.fills_lanes)

        if self._splits_each(count, threads):
            parts = threads * ceil(self.size / threads / _POINTS_PER_CALL)
            phases = range(self.library.phases)
            rounds = [[share(i, phase, p, parts) for p in range(parts)] for i in range(count) for phase in phases]
            spares = self._scratch
        else:
            shares = min(_SHARES_PER_THREAD * threads, self.threads(count * self.size, count))
            step = max(1, min(ceil(count / shares), _POINTS_PER_CALL // self.size))
            step = ceil(step / self.library.lanes) * self.library.lanes if count >= self.fills_lanes else step
            rounds = [[whole(first, min(step, count - first)) for first in range(0, count, step)]]
            spares = self._work
        others = [spares.borrow() for _ in range(threads - 1)]
        release = spares.write_off
        try:
            run_rounds(rounds, [work, *others], keeps_apart=True)
            release = spares.give_back
        finally:
            for other in others:
                release(other)


def _spares(length: int, library: Library) -> Spares:
    """New arrays are zeros, since stray denormals in idle lanes can be slow."""
    dtype, pointer = np.dtype(library.dtype), ffi.from_buffer
    return Spares(length * dtype.itemsize, lambda: pointer(f"{ELEMENT_TYPES[dtype.name]}[]", np.zeros(length, dtype)))
