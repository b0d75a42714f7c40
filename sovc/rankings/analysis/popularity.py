"""The test against popularity alone: a parametric bootstrap of whole elections from the fitted Plackett-Luce model.

A pilot run gives each count's expected value and spread. The real election is then compared with further simulated
ones: in each component by its distance from the expected counts, and in each single count by the largest standardised
departure anywhere in an election, which allows for the number of counts looked at.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from sovc.rankings._results import Departure, placings
from sovc.rankings.analysis.gauges import Gauge, Tables, p_value, replicate_counts
from sovc.rankings.analysis.low_orders import Label
from sovc.rankings.analysis.marginals import by_set
from sovc.rankings.analysis.plackett_luce import NODES, PlackettLuce
from sovc.rankings.analysis.shapes import places, tally
from sovc.support.progress import track

_SIMULATED_WORK = 250_000
"""A larger election is simulated with fewer voters, and their departures are scaled to its size."""
_LEAST_SCORE = 1.5
"""Simulations of a nearly unanimous election may all be alike, and then a smaller departure must not stand out."""
_NEIGHBOURS, _FIRST = -2, -1
"""The keys of the two tables that are summed over all kinds of ballot."""
_SET_SIZES = {"first": 1, "placing": 1, "neighbours": 2, "pair": 2, "order": 2, "triple": 3}

_Counts = dict[tuple[int | None, str], np.ndarray]
"""By the analysis (None for all) and the kind of departure: an array of elections, ranks and sets of candidates."""


def _tables(gauge: Gauge, orders: np.ndarray, mass: np.ndarray, with_space: bool = False) -> Tables:
    sizes, n = gauge.sizes, gauge.ballots.n
    tables = gauge.tables(orders, mass, with_space)
    tables[_FIRST] = tally(orders, mass, n, places(sizes, ((1,),)), 1)
    if sum(sizes) > 1:
        near = [(group, other) for group in range(1, len(sizes) + 1) for other in (group, group + 1)][:-1]
        spots = places(sizes, tuple(near))
        tables[_NEIGHBOURS] = tally(orders, mass, n, spots[spots[:, 1] < spots[:, 2]] * [0, 1, 1], 1)
    return tables


def _counts(gauges: list[Gauge], tables: list[Tables]) -> _Counts:
    counts: _Counts = {(None, "first"): np.sum([own[_FIRST] for own in tables], axis=0)}
    if neighbours := [own[_NEIGHBOURS] for own in tables if _NEIGHBOURS in own]:
        counts[None, "neighbours"] = by_set(np.sum(neighbours, axis=0), (1, 1))
    for index, (gauge, own) in enumerate(zip(gauges, tables)):
        for kind in ("placing", "pair", "order", *["triple"] * gauge.has_shape):
            if _SET_SIZES[kind] in own and (kind != "order" or len(gauge.sizes) > 1):
                counts[index, kind] = by_set(own[_SET_SIZES[kind]], gauge.sizes, signed=kind == "order")
    return counts


def _excess(departures: np.ndarray) -> np.ndarray:
    """Their sizes, with the continuity correction of half a voter."""
    return np.maximum(abs(departures) - 0.5, 0)


def _stand_ins(gauges: list[Gauge]) -> tuple[list[np.ndarray], int]:
    """The weights of the simulated voters of each kind, which have the real ones' sum, and the work of an election."""
    samples = [gauge.ballots for gauge in gauges]
    costs = [3 * each.n + NODES * sum(size for size in each.shape[:-1] if size > 1) for each in samples]
    whole = sum(int(e.counts.sum()) * (cost + g.work(1) - g.work(0)) for e, cost, g in zip(samples, costs, gauges))
    weights = []
    for sample in samples:
        voters = int(sample.counts.sum())
        kept = min(voters, max(20, round(voters * _SIMULATED_WORK / whole)))
        order = np.argsort(sample.weights, kind="stable")  # Evenly spaced voters have weights like the real ones.
        own = sample.weights[order][
            np.searchsorted(np.cumsum(sample.counts[order]), (np.arange(kept) + 0.5) * voters / kept)
        ]
        weights.append(own * sample.mass().sum() / own.sum())
    work = sum(len(own) * cost + gauge.work(len(own)) for own, cost, gauge in zip(weights, costs, gauges))
    return weights, work + samples[0].n ** 2 * sum(sum(gauge.sizes) > 1 for gauge in gauges)


