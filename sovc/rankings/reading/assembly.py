"""The last stage: marks go through the counting rules, and are merged into distinct ballots."""

import numpy as np

from sovc.rankings._ballots import Ballots, distinct_rows
from sovc.rankings.reading.cells import fold, number, whole_number
from sovc.rankings.reading.layouts import BallotLayout
from sovc.rankings.reading.marks import Marks
from sovc.rankings.reading.options import Options
from sovc.rankings.reading.rules import apply_rules
from sovc.support.errors import SovcValueError, TooLargeError

MAX_VOTERS = 10**15
MAX_GROUPS = 50
_FAULTS = {"repeats": "repeated a candidate", "skips": "skipped a rank", "overvotes": "had a tie or an overvote"}
_EFFECTS = {
    ("repeats", "skip"): "only the candidate's best rank counts",
    ("skips", "skip"): "the later choices move up",
    ("skips", "skip-one"): "the later choices move up past one skipped rank, and two in a row end the ballot",
    ("overvotes", "skip"): "that rank is passed over",
    ("overvotes", "cut"): "each is cut there, unless ties are kept",
}


def assemble(marks: Marks, layout: BallotLayout, options: Options) -> Ballots:
    table, approval = marks.table, layout.format == "approval"
    counts = np.ones(len(table.codes)) if layout.counts is None else table.counts(layout.counts)
    if counts.sum() > MAX_VOTERS:
        raise TooLargeError(f"{table.name} has more than {MAX_VOTERS:,} voters")
    options = options.plus({"overvotes": "cut"}) if approval else options
    ballots, faults = apply_rules(marks, layout, counts, options)
    by_row = {"orderings": ballots.orderings, "tied": ballots.tied, "skipped": ballots.skipped}
    keys, names = [*by_row.values(), *(ballots._whole or ())], list[str]()
    reasons = {_FAULTS[fault]: rows for fault, rows in faults.items() if getattr(options, fault) == "drop"}
    for column in table.find_all([options.by]):
        names, labels = table.labels(column)
        if not 2 <= len(names) <= MAX_GROUPS:
            raise table.doubt(f"--by needs 2 to {MAX_GROUPS} groups, and {table.describe([column])} has {len(names):,}")
        by_row["groups"] = np.argsort(np.argsort([fold(name) for name in names]))[labels]
        keys.append(by_row["groups"])
    for column in table.find_all([options.weight]):
        weights = table.numbers([column], lambda word: number(word.replace(",", ".")))
        table.require([column], weights >= 0, "a weight from 0 up")
        counted = table.numbers([column], whole_number)  # Beside 987, the comma of 1,523 may stand for thousands.
        table.require([column], ~((counted > weights) & (weights >= 100).any()), "clear; write it without a comma")
        by_row["weights"], reasons["had a weight of 0"] = weights[:, 0], weights[:, 0] == 0
        keys.append(np.unique(weights[:, 0], return_inverse=True)[1])

    touched, dropped, notes = {}, {}, list(table.notes)
    for fault, rows in faults.items():
        if (voters := int(counts[rows].sum())) and not (approval and fault == "overvotes"):
            touched[fault], rule = voters, getattr(options, fault) or "skip"
            effect = _EFFECTS.get((fault, rule), "they are set aside" if rule == "drop" else "each is cut there")
            notes.append(f"{voters:,} ballot{'s' * (voters > 1)} {_FAULTS[fault]}: {effect} (--{fault} {rule}).")
    for reason, rows in reasons.items():
        if counts[rows].any():
            dropped[reason], counts = int(counts[rows].sum()), np.where(rows, 0, counts)
    if not counts.any():
        raise SovcValueError(f"{table.name} holds no ballots" + " that the counting rules keep" * bool(dropped))

    cast = np.flatnonzero(counts)
    first, merged = distinct_rows(np.column_stack(keys)[cast])
    return Ballots(
        marks.candidates,
        counts=np.bincount(merged, counts[cast]).astype(np.int64),
        notes=tuple(notes),
        approval=approval,
        touched=touched,
        dropped=dropped,
        group_names=tuple(name or "(blank)" for name in sorted(names, key=fold)),
        _whole=ballots._whole and (ballots._whole[0][cast[first]], ballots._whole[1][cast[first]]),
        **{field: values[cast[first]] for field, values in by_row.items()},
    )
