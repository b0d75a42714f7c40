"""The formats that declare their candidates: PrefLib, BLT, the CSV of Scottish councils, and VoteKit's profiles.

Each becomes a table with a count and a column for each place.
"""

import csv
import re
from collections.abc import Iterable
from dataclasses import replace

from sovc.rankings.reading.cells import clean, fold, identity, quoted, whole_number
from sovc.rankings.reading.options import check_candidate_count
from sovc.rankings.reading.packed import split_at
from sovc.rankings.reading.sources import delimited_rows
from sovc.rankings.reading.table import Table
from sovc.support.errors import SovcValueError

_PREFLIB = re.compile(
    r"(?im)^\W*#\s*(?:NUMBER\s+ALTERNATIVES|ALTERNATIVE\s+NAME\s+\d+)\s*:"
    r"|\A\s*\d+[ ,]*\n\s*[01] *, *[^\d\s,{].*\n\s*[12] *, *[^\d\s,{]"  # the format used until September 2022
    r"|\A\d+ *: +[\d{][\d{}, ]*\n\d+ *: "  # ballots that have lost their header
)
_BLT_START = re.compile(r"(?:\s*#.*\n)*\s*(\d{1,9})[ \t]+\d+\s")
_BLT_END = re.compile(r"""(?:^|\s0\s)\s*0[ \t]*(?:#.*)?\s+(?=["#]|[^\W\d])""", re.MULTILINE)
_BLT_BALLOT = re.compile(r"(\S+(?=\s)(?:\s+(?!0(?!\S))\S+)*)(?:\s+0)?")
_WITHDRAWN = re.compile(r"(?<!\S)-(\d+)")
_SCOTTISH_NAME = re.compile(r'(?im)^[" ]*Candidate \d+[" ]*[,;\t]')

Line = tuple[int, str]
"""A line's number and its text."""


def numbered_table(text: str, name: str, format: str | None) -> Table | None:
    """The ballots, if the text is in one of these formats."""
    suffix, head = name.lower().removesuffix(".gz").rpartition(".")[2], text[:5000]
    if suffix == "blt" or (re.match(r"(?:#.*\n|\s)*\d+ +\d+ *[#\n]", head) and _BLT_END.search(text)):
        return _blt(text, name)
    if re.fullmatch("[st]o[ci]", suffix) or _PREFLIB.search(head):
        return _preflib(numbered_lines(text), name, format)
    if re.match(r'[\s"]*\d+"?[,;\t][ "]*\d+[",;\t ]*\n', head) and _SCOTTISH_NAME.search(text):
        return _scottish(text, name)
    return _votekit(text, name) if re.match(r'(?i)\s*"?VoteKit \w+Profile', head) else None


def numbered_lines(text: str) -> list[Line]:
    return [(index, line) for index, raw in enumerate(text.split("\n"), 1) if (line := raw.strip())]


def placed(rows: Iterable[tuple[int, list[str]]], name: str, count_heading: str = "count") -> Table:
    """Numbered rows under the headings of a count and at least two places."""
    table = Table.of(((line, [*row, "", ""][: max(3, len(row))]) for line, row in rows), name)
    return replace(table, headings=[count_heading, *(f"choice {place}" for place in range(1, table.width))])


def _declared(rows: Iterable[tuple[int, list[str]]], name: str, names: dict[str, str], stated: int) -> Table:
    """Each row is a count and then places, such as `3`, `{1,2}` and `1=2`. `names` says whom each token stands for."""
    if len(names) != check_candidate_count(stated, name):
        raise SovcValueError(f"{name} states {stated} candidates and names {len(names)}")
    names = {token: clean(each) or token for token, each in names.items()}
    folded = [fold(each) for each in names.values()]
    names = {token: each if folded.count(fold(each)) == 1 else f"{each} ({token})" for token, each in names.items()}
    return replace(placed(rows, name), tokens=names, candidates=tuple(names.values()))


