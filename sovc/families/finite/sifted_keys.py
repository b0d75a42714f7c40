"""The cosets and keys of a step between two subgroups that are not listed.

The candidates for a key come from a search for the elements that commute with G_j, for j from the top down, and last
from evenly spaced members of the double coset. Of the first that are found, the key is the one whose conjugates of
the subgroups' generators lie lowest in the chain, then an involution, then the first. Keys fix the basis, so this rule
must never change.
"""

from collections.abc import Iterator

import numpy as np

from sovc.families.finite.sifted import SiftedCosets, SiftedTower
from sovc.families.finite.sizes import reached_from
from sovc.families.finite.stabilisers import Stabilisers, compose
from sovc.families.finite.tower import TowerStep
from sovc.support.graphs import orbits

_CANDIDATES = 4096
_CANDIDATE_ENTRIES = 2**20
_LETTERS_A_COSET = 16


def choose_step(tower: SiftedTower, upper: Stabilisers) -> tuple[TowerStep, np.ndarray, np.ndarray]:
    """The step up to a group, with no generators yet; its keys; and elements to choose the letters of words from."""
    lower, kind = tower.subgroup(tower.depth), upper.kind
    generators = tower.permutations(np.array(tower.generators(tower.depth), np.int64))
    cosets = SiftedCosets(upper, lower, _first_members(upper, lower))
    index, most = len(cosets.representatives), min(_CANDIDATES, _CANDIDATE_ENTRIES // kind.n)
    double = orbits([cosets.find(g[cosets.representatives]) for g in generators], index)
    keys, letters = {int(double[cosets.find(kind.identity[None])[0]]): kind.identity}, []
    for found in _commuting(tower, upper):
        found = found[~lower.holds(found)]
        letters.append(_few_of_each_right_coset(found, cosets))
        labels = double[cosets.find(found)]
        for label in np.setdiff1d(labels, list(keys)).tolist():
            members = found[labels == label]
            keys[label] = _best(tower, generators, members[_spaced_numbers(len(members), most)])
        if len(np.unique(cosets.find(kind.invert(np.concatenate(letters))))) == index - 1:
            break
    for label in np.setdiff1d(double, list(keys)).tolist():
        rests = lower.unrank(_spaced_numbers(lower.order, most))
        keys[label] = _best(tower, generators, cosets.representatives[label][rests])

    lefts = [_lefts(tower, cosets, key) for key in keys.values()]
    key_of = [number for number, some in enumerate(lefts) for _ in some]
    starts = [key_of.index(number) * lower.order for number in range(len(keys))]
    step = TowerStep(upper.order, [], starts, key_of, [left for some in lefts for left in some])
    chosen = np.array(list(keys.values()))
    representatives = compose(tower.permutations(np.array(step.lefts)), chosen[key_of])[1:]
    return step, chosen, np.concatenate([chosen[1:], kind.invert(representatives), *letters])


def _first_members(upper: Stabilisers, lower: Stabilisers) -> np.ndarray:
    """The first member of each coset, in order."""
    own, index = lower.least(upper.kind.identity[None]), upper.order // lower.order
    found = reached_from(own, upper.kind, upper.generators, lambda g, some: lower.least(g[some]), index)
    return found[np.argsort(upper.rank(found))]


def _commuting(tower: SiftedTower, upper: Stabilisers) -> Iterator[np.ndarray]:
    for level in range(tower.depth, 0, -1):
        if generators := tower.generators(level):
            found = upper.commuting_with(tower.permutations(np.array(generators)))
            yield found[np.argsort(upper.rank(found))]


def _spaced_numbers(count: int, most: int) -> np.ndarray:
    """At most so many numbers below `count`, in order. The spacing is irrational, so that it follows no subgroup."""
    if count <= most:
        return np.arange(count)
    return np.unique(np.arange(most) * 2654435769 % 2**32 * count >> 32)


def _is_involution(permutations: np.ndarray) -> np.ndarray:
    return np.asarray((compose(permutations, permutations) == np.arange(permutations.shape[1])).all(axis=1))


def _few_of_each_right_coset(permutations: np.ndarray, cosets: SiftedCosets) -> np.ndarray:
    """The first few, involutions before the others."""
    numbers = cosets.find(np.argsort(permutations, kind="stable").astype(permutations.dtype))
    order = np.lexsort((~_is_involution(permutations), numbers))
    ahead = np.arange(len(order)) - np.searchsorted(numbers[order], numbers[order])
    return permutations[order[ahead < _LETTERS_A_COSET]]


def _best(tower: SiftedTower, generators: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    lower, inverses = tower.subgroup(tower.depth), tower.group.kind.invert(candidates)
    orders, heights = [step.order for step in tower.steps], np.zeros(len(candidates), np.int64)
    for generator in generators:
        conjugates = compose(candidates, generator[inverses])
        inside = lower.holds(conjugates)
        heights[inside] += np.searchsorted(orders, tower.places_of(conjugates[inside]), "right")
        heights[~inside] += len(orders)
    return candidates[np.lexsort((~_is_involution(candidates), heights))[0]]


def _lefts(tower: SiftedTower, cosets: SiftedCosets, key: np.ndarray) -> list[int]:
    """For each coset of a key's double coset, the first place h with h·key in it."""
    places, reached = np.zeros(1, np.int64), key[None]
    for below, step in zip(tower.steps, tower.steps[1:]):
        movers = np.arange(step.index) * below.order
        products = tower.permutations(movers)[:, reached].reshape(-1, len(key))
        firsts = np.sort(np.unique(cosets.find(products), return_index=True)[1])
        places, reached = (movers[:, None] + places).ravel()[firsts], products[firsts]
    return places.tolist()
