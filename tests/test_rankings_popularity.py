"""The Plackett-Luce fit against its definition, and the simulated tests against elections whose truth is known."""

import csv
import io
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from reference import shared_path

from sovc.cli.main import main
from sovc.rankings import analyse, read
from sovc.support.errors import SovcError

SAMPLE = Path(__file__).resolve().parents[1] / "docs" / "synthetic_drinks.soi"
STRENGTHS = np.array([8, 5, 3, 2, 1]) / 19
SHAPES = {
    "complete": [(1, 1, 1, 1, 1)],
    "partial": [(1, 4), (1, 1, 3), (1, 1, 1, 2), (1, 1, 1, 1, 1)],
    "tied": [(2, 3), (1, 2, 2), (4, 1), (1, 1, 3)],
}


def election(rng, voters, kind="complete", strengths=STRENGTHS):
    """Each candidate's group on each ballot. Voters pick one candidate after another."""
    left, places = np.tile(strengths, (voters, 1)), np.zeros((voters, len(strengths)), int)
    for place in range(len(strengths)):
        picks = (left.cumsum(axis=1) > (rng.random(voters) * left.sum(axis=1))[:, None]).argmax(axis=1)
        places[range(voters), picks], left[range(voters), picks] = place, 0
    groups = np.array([np.repeat(range(len(shape)), shape) for shape in SHAPES[kind]])
    return np.take_along_axis(groups[rng.integers(len(groups), size=voters)], places, axis=1)


def report_of(groups, **options):
    ratings = np.where(groups == groups.max(axis=1, keepdims=True), np.nan, -groups)
    return analyse(ratings, format="ratings", ties="keep", **options)


def chances(strengths):
    """The chance of each complete ballot, by the definition."""
    orders = np.array(list(itertools.permutations(range(len(strengths)))))
    return orders, (strengths[orders] / strengths[orders][:, ::-1].cumsum(axis=1)[:, ::-1]).prod(axis=1)


def announces_pair(report):
    departures = itertools.chain(report.departures, *(analysis.departures for analysis in report.analyses))
    return any(each.p_value <= 0.05 and len(each.candidates) == 2 for each in departures)


@pytest.mark.parametrize("kind", SHAPES)
def test_the_strengths_maximise_the_likelihood(kind):
    groups = election(np.random.default_rng(0), 400, kind)
    report = report_of(groups, replicates=0)

    def log_likelihood(strengths):
        orders, each = chances(strengths)
        return np.log((np.diff(groups[:, orders], axis=2) >= 0).all(axis=2) @ each).sum()

    best = np.array(report.strengths)
    for step in np.concatenate([np.eye(5), -np.eye(5)]) * 0.01:
        assert log_likelihood(best * np.exp(step)) < log_likelihood(best)
    assert report.consensus == ("1", "2", "3", "4", "5")


def test_unanimous_voters_give_their_own_order():
    report = analyse([list("QWERTYUIOP")], count=[10**6], max_points=0, replicates=19)
    assert report.consensus == tuple("QWERTYUIOP") and not announces_pair(report)


def test_a_huge_election_with_exactly_the_model_s_counts_has_no_effect():
    orders, each = chances(np.array([1, 0.5, 0.2, 1e-7]))
    report = analyse(orders + 1, format="orderings", count=np.round(each * 1e13), replicates=39)
    assert report.strengths[3] == pytest.approx(1e-7 / 1.7, rel=1e-3)
    assert min(each.p_value for each in report.departures + report.analyses[0].departures) > 0.05


