"""Characters, character tables, names of irreducibles, unranking, and the inverse at chosen elements."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sovc
from sovc.names.lookup import find_domain

WEYL = [
    *((name, "standard") for name in ["S1", "S6", "B1", "B4", "D1", "D2", "D3", "D4", "D5", "D6"]),
    ("D4", "wreath"),
]
OTHERS = ["C1", "C12", "A5", "GL2(3)", "Q8", "Q12", "Dih6", "C3wrS2", "B2xC3", "S3^2xC4", "Q8xC2", "C2^5"]


def unbuilt(name, **options):
    """A plan with every block that has compiled nothing."""
    return sovc.plan(name, irreps=list(find_domain(name, **options).irreps), **options)


def some_elements(fft, count, seed=0):
    return fft.elements(np.random.default_rng(seed).integers(fft.size, size=count))


@pytest.mark.parametrize(("name", "chain"), [*WEYL, *((name, "standard") for name in OTHERS)])
def test_the_table_holds_the_traces_and_is_orthogonal(name, chain):
    fft = unbuilt(name, chain=chain)
    representatives, sizes, table = fft.character_table()
    assert table.shape == (len(fft.irreps),) * 2
    assert sizes.sum() == fft.size
    assert_array_equal(representatives[0], find_domain(name).identity)
    assert_allclose((table * sizes) @ table.conj().T, fft.size * np.eye(len(table)), atol=1e-9)
    elements = np.concatenate([representatives[-12:], some_elements(fft, 6)])
    for irrep, row in zip(fft.irreps, table):
        traces = np.trace(fft.matrix(irrep, elements), axis1=1, axis2=2)
        assert_allclose(fft.character(irrep, elements), traces, atol=1e-10)
        assert_allclose(row[-12:], traces[:-6], atol=1e-10)


@pytest.mark.parametrize("name", ["S4", "B3", "D4", "SL2(3)", "S3xC4", "S3^2"])
def test_class_sizes_count_the_conjugates(name):
    fft, group = unbuilt(name), find_domain(name).group
    every = fft.elements()
    for representative, size in zip(*fft.character_table()[:2]):
        conjugates = group.multiply(group.multiply(every, representative), group.invert(every))
        assert len(np.unique(fft.index(conjugates))) == size


def test_a_table_prints_with_its_names():
    table = pickle.loads(pickle.dumps(unbuilt("S3").character_table()))
    assert [line.split() for line in repr(table).splitlines()] == [
        ["S3", "K0", "3K1", "2K2"],
        ["[3]", "1", "1", "1"],
        ["[2,1]", "2", "0", "-1"],
        ["[1,1,1]", "1", "-1", "1"],
    ]
    assert "<tr><th>[2,1]</th><td>2</td><td>0</td><td>-1</td></tr>" in table._repr_html_()
    assert str(unbuilt("C12").character_table()).splitlines()[2].split()[:5] == [
        "k=1",
        "1",
        "0.866-0.5i",
        "0.5-0.866i",
        "-i",
    ]
    lines = str(unbuilt("C100").character_table()).splitlines()
    assert len(lines) == 34 and lines[1].endswith("…") and lines[-1].startswith("…")


def test_the_order_of_classes_is_frozen():
    representatives, sizes, table = unbuilt("S4").character_table()
    assert representatives.tolist() == [[0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 3, 1], [1, 0, 3, 2], [1, 2, 3, 0]]
    assert (sizes.tolist(), table[1].tolist()) == ([1, 6, 8, 3, 6], [3, 1, 0, -1, -1])
    assert unbuilt("B2").character_table().representatives.tolist() == [[1, 2], [1, -2], [-1, -2], [2, 1], [2, -1]]
    assert unbuilt("A4").character_table().sizes.tolist() == [1, 4, 4, 3]


def test_characters_of_large_groups_need_no_matrix():
    fft = sovc.plan("S40", irreps=[(40,), (39, 1), (38, 2)])
    elements = np.random.default_rng(0).permuted(np.tile(np.arange(40), (50, 1)), axis=1)
    fixed = (elements == np.arange(40)).sum(axis=1)
    swaps = ((np.take_along_axis(elements, elements, 1) == np.arange(40)).sum(axis=1) - fixed) // 2
    assert_array_equal(fft.character((38, 2), elements), fixed * (fixed - 3) // 2 + swaps)
    # A hook on one long cycle gives the sign of its leg, and any other shape gives zero.
    assert [fft.character(shape, np.roll(np.arange(40), 1)) for shape in ("[21,1^19]", (20, 20))] == [-1, 0]
    assert fft.character((20, 20), np.arange(40)) == math.comb(40, 20) // 21


def test_a_table_of_chosen_rows_and_of_a_space():
    _, sizes, table = sovc.plan("S22", irreps=[(21, 1)]).character_table()
    assert table.shape == (1, 1002)
    assert sum(sizes) == sum(sizes * table[0].astype(int).astype(object) ** 2) == math.factorial(22)
    for space, group in [("S5/S3", "S5"), ("A5/A4", "A5"), ("(S4/S3)xC2", "S4xC2^1")]:
        fft = unbuilt(space)
        whole = sovc.plan(group, basis=find_domain(space).basis, irreps=list(fft.irreps))
        assert all(np.allclose(*pair) for pair in zip(fft.character_table(), whole.character_table()))
    for name in ("S200", "C2^40"):
        with pytest.raises(sovc.TooLargeError, match="classes"):
            sovc.plan(name, irreps=["trivial"]).character_table()


@pytest.mark.parametrize(("name", "chain"), [*WEYL, *((name, "standard") for name in [*OTHERS, "S5/S3", "B2xD4"])])
def test_names_are_distinct_and_stand_for_labels(name, chain):
    domain = find_domain(name, chain)
    assert [domain.find_irrep(irrep.name).label for irrep in domain.irreps] == [irrep.label for irrep in domain.irreps]
    assert [domain.find_irrep(str(irrep.label)).name for irrep in domain.irreps] == [i.name for i in domain.irreps]
    assert_allclose(domain.characters([domain.find_irrep("trivial").label], domain.elements()[-3:]), 1)


def test_names_are_frozen():
    def names(name):
        return [irrep.name for irrep in find_domain(name).irreps]

    assert names("S4") == ["[4]", "[3,1]", "[2,2]", "[2,1,1]", "[1^4]"]
    assert names("D2") == ["[2|]", "[1,1|]", "[1|1]+", "[1|1]-"]
    assert names("GL2(2)") == ["1a", "1b", "2a"]
    assert names("S3xC2")[::2] == ["[3] x k=0", "[2,1] x k=0", "[1,1,1] x k=0"]
    assert find_domain("C12").find_irrep("k=-1").label == 11


@pytest.mark.parametrize("name", ["S4", "B3", "D3", "D4"])
def test_the_sign_and_the_standard_representation(name):
    fft = unbuilt(name)
    elements = some_elements(fft, 20)
    windows = elements + (name[0] == "S")
    matrices = np.eye(elements.shape[1])[abs(windows) - 1] * np.sign(windows)[..., None]
    assert_allclose(fft.character("sign", elements), np.linalg.det(matrices))
    assert_allclose(fft.character("standard", elements), np.trace(matrices, axis1=1, axis2=2) - (name[0] == "S"))


@pytest.mark.parametrize("name", ["[3,2]", "[4", "[1,3]", "[4|]", "2a", "k=1", "", "[4^0]"])
def test_a_wrong_name_is_refused(name):
    with pytest.raises(sovc.SovcValueError, match="no irreducible"):
        find_domain("S4").find_irrep(name)


@pytest.mark.parametrize(
    ("name", "chain"),
    [
        *WEYL[:-2],
        *((name, "standard") for name in ["S6/S3", "S4/S4", "S4/S1", "B4/B2", "B3/B3", "D5/D3", "D4/D1", "A5/A3"]),
        *((name, "wreath") for name in ["D4", "D5/B2", "D4/B3", "D4/D4"]),
    ],
)
def test_unranking_gives_the_listed_elements(name, chain):
    domain = find_domain(name, chain)
    positions = np.random.default_rng(0).permutation(domain.size)
    assert_array_equal(domain.elements_at(positions), domain.elements()[positions])
    assert domain.elements_at(positions[:0]).shape == (0, *domain.identity.shape)


@pytest.mark.parametrize("name", ["S30", "B25", "D25", "S60/S40", "S25xC7", "C2^100", "S200"])
def test_unranking_past_64_bits(name):
    fft = sovc.plan(name, irreps=["trivial"])
    positions = [0, 1, fft.size // 3, fft.size - 1]
    assert fft.index(fft.elements(positions)).tolist() == positions
    assert fft.index(fft.elements(5)) == 5


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ["S5", "S5/S3", "D4/D2", "GL2(3)", "C12", "B2xC3", "(S4/S2)xC3"]),
        *((name, {"basis": "seminormal"}) for name in ["S4", "S5/S3"]),
        *((name, {"real": True}) for name in ["Q8xC3", "A5/A3"]),
    ],
)
def test_the_inverse_at_elements_recovers_a_sparse_function(name, options):
    fft, random = unbuilt(name, **options), np.random.default_rng(1)
    f = random.normal(size=(2, fft.size)) + 1j * random.normal(size=(2, fft.size))
    for count, norm in [(1, None), (40, "forward")]:
        positions = random.integers(fft.size, size=count)
        spectrum = fft.forward_sparse(fft.elements(), f, norm=norm)
        assert_allclose(fft.inverse_at(spectrum, fft.elements(positions), norm), f[:, positions], atol=1e-11)


def test_the_inverse_at_elements_agrees_with_the_inverse():
    fft, low = sovc.plan("S4"), sovc.plan("S4", irreps=["[3,1]", "sign"])
    f, positions = np.random.default_rng(0).normal(size=24), np.array([[3, 1, 3], [0, 23, 7]])
    assert_allclose(fft.inverse_at(fft.forward(f), fft.elements(positions)), f[positions])
    spectrum, expected = low.forward_sparse(fft.elements(), f, norm="ortho"), fft.project(f, low.irreps)
    assert_allclose(low.inverse_at(spectrum, fft.elements(positions), "ortho"), expected[positions])
    assert low.inverse_at(spectrum, [0, 1, 2, 3], "ortho") == pytest.approx(expected[0])
    assert low.inverse_at(spectrum, []).shape == (0,)
    with pytest.raises(sovc.SovcValueError, match="expected 10 coefficients"):
        low.inverse_at(f, [0, 1, 2, 3])


@pytest.mark.parametrize(("n", "count"), [(15, 500), pytest.param(50, 2000, marks=pytest.mark.slow)])
def test_a_band_limited_function_on_a_huge_group(n, count):
    """The band-limited part of δ at h is Σ d χ(h⁻¹g) / n!."""
    fft = sovc.plan(f"S{n}", irreps=[(n,), (n - 1, 1), (n - 2, 2), (n - 2, 1, 1)])
    h, *elements = np.random.default_rng(0).permuted(np.tile(np.arange(n), (count, 1)), axis=1)
    expected = sum(irrep.dim * fft.character(irrep, np.argsort(h)[elements]) for irrep in fft.irreps)
    assert_allclose(fft.inverse_at(fft.forward_sparse(h), elements) * float(fft.size), expected, atol=1e-7)


def test_a_block_is_found_by_its_name():
    fft = sovc.plan("S3")
    blocks = fft.blocks(np.arange(6.0))
    assert blocks["[2,1]"] is blocks[(2, 1)] and blocks["sign"].item() == 5
    assert type(pickle.loads(pickle.dumps(blocks))) is dict
    for missing in ("[2,2]", (2, 2)):
        with pytest.raises(KeyError):
            blocks[missing]
