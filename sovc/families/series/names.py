"""The routes for `A11`, `S3wrS6`, `SL2(101)` and their like.

A group that is small enough to list has the numerical basis by default, and the closed form when that is asked for. Any
other is in closed form.
"""

import re
from math import factorial

from sovc.families.finite.fields import check_field_size
from sovc.families.named.blueprint import check_chain_name, check_rank
from sovc.families.named.classical import MAX_RANK
from sovc.families.named.grammar import named_space, parse_group
from sovc.families.registry import in_basis, resolve_text
from sovc.families.spellings import UnknownName
from sovc.structures.domain import Choices, Domain
from sovc.support.brackets import split_outside_brackets, strip_brackets
from sovc.support.errors import SovcValueError, TooLargeError

# These decide default bases, which never change, so they do not follow the numerical route's limits.
_LISTED_ORDER = 2_000_000
_LISTED_ENTRIES = 2**27
_LISTED_CLASSES = 20_000
_LISTED_INDUCTION = 4_096

_MAX_DIGITS = 3000


def alternating(match: re.Match[str], choices: Choices) -> Domain | None:
    from sovc.families.series.alternating import Alternating

    n = int(match[1])
    _check_copies(f"A{n}", n)
    if not _takes_closed_form(f"A{n}", choices, factorial(n) // 2 <= _LISTED_ORDER):
        return None
    return Alternating(n) if n > 2 else named_space(match[0], "standard")


def linear(match: re.Match[str], choices: Choices) -> Domain | None:
    from sovc.families.series.linear import LinearGroup

    check_field_size(q := int(match[3]))
    group = LinearGroup(q, match[2] == "S", bool(match[1]))
    is_listed = not group.is_projective and group.size <= _LISTED_ORDER and (q + 1) * group.steps <= _LISTED_INDUCTION
    if choices.chain != "standard" and choices.basis == "default" and not group.is_projective:
        return None
    return group if _takes_closed_form(group.name, choices, is_listed) else None


def other_projective(match: re.Match[str], choices: Choices) -> Domain:
    raise SovcValueError(
        f"{match[0][:60]} has no name here: PGL and PSL are named for 2 × 2 matrices only. Give generators in a group"
        f" file, or use {match[1]}L{match[2][:20]}({match[3][:20]})"
    )


def wreath(match: re.Match[str], choices: Choices) -> Domain | None:
    from sovc.families.series.wreath import Wreath
    from sovc.families.series.wreath_points import count_labels

    text = strip_brackets(match[0])
    *lower, last = split_outside_brackets(text, "WR")
    top = re.fullmatch(r"S([0-9]+)|C([12])", strip_brackets(last))
    if not lower or any(len(split_outside_brackets(text, operator)) > 1 for operator in "X/"):
        return None
    if choices.chain != "standard" and choices.basis == "default":
        return None
    if not top:
        return None if _is_small(text) else _other_wreath("WR".join(lower), last, choices)
    base, copies, is_small = _base("WR".join(lower)), int(top[1] or top[2]), _is_small(text)
    name = f"{_bracketed(base.name, 'x')}wr{top[0]}"
    _check_copies(name, copies)
    if copies * len(str(base.size)) > _MAX_DIGITS:
        raise TooLargeError(f"{name} is too large: its order has thousands of digits")
    is_listed = is_small and (
        base.size**copies * factorial(copies) <= _LISTED_CLASSES
        or count_labels(len(base.irreps), copies) <= _LISTED_CLASSES
    )
    return Wreath(base, copies, name, is_listed) if _takes_closed_form(name, choices, is_listed) else None


def _other_wreath(lower: str, upper: str, choices: Choices) -> Domain:
    from sovc.families.series.other_wreaths import generated_wreath

    base, top = _base(lower), _base(upper)
    name = f"{_bracketed(base.name, 'x')}wr{_bracketed(top.name, 'x', 'wr')}"
    check_chain_name(name, choices.chain)
    return in_basis(generated_wreath(base, top, name), choices)


def _bracketed(name: str, *operators: str) -> str:
    return f"({name})" if any(len(split_outside_brackets(name, operator)) > 1 for operator in operators) else name


def _base(text: str) -> Domain:
    """In closed form if it has one."""
    text = strip_brackets(text)
    try:
        base = resolve_text(text, Choices(basis="closed-form"))
    except TooLargeError:
        raise
    except SovcValueError:
        base = resolve_text(text, Choices())
    if base.group is None or not base.is_regular:
        raise SovcValueError(f"a wreath product needs a group, and {base.name} is not one")
    return base


def _is_small(text: str) -> bool:
    try:
        group = parse_group(text)
    except (UnknownName, TooLargeError):
        return False
    return group.order <= min(_LISTED_ORDER, _LISTED_ENTRIES // group.kind.identity.size)


def _check_copies(name: str, n: int) -> None:
    check_rank(name, n)
    if n > MAX_RANK:
        raise TooLargeError(f"{name[:60]} is too large: n may be up to {MAX_RANK}")


def _takes_closed_form(name: str, choices: Choices, is_listed: bool) -> bool:
    if is_listed and choices.basis != "closed-form":
        return False
    check_chain_name(name, choices.chain)
    if choices.basis == "seminormal":
        raise SovcValueError(f"{name} has no seminormal basis: that needs S_n, B_n or D_n")
    return True
