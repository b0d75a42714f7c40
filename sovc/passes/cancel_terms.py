"""Cancel terms across sums: (a + b) + (a − b) is 2·a.

Sums that use the same nodes form a cluster with those nodes. A cluster is multiplied out where that leaves fewer adds,
counting the nodes that are then no longer needed.
"""

import numpy as np

from sovc.ir.circuit import Circuit, assemble
from sovc.ir.constants import add_runs
from sovc.ir.counts import count_circuit
from sovc.passes.dead_code import remove_dead_code
from sovc.passes.scalings import inline_scalings
from sovc.support.graphs import components
from sovc.support.segments import concatenated_ranges, has_repeats, occurrences, run_heads

_MAX_PRODUCTS = 3_000_000
_MAX_ROUNDS = 8


def cancel_terms(circuit: Circuit) -> Circuit:
    start = current = inline_scalings(circuit)
    for _ in range(_MAX_ROUNDS):
        cancelled = _cancel_once(current)
        if cancelled is current:
            break
        cancelled = inline_scalings(remove_dead_code(cancelled))
        if count_circuit(cancelled)[0] >= count_circuit(current)[0]:
            break
        current = cancelled
    return circuit if current is start else current


def _cancel_once(circuit: Circuit) -> Circuit:
    inputs, values, owners, lengths = circuit.inputs, circuit.values, circuit.owners, circuit.lengths
    terms = np.arange(len(owners))
    inner = terms[circuit.operands >= inputs]
    widths = lengths[circuit.operands[inner] - inputs]
    if widths.sum() > _MAX_PRODUCTS:
        return circuit
    outer = np.repeat(inner, widths)
    below = concatenated_ranges(circuit.starts[circuit.operands[inner] - inputs], widths)

    # A term is worth opening only if it holds a value that its sum also gets in another way.
    keys = np.concatenate([owners[outer] * values + circuit.operands[below], owners * values + circuit.operands])
    if not has_repeats(keys):
        return circuit
    opened = np.zeros(len(terms), bool)
    opened[outer[occurrences(keys)[: len(outer)] > 1]] = True
    if not opened.any():
        return circuit
    changes = np.zeros(circuit.nodes, bool)
    changes[owners[opened]] = True
    present = np.concatenate([opened[outer], changes[owners] & ~opened])
    weights = np.concatenate([circuit.coefficients[outer] * circuit.coefficients[below], circuit.coefficients])
    keys, weights = keys[present], weights[present]
    order = np.argsort(keys, kind="stable")
    heads, weights = add_runs(weights[order], np.flatnonzero(run_heads(keys[order])))
    new_owners, new_operands = np.divmod(keys[order[heads]], values)

    growth = np.bincount(new_owners, minlength=circuit.nodes) - lengths
    accepted = _choose(circuit, opened, np.where(changes, growth, 0), changes)
    if not accepted.any():
        return circuit
    old, new = ~accepted[owners], accepted[new_owners]
    return assemble(
        inputs,
        np.concatenate([owners[old], new_owners[new]]),
        np.concatenate([circuit.operands[old], new_operands[new]]),
        np.concatenate([circuit.coefficients[old], weights[new]]),
        circuit.steps,
        circuit.outputs,
    )


def _choose(circuit: Circuit, opened: np.ndarray, growth: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """The sums to multiply out: those that get shorter, and those of clusters that pay as a whole."""
    users, used = circuit.owners[opened], circuit.operands[opened] - circuit.inputs
    needed = np.zeros(circuit.values, bool)
    needed[circuit.outputs] = needed[circuit.operands[~opened]] = True
    freed = ~needed[circuit.inputs :][used]

    clusters = components(2 * circuit.nodes, users[freed], circuit.nodes + used[freed])[: circuit.nodes]
    dropped, firsts = np.unique(used[freed], return_index=True)
    balance = np.bincount(clusters, growth, circuit.nodes)
    balance -= np.bincount(clusters[users[freed][firsts]], circuit.lengths[dropped] - 1, circuit.nodes)
    accepted = changes & ((growth < 0) | (balance[clusters] < 0))

    # A sum whose own operands change waits for the next round, when it can be judged again.
    waits = np.zeros(circuit.nodes, bool)
    waits[clusters[users[accepted[used] & accepted[users] & (clusters[used] != clusters[users])]]] = True
    return accepted & ~waits[clusters]