def test_counts_and_their_expected_values():
    groups = election(np.random.default_rng(1), 500)
    report = report_of(groups, replicates=399)
    orders, each = chances(np.array(report.strengths))
    for found in (*report.departures, *report.analyses[0].departures):
        at = [int(name) - 1 for name in found.candidates]

        def count(places, found=found, at=at):
            own, ranks = places[:, at] + 1, found.ranks or (1,)
            if found.kind == "neighbours":
                return abs(own[:, 0] - own[:, 1]) == 1
            if found.kind == "order":
                return (own == ranks).all(axis=1) * 1 - (own[:, ::-1] == ranks).all(axis=1)
            return (np.sort(own) == ranks).all(axis=1)

        assert found.observed == pytest.approx(count(groups).sum())
        assert found.expected == pytest.approx(500 * each @ count(orders.argsort()), abs=3)
        assert found.high - found.low == pytest.approx(2 * 1.96 * np.sqrt(500 * count(groups).var() + 1), rel=0.02)


def false_alarms(trials, kind, voters, weighted=False, **options):
    """The share of reports that announce a pair, and that of the components whose p-value is at most 0.05."""
    announced, p_values = [], []
    for seed in range(trials):
        rng = np.random.default_rng(seed)
        weight = rng.lognormal(0, 0.8, voters) if weighted else None
        report = report_of(election(rng, voters, kind), weight=weight, seed=seed, **options)
        announced.append(announces_pair(report))
        p_values += [c.p_value_popularity for analysis in report.analyses for c in analysis.energies[1:]]
    return np.mean(announced), np.mean(np.array(p_values) <= 0.05)


def group_rejections(trials, weighted=False, **options):
    """The share of rejections for the whole file, and for the components."""
    overall, p_values = [], []
    for seed in range(trials):
        rng = np.random.default_rng(seed)
        by = np.repeat(["north", "south"], [100, 200])
        weight = rng.lognormal(0, np.where(by == "north", 0.8, 0.2)) if weighted else None
        report = report_of(election(rng, 300), by=by, weight=weight, seed=seed, **options)
        overall.append(report.p_value_groups)
        p_values += [each.p_value for each in report.analyses[0].differences]
    return np.mean(np.array(overall) <= 0.05), np.mean(np.array(p_values) <= 0.05)


def test_popularity_alone_is_seldom_announced():
    announced, rejected = false_alarms(20, "complete", 200, weighted=True, replicates=39)
    assert announced <= 0.15 and 0 < rejected <= 0.12


def test_samples_of_one_population_seldom_differ():
    overall, rejected = group_rejections(20, replicates=39)
    assert overall <= 0.15 and 0 < rejected <= 0.12


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "voters", "weighted"),
    [("complete", 300, False), ("partial", 400, False), ("tied", 200, False), ("complete", 300, True)],
)
def test_calibration_of_the_bootstrap(kind, voters, weighted):
    announced, rejected = false_alarms(200, kind, voters, weighted, replicates=99)
    assert announced <= 0.1 and 0.02 <= rejected <= 0.09


@pytest.mark.slow
@pytest.mark.parametrize("weighted", [False, True])
def test_calibration_of_the_permutation_test(weighted):
    assert all(0.02 <= share <= 0.09 for share in group_rejections(200, weighted, replicates=99))


def test_the_two_camps_are_announced_the_same_for_one_seed():
    report = analyse(SAMPLE, replicates=99)
    summary = str(report).split("\n\n")[0]
    assert "Espresso and Latte are side by side" in summary and "Green tea and Black tea are side by side" in summary
    assert "(3,2)" not in summary and report.analyses[-1].energies[2].p_value_popularity == 0.01
    assert (
        report.to_dict() == analyse(SAMPLE, replicates=99).to_dict() != analyse(SAMPLE, replicates=99, seed=1).to_dict()
    )


def test_the_pairs_of_the_apa_election_are_announced():
    effects = analyse(shared_path("ballots", "apa1980_full_ranks.csv"), format="ranks", replicates=39).to_dict()[
        "effects"
    ]
    assert {sentence[:7] for sentence in effects[:2]} == {"1 and 3", "4 and 5"}


