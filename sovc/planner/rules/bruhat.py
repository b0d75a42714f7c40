"""The rule for a group with two Bruhat cells: FFTs over the unipotent subgroup, then one small transform a sector."""

from math import prod

import numpy as np

from sovc.ir.plans import Diagonal, DirectSum, Gather, Identity, Plan, along, compose
from sovc.passes.fuse import TILE_VALUES, fused
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request, unitary
from sovc.planner.rules.dft import dftn_plan
from sovc.planner.rules.matrices import Entries, dense_plan, plain_plan
from sovc.structures.bruhat import BruhatGroup, Sector, Terms
from sovc.support.resources import check_memory

_PLANNING_BYTES = 100
"""For each point."""
_NOISE = 1e-13
_PHASE_ROUNDS = 3


def plan_bruhat(group: BruhatGroup, request: Request, planner: Planner) -> Planned:
    check_memory(_PLANNING_BYTES * group.size, f"planning {group.name}")
    shape, sectors = group.unipotent_shape, list(group.sectors())
    cells = tuple(along(1, dftn_plan(shape * sides), group.torus_size) for sides in (2, 1))
    entries = np.empty(group.size, np.int64)
    entries[np.concatenate([sector.targets.ravel() for sector in sectors])] = np.arange(group.size)
    forward = compose(
        Gather(group.cell_positions(), group.size, note="Bruhat cells"),
        DirectSum(cells, note="the unipotent subgroup on each side"),
        Gather(np.concatenate([sector.sources.ravel() for sector in sectors]), group.size, note="pairs of weights"),
        DirectSum(tuple(map(_sector, sectors)), note="sectors"),
        Gather(entries, group.size, note="entries of the blocks"),
        note=f"Bruhat decomposition, {group.name}",
    )
    return unitary(fused(forward) if group.size <= TILE_VALUES else forward, group)


def _sector(sector: Sector) -> Plan:
    cells, pairs = len(sector.sources), sector.sources.shape[-1]
    points = prod(sector.shape)
    rest = sector.sources.size // (cells * points * pairs)
    transform = along(cells, dftn_plan(sector.shape) if points > 1 else Identity(1), rest * pairs)
    parts = tuple(along(1, _matrix_plan(each), pairs) for each in sector.matrices)
    return compose(transform, DirectSum(parts), note=sector.note)


def _matrix_plan(matrix: Terms | np.ndarray) -> Plan:
    """A dense matrix that is real but for a phase in each column, and perhaps in each row, takes half the work."""
    if isinstance(matrix, Terms):
        size = int(matrix.rows.max()) + 1
        return plain_plan(Entries(*matrix).at(np.abs(matrix.weights) > _NOISE), size, size)
    squares, left = matrix**2, np.ones(len(matrix), complex)
    for _ in range(_PHASE_ROUNDS):
        right = np.exp(0.5j * np.angle(left.conj() ** 2 @ squares))
        real = left.conj()[:, None] * matrix * right.conj()
        if np.abs(real.imag).max() < _NOISE:
            return compose(_phases(right), dense_plan(real.real), _phases(left))
        left = np.exp(0.5j * np.angle(squares @ right.conj() ** 2))
    return dense_plan(matrix)


def _phases(factors: np.ndarray) -> Plan:
    return Identity(len(factors)) if np.abs(factors - 1).max() < _NOISE else Diagonal(factors)
