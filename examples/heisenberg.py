"""The levels of a Heisenberg antiferromagnet, sector by sector: python examples/heisenberg.py [picture.png]

Sixteen spins on a 4 × 4 torus, eight of them up, have 12,870 states. The translations, rotations and reflections of the
lattice, together with the flip of all spins, split them into 40 sectors, of which the largest has size 230.
"""

import sys

import numpy as np

import sovc

LENGTH = 4
EXCHANGE = np.array([[1, 0, 0, 0], [0, -1, 2, 0], [0, 2, -1, 0], [0, 0, 0, 1]]) / 4
"""S_i · S_j on two spins."""


def model():
    """The symmetry and the Hamiltonian. Site x·LENGTH + y is at (x, y)."""
    shift, turn, mirror = [[1, 0, 1], [0, 1, 0]], [[0, -1, 0], [1, 0, 0]], [[-1, 0, 0], [0, 1, 0]]
    maps = np.array([[*each, [0, 0, 1]] for each in (shift, turn, mirror, np.eye(2, 3, dtype=int))])
    x, y = np.divmod(np.arange(LENGTH**2), LENGTH)
    permutations = [LENGTH, 1] @ ((maps @ [x, y, np.ones_like(x)])[:, :2] % LENGTH)
    flips = [False, False, False, True]
    elements = [[*each.ravel(), int(flip)] for each, flip in zip(maps, flips)]  # A product's factors, side by side.
    symmetry = sovc.spins(permutations, up=LENGTH**2 // 2, flips=flips, group=f"p4m({LENGTH})xC2", elements=elements)
    neighbours = [(x + 1) % LENGTH * LENGTH + y, x * LENGTH + (y + 1) % LENGTH]
    return symmetry, symmetry.operator([(EXCHANGE, list(enumerate(each))) for each in neighbours])


def draw(symmetry, levels, path):
    """A column for each sector, with those of the lowest levels first."""
    from matplotlib.figure import Figure

    irreps = sorted(map(symmetry.group.irrep, levels), key=lambda irrep: levels[irrep.label][0])
    figure = Figure((9, 4.6), layout="constrained")
    axes, lines = figure.subplots(), {}
    for place, irrep in enumerate(irreps):
        colour = f"C{irrep.dim.bit_length() - 1}"
        lines[irrep.dim] = axes.hlines(levels[irrep.label], place - 0.4, place + 0.4, color=colour)
    axes.set_xticks(range(len(irreps)), [irrep.name for irrep in irreps], rotation=90, fontsize=8)
    axes.set(xlim=(-1, len(irreps)), xlabel="sector: momentum, irreducible of its little group, flip", ylabel="energy")
    axes.legend([lines[dim] for dim in sorted(lines)], sorted(lines), title="degeneracy", loc="lower right")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    symmetry, hamiltonian = model()
    levels = symmetry.eigenvalues(hamiltonian, k=6)
    print(f"{len(levels)} sectors, the largest of size {max(symmetry.multiplicities.values())}")
    for label in sorted(levels, key=lambda label: levels[label][0])[:5]:
        print(f"{symmetry.group.irrep(label).name:20} {levels[label][0]:.12f}")
    if len(sys.argv) > 1:
        draw(symmetry, levels, sys.argv[1])
