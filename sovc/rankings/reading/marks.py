"""A table in a given layout as marks: each says that one ballot gives one candidate one rank."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from sovc.rankings.reading import headings
from sovc.rankings.reading.cells import OVERVOTE_WORD, clean, fold, identity, listed, number, quoted, rating_value, tick
from sovc.rankings.reading.layouts import BallotLayout
from sovc.rankings.reading.options import MAX_CANDIDATES, Options, check_candidate_count
from sovc.rankings.reading.packed import unpack
from sovc.rankings.reading.patterns import from_first, ranks_of
from sovc.rankings.reading.table import EXACT, Table
from sovc.support.errors import suggest

_ID = re.compile(r" ?\(\d{3,}\)$")
OVERVOTE = -1
"""The choice in a mark that the file only calls an overvote."""


@dataclass(frozen=True)
class Marks:
    """Ballot `rows[i]` gives candidate `choices[i]` the rank `ranks[i]`. The ballots ascend.

    `ties_use_ranks` allows 1, 2, 2, 4. Unless there is a rule for them, repeats are refused once `repeat_share` of the
    ballots have one. `voters` gives the ballot of each row of the table, where a ballot takes several rows.
    """

    candidates: tuple[str, ...]
    rows: np.ndarray
    choices: np.ndarray
    ranks: np.ndarray
    ties_use_ranks: bool = False
    repeat_share: float = 0.0
    voters: np.ndarray | None = None


def read_marks(table: Table, layout: BallotLayout, options: Options) -> Marks:
    columns = list(layout.columns)
    if layout.kind == "cell":
        place = headings.place_named(table.headings[columns[0]])
        table = unpack(table, columns[0], options, layout.format)
        if place and place.place != 1 and table.codes.shape[1] == 1:
            raise table.doubt("the only column of ballots does not hold first choices")
        columns = list(range(table.codes.shape[1]))
        layout = replace(layout, kind="candidates" if layout.format in ("ranks", "ratings") else "places")
    reader = {"places": _places, "candidates": _candidates, "boxes": _boxes, "long": _long}[layout.kind]
    return reader(table, columns, layout.format, options)


def plain_name(name: str) -> str:
    """A name without its id, as in `Ash (4100)`, and without accents or punctuation."""
    return re.sub(r"[^\w\s]", "", unicodedata.normalize("NFKD", _ID.sub("", fold(name)))).strip()


def _members(word: str, alone: set[str]) -> list[str]:
    """The names in a cell. A bar or a new line makes a tie only between names that are `alone` in other cells."""
    if word.startswith(EXACT):
        return word.split(EXACT)[1:]
    parts = re.split(r"[\n|]", word.strip())
    if len(parts) > 1 and alone.issuperset(map(fold, parts)):
        return parts
    braced = re.fullmatch(r"\{(.*)\}", clean(word))
    return re.split("[,=~]", braced[1]) if braced else [word] if number(word) is not None else re.split("[=~]", word)


def _named(table: Table, columns: list[int], options: Options, zero_is_blank: bool = True) -> Marks:
    """Marks from cells that name candidates. The rank of each is its column, from 0."""
    words, codes = table.compact(columns)
    declared, alone = options.names or table.candidates, set(map(fold, words))
    known = {identity(name): index for index, name in enumerate(declared)}
    members = [[word] if fold(word) in known and EXACT not in word else _members(word, alone) for word in words]
    is_padding = zero_is_blank and not options.zero_based and "0" not in known
    members = [
        [clean(m) for m in each if identity(m) in known or not (table.is_blank(m) or (is_padding and number(m) == 0))]
        for each in members
    ]
    uses = Counter[str]()
    for each, count in zip(members, np.bincount(codes.ravel(), minlength=len(words)).tolist()):
        uses.update({member: count for member in each if not OVERVOTE_WORD.fullmatch(fold(member))})
    candidates = declared or _found_candidates(table, uses, options)
    plain = Counter(map(plain_name, candidates))
    known = {plain_name(name): index for index, name in enumerate(candidates) if plain[plain_name(name)] == 1}
    if declared and not any(number(name) is not None for name in declared):
        known |= {str(index + options.start): index for index in range(len(declared))}
    known |= {identity(name): index for index, name in enumerate(candidates)}
    choices = []
    for code, member in ((code, member) for code, each in enumerate(members) for member in each):
        choice = known.get(identity(member), known.get(plain_name(member)) if number(member) is None else None)
        if re.fullmatch(r"#[A-Z/0]+[!?]", member) or (choice is None and not OVERVOTE_WORD.fullmatch(fold(member))):
            message = f"unknown candidate {quoted(member)}{suggest(member, candidates)}"
            raise table.doubt(message, {"blank": [member]}, row=(codes == code).any(axis=1).argmax())
        choices.append(OVERVOTE if choice is None else choice)
    sizes = np.array([len(each) for each in members], np.int32)
    cells = np.repeat(np.arange(codes.size, dtype=np.int32), sizes[codes].ravel())
    within = np.arange(len(cells)) - np.searchsorted(cells, cells) if sizes.max() > 1 else 0
    chosen = np.array(choices, np.int16)[(np.cumsum(sizes) - sizes)[codes.ravel()[cells]] + within]
    has_names = any(number(member) is None for member in uses)
    return Marks(candidates, cells // len(columns), chosen, cells % len(columns), repeat_share=has_names / 4)


def _found_candidates(table: Table, uses: Counter[str], options: Options) -> tuple[str, ...]:
    """The names that the ballots use, each in its commonest spelling, in alphabetical order."""
    spellings: dict[str, str] = {}
    for name, _ in uses.most_common():
        spellings.setdefault(identity(name), name if number(name) is None else identity(name))
    check_candidate_count(len(spellings), table.name)
    # Some records give a name with its id on some ballots only.
    bare = {key: _ID.sub("", key) for key in spellings}
    namesakes = Counter(bare.values())
    names = [spellings[key] for key, own in bare.items() if key == own or own not in bare or namesakes[own] > 2]
    names.sort(key=lambda name: (number(name) is None, number(name) or 0, fold(name)))
    numbers = [value for name in names if (value := number(name)) is not None]
    expected = list(range(options.start, options.start + len(numbers)))
    if len(numbers) == len(names) and numbers != expected and numbers[0] <= len(numbers):  # Larger numbers are ids.
        highest = int(numbers[-1]) + 1 - options.start
        remedies = [{"candidates": highest}] * (highest <= MAX_CANDIDATES) + [{"candidates": tuple(names)}]
        raise table.doubt(f"the candidates' numbers have a gap: {listed(names, 20)}", *remedies, {"blank": names[-1:]})
    return tuple(names)


def _refuse_zeros(table: Table, columns: list[int], format: str, options: Options) -> None:
    """A 0 is a blank, unless it looks like the first rank or the first candidate."""
    if options.zero_based or format == "approval" or "0" in options.names or table.candidates:
        return
    values = table.sample().numbers(columns, number, np.nan)
    zeros = (values == 0).sum(axis=1)[~np.isnan(values).all(axis=1)]
    is_chosen = format == "orderings" and ((values[:, :-1] == 0) & (values[:, 1:] > 0)).any()
    if is_chosen or (len(zeros) > 1 and (zeros == 1).all() and np.nanmax(values) >= 1 + (len(columns) > 2)):
        raise table.doubt("a 0 may be a blank, or the numbers may start at 0", {"zero_based": True}, {"blank": [0]})


def _places(table: Table, columns: list[int], format: str, options: Options) -> Marks:
    _refuse_zeros(table, columns, format, options)
    marks = _named(table, columns, options)
    titles, ranks = [table.headings[column] for column in columns], np.arange(1.0, len(columns) + 1)
    places = [headings.place_named(title) for title in titles]
    if all(places) and format != "approval":
        ranks = from_first(np.array([place.place for place in places if place]), len(columns))
        ranks += ranks.min() == 0
        from_bottom = [column for column, place in zip(columns, places) if place and place.place < 0]
        if from_bottom and len(marks.candidates) > len(columns):
            message = f"{table.describe(from_bottom)} counts from the bottom, and the ranks above it are missing"
            raise table.doubt(message, table.ignoring(from_bottom))
        if ranks.min() != 1 or len(set(ranks)) < len(ranks):
            raise table.doubt(f"the headings {listed(titles)} lack the first place or repeat one; use --columns")
    elif not options.columns and all(series := [headings.series_in(title) for title in titles]):
        ranks = np.argsort(np.argsort([each.place for each in series if each], kind="stable")) + 1.0
    ranks = ranks.astype(np.float32)[marks.ranks]
    if table.has_categories and format == "approval":  # The first category holds the approved candidates.
        return replace(marks, rows=marks.rows[ranks == 1], choices=marks.choices[ranks == 1], ranks=ranks[ranks == 1])
    if table.has_categories:
        ranks = _dense(marks.rows, ranks)
    return replace(marks, ranks=ranks, repeat_share=2.0 if any(places) else marks.repeat_share)


def _dense(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The ranks 1, 2, 2, 3 of the values within each ballot, from the lowest."""
    order = np.lexsort((values, rows))
    steps, ranks = np.cumsum(np.diff(values[order], prepend=np.nan) != 0), np.zeros(len(rows))
    ranks[order] = steps - steps[np.searchsorted(rows, rows)] + 1
    return ranks


