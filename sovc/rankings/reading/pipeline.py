"""`read`, the one way from a source to ballots: a table, its layout, marks, the check, and the counting rules."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sovc.rankings._ballots import Ballots
from sovc.rankings.reading import sources
from sovc.rankings.reading.assembly import assemble
from sovc.rankings.reading.cells import fold, identity, listed
from sovc.rankings.reading.check import check_candidates
from sovc.rankings.reading.header import find_table
from sovc.rankings.reading.headings import means
from sovc.rankings.reading.layouts import BallotLayout, Recogniser
from sovc.rankings.reading.lines import counted_table
from sovc.rankings.reading.marks import read_marks
from sovc.rankings.reading.numbered import numbered_lines, numbered_table
from sovc.rankings.reading.options import Doubt, Options, Remedy, as_flags
from sovc.rankings.reading.table import Table, as_runs
from sovc.support.errors import SovcValueError, suggest

_PREVIEW = re.compile("(status|response type)=survey (preview|test)|response type=[12]|.*channel=(preview|test)")
"""A heading and a value that mark a response as the survey's author's own."""
_TRIED_CELLS = 100_000_000
"""Remedies are tried until they have read so many cells between them."""


def read(
    source: Any,
    *,
    format: str | None = None,
    candidates: Iterable[str] | int | None = None,
    count: Any = None,
    ignore: Sequence[str | int] | str = (),
    zero_based: bool = False,
    question: str | int | None = None,
    columns: Sequence[str | int] | str = (),
    long: Sequence[str | int] = (),
    sheet: str | int | None = None,
    blank: Sequence[str | int] | str = (),
    encoding: str | None = None,
    by: Any = None,
    weight: Any = None,
    repeats: str | None = None,
    skips: str = "cut",
    overvotes: str = "cut",
) -> Ballots:
    """Read ballots from a file, a pandas data frame, an array or a list of rows.

    A column is named by its heading, or by its number from 1.

    Args:
        source: The path of a CSV, TSV, spreadsheet, PrefLib, ABIF, BLT or VoteKit file, or the table itself.
        format: What the cells hold: `"ranks"`, `"orderings"`, `"ratings"` (the highest is best) or `"approval"` (tick
            boxes, or lists in no order). By default the reader works it out.
        candidates: Their names, or their number. By default they are those that the table names.
        count: The column that says how many voters cast each row, or a sequence of those counts.
        ignore: Columns to leave out.
        zero_based: Whether ranks and candidates' numbers start at 0, as those from `numpy.argsort` do.
        question: Which of several questions or contests to read, by its name or a part of it.
        columns: The columns that hold the ballots, in order. `"3-6"` is a run of them.
        long: The columns of the voter, the candidate and the rank, in a table with a row for each voter and candidate.
        sheet: Which sheet of a spreadsheet to read, by its name or its number from 1.
        blank: Other values that mean no answer, such as 99.
        encoding: The encoding of a text file, such as `"cp1250"`. By default it is detected.
        by: The column that puts the voters in groups to compare, or a sequence with each row's group.
        weight: The column of survey weights, or a sequence of them. They may be fractions, and are not counts.
        repeats: What to do with a candidate who is named twice: `"skip"` the later mark, `"cut"` the ballot there,
            `"drop"` the ballot, or `"refuse"` the file. By default repeats are skipped in a cast-vote record, and
            refused where they suggest a misread table.
        skips: What to do with a rank that was left blank: `"cut"` the ballot there, `"skip"` the rank, `"skip-one"`
            such rank but cut at two in a row, or `"drop"` the ballot.
        overvotes: What to do with several candidates at one rank: `"cut"` the ballot there, `"skip"` the rank, or
            `"drop"` the ballot.

    Returns:
        The distinct ballots with their counts, and notes on how they were read.

    Raises:
        SovcValueError: The ballots are malformed, or two readings fit. The message names the line, and the options
            that were found to read the source.
        TooLargeError: There are too many candidates, cells or voters.
    """
    options = Options(**locals())
    table = _load(source, options)
    for key, values in (("count", count), ("by", by), ("weight", weight)):
        if np.ndim(values):
            table, options = table.with_column(key, values), options.plus({key: table.width + 1})
    try:
        return _ballots(table, options)
    except Doubt as doubt:
        offers = "".join(f"\n  {offer}" for offer in dict.fromkeys(_advice(table, options, doubt.remedies)))
        raise SovcValueError(f"{doubt}{'. These options read it:' * bool(offers)}{offers}") from None


def _load(source: Any, options: Options) -> Table:
    is_file = isinstance(source, str | os.PathLike)
    data, name = sources.read_bytes(Path(source)) if is_file else b"", str(source) if is_file else "this table"
    columns = [*options.columns, *options.long, *options.taken]
    named = {fold(each) for each in columns if isinstance(each, str)}
    if data.startswith(sources.WORKBOOK_STARTS):
        table = sources.workbook_table(data, name, options.sheet, named)
    elif options.sheet is not None:
        raise SovcValueError(f"--sheet is for spreadsheets, and {name} is not one")
    elif hasattr(source, "iloc"):
        table = sources.frame_table(source)
    elif not is_file:
        table = sources.array_table(source, takes_sets=options.format == "approval")
    else:
        text, notes = sources.decode(data, name, options.encoding)
        if found := numbered_table(text, name, options.format):
            is_overruled = options.names or options.zero_based or options.format in ("ranks", "ratings")
            if columns or options.question or is_overruled:
                raise SovcValueError(f"{name} is a PrefLib, BLT or similar file, and takes no options for tables")
            options.repeats = options.repeats or "refuse"
        found = found or counted_table(numbered_lines(text), name)
        found = found or find_table(sources.delimited_rows(text, name), name, "line", named)
        table = found.select(slice(None), *notes)
    if table.width == 1 and options.count is None:  # Its cells may be counted lines.
        cells = [(line, table.words[code]) for line, code in zip(table.lines.tolist(), table.codes[:, 0].tolist())]
        table = counted_table(cells, table.name) or table
    return table


def _ballots(table: Table, options: Options) -> Ballots:
    table = replace(table, blank=frozenset(identity(str(word)) for word in options.blank))
    for column, heading in enumerate(map(fold, table.headings)):
        if words := [word for word in table.values(column) if _PREVIEW.fullmatch(f"{heading}={identity(word)}")]:
            is_preview = table.numbers([column], words.__contains__)[:, 0] > 0
            table = table.select(~is_preview, f"Left out {is_preview.sum():,} previews or tests of the survey.")
    if not table.codes.size:
        raise SovcValueError(" ".join([f"{table.name} holds no ballots.", *table.notes[-1:]]))
    table, options = _one_contest(table, options)
    layouts = Recogniser(table, options).layouts()
    if len({(layout.columns, layout.counts) for layout in layouts}) > 1:
        questions = list(dict.fromkeys(layout.question for layout in layouts))
        message = f"there are several questions or contests, {listed(questions)}"
        choices = (_choice(table, layout, len(questions) > 1) for layout in layouts)
        raise table.doubt(message if len(questions) > 1 else "the columns fit two ways", *choices)
    readings = []
    for layout in layouts:
        options = options.plus({"repeats": options.repeats or "skip"}) if len(layouts) > 1 else options
        marks = read_marks(table, layout, options)
        check_candidates(marks, layout, options)
        readings.append(assemble(marks, layout, options))
    if len(readings) > 1 and not all(map(np.array_equal, readings[0].tiers(), readings[1].tiers())):
        message = "the numbers could be ranks ('2 3 1' puts the first candidate second) or orderings (it puts 2 first)"
        raise table.doubt(message, {"format": "ranks"}, {"format": "orderings"})
    return _with_roles(readings[0], table, layouts[0], options)


def _one_contest(table: Table, options: Options) -> tuple[Table, Options]:
    """The rows of one contest, where a column says to which each row belongs."""
    is_long = options.long or any(means(heading, "item") for heading in table.headings)
    named = table.find_all(options.taken)
    for column, heading in enumerate(table.headings):
        if column not in named and (means(heading, "contest") or (is_long and means(heading, "question"))):
            names, labels = table.labels(column)
            asked = fold(options.question or "")
            found = [n for n in names if asked and fold(n) == asked] or [n for n in names if asked in fold(n)]
            if len(found) != 1:
                hint = "" if found else suggest(asked, names)
                remedies = [*({"question": name} for name in found), table.ignoring([column])]
                raise table.doubt(f"there are several contests, {listed(names)}{hint}", *remedies)
            options = options.plus({"question": None, "ignore": [column + 1]})
            return table.select(labels == names.index(found[0])), options
    return table, options


def _choice(table: Table, layout: BallotLayout, by_name: bool) -> Remedy:
    """The options that single out a layout."""
    remedy: Remedy = {"long": list(map(table.option, layout.columns))}
    if layout.kind != "long":
        remedy = {"question": layout.question} if by_name and layout.question else {"columns": as_runs(layout.columns)}
    return remedy if layout.counts is None else remedy | {"count": table.option(layout.counts)}


def _advice(table: Table, options: Options, remedies: list[Remedy]) -> Iterator[str]:
    """Tries each remedy, and gives those that work, with their results."""
    remedies += [] if any(table.headings) or table.is_plain else [{"count": table.width}, {"count": 1}]
    given = {key for key in ("format", "count", "weight", "columns", "long", "candidates") if getattr(options, key)}
    untried = (remedy for remedy in remedies if not remedy.keys() & given)
    for remedy in itertools.islice(untried, min(40, _TRIED_CELLS // (table.codes.size + 1) + 2)):
        try:
            ballots = _ballots(table, options.plus(remedy))
            names = ballots.candidates
            yield f"{as_flags(remedy)}: {ballots.voters:,} voters, {len(names)} candidates ({listed(names, 6)})"
        except SovcValueError as further:
            # Once the columns are chosen, their format or their count may still be open.
            if isinstance(further, Doubt) and remedy.keys() <= {"columns", "question", "count"}:
                open_keys = {"format", "count", "ignore"} - remedy.keys()
                remedies += [remedy | each for each in further.remedies if each.keys() <= open_keys]


def _with_roles(ballots: Ballots, table: Table, layout: BallotLayout, options: Options) -> Ballots:
    """The ballots, with what became of each column."""
    used = {"named by --ignore": options.ignore, "groups": [options.by], "weights": [options.weight]}
    roles = {column: role for role, names in used.items() for column in table.find_all(names)}
    roles |= dict.fromkeys(layout.columns, "ballots") | ({} if layout.counts is None else {layout.counts: "count"})
    ignored = []
    for column, heading in enumerate(table.headings):
        if column not in roles:
            role = "no part of the ranking" if table.values(column) else "empty"
            roles[column] = "an id, a time or another record" if means(heading, "voter", "record") else role
            ignored += [f"{table.describe([column])} ({roles[column]})"] if heading or role != "empty" else []
    notes = [f"Columns ignored: {', '.join(ignored)}."] * bool(ignored)
    notes += [f"The ballots were read as {layout.format}."] * (not table.candidates)
    columns = tuple((heading, roles[column]) for column, heading in enumerate(table.headings))
    return replace(ballots, notes=(*ballots.notes, *notes), columns=columns)
