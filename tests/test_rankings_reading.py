"""Reading ballots: every way of saving the same ones gives the same result, and mistakes name their line."""

import contextlib
import gzip
import random
from collections import Counter

import numpy as np
import pytest
from reference import shared_json, shared_path

from sovc.rankings import read
from sovc.support.errors import SovcError, TooLargeError

NAMES = ("Ann Lee", "Bo", "José", "Zed")
VOTES = {(0, 1, 2, 3): 3, (2, 0, 3, 1): 12, (3, 2): 2, (1, 3, 0, 2): 1, (1,): 7, (2, 3, 1, 0): 5}
SINGLE = [ballot for ballot, count in VOTES.items() for _ in range(count)]


def tally(ballots):
    found = Counter()
    for row, count in zip(ballots.orderings.tolist(), ballots.counts.tolist()):
        found[tuple(choice for choice in row if choice >= 0)] += count
    return found


def ranks(ballot, blank=""):
    return [ballot.index(candidate) + 1 if candidate in ballot else blank for candidate in range(4)]


def named(ballot):
    return [NAMES[choice] for choice in ballot]


def padded(cells):
    return [*cells, *[""] * (4 - len(cells))]


def numbers(ballot, separator):
    return separator.join(str(choice + 1) for choice in ballot)


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def load(tmp_path):
    def load(data, name="ballots.csv", **options):
        path = tmp_path / name
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read(path, **options)

    return load


