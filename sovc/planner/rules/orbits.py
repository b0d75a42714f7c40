"""The rule for a space that is given by its orbits down a chain.

Level by level, the transform would cross memory once for each level. So the chain is cut near its middle, as in the
four-step FFT. Below the cut there is one circuit for each kind of orbit, with the copies of that orbit across the
lanes. Then the values are transposed. Above the cut there is one circuit for each irreducible, with its rows across
the lanes. A part that is too large for one circuit is cut again, on a detour that the other values do not take.
"""

from collections.abc import Container, Hashable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.merge import Splicer
from sovc.ir.plans import Codelets, Gather, Identity, Job, Permute, Plan, compose
from sovc.passes.pipeline import optimise, realise
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request
from sovc.planner.rules.span_circuits import SpanCircuits
from sovc.planner.rules.spans import Span
from sovc.planner.rules.steps import side_by_side
from sovc.planner.rules.sweep import inverse_of
from sovc.structures.diagram import Vertex
from sovc.structures.fields import Field
from sovc.structures.homogeneous import OrbitSpace
from sovc.structures.orbits import Orbit, Tree, under
from sovc.support.resources import check_memory

_LANES = 8
_LARGEST_CIRCUIT = 1 << 14
_LARGEST_LONE_CIRCUIT = 1 << 8
"""Inputs, of a circuit that fills its lanes and of one that does not."""
_MOST_TERMS = 1 << 20
_PASSES = ("drop-permutations", "dead-code", "fold-scales")
_PLANNING_BYTES = 10
"""For each point."""


def plan_orbits(space: OrbitSpace, request: Request, planner: Planner) -> Planned:
    check_memory(_PLANNING_BYTES * space.size, f"planning {space.name}")
    irreps = space.blocks(request.labels)
    wanted = None if request.labels is None else under(space.diagram, list(map(space.vertex, request.labels)))
    builder = _SpanPlanner(space.top, wanted, request.disabled, space.field)
    whole = builder.span(space.diagram.trivial(0), space.top)
    parts = [builder.plan(whole, 1), side_by_side(_transposition(*shape, 1) for shape in whole.blocks.values())]
    if (positions := space.positions()) is not None:
        parts.insert(0, Gather(positions[whole.tree.depth_first], space.size, note="points by orbit"))
    forward = compose(*parts, note=f"orbits, {space.name}")
    return Planned(forward, lambda: inverse_of(forward, space, irreps))


class _RepeatedSpan(NamedTuple):
    """A span on one side of a cut, with the number of times that it runs."""

    span: Span
    repeats: int
    is_small: bool


class _SpanPlanner:
    """Every plan acts on `lanes` adjacent copies of a span: value i of copy c lies at i · lanes + c."""

    def __init__(self, top: Orbit, wanted: Container[Vertex] | None, disabled: Sequence[str], field: Field) -> None:
        self._wanted, self._disabled, self._spliced = wanted, disabled, SpanCircuits(top, field)
        self._tree = cache(Tree)
        self._circuits: dict[Hashable, tuple[Circuit, Circuit]] = {}

    def span(self, source: Vertex, top: Orbit) -> Span:
        return Span(source, self._tree(top, source.level), self._wanted)

    def part(self, span: Span, repeats: int, lanes: int) -> _RepeatedSpan:
        is_small = span.top.level - span.source.level < 2 or not span.outputs
        is_small = is_small or (_fits(span.inputs, repeats * lanes) and self._spliced.terms(span) <= _MOST_TERMS)
        return _RepeatedSpan(span, repeats, is_small)

    def circuits(self, span: Span) -> tuple[Circuit, Circuit]:
        if (key := (span.source, span.top.likeness)) not in self._circuits:
            circuit = optimise(self._spliced.circuit(span), self._disabled, _PASSES).circuit
            self._circuits[key] = circuit, realise(circuit, self._disabled)
        return self._circuits[key]

    def plan(self, span: Span, lanes: int) -> Plan:
        if not self.part(span, 1, lanes).is_small:
            return _Cut(self, span, lanes).plan()
        reads, writes = np.arange(span.inputs) * lanes, np.arange(span.outputs) * lanes
        return Codelets((Job(*self.circuits(span), reads, writes, lanes),))


