"""What an analysis finds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np


def placings(sizes: Sequence[int], count: int) -> list[tuple[int, ...]]:
    """The ranks, from 1, that so many candidates can have together when these many share each rank."""
    every = combinations_with_replacement(range(1, len(sizes) + 1), count)
    return [ranks for ranks in every if all(ranks.count(rank) <= sizes[rank - 1] for rank in ranks)]


def strongest_first(strengths: Sequence[float]) -> list[int]:
    return np.argsort(-np.log(strengths).round(7), kind="stable").tolist()


@dataclass(frozen=True)
class Component:
    """One kind of effect in the ballots, which belongs to one irreducible representation.

    Attributes:
        label: The partition that labels the irreducible. For example, (n-1, 1) holds the effects of single candidates.
        dim: The dimension of the irreducible.
        energy: The squared length of this part of the vector of counts. Like `share` and `expected`, it is None if
            it is too small for a float, as for complete ballots on more than 166 candidates.
        share: The energy divided by the sum of the squared counts.
        expected: The mean energy if every voter chose uniformly at random.
        ratio: The energy divided by `expected`. It is near 1 where there is no effect.
        z: The energy less `expected`, in standard deviations under uniform voting.
        meaning: What the component measures, in words.
        p_value: The chance of so much energy under uniform voting, by the chi-square approximation. It is None if the
            voters are too few for that.
        p_value_popularity: The chance that this component lies so far from the fitted Plackett-Luce model's, if voters
            differed by nothing but that model. It is None if the component was not tested.
    """

    label: tuple[int, ...]
    dim: int
    energy: float | None
    share: float | None
    expected: float | None
    ratio: float
    z: float
    meaning: str
    p_value: float | None = None
    p_value_popularity: float | None = None


@dataclass(frozen=True)
class Departure:
    """One count of voters, beside what popularity alone would give.

    Attributes:
        kind: What is counted. For the whole file it is `"first"` (the candidate is first) or `"neighbours"` (the two
            are tied or next to each other). For one analysis it is `"placing"`, `"pair"` or `"triple"` (the candidates
            hold `ranks`), or `"order"` (the voters with the two in this order on `ranks`, less those with the reverse).
        candidates: The names of the candidates.
        ranks: The ranks, from 1.
        observed: The count.
        expected: Its mean under the fitted Plackett-Luce model.
        low: The lower end of a 95% interval for `observed - expected`.
        high: The upper end.
        z: The size of that difference, in standard deviations under the model.
        p_value: The chance, under the model, that any count in the whole report departs so far.
    """

    kind: str
    candidates: tuple[str, ...]
    ranks: tuple[int, ...]
    observed: float
    expected: float
    low: float
    high: float
    z: float
    p_value: float


@dataclass(frozen=True)
class Difference:
    """Whether the groups of voters differ in one component.

    Attributes:
        label: The component's label.
        p_value: That of a permutation test, or None if the component was not tested.
    """

    label: tuple[int, ...]
    p_value: float | None


class PairEntry(NamedTuple):
    """One entry of the table of unordered pairs: the candidates' indices, their ranks from 1, and its value."""

    candidates: tuple[int, int]
    ranks: tuple[int, int]
    value: float


@dataclass(frozen=True, eq=False)
class Analysis:
    """The spectral analysis of the ballots of one length, or of one shape of ties, among n candidates.

    Attributes:
        candidates: The names of the candidates.
        top: How many candidates these ballots rank. With ties, it counts those outside the last group.
        voters: The number of voters in this analysis.
        space: The name of the space of all such ballots, such as `"S5/S3"`.
        points: The number of possible ballots of this kind.
        energies: One `Component` for each kind of effect.
        truncated: Whether `energies` has only the effects of the smallest sets, because the space is too large.
        remainder: The energy of the components that a truncated analysis leaves out.
        first_order: The number of voters who put each candidate (row) at each rank (column).
        second_order: The voters who put each of `pairs` (row) on each of `rank_pairs` (column) in either order,
            projected on the component (n-2, 2). It is None if it would be too large.
        second_order_ordered: The same for the voters who put the pair's first candidate at the better rank, projected
            on (n-2, 1, 1).
        shape: With ties, the sizes of the groups from the best down, with the unranked as a last group. A rank in the
            tables is then a group. Without ties it is None.
        third_order: With ties, the voters who put each of `triples` (row) on each of `rank_triples` (column), projected
            on (n-3, 3). It is None without ties, or if it would be too large.
        largest_pairs: If `second_order` is None, its 100 largest entries.
        departures: The 10 counts of each kind that lie furthest from popularity alone, the furthest first.
        differences: With `by`, a `Difference` for each component but the first.
    """

    candidates: tuple[str, ...]
    top: int
    voters: int
    space: str
    points: int
    energies: tuple[Component, ...]
    truncated: bool
    remainder: float
    first_order: np.ndarray
    second_order: np.ndarray | None
    second_order_ordered: np.ndarray | None
    shape: tuple[int, ...] | None = None
    third_order: np.ndarray | None = None
    largest_pairs: tuple[PairEntry, ...] = ()
    departures: tuple[Departure, ...] = ()
    differences: tuple[Difference, ...] = ()

    @property
    def group_sizes(self) -> tuple[int, ...]:
        """How many candidates share each rank of the tables."""
        return (1,) * self.top if self.shape is None else self.shape[:-1]

    @property
    def triples(self) -> list[tuple[str, str, str]]:
        """The triples of candidates, which label the rows of `third_order`."""
        return list(combinations(self.candidates, 3))

    @property
    def rank_triples(self) -> list[tuple[int, ...]]:
        """The triples of ranks, from 1, which label the columns of `third_order`."""
        return placings(self.group_sizes, 3)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The pairs of candidates, which label the rows of the second-order tables."""
        return list(combinations(self.candidates, 2))

    @property
    def rank_pairs(self) -> list[tuple[int, ...]]:
        """The pairs of ranks, from 1, which label the columns of the second-order tables."""
        return placings(self.group_sizes, 2)

    def __repr__(self) -> str:
        kind = f"top {self.top}" if self.shape is None else f"shape {self.shape}"
        return f"<Analysis: {kind} of {len(self.candidates)}, {self.voters:,} voters>"


@dataclass(frozen=True, eq=False)
class Findings:
    """The analyses of one set of ballots. `voters` is the sum of their voters and of those set aside, by reason."""

    candidates: tuple[str, ...]
    voters: int
    set_aside_by_reason: dict[str, int]
    cut_by_reason: dict[str, int]
    notes: tuple[str, ...]
    analyses: tuple[Analysis, ...]
    touched: dict[str, int] = field(default_factory=dict)
    strengths: tuple[float, ...] = ()
    departures: tuple[Departure, ...] = ()
    group_strengths: dict[str, tuple[float, ...]] = field(default_factory=dict)
    p_value_groups: float | None = None
    effective_voters: float | None = None
    seed: int = 0
    replicates: int = 0

    @property
    def consensus(self) -> tuple[str, ...]:
        """The candidates in the order of their fitted strengths, the strongest first."""
        return tuple(self.candidates[index] for index in strongest_first(self.strengths))

    @property
    def set_aside(self) -> int:
        """The number of voters who are in no analysis."""
        return sum(self.set_aside_by_reason.values())
