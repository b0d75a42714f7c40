"""`real=True`: real irreducibles of all three kinds, the real FFT, and the operations on blocks that are not square."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from fourier_checks import check_on_samples, check_transform, close, digest, product_table
from group_checks import numpy_plan
from reference import shared_json, shared_path
from test_reference_groups import characters, match_rows

import sovc
from sovc.ir.counts import count_plan
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.lookup import find_domain
from sovc.names.migration import released_choices
from sovc.planner.planning import plan_domain
from sovc.planner.rules.packed_dft import packed_dft, real_dft_plan
from sovc.structures.domain import Choices
from sovc.structures.real.conjugation import adapted_basis

GOLDEN = json.loads((Path(__file__).parent / "golden_real_forms.json").read_text())
SLOW = pytest.mark.slow


def multiply(name):
    return find_domain(name).group.multiply


def operations(name, **options):
    counts = count_plan(plan_domain(find_domain(name, **options)).forward)
    return counts.real_adds + counts.real_mults


@pytest.mark.parametrize("basis", ["default", "closed-form"])
@pytest.mark.parametrize("name", ["C7", "C12", "C4xC6", "S3xC4", "C3xS3xC3", "C2xS3xC3", "Q8xC3", "p3(2)xC2"])
def test_cyclic_groups_and_products(name, basis):
    fft = numpy_plan(name, real=True, basis=basis)
    assert not fft.is_complex
    check_transform(fft, find_domain(name, basis=basis).group.multiply)


@pytest.mark.parametrize(
    "name", ["Q8", "A4", "A5", "SL2(3)", "GL2(3)", "Q8xQ8", "A4xS3", pytest.param("SL2(5)", marks=SLOW)]
)
def test_numerical_groups(name):
    check_transform(numpy_plan(name, real=True), multiply(name))


@pytest.mark.parametrize(
    "name", ["S5xC30", "C3xS5xC6", *(pytest.param(name, marks=SLOW) for name in ("SL2(13)", "A7", "GL2(9)"))]
)
def test_groups_too_large_to_unroll(name):
    check_on_samples(numpy_plan(name, real=True), multiply(name))


@pytest.mark.parametrize(
    "stem",
    [
        "Q8",
        "SL2_3_perm",
        "GL2_3",
        "Small48_28",
        *(pytest.param(stem, marks=SLOW) for stem in ("Small216_153", "Small128_937", "M11")),
    ],
)
def test_kinds_and_characters_are_those_of_the_reference(stem):
    data, fft = shared_json("groups", f"{stem}.json"), numpy_plan(shared_path("groups", f"{stem}.json"), real=True)
    expected = {
        (commutant, *np.round(row.real * min(2, commutant), 9))
        for row, indicator in zip(characters(data), data["indicators"])
        for commutant in [{1: 1, 0: 2, -1: 4}[indicator]]
    }
    classes = [each["rep"] for each in data["classes"]]
    found = [[irrep.dim // irrep.columns, *np.einsum("nii->n", fft.matrix(irrep, classes))] for irrep in fft.irreps]
    match_rows(found, np.array(list(expected)))


@pytest.mark.parametrize("n", [1, 2, 3, 4, 6, 8, 9, 17, 20, 36, 60, 97, 128, 210, 1019, 2053, 4096, 4106, 6000, 6561])
def test_real_fft(n):
    f = np.random.default_rng(n).normal(size=(2, n))
    close(PlanInterpreter(real_dft_plan(n))(f), np.delete(np.fft.rfft(f).view(float), 1, axis=1)[:, :n])


@pytest.mark.parametrize("shape", [(2, 2), (3, 4), (4, 1, 5), (6, 2, 3)])
def test_real_fft_along_several_axes(shape):
    f, (plan, real, imaginary, negated) = np.random.default_rng(0).normal(size=shape), packed_dft(shape)
    values = np.append(PlanInterpreter(plan)(f.reshape(1, -1)), 0)
    close(values[real] + np.where(negated, -1j, 1j) * values[imaginary], np.fft.fftn(f).ravel())


@pytest.mark.parametrize("name", ["C1024", "C1000", "C1019", "C30", "C65536", "C32xC32", "p4m(32)", "p3(32)"])
def test_real_arithmetic_is_half_of_the_complex(name):
    assert operations(name, real=True) <= 0.52 * operations(name)


def test_a5_is_cheaper_than_s5():
    assert operations("A5", real=True) < operations("S5")


def test_a_real_basis_stays_as_it_is():
    for name in ("S4", "Dih5", "C2"):
        assert numpy_plan(name, real=True).basis_id == numpy_plan(name).basis_id
    assert numpy_plan("C5", real=True).basis_id != numpy_plan("C5").basis_id


@pytest.mark.parametrize("name", ["SL2(3)", "C6", "pg(2)"])
def test_operations_on_blocks(name):
    fft, random = numpy_plan(name, real=True), np.random.default_rng(0)
    table, elements = product_table(fft, multiply(name)), fft.elements()
    f, h = random.normal(size=(2, fft.size)) + 1j * random.normal(size=(2, fft.size))
    left = np.zeros((fft.size, fft.size), complex)
    left[table, np.arange(fft.size)] = f[:, None]
    close(fft.convolve(f, h), left @ h)
    close(fft.correlate(f, h), f[table] @ h.conj())
    close(fft.convolution_power(f, 3), left @ left @ f)
    close(fft.convolve(fft.convolution_power(f, 0), h), h)
    close(np.linalg.norm(fft.forward(f, norm="ortho")), np.linalg.norm(f))
    for label, energy in fft.energies(fft.forward(f)).items():
        close(energy, np.linalg.norm(fft.project(f, [label])) ** 2)
    few = numpy_plan(name, real=True, irreps=fft.irreps[1::2])
    spectrum = np.concatenate([block.ravel() for block in list(fft.blocks(fft.forward(f)).values())[1::2]])
    close(few.forward(f), spectrum)
    close(few.forward_sparse(elements, f), spectrum)
    close(few.inverse_at(spectrum, elements[:5]), fft.project(f, few.irreps)[:5])
    for plan in (fft, numpy_plan(name, real=True, irreps=fft.irreps)):
        values, multiplicities = plan.eigenvalues(elements, f)
        for power in range(4):
            close(multiplicities @ values**power, np.trace(np.linalg.matrix_power(left, power)), 1e-9)


@pytest.mark.parametrize(
    ("name", "generator"),
    [
        ("C12/C3", None),
        ("A5/A3", None),
        ("GL2(3)/GL1(3)", None),
        ("GL3(2)/B", None),
        ("SL2(3)", 5),
        ("A5", 3),
        ("p4(3)", 9),
    ],
)
def test_spaces(name, generator):
    subgroup = generator and find_domain(name).elements_at(np.array([generator]))
    fft, complex_fft = (numpy_plan(name, real=real, subgroup=subgroup) for real in (True, False))
    assert not fft.is_complex
    f, h = np.random.default_rng(0).normal(size=(2, fft.size))
    assert fft.spectrum_size == fft.size
    for label, block in fft.blocks(fft.forward(f)).items():
        close(block, np.tensordot(f, fft.matrix(label, fft.elements()), 1) @ fft.fixed_vectors(label))
    close(fft.inverse(fft.forward(f)), f)
    close(fft.convolve(f, h), complex_fft.convolve(f, h).real)
    on_group = np.cos(np.arange(find_domain(name.split("/")[0]).size) ** 2.0)
    close(fft.convolve(on_group, h), complex_fft.convolve(on_group, h).real)
    for exponent in (0, 3):
        close(fft.convolution_power(f, exponent), complex_fft.convolution_power(f, exponent).real)


def test_a_complex_spherical_function_is_refused():
    with pytest.raises(sovc.SovcError, match="is not real"):
        numpy_plan("C12/C3", real=True).spherical(3)


def test_a_space_with_a_quaternionic_block():
    shear = [[1, 1], [0, 1]]
    file = {
        "kind": "matrix",
        "q": 5,
        "generators": [shear, [[0, 1], [4, 0]]],
        "chain": [[[[0, 1], [4, 4]]]],
        "subgroup": 1,
    }
    fft, complex_fft = numpy_plan(file, real=True), numpy_plan(file)
    assert (12, 1) in [irrep[1:] for irrep in fft.irreps]
    f, h = np.random.default_rng(0).normal(size=(2, fft.size))
    close(fft.convolve(f, h), complex_fft.convolve(f, h).real)


def test_both_conjugates_name_a_block_of_a_huge_group():
    n = 10**15
    fft = pickle.loads(pickle.dumps(sovc.plan(f"C{n}", real=True, irreps=[n - 3, "k=3"])))
    assert list(fft.irreps) == [(3, 2, 1)]
    close(fft.forward_sparse([[n // 8]]), np.array([-1, -1]) / np.sqrt(2))


@pytest.mark.parametrize("sign", [1, -1])
def test_adapted_basis_of_a_dense_conjugation(sign):
    random = np.random.default_rng(0)
    unitary = np.linalg.qr(random.normal(size=(6, 6)) + 1j * random.normal(size=(6, 6)))[0]
    form = np.eye(6) if sign > 0 else np.kron([[0, -1], [1, 0]], np.eye(3))
    basis = adapted_basis(conjugation := unitary @ form @ unitary.T)
    close(basis.conj().T @ basis, np.eye(6))
    close(basis.conj().T @ conjugation @ basis.conj(), form)


@pytest.mark.parametrize("name", ["C6", "C3xC4", "Q8", "A5", "SL2(3)", "GL2(3)", "Q8xQ8", "GL2(3)/GL1(3)"])
def test_bases_are_pinned(name):
    found = digest(numpy_plan(name, real=True, basis=released_choices(name, Choices()).basis))
    assert found[:2] == GOLDEN[name][:2] and found[2:] == pytest.approx(GOLDEN[name][2:], abs=1e-6)
