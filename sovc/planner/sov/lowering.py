"""From a contraction to a circuit.

Partial products whose remaining letters agree are added up: the distinct remainders are the paper's sets W_i. Each has
one node for every state that it reaches. In a long word nearly all of those would only copy or scale one value, so
there they are not made, and the next sum takes their constant.
"""

from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit, assemble
from sovc.ir.constants import snap
from sovc.planner.sov.contraction import Contraction, ContractionStep, contract
from sovc.planner.sov.network import Network
from sovc.planner.sov.tensors import TensorStore
from sovc.planner.sov.work_limits import LONG_WORD
from sovc.structures.diagram import Vertex
from sovc.support.segments import number_by_first_use, row_fingerprints, run_heads, run_starts, starts_of

_ZERO = -1
_USED = -2


class _Partials(NamedTuple):
    """A row for each remainder of the words, with a column for each state."""

    words: np.ndarray
    values: np.ndarray
    factors: np.ndarray | None
    """In a long word, the constant that each value is still to be multiplied by."""


def lower(
    store: TensorStore, network: Network, order: tuple[int, ...], source: Vertex, tops: list[Vertex]
) -> tuple[Circuit, list[tuple[Vertex, int]]]:
    """A codelet before any pass, and the edges whose rows are its outputs: each a vertex, and a path's first row."""
    contraction = contract(store, network, order, source, tops)
    inputs = values = len(network.words) * source.dim
    is_long = len(contraction.steps) > LONG_WORD
    data = np.arange(inputs).reshape(-1, source.dim)
    partials = _Partials(np.array(network.words), data, np.ones(data.shape) if is_long else None)
    lengths, operands, coefficients, layers = [], [], [], [0]
    for step in contraction.steps:
        words, places, used, weights = _terms(step, partials)
        results = np.full(len(words) * step.states, _ZERO)
        factors = np.ones_like(weights, shape=len(results)) if is_long else None
        if factors is not None and step is not contraction.steps[-1]:
            is_head = run_heads(places)
            alone = is_head & np.append(is_head[1:], True)
            results[places[alone]], factors[places[alone]] = used[alone], weights[alone]
            places, used, weights = places[~alone], used[~alone], weights[~alone]
        starts = run_starts(places)
        results[places[starts[:-1]]] = np.arange(values, values := values + len(starts) - 1)
        lengths.append(starts[1:] - starts[:-1])
        operands.append(used)
        coefficients.append(weights)
        layers.append(values - inputs)
        shape = len(words), step.states
        partials = _Partials(words, results.reshape(shape), None if factors is None else factors.reshape(shape))

    (result,) = partials.values
    outputs, edges = _sort_outputs(store, contraction, result, tops)
    circuit = Circuit(
        inputs,
        starts_of(np.concatenate(lengths)),
        np.concatenate(operands),
        store.chain.field.array(np.concatenate(coefficients), store.chain.is_complex),
        np.repeat(np.arange(len(layers) - 1), np.diff(layers)),
        np.array(layers),
        outputs,
    )
    if is_long:  # A sum may now have one operand twice, and a step no node.
        circuit = assemble(inputs, circuit.owners, circuit.operands, circuit.coefficients, circuit.steps, outputs)
    return circuit, edges


def _terms(step: ContractionStep, partials: _Partials) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The remainders after a step, and its terms in order: the remainder and state that each adds to, as one number,
    its operand and its weight.
    """
    letters, rests = partials.words[:, step.factor], partials.words.copy()
    rests[:, step.factor] = _USED
    numbers, firsts = number_by_first_use(row_fingerprints(rests))
    entries = snap(step.values)
    pieces = []
    for letter in set(letters.tolist()):
        rows, nonzero = (letters == letter).nonzero()[0], entries[letter].nonzero()[0]
        used = partials.values[rows].take(step.old[nonzero], axis=1)
        row, entry = (used != _ZERO).nonzero()
        used, row, entry = used[row, entry], rows[row], nonzero[entry]
        weights = entries[letter][entry]
        if partials.factors is not None:
            weights = weights * partials.factors[row, step.old[entry]]
        pieces.append((numbers[row] * step.states + step.new[entry], row, used, weights))
    places, rows, used, weights = (np.concatenate(arrays) for arrays in zip(*pieces))
    order = (places * len(letters) + rows).argsort(kind="stable")
    return rests[firsts], places[order], used[order], weights[order]


def _sort_outputs(
    store: TensorStore, contraction: Contraction, result: np.ndarray, tops: list[Vertex]
) -> tuple[np.ndarray, list[tuple[Vertex, int]]]:
    states = (result != _ZERO).nonzero()[0]
    turns = np.zeros(len(store.vertices), np.int64)
    turns[[store.number(top) for top in tops]] = np.arange(len(tops))
    turns, columns = turns[contraction.tops[states]], contraction.columns[states]
    order = np.lexsort((contraction.rows[states], columns, turns))
    starts = run_starts((turns * (columns.max() + 1) + columns)[order])
    heads = order[starts[:-1]]
    edges = [(tops[turn], column) for turn, column in zip(turns[heads].tolist(), columns[heads].tolist())]
    if [top.dim for top, _ in edges] != np.diff(starts).tolist():
        raise AssertionError(f"the words do not reach every row of {tops}: they are not a transversal")
    return result[states[order]], edges
