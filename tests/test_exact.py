"""Transforms modulo a prime and over the rationals, against the definition in Python's integers and fractions."""

import importlib.util
import json
import pickle
import random
import re
import subprocess
from dataclasses import replace
from fractions import Fraction
from math import factorial

import numpy as np
import pytest
import sympy
from test_modular_arithmetic import extremes

import sovc
from sovc.cli.main import main
from sovc.cli.verification import residual
from sovc.cli.verification.prime_checks import check_modular
from sovc.compiler import solve
from sovc.names.lookup import find_domain
from sovc.names.problem import pose
from sovc.planner.planning import plan_domain
from sovc.runtime.executor import Executor
from sovc.structures.domain import Choices
from sovc.structures.fields import PrimeField
from sovc.transform import transform_of

P31, P62, NTT = 2**31 - 1, 2**62 - 57, 998244353


def on_numpy(name, p, irreps=None):
    """The plan without the wait for a compiler."""
    executor = Executor(pose(find_domain(name, modulus=p), Choices(modulus=p), irreps=irreps), is_compiled=False)
    return transform_of(executor)


def images(fft):
    """For each point, its blocks ρ(g) U side by side."""
    points = fft.elements()
    blocks = (fft.matrix(each, points).astype(object) @ fft.fixed_vectors(each).astype(object) for each in fft.irreps)
    return np.hstack([block.reshape(fft.size, -1) for block in blocks])


def direct_convolution(fft, f, h):
    group, points, result = fft._domain.group, fft.elements(), np.zeros(fft.size, object)
    for x, value in zip(points, f):
        result[fft.index(group.multiply(x[None], points))] += value * h
    return result


def check_definition(fft):
    p = fft.modulus
    f = extremes(random.Random(p), p, 3, fft.size)
    f[0] = p - 1
    spectrum = fft.forward(f)
    assert spectrum.dtype == np.uint64 and spectrum.tolist() == (f @ images(fft) % p).tolist()
    assert fft.inverse(spectrum).tolist() == f.tolist()


@pytest.mark.parametrize(
    ("name", "p"),
    [
        *[("S1", 2), ("S2", 3), ("S4", 5), ("S4", P62), ("B3", 5), ("B3", P31), ("D3", 5), ("D4", 2**32 - 5)],
        *[("S6/S4", 7), ("B3/B1", P62), ("C1", 2), ("C12", 13), ("C17", 103), ("C2^4", 3), ("C3xS3xC2", 7)],
        *[
            ("S6/(S2xS2xS2)", 7),
            ("S7/(S3xS1xS3)", P62),
            ("B3/S3", 5),
            ("S6/(S2wrS3)", 7),
            ("B4/(S2xB2)", P31),
            ("(S4/S2)xC4", 5),
            ("Hecke(S4, q=3)", 17),
            ("Hecke(B2, q=2, q0=1/3)", P62),
            ("Hecke(D3, q=2)", P31),
        ],
        *[("TL(5, delta=3)", 13), ("Brauer(3, delta=7/2)", P62), ("BMW(3, q=2, r=7)", 101), ("TL(3, delta=3)xC4", 13)],
    ],
)
def test_the_plan_is_the_definition(name, p):
    check_definition(on_numpy(name, p))


def test_the_compiled_sweep_is_the_definition():
    fft = sovc.plan("S4", modulus=P31)
    check_definition(fft)
    batch = extremes(random.Random(0), P31, 40, fft.size)
    spectra = fft.forward(batch.astype(np.uint32))
    assert spectra.dtype == np.uint32 and spectra.tolist() == (batch @ images(fft) % P31).tolist()
    assert np.array_equal(pickle.loads(pickle.dumps(fft)).inverse(spectra), batch)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "p"), [("S8", 11), ("S8", P62), ("B5", P31), ("S12/S8", 13), ("C65536", NTT), ("Brauer(5, delta=19)", P62)]
)
def test_larger_compiled_plans_verify(name, p):
    assert main(["verify", "-g", name, "--modulus", str(p)]) == 0


