"""The key of a double coset: a representative with sparse matrices, which depends on the chain alone.

It is the element that commutes with the most of the chain, then the one whose conjugates of the subgroups overlap them
most, then an involution, then the first. Keys fix the basis, so this rule must never change.
"""

import math

import numpy as np

from sovc.families.finite.sorted_elements import ElementTable
from sovc.support.graphs import orbits

_KEY_CANDIDATES = 4096
_FINALISTS = 32
_KEY_BUDGET = 2**19


def choose_keys(
    table: ElementTable,
    members: np.ndarray,
    subgroup: np.ndarray,
    known: list[int],
    reach: np.ndarray,
    height: np.ndarray,
) -> list[int]:
    """The key of each double coset, the best first.

    `known` generate the subgroup, and `height` is the first level that holds an element.
    """
    keys = []
    for part in _double_cosets(table, members, subgroup, known):
        if table.identity in part:
            continue
        farthest = part[reach[part] == reach[part].max()]
        candidates = farthest[np.argsort(table.inverse[farthest] != farthest, kind="stable")][:_KEY_CANDIDATES]
        finalists = candidates[:1]
        if reach[candidates[0]] < height[subgroup].max():
            # Overlaps are dear, so they decide only among the first few and those that keep the generators lowest.
            budget = _KEY_BUDGET // len(members)
            count = min(_FINALISTS, max(2, budget * (len(part) // len(subgroup))))
            heights = height[table.conjugate(candidates[:, None], known)].sum(axis=1)
            finalists = candidates[
                np.union1d(np.arange(len(candidates))[:count], heights.argsort(kind="stable")[:count])
            ]
        overlaps = [_overlap(table, subgroup, height, element) for element in finalists]
        keys.append((-reach[finalists[0]], -max(overlaps), int(finalists[overlaps.index(max(overlaps))])))
    return [table.identity] + [key for *_, key in sorted(keys)]


def _double_cosets(
    table: ElementTable, members: np.ndarray, subgroup: np.ndarray, known: list[int]
) -> list[np.ndarray]:
    coset, firsts, left = np.full(table.order, -1), list[int](), members
    while len(left := left[coset[left] < 0]):
        coset[table.multiply(left[0], subgroup)] = len(firsts)
        firsts.append(left[0])
    labels = orbits([coset[table.multiply(g, firsts)] for g in known], len(firsts))[coset[members]]
    return [members[labels == label] for label in np.unique(labels)]


def _overlap(table: ElementTable, subgroup: np.ndarray, height: np.ndarray, element: int) -> int:
    """The product, over the levels j of a subgroup, of the size of the overlap of G_j with its conjugate."""
    shared = np.maximum(height[subgroup], height[table.conjugate(element, subgroup)])
    return math.prod(np.bincount(shared, minlength=height[element]).cumsum()[: height[element]].tolist())
