"""`sovc.symmetry` against dense linear algebra on the whole space."""

import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import sovc

GROUPS = {  # Real; of complex and real type in a complex basis; quaternionic; with monomial matrices.
    "S4": [[1, 0, 2, 3], [1, 2, 3, 0]],
    "A4": [[1, 2, 0, 3], [0, 2, 3, 1]],
    "SL2(3)": [[[1, 1], [0, 1]], [[1, 0], [1, 1]]],
    "p4m(3)": [
        [[0, -1, 0], [1, 0, 0], [0, 0, 1]],
        [[-1, 0, 1], [0, 1, 0], [0, 0, 1]],
        [[1, 0, 1], [0, 1, 0], [0, 0, 1]],
    ],
}
KINDS = ["permutations", "signs", "phases", "cells", "dense", "dense real"]
SLOW = pytest.mark.slow
SHIFT, MIRROR = [1, 2, 0], [0, 2, 1]


def dense(matrix):
    if isinstance(matrix, LinearOperator):
        return matrix @ np.eye(matrix.shape[1]) if matrix.shape[1] else np.zeros(matrix.shape)
    return matrix.toarray() if sp.issparse(matrix) else matrix


def induced(fft, random, order):
    """Every element's matrix on the space induced from a character of a random cyclic subgroup."""
    regular = np.array([fft.translate(np.eye(fft.size), g).T for g in fft.elements()])
    right = fft.translate(np.eye(fft.size), fft.elements()[random.integers(fft.size)], "right")
    powers = [np.eye(fft.size)]
    while not np.array_equal(power := powers[-1] @ right, powers[0]):
        powers.append(power)
    step = 2j * np.pi / np.gcd(order, len(powers))
    vectors = sum(np.exp(step * k) * power for k, power in enumerate(powers)) / np.sqrt(len(powers))
    vectors = vectors[:, np.unique(np.argmax(np.abs(vectors) > 0, axis=0))]
    return np.real_if_close(vectors.conj().T @ regular @ vectors)


def random_action(name, kind, seed):
    """The images of the generators, and the matrices of all elements."""
    fft, random = sovc.plan(name), np.random.default_rng(seed)
    parts = [induced(fft, random, {"signs": 2, "dense real": 2, "phases": 12}.get(kind, 1)) for _ in range(2)]
    parts.append(np.ones((fft.size, 1, 1)))
    if kind in ("cells", "dense"):
        small = fft.matrix(next(each.label for each in fft.irreps if each.dim > 1), fft.elements())
        parts = [np.array([np.kron(*pair) for pair in zip(min(parts[:2], key=np.size), small)]), *parts[2:], small]
    whole = np.array([scipy.linalg.block_diag(*blocks) for blocks in zip(*parts)])
    size = whole.shape[-1]
    change = np.eye(size)[random.permutation(size)]
    if kind == "phases":
        change = change * np.exp(1j * random.uniform(0, 7, size))
    if kind.startswith("dense"):
        change = np.linalg.qr(np.real_if_close(random.normal(size=(size, size, 2)) @ [1, 1j * (kind == "dense")])).Q
    whole = change @ whole @ change.conj().T
    images = whole[fft.index(GROUPS[name])]
    if kind == "permutations":
        return images.argmax(axis=1), whole
    return (images if kind.startswith("dense") else [sp.csr_array(each) for each in images]), whole


def invariant(whole, random, hermitian=True):
    matrix = random.normal(size=whole.shape[1:]) * (random.random(whole.shape[1:]) < 0.1)
    return (whole @ (matrix + hermitian * matrix.T) @ whole.conj().mT).mean(axis=0)


