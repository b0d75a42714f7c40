"""Files as tabulators, survey tools and the formats' specifications write them, and the advice of a refusal."""

import io
import random
import re
import shlex
import zipfile
from collections import Counter

import pytest
from elections import tally

from sovc.cli.main import main
from sovc.rankings import read
from sovc.support.errors import SovcError

NAMES = ("Ash", "Birch", "Cedar")
_RANDOM = random.Random(1)
VOTES = [tuple(_RANDOM.sample(NAMES, 3)) for _ in range(30)]
RANKS = [[vote.index(name) + 1 for name in NAMES] for vote in VOTES]
PLACES, HEAD = "1st choice,2nd choice,3rd choice", ",".join(NAMES)
FEW = {("Ash", "Birch"): 12, ("Birch",): 5, ("Cedar", "Ash", "Birch"): 7}
BODY = "3 1\n12 1 2 0\n5 2 0\n7 3 1 2 0\n0\n"


def table(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.fixture
def load(tmp_path):
    def load(data, name="b.csv", **options):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return read(tmp_path / name, **options)

    return load


FORMATS = {
    "tokens.abif": '=A:[Ash]\n="Bö":[Birch]\n=C:[Cedar]\n12: A > "Bö"\n5: "Bö"\n7: C > A > [Birch]\n',
    "comments.abif": '{"title": "x"}\n12: Ash > Birch #1st ward\n5: Birch# see [1]\n'
    '7: Cedar/5, Birch/1, Ash/3 : {"a": 1}\n',
    "comments.cvotes": "Ash > Birch * 12 # see [1]\nBirch * 5# second\nx, y || Cedar > Ash > Birch * 7\n",
    "comments.txt": "12: Ash > Birch #1st ward\n5: Birch\n7: Cedar > Ash > Birch\n",
    "parties.blt": BODY + '"Ash" "Green"\n"Birch" "Red"\n"Cedar" ""\n"Ward 1"\n',
    "comments.blt": BODY + "".join(f"# ALTERNATIVE NAME {i}: {name}\n" for i, name in enumerate(NAMES, 1)) + "Ward 1\n",
    "one line.blt": '3 1 12 1 2 0 5 2 0 7 3 1 2 0 0 "Ash" "Birch" "Cedar" "Ward 1"',
    "ids.blt": "3 1\n-2\n(a) 12 1 2 0\n(b) 5 2 0 # x\n7 3 1 2\n0\nAsh\nBirch\nCedar\nWard\n",
    "council.csv": "3,1,\n12,1,2,\n5,2,\n7,3,1,2,\n"
    + "".join(f'"Candidate {i}","{name}","Party",\n' for i, name in enumerate(NAMES, 1))
    + '"Ward 1",',
    "votekit.csv": "VoteKit RankProfile,v2\nCandidates\n(Ash:str:A),(Birch:str:B),(Cedar:str:C)\n"
    "Max Ranking Length\n3\nIncludes Voter Set\nFalse\n=,=,=\n"
    "Ranking_1,Ranking_2,Ranking_3,&,Weight,&\n{'A'},{'B'},,&,12.0,&\n"
    "{'B'},{},{},&,5.0,&\n{'C'},{'A'},{'B'},&,7.0,&\n",
    "empty.cat": "# DATA TYPE: cat\n"
    + "".join(f"# ALTERNATIVE NAME {i}: {name}\n" for i, name in enumerate(NAMES, 1))
    + "12: {}, 1, 2\n5: {}, {}, 2\n7: 3, 1, 2\n",
}


@pytest.mark.parametrize("name", FORMATS)
def test_formats_as_specified(load, name):
    ballots = load(FORMATS[name], name)
    assert (ballots.candidates, tally(ballots)) == (NAMES, FEW)


TABLES = {
    "ids on some ballots": table(
        PLACES, [[f"{n} (4100)" if i % 2 and n == "Ash" else n for n in v] for i, v in enumerate(VOTES)]
    ),
    "name and rank": table(
        "id,Feedback", [[i, '"' + "\n".join(map("{}: {}".format, NAMES, r)) + '"'] for i, r in enumerate(RANKS)]
    ),
    "German ranks": table(
        ",".join(f"Bäume [{n}]" for n in NAMES), [[f"{rank}. Wahl" for rank in row] for row in RANKS]
    ),
    "French places": table("1er choix,2e choix,3e choix", VOTES),
    "Swedish places": table("Val 2,Val 1,Val 3", [[b, a, c] for a, b, c in VOTES]),
    "Japanese places": table("第1希望,第2希望,第3希望", VOTES),
    "previews": table(f"Status,{HEAD}", [["Survey Preview", 1, 2, 3], *(["IP Address", *row] for row in RANKS)]),
    "numbered previews": table(f"Response Type,{HEAD}", [[1, 1, 2, 3], *([0, *row] for row in RANKS)]),
    "LimeSurvey": table(
        "Response ID,Trees [Rank 1],Trees [Rank 2],Trees [Rank 3]", [[i, *v] for i, v in enumerate(VOTES)]
    ),
    "a contest after the place": table("Choice 1 - Mayor,Choice 2 - Mayor,Choice 3 - Mayor", VOTES),
    "ranks after names": table(",".join(f"{name}_rank" for name in NAMES), RANKS),
    "lists from Python": table("id,ranking", [[i, f'"{list(vote)}"'] for i, vote in enumerate(VOTES)]),
    "bars in a cell": table("id,Order", [[i, "|".join(vote)] for i, vote in enumerate(VOTES)]),
    "more semicolons than commas": table("ranking,Status", [[";".join(vote) + ";", 0] for vote in VOTES]),
    "a rule of dashes": table(f"{HEAD}\n---,---,---", RANKS),
    "a spanning question out of order": table(
        "Start Date,,Rank them,\n," + HEAD, [["2024-05-01 10:00", *row] for row in RANKS]
    ),
    "two-cell title": table(f"Exported,2024-05-01\n{HEAD}", RANKS),
}


@pytest.mark.parametrize("kind", TABLES)
def test_tables_are_read_unaided(load, kind):
    ballots = load(TABLES[kind])
    assert (ballots.candidates, tally(ballots)) == (NAMES, Counter(VOTES))


@pytest.mark.parametrize("style", ["{}", "Rank these - {}", "Rank these [{}]"])
def test_a_seldom_ranked_candidate_with_the_name_of_a_record_is_kept(load, style):
    names, rows = ("Pay", "Team", "Commute time"), [[1, 2, ""], [2, 1, ""]] * 9 + [[2, 3, 1]]
    assert load(table(",".join(map(style.format, names)), rows)).candidates == names


def test_a_short_table_of_places_is_not_long_form(load):
    with pytest.raises(SovcError, match="--ignore 4: 4 voters"):
        load("Ash,Birch,Cedar,1\nAsh,Cedar,Birch,2\nBirch,Ash,Cedar,1\nBirch,Cedar,Ash,2\n")


def test_numeric_ids_and_overvotes_in_one_cell(load):
    ids = dict(zip(NAMES, ["310442", "310577", "Write-in"]))
    heading = ",".join(f"DEM Mayor Choice {place} of 3 Citywide (01111{place})" for place in (1, 2, 3))
    assert tally(load(table(heading, [map(ids.get, v) for v in VOTES]))) == Counter(
        tuple(map(ids.get, v)) for v in VOTES
    )
    for sign in "\n|":
        ballots = load(table(PLACES, [*VOTES, [f'"Ash{sign}Birch"', "Cedar"]]))
        assert ballots.candidates == NAMES and ballots.touched == {"overvotes": 1}


@pytest.mark.parametrize(
    ("names", "encoding", "named"),
    [
        ("Берёза Дуб Сосна", "cp1251", None),
        ("Hélène José Peña", "cp1252", None),
        ("Ann Bo José", "cp1252", None),
        ("Ann Bo Muñoz", "cp1252", None),
        ("Chloé Léa Noël", "cp1252", None),
        ("さとう 田中 鈴木", "cp932", None),
        ("Ana Michał Łucja", "cp1250", "cp1250"),
    ],
)
def test_encodings(load, names, encoding, named):
    text = table(PLACES, [[names.split()[NAMES.index(name)] for name in vote] for vote in VOTES])
    assert load(text.encode(encoding), encoding=named).candidates == tuple(names.split())


REFUSED = {
    "Swedish ranks": table(HEAD, [[f"Val {rank}" for rank in row] for row in RANKS]),
    "a last column": table(f"{HEAD},Wave", [[*row, 4] for row in RANKS]),
    "an accent": table(PLACES, [*VOTES[:-1], [name.replace("Cedar", "Cédar") for name in VOTES[-1]]]),
    "ranks or orderings": table("", RANKS),
    "weights or counts": table(f"{HEAD},Weight", [[*row, 1500 + 7 * (i % 5)] for i, row in enumerate(RANKS)]),
    "counts": table("", [[*vote, count] for vote, count in Counter(VOTES).items()]),
    "two contests": table(
        f"{PLACES},Council 1st choice,Council 2nd choice", [[*v, *"XY"[:: 1 - i % 2 * 2]] for i, v in enumerate(VOTES)]
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_advice_works_as_it_is_printed(load, tmp_path, capsys, kind):
    with pytest.raises(SovcError, match="30 voters, 3 candidates") as error:
        load(REFUSED[kind])
    for flags, outcome in re.findall(r"(?m)^  (--.*): ([\d,]+ voters, \d+ candidates)", str(error.value)):
        assert main(["rankings", str(tmp_path / "b.csv"), "--replicates", "0", *shlex.split(flags)]) == 0
        assert capsys.readouterr().out.startswith(outcome)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(PLACES, [*VOTES, ["Ash / Birch", "Cedar"], VOTES[0]]), "several names"),
        (table(PLACES, [*VOTES, ["Ash", "DEM Birch", "Cedar"]]), "may be one name"),
        (table(PLACES, [*VOTES, *([*vote[:2], "keine Angabe"] for vote in VOTES)]), "stand for a blank"),
        ("ranking,share\nA>B,45%\nB>A,55%\n", "may or may not be counts"),
        ("Item,Al,Bo,Cy\nTea,1,2,3\nMilk,2,3,1\nCola,3,1,2\n", "a row for each candidate"),
        (table(PLACES, [*VOTES, ["Ash", "Birhc", "Cedar"]]), "may be one name"),
        (table("Which? (select all that apply)", [[";".join(vote[:2])] for vote in VOTES]), "ticked boxes"),
        (table("id,Stars", [[i, '"Ash: 5\nBirch: 3"' if i % 2 else '"Ash: 2\nBirch: 2"'] for i in range(9)]), "a rank"),
    ],
    ids=lambda value: value[-14:],
)
def test_no_candidate_is_invented(load, text, cause):
    with pytest.raises(SovcError, match=cause):
        load(text)