PLACES = ["1st choice", "2nd choice", "3rd choice", "4th choice"]
NAMED_TABLES = {
    "names": [named(b) for b in SINGLE],
    "names and counts": [[*PLACES, "Count"], *([*padded(named(b)), c] for b, c in VOTES.items())],
    "names, places out of order": [PLACES[::-1], *(padded(named(b))[::-1] for b in SINGLE)],
    "names, unknown header": [["erste", "zweite", "dritte", "vierte"], *(named(b) for b in SINGLE)],
    "names with records": [
        ["Voter ID", "Timestamp", "rank1", "rank2", "rank3", "rank4", "Ward"],
        *([100 + i, f"2024-05-01 10:{i:02}", *padded(named(b)), "North"] for i, b in enumerate(SINGLE)),
    ],
    "names with records, no header": [[i + 1, f"2024-05-01 10:{i:02}", *named(b)] for i, b in enumerate(SINGLE)],
    "names in a cell": [["n", "ballot"], *([c, " > ".join(named(b))] for b, c in VOTES.items())],
    "names in a cell, alone": [[">".join(named(b))] for b in SINGLE],
    "names, up to the last": [["1st (best)", "2nd", "3rd", "Last"], *(padded(named(b)) for b in SINGLE)],
    "names under half a header": [["First", "Second", "", ""], *(padded(named(b)) for b in SINGLE)],
    "names from pandas": [["", 0, 1, 2, 3], *([i, *padded(named(b))] for i, b in enumerate(SINGLE))],
    "names under numbers": [[1, 2, 3, 4], *(named(b) for b in SINGLE)],
    "names in a cell, in a survey": [
        ["ID", "Rank the people", "Your team"],
        *([i, ">".join(named(b)), ["Red", "Blue"][i % 2]] for i, b in enumerate(SINGLE)),
    ],
    "ranks beside other questions": [
        [*(f"Rank them [{name}]" for name in NAMES), "Happy (1-3)", "Anything else"],
        *([*ranks(b), i % 3 + 1, ""] for i, b in enumerate(SINGLE)),
    ],
    "ranks with labels": [
        [*NAMES, "Any remarks?"],
        *([*(r and ["1 (best)", "Rank 2", "#3", "4 - worst"][r - 1] for r in ranks(b)), ""] for b in SINGLE),
    ],
    "ranks under a question that spans them": [
        ["Respondent ID", "Last Name", "Custom Data 1", "Rank the people", "", "", ""],
        ["", "", "", *NAMES],
        *([1000 + i * i, "", "", *ranks(b)] for i, b in enumerate(SINGLE)),
    ],
    "ranks": [NAMES, *(ranks(b) for b in SINGLE)],
    "ranks with 0": [[*NAMES, "frequency"], *([*ranks(b, 0), c] for b, c in VOTES.items())],
    "ranks from pandas": [["", *NAMES], *([i, *(r and float(r) for r in ranks(b))] for i, b in enumerate(SINGLE))],
    "ranks from a form": [
        ["Timestamp", *(f"Rank them [{name}]" for name in NAMES), "Why?"],
        *(
            ["5/1/2024 9:00:00", *(r and PLACES[r - 1] for r in ranks(b)), "taste" * (i % 2)]
            for i, b in enumerate(SINGLE)
        ),
    ],
    "ranks under three header rows": [
        ["ResponseId", "Q1_1", "Q1_2", "Q1_3", "Q1_4"],
        ["Response ID", *(f"Please rank - {name}" for name in NAMES)],
        ['"{""ImportId"":""x""}"'] * 5,
        *([f"R_{i}x", *ranks(b, "NA")] for i, b in enumerate(SINGLE)),
    ],
}
SAVINGS = {
    "plain": lines,
    "bom and crlf": lambda rows: "\ufeff" + lines(rows).replace("\n", "\r\n"),
    "old mac": lambda rows: lines(rows).replace("\n", "\r"),
    "utf-16 tabs": lambda rows: lines(rows, "\t").encode("utf-16"),
    "utf-16 without a mark": lambda rows: lines(rows).encode("utf-16-be"),
    "windows semicolons": lambda rows: lines(rows, ";").encode("cp1252"),
    "sep line": lambda rows: "sep=;\n" + lines(rows, ";"),
    "gzip": lambda rows: gzip.compress(lines(rows).encode()),
    "spaces": lambda rows: lines(rows, " , "),
    "quotes": lambda rows: lines([c if '"' in str(c) else f'"{c}"' for c in row] for row in rows),
    "blank rows": lambda rows: "\n,,\n" + lines(rows).replace("\n", "\n\n , ,\n", 3),
    "title": lambda rows: "Club election of 2024\n\n" + lines(rows),
    "footnote": lambda rows: lines([*row, ""] for row in rows) + "\nExported by the club\n",
    "letter case": lambda rows: lines(rows[:-1]) + lines(rows[-1:]).upper(),
    "decomposed accents": lambda rows: lines(rows[:-1]) + lines(rows[-1:]).replace("é", "e\u0301"),
    "trailing delimiter": lambda rows: lines([*row, ""] for row in rows),
}


@pytest.mark.parametrize("table", NAMED_TABLES)
def test_every_saving_of_a_table_gives_the_same_ballots(load, table):
    for saving, save in SAVINGS.items():
        ballots = load(save(NAMED_TABLES[table]))
        assert (ballots.candidates, tally(ballots)) == (NAMES, VOTES), saving


@pytest.mark.parametrize(
    ("rows", "format"),
    [
        ([[c + 1 for c in b] for b in SINGLE], "orderings"),
        ([[float(c + 1) for c in b] + [0] * (4 - len(b)) for b in SINGLE], "orderings"),
        ([PLACES, *([c + 1 for c in b] for b in SINGLE)], None),
        ([["ordering", "count"], *([numbers(b, " "), c] for b, c in VOTES.items())], None),
        ([["ballot", "n"], *([f'"[{numbers(b, ", ")}]"', c] for b, c in VOTES.items())], None),
        ([[numbers(b, "")] for b in SINGLE], "orderings"),
        ([[numbers(b, "-")] for b in SINGLE], "orderings"),
        ([ranks(b) for b in SINGLE], "ranks"),
        ([["ranking", "count"], *(["".join(map(str, ranks(b, 0))), c] for b, c in VOTES.items())], None),
        ([["ranking", "count"], *([int("".join(map(str, ranks(b, 0)))), c] for b, c in VOTES.items())], "ranks"),
        ([["ranks", "count"], *([" ".join(map(str, ranks(b, "-"))), c] for b, c in VOTES.items())], "ranks"),
    ],
)
def test_tables_of_numbers(load, rows, format):
    ballots = load(lines(rows), format=format)
    assert (ballots.candidates, tally(ballots)) == (("1", "2", "3", "4"), VOTES)
    assert load(lines(rows), format=format, candidates=NAMES).candidates == NAMES


