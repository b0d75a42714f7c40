"""Every form of plan, nested at random: interpreted, transposed, unrolled, counted and compiled."""

import numpy as np
import pytest
from c_builds import need
from numpy.testing import assert_allclose
from random_plans import random_plan

from sovc.ir.counts import count_circuit, count_plan
from sovc.ir.interpreter import PlanInterpreter, run_circuit
from sovc.ir.plans import Compose, Diagonal, DirectSum, Permute, along
from sovc.ir.transpose import transpose_plan
from sovc.ir.unroll import unroll_plan
from sovc.passes.fuse import fused
from sovc.planner.planned import Planned
from sovc.planner.rules.dft import dft_plan
from sovc.runtime import native
from sovc.runtime.cached_engines import compile_engine
from sovc.structures.irreps import Irrep, Irreps
from sovc.targets.c.composed.encoding import Encoder
from sovc.targets.c.composed.routines import lower_plan

pytestmark = pytest.mark.filterwarnings("ignore:with -O0")


def example(seed, is_complex):
    random = np.random.default_rng(seed)
    return random_plan(random, int(random.choice([12, 24, 36, 48, 72, 96, 128])), is_complex)


def assert_close(found, expected, tolerance=1e-12):
    assert_allclose(found, expected, rtol=0, atol=tolerance * (1 + np.abs(expected).max()))


@pytest.mark.parametrize("is_complex", [False, True])
def test_every_reading_of_a_plan_gives_its_matrix(is_complex):
    for seed in range(60):
        plan, matrix = example(seed, is_complex)
        units = np.eye(plan.inputs, dtype=complex if is_complex else float)
        assert_close(PlanInterpreter(plan)(units).T, matrix)
        assert_close(PlanInterpreter(transpose_plan(plan))(units), matrix.conj())
        assert_close(PlanInterpreter(fused(plan))(units).T, matrix)
        circuit, counts = unroll_plan(plan, is_complex), count_plan(plan, is_complex)
        assert_close(run_circuit(circuit, units.view(float).T).T.copy().view(units.dtype).T, matrix)
        assert count_circuit(circuit) == (counts.real_adds, counts.real_mults)


def check_compiled(monkeypatch, seeds, dtype):
    need("cc")
    monkeypatch.setenv("CFLAGS", "-O0")
    monkeypatch.setattr(native, "_POINTS_PER_THREAD", 1)
    parts, matrices = zip(*(example(seed, np.dtype(dtype).kind == "c") for seed in seeds))
    plan, random = DirectSum(parts), np.random.default_rng(0)
    engine = compile_engine(Planned(plan, lambda: plan), Irreps.of([Irrep(0, plan.outputs, 1)]), np.dtype(dtype))
    for batch in (1, 3, 21):
        x = random.normal(size=(batch, plan.inputs * np.dtype(dtype).itemsize // np.finfo(dtype).dtype.itemsize))
        x = x.astype(np.finfo(dtype).dtype).view(dtype)
        cuts = np.cumsum([part.inputs for part in parts])[:-1]
        for direction in ("forward", "adjoint"):
            y, shared = np.full_like(x, np.nan), np.full_like(x, np.nan)
            engine.run(direction, x, y)
            for matrix, given, found in zip(matrices, np.split(x, cuts, axis=1), np.split(y, cuts, axis=1)):
                expected = given @ (matrix.T if direction == "forward" else matrix.conj())
                assert_close(found, expected, 500 * np.finfo(dtype).eps)
            engine.run(direction, x, shared, 3)
            assert np.array_equal(shared, y)


@pytest.mark.parametrize("dtype", ["float64", "complex128"])
def test_compiled_plans_give_their_matrices(monkeypatch, dtype):
    check_compiled(monkeypatch, range(25), dtype)


def test_workers_change_no_bit_with_unoptimised_clang(monkeypatch):
    need("clang")
    monkeypatch.setenv("CC", "clang")
    check_compiled(monkeypatch, range(25), "float64")


@pytest.mark.slow
@pytest.mark.parametrize("dtype", ["float32", "complex64", "complex128"])
def test_many_more_compiled_plans(monkeypatch, dtype):
    check_compiled(monkeypatch, range(100, 220), dtype)


def test_reorderings_and_diagonals_cost_no_pass():
    small = dft_plan(32)
    twiddles = Diagonal(np.exp(1j * np.arange(1024)))
    plan = Compose((along(1, small, 32), Permute((32, 32), (1, 0)), twiddles, along(1, small, 32)))
    for direction in (plan, transpose_plan(plan)):
        assert [len(step.operations) for step in lower_plan(direction, 2).steps] == [1, 1]


@pytest.mark.parametrize("dtype", ["complex128", "complex64"])
def test_whole_cache_lines_are_transposed_in_the_printed_code(monkeypatch, dtype):
    need("cc")
    monkeypatch.setenv("CFLAGS", "-O0")
    twiddles = np.exp(1j * np.arange(32 * 8))
    plan = Compose((Diagonal(twiddles), along(32, dft_plan(8)), Diagonal(twiddles**2)))
    assert all(f"FFT_{way}_LINES(" in "".join(*printed_statements(plan, dtype)) for way in ("READ", "WRITE"))
    engine = compile_engine(Planned(plan, lambda: plan), Irreps.of([Irrep(0, plan.outputs, 1)]), np.dtype(dtype))
    x = (np.random.default_rng(0).normal(size=(3, 256, 2)) @ [1, 1j]).astype(dtype)
    engine.run("forward", x, y := np.empty_like(x))
    expected = np.fft.fft((x * twiddles).reshape(3, 32, 8)).reshape(3, 256) * twiddles**2
    assert_close(y, expected, 50 * np.finfo(dtype).eps)


def printed_statements(plan, dtype):
    return [each.statements for each in Encoder([lower_plan(plan, 2)], np.finfo(dtype).dtype.itemsize).printed]
