"""The named spaces of S_n, B_n and D_n whose subgroups act on blocks of points, such as S49/(S43xS6)."""

import numpy as np

from sovc.families.spaces.block_orbits import BlockSpace
from sovc.families.spaces.matchings import MatchingSpace
from sovc.families.spaces.subgroups import check_options, space_over
from sovc.families.spaces.young import YoungSpace
from sovc.families.weyl.base import WeylChain
from sovc.families.weyl.families import weyl_chain
from sovc.families.weyl.generators import level_generators, weyl_group
from sovc.families.wreath.elements import WreathPoints
from sovc.structures.domain import Choices, Domain
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError

Block = tuple[str, int, int]
"""The letter and the rank of a factor, and how often it is repeated."""


def matching_space(n: int, pairs: int, choices: Choices) -> Domain:
    whole = weyl_group("S", n, choices)
    if 2 * pairs != n:
        raise SovcValueError(f"S2wrS{pairs} pairs off {2 * pairs} items, and S{n} has {n}")
    check_options(name := f"S{n}/(S2wrS{pairs})", choices)
    return MatchingSpace(whole, name, name)


def hamming_space(whole: Domain, letters: Domain, choices: Choices) -> Domain | None:
    """The words of n points of the space `letters`, G/H, as the cosets of HwrSn in `whole`, which is GwrSn."""
    if not (isinstance(whole, WreathPoints) and isinstance(letters, Space) and isinstance(letters.chain, WeylChain)):
        return None
    own, tops = (
        level_generators(letters.chain, letters.base),
        level_generators(weyl_chain("S", whole.copies), whole.copies),
    )
    parts = np.tile(letters.identity, (len(own) + len(tops), whole.copies, 1))
    parts[: len(own), 0] = own
    tops = np.concatenate([np.tile(np.arange(whole.copies), (len(own), 1)), tops])
    name = f"{whole.name}/({letters.name.partition('/')[2]}wrS{whole.copies})"
    return space_over(whole, whole.join(parts, tops), choices, name)


def block_space(letter: str, n: int, blocks: list[Block], choices: Choices) -> Domain:
    whole, factors = weyl_group(letter, n, choices), _factors(blocks, letter, n)
    written = "x".join(f"{kind}{rank}" for kind, rank in factors)
    name = f"{letter}{n}/{written}" if len(factors) == 1 else f"{letter}{n}/({written})"
    factors += [("S", 1)] * (n - sum(rank for _, rank in factors))
    (kind, rank), rest = factors[0], set(factors[1:])
    if letter == "S" and rest <= {("S", 1)} and (rank or len(written) == 2):
        return Space(whole.chain, rank, f"S{n}/S{rank}", f"S{n}/S{rank}")
    if (
        letter == "D"
        or any(each == "D" for each, _ in factors)
        or (letter == "B" and rest <= {("S", 1)} and (kind == "B" or rank < 2))
    ):
        return space_over(whole, _generators(factors, n), choices, name)
    check_options(name, choices)
    content = tuple(rank for _, rank in factors)
    if letter == "S":
        return YoungSpace(whole, content, name, name)
    return BlockSpace(whole, content, tuple(kind == "S" for kind, _ in factors), name, name)


def _factors(written: list[Block], letter: str, n: int) -> list[tuple[str, int]]:
    """The letter and the rank of each factor of a product, with powers written out."""
    for kind, rank, _ in written:
        if kind not in {"S": "S", "B": "SBD", "D": "SD"}[letter]:
            raise SovcValueError(f"{kind}{rank} on a block of the points is not a subgroup of {letter}{n}")
    if (items := sum(rank * power for _, rank, power in written)) > n:
        raise SovcValueError(f"the blocks of this subgroup hold {items} items, and {letter}{n} has only {n}")
    return [(kind, rank) for kind, rank, power in written for _ in range(min(power, n))] or [("S", 1)]


def _generators(factors: list[tuple[str, int]], n: int) -> np.ndarray:
    """The reflections of each factor, as signed permutations."""
    identity, start = np.arange(1, n + 1), 0
    found = [identity]
    for kind, rank in factors:
        for place in range(start, start + rank - 1):
            found.append(identity.copy())
            found[-1][place : place + 2] = place + 2, place + 1
        if 0 < (flipped := "SBD".index(kind)) <= rank:
            found.append(np.where((start < identity) & (identity <= start + flipped), -identity, identity))
        start += rank
    return np.array(found)
