"""From a group and generators of a subgroup to a space, in closed form if the subgroup is a known one."""

from math import factorial, prod
from typing import Any

import numpy as np

from sovc.families.finite.numerical import NumericalChain
from sovc.families.spaces.any_subgroup import NumericalSpace
from sovc.families.spaces.block_orbits import BlockSpace
from sovc.families.spaces.half_cubes import HalfCubeSpace
from sovc.families.spaces.listed_cosets import ListedSubgroup, PermutationSubgroup, Subgroup, is_permutation_group
from sovc.families.spaces.matchings import MatchingSpace
from sovc.families.spaces.without_chain import ChainlessSpace
from sovc.families.spaces.young import YoungSpace
from sovc.families.weyl.base import WeylChain
from sovc.families.weyl.families import TypeDChain
from sovc.structures.domain import Choices, Domain
from sovc.structures.group import Group
from sovc.structures.space import Space
from sovc.support.errors import SovcError, SovcValueError, TooLargeError
from sovc.support.graphs import orbits
from sovc.support.sympy_objects import plain_generators

_MAX_GENERATORS = 1_000
_LARGEST_LISTED = 1 << 21


def check_options(space: str, choices: Choices) -> None:
    """The fixed vectors of such a subgroup are orthonormal, and have square roots in them."""
    if choices.basis == "seminormal":
        raise SovcValueError(f"{space} has no plan with basis='seminormal'; its subgroup is not in the chain")


def space_of_generators(whole: Domain, given: Any, choices: Choices) -> Domain:
    if whole.group is None or not whole.is_regular:
        raise SovcValueError(f"a subgroup needs a whole group, and {whole.name} is not one")
    try:
        elements = whole.check_elements(plain_generators(given, whole.element_parts))
    except SovcError as error:
        raise type(error)(f"the subgroup must be a list of elements of {whole.name}: {error}") from None
    if elements.ndim > whole.identity.ndim + 1:
        raise SovcValueError(f"the subgroup must be a list of generators, not an array of shape {elements.shape}")
    elements = np.unique(elements.reshape(-1, *whole.identity.shape), axis=0) if elements.size else whole.identity[None]
    if len(elements) > _MAX_GENERATORS:
        raise TooLargeError(f"the subgroup has {len(elements):,} generators, and the limit is {_MAX_GENERATORS:,}")
    return space_over(whole, elements, choices)


def space_over(whole: Domain, generators: np.ndarray, choices: Choices, name: str | None = None) -> Domain:
    """`name` is one that resolves to this space, if it has one."""
    assert whole.group is not None
    recipe: Any = name or {"group": whole.recipe, "subgroup": generators.tolist()}
    if not name and not isinstance(whole.group, WeylChain):
        recipe["closed_form"] = whole.basis != "numerical"
    if (generators == whole.identity).all():
        return whole
    subgroup = _subgroup(whole, whole.group, generators)
    if not isinstance(whole, Space) or (isinstance(whole.chain, NumericalChain) and whole.chain.lifts_spaces):
        check_options(name := name or f"{whole.name}/G{subgroup.order}", choices)
        return ChainlessSpace(whole, subgroup, generators, name, recipe)
    chain = whole.group_chain
    for level in range(chain.depth + 1):
        if chain.order(level) == subgroup.order and chain.holds(generators, level):
            return Space(chain, level, f"{chain.name}/{chain.level_name(level)}", recipe)
    check_options(name or f"{whole.name} over this subgroup", choices)
    known = _closed_form(whole, generators, subgroup.order, recipe) if isinstance(chain, WeylChain) else None
    is_half_cube = isinstance(chain, TypeDChain) and subgroup.order == factorial(chain.depth) and (generators > 0).all()
    return known or (HalfCubeSpace if is_half_cube else NumericalSpace)(
        whole, subgroup, name or f"{whole.name}/G{subgroup.order}", recipe, generators
    )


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
    return BlockSpace(whole, content, tuple(not signs for signs in has_signs), name, recipe)
