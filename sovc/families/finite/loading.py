"""From generators to the group's order, and to the kind of tower that suits it."""

from collections.abc import Sequence

import numpy as np

from sovc.families.finite.as_permutations import faithful_action
from sovc.families.finite.kinds import ElementKind, TableRows
from sovc.families.finite.listed import cache_key, list_tower
from sovc.families.finite.sifted_chains import sift_tower
from sovc.families.finite.sizes import (
    check_classes_by_sampling,
    check_order_by_sampling,
    max_order,
    too_many_points,
    too_many_rows,
)
from sovc.families.finite.sorted_elements import ElementTable
from sovc.families.finite.stabilisers import base_orbits, random_pool
from sovc.families.finite.tower import SubgroupTower
from sovc.structures.limits import MAX_POINTS
from sovc.support.cache import fetch
from sovc.support.errors import TooLargeError
from sovc.support.numbers import describe_count
from sovc.support.resources import check_memory

_BYTES_A_POINT = 200
"""The least that the matrices of the keys take while they are found and sorted."""
_EXACT_COUNT_ENTRIES = 2**11
"""A refusal gives the exact order if that takes no more base points than this, over the degree."""


def load_tower(
    kind: ElementKind, generators: np.ndarray, chain: Sequence[np.ndarray] | None, order: int
) -> SubgroupTower:
    """The tower of a group, from generators of its proper subgroups G_1, G_2, …, or on a chain chosen for it."""
    if order <= max_order(kind.identity.size):
        return list_tower(kind, generators, chain, order)
    check_size("the group", order)
    check_classes_by_sampling(kind, generators, order)
    return sift_tower(kind, generators, chain)


def check_size(name: str, order: int) -> None:
    if order > MAX_POINTS:
        raise too_many_points(name, describe_count(order))
    check_memory(_BYTES_A_POINT * order, f"finding the irreducibles of {name}, of order {order:,},")


def generated_order(kind: ElementKind, generators: np.ndarray) -> int:
    """The order of a group, or a refusal if it has more elements than a transform may have points."""
    if isinstance(kind, TableRows):
        return len(kind.table)
    return fetch("order", cache_key(kind, generators), lambda _: _count(kind, generators))


def _count(kind: ElementKind, generators: np.ndarray) -> int:
    try:
        action = faithful_action(kind, generators)
    except TooLargeError:
        check_order_by_sampling(kind, generators)
        try:
            return ElementTable.generate(kind, generators).order
        except TooLargeError:
            raise too_many_rows(kind) from None
    order = 1
    for count, orbit in enumerate(base_orbits(random_pool(action.permutations(generators)), action.points)):
        order *= len(orbit.points)
        if order > MAX_POINTS and count * action.degree > _EXACT_COUNT_ENTRIES:
            raise too_many_points("the group", f"at least {describe_count(order)}")
    return order
