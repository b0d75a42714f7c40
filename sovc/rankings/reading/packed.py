"""Whole ballots in one cell: `Ann > Bo > Cy`, `3, 1, 2`, `3 1 2`, `312`, `CAB` or `1. Ann 2. Bo`."""

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from sovc.rankings.reading.cells import clean, fold, number, numeral
from sovc.rankings.reading.options import Options
from sovc.rankings.reading.table import Table

ARROW = re.compile("[>≻→]")
_DIGITS = re.compile(r"([0-9]+)(?:[.,]0+)?")
_NAMES_WITH_RANKS = (
    re.compile(r"(?P<rank>[0-9]{1,3})[.):] +(?P<name>[^\s0-9].*?)(?:[,;\s]+(?=[0-9]{1,3}[.):] )|$)"),
    re.compile(r"(?P<name>[^\s0-9][^\n;]{0,200}?) ?[:=] ?(?P<rank>[0-9]{1,3})\s*(?:[,;\n]\s*|$)"),
)


def unpack(table: Table, column: int, options: Options, format: str | None) -> Table:
    """A table with a column for each place or rank in the cells of one column, which are all split by one rule."""
    split = _splitter(table, column, options.names, format) or (lambda word: [word])
    words, codes = table.compact([column])
    parts = Table.of(enumerate(() if table.is_blank(word) else split(_bare(word)) for word in words), table.name)
    codes, headings = parts.codes[codes[:, 0]], parts.headings
    return replace(table, words=parts.words, codes=codes, headings=headings, aliases=headings)


def _bare(word: str) -> str:
    word = word.strip()
    return word[1:-1] if word[:1] + word[-1:] in ("[]", "()") else word


def _splitter(table: Table, column: int, names: Sequence[str], format: str | None) -> Callable | None:
    """How the cells of a column are split, or None if each is one name."""
    cells, declared = [_bare(word) for word in table.values(column)], set(map(fold, names))
    if not cells or (declared.issuperset(map(fold, cells)) and format != "ranks"):
        return None
    digits = [match[1] for cell in cells if (match := _DIGITS.fullmatch(numeral(cell)))]
    if len(digits) == len(cells):
        width = max(map(len, digits))
        if format != "ranks" and width == 2 and not names and len(set(digits)) > 2:
            raise table.doubt(f"{max(digits, key=len)} may be one candidate or two; give their number in --candidates")
        # A spreadsheet drops the leading zeros of a string of ranks.
        return lambda word: _DIGITS.sub(r"\1", numeral(word)).zfill((len(names) or width) * (format == "ranks"))
    for pattern in _NAMES_WITH_RANKS:
        if all(pattern.match(cell) and not pattern.sub("", cell) for cell in cells):
            return functools.partial(_by_rank, pattern)
    outside_ties = re.sub(r"\{[^{}]*\}", "", "\0".join(cells))
    for sign in ("->", *">≻→;\n\t|,"):
        if sign in outside_ties:
            return functools.partial(split_at, sign)
    # Names may contain these signs, so they separate only numbers, declared names, or parts that come in both orders.
    for sign in "/- ":
        lists = [[fold(part) for part in split_at(sign, cell)] for cell in cells]
        are_known = all(part in declared or number(part) is not None for parts in lists for part in parts)
        if max(map(len, lists)) > 1 and (are_known or has_both_orders(lists)):
            return functools.partial(split_at, sign)
    words = {clean(cell) for cell in cells}
    are_letters = all(word.isalpha() and len(set(word)) == len(word) for word in words)
    if are_letters and (len(set(map(frozenset, words))) < len(words) or declared >= set(fold("".join(words)))):
        return clean
    return None


def has_both_orders(lists: Iterable[Sequence[str]]) -> bool:
    """Whether some two names come in either order, as they do in rankings and do not in a form's ticked boxes."""
    pairs = {pair for names in lists for pair in itertools.combinations([*filter(None, map(fold, names[:30]))], 2)}
    return any(first != second and (second, first) in pairs for first, second in pairs)


def _by_rank(pattern: re.Pattern[str], word: str) -> list[str]:
    """Names with their ranks, as places. Numbers that are not 1, 2, 3 and so on stay in the names, for the check."""
    ordered = sorted((int(match["rank"]), match["name"]) for match in pattern.finditer(word))
    is_ranking = [rank for rank, _ in ordered] == list(range(1, len(ordered) + 1))
    return [name if is_ranking else f"{name}: {rank}" for rank, name in ordered] or [word]


def split_at(sign: str, word: str) -> list[str]:
    """The parts between the signs, with each tie kept whole."""
    word = re.sub(" ?([=~]) ?", r"\1", clean(word)) if sign == " " else word
    return re.split(re.escape(sign) + r"(?![^{}]{0,5000}\})", word) if "{" in word else word.split(sign)
