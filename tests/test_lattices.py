"""Wallpaper and space groups, dihedral groups, AGL1(q) and Heis(p), against matrix products and reference data."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from fourier_checks import check_on_samples, check_transform, close, digest
from group_checks import numpy_plan
from reference import shared_json
from test_reference_groups import characters, match_rows

import sovc
from sovc.families.finite.kinds import Matrices, Permutations
from sovc.ir.interpreter import PlanInterpreter
from sovc.ir.plans import Identity
from sovc.names.lookup import find_domain
from sovc.planner.rules.stacked_dft import stacked_dft

ORDERS = {
    **{"p1": 1, "p2": 2, "pm": 2, "pg": 2, "cm": 2, "pmm": 4, "pmg": 4, "pgg": 4, "cmm": 4, "p4": 4, "p4m": 8},
    **{"p4g": 8, "p3": 3, "p3m1": 6, "p31m": 6, "p6": 6, "p6m": 12},
}
CUBIC = json.loads((Path(__file__).parents[1] / "examples" / "cubic.json").read_text())
GOLDEN = json.loads((Path(__file__).parent / "golden_lattices.json").read_text())
BOTH_FORMS = pytest.mark.parametrize("real", [False, True])
SLOW = pytest.mark.slow


def affine(moduli, *generators, **keys):
    return {"kind": "affine", "moduli": moduli, "generators": list(generators), **keys}


SCREW = affine([2, 2, 3], [[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 1], [0, 0, 0, 1]], steps=4)
DIAMOND = affine(
    [2, 2, 2],
    *CUBIC["generators"][:2],
    [[-1, -1, -1, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]],
    [[-1, 0, 0, 1], [0, -1, 0, 1], [0, 0, -1, 1], [0, 0, 0, 1]],
    steps=4,
)


@BOTH_FORMS
@pytest.mark.parametrize(
    ("symbol", "length"),
    [
        *((symbol, 2 if symbol == "pmg" else 3) for symbol in ("p1", "pm", "pg", "pmg", "p4", "p3", "p6")),
        *[("p4m", 2), ("p4g", 2), ("p6m", 1), ("p2", 5)],
        *(pytest.param(symbol, 6 if order < 4 else 4, marks=SLOW) for symbol, order in ORDERS.items()),
    ],
)
def test_wallpaper_groups(symbol, length, real):
    fft = numpy_plan(f"{symbol}({length})", real=real)
    assert fft.size == ORDERS[symbol] * length**2 and fft.is_complex != real
    check_transform(fft, np.matmul)


@pytest.mark.parametrize(
    ("symbol", "mirrors", "half_turns", "third_turns"),
    [
        *[("p1", 0, 0, 0), ("p2", 0, 4, 0), ("pm", 2, 0, 0), ("pg", 0, 0, 0), ("cm", 1, 0, 0), ("pmm", 4, 4, 0)],
        *[("pmg", 1, 2, 0), ("pgg", 0, 2, 0), ("cmm", 2, 3, 0), ("p4", 0, 3, 0), ("p4m", 3, 3, 0), ("p4g", 1, 2, 0)],
        *[("p3", 0, 0, 6), ("p3m1", 1, 0, 3), ("p31m", 1, 0, 3), ("p6", 0, 2, 4), ("p6m", 2, 2, 2)],
    ],
)
def test_wallpaper_groups_have_the_classes_of_their_orbifolds(symbol, mirrors, half_turns, third_turns):
    """Reflections, half turns and third turns of the plane, up to conjugacy."""
    fft = numpy_plan(f"{symbol}(6)", irreps=[((0, 0), 0)])
    classes = fft.character_table().representatives
    cell = 2 if "g" in symbol else 1
    linear = (classes[:, :2, :2] + 1) % (6 * cell) - 1
    traces, is_proper = np.einsum("nii->n", linear), np.linalg.det(linear) > 0
    sites = np.indices((12 * cell, 12 * cell)).reshape(2, -1)
    fixes = ((linear @ sites + 2 * classes[:, :2, 2:] - sites) % (12 * cell) == 0).all(axis=1).any(axis=1)
    found = (~is_proper & fixes).sum(), (traces == -2).sum(), (traces == -1).sum()
    assert found == (mirrors, half_turns, third_turns)


def test_only_p3m1_has_a_mirror_through_every_centre():
    for symbol, mirrors in [("p3m1", 3), ("p31m", 0)]:
        linear = numpy_plan(f"{symbol}(3)").elements(9 * np.arange(3, 6))[:, :2, :2]
        assert (linear @ [1, 2] % 3 == [1, 2]).all(axis=1).sum() == mirrors


@BOTH_FORMS
@pytest.mark.parametrize(
    "group",
    [
        *["AGL1(2)", "AGL1(7)", "Heis(1)", "Heis(4)", SCREW, affine([5]), affine([7], [[2, 3], [0, 1]])],
        affine([2, 4], [[1, 1, 0], [2, 1, 0], [0, 0, 1]], [[1, 0, 0], [0, 3, 0], [0, 0, 1]]),
        affine([3, 3], [[0, 2, 0], [1, 0, 0], [0, 0, 1]], [[1, 1, 0], [1, 2, 0], [0, 0, 1]]),
        pytest.param(DIAMOND, marks=SLOW),
        pytest.param({**CUBIC, "moduli": [3, 3, 3]}, marks=SLOW),
    ],
    ids=lambda group: group if isinstance(group, str) else str(group["moduli"]),
)
def test_other_affine_groups(group, real):
    check_transform(numpy_plan(group, real=real), np.matmul)


@BOTH_FORMS
@pytest.mark.parametrize("q", [4, 9])
def test_affine_line_over_a_prime_power(q, real):
    check_transform(numpy_plan(f"AGL1({q})", real=real), Matrices(2, q).multiply)


@pytest.mark.parametrize("n", [1, 2, 3, 8, 15])
def test_closed_form_of_a_listed_dihedral_group_keeps_its_elements(n):
    fft, listed = numpy_plan(f"Dih{n}"), numpy_plan(f"Dih{n}", basis="numerical")
    assert np.array_equal(fft.elements(), listed.elements()) and fft.basis_id != listed.basis_id
    assert [irrep.label for irrep in listed.irreps] == list(range(len(fft.irreps))) and not fft.is_complex
    check_transform(fft, Permutations(fft.elements().shape[1]).multiply)


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("Dih5", "Dihedral10"),
        ("Dih8", "Dihedral16"),
        ("AGL1(5)", "Frobenius20"),
        ("AGL1(4)", "A4"),
        ("Heis(3)", "Heisenberg3"),
    ],
)
def test_characters_are_those_of_the_reference(name, stem):
    data, (_, sizes, table) = (
        shared_json("groups", f"{stem}.json"),
        numpy_plan(name, basis="closed-form").character_table(),
    )

    def invariants(table, sizes):
        return [[np.sum(sizes * row**power) for power in range(1, 7)] + [np.sum(np.abs(row + 1j))] for row in table]

    match_rows(
        invariants(table, sizes), np.array(invariants(characters(data), [each["size"] for each in data["classes"]]))
    )


@pytest.mark.parametrize(
    ("group", "real"),
    [
        *[("p4m(48)", True), ("p4g(20)", True), ("p3(30)", True), ("p6m(12)", False), ("Dih10007", True)],
        *(
            pytest.param(group, real, marks=SLOW)
            for real in (False, True)
            for group in ("p4m(256)", "p6m(96)", "AGL1(1009)", "Heis(101)")
        ),
        *[pytest.param("Dih1000000", False, marks=SLOW), pytest.param(CUBIC, True, marks=SLOW, id="cubic")],
    ],
)
def test_large_groups(group, real, request):
    check_on_samples(
        (sovc.plan if request.node.get_closest_marker("slow") else numpy_plan)(group, real=real), np.matmul
    )


@SLOW
def test_compiled_batches_and_threads():
    fft = sovc.plan("p4m(72)", real=True)
    f = np.random.default_rng(0).normal(size=(3, fft.size))
    spectra = numpy_plan("p4m(72)", real=True).forward(f)
    close(fft.forward(f), spectra)
    close(fft.forward(f[0], workers=2), spectra[0])
    close(fft.inverse(spectra), f)


def test_blocks_of_one_shape_are_neighbours():
    shapes = [irrep[1:] for irrep in numpy_plan("p4g(6)", real=True).irreps]
    assert shapes == sorted(shapes) and len(set(shapes)) > 3


def test_any_momentum_of_an_orbit_names_it():
    fft = numpy_plan("p4m(8)", irreps=["k=(-3, 2)", ((4, 0), 1), "k=(0,1) A''"])
    assert [(irrep.label, irrep.dim) for irrep in fft.irreps] == [(((0, 4), 1), 2), (((0, 1), 1), 4), (((2, 3), 0), 8)]
    f, whole = np.cos(np.arange(fft.size) ** 2.0), numpy_plan("p4m(8)")
    for label, block in fft.blocks(fft.forward(f)).items():
        close(block, whole.blocks(whole.forward(f))[label])


def affine_map(*rows):
    matrix = np.eye(len(rows) + 1, dtype=int)
    matrix[:-1, :-1] = rows
    return matrix


@BOTH_FORMS
def test_letters_mean_what_mulliken_meant(real):
    """At a momentum that the whole point group keeps, the small irreducible is the whole one."""

    def characters_of(group, names, *elements):
        fft = sovc.plan(group, irreps=names, real=real)
        return [fft.character(name, elements).real.round(9).tolist() for name in names]

    turn, mirror = affine_map([0, -1], [1, 0]), affine_map([1, 0], [0, -1])
    for k in ("k=(0,0)", "k=(2,2)"):
        found = characters_of("p4m(4)", [f"{k} {name}" for name in ("A1", "A2", "B1", "B2", "E")], turn, mirror)
        assert found == [[1, 1], [1, -1], [-1, 1], [-1, -1], [0, 0]]
    names, turn, mirror = ["B1", "B2", "E1", "E2"], affine_map([1, -1], [1, 0]), affine_map([1, -1], [0, -1])
    found = characters_of("p6m(3)", [f"k=(0,0) {name}" for name in names], turn, mirror)
    assert found == [[-1, 1], [-1, -1], [1, 0], [-1, 0]]
    turn, inversion = affine_map([0, -1, 0], [1, 0, 0], [0, 0, 1]), affine_map(*-np.eye(3))
    names = [f"k=(0,0,0) {name}" for name in ("T1u", "T2g", "A2u")]
    assert characters_of({**CUBIC, "moduli": [3, 3, 3]}, names, turn, inversion) == [[1, -3], [-1, 3], [-1, -1]]


@pytest.mark.parametrize(
    ("group", "real", "momentum", "names"),
    [
        ("p6m(3)", True, (1, 1), "A1 A2 E"),
        ("p3(3)", False, (0, 0), "1E 2E A"),
        ("p3(3)", True, (0, 0), "A E"),
        ("p4m(4)", False, (0, 1), "A' A''"),
        ("p4g(4)", False, (2, 2), "1a 1b 1c 1d 2a"),
        ("Dih6", False, (3,), "1a 1b"),
        (
            affine([3, 3, 3], affine_map([0, 1, 0], [-1, 0, 0], [0, 0, -1]), np.diag([1, -1, -1, 1])),
            True,
            (0, 0, 1),
            "A1 A2 B1+B2",
        ),
        (affine([5], [[2, 0], [0, 1]]), False, (0,), "1a 1b 1c 1d"),
    ],
)
def test_the_names_at_a_momentum(group, real, momentum, names):
    domain = find_domain(group, real=real)
    assert all(domain.find_irrep(irrep.name) == irrep for irrep in domain.irreps)
    found = [irrep.name.split()[1] for irrep in domain.irreps if irrep.label[0] == momentum]
    assert " ".join(sorted(found)) == names


def test_a_lone_e_may_be_called_e1():
    assert find_domain("p6m(6)").find_irrep("k=(-2,-2) E1").label == ((2, 2), 2)


def test_a_few_blocks_of_a_huge_torus_need_no_list():
    fft = sovc.plan("p4m(30000)", real=True, irreps=["k=(1,2)"])
    assert fft.size == 8 * 30000**2
    step = np.array([[1, 0, 1], [0, 1, 0], [0, 0, 1]])
    close(np.trace(fft.forward_sparse([step]).reshape(8, 8)), 4 * np.cos(2 * np.pi * np.array([1, 2]) / 30000).sum())


def test_a_file_gives_one_transform_whatever_its_generators():
    turn, mirror = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]), np.array([[0, 1, 3], [1, 0, 0], [0, 0, 1]])
    first, second = numpy_plan(affine([5, 5], turn, mirror)), numpy_plan(affine([5.0, 5], mirror @ turn, mirror))
    assert digest(first) == digest(second) and first.size == 200
    assert pickle.loads(pickle.dumps(sovc.plan(SCREW, irreps=[((0, 0, 0), 0)], real=True))).size == 48


@pytest.mark.parametrize(
    ("group", "message"),
    [
        ("p4m(0)", "at least 1"),
        ("p4m(99999)", "too large"),
        ("p5m(4)", "unknown group"),
        ("AGL1(6)", "prime power"),
        ("AGL1(1)", "prime power"),
        ("AGL1(100003)", "point group is too large"),
        ({"kind": "affine", "generators": []}, "needs the key 'moduli'"),
        (affine([]), "positive integer"),
        (affine([4, True]), "positive integer"),
        (affine([4], [[1, 0, 0], [0, 1, 0]]), "2 × 2"),
        (affine([4], [[1, 0], [1, 1]]), "last row"),
        (affine([4], [[1, 0.5], [0, 1]]), "'steps'"),
        (affine([4], [[2, 0], [0, 1]]), "generator 1 has no inverse"),
        (affine([4], [[1, 1], [0, 1]], steps=2), "part of a cell"),
        (affine([4], steps=0), "from 1 to"),
        (affine([4], chain=[[]]), "takes no 'chain'"),
        (affine([4, 6], [[0, 1, 0], [1, 0, 0], [0, 0, 1]]), "does not fit the torus"),
    ],
)
def test_bad_groups_are_refused(group, message):
    with pytest.raises(sovc.SovcError, match=message):
        sovc.plan(group)


def test_bad_elements_and_labels_are_refused():
    fft = numpy_plan("pg(4)")
    for element in ([[1, 0, 1], [0, 1, 0], [0, 0, 1]], [[0, 1, 0], [1, 0, 0], [0, 0, 1]], np.diag([1, 1, 2])):
        with pytest.raises(sovc.SovcError, match="is not in pg"):
            fft.index(element)
    for label, message in [(3, "a momentum and a number"), (((0, 0), 2), "0 to 1"), ("k=(0,0) A1", "A', A''")]:
        with pytest.raises(sovc.SovcError, match=message):
            fft.character(label, np.eye(3, dtype=int))


PINNED = {
    **{f"{symbol}(4)": f"{symbol}(4)" for symbol in ORDERS},
    **{"p6m(6)": "p6m(6)", "Dih6": "Dih6", "AGL1(7)": "AGL1(7)", "AGL1(8)": "AGL1(8)", "Heis(3)": "Heis(3)"},
    **{
        "screw": SCREW,
        "cubic": {**CUBIC, "moduli": [2, 2, 2]},
        "rhombus": affine([4, 4], *([[0, s, 0], [s, 0, 0], [0, 0, 1]] for s in (1, -1))),
    },
}


def pinned(name):
    return [digest(numpy_plan(PINNED[name], real=real, basis="closed-form")) for real in (False, True)]


@pytest.mark.parametrize("name", [pytest.param(name, marks=[SLOW] * (name in ("p6m(6)", "cubic"))) for name in PINNED])
def test_orders_labels_and_bases_are_pinned(name):
    for found, expected in zip(pinned(name), GOLDEN[name]):
        assert found[:2] == expected[:2] and found[2:] == pytest.approx(expected[2:], abs=1e-6)


@pytest.mark.parametrize("shape", [(48, 35), (1280,), (6, 1, 34, 8), (37, 40)])
@pytest.mark.parametrize("on_reals", [False, True])
def test_stacked_transforms(shape, on_reals):
    f = np.random.default_rng(0).normal(size=(3, *shape, 2)).view(complex)[..., 0]
    plan, places, stride = stacked_dft(3, shape, Identity(2 * f.size) if on_reals else None)
    values = PlanInterpreter(plan)(f.reshape(1, -1).view(float if on_reals else complex))
    found = np.ascontiguousarray(values[0]).view(complex)[places + stride * np.arange(3)[:, None]]
    close(found, np.fft.fftn(f, axes=range(1, f.ndim)).reshape(3, -1))
