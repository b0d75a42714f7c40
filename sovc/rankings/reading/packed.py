"""Whole ballots in one cell: `Ann > Bo > Cy`, `3, 1, 2`, `3 1 2`, `312`, `CAB` or `1. Ann 2. Bo`."""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from sovc.rankings.reading.cells import clean, fold, number, numeral
from sovc.rankings.reading.options import Options
from sovc.rankings.reading.table import Table

ARROW = re.compile("[>≻→]")
_DIGITS = re.compile(r"([0-9]+)(?:[.,]0+)?")
_NUMBER_FIRST = re.compile(r"(?:^|[,;\s]\s?)([0-9]{1,3})[.):] (?=\s*[^\s0-9])")
_NUMBER_LAST = re.compile(r"\s*([^\n;]+?) ?[:=] ?([0-9]{1,3})\s*(?:[,;\n]|$)")

Splitter = Callable[[str], Sequence[str]]


def unpack(table: Table, column: int, options: Options, format: str | None) -> Table:
    """A table with a column for each place or rank in the cells of one column, which are all split by one rule."""
    split = _splitter(table, column, options.names, format) or (lambda word: [word])
    words, codes = table.compact([column])
    parts = Table.of(
        (() if len(word) < 5 and table.is_blank(word) else split(_bare(word)) for word in words), table.name
    )
    return replace(
        table, words=parts.words, codes=parts.codes[codes[:, 0]], headings=parts.headings, aliases=parts.headings
    )


def _bare(word: str) -> str:
    word = word.strip()
    return word[1:-1] if word[:1] + word[-1:] in ("[]", "()") else word


def _splitter(table: Table, column: int, names: Sequence[str], format: str | None) -> Splitter | None:
    """How the cells of a column are split, or None if each is one name."""
    cells, declared = [_bare(word) for word in table.values(column)], set(map(fold, names))
    if not cells or (declared.issuperset(map(fold, cells)) and format != "ranks"):
        return None
    digits = [match[1] for cell in cells if (match := _DIGITS.fullmatch(numeral(cell)))]
    if len(digits) == len(cells):
        width = max(map(len, digits))
        if format != "ranks" and width == 2 and not names and len(set(digits)) > 2:
            raise table.doubt(
                f"{max(digits, key=len)} could be one candidate or two; give their number with --candidates"
            )
        # A spreadsheet drops the leading zeros of a string of ranks.
        return lambda word: _DIGITS.sub(r"\1", numeral(word)).zfill((len(names) or width) * (format == "ranks"))
    if all(map(_NUMBER_FIRST.match, cells)):
        return lambda word: _by_rank(word, zip((parts := _NUMBER_FIRST.split(word))[2::2], parts[1::2]))
    if all(not _NUMBER_LAST.sub("", cell) and not cell[0].isdigit() for cell in cells):
        return lambda word: _by_rank(word, _NUMBER_LAST.findall(word))
    outside_ties = re.sub(r"\{[^{}]*\}", "", "\0".join(cells))
    for sign in ("->", *">≻→;\n\t|,"):
        if sign in outside_ties:
            return _split_at(sign)
    # Names may contain these signs, so they separate only numbers, declared names, or parts that come in both orders.
    for split in (_split_at("/"), _split_at("-"), _split_at_spaces):
        lists = [[fold(part) for part in split(cell)] for cell in cells]
        are_known = all(part in declared or number(part) is not None for parts in lists for part in parts)
        if max(map(len, lists)) > 1 and (are_known or has_both_orders(lists)):
            return split
    words = {clean(cell) for cell in cells}
    are_letters = all(word.isalpha() and len(set(word)) == len(word) for word in words)
    if are_letters and (len(set(map(frozenset, words))) < len(words) or declared >= set(fold("".join(words)))):
        return clean
    return None


def has_both_orders(lists: Iterable[Sequence[str]]) -> bool:
    """Whether some two names come in either order, as they do in rankings and do not in a form's ticked boxes."""
    pairs = {pair for names in lists for pair in itertools.combinations([*filter(None, map(fold, names[:30]))], 2)}
    return any(first != second and (second, first) in pairs for first, second in pairs)


def _by_rank(word: str, marks: Iterable[tuple[str, str]]) -> list[str]:
    """Names with their ranks, as places. Numbers that are not 1, 2, 3 and so on stay in the names, for the check."""
    ordered = sorted((int(rank), name) for name, rank in marks)
    if ordered and [rank for rank, _ in ordered] == list(range(1, len(ordered) + 1)):
        return [name for _, name in ordered]
    return [f"{name}: {rank}" for rank, name in ordered] or [word]


def _split_at_spaces(word: str) -> list[str]:
    return (
        re.findall(r"\{[^{}]*\}|\S+", re.sub(r" ?([=~]) ?", r"\1", word)) if re.search("[{=~]", word) else word.split()
    )


def _split_at(sign: str) -> Splitter:
    outside_braces = re.compile(re.escape(sign) + r"(?![^{}]{0,5000}\})")
    return lambda word: outside_braces.split(word) if "{" in word else word.split(sign)
