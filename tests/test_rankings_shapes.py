"""Tied ballots, approval ballots and committees, against projections that are made from the characters of S_n."""

import csv
import io
import json
from collections import Counter
from itertools import combinations, permutations
from math import factorial

import numpy as np
import pytest
from reference import shared_path

import sovc
from sovc.cli.main import main
from sovc.rankings import analyse, read
from sovc.rankings.analysis.significance import chi_square_tail


def write_ballots(path, rows):
    """Each row gives every candidate's group. The last group is left unranked."""
    lines = [f"# NUMBER ALTERNATIVES: {len(rows[0])}"] + [
        f"# ALTERNATIVE NAME {i + 1}: c{i}" for i in range(len(rows[0]))
    ]
    for row, count in Counter(map(tuple, rows)).items():
        groups = [[str(c + 1) for c, own in enumerate(row) if own == group] for group in range(max(row))]
        lines.append(f"{count}: " + ",".join(each[0] if len(each) == 1 else f"{{{','.join(each)}}}" for each in groups))
    path.write_text("\n".join(lines) + "\n")
    return path


def random_rows(shape, voters, seed=0):
    random, groups = np.random.default_rng(seed), np.repeat(range(len(shape)), shape)
    noise = random.normal(size=(voters, sum(shape))) + np.linspace(0, 1, sum(shape))
    return groups[noise.argsort().argsort()].tolist()


def energies_from_characters(rows):
    n, counts = len(rows[0]), Counter(map(tuple, rows))
    elements = np.array(list(permutations(range(n))))
    overlaps = [
        sum(count * counts[tuple(row[i] for i in g)] for row, count in counts.items()) for g in elements.tolist()
    ]
    group = sovc.plan(f"S{n}")
    return {each.label: each.dim / factorial(n) * group.character(each, elements) @ overlaps for each in group.irreps}


@pytest.mark.parametrize("shape", [(2, 4), (3, 3), (2, 1, 3), (4, 1, 1), (2, 2, 2), (1, 2, 1, 1), (2, 1)], ids=str)
def test_energies_are_those_of_the_isotypic_projections(shape, tmp_path):
    rows = random_rows(shape, 60)
    (analysis,) = analyse(write_ballots(tmp_path / "b.toi", rows), ties="keep", replicates=0).analyses
    assert (analysis.shape, analysis.voters, analysis.truncated) == (shape, 60, False)
    expected = energies_from_characters(rows)
    found = dict.fromkeys(expected, 0.0) | {each.label: each.energy for each in analysis.energies}
    assert found == pytest.approx(expected, abs=1e-9)
    assert sum(each.expected for each in analysis.energies[1:]) == pytest.approx(60 * (1 - 1 / analysis.points))
    (low,) = analyse(tmp_path / "b.toi", ties="keep", max_points=0, replicates=0).analyses
    assert [each.label for each in low.energies] == [e.label for e in analysis.energies if e.label[0] >= sum(shape) - 3]
    assert [each.z for each in low.energies] == pytest.approx(
        [each.z for each in analysis.energies][: len(low.energies)]
    )


@pytest.mark.parametrize("count", [2, 3])
def test_effects_are_what_smaller_sets_do_not_explain(count, tmp_path):
    rows = np.array(random_rows((3, 1, 3), 80))
    (analysis,) = analyse(write_ballots(tmp_path / "b.toi", rows.tolist()), ties="keep", replicates=0).analyses
    assert analysis.first_order.tolist() == [[(rows[:, c] == group).sum() for group in (0, 1)] for c in range(7)]
    table, columns = (
        (analysis.second_order, analysis.rank_pairs) if count == 2 else (analysis.third_order, analysis.rank_triples)
    )
    assert columns == [(1,) * count, (*[1] * (count - 1), 2)]
    sets = list(combinations(range(7), count))
    raw = [[(np.sort(rows[:, each] + 1) == ranks).all(axis=1).sum() for ranks in columns] for each in sets]
    smaller = np.array([[set(part) < set(each) for part in combinations(range(7), count - 1)] for each in sets], float)
    np.testing.assert_allclose(table, raw - smaller @ np.linalg.lstsq(smaller, raw)[0], atol=1e-10)


@pytest.mark.slow
def test_a_planted_triple_is_named_and_uniform_committees_are_not():
    random, names = np.random.default_rng(2), list("ABCDEFGH")
    fair = [random.choice(names, 4, replace=False).tolist() for _ in range(1000)]
    report = analyse(fair, format="approval", candidates=names, replicates=39)
    assert all(sentence.startswith("No ") for sentence in report.to_dict()["analyses"][0]["effects"])
    assert min(each.p_value for each in report.analyses[0].energies[1:]) > 0.001
    planted = [["B", "E", "G", random.choice(list("ACDFH")).item()] for _ in range(300)]
    report = analyse(fair + planted, format="approval", candidates=names, replicates=39)
    assert "B, E and G are chosen together on" in " ".join(str(report).split())
    assert report.analyses[0].energies[3].p_value < 1e-9


def test_the_command_keeps_every_voter_and_the_default_points_to_it(tmp_path, capsys):
    rows = random_rows((2, 1, 3), 30) + random_rows((1, 1, 4), 20) + random_rows((3, 3), 10) + random_rows([1] * 6, 5)
    path = str(write_ballots(tmp_path / "b.toi", rows))
    assert main(["rankings", path]) == 0 and "--ties keep" in capsys.readouterr().out
    assert main(["rankings", path, "--ties", "keep", "--json", "--plot", str(tmp_path / "b.png")]) == 0
    found = json.loads(capsys.readouterr().out)
    kinds = [(each["top"], each["shape"], each["voters"]) for each in found["analyses"]]
    assert kinds == [(2, None, 20), (3, [2, 1, 3], 30), (3, [3, 3], 10), (6, None, 5)] and not found["set_aside"]
    assert (tmp_path / "b.png").read_bytes().startswith(b"\x89PNG")
    records = list(csv.DictReader(io.StringIO(analyse(path, ties="keep").to_csv())))
    assert sum(each["quantity"] == "third_order" and each["shape"] == "[3, 3]" for each in records) == 20
    with pytest.raises(sovc.SovcValueError, match="--top does not go with"):
        analyse(path, ties="keep", top=2)


def test_top_three_of_many_candidates_is_whole_and_compiles_nothing(monkeypatch):
    monkeypatch.setattr(sovc, "plan", None)
    choices = np.random.default_rng(0).random((500, 40)).argsort()[:, :3]
    (analysis,) = analyse(read(choices, format="orderings", zero_based=True, candidates=40), replicates=19).analyses
    squares = np.square(np.unique(choices, axis=0, return_counts=True)[1]).sum()
    assert not analysis.truncated and sum(each.energy for each in analysis.energies) == pytest.approx(squares)


def test_the_chi_square_tail():
    stats = pytest.importorskip("scipy.stats")
    for freedom in (1, 2, 7, 48, 999, 5000):
        for statistic in stats.chi2.isf([0.9, 0.05, 1e-4], freedom):
            assert chi_square_tail(statistic, freedom) == pytest.approx(stats.chi2.sf(statistic, freedom), rel=2e-3)


@pytest.mark.slow
def test_a_real_election_with_ties_accounts_for_every_voter():
    report = analyse(shared_path("ballots", "preflib", "00005-00000002.toi"), ties="keep", replicates=19)
    assert sum(each.voters for each in report.analyses) + report.set_aside == report.voters
    assert any(each.shape for each in report.analyses)
