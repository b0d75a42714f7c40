"""The names of spaces of S_n, B_n and D_n, such as S49/(S43xS6)."""

import re

import numpy as np

from sovc.families.registry import resolve
from sovc.families.spaces.matchings import MatchingSpace
from sovc.families.spaces.signed import SignedSpace
from sovc.families.spaces.subgroups import check_options, space_over
from sovc.families.spaces.young import YoungSpace
from sovc.structures.domain import Choices, Domain
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError

_FACTOR = r"([SBD])([0-9]+)(?:\^([0-9]+))?"


def weyl_space(match: re.Match[str], choices: Choices) -> Domain | None:
    """Over a product of such groups on consecutive blocks, or over S2wrSk."""
    letter, n, text = match[1], int(match[2]), match[3]
    if re.fullmatch(f"[{'S' if letter == 'S' else 'BD'}][0-9]+", text) and (letter, text[0]) != ("B", "D"):
        return None
    text = text[1:-1] if text[0] + text[-1] == "()" else text
    pairs = re.fullmatch(r"[SC]2WRS([0-9]+)", text) if letter == "S" else None
    if not pairs and not re.fullmatch(f"{_FACTOR}(X{_FACTOR})*", text):
        return None
    whole = resolve(f"{letter}{n}", **choices._asdict()).on_chain()
    assert isinstance(whole, Space)
    if pairs:
        if 2 * int(pairs[1]) != n:
            raise SovcValueError(f"S2wrS{pairs[1]} pairs off {2 * int(pairs[1])} items, and S{n} has {n}")
        check_options(name := f"S{n}/(S2wrS{n // 2})", choices)
        return MatchingSpace(whole, name, name)
    factors = _factors(text, letter, n)
    written = "x".join(f"{kind}{rank}" for kind, rank in factors)
    name = f"{letter}{n}/{written}" if len(factors) == 1 else f"{letter}{n}/({written})"
    factors += [("S", 1)] * (n - sum(rank for _, rank in factors))
    (kind, rank), rest = factors[0], set(factors[1:])
    if letter == "S" and rest <= {("S", 1)} and (rank or len(written) == 2):
        return resolve(f"S{n}/S{rank}", **choices._asdict())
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
    return SignedSpace(whole, content, tuple(kind == "S" for kind, _ in factors), name, name)


def _factors(text: str, letter: str, n: int) -> list[tuple[str, int]]:
    """The letter and the rank of each factor of a product, with powers written out."""
    written = [(kind, int(rank), int(power or 1)) for kind, rank, power in re.findall(_FACTOR, text)]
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
