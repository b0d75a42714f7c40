"""Remove the nodes that no output depends on."""

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.support.segments import starts_of


def remove_dead_code(circuit: Circuit) -> Circuit:
    needed = np.zeros(circuit.values, bool)
    needed[circuit.outputs] = True
    kept, lengths = needed[circuit.inputs :], circuit.lengths
    for nodes, terms in reversed(list(circuit.each_layer())):
        needed[circuit.operands[terms][kept[nodes].repeat(lengths[nodes])]] = True
    if kept.all():
        return circuit
    before = starts_of(kept)
    renumber = np.concatenate([np.arange(circuit.inputs), circuit.inputs + before[:-1]])
    terms = np.repeat(kept, circuit.lengths)
    return Circuit(
        circuit.inputs,
        starts_of(circuit.lengths[kept]),
        renumber[circuit.operands[terms]],
        circuit.coefficients[terms],
        circuit.steps[kept],
        np.unique(before[circuit.layers]),
        renumber[circuit.outputs],
    )
