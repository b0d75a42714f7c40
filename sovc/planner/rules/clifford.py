"""Clifford's rule, for a group with an abelian normal subgroup: an abelian FFT on each coset, then the little groups.

Part (a, b) of the block (k, j) is the j-th block of the little group's transform of h ↦ F_p(k_a), where F_p is the FFT
on the coset p = s_a h s_b⁻¹, and k_a is the momentum k moved by s_a. With glides each value also takes a phase. Most
momenta have no symmetry, and there the FFT's results only move to their places.
"""

from typing import NamedTuple

import numpy as np

from sovc.ir.plans import Diagonal, DirectSum, Gather, Identity, OnReals, Plan, along, compose
from sovc.passes.fuse import TILE_VALUES, fused
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request, unitary
from sovc.planner.rules.little_groups import little_transform
from sovc.planner.rules.translations import Translations, translations
from sovc.structures.cyclic import unit_circle
from sovc.structures.extensions.extension import Extension, Stratum
from sovc.structures.extensions.little import small_angles
from sovc.support.resources import check_memory

_PLANNING_BYTES = 100
"""For each point."""


class _StratumPlan(NamedTuple):
    """A plan on some of the FFT's results, and the places of its outputs in the spectrum."""

    sources: np.ndarray
    negated: np.ndarray
    plan: Plan
    targets: np.ndarray


def plan_extension(group: Extension, request: Request, planner: Planner) -> Planned:
    check_memory(_PLANNING_BYTES * group.size, f"planning {group.name}")
    first = translations(group)
    parts = [_part(group, stratum, first, request, planner) for stratum in group.strata]
    working = [part for part in parts if not isinstance(part.plan, Identity)]
    moved = [part for part in parts if isinstance(part.plan, Identity)]
    parts = sorted(working, key=lambda part: part.targets.max()) + _in_final_order(moved, working)
    sources, negated = (np.concatenate([part[field] for part in parts]) for field in (0, 1))
    orbits = Gather(sources, first.plan.outputs, negated if negated.any() else None, note="orbits of momenta")
    forward = compose(first.plan, orbits, _in_their_places(parts), note=f"Clifford, {group.name}")
    return unitary(fused(forward) if group.size <= TILE_VALUES * (2 - group.is_complex) else forward, group)


def _part(group: Extension, stratum: Stratum, first: Translations, request: Request, planner: Planner) -> _StratumPlan:
    """The inputs have the axes (orbit, a, b, member, part)."""
    lattice, points, ((little, cosets, _), momenta, _) = group.lattice, group.lattice.points, stratum
    left, right, inverses = cosets[:, None, None], cosets[:, None], points.inverses
    at = points.multiply(points.multiply(left, little.members), inverses[right])
    moved = lattice.images(momenta, inverses[cosets])[:, :, None, None]
    sources, negated, unpacking = first.read(little, at, moved)
    transform, order = little_transform(little, unpacking, request, planner)
    targets, copies = _targets(group, stratum)[..., order], len(momenta) * len(cosets) ** 2
    sources, negated = (array.reshape(copies, -1) for array in np.broadcast_arrays(sources, negated))
    phases: Plan = Identity(sources.size)
    if lattice.cell > 1:
        offsets = lattice.between(left, at, lattice.shifts[at], right)
        angles = small_angles(lattice, little.has_unit, momenta[:, None, None, None], little.members, offsets)
        factors = unit_circle(angles.ravel(), lattice.turn)
        if factors.imag.any():
            phases = Diagonal(factors, note="glides") if group.is_complex else OnReals(Diagonal(factors, note="glides"))
        else:
            negated = negated ^ np.repeat(factors.real < 0, little.parts).reshape(copies, -1)
    return _StratumPlan(sources.ravel(), negated.ravel(), compose(phases, along(copies, transform)), targets.ravel())


def _targets(group: Extension, stratum: Stratum) -> np.ndarray:
    """With the axes (orbit, a, b, entry of the little group's spectrum)."""
    star, found = stratum.star, []
    little, count = star.little, len(star.cosets)
    numbers = np.repeat(np.arange(len(little.dims)), little.dims * little.columns)
    for number, width in enumerate(little.columns.tolist()):
        rows = star.rows(number)
        found.append((rows[:, None, :, None] * count * width + rows[:, None, :width]).reshape(count, count, -1))
    return group.irreps.starts[stratum.numbers][:, None, None, numbers] + np.concatenate(found, axis=-1)


def _in_final_order(moved: list[_StratumPlan], working: list[_StratumPlan]) -> list[_StratumPlan]:
    """The values that need no arithmetic: those that lie among the others, and those after them all."""
    if not moved:
        return []
    sources, negated, targets = (np.concatenate([part[field] for part in moved]) for field in (0, 1, 3))  # type: ignore[misc]
    order = np.argsort(targets, kind="stable")
    cut = np.searchsorted(targets[order], max((part.targets.max() for part in working), default=0))
    runs = [run for run in (order[:cut], order[cut:]) if len(run)]
    return [_StratumPlan(sources[run], negated[run], Identity(len(run)), targets[run]) for run in runs]


def _in_their_places(parts: list[_StratumPlan]) -> Plan:
    """The parts, with a gather after all but the last ones, whose outputs are in place."""
    count, end = len(parts), sum(len(part.targets) for part in parts)
    while count and np.array_equal(parts[count - 1].targets, np.arange(end - len(parts[count - 1].targets), end)):
        count, end = count - 1, end - len(parts[count - 1].targets)
    plans = [part.plan for part in parts[count:]]
    if count:
        order = Gather(np.argsort(np.concatenate([part.targets for part in parts[:count]])), end)
        plans.insert(0, compose(DirectSum(tuple(part.plan for part in parts[:count])), order, note="little groups"))
    return DirectSum(tuple(plans)) if len(plans) > 1 else plans[0]
