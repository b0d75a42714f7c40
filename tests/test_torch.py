"""sovc.torch against finite differences, the definition, and PyTorch's function transforms."""

import functools
import runpy
from pathlib import Path

import numpy as np
import pytest

import sovc

torch = pytest.importorskip("torch")
sovc_torch = pytest.importorskip("sovc.torch")

SPACES = ["S4", "B3", "GL2(3)", "S6/S4"]
plan = functools.cache(sovc.plan)


def randn(*shape, dtype=torch.float64, seed=0):
    return torch.randn(*shape, dtype=dtype, generator=torch.Generator().manual_seed(seed), requires_grad=True)


def check_derivatives(function, *inputs, fast_mode=False):
    assert torch.autograd.gradcheck(function, inputs, check_forward_ad=True, fast_mode=fast_mode)
    # Squaring makes the second derivative depend on the input.
    assert torch.autograd.gradgradcheck(
        lambda *x: function(*x) ** 2, inputs, check_fwd_over_rev=True, fast_mode=fast_mode
    )


@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("kind", ["forward", "inverse", "adjoint"])
def test_values_and_derivatives(name, kind):
    fft = plan(name)
    check_derivatives(functools.partial(getattr(sovc_torch, kind), fft), randn(fft.size))
    for norm in (None, "ortho", "forward"):
        function = functools.partial(getattr(sovc_torch, kind), fft, norm=norm, dim=1)
        for dtype in (torch.float64, torch.complex128):
            x = randn(2, fft.size, 3, dtype=dtype)
            np.testing.assert_allclose(function(x).detach(), getattr(fft, kind)(x.detach().numpy(), norm=norm, axis=1))
            check_derivatives(function, x, fast_mode=True)


@pytest.mark.parametrize("norm", [None, "forward"])
def test_derivatives_in_a_basis_that_is_not_unitary(norm):
    check_derivatives(functools.partial(sovc_torch.inverse, plan("S4", basis="seminormal"), norm=norm), randn(24))


@pytest.mark.filterwarnings("ignore:Anomaly")
def test_default_settings_of_pytorch_change_nothing():
    x = randn(24)
    expected = sovc_torch.convolve("S4", x, x)
    with torch.device("meta"), torch.autograd.detect_anomaly(check_nan=True):
        assert torch.equal(sovc_torch.convolve("S4", x, x), expected)


def test_derivatives_of_a_partial_transform():
    fft = sovc.plan("S4", irreps=[(4,), (3, 1)])
    check_derivatives(lambda x: sovc_torch.forward(fft, x), randn(24))
    check_derivatives(lambda x: sovc_torch.inverse(fft, x), randn(10))


@pytest.mark.parametrize("name", SPACES)
def test_convolution_and_its_derivatives(name):
    fft = plan(name)
    f, h = randn(3, 1, fft.size), randn(2, fft.size, seed=1)
    result = sovc_torch.convolve(fft, f, h)
    assert (result.shape, result.dtype) == ((3, 2, fft.size), torch.float64)
    np.testing.assert_allclose(result.detach(), fft.convolve(f.detach().numpy(), h.detach().numpy()), atol=1e-12)
    check_derivatives(functools.partial(sovc_torch.convolve, fft), f, h, fast_mode=True)


def test_convolution_equals_the_definition():
    fft = plan("S4")
    f, h, elements = randn(24).detach(), randn(24, seed=1).detach(), fft.elements()
    expected = torch.zeros(24, dtype=torch.float64)
    for x, weight in zip(elements, f):
        expected[fft.index(x[elements])] += weight * h
    torch.testing.assert_close(sovc_torch.convolve("S4", f, h), expected)


