"""A layer under what training code does to it: averaging, ensembles, mixed precision and other devices."""

import copy

import numpy as np
import pytest
from convolutions import noise, plan

import sovc

torch = pytest.importorskip("torch")
sovc_torch = pytest.importorskip("sovc.torch")
keys, on_device = (pytest.importorskip(f"sovc.interop.torch.{name}") for name in ("plan_keys", "on_device"))

X = torch.tensor(noise(4, 2, 24), dtype=torch.float32)


def layer(seed=0, **options):
    torch.manual_seed(seed)
    return sovc_torch.GroupConv("S4", 2, 3, **options)


def test_the_support_survives_averaging():
    members, utils = [layer(seed, support=[23, 7, 13]) for seed in range(3)], torch.optim.swa_utils
    average = utils.AveragedModel(members[0], use_buffers=True)
    for member in members:
        average.update_parameters(member)
    torch.testing.assert_close(average(X), sum(member(X) for member in members) / 3)


def test_the_support_survives_an_ensemble():
    members = [layer(seed, support=torch.tensor([23, 7, 13])) for seed in range(3)]
    base = copy.deepcopy(members[0]).to("meta")
    together = torch.vmap(lambda state: torch.func.functional_call(base, state, (X,)))
    torch.testing.assert_close(together(torch.func.stack_module_state(members)), torch.stack([m(X) for m in members]))


def test_a_state_dict_that_has_the_support_as_a_buffer():
    saved, loaded = layer(0, support=[1, 5]), layer(1, support=[1, 5])
    loaded.load_state_dict({**saved.state_dict(), "support": torch.tensor([1, 5])})
    assert torch.equal(loaded(X), saved(X))
    with pytest.raises(sovc.SovcValueError, match="support"):
        loaded.load_state_dict({"weight": saved.weight, "support": torch.tensor([1, 6])}, strict=False)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_a_layer_in_half_precision_returns_it(dtype):
    half = layer().to(dtype)
    assert torch.equal(half(X.to(dtype)), copy.deepcopy(half).float()(X.to(dtype).float()).to(dtype))
    assert half(X.to(dtype)).dtype == layer(dtype=dtype, spectral=True)(X.to(dtype)).dtype == dtype


@pytest.mark.parametrize("compiled", [False, True])
def test_autocast_changes_no_gradient(compiled):
    fft = plan("S3", dtype="float32")
    f, h = (torch.tensor(noise(n, 6, seed=n), dtype=torch.float32, requires_grad=True) for n in (1, 3))

    def loss(f, h):
        return sovc_torch.convolve(fft, f, h, backend="array").square().sum()

    expected = torch.autograd.grad(loss(f, h), (f, h))
    with torch.autocast("cpu"):
        value = (torch.compile(loss, backend="aot_eager", fullgraph=True) if compiled else loss)(f, h)
        torch.testing.assert_close(torch.autograd.grad(value, (f, h)), expected)
        torch.testing.assert_close(torch.func.jvp(loss, (f, h), (f, h))[1], 4 * value)


def test_reduced_precision_of_products_does_not_reach_a_transform(monkeypatch):
    seen, bmm = set(), torch.bmm
    monkeypatch.setattr(torch, "bmm", lambda a, b, out: seen.add(a.dtype) or bmm(a, b, out=out))
    torch.set_float32_matmul_precision("medium")
    try:
        torch.testing.assert_close(sovc_torch.forward("S4", X, backend="array"), sovc_torch.forward("S4", X))
    finally:
        torch.set_float32_matmul_precision("highest")
    assert seen == {torch.float64}


def test_a_device_without_float64_is_never_given_it(monkeypatch):
    seen, bmm = set(), torch.bmm
    monkeypatch.setattr(torch, "bmm", lambda a, b, out: seen.add(a.dtype) or bmm(a, b, out=out))
    monkeypatch.setattr(keys, "WITHOUT_DOUBLE", ("cpu",))
    for fft, x in (plan("S4"), X), ("S4", X.int()):
        spectrum = sovc_torch.forward(fft, x, backend="array")
        np.testing.assert_allclose(spectrum, plan("S4").forward(x.numpy()), atol=1e-5)
        assert seen == {spectrum.dtype} == {torch.float32}


def test_a_captured_graph_needs_its_tables_first_and_keeps_them(monkeypatch):
    fft = sovc.plan("S4", dtype="float32")
    expected = on_device.run_on_device(fft, X, "forward", None)
    monkeypatch.setattr(on_device, "_is_capturing", lambda like: True)
    monkeypatch.setattr(on_device, "_in_graphs", set())
    assert torch.equal(on_device.run_on_device(fft, X, "forward", None), expected) and fft in on_device._in_graphs
    with pytest.raises(sovc.SovcError, match="before capturing"):
        on_device.run_on_device(fft, X, "inverse", None)


def test_blocks_go_back_through_the_inverse():
    blocks = sovc_torch.blocks("S4", sovc_torch.forward("S4", X))
    torch.testing.assert_close(sovc_torch.inverse("S4", blocks), X)
    with pytest.raises(sovc.SovcValueError, match="each label"):
        sovc_torch.inverse("S4", {(4,): blocks[4,]})


def test_a_key_holds_only_literals():
    fft = sovc.plan(np.str_("S4"), real=np.True_, irreps=[(np.int64(4),)], tolerance=np.inf)
    assert keys.bridge.from_text(keys.key_for(fft, X)).basis_id == fft.basis_id
