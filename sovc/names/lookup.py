"""From whatever a user gives as a group, with the choices and any subgroup, to its `Domain`."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from sovc.families.exact import exact_domain
from sovc.names.files.notation import with_images
from sovc.names.files.reading import check_keys, parse_group_file, read_group_file
from sovc.names.files.values import show, whole_floats
from sovc.names.migration import released_choices
from sovc.names.suggestions import suggest_group
from sovc.names.syntax import UnknownName, parse
from sovc.names.trees import as_chosen, check_closed_form, named_domain
from sovc.structures.domain import Choices, Domain
from sovc.structures.real.form import RealForm, in_form
from sovc.structures.space import Space
from sovc.support.errors import SovcTypeError, SovcValueError, TooLargeError
from sovc.support.sympy_objects import plain_group

_NAMES = (
    "S5, A5, B4, D5, GL2(5), SL2(7), C12, Dih5, D6h, F4, H3, H4, E6, S3xC4, C2^8, C3wrS4, p4m(64) and S10/S7, or"
    " give the path of a JSON group file"
)
_DEEPEST_FILE = 8


def find_domain(group: Any, chain: str = "standard", *, subgroup: Any = None, **options: Any) -> Domain:
    """The domain of a name, the path of a group file, such a file's object, or a SymPy `PermutationGroup`.

    `options` are the other fields of `Choices`. With generators of a subgroup, the domain is the space of its cosets.
    """
    choices = Choices(chain, **options)
    choices.check()
    if choices.modulus is not None or choices.exact:
        return exact_domain(exact_base(group, choices, subgroup), choices)
    return _domain(group, choices) if subgroup is None else _coset_space(group, subgroup, choices)


def exact_base(group: Any, choices: Choices, subgroup: Any = None) -> Domain:
    """The domain whose `over` gives the group modulo any prime. It has the points and labels of the exact ones."""
    if choices.basis == "numerical":
        raise SovcValueError("the numerical basis is in floating point; leave it out with a modulus or exact=True")
    # With `exact`, an algebra does not check its parameters for a loss of digits.
    closed = Choices(choices.chain, "closed-form", exact=subgroup is None)
    try:
        return _domain(group, closed) if subgroup is None else _coset_space(group, subgroup, closed)
    except TooLargeError:
        raise
    except SovcValueError:
        return find_domain(group, choices.chain, subgroup=subgroup)


def _domain(group: Any, choices: Choices) -> Domain:
    if isinstance(group, str) and not group.lower().endswith(".json"):
        try:
            return named_domain(parse(group), choices)
        except UnknownName:
            if not os.path.isfile(group):
                nearest = suggest_group(group) or "."
                raise SovcValueError(f"unknown group {group[:60]!r}{nearest} The names look like {_NAMES}") from None
    if isinstance(group := plain_group(group), Mapping):
        return _from_file(group, choices)
    if isinstance(group, str | os.PathLike):
        return _from_file(read_group_file(group), choices)
    raise SovcTypeError(
        f"a group is a name, the path of a JSON file or a SymPy PermutationGroup, not {type(group).__name__}"
    )


def _from_file(data: Mapping[str, Any], choices: Choices) -> Domain:
    from sovc.names.files.recognition import series_name, space_from_file

    if "group" in data:
        return _space_of_named_group(data, choices)
    if isinstance(data.get("subgroup"), list | tuple | np.ndarray | str):
        whole = {key: value for key, value in data.items() if key != "subgroup"}
        return _coset_space(whole, whole_floats(data["subgroup"]), choices)
    if str(data.get("kind")).strip().lower() == "affine":
        from sovc.names.files.affine import affine_group

        return as_chosen(affine_group(data, choices), choices)
    file = parse_group_file(data)
    if choices.chain == "standard" and (name := series_name(file)) and _takes_closed_form(name, choices):
        return _domain(name, choices)
    try:
        space = space_from_file(file, choices)
    except TooLargeError:
        if not file.subgroup or file.factors or file.words or choices.chain != "standard" or not file.letter:
            raise
        # A space of S_n, B_n or D_n whose own chain is too large to build takes the standard one.
        whole = {**file.kind.header(), "generators": file.generators}
        return _coset_space(whole, [*(file.chain or ()), file.generators][file.subgroup - 1], choices)
    check_closed_form(space, choices)
    return as_chosen(space, choices)


def _takes_closed_form(name: str, choices: Choices) -> bool:
    """Whether generators of a named group get its closed form. A file's default is the one that it has always had."""
    choices = released_choices(name, choices._replace(real=False))
    return choices.basis != "numerical" and _domain(name, choices).basis != "numerical"


def _space_of_named_group(data: Mapping[str, Any], choices: Choices) -> Domain:
    check_keys(data, ("group", "subgroup", "closed_form"))
    group = inner = data["group"]
    for _ in range(_DEEPEST_FILE):
        inner = inner.get("group", "") if isinstance(inner, Mapping) else inner
    if not isinstance(inner, str) or inner.lower().endswith(".json"):
        raise SovcValueError("in a group file, 'group' must be the name of a group or a group file's object")
    if not isinstance(generators := data.get("subgroup"), list | tuple | np.ndarray | str):
        raise SovcValueError("a group file with the key 'group' needs the key 'subgroup', with a list of generators")
    if not isinstance(closed_form := data.get("closed_form"), bool | None):
        raise SovcValueError(f"'closed_form' is {show(closed_form)}; it must be true or false")
    generators = whole_floats(generators)
    if closed_form is not None and choices.basis == "default":
        choices = choices._replace(basis="closed-form" if closed_form else "numerical")
    elif (released := released_choices(group, choices)) != choices:
        # A file keeps the basis that it has always had, unless its elements are written as in the closed form.
        with suppress(SovcValueError):
            return _coset_space(group, generators, released)
    return _coset_space(group, generators, choices)


def _coset_space(group: Any, generators: Any, choices: Choices) -> Domain:
    from sovc.families.spaces.subgroups import space_of_generators

    whole = _domain(group, choices)
    if isinstance(whole, RealForm):
        whole = whole.base
    elif choices.real and not isinstance(whole, Space) and (whole.irreps.dims != whole.irreps.columns).any():
        # Its blocks lack columns that the fixed vectors need, so the space takes the general real form.
        whole = _domain(group, choices._replace(real=False))
    return in_form(space_of_generators(whole, with_images(generators, whole.identity), choices), choices.real)
