"""What the tasks do. A job holds its plan as a pickled recipe, which each process builds once for its own CPU."""

import os
import pickle
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sovc.outofcore.cluster.halves import Halves
from sovc.outofcore.cluster.pieces import Pieces, blocks_of, collect_columns, cut_rows, deal_columns
from sovc.planner.sov.driver import compile_program
from sovc.runtime.executor import Executor
from sovc.runtime.split import load_split
from sovc.runtime.tiling import Portion, Tiling
from sovc.structures.irreps import Irrep
from sovc.structures.space import as_space
from sovc.support.arrays import as_numbers
from sovc.support.lazy import cached_property

_PLANS_KEPT = 8
_loading = threading.Lock()


def _free_loading() -> None:
    """The thread that held the lock does not exist in a forked child."""
    global _loading
    _loading = threading.Lock()


os.register_at_fork(after_in_child=_free_loading)


@dataclass(frozen=True, eq=False)
class Job:
    """One call of a transform. `scales` has a factor for each block of the spectrum."""

    recipe: bytes
    direction: str
    scales: np.ndarray | None
    threads: int
    share: int

    @property
    def back(self) -> bool:
        return self.direction != "forward"

    def whole(self, chunk: np.ndarray) -> np.ndarray:
        """Whole transforms along the last axis."""
        with _loading:
            plan = _unpickled(self.recipe)
            plan.engine  # noqa: B018
        return plan.apply(self.direction, chunk, None, -1, self.threads, self.scales)

    def from_points(self, run: int, chunk: np.ndarray) -> Pieces:
        split = self._split()
        tiling, points = split.tiling, as_numbers(chunk, "the input")
        spectra = split.halves.run_subgroup(points.reshape(-1, tiling.coset_size), False, self.threads)
        sizes = tiling.run_pieces[:, run] // tiling.runs[run]
        pieces = deal_columns(spectra, _all_rows(tiling.lower), tiling.lower_owners, sizes)
        return {tile: piece.reshape(len(piece) // tiling.runs[run], -1) for tile, piece in pieces.items()}

    def to_points(self, run: int, batch: Sequence[int], *pieces: np.ndarray) -> np.ndarray:
        split = self._split()
        tiling = split.tiling
        by_coset = {tile: piece.reshape(len(piece) * tiling.runs[run], -1) for tile, piece in enumerate(pieces)}
        spectra = collect_columns(by_coset, _all_rows(tiling.lower), tiling.lower_owners)
        return split.halves.run_subgroup(spectra, True, self.threads).reshape(*batch, -1)

    def tile(self, tile: int, *pieces: np.ndarray) -> Pieces:
        split = self._split()
        sizes = split.tiling.run_pieces if self.back else split.tiling.band_pieces
        return cut_rows(split.halves.run_tile(tile, list(pieces), self.back), sizes[tile])

    def to_spectrum(self, band: int, batch: Sequence[int], *pieces: np.ndarray) -> np.ndarray:
        tiling = self._split().tiling
        tiles = np.flatnonzero(tiling.band_pieces[:, band]).tolist()
        rows = collect_columns(dict(zip(tiles, pieces)), tiling.bands[band], tiling.upper_owners)
        self._scale(rows, tiling, band)
        return rows.reshape(*batch, -1)

    def from_spectrum(self, band: int, chunk: np.ndarray) -> Pieces:
        split = self._split()
        tiling, given = split.tiling, as_numbers(chunk, "the spectrum")
        rows = np.array(given, result_type(split.plan, given.dtype), order="C").reshape(-1, given.shape[-1])
        self._scale(rows, tiling, band)
        return deal_columns(rows, tiling.bands[band], tiling.upper_owners, tiling.band_pieces[:, band])

    def _scale(self, values: np.ndarray, tiling: Tiling, band: int) -> None:
        if self.scales is not None:
            portion = tiling.bands[band]
            blocks = blocks_of(values, [(rows, tiling.upper[number].columns) for number, rows in portion])
            for (number, _), block in zip(portion, blocks):
                reals = block.view(values.real.dtype)
                reals *= float(self.scales[number])

    def _split(self) -> "SplitPlan":
        with _loading:
            split = split_plan(self.recipe, self.share)
            split.halves  # noqa: B018
        return split


class SplitPlan:
    """A plan in tasks of a given size. Its code is built only where tasks run."""

    def __init__(self, plan: Executor, share: int) -> None:
        self.plan, self.space = plan, as_space(plan.domain, "a transform in coset order")
        self.tiling = Tiling(self.space, plan.request.factorization, plan.request.labels, share)

    @cached_property
    def halves(self) -> Halves:
        plan, space, request = self.plan, self.space, self.plan.request
        lower, upper = load_split(
            repr((space.plan_key, request)),
            self.tiling.level,
            self.tiling,
            plan.dtype.name,
            lambda: compile_program(space, request.factorization, request.labels, order="cosets"),
            space.group_chain,
        )
        plan.check_order(upper.transversals)
        return Halves(lower, upper, self.tiling, plan.dtype, space.is_complex)


def result_type(plan: Executor, given: np.dtype) -> np.dtype:
    return np.result_type(plan.dtype, np.complex64) if plan.domain.is_complex or given.kind == "c" else plan.dtype


@lru_cache(_PLANS_KEPT)
def split_plan(recipe: bytes, share: int) -> SplitPlan:
    return SplitPlan(_unpickled(recipe), share)


@lru_cache(_PLANS_KEPT)
def _unpickled(recipe: bytes) -> Executor:
    plan: Executor = pickle.loads(recipe)
    return plan


def _all_rows(irreps: Sequence[Irrep]) -> Portion:
    return [(number, irrep.dim) for number, irrep in enumerate(irreps)]
