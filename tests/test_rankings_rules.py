"""The counting rules, against a clerk who reads one ballot at a time."""

import itertools
import json
import random
from collections import Counter

import numpy as np
import pytest
from elections import tally

from sovc.cli.main import main
from sovc.rankings import read
from sovc.support.errors import SovcError

_RANDOM = random.Random(7)
CELLS = [*"ABCDE" * 2, "undervote", "undervote", "undervote", "overvote", "A = B", "C = D = E"]
RECORD = [_RANDOM.choices(CELLS, k=5) for _ in range(300)]


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    path = tmp_path_factory.mktemp("record") / "record.csv"
    lines = ["Precinct,1st Choice,2nd Choice,3rd Choice,4th Choice,5th Choice,Count"]
    path.write_text("\n".join(lines + [",".join(["W-1 P-01", *row, "2"]) for row in RECORD]))
    return path


def faults(row):
    names = [name for cell in row if "vote" not in cell for name in cell.split(" = ")]
    marked = [cell != "undervote" for cell in row]
    return {
        "repeats": len(set(names)) < len(names),
        "skips": marked != sorted(marked, reverse=True),
        "overvotes": any("=" in cell or cell == "overvote" for cell in row),
    }


def clerk(row, repeats, skips, overvotes):
    """The groups of the ballot, and how many of them come before its first tie."""
    groups, before_tie, blanks = [], None, 0
    for cell in row:
        if cell == "undervote":
            blanks += 1
            continue
        if blanks > {"skip": 9, "skip-one": 1}.get(skips, 0):
            break
        blanks, names = 0, set(cell.split(" = "))
        if cell == "overvote" or len(names) > 1:
            if overvotes == "skip":
                continue
            before_tie = len(groups) if before_tie is None else before_tie
        new = names.difference(*groups)
        if cell == "overvote" or (new != names and repeats == "cut"):
            break
        groups += [frozenset(new)] if new else []
    return tuple(groups), before_tie


@pytest.mark.parametrize("repeats", ["skip", "cut", "drop"])
def test_every_combination_of_rules(record, repeats):
    for skips, overvotes in itertools.product(["cut", "skip", "skip-one", "drop"], ["cut", "skip", "drop"]):
        rules = {"repeats": repeats, "skips": skips, "overvotes": overvotes}
        kept = [row for row in RECORD if not any(faults(row)[fault] and rules[fault] == "drop" for fault in rules)]
        counted = [clerk(row, **rules) for row in kept * 2]
        ballots = read(record, **rules)
        assert tally(ballots) == Counter(tuple(map(min, groups[:end])) for groups, end in counted), rules
        names, whole = np.array(ballots.candidates), Counter()
        for levels, count in zip(*ballots.tiers()):
            whole[tuple(frozenset(names[levels == level]) for level in range(levels.max() + 1))] += count
        assert whole == Counter(groups for groups, _ in counted), rules
        assert ballots.touched == {fault: 2 * sum(faults(row)[fault] for row in RECORD) for fault in rules}
        assert (ballots.voters, sum(ballots.dropped.values())) == (600, 600 - len(counted))


def test_the_defaults_are_stated_and_counted(record, capsys):
    assert tally(read(record)) == tally(read(record, repeats="skip", skips="cut", overvotes="cut"))
    assert main(["rankings", str(record), "--skips", "drop", "--top", "1", "--json"]) == 0
    output = capsys.readouterr()
    report, repeats = json.loads(output.out), 2 * sum(faults(row)["repeats"] for row in RECORD)
    assert (
        f"{repeats} ballots repeated a candidate: only the candidate's best rank counts (--repeats skip)" in output.err
    )
    assert report["set_aside_by_reason"]["skipped a rank"] == report["touched"]["skips"]
    assert report["voters"] == report["set_aside"] + report["analyses"][0]["voters"] == 600
    with pytest.raises(SovcError, match="is repeated"):
        read(record, repeats="refuse")
    with pytest.raises(SovcError, match="skips must be one of"):
        read(record, skips="close")


def test_ties_stay_whole_however_they_are_numbered():
    rows = [[1, 2, 2, 4], [1, 2, 2, 3], [1, 2.5, 2.5, 4], [1, 3, 3, 4]]
    ballots = read(rows, format="ranks")
    assert [table.tolist() for table in ballots.tiers()] == [[[0, 1, 1, 2]], [4]]
    assert ballots.touched == {"overvotes": 4}