@pytest.mark.parametrize("name", ["S4", "GL2(3)"])
def test_vmap_and_jacobians(name):
    fft = plan(name)
    forward = functools.partial(sovc_torch.forward, fft)
    x, h = randn(3, fft.size, 2).detach(), randn(fft.size).detach()
    nested = torch.vmap(torch.vmap(forward, in_dims=1, out_dims=1))(x)
    torch.testing.assert_close(nested, sovc_torch.forward(fft, x, dim=1))
    mapped = torch.vmap(lambda f: sovc_torch.convolve(fft, f, h))(x[..., 0])
    torch.testing.assert_close(mapped, sovc_torch.convolve(fft, x[..., 0], h))

    def energy(f):
        spectrum = forward(f, norm="ortho")
        return (spectrum * spectrum.conj()).real.sum()

    torch.testing.assert_close(torch.vmap(torch.func.grad(energy))(x[..., 0]), 2 * x[..., 0])
    torch.testing.assert_close(torch.func.hessian(energy)(h), 2 * torch.eye(fft.size, dtype=torch.float64))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_engine_works_in_the_tensors_own_memory(dtype, monkeypatch):
    fft, seen = sovc.plan("S4", dtype=dtype), []
    pytest.importorskip("sovc.interop.torch.plan_keys")._living.clear()  # An equal plan that has run may go past `run`.
    engine_forward = type(fft._executor.engine).run

    def spy(engine, direction, source, target, *rest):
        seen.extend([source.ctypes.data, target.ctypes.data])
        return engine_forward(engine, direction, source, target, *rest)

    monkeypatch.setattr(type(fft._executor.engine), "run", spy)
    x = randn(5, 24, dtype=getattr(torch, dtype))
    result = sovc_torch.forward(fft, x)
    assert seen == [x.data_ptr(), result.data_ptr()]


def test_precision_follows_the_tensor():
    x = randn(24, dtype=torch.float32)
    exact = sovc_torch.forward("S4", x.double())
    for fft in ("S4", plan("S4")):
        torch.testing.assert_close(sovc_torch.forward(fft, x), exact.float())
    assert sovc_torch.forward("S4", x.bfloat16()).dtype == torch.float32
    assert sovc_torch.forward("S4", torch.ones(24, dtype=torch.int64))[0] == 24
    assert sovc_torch.inverse("S4", torch.ones(0, 24)).shape == (0, 24)
    z = randn(24, dtype=torch.complex128)
    torch.testing.assert_close(sovc_torch.forward("S4", z.conj()), sovc_torch.forward("S4", z).conj())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sovc_torch.forward("S4", torch.ones(24, device="meta"), backend="native"), "CPU"),
        (lambda: sovc_torch.forward("S4", torch.ones(23)), "24"),
        (lambda: sovc_torch.forward("S4", torch.ones(24), dim=1), "dim"),
        (lambda: sovc_torch.forward("S4", torch.ones(24), norm="unit"), "norm"),
        (lambda: sovc_torch.forward("S4", np.ones(24)), "torch.Tensor"),
        (lambda: sovc_torch.forward("S4", torch.ones(24).to_sparse()), "dense"),
        (lambda: sovc_torch.forward(torch.ones(24), torch.ones(24)), "plan or a group's name"),
        (lambda: sovc_torch.forward(plan("S4", dtype="float32"), torch.ones(24).double()), "float64"),
        (lambda: sovc_torch.blocks("S4", torch.ones(23)), "24 coefficients"),
        (lambda: sovc_torch.convolve("S4", torch.ones(2, 24), torch.ones(3, 24)), "broadcast"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(sovc.SovcError, match=message):
        call()


def test_the_example_learns_and_is_equivariant():
    results = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "equivariant_layer.py"))["main"]()
    assert results["last_loss"] < results["first_loss"] / 100
    assert results["equivariance_error"] < 1e-4


def test_autocast_does_not_round_a_convolution():
    f, h = torch.randn(2, 24, generator=torch.Generator().manual_seed(0))
    with torch.autocast("cpu"):
        result = sovc_torch.convolve("S4", f, h)
    assert torch.equal(result, sovc_torch.convolve("S4", f, h))


@pytest.mark.parametrize("dim", [None, 0.0, (0,)])
def test_dim_is_an_integer(dim):
    with pytest.raises(sovc.SovcTypeError, match="dim must be"):
        sovc_torch.forward("S4", torch.ones(24), dim=dim)
