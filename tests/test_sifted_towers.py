"""Groups that are not listed. Most tests lower the limit on listing, so that small groups take that route."""

import math
from itertools import permutations

import numpy as np
import pytest
from sympy.combinatorics import Permutation, PermutationGroup

import sovc
from sovc.compiler import solve
from sovc.families.finite.kinds import Permutations
from sovc.families.finite.sifted import SiftedTower
from sovc.families.finite.sorted_elements import ElementTable
from sovc.families.finite.stabilisers import Stabilisers, random_pool
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.files.recognition import group_file
from sovc.names.lookup import find_domain
from sovc.names.problem import pose
from sovc.support.errors import SovcValueError

SLOW = pytest.mark.slow
A6 = {"generators": [[1, 2, 0, 3, 4, 5], [0, 2, 3, 4, 5, 1]]}
GROUPS = {
    "A6": A6,
    "blocks": {"generators": [[1, 2, 0, 3, 4, 5, 6], [3, 4, 5, 0, 1, 2, 6], [1, 0, 2, 3, 4, 5, 6]]},
    "signed": {"kind": "signed", "generators": [[2, 3, 1, 4], [-1, 2, 3, 4], [1, 3, 4, 2]]},
    "SL2(5)": {"kind": "matrix", "q": 5, "generators": [[[1, 1], [0, 1]], [[0, 4], [1, 0]]]},
    "GF(4)": {"kind": "matrix", "q": 4, "generators": [[[1, 1], [0, 1]], [[0, 2], [3, 0]], [[2, 0], [0, 3]]]},
    "own chain": {**A6, "chain": [[[1, 2, 0, 3, 4, 5]], [[1, 2, 0, 3, 4, 5], [0, 1, 2, 4, 5, 3]]]},
}
M23 = [[*range(1, 23), 0], [0, 1, 16, 12, 3, 5, 8, 17, 2, 6, 11, 22, 13, 18, 19, 14, 9, 10, 4, 21, 15, 20, 7]]


@pytest.fixture
def unlisted(monkeypatch):
    monkeypatch.setattr("sovc.families.finite.loading.max_order", lambda _: 1)
    monkeypatch.setattr("sovc.families.finite.sifted_chains.LISTED_ORDER", 6)


@pytest.mark.parametrize("seed", range(12))
def test_stabiliser_chains_count_rank_and_search(seed):
    random, n = np.random.default_rng(seed), 7
    generators = np.tile(np.arange(n), (2, 1))
    for generator in generators:
        moved = random.choice(n, random.integers(2, 6), replace=False)
        generator[moved] = np.roll(moved, 1)
    group = Stabilisers(random_pool(generators), np.arange(n))
    members = np.array(sorted(PermutationGroup([Permutation(g.tolist()) for g in generators]).generate(af=True)))
    assert np.array_equal(group.unrank(np.arange(group.order)), members)
    assert np.array_equal(group.rank(members), np.arange(len(members)))
    assert group.holds(np.array(list(permutations(range(n))))).sum() == len(members)
    assert ElementTable.generate(Permutations(n), group.generators).order == len(members)
    other = members[random.integers(len(members))]
    commuting = members[(members[:, other] == other[members]).all(axis=1)]
    assert sorted(group.commuting_with([other]).tolist()) == commuting.tolist()


@pytest.mark.parametrize("name", ["SL2(5)", *(pytest.param(n, marks=SLOW) for n in GROUPS if n != "SL2(5)")])
def test_transform_is_the_sum_over_a_unitary_homomorphism(name, unlisted):
    space = find_domain(GROUPS[name])
    chain, elements, random = space.chain, space.elements(), np.random.default_rng(0)
    assert isinstance(chain.tower, SiftedTower)
    assert np.array_equal(elements, ElementTable.generate(chain.kind, np.array(GROUPS[name]["generators"])).rows)
    assert np.array_equal(space.index(elements), np.arange(space.size))
    matrices = [np.array([space.matrix(irrep.label, g) for g in elements]) for irrep in space.irreps]
    left, right = random.integers(space.size, size=(2, 30))
    products = space.index(chain.multiply(elements[left], elements[right]))
    assert all(abs(rho[left] @ rho[right] - rho[products]).max() < 1e-13 for rho in matrices)
    schur = np.hstack([rho.reshape(space.size, -1) * math.sqrt(rho.shape[1] / space.size) for rho in matrices])
    assert np.allclose(schur.conj().T @ schur, np.eye(space.size))
    f = random.standard_normal(space.size)
    expected = np.concatenate([np.tensordot(f, rho, 1).ravel() for rho in matrices])
    assert np.allclose(PlanInterpreter(solve(pose(space)).planned.forward)(f[None]), expected)


