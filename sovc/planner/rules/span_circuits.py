"""The circuit of a span, spliced together from those of its mixings.

Each column of each orbit is held with a scale, which is what dropping one product from every sum leaves on its first
row. In those scales many sums have equal weights, and need no product at all. The top orbit pays what is left.
"""

from collections.abc import Hashable
from dataclasses import replace
from math import sqrt

import numpy as np

from sovc.ir.circuit import Circuit, assemble
from sovc.ir.merge import Splicer
from sovc.planner.rules.spans import Span
from sovc.structures.diagram import Vertex
from sovc.structures.fields import FLOATS, RATIONALS, Field
from sovc.structures.orbits import Orbit

_ROUNDS = 1 << 8
"""More than any mixing has."""
_LEVELS_A_STEP = 3
"""Where no mixing has more than two inputs, so many levels make one block, whose values stay in registers."""
_FUSED_POINTS = 1 << 19
"""Such blocks have many shapes, and on fewer points they are not worth the C compiler's time."""


class SpanCircuits:
    def __init__(self, top: Orbit, field: Field = FLOATS) -> None:
        self._top, self._field, self._numbers = top, field, RATIONALS if field.is_exact else FLOATS
        self._circuits: dict[tuple[Hashable, Vertex], Circuit] = {}
        self._scales: dict[tuple[Hashable, Vertex], np.ndarray] = {}

    def _scale(self, orbit: Orbit, irrep: Vertex) -> np.ndarray:
        """For each column, the factor that takes the value that is held to that of the orbit's own mixings."""
        if not orbit.level or not orbit.columns(irrep) or (orbit is self._top and self._field.is_exact):
            return self._numbers.ones(orbit.columns(irrep))
        if orbit is self._top:
            return np.full(orbit.columns(irrep), sqrt(irrep.dim / orbit.size))
        if (key := (orbit.likeness, irrep)) not in self._scales:
            source = orbit.diagram.restrict(irrep)[0]
            mixing, factors = orbit.mixing(source), self._input_scales(orbit, source).tolist()
            for operands, weights, _ in mixing.sums:
                sizes = np.abs(weights)
                first = 0 if self._field.is_exact else int(np.argmax(sizes > sizes.max() / 64))
                factors.append(sizes.item(first) * factors[operands[first]])
            outputs = orbit.outputs(source)
            start = sum(orbit.columns(upper) for upper, _ in outputs[: outputs.index((irrep, 0))])
            self._scales[key] = np.array(factors)[mixing.outputs[start : start + orbit.columns(irrep)]]
        return self._scales[key]

    def _input_scales(self, orbit: Orbit, source: Vertex) -> np.ndarray:
        return np.concatenate([self._scale(child, source) for child in orbit.children])

    def _mixing(self, orbit: Orbit, source: Vertex) -> Circuit:
        if (key := (orbit.likeness, source)) not in self._circuits:
            inputs, sums, outputs = orbit.mixing(source)
            before = np.concatenate([self._input_scales(orbit, source), self._numbers.ones(len(sums))])
            after = np.concatenate([self._scale(orbit, upper) for upper, _ in orbit.outputs(source)])
            rounds = np.array([0] * inputs + [each.round for each in sums])
            lengths = [len(each.operands) for each in sums] + [1] * len(outputs)
            operands = np.concatenate([*(each.operands for each in sums), outputs])
            weights = np.concatenate([*(each.weights for each in sums), 1 / after]) * before[operands]
            weights = self._field.array(weights)
            steps, owners = np.append(rounds[inputs:], rounds[outputs]), np.repeat(np.arange(len(lengths)), lengths)
            results = inputs + len(sums) + np.arange(len(outputs))
            self._circuits[key] = assemble(inputs, owners, operands, weights, steps, results)
        return self._circuits[key]

    def terms(self, span: Span) -> int:
        return sum(len(self._mixing(orbit, source).operands) * runs for orbit, source, runs in span.mixings())

    def circuit(self, span: Span) -> Circuit:
        splicer, tree = Splicer(span.inputs), span.tree
        mixings = (self._mixing(orbit, source) for orbit, source, _ in span.mixings())
        is_fused = self._top.size >= _FUSED_POINTS and all(mixing.inputs <= 2 for mixing in mixings)

        def apply(orbit: Orbit, source: Vertex, values: np.ndarray) -> np.ndarray:
            circuit, step = self._mixing(orbit, source), orbit.level * _ROUNDS
            if is_fused:
                circuit = replace(circuit, steps=np.zeros_like(circuit.steps))
                step = span.top.level - (span.top.level - orbit.level) // _LEVELS_A_STEP
            return splicer.add(circuit, values.T, step).T

        state = {orbit: dict[Vertex, np.ndarray]() for orbit in tree.layers[tree.lowest]}
        for orbit, start in span.input_starts.items():
            shape = orbit.columns(span.source), 1, tree.copies[orbit]
            state[orbit][span.source] = start + np.arange(shape[0] * shape[2]).reshape(shape)
        blocks = tree.climb(state, apply, span.wanted)
        return splicer.finish(np.concatenate([np.zeros(0, np.int64), *(block.ravel() for block in blocks.values())]))
