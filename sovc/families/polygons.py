"""Cyclic, dihedral and dicyclic groups. A rotation is i ↦ i + k modulo n, and a reflection is i ↦ k − i."""

import numpy as np

from sovc.families.finite.blueprint import Blueprint, Level, check_rank, cyclic_orders
from sovc.families.finite.kinds import Permutations
from sovc.families.finite.sizes import check_order
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Choices
from sovc.support.errors import SovcValueError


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


def quaternion(family: str, number: int) -> Blueprint:
    """Q8 and the other dicyclic groups: Dic m = Q 4m = <a, b | a^2m = 1, b² = a^m, bab⁻¹ = a⁻¹>.

    The group permutes itself by left multiplication, and point j + 2m·e stands for a^j b^e.
    """
    order = number * (4 if family == "DIC" else 1)
    if order % 4 or not order:
        raise SovcValueError(f"unknown group Q{order}: a quaternion group's order is a positive multiple of 4")
    name, n = f"Q{order}", order // 2
    check_order(name, order, order)
    e, j = np.divmod(np.arange(order), n)
    levels = [Level([(j + n // step) % n + n * e]) for step in cyclic_orders(n)]
    levels.append(Level([(n // 2 * e - j) % n + n * (1 - e)]))
    description = "the quaternion group" if order == 8 else "the dicyclic group"
    return Blueprint(name, description, Permutations(order), order, levels)


def _rotation(n: int, order: int) -> np.ndarray:
    return (np.arange(n) + n // order) % n
