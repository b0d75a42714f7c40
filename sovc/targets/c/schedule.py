"""How the looped code runs a program: which stages are fused, which are printed, and which axis carries the lanes.

The low stages run on a tile that holds one coset of a subgroup in each lane, and stays in the cache. Each higher
stage is one pass over memory, with the lanes across columns. A stage of either kind is straight-line code if that is
faster and the C compiler can afford it, and otherwise runs from tables. The schedule is the same for every target: it
is sized for the widest vectors, which narrower ones divide.
"""

from dataclasses import dataclass, field, replace
from math import ceil, prod
from typing import Any

import numpy as np

from sovc.ir.merge import merge_stages
from sovc.ir.program import Program, Stage
from sovc.targets.c.arithmetic import FLOATING, Arithmetic
from sovc.targets.c.tuning import Tuning

DIRECTIONS = ("forward", "inverse")
"""The entry points of a sweep. Its "inverse" is the transposed sweep after a scale for each block, so with no scales it
gives the plan's adjoint."""
VECTOR_BYTES = 64
_FUSED_INPUTS = 32
"""A fused codelet should about fit the registers."""
_FUSED_TERMS = 3000
_PRINTED_CODELET_TERMS = 12_000
_TILE_VECTORS = 6000
"""Two tiles should fit the second-level cache."""
_CHUNK_BYTES = 1 << 18
_CACHED_BYTES = 1 << 20
"""Prefetching pays only for larger arrays."""


