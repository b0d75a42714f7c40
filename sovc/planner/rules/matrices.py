"""The plan of a small or sparse matrix. Its entries are of order one, so those near zero are rounding errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit, assemble
from sovc.ir.constants import snap
from sovc.ir.plans import Plan, codelet
from sovc.passes.pipeline import optimise, realise
from sovc.structures.residues import Residues

_NOISE = 1e-13


class Entries(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def at(self, places: np.ndarray) -> "Entries":
        return Entries(*(field[places] for field in self))


def entries_of(matrix: np.ndarray) -> Entries:
    rows, columns = np.nonzero(matrix != 0 if isinstance(matrix, Residues) else np.abs(matrix) > _NOISE)
    return Entries(rows, columns, matrix[rows, columns])


def summed(entries: Entries, width: int) -> Entries:
    """Real entries at one place are added up."""
    keys, places = np.unique(entries.rows * width + entries.columns, return_inverse=True)
    values = np.bincount(places, entries.values)
    return Entries(*np.divmod(keys, width), snap(values)).at(np.abs(values) > _NOISE)


def matrix_plan(matrix: np.ndarray, disabled: Sequence[str] = (), note: str = "") -> Plan:
    """One optimised circuit."""
    is_real = np.abs(matrix.imag).max() < _NOISE
    return sparse_plan(entries_of(matrix.real if is_real else matrix), len(matrix), matrix.shape[1], disabled, note)


def sparse_plan(entries: Entries, height: int, width: int, disabled: Sequence[str], note: str = "") -> Plan:
    """The same for a matrix that is given by its entries."""
    circuit = optimise(_circuit(entries, height, width), disabled).circuit
    return codelet(circuit, realise(circuit, disabled), note)


def plain_plan(entries: Entries, height: int, width: int) -> Plan:
    """One sum for each row, for a matrix in which the passes would find nothing."""
    return codelet(circuit := _circuit(entries, height, width), realise(circuit))


def dense_plan(matrix: np.ndarray) -> Plan:
    """The same for a matrix that is given whole."""
    return plain_plan(entries_of(matrix), *matrix.shape)


def _circuit(entries: Entries, height: int, width: int) -> Circuit:
    return assemble(width, *entries, np.zeros(height, np.int64), width + np.arange(height))
