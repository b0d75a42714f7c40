"""The ballot model."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Ballots:
    """Distinct ballots with their counts, as `read` returns them.

    Attributes:
        candidates: The names of the candidates.
        orderings: A row for each distinct ballot, of indices into `candidates` from the best down. A row stops at the
            ballot's first tie or skipped rank, and is padded with -1.
        counts: How many voters cast each row.
        tied: Whether each row had a tie. `tiers()` gives the ballots with their ties intact.
        skipped: Whether each row was cut at a skipped rank.
        notes: Sentences that say how the source was read.
        columns: Each column's heading, paired with what became of that column.
        approval: Whether each ballot is one set of candidates in no order.
        touched: For each counting rule, the number of voters to whom it applied.
        dropped: For each reason, the number of voters whom a rule `"drop"` left out of the rows.
        weights: With `weight`, the survey weight of each voter of a row. Rows then differ by ballot or by weight.
        groups: With `by`, each row's index into `group_names`. Rows then differ by ballot or by group.
        group_names: The names of the groups of voters.
    """

    candidates: tuple[str, ...]
    orderings: np.ndarray
    counts: np.ndarray
    tied: np.ndarray
    skipped: np.ndarray
    notes: tuple[str, ...] = ()
    columns: tuple[tuple[str, str], ...] = ()
    approval: bool = False
    touched: dict[str, int] = field(default_factory=dict)
    dropped: dict[str, int] = field(default_factory=dict)
    weights: np.ndarray | None = None
    groups: np.ndarray | None = None
    group_names: tuple[str, ...] = ()
    _whole: tuple[np.ndarray, np.ndarray] | None = None
    """If any ballot has a tie: each row's candidates, and the tied group of each. Both are padded with -1."""

    @property
    def voters(self) -> int:
        """The number of voters, including those who were dropped."""
        return int(self.counts.sum()) + sum(self.dropped.values())

    def tiers(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the distinct ballots with their tied groups intact.

        A ballot still ends where a counting rule cut it, and at an overvote whose members the file does not name.

        Returns:
            A table, and the number of voters who cast each of its rows. Entry (i, c) is the group of candidate c on
            ballot i: 0 for the best, then 1 and so on, and -1 if c is unranked.
        """
        return merge_rows(self._levels(), self.counts)

    def _levels(self) -> np.ndarray:
        choices, levels = self._whole or (self.orderings, np.arange(self.orderings.shape[1]))
        table = np.full((len(choices), len(self.candidates) + 1), -1, dtype=np.int16)
        table[np.arange(len(choices))[:, None], choices] = levels  # The padding lands in the spare column.
        return table[:, :-1]

    @property
    def lengths(self) -> np.ndarray:
        """How many candidates each ballot ranks."""
        return (self.orderings >= 0).sum(axis=1)

    def __repr__(self) -> str:
        return f"<Ballots: {self.voters:,} voters, {len(self.candidates)} candidates>"


def distinct_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a table of integers from -1 up: the index of each distinct row in lexicographic order, and each row's."""
    keys, bound = np.zeros(len(table), dtype=np.int64), 1
    for column in table.T:
        base = int(column.max(initial=0)) + 2
        if bound * base >= 2**63:
            keys, bound = np.unique(keys, return_inverse=True)[1], len(table)
        keys, bound = keys * base + column + 1, bound * base
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def merge_rows(table: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows, with their total counts."""
    first, merged = distinct_rows(table)
    return table[first], np.bincount(merged, weights=counts).astype(counts.dtype)
