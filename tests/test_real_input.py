"""The cheaper code that a complex plan runs on real input."""

import numpy as np
import pytest

import sovc
from sovc.ir.counts import count_plan
from sovc.ir.interpreter import PlanInterpreter
from sovc.ir.plans import Mirror, Unfold
from sovc.names.lookup import find_domain
from sovc.passes.real_input.mirrors import find_mirror
from sovc.planner.planned import Request
from sovc.planner.planning import plan_domain
from sovc.planner.rules.cyclic import real_dftn_plan


class RealInputInterpreter(PlanInterpreter):
    """With the definitions of the two forms that only the C target runs."""

    def _run(self, plan, x):
        if isinstance(plan, Mirror):
            y = np.empty((plan.outputs // 2, x.shape[1]), complex)
            y[plan.writes[:, 0]] = x[plan.reads[:, 0]] + 1j * x[plan.reads[:, 1]]
            y[plan.writes[:, 1]] = (x[plan.reads] * plan.weights[..., None]).sum(axis=1)
        elif isinstance(plan, Unfold):
            half = len(plan.twiddles)
            z = (x[::2] + 1j * x[1::2]).reshape(-1, half, x.shape[1])
            mirrored = z[plan.mirrored_rows][:, -np.arange(half)].conj()
            even, odd = (z + mirrored) / 2, (z - mirrored) * (plan.twiddles / 2j)[:, None]
            y = np.concatenate([even + odd, even - odd], axis=1)
        else:
            return super()._run(plan, x)
        return np.stack([y.real, y.imag], axis=-2).reshape(plan.outputs, -1)


def on_reals(plan, f):
    return np.ascontiguousarray(RealInputInterpreter(plan)(f)).view(complex)


@pytest.mark.parametrize("name", ["GL2(3)", "GL2(4)", "GL2(5)", "GL3(2)", "SL2(7)", "A4", "GL3(2)/GL1(2)"])
def test_a_sweep_gives_the_same_spectrum_with_about_half_the_adds(name):
    planned = plan_domain(find_domain(name, basis="numerical" if name == "SL2(7)" else "default"))
    f = np.random.default_rng(1).normal(size=(2, planned.forward.inputs))
    np.testing.assert_allclose(on_reals(planned.real_input, f), PlanInterpreter(planned.forward)(f), atol=1e-12)
    assert count_plan(planned.real_input.children[0]).real_adds < 0.6 * count_plan(planned.forward).real_adds


def test_every_single_block_is_right_although_its_mirror_may_be_missing():
    domain = find_domain("GL2(3)")
    f = np.random.default_rng(2).normal(size=(1, domain.size))
    for irrep in domain.irreps:
        planned = plan_domain(domain, Request(labels=[irrep.label]))
        if planned.real_input is not None:
            np.testing.assert_allclose(on_reals(planned.real_input, f), PlanInterpreter(planned.forward)(f), atol=1e-12)


def test_unrelated_columns_are_no_mirrors():
    column, other = np.random.default_rng(3).normal(size=(2, 4, 24)).view(complex)
    assert find_mirror(column, column) is None
    assert find_mirror(column, other) is None
    rows, phases = find_mirror(1j * other[::-1].conj(), other)
    assert (rows.tolist(), phases.tolist()) == ([3, 2, 1, 0], [1j] * 4)


@pytest.mark.parametrize("shape", [(8,), (10,), (3, 12), (4, 5, 14)])
def test_the_fourier_transform_of_half_the_length(shape):
    f = np.random.default_rng(4).normal(size=shape)
    np.testing.assert_allclose(on_reals(real_dftn_plan(shape), f.reshape(1, -1))[0], np.fft.fftn(f).ravel(), atol=1e-12)


@pytest.mark.parametrize(
    ("name", "dtype"), [("GL2(4)", "float64"), ("C3xC100", "float64"), ("C4200", "float32"), ("C15", "float64")]
)
def test_compiled_code_agrees_with_complex_input(name, dtype):
    fft = sovc.plan(name, dtype=dtype)
    f = np.random.default_rng(5).integers(-9, 9, size=(300_000 // fft.size, fft.size))
    expected, tolerance = fft.forward(f + 0j), 200 * fft.size**0.5 * np.finfo(dtype).eps
    direct = fft.forward(f.astype(dtype))
    assert direct.dtype == expected.dtype
    assert (fft._executor.engine._real_runner is None) == (name == "C15")
    np.testing.assert_allclose(direct, expected, atol=tolerance)
    np.testing.assert_array_equal(fft.forward(f.T, axis=0, workers=2).T, direct)
    np.testing.assert_allclose(fft.forward(f, norm="forward") * fft.size, expected, atol=tolerance)
