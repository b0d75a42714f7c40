"""Names of groups: spellings, mistakes, limits, and the frozen order, labels and basis of each family."""

import json
import random
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from chains import every_point, on_chain
from group_checks import numpy_plan

import sovc
from sovc.names.lookup import find_domain
from sovc.planner.sov.sweeping import compile_program
from sovc.support.errors import SovcError, SovcTypeError, SovcValueError, TooLargeError
from sovc.targets.c.emit import check_style

GOLDEN = json.loads(Path(__file__).with_name("golden_numerical_bases.json").read_text())


@pytest.mark.parametrize(
    ("spelling", "name", "size"),
    [
        ("s_5", "S5", 120),
        (" a 5 ", "A5", 60),
        ("A2", "A2", 1),
        ("gl(2, 5)", "GL2(5)", 480),
        ("GL_2(4)", "GL2(4)", 180),
        ("SL(2,7)", "SL2(7)", 336),
        ("SL1(5)", "SL1(5)", 1),
        ("c012", "C12", 12),
        ("DIH5", "Dih5", 10),
        ("f4", "F4", 1152),
        ("S3 x C4", "S3xC4", 24),
        ("B2 × GL2(2)", "B2xGL2(2)", 48),
        ("C3 wr S3", "C3wrS3", 162),
        ("C2xC2wrC3", "C2xC2wrC3", 48),
        ("(C2xC2)wrC2", "(C2xC2)wrC2", 32),
        ("C2wrC2wrC2", "C2wrC2wrC2", 128),
        ("C2wrA2", "C2wrA2", 4),
        ("s10/s7", "S10/S7", 720),
        ("S200/S198", "S200/S198", 39_800),
        ("GL(3,2)/GL(2,2)", "GL3(2)/GL2(2)", 28),
        ("GL2(2)/GL1(2)", "GL2(2)/GL1(2)", 6),
        ("f4/b3", "F4/B3", 24),
        ("S3xC4/S3", "S3xC4/S3", 4),
    ],
)
def test_spellings(spelling, name, size):
    space = find_domain(spelling)
    assert (space.name, space.size) == (name, size)
    assert find_domain(space.recipe).name == name


@pytest.mark.parametrize(
    ("name", "chain", "message"),
    [
        ("GL2(6)", "standard", "prime power"),
        ("SL2(1)", "standard", "prime power"),
        *((name, "standard", "at least 1") for name in ["C0", "S0", "A0", "Dih0", "GL0(2)"]),
        *((name, "standard", "unknown group") for name in ["", "E9", "S3x", "(S3", "S5/", "S-1", "S٣", "GL2_5"]),
        *((name, "standard", "not a subgroup") for name in ["S5/S6", "S5/B3", "GL3(2)/GL2(3)", "C12/C5"]),
        ("GL2(3)/GL1(3)", "borel", "not a subgroup in the borel chain"),
        ("GL2(3)", "wreath", "standard, borel"),
        ("Q7", "standard", "multiple of 4"),
        ("C4", "borel", "no chain 'borel'"),
        ("S3xC2", "borel", "no chain 'borel'"),
    ],
)
def test_mistakes_are_named(name, chain, message):
    with pytest.raises(SovcValueError, match=message):
        find_domain(name, chain)


@pytest.mark.parametrize("arguments", [(5,), (None,), (b"S5",), (["S5"],), ("S5", None)], ids=str)
def test_wrong_types(arguments):
    with pytest.raises(SovcTypeError):
        find_domain(*arguments)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("S1000000", r"10\^5565709"),
        ("GL9(9)", r"10\^77"),
        ("C" + "9" * 20, "99,999,999,999,999"),
        ("A11/A9", "19,958,400"),
        ("Dih" + "9" * 10, "translations"),
        ("C2^1001", "1,000 factors"),
        ("S5wrC100", r"10\^210"),
        ("GL" + "9" * 150 + "(2)", r"10\^"),
        ("GL2(" + "9" * 150 + ")", "2,048"),
    ],
    ids=lambda text: text[:16],
)
def test_large_groups_are_refused_with_their_size(name, size):
    with pytest.raises(TooLargeError, match=size):
        find_domain(name)


