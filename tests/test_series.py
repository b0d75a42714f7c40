"""A_n, wreath products and the groups of 2 × 2 matrices in closed form."""

import json
from math import factorial, log2
from pathlib import Path

import numpy as np
import pytest
from fourier_checks import check_on_samples, check_transform, close, digest
from group_checks import numpy_plan
from reference import shared_json
from test_reference_groups import characters, check_probe, match_rows, spelling

import sovc
from sovc.compiler import solve
from sovc.families.finite.kinds import Matrices, Permutations
from sovc.names.lookup import find_domain
from sovc.names.migration import released_choices
from sovc.names.problem import pose
from sovc.structures.domain import Choices

GOLDEN = json.loads((Path(__file__).parent / "golden_series.json").read_text())


def slow(*names):
    return [pytest.param(name, marks=pytest.mark.slow) for name in names]


def closed(name, **options):
    return numpy_plan(name, basis="closed-form", **options)


def multiply(fft):
    """The product as the definition of the elements has it."""
    first = fft.elements([0])[0]
    return (Matrices(2, int(fft.name[:-1].split("(")[1])) if first.ndim == 2 else Permutations(len(first))).multiply


@pytest.mark.parametrize(
    "name",
    [
        *["A2", "A3", "A4", "A5", "C1wrS3", "S3wrS1", "C3wrS2", "S3wrS2", "C2wrS3", "(C2xC2)wrC2"],
        *["GL2(2)", "GL2(3)", "SL2(3)", "SL2(4)", "SL2(5)", "PSL2(3)", "PSL2(5)", "PSL2(7)", "PGL2(4)", "PGL2(5)"],
        *slow("A6", "C2wrS2wrS2", "A4wrS2", "GL2(4)", "SL2(7)", "SL2(9)", "PSL2(9)", "PGL2(7)"),
    ],
)
def test_it_is_the_fourier_transform(name):
    check_transform(fft := closed(name), multiply(fft))


@pytest.mark.parametrize("name", ["A4", "C3wrS2", "GL2(3)", "SL2(3)", *slow("SL2(5)", "PSL2(7)", "Q8wrS2")])
def test_real_forms(name):
    check_transform(fft := closed(name, real=True), multiply(fft))
    assert not fft.is_complex


@pytest.mark.parametrize(
    "name",
    [
        *["A7", "S3wrS3", "B2wrS2", "GL2(2)wrS3", "PSL2(3)wrS2", "p2(3)wrS2", "C2^2wrS3", "SL2(16)", "PGL2(9)"],
        *slow("C2wrS2wrS2wrS2", "SL2(3)wrS3", "C2wrS6", "C200wrS2", "GL2(8)", "PSL2(27)", "SL2(25)"),
    ],
)
def test_larger_groups(name):
    check_on_samples(fft := closed(name), multiply(fft))


@pytest.mark.parametrize("real", [False, *slow(True)])
@pytest.mark.parametrize("name", ["A7", *slow("A9", "C3wrS5", "SL2(31)", "GL2(16)")])
def test_compiled_plans(name, real):
    fft = sovc.plan(name, basis="closed-form", real=real)
    check_on_samples(fft, multiply(fft), blocks=20)
    f = np.random.default_rng(0).normal(size=fft.size)
    close(fft.forward(1j * f), 1j * fft.forward(f))


@pytest.mark.parametrize(
    "stem",
    [
        *["A4", "A5", "A6", "C3wrS3", "GL2_2", "GL2_3", "GL2_4", "GL2_5", "SL2_5"],
        *slow("GL2_7", "GL2_9", "GL2_11", "SL2_13"),
    ],
)
def test_reference_probes_and_characters(stem):
    data, fft = shared_json("groups", f"{stem}.json"), closed(spelling(stem))
    check_probe(fft, data)
    classes = [each["rep"] for each in data["classes"]]
    match_rows([fft.character(irrep, classes) for irrep in fft.irreps], characters(data))
    assert sorted(fft.character_table()[1]) == sorted(each["size"] for each in data["classes"])


@pytest.mark.parametrize(
    ("name", "stem"), [("PSL(2,7)", "PSL2_7"), ("PSL2(9)", "A6"), ("PGL2(5)", "S5"), ("C2wrS4", "B4")]
)
def test_isomorphic_groups_have_the_reference_characters(name, stem):
    data, (_, sizes, table) = shared_json("groups", f"{stem}.json"), closed(name).character_table()

    def unordered(sizes, table):
        return sorted(sorted(zip(sizes, row.real.round(8), row.imag.round(8))) for row in table)

    assert unordered(sizes, table) == unordered([each["size"] for each in data["classes"]], characters(data))