@pytest.mark.parametrize("name", ["A6", "SL2(5)"])
def test_the_basis_depends_on_the_group_alone(name, unlisted):
    space = find_domain(GROUPS[name])
    others = {**GROUPS[name], "generators": space.elements_at(np.array([77, 31, 100, 58])).tolist()}
    assert find_domain(others).basis_key == find_domain(group_file(space)).basis_key == space.basis_key


def test_a_coset_stands_where_its_first_element_does(unlisted):
    whole, space = find_domain(GROUPS["own chain"]), find_domain({**GROUPS["own chain"], "subgroup": 2})
    elements = whole.elements()
    _, firsts, sizes = np.unique(space.index(elements), return_index=True, return_counts=True)
    assert set(sizes) == {9}
    assert np.array_equal(space.elements(), elements[np.sort(firsts)])


@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("A6", [1, 0, 2, 3, 4, 5]),
        ("A6", [0, 0, 2, 3, 4, 65541]),
        ("signed", [0, 2, 3, 4]),
        ("signed", [2, 1, 3, 4]),
        ("SL2(5)", [[2, 0], [0, 1]]),
        ("SL2(5)", [[1, 5], [0, 1]]),
        ("SL2(5)", [[1, 1], [1, 1]]),
    ],
)
def test_other_arrays_are_no_elements(name, array, unlisted):
    with pytest.raises(SovcValueError, match="is not in"):
        find_domain(GROUPS[name]).check_elements(array)


def test_a_chain_must_be_nested(unlisted):
    with pytest.raises(SovcValueError, match="G_1 is not in the group"):
        find_domain({**A6, "chain": [[[1, 0, 2, 3, 4, 5]]]})
    with pytest.raises(SovcValueError, match=r"G_1 \(order 3\) is not a subgroup"):
        find_domain({**A6, "chain": [[[1, 2, 0, 3, 4, 5]], [[0, 1, 2, 4, 5, 3]]]})


@pytest.mark.parametrize(
    ("group", "size", "indices", "key"),
    [
        ("E7", 2_903_040, [16, 27, 2, 28], "numerical 1 a07c1b569b27a8ab4f670b678a557714"),
        pytest.param(
            {"generators": M23}, 10_200_960, [21, 22, 23], "numerical 1 71d5d536483dbcc2151b9d4c1a9a95c2", marks=SLOW
        ),
    ],
    ids=["E7", "M23"],
)
def test_large_towers_are_pinned(group, size, indices, key):
    space = find_domain(group)
    assert (space.size, [step.index for step in space.chain.tower.steps[-len(indices) :]]) == (size, indices)
    assert space.basis_key == key


@pytest.mark.slow
def test_e7():
    fft, random = sovc.plan("E7"), np.random.default_rng(0)
    dims = [irrep.dim for irrep in fft.irreps]
    assert (len(dims), dims[:6], dims[-1], fft.is_complex) == (60, [1, 1, 7, 7, 15, 15], 512, False)
    at, f = random.integers(fft.size, size=2), np.zeros(fft.size)
    f[at] = 1, 2
    (g, h), blocks = fft.elements(at), fft.blocks(fft.forward(f))
    for label in range(60):
        left, right = fft.matrix(label, g), fft.matrix(label, h)
        assert abs(left @ right - fft.matrix(label, g[h])).max() < 1e-12
        assert abs(blocks[label] - left - 2 * right).max() < 1e-12
