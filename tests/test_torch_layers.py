"""Group convolution and the array back end in PyTorch, against direct sums and the C kernels."""

import copy
import io
import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from convolutions import CASES, direct, direct_lifting, noise, on_support, plan, plan_of

import sovc

torch = pytest.importorskip("torch")
sovc_torch = pytest.importorskip("sovc.torch")
on_device = pytest.importorskip("sovc.interop.torch.on_device")

each_backend = pytest.mark.parametrize("backend", ["native", "array"])


def tensor(*shape, **options):
    return torch.tensor(noise(*shape, **options), requires_grad=True)


@each_backend
@pytest.mark.parametrize("case", CASES)
def test_values_derivatives_and_equivariance(case, backend):
    fft = plan_of(case)
    x, w, g = tensor(2, 3, fft.size), tensor(3, 2, fft.size, seed=1), fft.elements()[-1]
    layer = partial(sovc_torch.group_conv, fft, backend=backend)
    assert torch.autograd.gradcheck(layer, (x, w), check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(layer, (x, w), fast_mode=True)
    x, w = x.detach(), w.detach()
    y = layer(x, w).numpy()
    np.testing.assert_allclose(y, direct(fft, x.numpy(), w.numpy()), atol=1e-11)
    np.testing.assert_allclose(layer(torch.tensor(fft.translate(x.numpy(), g)), w), fft.translate(y, g), atol=1e-11)
    for label, block in sovc_torch.blocks(fft, sovc_torch.forward(fft, x, backend=backend)).items():
        np.testing.assert_allclose(block, fft.blocks(fft.forward(x.numpy()))[label], atol=1e-11)
    single = sovc_torch.convolve(fft, x[:, :, None], w, backend=backend)
    np.testing.assert_allclose(single.sum(dim=1), y, atol=1e-11)


@pytest.mark.parametrize("case", ["real", "complex", "seminormal"])
@pytest.mark.parametrize("kind", ["forward", "inverse", "adjoint"])
def test_the_array_back_end_equals_the_kernels(case, kind):
    fft = plan_of(case)
    for norm in (None, "forward"):
        z, run = tensor(fft.size, 2, is_complex=True), partial(getattr(sovc_torch, kind), fft, dim=0, norm=norm)
        torch.testing.assert_close(run(z, backend="array"), run(z))
        assert torch.autograd.gradcheck(partial(run, backend="array"), (z,), fast_mode=True)


def test_batches_that_are_cut_up_or_empty():
    for x in (tensor(700, 720), tensor(0, 720)):
        torch.testing.assert_close(sovc_torch.forward("S6", x, backend="array"), sovc_torch.forward("S6", x))


def test_supports_spectra_and_lifting():
    fft, space = plan("S5"), plan_of("young")
    x, w = noise(2, 3, fft.size), noise(3, 2, fft.size, seed=1)
    small_x, small_w = x[..., : space.size], w[..., : space.size]
    for first, second, options, expected in [
        (x, w[..., :3], {"support": [4, 9, 4]}, direct(fft, x, on_support(w[..., :3], [4, 9, 4], fft.size))),
        (x, fft.forward(w), {"spectral": True}, direct(fft, x, w)),
        (small_x, small_w, {"space": space}, direct_lifting(fft, space, small_x, small_w)),
    ]:
        layer = partial(sovc_torch.group_conv, fft, **options)
        inputs = [torch.tensor(array, requires_grad=True) for array in (first, second)]
        np.testing.assert_allclose(layer(*inputs).detach(), expected, atol=1e-11)
        assert torch.autograd.gradcheck(layer, inputs, fast_mode=True)
        mapped = torch.vmap(layer, in_dims=(0, None))(*inputs)
        np.testing.assert_allclose(mapped.detach(), expected, atol=1e-11)


def test_nothing_leaves_the_meta_device():
    """A meta tensor has no values, so a copy to the CPU would fail."""
    assert on_device.run_on_device(plan("S6"), torch.empty(3, 720, device="meta"), "inverse", "ortho").is_meta
    network = torch.nn.Sequential(
        sovc_torch.GroupConv("S6", 1, 2, space="S6/S4", device="meta"),
        sovc_torch.GroupConv("S6", 2, 3, support=[0, 1, 7], device="meta"),
    )
    x = torch.empty(4, 1, 30, device="meta", requires_grad=True)
    y = network(x)
    y.sum().backward()
    assert y.is_meta and y.shape == (4, 3, 720) and x.grad.is_meta and network[1].weight.grad.is_meta


@pytest.mark.parametrize("options", [{}, {"support": [0, 1, 2]}, {"spectral": True}, {"space": "S5/S3"}])
def test_a_new_layer_keeps_the_variance(options):
    torch.manual_seed(0)
    layer = sovc_torch.GroupConv("S5", 16, 16, **options)
    assert 0.8 < layer(torch.randn(8, 16, 20 if "space" in options else 120)).var() < 1.25


def test_saved_weights_load_only_in_their_own_basis():
    layer, file, x = sovc_torch.GroupConv(plan("S4"), 2, 3, spectral=True), io.BytesIO(), torch.randn(2, 24)
    torch.save(layer.state_dict(), file)
    state = torch.load(io.BytesIO(file.getvalue()), weights_only=True)
    assert state["_extra_state"]["basis_id"] == plan("S4").basis_id == layer.basis_id
    same, other = (sovc_torch.GroupConv(fft, 2, 3, spectral=True) for fft in ("S4", plan_of("seminormal")))
    same.load_state_dict(state)
    torch.testing.assert_close(same(x), copy.deepcopy(layer)(x))
    before = other.weight.clone()
    with pytest.raises(sovc.SovcError, match="basis_id"):
        other.load_state_dict(state)
    assert torch.equal(other.weight, before)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sovc_torch.GroupConv(plan("S3", modulus=7), 1, 1), "floating point"),
        (lambda: sovc_torch.forward(plan("S3", exact=True), torch.ones(6)), "floating point"),
        (lambda: sovc_torch.GroupConv("S4", 1, 1, workers=0), "workers"),
        (lambda: sovc_torch.GroupConv("S4", 1, 1, dtype=torch.int32), "floating type"),
        (lambda: sovc_torch.GroupConv("S4", 0, 1), "in_channels"),
        (lambda: sovc_torch.GroupConv("S4", 1, 1, support=[24]), "no position"),
        (lambda: sovc_torch.GroupConv("S4", 1, 1, backend="gpu"), "backend"),
        (lambda: sovc_torch.GroupConv(plan_of("complex"), 1, 1, spectral=True), "real=True"),
        (lambda: sovc_torch.GroupConv("S4", 2, 1)(torch.ones(3, 24)), "shape"),
        (lambda: sovc_torch.GroupConv("S4", 1, 1)(torch.ones(1, 24, device="meta")), "one device"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(sovc.SovcError, match=message):
        call()


@pytest.mark.slow
@each_backend
def test_layers_compile_and_export(backend):
    network = torch.nn.Sequential(
        sovc_torch.GroupConv(plan("S5"), 1, 2, space=plan_of("space"), backend=backend),
        sovc_torch.GroupConv("S5", 2, 2, support=[0, 3], backend=backend),
    )
    x = torch.randn(3, 1, 20)
    torch.testing.assert_close(torch.compile(network, fullgraph=True, backend="aot_eager")(x), network(x))
    torch.testing.assert_close(torch.export.export(network, (x,)).module()(x), network(x))


@pytest.mark.slow
def test_the_example_learns_and_is_invariant():
    results = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "lattice_energy_torch.py"))["main"]()
    assert results["loss"] < 0.01 and results["invariance_error"] < 1e-4
