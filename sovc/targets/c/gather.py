"""The tables by which points move between the user's order and a tile, which holds one coset in each lane.

A piece is some cosets whose corresponding points are neighbours in the user's array, so that one load takes them all.
"""

from typing import Any

import numpy as np

from sovc.ir.plans import Sweep
from sovc.structures.cosets import Reordering
from sovc.targets.c.codelet_tables import Tables
from sovc.targets.c.schedule import Schedule

_POINTS_AHEAD = 64


def coset_reordering(sweep: Sweep, schedule: Schedule, depth: int) -> Reordering:
    """The tables for the cosets of the group that `depth` stages reach, in real numbers."""
    program, parts = sweep.program, schedule.parts
    if sweep.ordering is None:
        inner = schedule.points(depth) // parts
        cosets = np.arange(program.size // inner)
        offsets, classes, rows = cosets * inner, np.zeros_like(cosets), np.arange(inner)[None]
    else:
        below = sum(stage.hi <= schedule.stages[depth - 1].hi for stage in program.stages) if depth else 0
        offsets, classes, rows = sweep.ordering.factored(below)
    return Reordering(parts * offsets, classes, (parts * rows[..., None] + np.arange(parts)).reshape(len(rows), -1))


def gather_variables(sweep: Sweep, schedule: Schedule, tables: Tables) -> dict[str, Any]:
    """Those of templates/gather.c.j2."""
    depth = schedule.depth
    offsets, classes, rows = coset_reordering(sweep, schedule, depth)
    cosets, lanes = len(offsets), np.argsort(offsets, kind="stable")
    piece, parts = _piece(offsets[lanes], classes[lanes], schedule.lanes), schedule.parts
    order = (parts * np.argsort(rows[:, ::parts].sum(axis=0), kind="stable")[:, None] + np.arange(parts)).ravel()
    swapped = None
    if piece == parts == 1 < cosets and (found := _swaps(rows, *classes[lanes[:2]])):
        partners, models = found
        if (piece := _piece(offsets[lanes], models[classes[lanes]], schedule.lanes)) > 1:
            swapped, classes = models[classes] != classes, models[classes]
            firsts = order[order <= partners[order]]  # A point that stays is listed twice.
            order = np.column_stack([firsts, partners[firsts]]).ravel()
    lanes = np.concatenate([lanes, np.resize(lanes[-piece:], -cosets % schedule.lanes)])
    return {
        "base_cosets": cosets,
        "base_points": schedule.points(depth),
        "base_results": schedule.stages[depth - 1].output_size if depth else schedule.parts,
        "base_moves": len(order),
        "base_piece": piece,
        "base_ahead": _POINTS_AHEAD,
        "base_offsets": tables.add(offsets[lanes]),
        "base_classes": tables.add(classes[lanes]),
        "base_swapped": None if swapped is None else tables.add(swapped[lanes]),
        "base_slots": tables.add(order),
        "base_rows": tables.add(np.append(rows[:, order], np.zeros(_POINTS_AHEAD, np.int64))),
        "base_places": tables.add(lanes * schedule.points(depth)),
    }


def _piece(offsets: np.ndarray, classes: np.ndarray, most: int) -> int:
    """The largest power of two such that the cosets come in groups of so many neighbours."""
    breaks = np.flatnonzero((np.diff(offsets) != 1) | (np.diff(classes) != 0)) + 1
    return int(np.gcd.reduce([most, len(offsets), *breaks]))


def _swaps(rows: np.ndarray, first: int, second: int) -> tuple[np.ndarray, np.ndarray] | None:
    """Whether two classes differ only in that points change places in pairs, as the neighbouring cosets of D_n do.

    If so: each point's partner, and for each class an earlier one that it equals after the exchange, or else itself.
    """
    points, partners = np.arange(rows.shape[1]), np.argsort(rows[first])[np.argsort(np.argsort(rows[second]))]
    if (partners[partners] != points).any():
        return None
    numbers = {row.tobytes(): number for number, row in enumerate(rows)}
    return partners, np.array([min(numbers.get(row[partners].tobytes(), own), own) for own, row in enumerate(rows)])
