"""Tells the rows of ballots from those around them: titles, one to four rows of headings, totals and footnotes."""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from sovc.rankings.reading.cells import clean, fold, is_blank, is_stamp, number, tick, whole_number
from sovc.rankings.reading.headings import is_code, is_known, means
from sovc.rankings.reading.ranks import rank_value
from sovc.rankings.reading.table import Table
from sovc.support.errors import SovcValueError

COMMENT = re.compile(r"#\s+(?!of\b)\w|##|```")
_IMPORT_ID = re.compile(r"(?i)\{\W*ImportId")  # the third row of a Qualtrics export
_TITLE_ROWS = 30

_Row = list[str]


def find_table(rows: Iterable[tuple[int, _Row]], name: str, unit: str, named: Collection[str]) -> Table:
    """The table among the numbered rows of a file or a sheet. `named` holds the headings that options mention."""
    records = ((at, row) for at, row in rows if "".join(row).strip("- \t") and not COMMENT.match(row[0]))
    start = list(itertools.islice(records, _TITLE_ROWS + 4))
    table = Table.of(itertools.chain(start, records), name, unit)
    head, lines = table.select(slice(500)).rows(), table.lines
    first, end = _header_rows(head, named, lines)
    keep, remarks = np.arange(len(lines)) >= end, list(range(first))
    if end > first:
        table = with_header(table, head[first:end])
        for row in range(end):  # Joined files repeat their header.
            keep &= (table.codes != table.codes[row]).any(axis=1)
    if end == first > 0:  # The last title may be the question.
        table = replace(table, aliases=[max(head[first - 1])] * table.width)
    if keep.any() and _ends_in_remark(table):
        remarks.append(len(lines) - 1)
    keep[remarks] = False
    if not keep.any():
        raise SovcValueError(f"{name} holds no ballots")
    notes = [f"{unit.title()} {lines[row]} was taken as a title or a remark, not a ballot." for row in remarks]
    notes += [f"The header ends at {unit} {lines[end - 1]}."] if end > first else []
    ballots = table.select(keep, *notes)
    # A cell beyond the last heading shows that a delimiter within some cell has shifted its row.
    if sum(map(bool, table.headings)) > 1:
        beyond = range(max(len(row) for _, row in start[first:end]), table.width)
        ballots.require(beyond, ballots.numbers(beyond, is_blank) > 0, "under any heading")
    for column, heading in enumerate(table.headings if len(lines) - 1 in remarks else ()):
        stated = whole_number(table.words[table.codes[-1, column]])
        if stated is not None and means(heading, "count") and stated != (found := ballots.counts(column).sum()):
            raise table.doubt(f"the total is {stated:.0f}, but the counts add up to {found:.0f}", row=-1)
    return ballots


def _is_data(cell: str) -> bool:
    return number(cell) is not None or is_stamp(cell) or bool(re.fullmatch(r"[\[({]?\d[\d\s,;>=|{}.\-]*[\])]?", cell))


def _is_mark(cell: str) -> bool:
    return _is_data(cell) or rank_value(cell, 1, True) is not None or tick(cell) is not None


def _names(row: _Row) -> set[str]:
    """The texts in a row, and the names that they may list."""
    pieces = (piece for cell in row for piece in [cell, *re.split(r"[>,;|=~{}\[\]]", cell[:2000])])
    return {fold(piece) for piece in pieces if not is_blank(piece) and not _is_data(piece)}


