"""Cyclic and dihedral groups, as the rotations i ↦ i + k and the reflections i ↦ k − i of the residues modulo n."""

import numpy as np

from sovc.families.finite.blueprint import Blueprint, Level, check_rank, cyclic_orders
from sovc.families.finite.kinds import Permutations
from sovc.families.finite.sizes import check_order
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Choices


def cyclic(n: int, choices: Choices) -> Cyclic:
    return Cyclic(n)


def cyclic_blueprint(n: int) -> Blueprint:
    name = f"C{n}"
    check_rank(name, n)
    check_order(name, n, n)
    levels = [Level([_rotation(n, order)], f"C{order}") for order in cyclic_orders(n)]
    return Blueprint(name, "the cyclic group", Permutations(n), n, levels, lifts_spaces=True)


def dihedral_blueprint(n: int) -> Blueprint:
    """The chain runs through dihedral groups, so the basis is real."""
    name = f"Dih{n}"
    check_rank(name, n)
    check_order(name, 2 * n, n)
    reflection, rotations = -np.arange(n) % n, [_rotation(n, order) for order in cyclic_orders(n)]
    if n < 3:
        # The reflection fixes every vertex, so it swaps two more points.
        reflection = np.append(reflection, [n + 1, n])
        rotations = [np.append(rotation, [n, n + 1]) for rotation in rotations]
    levels = [Level([reflection, rotation], f"Dih{order}") for rotation, order in zip(rotations, cyclic_orders(n))]
    return Blueprint(name, f"the dihedral group of the {n}-gon", Permutations(len(reflection)), 2 * n, levels)


def _rotation(n: int, order: int) -> np.ndarray:
    return (np.arange(n) + n // order) % n
