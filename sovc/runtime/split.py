"""A program cut in two at a subgroup: an engine for the subgroup, and the stages above it on chosen columns.

No stage mixes columns. So some columns of the subgroup's blocks, taken from all of its cosets, go through every upper
stage without the others, and give some columns of the final blocks. They are a tile.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sovc import compiler
from sovc.ir.plans import Sweep
from sovc.ir.program import Program
from sovc.runtime.cached_engines import source_digest
from sovc.runtime.library import Library, load_library, load_with_tables
from sovc.runtime.native import NativeEngine
from sovc.runtime.shared_objects import ffi
from sovc.structures.irreps import Irrep, Irreps
from sovc.support.cache import fetch
from sovc.targets.c.codelets import emit_codelets
from sovc.targets.c.render import C_TYPES
from sovc.toolchain.finding import require_toolchain
from sovc.toolchain.libraries import Binary
from sovc.toolchain.repair import build_shared

_DECLARATIONS = """
void fft_apply(int inverse, size_t stage, size_t number, size_t count, size_t columns, const REAL *in, size_t in_size,
               const uint32_t *reads, REAL *out, size_t out_size, const uint32_t *writes, REAL *slots);
"""


class _StageOutline(NamedTuple):
    """A stage on real numbers, without its arithmetic."""

    cosets: int
    source_rows: list[int]
    result_rows: list[int]
    edges: list[tuple[int, int, int]]
    """The source, the result and the first column there, for each target of each codelet in turn."""


class _TileStage(NamedTuple):
    """A stage on one tile. Each pair of sizes or places is for the side of the sources and then of the results."""

    sizes: tuple[int, int]
    codelets: list[tuple[int, int, tuple[np.ndarray, np.ndarray]]]
    """Each has its number, its columns and the places of its rows."""
    widths: np.ndarray


class UpperStages:
    """Runs the stages above the cut on tiles."""

    def __init__(
        self, dtype: str, code: bytes, tables: tuple[np.ndarray, np.ndarray], slots: int, outlines: list[_StageOutline]
    ) -> None:
        self._dtype, self._slots, self._outlines = dtype, slots, outlines
        self._functions, self._reals = load_with_tables(code, *tables, _DECLARATIONS, dtype), f"{C_TYPES[dtype]}[]"

    def steps(self, widths: np.ndarray, adjoint: bool) -> list[Callable[[np.ndarray], np.ndarray]]:
        """A function for each stage in turn, from one flat array of real numbers to a new one.

        The tile has `widths[i]` columns of block i of the subgroup. It is a batch of spectra with only those columns,
        one for each coset. In a complex basis a row is its real parts and then its imaginary parts.
        """
        functions: list[Callable[[np.ndarray], np.ndarray]] = []
        for number, outline in enumerate(self._outlines):
            step = _narrow(outline, widths)
            functions.append(partial(self._run, number, step, int(adjoint)))
            widths = step.widths
        return functions[::-1] if adjoint else functions

    def _run(self, stage: int, step: _TileStage, back: int, source: np.ndarray) -> np.ndarray:
        reads, writes = step.sizes[back], step.sizes[1 - back]
        count = source.size // reads
        target, slots = np.empty(count * writes, self._dtype), self._pointer(np.zeros(self._slots, self._dtype))
        for number, columns, places in step.codelets:
            inputs = self._pointer(source), reads, self._pointer(places[back])
            outputs = self._pointer(target), writes, self._pointer(places[1 - back])
            self._functions.fft_apply(back, stage, number, count, columns, *inputs, *outputs, slots)
        return target

    def _pointer(self, array: np.ndarray) -> Any:
        return ffi.from_buffer("uint32_t[]" if array.dtype == np.uint32 else self._reals, array)


def _narrow(outline: _StageOutline, widths: np.ndarray) -> _TileStage:
    """Columns keep their order when the others are left out."""
    edges = [(source, result, column) for source, result, column in outline.edges if widths[source]]
    filled, offsets = np.zeros(len(outline.result_rows), np.int64), {}
    for source, result, column in sorted(edges, key=lambda edge: edge[1:]):
        offsets[result, column] = int(filled[result])
        filled[result] += widths[source]
    source_starts = np.cumsum([0, *(widths * outline.source_rows)])
    result_starts = np.cumsum([0, *(filled * outline.result_rows)])
    writes: dict[int, list[np.ndarray]] = {}
    for source, result, column in edges:
        rows = result_starts[result] + np.arange(outline.result_rows[result]) * filled[result]
        writes.setdefault(source, []).append(rows + offsets[result, column])
    cosets = np.arange(outline.cosets)[:, None] * source_starts[-1]
    codelets = []
    for source, targets in writes.items():
        reads = cosets + source_starts[source] + np.arange(outline.source_rows[source]) * widths[source]
        places = reads.ravel().astype(np.uint32), np.concatenate(targets).astype(np.uint32)
        codelets.append((source, int(widths[source]), places))
    return _TileStage((outline.cosets * int(source_starts[-1]), int(result_starts[-1])), codelets, filled)


def load_split(
    name: str, cut: int, irreps: Sequence[Irrep], coset_size: int, dtype: str, compile: Callable[[], Program]
) -> tuple[NativeEngine, UpperStages]:
    """The halves of the program that `compile` gives and `name` identifies, cut at a stage with these sources."""
    toolchain = require_toolchain(
        "a transform that is split between tasks needs one on every worker; chunks that hold whole transforms do not"
    )
    program = cache(compile)

    def build_lower(direction: str, folder: Path) -> Binary:
        lower = Program(program().stages[:cut], tuple(irreps), program().is_complex)
        value_type = np.result_type(dtype, np.complex64) if lower.is_complex else np.dtype(dtype)
        return compiler.build(compiler.lower(Sweep(lower, None, direction != "forward"), value_type), toolchain, folder)

    def load_lower(direction: str) -> Library:
        return load_library(fetch("subgroup", f"{direction} {key}", partial(build_lower, direction)))

    def build_upper(folder: Path) -> tuple[Any, ...]:
        source, tables, slots = emit_codelets(program(), cut, dtype)
        outlines = [
            _StageOutline(
                stage.cosets,
                [irrep.dim for irrep in stage.sources],
                [irrep.dim for irrep in stage.irreps],
                [(number, *target) for number, codelet in enumerate(stage.codelets) for target in codelet.targets],
            )
            for stage in program().real_stages()[cut:]
        ]
        return build_shared(toolchain, source, folder), (tables.words, tables.constants.astype(dtype)), slots, outlines

    key = repr((name, cut, dtype, toolchain.identity, source_digest()))
    engine = NativeEngine(load_lower, coset_size, Irreps.of(irreps), None)
    return engine, UpperStages(dtype, *fetch("codelets", key, build_upper))
