"""`sovc.spins` against operators built from Kronecker products and Jordan-Wigner strings."""

import itertools
import pickle
import runpy
from functools import cache, reduce
from math import comb
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import sovc
from sovc.sectors import bits, sites

EXAMPLES = Path(__file__).parents[1] / "examples"
X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, 1j], [-1j, 0]]), np.diag([-1, 1])
EXCHANGE = (np.kron(X, X) + np.kron(Y, Y) + np.kron(Z, Z)) / 4
HOP = -np.array([[0, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]])


def ring(n):
    """The shift, the mirror and the identity, and the bonds."""
    i = np.arange(n)
    return [(i + 1) % n, -i % n, i], list(zip(i, (i + 1) % n))


@cache
def creators(n, fermions):
    """Site i is bit i, so it is the i-th factor from the right."""
    string, raising = np.diag([1, -1 if fermions else 1]), np.array([[0, 0], [1, 0]])
    return [reduce(np.kron, [np.eye(2)] * (n - 1 - i) + [raising] + [string] * i) for i in range(n)]


def whole_operator(n, terms, fermions):
    c, total = creators(n, fermions), np.zeros((2**n, 2**n), complex)
    for matrix, tuples in terms:
        for chosen in tuples:
            empty = reduce(np.matmul, [c[i].T @ c[i] for i in chosen])
            patterns = itertools.product((0, 1), repeat=len(chosen))
            made = [reduce(np.matmul, [c[i] for i in itertools.compress(chosen, p)], np.eye(2**n)) for p in patterns]
            total += np.hstack(made @ empty) @ np.vstack(np.tensordot(matrix, np.array(made).mT, 1))
    return total


@cache
def whole_image(permutation, flip, fermions):
    n, c = len(permutation), creators(len(permutation), fermions)
    modes = [[permutation[i] for i in range(n) if x >> i & 1] for x in range(2**n)]
    image = np.array([reduce(lambda v, i: c[i] @ v, each[::-1], np.eye(2**n)[0]) for each in modes]).T
    return image[::-1] if flip else image


def all_levels(symmetry, H):
    levels = symmetry.eigenvalues(H).items()
    return np.sort(np.concatenate([np.tile(each, symmetry.group.irrep(label).dim) for label, each in levels]))


@pytest.fixture
def without_compiler(monkeypatch):
    monkeypatch.setattr(bits, "_library", lambda source: None)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("up", "flips", "fermions"),
    [(None, None, False), (3, [0, 1, 0], False), (None, [0, 1, 0], False), (2, None, True), (None, None, True)],
)
def test_random_terms_agree_with_the_whole_operator(up, flips, fermions, compiled, request, monkeypatch):
    if not compiled:
        request.getfixturevalue("without_compiler")
    monkeypatch.setattr(sites, "_STATES_AT_ONCE", 7)
    random, (generators, _), flipped = np.random.default_rng(up or 1), ring(6), flips or [0, 0, 0]
    symmetry = sovc.spins(generators, up=up, flips=flips, fermions=fermions, workers=2)
    states = [x for x in range(64) if up in (None, x.bit_count())]
    assert symmetry.states.tolist() == states and symmetry.size == len(states)
    terms = []
    for k in 1, 2, 3:
        ones, chosen = np.bitwise_count(np.arange(2**k)).astype(int), random.permutation(6)[:k]
        matrix = random.normal(size=(2**k, 2**k, 2)) @ [1, 1j * (k == 3)]
        matrix = (matrix + matrix.conj().T) * ((ones[:, None] - ones) % (9 if up else 1 + fermions) == 0)
        for g in symmetry.group.elements():
            terms.append((matrix[::-1, ::-1] if flips and g[6] == 7 else matrix, [g[chosen]]))
    H, whole = symmetry.operator(terms), whole_operator(6, terms, fermions)[np.ix_(states, states)]
    assert np.allclose(all_levels(symmetry, H), np.linalg.eigvalsh(whole))
    v = random.normal(size=len(states))
    assert np.allclose(symmetry.inverse(symmetry.forward(v)), v)
    for label, part in symmetry.blocks(symmetry.forward(v)).items():
        U, block = symmetry.basis(label), symmetry.block(H, label)
        assert sp.issparse(block) and np.allclose(block.toarray(), U.conj().T @ whole @ U)
        assert np.allclose(symmetry.block(whole, label), block.toarray())
        for generator, flip, g in zip(generators, flipped, symmetry.elements):
            moved = whole_image(tuple(generator), flip, fermions)[np.ix_(states, states)] @ v
            assert np.allclose(symmetry.blocks(symmetry.forward(moved))[label], symmetry.group.matrix(label, g) @ part)


