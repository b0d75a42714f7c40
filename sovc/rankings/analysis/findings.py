"""From ballots to findings: account for every voter, group the ballots by length or shape, and analyse each group."""

from dataclasses import replace

import numpy as np

from sovc.rankings._ballots import Ballots
from sovc.rankings._results import Analysis, Difference, Findings
from sovc.rankings.analysis import marginals, spectrum
from sovc.rankings.analysis.differences import compare_groups
from sovc.rankings.analysis.gauges import Gauge, choose_tables
from sovc.rankings.analysis.plackett_luce import PlackettLuce
from sovc.rankings.analysis.popularity import compare_with_model
from sovc.rankings.analysis.shapes import Shaped, by_shape
from sovc.rankings.analysis.significance import components
from sovc.support.errors import SovcTypeError, SovcValueError, check_choice
from sovc.support.progress import track

MAX_POINTS = 4_000_000

_Sorted = tuple[list[tuple[tuple[int, ...], np.ndarray, np.ndarray]], dict[str, int], dict[str, int]]
"""Each shape with its members and its rows, then the voters who were set aside and those cut short, by reason."""


def find(ballots: Ballots, top: int | None, ties: str, max_points: int, seed: int, replicates: int | None) -> Findings:
    names = ballots.candidates
    check_choice("ties", ties, ("cut", "drop", "keep"))
    _check_number("top", top, 1, len(names))
    _check_number("max-points", max_points, 0)
    _check_number("seed", seed, 0)
    _check_number("replicates", replicates, 19 * bool(replicates), 1_000_000)
    kinds, *reasons = _by_shape(ballots, top) if ties == "keep" or ballots.approval else _by_length(ballots, top, ties)
    set_aside, cut = ({reason: count for reason, count in each.items() if count} for each in reasons)
    findings = Findings(names, ballots.voters, set_aside, cut, ballots.notes, (), dict(ballots.touched), seed=seed)
    if not kinds:
        return findings
    ones, kept = np.ones(len(ballots.counts)), np.concatenate([rows for _, _, rows in kinds])
    weights, by = (
        ones if ballots.weights is None else ballots.weights,
        ones if ballots.groups is None else ballots.groups,
    )
    weights = weights / np.average(weights[kept], weights=ballots.counts[kept])
    samples = [Shaped(shape, members, ballots.counts[rows], weights[rows], by[rows]) for shape, members, rows in kinds]
    transformer = spectrum.Transformer(max_points)
    done = [_analyse(names, sample, transformer, ballots.approval) for sample in track(samples, "kinds of ballot")]
    analyses, gauges = map(list, zip(*sorted(done, key=lambda each: (each[0].top, each[0].shape or ()))))
    model, groups = PlackettLuce(samples), {}
    for index, name in enumerate(ballots.group_names):
        if own := [sample.select(sample.by == index) for sample in samples if index in sample.by]:
            groups[name] = tuple(PlackettLuce(own).strengths.tolist())
    effective = sum(each.mass().sum() for each in samples) ** 2 / sum(each.mass(2).sum() for each in samples)
    findings = replace(findings, strengths=tuple(model.strengths.tolist()), group_strengths=groups)
    findings = replace(
        findings, analyses=tuple(analyses), effective_voters=None if ballots.weights is None else effective
    )
    return findings if replicates == 0 else _tested(findings, gauges, model, replicates)


def _tested(findings: Findings, gauges: list[Gauge], model: PlackettLuce, replicates: int | None) -> Findings:
    choose_tables(gauges)
    first, second = np.random.default_rng(findings.seed).spawn(2)
    p_values, departures, count = compare_with_model(gauges, model, findings.candidates, replicates, first)
    differences, overall = compare_groups(gauges, replicates, second) if findings.group_strengths else ([], None)
    analyses = []
    for index, analysis in enumerate(findings.analyses):
        energies = tuple(replace(c, p_value_popularity=p_values[index].get(c.label)) for c in analysis.energies)
        own = tuple(Difference(c.label, differences[index].get(c.label)) for c in energies[1:] if differences)
        analyses.append(replace(analysis, energies=energies, differences=own, departures=departures.get(index, ())))
    return replace(
        findings, analyses=tuple(analyses), departures=departures[None], replicates=count, p_value_groups=overall
    )


def _check_number(option: str, value: int | None, least: int, most: float = np.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer | None):
        raise SovcTypeError(f"{option} must be a whole number, not {value!r}")
    if value is not None and not least <= value <= most:
        raise SovcValueError(
            f"--{option} must be from {least} {'up' if most == np.inf else f'to {most:,}'}, not {value}"
        )