def test_a_named_group_is_sized_without_listing_it(monkeypatch):
    monkeypatch.setattr("sovc.families.finite.loading.load_tower", lambda *_, **__: pytest.fail("it was listed"))
    assert find_domain("SL3(4)", "borel").describe().endswith("of order 60,480")
    with pytest.raises(TooLargeError, match="--style flat"):
        check_style(find_domain("SL3(5)"), "flat")
    for refuse in (sovc.plan, lambda name, **options: compile_program(find_domain(name), **options)):
        with pytest.raises(TooLargeError, match="the paper's words"):
            refuse("GL3(4)", factorization="paper")


def test_huge_orders_are_described_briefly():
    assert (
        find_domain("S200/S198")
        .describe()
        .endswith("cosets of S198 in the symmetric group on 200 points, of order about 7.89e374")
    )
    assert find_domain("S20").describe().endswith("of order 2,432,902,008,176,640,000")


def test_elements_and_labels_are_checked():
    chain = on_chain("SL2(3)").chain
    for elements in ([[2, 0], [0, 1]], [[1, 0], [0, 65537]], [[1, 0], [0]], [1, 0, 0, 1], [[1.0, 0], [0, 1]]):
        with pytest.raises(SovcError):
            chain.check_elements(elements)
    for label in (7, -1, True, (0,), "0", 1.5):
        with pytest.raises(SovcValueError, match="0 to 6"):
            chain.find_irrep(label)


def test_garbage_names_give_a_space_or_a_sovc_error():
    chance, accepted = random.Random(7), 0
    pieces = [
        *"SBDAC/x(),_ -.\0\ud800²",
        "GL",
        "SL",
        "Dih",
        "wr",
        "H",
        "0",
        "3",
        "2",
        "C2",
        "S3",
        "9" * 20,
        ".json",
        "(" * 90,
    ]
    for _ in range(4000):
        try:
            accepted += find_domain("".join(chance.choices(pieces, k=chance.randint(1, 5)))).size > 0
        except SovcError:
            continue
    assert accepted > 20


def test_resolving_imports_no_sympy():
    code = "import sys; from sovc.names.lookup import find_domain as find; find('D4'); find('H3').is_complex"
    result = subprocess.run([sys.executable, "-c", f"{code}; sys.exit('sympy' in sys.modules)"], check=False)
    assert result.returncode == 0


def conventions(key):
    """What a saved spectrum depends on. The sum weighs every entry of every irreducible differently."""
    group, chain_name = key.rsplit(" ", 1)
    space = on_chain(json.loads(group) if group[0] == "{" else group, chain_name)
    chain, points = space.chain, every_point(space.chain, space.base)
    irreps = chain.irreps(chain.depth)
    chosen = points[np.arange(1, 9) ** 2 * 7919 % len(points)]
    entries = np.concatenate([chain.matrix(irrep, g).ravel() for g in chosen for irrep in irreps])
    total = complex(entries @ np.cos(np.arange(len(entries)) ** 1.5))
    assert [irrep.label for irrep in irreps] == list(range(len(irreps)))
    return {
        "orders": [chain.order(level) for level in range(space.base, chain.depth + 1)],
        "points": zlib.crc32(points.astype("<i8").tobytes()),
        "dims": zlib.crc32(str([irrep.dim for irrep in irreps]).encode()),
        "key": chain.basis_key,
        "sum": [round(total.real, 9), round(total.imag, 9)],
    }


@pytest.mark.parametrize("key", GOLDEN)
def test_conventions_are_frozen(key):
    assert conventions(key) == {**GOLDEN[key], "sum": pytest.approx(GOLDEN[key]["sum"], abs=1e-6)}


def test_a_group_with_too_many_entries_is_refused_with_their_number():
    with pytest.raises(TooLargeError, match="100,000 entries each make 10,000,000,000 entries"):
        sovc.plan("C100000/C10")


def test_a_wrong_size_on_a_weyl_group_of_type_d_mentions_the_dihedral_group():
    with pytest.raises(SovcError, match="Dih12"):
        sovc.plan("D12")
    for name, length in (("D4", 8), ("D3xC2", 12)):
        with pytest.raises(SovcError, match="Dih"):
            numpy_plan(name).forward(np.zeros(length))