@pytest.mark.parametrize("max_points", [0, 1000])
def test_whole_weights_give_the_sums_of_counts_but_not_their_certainty(max_points):
    groups, weight = election(np.random.default_rng(2), 300), np.tile([1, 2, 9], 100)
    weighted, counted = (
        report_of(groups, replicates=0, max_points=max_points, **{key: weight}) for key in ("weight", "count")
    )
    assert weighted.voters == 300 and weighted.effective_voters == pytest.approx(weight.sum() ** 2 / (weight**2).sum())
    assert weighted.strengths == pytest.approx(counted.strengths, rel=0.01)
    np.testing.assert_allclose(4 * weighted.analyses[0].first_order, counted.analyses[0].first_order)
    for own, other in zip(weighted.analyses[0].energies[1:], counted.analyses[0].energies[1:], strict=True):
        assert 16 * own.energy == pytest.approx(other.energy)
        assert own.ratio == pytest.approx(other.ratio * weight.sum() / (weight**2).sum())


def test_the_command_compares_groups(tmp_path, capsys):
    rng = np.random.default_rng(3)
    rows = [[*ranks + 1, "=North", 0.5] for ranks in election(rng, 80)]
    rows += [[*ranks + 1, "South", 1.25] for ranks in election(rng, 80, strengths=STRENGTHS[::-1])]
    (tmp_path / "poll.csv").write_text(
        "\n".join(",".join(map(str, row)) for row in [[*"ABCDE", "Area", "Weight"], *rows])
    )
    with pytest.raises(SovcError, match="--weight Weight: 160 voters"):
        read(tmp_path / "poll.csv")
    command = ["rankings", str(tmp_path / "poll.csv"), "--by", "Area", "--weight", "Weight", "--replicates", "39"]
    assert main([*command, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["p_value_groups"] == 0.025 and np.argmax(report["group_strengths"]["South"]) == 4
    (analysis,) = report["analyses"]
    assert analysis["differences"][0] == {"label": [4, 1], "p_value": 0.025}
    assert main([*command, "--csv"]) == 0
    records = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    for key in ("p_value", "p_value_popularity"):
        assert [float(r[key]) for r in records if r["quantity"] == "energy" and r[key]] == [
            c[key] for c in analysis["energies"][1:]
        ]
    assert {r["label"] for r in records if r["quantity"] == "strength"} == {"", "'=North", "South"}
    assert sum(r["quantity"] == "departure" for r in records) == len(report["departures"] + analysis["departures"])


@pytest.mark.parametrize(
    "options", [{"weight": [1, -1]}, {"weight": [1, None]}, {"by": "aa"}, {"by": [1, 1]}, {"seed": -1}]
)
def test_bad_weights_groups_and_seeds(options):
    with pytest.raises(SovcError):
        analyse([["A", "B"], ["B", "A"]], **options)


@pytest.mark.parametrize("counts", [[10**8, 3, 3, 3], [10**14, 0, 0, 0]])
def test_ballots_too_rare_for_the_simulation_are_no_effect(counts):
    report = analyse(["A>B>C>D", "B>A>C>D", "A>C>B>D", "A>B>D>C"], count=counts, replicates=19, max_points=0)
    assert report.consensus == tuple("ABCD")
    assert min(each.p_value for each in report.departures + report.analyses[0].departures) > 0.05
    assert min(each.p_value_popularity for each in report.analyses[0].energies[1:]) > 0.05


@pytest.mark.parametrize(("n", "voters", "ranked"), [(150, 1000, 150), (100, 10**6, 100), (200, 100, 120)])
def test_a_long_unanimous_order_is_the_consensus(n, voters, ranked):
    names = [f"c{index}x" for index in range(n)]
    ballot = [names[index] for index in np.random.default_rng(0).permutation(n)[:ranked]]
    report = analyse([ballot], count=[voters], candidates=names, format="orderings", replicates=0)
    assert list(report.consensus[:ranked]) == ballot


def test_a_seed_fixes_the_report():
    ballots = np.random.default_rng(0).permuted(np.tile(np.arange(1, 5), (60, 1)), axis=1)
    reports = [analyse(ballots, format="orderings", seed=seed, replicates=99) for seed in (1, 1, 2)]
    first, again, other = ([each.p_value_popularity for each in report.analyses[0].energies] for report in reports)
    assert first == again != other
