"""Numerical irreducibles and automatic chains against the definitions."""

import numpy as np
import pytest
from chains import every_point, on_chain
from group_checks import (
    check_irreducibles,
    check_orthogonality,
    check_transform,
    check_words,
    compose,
    members,
    numpy_plan,
    random_permutation_group,
)
from sympy.combinatorics import Permutation, PermutationGroup

import sovc
from sovc.families.finite.galois_fields import field
from sovc.families.finite.kinds import Matrices, SignedPermutations
from sovc.families.finite.representations import build_irreducibles
from sovc.families.finite.snapping import roots_of_unity, snap
from sovc.names.files.recognition import group_file
from sovc.names.lookup import find_domain

QUATERNIONS = [[1, 4, 3, 6, 5, 0, 7, 2], [2, 7, 4, 1, 6, 3, 0, 5]]
A5 = [[1, 2, 3, 4, 0], [0, 1, 3, 4, 2]]
CHAINS = [
    *((name, "standard") for name in ["C1", "GL1(2)", "C12", "Dih1", "Dih2", "Dih6", "A5", "H3", "S3xC4", "C2wrS3"]),
    *((name, chain) for name in ["GL2(3)", "GL2(4)", "GL3(2)", "SL2(5)"] for chain in ["standard", "borel"]),
    ({"generators": QUATERNIONS}, "standard"),
    # Chains with large steps, where every constituent has multiplicities.
    ({"generators": QUATERNIONS, "chain": []}, "standard"),
    ({"generators": A5, "chain": []}, "standard"),
    ({"generators": A5, "chain": [[[1, 0, 3, 2, 4]]]}, "standard"),
    ({"kind": "signed", "generators": [[2, 3, 1], [-1, -2, 3]]}, "standard"),
    ({"kind": "matrix", "q": 9, "generators": [[[1, 1], [0, 1]], [[3, 0], [0, 1]]]}, "standard"),
]


@pytest.mark.parametrize(("group", "chain_name"), CHAINS, ids=str)
def test_chain_meets_the_definitions(group, chain_name):
    chain = on_chain(group, chain_name).chain
    check_irreducibles(chain)
    check_orthogonality(chain)
    check_words(chain)


@pytest.mark.parametrize(("group", "chain_name"), [*CHAINS, ("GL3(3)", "standard"), ("GL3(3)", "borel")], ids=str)
def test_basis_is_the_same_for_every_seed(group, chain_name):
    tower = on_chain(group, chain_name).chain.tower
    for first, second in zip(build_irreducibles(tower, seed=1), build_irreducibles(tower, seed=2), strict=True):
        assert [irreducible.below for irreducible in first] == [irreducible.below for irreducible in second]
        assert max(abs(a.keys - b.keys).max() for a, b in zip(first, second)) < 2e-14


@pytest.mark.parametrize("seed", range(14))
def test_random_permutation_group(seed):
    generators = random_permutation_group(seed)
    group = PermutationGroup([Permutation(images) for images in generators])
    chain = on_chain(group).chain
    assert every_point(chain, 0).tolist() == sorted(element.array_form for element in group.elements)
    assert len(chain.irreps(chain.depth)) == len(group.conjugacy_classes())
    assert chain.multiply(*np.array(generators[:2])).tolist() == compose(*generators[:2])
    check_irreducibles(chain, samples=1)
    check_words(chain)
    check_transform(numpy_plan(group), seed)


@pytest.mark.parametrize("seed", range(7))
def test_chain_depends_on_the_group_and_not_on_its_generators(seed):
    first, *others = random_permutation_group(seed)
    again = [*(compose(images, first) for images in others), first]
    assert group_file(find_domain({"generators": [first, *others]})) == group_file(find_domain({"generators": again}))


@pytest.mark.parametrize(
    ("group", "is_complex"),
    [
        *((name, False) for name in ["Dih7", "F4", "H3", "GL2(2)", "C2wrS3", "S3xDih4", "C2"]),
        *((name, True) for name in ["C3", "A5", "GL2(3)"]),
        ({"generators": A5, "chain": [[[1, 0, 3, 2, 4]]]}, False),
        ({"generators": A5, "chain": []}, False),
        ({"generators": QUATERNIONS, "chain": []}, True),
    ],
    ids=str,
)
def test_basis_is_real_when_the_whole_chain_is_of_real_type(group, is_complex):
    chain = on_chain(group).chain
    assert chain.is_complex == is_complex
    assert np.iscomplexobj(chain.matrix(chain.irreps(chain.depth)[-1], every_point(chain, 0)[-1])) == is_complex


