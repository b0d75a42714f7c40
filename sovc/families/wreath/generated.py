"""A wreath product with no closed form, whose factors are not all made of chains: it is planned from generators."""

import math

import numpy as np

from sovc.families.faithful import PointAction, action_of
from sovc.families.finite.blueprint import generated_space
from sovc.families.finite.composite import check_degree, wreath_name
from sovc.families.finite.kinds import ENTRY, Permutations
from sovc.families.finite.loading import check_size
from sovc.families.finite.sizes import check_magnitude
from sovc.families.finite.stabilisers import Stabilisers, random_pool
from sovc.structures.domain import Domain
from sovc.structures.space import Space

_DRAWS = 8


def generated_wreath(base: Domain, top: Domain) -> Space:
    """`top` permutes copies of the points of `base`. The chain is the one that a group file would get."""
    name, inner, outer = wreath_name(base.name, top.name), action_of(base), action_of(top)
    check_magnitude(name, outer.degree * math.log10(base.size) + math.log10(top.size))
    check_size(name, base.size**outer.degree * top.size)
    check_degree(name, degree := inner.degree * outer.degree)
    kind, points = Permutations(degree), np.arange(degree).reshape(outer.degree, inner.degree)
    generators, own = list(points[_generators(top, outer)]), _generators(base, inner)
    for copy in range(outer.degree):
        moved = np.tile(points, (len(own), 1, 1))
        moved[:, copy] = points[copy][own]
        generators += list(moved)
    return generated_space(kind, np.array(generators, ENTRY).reshape(-1, degree), name, "a wreath product")


def _generators(group: Domain, action: PointAction) -> np.ndarray:
    random, drawn = np.random.default_rng(0), np.arange(action.degree)[None]
    while (span := Stabilisers(random_pool(drawn), drawn[0])).order < group.size:
        drawn = np.concatenate([drawn, action.images(group.elements_at(random.integers(group.size, size=_DRAWS)))])
    return span.generators if group.size > 1 else drawn
