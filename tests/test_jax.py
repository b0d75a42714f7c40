"""sovc.jax against NumPy's transforms, direct sums and finite differences."""

import gc
import os
import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from convolutions import direct, direct_lifting, noise, on_support, plan, plan_of

import sovc

jax = pytest.importorskip("jax")
sovc_jax = pytest.importorskip("sovc.jax")
check_grads = pytest.importorskip("jax.test_util").check_grads

slow = partial(pytest.param, marks=pytest.mark.slow)
each_backend = pytest.mark.parametrize("backend", ["native", "array"])


@pytest.fixture(autouse=True)
def double_precision():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


@each_backend
@pytest.mark.parametrize("case", ["complex", slow("seminormal"), slow("real"), slow("young")])
def test_transforms_and_their_transposes(case, backend):
    fft = plan_of(case)
    z, cotangent = (noise(2, fft.size, 3, seed=seed, is_complex=True) for seed in (0, 1))
    kinds = [("forward", None), ("inverse", None), ("adjoint", "forward"), ("inverse", "forward")]

    @jax.jit
    def both_ways(z):
        calls = [partial(getattr(sovc_jax, kind), fft, axis=1, norm=norm, backend=backend) for kind, norm in kinds]
        return [(call(z), jax.vjp(call, z)[1](cotangent)[0]) for call in calls]

    for (kind, norm), (value, pulled) in zip(kinds, both_ways(z)):
        matrix = getattr(fft, kind)(np.eye(fft.size), norm=norm).T
        np.testing.assert_allclose(value, matrix @ z, atol=1e-11)
        np.testing.assert_allclose(pulled, matrix.T @ cotangent, atol=1e-11)  # JAX does not conjugate.


@each_backend
@pytest.mark.parametrize(
    "case", ["real", slow("complex"), "space", slow("short blocks"), slow("young"), slow("lattice")]
)
def test_convolutions_equal_the_direct_sum(case, backend):
    fft = plan_of(case)
    x, w, g = noise(2, 3, fft.size), noise(3, 2, fft.size, seed=1), fft.elements()[-1]
    layer = jax.jit(partial(sovc_jax.group_conv, fft, backend=backend))
    y = np.asarray(layer(x, w))
    assert y.dtype == np.float64
    np.testing.assert_allclose(y, direct(fft, x, w), atol=1e-11)
    np.testing.assert_allclose(layer(fft.translate(x, g), w), fft.translate(y, g), atol=1e-11)


@pytest.mark.parametrize("backend", ["native", slow("array")])
@pytest.mark.parametrize("case", ["smallest", slow("real"), slow("complex"), slow("space")])
def test_derivatives_of_convolutions(case, backend):
    fft = plan("S2") if case == "smallest" else plan_of(case)
    x, w = noise(2, 2, fft.size, is_complex=fft.is_complex), noise(2, 1, fft.size, seed=1)
    layer = jax.jit(partial(sovc_jax.group_conv, fft, backend=backend))
    check_grads(layer, tuple(map(jax.numpy.asarray, (x, w))), order=2)


def test_supports_spectra_lifting_and_single_channels():
    fft, space = plan("S5"), plan_of("young")
    x, w = noise(2, 3, fft.size), noise(3, 2, fft.size, seed=1)
    small_x, small_w = x[..., : space.size], w[..., : space.size]
    sparse, spectral, lifted, single = jax.jit(
        lambda x: (
            sovc_jax.group_conv(fft, x, w[..., :3], [4, 9, 4]),
            sovc_jax.group_conv("S5", x, fft.forward(w), spectral=True),
            sovc_jax.group_conv(fft, x[..., : space.size], small_w, space=space),
            sovc_jax.convolve(fft, x, w[:, 0]),
        )
    )(x)
    np.testing.assert_allclose(sparse, direct(fft, x, on_support(w[..., :3], [4, 9, 4], fft.size)), atol=1e-11)
    np.testing.assert_allclose(spectral, direct(fft, x, w), atol=1e-11)
    np.testing.assert_allclose(lifted, direct_lifting(fft, space, small_x, small_w), atol=1e-11)
    np.testing.assert_allclose(single, fft.convolve(x, w[:, 0]), atol=1e-11)


def test_vmap_hessians_and_blocks():
    fft, x = plan_of("complex"), noise(48, 5)
    spectra = jax.vmap(partial(sovc_jax.forward, fft), in_axes=1)(x)
    for label, block in sovc_jax.blocks(fft, spectra).items():
        np.testing.assert_allclose(block, fft.blocks(fft.forward(x.T))[label], atol=1e-12)
    hessian = jax.jit(jax.hessian(lambda f: (abs(sovc_jax.forward(fft, f, norm="ortho")) ** 2).sum()))
    np.testing.assert_allclose(hessian(x[:, 0]), 2 * np.eye(48), atol=1e-10)


def test_what_is_lowered_for_each_platform():
    traced = jax.jit(partial(sovc_jax.forward, "S4")).trace(noise(24))
    on_cpu, on_gpu = (traced.lower(lowering_platforms=(name,)).as_text() for name in ("cpu", "cuda"))
    assert "custom_call @sovc_transform" in on_cpu and "callback" not in on_cpu
    assert "custom_call" not in on_gpu and "dot_general" in on_gpu
    with pytest.raises(sovc.SovcError, match="CPU only"):
        jax.jit(partial(sovc_jax.forward, "S4", backend="native")).trace(noise(24)).lower(lowering_platforms=("cuda",))


