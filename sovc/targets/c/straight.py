"""Codelets as straight-line code on whole vectors, with constant addresses.

On a tile, a vector is one row of a column in several cosets. In memory it is one row in several adjacent columns.
The printer decides which values wait outside the registers: left to itself, the C compiler takes far longer over that.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.counts import count_circuit
from sovc.ir.program import Target
from sovc.targets.c.arithmetic import Arithmetic, Term
from sovc.targets.c.blocks import depth_first_nodes
from sovc.targets.c.schedule import Schedule
from sovc.targets.c.tables import Tables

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
    label: object
    columns: int
    rows: int
    statements: list[str]
    spills: int
    """The vectors of scratch that it needs."""


def stage_jobs(schedule: Schedule, number: int, direction: str, on_tile: bool) -> list[PlacedCodelet]:
    stage = schedule.stages[number]
    places = stage.places(None if on_tile or not schedule.spread else schedule.points(number))
    return [
        PlacedCodelet(codelet.circuit, reads, writes, source.columns, codelet.targets)
        if direction == "forward"
        else PlacedCodelet(schedule.transposed(codelet.circuit), writes, reads, source.columns, codelet.targets)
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
    stage, codelets = schedule.stages[number], []
    names = identifiers(source.label for source in stage.sources)
    for name, (label, dim, columns), job, end in zip(names, stage.sources, jobs, ends):
        statements, spills = _statements(job.circuit, *end, schedule.arithmetic)
        codelets.append(StraightCodelet(name, label, columns, stage.cosets * dim, statements, spills))
    return codelets


def _statements(
    circuit: Circuit, reads: Sequence[str], writes: Sequence[str], arithmetic: Arithmetic
) -> tuple[list[str], int]:
    """Each input is read once, when first needed, and each output replaces the @ of its write as soon as it exists.

    A few variables stand for the registers. Past those, the value whose next use is furthest off waits in `spill`.
    """
    starts, operands, weights = (array.tolist() for array in (circuit.starts, circuit.operands, circuit.coefficients))
    order, sums = depth_first_nodes(circuit), arithmetic.sums()
    uses: defaultdict[int, list[int]] = defaultdict(list)
    for turn, node in reversed(list(enumerate(order))):
        for operand in operands[starts[node] : starts[node + 1]]:
            uses[operand].append(turn)
    sinks = defaultdict(list)
    for value, write in zip(circuit.outputs.tolist(), writes):
        sinks[value].append(write)
    lines: list[str] = []
    held: dict[int, str] = {}
    spilled: dict[int, int] = {}
    variables, spare_variables, spare_places = dict[str, None](), list[str](), list[int]()

    def define(value: int, terms: Iterable[Term]) -> None:
        name = held[value] = spare_variables.pop() if spare_variables else f"t{len(variables)}"
        variables[name] = None
        if (text := sums.define(name, terms)) != name:
            lines.append(f"{name} = {text};")
        lines.extend([] if uses[value] or value in sinks else [f"(void){name};"])
        lines.extend(write.replace("@", sums.stored(name)) + ";" for write in sinks.pop(value, ()))

    def release_if_dead(value: int) -> None:
        if not uses[value]:
            spare_variables.append(held.pop(value))
            spare_places.extend([spilled.pop(value)] if value in spilled else [])

    for value in range(circuit.inputs):
        if not uses[value]:
            define(value, [(1, reads[value])])
            release_if_dead(value)
    for node in order:
        span = slice(starts[node], starts[node + 1])
        for operand in operands[span]:
            if operand not in held:
                define(operand, [(1, f"spill[{spilled[operand]}]" if operand in spilled else reads[operand])])
        terms = [(weight, held[operand]) for weight, operand in zip(weights[span], operands[span])]
        for operand in operands[span]:
            uses[operand].pop()
            release_if_dead(operand)
        define(circuit.inputs + node, terms)
        release_if_dead(circuit.inputs + node)
        while len(held) > _REGISTERS:
            latest = max(held, key=lambda value: uses[value][-1])
            if latest not in spilled:
                spilled[latest] = spare_places.pop() if spare_places else len(spilled)
                lines.append(f"spill[{spilled[latest]}] = {sums.stored(held[latest])};")
            spare_variables.append(held.pop(latest))
    return [f"fft_vec {', '.join(variables)};", *lines], len(spare_places)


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
