"""The looped style: what its templates need to know."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, product
from typing import Any

import numpy as np

from sovc.ir import plans
from sovc.ir.program import inverse_scales
from sovc.targets.c.arithmetic import FLOATING, Arithmetic
from sovc.targets.c.codelet_tables import Tables
from sovc.targets.c.gather import coset_reordering, gather_variables
from sovc.targets.c.kernels import FIRST_KERNEL
from sovc.targets.c.render import interface, render
from sovc.targets.c.schedule import DIRECTIONS, Schedule, make_schedule
from sovc.targets.c.stages import tabulate_stages
from sovc.targets.c.straight import identifiers, print_in_memory, print_on_tile, stage_comment
from sovc.targets.c.tuning import Tuning


@dataclass(frozen=True)
class Looped:
    """The templates' variables, and what a caller must know. Sizes count real numbers."""

    variables: dict[str, Any]
    scratch: int
    """For each thread."""
    buffers: int
    """Shared by the threads of one transform."""
    lanes: int
    """In the widest vector. The work array has as many to spare, for alignment."""
    phases: int
    batches: bool

    @property
    def work(self) -> int:
        return self.lanes + self.scratch + self.buffers


def lay_out_looped(
    sweep: plans.Sweep,
    dtype: str,
    directions: tuple[str, ...],
    library: bool = False,
    tuning: Tuning = Tuning(),
    arithmetic: Arithmetic = FLOATING,
    entry_factors: Sequence[np.ndarray] = (),
    embedded: bool = False,
) -> Looped:
    """A library has the entry points for threads. `entry_factors` are those of `split_factors`, for each direction."""
    program = sweep.program
    schedule = replace(
        make_schedule(program, np.dtype(dtype).itemsize, tuning, bool(entry_factors)),
        directions=directions,
        arithmetic=arithmetic,
        factors=dict(zip(directions, entry_factors)),
        takes_scales=not arithmetic.modulus and not (embedded and sweep.scales is None),
    )
    depth, stages, lanes = schedule.depth, schedule.stages, schedule.lanes
    tables = Tables(arithmetic.field)
    tabled = tabulate_stages(schedule, tables)
    printed, layouts = {}, {}
    for way, number in product(directions, range(schedule.printed)):
        printed[way, number], layout = print_on_tile(schedule, number, way)
        if layout is not None:
            layouts[way] = layout
    uses = product(directions, sorted(schedule.straight))
    straight = {(way, number): print_in_memory(schedule, number, way, tables) for way, number in uses}
    spills = max((each.spills for codelets in [*printed.values(), *straight.values()] for each in codelets), default=0)
    size = schedule.points(len(stages))
    in_memory = depth < len(stages)
    partial = program.spectrum_size < program.size

    # Odd numbers of vectors keep the buffers from meeting in the same cache sets.
    rooms = [0, *(stage.input_size | 1 for stage in stages[1 : schedule.tiled])]
    if len(layouts) == len(directions):
        rooms[-1] = 0
    between = list(accumulate(rooms, initial=max(spills, tabled.slot_room // lanes)))
    scratch, batch_scratch = (
        lanes * (between[n] + schedule.points(n) * (1 + (n == 1))) for n in (depth, schedule.tiled)
    )
    factors = batch_scratch  # The inverse of a batch lists the scale of each coefficient after the tile.
    batch_scratch += schedule.batches * program.parts * program.spectrum_size
    scratch = scratch if in_memory else batch_scratch
    shapes = np.array([(irrep.dim, irrep.columns) for irrep in program.irreps])
    variables: dict[str, Any] = {
        "schedule": schedule,
        "arithmetic": arithmetic,
        "library": library,
        "embedded": embedded,
        "printed": printed,
        "straight": straight,
        "stage_names": identifiers(" ".join(stage.names[:1] + stage.names[-1:]) for stage in stages),
        "stage_comment": lambda way, number: "" if library and not embedded else stage_comment(schedule, number, way),
        "in_place": set(layouts),
        "descriptors": tabled.descriptors,
        "kernels": tabled.kernels,
        "first_kernel": FIRST_KERNEL,
        "between": between,
        "factors": factors,
        "scratch": scratch,
        "size": size,
        "spectrum_size": program.parts * program.spectrum_size,
        "scales": inverse_scales(program.irreps, program.size).tolist(),
        "shapes": tables.add(shapes),
        "in_memory": in_memory,
        "streams": in_memory and schedule.streams,
        "prefetches": schedule.prefetches,
    }
    if schedule.batches:
        whole, pairs = coset_reordering(sweep, schedule, len(stages)), program.interleaving()
        variables |= {
            "point_slots": tables.add(np.argsort(whole.rows[0])),
            "spectrum_slots": {way: tables.add(layouts[way][pairs] if way in layouts else pairs) for way in directions},
        }
    if in_memory:
        variables |= gather_variables(sweep, schedule, tables)
        variables["base_layouts"] = {
            way: tables.add(layout) for way, layout in layouts.items() if depth == schedule.tiled
        }
        variables |= {"in_coset_order": sweep.ordering is None, **_memory_passes(schedule, partial)}
    variables |= {"words": tables.words, "constants": tables.constants}
    if entry_factors:
        variables |= {"factor_start": len(tables.constants), "constants": np.append(tables.constants, tables.factors)}
    buffers = size * (1 + partial) if in_memory else 0
    phases = len(variables["phases"][directions[0]]) if in_memory else 0
    variables["single_work"] = lanes + scratch + buffers
    return Looped(variables, scratch, max(buffers, batch_scratch - scratch), lanes, phases, schedule.batches)


def _memory_passes(schedule: Schedule, partial: bool) -> dict[str, Any]:
    """The passes over memory. They alternate between the work array and the output, and the last writes the output.

    Every coset keeps its place throughout, even if a partial transform does not fill it.
    """
    top = len(schedule.stages) - 1
    middle = list(range(schedule.depth, top))
    forward: list[int | str] = ["base", *middle, "top", *(["interleave"] if schedule.parts == 2 else [])]
    buffers: dict[str, dict[int | str, tuple[str, str]]] = {}
    passing: dict[str, dict[int, tuple[bool, bool]]] = {}
    touched: dict[str, dict[int, tuple[int, ...]]] = {}
    for direction, passes in zip(DIRECTIONS, (forward, forward[::-1])):
        # A partial spectrum is too short to serve as a buffer.
        second = "(job->work + FFT_REALS)" if partial and direction == "forward" else "job->out"
        between = [("job->work", second)[left % 2] for left in range(len(passes) - 2, -1, -1)]
        names = ["job->in", *between, "job->out"]
        buffers[direction] = ends = {name: (names[i], names[i + 1]) for i, name in enumerate(passes)}
        turns = [name for name in passes if isinstance(name, int)]
        result = ends[turns[-1]][1] if turns else None
        passing[direction] = {n: (n != turns[0] and ends[n][0] != result, ends[n][1] != result) for n in turns}
        # What each middle stage brings into the cache first: 0 is its source, and 1 its target.
        near = [n for n in turns if schedule.streams and not schedule.is_far(n)]
        touched[direction] = {n: (0, 1) if [n] == near[:1] else (1,) if n in near else () for n in turns}
    phases = list(dict.fromkeys("middle" if isinstance(name, int) else name for name in forward))
    return {
        "buffers": buffers,
        "middle": middle,
        "passing": passing,
        "touched": touched,
        "phases": {way: phases[:: 1 if way == "forward" else -1] for way in schedule.directions},
        "top_cosets": schedule.stages[top].cosets,
        "top_pitch": schedule.points(top),
    }


def emit_library(
    sweep: plans.Sweep,
    dtype: str,
    tuning: Tuning = Tuning(),
    *,
    embedded: bool = False,
    arithmetic: Arithmetic = FLOATING,
    factors: np.ndarray | None = None,
) -> tuple[str, Looped]:
    """One direction of the looped code, with private entry points. Tables bound at load time spare the compiler.

    If it is `embedded` in a larger file, it holds its tables and exports nothing.
    """
    entry_factors = () if factors is None else (factors,)
    directions = (DIRECTIONS[sweep.transposed],)
    looped = lay_out_looped(sweep, dtype, directions, True, tuning, arithmetic, entry_factors, embedded)
    return render("looped.c.j2", **looped.variables, **interface(sweep.program, dtype, looped.work)), looped
