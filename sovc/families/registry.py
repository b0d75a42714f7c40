"""From what a user calls a group to its `Domain`, and from a space back to a group file."""

import os
import re
from collections.abc import Mapping
from functools import lru_cache
from pkgutil import resolve_name
from typing import Any

import numpy as np

from sovc.families.exact import closed_form, exact_domain
from sovc.families.files.reading import parse_group_file, read_group_file
from sovc.families.files.series import series_name
from sovc.families.files.spaces import group_file, space_from_file
from sovc.families.named.grammar import named_space
from sovc.families.spellings import UnknownName, normalise
from sovc.families.suggestions import suggest_group
from sovc.families.weyl.base import WeylChain
from sovc.structures.domain import Choices, Domain
from sovc.structures.space import Space
from sovc.support.errors import SovcTypeError, SovcValueError, TooLargeError
from sovc.support.sympy_objects import plain_group

__all__ = ["exact_base", "group_file", "in_basis", "resolve", "resolve_text"]

_NAMES = (
    "S5, A5, B4, D5, GL2(5), SL2(7), C12, Dih5, F4, H3, H4, E6, S3xC4, C2^8, C3wrS4, p4m(64) and S10/S7, or give"
    " the path of a JSON group file"
)


_ROUTES: tuple[tuple[str, str], ...] = (
    (r"([SBD])([0-9]+)/(.+)", "sovc.families.spaces.names:weyl_space"),
    (r"GL([0-9]+)\(([0-9]+)\)/(P\([0-9]+(?:,[0-9]+)*\)|B|BOREL)", "sovc.families.spaces.flags:flags"),
    (r".*[X^].*", "sovc.families.products.names:product"),
    (r"C([0-9]+)", "sovc.families.products.names:cyclic"),
    (r"([PC][1-6MG]{1,3})\(([0-9]+)\)", "sovc.families.affine.wallpaper:wallpaper"),
    (r"DIH([0-9]+)", "sovc.families.affine.lines:dihedral"),
    (r"AGL1\(([0-9]+)\)", "sovc.families.affine.lines:affine_line"),
    (r"HEIS(?:ENBERG)?\(([0-9]+)\)", "sovc.families.affine.lines:heisenberg"),
    (r"A([0-9]+)", "sovc.families.series.names:alternating"),
    (r"(P?)([GS])L2\(([0-9]+)\)", "sovc.families.series.names:linear"),
    (r"P([GS])L([0-9]+)\(([0-9]+)\)", "sovc.families.series.names:other_projective"),
    (r".*WR.*", "sovc.families.series.names:wreath"),
    (r"(Q|DIC)([0-9]+)", "sovc.families.named.quaternion:quaternion"),
)
"""Families that are planned from their structure: a spelling of the whole name, in capitals and without spaces, and
the function that takes its match and the `Choices`. It is imported only then, and gives None to leave the name to the
later routes, and last to the chains of `named/grammar.py`.
"""

_ALGEBRAS = r"(?ai)\s*(hecke|tl|temperley[-_ ]?lieb|brauer|bmw|rook)\s*\("
"""The start of a name with numbers in it that `normalise` would spoil."""


def resolve(group: Any, chain: str = "standard", **options: Any) -> Domain:
    """The domain of a name, the path of a group file, such a file's object, or a SymPy `PermutationGroup`."""
    choices = Choices(chain, **options)
    choices.check()
    if choices.modulus is not None or choices.exact:
        return exact_domain(exact_base(group, choices), choices)
    if isinstance(group, str) and not group.lower().endswith(".json"):
        if _names_an_algebra(group):
            return _algebra(group, choices)
        try:
            return resolve_text(normalise(group), choices)
        except UnknownName:
            if not os.path.isfile(group):
                nearest = suggest_group(group) or "."
                raise SovcValueError(f"unknown group {group[:60]!r}{nearest} The names look like {_NAMES}") from None
    data = _file_object(group)
    if isinstance(data, Mapping) and _lists_a_subgroup(data):
        return _real_if_asked(resolve_name("sovc.families.spaces.subgroups:space_of_object")(data, choices), choices)
    if isinstance(data, Mapping) and str(data.get("kind")).strip().lower() == "affine":
        return resolve_name("sovc.families.affine.file:affine_group")(data, choices)
    file = parse_group_file(data)
    name = series_name(file) if chain == "standard" else None
    if name and not isinstance(resolve_text(name, choices._replace(real=False)), Space):
        return resolve_text(name, choices)
    try:
        return in_basis(space_from_file(file, chain), choices)
    except TooLargeError:
        if (space := resolve_name("sovc.families.spaces.subgroups:space_without_chain")(data, choices)) is None:
            raise
        return space


def exact_base(group: Any, choices: Choices) -> Domain:
    """The domain whose `over` gives the group modulo any prime."""
    if isinstance(group, str) and _names_an_algebra(group):
        return _algebra(group, Choices(choices.chain, "seminormal", exact=True))
    return closed_form(lambda plain: resolve(group, **plain._asdict()), choices)


def _names_an_algebra(text: str) -> bool:
    return bool(re.match(_ALGEBRAS, text)) and not re.search(r"\)\s*([xX×^]|\*\*)", text)


def _lists_a_subgroup(data: Mapping[str, Any]) -> bool:
    names_a_group = "group" in data and not {"generators", "table"} & data.keys()
    return names_a_group or isinstance(data.get("subgroup"), list | tuple | np.ndarray)


def _file_object(group: Any) -> Any:
    if isinstance(group := plain_group(group), Mapping):
        return group
    if isinstance(group, str | os.PathLike):
        return read_group_file(group)
    raise SovcTypeError(
        f"a group is a name, the path of a JSON file or a SymPy PermutationGroup, not {type(group).__name__}"
    )


@lru_cache(maxsize=16)
def resolve_text(text: str, choices: Choices) -> Domain:
    """The domain of a normalised name, or `UnknownName`."""
    for spelling, function in _ROUTES:
        if (match := re.fullmatch(spelling, text)) and (domain := resolve_name(function)(match, choices)):
            return _real_if_asked(domain, choices)
    if re.match(_ALGEBRAS, text):
        return _algebra(text, choices)
    return in_basis(named_space(text, choices.chain), choices)


def _algebra(text: str, choices: Choices) -> Domain:
    return resolve_name("sovc.families.algebras.names:named_algebra")(text, choices)


def in_basis(space: Space, choices: Choices) -> Domain:
    """A chain's own space, if it is what the choices ask for."""
    if choices.basis == "seminormal":
        if (chain := space.chain.seminormal()) is None:
            raise SovcValueError(
                f"{space.name} has no seminormal basis: that needs S_n, B_n or D_n, with a built-in chain and words"
            )
        return Space(chain, space.base, space.name, space.recipe)
    if choices.basis != "default" and not (choices.basis == "closed-form" and isinstance(space.chain, WeylChain)):
        raise SovcValueError(f"{space.name} has no {choices.basis} basis")
    return _real_if_asked(space, choices)


def _real_if_asked(domain: Domain, choices: Choices) -> Domain:
    """A route may give a real domain itself, or leave that to this."""
    return domain.real_form() if choices.real and domain.is_complex else domain
