"""How far one set of ballots lies from another in each component, for many simulated elections at once."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sovc.rankings.analysis import marginals
from sovc.rankings.analysis.low_orders import Label
from sovc.rankings.analysis.shapes import Shaped
from sovc.rankings.analysis.spectrum import BallotSpace

Tables = dict[int, np.ndarray]
"""The results of `joint` by their order, and under 0 the voters who cast each possible ballot."""


@dataclass
class Gauge:
    """Measures ballots like `ballots`, whose tables count these `members` in groups of these `sizes`.

    A component of order j is measured on the table of j-tuples of candidates if j is among `orders`, and else by
    the transform of `space`, if there is one.
    """

    ballots: Shaped
    members: np.ndarray
    sizes: tuple[int, ...]
    labels: list[Label]
    space: BallotSpace | None
    has_shape: bool
    orders: tuple[int, ...] = ()

    def cells(self, order: int) -> int:
        return marginals.column_count(self.sizes, order) * self.ballots.n**order

    def work(self, voters: int) -> int:
        """About how many numbers it takes to measure one election, without the transform."""
        return sum(voters * math.comb(sum(self.sizes), order) + 3 * self.cells(order) for order in self.orders)

    def tables(self, orders: np.ndarray, mass: np.ndarray, with_space: bool = True) -> Tables:
        tables = {order: marginals.joint(orders, mass, self.ballots.n, self.sizes, order) for order in self.orders}
        return tables | ({0: self.space.functions(orders, mass)} if self.space and with_space else {})

    def distances(self, differences: Tables) -> dict[Label, np.ndarray]:
        """The squared length of each component of the differences between two sets of tables."""
        found = self.space.square_norms(differences[0]) if self.space and 0 in differences else {}
        n = self.ballots.n
        for order in self.orders:
            rest = marginals.pure(differences[order], 1e-3)
            even, odd = (marginals.symmetrised(rest, signed) / math.factorial(order) for signed in (False, True))
            parts = {(2, 1): rest - even - odd} if order == 3 else {}
            for tail, part in (parts | {(1,) * order: odd, (order,): even}).items():
                found[n - order, *tail] = np.square(part).reshape(len(part), -1).sum(axis=1)
        return {label: found[label] for label in self.labels if label in found}


def choose_tables(gauges: list[Gauge]) -> None:
    """Gives each gauge the tables that the report can afford, the commonest kinds of ballot first."""
    budget = {1: math.inf, 2: 2_500_000, 3: 2_000_000}
    for gauge in sorted(gauges, key=lambda gauge: -gauge.ballots.counts.sum()):
        highest = max(sum(label[1:]) for label in gauge.labels)
        wants_triples = (gauge.has_shape and sum(gauge.sizes) <= 12) or (gauge.space is None and highest == 3)
        for order in range(1, min(sum(gauge.sizes), 2 + wants_triples) + 1):
            if gauge.cells(order) <= budget[order] and gauge.ballots.counts.sum() > 1:
                budget[order] -= gauge.cells(order)
                gauge.orders += (order,)
        if all(sum(label[1:]) in gauge.orders for label in gauge.labels) or gauge.ballots.counts.sum() == 1:
            gauge.space = None


def replicate_counts(work: int, gauges: list[Gauge], asked: int | None) -> tuple[int, int, int]:
    """How many elections to simulate, how many of them to transform, and how many to hold at once."""
    points = sum(gauge.space.fft.size for gauge in gauges if gauge.space)
    count = asked or next((count for count in (999, 499, 199) if count * work <= 80_000_000), 99)
    transformed = asked or min(count, 99 if points <= 2_000_000 else 39) if count * points > 10**8 else count
    return count, transformed, max(1, 2_000_000 // (work + points))


def p_value(observed: Any, simulated: np.ndarray) -> Any:
    """The share of elections that reach the observed value, with the observed one among them."""
    below = np.searchsorted(np.sort(simulated), observed - 1e-9 * (1 + abs(observed)))
    return (1 + len(simulated) - below) / (1 + len(simulated))
