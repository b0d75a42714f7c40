"""From a group and generators of a subgroup to a space, in closed form if the subgroup is a known one."""

from collections.abc import Mapping
from math import factorial, prod
from typing import Any

import numpy as np

from sovc.families.files.reading import parse_group_file
from sovc.families.named.classical import recognise
from sovc.families.registry import resolve
from sovc.families.spaces.cosets import ListedSubgroup, PermutationSubgroup, Subgroup, is_permutation_group
from sovc.families.spaces.lifted import ChainlessSpace
from sovc.families.spaces.matchings import MatchingSpace
from sovc.families.spaces.numerical import NumericalSpace
from sovc.families.spaces.signed import SignedSpace
from sovc.families.spaces.young import YoungSpace
from sovc.families.weyl.base import WeylChain
from sovc.structures.domain import Choices, Domain
from sovc.structures.group import Group
from sovc.structures.real.form import RealForm
from sovc.structures.space import Space
from sovc.support.errors import SovcError, SovcValueError, TooLargeError
from sovc.support.orbits import orbits
from sovc.support.sympy_objects import plain_generators

_MAX_GENERATORS = 1_000
_LARGEST_LISTED = 1 << 21


def check_options(space: str, choices: Choices) -> None:
    """The fixed vectors of such a subgroup are orthonormal, and have square roots in them."""
    for option, value in choices.changed().items():
        if option not in ("chain", "real") and value != "closed-form":
            raise SovcValueError(f"{space} has no plan with {option}={value!r}; its subgroup is not in the chain")


def space_of_object(data: Mapping[str, Any], choices: Choices) -> Domain:
    """A group file's object whose `subgroup` lists generators. The group is its `group`, or else its other keys."""
    rest = {key: value for key, value in data.items() if key != "subgroup"}
    group = data["group"] if "group" in data and not {"generators", "table"} & set(data) else rest
    if not isinstance(group, Mapping) and (not isinstance(group, str) or group.lower().endswith(".json")):
        raise SovcValueError("in a group file, 'group' must be the name of a group or a group file's object")
    if data.get("format", 1) != 1:
        raise SovcValueError("this version of sovc reads only group files of format 1")
    if not isinstance(generators := data.get("subgroup"), list | tuple | np.ndarray):
        raise SovcValueError("a group file with the key 'group' needs the key 'subgroup', with a list of generators")
    return space_of_generators(resolve(group, **choices._asdict()), _whole_floats(generators), choices)


def _whole_floats(value: Any, depth: int = 0) -> Any:
    """Some programs write every number as a float."""
    if isinstance(value, list | tuple) and depth < 4:
        return [_whole_floats(part, depth + 1) for part in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def space_without_chain(data: Mapping[str, Any], choices: Choices) -> Domain | None:
    """A space of S_n, B_n or D_n whose file has a chain that is too large to build. It gets the standard one."""
    if not data.get("subgroup") or data.get("factors") or data.get("words") or choices.chain != "standard":
        return None
    file = parse_group_file(data)
    if not file.closed_form or not recognise(file.kind, file.generators):
        return None
    whole = resolve({**file.kind.header(), "generators": file.generators}, **choices._asdict())
    return space_over(whole, [*(file.chain or ()), file.generators][file.subgroup - 1], choices)


def space_of_generators(whole: Domain, generators: Any, choices: Choices) -> Domain:
    if whole.group is None or not whole.is_regular:
        raise SovcValueError(f"a subgroup needs a whole group, and {whole.name} is not one")
    elements = _generators(whole, generators)
    if isinstance(whole, RealForm):
        whole = whole.base
    elif choices.real and not isinstance(whole, Space) and not whole.irreps.is_square:
        # Its blocks lack columns that the fixed vectors need, so the space takes the general real form.
        whole = resolve(whole.recipe, **choices._replace(real=False)._asdict())
    space = space_over(whole, elements, choices)
    return space.real_form() if choices.real and space.is_complex else space


def _generators(whole: Domain, given: Any) -> np.ndarray:
    try:
        elements = whole.check_elements(plain_generators(given, whole.element_parts))
    except SovcError as error:
        raise type(error)(f"the subgroup must be a list of elements of {whole.name}: {error}") from None
    if elements.ndim > whole.identity.ndim + 1:
        raise SovcValueError(f"the subgroup must be a list of generators, not an array of shape {elements.shape}")
    elements = np.unique(elements.reshape(-1, *whole.identity.shape), axis=0) if elements.size else whole.identity[None]
    if len(elements) > _MAX_GENERATORS:
        raise TooLargeError(f"the subgroup has {len(elements):,} generators, and the limit is {_MAX_GENERATORS:,}")
    return elements


def space_over(whole: Domain, generators: np.ndarray, choices: Choices, name: str | None = None) -> Domain:
    """`name` is one that resolves to this space, if it has one."""
    assert whole.group is not None
    recipe: Any = name or {"group": whole.recipe, "subgroup": generators.tolist()}
    if (generators == whole.identity).all():
        return whole
    subgroup = _subgroup(whole, whole.group, generators)
    if not isinstance(whole, Space):
        check_options(name := name or f"{whole.name}/G{subgroup.order}", choices)
        return ChainlessSpace(whole, subgroup, generators, name, recipe)
    chain = whole.chain
    for level in range(chain.depth + 1):
        if (
            chain.order(level) == subgroup.order
            and (chain.index(generators, level) == chain.index(chain.identity, level)).all()
        ):
            return Space(chain, level, f"{chain.name}/{chain.level_name(level)}", recipe)
    check_options(name or f"{whole.name} over this subgroup", choices)
    known = _closed_form(whole, generators, subgroup.order, recipe) if isinstance(chain, WeylChain) else None
    return known or NumericalSpace(whole, subgroup, name or f"{whole.name}/G{subgroup.order}", recipe, generators)


def _subgroup(whole: Domain, group: Group, generators: np.ndarray) -> Subgroup:
    if isinstance(group, WeylChain) or (whole.size > _LARGEST_LISTED and is_permutation_group(whole, group)):
        return PermutationSubgroup(whole, generators)
    return ListedSubgroup(whole, group, generators)


def _closed_form(whole: Space, generators: np.ndarray, order: int, recipe: Any) -> Domain | None:
    """A subgroup of a known one is that one if it has its order."""
    n, letter = len(whole.identity), whole.name[0]
    images = generators if letter == "S" else np.abs(generators) - 1
    blocks = orbits(list(images.astype(np.intp)), n)
    keeps_pairs = letter == "S" and n > 2 and n % 2 == 0 and (images[:, ::2] ^ 1 == images[:, 1::2]).all()
    if keeps_pairs and order == factorial(n // 2) << (n // 2):
        return MatchingSpace(whole, f"S{n}/(S2wrS{n // 2})", recipe)
    if letter == "D" or (np.diff(blocks) < 0).any():
        return None
    firsts, counts = np.unique(blocks, return_counts=True)
    content = tuple(counts.tolist())
    has_signs = tuple(bool((generators[:, blocks == first] < 0).any()) for first in firsts)
    if order != prod(factorial(size) << size * signs for size, signs in zip(content, has_signs)):
        return None
    name = f"{whole.name}/({'x'.join('SB'[signs] + str(size) for size, signs in zip(content, has_signs))})"
    if letter == "S":
        return YoungSpace(whole, content, name, recipe)
    return SignedSpace(whole, content, tuple(not signs for signs in has_signs), name, recipe)
