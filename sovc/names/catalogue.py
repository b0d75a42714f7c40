"""The families that have names, with one line for each. A family's file is imported when its name is first used."""

from functools import reduce
from pkgutil import resolve_name
from typing import Any, NamedTuple

from sovc.families.finite.blueprint import Blueprint, check_chain_name
from sovc.families.finite.composite import direct_product, wreath_product
from sovc.families.finite.sizes import max_order
from sovc.names.syntax import AtomName, Name, PowerName, ProductName, UnknownName, WreathName, match_atom
from sovc.structures.domain import Choices, Domain
from sovc.support.errors import SovcValueError, TooLargeError

MAX_FACTORS = 1000
_MOST_LISTED_FACTORS = 100


class NamedFamily(NamedTuple):
    """Each function is given as `module:name` under `sovc.families`, and takes the groups of `spelling`.

    Groups of digits are passed as integers. A spelling without groups passes the name as it was typed.
    """

    spelling: str
    """A regular expression for the name, in capitals and without spaces."""
    closed_form: str | None = None
    """It also takes the `Choices`, and returns a `Domain`, or None to leave the name to the blueprint."""
    blueprint: str | None = None
    """It returns the `Blueprint` for the numerical basis. It also takes any chain other than the standard one."""
    chains: tuple[str, ...] = ("standard",)
    """The chains of the blueprint."""


FAMILIES = (
    NamedFamily(r"([SBD])([0-9]+)", "weyl.generators:weyl_group", "weyl.generators:classical_blueprint"),
    NamedFamily(r"A([0-9]+)", "alternating:alternating", "alternating:alternating_blueprint"),
    NamedFamily(r"C([0-9]+)", "polygons:cyclic", "polygons:cyclic_blueprint"),
    NamedFamily(r"DIH([0-9]+)", "affine.cyclic_point_groups:dihedral", "polygons:dihedral_blueprint"),
    NamedFamily(r"(Q|DIC)([0-9]+)", None, "polygons:quaternion"),
    NamedFamily(r"(F4|H3|H4|E6|E7)", None, "coxeter:exceptional"),
    NamedFamily(
        r"([GS]L)([0-9]+)\(([0-9]+)\)", "linear.rank_two:linear", "linear.chains:linear", ("standard", "borel")
    ),
    NamedFamily(r"P([GS]L)([0-9]+)\(([0-9]+)\)", "linear.rank_two:projective"),
    NamedFamily(r"([PC][1-6MG]{1,3})\(([0-9]+)\)", "crystals.wallpaper:wallpaper"),
    NamedFamily(
        r"(POINT\(.*\)|[CD](?:[0-9]+|∞|INF|OO)[VHDI]|C[SI]|TD|[TOI]H?)", "point_groups.schoenflies:point_group"
    ),
    NamedFamily(r"AGL1\(([0-9]+)\)", "affine.cyclic_point_groups:affine_line"),
    NamedFamily(r"HEIS(?:ENBERG)?\(([0-9]+)\)", "affine.cyclic_point_groups:heisenberg"),
    NamedFamily(r"(?:HECKE|TL|TEMPERLEY-?LIEB|BRAUER|BMW|ROOK)\(.*", "algebras.parameters:named_algebra"),
)


def closed_form(name: AtomName, choices: Choices) -> Domain | None:
    family, arguments = family_of(name)
    return _call(family.closed_form, *arguments, choices) if family.closed_form else None


def blueprint(name: Name, chain: str = "standard") -> Blueprint | None:
    """The group with generators for its chain, if every part of the name has them. Nothing is listed yet."""
    if isinstance(name, AtomName):
        family, arguments = family_of(name)
        if family.blueprint is None:
            return None
        if chain in family.chains[1:]:
            return _call(family.blueprint, *arguments, chain)
        standard = _call(family.blueprint, *arguments)
        check_chain_name(standard.name, chain, family.chains)
        return standard
    parts = {part: blueprint(part) for part in dict.fromkeys(parts_of(name))}
    if not parts or None in parts.values():
        return None
    found = [group for part in parts_of(name) if (group := parts[part])]
    if sum(len(group.factors) or 1 for group in found) > _MOST_LISTED_FACTORS:
        raise TooLargeError(f"a product in the numerical basis may have up to {_MOST_LISTED_FACTORS} factors")
    whole = reduce(wreath_product if isinstance(name, WreathName) else direct_product, found)
    check_chain_name(whole.name, chain)
    return whole


def listed_blueprint(name: Name) -> Blueprint | None:
    """The blueprint of a name without powers or quaternion groups, if the group is small enough to list.

    This decides the order of the points of a wreath product, so it must never change.
    """
    if not _is_plain(name):
        return None
    try:
        group = blueprint(name)
    except TooLargeError:
        return None
    return group if group and group.order <= max_order(group.kind.identity.size) else None


def parts_of(name: Name) -> tuple[Name, ...]:
    """The groups of which a product, a power or a wreath product is made."""
    if isinstance(name, PowerName):
        if not name.exponent:
            raise SovcValueError("there is no such group: the power must be at least 1")
        if name.exponent > MAX_FACTORS:
            raise TooLargeError(f"the power is too large: a product may have up to {MAX_FACTORS:,} factors")
        return (name.base,) * name.exponent
    if isinstance(name, WreathName):
        return name.base, name.top
    return name.factors if isinstance(name, ProductName) else ()


def family_of(name: AtomName) -> tuple[NamedFamily, list[Any]]:
    """The family of a name and the arguments for its functions, or `UnknownName`."""
    for family in FAMILIES:
        if match := match_atom(family.spelling, name):
            return family, [int(part) if part.isdecimal() else part for part in match.groups("")] or [name.typed]
    raise UnknownName


def _is_plain(name: Name) -> bool:
    is_excluded = isinstance(name, PowerName) or match_atom("(Q|DIC)[0-9]+", name)
    return not is_excluded and all(map(_is_plain, parts_of(name)))


def _call(function: str, *arguments: Any) -> Any:
    return resolve_name(f"sovc.families.{function}")(*arguments)
