"""A whole plan as one circuit with the very same operations.

The parts keep their steps, in turn, so that a target can cut the circuit into the same blocks again. A diagonal shares
its step with what follows it, so twiddles end up inside the butterflies that use them.
"""

from dataclasses import replace

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.merge import Splicer
from sovc.ir.plans import (
    Codelets,
    Compose,
    Diagonal,
    DirectSum,
    Gather,
    Identity,
    OnReals,
    Permute,
    Plan,
    Sweep,
    Tensor,
)
from sovc.ir.stagewise import stagewise


def unroll_plan(plan: Plan, pairs: bool = False) -> Circuit:
    """With `pairs`, the circuit is real, and takes each value as a real and an imaginary part."""
    unroller, parts = _Unroller(plan.inputs * (1 + pairs)), 1 + pairs
    outputs, _ = unroller.walk(plan, np.arange(plan.inputs * parts).reshape(1, plan.inputs, parts), 0)
    return unroller.finish(outputs.ravel())


class _Unroller(Splicer):
    def walk(self, plan: Plan, x: np.ndarray, step: int) -> tuple[np.ndarray, int]:
        """From the values (copies, inputs, parts) and the first free step, to the outputs and the next free step."""
        copies, _, parts = x.shape
        match plan:
            case Identity():
                return x, step
            case Sweep():
                return self.walk(stagewise(plan), x, step)
            case Codelets():
                y, last = np.empty((copies, plan.outputs, parts), np.int64), step
                for job in plan.jobs:
                    columns = np.arange(job.columns)[:, None]
                    on_pairs = parts == 2 and job.circuit.is_complex
                    given = x[:, columns + job.reads].reshape(copies * job.columns, len(job.reads), parts)
                    results, end = self._apply(job.real_circuit if on_pairs else job.circuit, given, step)
                    y[:, columns + job.writes] = results.reshape(copies, job.columns, len(job.writes), parts)
                    last = max(last, end)
                return y, last
            case Gather():
                y = x[:, plan.index]
                if plan.negated is not None:
                    y[:, plan.negated] = self.sums(y[:, plan.negated, :, None], np.array(-1.0), step)
                y[:, plan.index < 0] = self.sums(y[:, plan.index < 0, :, None][..., :0], np.array(1.0), step)
                return y, step
            case Permute():
                return x[:, plan.index], step
            case Diagonal() if parts == 2 and plan.is_complex:
                real, imaginary = plan.entries.real, plan.entries.imag
                rotations = np.array([[real, -imaginary], [imaginary, real]]).transpose(2, 0, 1)
                return self.sums(x[:, :, None, :], rotations, step), step
            case Diagonal():
                return self.sums(x[..., None], plan.entries[:, None, None], step), step
            case Compose():
                for part in plan.plans:
                    x, step = self.walk(part, x, step)
                return x, step
            case Tensor():
                for before, part, after in plan.turns():
                    x = x.reshape(copies * before, part.inputs, after, parts).swapaxes(1, 2)
                    x, step = self.walk(part, x.reshape(-1, part.inputs, parts), step)
                    x = x.reshape(copies * before, after, part.outputs, parts).swapaxes(1, 2)
                return x.reshape(copies, plan.outputs, parts), step
            case DirectSum():
                pieces = np.split(x, np.cumsum([part.inputs for part in plan.plans])[:-1], axis=1)
                outputs, ends = zip(*(self.walk(part, piece, step) for part, piece in zip(plan.plans, pieces)))
                return np.concatenate(outputs, axis=1), max(ends)
            case OnReals():
                y, step = self.walk(plan.plan, x.swapaxes(1, 2).reshape(copies * parts, -1, 2), step)
                return y.reshape(copies, parts, plan.outputs).swapaxes(1, 2), step
        raise AssertionError(plan)

    def _apply(self, circuit: Circuit, x: np.ndarray, step: int) -> tuple[np.ndarray, int]:
        """A circuit takes either whole pairs, or each part on its own."""
        copies, inputs, parts = x.shape
        circuit = replace(circuit, steps=np.unique(circuit.steps, return_inverse=True)[1])
        end = step + int(circuit.steps.max(initial=-1)) + 1
        if circuit.inputs == inputs * parts:
            return self.add(circuit, x.reshape(copies, -1), step).reshape(copies, -1, parts), end
        outputs = self.add(circuit, x.swapaxes(1, 2).reshape(copies * parts, inputs), step)
        return outputs.reshape(copies, parts, -1).swapaxes(1, 2), end