@pytest.mark.parametrize("more", ["Overall", "How hungry are you?", "Satisfaction", "Town,Mood"])
def test_another_question_on_the_same_scale_is_no_candidate(load, more):
    rows = [[*(4 - rank for rank in row), *["Leeds"] * ("," in more), 1 + i % 3] for i, row in enumerate(RANKS)]
    with pytest.raises(SovcError, match="several questions"):
        load(table(f"{HEAD},{more}", rows), format="ratings")
    assert tally(load(table(f"{HEAD},{more}", rows), format="ratings", columns="1-3")) == Counter(VOTES)


def test_a_comma_in_a_weight_is_a_decimal_point_unless_it_may_mark_thousands(load):
    assert load("Ash;Birch;w\n1;2;1,523\n2;1;0,874\n", weight="w").weights.tolist() == [1.523, 0.874]
    with pytest.raises(SovcError, match="line 2: '1,523', for 'w', is not clear"):
        load("Ash;Birch;w\n1;2;1,523\n2;1;874\n", weight="w")


def test_an_error_cell_is_seen_however_the_xml_is_written(load):
    book, saved, edited = pytest.importorskip("openpyxl").Workbook(), io.BytesIO(), io.BytesIO()
    pytest.importorskip("python_calamine")
    for row in [PLACES.split(","), ["Ash", "#REF!", "Cedar"], *VOTES]:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited, "w") as new:
        for member in old.namelist():
            new.writestr(member, old.read(member).replace(b'<c r="B2" t="e"', b'<c t="e" r="B2"'))
    with pytest.raises(SovcError, match="row 2: unknown candidate '#REF!'"):
        load(edited.getvalue(), "b.xlsx")
