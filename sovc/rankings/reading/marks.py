"""A table in a given layout as marks: each says that one ballot gives one candidate one rank."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np

from sovc.rankings.reading import headings
from sovc.rankings.reading.cells import OVERVOTE_WORD, clean, fold, identity, listed, number, quoted, rating_value, tick
from sovc.rankings.reading.layouts import BallotLayout
from sovc.rankings.reading.options import MAX_CANDIDATES, Options, check_candidate_count
from sovc.rankings.reading.packed import unpack
from sovc.rankings.reading.ranks import from_first, place_named, ranks_of
from sovc.rankings.reading.table import Table
from sovc.support.errors import suggest

_ID = re.compile(r" ?\(\d{3,}\)$")
OVERVOTE = -1
"""The choice in a mark that the file only calls an overvote."""
_Found = tuple[tuple[str, ...], np.ndarray, np.ndarray]


class Marks(NamedTuple):
    """The ballot in row `rows[i]` of the table gives candidate `choices[i]` the rank `ranks[i]`. The rows ascend.

    `kind` is the layout's, once a ballot in one cell has been spread over several.
    """

    table: Table
    kind: str
    candidates: tuple[str, ...]
    rows: np.ndarray
    choices: np.ndarray
    ranks: np.ndarray


def read_marks(source: Table, layout: BallotLayout, options: Options) -> Marks:
    """Names and ranks each come from the cells or from the headings, and the layout says which."""
    table, kind, format, columns = source, layout.kind, layout.format, list(layout.columns)
    if kind == "cell":
        place, table = place_named(table.headings[columns[0]]), unpack(table, columns[0], options, format)
        if place and place.place != 1 and table.width == 1:
            raise table.doubt("the only column of ballots does not hold first choices")
        kind, columns = "candidates" if format in ("ranks", "ratings") else "places", list(range(table.width))
    if kind in ("places", "candidates") and format in ("ranks", "orderings"):
        _refuse_zeros(table.sample().numbers(columns, number, np.nan), table, format, options)
    if kind in ("candidates", "boxes"):
        candidates, choices, values = _headed(table, columns, layout, options)
        rows, at = np.nonzero(np.isfinite(values))
        choices, ranks = choices[at], values[rows, at]
    elif kind == "places":
        candidates, cells, choices = _named(table, columns, options, not options.zero_based and not table.tokens)
        rows, ranks = cells // len(columns), _places(table, columns, format, options, candidates)[cells % len(columns)]
    else:
        candidates, cells, choices = _named(table, columns[1:2], options, False)
        values = _values(table, columns[2:] or columns[1:], format, options, MAX_CANDIDATES)[:, 0]
        source, voters = _row_per_voter(table, layout, options)
        kept = np.flatnonzero(np.isfinite(values[cells]))
        kept = kept[np.argsort(voters[cells[kept]], kind="stable")]
        rows, choices, ranks = voters[cells[kept]], choices[kept], values[cells[kept]]
    ranks = np.ones(len(rows)) if format == "approval" else dense(rows, ranks) if format == "ratings" else ranks
    check_candidate_count(len(candidates), table.name)
    return Marks(source, kind, candidates, rows, choices, ranks)


def plain_name(name: str) -> str:
    """A name without its id, as in `Ash (4100)`, and without accents or punctuation."""
    return re.sub(r"[^\w\s]", "", unicodedata.normalize("NFKD", _ID.sub("", fold(name)))).strip()


def dense(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The ranks 1, 2, 2, 3 of the values within each ballot, from the lowest."""
    order = np.lexsort((values, rows))
    steps, ranks = np.cumsum(np.diff(values[order], prepend=np.nan) != 0), np.zeros(len(rows))
    ranks[order] = steps - steps[np.searchsorted(rows, rows)] + 1
    return ranks


