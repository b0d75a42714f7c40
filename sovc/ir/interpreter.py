"""Running circuits and plans on NumPy, a layer of nodes at a time."""

from functools import cache, reduce

import numpy as np

from sovc.ir.circuit import Circuit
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
from sovc.structures.fields import field_of

_VALUES_AT_ONCE = 1 << 21


def _widened(values: np.ndarray, is_complex: bool) -> np.ndarray:
    return values.astype(np.result_type(values, np.complex64), copy=False) if is_complex else values


def _like(values: np.ndarray, constants: np.ndarray) -> np.ndarray:
    """The constants in the field and the precision of the values."""
    return field.array(constants) if (field := field_of(values)).modulus else constants.astype(values.dtype)


def _empty(like: np.ndarray, rows: int, lanes: int) -> np.ndarray:
    return np.empty_like(like, shape=(rows, lanes), order="C")


def run_circuit(circuit: Circuit, inputs: np.ndarray) -> np.ndarray:
    """Apply a circuit to each column of an (inputs, lanes) array."""
    inputs = _widened(inputs, circuit.is_complex)
    coefficients = _like(inputs, circuit.coefficients)[:, None]
    outputs = _empty(inputs, len(circuit.outputs), inputs.shape[1])
    width = max(1, _VALUES_AT_ONCE // max(circuit.values, len(circuit.operands)))
    lengths = circuit.lengths
    for first in range(0, inputs.shape[1], width):
        lanes = inputs[:, first : first + width]
        values = np.zeros_like(lanes, shape=(circuit.values, lanes.shape[1]), order="C")
        values[: circuit.inputs] = lanes
        for nodes, terms in circuit.each_layer():
            sums = nodes.start + np.flatnonzero(lengths[nodes])
            products = values[circuit.operands[terms]] * coefficients[terms]
            values[circuit.inputs + sums] = np.add.reduceat(products, circuit.starts[sums] - terms.start)
        outputs[:, first : first + width] = values[circuit.outputs]
    return outputs


class PlanInterpreter:
    """A plan as a function of (batch, inputs) arrays of floats or of residues, whose type it keeps."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._stagewise = cache(stagewise)

    def __call__(self, data: np.ndarray) -> np.ndarray:
        return self._run(self._plan, _widened(data, self._plan.is_complex).T).T

    def _run(self, plan: Plan, x: np.ndarray) -> np.ndarray:
        """On each column of an (inputs, lanes) array."""
        lanes = x.shape[1]
        match plan:
            case Identity():
                return x
            case Sweep():
                return self._run(self._stagewise(plan), x)
            case Codelets():
                y = _empty(x, plan.outputs, lanes)
                for circuit, _, reads, writes, columns in plan.jobs:
                    results = run_circuit(circuit, x[reads[:, None] + np.arange(columns)].reshape(len(reads), -1))
                    y[writes[:, None] + np.arange(columns)] = results.reshape(len(writes), columns, lanes)
                return y
            case Gather():
                y = x[plan.index]
                y[plan.index < 0] = 0
                return y if plan.negated is None else np.where(plan.negated[:, None], -y, y)
            case Permute():
                return x.reshape(*plan.shape, lanes).transpose(*plan.axes, -1).reshape(x.shape)
            case Diagonal():
                return x * _like(x, plan.entries)[:, None]
            case Compose():
                return reduce(lambda values, part: self._run(part, values), plan.plans, x)
            case Tensor():
                for before, part, after in plan.turns():
                    x = x.reshape(before, part.inputs, after * lanes).swapaxes(0, 1).reshape(part.inputs, -1)
                    x = self._run(part, x).reshape(part.outputs, before, after * lanes).swapaxes(0, 1)
                return x.reshape(plan.outputs, lanes)
            case DirectSum():
                pieces = np.split(x, np.cumsum([part.inputs for part in plan.plans])[:-1])
                return np.concatenate([self._run(part, piece) for part, piece in zip(plan.plans, pieces)])
            case OnReals() if np.iscomplexobj(x):
                return self._run(plan, x.real) + 1j * self._run(plan, x.imag)
            case OnReals():
                y = self._run(plan.plan, x[::2] + 1j * x[1::2])
                return np.stack([y.real, y.imag], axis=1).reshape(plan.outputs, lanes)
        raise AssertionError(plan)
