"""Removing the nodes of one term, which only copy, negate or scale a value."""

import numpy as np

from sovc.ir.circuit import Circuit, bypass_copies, substitute


def drop_identities(circuit: Circuit) -> Circuit:
    """Drop identity stages: the copies made where a word is padded, or where a letter acts trivially."""
    return bypass_copies(circuit, (1,))


def drop_permutations(circuit: Circuit) -> Circuit:
    """Drop products with signed permutation matrices: they become indexing, and signs in the sums that follow.

    What matters is a letter's matrix in the adapted basis. That a group element is a permutation says nothing about it.
    """
    return bypass_copies(circuit, (1, -1))


def inline_scalings(circuit: Circuit) -> Circuit:
    """Move each node of one term into the sums that use it. Only those that are outputs and nothing else remain."""
    is_used = np.zeros(circuit.values, bool)
    is_used[circuit.operands] = True
    nodes = np.flatnonzero((circuit.lengths == 1) & is_used[circuit.inputs :])
    terms = circuit.starts[nodes]
    return substitute(circuit, nodes, circuit.operands[terms], circuit.coefficients[terms])
