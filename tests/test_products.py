"""Cyclic groups and direct products, planned from their structure."""

import json
import pickle
import zlib
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sovc
from sovc.ir.counts import count_plan
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.lookup import find_domain
from sovc.names.migration import released_choices
from sovc.planner.planned import Request
from sovc.planner.planning import plan_domain
from sovc.structures.domain import Choices

GOLDEN = json.loads(Path(__file__).with_name("golden_products.json").read_text())
"""What `sovc.plan` gave when it listed these groups and decomposed them numerically."""
SLOW = {"S6xS6", "B5xC4", "D6xC2", "C1024"}


def slow(*values):
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


def run(plan, values):
    return PlanInterpreter(plan)(np.asarray(values, complex)[None])[0]


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


@pytest.mark.parametrize("name", [*(name for name in GOLDEN if name not in SLOW), *slow(*sorted(SLOW))])
def test_the_numerical_basis_is_frozen(name):
    domain = find_domain(name, basis="numerical")
    fft, places = sovc.plan(name, basis="numerical", irreps=list(domain.irreps)), np.arange(domain.size)
    total = run(plan_domain(domain).forward, np.cos(places**1.5)) @ np.sin(places**1.25) / fft.size
    assert {
        "name": fft.name,
        "id": fft.basis_id,
        "points": zlib.crc32(fft.elements().astype("<i8").tobytes()),
        "blocks": zlib.crc32(repr([tuple(irrep) for irrep in fft.irreps]).encode()),
        "sum": pytest.approx([total.real, total.imag], abs=1e-7),
    } == GOLDEN[name]


def test_structure_lists_nothing(monkeypatch):
    monkeypatch.setattr("sovc.families.finite.loading.load_tower", lambda *_, **__: pytest.fail("it was listed"))
    for name in ("C8192", "S9xC2", "D7xC3", "B5xC64", "C2^20", "S3^8", "C1000xC1000"):
        domain = find_domain(name)
        assert domain.irreps.size == domain.size


@pytest.mark.parametrize(
    ("last", "first"),
    [
        ("C11583", "C11586"),  # Entries of all the elements
        ("C2039", "C2053"),  # The index of a step
        ("S9xC5", "S9xC6"),  # The order
        ("C100xC200", "C101xC200"),  # Irreducibles
        ("S6xC251", "S6xC257"),  # The index times the dimension below
    ],
)
def test_the_released_default_was_numerical_up_to_the_limits(last, first):
    assert [released_choices(name, Choices()).basis for name in (last, first)] == ["numerical", "default"]
    assert find_domain(last).basis == find_domain(first).basis == "closed-form"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ["S3^2", "C2^5", "C3^1", "C3xS3^1xC2xC4", "Q8xS3", "(S4/S2)xC3", "B2xC3", "C2xD3"]),
        *(
            (name, {})
            for name in ["TL(3, delta=2.05)xS3", "Rook(2)^2", "Hecke(S3, q=1.3)^2", "p3(2)xS3", "(S4/(S2xS2))xS3"]
        ),
        ("S3xB2", {"basis": "closed-form"}),
        ("S4xC3xS3", {"basis": "seminormal"}),
        ("D4xC2", {"chain": "wreath"}),
    ],
)
def test_the_plan_is_the_definition_and_inverts(name, options):
    domain = find_domain(name, **options)
    positions, weights = np.random.default_rng(0).permutation(domain.size)[:3], noise(3)
    f = np.bincount(positions, weights, domain.size)
    labels = [irrep.label for irrep in domain.irreps]
    blocks = [
        sum(w * domain.matrix(label, g) for w, g in zip(weights, domain.elements_at(positions)))
        @ domain.fixed_vectors(label)
        for label in labels
    ]
    planned = plan_domain(domain)
    spectrum = run(planned.forward, f)
    assert_allclose(spectrum, np.concatenate(blocks, axis=None), atol=1e-12)
    assert_allclose(run(planned.inverse, spectrum), f, atol=1e-12)
    some = plan_domain(domain, Request(labels=labels[::-2]))
    kept = np.concatenate(blocks[::-2][::-1], axis=None)
    assert_allclose(run(some.forward, f), kept, atol=1e-12)
    assert_allclose(run(some.forward, run(some.inverse, kept)), kept, atol=1e-12)