@pytest.mark.parametrize(
    ("n", "up"), [(6, 0), (6, 3), (6, 4), (6, 6), (34, 2), (64, 63), pytest.param(64, 2, marks=pytest.mark.slow)]
)
def test_free_fermions_on_a_ring_give_sums_of_cosines(n, up):
    (shift, *_), bonds = ring(n)
    symmetry = sovc.spins([shift if n == 6 else np.roll(np.arange(n), n // 2)], up=up, fermions=True)
    assert symmetry.size == comb(n, up) and symmetry.states[-1] == 2**n - 2 ** (n - up)
    modes = np.array(list(itertools.combinations(range(n), up)), int).reshape(symmetry.size, up)
    energies, order = -2 * np.cos(2 * np.pi * modes / n).sum(axis=1), symmetry.group.size
    for k, levels in symmetry.eigenvalues(symmetry.operator([(HOP, bonds)]), k=20).items():
        k = k if n == 6 else int(symmetry.group.character(k, symmetry.elements[0]).real < 0)
        assert np.allclose(levels, np.sort(energies[modes.sum(axis=1) % order == k])[:20])


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("n", "up", "order"),
    [
        (6, 3, 24),
        (4, 2, 32),
        *(pytest.param(*each, marks=pytest.mark.slow) for each in [(4, None, 64), (3, None, 96), (2, 1, 2)]),
    ],
)
def test_a_flip_of_fermions_adds_no_sign_of_its_own(n, up, order, compiled, request):
    if not compiled:
        request.getfixturevalue("without_compiler")
    (generators, bonds), flips = ring(n), [0, 0, 1]
    symmetry = sovc.spins(generators, up=up, flips=flips, fermions=True)
    inside, v = np.ix_(symmetry.states, symmetry.states), np.random.default_rng(0).normal(size=symmetry.size)
    images = [whole_image(tuple(each), flip, True)[inside] for each, flip in zip(generators, flips)]
    assert symmetry.group.size == order == sovc.symmetry(images).group.size
    for image, g in zip(images, symmetry.elements):
        before, after = (symmetry.blocks(symmetry.forward(each)) for each in (v, image @ v))
        assert all(np.allclose(after[label], symmetry.group.matrix(label, g) @ part) for label, part in before.items())
    terms = [(HOP * (n % 2 == 0) + np.kron(Z, Z), bonds)]  # The flip keeps hops between even and odd modes.
    H, whole = symmetry.operator(terms), whole_operator(n, terms, True)[inside]
    assert np.allclose(all_levels(symmetry, H), np.linalg.eigvalsh(whole))
    for label in symmetry.multiplicities:
        U = symmetry.basis(label)
        assert np.allclose(symmetry.block(H, label).toarray(), U.conj().T @ whole @ U)


def test_a_named_group_must_hold_the_signs_of_a_flip_of_fermions():
    def spins(n):
        elements = sovc.plan(f"C{n}xC2").elements([2, 1])
        return sovc.spins(ring(n)[0][::2], up=n // 2, flips=[0, 1], fermions=True, group=f"C{n}xC2", elements=elements)

    assert sum(spins(6).multiplicities.values()) == 20
    with pytest.raises(sovc.SovcValueError, match="generator 1 breaks a relation"):
        spins(4)  # With an even number of particles, the shift and the flip anticommute.


def test_terms_may_keep_the_number_of_ones_only_together():
    generators, bonds = ring(6)
    symmetry = pickle.loads(pickle.dumps(sovc.spins(generators, up=3, flips=[0, 1, 0])))
    field = [(Z, range(6)), ([[1]], [()]), (X, [])]  # A uniform field commutes with the flip only where it is zero.
    H = symmetry.operator([(np.kron(each, each) / 4, bonds) for each in (X, Y, Z)] + field)
    assert np.isclose(all_levels(symmetry, H)[0], 1 - (2 + np.sqrt(13)) / 2)
    assert {symmetry.block(H, label).dtype for label in symmetry.multiplicities} == {np.dtype(float)}
    for terms in [], [(0.1 * Z, range(6)), (-0.3 * np.eye(4), bonds), ([[1.8]], [()])]:  # Zero, but for rounding.
        assert np.allclose(all_levels(symmetry, symmetry.operator(terms)), 0)


def test_a_named_group_may_act_unfaithfully():
    symmetry = sovc.spins([[0, 2, 1], [2, 1, 0]], group="S4", elements=[[1, 0, 2, 3], [1, 2, 3, 0]])
    assert symmetry.multiplicities == {(4,): 4, (2, 2): 2}


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (6, {"up": 7}, "only 6 sites"),
        (6, {"flips": [True]}, "each of the 3 generators"),
        (6, {"up": 2, "flips": [0, 0, 1]}, "generator 2 turns every site over, which takes up=2 to up=4"),
        (6, {"group": "S3", "elements": [[1, 2, 0], [0, 2, 1], [0, 1, 2]]}, "no homomorphism.*generator 0"),
        (65, {"up": 1}, "at most 64 sites"),
    ],
)
def test_bad_sites_are_refused(n, options, message):
    with pytest.raises(sovc.SovcValueError, match=message):
        sovc.spins(ring(n)[0], **options)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (EXCHANGE, "term 1 must be a matrix and a list"),
        ((np.eye(3), [(0, 1)]), "matrix of term 1"),
        ((EXCHANGE, (0, 1)), "term 1 has a matrix for 2 sites"),
        ((EXCHANGE, [(0, 1), (5, 6)]), r"term 1 needs distinct sites from 0 to 5, not \[5, 6\]"),
        ((EXCHANGE, [(2, 2)]), "term 1 needs distinct sites"),
        ((X, range(6)), "term 1 changes the parity"),
        ((np.kron(X, X), ring(6)[1]), "term 1 changes the number of ones"),
        ((np.diag([0, 0, 0, 1e-6]), [(0, 1)]), "does not commute with generator 0"),
        ((1j * (np.triu(HOP) - np.tril(HOP)), ring(6)[1]), "does not commute with generator 1"),
        ((1j * Z, range(6)), "not Hermitian.*term 1"),
    ],
)
def test_bad_terms_are_refused_by_name(term, message):
    symmetry = sovc.spins(ring(6)[0], up=2, fermions=True)
    with pytest.raises(sovc.SovcError, match=message):
        symmetry.eigenvalues(symmetry.operator([(HOP, ring(6)[1]), term]))


