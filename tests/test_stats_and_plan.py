"""`sovc stats` and `sovc plan`, as users run them."""

import csv
import io
import json
import re
import shutil
import subprocess
from itertools import pairwise

import numpy as np
import pytest
from chains import on_chain

from sovc.cli.main import main
from sovc.cli.reports.bratteli import _quote
from sovc.cli.reports.figures import counted_figures
from sovc.cli.reports.ranges import resolve_range
from sovc.cli.reports.stats_text import as_csv
from sovc.ir.circuit import assemble
from sovc.ir.counts import count_program, tally
from sovc.names.lookup import find_domain
from sovc.names.problem import pose
from sovc.planner.sov.sweeping import compile_program


@pytest.fixture
def sovc(capsys):
    def run(line, *more, status=0):
        assert main([*line.split(), *map(str, more)]) == status
        captured = capsys.readouterr()
        return captured.err if status else captured.out

    return run


@pytest.mark.parametrize(("name", "size", "bound"), [("D4", 192, 15_744), ("GL2(3)", 48, 1_872), ("C6", 6, None)])
def test_json_has_the_programs_counts_and_they_add_up(sovc, monkeypatch, name, size, bound):
    monkeypatch.setenv("CC", "/no/such/compiler")
    stats = json.loads(sovc(f"stats --json --group {name}"))
    counts = count_program(compile_program(on_chain(name)))
    assert (stats["group"], stats["size"], stats["bound"], stats["naive"]) == (name, size, bound, size**2)
    assert (stats["ops"], stats["predicted"]) == (counts.ops, False)
    for key in ("adds", "mults", "real_adds", "real_mults"):
        assert stats[key] == getattr(counts, key) == sum(level[key] for level in stats["levels"])
    assert (stats["passes"][-1]["adds"], stats["passes"][-1]["mults"]) == (counts.adds, counts.mults)
    assert stats["inverse"]["mults"] > counts.mults
    assert stats["code"]["bytes"] > stats["code"]["lines"] > 0


def test_the_table_names_the_group_the_bound_and_every_row(sovc):
    stats = json.loads(sovc("stats --json -g d_4"))
    text = sovc("stats -g d_4")
    states = [(row["adds"], row["mults"], row["copies"]) for row in stats["passes"]]
    changed = [True, *(before != after for before, after in pairwise(states))]
    assert [row["name"] in text for row in stats["passes"]] == changed and not all(changed)
    for part in ("order 192", "Dih4", f"{stats['adds']:,}", "15,744", "n(13n-11)/2", "Theorem", "D4 > D3"):
        assert part in text


def test_the_two_defining_passes_remove_copies_and_nothing_else(sovc):
    lowered, identities, permutations = json.loads(sovc("stats -g D5 --factorization paper --json"))["passes"][:3]
    assert (identities["name"], permutations["name"]) == ("drop-identities", "drop-permutations")
    assert lowered["copies"] > identities["copies"] > permutations["copies"]
    assert (lowered["adds"], lowered["mults"]) == (permutations["adds"], permutations["mults"])


def test_copies_are_the_nodes_that_only_move_a_value():
    # Of x, -x, 2x and x + y, the first two are copies.
    owners, operands = np.array([0, 1, 2, 3, 3]), np.array([0, 0, 0, 0, 1])
    circuit = assemble(2, owners, operands, np.array([1.0, -1, 2, 1, 1]), np.zeros(4, int), np.arange(2, 6))
    assert tally(circuit) == (1, 1, 2)


@pytest.mark.parametrize(
    ("name", "chains"), [("D4", ["standard", "wreath"]), ("GL2(3)", ["standard", "borel"]), ("C6", ["standard"])]
)
def test_compare_has_the_counts_of_each_chain_and_factorization(sovc, name, chains):
    rows = json.loads(sovc(f"stats -g {name} --compare --json"))["compare"]
    assert [(row["chain"], row["factorization"]) for row in rows] == [
        (chain, words) for chain in chains for words in ("best", "fewest", "paper")
    ]
    for row in rows[0], rows[-1]:
        alone = json.loads(
            sovc(f"stats -g {name} --json --chain {row['chain']} --factorization {row['factorization']}")
        )
        assert (row["adds"], row["mults"]) == (alone["adds"], alone["mults"])


def test_compare_prints_a_table_and_a_csv(sovc):
    adds = json.loads(sovc("stats -g D3 --chain wreath --json"))["adds"]
    assert re.search(rf"wreath +best +{adds} ", sovc("stats -g D3 --compare"))
    assert [row["group"] for row in csv.DictReader(io.StringIO(sovc("stats -g S3..S4 --compare --csv")))] == [
        *["S3"] * 3,
        *["S4"] * 3,
    ]


def test_options_change_the_program(sovc):
    def stats(options):
        return json.loads(sovc(f"stats --json -g D4 {options}"))

    plain, without = stats(""), stats("--disable-pass share-sums,fold-scales --disable-pass share-products")
    assert without["mults"] > plain["mults"]
    assert "fold-scales" not in [row["name"] for row in without["passes"]]
    assert stats("--factorization paper")["adds"] > plain["adds"] > stats("--chain wreath")["adds"]
    partial = stats("--irreps ((3,),(1,))")
    assert (partial["spectrum_size"], partial["irreps"]) == (16, [[[3], [1]]])
    assert partial["adds"] < plain["adds"]
    assert stats("--style flat")["code"]["style"] == "flat"


