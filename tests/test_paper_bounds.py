"""`sovc verify --paper`."""

import json

import pytest

from sovc.cli.main import main
from sovc.cli.verification import paper
from sovc.cli.verification.float_checks import Check
from sovc.ir.counts import Counts
from sovc.planner.planned import Solution


@pytest.fixture
def two_cases(monkeypatch):
    chosen = [case for case in paper._cases() if case[1] in ("B3", "C2wrS3")]
    monkeypatch.setattr(paper, "_cases", lambda: chosen)


def verified(capsys, status):
    assert main(["verify", "--paper", "--json"]) == status
    return json.loads(capsys.readouterr().out)


@pytest.mark.slow
def test_every_theorem_with_a_bound_holds_on_three_groups(capsys):
    report = verified(capsys, 0)
    theorems = [number for row in report["rows"] for number in row["theorem"].split(", ")]
    for number in [
        "1.1",
        "1.2",
        "1.3",
        "1.4",
        "3.8",
        "4.1",
        "4.2",
        "4.3",
        "4.4",
        "4.9",
        "4.10",
        "4.11",
        "4.12",
        "5.14",
    ]:
        assert theorems.count(number) == 3
    assert report["passed"] and all(row["right"] and row["ops"] <= row["bound"] for row in report["rows"])


def test_a_row_has_the_published_bound_and_the_count_of_stats(two_cases, capsys):
    first, second = verified(capsys, 0)["rows"]
    assert (first["bound"], second["theorem"]) == (3 * (2 * 3 - 1) * 48, "4.4")
    main(["stats", "-g", "B3", "--factorization", "paper", "--json"])
    assert first["adds"] == json.loads(capsys.readouterr().out)["adds"]
    assert main(["verify", "--paper"]) == 0
    assert "All checks passed" in capsys.readouterr().out


def test_a_count_above_the_bound_fails(two_cases, capsys, monkeypatch):
    monkeypatch.setattr(Solution, "counts", lambda *_: Counts(721))
    assert [row["within_bound"] for row in verified(capsys, 1)["rows"]] == [False, True]


def test_a_wrong_program_fails(two_cases, capsys, monkeypatch):
    monkeypatch.setattr(paper, "check_transform", lambda *_: [Check("round trip", 1.0, 1e-12)])
    assert not any(row["right"] for row in verified(capsys, 1)["rows"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [([], "--group for one transform"), (["--paper", "-g", "S3"], "--group"), (["--paper", "--real"], "--real")],
)
def test_mistakes_are_named(capsys, words, cause):
    assert main(["verify", *words]) == 2
    assert cause in capsys.readouterr().err
