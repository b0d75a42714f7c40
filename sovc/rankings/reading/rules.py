"""The counting rules: what becomes of a ballot that repeats a candidate, skips a rank or marks two at one rank."""

from dataclasses import dataclass

import numpy as np

from sovc.rankings.reading.cells import quoted
from sovc.rankings.reading.marks import OVERVOTE, Marks
from sovc.rankings.reading.options import Options
from sovc.rankings.reading.table import Table


@dataclass(frozen=True)
class CountedMarks:
    """The marks that count, in order. Those with the same number in `groups` are tied.

    `before_tie` selects the marks above their ballot's first tie. The other arrays have an entry for each ballot:
    whether it still has a tie, whether it ends at a skipped rank, and whether it had each fault.
    """

    rows: np.ndarray
    choices: np.ndarray
    groups: np.ndarray
    before_tie: np.ndarray
    tied: np.ndarray
    skipped: np.ndarray
    faults: dict[str, np.ndarray]


def apply_rules(marks: Marks, table: Table, rules: Options) -> CountedMarks:
    """An overvote is passed over before repeats are sought, so its members may still count at a later rank.

    The table has a row for each ballot.
    """
    rows, n, ballots = marks.rows, len(marks.candidates), len(table.codes)
    order = np.argsort(rows * (float(marks.ranks.max(initial=0)) + 1) + marks.ranks, kind="stable")
    choices, ranks = marks.choices[order], marks.ranks[order]
    del order

    def having(selected: np.ndarray) -> np.ndarray:
        found = np.zeros(ballots, dtype=bool)
        found[rows[selected]] = True
        return found

    repeated = _repeats(rows, choices, n)
    faults = {"repeats": having(repeated)}
    if repeated.any():
        if rules.repeats == "refuse" or (rules.repeats is None and faults["repeats"].mean() >= marks.repeat_share):
            message = f"candidate {quoted(marks.candidates[choices[repeated][0]])} is repeated on one ballot"
            remedies = ({"repeats": rule} for rule in ("skip", "cut", "drop"))
            raise table.doubt(
                f"{message}, and {faults['repeats'].sum():,} have a repeat", *remedies, row=rows[repeated][0]
            )
        distinct = ~_repeats(np.cumsum(_starts(rows, ranks)), choices, n)  # `A = A` is no tie
        rows, choices, ranks, repeated = rows[distinct], choices[distinct], ranks[distinct], repeated[distinct]
    lengths = np.bincount(rows, minlength=ballots)
    positions = np.arange(len(rows), dtype=np.int32) - np.repeat(np.cumsum(lengths) - lengths, lengths).astype(np.int32)
    if (ranks == positions + 1).all() and not repeated.any() and not (choices == OVERVOTE).any():
        none = np.zeros(ballots, dtype=bool)
        return CountedMarks(rows, choices, positions, np.ones(len(rows), dtype=bool), none, none, faults)

    starts = _starts(rows, ranks)
    groups = np.cumsum(starts) - 1
    sizes = np.bincount(groups)[groups]
    in_tie = (sizes > 1) | (choices == OVERVOTE)
    if (stray := (ranks != np.floor(ranks)) & ~in_tie).any():
        raise table.doubt(f"the rank {ranks[stray][0]:g} is not whole, and is not shared in a tie", row=rows[stray][0])
    gaps = np.where(starts, ranks - np.where(positions > 0, np.roll(ranks, 1), 0) - 1, 0)
    if marks.ties_use_ranks:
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
    skipped = having(at_gap & ~in_tie & (stops == 1))
    return CountedMarks(rows[kept], choices[kept], groups[kept], stops[kept] == 0, having(in_tie), skipped, faults)


def _starts(rows: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Which marks are the first at their rank."""
    return (np.diff(rows, prepend=-1) != 0) | (np.diff(ranks, prepend=0) != 0)


def _repeats(runs: np.ndarray, choices: np.ndarray, n: int) -> np.ndarray:
    """Which marks name a candidate that an earlier mark of the same run names."""
    keys = runs.astype(np.int64) * (n + 1) + choices
    repeated = np.zeros(len(keys), dtype=bool)
    ordered = np.sort(keys)
    if (ordered[1:] == ordered[:-1]).any():
        order = np.argsort(keys, kind="stable")
        repeated[order[1:]] = np.diff(keys[order]) == 0
    return repeated & (choices != OVERVOTE)
