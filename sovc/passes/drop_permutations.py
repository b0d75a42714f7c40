"""Drop products with signed permutation matrices: they become indexing, and signs in the sums that follow.

What matters is a letter's matrix in the adapted basis. That a group element is a permutation says nothing about it.
"""

from sovc.ir.circuit import Circuit, bypass_copies


def drop_permutations(circuit: Circuit) -> Circuit:
    return bypass_copies(circuit, (1, -1))
