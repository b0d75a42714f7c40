"""The transforms as PyTorch operators: every way of tracing them gives what the dense matrix gives."""

import functools
import gc
import os
import subprocess
import sys

import pytest

import sovc

torch = pytest.importorskip("torch")
sovc_torch = pytest.importorskip("sovc.torch")
keys = pytest.importorskip("sovc.interop.torch.plan_keys")
func, functional = torch.func, torch.autograd.functional

plan = functools.cache(sovc.plan)
pytestmark = pytest.mark.filterwarnings("ignore:Attempted to insert a get_attr", "ignore::DeprecationWarning")


def randn(*shape, dtype=torch.float64, seed=0):
    return torch.randn(*shape, dtype=dtype, generator=torch.Generator().manual_seed(seed))


def ours_and_dense(name):
    fft = plan(name)
    matrix = torch.from_numpy(fft.dense_matrix())
    return (
        lambda x: sovc_torch.inverse(fft, sovc_torch.forward(fft, x) ** 2).real,
        lambda x: (matrix.inverse() * (matrix * x).sum(-1) ** 2).sum(-1).real,
    )


def total(f):
    return lambda x: f(x).sin().sum()


USES = {
    "linearize": lambda f, x, v: func.linearize(f, x)[1](v),
    "jvp": lambda f, x, v: func.jvp(f, (x,), (v,)),
    "vjp": lambda f, x, v: func.vjp(f, x)[1](v),
    "jacfwd of jacfwd": lambda f, x, v: func.jacfwd(func.jacfwd(total(f)))(x),
    "jacrev of jacfwd": lambda f, x, v: func.jacrev(func.jacfwd(total(f)))(x),
    "jacrev of jacrev": lambda f, x, v: func.jacrev(func.jacrev(total(f)))(x),
    "hessian": lambda f, x, v: func.hessian(total(f))(x),
    "functionalize": lambda f, x, v: func.functionalize(f)(x),
    "vectorized jacobian": lambda f, x, v: functional.jacobian(f, x, vectorize=True),
    "forward jacobian": lambda f, x, v: functional.jacobian(f, x, vectorize=True, strategy="forward-mode"),
    "vectorized hessian": lambda f, x, v: functional.hessian(total(f), x, vectorize=True),
    "hvp": lambda f, x, v: functional.hvp(total(f), x, v),
    "vhp": lambda f, x, v: functional.vhp(total(f), x, v),
    "double-backward jvp": lambda f, x, v: functional.jvp(f, x, v),
    "inference": lambda f, x, v: torch.inference_mode()(f)(x),
}


@pytest.mark.parametrize("name", ["S3", pytest.param("C3", marks=pytest.mark.slow)])
@pytest.mark.parametrize("use", USES)
def test_function_transforms(use, name):
    x, v = randn(2, plan(name).size)
    torch.testing.assert_close(*(USES[use](f, x, v) for f in ours_and_dense(name)))


@pytest.mark.parametrize(
    ("name", "kind", "dtype"),
    [
        ("S3", "forward", torch.float64),
        pytest.param("S3", "inverse", torch.complex128, marks=pytest.mark.slow),
        pytest.param("C3", "adjoint", torch.float64, marks=pytest.mark.slow),
        pytest.param("C3", "inverse_adjoint", torch.complex128, marks=pytest.mark.slow),
    ],
)
def test_opcheck(name, kind, dtype):
    fft = plan(name)
    values = randn(fft.size, 2, dtype=dtype).T.requires_grad_()
    torch.library.opcheck(torch.ops.sovc.transform, (values, keys.key_for(fft, values), kind, None, None))


def test_one_compiled_function_tells_plans_apart():
    def both(first, second, x):
        return sovc_torch.forward(first, x, workers=1), sovc_torch.blocks(second, sovc_torch.forward(second, x))

    compiled, x = torch.compile(both, fullgraph=True, backend="eager"), randn(6)
    for pair in [(plan("S3"), plan("C6")), (plan("C6"), plan("S3")), ("S3", "C6")]:
        torch.testing.assert_close(compiled(*pair, x), both(*pair, x))


@pytest.mark.slow
def test_a_whole_graph_with_its_derivatives():
    backend = os.environ.get("SOVC_TEST_TORCH_BACKEND", "aot_eager")  # "inductor" compiles C++ for a minute.

    def loss(f):
        return sovc_torch.convolve("S4/S2", f, f).square().sum()

    compiled = torch.compile(loss, fullgraph=True, backend=backend, dynamic=True)
    for batch in (2, 5):
        x = randn(batch, 12).requires_grad_()
        torch.testing.assert_close(torch.autograd.grad(compiled(x), x), torch.autograd.grad(loss(x), x))
    ours, dense = ours_and_dense("S3")
    hessian = torch.compile(func.hessian(total(ours)), fullgraph=True, backend=backend)
    torch.testing.assert_close(hessian(randn(6)), func.hessian(total(dense))(randn(6)))


class Layer(torch.nn.Module):
    def __init__(self, fft):
        super().__init__()
        self.fft = fft

    def forward(self, f):
        return sovc_torch.forward(self.fft, f)


@pytest.mark.parametrize("strict", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_an_exported_program_outlives_its_plan(strict):
    fft = sovc.plan({"generators": [[1, 2, 0], [1, 0, 2]]}, order="cosets")
    matrix, x = torch.from_numpy(fft.dense_matrix()), randn(5, 6)
    shapes = ({0: torch.export.Dim("batch")},)
    module = torch.export.export(Layer(fft), (randn(2, 6),), dynamic_shapes=shapes, strict=strict).module()
    del fft
    keys._living.clear()
    gc.collect()
    torch.testing.assert_close(func.jvp(module, (x,), (2 * x,)), (x @ matrix.T, 2 * x @ matrix.T))


@pytest.mark.slow
def test_a_saved_program_runs_in_another_process(tmp_path):
    fft = sovc.plan("S4", irreps=[(4,), (3, 1)])
    torch.export.save(torch.export.export(Layer(fft), (randn(24),)), tmp_path / "a.pt2")
    script = "import torch, sovc.torch; print(torch.export.load('a.pt2').module()(torch.ones(24).double()).tolist())"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert [float(word) for word in output.strip("[]\n").split(",")] == pytest.approx([24] + [0] * 9, abs=1e-12)


def test_a_key_is_never_run_as_code():
    with pytest.raises(sovc.SovcValueError, match="does not describe a plan"):
        torch.ops.sovc.transform(randn(6), "print('S3')", "forward", None, None)
