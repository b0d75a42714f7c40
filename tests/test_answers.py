"""Inputs as people have them, and results that rounding or underflow could spoil unnoticed."""

import importlib
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from convolutions import noise, plan

import sovc
from sovc.cli.main import main

pd = pytest.importorskip("pandas")


def test_the_eigenvalues_of_a_long_cycle_stay_apart():
    n = 2**19
    values, multiplicities = sovc.plan(f"C{n}").eigenvalues([[1], [n - 1]], [0.5, 0.5])
    assert multiplicities.tolist() == [1] + [2] * (n // 2 - 1) + [1]
    np.testing.assert_allclose(values, np.cos(2 * np.pi * np.arange(n // 2 + 1) / n), rtol=0, atol=2e-15)


def test_a_small_perturbation_splits_eigenvalues():
    values, multiplicities = plan("S4").eigenvalues([[0, 1, 2, 3], [1, 0, 2, 3]], [1, 1e-12])
    assert multiplicities.tolist() == [12, 12] and values[0] - values[1] == pytest.approx(2e-12, rel=1e-3)


def test_a_chain_of_close_eigenvalues_is_not_one_value():
    n = 2**19
    values, multiplicities = sovc.plan(f"C{n}").eigenvalues([[0], [1], [n - 1]], [1, 1e-10, 1e-10])
    expected = np.sort(1 + 2e-10 * np.cos(2 * np.pi * np.arange(n) / n))[::-1]
    np.testing.assert_allclose(values.repeat(multiplicities), expected, rtol=0, atol=2e-14)


def test_equal_eigenvalues_of_a_walk_that_is_not_reversible_are_gathered():
    """Top to random has the eigenvalue j/n once for each permutation with j fixed points."""
    moves = [[*range(1, k + 1), 0, *range(k + 1, 5)] for k in range(5)]
    values, multiplicities = plan("S5").eigenvalues(moves, [0.2] * 5)
    assert multiplicities.tolist() == [1, 10, 20, 45, 44]
    np.testing.assert_allclose(values, [1, 0.6, 0.4, 0.2, 0], atol=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        lambda f: plan("S4").energies(plan("S4").forward([f, 1e-170 * f])),
        lambda f: plan("S4").convolve(1e-200 * f, 1e-200 * f),
        lambda f: plan("S4").convolve([1e-200], 1e-200 * f, elements=[[1, 0, 2, 3]]),
        lambda f: plan("S4").correlate(1e-200 * f, 1e-200 * f),
        lambda f: plan("S4").convolution_power(f / 1000, 500),
        lambda f: plan("S4").group_conv(1e-200 * f[None], 1e-200 * f[None, None]),
        lambda f: plan("S4").forward([Fraction(1, 10**400)] * 24),
        lambda f: plan("S4", dtype="float32").forward(1e-60 * f),
        lambda f: plan("S4", dtype="float32").inverse(1e-60j * f),
        lambda f: sovc.plan("S9", dtype="float32", irreps=[(9,)]).forward_sparse(np.arange(9), 1e-60),
        lambda f: sovc.plan("S160", irreps=[(160,)]).inverse_at([1e-60], np.arange(160)),
        lambda f: sovc.plan("B160", irreps=["trivial"]).energies([1.0]),
    ],
)
def test_underflow_is_refused(call):
    with pytest.raises(sovc.SovcValueError, match="too small"):
        call(noise(24))


def test_harmless_underflow_and_large_values_are_accepted():
    fft, walk = plan("S4"), np.abs(noise(24)) / np.abs(noise(24)).sum()
    np.testing.assert_allclose(fft.convolution_power([walk, 0 * walk], 5000), [[1 / 24] * 24, [0] * 24])
    assert plan("S4", dtype="float32").forward([1, 1e-60] + [0] * 22)[0] == 1
    assert plan("S4", dtype="float32").forward([1 + 1e-60j] + [0] * 23)[0] == 1
    large = sovc.plan("S160", irreps=[(160,)])
    assert large.energies([1e200])[(160,)] == pytest.approx(float(Fraction(10**400, large.size)))


@pytest.mark.parametrize("options", [{}, {"exact": True}])
def test_a_series_is_read_by_its_elements(options):
    fft = plan("S4", **options)
    ballots = [(3, 1, 2, 0), (0, 1, 3, 2), (3, 1, 2, 0), (1, 0, 2, 3)]
    f = np.bincount(fft.index(ballots), minlength=24)
    for counts in pd.Series(ballots).value_counts(), pd.DataFrame(ballots).value_counts():
        assert np.array_equal(fft.forward(counts), fft.forward(f))
        assert np.array_equal(fft.convolve(counts, counts), fft.convolve(f, f))
        assert np.array_equal(fft.forward(counts.to_frame(), axis=0)[:, 0], fft.forward(f))


@pytest.mark.parametrize(
    "index",
    [
        [5, 4, 3, 2, 1, 0],
        [6, 1, 2, 3, 4, 5],
        [1.0, 0.0, 2.0, 3.0, 4.0, 5.0],
        list(map(str, [10, 11, 6, 7, 8, 9])),
        pd.CategoricalIndex([1, 0, 2, 3, 4, 5]),
        ["CBA", "ABC", "BAC", "ACB", "CAB", "BCA"],
        ["()", "(1,2)", "(1,3)", "(2,3)", "(1,2,3)", "(1,3,2)"],
        [(3, 2, 1), (1, 2, 3), (2, 1, 3), (1, 3, 2), (3, 1, 2), (2, 3, 1)],
    ],
)
def test_labels_that_may_be_points_are_refused(index):
    with pytest.raises(sovc.SovcError, match="to_numpy"):
        plan("S3").forward(pd.Series(noise(6), index))


@pytest.mark.parametrize("index", [None, range(10, 16), list("uvwxyz"), pd.date_range("2020", periods=6)])
def test_other_labels_are_ignored(index):
    assert np.array_equal(plan("S3").forward(pd.Series(noise(6), index)), plan("S3").forward(noise(6)))


def test_labels_count_in_conversions_in_lists_and_in_weights():
    fft, f = plan("S3"), noise(6)
    series = pd.Series(f, list(map(tuple, fft.elements().tolist()))).iloc[::-1]
    assert np.array_equal(sovc.convert(series, fft, fft, holds="function"), f)
    np.testing.assert_allclose(fft.forward_sparse(series.index.tolist(), series), fft.forward(f))
    np.testing.assert_allclose(fft.forward_sparse(fft.elements(), pd.Series(f, [1, 0, 2, 3, 4, 5])), fft.forward(f))
    with pytest.raises(sovc.SovcValueError, match="not the given elements"):
        fft.eigenvalues(fft.elements(), series)
    with pytest.raises(sovc.SovcValueError, match="labels are elements"):
        fft.forward([series, series])


def test_frames_of_channels_and_of_elements():
    fft, x, w = plan("S3"), noise(2, 6), noise(2, 1, 6, seed=1)
    frame = pd.DataFrame(x, columns=list(map(tuple, fft.elements().tolist()))).iloc[:, ::-1]
    np.testing.assert_allclose(fft.group_conv(frame, w), fft.group_conv(x, w))
    assert fft.index(pd.DataFrame(fft.elements()).convert_dtypes()).tolist() == list(range(6))
    with pytest.raises(sovc.SovcValueError, match="cosets or elements"):
        plan("S5/S3").convolve(pd.Series({(1, 0, 2, 3, 4): 1}), noise(20))


def test_a_compiled_module_takes_its_own_blocks(tmp_path, monkeypatch):
    assert not main(["compile", "--group", "S3", "-o", str(tmp_path / "takes_blocks.c")])
    monkeypatch.syspath_prepend(tmp_path)
    module, f = importlib.import_module("takes_blocks"), noise(2, 6)
    np.testing.assert_allclose(module.inverse(module.blocks(module.forward(f))), f)
    with pytest.raises(ValueError, match="labels are elements"):
        module.forward(pd.Series(f[0], list(map(tuple, module.elements().tolist()))))


def test_arrays_of_objects():
    fft, f = plan("S3"), [0.5, 0.25, 2.0**70, 1, 0.75, -3]
    mixed = [Fraction(1, 2), Decimal("0.25"), 2**70, np.True_, sympy.Rational(3, 4), -3]
    assert np.array_equal(fft.forward(mixed), fft.forward(f)) and fft.forward(mixed).dtype == float
    assert np.array_equal(fft.forward([np.complex128(1j), *mixed[1:]]), fft.forward([1j, *f[1:]]))
    frame = pd.DataFrame([[1, 0.5, 2, 3, 4, True], [0, 1.5, 1, 1, 2, False]])
    assert np.array_equal(fft.forward(frame.convert_dtypes()), fft.forward(frame.to_numpy(float)))
    for wrong in pd.NA, None, "1":
        with pytest.raises(sovc.SovcTypeError, match="none missing"):
            fft.forward(np.array([wrong, *f[1:]], object))
    with pytest.raises(sovc.SovcValueError, match="too large"):
        fft.forward([10**400] * 6)


@pytest.mark.parametrize(("name", "options"), [("S4", {}), ("S5/S3", {}), ("S4", {"exact": True})])
def test_the_dictionary_of_blocks_stands_for_a_spectrum(name, options):
    fft = plan(name, **options)
    f = np.random.default_rng(0).integers(9, size=(2, fft.size))
    spectrum, (_, standard, *_) = fft.forward(f), fft.irreps
    blocks = fft.blocks(spectrum)
    assert np.array_equal(fft.inverse(dict(reversed(blocks.items()))), fft.inverse(spectrum))
    assert np.array_equal(fft.inverse({standard.name: blocks[standard.label]}), fft.project(f, [standard.label]))
    with pytest.raises(sovc.SovcValueError, match="must end in the shape"):
        fft.inverse({standard.label: [[1]]})
    with pytest.raises(sovc.SovcValueError, match="twice"):
        fft.inverse({**blocks, standard.name: blocks[standard.label]})