@pytest.mark.parametrize("name", ["GL2(2)", "GL2(3)", "GL2(4)", "GL2(5)", "GL3(2)", "GL3(3)"])
def test_paper_words_are_transversals_of_blocks(name):
    chain = on_chain(name).chain
    check_words(chain, "paper")
    for position in chain.stages("paper", 0)[-1][0].positions:
        for letter in position.letters:
            touched = np.flatnonzero(np.logical_or(*((letter.element != chain.identity).any(axis) for axis in (0, 1))))
            assert np.ptp(touched) <= 1 or sorted(letter.element.ravel()) == sorted(chain.identity.ravel())


@pytest.mark.parametrize("name", ["GL2(3)", "GL2(4)", "GL3(2)"])
def test_paper_words_give_the_same_spectrum(name):
    best, paper = numpy_plan(name), numpy_plan(name, factorization="paper")
    signal = np.random.default_rng(0).standard_normal(best.size)
    assert abs(best.forward(signal) - paper.forward(signal)).max() < 1e-11


@pytest.mark.parametrize("name", ["GL3(2)/GL2(2)", "GL2(5)/GL1(5)", "A6/A4", "C12/C3", "Dih6/Dih1", "GL2(3)/GL2(3)"])
def test_space_blocks_are_the_fixed_columns(name):
    space, fft = find_domain(name), numpy_plan(name)
    chain, points = space.chain, fft.elements()
    subgroup = members(chain, space.base)
    assert fft.index(chain.multiply(points, subgroup[-1])).tolist() == list(range(fft.size))
    signal = np.random.default_rng(0).standard_normal(fft.size)
    for label, block in fft.blocks(fft.forward(signal)).items():
        irrep = chain.find_irrep(label)
        fixed = np.diag(np.mean([chain.matrix(irrep, k) for k in subgroup], axis=0)).real > 0.5
        assert abs(block - sum(f * chain.matrix(irrep, g)[:, fixed] for f, g in zip(signal, points))).max() < 1e-11


@pytest.mark.parametrize("n", [1, 2, 7, 12, 30, 64, 81])
def test_cyclic_transform_is_numpys(n):
    signal = np.random.default_rng(n).standard_normal(n)
    assert abs(numpy_plan(f"C{n}").forward(signal) - np.fft.fft(signal)).max() < 1e-12


@pytest.mark.parametrize("group", ["GL2(3)", {"generators": QUATERNIONS}], ids=["GL2(3)", "Q8"])
def test_compiled_transform(group):
    check_transform(sovc.plan(group))


def test_product_of_cyclic_groups_is_numpys_in_several_dimensions():
    signal = np.random.default_rng(0).standard_normal((4, 6, 3))
    assert abs(numpy_plan("C4xC6xC3").forward(signal.ravel()) - np.fft.fftn(signal).ravel()).max() < 1e-12


@pytest.mark.parametrize(
    ("q", "coefficients"),
    [
        (4, [1, 1]),
        (8, [1, 1, 0]),
        (9, [2, 2]),
        (16, [1, 1, 0, 0]),
        (25, [2, 4]),
        (27, [1, 2, 0]),
        (49, [3, 6]),
        (64, [1, 1, 0, 1, 1, 0]),
        (81, [2, 0, 0, 2]),
    ],
)
def test_fields_use_the_conway_polynomials(q, coefficients):
    gf = field(q)
    assert gf.powers[1] == gf.p
    assert gf.negative[gf.powers[gf.degree]] == sum(c * gf.p**j for j, c in enumerate(coefficients))
    a, b, c = np.random.default_rng(q).integers(1, q, (3, 200))
    assert (gf.multiply[a, gf.add[b, c]] == gf.add[gf.multiply[a, b], gf.multiply[a, c]]).all()
    assert (gf.multiply[a, gf.inverse[a]] == 1).all()


@pytest.mark.parametrize(
    ("kind", "name"), [(Matrices(2, 4), "GL2(4)"), (SignedPermutations(3), "B3")], ids=["matrices", "signed"]
)
def test_factors_of_products_act_faithfully(kind, name):
    points = every_point(on_chain(name).chain, 0).astype(np.int16)
    images = kind.as_permutations(points).tolist()
    assert len(set(map(tuple, images))) == len(points)
    assert kind.as_permutations(kind.multiply(points, points[17])).tolist() == [compose(g, images[17]) for g in images]
    assert (kind.multiply(points, kind.invert(points)) == kind.identity).all()


def test_snapping_makes_known_constants_exact_and_leaves_others():
    exact = np.array([0, 1, -1j, 0.5, 0.5**0.5 * (1 + 1j), 0.3217j])
    snapped = snap(exact + 3e-16 * (1 - 2j), 24)
    assert snapped[:5].tolist() == exact[:5].tolist()
    assert snapped[5].real == 0
    assert abs(snapped - exact).max() < 1e-15
    assert abs(roots_of_unity(np.arange(60), 60) - np.exp(2j * np.pi * np.arange(60) / 60)).max() < 2e-15
