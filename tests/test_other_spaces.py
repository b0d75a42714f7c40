"""Matchings, parabolic spaces, flags, and subgroups from generators."""

import hashlib
import json
import pickle
from itertools import combinations
from math import comb

import numpy as np
import pytest
from space_checks import check_space, swap, young_generators

import sovc
from sovc.cli.standalone.bundle import bundle
from sovc.ir.counts import count_plan
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.lookup import find_domain
from sovc.planner.planning import plan_domain
from sovc.planner.rules import orbits

NAMED = {
    "S6/(S2wrS3)": [[1, 0, 2, 3, 4, 5], [2, 3, 4, 5, 0, 1], [2, 3, 0, 1, 4, 5]],
    "B4/(S2xB2)": [[2, 1, 3, 4], [1, 2, -3, 4], [1, 2, 4, 3]],
    "B4/S3": [[2, 3, 1, 4], [2, 1, 3, 4]],
    "B3/(B1xS2)": [[-1, 2, 3], [1, 3, 2]],
    "D4/S4": [[2, 3, 4, 1], [2, 1, 3, 4]],
    "D5/(S2xD3)": [[2, 1, 3, 4, 5], [1, 2, 4, 5, 3], [1, 2, -4, -3, 5]],
    "GL3(2)/P(1,1,1)": [[[1, 1, 0], [0, 1, 0], [0, 0, 1]], [[1, 0, 0], [0, 1, 1], [0, 0, 1]]],
    "GL3(4)/P(2,1)": [[[0, 1, 2], [3, 1, 0], [0, 0, 2]], [[1, 0, 0], [2, 1, 1], [0, 0, 1]]],
}


def over(group, generators):
    return find_domain({"group": group, "subgroup": generators})


@pytest.fixture
def interpreted(monkeypatch):
    """Plans run on NumPy, which spares the C compiler."""
    monkeypatch.setattr("sovc.runtime.cached_engines.find_toolchain", lambda: None)
    monkeypatch.setattr("sovc.runtime.cached_engines._warn_once", lambda cause: None)


@pytest.mark.parametrize("name", NAMED)
def test_named_spaces_agree_with_the_definition(name):
    check_space(name, NAMED[name])


@pytest.mark.parametrize("group", ["S5", "B3", "D4", "A5", "SL2(3)", "C12", "S3xC4", "C2^5", "p4m(3)", "Heis(3)"])
def test_random_subgroups_agree_with_the_definition(group):
    whole, rng = find_domain(group), np.random.default_rng(7)
    for count in (1, 1, 2):
        generators = whole.elements_at(rng.integers(1, whole.size, count))
        members = {whole.identity.astype(int).tobytes(): whole.identity}
        for member in (queue := list(members.values())):
            for product in whole.group.multiply(member[None], generators):
                if members.setdefault(product.astype(int).tobytes(), product) is product:
                    queue.append(product)
        space = over(group, generators.tolist())
        assert space.size * len(members) == whole.size
        check_space(space, generators)


def test_a_large_group_without_a_chain_is_not_listed():
    """The pairs of one of seven items and one of seven others, in a group of 25,401,600 elements."""
    turn = [1, 2, 3, 4, 5, 0, 6]
    halves = [swap(7, 0, 1).tolist(), turn]
    generators = [[*g, *range(7)] for g in halves] + [[*range(7), *g] for g in halves]
    space = over("S7xS7", generators)
    assert count_plan(plan_domain(space).forward).adds < space.size**2 == 49**2
    check_space(space, generators)


def test_generators_of_a_subgroup_with_a_long_chain_of_stabilisers():
    generators = [[1, 0, *range(2, 150)], [*range(1, 148), 0, 148, 149]]
    assert find_domain("S150", subgroup=generators).name == "S150/S148"


@pytest.mark.parametrize("name", ["S6/(S2wrS3)", "B4/(S2xB2)", "D5/(S2xD3)", "GL3(4)/P(2,1)"])
def test_cutting_the_chain(monkeypatch, name):
    monkeypatch.setattr(orbits, "_LARGEST_CIRCUIT", 9)
    monkeypatch.setattr(orbits, "_LARGEST_LONE_CIRCUIT", 4)
    check_space(name, NAMED[name])
    check_space(name, NAMED[name], [find_domain(name).irreps[1].label])


@pytest.mark.parametrize("name", ["S4/(S0xS4)", "B2/(B2xS0)", "GL1(5)/B", "GL4(3)/P(4)"])
def test_a_space_of_one_point(name):
    check_space(name, [])


def test_the_count_of_matchings():
    counts = count_plan(plan_domain(find_domain("S12/(S2wrS6)")).forward)
    assert counts.adds <= 171_854
    assert counts.mults <= 154_288