@pytest.mark.parametrize("name", ["S4", "B3", "D4", "Hecke(B2, q=2, q0=3)", "TL(4, delta=3)", "Brauer(3, delta=5)"])
def test_the_matrices_are_the_seminormal_ones_in_every_field(name):
    floats, exact, modular = find_domain(name, basis="seminormal"), sovc.plan(name, exact=True), on_numpy(name, 101)
    for irrep in exact.irreps:
        for element in exact.elements()[:: exact.size // 5]:
            matrix = exact.matrix(irrep, element)
            assert np.allclose(matrix.astype(float), floats.matrix(irrep.label, element))
            residues = [x.numerator * pow(x.denominator, -1, 101) % 101 for x in matrix.flat]
            assert modular.matrix(irrep, element).ravel().tolist() == residues


@pytest.mark.parametrize(("n", "p"), [(8, 17), (2048, NTT), (105, 211), (97, 389), (97, 102433), (67, 102913)])
def test_cyclic_groups_give_the_number_theoretic_transform(n, p):
    """The lengths take split radix, passes, the prime factor algorithm, and Karatsuba, Rader and Bluestein."""
    fft, f = on_numpy(f"C{n}", p), extremes(random.Random(n), p, n)
    root = pow(sympy.primitive_root(p), (p - 1) // n, p)
    powers = np.array([pow(root, k, p) for k in range(n)], object)
    expected = sympy.ntt(list(f), p) if n & (n - 1) == 0 else powers[np.outer(range(n), range(n)) % n] @ f % p
    assert fft.forward(f).tolist() == list(expected)
    assert fft.inverse(expected).tolist() == f.tolist()


@pytest.mark.parametrize("name", ["Hecke(S4, q=2)", "Hecke(D3, q=3)", "TL(5, delta=4)", "Brauer(4, delta=9)"])
def test_every_small_prime_works_or_is_refused(name):
    outcomes = set()
    for p in sympy.primerange(20):
        try:
            fft = on_numpy(name, p)
        except sovc.SovcError as error:
            outcomes.add(int(re.search(r"next prime that works is (\d+)", str(error))[1]) > p)
            continue
        f = extremes(random.Random(p), p, fft.size)
        assert fft.inverse(fft.forward(f)).tolist() == f.tolist()
        outcomes.add("works")
    assert outcomes == {True, "works"}


@pytest.mark.parametrize(("name", "p"), [("S4", 5), ("B2xC3", 7), ("D3", P62), ("S4", None), ("B2xC2", None)])
def test_convolutions_powers_and_projections(name, p):
    fft, rng = on_numpy(name, p) if p else sovc.plan(name, exact=True), random.Random(1)
    f, h = extremes(rng, p or 10**30, 2, fft.size)
    f = f if p else f - Fraction(10**30, 7)

    def same(found, expected):
        return found.tolist() == (expected % p if p else expected).tolist()

    assert same(fft.convolve(f, h), direct_convolution(fft, f, h))
    assert same(fft.convolution_power(f, 3), direct_convolution(fft, f, direct_convolution(fft, f, f)))
    assert same(fft.convolution_power(f, 0), (np.arange(fft.size) == fft.index(fft._domain.identity)).astype(object))
    irrep = max(fft.irreps, key=lambda irrep: irrep.dim)
    character = fft.character(irrep, fft._domain.group.invert(fft.elements())).astype(object)
    assert same(fft.project(f * fft.size, [irrep]), direct_convolution(fft, irrep.dim * character, f))


@pytest.mark.parametrize(
    ("name", "irreps"),
    [
        ("S5/S3", None),
        ("(S3/S2)xS3", None),
        ("S4", [(3, 1)]),
        ("Hecke(S3, q=3/2)", None),
        ("TL(4, delta=5/2)", None),
        ("Brauer(3, delta=5)", None),
    ],
)
def test_rational_results_agree_with_floating_point(name, irreps):
    executor = Executor(
        pose(find_domain(name, basis="seminormal"), Choices(basis="seminormal"), irreps=irreps), is_compiled=False
    )
    floats, fft = transform_of(executor), sovc.plan(name, exact=True, irreps=irreps)
    f, h = np.random.default_rng(0).integers(-9, 9, (2, fft.size))
    calls = [("convolve", f, h), ("convolution_power", f, 3), ("project", f, [fft.irreps[0].label]), ("forward", f)]
    calls += [("inverse", h[: fft.spectrum_size])] + [("trace", f)] * ("/S" not in name)
    for method, *arguments in calls:
        assert np.allclose(np.array(getattr(fft, method)(*arguments), float), getattr(floats, method)(*arguments))


@pytest.mark.parametrize(
    "name",
    [
        "S4",
        "B3",
        "D4/D2",
        "S5/(S2xS2)",
        "B3/(S2xB1)",
        "C2^3",
        "Hecke(B2, q=5/3, q0=7)",
        "TL(5, delta=7/3)",
        "BMW(3, q=2, r=7)",
    ],
)
def test_rationals_of_any_size_go_there_and_back(name):
    fft, rng = sovc.plan(name, exact=True), random.Random(2)
    f = np.array([Fraction(rng.randrange(-(10**40), 10**40), rng.choice([1, 3, 10**9])) for _ in range(fft.size)])
    matrix, spectrum = images(fft), fft.forward(f)
    assert spectrum.tolist() == (f @ matrix).tolist() and fft.inverse(spectrum).tolist() == f.tolist()
    assert (fft.inverse(np.arange(fft.size)) @ matrix).tolist() == list(range(fft.size))
    denominator, size = fft._domain.height()
    assert all((entry * denominator).denominator == 1 and abs(entry) <= size for entry in matrix.flat)
    block = list(fft.blocks(spectrum).values())[1]
    assert sympy.Matrix(block)[0, 0] == sympy.Rational(block[0, 0].numerator, block[0, 0].denominator)


@pytest.mark.parametrize("name", ["S5/(S2xS2)", "B3/(S2xB1)", "(S4/(S2xS2))xS2"])
def test_a_young_space_has_the_convolution_and_the_projections_of_floating_point(name):
    executor = Executor(pose(find_domain(name, basis="closed-form"), Choices(), irreps=None), is_compiled=False)
    floats, fft = transform_of(executor), sovc.plan(name, exact=True)
    f, h = np.random.default_rng(0).integers(-9, 9, (2, fft.size))
    for method, *arguments in ("convolve", f, h), ("convolution_power", f, 3), ("project", f, [fft.irreps[1].label]):
        assert np.allclose(getattr(fft, method)(*arguments).astype(float), getattr(floats, method)(*arguments))


def test_fixed_vectors_are_the_orthonormal_ones_times_the_least_square_root():
    fft = sovc.plan("S5", subgroup=[[1, 0, 2, 3, 4], [0, 1, 3, 2, 4]], exact=True)
    floats, chain = find_domain("S5/(S2xS2)"), fft._domain.whole.chain
    for irrep in fft.irreps:
        vectors, rows = fft.fixed_vectors(irrep), chain.row_norms(chain.find_irrep(irrep.label))
        norms = rows @ vectors**2
        assert all(norm.denominator == 1 and set(sympy.factorint(int(norm)).values()) <= {1} for norm in norms)
        stretch = np.sqrt(np.outer(rows, 1 / norms).astype(float))
        assert np.allclose(vectors.astype(float) * stretch, floats.fixed_vectors(irrep.label))
        assert (fft.matrix(irrep, [1, 0, 3, 2, 4]) @ vectors == vectors).all()
    assert pickle.loads(pickle.dumps(fft)).basis_id == fft.basis_id == sovc.plan("S5/(S2xS2)", exact=True).basis_id


def test_a_result_that_looks_small_modulo_the_first_primes_is_not_taken_for_small():
    fft = sovc.plan("S3", exact=True)
    f = np.array([1 + P62 * sympy.prevprime(P62), 0, 0, 0, 0, 0], object)
    assert fft.inverse(fft.forward(f)).tolist() == f.tolist() == fft.convolution_power(f, 1).tolist()


def transpositions(fft, n):
    swaps = np.tile(np.arange(n), (n * (n - 1) // 2, 1))
    for row, (i, j) in zip(swaps, zip(*np.triu_indices(n, 1))):
        row[[i, j]] = j, i
    f = np.zeros(fft.size, np.int64)
    f[fft.index(swaps)] = 1
    return f


@pytest.mark.parametrize("n", [6, pytest.param(10, marks=pytest.mark.slow)])
def test_factorisations_into_transpositions(n):
    """Dénes's formula, and Frobenius's on every class. A class sum acts by the sum of the contents."""
    fft = sovc.plan(f"S{n}", exact=True)
    f, cycle = transpositions(fft, n), fft.index(np.roll(np.arange(n), 1))
    assert fft.convolution_power(f, n - 1)[cycle] == n ** (n - 2)
    representatives, _, table = fft.character_table()
    contents = [sum(j - i for i, row in enumerate(irrep.label) for j in range(row)) for irrep in fft.irreps]
    weights = np.array([irrep.dim * content**40 for irrep, content in zip(fft.irreps, contents)], object)
    assert (fft.convolution_power(f, 40)[fft.index(representatives)] * factorial(n)).tolist() == list(weights @ table)


@pytest.mark.parametrize("p", [None, 101])
def test_a_few_blocks_of_a_huge_group_need_no_list_of_points(p):
    fft, swap = sovc.plan("S30", irreps=[(29, 1)], modulus=p, exact=not p), [1, 0, *range(2, 30)]
    expected = 3 * np.eye(29, dtype=int) + 5 * fft.matrix((29, 1), swap).astype(object)
    found = fft.forward_sparse([range(30), swap], [3, 5]).reshape(29, 29)
    assert found.tolist() == (expected % p if p else expected).tolist()


def test_any_integers_are_reduced_and_types_are_kept():
    fft, unit = on_numpy("C2", 2**32 - 5), 2**32 - 5
    for f in [2**63, -1], [10**30, Fraction(6, 2)], np.array([2**64 - 1, 3], np.uint64), np.array([-128, 5], np.int8):
        assert fft.forward(f).tolist() == [(int(f[0]) + int(f[1])) % unit, (int(f[0]) - int(f[1])) % unit]
    assert fft.forward([Fraction(1, 2), 1.0]).tolist() == [(3 + unit) // 2, (unit - 1) // 2]
    narrow = np.array([[1, 2], [3, 2**32 - 1]], np.uint32)
    assert fft.forward(narrow).dtype == fft.convolve(narrow, narrow).dtype == np.uint32
    assert on_numpy("C2", P62).forward(narrow).dtype == fft.dtype == np.uint64
    assert fft.forward(narrow, out=narrow, axis=0) is narrow and narrow.tolist() == [[4, 6], [unit - 2, unit - 2]]
    assert fft.inverse(fft.forward([5, 3], norm="forward"), norm="forward").tolist() == [5, 3]
    assert fft.forward([5, 3], norm="forward").tolist() == [4, 1] and fft.forward(np.zeros((0, 2), int)).shape == (0, 2)
    for wrong, cause in ([0.5, 1], "rounded"), ([1j, 0], "complex"), ([Fraction(1, unit), 0], "denominator"):
        with pytest.raises(sovc.SovcError, match=cause):
            fft.forward(wrong)
    with pytest.raises(sovc.SovcError, match="needs floating point"):
        fft.energies([1, 2])


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("S7", {"modulus": 5}, "5 divides the order of S7.*next prime that works is 11$"),
        ("S7", {"modulus": 91}, "91 is composite; the next prime that works is 97$"),
        ("S3", {"modulus": -7}, "must be a prime.*is 5$"),
        ("C8", {"modulus": 7}, "root of unity of order 8.*is 17$"),
        ("C4xS6xC3", {"modulus": 14}, "is 37$"),
        ("Hecke(S3, q=2)", {"modulus": 7}, r"not semisimple modulo 7: \[3\].*is 11$"),
        ("TL(4, delta=1)", {"exact": True}, "not semisimple"),
        ("Hecke(S3, q=1+2j)", {"modulus": 7}, "not rational"),
        ("C3", {"exact": True}, "among the rationals; modulus=7 has one"),
        ("S3", {"modulus": 2**62 + 135}, r"below 2\^62"),
        ("GL2(3)", {"modulus": 7}, "no exact transform"),
        ("S3", {"modulus": 7.0}, "integer"),
        ("S3", {"modulus": 7, "exact": True}, "not both"),
        ("S3", {"modulus": 7, "dtype": "float32"}, "precision"),
        ("S3", {"exact": True, "real": True}, "floating point"),
    ],
)
def test_refusals_name_the_cause_and_the_next_prime(name, options, cause):
    with pytest.raises(sovc.SovcError, match=cause):
        sovc.plan(name, **options)


def test_the_bases_are_pinned():
    assert sovc.plan("D4/S4", exact=True).basis_id == "sovc1-e8fafc7efbb64a4bc725"
    plans = on_numpy("S3", 7), on_numpy("S3", 11), on_numpy("C4", 13), sovc.plan("S3", exact=True)
    assert [fft.basis_id for fft in plans] == [
        "sovc1-145f349db5545037569d",
        "sovc1-171440652b7103fc1801",
        "sovc1-3e94c084227823ce5fbc",
        "sovc1-502168359eaac2d8f1af",
    ]
    assert plans[0].forward([1, 2, 3, 4, 5, 7]).tolist() == [1, 5, 3, 6, 2, 5]
    assert plans[2].forward([0, 1, 0, 0]).tolist() == [1, 8, 12, 5]


@pytest.mark.parametrize(
    ("name", "p", "style"),
    [
        ("S3", P62, "flat"),
        *(pytest.param(*case, "looped", marks=pytest.mark.slow) for case in [("S4xC4", NTT), ("S6", P62)]),
    ],
)
def test_compile_writes_c_with_a_self_test_and_a_module(name, p, style, tmp_path, capsys):
    source = tmp_path / "modular_fft.c"
    assert main(["compile", "-g", name, "--modulus", str(p), "--style", style, "--selftest", "-o", str(source)]) == 0
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["cc", *flags, source, tmp_path / "modular_fft_selftest.c", "-o", tmp_path / "test"], check=True)
    subprocess.run([tmp_path / "test"], check=True)
    spec = importlib.util.spec_from_file_location("modular_fft", source.with_suffix(".py"))
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    fft = on_numpy(name, p)
    f = np.arange(fft.size) ** 3 - 9
    assert (module.modulus, module.basis_id) == (p, fft.basis_id)
    assert np.array_equal(module.forward(f), fft.forward(f)) and np.array_equal(module.inverse(fft.forward(f)), f % p)


def test_stats_count_what_the_listing_computes(tmp_path, capsys):
    assert main(["stats", "-g", "S4", "--modulus", "7", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert main(["compile", "-g", "S4", "--modulus", "7", "-o", str(tmp_path / "s4.slp")]) == 0
    text, names = (tmp_path / "s4.slp").read_text(), {"x": [k * k for k in range(24)], "y": [0] * 24}
    exec(text, names)
    assert [y % 7 for y in names["y"]] == on_numpy("S4", 7).forward(names["x"]).tolist()
    assert (figures["adds"], figures["mults"]) == (len(re.findall(" [-+] ", text)), text.count(" * "))
    assert (figures["modulus"], figures["code"]["dtype"]) == (7, "uint32")


@pytest.mark.parametrize(
    ("name", "factorization"),
    [
        ("S5", "best"),
        ("S6", "fewest"),
        ("D4", "paper"),
        ("S7/S4", "best"),
        ("C12xS3", "best"),
        ("TL(4, delta=3)", "best"),
    ],
)
def test_the_counted_program_is_checked_modulo_a_large_prime(name, factorization):
    domain = find_domain(name)
    twin = residual.modular_twin(domain, Choices())
    proof = residual.prove_modulo(domain, twin, residual.Request(factorization))
    assert proof.failure is None and proof.modulus >> 61 and proof.is_same_program == (name[0] in "SD")
    counts = solve(pose(domain if proof.is_same_program else twin, factorization=factorization)).counts()
    assert (proof.adds, proof.mults) == (counts.adds, counts.mults)


def test_one_wrong_sign_fails_the_check_modulo_a_prime(monkeypatch):
    domain = find_domain("S5")
    planned = plan_domain(domain)
    *stages, top = planned.forward.program.stages
    coefficients = top.codelets[1].circuit.coefficients.copy()
    coefficients[7] *= -1
    codelet = replace(top.codelets[1], circuit=replace(top.codelets[1].circuit, coefficients=coefficients))
    top = replace(top, codelets=(top.codelets[0], codelet, *top.codelets[2:]))
    wrong = replace(planned.forward, program=replace(planned.forward.program, stages=(*stages, top)))
    monkeypatch.setattr(residual, "plan_domain", lambda *_: replace(planned, forward=wrong))
    assert (
        "differs" in residual.prove_modulo(domain, residual.modular_twin(domain, Choices()), residual.Request()).failure
    )


@pytest.mark.parametrize("name", ["S4", "C6xS3", "Brauer(3, delta=5)"])
def test_one_wrong_entry_fails_verify(name):
    fft, field = on_numpy(name, 103), PrimeField(103)

    def run(direction, values):
        result = field.array(getattr(fft, direction)(values.unsigned()))
        result[5] = result[5] + values[3]
        return result

    assert not any(check.passed for check in check_modular(fft._domain, fft._domain.irreps, run))


@pytest.mark.parametrize("options", [{"modulus": 101}, {"exact": True}])
def test_a_few_elements_act_on_a_space(options):
    fft, double = sovc.plan("S4/(S2xS2)", **options), sovc.plan("S4/(S2xS2)")
    elements, h = sovc.plan("S4").elements([3, 7, 22]), np.arange(6) ** 2
    weights = np.array([[2, -5, 7], [0, 1, 300]])
    expected = np.rint(double.convolve(weights, h, elements=elements)).astype(int)
    assert (
        fft.convolve(weights, h, elements=elements).tolist() == (expected % 101 if fft.modulus else expected).tolist()
    )


@pytest.mark.parametrize(
    ("name", "generators"),
    [("D3/S3", None), ("S4", [[1, 2, 3, 0]]), ("B2", [[-2, -1]]), ("S4", [[1, 0, 3, 2]])],
)
def test_any_subgroup_of_a_weyl_group_has_an_exact_transform(name, generators):
    group = name if generators is None else {"group": name, "subgroup": generators}
    floats, fft = find_domain(group), sovc.plan(group, exact=True)
    assert np.array_equal(fft.elements(), floats.elements())
    chain = fft._domain.whole.chain
    for irrep in fft.irreps:
        vectors, rows = fft.fixed_vectors(irrep), chain.row_norms(chain.find_irrep(irrep.label))
        stretch = np.sqrt(np.outer(rows, 1 / (rows @ vectors**2)).astype(float))
        assert np.allclose(vectors.astype(float) * stretch, floats.fixed_vectors(irrep.label))
    f = np.arange(fft.size).astype(object) ** 2 - Fraction(1, 3)
    assert fft.forward(f).tolist() == (f @ images(fft)).tolist()
    assert fft.inverse(fft.forward(f)).tolist() == f.tolist()
    check_definition(on_numpy(group, 5))


@pytest.mark.parametrize("name", ["S4/S2", "S4/(S2xS2)"])
def test_a_function_on_the_group_acts_on_a_space(name):
    fft, elements = sovc.plan(name, exact=True), find_domain("S4").elements()
    f, h = np.arange(24) ** 2, np.arange(fft.size) - 3
    expected = sum(weight * fft.translate(h, element) for weight, element in zip(f.tolist(), elements))
    assert fft.convolve(f, h).tolist() == expected.tolist()


def test_translates_and_sparse_results_have_the_form_of_other_results():
    fft, rational, swap = on_numpy("S2", 7), sovc.plan("S2", exact=True), [1, 0]
    moved = fft.translate([-1, 9], swap)
    assert moved.dtype == np.uint64 and moved.tolist() == [2, 6]
    narrow = np.array([3], np.uint32)
    assert fft.forward_sparse([swap], narrow).dtype == np.uint32
    assert fft.convolve(narrow, np.ones(2, np.uint32), elements=[swap]).dtype == np.uint32
    assert rational.translate([1, 2], swap).dtype == object
    assert set(map(type, rational.convolve([Fraction(1, 2)], [2, 4], elements=[swap]))) == {int}


def test_a_transform_on_disk_says_that_it_is_not_exact(tmp_path):
    np.save(tmp_path / "f.npy", np.arange(6))
    with pytest.raises(sovc.SovcValueError, match="on disk is in floating point"):
        sovc.transform_file("S3", tmp_path / "f.npy", tmp_path / "out.npy", modulus=7)


def test_verify_does_not_vouch_for_a_program_by_one_that_other_rules_made(capsys):
    assert main(["verify", "--exact", "-g", "D3/S3"]) == 2
    assert "other rules plan D3/S3" in capsys.readouterr().err
