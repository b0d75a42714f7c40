"""Survey exports, cast-vote records, counted lines and spreadsheets: each is read right, or refused with its cause."""

import itertools
import random
import sys
import zipfile
from collections import Counter

import numpy as np
import pytest
from elections import tally

from sovc.cli.main import main
from sovc.rankings import read
from sovc.support.errors import SovcError, TooLargeError

NAMES = ("Ash", "Birch", "Cedar", "Elm")
HEAD = ",".join(NAMES)
_RANDOM = random.Random(3)
VOTES = [tuple(_RANDOM.sample(NAMES, 4)) for _ in range(40)]
RANKS = [[vote.index(name) + 1 for name in NAMES] for vote in VOTES]
PAIRS = [[*first, *second] for first, second in zip(RANKS, reversed(RANKS))]
SETS = [tuple(name for name in NAMES if _RANDOM.random() < 0.6) or NAMES[:2] for _ in VOTES]
SCORES = [[_RANDOM.randint(1, 5) for _ in NAMES] for _ in VOTES]
MARKS = [(voter, name, rank) for voter, vote in enumerate(VOTES) for rank, name in enumerate(vote, 1)]


def table(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)]) + "\n"


def spelt(*words):
    return [[words[rank - 1] for rank in row] for row in RANKS]


def beside(rows, *values):
    return [[*row, value] for row, value in zip(rows, itertools.cycle(values))]


def groups(ballots):
    """The ballots with their ties intact, each as a tuple of sets of names."""
    names, found = np.array(ballots.candidates), Counter()
    for levels, count in zip(*ballots.tiers()):
        found[tuple(frozenset(names[levels == level]) for level in range(levels.max() + 1))] += count
    return found