def compare_with_model(
    gauges: list[Gauge], model: PlackettLuce, names: tuple[str, ...], asked: int | None, rng: np.random.Generator
) -> tuple[list[dict[Label, float]], dict[int | None, tuple[Departure, ...]], int]:
    """Each analysis's p-values, the largest departures of each analysis and of all, and the number of elections."""
    weights, work = _stand_ins(gauges)
    count, transformed, batch = replicate_counts(work, gauges, asked)
    pilots = count // 2 + 1

    def elections(total: int, with_space: int) -> Iterator[list[Tables]]:
        starts = sorted({*range(0, total, batch), with_space, total})
        for first, end in track([*pairwise(starts)], "simulating"):
            drawn = model.draw([(g.ballots.shape, own) for g, own in zip(gauges, weights)], end - first, rng)
            yield [_tables(g, orders, own[None], first < with_space) for g, orders, own in zip(gauges, drawn, weights)]

    # Simulated departures are scaled to vary as much as the real one, which also has the error of the pilot's mean.
    real = np.array([gauge.ballots.mass(2).sum() for gauge in gauges])
    simulated = np.array([np.square(own).sum() for own in weights])
    scales = np.sqrt((real + simulated / pilots) / (simulated + simulated / pilots))
    means: list[Tables] = [defaultdict(float) for _ in gauges]  # type: ignore[arg-type]
    moments: dict[tuple[int | None, str], np.ndarray] = defaultdict(float)  # type: ignore[arg-type]
    for tables in elections(pilots, pilots):
        for mean, own in zip(means, tables):
            for key, table in own.items():
                mean[key] += table.sum(axis=0, keepdims=True) / pilots
        scaled = [{key: table * scale for key, table in own.items() if key} for own, scale in zip(tables, scales)]
        for name, values in _counts(gauges, scaled).items():
            moments[name] += np.stack([values.sum(axis=0), np.square(values).sum(axis=0)]) / pilots
    variances = {name: np.maximum(second - first**2, 0) for name, (first, second) in moments.items()}
    # One voter is no effect, and nor is a count so rare that the whole pilot may have missed it.
    least = 1 + (3 * max(each.mean() for each in weights) / pilots) ** 2
    unresolved = 4 * len(names) * (3 * max(each.mean() - 1 for each in weights) / pilots) ** 2  # so too in components
    spreads = {name: np.sqrt(variance + least) for name, variance in variances.items()}

    def departures(tables: list[Tables], scales: np.ndarray) -> list[Tables]:
        return [{k: (t - mean[k]) * scale for k, t in own.items()} for own, mean, scale in zip(tables, means, scales)]

    largest, distances = [], [defaultdict(list) for _ in gauges]  # type: ignore[var-annotated]
    for tables in elections(count, transformed):
        moved = departures(tables, scales)
        scores = (_excess(values) / spreads[name] for name, values in _counts(gauges, moved).items())
        largest.append(np.max([score.max(axis=(1, 2), initial=_LEAST_SCORE) for score in scores], axis=0))
        for gauge, own, found in zip(gauges, moved, distances):
            for label, values in gauge.distances(own).items():
                found[label] += np.maximum(values, unresolved).tolist()

    observed = [_tables(g, g.members[None], g.ballots.mass()[None], True) for g in gauges]
    p_values = [
        {label: float(p_value(value[0], np.array(found[label]))) for label, value in gauge.distances(own).items()}
        for gauge, own, found in zip(gauges, departures(observed, np.ones(len(gauges))), distances)
    ]
    is_weighted = any((gauge.ballots.weights != 1).any() for gauge in gauges)
    squared = [_tables(g, g.members[None], g.ballots.mass(2)[None]) for g in gauges if is_weighted]
    seen, expected, squares = (_counts(gauges, each) for each in (observed, means, squared or observed))
    result: dict[int | None, list[Departure]] = defaultdict(list)
    for (index, kind), values in seen.items():
        part, name = slice(None) if index is None else slice(index, index + 1), (index, kind)
        shares = values[0] / sum(gauge.ballots.mass().sum() for gauge in gauges[part])
        # The variance of a weighted count, which holds whether or not the model does, and that of the pilot's mean.
        variance = squares[index, "pair" if kind == "order" else kind][0] - 2 * shares * squares[name][0]
        variance += shares**2 * real[part].sum() + 1
        variance += variances[name] * simulated[part].sum() / (pilots * real[part].sum() + simulated[part].sum())
        scores = _excess(values[0] - expected[name][0]) / spreads[name]
        chosen = np.argsort(-scores.ravel().round(9), kind="stable")[: 1000 if index is None else 10]
        columns = [()] if index is None else placings(gauges[index].sizes, _SET_SIZES[kind])
        sets = list(combinations(names, _SET_SIZES[kind]))
        for cell, chance in zip(chosen, p_value(scores.ravel()[chosen], np.concatenate(largest)).tolist()):
            at = np.unravel_index(cell, scores.shape)
            count_seen, mean_count = float(values[0][at]), float(expected[name][0][at])
            sign = -1 if kind == "order" and count_seen < mean_count else 1
            excess, margin = sign * (count_seen - mean_count), 1.96 * math.sqrt(variance[at])
            figures = sign * count_seen, sign * mean_count, excess - margin, excess + margin, float(scores[at]), chance
            result[index].append(Departure(kind, sets[at[1]][::sign], columns[at[0]], *figures))
    return p_values, {key: tuple(sorted(each, key=lambda d: -d.z)) for key, each in result.items()}, count
