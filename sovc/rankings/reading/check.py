"""The one check of a result, for every format: it stops at candidates that look like a misreading.

Candidates that the user or the file declared are trusted, so the remedy for a false alarm is to list them.
"""

import re
from collections import defaultdict

import numpy as np

from sovc.rankings.reading.cells import SCALE_WORD, WRITE_IN, fold, listed, number, quoted
from sovc.rankings.reading.headings import means
from sovc.rankings.reading.layouts import BallotLayout
from sovc.rankings.reading.marks import Marks, plain_name
from sovc.rankings.reading.options import Options
from sovc.rankings.reading.ranks import rank_value
from sovc.rankings.reading.table import Table, as_runs

_ID_OR_RANK = re.compile(r"^\d+\W+|\s*[(\[]\d+[)\]]$|\s*[:=#]\s*\d.*$|\s*#.*$")


def check_candidates(marks: Marks, layout: BallotLayout, options: Options) -> None:
    table, is_named = marks.table, marks.choices >= 0
    if options.candidates or table.candidates or layout.kind == "boxes":
        return
    marks = marks._replace(rows=marks.rows[is_named], choices=marks.choices[is_named], ranks=marks.ranks[is_named])
    if layout.kind != "candidates":
        _check_names(table, marks)
    if not table.is_plain and layout.kind != "long" and layout.format != "approval":
        _check_ranks(table, layout, marks, is_chosen=bool(options.columns))


def _check_names(table: Table, marks: Marks) -> None:
    """No name is a rank, is made of other names, or is another spelling of one."""
    names, rows, choices = marks.candidates, marks.rows, marks.choices
    texts, keep = [fold(name) for name in names if number(name) is None], {"candidates": names}
    if len(texts) > 1 and all(SCALE_WORD.fullmatch(t) or rank_value(t) or re.fullmatch("i+|i?vi*", t) for t in texts):
        raise table.doubt(f"{listed(names)} are ranks or a scale of words, not candidates", {"format": "ranks"})
    known, alike = set(map(fold, names)), defaultdict(list)
    for index, name in enumerate(names):
        splits = re.split(r" *(?:[,;/|&+]| and ) *", fold(name)), fold(name).split()
        is_markup = re.search(r"\w *[<>] *\w|</?[a-zA-Z]", name)
        if is_markup or any(len(parts) > 1 and known.issuperset(parts) for parts in splits):
            raise table.doubt(f"{quoted(name)} is several names; write a tie as A = B, and the best first", keep)
        for key in _spellings(name, known) if number(name) is None else ():
            alike[key].append(index)
    for group in (group for group in alike.values() if len(group) > 1):
        if not np.isin(rows[choices == group[0]], rows[np.isin(choices, group[1:])]).any():
            rare = min(reversed(group), key=lambda index: (choices == index).sum())
            message = f"{listed(names[at] for at in group)} may be one name, with a slip or a count, an id or a rank"
            merged = {"candidates": tuple(name for name in names if name != names[rare])}
            remedies = [merged] if _ID_OR_RANK.search(names[rare]) else [merged, keep]
            raise table.doubt(message, *remedies, row=rows[choices == rare][0])


def _check_ranks(table: Table, layout: BallotLayout, marks: Marks, is_chosen: bool) -> None:
    """No candidate is a stray column, a word for a blank, a count, or a line that is no ballot."""
    names, rows, choices, ranks, n = marks.candidates, marks.rows, marks.choices, marks.ranks, len(marks.candidates)
    uses, ballots, keep = np.bincount(choices, minlength=n), np.count_nonzero(np.bincount(rows)), {"candidates": names}
    if layout.kind == "candidates":
        for column, heading in enumerate(table.headings):
            if means(heading, "item") and len(table.values(column)) == len(table.codes) and not is_chosen:
                raise table.doubt(f"{quoted(heading)} suggests a row for each candidate; give each voter a row")
        # A column that only ever holds the last rank fits any ranking of the others, as does one of higher scores.
        is_odd = ranks == n if layout.format == "ranks" else (ranks == 1) & (np.bincount(rows, ranks == 1)[rows] == 1)
        is_stray = (np.bincount(choices, is_odd, n) == uses) & (n > 2) & (ballots > 1)
        for column in np.array(layout.columns)[is_stray].tolist() if not (layout.question or is_chosen) else ():
            message = f"{table.describe([column])} never has more than one rank, so it may be no candidate"
            raise table.doubt(message, table.ignoring([column]), {"columns": as_runs(layout.columns)})
        return
    is_number = np.array([number(name) is not None for name in names])
    if not is_number.all() and is_number.any() and (is_number[choices] == (ranks == 1)).all():
        raise table.doubt("each row seems to be a count and a ballot; write it as '40: A > B'", keep)
    is_followed = (np.diff(rows, append=-1) == 0) & (np.diff(choices, append=-1) != 0)
    is_repeat = (np.diff(rows, append=-1) == 0) & ~is_followed
    followed, first, repeats = (np.bincount(choices, each, n) for each in (is_followed, ranks == 1, is_repeat))
    is_in_order = bool((np.diff(ranks)[np.diff(rows) == 0] >= 0).all())
    for index in np.flatnonzero(followed + first == 0) if is_in_order and n > 2 else ():
        name = fold(names[index])
        if repeats[index] > 1 or uses[index] >= (2 if name == "none" else np.inf if WRITE_IN.fullmatch(name) else 10):
            message = f"{quoted(names[index])} only fills the ends of ballots, so it may stand for a blank"
            raise table.doubt(message, {"blank": [names[index]]}, keep)
    for row in (0, len(table.codes) - 1) if ballots > 3 and layout.counts is None and not is_number.all() else ():
        own = [names[index] for index in choices[rows == row] if not WRITE_IN.fullmatch(fold(names[index]))]
        is_alone = own and (uses[choices[rows == row]] == 1).all() and (uses == 1).sum() == len(own)
        if is_alone and (ranks.max() > 1 or not any(table.headings)):
            raise table.doubt(f"no other ballot names {listed(own)}; start a remark with '# '", keep, row=row)


def _spellings(name: str, known: set[str]) -> set[str]:
    """Keys that two spellings of one name share. They ignore the order of words, one letter, and a title or party."""
    words = plain_name(_ID_OR_RANK.sub("", name) or name).split()
    joined = " ".join(words)
    spans = [match.span() for match in re.finditer(r"\b[^\W\d]{4,40}\b", joined[:200])]
    shorter = {joined[:at] + joined[at + 1 :] for start, end in spans for at in range(start, end)}
    without_title = known & {" ".join(words[1:]), " ".join(words[:-1])}
    return ({" ".join(sorted(words)), joined} | shorter | without_title) - {""}
