"""S_n, B_n and D_n as generated groups: generators for their chains, and recognition from a user's generators."""

import math
from collections.abc import Sequence

import numpy as np

from sovc.families.finite.blueprint import Blueprint, Level, check_rank
from sovc.families.finite.kinds import ElementKind, Permutations, SignedPermutations
from sovc.families.finite.sizes import check_order
from sovc.families.finite.stabilisers import Stabilisers, random_pool
from sovc.families.weyl.arrangements import is_odd
from sovc.families.weyl.base import WeylChain
from sovc.families.weyl.families import weyl_chain
from sovc.structures.domain import Choices, Domain
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError, TooLargeError

MAX_RANK = 200


def weyl_group(letter: str, n: int, choices: Choices) -> Space:
    return Space.of(classical_chain(letter, n, choices.chain))


def seminormal_space(domain: Domain) -> Space:
    if not isinstance(domain, Space) or (chain := domain.chain.seminormal()) is None:
        raise SovcValueError(
            f"{domain.name} has no seminormal basis: that needs S_n, B_n or D_n, with a built-in chain and words"
        )
    space = Space(chain, domain.base, domain.name, domain.recipe)
    space.basis = "seminormal"
    return space


def check_copies(name: str, n: int) -> None:
    """Refuse a group that is built on S_n, if n is out of range."""
    check_rank(name, n)
    if n > MAX_RANK:
        raise TooLargeError(f"{name[:60]} is too large: n may be up to {MAX_RANK}")


def classical_chain(letter: str, n: int, chain_name: str) -> WeylChain:
    if n > MAX_RANK:
        digits = (math.lgamma(n + 1) + (letter != "S") * n * math.log(2)) / math.log(10)
        raise TooLargeError(
            f"{letter}{n} is too large: it has about 10^{digits:.0f} elements. n may be up to {MAX_RANK} for spaces"
            f" such as {letter}30/{letter}28 and for sparse transforms, and whole groups work up to S12, B9 and D9"
        )
    return weyl_chain(letter, n, chain_name)


def level_generators(chain: WeylChain, level: int) -> np.ndarray:
    """Generators of one subgroup: a swap, a long cycle and a change of sign, as far as it has them."""
    identity = chain.kind.identity
    swap, cycle, sign = identity.copy(), identity.copy(), identity.copy()
    if level > 1:
        swap[:2], cycle[:level] = identity[1::-1], np.roll(identity[:level], -1)
    if chain.family != "S" and chain.order(level) > 1:
        partner = [] if chain.family == "B" else [-1 if chain.chain_name == "wreath" else 1]
        sign[[0, *partner]] *= -1
    distinct = dict.fromkeys(tuple(element.tolist()) for element in (swap, cycle, sign) if (element != identity).any())
    return np.array(list(distinct) or [tuple(identity)], identity.dtype)


def classical_blueprint(letter: str, n: int) -> Blueprint:
    chain = classical_chain(letter, n, "standard")
    check_order(chain.name, chain.order(n), n)
    levels = [Level(list(level_generators(chain, level)), f"{letter}{level}") for level in range(1, n + 1)]
    return Blueprint(chain.name, chain.description, chain.kind, chain.order(n), levels)


def recognise(kind: ElementKind, generators: np.ndarray) -> str | None:
    """S, B or D if the generators give that whole group on their points. Such an answer is always proved."""
    if kind.n > MAX_RANK or not isinstance(kind, Permutations | SignedPermutations):
        return None
    letter = "S" if isinstance(kind, Permutations) else "B" if ((generators < 0).sum(axis=1) % 2).any() else "D"
    return letter if _order(kind, generators) == weyl_chain(letter, kind.n).size else None


def match_chain(letter: str, n: int, subgroups: Sequence[np.ndarray]) -> WeylChain | None:
    """The closed-form chain whose proper subgroups are these, if there is one."""
    for chain_name in ("standard", "wreath") if letter == "D" else ("standard",):
        chain = weyl_chain(letter, n, chain_name)
        listed = [generators for generators in subgroups if (generators != chain.identity).any()]
        levels = [level for level in range(n + (len(listed) > 0)) if chain.order(level) > 1]
        # The group itself may be listed last.
        if len(listed) in (len(levels), len(levels) - (n in levels)) and all(
            _generates(chain, level, generators) for level, generators in zip(levels, listed)
        ):
            return chain
    return None


def _generates(chain: WeylChain, level: int, generators: np.ndarray) -> bool:
    if np.array_equal(generators, level_generators(chain, level)):
        return True
    negative = (generators < 0).sum(axis=1)
    if chain.family == "D" and (negative % 2).any():
        return False
    inside = chain.holds(generators, level)
    return inside and recognise(type(chain.kind)(level), generators[:, :level]) == chain.level_family(level)


def is_alternating(kind: Permutations, generators: np.ndarray) -> bool:
    return not is_odd(generators).any() and 2 * _order(kind, generators) == math.factorial(kind.n)


def _order(kind: ElementKind, generators: np.ndarray) -> int:
    images = kind.as_permutations(generators)
    return Stabilisers(random_pool(images), np.arange(images.shape[1])).order
