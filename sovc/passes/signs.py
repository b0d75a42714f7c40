"""Signs on the outputs of a circuit. Where it can, a sign goes into the constants, and so costs nothing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.merge import Splicer
from sovc.passes.dead_code import remove_dead_code


def with_outputs(circuit: Circuit, sums: Sequence[tuple[np.ndarray, np.ndarray]]) -> Circuit:
    """Each of `sums` has rows of old outputs and of their signs, and each row adds up to a new output."""
    flips = np.ones(circuit.values)
    for rows, signs in sums:
        if rows.shape[1] == 1:
            flips[circuit.outputs[rows]] = signs
    flips[: circuit.inputs] = 1
    coefficients = circuit.coefficients * flips[circuit.inputs + circuit.owners] * flips[circuit.operands]
    builder, step = Splicer(circuit.inputs), int(circuit.steps.max(initial=0)) + 1
    values = builder.add(replace(circuit, coefficients=coefficients), np.arange(circuit.inputs)[None], 0)[0]
    outputs = []
    for rows, signs in sums:
        weights, found = signs * flips[circuit.outputs[rows]], values[rows[:, 0]]
        extra = (weights[:, 0] < 0) | (rows.shape[1] > 1)
        found[extra] = builder.sums(values[rows[extra]], weights[extra], step)
        outputs.append(found)
    if builder.nodes == circuit.nodes:
        return remove_dead_code(replace(circuit, coefficients=coefficients, outputs=np.concatenate(outputs)))
    return remove_dead_code(builder.finish(np.concatenate(outputs)))