@pytest.fixture
def load(tmp_path):
    def load(text, name="ballots.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read(tmp_path / name, **options)

    return load


READ = {
    "a status of 0": table(f"{HEAD},Status", beside(RANKS, 0)),
    "codes above names": table(f"Q1_1,Q1_2,Q1_3,Q1_4\n{HEAD}", RANKS),
    "older Qualtrics": table(
        "V1,V8,Q1_1,Q1_2,Q1_3,Q1_4\nResponseID,StartDate," + ",".join(f"Rank them-{name}" for name in NAMES),
        [[f"R_{i}", "2015-01-01 10:00:00", *row] for i, row in enumerate(RANKS)],
    ),
    "Microsoft Forms": table(
        "ID,Start time,Email,Name,Rank the trees",
        [[i, "5/1/24 10:00:00", "anonymous", "", ";".join(vote) + ";"] for i, vote in enumerate(VOTES)],
    ),
    "ranks in words": table(HEAD, spelt("Top", "Second best", "Next to last", "Bottom")),
    "worst first": table("Worst,Third,Second,Best", [vote[::-1] for vote in VOTES]),
    "German places": table("2. Wahl,1. Wahl,4. Wahl,3. Wahl", [[b, a, d, c] for a, b, c, d in VOTES]),
    "long, without a header": table("", MARKS),
    "long, melted": table("id,value,variable", [[v, name, f"choice{rank}"] for v, name, rank in MARKS]),
    "long, with codes": table("who,what,n1,code", [[*mark, NAMES.index(mark[1]) + 1] for mark in MARKS]),
    "numbered lines": "".join(f"{i}: {'>'.join(vote)}\n" for i, vote in enumerate(VOTES, 1)),
    "labelled lines": "".join(f"voter {i}: {' > '.join(vote)}\n" for i, vote in enumerate(VOTES)),
    "Clear Ballot": table(
        "BallotID," + ",".join(f"Choice_2_1:Mayor:{r}:Number of Winners 1:{n}:NON" for n in NAMES for r in range(1, 5)),
        [[i, *(int(rank == r) for rank in row for r in range(1, 5))] for i, row in enumerate(RANKS)],
    ),
}


@pytest.mark.parametrize("kind", READ)
def test_read_unaided(load, kind):
    ballots = load(READ[kind])
    assert (ballots.candidates, tally(ballots)) == (NAMES, Counter(VOTES))


ENDS = [[a, d] for a, _, _, d in VOTES]
# The table, the cause, the options that settle it, and how many choices of each vote it then gives.
REFUSED = {
    "a code": (table(f"{HEAD},Arm", beside(RANKS, 1, 2, 3, 4)), "without 'Arm'", {"ignore": "Arm"}, 4),
    "a rare flag": (table(f"{HEAD},Late", beside(RANKS, 1, *[0] * 19)), "without 'Late'", {"ignore": 5}, 4),
    "a score near the top": (table(f"{HEAD},Mood", beside(RANKS, 4, *[5] * 7)), "without 'Mood'", {"ignore": 5}, 4),
    "only zeros": (table(f"{HEAD},Mode", beside(RANKS, 0)), "a 0 may be a blank", {"ignore": 5}, 4),
    "two codes": (table(f"{HEAD},a,b", beside(beside(RANKS, 1, 2), 3, 2, 1)), "--columns 1-4", {"columns": "1-4"}, 4),
    "two rankings": (table(f"{HEAD},{HEAD}", PAIRS), "--columns 1-4: .*\n.*--columns 5-8", {"columns": "1-4"}, 4),
    "two spans": (table(f"Taste,,,,Price,,,\n{HEAD},{HEAD}", PAIRS), "'Taste', 'Price'", {"question": "taste"}, 4),
    "from 0": (table(HEAD, spelt(0, 1, 2, 3)), "--zero-based", {"zero_based": True}, 4),
    "99 for none": (table(HEAD, spelt(1, 2, 99, 99)), "--blank|--columns", {"blank": 99}, 2),
    "points": (table(",".join(f"Points [{n}]" for n in NAMES), spelt(4, 3, 2, 1)), "ratings", {"format": "ratings"}, 4),
    "1 is worst": (table(HEAD, spelt("4 (best)", 3, 2, "1 (worst)")), "1 is the worst", {"format": "ratings"}, 4),
    "last choice": (table("First choice,Last choice", ENDS), "from the bottom", {"ignore": "Last choice"}, 1),
    "least liked": (table("Most liked,Least liked", ENDS), "from the bottom", {"ignore": 2}, 1),
    "never": (table("First choice,Never", ENDS), "do not all name places", {"ignore": "Never"}, 1),
    "unknown headings": (table("Love,Hate", ENDS), "do not all name places", {"ignore": "Hate"}, 1),
    "padding": (
        table("1st,2nd,3rd,4th", [[a, b, "None", "None"] for a, b, *_ in VOTES]),
        "--blank",
        {"blank": "none"},
        2,
    ),
    "ages": (table("", beside(VOTES, *range(20, 80, 7))), "may or may not be counts", {"ignore": 5}, 4),
    "long, from 0": (table("a,b,c", [[v, n, r - 1] for v, n, r in MARKS]), "--zero-based", {"zero_based": True}, 4),
    "long, scores": (
        table("a,b,score", [[v, n, 5 - r] for v, n, r in MARKS]),
        "may not",
        {"format": "ratings", "long": [1, 2, 3]},
        4,
    ),
    "long, two contests": (
        table("voter,candidate,rank,contest", [*beside(MARKS, "Mayor"), [0, "Yew", 1, "Council"]]),
        "several contests",
        {"question": "Mayor"},
        4,
    ),
    "write-ins in two contests": (
        table(
            "",
            [
                *([a, b, "Fir", "Oak"] for a, b, *_ in VOTES[::2]),
                *([a, b, "Oak", "Write-in"] for a, b, *_ in VOTES[1::2]),
            ],
        ),
        "other columns lack",
        {"columns": [1, 2]},
        2,
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refused_until_an_option_settles_it(load, kind):
    text, cause, options, top = REFUSED[kind]
    with pytest.raises(SovcError, match=cause):
        load(text)
    assert tally(load(text, **options)) == Counter(vote[:top] for vote in VOTES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(HEAD, SCORES), "ratings on a scale"),
        (table(HEAD, spelt("Agree", "Neutral", "Disagree", "Strongly disagree")), "other columns lack"),
        (table(HEAD, spelt("I", "II", "III", "IV")), "--format ranks"),
        (table("id,Worst", enumerate(vote[3] for vote in VOTES)), "does not hold first choices"),
        (table("Precinct,Mayor,Levy", beside([["P1", vote[0]] for vote in VOTES], "For", "Against")), "columns lack"),
        (table("voter,choice", [mark[:2] for mark in MARKS]), "a row for each voter and candidate"),
        (table("a,b,c", [[v, NAMES.index(name) + 1, rank] for v, name, rank in MARKS]), "fit two ways"),
        ("40 Ash Birch\n25 Birch Ash\n", "a count and a ballot"),
        ("40 Ash,Birch\n25 Birch,Ash\n", "other columns lack"),
        ("id,ballot\n1,400:Ash>Birch\n2,300:Birch>Ash\n", "a count, an id or a rank"),
        ("Ash > Birch ^7 * 2\n", "weight"),
        ("Ash<Birch\nBirch<Ash\n", "best first"),
        ('[["Ash", "Birch"], ["Birch", "Ash"]]', "JSON"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_never_taken_for_rankings(load, text, cause):
    with pytest.raises(SovcError, match=cause):
        load(text)


def test_short_and_oddly_named_tables_keep_their_candidates(load):
    assert load("c1,c2\nK,J\nG,E\n", columns="1-2").candidates == ("E", "G", "J", "K")
    assert load("Price,Quality,Time\n" + "1,2,\n2,1,\n1,,2\n" * 4).candidates == ("Price", "Quality", "Time")
    assert load("J,E,F,I\nJ,,,\nJ,,,\nJ,E,,\nJ,E,I,F\n", candidates=[*"JEFI"]).voters == 5
    assert load("Item 11 > Item 12\nItem 12 > Item 5\nItem 1 > Item 3\n").voters == 3


def test_stray_marks_make_no_voters_or_candidates(load):
    ballots = load("id,1st,2nd\n-,,\n1,A,B\n2,B,undervote.\n")
    assert tally(ballots) == {("A", "B"): 1, ("B",): 1}
    assert tally(load("voter,item,rank\n1,A,1\n１,B,2\n2,B,1\n2.0,A,2\n", long=[1, 2, 3])) == {
        ("A", "B"): 1,
        ("B", "A"): 1,
    }
    with pytest.raises(SovcError, match="may be one name"):
        load("1st,2nd\nAsh,Elm\nElm,Ash.\n")


def test_every_column_is_accounted_for(load):
    ballots = load(
        table("Precinct,2nd choice,1st choice,Team,Spare,Votes,Age", [["P1", "B", "A", "Red", "", 3, 40]]), ignore="Age"
    )
    roles = ["an id, a time or another record", "ballots", "ballots", "no part of the ranking", "empty", "count"]
    assert [role for _, role in ballots.columns] == [*roles, "named by --ignore"]
    assert "'Team' (no part of the ranking)" in " ".join(ballots.notes)


def test_an_unknown_name_gets_the_nearest(load):
    text = table(",".join(f"{question} [{name}]" for question in ("Taste", "Price") for name in NAMES), PAIRS)
    for options, meant in (({"question": "Tatse"}, "'Taste'"), ({"ignore": "Price [Elk]"}, r"'Price \[Elm\]'")):
        with pytest.raises(SovcError, match=f"did you mean {meant}"):
            load(text, **options)


BOXES = {
    "1 and 0": table(HEAD, [[int(name in ticked) for name in NAMES] for ticked in SETS]),
    "x": table(f"id,{HEAD}", [[i, *("x" * (name in ticked) for name in NAMES)] for i, ticked in enumerate(SETS)]),
    "true": table(HEAD, [[name in ticked for name in NAMES] for ticked in SETS]),
    "codes": table(HEAD, [[(name in ticked) * str(i) for i, name in enumerate(NAMES, 1)] for ticked in SETS]),
    "labels": table(",".join(f"Pick - {n}" for n in NAMES), [[n * (n in ticked) for n in NAMES] for ticked in SETS]),
    "a list": table("id,Which?", [[i, '"' + ", ".join(ticked) + '"'] for i, ticked in enumerate(SETS)]),
    "long": table("voter,item", [[i, name] for i, ticked in enumerate(SETS) for name in ticked]),
}


@pytest.mark.parametrize("kind", BOXES)
def test_tick_boxes_are_approval_ballots_when_the_user_says_so(load, kind):
    with pytest.raises(SovcError, match="approval"):
        load(BOXES[kind])
    ballots = load(BOXES[kind], format="approval")
    assert ballots.approval and ballots.candidates == NAMES and not ballots.touched
    assert groups(ballots) == Counter((frozenset(ticked),) for ticked in SETS)


def test_sets_from_arrays_and_draws(load):
    expected = Counter((frozenset(ticked),) for ticked in SETS)
    boxes = np.array([[name in ticked for name in NAMES] for ticked in SETS])
    for source in (boxes, boxes.astype(int), SETS, [set(ticked) for ticked in SETS]):
        assert groups(read(source, format="approval", candidates=NAMES)) == expected
    draws = load("Date,Ball 1,Ball 2,Day\n2024-01-06,7,30,Sat\n2024-01-13,30,7,Sat\n", format="approval", candidates=49)
    assert groups(draws) == {(frozenset({"7", "30"}),): 2}


def test_ratings_are_rankings_with_ties(load):
    expected = Counter(
        tuple(frozenset(n for n, s in zip(NAMES, row) if s == score) for score in sorted(set(row), reverse=True))
        for row in SCORES
    )
    assert groups(load(table(HEAD, SCORES), format="ratings")) == expected
    with pytest.raises(SovcError, match="'Height' never has more than one rank"):
        load(table(f"{HEAD},Height", beside(SCORES, 31, 64)), format="ratings")


def test_abif_and_the_condorcet_format(load):
    abif = "@title: Lunch\n=A:[Ash, the tall]\n=B:[Birch]\n=C:[Cedar]\n4:A/5>B/2=C/2 # most\n2: C/1, B/3\n1:A\n"
    ash, birch, cedar = (frozenset([name]) for name in ("Ash, the tall", "Birch", "Cedar"))
    assert groups(load(abif, "poll.abif")) == {(ash, birch | cedar): 4, (birch, cedar): 2, (ash,): 1}
    votes = "#/Candidates: Cedar; Birch; Yew\nCedar > Birch * 42\na, b || Cedar > Birch # one more\n/EMPTY/ * 2\n"
    ballots = load(votes, "poll.cvotes")
    assert (ballots.candidates, tally(ballots)) == (("Cedar", "Birch", "Yew"), {("Cedar", "Birch"): 43, (): 2})
    assert tally(read(["40: A > B", "2: B > A"])) == {("A", "B"): 40, ("B", "A"): 2}


@pytest.fixture
def workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("python_calamine")

    def workbook(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "poll.xlsx")
        return tmp_path / "poll.xlsx"

    return workbook


def test_the_sheet_is_never_guessed(workbook, capsys):
    assert tally(read(workbook(About=[["Our poll"], ["Held in May"]], Votes=[NAMES, *RANKS]))) == Counter(VOTES)
    path = workbook(May=[NAMES, *RANKS[:9]], June=[NAMES, *RANKS])
    with pytest.raises(SovcError, match="'May', 'June'; choose one with --sheet"):
        read(path)
    with pytest.raises(SovcError, match="did you mean 'June'"):
        read(path, sheet="Juen")
    assert main(["rankings", str(path), "--sheet", "june", "--top", "1"]) == 0
    assert capsys.readouterr().out.startswith("40 voters")


@pytest.mark.parametrize(("cell", "cause"), [("#REF!", "row 42: '#REF!'"), ("=1+2", "cell D42 has no saved value")])
def test_a_broken_cell_is_not_a_blank(workbook, cell, cause):
    with pytest.raises(SovcError, match=cause):
        read(workbook(Votes=[NAMES, *RANKS, [1, 2, None, cell]]))


def test_spreadsheets_that_cannot_be_read(workbook, tmp_path, monkeypatch):
    path = workbook(Votes=[NAMES, *RANKS])
    far, cut = tmp_path / "far.xlsx", tmp_path / "cut.xlsx"
    cut.write_bytes(path.read_bytes()[:-200])
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(far, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b'r="D41"', b'r="XFD1048576"'))
    with pytest.raises(SovcError, match="cannot be opened"):
        read(cut)
    with pytest.raises(TooLargeError, match="16,384 columns"):
        read(far)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(SovcError, match=r"pip install .*spreadsheets"):
        read(path)
