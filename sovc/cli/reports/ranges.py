"""Ranges of groups, such as S3..S10."""

import os
import re
from typing import Any

from sovc.names.lookup import find_domain
from sovc.structures.domain import Domain
from sovc.support.errors import SovcValueError, TooLargeError

_MAX_MEMBERS = 256
_NUMBER = re.compile(r"([0-9]{1,9})")


def resolve_range(text: str, chain: str, **options: Any) -> list[Domain]:
    """The domains of a range, or the one domain of any other name. Gaps in a family, such as GL2(6), are skipped."""
    if not is_range(text):
        return [find_domain(text, chain, **options)]
    first, *inner, last = _names(text)
    domains = [find_domain(first, chain, **options)]
    end = find_domain(last, chain, **options)
    for name in inner:
        try:
            domains.append(find_domain(name, chain, **options))
        except TooLargeError:
            raise
        except SovcValueError:
            continue
    return domains if first == last else [*domains, end]


def is_range(text: str) -> bool:
    return ".." in text and not text.lower().endswith(".json") and not os.path.isfile(text)


def _names(text: str) -> list[str]:
    """Both ends, and the names between them, in which every number that differs rises in step."""
    first, _, last = re.sub(r"[\s_]", "", text).upper().partition("..")
    low, high = _NUMBER.split(first), _NUMBER.split(last)
    if len(low) == 3 and len(high) == 3 and not high[0] and not high[2]:  # S3..10
        high = [low[0], high[1], low[2]]
    rises = {place: int(high[place]) - int(low[place]) for place in range(1, min(len(low), len(high)), 2)}
    length = max(rises.values(), default=0)
    if not rises or low[::2] != high[::2] or not set(rises.values()) <= {0, length} or length < 0:
        raise SovcValueError(
            f"cannot read {text[:60]!r} as a range: it rises within one family, "
            "as in S3..S10, 'GL2(2)..GL2(7)' or S5/S2..S10/S7"
        )
    if length >= _MAX_MEMBERS:
        raise TooLargeError(f"a range has at most {_MAX_MEMBERS} members, and {text[:60]!r} has {length + 1:,}")
    return [
        "".join(str(int(part) + step) if rises.get(place) else part for place, part in enumerate(low))
        for step in (0, *range(1, length), length)
    ]