def _members(word: str, alone: set[str]) -> list[str]:
    """The names in a cell. A bar or a new line makes a tie only between names that are `alone` in other cells."""
    parts = re.split(r"[\n|]", word.strip())
    if len(parts) > 1 and alone.issuperset(map(fold, parts)):
        return parts
    braced = re.fullmatch(r"\{(.*)\}", clean(word))
    return re.split("[,=~]", braced[1]) if braced else [word] if number(word) is not None else re.split("[=~]", word)


def _named(table: Table, columns: list[int], options: Options, zero_is_blank: bool) -> _Found:
    """The candidates, and for each name in these columns its cell, counted row by row, and its candidate."""
    words, codes = table.compact(columns)
    declared, alone = options.names or table.candidates, set(map(fold, words))
    keys, members, uses = set(map(identity, declared)), [], Counter[str]()
    for word, count in zip(words, np.bincount(codes.ravel()).tolist()):
        names = (table.tokens.get(identity(m), m) for m in ([word] if fold(word) in keys else _members(word, alone)))
        own = [clean(name) for name in names if identity(name) in keys or not table.is_blank(name)]
        own = [name for name in own if not zero_is_blank or "0" in keys or number(name) != 0]
        uses.update({name: count for name in own if not OVERVOTE_WORD.fullmatch(fold(name))})
        members.append(own)
    candidates = declared or _found_candidates(table, uses, options)
    plain = Counter(map(plain_name, candidates))
    known = {plain_name(name): index for index, name in enumerate(candidates) if plain[plain_name(name)] == 1}
    if options.names and not any(number(name) is not None for name in declared):
        known |= {str(index + options.start): index for index in range(len(declared))}
    known |= {identity(name): index for index, name in enumerate(candidates)}
    choices = []
    for code, member in ((code, member) for code, each in enumerate(members) for member in each):
        choice = known.get(identity(member), known.get(plain_name(member)) if number(member) is None else None)
        if re.fullmatch(r"#[A-Z/0]+[!?]", member) or (choice is None and member in uses):
            message = f"unknown candidate {quoted(member)}{suggest(member, candidates)}"
            raise table.doubt(message, {"blank": [member]}, row=(codes == code).any(axis=1).argmax())
        choices.append(OVERVOTE if choice is None else choice)
    sizes = np.array([len(each) for each in members], np.int32)
    cells = np.repeat(np.arange(codes.size, dtype=np.int32), sizes[codes].ravel())
    within = np.arange(len(cells)) - np.searchsorted(cells, cells) if sizes.max(initial=0) > 1 else 0
    return candidates, cells, np.array(choices, np.int16)[(np.cumsum(sizes) - sizes)[codes.ravel()[cells]] + within]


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


def _refuse_zeros(values: np.ndarray, table: Table, format: str, options: Options) -> None:
    """A 0 is a blank, unless it looks like the first rank or the first candidate."""
    zeros = (values == 0).sum(axis=1)[~np.isnan(values).all(axis=1)]
    is_chosen = format == "orderings" and ((values[:, :-1] == 0) & (values[:, 1:] > 0)).any()
    is_first = len(zeros) > 1 and (zeros == 1).all() and np.nanmax(values) >= 1 + (values.shape[1] > 2)
    if (is_chosen or is_first) and not (options.zero_based or "0" in options.names or table.tokens):
        raise table.doubt("a 0 may be a blank, or the numbers may start at 0", {"zero_based": True}, {"blank": [0]})


def _places(table: Table, columns: list[int], format: str, options: Options, candidates: tuple) -> np.ndarray:
    """The place for which each column stands."""
    titles, ranks = [table.headings[column] for column in columns], np.arange(1, len(columns) + 1)
    if all(map(place_named, titles)) and format != "approval":
        places = np.array([place.place for title in titles if (place := place_named(title))])
        if len(candidates) > len(columns) and (from_bottom := np.array(columns)[places < 0].tolist()):
            message = f"{table.describe(from_bottom)} counts from the bottom, and the ranks above it are missing"
            raise table.doubt(message, table.ignoring(from_bottom))
        ranks = from_first(places, len(columns)) + (0 in places)
        if ranks.min() != 1 or len(set(ranks)) < len(ranks):
            raise table.doubt(f"the headings {listed(titles)} lack the first place or repeat one; use --columns")
    elif not options.columns and all(series := [headings.series_in(title) for title in titles]):
        ranks = np.argsort(np.argsort([each.place for each in series if each], kind="stable")) + 1
    return ranks.astype(np.float32)


