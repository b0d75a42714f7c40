"""The default bases of versions 0.1 and 0.2, which stored data and group files still follow.

Those versions gave a name the numerical basis whenever its group was small enough to list. Their pickles, records and
exported programs say only "default", so the numbers here must never change.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from sovc.families.finite.blueprint import Blueprint, cyclic_orders
from sovc.families.weyl.families import weyl_chain
from sovc.names.catalogue import listed_blueprint
from sovc.names.syntax import Name, ProductName, UnknownName, WreathName, match_atom, parse
from sovc.names.trees import named_domain
from sovc.structures.domain import Choices
from sovc.support.errors import TooLargeError

_MOST_IRREDUCIBLES = 20_000
_LARGEST_INDUCED = 4_096
"""The index of a step of the chain, times the largest dimension below it."""


def released_choices(group: Any, choices: Choices) -> Choices:
    """What the choices meant in version 0.2. They come back unchanged unless the group's default basis has changed."""
    if isinstance(group, Mapping) and group.get("closed_form") is True:  # The recipe of a space with `subgroup`
        group = group.get("group")
    if not isinstance(group, str) or choices.basis != "default" or choices.exact or choices.modulus is not None:
        return choices
    try:
        has_changed = choices.chain == "standard" and _was_numerical(parse(group))
    except UnknownName:
        return choices
    return choices._replace(basis="numerical") if has_changed else choices


def _was_numerical(name: Name) -> bool:
    """Whether a name that is now in closed form had the numerical basis."""
    if (blueprint := listed_blueprint(name)) is None:
        return False
    if isinstance(name, ProductName):
        return _has_small_irreducibles(blueprint)
    if (domain := named_domain(name, Choices())).basis == "numerical":
        return False
    if isinstance(name, WreathName):
        return getattr(domain, "is_sorted", False)
    if special := match_atom(r"SL2\(([0-9]+)\)", name):
        q = int(special[1])
        return (q * q - 1) // (1 + q % 2) <= _LARGEST_INDUCED
    return match_atom("(A|C|DIH)[0-9]+", name) is not None


def _has_small_irreducibles(product: Blueprint) -> bool:
    irreducibles = largest = 1
    for factor in product.factors:
        try:
            count, dim, induced = _sizes(factor)
        except TooLargeError:
            return False
        irreducibles *= count
        if irreducibles > _MOST_IRREDUCIBLES or largest * induced > _LARGEST_INDUCED:
            return False
        largest *= dim
    return True


def _sizes(factor: Blueprint) -> tuple[int, int, int]:
    """The number of irreducibles, their largest dimension, and the largest dimension that a step induces."""
    name = parse(factor.name)
    if match_atom("C[0-9]+", name):
        return factor.order, 1, cyclic_orders(factor.order)[:2][-1]
    weyl = match_atom("([SBD])([0-9]+)", name)
    chain = weyl_chain(weyl[1], int(weyl[2])) if weyl else factor.build()
    dims = [max(irrep.dim for irrep in chain.irreps(level)) for level in range(chain.depth + 1)]
    induced = max(chain.order(hi) // chain.order(lo) * dims[lo] for lo, hi in pairwise(range(chain.depth + 1)))
    return len(chain.irreps(chain.depth)), dims[-1], induced
