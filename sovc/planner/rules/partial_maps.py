"""The rule for partial one-to-one maps: the zeta transform of their order, and then the symmetric groups' transforms.

The zeta transform gives each map the sum of the values at all its extensions. After it, the maps from one subset of k
places onto one subset of k items are a function on S_k, whose blocks are tiles of the algebra's blocks. It is made a
place at a time: the maps that leave the first place out gain the values of those that do not, and then each image of
that place, or none, has a smaller problem of its own. The inverse subtracts in the opposite order.
"""

from collections.abc import Collection
from functools import cache
from math import comb, factorial

import numpy as np

from sovc.ir.plans import Codelets, Gather, Identity, Plan, along, compose
from sovc.ir.transpose import transpose_plan
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request
from sovc.planner.rules.steps import CircuitBuilder, fused_if_small, rows_at, side_by_side
from sovc.structures.injections import count_injections, injections_at, rank_injections
from sovc.structures.towers import PartialMapTower
from sovc.support.resources import check_memory
from sovc.support.segments import starts_of

_PLANNING_BYTES = 150
"""For each point."""


def plan_partial_maps(tower: PartialMapTower, request: Request, planner: Planner) -> Planned:
    check_memory(_PLANNING_BYTES * tower.size, f"planning {tower.name}")
    n, whole = tower.depth, request._replace(labels=None, order="default")
    groups = [planner.plan(tower.symmetric_group(points), whole) for points in range(2, n + 1)]
    to_subsets, to_blocks = _by_subsets(n), _into_blocks(tower)

    def on_subsets(direction: str) -> Plan:
        each = (along(comb(n, k) ** 2, group.direction(direction)) for k, group in enumerate(groups, 2))
        return side_by_side([Identity(1 + n * n), *each], note="symmetric groups")

    def inverse() -> Plan:
        back = transpose_plan(to_blocks), on_subsets("inverse"), transpose_plan(to_subsets)
        return compose(*back, _zeta(n, -1, request.disabled))

    return Planned(compose(_zeta(n, 1, request.disabled), to_subsets, on_subsets("forward"), to_blocks), inverse)


def _zeta(n: int, sense: int, disabled: Collection[str]) -> Plan:
    """The zeta transform for `sense` 1, and for −1 its inverse, the Möbius transform."""

    @cache
    def on(places: int, items: int) -> Plan:
        if not places:
            return Identity(1)
        rest = side_by_side([on(places - 1, items), along(items, on(places - 1, items - 1))])
        return fused_if_small(compose(*[_sum_first_place(places, items, sense, disabled), rest][::sense]))

    return compose(on(n, n), note=f"{'zeta' if sense > 0 else 'Möbius'} transform")


def _sum_first_place(places: int, items: int, sign: int, disabled: Collection[str]) -> Plan:
    """A map without the first place and its extensions to it make a column. Maps of one rank make a job."""
    count, stride = count_injections(places - 1, items), count_injections(places - 1, items - 1)
    maps = injections_at(np.arange(count), places - 1, items)
    extensions = np.full((count, 1 + items), -1)
    extensions[:, 0] = np.arange(count)
    for item in range(items):
        is_free = (maps != item).all(axis=1)
        rest = maps[is_free]
        extensions[is_free, 1 + item] = count + item * stride + rank_injections(rest - (rest > item), items - 1)
    heights, pieces, jobs, start = (extensions >= 0).sum(axis=1), [], [], 0
    for height in np.unique(heights).tolist():
        chosen = extensions[heights == height]
        pieces.append(chosen[chosen >= 0].reshape(-1, height).T.ravel())
        builder, rows, others = CircuitBuilder(height), rows_at(start, height, len(chosen)), np.arange(1, height)
        summed = builder.add_within(builder.inputs, np.zeros_like(others), others, np.full(height - 1, float(sign)))
        jobs.append(builder.job(summed, rows, rows, len(chosen), disabled))
        start += len(pieces[-1])
    gather = Gather(np.concatenate(pieces), start)
    return compose(gather, Codelets(tuple(jobs)), transpose_plan(gather))


def _by_subsets(n: int) -> Gather:
    """The maps by rank, then by their set of items, then by their set of places, and then as permutations."""
    size = count_injections(n, n)
    columns = np.ascontiguousarray(injections_at(np.arange(size), n, n).T)
    keys = np.zeros(size, np.int64)
    for place, column in enumerate(columns):
        keys += (column >= 0) * ((1 << 2 * n) + (1 << n + column.astype(np.int64)) + (1 << place))
    return Gather(np.argsort(keys, kind="stable"), size, note="maps by subsets")


def _into_blocks(tower: PartialMapTower) -> Gather:
    n, irreps = tower.depth, tower.irreps
    index = np.zeros(tower.size, np.int64)
    starts = starts_of(np.array([comb(n, k) ** 2 * factorial(k) for k in range(n + 1)]))
    for k in range(1, n + 1):
        group, subsets = tower.symmetric_group(k).irreps, comb(n, k)
        spectra = np.arange(starts[k], starts[k + 1]).reshape(subsets, subsets, -1)
        for irrep, first in zip(group, group.starts.tolist()):
            rows, number = tower.subset_rows(irrep.label), tower.number(irrep.label)
            places = irreps.starts[number] + rows[:, None, :, None] * irreps.dims[number] + rows[None, :, None, :]
            index[places.reshape(subsets, subsets, -1)] = spectra[:, :, first : first + irrep.dim**2]
    return Gather(index, tower.size, note="tiles into blocks")
