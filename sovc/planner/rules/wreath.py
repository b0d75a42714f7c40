"""Clifford's rule for a wreath product: the base's transform on every copy, and then those of the little groups.

Part (a, b) of a block is the little group's transform of h ↦ P_h F_π(b), where π = t_a h t_b⁻¹ for the placements t_a
and t_b, F_π(b) is the Kronecker block of the base's transform on the coset of π, and P_h permutes its factors' rows. No
step touches the columns of F, so they move together, and the tables are that much shorter than the data.
"""

from math import factorial, prod

import numpy as np

from sovc.ir.plans import DirectSum, Gather, Identity, Permute, Plan, along, compose
from sovc.passes.fuse import TILE_VALUES, fused, fused_tensor
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request, unitary
from sovc.structures.irreps import Irreps
from sovc.structures.wreath import Pattern, WreathProduct
from sovc.support.resources import check_memory

_FUSED_LITTLE_GROUP = 144
_FUSED_CHOICE = 64
_BYTES_FOR_AN_INDEX = 48


def plan_wreath(group: WreathProduct, request: Request, planner: Planner) -> Planned:
    base, n, inner = group.base, group.copies, Request(disabled=request.disabled)
    rows = sum(factorial(n) // prod(map(factorial, each.runs)) * prod(each.dims) for each in group.patterns)
    check_memory(_BYTES_FOR_AN_INDEX * (base.size**n + factorial(n) * rows), f"planning {group.name}")
    copies = fused_tensor([planner.plan(base, inner).forward] * n, f"{base.name} on each of {n} copies")
    blocks = np.concatenate([_kronecker_entries(group, pattern).ravel() for pattern in group.patterns])
    littles = {runs: _little_plan(group, runs, inner, planner) for runs in {pattern.runs for pattern in group.patterns}}
    parts = [along(len(each.choices), _one_choice(group, each, *littles[each.runs])) for each in group.patterns]
    forward = compose(
        Identity(group.size) if group.positions is None else _gather(group.positions, "order of points"),
        along(1, compose(copies, _gather(blocks, "Kronecker blocks")), factorial(n)),
        DirectSum(tuple(parts), note="little groups"),
        note=f"wreath product, {group.name}",
    )
    return unitary(fused(forward) if group.size <= TILE_VALUES else forward, group)


def _gather(index: np.ndarray, note: str = "") -> Plan:
    index = index.ravel()
    return Identity(len(index)) if (np.diff(index) == 1).all() else Gather(index, len(index), note=note)


def _slot_rows(dims: tuple[int, ...]) -> np.ndarray:
    """For each row of a Kronecker product, the row of each factor."""
    return np.indices(dims).reshape(len(dims), -1).T


def _kronecker_entries(group: WreathProduct, pattern: Pattern) -> np.ndarray:
    """Places in the array with an axis for each copy's spectrum, with the axes (choice, column, placement, row)."""
    strides = group.base.size ** (group.copies - 1 - group.placements(pattern.runs).astype(np.int64)).T
    rows, starts = _slot_rows(pattern.dims), group.base.irreps.starts[pattern.choices] @ strides
    return (starts[:, None] + rows @ strides)[..., None] + (rows * pattern.dims @ strides).T


def _little_plan(
    group: WreathProduct, runs: tuple[int, ...], request: Request, planner: Planner
) -> tuple[Plan, Irreps, np.ndarray]:
    little, members = group.little_group(runs)
    plan = planner.plan(little, request).forward if little.size > 1 else Identity(1)
    return fused(plan) if 1 < little.size <= _FUSED_LITTLE_GROUP else plan, little.irreps, members


def _one_choice(group: WreathProduct, pattern: Pattern, transform: Plan, irreps: Irreps, members: np.ndarray) -> Plan:
    """From the axes (column, b, row, π), through (h, a, b, row, column), to the blocks of one choice."""
    placements, dim, cosets = group.placements(pattern.runs), prod(pattern.dims), factorial(group.copies)
    count, left = len(placements), placements[:, members].swapaxes(0, 1)
    ranks = np.stack([group.rank(left[..., np.argsort(placement)]) for placement in placements], axis=-1)
    strides = dim // np.cumprod(pattern.dims)
    rows = strides[np.argsort(members)] @ _slot_rows(pattern.dims).T
    sources = (ranks + np.arange(count) * dim * cosets)[..., None] + (rows * cosets)[:, None, None]
    places = np.arange(sources.size).reshape(-1, count, count, dim)
    blocks = [
        places[start : start + size * size].reshape(size, size, count, count, dim).transpose(2, 0, 4, 3, 1).ravel()
        for start, size in zip(irreps.starts.tolist(), irreps.dims.tolist())
    ]
    order = np.concatenate(blocks)
    if isinstance(transform, Identity):
        steps = _gather(sources.ravel()[order])
    else:
        steps = compose(_gather(sources), along(1, transform, count * count * dim), _gather(order))
    plan = compose(Permute((dim, sources.size), (1, 0)) if dim > 1 else Identity(sources.size), along(1, steps, dim))
    return fused(plan) if plan.inputs <= _FUSED_CHOICE and not isinstance(plan, Identity) else plan
