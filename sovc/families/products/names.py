"""The routes for `C12`, `S3xC4` and `C2^20`.

A name within the numerical route's limits has that route's elements, labels and basis. Any other is in closed form.
"""

import re

from sovc.families.named.blueprint import Blueprint, check_chain_name
from sovc.families.named.grammar import parse_group
from sovc.families.products.numerical import numerical_product
from sovc.families.products.rotations import Rotations
from sovc.families.registry import resolve_text
from sovc.families.spellings import UnknownName
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Choices, Domain
from sovc.structures.product import DirectProduct
from sovc.support.brackets import split_outside_brackets, strip_brackets
from sovc.support.errors import SovcValueError, TooLargeError

MAX_FACTORS = 1000


def cyclic(match: re.Match[str], choices: Choices) -> Domain:
    group = Cyclic(int(match[1]))
    check_chain_name(group.name, choices.chain)
    if choices.basis == "seminormal":
        raise SovcValueError(f"{group.name} has no seminormal basis")
    if choices.basis == "default" and _blueprint(match[0]):
        group = Rotations(group.size)
    return group


def product(match: re.Match[str], choices: Choices) -> Domain | None:
    text = strip_brackets(match[0])
    if not _is_product(text):
        return None
    blueprint = _blueprint(text) if (choices.basis, choices.chain) == ("default", "standard") else None
    if blueprint and (numerical := numerical_product(blueprint, text)):
        return numerical
    taken = {"chain": choices.chain == "standard", "basis": choices.basis != "seminormal"}
    factors, name = _factors(text, choices, taken)
    for option, is_taken in taken.items():
        if not is_taken:
            raise SovcValueError(f"{name} has no {option} {getattr(choices, option)[:40]!r}: none of its factors has")
    whole = DirectProduct(factors, name)
    whole.chain_name = choices.chain
    return whole


def _blueprint(text: str) -> Blueprint | None:
    """The group, if its name is one of the numerical route's and its elements are few enough to list."""
    try:
        return parse_group(text)
    except (UnknownName, TooLargeError):
        return None


def _has(text: str, *operators: str) -> bool:
    return any(len(split_outside_brackets(text, operator)) > 1 for operator in operators)


def _is_product(text: str) -> bool:
    """`^` binds most tightly, then `wr`, then `x`, and `/` last."""
    return not _has(text, "/") and (_has(text, "X") or (_has(text, "^") and not _has(text, "WR")))


def _factors(text: str, choices: Choices, taken: dict[str, bool]) -> tuple[list[Domain], str]:
    """The factors, with brackets and powers multiplied out, and the name. `taken` notes the choices that they use."""
    if not _is_product(text := strip_brackets(text)):
        factor = _factor(text, choices, taken)
        return [factor], f"({factor.name})" if _has(factor.name, "/") else factor.name
    if len(parts := split_outside_brackets(text, "X")) > 1:
        found = [_factors(part, choices, taken) for part in parts]
        factors, name = [factor for some, _ in found for factor in some], "x".join(name for _, name in found)
        power = 1
    else:
        if not (match := re.fullmatch(r"(.+)\^([0-9]+)", text)) or _has(match[1], "^"):
            raise UnknownName
        (factors, name), power = _factors(match[1], choices, taken), int(match[2])
        name = f"({name})^{power}" if _has(name, "x", "wr", "^") else f"{name}^{power}"
    if not power:
        raise SovcValueError(f"there is no group {name}: the power must be at least 1")
    if len(factors) * power > MAX_FACTORS:
        raise TooLargeError(f"{name} is too large: a product may have up to {MAX_FACTORS:,} factors")
    return factors * power, name


def _factor(text: str, choices: Choices, taken: dict[str, bool]) -> Domain:
    """A factor with the chain and basis that were asked for if it has them, and else in closed form if it has that."""
    bases = dict.fromkeys(["seminormal"] * (choices.basis == "seminormal") + ["closed-form", "default"])
    *preferred, last = [
        Choices(chain, basis) for basis in bases for chain in dict.fromkeys([choices.chain, "standard"])
    ]
    for attempt in preferred:
        try:
            factor = resolve_text(text, attempt)
        except TooLargeError:
            raise
        except SovcValueError:
            continue
        break
    else:
        factor = resolve_text(text, attempt := last)
    for option in taken:
        taken[option] |= getattr(attempt, option) == getattr(choices, option)
    return factor
