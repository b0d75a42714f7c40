"""Coset words for one step of a tower, in the shape of the general-chain theorem: a_1 a_2 … a_k, with a_j in G_j.

The last letter is the key of the coset's double coset, so it picks an orbit of G_{k−1} on the cosets. That orbit falls
into orbits of G_{k−2}, and a_{k−1} picks one of them; and so on down. Each letter is the one that commutes with the
most of the chain. Contracted from the left, such words make the sums over small subgroups once for all irreducibles.
"""

from dataclasses import replace

import numpy as np

from sovc.families.finite.element_words import assemble
from sovc.families.finite.sizes import MAX_ORDER
from sovc.families.finite.tower import SubgroupTower
from sovc.structures.words import CosetWords, Letter
from sovc.support.graphs import orbits


def search_words(tower: SubgroupTower, level: int) -> list[CosetWords]:
    """Alternative words for G_level / G_{level−1}, the most promising first."""
    columns = descend(tower, level, level - 1, np.array(tower.steps[level].keys))
    found = [words_from_places(tower, "orbits down the chain", level - 1, level, columns)]
    if tower.order(level) > MAX_ORDER:
        # On so large a step, a trial of other words would take most of the planning time.
        found = [replace(found[0], is_settled=True)]
    elif len(columns) > 1:
        merged = np.array([*columns[:-2], tower.multiply(columns[-2], columns[-1])])
        found.append(words_from_places(tower, "orbits down the chain, last letters joined", level - 1, level, merged))
        before, last = found[0].positions[-2:]
        # A lone key that reaches as high as its neighbour costs more as a pass of its own than it saves.
        if len(last.letters) == 1 and last.lo >= max(before.lo, 1):
            found.reverse()
    return [replace(words, orders=(tuple(range(len(words.positions))),)) for words in found]


def words_from_places(tower: SubgroupTower, name: str, lo: int, hi: int, columns: np.ndarray) -> CosetWords:
    """Words whose letter p of word y is the element at the place `columns[p, y]`. Letter g7 is element 7."""

    def describe(place: int) -> tuple[Letter, int, int]:
        element = tower.elements(place)
        return Letter(f"g{tower.index(element, 0)}", element), int(tower.reach_of(place)), tower.level_of(place)

    return assemble(name, lo, hi, [[place or None for place in column] for column in columns.tolist()], describe)


def coset_orbits(tower: SubgroupTower, level: int, inner: int) -> np.ndarray:
    """A label for the orbit of G_inner that holds each coset of G_{level−1} in G_level."""
    cosets, lower = tower.transversal(level), tower.order(level - 1)
    return orbits([tower.multiply(g, cosets) // lower for g in tower.generators(inner)], len(cosets))


def descend(tower: SubgroupTower, level: int, start: int, last_letters: np.ndarray) -> np.ndarray:
    """The columns of the words that end in `last_letters`, of which each orbit of G_start holds one."""
    reached, lower = last_letters, tower.order(level - 1)
    columns = reached[None]
    for inner in range(start, 0, -1):
        orbit = coset_orbits(tower, level, inner - 1)
        if len(np.unique(orbit)) == len(reached):
            continue
        alphabet = _alphabet(tower, inner)
        products = tower.multiply(alphabet[:, None], reached).ravel()
        met, firsts = np.unique(orbit[products // lower], return_index=True)
        new = np.sort(firsts[~np.isin(met, orbit[reached // lower])])
        letters, words = np.divmod(new, len(reached))
        columns = np.vstack([np.append(0 * reached, alphabet[letters]), np.hstack([columns, columns[:, words]])])
        reached = np.append(reached, products[new])
    return columns


def _alphabet(tower: SubgroupTower, level: int) -> np.ndarray:
    """The best letter of each right coset of the subgroup below, best first."""
    places = tower.letters(level)
    inverses = tower.invert(places)
    is_key, reach = np.isin(places, tower.steps[level].keys), np.minimum(tower.reach_of(places), level - 1)
    ranked = np.lexsort((inverses != places, ~is_key, -reach))
    firsts = np.unique(inverses[ranked] // tower.order(level - 1), return_index=True)[1]
    return places[ranked[np.sort(firsts)]]