def test_the_closed_form_is_frozen():
    domain, s3, b2 = find_domain("S3xB2xC4", basis="closed-form"), find_domain("S3"), find_domain("B2")
    assert domain.elements_at(np.array([0, 1, 4, 32])).tolist() == [
        [0, 1, 2, 1, 2, 0],
        [0, 1, 2, 1, 2, 1],
        [0, 1, 2, 1, -2, 0],
        [0, 2, 1, 1, 2, 0],
    ]
    assert [irrep.label for irrep in domain.irreps[3:5]] == [((3,), ((2,), ()), 3), ((3,), ((1, 1), ()), 0)]
    parts = s3.matrix((2, 1), np.array([1, 2, 0])), b2.matrix(((1,), (1,)), np.array([2, -1])), [[-1j]]
    assert_allclose(domain.matrix(((2, 1), ((1,), (1,)), 1), np.array([1, 2, 0, 2, -1, 1])), reduce(np.kron, parts))
    ids = {name: sovc.plan(name, irreps=list(find_domain(name).irreps)).basis_id for name in ("C2053", "S3^2", "Q8")}
    assert ids == {
        "C2053": "sovc1-9e4964d585d7f0e75a04",
        "S3^2": "sovc1-23b9a7efba29aab004d3",
        "Q8": "sovc1-e2abb647ec179b12441c",
    }


@pytest.mark.parametrize("name", ["S3^3", "B2xC4", *slow("S10xC2", "S6xS6", "B5xC64", "S3^8")])
def test_the_convolution_theorem(name):
    fft = sovc.plan(name)
    group, f, random = find_domain(name).group, noise(fft.size), np.random.default_rng(1)
    support, samples, weights = random.permutation(fft.size)[:5], random.integers(fft.size, size=500), noise(5)
    sources = group.multiply(group.invert(fft.elements(support))[:, None], fft.elements(samples))
    found = fft.convolve(np.bincount(support, weights, fft.size), f)
    assert_allclose(found[samples], weights @ f[fft.index(sources)], atol=1e-10)
    assert_allclose(fft.inverse(fft.forward(f)), f, atol=1e-11)
    assert pickle.loads(pickle.dumps(fft)).basis_id == fft.basis_id


@pytest.mark.parametrize("name", ["C6xC10xC15", *slow("C1048576", "C1000003", "C1000xC1000", "C2^20")])
def test_abelian_groups_give_fftn(name):
    shape = [2] * 20 if name == "C2^20" else [int(n) for n in name[1:].split("xC")]
    f = noise(shape)
    expected = np.fft.fftn(f).ravel()
    assert np.linalg.norm(sovc.plan(name).forward(f.ravel()) - expected) < 1e-12 * np.linalg.norm(expected)


@pytest.mark.parametrize(("left", "right"), [("S4", "C6"), ("B3", "S3"), ("C5", "D4"), ("S3^3", "C2^4")])
def test_a_product_costs_no_more_than_its_factors(left, right):
    domains = [find_domain(name) for name in (left, right, f"{left}x{right}")]
    g, h, both = (count_plan(plan_domain(domain).forward, is_complex=True) for domain in domains)
    limit = g * domains[1].size + h * domains[0].size
    assert all(vars(both)[kind] <= vars(limit)[kind] for kind in vars(limit))


@pytest.mark.parametrize("name", ["B3xS3", "D4xC2", *slow("B5xC4", "S7xC2")])
def test_the_factors_plans_are_as_cheap_as_a_sweep_up_the_whole_chain(name):
    composed, sweep = (plan_domain(find_domain(name, basis=basis)).forward for basis in ("default", "numerical"))
    assert count_plan(composed).ops <= count_plan(sweep).ops


def test_the_walsh_hadamard_transform_has_only_additions():
    counts = count_plan(plan_domain(find_domain("C2^14")).forward)
    assert (counts.real_adds, counts.real_mults) == (14 * 2**14, 0)


@pytest.mark.slow
def test_the_trace_of_a_product_of_algebras_is_the_product_of_the_traces():
    names = "Hecke(S3, q=1.3)", "TL(3, delta=3)"
    (left, f), (right, h) = ((fft, noise(fft.size)) for fft in map(sovc.plan, names))
    assert sovc.plan("x".join(names)).trace(np.kron(f, h)) == pytest.approx(left.trace(f) * right.trace(h))