def test_a_prediction_says_that_it_is_a_bound(sovc):
    assert "upper bounds" in sovc("stats -g S15 --predict")
    assert "upper bounds" in sovc("stats -g S14..S15 --predict")
    predicted, counted = (json.loads(sovc(f"stats --json -g B3 {option}")) for option in ("--predict", ""))
    assert predicted.keys() == counted.keys()
    assert predicted["predicted"]
    assert predicted["ops"] == sum(level["adds"] for level in predicted["levels"]) >= counted["ops"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("S3..S5", "S3 S4 S5"),
        ("s_3 .. 4", "S3 S4"),
        ("B2..B2", "B2"),
        ("GL1(4)..GL1(8)", "GL1(4) GL1(5) GL1(7) GL1(8)"),
        ("S4/S2..S6/S4", "S4/S2 S5/S3 S6/S4"),
        ("S5/S2..S5/S4", "S5/S2 S5/S3 S5/S4"),
    ],
)
def test_ranges(text, names):
    assert [space.name for space in resolve_range(text, "standard")] == names.split()


def test_a_range_in_each_format(sovc):
    objects = json.loads(sovc("stats -g S1..S5 --json"))
    rows = list(csv.DictReader(io.StringIO(sovc("stats -g S1..S5 --csv"))))
    assert [stats["size"] for stats in objects] == [1, 2, 6, 24, 120]
    assert [int(row["adds"]) for row in rows] == [stats["adds"] for stats in objects]
    assert re.search(rf"S5 +120 +{objects[-1]['adds']} .* 1,800 ", sovc("stats -g S1..S5"))


def test_csv_keeps_a_name_as_text():
    figures = counted_figures(pose(find_domain("S2"))) | {"group": "=1+1"}
    assert as_csv([figures]).splitlines()[1].startswith("'=1+1,")


@pytest.mark.parametrize("options", ["-g S2..S4", "-g B2", "-g S1", "-g S9 --predict", "-g C2..C4"])
def test_plot(sovc, tmp_path, options):
    pytest.importorskip("matplotlib")
    sovc(f"stats {options} --plot", tmp_path / "counts.svg")
    assert "operations per point" in (tmp_path / "counts.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stats -g S30", "--predict"),
        ("stats -g S3..S30", "--predict"),
        ("stats -g S5..S3", "as a range"),
        ("stats -g S3..B5", "as a range"),
        ("stats -g ..", "as a range"),
        ("stats -g S5/S2..S9/S3", "as a range"),
        ("stats -g C1..C9999", "at most 256"),
        ("stats -g GL1(5)..GL1(6)", "prime power"),
        ("stats -g S3 --disable-pass nothing", "the passes are"),
        ("stats -g S3 --predict --disable-pass dead-code", "does not go with"),
        ("stats -g S3 --plot counts.txt", "picture format"),
        ("stats -g S3 --irreps (4,)", "no irreducible"),
        ("stats -g S9 --style flat", "too large for --style flat"),
        ("plan -g S40 --dot", "too large to draw"),
        ("plan -g S3 --json --irreps (3,)", "--irreps"),
    ],
)
def test_mistakes(sovc, line, message):
    assert message in sovc(line, status=2)


def test_plan_shows_the_chain_the_words_and_the_quivers(sovc):
    text = sovc("plan -g S4")
    assert re.search(r"4 +S4 +24 +4 +5 +3\n", text)
    assert re.search(r"\(3,1\) +3 +3 +\(2,1\) \+ \(3,\)|\(3,1\) +3 +3 +\(3,\) \+ \(2,1\)", text)
    assert "e, s4, s3.s4, s2.s3.s4" in text
    assert re.search(r"s3 +S3 > S1 +3 +1 +(\d+) +\1 +0a-2b 1a-2a 1a-2b 2a-3\* 2a-3b 2b-3b\n", text)


def test_plan_of_a_group_too_large_to_build(sovc):
    text, whole = sovc("plan -g S14"), sovc("plan -g S14 --all")
    assert "too large to build" in text
    assert "and 95 more" in text
    assert f"({','.join('1' * 14)})" in whole
    assert "more," not in whole


@pytest.mark.parametrize("name", ["S1", "S4/S4", "C1", "S6/S4", "SL2(3)"])
def test_plan_of_small_and_trivial_cases(sovc, name):
    assert sovc(f"plan -g {name}").startswith(f"{name}: ")


@pytest.mark.parametrize("name", ["D4", "GL2(3)", "S5/S3"])
def test_plan_json_pins_the_chain(sovc, tmp_path, name):
    (tmp_path / "pinned.json").write_text(sovc(f"plan --json -g {name}"))
    pinned, named = (compile_program(on_chain(group)) for group in (tmp_path / "pinned.json", name))
    assert pinned.irreps == named.irreps


def test_dot_has_youngs_lattice(sovc):
    text = sovc("plan -g S4 --dot")
    assert len(re.findall(r"v\d_\d \[label", text)) == 1 + 1 + 2 + 3 + 5
    assert len(re.findall(r"v\d_\d -> ", text)) == 1 + 2 + 4 + 7


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_draws_it_and_keeps_names_as_text(sovc):
    def svg(text):
        return subprocess.run(["dot", "-Tsvg"], input=text, text=True, capture_output=True, check=True).stdout

    assert "((2,), (1,))" in svg(sovc("plan -g D4 --dot"))
    name = _quote('a"]; \\N &lt;\\')
    assert "a&quot;]; \\N &amp;lt;\\<" in svg(f"digraph {{ a [label={name}] }}")
