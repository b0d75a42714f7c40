"""The names of groups that are built on a chain of subgroups: families, their products and wreaths, and spaces."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from sovc.families.named.alternating import alternating
from sovc.families.named.blueprint import Blueprint, check_chain_name
from sovc.families.named.classical import classical_chain, classical_factor
from sovc.families.named.coxeter import exceptional
from sovc.families.named.cyclic import cyclic, dihedral
from sovc.families.named.linear import linear
from sovc.families.named.products import direct_product, wreath_product
from sovc.families.spellings import UnknownName
from sovc.structures.chain import Chain
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError


class _Family(NamedTuple):
    """`make` takes the match of a spelling, in capitals, and the name of a chain."""

    spelling: str
    make: Callable[[re.Match[str], str], Blueprint]


_FAMILIES = (
    _Family(r"([SBD])([0-9]+)", lambda match, _: classical_factor(match[1], int(match[2]))),
    _Family(r"A([0-9]+)", lambda match, _: alternating(int(match[1]))),
    _Family(r"C([0-9]+)", lambda match, _: cyclic(int(match[1]))),
    _Family(r"DIH([0-9]+)", lambda match, _: dihedral(int(match[1]))),
    _Family(r"F4|H3|H4|E6|E7", lambda match, _: exceptional(match[0])),
    _Family(r"([GS]L)([0-9]+)\(([0-9]+)\)", lambda match, chain: linear(match[1], int(match[2]), int(match[3]), chain)),
)


@lru_cache(maxsize=16)
def named_space(text: str, chain_name: str) -> Space:
    group, slash, subgroup = text.partition("/")
    if slash and not re.fullmatch(r"[A-Z0-9()]+", subgroup):
        raise UnknownName
    chain: Chain
    if match := re.fullmatch(_FAMILIES[0].spelling, group):
        chain = classical_chain(match[1], int(match[2]), chain_name)
    else:
        chain = parse_group(group, chain_name).build()
    if not slash:
        return Space(chain, 0, chain.name, chain.name)
    name, base = _find_subgroup(chain, subgroup)
    return Space(chain, base, f"{chain.name}/{name}", f"{chain.name}/{name}")


def parse_group(text: str, chain_name: str = "standard") -> Blueprint:
    """The group that a normalised name stands for. Nothing is listed yet."""
    blueprint, rest = _parse_product(text, chain_name)
    if rest:
        raise UnknownName
    check_chain_name(blueprint.name, chain_name, [blueprint.chain_name])
    return blueprint


def _find_subgroup(chain: Chain, text: str) -> tuple[str, int]:
    names = chain.subgroup_names()
    for name in names:
        if name.upper() == text:
            return name, chain.named_levels()[name]
    names = names if len(names) <= 8 else [*names[:2], "...", *names[-2:]]
    raise SovcValueError(
        f"{text[:40]} is not a subgroup in the {chain.chain_name} chain of {chain.name}, which has {', '.join(names)}."
        " For any other subgroup, give its generators as subgroup= or in a group file's key 'subgroup'"
    )


def _parse_product(text: str, chain_name: str) -> tuple[Blueprint, str]:
    """The group that a text starts with, and the rest of the text. `wr` binds more tightly than `x`."""
    group, text = _parse_wreath(text, chain_name)
    while text.startswith("X"):
        right, text = _parse_wreath(text[1:], chain_name)
        group = direct_product(group, right)
    return group, text


def _parse_wreath(text: str, chain_name: str) -> tuple[Blueprint, str]:
    group, text = _parse_factor(text, chain_name)
    while text.startswith("WR"):
        top, text = _parse_factor(text[2:], chain_name)
        group = wreath_product(group, top)
    return group, text


def _parse_factor(text: str, chain_name: str) -> tuple[Blueprint, str]:
    if text.startswith("("):
        group, text = _parse_product(text[1:], chain_name)
        if text.startswith(")"):
            return group, text[1:]
        raise UnknownName
    for family in _FAMILIES:
        if (match := re.match(family.spelling, text)) and re.match(r"X|WR|\)|$", text[match.end() :]):
            return family.make(match, chain_name), text[match.end() :]
    raise UnknownName
