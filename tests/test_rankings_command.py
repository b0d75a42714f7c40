"""`sovc rankings`: its text, JSON, CSV and pictures, and the worked example of the manual."""

import csv
import io
import json
import re
import runpy
from pathlib import Path
from xml.etree import ElementTree

import pytest

from sovc.cli.main import main

ROOT = Path(__file__).resolve().parents[1]
SAMPLE = ROOT / "docs" / "synthetic_drinks.soi"
AWKWARD = ["=1+1", "@SUM(A1)", "$\\frac{$", "-<b>&, x"]


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main(["rankings", "--replicates", "39", *map(str, arguments)]) == status
        output = capsys.readouterr()
        assert not (status and output.out)
        return output.err if status else output.out

    return run


@pytest.fixture
def awkward(tmp_path):
    path = tmp_path / "awkward.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([AWKWARD, [1, 2, 3, 4], [2, 1, 4, 3], [4, 1, 2, 3]])
    return path


def test_json_and_csv_hold_the_same_numbers(run):
    report = json.loads(run(SAMPLE, "--json"))
    assert (report["candidates"][0], report["voters"], report["set_aside"]) == ("Espresso", 1000, 0)
    assert [analysis["top"] for analysis in report["analyses"]] == [2, 5]
    rows = list(csv.DictReader(io.StringIO(run(SAMPLE, "--csv"))))
    for analysis in report["analyses"]:
        assert all({"label", "dim", "energy", "expected"} <= set(component) for component in analysis["energies"])
        tables = {key: analysis[key] for key in ("first_order", "second_order", "second_order_ordered")}
        tables["energy"] = [[component["energy"] for component in analysis["energies"]]]
        for quantity, table in tables.items():
            values = [float(r["value"]) for r in rows if (r["top"], r["quantity"]) == (str(analysis["top"]), quantity)]
            assert values == [value for row in table for value in row]


def test_notes_on_reading_go_to_stderr(tmp_path, capsys):
    outputs = []
    for text in ("A,B,C\n1,2,3\n2,3,1\n", "Our poll\nid;A;B;C\n7;1;2;3\n9;2;3;1\n"):
        (tmp_path / "poll.csv").write_text(text)
        assert main(["rankings", str(tmp_path / "poll.csv"), "--json"]) == 0
        outputs.append(capsys.readouterr())
    assert outputs[0].out == outputs[1].out
    assert "Line 1 was taken as a title" in outputs[1].err and "ignored: 'id'" in outputs[1].err


def test_names_are_never_formulas(run, awkward):
    assert json.loads(run(awkward, "--json"))["candidates"] == AWKWARD
    rows = list(csv.DictReader(io.StringIO(run(awkward, "--csv"))))
    names = {row[key] for row in rows for key in ("candidate", "other_candidate")}
    assert names == {"", "'=1+1", "'@SUM(A1)", "$\\frac{$", "'-<b>&, x"}


def test_csv_is_utf_8_in_any_locale(tmp_path, monkeypatch):
    (tmp_path / "poll.csv").write_text("José,Bo\n1,2\n", encoding="utf-8")
    monkeypatch.setattr("sys.stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert main(["rankings", str(tmp_path / "poll.csv"), "--csv"]) == 0
    assert '"José"'.encode() in stream.buffer.getvalue()


def test_names_stay_text_in_pictures(run, awkward, tmp_path):
    matplotlib = pytest.importorskip("matplotlib")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        run(awkward, "--plot", tmp_path / "out.svg")
    assert set(AWKWARD) <= set(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())


def test_mistakes_exit_with_2_and_leave_files_alone(run, tmp_path):
    pytest.importorskip("matplotlib")
    table, picture = tmp_path / "table.csv", tmp_path / "old.png"
    table.write_text("1,2,3\n2,3,1\n")
    picture.write_text("earlier")
    assert "--format" in run(table, "--plot", picture, "--force", status=2)
    assert "--force" in run(SAMPLE, "--plot", picture, status=2)
    assert ".png" in run(SAMPLE, "--plot", tmp_path / "picture.doc", status=2)
    assert "does not exist" in run(SAMPLE, "--plot", tmp_path / "absent" / "a.png", status=2)
    assert "--top" in run(SAMPLE, "--top", 6, status=2)
    assert "PrefLib" in run(SAMPLE, "--format", "ranks", status=2)
    table.write_text("A=B\n")
    assert "nothing to plot" in run(table, "--candidates", "A, B", "--plot", picture, "--force", status=2)
    assert picture.read_text() == "earlier"


@pytest.mark.slow
def test_the_sample_is_what_its_script_writes(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("sys.argv", ["synthetic_ballots.py", str(tmp_path)])
    runpy.run_path(str(ROOT / "examples" / "synthetic_ballots.py"), run_name="__main__")
    assert (tmp_path / SAMPLE.name).read_text() == SAMPLE.read_text()
    assert (tmp_path / "synthetic_drinks.png").read_bytes().startswith(b"\x89PNG")


def test_the_manual_shows_the_real_output(run):
    page = (ROOT / "docs" / "rankings.md").read_text()
    shown = re.search(r"\$ sovc rankings docs/synthetic_drinks.soi --top 5\n(.*?)```", page, re.DOTALL)[1]
    assert run(SAMPLE, "--top", 5, "--replicates", 999).startswith(shown.removesuffix("...\n"))
