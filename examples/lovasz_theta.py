"""Lovász's theta of a graph, reduced by its symmetry: python examples/lovasz_theta.py

A channel may turn one 1 of a binary word into a 0. Two words are joined if they can then be confused, so a code is an
independent set, and theta bounds its size. Theta is the least possible largest eigenvalue of J + Y, where J is all ones
and Y is any symmetric matrix on the edges. Permuting the places keeps the graph, so Y needs only one weight for each
orbit of edges, and J + Y splits into small blocks.
"""

import numpy as np
from scipy.optimize import linprog

import sovc


def edge_orbits(n: int) -> list[np.ndarray]:
    """A matrix for each orbit. Its words differ in one place, or have one weight and differ in two places."""
    words = np.arange(2**n)
    ones, distances = np.bitwise_count(words), np.bitwise_count(words[:, None] ^ words)
    larger, same = np.maximum.outer(ones, ones), np.equal.outer(ones, ones)
    edges = [(larger == w) & kind for w in range(1, n + 1) for kind in (distances == 1, same & (distances == 2))]
    return [each.astype(float) for each in edges if each.any()]


def reduced(n: int) -> list[np.ndarray]:
    """For each sector, the blocks of J and of every orbit of edges."""
    words, generators = np.arange(2**n), [[1, 0, *range(2, n)], [*range(1, n), 0]]
    images = [sum((words >> place & 1) << image for place, image in enumerate(each)) for each in generators]
    symmetry = sovc.symmetry(images, group=f"S{n}", elements=generators)
    matrices = [np.ones((2**n, 2**n)), *edge_orbits(n)]
    return [np.array([symmetry.block(each, label) for each in matrices]) for label in symmetry.multiplicities]


def theta(sectors: list[np.ndarray]) -> float:
    """By cutting planes: every unit vector u gives the linear constraint u·(J + Y)u ≤ theta on the weights."""
    weights, bound, cuts = np.zeros(len(sectors[0]) - 1), -np.inf, []
    while True:
        spectra = [np.linalg.eigh(blocks[0] + np.tensordot(weights, blocks[1:], 1)) for blocks in sectors]
        if (largest := max(values[-1] for values, _ in spectra)) < bound + 1e-6:
            return largest
        cuts += [np.einsum("ia,kij,ja->ak", vectors, blocks, vectors) for (_, vectors), blocks in zip(spectra, sectors)]
        rows = np.concatenate(cuts)
        constraints = np.c_[-np.ones(len(rows)), rows[:, 1:]]
        bound, *weights = linprog(np.eye(len(weights) + 1)[0], constraints, -rows[:, 0], bounds=(-1000, 1000)).x


if __name__ == "__main__":
    sectors = reduced(7)
    print(f"128 words, blocks of sizes {[blocks.shape[-1] for blocks in sectors]}, theta = {theta(sectors):.5f}")
