"""From the coordinates of C60 to its Hückel levels and its vibrations: python examples/buckminsterfullerene.py

The coordinates have four decimals, as they would in a file. sovc finds the group Ih in them, and splits the 60 × 60
Hückel matrix into sectors of at most 3 × 3. The 180 × 180 Hessian of a model with springs has sectors of at most 8 × 8.
"""

from itertools import product

import numpy as np

import sovc

BOND = 1.43
"""In ångströms."""
STIFFNESS = {"bond": 450.0, "angle": 70.0, "across": 15.0}
"""Of the springs between atoms that are one bond apart, two bonds apart, and across a hexagon or so, in N/m."""
WAVENUMBER = 1 / (2 * np.pi * 2.998e10 * np.sqrt(12.011 * 1.6605e-27))
"""From the root of a stiffness on a carbon atom to cm⁻¹."""


def coordinates() -> np.ndarray:
    """The vertices of a truncated icosahedron."""
    phi = (1 + 5**0.5) / 2
    seeds = np.array([[0, 1, 3 * phi], [1, 2 + phi, 2 * phi], [phi, 2, 2 * phi + 1]]) * BOND / 2
    signs = product((1, -1), repeat=3)
    vertices = [np.roll(seed * sign, shift) for sign in signs for seed in seeds for shift in range(3)]
    return np.unique(np.round(vertices, 4) + 0.0, axis=0)


def huckel_levels(atoms: np.ndarray) -> list[tuple[float, str, int]]:
    """Each level E = α + xβ from the lowest up, as x, its name and its electrons."""
    c60 = sovc.molecule(atoms, ["C"] * 60)
    bonds = np.abs(np.linalg.norm(atoms[:, None] - atoms, axis=2) - BOND) < 0.1
    sectors = c60.eigenvalues(bonds.astype(float))
    levels, left = [], 60
    for x, name in sorted(((x, name) for name, values in sectors.items() for x in values), reverse=True):
        electrons = min(left, 2 * c60.group.irrep(name).dim)
        levels.append((x, name, electrons))
        left -= electrons
    return levels


def vibrations(atoms: np.ndarray) -> dict[str, np.ndarray]:
    """The wavenumbers of each symmetry species."""
    c60 = sovc.molecule(atoms, ["C"] * 60, on="displacements")
    apart = atoms[:, None] - atoms
    distances = np.linalg.norm(apart, axis=2) + 10 * np.eye(60)
    springs = np.select([distances < 1.6, distances < 2.6, distances < 3], list(STIFFNESS.values()))
    pulls = np.einsum("ij,ija,ijb->iajb", springs / distances**2, apart, apart)
    hessian = np.einsum("ij,iakb->iajb", np.eye(60), pulls) - pulls
    sectors = c60.eigenvalues(hessian.reshape(180, 180))
    # The translations and rotations are the lowest modes of T1u and T1g.
    return {name: WAVENUMBER * np.sqrt(sectors[name][-count:]) for name, count in c60.vibrations.items()}


if __name__ == "__main__":
    print("Hückel levels, E = α + xβ")
    for x, name, electrons in huckel_levels(coordinates()):
        print(f"{name:>5} {x:10.6f}  {electrons or ''}".rstrip())
    modes = vibrations(coordinates())
    print("Vibrations:", " + ".join(f"{len(values)}{name}".removeprefix("1") for name, values in modes.items()))
    for name, values in modes.items():
        print(f"{name:>5}", *(f"{value:5.0f}" for value in values), " cm⁻¹")