@pytest.mark.parametrize("separator", ["", " ", ";", "-", " / "])
def test_letters_in_one_cell(load, separator):
    rows = [["ranking", "votes"], *([separator.join("ABCD"[i] for i in b), c] for b, c in VOTES.items())]
    assert tally(load(lines(rows))) == VOTES


@pytest.mark.parametrize(
    "text",
    [
        "2,3,1\n1,2,3\n",
        "V1,V2,V3\n2,3,1\n1,2,3\n",
        "rank1,rank2,rank3\n2,3,1\n1,2,3\n",
        "Best,Middle,Worst\n2,3,1\n1,2,3\n",
        "ranking,count\n231,4\n123,5\n",
        "2,3,1\n1,2,3\n3,1,2\n1,1,2\n",  # one typing error must not turn orderings into ranks
        "2,0,1\n0,1,2\n1,0,2\n",
    ],
)
def test_a_table_that_could_be_either_is_never_guessed(load, text):
    with pytest.raises(SovcError, match="--format"):
        load(text)


def test_ranks_and_orderings_are_inverse(load):
    assert tally(load("2,3,1\n", format="ranks")) == {(2, 0, 1): 1}
    assert tally(load("2,3,1\n", format="orderings")) == {(1, 2, 0): 1}
    assert tally(load("1,2,0\n", format="ranks", zero_based=True)) == {(2, 0, 1): 1}
    with pytest.raises(SovcError, match="--zero-based"):
        load("1,2,0\n0,1,2\n", format="ranks")


def test_candidates_with_the_names_of_record_columns(load):
    ballots = load("id,Price,Time,N,count\n1,1,2,3,2\n2,3,1,2,1\n3,2,3,1,1\n")
    assert ballots.candidates == ("Price", "Time", "N")
    assert tally(ballots) == {(0, 1, 2): 2, (1, 2, 0): 1, (2, 0, 1): 1}


