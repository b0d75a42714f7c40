"""Point groups against the published character tables, the definition of the transform, and their own matrices."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from fourier_checks import check_on_samples, check_transform, close, digest
from group_checks import numpy_plan

import sovc
from sovc.cli.main import main
from sovc.names.lookup import find_domain

GOLDEN = json.loads((Path(__file__).parent / "golden_point_groups.json").read_text())
VALUES = {"p": (1 + 5**0.5) / 2, "q": (5**0.5 - 1) / 2, "r": 2**0.5, "s": 3**0.5, "i": 1j}
VALUES |= {"w": np.exp(2j * np.pi / 3), "W": np.exp(-2j * np.pi / 3)}
DIHEDRAL_3 = "A1 1 1 1; A2 1 1 -1; E 2 -1 0"
DIHEDRAL_4 = "A1 1 1 1 1 1; A2 1 1 1 -1 -1; B1 1 -1 1 1 -1; B2 1 -1 1 -1 1; E 2 0 -2 0 0"
DIHEDRAL_5 = "A1 1 1 1 1; A2 1 1 1 -1; E1 2 q -p 0; E2 2 -p q 0"
DIHEDRAL_6 = (
    "A1 1 1 1 1 1 1; A2 1 1 1 1 -1 -1; B1 1 -1 1 -1 1 -1; B2 1 -1 1 -1 -1 1; E1 2 1 -1 -2 0 0; E2 2 -1 -1 2 0 0"
)
CYCLIC_4 = "A 1 1 1 1; B 1 -1 1 -1; 1E 1 -i -1 i; 2E 1 i -1 -i"
CUBIC = "A1 1 1 1 1 1; A2 1 1 1 -1 -1; E 2 -1 2 0 0; T1 3 0 -1 1 -1; T2 3 0 -1 -1 1"
TABLES = {
    "C1": ("E", "A 1"),
    "C2": ("E C2", "A 1 1; B 1 -1"),
    "C3": ("E C3 C3^2", "A 1 1 1; 1E 1 W w; 2E 1 w W"),
    "C4": ("E C4 C2 C4^3", CYCLIC_4),
    "S4": ("E S4 C2 S4^3", CYCLIC_4),
    "C6": (
        "E C6 C3 C2 C3^2 C6^5",
        "A 1 1 1 1 1 1; B 1 -1 1 -1 1 -1; 1E1 1 -w W -1 w -W; 2E1 1 -W w -1 W -w; 1E2 1 W w 1 W w; 2E2 1 w W 1 w W",
    ),
    "C2v": ("E C2 σv(xz) σv(yz)", "A1 1 1 1 1; A2 1 1 -1 -1; B1 1 -1 1 -1; B2 1 -1 -1 1"),
    "C3v": ("E 2C3 3σv", DIHEDRAL_3),
    "C4v": ("E 2C4 C2 2σv 2σd", DIHEDRAL_4),
    "C6v": ("E 2C6 2C3 C2 3σv 3σd", DIHEDRAL_6),
    "D2": ("E C2(z) C2(y) C2(x)", "A 1 1 1 1; B1 1 1 -1 -1; B2 1 -1 1 -1; B3 1 -1 -1 1"),
    "D3": ("E 2C3 3C2", DIHEDRAL_3),
    "D4": ("E 2C4 C2 2C2' 2C2''", DIHEDRAL_4),
    "D5": ("E 2C5 2C5^2 5C2", DIHEDRAL_5),
    "D6": ("E 2C6 2C3 C2 3C2' 3C2''", DIHEDRAL_6),
    "D2d": ("E 2S4 C2 2C2' 2σd", DIHEDRAL_4),
    "D4d": (
        "E 2S8 2C4 2S8^3 C2 4C2' 4σd",
        "A1 1 1 1 1 1 1 1; A2 1 1 1 1 1 -1 -1; B1 1 -1 1 -1 1 1 -1; B2 1 -1 1 -1 1 -1 1; E1 2 r 0 -r -2 0 0;"
        "E2 2 0 -2 0 2 0 0; E3 2 -r 0 r -2 0 0",
    ),
    "D6d": (
        "E 2S12 2C6 2S4 2C3 2S12^5 C2 6C2' 6σd",
        "A1 1 1 1 1 1 1 1 1 1; A2 1 1 1 1 1 1 1 -1 -1; B1 1 -1 1 -1 1 -1 1 1 -1; B2 1 -1 1 -1 1 -1 1 -1 1;"
        "E1 2 s 1 0 -1 -s -2 0 0; E2 2 1 -1 -2 -1 1 2 0 0; E3 2 0 -2 0 2 0 -2 0 0; E4 2 -1 -1 2 -1 -1 2 0 0;"
        "E5 2 -s 1 0 -1 s -2 0 0",
    ),
    "T": ("E 4C3 4C3^2 3C2", "A 1 1 1 1; 1E 1 W w 1; 2E 1 w W 1; T 3 0 0 -1"),
    "Td": ("E 8C3 3C2 6S4 6σd", CUBIC),
    "O": ("E 8C3 3C2 6C4 6C2'", CUBIC),
    "I": ("E 12C5 12C5^2 20C3 15C2", "A 1 1 1 1 1; T1 3 p -q 0 -1; T2 3 -q p 0 -1; G 4 -1 -1 1 0; H 5 0 0 -1 1"),
}
DOUBLED = {  # The rotations, and the other classes.
    "Ci": ("C1", "i"),
    "Cs": ("C1", "σh"),
    "C2h": ("C2", "i σh"),
    "C3h": ("C3", "σh S3 S3^5"),
    "S6": ("C3", "i S6^5 S6"),
    "C4h": ("C4", "i S4^3 σh S4"),
    "C6h": ("C6", "i S3^5 S6^5 σh S6 S3"),
    "D2h": ("D2", "i σ(xy) σ(xz) σ(yz)"),
    "D3h": ("D3", "σh 2S3 3σv"),
    "D3d": ("D3", "i 2S6 3σd"),
    "D4h": ("D4", "i 2S4 σh 2σv 2σd"),
    "D5h": ("D5", "σh 2S5 2S5^3 5σv"),
    "D5d": ("D5", "i 2S10^3 2S10 5σd"),
    "D6h": ("D6", "i 2S3 2S6 σh 3σd 3σv"),
    "Th": ("T", "i 4S6^5 4S6 3σh"),
    "Oh": ("O", "i 8S6 3σh 6S4 6σd"),
    "Ih": ("I", "i 12S10^3 12S10 20S6 15σ"),
}


def unbuilt(symbol, **options):
    name = f"Point({symbol})"
    return sovc.plan(name, irreps=list(find_domain(name, **options).irreps), **options)


def published(symbol):
    if symbol in DOUBLED:
        (classes, names, table), others = published(DOUBLED[symbol][0]), DOUBLED[symbol][1].split()
        marks = ("g", "u") if others[0] == "i" else ("'", "''")
        return classes + others, [name + mark for mark in marks for name in names], np.kron([[1, 1], [1, -1]], table)
    classes, rows = TABLES[symbol][0].split(), [row.split() for row in TABLES[symbol][1].split(";")]
    values = VALUES | {f"-{letter}": -value for letter, value in VALUES.items()}
    return classes, [row[0] for row in rows], np.array([[values.get(x) or int(x) for x in row[1:]] for row in rows])


def by_matrices(fft):
    return lambda left, right: fft.index(fft.cartesian(left) @ fft.cartesian(right))[..., None]


@pytest.mark.parametrize("symbol", [*TABLES, *DOUBLED])
def test_the_published_table(symbol):
    found, (classes, names, table) = unbuilt(symbol).character_table(), published(symbol)
    assert (found.class_names, found.irrep_names) == (classes, names)
    close(found.table, table)


@pytest.mark.parametrize(
    ("symbol", "x", "y", "z"),
    [
        ("C2v", "B1", "B2", "A1"),
        ("D2h", "B3u", "B2u", "B1u"),
        ("Cs", "A'", "A'", "A''"),
        ("C2h", "Bu", "Bu", "Au"),
        ("D4d", "E1", "E1", "B2"),
        ("D7h", "E1'", "E1'", "A2''"),
        ("S8", "E1", "E1", "B"),
        ("Td", "T2", "T2", "T2"),
        ("Ih", "T1u", "T1u", "T1u"),
    ],
)
def test_the_irreducibles_of_the_coordinates(symbol, x, y, z):
    fft = unbuilt(symbol, real=True)
    diagonals = fft.cartesian(fft.elements()).diagonal(axis1=1, axis2=2)
    shares = {irrep.name: fft.character(irrep.name, fft.elements()) @ diagonals for irrep in fft.irreps}
    assert [[name for name in shares if shares[name][axis] > 1e-9] for axis in range(3)] == [[x], [y], [z]]


@pytest.mark.parametrize("symbol", ["C4v", "D4h", "C6v", "D6h"])
def test_b1_is_symmetric_about_the_x_axis(symbol):
    fft, flip = unbuilt(symbol), np.diag([1, -1, 1 if symbol[0] == "C" else -1])
    assert all(fft.character(each, flip) == (-1) ** ("2" in each.name) for each in fft.irreps if each.dim == 1)


@pytest.mark.parametrize("symbol", GOLDEN)
def test_the_transform_and_its_pinned_basis(symbol):
    fft = numpy_plan(f"Point({symbol})")
    forms = [fft, *[numpy_plan(f"Point({symbol})", real=True)] * fft.is_complex]
    for form, expected in zip(forms, GOLDEN[symbol], strict=True):
        check_transform(form, by_matrices(fft))
        found = digest(form)
        assert found[:2] == expected[:2] and found[2:] == pytest.approx(expected[2:4], abs=1e-6)
        assert np.cos(np.arange(9 * fft.size)) @ form.cartesian(fft.elements()).ravel() == pytest.approx(expected[4])


@pytest.mark.parametrize("name", ["D250d", "C301h"])
def test_a_long_axis(name):
    fft = numpy_plan(name)
    check_on_samples(fft, by_matrices(fft))


@pytest.mark.parametrize(("name", "chosen"), [("Oh", ["t1u", "A2g", "T2g"]), ("C5h", ["2E1'", 'A"', "1E2′"])])
def test_chosen_blocks(name, chosen):
    whole, part = numpy_plan(name), numpy_plan(name, irreps=chosen)
    f = np.cos(np.arange(whole.size) ** 2.0)
    blocks, found = whole.blocks(whole.forward(f)), part.blocks(part.forward(f))
    assert list(found) == [label for label in blocks if label in found] and len(found) == 3
    for label, block in found.items():
        close(block, blocks[label])


def test_it_is_a_group_like_any_other(tmp_path, capsys):
    fft = pickle.loads(pickle.dumps(sovc.plan("Td")))
    check_transform(fft, by_matrices(fft))
    assert numpy_plan("OhxC2").irrep("T1u x k=1").dim == 3
    orbit = numpy_plan("Oh", subgroup=[[[0, -1, 0], [1, 0, 0], [0, 0, 1]], np.diag([1, -1, 1])])
    assert [irrep.name for irrep in orbit.irreps] == ["A1g", "Eg", "T1u"]
    assert np.abs(orbit.cartesian(orbit.elements())[:, :, 2].sum(axis=0)).max() == 0
    counts = []
    for name in ("Td", "S4"):
        assert not main(["stats", "--group", name, "--json"])
        counts.append(json.loads(capsys.readouterr().out))
    assert all(counts[0][key] == counts[1][key] for key in ("adds", "mults"))


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        *[(typed, "D6h") for typed in ("d6h", "D_{6h}", "D₆ₕ", "Point(D6h)")],
        *[(typed, "Cs") for typed in ("C1h", "C1v", "Point(S1)")],
        ("C3i", "Point(S6)"),
        ("Point(S2)", "Ci"),
        ("Point(S3)", "C3h"),
        ("Point(D1)", "Point(C2)"),
        ("D1d", "C2h"),
        *[(name, name) for name in ("D3", "C5", "S4", "S6", "Dih6", "Point(D3)", "IhxPoint(C3)")],
    ],
)
def test_spellings(typed, name):
    assert find_domain(typed).name == name


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sovc.plan("D6v"), "no point group 'D6v'"),
        (lambda: sovc.plan("C0v"), "any n from 1"),
        (lambda: sovc.plan("Point(A5)"), "no point group"),
        (lambda: sovc.plan("D∞h"), "infinite"),
        (lambda: sovc.plan(f"D{10**30}h"), "too large"),
        (lambda: unbuilt("C3").irrep("E"), "it has A, 1E, 2E"),
        (lambda: unbuilt("C3").cartesian([3]), "from 0 to 2"),
        (lambda: unbuilt("C3").index(-np.eye(3)), r"is not in Point\(C3\)"),
        (lambda: numpy_plan("S4").cartesian([0, 1, 2, 3]), r"Point\(S4\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sovc.SovcError, match=message):
        call()