def test_an_export_takes_any_batch_and_needs_no_kernels():
    forward, x = jax.jit(partial(sovc_jax.forward, "S4")), noise(3, 24)
    exported = jax.export.export(forward)(jax.ShapeDtypeStruct(jax.export.symbolic_shape("b, 24"), x.dtype))
    np.testing.assert_allclose(exported.call(x), plan("S4").forward(x), atol=1e-12)


def test_a_large_batch_goes_through_the_array_back_end_in_pieces():
    x = noise(2201, 120)
    program = jax.jit(partial(sovc_jax.forward, "S5", backend="array")).lower(x)
    assert "while" in program.as_text()
    np.testing.assert_allclose(program.compile()(x), plan("S5").forward(x), atol=1e-11)


@pytest.mark.slow
def test_a_sharded_batch_stays_on_its_devices():
    script = """
import jax, numpy as np, sovc.jax
from jax.sharding import AxisType, NamedSharding, PartitionSpec as P

fft, random = sovc.plan("S5", dtype="float32"), np.random.default_rng(0)
x, w = random.standard_normal((4, 3, 120), np.float32), random.standard_normal((3, 2, 120), np.float32)
for kind in AxisType.Auto, AxisType.Explicit:
    mesh = jax.make_mesh((2,), ("batch",), axis_types=(kind,))
    sharded = jax.device_put(x, NamedSharding(mesh, P("batch")))
    specs = {"in_specs": P("batch"), "out_specs": P("batch")}
    kernels = jax.shard_map(lambda x: sovc.jax.group_conv(fft, x, w), mesh=mesh, **specs)
    for layer in kernels, lambda x: sovc.jax.group_conv(fft, x, w, backend="array"):
        with jax.set_mesh(mesh):
            program = jax.jit(layer).lower(sharded).compile()
        assert "all-gather" not in program.as_text()
        np.testing.assert_allclose(program(sharded), fft.group_conv(x, w), atol=1e-3)
"""
    subprocess.run([sys.executable, "-c", script], check=True, env=os.environ | {"JAX_NUM_CPU_DEVICES": "2"})


def test_threads_and_a_program_that_outlives_its_plan():
    x = noise(4001, 120)
    program = jax.jit(partial(sovc_jax.forward, sovc.plan("S5"), workers=3)).lower(x).compile()
    gc.collect()
    np.testing.assert_array_equal(program(x), plan("S5").forward(x))


@each_backend
def test_types(backend):
    forward = partial(sovc_jax.forward, plan("S4"), backend=backend)
    assert forward(np.ones((0, 24), np.float32)).dtype == np.float32
    assert forward(np.ones(24, int))[0] == pytest.approx(24)
    jax.config.update("jax_enable_x64", False)
    np.testing.assert_allclose(forward(noise(24)), plan("S4").forward(noise(24)), atol=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sovc_jax.forward("S4", np.ones(23)), "24 points"),
        (lambda: sovc_jax.forward("S4", np.ones(24), axis=1), "axis"),
        (lambda: sovc_jax.forward("S4", np.ones(24), backend="arrays"), "backend"),
        (lambda: sovc_jax.forward(np.ones(24), np.ones(24)), "plan or a group's name"),
        (lambda: sovc_jax.forward(plan("S4", dtype="float32"), np.ones(24)), "float64"),
        (lambda: sovc_jax.forward(plan("S3", exact=True), np.ones(6)), "floating point"),
        (lambda: sovc_jax.convolve("S4", np.ones((2, 24)), np.ones((3, 24))), "broadcast"),
        (lambda: jax.jit(partial(sovc_jax.group_conv, "S4"))(np.ones((1, 24)), np.ones((1, 1, 1)), [0]), "traced"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(sovc.SovcError, match=message):
        call()


@pytest.mark.slow
def test_the_example_learns_and_is_invariant():
    jax.config.update("jax_enable_x64", False)
    results = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "lattice_energy_jax.py"))["main"]()
    assert results["loss"] < 0.01 and results["invariance_error"] < 1e-4


@pytest.mark.parametrize("case", ["complex", "space"])
def test_strict_promotion(case):
    fft = plan_of(case)
    x, w = noise(1, fft.size), noise(1, 1, fft.size, seed=1, is_complex=True)
    with jax.numpy_dtype_promotion("strict"):
        spectrum = sovc_jax.forward(fft, x, norm="ortho")
        back = sovc_jax.inverse(fft, sovc_jax.blocks(fft, spectrum), norm="ortho")
        y = jax.jit(partial(sovc_jax.group_conv, fft))(x, w)
    np.testing.assert_allclose(back, x, atol=1e-12)
    np.testing.assert_allclose(y, fft.group_conv(x, w), atol=1e-11)


def test_large_integers_do_not_wrap_in_32_bits():
    jax.config.update("jax_enable_x64", False)
    assert sovc_jax.forward("S4", np.full(24, 2**40))[0] == pytest.approx(24 * 2**40)