class _Cut:
    """A span in three steps. Between them, the values that pass straight from one circuit to another come first."""

    def __init__(self, builder: _SpanPlanner, span: Span, lanes: int) -> None:
        self._builder, self._span, self._lanes = builder, span, lanes
        self._level = level = _best_level(span, lanes)
        below = ((builder.span(span.source, orbit), span.tree.copies[orbit]) for orbit in span.tree.layers[level])
        above = ((builder.span(vertex, span.top), paths) for vertex, paths in span.paths[level].items())
        self._lowers = [builder.part(lower, copies, lanes) for lower, copies in below if lower.inputs]
        self._uppers = {upper.source: builder.part(upper, rows, lanes) for upper, rows in above}
        self._is_direct = [self._direct_outputs(lower) for lower in self._lowers]
        self._detour = sum(int(each.sum()) * lower.repeats for lower, each in zip(self._lowers, self._is_direct))
        self._places: list[np.ndarray] = []
        """For each output of each lower part, once transposed: where its first copy lies, and the step to the next."""

    def _direct_outputs(self, lower: _RepeatedSpan) -> np.ndarray:
        blocks = lower.span.blocks
        direct = [lower.is_small and self._uppers[vertex].is_small for vertex in blocks]
        return np.repeat(np.array(direct, bool), [columns * paths for columns, paths in blocks.values()])

    def _job(self, circuits: tuple[Circuit, Circuit], reads: np.ndarray, writes: np.ndarray, repeats: int) -> Job:
        return Job(*circuits, reads * self._lanes, writes * self._lanes, repeats * self._lanes)

    def plan(self) -> Plan:
        first, (direct, indirect) = self._lower_half()
        last, later = self._upper_half()
        cut, top = (self._span.top.diagram.level_name(level) for level in (self._level, self._span.top.level))
        return compose(
            Codelets(tuple(first), note=f"orbits of {cut}, their copies side by side"),
            side_by_side([*direct, compose(side_by_side(indirect), *later)]),
            Codelets(tuple(last), note=f"from {cut} to {top}, the rows side by side"),
        )

    def _lower_half(self) -> tuple[list[Job], list[list[Plan]]]:
        """The first jobs, and the plans that transpose the direct values and those on the detour."""
        jobs, lanes, written, turned = [], self._lanes, [0, self._detour], [0, self._detour]
        turns: list[list[Plan]] = [[], []]
        for (lower, copies, is_small), is_direct in zip(self._lowers, self._is_direct):
            writes = np.empty(lower.outputs, np.int64) if is_small else written[1] + np.arange(lower.inputs) * copies
            self._places.append(places := np.empty((2, lower.outputs), np.int64))
            for side, chosen in enumerate([is_direct, ~is_direct]):
                turn = _transposition(count := int(chosen.sum()), copies, lanes)
                if is_small:
                    writes[chosen] = written[side] + np.arange(count) * copies
                elif side:
                    turn = compose(self._builder.plan(lower, copies * lanes), turn)
                places[0, chosen], places[1, chosen] = turned[side] + np.arange(count), count
                turns[side].append(turn)
                written[side] += turn.inputs // lanes
                turned[side] += turn.outputs // lanes
            circuits = self._builder.circuits(lower) if is_small else _copying(lower.inputs)
            jobs.append(self._job(circuits, self._span.reads_of(lower), writes, copies))
        return jobs, turns

    def _upper_half(self) -> tuple[list[Job], list[Plan]]:
        """The last jobs, and the rest of the detour, which gathers the inputs of each large part and runs its plan."""
        jobs, gathers, plans, gathered, done = [], [], [], 0, self._detour
        is_gathering = not all(part.is_small for part in self._uppers.values())
        for upper, rows, is_small in self._uppers.values():
            reads = self._inputs_of(upper.source)
            if is_gathering and len(moved := np.flatnonzero(reads >= self._detour)):
                places, lanes = np.arange(len(moved)) * rows, rows * self._lanes
                gathers.append(self._job(_copying(len(moved)), reads[moved] - self._detour, gathered + places, rows))
                plans.append(Identity(len(moved) * lanes) if is_small else self._builder.plan(upper, lanes))
                if is_small:
                    reads[moved] = done + places
                else:
                    reads = done + np.arange(upper.outputs) * rows
                gathered, done = gathered + len(moved) * rows, done + plans[-1].outputs // self._lanes
            circuits = self._builder.circuits(upper) if is_small else _copying(upper.outputs)
            jobs.append(self._job(circuits, reads, self._span.writes_of(upper), rows))
        return jobs, [Codelets(tuple(gathers)), side_by_side(plans)] if is_gathering else []

    def _inputs_of(self, source: Vertex) -> np.ndarray:
        """Where the first row of each input of an upper part lies, once transposed."""
        found = []
        for (lower, copies, _), places in zip(self._lowers, self._places):
            start = 0
            for vertex, (columns, paths) in lower.blocks.items():
                if vertex == source:
                    firsts, steps = places[:, start + np.arange(columns) * paths, None]
                    found.append((firsts + steps * np.arange(copies)).ravel())
                start += columns * paths
        return np.concatenate(found)


def _fits(inputs: int, lanes: int) -> bool:
    return inputs <= (_LARGEST_CIRCUIT if lanes >= _LANES else _LARGEST_LONE_CIRCUIT)


def _best_level(span: Span, lanes: int) -> int:
    """The level that best avoids idle lanes, large tables and further cuts."""
    tree, costs = span.tree, {}
    inputs = {orbit: orbit.columns(span.source) for orbit in tree.layers[span.source.level]}
    for level in range(span.source.level + 1, span.top.level):
        inputs = {orbit: sum(inputs[child] for child in orbit.children) for orbit in tree.layers[level]}
        parts = [(count, tree.copies[orbit] * lanes) for orbit, count in inputs.items()]
        for vertex, paths in span.paths[level].items():
            parts.append((sum(orbit.columns(vertex) * tree.copies[orbit] for orbit in inputs), paths * lanes))
        costs[level] = sum(count * (width + 2 * _LANES) * (1 if _fits(count, width) else 3) for count, width in parts)
    return min(costs, key=costs.__getitem__)


def _copying(count: int) -> tuple[Circuit, Circuit]:
    circuit = Splicer(count).finish(np.arange(count))
    return circuit, circuit


def _transposition(rows: int, columns: int, lanes: int) -> Plan:
    if min(rows, columns) <= 1:
        return Identity(rows * columns * lanes)
    return Permute((rows, columns), (1, 0)) if lanes == 1 else Permute((rows, columns, lanes), (1, 0, 2))
