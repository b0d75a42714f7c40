"""The accuracy table: its references are more precise than what they measure, and its errors are real."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from group_checks import numpy_plan

from sovc.names.lookup import find_domain

pytestmark = pytest.mark.skipif(np.finfo(np.longdouble).eps > 2e-19, reason="long double is not extended")


@pytest.fixture
def accuracy(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[1] / "benchmarks")
    module = importlib.import_module("accuracy")
    monkeypatch.setattr(module, "sovc", type("OnNumpy", (), {"plan": numpy_plan}))
    return module


@pytest.mark.parametrize(
    "case",
    [
        *[("D4", "exact"), ("D4", "exact", "wreath"), ("S6/S3", "exact"), ("C30", "DFT")],
        *[("GL2(3)", "refined", "borel"), ("H3", "refined"), ("GL3(2)/GL2(2)", "refined")],
    ],
    ids=str,
)
def test_errors_are_a_few_roundings(accuracy, case):
    errors = accuracy.measure(accuracy.Case(*case))
    for dtype in ("float64", "float32"):
        for error in (errors.forward[dtype], errors.round_trip[dtype]):
            assert 0.1 < error / np.finfo(dtype).eps < 10


@pytest.mark.parametrize("case", [("D4", "exact"), ("GL2(3)", "refined"), ("H3/Dih5", "refined")], ids=str)
def test_references_are_representations_past_double_precision(accuracy, case):
    assert accuracy.measure(accuracy.Case(*case)).reference < 2e-18


def test_a_prime_length_is_as_accurate_as_others(accuracy):
    assert accuracy.measure(accuracy.Case("C257", "DFT")).forward["float64"] < 7e-16


def test_refining_doubles_recovers_the_exact_characters(accuracy):
    space = find_domain("S5")
    exact, refined = accuracy.ExactMatrices(space), accuracy.RefinedMatrices(space)
    walk, irrep = accuracy.Walk(space.chain, 0, refined.generators), space.chain.find_irrep((3, 2))
    matrices = refined.of(irrep)
    traces = sum(walk.images(matrices, unit)[:, i] for i, unit in enumerate(np.eye(irrep.dim)))
    assert abs(traces - np.rint(traces)).max() < 1e-17
    assert abs(matrices[0] - exact.of(irrep)[0]).max() < 1e-15


def test_a_small_fault_shows_in_full(accuracy, monkeypatch):
    def faulty_plan(*arguments, **options):
        fft = numpy_plan(*arguments, **options)
        forward = fft.forward
        fft.forward = lambda f: forward(f) * (1 + 1e-13)
        return fft

    monkeypatch.setattr(accuracy.sovc, "plan", faulty_plan)
    assert accuracy.measure(accuracy.Case("A4", "refined")).forward["float64"] == pytest.approx(1e-13, rel=0.02, abs=0)


def test_the_page_has_a_row_for_every_published_case(accuracy):
    table = accuracy.PAGE.read_text(encoding="utf-8").split("accuracy -->")[1]
    assert tuple(row.partition(" |")[0] for row in table.splitlines() if "e-" in row) == accuracy.PUBLISHED