def test_found_irreducibles_are_representations_with_the_right_characters():
    """In the lines of GF(4)^3, the character of the trivial irreducible and one other counts fixed points."""
    space = find_domain("GL3(4)/P(1,2)")
    g, h = np.array([[0, 1, 2], [3, 1, 0], [1, 0, 0]]), np.array([[1, 0, 0], [0, 2, 1], [0, 0, 2]])
    matrices = [space.matrix((2, 1), each) for each in (g, h, space.group.multiply(g, h))]
    np.testing.assert_allclose(matrices[0] @ matrices[1], matrices[2], atol=1e-10)
    fixed_points = (space.index(space.group.multiply(h, space.elements())) == np.arange(21)).sum()
    assert np.trace(matrices[1]) == pytest.approx(fixed_points - 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["S14/(S2wrS7)", "B9/(S3xS2xB4)", "D9/(S4xD5)", "GL5(2)/B", "GL6(3)/P(2,4)", "S20/(S10xS10)", "S12/(S4^3)"]
)
def test_large_spaces_are_equivariant_isometries(name):
    fft, rng = sovc.plan(name), np.random.default_rng(0)
    f, (g, h) = rng.normal(size=fft.size), fft.elements(rng.integers(fft.size, size=2))
    spectrum, element = fft.forward(f), find_domain(name).group.multiply(g, h)
    assert sum(fft.energies(spectrum).values()) == pytest.approx(f @ f)
    np.testing.assert_allclose(fft.inverse(spectrum, workers=2), f, atol=1e-8)
    moved = fft.blocks(fft.forward(fft.translate(f, element)))
    for label, block in fft.blocks(spectrum).items():
        np.testing.assert_allclose(moved[label], find_domain(name).act(label, element, block), atol=1e-6)


@pytest.mark.parametrize(
    ("group", "generators", "name"),
    [
        ("S6", [[1, 2, 0, 3, 4, 5], [1, 0, 2, 3, 4, 5]], "S6/S3"),
        ("S30", [each.tolist() for each in young_generators((26, 4))], "S30/(S26xS4)"),
        ("S6", NAMED["S6/(S2wrS3)"], "S6/(S2wrS3)"),
        ("B4", NAMED["B4/(S2xB2)"], "B4/(S2xB2)"),
        ("D4", [[4, 2, 3, 1], [2, 3, 4, 1]], "D4/S4"),
        ("S4", [], "S4"),
    ],
)
def test_a_subgroup_has_one_basis_however_it_is_given(group, generators, name):
    given, named = sovc.plan(group, subgroup=generators, irreps=["trivial"]), sovc.plan(name, irreps=["trivial"])
    assert given.basis_id == named.basis_id == pickle.loads(pickle.dumps(given)).basis_id


def test_group_files(tmp_path):
    group = {"generators": [swap(10, 0, 1).tolist(), np.roll(np.arange(10), 1).tolist()]}
    halves = [each.tolist() for each in young_generators((5, 5))]
    named = {"group": "S10", "subgroup": np.array(halves, float).tolist()}
    for wrong, message in ({"format": 2}, "format 1"), ({"subgroup": 1}, "list of generators"):
        with pytest.raises(sovc.SovcError, match=message):
            find_domain(named | wrong)
    for data in (named, group | {"subgroup": halves}, group | {"chain": [halves], "subgroup": 1}):
        (path := tmp_path / "space.json").write_text(json.dumps(data))
        assert find_domain(path).basis_key == find_domain("S10/(S5xS5)").basis_key


@pytest.mark.parametrize(
    ("group", "subgroup", "message"),
    [
        ("A4", [[1, 0, 2, 3]], "subgroup must be a list of elements of A4"),
        ("S4", [[1, 0, 2]], "shape"),
        ("S4", "S2", "subgroup must be"),
        ("S4/S2", [[1, 0, 2, 3]], "whole group"),
        ("TL(3, delta=3)", [[1, 0, 2]], "whole group"),
        ("S30", [swap(30, 0, 2)], "the limit"),
        ("S7/(S2wrS3)", None, "pairs off 6"),
        ("D4/(S2xB2)", None, "not a subgroup of D4"),
        ("GL3(2)/P(2,2)", None, "add up to 3"),
        ("GL3(6)/B", None, "prime power"),
        ("GL9(9)/B", None, "the limit"),
    ],
)
def test_refusals(group, subgroup, message):
    with pytest.raises(sovc.SovcError, match=message):
        sovc.plan(group, subgroup=subgroup)


def test_the_johnson_graph_and_the_urn(interpreted):
    n, k = 20, 10
    fft = sovc.plan("S20/(S10xS10)")
    is_neighbour = fft.tabloids()[:, :k].sum(axis=1) == 1
    closed_form = [(k - j) * (n - k - j) - j for j in range(k + 1)]
    np.testing.assert_allclose(list(fft.spherical_transform(is_neighbour).values()), closed_form, atol=1e-9)
    urn = [1 - j * (n - j + 1) / (k * (n - k)) for j in range(k + 1)]
    np.testing.assert_allclose(list(fft.spherical_transform(is_neighbour / k**2).values()), urn, atol=1e-11)
    values, multiplicities = fft.eigenvalues([swap(n, i, j) for i, j in combinations(range(n), 2)])
    np.testing.assert_allclose(values - 2 * comb(k, 2), closed_form, atol=1e-9)
    assert multiplicities.tolist() == np.diff([0, *(comb(n, j) for j in range(k + 1))]).tolist()