@pytest.mark.parametrize(
    "name", ["A13", "A16", "S3wrS4", "A4wrS3", "GL2(8)", "SL2(27)", "SL2(32)", "PSL2(25)", "PSL2(43)", "PGL2(27)"]
)
def test_characters_are_orthogonal(name):
    domain = find_domain(name, basis="closed-form")
    representatives, sizes = domain.conjugacy_classes()
    labels = [irrep.label for irrep in domain.irreps] if name[0] != "A" or "wr" in name else _halves(domain.n)
    table = domain.characters(labels, representatives)
    assert sum(map(int, sizes)) == domain.size
    close(table * (sizes / domain.size) @ table.conj().T, np.eye(len(labels)))


def _halves(n):
    shapes = {13: [(7, *[1] * 6), (5, 3, 3, 1, 1), (4, 4, 3, 2)], 16: [(4, 4, 4, 4), (5, 5, 2, 2, 2)]}[n]
    return [(n,), *((shape, half) for shape in shapes for half in "+-")]


@pytest.mark.parametrize("n", [7, 8, 9, *slow(10, 11)])
def test_characters_of_halves_are_traces(n):
    domain = find_domain(f"A{n}", basis="closed-form")
    elements, sizes = domain.conjugacy_classes()
    split = elements[np.flatnonzero(sizes[1:] == sizes[:-1])]
    for label in (irrep.label for irrep in domain.irreps if irrep.label[-1] == "+"):
        close(domain.characters([label], split)[0], [np.trace(domain.matrix(label, each)) for each in split])


@pytest.mark.parametrize(
    "name", ["A5", "C3wrS3", "B2wrS2", "(S3xC2)wrS2", "C2wrS2wrS2", "GL2(2)wrS2", "GL2(4)", "SL2(9)"]
)
def test_both_bases_have_the_same_points(name):
    numerical, own = find_domain(name, basis="numerical"), find_domain(name, basis="closed-form")
    assert numerical.first_label() == 0 and numerical.basis_key != own.basis_key
    assert np.array_equal(numerical.elements(), own.elements())


@pytest.mark.parametrize(
    ("listed", "unlisted"),
    [("A10", "A11"), ("SL2(89)", "SL2(97)"), ("SL2(64)", "SL2(128)"), ("C198wrS2", "C199wrS2")],
)
def test_the_released_default_was_numerical_up_to_the_limits(listed, unlisted):
    assert [released_choices(name, Choices()).basis for name in (listed, unlisted)] == ["numerical", "default"]
    assert find_domain(listed).basis == find_domain(unlisted).basis == "closed-form"


def test_general_linear_groups_keep_the_papers_chain_while_they_can_be_listed():
    assert [find_domain(name).basis for name in ("GL2(37)", "GL2(41)")] == ["numerical", "closed-form"]


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("A7", ["[4,1,1,1]-", "[2,1^5]"]),
        ("A6", ["[3,2,1]-", "trivial"]),
        ("C3wrS2", ["{k=2: [1]; k=0: [1]}"]),
        ("SL2(7)", ["cuspidal(-1)", "steinberg", "principal(3)-"]),
    ],
)
@pytest.mark.filterwarnings("ignore:the C compiler")
def test_some_blocks(name, labels, real, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")  # A plan for a few blocks is built when it first runs.
    whole, part = closed(name, real=real), closed(name, real=real, irreps=labels)
    f = np.random.default_rng(0).normal(size=whole.size)
    blocks, spectrum = whole.blocks(whole.forward(f)), part.forward(f)
    assert len(part.irreps) == len(labels)
    for label, block in part.blocks(spectrum).items():
        close(block, blocks[label])
    close(part.forward(part.inverse(spectrum)), spectrum)


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("A30", (29, 1)),
        ("S14wrS2", "{[14]: [1]; [13,1]: [1]}"),
        ("C2" + "wrS2" * 6, "trivial"),
        ("S3wrS25", "{[3]: [24]; [2,1]: [1]}"),
        ("GL2(256)", "principal(3,5)"),
    ],
)
def test_groups_past_the_limit_on_points(name, label):
    domain = find_domain(name)
    positions = np.random.default_rng(0).integers(min(domain.size, 2**62), size=2)
    (g, h), label = domain.valid_elements(domain.elements_at(positions)), domain.find_irrep(label).label
    assert domain.index(np.array([g, h])).tolist() == positions.tolist()
    close(domain.matrix(label, g) @ domain.matrix(label, h), domain.matrix(label, domain.multiply(g, h)))
    close(domain.characters([label], g[None])[0, 0], np.trace(domain.matrix(label, g)))