def _values(table: Table, columns: list[int], format: str, options: Options, n: int) -> np.ndarray:
    """The cells as ranks, or as numbers that rise like ranks. An unranked candidate has infinity."""
    if format == "approval":
        return table.numbers(columns, lambda word: np.inf if tick(word) is False else 1, np.inf)
    if format == "ratings":
        values = -table.numbers(columns, rating_value, -np.inf)
        table.require(columns, ~np.isnan(values), "a rating")
        return values
    values = ranks_of(table, columns, options.plus({"format": "ranks"}), n)
    is_valid = (values == 0) | ((values >= 1) & (values <= n))
    table.require(columns, is_valid, f"a rank from 1 to {n}", {"format": "ratings"})
    return np.where(values == 0, np.inf, values)


def _headed(table: Table, columns: list[int], layout: BallotLayout, options: Options) -> _Found:
    """The candidates in the headings, each column's, and the ranks. A declared list orders or replaces the names."""
    titles, aliases = [table.headings[column] for column in columns], [table.aliases[column] for column in columns]
    boxes = [mark for title in titles if layout.kind == "boxes" and (mark := headings.mark_in(title))]
    is_spanned = all(alias and title.endswith(alias) for title, alias in zip(titles, aliases))
    own = [mark["name"] for mark in boxes] or headings.candidate_names(aliases if is_spanned else titles)
    own = [name or str(index) for index, name in enumerate(own, options.start)]
    names, declared = list(dict.fromkeys(own)) if boxes else own, options.names
    keys, index = [fold(name) for name in names], {fold(name): at for at, name in enumerate(declared)}
    if not declared and (repeated := [name for name, key in zip(names, keys) if keys.count(key) > 1]):
        raise table.doubt(f"{quoted(repeated[0])} is repeated in the header; choose the columns with --columns")
    order = np.arange(len(names))
    if index.keys() >= set(keys) and len(set(keys)) == len(keys):
        order = np.array([index[key] for key in keys])
    elif declared and (len(declared) != len(names) or any(index.get(key, at) != at for at, key in enumerate(keys))):
        raise table.doubt(f"--candidates must include the headings {listed(names)}, or rename them in that order")
    if boxes:
        ranks = np.where(table.numbers(columns, number, 0), [np.float32(mark["rank"]) for mark in boxes], np.inf)
        return declared or tuple(names), order[[names.index(name) for name in own]], ranks
    return declared or tuple(names), order, _values(table, columns, layout.format, options, len(declared or names))


def _row_per_voter(table: Table, layout: BallotLayout, options: Options) -> tuple[Table, np.ndarray]:
    """Each voter's first row, and each row's voter. A voter's rows must agree in the count, group and weight."""
    ids, voters = table.labels(layout.columns[0])
    table.require(layout.columns[:1], np.array(ids)[voters, None] != "", "a voter")
    zeros = np.bincount(voters, table.numbers(layout.columns[2:], number, np.nan).sum(axis=1) == 0)
    if layout.format in ("ranks", "orderings") and not options.zero_based and (zeros == 1).all():
        raise table.doubt("a 0 may be a blank, or the ranks may start at 0", {"zero_based": True}, {"blank": [0]})
    first = np.unique(voters, return_index=True)[1]
    for column in table.find_all([None if layout.counts is None else layout.counts + 1, options.by, options.weight]):
        labels = table.labels(column)[1]
        table.require([column], (labels == labels[first][voters])[:, None], "the same on all of this voter's rows")
    return table.select(first), voters
