"""Ballots written a line each with their counts: `40: A > B` as in ABIF, `A > B * 40` as in the Condorcet format."""

import itertools
import re
from collections import defaultdict
from dataclasses import replace

from sovc.rankings.reading.cells import clean, is_stamp, quoted
from sovc.rankings.reading.numbered import Line, placed
from sovc.rankings.reading.table import Table
from sovc.support.errors import SovcValueError

_COUNT = r"(?P<count>[-+]?[0-9][0-9,._']*)"
_VOTERS = r"(?i:voters?|votes?|ballots?)"
_COUNTED = [
    re.compile(rf"{_COUNT} *(?:{_VOTERS} *:?|[:*×]|x[ :]) *(?P<ballot>.*)"),
    re.compile(rf"(?P<ballot>.*?) *(?:[*×]| x) *{_COUNT}"),
    re.compile(rf"(?P<ballot>.*?)[ :(]+{_COUNT} {_VOTERS}\)?"),
]
_LABELLED = [
    re.compile(r"(?P<count>[^:>,;]+): *(?P<ballot>[^\d\s].*)"),
    re.compile(r"\(?(?P<count>[0-9]+)(?:[.)]| -)? +(?P<ballot>[^\d\s>=].*)"),
    re.compile(r"(?P<ballot>.*?) *[:(\[] *(?P<count>[0-9]+)[)\]]?"),
]
"""In these the number may be a count or anything else."""
_DECLARATION = re.compile(r'= *(?P<token>"[^"]*"|\[.*?\]|[^\s:]+) *: *(?P<name>.*)')
_OLD_DECLARATION = re.compile(r"(?P<name>\[.*\]) *: *(?P<token>[^\s\d]\S*)")
_CANDIDATES = re.compile(r"#/ *Candidates *:([^#]*)", re.IGNORECASE)
_QUOTED = r'\[[^\]]*\]|"[^"]*"'


def counted_table(lines: list[Line], name: str) -> Table | None:
    """A table with a count and a column for each place, if the lines are counted ballots."""
    is_declared = bool(re.search(r"\.(abif|cvotes)(\.gz)?$", name.lower()))
    is_declared |= any(_CANDIDATES.match(line) or _DECLARATION.fullmatch(line) for _, line in lines[:50])
    sample = [line for _, raw in lines[:300] if (line := _content(raw, is_declared))]
    titles = [] if is_declared else list(itertools.takewhile(_is_title, sample))
    titles = titles if len(titles) < len(sample) else []
    patterns = _COUNTED if is_declared else _patterns(sample[len(titles) :], titles)
    if not patterns or (not is_declared and any(re.search(r"[^:\s] *\t\s*\S", line) for _, line in lines[:300])):
        return None
    stated = next(filter(None, (_CANDIDATES.match(line) for _, line in lines[:1000])), None)
    names, rows = {}, dict[int, tuple[str, str]]()
    for number, raw in lines:
        line = _content(raw, is_declared)
        if declared := _DECLARATION.fullmatch(line) or _OLD_DECLARATION.fullmatch(line):
            names[_unquoted(declared["token"])] = _unquoted(declared["name"])
        elif line and (rows or line not in titles):
            match = next(filter(None, (pattern.fullmatch(line) for pattern in patterns)), None)
            if re.search(r"\^ ?[0-9]", line) or not (match or is_declared or re.search("[>=]", line)):
                message = f"expected a count and a ballot, with no weight, and found {quoted(line)}"
                raise SovcValueError(f"{name}, line {number}: {message}")
            rows[number] = (match["count"], match["ballot"]) if match else ("1", line)
    is_running = len(rows) > 2 and not is_declared and all(row[0] == str(at) for at, row in enumerate(rows.values(), 1))
    tokens: dict[str, str] = defaultdict(lambda: str(len(tokens)))
    cells = ((number, [count, *_places(ballot, tokens)]) for number, (count, ballot) in rows.items())
    table = placed(cells, name, "count" if patterns is _COUNTED and not is_running else "number")
    used = {token: names.get(text, text) for text, token in tokens.items()}
    candidates = [clean(part) for part in stated[1].split(";") if part.strip()] if stated else [*names.values()]
    is_whole = stated or set(used.values()) <= set(candidates)  # ABIF need not declare every candidate.
    notes = tuple(f"{quoted(title)} was taken as a title or a remark, not a ballot." for title in titles)
    return replace(table, notes=notes, tokens=used, candidates=tuple(dict.fromkeys(candidates)) if is_whole else ())


def _content(line: str, is_declared: bool) -> str:
    """The line without its comment, its metadata and its tags. Outside the two formats, `#3` may be in a name."""
    comment = "#.*" if is_declared else r"(?:^#|\s#(?![0-9]+\b)).*"
    if "#" in line:
        line = re.sub(rf"({_QUOTED})|{comment}", lambda match: match[1] or "", line[:20_000])
    line = clean(re.sub(r':? *\{ *".*\}$', "", line).rstrip(",;\t "))
    return "" if re.match(r"@|```|ABIF[ \d.]*$", line) else line.rpartition("||")[2].strip()


def _is_title(line: str) -> bool:
    return ">" not in line and not any(pattern.fullmatch(line) for pattern in _COUNTED + _LABELLED)


def _patterns(lines: list[str], titles: list[str]) -> list[re.Pattern[str]]:
    """The patterns by which to read the lines, or none if they are rows of a table."""
    bare = [re.sub(rf"{_QUOTED}|\{{.*?\}}|^\d+(,\d{{3}})+(?= *:)", "", line) for line in lines]
    if not lines or any(is_stamp(line) and not re.match(r"\d+:\d+ ?[>=]", line) for line in bare):
        return []
    if any(re.search(r"[;\t]|^[^:]*,.*[>:*]", line) for line in bare) or any(re.search(r"[,;]\S", t) for t in titles):
        return []
    is_counted = [any(pattern.fullmatch(line) for pattern in _COUNTED) for line in lines]
    has_order = any(">" in line for line in lines)
    if all(is_counted) or (any(is_counted) and has_order):
        return _COUNTED
    return [pattern for pattern in _LABELLED if has_order and all(map(pattern.fullmatch, lines))][:1]


def _unquoted(token: str) -> str:
    return clean(re.sub(r"^\[(.*)\]$", r"\1", token.strip()))


def _places(ballot: str, tokens: dict[str, str]) -> list[str]:
    """The tied tokens from the best down. ABIF's ratings, as in `A/5, B/3`, order a ballot that has commas."""
    if re.fullmatch(r"/EMPTY\w*/", ballot):
        return []
    is_rated = bool(re.search(r"/ *[0-9]", ballot))
    signs = ">=" if ">" in ballot and not is_rated else ">=,"
    choices = re.findall(rf"((?:{_QUOTED}|\{{.*?\}}|[^{signs}])+)([{signs}]?)", ballot)
    groups: dict[float, list[str]] = {}
    by_rating, place = is_rated and any(sign == "," for _, sign in choices), 0
    for text, sign in choices:
        rated = re.fullmatch(r"(.*?)/ *([0-9]+(?:\.[0-9]+)?)\s*", text) if is_rated else None
        token = rated[1] if rated else text
        members = token.strip()[1:-1].split(",") if re.fullmatch(r"\s*\{.*\}\s*", token) else [token]
        key = (-float(rated[2]) if rated else 1) if by_rating else place
        groups.setdefault(key, []).extend(tokens[each] for each in map(_unquoted, members) if each)
        place += sign != "="
    return ["=".join(groups[key]) for key in sorted(groups)]