@pytest.mark.parametrize(
    ("name", "element", "message"),
    [
        ("A4", [1, 0, 2, 3], "odd permutation"),
        ("C3wrS2", [1, 0, 2, 3, 4, 5], "not in the group"),
        ("S2wrS2", [0, 2, 1, 3], "blocks of 2 points"),
        ("S2wrS2", [0, 1, 2, 65539], "bijection"),
        ("PSL2(5)", [[2, 0], [0, 1]], "determinant 1"),
        ("PGL2(5)", [[1, 1], [1, 1]], "other than 0"),
        ("GL2(4)", [[4, 0], [0, 1]], "from 0 to 3"),
    ],
)
def test_wrong_elements(name, element, message):
    with pytest.raises(sovc.SovcError, match=message):
        find_domain(name, basis="closed-form").check_elements(element)


@pytest.mark.parametrize(
    ("name", "label", "message"),
    [
        ("A5", (3, 1, 1), "splits"),
        ("A5", "[4,1]+", "no irreducible"),
        ("S3wrS2", "{[3]: [1]}", "2 boxes"),
        ("S3wrS2", "{[3]: [1]; [3]: [1]}", "distinct"),
        ("PSL2(7)", "cuspidal(1)", "no irreducible"),
        ("GL2(5)", "principal(1,1)", "no irreducible"),
        ("GL2(5)", 3, "no irreducible"),
    ],
)
def test_wrong_labels(name, label, message):
    with pytest.raises(sovc.SovcError, match=message):
        find_domain(name, basis="closed-form").find_irrep(label)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("PSL2(6)", "prime power"),
        ("PSL(3,4)", "2 × 2"),
        ("A999", "too large"),
        ("(S4/S2)wrS2", "needs a group"),
        ("S3wrS0", "at least 1"),
    ],
)
def test_wrong_names(name, message):
    with pytest.raises(sovc.SovcError, match=message):
        find_domain(name)


@pytest.mark.parametrize("n", [5, 8])
def test_an_alternating_group_costs_about_half_of_the_symmetric_one(n):
    own, whole = (
        solve(pose(find_domain(name, basis="closed-form", real=True))).counts() for name in (f"A{n}", f"S{n}")
    )
    assert own.real_adds + own.real_mults <= (whole.real_adds + whole.real_mults) / 2 + factorial(n) // 2


def test_counts_of_sl2_grow_no_faster_than_q4_log_q():
    shares = [
        solve(pose(find_domain(f"SL2({q})", basis="closed-form"))).counts().ops / (q**4 * log2(q)) for q in (11, 19, 31)
    ]
    assert shares == sorted(shares, reverse=True)


PINNED = ["A5", "A7", "C3wrS3", "S3wrS2", "PSL2(3)wrS2", "GL2(4)", "GL2(5)", "SL2(7)", "SL2(8)", "PSL2(9)", "PGL2(5)"]


@pytest.mark.parametrize(("name", "real"), [*((name, False) for name in PINNED), ("A7", True), ("SL2(7)", True)])
def test_bases_are_pinned(name, real):
    found, expected = digest(closed(name, real=real)), GOLDEN[name + " real" * real]
    assert found[:2] == expected[:2] and found[2:] == pytest.approx(expected[2:], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "size", "classes", "key"),
    [
        ("C2^2wrC3", 4**3 * 3, 32, "sovc1-15962f971890377f594c"),
        ("C2wrAGL1(2)", 8, 5, "sovc1-e53453bd28bf3e084fc1"),
        ("C2wrC2^2", 64, 25, "sovc1-4ce5ee393e0b7e835d72"),
    ],
)
def test_other_wreath_products(name, size, classes, key):
    fft = numpy_plan(name)
    assert (fft.size, len(fft.irreps), fft.basis_id) == (size, classes, key)
    check_transform(fft, Permutations(fft.elements(0).size).multiply)
