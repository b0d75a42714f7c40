"""The analysis of ballots against characters, least squares, enumeration and the published elections."""

import functools
import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from reference import shared_json, shared_path

import sovc
from sovc import rankings
from sovc.rankings import read

analyse = functools.partial(rankings.analyse, replicates=0)  # test_rankings_popularity.py has the simulations

PREFLIB = [
    pytest.param("00001-00000002.soi", marks=pytest.mark.slow),
    "00002-00000001.soi",
    "00002-00000001.toc",
    "00005-00000002.toi",
    "00009-00000001.soc",
    "00009-00000002.soc",
    "00018-00000002.soi",
    pytest.param("00021-00000011.toi", marks=pytest.mark.slow),
    "00024-00000001.soc",
    "00031-00000002.toc",
]


def analysed(ballots, n, **options):
    return analyse(ballots, format="orderings", candidates=n, zero_based=True, **options)


def random_ballots(n, top, voters, seed=0):
    generator = random.Random(seed)
    return [tuple(sorted(range(n), key=lambda c: generator.random() * (c + 2))[:top]) for _ in range(voters)]


def energies(analysis):
    return {component.label: component.energy for component in analysis.energies}


def by_label(values, scale=1):
    return {tuple(map(int, label.split(","))): value / scale for label, value in values.items()}