@pytest.mark.parametrize(
    ("rows", "message", "options"),
    [
        ([[*padded(named(b)), ["North", "South"][i % 2]] for i, b in enumerate(SINGLE)], "'North'", {"ignore": 5}),
        ([[*padded(named(b)), "thanks" * (i == 9)] for i, b in enumerate(SINGLE)], "'thanks'", {"ignore": 5}),
        ([[*padded(named(b)), 45000 + i // 9] for i, b in enumerate(SINGLE)], "column 5' may", {"ignore": 5}),
        ([[*padded(named(b)), c] for b, c in VOTES.items()], "--count 5: 30 voters", {"count": 5}),
        ([[*ranks(b, 0), c] for b, c in VOTES.items()], "--count 5", {"count": 5, "candidates": NAMES}),
        ([[*NAMES, "arm"], *([*ranks(b), 1] for b in SINGLE)], "without 'arm'", {"ignore": "arm"}),
        ([[*PLACES, "Number"], *([*padded(named(b)), c] for b, c in VOTES.items())], "'Number' may", {"count": 5}),
        ([["ranking", "id", "Anzahl"], *([">".join(named(b)), 7, c] for b, c in VOTES.items())], "may", {"count": 3}),
        (
            [[*(f"Who? [{name}]" for name in NAMES), "Day [Mon]", "Day [Tue]"], *([*ranks(b), 2, 1] for b in SINGLE)],
            "several questions",
            {"candidates": NAMES},
        ),
        ([["erste", "zweite"], *map(named, SINGLE)], "not under any heading", None),
        ([["Poll"], *map(named, SINGLE)], "line 1: no other ballot", None),
        ([PLACES, *map(named, SINGLE), ["(30 rows)"]], "line 32: no other ballot", None),
        (
            [["voter", "drink", "rank"], *([i, c, 7] for i, b in enumerate(SINGLE) for c in named(b))],
            "a row for each voter and candidate",
            None,
        ),
    ],
)
def test_what_may_not_be_ballots_is_never_counted_silently(load, rows, message, options):
    with pytest.raises(SovcError, match=message):
        load(lines(rows))
    if options:
        ballots = load(lines(rows), **options)
        assert (ballots.candidates, tally(ballots)) == (NAMES, VOTES)


def test_odd_but_real_candidates_are_kept(load):
    assert len(load("Course 3,Course 1,Course 2\nCourse 2,Course 3,Course 1\n" * 9).candidates) == 3
    assert len(load("Reds - Al,Reds - Bo,Cy\n" + "1,2,3\n2,1,3\n2,3,1\n" * 3).candidates) == 3
    assert load("Tea,Milk,Cola\n1,2,\n2,1,\n").columns[-1] == ("Cola", "empty")
    assert tally(load("ranking\n1. Tea 2. Milk\n1. Milk\n")) == {(1, 0): 1, (0,): 1}


def test_columns_chosen_by_the_user(load):
    text = "Age,Tea,Milk,Anzahl\n31,1,2,40\n45,2,1,7\n"
    with pytest.raises(SovcError, match="--count Anzahl: 47 voters"):
        load(text)
    assert tally(load(text, count="anzahl", ignore=["Age"])) == {(0, 1): 40, (1, 0): 7}
    assert tally(load(text, count=4, candidates=["Milk", "Tea"])) == {(1, 0): 40, (0, 1): 7}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "A,B,C,D\n1,2,2,4\n1,2.5,2.5,4\n1,3,4,\n2,1,4,3\n",
            {((0,), 1, 0): 2, ((0,), 0, 1): 1, ((1, 0, 3, 2), 0, 0): 1},
        ),
        (
            "A,,C\nB,A=C\nC,overvote,A\nC,B,A\n",
            {((0,), 0, 1): 1, ((1,), 1, 0): 1, ((2,), 1, 0): 1, ((2, 1, 0), 0, 0): 1},
        ),
        ('"A > {B, C}"\nA = B > C\nC > A\n', {((0,), 1, 0): 1, ((), 1, 0): 1, ((2, 0), 0, 0): 1}),
        ("id,A,B\n7,,\n9,1,2\n", {((), 0, 0): 1, ((0, 1), 0, 0): 1}),
    ],
)
def test_ties_and_skipped_ranks_cut_the_ballot(load, text, expected):
    ballots = load(text)
    rows = zip(ballots.orderings.tolist(), ballots.tied, ballots.skipped, ballots.counts)
    assert {(tuple(c for c in row if c >= 0), tied, skipped): n for row, tied, skipped, n in rows} == expected


HEADER = "# DATA TYPE: toi\n# NUMBER ALTERNATIVES: 4\n# NUMBER VOTERS: 30\n# NUMBER UNIQUE ORDERS: 6\n"
CURRENT = HEADER + lines([f"# ALTERNATIVE NAME {i}: {name}"] for i, name in enumerate(NAMES, 1))
CURRENT += lines([f"{count}: {numbers(ballot, ', ')}"] for ballot, count in VOTES.items())
OLD = lines(
    [[4], *enumerate(NAMES, 1), [30, 30, 6], *([count, numbers(ballot, ",")] for ballot, count in VOTES.items())]
)


