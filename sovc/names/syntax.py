"""The one parser of names such as `S3xC4`, `C2^8` and `S6/(S2wrS3)`, and the tree that it gives.

The operators bind in the order `^`, `wr`, `x`, `/`, the first most tightly. The parser knows no family: an atom is any
word, with or without arguments in brackets.
"""

import re
from collections import deque
from dataclasses import dataclass, field

from sovc.names.spellings import plain_symbols, usual_atom

_LONGEST_NAME = 400
_MOST_BRACKETS = 100
_LONGEST_NUMBER = 200
_ARGUMENTS = r"\((?:[^()]|\([^()]*\))*\)?"
_TOKEN = re.compile(rf"WR|[X/()]|\^[0-9]+|(?:(?!WR)[^X/()^])+(?:{_ARGUMENTS})?", re.IGNORECASE)


class UnknownName(Exception):
    """The text is no name of a group."""


@dataclass(frozen=True)
class AtomName:
    text: str
    """In capitals and in the usual spelling: `C12` for `Cyclic(12)`."""
    typed: str = field(default="", compare=False)


@dataclass(frozen=True)
class PowerName:
    base: "Name"
    exponent: int


@dataclass(frozen=True)
class WreathName:
    base: "Name"
    top: "Name"


@dataclass(frozen=True)
class ProductName:
    factors: tuple["Name", ...]


@dataclass(frozen=True)
class SpaceName:
    group: "Name"
    subgroup: "Name"


Name = AtomName | PowerName | WreathName | ProductName | SpaceName


def parse(name: str) -> Name:
    """The tree of a name, or `UnknownName`."""
    text = plain_symbols(name[: 100 * _LONGEST_NAME])
    if len(text) > _LONGEST_NAME or len(name) > 100 * _LONGEST_NAME or text.count("(") > _MOST_BRACKETS:
        raise UnknownName
    tokens = deque(_TOKEN.findall(text))
    if "".join(tokens) != text or re.search(f"(?<![0-9.])[0-9]{{{_LONGEST_NUMBER}}}", text):
        raise UnknownName
    tree = _space(tokens)
    if tokens:
        raise UnknownName
    return tree


def match_atom(spelling: str, name: Name) -> re.Match[str] | None:
    return re.fullmatch(spelling, name.text) if isinstance(name, AtomName) else None


def _take(tokens: deque[str], operator: str) -> bool:
    return bool(tokens and tokens[0].upper() == operator and tokens.popleft())


def _space(tokens: deque[str]) -> Name:
    group = _product(tokens)
    return SpaceName(group, _product(tokens)) if _take(tokens, "/") else group


def _product(tokens: deque[str]) -> Name:
    factors = [_wreath(tokens)]
    while _take(tokens, "X"):
        factors.append(_wreath(tokens))
    return ProductName(tuple(factors)) if len(factors) > 1 else factors[0]


def _wreath(tokens: deque[str]) -> Name:
    group = _power(tokens)
    while _take(tokens, "WR"):
        group = WreathName(group, _power(tokens))
    return group


def _power(tokens: deque[str]) -> Name:
    if _take(tokens, "("):
        group = _space(tokens)
        if not _take(tokens, ")"):
            raise UnknownName
    elif tokens and not re.match(r"WR|[X/)^]", tokens[0].upper()):
        typed = tokens.popleft()
        text = usual_atom(typed)
        group = ProductName((AtomName("C2"),) * 2) if text == "V4" else AtomName(text, typed)
    else:
        raise UnknownName
    return PowerName(group, int(tokens.popleft()[1:])) if tokens and tokens[0].startswith("^") else group
