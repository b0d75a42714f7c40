"""Joining circuits into one with the very same operations."""

from math import prod

import numpy as np

from sovc.ir.circuit import Circuit, assemble
from sovc.ir.program import Codelet, Stage, Target


class Splicer:
    """Collects sums and copies of circuits, wired to values that are already there."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.nodes = 0
        nothing = np.zeros(0, np.int64)
        self.pieces: list[tuple[np.ndarray, ...]] = [(nothing, nothing, np.zeros(0), nothing)]

    def add(self, circuit: Circuit, arguments: np.ndarray, first_step: int) -> np.ndarray:
        """Copy `circuit` once for each row of `arguments`, and return the rows of outputs."""
        copies = len(arguments)
        firsts = self.nodes + np.arange(copies)[:, None] * circuit.nodes
        values = np.hstack([arguments, self.inputs + firsts + np.arange(circuit.nodes)])
        self.pieces.append(
            (
                (firsts + circuit.owners).ravel(),
                values[:, circuit.operands].ravel(),
                np.tile(circuit.coefficients, copies),
                np.tile(first_step + circuit.steps, copies),
            )
        )
        self.nodes += copies * circuit.nodes
        return values[:, circuit.outputs]

    def terms(
        self, count: int, owners: np.ndarray, operands: np.ndarray, weights: np.ndarray, step: int | np.ndarray
    ) -> np.ndarray:
        """So many new values. Each term adds to the one that `owners` numbers."""
        self.pieces.append((self.nodes + owners, operands, weights, np.full(count, step)))
        self.nodes += count
        return self.inputs + np.arange(self.nodes - count, self.nodes)

    def sums(self, operands: np.ndarray, weights: np.ndarray, step: int | np.ndarray) -> np.ndarray:
        """New values that add up along the last axis."""
        operands, weights = np.broadcast_arrays(operands, weights)
        shape, present = operands.shape[:-1], weights != 0
        owners = np.flatnonzero(present) // operands.shape[-1]
        return self.terms(prod(shape), owners, operands[present], weights[present], step).reshape(shape)

    def finish(self, outputs: np.ndarray) -> Circuit:
        owners, operands, coefficients, steps = (np.concatenate(arrays) for arrays in zip(*self.pieces))
        return assemble(self.inputs, owners, operands, coefficients, steps, outputs)


def merge_stages(lower: Stage, upper: Stage) -> Stage:
    """One stage that does what `lower` and then `upper` do. Only the codelets' `circuit`s are merged."""
    codelets = []
    for codelet in lower.codelets:
        splicer = Splicer(upper.cosets * codelet.circuit.inputs)
        middle = splicer.add(codelet.circuit, np.arange(splicer.inputs).reshape(upper.cosets, -1), 0)
        later = int(codelet.circuit.steps.max(initial=0)) + 1
        outputs, targets, row = [], [], 0
        for target in codelet.targets:
            follower, dim = upper.codelets[target.irrep], lower.irreps[target.irrep].dim
            outputs.append(splicer.add(follower.circuit, middle[:, row : row + dim].reshape(1, -1), later)[0])
            targets += [Target(final.irrep, final.column + target.column) for final in follower.targets]
            row += dim
        circuit = splicer.finish(np.concatenate(outputs))
        codelets.append(Codelet(circuit, circuit, tuple(targets)))
    cosets, names = lower.cosets * upper.cosets, upper.names + lower.names[1:]
    return Stage(lower.lo, upper.hi, cosets, lower.sources, upper.irreps, tuple(codelets), names=names)
