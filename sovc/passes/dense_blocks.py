"""The dense matrices inside a circuit: sums of one layer that share their operands."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.constants import is_sign
from sovc.passes.cost import is_general
from sovc.support.graphs import components
from sovc.support.segments import run_heads


class DenseBlock(NamedTuple):
    """`terms` of the circuit, which add `matrix` times the values `operands` to `nodes`."""

    terms: np.ndarray
    nodes: np.ndarray
    operands: np.ndarray
    matrix: np.ndarray


def dense_blocks(circuit: Circuit, smallest: int) -> Iterator[DenseBlock]:
    """The blocks with `smallest` or more rows and columns, and mostly non-zero entries. No two share a term."""
    terms = np.flatnonzero(np.repeat(circuit.lengths >= smallest, circuit.lengths))
    if len(terms) < smallest**2:
        return
    owners = circuit.owners[terms]
    layers = np.searchsorted(circuit.layers, owners, "right")
    _, columns, uses = np.unique(
        layers * circuit.values + circuit.operands[terms], return_inverse=True, return_counts=True
    )
    shared = uses[columns] > 1
    terms, owners, columns = terms[shared], owners[shared], columns[shared]
    labels = components(circuit.nodes + len(uses), owners, circuit.nodes + columns)[owners]

    order = np.argsort(labels, kind="stable")
    bounds = np.append(np.flatnonzero(run_heads(labels[order])), len(order))
    large = np.flatnonzero(np.diff(bounds) >= smallest**2)
    for start, stop in zip(bounds[large].tolist(), bounds[large + 1].tolist()):
        members = order[start:stop]
        nodes, rows = np.unique(owners[members], return_inverse=True)
        operands, places = np.unique(circuit.operands[terms[members]], return_inverse=True)
        if min(len(nodes), len(operands)) >= smallest and 2 * len(members) > len(nodes) * len(operands):
            matrix = np.zeros((len(nodes), len(operands)), circuit.coefficients.dtype)
            matrix[rows, places] = circuit.coefficients[terms[members]]
            yield DenseBlock(terms[members], nodes, operands, matrix)


def cheapest_pivot(matrix: np.ndarray) -> tuple[int, int]:
    """The row and column without zeros whose constants are cheapest: a DFT then keeps its own twiddle factors."""
    dearness = np.where(matrix == 0, np.inf, 2 * is_general(matrix) + ~is_sign(matrix))
    return int(np.argmin(dearness.sum(axis=1))), int(np.argmin(dearness.sum(axis=0)))
