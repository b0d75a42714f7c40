"""The quaternion group Q8 and the other dicyclic groups: Dic m = Q 4m = <a, b | a^2m = 1, b² = a^m, bab⁻¹ = a⁻¹>."""

import re

import numpy as np

from sovc.families.finite.kinds import Permutations
from sovc.families.finite.limits import check_order
from sovc.families.named.blueprint import Blueprint, Level, check_chain_name, cyclic_orders
from sovc.families.registry import in_basis
from sovc.structures.domain import Choices, Domain
from sovc.structures.space import Space


def quaternion(match: re.Match[str], choices: Choices) -> Domain | None:
    """The group permutes itself by left multiplication, and point j + 2m·e stands for a^j b^e."""
    order = int(match[2]) * (4 if match[1] == "DIC" else 1)
    if order % 4 or not order:
        return None
    name, n = f"Q{order}", order // 2
    check_chain_name(name, choices.chain)
    check_order(name, order, order)
    e, j = np.divmod(np.arange(order), n)
    levels = [Level([(j + n // step) % n + n * e]) for step in cyclic_orders(n)]
    levels.append(Level([(n // 2 * e - j) % n + n * (1 - e)]))
    description = "the quaternion group" if order == 8 else "the dicyclic group"
    chain = Blueprint(name, description, Permutations(order), order, levels).build()
    return in_basis(Space(chain, 0, name, name), choices)
