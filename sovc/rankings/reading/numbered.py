"""The formats that declare their candidates: PrefLib, BLT, the CSV of Scottish councils, and VoteKit's profiles.

Each becomes a table with a count and a column for each place.
"""

import csv
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sovc.rankings.reading.cells import clean, fold, identity, number, quoted
from sovc.rankings.reading.options import check_candidate_count
from sovc.rankings.reading.table import EXACT, Table
from sovc.support.errors import SovcValueError

_PREFLIB = re.compile(r"^\W*#\s*(NUMBER\s+ALTERNATIVES|ALTERNATIVE\s+NAME\s+\d+)\s*:", re.IGNORECASE | re.MULTILINE)
_OLD_PREFLIB = re.compile(r"\s*\d+[ ,]*\n\s*[01] *, *[^\d\s,{].*\n\s*[12] *, *[^\d\s,{]")
_PREFLIB_BODY = re.compile(r"\d+ *: +[\d{][\d{}, ]*\n\d+ *: ")
_PLACE = re.compile(r"\s*\{[^{}]*\}\s*|[^,]+|(?<=,)(?=,)")
_BLT_START = re.compile(r"(?:\s*#.*\n)*\s*(\d{1,9})[ \t]+\d+\s")
_BLT_END = re.compile(r"""(?:^|\s0\s)\s*0[ \t]*(?:#.*)?\s+(?=["#]|[^\W\d])""", re.MULTILINE)
_SCOTTISH_NAME = re.compile(r'^"?Candidate \d+"?[,;\t]', re.MULTILINE)

Line = tuple[int, str]
"""A line's number and its text."""


def numbered_table(text: str, name: str) -> tuple[str, Table] | None:
    """The name of the format and the ballots, if the text is in one of these formats."""
    suffix = name.lower().removesuffix(".gz").rpartition(".")[2]
    if suffix == "blt" or (re.match(r"(?:#.*\n|\s)*\d+ +\d+ *[#\n]", text[:5000]) and _BLT_END.search(text)):
        return "BLT", _blt(text, name)
    head = text[:5000]
    if (
        re.fullmatch("[st]o[ci]", suffix)
        or _PREFLIB.search(head)
        or _OLD_PREFLIB.match(head)
        or _PREFLIB_BODY.match(head)
    ):
        return "PrefLib", _preflib(numbered_lines(text), name)
    if start := re.match(r'[\s"]*\d+"?([,;\t])[ "]*\d+[",;\t ]*\n', text):
        return ("Scottish council", _scottish(text, name, start[1])) if _SCOTTISH_NAME.search(text) else None
    return ("VoteKit", _votekit(text, name)) if re.match(r'\s*"?VoteKit \w+Profile', text) else None


def numbered_lines(text: str) -> list[Line]:
    return [(index, line) for index, raw in enumerate(text.split("\n"), 1) if (line := raw.strip())]


def placed(table: Table, count_heading: str = "count") -> Table:
    """The table under the headings of a count and at least two places."""
    codes = np.pad(table.codes, ((0, 0), (0, max(0, 3 - table.width))))
    headings = [count_heading, *(f"choice {place}" for place in range(1, codes.shape[1]))]
    return replace(table, codes=codes, headings=headings, aliases=[""] * len(headings))


def _resolved(rows: Iterable[list[str]], lines: list[int], name: str, names: dict[str, str]) -> Table:
    """Each row is a count and then places, such as `3`, `{1,2}` and `1=2`. `names` says whom each token stands for."""
    check_candidate_count(len(names), name)
    names = {token: clean(each) or token for token, each in names.items()}
    folded = [fold(each) for each in names.values()]
    names = {token: each if folded.count(fold(each)) == 1 else f"{each} ({token})" for token, each in names.items()}
    table = Table.of(rows, name, lines)
    if table.codes.shape[1] < 2:
        raise SovcValueError(f"{name} holds no ballots")
    words, codes = table.compact(range(1, table.codes.shape[1]))
    for code, word in enumerate(words):
        members = re.split("[,=]", re.sub(r"^\{(.*)\}$", r"\1", clean(word)))
        tokens = [identity(member) for member in members if clean(member) not in ("", "-")]
        if not names.keys() >= set(tokens):
            message = f"unknown candidate {quoted(word)}; expected one of {min(names, key=len)} to {[*names][-1]}"
            raise table.doubt(message, row=(codes == code).any(axis=1).argmax())
        words[code] = "".join(EXACT + names[token] for token in tokens)
    table.codes[:, 1:] = codes + len(table.words)
    return replace(placed(table), words=table.words + words, candidates=tuple(names.values()))


def _whole(name: str, line: int, text: str) -> int:
    value = number(text)
    if value is None or value < 0 or not value.is_integer():
        raise SovcValueError(f"{name}, line {line}: expected a whole number in the header, and found {quoted(text)}")
    return int(value)