@pytest.mark.parametrize("name", ["votes.toi", "votes.txt"])
def test_preflib(load, name):
    repeated = CURRENT.replace("7: 2\n", "3: 2\n\n4 : 2\n")
    for data in (CURRENT, OLD, repeated, gzip.compress(OLD.encode("cp1252")), CURRENT.encode("utf-16")):
        ballots = load(data, name)
        assert (ballots.candidates, tally(ballots)) == (NAMES, VOTES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CURRENT.replace("2: 4, 3", "2: 4, 5"), "line 11: unknown candidate '5'"),
        (CURRENT.replace("2: 4, 3", "2: 4 3"), "line 11: unknown candidate '4 3'"),
        (CURRENT.replace("2: 4, 3", "2: 4, {3,1"), "line 11: unknown candidate"),
        (CURRENT.replace("2: 4, 3", "2: 4, {3,4}"), "line 11: candidate 'Zed' is repeated"),
        (CURRENT.replace("2: 4, 3", "-2: 4, 3"), "line 11: '-2', for 'count', is not a whole number from 0"),
        (CURRENT.replace("2: 4, 3", "3: 4, 3"), "line 3: the header states 30 voters, not 31"),
        (CURRENT.replace("ORDERS: 6", "ORDERS: 9"), "line 4: the header states 9 unique orders, not 6"),
        (CURRENT.replace("toi", "wmd"), "the data type 'wmd'"),
        (OLD.replace("30,30", "30,29"), "line 6: the header states 29"),
        ("ranking,count\nA>B,2\n\nB>A,-1\n", "line 4: '-1', for 'count', is not a whole number from 0"),
        ("ranking,count\nA>B,2.5\n", "line 2: '2.5', for 'count', is not a whole number"),
        ("ranking;count\nA>B;1.250\n", "line 2: .* thousands"),
        ("ranking,count\nA>B,2\nB>A,3\nTotal,6\n", "line 4: the total is 6"),
        ("A,B\nB,b\n", "line 2: candidate 'B' is repeated"),
        ("1st,2nd\n1,2\n2,9\n", "numbers have a gap"),
        ("1st,2nd\n1,2\n0,1\n", "--zero-based"),
        ("Alice,Bob\n" * 6 + "Bob,Alise\n", "line 7: 'Alice', 'Alise' may be one name"),
        ("Tea,Milk\n1,2\n3,1\n2,1\n", "line 3: '3', for 'Tea', is not a rank"),
        ("Tea,Milk\n1,2\n1.5,2\n2,1\n", "line 3: the rank 1.5"),
        ("Tea,Milk\n1,2\n2,1,3\n", "line 3: '3', for 'column 3', is not under any heading"),
        ("Tea,tea\n1,2\n", "repeated in the header"),
        ('Tea,Milk,note\n1,2,"so\n2,1,\n1,2,"good"\n', "line 2: not valid CSV"),
        ('A,B\n"B,A', "line 2: not valid CSV"),
        ("Tea,Milk,count\n", "no ballots"),
        ("5: 1,2,3\n3: 2,1,3\n", "line 1: expected a PrefLib header"),
        ("", "no ballots"),
        (b"PK\x03\x04", "save its ballots as CSV"),
        (gzip.compress(OLD.encode())[:-9], "damaged gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(SovcError, match=message):
        load(text)


def test_a_declared_list_refuses_other_names_and_keeps_unranked_ones(load):
    with pytest.raises(SovcError, match="line 2: unknown candidate 'C'"):
        load("A,B\nB,C\n", candidates=["A", "B"])
    assert load("A,B\nB,A\n", candidates=["C", "b", "a"]).orderings.tolist() == [[1, 2], [2, 1]]


def test_a_misspelt_list_does_not_swap_columns(load):
    assert load("Tea,Milk\n1,2\n", candidates=["Tea", "Oat milk"]).candidates == ("Tea", "Oat milk")
    with pytest.raises(SovcError, match="must include the headings 'Tea', 'Milk'"):
        load("Tea,Milk\n1,2\n", candidates=["Mlik", "Tea"])


def test_limits_and_missing_files(load, tmp_path):
    with pytest.raises(TooLargeError, match="limit"):
        load("# NUMBER ALTERNATIVES: 99999999999999\n1: 1\n")
    for path in (tmp_path, tmp_path / "absent.soi"):
        with pytest.raises(SovcError, match="cannot read"):
            read(path)


def test_arrays_and_lists():
    table = np.array([ranks(ballot, np.nan) for ballot in VOTES])
    assert tally(read(table, format="ranks", count=list(VOTES.values()))) == VOTES
    assert tally(read([named(ballot) for ballot in SINGLE])) == VOTES
    assert tally(read(SINGLE, format="orderings", zero_based=True)) == VOTES
    assert read([["A", {"B", "C"}]]).tied.tolist() == [True]
    with pytest.raises(SovcError, match=r"row 1: .* repeated"):
        read(np.array([[1, 2], [2, 2]]), format="orderings")
    for bad in (None, 3, np.zeros((2, 2, 2)), [], np.zeros((0, 3)), [{"A": 1}]):
        with pytest.raises(SovcError):
            read(bad)


def test_data_frames():
    pandas = pytest.importorskip("pandas")
    wide = pandas.DataFrame([ranks(ballot, None) for ballot in VOTES], columns=NAMES).assign(count=list(VOTES.values()))
    listed = pandas.DataFrame({"ranking": [named(ballot) for ballot in SINGLE]})
    columns = pandas.DataFrame(padded(named(ballot)) for ballot in SINGLE)
    for frame in (wide, wide.astype("Int64"), listed, listed["ranking"], columns, columns.astype("category")):
        ballots = read(frame)
        assert (ballots.candidates, tally(ballots)) == (NAMES, VOTES)


def test_long_random_ballots_are_merged_exactly(load):
    generator = random.Random(5)
    pool = [tuple(generator.sample(range(40), generator.randint(1, 40))) for _ in range(60)]
    cast = generator.choices(pool, k=3000)
    assert tally(load(lines([numbers(b, ",")] for b in cast), format="orderings")) == Counter(cast)


JUNK = [
    *',;\t\n\r"{}>=:#-. 0129|[]\0é²',
    "NaN",
    "1e99",
    "9" * 5000,
    "count",
    "1st",
    "Total",
    "\ufeff",
    "overvote",
    "\n\n",
]


def test_garbage_raises_only_sovc_errors(load):
    generator = random.Random(11)
    seeds = [CURRENT, OLD, "ranking,count\n1203,4\n0012,5\n", "1,2,3\n3,1,2\n", "", "1 2\n2 {1,3}\n"]
    seeds += [lines(rows[:5]) for rows in NAMED_TABLES.values()]
    accepted = 0
    for _ in range(1500):
        text = generator.choice(seeds)
        for _ in range(generator.randint(1, 6)):
            at = generator.randint(0, len(text))
            text = text[:at] + generator.choice(JUNK) + text[at + generator.choice([0, 0, 1, 3, 40]) :]
        data = text.encode() if generator.random() < 0.95 else generator.randbytes(generator.randint(0, 60))
        format, candidates = generator.choice([None, "ranks", "orderings"]), generator.choice([None, None, 4, NAMES])
        with contextlib.suppress(SovcError):
            ballots = load(data, generator.choice(["a.csv"] * 5 + ["a.soi"]), format=format, candidates=candidates)
            accepted += 1
            for ballot, count in tally(ballots).items():
                assert count > 0 and len(set(ballot)) == len(ballot)
                assert set(ballot) <= set(range(len(ballots.candidates)))
    assert 50 < accepted < 1000


def test_real_preflib_totals():
    for name, expected in shared_json("ballots", "expected.json")["preflib"].items():
        ballots = read(shared_path("ballots", "preflib", name))
        found = len(ballots.candidates), ballots.voters, ballots.counts[ballots.tied].sum()
        assert found == (expected["candidates"], expected["voters"], expected["voters_with_tie"]), name
        if not expected["voters_with_tie"]:
            lengths = np.bincount(ballots.lengths, ballots.counts)
            assert {str(k): n for k, n in enumerate(lengths) if n} == expected["voters_by_candidates_named"], name