def test_a_few_blocks_of_a_huge_product():
    fft = sovc.plan("S20xC1000003", irreps=["[19,1] x k=2", ((20,), 5)])
    assert [irrep.label for irrep in fft.irreps] == [((20,), 5), ((19, 1), 2)]
    blocks = fft.blocks(fft.forward_sparse([1, 0, *range(2, 20), 7]))
    assert np.trace(blocks[(19, 1), 2]) == pytest.approx(17 * np.exp(-28j * np.pi / 1000003))
    with pytest.raises(sovc.TooLargeError, match="131,681,894,400"):
        sovc.plan("S9xS9")


def test_coset_order_and_the_papers_words_keep_the_basis():
    fft, f = sovc.plan("B2xC4"), noise(32)
    cosets = sovc.plan("B2xC4", order="cosets")
    assert_allclose(cosets.forward(f[fft.index(cosets.elements())]), fft.forward(f), atol=1e-12)
    paper = plan_domain(find_domain("B2xC4"), Request("paper"))
    assert_allclose(run(paper.forward, f), fft.forward(f), atol=1e-12)


@pytest.mark.parametrize(
    ("spellings", "name"),
    [
        (["Z12", "Z/12", "z/12z", "Z_{12}", "ℤ₁₂", r"\mathbb{Z}_{12}", "Cyclic(12)", "C(12)"], "C12"),
        (["Sym(5)", "S_{5}", "sym5", "$S_5$", "S₅"], "S5"),
        (["Alt(5)", "A_5"], "A5"),
        (["V4", "K4", "Z2xZ2", "(C2xC2)"], "C2xC2"),
        (["Z2^3", "(Z/2)^3", "C₂³", "C2**3", "C_2^{3}"], "C2^3"),
        (["Q8", "Dic2"], "Q8"),
        (["GL(2,3)", "GL2(F3)", "GL(2,GF(3))", "GL_2(F_3)"], "GL2(3)"),
        (["Z3≀Sym(2)", r"C_3 \wr S_2"], "C3wrS2"),
        (["Z/12/Z3"], "C12/C3"),
        (["W(B3)", "B(3)", "W(C3)", "W(BC3)"], "B3"),
        (["W(A3)"], "S4"),
        (["W(G2)", "W(I2(6))", "Dih(6)"], "Dih6"),
        ([r"(S_3 \times Z_2)^2", "((S3)x(C2))^2"], "(S3xC2)^2"),
    ],
)
def test_spellings(spellings, name):
    assert {find_domain(spelling).name for spelling in [*spellings, name]} == {name}


def test_the_quaternion_group_has_one_involution():
    domain = find_domain("Q8")
    squares = domain.group.multiply(domain.elements(), domain.elements())
    assert (squares == domain.identity).all(axis=1).sum() == 2
    assert domain.irreps.dims.tolist() == [1, 1, 1, 1, 2]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("C2^0", {}, "at least 1"),
        ("C0xS10", {}, "at least 1"),
        ("(C2^40)^40", {}, "1,000 factors"),
        ("(C1^1000)^1000", {"basis": "numerical"}, "100 factors"),
        *((name, {}, "unknown group") for name in ["C2^", "C2^-1", "C2^2^2", "^2", "C2xxC2", "C2^2xFoo", "(C2^2"]),
        ("C2^3", {"basis": "seminormal"}, "none of its factors"),
        ("C5", {"basis": "seminormal"}, "no seminormal basis"),
        ("S3^2", {"irreps": [0]}, "one label for each"),
        ("S3^2", {"irreps": [((3,), (4,))]}, "S3 has no irreducible"),
        ("S3xC2", {"irreps": [6], "basis": "numerical"}, "0 to 5"),
        ("C4099", {"irreps": [True]}, "0 to 4098"),
    ],
)
def test_mistakes_are_named(name, options, message):
    with pytest.raises(sovc.SovcValueError, match=message):
        sovc.plan(name, **options)


@pytest.mark.parametrize(
    ("name", "element"),
    [
        ("C4", [1, 0, 2, 3]),
        ("C4", [4, 5, 6, 7]),
        ("C4099", [4099]),
        ("C4099", [-1]),
        ("C2^2", [0, 2]),
        ("C2xC2", [2, 3, 0, 1]),
        ("B2xC2", [0, 2, 1, 3, 4, 5]),
        ("D2xC2", [1, 0, 2, 3, 4, 5]),
        ("A3xC2", [1, 0, 2, 3, 4]),
    ],
)
def test_what_is_no_element_is_refused(name, element):
    domain = find_domain(name, basis="default" if len(element) < 4 else "numerical")
    with pytest.raises(sovc.SovcValueError, match=r"is not in"):
        domain.check_elements([domain.identity.tolist(), element, domain.identity.tolist()])
