"""The quaternion group Q8 and the other dicyclic groups: Dic m = Q 4m = <a, b | a^2m = 1, b² = a^m, bab⁻¹ = a⁻¹>."""

import numpy as np

from sovc.families.finite.blueprint import Blueprint, Level, cyclic_orders
from sovc.families.finite.kinds import Permutations
from sovc.families.finite.sizes import check_order
from sovc.support.errors import SovcValueError


def quaternion(family: str, number: int) -> Blueprint:
    """The group permutes itself by left multiplication, and point j + 2m·e stands for a^j b^e."""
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