def _values(table: Table, columns: list[int], format: str, options: Options, n: int) -> np.ndarray:
    """The cells as ranks, or as numbers that rise like ranks. An unranked candidate has infinity."""
    if format == "ratings":
        values, what = -table.numbers(columns, rating_value, -np.inf), "a rating"
    elif format == "approval":
        values, what = table.numbers(columns, lambda word: np.inf if tick(word) is False else 1, np.inf), "a tick"
    else:
        values, what = ranks_of(table, columns, replace(options, format="ranks"), n), f"a rank from 1 to {n}"
        values = np.where(values == 0, np.inf, np.where((values < 1) | (values > n), np.nan, values))
    for row, index in np.argwhere(np.isnan(values))[:1]:
        word, column = table.words[table.codes[row, columns[index]]], columns[index]
        remedies = [{"blank": [clean(word)]}, table.ignoring([column]), {"format": "ratings"}]
        raise table.doubt(f"{quoted(word)}, for {table.describe([column])}, is not {what}", *remedies, row=row)
    return values


def _in_declared_order(table: Table, names: list[str], options: Options) -> tuple[tuple[str, ...], np.ndarray]:
    """The candidates, and the index of each of these names. A declared list orders the names, or replaces them."""
    declared, keys = options.names, [fold(name) for name in names]
    index = {fold(name): at for at, name in enumerate(declared)}
    if not declared and (repeated := [name for name, key in zip(names, keys) if keys.count(key) > 1]):
        raise table.doubt(f"{quoted(repeated[0])} is repeated in the header; choose the columns with --columns")
    if index.keys() >= set(keys) and len(set(keys)) == len(keys):
        return declared, np.array([index[key] for key in keys])
    if declared and len(declared) != len(names):
        raise table.doubt(f"--candidates has {len(declared)} names, and the table has {len(names)}: {listed(names)}")
    if moved := [name for at, name in enumerate(names) if index.get(fold(name), at) != at]:
        raise table.doubt(f"--candidates has {quoted(moved[0])} out of place, and lacks other names of the header")
    return declared or tuple(names), np.arange(len(names))