def _header_rows(rows: list[_Row], named: Collection[str], lines: np.ndarray) -> tuple[int, int]:
    """The first row of headings and the first of ballots. Candidates recur from row to row, and headings do not."""
    filled = [[column for column, cell in enumerate(row) if cell] for row in rows]
    left, width = min(min(each, default=len(rows[0]) - 1) for each in filled), max(map(len, filled[len(rows) // 2 :]))
    for index, row in enumerate(rows[:_TITLE_ROWS]):
        if index > 1 and "cvrnumber" in map(fold, row):  # Dominion's contests stand above this row.
            return index - 2, index + 1
    uses = Counter(name for row in {tuple(row) for row in rows} for name in _names(list(row)))
    words = Counter(word for row in rows for word in set(fold(" ".join(row)).split()))

    def recurs(index: int) -> bool:
        is_list = width == 1 and all(words[word] > 1 for word in fold(" ".join(rows[index])).split())
        return is_list or any(uses[name] > 1 for name in _names(rows[index]))

    def is_header(index: int) -> bool:
        row, below = rows[index], [other for other in rows[index + 1 :] if other != rows[index]]
        labels = [cell for cell in row if cell]
        under = [other[column] for other in below for column in filled[index] if not is_blank(other[column])]
        if labels in ([str(i + start) for i in range(max(len(labels), 2))] for start in (0, 1)):  # as pandas writes
            return bool(under) and (row[:2] == ["", "0"] or not any(map(_is_data, under)))
        below_names = set().union(*map(_names, below[2:]))
        known = [cell for cell in labels if (is_known(cell) or fold(cell) in named) and fold(cell) not in below_names]
        if any(map(_is_data, labels)):
            return any(means(cell, "voter", "count") for cell in known) and not any(map(is_stamp, labels))
        if all(map(rank_value, labels)) and any(rank_value(cell) and not _is_data(cell) for cell in under):
            return False
        if known or not below:
            return bool(known)
        if width == 1:
            return not recurs(index) and all(_is_data(cell) or re.search("[>;,]", cell) for cell in under[:1])
        if len(labels) > 1 and all(map(is_code, labels)) and not any(map(is_code, under[width:])):
            return True
        return not recurs(index) and (recurs(index + 1) or any(map(_is_mark, under)))

    def is_title(index: int) -> bool:
        is_short = filled[index] == [left] or (filled[index] == [left, left + 1] and bool(rows[index + 1][left]))
        is_short &= len(filled[index]) < max(map(len, filled[index + 1 : _TITLE_ROWS + 1]))
        is_apart = len(filled[index]) == 1 and (lines[index + 1] > lines[index] + 1 or is_known(rows[index + 1][left]))
        is_apart &= not (width == 1 and is_known(rows[index][left]))
        text = rows[index][left]
        return (is_short or is_apart) and not (
            recurs(index) or _is_data(text) or ">" in text or means(text, "voter", "record")
        )

    titles = next((index for index in range(min(len(rows) - 1, _TITLE_ROWS)) if not is_title(index)), len(rows) - 1)
    if titles + 1 < len(rows) and subheadings(rows[titles + 1 :]) and not any(map(_is_data, rows[titles])):
        return titles, titles + 1 + subheadings(rows[titles + 1 :])
    for first in (titles, titles - 1) if titles and len(filled[titles - 1]) > 1 else (titles,):
        if is_header(first):
            return first, first + 1

    def is_phrase(text: str) -> bool:
        return len(text.split()) > 2 or is_code(text) or is_known(text)

    # Without a header, a short row may be a short ballot. A title is then a phrase, above other rows that recur.
    phrases = [len(filled[row]) == 1 and is_phrase(rows[row][left]) for row in range(titles)]
    start = [*phrases, False].index(False) if recurs(titles) or _is_data(rows[titles][left]) else 0
    return start, start


def subheadings(rows: list[_Row]) -> int:
    """How many of the rows below a header have more headings: words of their own above columns of numbers."""
    for index, row in enumerate(rows[:2]):
        if any(map(_IMPORT_ID.match, row)):
            return index + 1
    if len(rows) < 2 or any(map(_is_data, rows[0])):
        return 0
    labels = [(cell, [row[column] for row in rows[1:]]) for column, cell in enumerate(rows[0]) if not is_blank(cell)]
    labels = [(cell, [each for each in under if not is_blank(each)]) for cell, under in labels if cell not in under]
    above_marks = {cell for cell, under in labels if under and all(map(_is_mark, under)) and not _is_mark(cell)}
    above_names = {cell for cell, under in labels if is_known(cell) and not any(map(_is_mark, under))}
    return int(len(above_marks | above_names) > 1)


def with_header(table: Table, rows: list[_Row]) -> Table:
    """Joins rows of headings into one. A question that stands above several columns is put before each."""
    *uppers, headings = [row for row in rows if not any(map(_IMPORT_ID.match, row))] or rows
    aliases = [""] * len(headings)
    if len(uppers) == 2 and "cvrnumber" in map(fold, headings):  # The last row has the parties.
        headings, uppers = [name or last for name, last in zip(uppers[1], headings)], uppers[:1]
    for upper in reversed(uppers):
        if list(map(bool, upper)) == list(map(bool, headings)) and len({*upper} - {""}) == sum(map(bool, upper)):
            has_codes_below = sum(map(is_code, headings)) > sum(map(is_code, upper))
            headings, aliases = (upper, headings) if has_codes_below else (headings, upper)
            continue
        question, aliases, headings = "", headings, []
        for above, below in zip(upper, aliases):
            below = "" if fold(below) in ("response", "open-ended response", fold(above)) else below
            if above:  # A question spans the next columns only if its own has a second heading.
                question = above if below else ""
            is_joined = question and below and not means(below, "count")
            headings.append(f"{question} - {below}" if is_joined else below or above)
    return replace(table, headings=[clean(heading) for heading in headings], aliases=aliases)


def _ends_in_remark(table: Table) -> bool:
    """Whether the last row holds totals, or is a lone phrase that a blank line sets off from a wider table."""
    cells = [(cell, code) for cell, code in zip(table.select(slice(-1, None)).rows()[0], table.codes[-1]) if cell]
    if not cells or len(table.lines) < 2 or (table.codes[:-1] == cells[0][1]).any():
        return False
    text, is_apart = cells[0][0], table.lines[-1] > table.lines[-2] + 1
    is_phrase = len(cells) == 1 and len(text.split()) > 2 and ">" not in text and not _is_data(text)
    return bool(re.fullmatch(r"(grand )?(totals?|sum):?", fold(text))) or (is_phrase and is_apart)
