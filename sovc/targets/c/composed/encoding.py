"""Routines as tables of 32-bit words. Each record has the fields of its struct in templates/composed.c.j2, in order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from math import ceil
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.constants import equality_classes
from sovc.ir.plans import Diagonal, Gather, Identity, Mirror, Sweep, Unfold
from sovc.support.errors import TooLargeError
from sovc.support.segments import number_by_first_use, row_fingerprints, run_heads
from sovc.targets.c.arithmetic import FLOATING, Arithmetic
from sovc.targets.c.circuit_blocks import find_blocks
from sovc.targets.c.codelet_tables import Tables, encode
from sovc.targets.c.composed.diagonals import factor_table
from sovc.targets.c.composed.lookahead import lines_ahead
from sovc.targets.c.composed.passes import IN, MAX_LOOPS, OUT, SQUARES, Pass
from sovc.targets.c.composed.printing import PrintedPass, print_pass
from sovc.targets.c.composed.routines import FIRST_BUFFER, SECOND_BUFFER, SOURCE, Routine, Single
from sovc.targets.c.kernels import SUMS, Kernels
from sovc.targets.c.schedule import VECTOR_BYTES
from sovc.targets.c.slots import assign_slots

PASS, GATHER, RUNS, DIAGONAL, MIRROR, UNFOLD, SWEEP, ROUTINE = range(8)
DIRECT = 3
"""A side's mode if the printed code moves its data."""
_NEGATED, _ZERO = 1 << 31, (1 << 32) - 1
_SHORTEST_RUNS = 8
"""Real numbers. A gather whose runs are longer on average is copied a run at a time."""
_CHUNK_BYTES = 1 << 18
_WIDE_CHUNK_BYTES = 1 << 21
"""Routines up to this size take a vector of repeats at a time, since some of their passes have no other lanes."""
_SLOT_BYTES = 24 << 10
_WIDEST_SLOT = 8
_LARGEST_TILE = 300 << 10
_STREAMED_BYTES = 1 << 20
_LONGEST_GROUP = 64
_PRINTED_TERMS = 2600
_ALL_PRINTED_TERMS = 5200
"""For each direction. It bounds the C compiler's time."""
_HOT_SHARE = 0.05


class Need(NamedTuple):
    """The real numbers of work that a routine takes: for its own buffers, and for whatever it calls."""

    buffers: int
    inner: int