def _by_length(ballots: Ballots, top: int | None, ties: str) -> _Sorted:
    n = len(ballots.candidates)
    lengths = ballots.lengths
    lengths[lengths == n - 1] = n
    reasons = {
        "had a tie": ballots.tied & (ties == "drop"),
        "skipped the first rank": (lengths == 0) & ballots.skipped,
        "had a tie for the first rank": (lengths == 0) & ballots.tied,
        "ranked no candidate": lengths == 0,
    }
    if top is not None:
        top = n if top == n - 1 else top
        reasons["did not rank all the candidates" if top == n else f"ranked fewer than {top} candidates"] = (
            lengths < top
        )
    kept = np.ones(len(lengths), dtype=bool)
    set_aside = dict(ballots.dropped)
    for reason, applies in reasons.items():
        set_aside[reason] = int(ballots.counts[kept & applies].sum())
        kept &= ~applies

    # A fault below the ranks that are analysed costs the ballot nothing.
    shortened = kept & (lengths < (top or n))
    cut = {
        "at a tie": int(ballots.counts[shortened & ballots.tied & ~ballots.skipped].sum()),
        "at a skipped rank": int(ballots.counts[shortened & ballots.skipped].sum()),
    }
    if top is not None:
        cut[f"to the top {top}"] = int(ballots.counts[kept & (lengths > top)].sum())
        lengths = np.minimum(lengths, top)
    kinds = []
    for length in np.unique(np.minimum(lengths[kept], n - 1))[::-1].tolist():
        rows = np.flatnonzero(kept & (np.minimum(lengths, n - 1) == length))
        kinds.append(((*[1] * length, n - length), ballots.orderings[rows, :length], rows))
    return kinds, set_aside, cut


def _by_shape(ballots: Ballots, top: int | None) -> _Sorted:
    if top is not None:
        kind = "approval ballots" if ballots.approval else "--ties keep"
        raise SovcValueError(f"--top does not go with {kind}: each ballot is analysed whole, with others of its shape")
    tiers, counts = ballots._levels(), ballots.counts
    is_blank, is_level = (tiers < 0).all(axis=1), (tiers == 0).all(axis=1)
    gap_first = int(ballots.counts[ballots.skipped & ~ballots.tied & (ballots.lengths == 0)].sum())
    set_aside = ballots.dropped | {
        "skipped the first rank": gap_first,
        "named no candidate": int(counts[is_blank].sum()) - gap_first,
        "put all the candidates level": int(counts[is_level].sum()),
    }
    cut = {"at a skipped rank": int(ballots.counts[ballots.skipped].sum()) - gap_first}
    kept = np.flatnonzero(~(is_blank | is_level))
    kinds = [(shape, members, kept[rows]) for shape, members, rows in by_shape(tiers[kept])]
    # This is the order in which a `Transformer` takes them.
    kinds.sort(key=lambda kind: (1, -counts[kind[2]].sum()) if max(kind[0][:-1]) > 1 else (0, -len(kind[0])))
    return kinds, set_aside, cut


def _analyse(
    names: tuple[str, ...], ballots: Shaped, transformer: spectrum.Transformer, is_approval: bool
) -> tuple[Analysis, Gauge]:
    n, shape, mass = len(names), ballots.shape, ballots.mass()
    blocks, space = transformer.blocks(ballots)
    energies, remainder = components(blocks, ballots)
    truncated = sum(block.dim * block.columns for block in blocks) < ballots.points
    has_shape = is_approval or max(shape[:-1]) > 1
    is_complete = max(shape) == 1 and not has_shape  # The tables of complete ballots have the last rank too.
    sizes, members = (shape, ballots.orders()) if is_complete else (shape[:-1], ballots.members)
    first = marginals.joint(members[None], mass[None], n, sizes, 1)[0].T
    tables: list[np.ndarray | None] = [None] * 3
    if marginals.has_table(n, sizes, 2):
        pairs = marginals.pure(marginals.joint(members[None], mass[None], n, sizes, 2))
        tables[:2] = marginals.by_set(pairs, sizes), marginals.by_set(pairs, sizes, signed=True) / 2
    if has_shape and marginals.has_table(n, sizes, 3) and len(mass) * sum(sizes) ** 3 <= 1 << 26:
        tables[2] = marginals.by_set(marginals.pure(marginals.joint(members[None], mass[None], n, sizes, 3)), sizes)
    second, ordered, third = (None if table is None else table[0].T.round(10) + 0.0 for table in tables)
    analysis = Analysis(
        candidates=names,
        top=sum(sizes),
        voters=int(ballots.counts.sum()),
        space=spectrum.space_name(shape),
        points=ballots.points,
        energies=tuple(energies),
        truncated=truncated,
        remainder=remainder * truncated,
        first_order=first.astype(np.int64) if (ballots.weights == 1).all() else first,
        second_order=second,
        second_order_ordered=ordered,
        shape=shape if has_shape else None,
        third_order=third,
        largest_pairs=tuple(marginals.largest_pairs(members, mass, first, sizes)) if second is None else (),
    )
    return analysis, Gauge(ballots, members, sizes, [block.label for block in blocks[1:]], space, has_shape)