def _preflib(lines: list[Line], name: str, format: str | None) -> Table:
    header = [(at, *text.lstrip("#").partition(":")[::2]) for at, text in lines if text[0] == "#"]
    body = [(at, text.rstrip(", ")) for at, text in lines if text[0] != "#"]
    if body and (n := int(whole_number(body[0][1]) or 0)):  # The old format has n, the names, the totals and ballots.
        header = [(at, *f"alternative name {text}".partition(",")[::2]) for at, text in body[1 : n + 1]]
        totals = "number voters", "number voters", "number unique orders"
        header += [(at, *each) for at, text in body[n + 1 : n + 2] for each in zip(totals, text.split(","))]
        body = [(at, text.replace(",", ":", 1)) for at, text in body[n + 2 :]]
    fields = {fold(key): value for _, key, value in header}
    named = {identity(key[17:]): value for key, value in fields.items() if key.startswith("alternative name ")}
    if not (n := int(whole_number(fields.get("number alternatives", "")) or len(named))):
        raise SovcValueError(f"{name}, line 1: expected a PrefLib header with '# NUMBER ALTERNATIVES: n'")
    start = int("0" not in named if named else not any(re.search(r"[:,{] *0\b", text) for _, text in body))
    names = dict.fromkeys(map(str, range(start, start + check_candidate_count(n, name))), "") | named
    if (kind := fold(fields.get("data type", ""))) not in ("", "soc", "soi", "toc", "toi", "cat"):
        raise SovcValueError(f"{name}: the data type {quoted(kind)} is not soc, soi, toc, toi or cat")
    has_categories = kind == "cat" or "number categories" in fields or ".cat" in name[-7:]

    def cells(text: str) -> list[str]:
        count, _, order = text.partition(":")
        places = split_at(",", order)
        if has_categories:  # The first holds the approved candidates, and an empty one is no skipped rank.
            places = places[:1] if format == "approval" else [each for each in places if each.strip("{ }")]
        return [count, *places]

    table = _declared(((at, cells(text)) for at, text in body), name, names, n)
    found = {"number voters": table.counts(0).sum(), "number unique orders": len(body)}
    for at, key, value in ((at, fold(key), clean(value)) for at, key, value in header if fold(key) in found):
        excess = (whole_number(value) or 0) - found[key]
        if excess > 0 or (excess and key == "number voters"):  # A repeated line may have been counted as one order.
            raise SovcValueError(f"{name}, line {at}: the header states {value[:20]} {key[7:]}, not {found[key]:.0f}")
    return table


def _blt(text: str, name: str) -> Table:
    start, end = _BLT_START.match(text), _BLT_END.search(text)
    if not start or not end:
        raise SovcValueError(f"{name}: a BLT file has 'candidates seats', its ballots, a 0, and then the names")
    n, rest = int(start[1]), text[end.end() :]
    names = re.findall(r"(?im)^# *ALTERNATIVE NAME \d+:(.*)", rest)
    lines = [line for _, raw in numbered_lines(rest) if (line := re.sub(r'(^| )#[^"]*$', "", raw).strip())]
    rows = [next(csv.reader([line[:5000]], delimiter=" ", skipinitialspace=True)) for line in lines]
    # With a line for each name, a party may follow it. Otherwise the names run on.
    whole = [row[0] if line[0] == '"' else line.partition(' "')[0] for row, line in zip(rows, lines)]
    names = names or (whole if len(lines) >= n else [cell for row in rows for cell in row])
    body = re.sub(r"#.*|\([^()\n]*\)", "", "\n" * start[0].count("\n") + text[start.end() : end.end()])
    parts = numbered_lines(_WITHDRAWN.sub("", body))  # Newlines are optional, since a 0 ends each ballot.
    ballots = ((at, each.split()) for at, line in parts for each in _BLT_BALLOT.findall(line))
    table = _declared(ballots, name, {str(index): each for index, each in enumerate(names[:n], 1)}, n)
    withdrawn = (table.tokens.get(token, token) for token in _WITHDRAWN.findall(body))
    return table.select(slice(None), *(f"{quoted(each)} withdrew, and is kept on the ballots." for each in withdrawn))


def _scottish(text: str, name: str) -> Table:
    """The numbers of candidates and seats, counted ballots, a row for each candidate, and the ward."""
    (_, first), *rows = delimited_rows(text, name)
    named = {at: row for at, row in rows if re.fullmatch(r"candidate \d+", fold(row[0])) and len(row) > 1}
    names, end = {clean(row[0])[10:]: row[1] for row in named.values()}, min(named, default=0)
    return _declared((row for row in rows if row[0] < end), name, names, int(whole_number(first[0]) or 0))


def _votekit(text: str, name: str) -> Table:
    """Eight rows about the profile, the headings, and then sets of labels, a column of `&` and the weight."""
    rows = list(delimited_rows(text, name))
    if len(rows) < 9 or not {"ranking_1", "weight"} <= set(headings := list(map(fold, rows[8][1]))):
        raise SovcValueError(f"{name} is not a VoteKit profile of rankings; save its ballots as a table")
    pairs = [clean(cell)[1:-1].rpartition(":") for cell in rows[2][1] if cell.startswith("(")]
    names = {identity(label): re.sub(r"(?i):(?:str|int)$", "", each) for each, _, label in pairs}
    columns = [headings.index("weight"), *(at for at, each in enumerate(headings) if each.startswith("ranking_"))]
    body = ((line, [row[at] if at < len(row) else "" for at in columns]) for line, row in rows[9:])
    return _declared(body, name, names, len(pairs))