def all_levels(symmetry, levels):
    return np.sort(np.concatenate([np.tile(each, symmetry.group.irrep(label).dim) for label, each in levels.items()]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["S4", "SL2(3)", *(pytest.param(name, marks=SLOW) for name in ("A4", "p4m(3)"))])
def test_every_member_agrees_with_its_definition(name, kind):
    images, whole = random_action(name, kind, seed=len(name) + len(kind))
    symmetry, random = sovc.symmetry(images, group=name, elements=GROUPS[name]), np.random.default_rng(1)
    fft, size = symmetry.group, symmetry.size
    change = symmetry.forward(np.eye(size))
    assert np.allclose(change @ change.conj().T, np.eye(size))
    v = random.normal(size=(2, 1, size)) + 1j * random.normal(size=(2, 1, size))
    s = symmetry.forward(v)
    assert np.allclose(symmetry.inverse(s), v)
    H, skew = invariant(whole, random), invariant(whole, random, hermitian=False)
    for irrep in fft.irreps:
        characters = fft.character(irrep.label, fft.elements())
        projector = np.tensordot(characters.conj(), whole, 1) * irrep.dim / fft.size
        count = round(np.trace(projector).real / irrep.dim)
        assert symmetry.multiplicities.get(irrep.label, 0) == count
        assert np.allclose(symmetry.project(v, irrep.name), v @ projector.T)
        U = symmetry.basis(irrep.name, irrep.dim - 1)
        assert sp.issparse(U) != kind.startswith("dense") and U.shape == (size, count)
        U = dense(U)
        is_real = np.isrealobj(whole) and np.allclose(characters.imag, 0) and not (name == "SL2(3)" and irrep.dim == 2)
        for convert in np.asarray, sp.csr_array, sp.csr_matrix, aslinearoperator:
            block = symmetry.block(convert(skew), irrep.label)
            assert isinstance(block, LinearOperator if convert is aslinearoperator else type(convert(skew)))
            assert np.allclose(dense(block), U.conj().T @ skew @ U)
            assert not is_real or block.dtype == float
        if count:
            part = symmetry.blocks(s)[irrep.name]
            assert np.shares_memory(part, s) and np.allclose(part[..., -1, :], v @ U.conj())
            for g, matrix in zip(symmetry.elements, whole[fft.index(symmetry.elements)]):
                moved = symmetry.blocks(symmetry.forward(v @ matrix.T))[irrep.label]
                assert np.allclose(moved, fft.matrix(irrep.label, g) @ part)
    for convert in np.asarray, sp.coo_array, aslinearoperator:
        assert np.allclose(all_levels(symmetry, symmetry.eigenvalues(convert(H))), np.linalg.eigvalsh(H))


@pytest.mark.parametrize(
    ("name", "kind"), [("S4", "signs"), *(pytest.param("SL2(3)", kind, marks=SLOW) for kind in KINDS)]
)
def test_the_group_is_found_from_the_images(name, kind):
    images, whole = random_action(name, kind, seed=3)
    symmetry, H = sovc.symmetry(images), invariant(whole, np.random.default_rng(2))
    assert symmetry.group.size == len(np.unique(whole.round(6).reshape(len(whole), -1) + 0.0, axis=0))
    assert np.allclose(all_levels(symmetry, symmetry.eigenvalues(H)), np.linalg.eigvalsh(H))


def test_a_large_space_is_split_by_the_group_of_its_smallest_faithful_orbit():
    words = np.arange(12**4).reshape(12, 12, 12, 12)
    symmetry = sovc.symmetry([words.transpose(each).ravel() for each in GROUPS["S4"]])
    assert symmetry.multiplicities == {(4,): 1365, (3, 1): 3003, (2, 2): 1716, (2, 1, 1): 2145, (1, 1, 1, 1): 495}
    v = np.random.default_rng(0).normal(size=symmetry.size)
    assert np.allclose(symmetry.inverse(symmetry.forward(v)), v)
    part = symmetry.project(v, "[4]").reshape(words.shape)
    assert np.allclose(part, sum(v.reshape(words.shape).transpose(g) for g in symmetry.group.elements()) / 24)


def test_a_long_ring_has_its_momenta_as_labels():
    shift = sp.csr_array(np.roll(np.eye(300), 1, axis=0))
    symmetry = sovc.symmetry([shift])
    assert np.allclose(symmetry.block(shift, 7).toarray(), np.exp(-2j * np.pi * 7 / 300))


def test_redundant_generators_and_unfaithful_and_trivial_actions():
    assert sovc.symmetry([[0, 1, 2], SHIFT, MIRROR, SHIFT]).multiplicities == {(3,): 1, (2, 1): 1}
    signs = sovc.symmetry([[1, 0], [1, 0]], group=sovc.plan("S4"), elements=GROUPS["S4"])
    assert signs.multiplicities == {(4,): 1, (1, 1, 1, 1): 1}
    for images in [[0, 1, 2]], [np.eye(3)]:
        (levels,) = sovc.symmetry(images).eigenvalues(np.diag([3, 1, 2]), k=5).values()
        assert np.allclose(levels, [1, 2, 3])


@pytest.mark.parametrize("phase", [1, 1j])
def test_the_lowest_levels_keep_zeros_and_repeats(phase):
    levels = np.concatenate([[0, 0, 0, 0, 0.5, 0.5], np.linspace(1, 2, 444)])
    mixing = sp.kron(np.array([[1, phase], [-np.conj(phase), 1]]) / np.sqrt(2), sp.eye_array(225))
    H = sp.kron(mixing @ sp.diags_array(levels) @ mixing.conj().T, np.eye(2))
    symmetry = sovc.symmetry([np.arange(900) ^ 1])
    for operator, k in (H, 6), (aslinearoperator(H), 1):
        assert np.allclose(list(symmetry.eigenvalues(operator, k).values()), levels[:k], atol=1e-10)
    assert np.allclose(list(symmetry.eigenvalues(0 * H, 2).values()), 0)


def test_names_find_their_sectors_in_every_way():
    symmetry = sovc.symmetry([SHIFT, MIRROR])
    for counts in symmetry.multiplicities, pickle.loads(pickle.dumps(symmetry)).multiplicities:
        assert counts["[2,1]"] == counts.get("[2,1]") == 1 and "[2,1]" in counts
        assert counts.get("[1,1,1]", 0) == 0 and "[1,1,1]" not in counts and "no name" not in counts


def test_operators_of_any_precision_and_with_a_flat_matvec():
    symmetry, H = sovc.symmetry([SHIFT, MIRROR]), np.ones((3, 3))
    flat = LinearOperator((3, 3), lambda v: v.sum() + np.zeros(3) * v, dtype=float)
    for each in flat, *(H.astype(dtype) for dtype in (bool, np.int8, np.float32, np.longdouble)):
        assert np.allclose(all_levels(symmetry, symmetry.eigenvalues(each)), [0, 0, 3])


def test_a_block_reads_only_the_rows_of_representatives():
    H = np.array([[2, 1, 1], [np.nan] * 3, [np.nan] * 3])
    for convert in np.asarray, sp.csr_array:
        block = sovc.symmetry([SHIFT, MIRROR]).block(convert(H + 0j), (3,), check=False)
        assert np.allclose(dense(block), 4) and block.dtype == float


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


@pytest.mark.parametrize(
    ("images", "options", "message"),
    [
        ([], {}, "images is empty"),
        (SHIFT, {}, "generator 0 must be a permutation.*goes in a list"),
        ([SHIFT, [1, 2, 3]], {}, "generator 1 is no permutation of 0 to 2: it lacks 0"),
        ([SHIFT, [1, 0]], {}, "generator 1 acts on 2 coordinates"),
        ([np.eye(2, 3)], {}, "generator 0 must be a permutation or a square matrix"),
        ([[1, 0], turn(2 * np.pi / 3).round(4)], {}, "generator 1 is not unitary"),
        ([np.diag([1, np.nan])], {}, "generator 0 is not unitary"),
        ([[1, 0], turn(1)], {}, "generator 1 generates no finite group"),
        ([[1, 0], turn(1) * [1, -1]], {}, "generator 1, with those before it, generates no finite group"),
        ([SHIFT], {"group": "S3"}, "go together"),
        ([SHIFT], {"group": "S3", "elements": [SHIFT, MIRROR]}, "elements has 2 entries"),
        ([SHIFT], {"group": "S3", "elements": [SHIFT]}, "only 3 of the 6 elements"),
        ([SHIFT, MIRROR], {"group": "S3", "elements": [SHIFT, [0, 0, 1]]}, "the element of generator 1"),
        (
            [SHIFT, SHIFT],
            {"group": "S3", "elements": [SHIFT, MIRROR]},
            "generator 1 is not the identity at the power 2",
        ),
        ([SHIFT, [0, 1, 2]], {"group": "S3", "elements": [SHIFT, MIRROR]}, "generator 1 breaks a relation"),
        ([[[1]], [[1j]]], {"group": "S3", "elements": [SHIFT, MIRROR]}, "no homomorphism.*generator 1"),
    ],
)
def test_bad_images_are_refused_by_name(images, options, message):
    with pytest.raises(sovc.SovcValueError, match=message):
        sovc.symmetry(images, **options)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("S3", {"irreps": [(3,)]}, "every complex irreducible"),
        ("C3", {"real": True}, "every complex irreducible"),
        ("S3/S2", {}, "every complex irreducible"),
        ("S3", {"dtype": "float32"}, "float64"),
        ("S3", {"basis": "seminormal"}, "unitary"),
    ],
)
def test_plans_that_cannot_split_a_space_are_refused(name, options, message):
    with pytest.raises(sovc.SovcValueError, match=message):
        sovc.symmetry([SHIFT, MIRROR], group=sovc.plan(name, **options), elements=[SHIFT, MIRROR])


