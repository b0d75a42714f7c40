"""A circuit as layers of dense blocks.

The nodes are cut into slices between steps. Within a slice, the values that are joined by terms form a block, whose
matrix takes those that come from before the slice to those that are needed after it. Longer slices mean fewer passes
over memory and larger matrices, and the cheapest cuts are found by dynamic programming.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.interpreter import run_circuit
from sovc.support.graphs import components
from sovc.support.segments import run_starts
from sovc.targets.array.layers import Layered, MatrixStack, copied, dense

_PASS_COST = 64
"""Gathering a value and writing it back takes about as long as so many multiply-adds in a matrix product."""


class _Slice(NamedTuple):
    """The values that are live before and after some nodes, and the number of each one's block."""

    before: np.ndarray
    after: np.ndarray
    blocks_before: np.ndarray
    blocks_after: np.ndarray
    terms: np.ndarray
    rows: np.ndarray
    """For each block, how many values it reads and writes."""


def lower_circuit(circuit: Circuit, largest: int) -> Layered:
    """No matrix has more than `largest` columns, unless one layer of nodes needs them."""
    if not circuit.nodes:
        return Layered([], circuit.outputs.astype(np.int64))
    if circuit.inputs <= largest:
        return dense(run_circuit(circuit, np.eye(circuit.inputs)))
    slicer = _Slicer(circuit)
    layers, places = [], np.arange(circuit.values)
    cuts = slicer.cheapest_cuts(largest)
    for first, last in pairwise(cuts):
        layer, written = slicer.layer(first, last, places)
        layers.append(layer)
        places[written] = np.arange(len(written))
    return Layered(layers, places[circuit.outputs])


class _Slicer:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._owners = circuit, circuit.owners
        self._last_use = np.full(circuit.values, -1)
        np.maximum.at(self._last_use, circuit.operands, self._owners)
        self._last_use[circuit.outputs] = circuit.nodes

    def _live(self, node: int) -> np.ndarray:
        return np.flatnonzero(self._last_use[: self._circuit.inputs + node] >= node)

    def _slice(self, first: int, last: int) -> _Slice:
        circuit = self._circuit
        terms = slice(circuit.starts[first], circuit.starts[last])
        roots = components(circuit.inputs + last, circuit.inputs + self._owners[terms], circuit.operands[terms])
        before, after = self._live(first), self._live(last)
        distinct, numbers = np.unique(roots[np.concatenate([before, after])], return_inverse=True)
        sides = numbers[: len(before)], numbers[len(before) :]
        return _Slice(before, after, *sides, *(np.bincount(side, minlength=len(distinct)) for side in sides))

    def cheapest_cuts(self, largest: int) -> list[int]:
        steps, layers = run_starts(self._circuit.steps).tolist(), self._circuit.layers
        bounds = [0]
        for first, last in pairwise(steps):
            is_large = self._slice(first, last).terms.max() > largest
            bounds += layers[(layers > first) & (layers <= last)].tolist() if is_large else [last]
        best: dict[int, tuple[float, list[int]]] = {0: (0, [0])}
        for number, first in enumerate(bounds):
            for last in bounds[number + 1 :]:
                piece = self._slice(first, last)
                if piece.terms.max() > largest and last > bounds[number + 1]:
                    break
                products = int(piece.terms @ piece.rows) * (1 + self._circuit.is_complex)
                cost = best[first][0] + products + _PASS_COST * len(piece.before)
                if last not in best or cost < best[last][0]:
                    best[last] = cost, [*best[first][1], last]
        return best[bounds[-1]][1]

    def layer(self, first: int, last: int, places: np.ndarray) -> tuple[list[MatrixStack], np.ndarray]:
        """The blocks of a slice, given the places of the values before it, and the values in the order written."""
        piece = self._slice(first, last)
        read, written = (
            values[np.argsort(blocks, kind="stable")]
            for values, blocks in ((piece.before, piece.blocks_before), (piece.after, piece.blocks_after))
        )
        read_starts, row_starts = np.cumsum(piece.terms) - piece.terms, np.cumsum(piece.rows) - piece.rows
        weights = self._weights(first, last, read, np.arange(len(read)) - read_starts.repeat(piece.terms))
        layer, order = [], []
        for rows, terms in np.unique(np.stack([piece.rows, piece.terms], axis=1)[piece.rows > 0], axis=0).tolist():
            chosen = np.flatnonzero((piece.rows == rows) & (piece.terms == terms))
            values = written[row_starts[chosen, None] + np.arange(rows)]
            # A node without terms is zero, whatever it reads.
            reads = places[read[read_starts[chosen, None] + np.arange(terms)]] if terms else 0 * values[:, :1]
            matrices = weights[values, : max(terms, 1)]
            if rows == terms == 1 and (matrices == 1).all():
                layer.append(copied(reads))
            elif np.abs(matrices - matrices[0]).max() <= 1e-15 * np.abs(matrices[0]).max():
                layer.append(MatrixStack(matrices[:1], reads.T[None]))
                values = values.T
            else:
                layer.append(MatrixStack(matrices, reads[..., None]))
            order.append(values.ravel())
        return layer, np.concatenate(order)

    def _weights(self, first: int, last: int, read: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Each value as a row of its block's matrix. Blocks share no value, so all are worked out together."""
        circuit = self._circuit
        weights = np.zeros(
            (circuit.inputs + last, columns.max(initial=0) + 1), np.result_type(circuit.coefficients, float)
        )
        weights[read, columns] = 1
        lengths = circuit.lengths
        for nodes, terms in circuit.each_layer():
            if first <= nodes.start < last:
                sums = nodes.start + np.flatnonzero(lengths[nodes])
                products = weights[circuit.operands[terms]] * circuit.coefficients[terms, None]
                weights[circuit.inputs + sums] = np.add.reduceat(products, circuit.starts[sums] - terms.start)
        return weights
