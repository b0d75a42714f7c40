"""The permutation test that groups of voters differ, in each component and in the file as a whole."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from sovc.rankings.analysis.gauges import Gauge, p_value, replicate_counts
from sovc.rankings.analysis.low_orders import Label
from sovc.support.errors import TooLargeError
from sovc.support.progress import track


def _spread(gauge: Gauge, voters: np.ndarray, with_space: bool) -> dict[Label, np.ndarray]:
    """The sum of squares between the groups. `voters` has an axis of groups, one of shuffles and one of ballots.

    Each group counts with its effective size, so that groups with unlike weights can still be shuffled together.
    """
    weights = gauge.ballots.weights
    totals = voters @ weights
    sizes = totals**2 / (voters @ weights**2)
    shares = voters * weights / totals[..., None]
    tables = gauge.tables(gauge.members[None], shares.reshape(-1, len(weights)), with_space)
    for key, table in tables.items():
        grouped = table.reshape(*sizes.shape, -1)
        mean = (grouped * sizes[..., None]).sum(axis=0) / sizes.sum(axis=0)[:, None]
        tables[key] = (grouped - mean).reshape(table.shape)
    return {label: (each.reshape(sizes.shape) * sizes).sum(axis=0) for label, each in gauge.distances(tables).items()}


def _shuffled(counts: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """How many of each row's voters fall into each group, when all are dealt at random into groups of these sizes."""
    dealt = []
    for size in sizes[:-1]:
        dealt.append(rng.multivariate_hypergeometric(counts, size))
        counts = counts - dealt[-1]
    return [*dealt, counts]


def compare_groups(
    gauges: list[Gauge], asked: int | None, rng: np.random.Generator
) -> tuple[list[dict[Label, float]], float | None]:
    """Each analysis's p-values, and that of the largest difference in single candidates or pairs anywhere."""
    if max(gauge.ballots.counts.sum() for gauge in gauges) >= 10**9:
        raise TooLargeError("--by takes fewer than 1,000,000,000 voters with one kind of ballot")
    work = sum(gauge.work(len(gauge.ballots.counts)) * len(set(gauge.ballots.by)) for gauge in gauges)
    count, transformed, batch = replicate_counts(work + 1, gauges, asked)
    starts, p_values, scores = sorted({*range(0, count, batch), transformed, count}), [], []
    for gauge in gauges:
        ballots = gauge.ballots
        found: dict[Label, list[float]] = defaultdict(list)
        real = ballots.counts * (ballots.by == np.unique(ballots.by)[:, None])
        for first, end in track([(-1, 0), *pairwise(starts)] if len(real) > 1 else [], "shuffling"):
            dealt = [real if first < 0 else _shuffled(ballots.counts, real.sum(axis=1), rng) for _ in range(first, end)]
            for label, values in _spread(gauge, np.stack(dealt, axis=1), first < transformed).items():
                found[label] += values.tolist()
        relative = {label: np.array(values) / (np.mean(values) + 1e-12) for label, values in found.items()}
        p_values.append({label: float(p_value(values[0], values[1:])) for label, values in relative.items()})
        scores += [
            (v - v.mean()) / (v.std() + 1e-6)
            for label, v in relative.items()
            if sum(label[1:]) <= min(2, max(gauge.orders, default=0))
        ]
    largest = np.max(scores, axis=0) if scores else None
    return p_values, None if largest is None else float(p_value(largest[0], largest[1:]))
