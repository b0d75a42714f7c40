"""The subgroups of a group that is too large to list: those that a user gave, or stabilisers of blocks of points.

Either way the chain comes in two parts. The second starts with the largest subgroup that will be listed, and ends
with the group. The first has generators of the subgroups below that one, or is None if they are still to be chosen.
"""

from collections.abc import Sequence

import numpy as np

from sovc.families.finite.as_permutations import Action, faithful_action
from sovc.families.finite.kinds import ElementKind
from sovc.families.finite.listed import cache_key, list_tower, not_nested, outside_group
from sovc.families.finite.sifted import SIFTING_RULE, SiftedTower
from sovc.families.finite.sifted_keys import choose_step
from sovc.families.finite.sizes import check_index
from sovc.families.finite.stabilisers import BaseOrbit, Stabilisers, random_pool
from sovc.families.finite.tower import TowerStep
from sovc.support.cache import fetch
from sovc.support.graphs import orbits
from sovc.support.progress import track

LISTED_ORDER = 60_000
_LISTED_ENTRIES = 2**24
_ORBITS = 8
_BLOCKS = 64

Subgroups = tuple[list[np.ndarray] | None, list[Stabilisers]]


def sift_tower(kind: ElementKind, generators: np.ndarray, chain: Sequence[np.ndarray] | None) -> SiftedTower:
    """The tower of a large group, from generators of its proper subgroups, or on a chain of stabilisers."""
    action = faithful_action(kind, generators)
    group = Stabilisers(random_pool(action.permutations(generators)), action.points)
    lower, (foot, *upper) = stabiliser_subgroups(group) if chain is None else given_subgroups(action, group, chain)
    for below, above in zip([foot, *upper], upper):
        check_index(above.order // below.order)
    own = foot.generators if foot.order > 1 else group.kind.identity[None]
    listed = list_tower(group.kind, own, lower, foot.order)

    def build(_: object) -> list[tuple[TowerStep, list[np.ndarray]]]:
        tower, steps = SiftedTower(action, group, listed), []
        for subgroup in track(upper, "cosets"):
            step, *permutations = choose_step(tower, subgroup)
            tower.climb(subgroup, step, *permutations)
            generators = tower.places_of(subgroup.generators)
            step.generators.extend(generators[generators >= tower.order(tower.depth - 1)].tolist())
            steps.append((step, permutations))
        return steps

    key = f"{SIFTING_RULE} {cache_key(kind, generators, *(chain or ()))} {chain is None}"
    tower = SiftedTower(action, group, listed)
    for subgroup, (step, permutations) in zip(upper, fetch("tower", key, build)):
        tower.climb(subgroup, step, *permutations)
    return tower


def _is_listed(group: Stabilisers) -> bool:
    return group.order <= min(LISTED_ORDER, _LISTED_ENTRIES // group.kind.n)


def given_subgroups(action: Action, group: Stabilisers, chain: Sequence[np.ndarray]) -> Subgroups:
    subgroups = [Stabilisers(group.kind.identity[None], group.points)]
    for level, generators in enumerate(chain, 1):
        if not action.is_permutation(generators).all() or not group.holds(own := action.permutations(generators)).all():
            raise outside_group(level)
        subgroup = Stabilisers(random_pool(own), group.points)
        if not subgroup.holds(subgroups[-1].generators).all():
            raise not_nested(level, subgroups[-1].order, subgroup.order)
        subgroups.append(subgroup)
    # A subgroup that is listed twice adds no level.
    subgroups = list({subgroup.order: subgroup for subgroup in [*subgroups, group]}.values())
    foot = sum(map(_is_listed, subgroups)) - 1
    return [subgroup.generators for subgroup in subgroups[1:foot]], subgroups[foot:]


def stabiliser_subgroups(group: Stabilisers) -> Subgroups:
    """Step down to the largest stabiliser of a block that is found, and among equals to that of the last point."""
    subgroups = [group]
    while not _is_listed(group := subgroups[0]):
        labels = orbits(list(group.generators), group.kind.n)
        lasts = {label: point for point, label in enumerate(labels.tolist()) if label != point}
        points = sorted(lasts.values(), reverse=True)[:_ORBITS]
        subgroups.insert(0, max((_block_stabiliser(group, point) for point in points), key=lambda found: found.order))
    return None, subgroups


def _block_stabiliser(group: Stabilisers, point: int) -> Stabilisers:
    """Grow a block from a point. Each of the small orbits of its stabiliser joins, unless that would fill the orbit."""
    orbit, degree = BaseOrbit(group.pool, point), group.kind.n
    generators = list(Stabilisers(orbit.stabiliser(), group.points).generators)
    labels = orbits(generators, degree)
    starts, sizes = np.unique(labels[orbit.points], return_counts=True)
    for start in starts[np.argsort(sizes, kind="stable")][:_BLOCKS]:
        if labels[start] != labels[point]:
            larger = [*generators, orbit.movers_to(start[None])[0]]
            if ((joined := orbits(larger, degree))[orbit.points] != joined[point]).any():
                generators, labels = larger, joined
    return Stabilisers(random_pool(np.array(generators or [group.kind.identity])), group.points)
