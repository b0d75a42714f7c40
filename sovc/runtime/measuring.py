"""`effort="measure"`: building a sweep with several schedules, timing them, and remembering the fastest."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from sovc import compiler
from sovc.ir.plans import Sweep
from sovc.runtime.library import load_library
from sovc.runtime.native import Runner
from sovc.support.cache import fetch
from sovc.support.progress import track
from sovc.support.resources import check_memory
from sovc.targets.c.looped import emit_library
from sovc.targets.c.schedule import alternatives
from sovc.targets.c.tuning import Tuning
from sovc.toolchain.command import Toolchain

_LEAST_GAIN = 0.97
"""A smaller gain may be noise."""
_SECONDS, _FEWEST_ROUNDS = 0.05, 3
_BATCH = 32
_MOST_SECONDS = 30


def measure_tuning(toolchain: Toolchain, sweep: Sweep, dtype: str) -> Tuning:
    """The choices that run fastest on this machine. Those of the way up serve for the way down."""
    sweep = replace(sweep, transposed=False, scales=None)
    fingerprint = _fingerprint(sweep, dtype, Tuning())
    key = repr((toolchain.identity, Tuning._fields, fingerprint))
    return fetch("tuning", key, lambda folder: _search(toolchain, sweep, dtype, {fingerprint}, folder))


def _fingerprint(sweep: Sweep, dtype: str, tuning: Tuning) -> str:
    source, looped = emit_library(sweep, dtype, tuning)
    return hashlib.sha256(source.encode() + looped.variables["words"].tobytes()).hexdigest()


def _search(toolchain: Toolchain, sweep: Sweep, dtype: str, tried: set[str], folder: Path) -> Tuning:
    """Change one choice at a time, and keep each change that wins its race."""
    parts, start = sweep.program.parts, time.perf_counter()
    needed = 5 * parts * sweep.program.size * np.dtype(dtype).itemsize
    check_memory(needed, 'timing schedules for effort="measure"', 'effort="estimate" needs none')

    def runner(tuning: Tuning) -> Runner:
        value_type = np.result_type(dtype, np.complex64 if parts == 2 else dtype)
        binary = compiler.build(compiler.lower(sweep, value_type, tune=lambda *_: tuning), toolchain, folder)
        return Runner(load_library(binary), sweep.program.size)

    best, champion = Tuning(), runner(Tuning())
    counts = [1, _BATCH] if champion.library.batches else [1]
    arrays = [(np.ones((n, parts * sweep.inputs), dtype), np.ones((n, parts * sweep.outputs), dtype)) for n in counts]
    for change in track(alternatives(sweep.program, np.dtype(dtype).itemsize), "timing schedules"):
        if time.perf_counter() - start > _MOST_SECONDS * 2 / 3:  # One more may take the rest.
            break
        tuning = best._replace(**change)
        if (fingerprint := _fingerprint(sweep, dtype, tuning)) not in tried:
            tried.add(fingerprint)
            rival = runner(tuning)
            if np.prod([_time_ratio(rival.run, champion.run, *pair) for pair in arrays]) < _LEAST_GAIN:
                best, champion = tuning, rival
    return best


def _time_ratio(first: Callable[..., None], second: Callable[..., None], *arrays: np.ndarray) -> float:
    """Of the best times, taken in turns. Each run is repeated, so that one finds the caches warm."""
    best, rounds, end = [np.inf, np.inf], 0, time.perf_counter() + _SECONDS
    while rounds < _FEWEST_ROUNDS or time.perf_counter() < end:
        for number in 0, 0, 1, 1:
            start = time.perf_counter()
            (first, second)[number](*arrays)
            best[number] = min(best[number], time.perf_counter() - start)
        rounds += 1
    return best[0] / best[1]