def test_the_grassmann_graph(interpreted):
    fft, q = sovc.plan("GL4(3)/P(2,2)"), 3
    corner = fft.elements()[:, 2:, :2]
    is_singular = (corner[:, 0, 0] * corner[:, 1, 1] - corner[:, 0, 1] * corner[:, 1, 0]) % q == 0
    values = fft.spherical_transform(is_singular & corner.any(axis=(1, 2)))
    lines = [(q**k - 1) // (q - 1) for k in range(3)]
    np.testing.assert_allclose(list(values.values()), [q ** (j + 1) * lines[2 - j] ** 2 - lines[j] for j in range(3)])
    assert [irrep.dim for irrep in fft.irreps] == [1, 39, 90]


@pytest.mark.parametrize("name", ["S6/(S2xS4)", "S5/S4", "B3/S3", "GL3(2)/P(2,1)", "C6"])
def test_spherical_functions(interpreted, name):
    fft = sovc.plan(name)
    f = np.random.default_rng(0).normal(size=(2, fft.size))
    values = fft.spherical_transform(f)
    for label, _, _ in fft.irreps:
        u, phi = fft.fixed_vectors(label)[:, 0], fft.spherical(label)
        np.testing.assert_allclose(phi, fft.matrix(label, fft.elements()) @ u @ u.conj(), atol=1e-12)
        np.testing.assert_allclose(values[label], f @ phi, atol=1e-12)
    at_identity = fft.convolution_power(f[0], 0)
    np.testing.assert_allclose(fft.inverse_spherical_transform(values), fft.convolve(at_identity, f), atol=1e-12)


def test_only_a_gelfand_pair_has_a_spherical_transform(interpreted):
    with pytest.raises(sovc.SovcError, match="Gelfand"):
        sovc.plan("S4/(S1xS1xS2)").spherical((3, 1))


@pytest.mark.parametrize(
    ("group", "rest", "options"),
    [
        ("S4", "/(S1xS2)", {}),
        ("S4", "/S2", {}),
        ("S4", "/(S2xS2)", {"irreps": [(3, 1)]}),
        ("GL2(3)", "/B", {}),
        ("GL2(3)", "/B", {"real": True}),
        ("S3xC2", "", {"subgroup": [[1, 0, 2, 1]]}),
    ],
)
def test_convolution_with_a_function_on_the_group(interpreted, group, rest, options):
    fft, whole, rng = sovc.plan(group + rest, **options), find_domain(group), np.random.default_rng(0)
    f, h = rng.normal(size=(2, whole.size)), rng.normal(size=fft.size)
    moved = np.array(
        [h[fft.index(whole.group.multiply(g, fft.elements()))] for g in whole.group.invert(whole.elements())]
    )
    expected = fft.inverse(fft.forward(f @ moved))
    np.testing.assert_allclose(fft.convolve(f, h), expected, atol=1e-11)
    np.testing.assert_allclose(fft.convolve(f, h, elements=whole.elements()), expected, atol=1e-11)


@pytest.mark.parametrize("name", ["S6/(S2xS3)", "S6/(S2wrS3)", "B4/(S2xB2)"])
def test_a_compiled_module_knows_every_member_of_a_coset(name):
    space, module = find_domain(name), {}
    kind, arguments = space.portable_points
    exec(bundle([kind]), module)
    points, members = module[kind.__name__](**arguments), space.whole.elements()
    assert (points.elements() == space.elements()).all()
    assert (points.index(members) == space.index(members)).all()


GOLDEN = {
    "S7/(S2xS3xS2)": ("e7d05028ddbc", -18.3662798),
    "S8/(S2wrS4)": ("c6b3810bb645", 21.1650877),
    "B4/(S2xS1xB1)": ("4a6c832f2a6c", -9.3964141),
    "D5/(S2xS2)": ("892a7f937922", -21.5988358),
    "GL3(3)/B": ("aecef0688687", (8.7713683 - 0.8725648j)),
    "GL4(3)/P(1,2,1)": ("573d50ae2842", (16.3455368 - 15.0943756j)),
    ("S6", (1, 2, 0, 4, 3, 5)): ("59187b587e4c", -14.1137656),
    ("S3xC4", (0, 2, 1, 4, 5, 6, 3)): ("a42b37a0b6e9", -3.6449457),
}


def fingerprint(name):
    space = find_domain(name) if isinstance(name, str) else over(name[0], [list(name[1])])
    spectrum = PlanInterpreter(plan_domain(space).forward)(np.cos(np.arange(space.size) ** 2.0)[None])[0]
    facts = repr((space.basis_key, space.elements().tolist(), [tuple(irrep) for irrep in space.irreps]))
    return hashlib.sha256(facts.encode()).hexdigest()[:12], complex(
        np.round(spectrum @ np.sin(np.arange(space.size) + 1), 7)
    )


@pytest.mark.parametrize("name", GOLDEN)
def test_orders_and_bases_are_pinned(name):
    facts, value = fingerprint(name)
    assert facts == GOLDEN[name][0]
    assert value == pytest.approx(GOLDEN[name][1], abs=1e-6)
