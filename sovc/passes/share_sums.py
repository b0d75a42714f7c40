"""Share sums that are equal up to a factor."""

import numpy as np

from sovc.ir.circuit import Circuit, substitute
from sovc.ir.constants import equality_classes
from sovc.ir.counts import count_circuit
from sovc.passes.scalings import inline_scalings
from sovc.support.segments import has_repeats, number_by_first_use, scramble


def share_sums(circuit: Circuit) -> Circuit:
    # Merging two sums can make the sums that use them equal in turn.
    current = inline_scalings(circuit)
    while (shared := _share_once(current)) is not current:
        current = inline_scalings(shared)
    return circuit if count_circuit(current)[0] == count_circuit(circuit)[0] else current


def _share_once(circuit: Circuit) -> Circuit:
    lengths = circuit.lengths
    sums = np.flatnonzero(lengths > 1)
    if len(sums) < 2:
        return circuit
    leading = circuit.coefficients[np.repeat(circuit.starts[:-1], lengths)]
    ratios = equality_classes(circuit.coefficients / leading)
    running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(scramble(ratios * circuit.values + circuit.operands))])
    fingerprints = running[circuit.starts[sums + 1]] - running[circuit.starts[sums]]
    if not has_repeats(fingerprints):
        return circuit
    numbers, firsts = number_by_first_use(fingerprints)
    originals = sums[firsts[numbers]]
    repeats, originals = sums[originals != sums], originals[originals != sums]
    factors = circuit.coefficients[circuit.starts[repeats]] / circuit.coefficients[circuit.starts[originals]]
    return substitute(circuit, repeats, circuit.inputs + originals, factors)
