"""Codelets as straight-line code on whole vectors, with constant addresses.

On a tile, a vector is one row of a column in several cosets. In memory it is one row in several adjacent columns.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.counts import count_circuit
from sovc.ir.program import Target
from sovc.ir.transpose import transpose
from sovc.structures.irreps import Irrep
from sovc.targets.c.circuit_blocks import depth_first_nodes
from sovc.targets.c.codelet_tables import Tables
from sovc.targets.c.schedule import Schedule
from sovc.targets.c.statements import print_circuit

_REGISTERS = 24
"""For values. Constants take the others."""


class PlacedCodelet(NamedTuple):
    """A codelet in one direction, with the places of its first column."""

    circuit: Circuit
    reads: np.ndarray
    writes: np.ndarray
    columns: int
    targets: tuple[Target, ...]


class StraightCodelet(NamedTuple):
    name: str
    source: Irrep
    statements: list[str]
    spills: int
    """The vectors of scratch that it needs."""


def stage_jobs(schedule: Schedule, number: int, direction: str, on_tile: bool) -> list[PlacedCodelet]:
    stage = schedule.stages[number]
    places = stage.places(None if on_tile or not schedule.spread else schedule.points(number))
    return [
        PlacedCodelet(codelet.circuit, reads, writes, source.columns, codelet.targets)
        if direction == "forward"
        else PlacedCodelet(transpose(codelet.circuit), writes, reads, source.columns, codelet.targets)
        for codelet, source, (reads, writes) in zip(stage.codelets, stage.sources, places)
    ]


def identifiers(things: Iterable[object]) -> list[str]:
    """Distinct pieces of C names that resemble the things: ((2, 1), (1,)) becomes 2_1_and_1."""
    names: dict[str, None] = {}
    for thing in things:
        text = str(thing).replace("()", "0").replace("), ", " and ").replace("+", " plus ").replace("-", " minus ")
        name = "_".join(re.findall(r"[A-Za-z0-9]+", text))[:40].strip("_") or "0"
        while name in names:
            name += f"_no{len(names)}"
        names[name] = None
    return list(names)


def stage_comment(schedule: Schedule, number: int, direction: str) -> str:
    """Its name and its real operations in one whole transform, with any factors that it pays."""
    stage, counts = schedule.stages[number], np.zeros(2, np.int64)
    for job in stage_jobs(schedule, number, direction, on_tile=True):
        counts += np.multiply(count_circuit(job.circuit), job.columns * schedule.repetitions(number))
    if number == len(schedule.stages) - 1 and schedule.is_scaled(direction):
        counts[1] += stage.output_size
    return f"Stage {' > '.join(stage.names)}, {direction}: {counts[0]} adds and {counts[1]} mults"


def print_on_tile(schedule: Schedule, number: int, direction: str) -> tuple[list[StraightCodelet], np.ndarray | None]:
    """The codelets and, if the stage runs in place, where the tile then holds each number of the spectrum."""
    jobs, layout = stage_jobs(schedule, number, direction, on_tile=True), None
    size = schedule.points(number + 1)
    # The stages below it run in place through a smaller buffer, which takes at least two.
    if number == schedule.tiled - 1 >= 2 and schedule.stages[number].input_size == size:
        jobs, layout = _in_place(jobs, direction, size) or (jobs, None)
    ends = [
        ([f"in[{at}]" for at in job.reads.tolist()], [f"out[{at}] = @" for at in job.writes.tolist()]) for job in jobs
    ]
    return _codelets(schedule, number, jobs, ends), layout


def print_in_memory(schedule: Schedule, number: int, direction: str, tables: Tables) -> list[StraightCodelet]:
    """The top stage multiplies each coefficient by its factor or its block's scale as it writes or reads it."""
    stage, jobs, ends = schedule.stages[number], stage_jobs(schedule, number, direction, on_tile=False), []
    for job in jobs:
        width = min(job.columns, schedule.lanes)
        rows = job.writes if direction == "forward" else job.reads
        if number < len(schedule.stages) - 1 or not schedule.is_scaled(direction):
            factors = [""] * len(rows)
        elif direction in schedule.factors:
            starts = tables.add_factors(schedule.factors[direction][rows[:, None] + np.arange(job.columns)])
            factors = [f"FFT_GET({width}, factors + {start}) * " for start in starts.tolist()]
        else:
            factors = [f"FFT_C(scales[{to.irrep}]) * " for to in job.targets for _ in range(stage.irreps[to.irrep].dim)]
        reads = [f"FFT_GET({width}, in + {at})" for at in job.reads.tolist()]
        writes = [f"FFT_PUT({width}, out + {at}, @)" for at in job.writes.tolist()]
        if direction == "forward":
            writes = [write.replace("@", f"{factor}@") for write, factor in zip(writes, factors)]
        else:
            reads = [factor + read for read, factor in zip(reads, factors)]
        ends.append((reads, writes))
    return _codelets(schedule, number, jobs, ends)


def _codelets(
    schedule: Schedule, number: int, jobs: list[PlacedCodelet], ends: list[tuple[list[str], list[str]]]
) -> list[StraightCodelet]:
    sources, codelets = schedule.stages[number].sources, []
    for name, source, job, end in zip(identifiers(source.label for source in sources), sources, jobs, ends):
        (statements,), spills = print_circuit(job.circuit, *end, schedule.arithmetic, "fft_vec", _REGISTERS)
        codelets.append(StraightCodelet(name, source, statements, spills))
    return codelets


def _in_place(jobs: list[PlacedCodelet], direction: str, size: int) -> tuple[list[PlacedCodelet], np.ndarray] | None:
    """The jobs with their upper side laid over their lower side, and where each number of the upper side then is."""
    layout, moved = np.arange(size), []
    for job in jobs:
        if (pairs := _pair_in_place(job.circuit)) is None:
            return None
        if direction == "forward":
            new = job._replace(writes=job.reads[pairs])
            usual, now = job.writes, new.writes
        else:
            new = job._replace(reads=job.writes[np.argsort(pairs)])
            usual, now = job.reads, new.reads
        layout[usual[:, None] + np.arange(job.columns)] = now[:, None] + np.arange(job.columns)
        moved.append(new)
    return moved, layout


def _pair_in_place(circuit: Circuit) -> np.ndarray | None:
    """For each output, an input that has been read by then, whose place it can take; or None."""
    outputs = circuit.outputs.tolist()
    if len(set(outputs)) != circuit.inputs or len(outputs) != circuit.inputs:
        return None
    pairs = {value: value for value in outputs if value < circuit.inputs}
    wanted, seen = set(outputs), set(pairs)
    free: list[int] = []
    for node in depth_first_nodes(circuit):
        operands = circuit.operands[circuit.starts[node] : circuit.starts[node + 1]].tolist()
        free += [value for value in operands if value < circuit.inputs and value not in seen]
        seen.update(operands)
        if circuit.inputs + node in wanted:
            if not free:
                return None
            pairs[circuit.inputs + node] = free.pop()
    return np.array([pairs[value] for value in outputs])