class Encoder:
    """Writes the tables of some routines and all that they call. Sweeps are only numbered."""

    def __init__(self, roots: Sequence[Routine], itemsize: int, arithmetic: Arithmetic = FLOATING) -> None:
        self.routines, self.arithmetic = roots, arithmetic
        self.tables, self.itemsize, self.lanes = Tables(arithmetic.field), itemsize, VECTOR_BYTES // itemsize
        self.sweeps: dict[Sweep, int] = {}
        self.slot_room = 0
        self.factors: list[np.ndarray] = []
        """The tables of the diagonals."""
        self._factor_count = 0
        self._runs = _count_runs(roots)
        self._to_print = {body for root in roots for body in _worth_printing(_count_runs([root]))}
        self.printed: dict[PrintedPass, int] = {}
        circuits: Counter[Circuit] = Counter()
        for body, runs in self._runs.items():
            if isinstance(body, Pass) and body not in self._to_print:
                circuits[body.circuit] += runs * body.items
            elif isinstance(body, Sweep):
                self.sweeps[body] = len(self.sweeps)
        self._blocks = {circuit: find_blocks(circuit) for circuit in circuits}
        self.kernels = Kernels(
            [(self._blocks[circuit], runs) for circuit, runs in circuits.items()], arithmetic=arithmetic, in_slots=True
        )
        self._records: dict[object, tuple[int, int]] = {}
        self._slots, self._code = cache(self._assign_slots), cache(self._encode_circuit)
        self.roots = [self._record(root)[1] for root in roots]
        self.takes_real_input = any(kind in (MIRROR, UNFOLD) for kind, _ in self._records.values())

    def need(self, root: Routine, sweep_work: Sequence[int]) -> Need:
        @cache
        def of(routine: Routine) -> Need:
            bodies = [operation.body for step in routine.steps for operation in step.operations]
            inner = [sum(of(body)) for body in bodies if isinstance(body, Routine)]
            inner += [sweep_work[self.sweeps[body]] for body in bodies if isinstance(body, Sweep)]
            return Need(self._chunk(routine) * sum(self._buffers(routine)), max(inner, default=0))

        return of(root)

    def _record(self, body: Pass | Single | Sweep | Routine) -> tuple[int, int]:
        """The kind of an operation, and the place of its record."""
        if body not in self._records:
            if isinstance(body, Pass):
                kind, fields = PASS, self._pass(body)
            elif isinstance(body, Routine):
                kind, fields = ROUTINE, self._routine(body)
            elif isinstance(body, Sweep):
                kind, fields = SWEEP, [*(body.program.parts * size for size in body.sizes), self.sweeps[body]]
            else:
                kind, fields = self._single(body)
            self._records[body] = kind, self._add(np.array(fields))
        return self._records[body]

    def _add(self, words: np.ndarray) -> int:
        if words.max(initial=0) >> 32:
            raise TooLargeError("a step of this transform has over 2^32 real numbers, too many for its tables")
        return self.tables.add(words)

    def _add_factors(self, factors: np.ndarray) -> int:
        self.factors.append(np.append(factors.ravel(), np.zeros(-factors.size % self.lanes)))
        self._factor_count += self.factors[-1].size
        return self._factor_count - self.factors[-1].size

    def _buffers(self, routine: Routine) -> list[int]:
        return [self.lanes * ceil(routine.buffer(name) / self.lanes) for name in (FIRST_BUFFER, SECOND_BUFFER)]

    def _chunk(self, routine: Routine) -> int:
        """How many repeats go through the steps together."""
        if len(routine.steps) == 1:
            return 1 << 30
        size = self.itemsize * max(max(step.inputs, step.outputs) for step in routine.steps)
        passes = [each.body for step in routine.steps for each in step.operations]
        is_narrow = any(
            not isinstance(each, Pass | Single) or getattr(each, "items", self.lanes) < self.lanes for each in passes
        )
        vectors = max(_CHUNK_BYTES // size // self.lanes, is_narrow and size * self.lanes <= _WIDE_CHUNK_BYTES)
        return max(1, self.lanes * vectors)

    def _routine(self, routine: Routine) -> list[int]:
        operations = [
            (*self._record(each.body), phase, source, target, each.reads, each.writes, each.repeats)
            for phase, (step, source, target) in enumerate(
                zip(routine.steps, [SOURCE, *routine.targets], routine.targets)
            )
            for each in step.operations
        ]
        sizes = routine.steps[0].inputs, routine.steps[-1].outputs
        return [*sizes, self._add(np.array(operations)), len(operations), self._chunk(routine), *self._buffers(routine)]

    def _assign_slots(self, circuit: Circuit) -> np.ndarray:
        slots = assign_slots(self._blocks[circuit], self.kernels.numbers(self._blocks[circuit]) != SUMS)
        # The rows of a block often lie a power of two apart, and would all meet in one set of the cache.
        return slots + slots // 32 + slots // 1024

    def _encode_circuit(self, circuit: Circuit, lanes: int) -> int:
        return self._add(encode(self._blocks[circuit], self.kernels, self._slots(circuit) * lanes, self.tables))

    def _pass(self, body: Pass) -> list[int]:
        circuit, is_printed = body.circuit, body in self._to_print
        if is_printed:
            slots = [np.arange(circuit.inputs), circuit.inputs + np.arange(len(circuit.outputs))]
        else:
            slots = [self._slots(circuit)[values] for values in (np.arange(circuit.inputs), circuit.outputs)]
        count = int(slots[OUT].max(initial=circuit.inputs) if is_printed else self._slots(circuit).max()) + 1
        vectors = self._vectors_per_slot(count, body)
        run, rest = divmod(body.loops[0].length if body.loops else 1, self.lanes)
        is_regular = [body.mode(side) != SQUARES or body.lines(side, self.lanes) is not None for side in (IN, OUT)]
        direct = [is_printed and not rest and each for each in is_regular]
        if any(direct):  # A group must not leave its run of the innermost loop.
            most = _LONGEST_GROUP if all(direct) and not any(body.scalings) else vectors
            vectors = max(each for each in range(1, most + 1) if run % each == 0)
        lanes = self.lanes * vectors
        self.slot_room = max(self.slot_room, 0 if all(direct) else count * lanes)
        slots = [places * lanes for places in slots]
        tables = [scaling and factor_table(body, side, lanes) for side, scaling in enumerate(body.scalings)]
        if is_printed:
            printed = print_pass(body, direct, slots, tables, self.lanes, self.arithmetic)
            fields = [self.printed.setdefault(printed, len(self.printed)), 1, lanes]
        else:
            fields = [self._code(circuit, lanes), 0, lanes]
        fields.append(any(scaling and not scaling.is_uniform for scaling in body.scalings))
        for side, (scaling, table) in enumerate(zip(body.scalings, tables)):
            mode, rows = DIRECT if direct[side] else body.mode(side), body.rows[side]
            order = np.argsort(rows) if mode == SQUARES else slice(None)
            loops = [*(loop.strides[side] for loop in body.loops), *[0] * MAX_LOOPS][:MAX_LOOPS]
            fields += [mode, len(rows), self._add(rows[order]), self._add(slots[side][order]), *loops]
            if scaling is None or table is None:
                fields += [0, 0, 0, 0, 0]
                continue
            groups = self._add_factors(table.values) + table.groups
            targets = self._add(np.stack([slots[side], table.rows], axis=1))
            fields += [1 + scaling.diagonal.is_complex, table.by_lane, len(groups) > 1, self._add(groups), targets]
        return fields + [*(loop.length for loop in body.loops), *[1] * MAX_LOOPS][:MAX_LOOPS]

    def _vectors_per_slot(self, slots: int, body: Pass) -> int:
        """Wide enough to pay for reading the table, and narrow enough for a cache."""
        size = slots * VECTOR_BYTES
        widest = max(2 if 2 * size <= _LARGEST_TILE else 1, min(_WIDEST_SLOT, _SLOT_BYTES // size))
        if len(body.circuit.operands) > _PRINTED_TERMS and body.items * size > _STREAMED_BYTES * self.lanes:
            # So many rows are beyond the hardware's prefetching, and each visit to one should fetch several lines.
            widest = max(widest, min(_WIDEST_SLOT, 2 * _LARGEST_TILE // size))
        if all(scaling is None or scaling.is_uniform for scaling in body.scalings):
            return widest
        supply = ceil(body.items / self.lanes)
        return ceil(supply / ceil(supply / widest))

    def _single(self, body: Single) -> tuple[int, list[int]]:
        plan, unit = body.plan, body.value.unit
        sizes = [plan.inputs * unit, plan.outputs * unit]
        if isinstance(plan, Identity):
            return RUNS, [*sizes, 1, unit, self._add(np.array([0, 0, 0, 0, plan.size]))]
        if isinstance(plan, Diagonal):
            factors = np.stack([plan.factors.real, plan.factors.imag], axis=1) if plan.is_complex else plan.factors
            starts = _ZERO if plan.lengths is None else self._add(np.cumsum([0, *plan.lengths]))
            width = body.value.width if plan.is_complex else 0
            return DIAGONAL, [*sizes, len(plan.factors), unit, starts, self._add_factors(factors), width]
        if isinstance(plan, Mirror):
            classes = equality_classes(plan.weights.ravel()).reshape(-1, 2)
            numbers, firsts = number_by_first_use(row_fingerprints(classes))
            table = np.column_stack([plan.reads, 2 * plan.writes, 4 * numbers])
            weights = self._add_factors(plan.weights[firsts].view(float))
            return MIRROR, [*sizes, len(table), unit, self._add(table), weights]
        if isinstance(plan, Unfold):
            half, rows = len(plan.twiddles), plan.mirrored_rows
            twiddles = self._add_factors((plan.twiddles[: half // 2 + 1] / 2j).view(float))
            return UNFOLD, [*sizes, len(rows), unit, self._add(rows), twiddles, half]
        return self._gather(plan, sizes, unit)

    def _gather(self, plan: Gather, sizes: list[int], unit: int) -> tuple[int, list[int]]:
        sources = plan.index if plan.negated is None else plan.index + _NEGATED * plan.negated
        sources = np.where(plan.index < 0, _ZERO, sources)
        keys, mirrored = (
            np.where(plan.index < 0, -_ZERO, sources - np.arange(plan.outputs)),
            np.zeros(plan.outputs, bool),
        )
        if plan.negated is not None and unit == 1 and not self.arithmetic.modulus:
            # Complex numbers that come conjugated and in reverse, as in a real FFT, make runs too.
            pairs = np.flatnonzero((np.diff(sources) == _NEGATED + 1) & (sources[1:] != _ZERO))
            keys[pairs] = keys[pairs + 1] = -2 * _ZERO - sources[pairs] - pairs
            mirrored[pairs] = True
        heads = np.flatnonzero(run_heads(keys))
        if len(heads) * _SHORTEST_RUNS > sizes[OUT]:
            is_far = sizes[IN] * self.itemsize > _CHUNK_BYTES
            ahead = self._add(lines_ahead(np.maximum(plan.index, 0) * unit, self.lanes)) if is_far else _ZERO
            return GATHER, [*sizes, plan.outputs, unit, self._add(sources), ahead, int(sources.max() >= _NEGATED)]
        runs = np.append(np.stack([sources[heads], heads, mirrored[heads]], axis=1), [0, plan.outputs])
        return RUNS, [*sizes, len(heads), unit, self._add(runs)]


def _worth_printing(runs: Counter[object]) -> Iterator[Pass]:
    """The small circuits that move the most data."""
    work = {body: n * body.items * body.circuit.inputs for body, n in runs.items() if isinstance(body, Pass)}
    room, hot = _ALL_PRINTED_TERMS, _HOT_SHARE * sum(work.values())
    for body in sorted(work, key=lambda body: -work[body]):
        terms = len(body.circuit.operands)
        if work[body] >= hot and 0 < terms <= min(room, _PRINTED_TERMS):
            room -= terms
            yield body


def _count_runs(roots: Sequence[Routine]) -> Counter[object]:
    """How often each body runs."""
    finished: dict[Routine, None] = {}

    def visit(routine: Routine) -> None:
        for step in routine.steps:
            for body, *_ in step.operations:
                if isinstance(body, Routine) and body not in finished:
                    visit(body)
        finished[routine] = None

    for root in roots:
        visit(root)
    runs: Counter[object] = Counter(roots)
    for routine in reversed(finished):
        for step in routine.steps:
            for body, repeats, *_ in step.operations:
                runs[body] += runs[routine] * repeats
    return runs
