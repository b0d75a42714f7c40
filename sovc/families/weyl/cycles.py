"""Cycles and parities of permutations."""

import numpy as np


def cycles_of(permutation: np.ndarray) -> list[list[int]]:
    """Each cycle from its least point on, in which a point is followed by its image."""
    images, cycles = dict(enumerate(permutation.tolist())), []
    for first in range(len(permutation)):
        cycle, point = [], first
        while point in images:
            cycle.append(point)
            point = images.pop(point)
        if cycle:
            cycles.append(cycle)
    return cycles


def is_odd(permutations: np.ndarray) -> np.ndarray:
    """The parity of each permutation along the last axis."""
    images = np.ascontiguousarray(np.moveaxis(permutations, -1, 0))
    odd = np.zeros(images.shape[1:], bool)
    for place in range(1, len(images)):
        odd ^= np.logical_xor.reduce(images[:place] > images[place], axis=0)
    return odd