def test_too_many_states_are_refused_at_once():
    with pytest.raises(sovc.TooLargeError, match="listing the orbits"):
        sovc.spins([np.roll(np.arange(64), 32)])


def test_an_operator_belongs_to_its_symmetry():
    first, second = (sovc.spins(ring(6)[0], up=up) for up in (2, 3))
    with pytest.raises(sovc.SovcValueError, match="another symmetry"):
        second.block(first.operator([]), "trivial")


@pytest.mark.slow
def test_the_ring_of_24():
    generators, bonds = ring(24)
    symmetry = sovc.spins(generators, up=12, flips=[0, 0, 1])
    block = symmetry.block(symmetry.operator([(EXCHANGE, bonds)]), "trivial")
    assert block.shape == (28968, 28968) and block.dtype == float
    assert abs(sp.linalg.eigsh(block, 1, which="SA")[0][0] + 10.67001452) < 1e-8


def test_the_heisenberg_example(tmp_path):
    example = runpy.run_path(str(EXAMPLES / "heisenberg.py"))
    symmetry, H = example["model"]()
    levels = symmetry.eigenvalues(H, k=1)
    assert len(levels) == 40 and max(symmetry.multiplicities.values()) == 230
    assert abs(min(levels.values())[0] + 11.228483208429) < 1e-11
    pytest.importorskip("matplotlib")
    example["draw"](symmetry, levels, tmp_path / "levels.png")
    assert (tmp_path / "levels.png").read_bytes().startswith(b"\x89PNG")