def test_bad_operators_and_labels_are_refused():
    symmetry, shift = sovc.symmetry([SHIFT, MIRROR]), np.roll(np.eye(3), 1, axis=0)
    for convert in np.asarray, sp.csr_array, aslinearoperator:
        with pytest.raises(sovc.SovcValueError, match="does not commute with generator 1"):
            symmetry.block(convert(np.eye(3) + 1e-6 * shift), (3,))
    for call, message in [
        (lambda: symmetry.eigenvalues(1j * np.eye(3)), "not Hermitian"),
        (lambda: symmetry.eigenvalues(np.full((3, 3), np.nan)), "not finite"),
        (lambda: symmetry.eigenvalues(np.eye(4)), "expected 3 rows"),
        (lambda: symmetry.eigenvalues(np.eye(3), 0), "k must be 1 or more"),
        (lambda: symmetry.basis((2, 1), 2), "row must be less than 2"),
        (lambda: symmetry.project([1, 2, 3], (4,)), "no irreducible"),
        (lambda: symmetry.forward([1, 2]), "expected 3 coordinates"),
    ]:
        with pytest.raises(sovc.SovcValueError, match=message):
            call()


def test_dense_work_needs_no_scipy():
    code = """if True:
        import sys; sys.modules["scipy"] = None
        import numpy as np, sovc
        symmetry = sovc.symmetry([[1, 2, 0], [0, 2, 1]])
        assert np.allclose(symmetry.eigenvalues(np.ones((3, 3)))["[3]"], symmetry.project([9, 0, 0], "[3]"))
        symmetry.basis("[3]")
    """
    assert '".[scipy]"' in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr


def test_the_example_of_lovasz_theta_agrees_with_the_whole_program():
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "lovasz_theta.py"))
    whole = np.array([np.ones((16, 16)), *example["edge_orbits"](4)])
    theta = example["theta"](example["reduced"](4))
    assert abs(theta - example["theta"]([whole])) < 1e-5 and theta > 4 - 1e-9  # 0000, 0011, 1100, 1111 is a code.