@dataclass(frozen=True)
class Schedule:
    stages: list[Stage]
    """On real numbers, with small ones fused."""
    lanes: int
    """Numbers in the widest vector."""
    parts: int
    printed: int
    """Stages below this one are straight-line code when they run on a tile."""
    depth: int
    """Stages below this one run on a tile."""
    batches: bool
    """Whether all stages can also run on a tile, with one item of a batch in each lane."""
    directions: tuple[str, ...] = DIRECTIONS
    tuning: Tuning = Tuning()
    straight: frozenset[int] = frozenset()
    """The stages that are straight-line code when they run in memory."""
    spread: bool = True
    """Whether the rows of each stage have fixed places in memory. If not, the caller gives them."""
    arithmetic: Arithmetic = FLOATING
    factors: dict[str, np.ndarray] = field(default_factory=dict)
    """For each direction, the factor by which the top stage multiplies each coefficient, if it does."""
    takes_scales: bool = True
    """Whether the inverse may be given a factor for each block."""

    def is_scaled(self, direction: str) -> bool:
        """Whether the top stage multiplies each coefficient by something."""
        return direction in self.factors or (direction == "inverse" and self.takes_scales)

    @property
    def tiled(self) -> int:
        """Stages below this one run on a tile, at least for a batch."""
        return len(self.stages) if self.batches else self.depth

    @property
    def prefetches(self) -> bool:
        return self.points(len(self.stages)) * VECTOR_BYTES // self.lanes > _CACHED_BYTES

    @property
    def streams(self) -> bool:
        """Whether the whole array is too large for the cache."""
        return self.is_far(len(self.stages) - 1)

    def is_far(self, stage: int) -> bool:
        """Whether one repetition of a stage is too large for the cache."""
        return self.points(stage + 1) * VECTOR_BYTES // self.lanes > self.tuning.cache_bytes

    def points(self, depth: int) -> int:
        """Real numbers in the input of one coset of the group that the first `depth` stages reach."""
        return self.parts * prod(stage.cosets for stage in self.stages[:depth])

    def repetitions(self, stage: int) -> int:
        return prod(later.cosets for later in self.stages[stage + 1 :])

    def chunk(self, stage: int) -> int:
        """How many repetitions of a stage are worked on together: enough to fill the lanes, few enough to be cached."""
        size = self.stages[stage].input_size * VECTOR_BYTES // self.lanes
        return max(1, min(self.repetitions(stage), _CHUNK_BYTES // size))


def make_schedule(program: Program, itemsize: int, tuning: Tuning = Tuning(), prints_top: bool = False) -> Schedule:
    stages = _fuse(program.real_stages())
    plain = Schedule(stages, VECTOR_BYTES // itemsize, program.parts, 0, 0, False, tuning=tuning)
    depths = [depth for depth in range(len(stages) + 1) if plain.points(depth) <= _TILE_VECTORS]
    fits_whole = program.size == program.spectrum_size and len(stages) in depths
    options = [
        _with_printing(replace(plain, depth=depth, batches=fits_whole or depth == len(stages)), prints_top)
        for depth in (depths if tuning.depth is None else [tuning.depth])
    ]
    return min(options, key=_estimate_cycles)


def _with_printing(schedule: Schedule, prints_top: bool) -> Schedule:
    """Stages are printed from the bottom up while the budget lasts, since a lower one has far less code."""
    room, printed, straight = schedule.tuning.printed_terms, 0, {len(schedule.stages) - 1} if prints_top else set()
    if schedule.streams:  # Waiting for memory hides most of the gain, and its tables already take long to compile.
        room //= 3
    for number, stage in enumerate(schedule.stages):
        room -= sum(_terms(stage))
        if room < 0 or max(_terms(stage)) > _PRINTED_CODELET_TERMS:
            break
        printed += number < schedule.tiled
        pays = _cycles_in_memory(schedule, number, True) < _cycles_in_memory(schedule, number, False)
        if number >= schedule.depth and pays and not schedule.is_far(number):
            straight.add(number)
    return replace(schedule, printed=printed, straight=frozenset(straight))


def alternatives(program: Program, itemsize: int) -> list[dict[str, Any]]:
    """Changes to a `Tuning` that are worth timing, the weightiest first."""
    usual = make_schedule(program, itemsize)
    depths = [depth for depth in (usual.depth - 1, usual.depth + 1) if 0 < depth <= len(usual.stages)]
    return [
        {"printed_terms": 200_000},
        *({"depth": depth} for depth in depths if usual.points(depth) <= _TILE_VECTORS),
        {"cache_bytes": 1 << 20},
        {"cache_bytes": 64 << 20},
    ]


def _terms(stage: Stage) -> list[int]:
    return [len(codelet.circuit.operands) for codelet in stage.codelets]


def _fuse(stages: list[Stage]) -> list[Stage]:
    fused = stages[:1]
    for upper in stages[1:]:
        lower = fused[-1]
        inputs = upper.cosets * max(codelet.circuit.inputs for codelet in lower.codelets)
        upper_terms = _terms(upper)
        terms = upper.cosets * sum(_terms(lower))
        terms += sum(upper_terms[target.irrep] for codelet in lower.codelets for target in codelet.targets)
        if inputs <= _FUSED_INPUTS and terms <= _FUSED_TERMS:
            fused[-1] = merge_stages(lower, upper)
        else:
            fused.append(upper)
    return fused


def _estimate_cycles(schedule: Schedule) -> float:
    """A rough model: it only has to rank the depths."""
    lanes, depth = schedule.lanes, schedule.depth
    cosets = schedule.repetitions(depth - 1)
    tiles = ceil(cosets / lanes)
    # A large tile would push arrays out of the cache that otherwise just fit.
    is_crowded = schedule.points(depth) * VECTOR_BYTES > _CHUNK_BYTES and not schedule.prefetches
    cycles = (4.0 + 6 * is_crowded) * tiles * schedule.points(depth) + 20.0 * cosets
    for number, stage in enumerate(schedule.stages[:depth]):
        for source, codelet, terms in zip(stage.sources, stage.codelets, _terms(stage)):
            rows = codelet.circuit.inputs
            each = 0.3 * terms + rows if number < schedule.printed else 0.6 * terms + 5 * rows
            cycles += each * source.columns * tiles * schedule.repetitions(number) / cosets
    higher = range(depth, len(schedule.stages))
    return cycles + sum(_cycles_in_memory(schedule, number, number in schedule.straight) for number in higher)


def _cycles_in_memory(schedule: Schedule, number: int, is_straight: bool) -> float:
    stage, repetitions, chunk = schedule.stages[number], schedule.repetitions(number), schedule.chunk(number)
    cycles = 0.0
    for source, codelet, terms in zip(stage.sources, stage.codelets, _terms(stage)):
        rows, groups = codelet.circuit.inputs, ceil(source.columns / schedule.lanes)
        if is_straight:
            cycles += repetitions * groups * (10 + 0.35 * terms + 2 * rows)
        else:  # Tables can fill a vector from several repetitions.
            vectors = ceil(source.columns * chunk / schedule.lanes)
            cycles += repetitions / chunk * terms * (0.6 * vectors + 0.5 * ceil(vectors / 4))
            cycles += repetitions * (40 + rows * (3 + 4 * groups))
    return cycles
