"""S_n, B_n and D_n as generated groups: generators for their chains, and recognition from a user's generators."""

import math
from collections.abc import Sequence

import numpy as np

from sovc.families.finite.blueprint import Blueprint, Level, check_rank
from sovc.families.finite.kinds import ElementKind, Permutations, SignedPermutations
from sovc.families.finite.limits import check_order, random_elements
from sovc.families.finite.table import ElementTable
from sovc.families.weyl.base import WeylChain
from sovc.families.weyl.cycles import cycles_of, is_odd
from sovc.families.weyl.families import weyl_chain
from sovc.structures.domain import Choices, Domain
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.orbits import orbits
from sovc.support.primes import prime_factors

MAX_RANK = 200
_SAMPLES = 512
"""Each witness sought below turns up in over a tenth of random elements, so all miss with probability below 1e-23."""


def weyl_group(letter: str, n: int, choices: Choices) -> Space:
    chain = classical_chain(letter, n, choices.chain)
    return Space(chain, 0, chain.name, chain.name)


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


def kind_of(chain: WeylChain) -> ElementKind:
    return Permutations(chain.depth) if chain.family == "S" else SignedPermutations(chain.depth)


def level_generators(chain: WeylChain, level: int) -> np.ndarray:
    """Generators of one subgroup: a swap, a long cycle and a change of sign, as far as it has them."""
    identity = kind_of(chain).identity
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
    return Blueprint(chain.name, chain.description, kind_of(chain), chain.order(n), levels)


def recognise(kind: ElementKind, generators: np.ndarray) -> str | None:
    """S, B or D if the generators give that whole group on their points. Such an answer is always proved."""
    if kind.n > MAX_RANK:
        return None
    if isinstance(kind, Permutations):
        return "S" if _is_symmetric(generators) else None
    if not isinstance(kind, SignedPermutations) or not _is_symmetric(abs(generators) - 1):
        return None
    if not _changes_two_signs(kind, generators):
        return None
    odd_signs = ((generators < 0).sum(axis=1) % 2).tolist()
    if not any(odd_signs):
        return "D"
    return None if odd_signs == is_odd(abs(generators)).tolist() else "B"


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
    inside = (chain.index(generators, level) == chain.index(chain.identity, level)).all()
    return bool(inside) and recognise(type(kind_of(chain))(level), generators[:, :level]) == chain.level_family(level)


def is_alternating(generators: np.ndarray) -> bool:
    return not is_odd(generators).any() and _holds_alternating(generators)


def _is_symmetric(generators: np.ndarray) -> bool:
    return generators.shape[1] == 1 or (bool(is_odd(generators).any()) and _holds_alternating(generators))


def _holds_alternating(generators: np.ndarray) -> bool:
    """By Jordan's theorem, a transitive group with a cycle of prime length p, n/2 < p < n − 2, holds A_n."""
    n = generators.shape[1]
    kind = Permutations(n)
    if n < 8:
        return ElementTable.generate(kind, generators).order * 2 >= math.factorial(n)
    if orbits(list(generators), n).any():
        return False
    primes = {p for p in range(n // 2 + 1, n - 2) if prime_factors(p) == [p]}
    return any(
        len(cycle) in primes for images in random_elements(kind, generators, _SAMPLES) for cycle in cycles_of(images)
    )


def _changes_two_signs(kind: ElementKind, generators: np.ndarray) -> bool:
    """Whether a group that permutes the points in every way holds all even changes of sign.

    Past small ranks, it does as soon as it holds one change of sign other than ±1.
    """
    if kind.n < 5:
        changes = [row for row in ElementTable.generate(kind, generators).rows if (abs(row) == kind.identity).all()]
        return sum((row < 0).sum() % 2 == 0 for row in changes) == 2 ** (kind.n - 1)
    for window in random_elements(kind, generators, _SAMPLES):
        cycles = cycles_of(abs(window) - 1)
        order = math.lcm(*map(len, cycles))
        if len({int((window[cycle] < 0).sum()) * (order // len(cycle)) % 2 for cycle in cycles}) > 1:
            return True
    return False
