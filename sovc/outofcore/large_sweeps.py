"""A large sweep in three passes: the subgroup on runs of its cosets, the stages above it on tiles of columns, and the
tiles put together into bands of rows. Points that are not in coset order are sorted first.
"""

from collections.abc import Callable
from functools import partial
from math import prod

import numpy as np

from sovc.ir.plans import Sweep
from sovc.outofcore.rearranging import blocks_of, deal_columns, regroup_parts
from sovc.outofcore.shares import Shares
from sovc.outofcore.sorting import CosetSorter
from sovc.outofcore.tasks import Access, ArrayPass, Runs, Side, Task
from sovc.runtime.cached_engines import source_digest
from sovc.runtime.native import NativeEngine
from sovc.runtime.split import UpperStages, load_split
from sovc.structures.cosets import Reordering
from sovc.structures.irreps import Irrep
from sovc.support.arrays import apply_along_axis
from sovc.support.cache import fetch
from sovc.support.errors import TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.segments import starts_of

_SMALL_COSET = 100
_MOST_SMALL_COSETS = 10_000_000
_WORST_OVERSHOOT = 2


class StreamedSweep:
    """`sweep` is called only if the cache has nothing under `name`."""

    def __init__(self, name: str, sweep: Callable[[], Sweep], dtype: np.dtype, share: int, threads: int) -> None:
        self._name, self._sweep, self._share, self._threads = name, sweep, share, threads
        self._precision = np.finfo(dtype).dtype
        key = repr((name, share, source_digest()))
        self._cut, self._is_complex, self._shares, reordering = fetch("streaming", key, lambda _: self._describe())
        self._sorter = None if reordering is None else CosetSorter(reordering, share)

    def _describe(self) -> tuple[int, bool, Shares, Reordering | None]:
        """The first stage above the cut, whether the basis is complex, the tasks' shares, and the points' order."""
        sweep = self._sweep()
        program, stages = sweep.program, sweep.program.stages

        def largest_task(cut: int) -> int:
            cosets = program.repetitions(cut - 1)
            return max(self._share, program.size // cosets, cosets * max(irrep.dim for irrep in stages[cut].sources))

        cut = min(range(len(stages) - 1, 0, -1), key=largest_task, default=0)
        if not cut or largest_task(cut) > _WORST_OVERSHOOT * self._share:
            raise TooLargeError("this transform cannot be split into tasks so small; allow it more memory")
        cosets = program.repetitions(cut - 1)
        edges = [[codelet.targets for codelet in stage.codelets] for stage in stages[cut:]]
        lower, upper = ([Irrep(None, *irrep[1:]) for irrep in side] for side in (stages[cut].sources, program.irreps))
        shares = Shares(lower, upper, edges, cosets, program.size // cosets, self._share)
        sizes = [prod(stage.cosets for stage in stages[:count]) for count in range(cut + 1)]
        least = max(_SMALL_COSET, program.size // _MOST_SMALL_COSETS)
        count = next((count for count, size in enumerate(sizes) if size >= least), cut)
        return cut, program.is_complex, shares, None if sweep.ordering is None else sweep.ordering.factored(count)

    @cached_property
    def _halves(self) -> tuple[NativeEngine, UpperStages]:
        cut = self._cut, self._shares.lower, self._shares.coset_size
        return load_split(self._name, *cut, self._precision.name, lambda: self._sweep().program)

    def prepare(self, back: bool) -> None:
        """Build the code now, so that the tasks find it in the cache."""
        self._halves[0].runner("adjoint" if back else "forward")

    def passes(self, back: bool, scales: np.ndarray | None) -> list[ArrayPass]:
        """`scales` has a factor for each block, by which the way back starts."""
        shares = self._shares
        steps = [
            [] if self._sorter is None else self._sorter.tasks(back),
            [self._run(number, back) for number in range(len(shares.runs))],
            [self._tile(number, back, scales) for number in range(len(shares.tiles))],
            [self._band(number, back) for number in range(len(shares.bands))],
        ]
        points, spectrum = shares.cosets * shares.coset_size, int(shares.band_pieces.sum())
        sizes = [points, points, int(shares.run_pieces.sum()), spectrum, spectrum]
        passes = [
            ArrayPass(tasks, outputs) for tasks, outputs in zip(steps, sizes[:-1] if back else sizes[1:]) if tasks
        ]
        return passes[::-1] if back else passes

    def _run(self, run: int, back: bool) -> Task:
        shares = self._shares
        first, count = sum(shares.runs[:run]) * shares.coset_size, shares.runs[run] * shares.coset_size
        portion = [(number, irrep.dim) for number, irrep in enumerate(shares.lower)]

        def compute(values: np.ndarray) -> np.ndarray:
            engine, rows = self._halves[0], values.reshape(shares.runs[run], -1)
            kernel = partial(engine.run, "adjoint" if back else "forward", workers=self._threads)
            value_type = values.dtype if self._is_complex else self._precision
            return apply_along_axis(
                kernel, value_type, rows, 1, engine.size if back else engine.irreps.size, None, False
            )

        def deal(values: np.ndarray) -> np.ndarray:
            return deal_columns(values, portion, shares.lower_owners, shares.run_pieces[:, run], back)

        sorter = self._sorter
        points = Access.one(first, count) if sorter is None else partial(sorter.sorted_points, first, count, back)
        return _directed(points, compute, Access(_column_of(shares.run_pieces, run), deal), back)

    def _tile(self, tile: int, back: bool, scales: np.ndarray | None) -> Task:
        shares = self._shares

        def compute(values: np.ndarray) -> np.ndarray:
            sides = (shares.lower, shares.lower_widths[tile]), (shares.upper, shares.upper_widths[tile])
            shapes = [[(irrep.dim, width) for irrep, width in zip(irreps, each.tolist())] for irreps, each in sides]
            if scales is not None:
                for block, scale in zip(blocks_of(values[None], shapes[1]), scales.tolist()):
                    block *= scale
            # In a real basis, real and imaginary parts are just more columns.
            doubling = 2 if values.dtype.kind == "c" and not self._is_complex else 1
            reals = values.view(self._precision)
            if self._is_complex:
                reals = regroup_parts(reals, shapes[back], to_pairs=False)
            for step in self._halves[1].steps(doubling * shares.lower_widths[tile], back):
                reals = step(reals)
            if self._is_complex:
                reals = regroup_parts(reals, shapes[not back], to_pairs=True)
            return reals.view(values.dtype)

        return _directed(_row_of(shares.run_pieces, tile), compute, _row_of(shares.band_pieces, tile), back)

    def _band(self, band: int, back: bool) -> Task:
        shares, pieces = self._shares, self._shares.band_pieces

        def compute(values: np.ndarray) -> np.ndarray:
            return deal_columns(values, shares.bands[band], shares.upper_owners, pieces[:, band], not back)

        return _directed(Access(_column_of(pieces, band)), compute, _row_of(pieces.T, band), back)


def _directed(lower: Side, compute: Callable[[np.ndarray], np.ndarray], upper: Side, back: bool) -> Task:
    return Task(upper, compute, lower) if back else Task(lower, compute, upper)


def _row_of(pieces: np.ndarray, row: int) -> Access:
    """Where one row of a table of pieces lies, when all of them follow each other row by row."""
    return Access.one(pieces[:row].sum(), pieces[row].sum())


def _column_of(pieces: np.ndarray, column: int) -> Runs:
    return Runs.joined(starts_of(pieces.ravel())[column : -1 : pieces.shape[1]], pieces[:, column])
