"""The last stage: marks go through the counting rules, and are merged into distinct ballots."""

from dataclasses import replace

import numpy as np

from sovc.rankings._ballots import Ballots, distinct_rows
from sovc.rankings.reading.cells import fold, number, quoted
from sovc.rankings.reading.layouts import BallotLayout
from sovc.rankings.reading.marks import Marks
from sovc.rankings.reading.options import Options
from sovc.rankings.reading.rules import apply_rules
from sovc.rankings.reading.table import Table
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


def assemble(table: Table, layout: BallotLayout, marks: Marks, options: Options) -> Ballots:
    if marks.voters is not None:
        table = _row_per_voter(table, marks.voters, [layout.count, *_found(table, options.by, options.weight)])
    by, weight = _found(table, options.by, options.weight)
    counts = np.ones(len(table.codes)) if layout.count is None else table.counts(layout.count)
    if counts.sum() > MAX_VOTERS:
        raise TooLargeError(f"{table.name} has more than {MAX_VOTERS:,} voters")
    approval = layout.format == "approval"
    if approval:
        marks, options = replace(marks, ranks=np.ones(len(marks.rows))), replace(options, skips="cut", overvotes="cut")
    counted = apply_rules(marks, table, options)

    touched, notes = {}, list(table.notes)
    for fault, rows in counted.faults.items():
        if (voters := int(counts[rows].sum())) and not (approval and fault == "overvotes"):
            touched[fault], rule = voters, getattr(options, fault) or "skip"
            effect = _EFFECTS.get((fault, rule), "they are set aside" if rule == "drop" else "each is cut there")
            notes.append(f"{voters:,} ballot{'s' * (voters > 1)} {_FAULTS[fault]}: {effect} (--{fault} {rule}).")
    reasons = {_FAULTS[fault]: rows for fault, rows in counted.faults.items() if getattr(options, fault) == "drop"}
    weights = np.ones(len(counts)) if weight is None else _weights(table, weight)
    dropped = {}
    for reason, rows in (reasons | {"had a weight of 0": weights == 0}).items():
        if counts[rows].any():
            dropped[reason], counts = int(counts[rows].sum()), np.where(rows, 0, counts)
    if not counts.any():
        raise SovcValueError(f"{table.name} holds no ballots" + " that the counting rules keep" * bool(dropped))

    def padded(values: np.ndarray, selected: np.ndarray | slice = slice(None)) -> np.ndarray:
        lengths = np.bincount(counted.rows[selected], minlength=len(counts))
        matrix = np.full((len(counts), int(lengths.max(initial=0))), -1, dtype=np.int16)
        matrix[np.arange(matrix.shape[1]) < lengths[:, None]] = values[selected]
        return matrix

    orderings, whole = padded(counted.choices, counted.before_tie), []
    if counted.tied.any():
        steps = np.cumsum(np.diff(counted.groups, prepend=-1) != 0)
        whole = [padded(counted.choices[np.lexsort((counted.choices, counted.groups, counted.rows))])]
        whole.append(padded(steps - steps[np.searchsorted(counted.rows, counted.rows)]))
    names, groups = ([], np.zeros(len(counts), int)) if by is None else _groups(table, by)
    keys = [orderings, counted.tied, counted.skipped, *whole]
    keys += [groups] * (by is not None) + ([] if weight is None else [np.unique(weights, return_inverse=True)[1]])
    cast = np.flatnonzero(counts)
    first, merged = distinct_rows(np.column_stack(keys)[cast])
    rows = cast[first]
    return Ballots(
        marks.candidates,
        orderings[rows],
        np.bincount(merged, counts[cast]).astype(np.int64),
        counted.tied[rows],
        counted.skipped[rows],
        notes=tuple(notes),
        approval=approval,
        touched=touched,
        dropped=dropped,
        weights=None if weight is None else weights[rows],
        groups=None if by is None else groups[rows],
        group_names=tuple(names),
        _whole=(whole[0][rows], whole[1][rows]) if whole else None,
    )


def _found(table: Table, *names: str | int | None) -> list[int | None]:
    return [None if name is None else table.find(name) for name in names]


def _row_per_voter(table: Table, voters: np.ndarray, columns: list[int | None]) -> Table:
    """Each voter's first row. These columns describe voters, so their other rows must agree."""
    first = np.unique(voters, return_index=True)[1]
    for column in (column for column in columns if column is not None):
        labels = table.labels(column)[1]
        if (differs := labels != labels[first][voters]).any():
            raise table.doubt(f"{table.describe([column])} differs between one voter's rows", row=differs.argmax())
    return table.select(first)


def _weights(table: Table, column: int) -> np.ndarray:
    weights = replace(table, blank=frozenset()).numbers([column], lambda w: number(w.replace(",", ".")), np.nan)[:, 0]
    for row in np.flatnonzero(~(weights >= 0))[:1]:
        raise table.doubt(
            f"the weight {quoted(table.words[table.codes[row, column]])} is not a number from 0 up", row=row
        )
    return weights


def _groups(table: Table, column: int) -> tuple[list[str], np.ndarray]:
    """The names of the groups of voters in alphabetical order, and each row's group."""
    names, labels = table.labels(column)
    if not 2 <= len(names) <= MAX_GROUPS:
        raise table.doubt(f"--by needs 2 to {MAX_GROUPS} groups, and {table.describe([column])} has {len(names):,}")
    order = sorted(range(len(names)), key=lambda index: fold(names[index]))
    return [names[index] or "(blank)" for index in order], np.argsort(order)[labels]
