"""The stages of a schedule that run from tables: a descriptor for each codelet, and the kernels that they share."""

from math import ceil
from typing import NamedTuple

import numpy as np

from sovc.support.progress import track
from sovc.targets.c.circuit_blocks import Blocks, find_blocks
from sovc.targets.c.codelet_tables import SOURCE, TARGET, Tables, encode, running_order, with_copies
from sovc.targets.c.kernels import SUMS, Kernels
from sovc.targets.c.schedule import VECTOR_BYTES, Schedule
from sovc.targets.c.slots import assign_slots, assign_slots_apart
from sovc.targets.c.statements import Kernel
from sovc.targets.c.straight import PlacedCodelet, stage_jobs

_TILE_SLOTS, _NEAR_SLOTS, _FAR_SLOTS = (32 << 10, 8), (512 << 10, 8), (4 << 20, 32)
"""The most bytes of a codelet's slots and the most vectors in one: on a tile, in the cache, and beyond it."""

Name = tuple[str, str, int]
"""A direction, "tiled" on a tile or "table" in memory, and the number of a stage."""


class Descriptor(NamedTuple):
    """The fields of `fft_codelet`, in order."""

    code: int
    inputs: int
    outputs: int
    reads: int
    writes: int
    results: int
    columns: int
    lanes: int
    targets: int
    rows: int
    """Its inputs and outputs, as a measure of its work on one column."""


class TabledStages(NamedTuple):
    descriptors: dict[Name, list[Descriptor]]
    kernels: list[Kernel]
    slot_room: int
    """Real numbers that the largest codelet's slots take."""


def tabulate_stages(schedule: Schedule, tables: Tables) -> TabledStages:
    uses = [("tiled", number) for number in range(schedule.printed, schedule.tiled)]
    uses += [("table", n) for n in range(schedule.depth, len(schedule.stages)) if n not in schedule.straight]
    names = [(way, *use) for way in schedule.directions for use in uses]
    jobs = ((name, job) for name in names for job in stage_jobs(schedule, name[2], name[0], name[1] == "tiled"))
    total = sum(len(schedule.stages[number].codelets) for *_, number in names)
    work = [(name, job, find_blocks(job.circuit)) for name, job in track(jobs, "writing tables", total)]
    parts: dict[tuple[int, str], list[tuple[Blocks, int]]] = {}
    for (direction, _, number), job, blocks in work:
        parts.setdefault((number, direction), []).append((blocks, job.columns))
    kernels = Kernels(*(parts[key] for key in sorted(parts)), arithmetic=schedule.arithmetic)
    descriptors: dict[Name, list[Descriptor]] = {}
    slot_room = 0
    for name, job, blocks in work:
        descriptor, room = _describe(schedule, name, job, blocks, kernels, tables)
        descriptors.setdefault(name, []).append(descriptor)
        slot_room = max(slot_room, room)
    return TabledStages(descriptors, kernels.printed, slot_room)


def _direct_ends(schedule: Schedule, name: Name, job: PlacedCodelet) -> tuple[bool, bool]:
    """Whether the kernels themselves read the source, and whether they write the target."""
    direction, use, number = name
    if use == "tiled":
        return True, True
    # Without masks, a row must fill a vector, and those are at most half as wide as the widest.
    if not schedule.spread or 2 * job.columns < schedule.lanes or schedule.is_far(number):
        return False, False
    # The inverse scales the blocks on their way to the slots.
    return not (direction == "inverse" and number == len(schedule.stages) - 1), True


def _describe(
    schedule: Schedule, name: Name, job: PlacedCodelet, blocks: Blocks, kernels: Kernels, tables: Tables
) -> tuple[Descriptor, int]:
    circuit, (_, use, number) = job.circuit, name
    kinds = kernels.numbers(blocks)
    reads_directly, writes_directly = _direct_ends(schedule, name, job)
    far = np.zeros(circuit.values, np.int64)
    if writes_directly:
        far[circuit.outputs] = TARGET + job.writes
    far[: circuit.inputs] = SOURCE + job.reads if reads_directly else 0
    if writes_directly:
        slots = assign_slots_apart(blocks, kinds != SUMS, running_order(blocks, kinds), far > 0)
        supply = job.columns if use == "tiled" else ceil(job.columns / schedule.lanes)
    else:
        slots = assign_slots(blocks, kinds != SUMS)
        supply = ceil(job.columns * schedule.chunk(number) / schedule.lanes)
    count = int(slots.max(initial=0)) + 1
    room, most = _TILE_SLOTS if use == "tiled" else _FAR_SLOTS if schedule.is_far(number) else _NEAR_SLOTS
    # A slot is wide enough to pay for reading the table, narrow enough for a cache, and an even share of the supply.
    widest = max(2, min(most, room // (count * VECTOR_BYTES)))
    vectors = ceil(supply / ceil(supply / widest))
    lanes = vectors if use == "tiled" else vectors * schedule.lanes
    offsets = np.where(far > 0, far, slots * lanes)
    code, results = encode(blocks, kernels, offsets, tables), offsets[circuit.outputs]
    if writes_directly:  # An output may be an input, or the same value as another.
        astray = results != TARGET + job.writes
        code = with_copies(code, results[astray], TARGET + job.writes[astray])
    irreps = schedule.stages[number].irreps
    descriptor = Descriptor(
        code=tables.add(code),
        inputs=0 if reads_directly else len(job.reads),
        outputs=0 if writes_directly else len(job.writes),
        reads=0 if reads_directly else tables.add(job.reads),
        writes=0 if writes_directly else tables.add(job.writes),
        results=0 if writes_directly else tables.add(results),
        columns=job.columns,
        lanes=lanes,
        targets=tables.add(np.array([(target.irrep, irreps[target.irrep].dim) for target in job.targets])),
        rows=len(job.reads) + len(job.writes),
    )
    return descriptor, count * vectors * schedule.lanes
