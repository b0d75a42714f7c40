"""What several passes need first: a circuit in which no scaling hides one value behind another."""

import numpy as np

from sovc.ir.circuit import Circuit, substitute


def inline_scalings(circuit: Circuit) -> Circuit:
    """Move each node of one term into the sums that use it. Only those that are outputs and nothing else remain."""
    is_used = np.zeros(circuit.values, bool)
    is_used[circuit.operands] = True
    nodes = np.flatnonzero((circuit.lengths == 1) & is_used[circuit.inputs :])
    terms = circuit.starts[nodes]
    return substitute(circuit, nodes, circuit.operands[terms], circuit.coefficients[terms])
