"""Coset words whose last letters are chosen for sparse matrices.

The plain words end in one key for each orbit of the subgroup on the cosets. These end in one letter for each orbit of
a smaller subgroup. Any element of such an orbit would serve, and the one that maps the chain most nearly onto itself
has the fewest non-zero entries.
"""

from dataclasses import replace

import numpy as np

from sovc.families.finite.listed import ListedTower
from sovc.families.finite.word_search import coset_orbits, descend, words_from_places
from sovc.structures.words import CosetWords

_PRODUCTS = 1 << 18
"""How many products of elements may go into rating the candidates for one letter."""


def sparse_words(tower: ListedTower, level: int) -> list[CosetWords]:
    """Words for G_level / G_{level−1}, from the largest subgroup that has more orbits than G_{level−1}, if any has."""
    cosets = np.arange(tower.order(level)) // tower.order(level - 1)
    for inner in range(level - 2, 0, -1):
        orbit = coset_orbits(tower, level, inner)
        if len(labels := np.unique(orbit)) > len(tower.steps[level].keys):
            members = (np.flatnonzero(orbit[cosets] == label) for label in labels if label != orbit[0])
            letters = np.array([0, *(_sparsest(tower, level, places) for places in members)])
            columns = descend(tower, level, inner, letters)
            words = words_from_places(tower, "orbits down the chain, sparse last letters", level - 1, level, columns)
            return [replace(words, orders=(tuple(range(len(words.positions))),))]
    return []


def _sparsest(tower: ListedTower, level: int, places: np.ndarray) -> int:
    """Of those that commute with the most of the chain, the g with the largest overlaps of G_i and g G_j g⁻¹."""
    reach, lower = np.minimum(tower.reach[places], level - 1), np.arange(tower.order(level - 1))
    candidates = places[reach == reach.max()][: max(2, _PRODUCTS // len(lower))]
    orders = np.array([tower.order(each) for each in range(level)])
    heights = orders.searchsorted(lower, "right")

    def overlaps(place: int) -> int:
        conjugates = tower.places[tower.table.conjugate(tower.numbers[place], tower.numbers[lower])]
        pairs = np.bincount(heights * (level + 1) + orders.searchsorted(conjugates, "right"), None, level * (level + 1))
        return pairs.reshape(level, -1)[:, :level].cumsum(axis=0).cumsum(axis=1).astype(object).prod()

    return max(candidates.tolist(), key=overlaps)