def low_characters(permutation):
    """The characters of (n), (n-1,1), (n-2,2) and (n-2,1,1), from fixed points and 2-cycles."""
    n = len(permutation)
    fixed = sum(permutation[i] == i for i in range(n))
    swaps = sum(permutation[i] > i == permutation[permutation[i]] for i in range(n))
    return np.array([1, fixed - 1, fixed * (fixed - 3) // 2 + swaps, (fixed - 1) * (fixed - 2) // 2 - swaps])


@pytest.mark.parametrize("max_points", [10**6, 0])
@pytest.mark.parametrize("top", [1, 2, 3, 5])
def test_energies_equal_the_projections_by_characters(top, max_points):
    ballots = random_ballots(5, top, 60)
    counts = Counter(ballots)
    overlaps = sum(
        low_characters(g) * sum(count * counts[tuple(g[c] for c in ballot)] for ballot, count in counts.items())
        for g in itertools.permutations(range(5))
    )
    expected = dict(zip([(5,), (4, 1), (3, 2), (3, 1, 1)], low_characters(range(5)) * overlaps / 120))
    (analysis,) = analysed(ballots, 5, max_points=max_points).analyses
    assert {label: energies(analysis).get(label, 0) for label in expected} == pytest.approx(expected)
    assert analysis.truncated == (max_points == 0 and top > 2)
    assert sum(energies(analysis).values()) + analysis.remainder == pytest.approx(sum(c * c for c in counts.values()))


@pytest.mark.parametrize(("n", "top"), [(3, 3), (4, 2)])
def test_the_baseline_is_exact_over_all_elections_of_two_voters(n, top):
    points = list(itertools.permutations(range(n), top))
    results = [analysed([points[0], second], n).analyses[0].energies for second in points]
    for components in list(zip(*results))[1:]:
        assert np.mean([c.energy for c in components]) == pytest.approx(components[0].expected)
        assert np.mean([c.ratio for c in components]) == pytest.approx(1)
        assert np.mean([c.z**2 for c in components]) == pytest.approx(1)


def residual(table, columns):
    return table - columns @ np.linalg.lstsq(columns, table, rcond=None)[0]


@pytest.mark.parametrize(("n", "top"), [(3, 3), (4, 4), (5, 2), (6, 3), (6, 6)])
def test_tables_equal_least_squares_residuals(n, top):
    ballots = random_ballots(n, top, 200, seed=n)
    (analysis,) = analysed(ballots, n).analyses
    places = list(itertools.combinations(range(top), 2))
    ordered, unordered = list(itertools.permutations(range(n), 2)), list(itertools.combinations(range(n), 2))
    assert analysis.first_order.tolist() == [[sum(b[i] == c for b in ballots) for i in range(top)] for c in range(n)]

    joint = np.array([[sum((b[i], b[j]) == pair for b in ballots) for i, j in places] for pair in ordered])
    as_set = np.array([[set(pair) == set(other) for other in unordered] for pair in ordered], dtype=float)
    singles = np.array([[c in pair for c in range(n)] for pair in unordered], dtype=float)
    np.testing.assert_allclose(analysis.second_order, residual(as_set.T @ joint, singles), atol=1e-9)
    lower = np.hstack([as_set, np.eye(n)[[a for a, _ in ordered]], np.eye(n)[[b for _, b in ordered]]])
    rows = [ordered.index(pair) for pair in unordered]
    np.testing.assert_allclose(analysis.second_order_ordered, residual(joint, lower)[rows], atol=1e-9)


MIXED = (
    [[0, 1, 2, 3]] * 5
    + [[2, 0, 1]] * 4
    + [[1, 0]] * 3
    + [[3]] * 2
    + [[0, {1, 2}], [{0, 1}, 2], [None, 1], [1, None, 2], []]
)


@pytest.mark.parametrize(
    ("options", "voters_by_top", "set_aside"),
    [
        ({}, {1: 4, 2: 3, 4: 9}, 3),
        ({"ties": "drop"}, {1: 3, 2: 3, 4: 9}, 4),
        ({"top": 1}, {1: 16}, 3),
        ({"top": 2}, {2: 12}, 7),
        ({"top": 3}, {4: 9}, 10),
        ({"top": 4}, {4: 9}, 10),
    ],
)
def test_every_voter_is_accounted_for(options, voters_by_top, set_aside):
    report = analysed(MIXED, 4, **options)
    assert {analysis.top: analysis.voters for analysis in report.analyses} == voters_by_top
    assert (report.voters, report.set_aside) == (len(MIXED), set_aside)


def test_reasons_and_completion():
    report = analysed(MIXED, 4)
    assert report.set_aside_by_reason == {
        "skipped the first rank": 1,
        "had a tie for the first rank": 1,
        "ranked no candidate": 1,
    }
    assert report.cut_by_reason == {"at a tie": 1, "at a skipped rank": 1}
    assert report.analyses[-1].first_order[3].tolist() == [0, 0, 0, 9]


@pytest.mark.parametrize("options", [{"top": 0}, {"top": 5}, {"top": 1.5}, {"ties": "split"}, {"max_points": -1}])
def test_bad_options(options):
    with pytest.raises(sovc.SovcError):
        analysed(MIXED, 4, **options)


def test_a_space_too_large_to_transform_gives_its_low_orders():
    ballots = random_ballots(14, 14, 50)
    report = analysed(ballots, 14)
    (analysis,) = report.analyses
    assert analysis.truncated and "sparse route" in str(report)
    # For complete ballots, each table's sum of squares is the squared norm of its irreducible's block.
    tables = [analysis.first_order - 50 / 14, analysis.second_order, 2 * analysis.second_order_ordered]
    for component, table in zip(analysis.energies[1:], tables, strict=True):
        assert component.energy * math.factorial(14) / component.dim == pytest.approx(np.square(table).sum())


def test_many_candidates():
    report = analysed(random_ballots(180, 180, 20), 180)  # 180! is past any float
    (analysis,) = report.analyses
    assert analysis.second_order is None and "the largest excesses of a pair" in str(report)
    assert analysis.energies[1].energy is None and "too small for a float" in str(report)
    assert analysis.energies[1].ratio == pytest.approx(np.square(analysis.first_order - 20 / 180).sum() / (20 * 179))
    (analysis,) = analysed([[0], [0], [0], [899]], 900).analyses
    assert not analysis.truncated and energies(analysis) == pytest.approx({(900,): 16 / 900, (899, 1): 10 - 16 / 900})


@pytest.mark.parametrize("tops", [(1, 2, 3, 5), (1, 2, 3)])
def test_a_length_gives_the_same_components_beside_longer_ballots(tops):
    groups = [random_ballots(5, top, 40, seed=top) for top in tops]
    together = analysed([ballot for group in groups for ballot in group], 5).analyses
    for analysis, group in zip(together, groups, strict=True):
        fft = sovc.plan(analysis.space)
        elements = [[*(set(range(5)) - set(ballot)), *ballot] for ballot in group]
        assert energies(analysis) == pytest.approx(fft.energies(fft.forward_sparse(elements)))
        expected = [40 * irrep.dim * irrep.columns / fft.size for irrep in fft.irreps[1:]]
        assert [component.expected for component in analysis.energies[1:]] == pytest.approx(expected)


@pytest.mark.parametrize("top", [2, 4])
def test_the_first_order_table_gives_the_energy_of_the_sparse_transform(top):
    ballots = random_ballots(81, top, 30)
    (analysis,) = analysed(ballots, 81, max_points=0).analyses
    fft = sovc.plan(analysis.space, irreps=[(81,), (80, 1)])
    elements = [[*(set(range(81)) - set(ballot)), *ballot] for ballot in ballots]
    first_orders = dict(list(energies(analysis).items())[:2])
    assert first_orders == pytest.approx(fft.energies(fft.forward_sparse(elements)), rel=1e-9, abs=0)


@pytest.mark.parametrize("shape", [(1,) * 7, (1, 1, 1, 4), (2, 1, 2, 2)])
def test_the_largest_pairs_are_those_of_the_whole_table(shape, monkeypatch):
    groups = np.repeat(range(len(shape)), shape)[np.random.default_rng(0).random((300, 7)).argsort()]
    ballots = read(np.where(groups == len(shape) - 1, np.nan, -groups), format="ratings")
    (whole,) = analyse(ballots, ties="keep", max_points=0).analyses
    monkeypatch.setattr("sovc.rankings.analysis.marginals.MAX_CELLS", 0)
    entries = analyse(ballots, ties="keep", max_points=0).analyses[0].largest_pairs
    assert [entry.value for entry in entries[:20]] == pytest.approx(np.sort(whole.second_order.ravel())[::-1][:20])
    for (a, b), ranks, value in entries:
        row = whole.pairs.index((whole.candidates[a], whole.candidates[b]))
        assert value == pytest.approx(whole.second_order[row, whole.rank_pairs.index(ranks)])


def test_two_candidates_and_one_voter():
    report = analyse([["Yes", "No"]])
    assert energies(report.analyses[0]) == pytest.approx({(2,): 0.5, (1, 1): 0.5})
    assert "1 voter," in str(report)


@pytest.mark.parametrize(
    ("name", "format", "tops"),
    [("full_ranks", "ranks", [5]), ("partial_ranks", "ranks", [1, 2, 3]), ("all_orderings", "orderings", [1, 2, 3, 5])],
)
def test_apa_election(name, format, tops):
    expected = shared_json("ballots", "expected.json")["apa1980"]
    report = analyse(shared_path("ballots", f"apa1980_{name}.csv"), format=format)
    assert [analysis.top for analysis in report.analyses] == tops
    for analysis in report.analyses:
        assert analysis.voters == expected["voters_by_top"][str(analysis.top)]
        if analysis.top < 5:
            assert energies(analysis) == pytest.approx(
                by_label(expected["partial_energy"][str(analysis.top)]), abs=1e-3
            )
        else:
            assert energies(analysis) == pytest.approx(by_label(expected["energy_times_120"], 120), rel=1e-12)
            assert analysis.first_order.tolist() == expected["first_order"]
            np.testing.assert_allclose(3 * analysis.second_order, expected["second_order_times_3"], atol=1e-9)


@pytest.mark.parametrize("name", PREFLIB)
def test_preflib_elections(name):
    expected = shared_json("ballots", "expected.json")["preflib"][name]
    ballots = read(shared_path("ballots", "preflib", name))
    report, n = analyse(ballots), expected["candidates"]
    assert sum(analysis.voters for analysis in report.analyses) + report.set_aside == expected["voters"]
    for analysis in report.analyses:
        assert sum(component.share for component in analysis.energies) == pytest.approx(1)
        if analysis.top == 1:
            assert analysis.energies[1].energy == pytest.approx(n * analysis.first_order.var())
    if "energy_times_n_factorial" in expected:
        exact = by_label(expected["energy_times_n_factorial"], math.factorial(n))
        assert energies(report.analyses[0]) == pytest.approx(exact, rel=1e-11)


@pytest.mark.parametrize("name", ["00002-00000001.soi", "00005-00000002.toi", "00009-00000002.soc"])
def test_old_preflib_files_equal_their_twins(name):
    old, current = (analyse(shared_path("ballots", folder, name)) for folder in ("preflib_old", "preflib"))
    assert old.to_dict() == current.to_dict()


@pytest.mark.parametrize(
    ("path", "format", "keys"),
    [
        ("apa1980_full_ranks.csv", "ranks", ["apa1980", "energy_times_120"]),
        ("preflib/00009-00000001.soc", None, ["preflib", "00009-00000001.soc", "energy_times_n_factorial"]),
    ],
)
def test_real_ballots_straight_through_the_compiled_transform(path, format, keys):
    expected = shared_json("ballots", "expected.json")
    for key in keys:
        expected = expected[key]
    ballots = read(shared_path("ballots", path), format=format)
    fft = sovc.plan(f"S{len(ballots.candidates)}")
    counts = np.bincount(fft.index(ballots.orderings), ballots.counts, fft.size)
    found = {label: len(block) * np.square(block).sum() for label, block in fft.blocks(fft.forward(counts)).items()}
    assert found == pytest.approx(by_label(expected), abs=1e-5)