def _preflib(lines: list[Line], name: str) -> Table:
    """Both the current format and the one used until September 2022."""
    body = [line for line in lines if line[1][0] != "#"]
    fields: dict[str, Line] = {}
    is_old = bool(body) and number(body[0][1].rstrip(", ")) is not None
    if is_old:
        n = _whole(name, body[0][0], body[0][1].rstrip(", "))
        if len(body) < n + 2 or len(totals := body[n + 1][1].rstrip(", ").split(",")) != 3:
            raise SovcValueError(f"{name}: expected {n} names, and then 'voters,sum of counts,distinct orders'")
        keys = "number voters", "sum of voters", "number unique orders"
        fields = {key: (body[n + 1][0], total) for key, total in zip(keys, totals)}
        header = [
            (line, "alternative name " + text.rstrip(", ").replace(",", ":", 1)) for line, text in body[1 : n + 1]
        ]
        body = body[n + 2 :]
    for line, text in header if is_old else (line for line in lines if line[1][0] == "#"):
        key, _, value = text.lstrip("#").partition(":")
        if fold(key) in fields and fold(key).startswith(("number ", "alternative name ")):
            raise SovcValueError(f"{name}, line {line}: {quoted(key)} is stated twice")
        fields[fold(key)] = line, value
    line, kind = fields.get("data type", (0, ""))
    if fold(kind) not in ("", "soc", "soi", "toc", "toi", "cat"):
        raise SovcValueError(f"{name}, line {line}: the data type {quoted(kind)} is not soc, soi, toc, toi or cat")
    named = {_whole(name, at[0], key[17:]): at[1] for key, at in fields.items() if key.startswith("alternative name ")}
    if not named and "number alternatives" not in fields:
        raise SovcValueError(f"{name}, line 1: expected a PrefLib header with '# NUMBER ALTERNATIVES: n'")
    n = _whole(name, *fields["number alternatives"]) if "number alternatives" in fields else len(named)
    check_candidate_count(n, name)
    start = int(0 not in named if named else not any(re.search(r"[:,{] *0\b", text) for _, text in body))
    if max(named, default=0) >= n + start:
        raise SovcValueError(f"{name}: alternative {max(named)} is named, but there are only {n}")
    has_categories = fold(kind) == "cat" or "number categories" in fields or ".cat" in name[-7:]

    def cells(text: str) -> list[str]:
        count, sign, order = text.rstrip(", ").partition("," if is_old else ":")
        places = _PLACE.findall(order) if "{" in order else order.split(",")
        return [count if sign or is_old or count.isdecimal() else text, *places]

    names = {str(index): named.get(index, "") for index in range(start, n + start)}
    table = _resolved((cells(text) for _, text in body), [line for line, _ in body], name, names)
    voters = table.counts(0).sum()
    for line, stated in (fields[key] for key in ("number voters", "sum of voters") if key in fields):
        if _whole(name, line, stated) != voters:
            message = f"the header states {clean(stated)} voters, but the ballots add up to {voters:.0f}"
            raise SovcValueError(f"{name}, line {line}: {message}")
    line, stated = fields.get("number unique orders", (0, str(len(body))))
    if _whole(name, line, stated) > len(body):  # A repeated line may have been counted once, so fewer is no fault.
        raise SovcValueError(f"{name}, line {line}: the header states {clean(stated)} distinct orders, not {len(body)}")
    return replace(table, has_categories=has_categories)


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
    if len(names) < n:
        raise SovcValueError(f"{name} states {n} candidates and names {len(names)}")
    tokens = {str(index): each for index, each in enumerate(names[:n], 1)}
    ballots, withdrawn = [], []
    before = "\n" * start[0].count("\n") + text[start.end() : end.end()]
    for at, raw in numbered_lines(re.sub(r"#.*|\([^()\n]*\)", "", before)):
        withdrawn += re.findall(r"(?<!\S)-(\d+)", raw)
        words = re.sub(r"(?<!\S)-\d+", "", raw).split()
        while len(words) > 1:  # Newlines are optional, since a 0 ends each ballot.
            length = [*words, "0"].index("0", 1)
            ballots.append((at, words[:length]))
            words = words[length + 1 :]
    table = _resolved((words for _, words in ballots), [at for at, _ in ballots], name, tokens)
    notes = (f"{quoted(tokens[each])} withdrew, and is kept on the ballots." for each in withdrawn if each in tokens)
    return replace(table, notes=tuple(notes))


def _csv_rows(text: str, name: str, delimiter: str = ",") -> list[tuple[int, list[str]]]:
    try:
        rows = enumerate(csv.reader(text.split("\n"), delimiter=delimiter, skipinitialspace=True), 1)
        return [(line, [cell.strip() for cell in row]) for line, row in rows if "".join(row).strip()]
    except csv.Error as error:
        raise SovcValueError(f"{name} is not valid CSV ({error})") from None


def _scottish(text: str, name: str, delimiter: str) -> Table:
    """The numbers of candidates and seats, counted ballots, a row for each candidate, and the ward."""
    (line, first), *rows = _csv_rows(text, name, delimiter)
    named = [(at, row) for at, row in rows if re.fullmatch(r"Candidate \d+", row[0]) and len(row) > 1]
    if not named or len(named) != _whole(name, line, first[0]):
        raise SovcValueError(f"{name} states {first[0]} candidates and names {len(named)}")
    body = [(at, row) for at, row in rows if at < named[0][0]]
    return _resolved((row for _, row in body), [at for at, _ in body], name, {row[0][10:]: row[1] for _, row in named})


def _votekit(text: str, name: str) -> Table:
    """Eight rows about the profile, the headings, and then sets of labels, a column of `&` and the weight."""
    rows = _csv_rows(text, name)
    if len(rows) < 9 or "Ranking_1" not in (headings := rows[8][1]) or "Weight" not in headings:
        raise SovcValueError(f"{name} is not a VoteKit profile of rankings; save its ballots as a table")
    pairs = [cell[1:-1].rpartition(":") for cell in rows[2][1] if cell.startswith("(")]
    names = {identity(label): re.sub(r":(?:str|int)$", "", each) for each, _, label in pairs}
    columns = [headings.index("Weight"), *(at for at, each in enumerate(headings) if each.startswith("Ranking_"))]
    body = ([row[at] if at < len(row) else "" for at in columns] for _, row in rows[9:])
    return _resolved(body, [line for line, _ in rows[9:]], name, names)