def _candidates(table: Table, columns: list[int], format: str, options: Options) -> Marks:
    names = headings.candidate_names([table.headings[column] for column in columns])
    names = [name or str(index) for index, name in enumerate(names, options.start)]
    candidates, order = _in_declared_order(table, names, options)
    if format == "ranks":
        _refuse_zeros(table, columns, format, options)
    values = _values(table, columns, format, options, len(candidates))
    rows, indices = np.nonzero(np.isfinite(values))
    ranks = _dense(rows, values[rows, indices]) if format == "ratings" else values[rows, indices]
    return Marks(candidates, rows, order[indices], ranks, ties_use_ranks=True)


def _boxes(table: Table, columns: list[int], format: str, options: Options) -> Marks:
    """A column of 0 and 1 for each candidate and rank."""
    marks = [mark for column in columns if (mark := headings.mark_in(table.headings[column]))]
    names = list(dict.fromkeys(mark["name"] for mark in marks))
    candidates, order = _in_declared_order(table, names, options)
    rows, indices = np.nonzero(table.numbers(columns, number))
    choices, ranks = order[[names.index(mark["name"]) for mark in marks]], [float(mark["rank"]) for mark in marks]
    return Marks(candidates, rows, choices[indices], np.array(ranks)[indices], repeat_share=2.0)


def _long(table: Table, columns: list[int], format: str, options: Options) -> Marks:
    ids, voters = table.labels(columns[0])
    if "" in ids:
        raise table.doubt("the voter is missing", row=np.argmax(voters == ids.index("")))
    marks = _named(table, columns[1:2], options, False)
    values = np.ones(len(marks.rows))
    if len(columns) > 2:
        values = _values(table, columns[2:], format, options, MAX_CANDIDATES)[marks.rows, 0]
    zeros = np.bincount(voters, table.numbers(columns[2:], number, np.nan).sum(axis=1) == 0)
    if format in ("ranks", "orderings") and not options.zero_based and (zeros == 1).all():
        raise table.doubt("a 0 may be a blank, or the ranks may start at 0", {"zero_based": True}, {"blank": [0]})
    kept = np.flatnonzero(np.isfinite(values))
    kept = kept[np.argsort(voters[marks.rows[kept]], kind="stable")]
    rows = voters[marks.rows[kept]]
    ranks = _dense(rows, values[kept]) if format == "ratings" else values[kept]
    return Marks(marks.candidates, rows, marks.choices[kept], ranks, True, 0.25, voters)
