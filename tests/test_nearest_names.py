"""An unknown name gets the nearest valid ones."""

import pytest
from definitions import planned

import sovc
from sovc.cli.main import main
from sovc.names.lookup import find_domain
from sovc.names.suggestions import SPELLINGS, suggest_group


@pytest.mark.parametrize(
    "name, nearest",
    [
        ("Dihedral5", "Dih5"),
        ("Dhi7", "Dih7"),
        ("SymmetricGroup(6)", "S6"),
        ("LG2(7)", "GL2(7)"),
        ("GL2[7]", "GL2(7)"),
        ("S3xCyclc4", "S3xC4"),
        ("L2(7)", "PSL2(7)"),
        ("Dihedrel5", "Dih5"),
        ("Hies(5)", "Heis(5)"),
    ],
)
def test_groups(name, nearest):
    with pytest.raises(sovc.SovcValueError, match="did you mean") as caught:
        sovc.plan(name)
    assert f"did you mean {nearest!r}" in str(caught.value)


@pytest.mark.parametrize(
    "name",
    [
        *["G2", "E8", "F5", "F20", "H2", "M11", "J1", "Co1", "SD16", "QD16", "Sz(8)", "SO3", "SU2", "O3", "U3(3)"],
        *["Sp4(2)", "SU3(3)", "PSU3(3)", "AGL2(3)", "ASL2(3)", "Semidihedral16", "DihedralGroup(8)", "S3xM11", "He3"],
    ],
)
def test_another_group_is_never_offered_for_a_well_known_name(name):
    assert suggest_group(name) == ""


def test_nothing_is_offered_for_what_resembles_nothing():
    assert suggest_group("monster") == suggest_group("") == suggest_group("9" * 10**6) == ""


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_what_is_offered_exists(spelling):
    assert (
        find_domain(
            spelling.format(*((2, 3) if spelling.count("{}") > 1 else (8,) if spelling == "Q{}" else (3,)))
        ).size
        > 1
    )


@pytest.mark.parametrize(
    "call, nearest",
    [
        (lambda: sovc.plan("D4", chain="wraeth"), "wreath"),
        (lambda: sovc.plan("GL2(3)", chain="Borel"), "borel"),
        (lambda: sovc.plan("S4", order="coset"), "cosets"),
        (lambda: sovc.plan("S4", dtype="flaot32"), "float32"),
        (lambda: sovc.plan("S4", irreps=[(3, 1, 1)]), "(3, 1)"),
        (lambda: planned("S4").forward(range(24), norm="orthonormal"), "ortho"),
    ],
)
def test_options_and_labels(call, nearest):
    with pytest.raises(sovc.SovcError, match="did you mean") as caught:
        call()
    assert nearest.replace(" ", "") in str(caught.value).partition("did you mean")[2].replace(" ", "")


@pytest.mark.parametrize(
    "line, nearest",
    [
        ("stat -g S4", "stats"),
        ("stats --gruop S4", "--group"),
        ("stats -g S4 --jsno", "--json"),
        ("stats -g S4 --factorization papre", "paper"),
    ],
)
def test_command_lines(line, nearest, capsys):
    assert main(line.split()) == 2
    assert f"did you mean {nearest!r}" in capsys.readouterr().err
