"""The orbits of some permutations, and the components of a graph."""

from collections.abc import Sequence

import numpy as np


def orbits(permutations: Sequence[np.ndarray], size: int) -> np.ndarray:
    """For each of `size` points, the least point of its orbit."""
    least = np.arange(size)
    while True:
        before = least.copy()
        for images in permutations:
            np.minimum.at(least, least[images], least.copy())
            least = np.minimum(least, least[images])
            least = least[least]
        if np.array_equal(before, least):
            return least


def components(size: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each vertex of the graph with these edges, the least one that it is connected to."""
    roots = np.arange(size)
    while len(first):
        np.minimum.at(roots, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        first, second = roots[first], roots[second]
        apart = first != second
        first, second = first[apart], second[apart]
    return roots
