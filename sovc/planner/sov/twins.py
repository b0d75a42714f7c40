"""The codelet of an irreducible from that of its twin, which has the same operations in other places."""

from dataclasses import replace

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.passes.signs import with_outputs
from sovc.structures.chain import Chain
from sovc.structures.diagram import Vertex
from sovc.structures.words import CosetWords

Edges = list[tuple[Vertex, int]]


def twin_codelet(
    chain: Chain, words: CosetWords, source: Vertex, circuit: Circuit, edges: Edges
) -> tuple[Circuit, Edges]:
    """From the circuit and edges of `source`, those of its twin."""
    own, parities = chain.twin_signs(source), [(-1) ** len(words.letters(word)) for word in words.words]
    sums, twin_edges, start = [], [], 0
    for top, row in edges:
        signs = chain.twin_signs(top)
        sums.append((start + np.arange(top.dim)[::-1, None], (signs[row] * own[0] * signs)[::-1, None]))
        twin_edges.append((chain.twin(top) or top, top.dim - row - source.dim))
        start += top.dim
    circuit = with_outputs(circuit, sums, np.outer(parities, own).ravel())
    places = np.arange(circuit.values)
    places[: circuit.inputs] = places[: circuit.inputs].reshape(-1, source.dim)[:, ::-1].ravel()
    return replace(circuit, operands=places[circuit.operands], outputs=places[circuit.outputs]), twin_edges
