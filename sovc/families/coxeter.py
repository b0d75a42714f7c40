"""The Coxeter groups F4, H3, H4, E6 and E7, as permutations of the orbit of their last fundamental weight."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from sovc.families.finite.blueprint import Blueprint, Level
from sovc.families.finite.kinds import Permutations


class _Type(NamedTuple):
    order: int
    bonds: dict[str, int]
    """The order of s_i s_j, where it is not 2."""
    levels: dict[str, str]
    """Each subgroup's name and its further generator, as a word in the reflections. All have real irreducibles."""


_H3_LEVELS = {"C2": "1", "Dih5": "2", "Dih5xC2": "123" * 5, "H3": "3"}
_TYPES = {
    "F4": _Type(
        1152,
        {"12": 3, "23": 4, "34": 3},
        {"S2": "1", "S3": "2", "S3xC2": "123" * 3, "B3": "3", "B3xC2": "1234" * 6, "B4": "43234", "F4": "4"},
    ),
    "H3": _Type(120, {"12": 5, "23": 3}, _H3_LEVELS),
    "H4": _Type(14400, {"12": 5, "23": 3, "34": 3}, {**_H3_LEVELS, "H3xC2": "1234" * 15, "H4": "4"}),
    "E6": _Type(
        51840,
        {"12": 3, "23": 3, "34": 3, "35": 3, "56": 3},
        {"S2": "1", "S3": "2", "S4": "3", "S5": "4", "D5": "5", "E6": "6"},
    ),
    "E7": _Type(
        2903040,
        {"12": 3, "23": 3, "34": 3, "35": 3, "56": 3, "67": 3},
        {"S2": "1", "S3": "2", "S4": "3", "S5": "4", "D5": "5", "E6": "6", "E6xC2": "1234567" * 9, "E7": "7"},
    ),
}


def exceptional(name: str) -> Blueprint:
    order, bonds, words = _TYPES[name]
    reflections = _reflections(int(name[1]), bonds)
    kind = Permutations(reflections.shape[1])
    levels = [
        Level([reduce(kind.multiply, [reflections[int(digit) - 1] for digit in word])], subgroup)
        for subgroup, word in words.items()
    ]
    return Blueprint(name, f"the Coxeter group of type {name}", kind, order, levels)


def _reflections(rank: int, bonds: dict[str, int]) -> np.ndarray:
    """The simple reflections as permutations. Points are numbered as a breadth-first search meets them."""
    cartan = 2 * np.eye(rank)
    for pair, order in bonds.items():
        i, j = (int(digit) - 1 for digit in pair)
        cartan[i, j] = cartan[j, i] = -2 * np.cos(np.pi / order)
    orbit, images = [np.eye(rank)[-1]], []
    for weight in orbit:
        for reflected in weight - weight[:, None] * cartan:
            distances = abs(np.array(orbit) - reflected).max(axis=1)
            if distances.min() > 1e-6:
                orbit.append(reflected)
            images.append(len(orbit) - 1 if distances.min() > 1e-6 else int(distances.argmin()))
    return np.array(images).reshape(-1, rank).T
