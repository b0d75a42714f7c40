"""The plan of a small or sparse matrix. Its entries are of order one, so those near zero are rounding errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit, assemble
from sovc.ir.constants import equality_classes, snap
from sovc.ir.plans import DirectSum, Gather, Identity, Plan, along, codelet, compose
from sovc.passes.pipeline import optimise, realise
from sovc.structures.residues import Residues
from sovc.support.segments import rank_in_run, scramble

_NOISE = 1e-13
_FEWEST_COPIES = 16
_MOST_KINDS = 64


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
    return _circuit_plan(entries_of(matrix.real if is_real else matrix), len(matrix), matrix.shape[1], disabled, note)


def _circuit_plan(entries: Entries, height: int, width: int, disabled: Sequence[str], note: str = "") -> Plan:
    circuit = optimise(_circuit(entries, height, width), disabled).circuit
    return codelet(circuit, realise(circuit, disabled), note)


def plain_plan(entries: Entries, height: int, width: int) -> Plan:
    """One sum for each row, for a matrix in which the passes would find nothing."""
    return codelet(circuit := _circuit(entries, height, width), realise(circuit))


def _circuit(entries: Entries, height: int, width: int) -> Circuit:
    return assemble(width, *entries, np.zeros(height, np.int64), width + np.arange(height))


def sparse_plan(entries: Entries, height: int, width: int, disabled: Sequence[str] = ()) -> Plan:
    """A real matrix without zero rows that falls apart into small pieces. Equal pieces share a circuit."""
    pieces = _pieces(entries, height, width)
    row_pieces, column_pieces = np.zeros(height, np.int64), np.full(width, -1)
    row_pieces[entries.rows], column_pieces[entries.columns] = pieces, pieces
    rows, columns = _ranks(row_pieces)[entries.rows], _ranks(column_pieces)[entries.columns]
    marks = np.zeros(height, np.uint64)
    np.add.at(marks, pieces, scramble((equality_classes(entries.values) * height + rows) * width + columns))
    used = np.unique(pieces)
    _, firsts, kinds, copies = np.unique(marks[used], return_index=True, return_inverse=True, return_counts=True)
    popular = [kind for kind in np.argsort(-copies, kind="stable")[:_MOST_KINDS] if copies[kind] >= _FEWEST_COPIES]
    turns, plans = np.full(height, len(popular)), []
    for turn, kind in enumerate(popular):
        turns[used[kinds == kind]] = turn
        own = Entries(rows, columns, entries.values).at(pieces == used[firsts[kind]])
        piece = _circuit_plan(own, own.rows.max() + 1, own.columns.max() + 1, disabled)
        plans.append(along(int(copies[kind]), Identity(1) if own.values.tolist() == [1] else piece))
    row_order = np.lexsort((row_pieces, turns[row_pieces]))
    column_order = np.lexsort((column_pieces, turns[column_pieces]))
    column_order = column_order[column_pieces[column_order] >= 0]
    places, column_places = np.argsort(row_order), np.zeros(width, np.int64)
    column_places[column_order] = np.arange(len(column_order))
    inputs, outputs = sum(plan.inputs for plan in plans), sum(plan.outputs for plan in plans)
    if outputs < height:
        rest = Entries(places[entries.rows] - outputs, column_places[entries.columns] - inputs, entries.values)
        plans.append(_circuit_plan(rest.at(rest.rows >= 0), height - outputs, len(column_order) - inputs, disabled))
    return compose(Gather(column_order, width), DirectSum(tuple(plans)), Gather(places, height))


def _pieces(entries: Entries, height: int, width: int) -> np.ndarray:
    """For each entry, the first row that shared rows and columns link it to."""
    found, before = entries.rows, None
    while before is None or (found != before).any():
        before = found
        for places, size in ((entries.columns, width), (entries.rows, height)):
            least = np.full(size, height)
            np.minimum.at(least, places, found)
            found = least[places]
    return found


def _ranks(keys: np.ndarray) -> np.ndarray:
    """Each item's place among those with its key."""
    order, ranks = np.argsort(keys, kind="stable"), np.empty(len(keys), np.int64)
    ranks[order] = rank_in_run(keys[order])
    return ranks
