"""The counting rules: what becomes of a ballot that repeats a candidate, skips a rank or marks two at one rank."""

import numpy as np

from sovc.rankings._ballots import Ballots
from sovc.rankings.reading.cells import number, quoted
from sovc.rankings.reading.layouts import BallotLayout
from sovc.rankings.reading.marks import OVERVOTE, Marks, dense
from sovc.rankings.reading.options import Options
from sovc.rankings.reading.ranks import place_named


def apply_rules(marks: Marks, layout: BallotLayout, counts: np.ndarray, rules: Options) -> tuple[Ballots, dict]:
    """A ballot for each row of the table, and the rows that had each fault.

    An overvote is passed over before repeats are sought, so its members may still count at a later rank.
    """
    table, rows, n = marks.table, marks.rows, len(marks.candidates)
    order = np.argsort(rows * (float(marks.ranks.max(initial=0)) + 1) + marks.ranks, kind="stable")
    choices, ranks = marks.choices[order], marks.ranks[order]

    def having(selected: np.ndarray) -> np.ndarray:
        return np.bincount(rows[selected], minlength=len(counts)) > 0

    def padded(values: np.ndarray, selected: np.ndarray) -> np.ndarray:
        lengths = np.bincount(rows[selected], minlength=len(counts))
        matrix = np.full((len(counts), lengths.max()), -1, dtype=np.int16)
        matrix[np.arange(matrix.shape[1]) < lengths[:, None]] = values
        return matrix

    repeated = _repeats(rows, choices, n)
    faults = {"repeats": having(repeated)}
    if repeated.any():
        # A repeat is a voter's mistake under headings that name places, and may otherwise show a misread table.
        has_places = marks.kind == "places" and place_named(table.headings[layout.columns[0]])
        is_rare = faults["repeats"].mean() < 1 / 4 and any(number(name) is None for name in marks.candidates)
        if rules.repeats == "refuse" or not (rules.repeats or has_places or is_rare or marks.kind == "boxes"):
            message = f"candidate {quoted(marks.candidates[choices[repeated][0]])} is repeated on one ballot"
            raise table.doubt(message, *({"repeats": rule} for rule in ("skip", "cut", "drop")), row=rows[repeated][0])
        distinct = ~_repeats(np.cumsum(_starts(rows, ranks)), choices, n)  # `A = A` is no tie
        rows, choices, ranks, repeated = rows[distinct], choices[distinct], ranks[distinct], repeated[distinct]
    lengths = np.bincount(rows, minlength=len(counts))
    positions = np.arange(len(rows), dtype=np.int32) - np.repeat(np.cumsum(lengths) - lengths, lengths).astype(np.int32)
    if (ranks == positions + 1).all() and not repeated.any() and not (choices == OVERVOTE).any():
        return Ballots(marks.candidates, padded(choices, ~repeated), counts, having(repeated), having(repeated)), faults

    starts = _starts(rows, ranks)
    groups = np.cumsum(starts) - 1
    sizes = np.bincount(groups)[groups]
    in_tie = (sizes > 1) | (choices == OVERVOTE)
    if (stray := (ranks != np.floor(ranks)) & ~in_tie).any():
        raise table.doubt(f"the rank {ranks[stray][0]:g} is not whole, and is not shared in a tie", row=rows[stray][0])
    gaps = np.where(starts, ranks - np.where(positions > 0, np.roll(ranks, 1), 0) - 1, 0)
    if marks.kind in ("candidates", "long"):  # A tie may use up ranks, as in 1, 2, 2, 4.
        gaps = np.minimum(gaps, ranks - positions - sizes)
    faults |= {"skips": having(gaps > 0), "overvotes": having(in_tie)}

    live = np.ones(len(rows), dtype=bool)
    if rules.overvotes == "skip":
        live, in_tie = ~in_tie, np.zeros_like(in_tie)
        repeated = _repeats(rows, np.where(live, choices, OVERVOTE), n)
    at_gap = gaps > {"skip": np.inf, "skip-one": 1}.get(rules.skips, 0)
    ends = at_gap | (live & (choices == OVERVOTE)) | (repeated & (rules.repeats == "cut"))
    ends = np.bincount(groups, ends)[groups] > 0

    def so_far(selected: np.ndarray) -> np.ndarray:
        """How many marks of the same ballot are selected, up to and including each."""
        total = np.cumsum(selected)
        return total - (total - selected)[np.arange(len(rows)) - positions]

    stops = so_far(ends | in_tie)
    kept = live & ~repeated & (so_far(ends) == 0)
    orderings, whole = padded(choices[kept & (stops == 0)], kept & (stops == 0)), None
    if in_tie.any():
        members = choices[kept][np.lexsort((choices[kept], groups[kept]))]
        whole = padded(members, kept), padded(dense(rows[kept], groups[kept]) - 1, kept)
    skipped = having(at_gap & ~in_tie & (stops == 1))
    return Ballots(marks.candidates, orderings, counts, having(in_tie), skipped, _whole=whole), faults


def _starts(rows: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Which marks are the first at their rank."""
    return (np.diff(rows, prepend=-1) != 0) | (np.diff(ranks, prepend=0) != 0)


def _repeats(runs: np.ndarray, choices: np.ndarray, n: int) -> np.ndarray:
    """Which marks name a candidate that an earlier mark of the same run names."""
    keys = runs.astype(np.int64) * (n + 1) + choices
    repeated = np.zeros(len(keys), dtype=bool)
    if not np.diff(np.sort(keys)).all():  # Sorting is much quicker than finding the order.
        order = np.argsort(keys, kind="stable")
        repeated[order[1:]] = np.diff(keys[order]) == 0
    return repeated & (choices != OVERVOTE)
