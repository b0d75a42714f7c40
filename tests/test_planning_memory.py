"""Planning refuses what would not fit before it allocates, and small spaces plan in little memory."""

import tracemalloc

import numpy as np
import pytest

import sovc
from sovc.compiler import resolve, solve
from sovc.families.spaces import subgroups
from sovc.families.spaces.any_subgroup import NumericalSpace
from sovc.ir.interpreter import PlanInterpreter
from sovc.support import resources


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "name",
    [
        "C999999937",  # a prime
        "C167772161",  # a prime whose Rader convolution needs no padding
        "C60000057",  # a small multiple of a prime
        "C387420489",  # 3^18, with one long table of twiddles
        "C2xC50000017",
        "Dih2000003",
        "S32/(S16xS16)",
        "Brauer(9, delta=11)",
        "Rook(9)",
        "S12",
    ],
)
def test_a_plan_that_would_not_fit_is_refused_before_it_allocates(name, monkeypatch):
    monkeypatch.setattr(resources, "available_memory", lambda: 300 << 20)

    def plan():
        with pytest.raises(sovc.TooLargeError, match="GiB more memory"):
            sovc.plan(name)

    assert peak_of(plan) < 200 << 20


def test_memory_that_runs_out_despite_the_estimate_is_a_clear_error(monkeypatch):
    def run_out(*_):
        raise MemoryError

    monkeypatch.setattr("sovc.planner.choosing.Planner.plan", run_out)
    with pytest.raises(sovc.TooLargeError, match="more memory than is free"):
        solve(resolve("S3"))


@pytest.mark.parametrize("n", range(2, 9))
def test_the_half_cube_has_the_points_and_the_basis_of_the_numerical_route(n, monkeypatch):
    own = resolve(f"D{n}/S{n}")
    monkeypatch.setattr(subgroups, "HalfCubeSpace", NumericalSpace)
    swaps = [[*range(1, k), k + 1, k, *range(k + 2, n + 1)] for k in range(1, n)]
    general = resolve(f"D{n}", subgroup=swaps)
    assert type(general.domain) is NumericalSpace is not type(own.domain)
    assert own.basis_id() == general.basis_id()
    assert np.array_equal(own.domain.elements(), general.domain.elements())
    rng = np.random.default_rng(n)
    elements = own.domain.whole.elements_at(rng.integers(own.domain.whole.size, size=20))
    assert np.array_equal(own.domain.index(elements), general.domain.index(elements))
    f = rng.normal(size=(1, own.domain.size))
    spectra = [PlanInterpreter(solve(problem).planned.forward)(f) for problem in (own, general)]
    np.testing.assert_allclose(*spectra, atol=1e-12)
    for irrep in own.irreps:
        np.testing.assert_allclose(*(each.domain.fixed_vectors(irrep.label) for each in (own, general)), atol=1e-12)


def test_the_half_cube_plans_in_about_the_memory_of_the_cube():
    solve(resolve("B3/S3"))
    half, whole = (peak_of(lambda name=name: solve(resolve(name))) for name in ("D15/S15", "B15/S15"))
    assert half < 2 * whole
