"""Transforms of Dask arrays, against the definition and against the transform of the same NumPy array."""

import dataclasses
import functools
import subprocess
import sys

import numpy as np
import pytest

import sovc
from sovc.outofcore import jobs, large_sweeps

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")


@pytest.fixture(autouse=True)
def one_task_at_a_time():
    """The chunk size is so small that a transform on S5 is split."""
    with dask.config.set({"scheduler": "synchronous", "array.chunk-size": 400}):
        yield


@functools.cache
def coset_plan(name, dtype="float64", irreps=None):
    return sovc.plan(name, order="cosets", dtype=dtype, irreps=irreps)


def noise(*shape, imaginary=False):
    rng = np.random.default_rng(shape)
    return rng.normal(size=shape) + 1j * rng.normal(size=shape) if imaginary else rng.normal(size=shape)


def count_tasks(array, kind):
    return sum(isinstance(key, tuple) and key[0].startswith(f"{kind}-sovc") for key in array.dask)


def assert_same(lazy, expected, tolerance=1e-13):
    assert isinstance(lazy, da.Array)
    assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
    result = lazy.compute()
    assert (result.shape, result.dtype) == (expected.shape, expected.dtype)
    np.testing.assert_allclose(result, expected, rtol=0, atol=tolerance * np.abs(expected).max(initial=0))


def test_split_transform_is_the_definition():
    fft, f = coset_plan("S5"), noise(120)
    lazy = fft.forward(da.from_array(f, chunks=50))
    assert count_tasks(lazy, "pass2") > 1
    for label, block in fft.blocks(lazy.compute()).items():
        np.testing.assert_allclose(block, np.tensordot(f, fft.matrix(label, fft.elements()), 1), atol=1e-12)


@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize(
    "settings",
    [
        ("S5",),
        ("D4",),
        ("GL2(3)",),
        ("S7/S4",),
        ("S5", "float32"),
        ("GL2(3)", "float32"),
        ("S6", "float64", ((5, 1), (3, 2, 1))),
    ],
    ids=str,
)
def test_split_along_the_group(settings, imaginary):
    fft = coset_plan(*settings)
    tolerance = 1e-5 if fft.dtype == np.float32 else 1e-13
    f, spectrum = noise(3, fft.size, imaginary=imaginary), noise(3, fft.spectrum_size, imaginary=imaginary)
    for method, values in [(fft.forward, f), (fft.inverse, spectrum)]:
        with dask.config.set({"array.chunk-size": 160}):
            lazy = method(da.from_array(values, chunks=(2, 7)))
        assert count_tasks(lazy, "pass1") > 3
        assert_same(lazy, method(values), tolerance)


@pytest.mark.parametrize("norm", ["backward", "ortho", "forward"])
@pytest.mark.parametrize("chunks", [(1, -1, 2), (2, (0, 1, 100, 19), (1, 0, 2))])
def test_norm_and_axis(norm, chunks):
    fft, values = coset_plan("S5"), noise(2, 120, 3)
    kept = values.copy()
    for method in (fft.forward, fft.inverse, fft.adjoint):
        assert_same(method(da.from_array(values, chunks=chunks), axis=1, norm=norm), method(kept, axis=1, norm=norm))
    np.testing.assert_array_equal(values, kept)


def test_round_trip_on_threads_keeps_its_chunks():
    fft, f = coset_plan("S5"), noise(120)
    spectrum = fft.forward(da.from_array(f, chunks=11), workers=2)
    back = fft.inverse(spectrum)
    assert not any("rechunk" in layer for layer in set(back.dask.layers) - set(spectrum.dask.layers))
    np.testing.assert_allclose(back.compute(scheduler="threads", num_workers=3), f, atol=1e-13)


def test_batches_keep_their_chunks_in_the_default_order():
    fft, counts = sovc.plan("S4"), np.arange(7 * 24).reshape(7, 24) % 5
    lazy = fft.forward(da.from_array(counts, chunks=(3, -1)))
    assert lazy.chunks == ((3, 3, 1), (24,))
    assert_same(lazy, fft.forward(counts))
    assert_same(fft.inverse(da.from_array(counts, chunks=5)), fft.inverse(counts))


@pytest.mark.parametrize("name", ["S1", "S2", "S3"])
def test_tiny_groups(name):
    fft = coset_plan(name)
    f = noise(2, fft.size)
    assert_same(fft.forward(da.from_array(f, chunks=1)), fft.forward(f))


def test_an_item_that_float32_cannot_hold_is_refused():
    fft, f = coset_plan("S5", "float32"), noise(2, 120) * [[1], [1e-60]]
    with pytest.raises(sovc.SovcValueError, match="underflow"):
        fft.forward(da.from_array(f, chunks=30)).compute()
    f[1, 70] = 1
    assert_same(fft.forward(da.from_array(f, chunks=30)), fft.forward(f), 1e-5)


def test_empty_batch():
    assert_same(coset_plan("S5").forward(da.zeros((0, 120), chunks=50)), np.zeros((0, 120)))


def test_large_batches_are_cut_to_the_chunk_size():
    fft, f = coset_plan("S5"), noise(9, 120)
    with dask.config.set({"array.chunk-size": 8 * 250}):
        lazy = fft.forward(da.from_array(f, chunks=(9, 60)))
    assert lazy.chunksize == (2, 120)
    assert_same(lazy, fft.forward(f))


def test_nothing_is_read_before_compute():
    def fail(chunk):
        raise ZeroDivisionError

    lazy = coset_plan("S5").forward(da.ones(120, chunks=40).map_blocks(fail, meta=np.empty(0)))
    with pytest.raises(ZeroDivisionError):
        lazy.compute()


def test_names_tell_calls_apart():
    fft, f = coset_plan("S5"), da.ones(120, chunks=40)
    calls = [fft.forward(f), fft.forward(f, norm="ortho"), fft.inverse(f), fft.adjoint(f), fft.forward(f + 1)]
    calls.append(coset_plan("S5", "float32").forward(f))
    assert len({call.name for call in calls}) == len(calls)
    assert fft.forward(f).name == calls[0].name


def test_mistakes_are_refused_at_once():
    fft, f = sovc.plan("S4"), da.ones(24, chunks=6)
    with pytest.raises(sovc.SovcTypeError, match="store"):
        fft.forward(f, out=np.empty(24))
    with pytest.raises(sovc.SovcValueError, match="expected 24 points"):
        fft.forward(f[1:])
    with pytest.raises(sovc.SovcValueError, match="compute_chunk_sizes"):
        fft.forward(f[f > 0])
    with pytest.raises(sovc.SovcTypeError, match="numbers"):
        fft.inverse(f.astype(str))
    with pytest.raises(sovc.SovcValueError, match="axis 1"):
        fft.forward(f, axis=1)


@pytest.mark.filterwarnings("ignore:.*runs its transforms on NumPy")
def test_without_a_compiler_only_whole_transforms_run(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    fft, f = sovc.plan("B3", order="cosets"), noise(2, 48)
    assert_same(fft.forward(da.from_array(f, chunks=(1, -1))), fft.forward(f))
    with dask.config.set({"array.chunk-size": 100}), pytest.raises(sovc.CompilerError, match="on every worker"):
        fft.forward(da.from_array(f, chunks=12)).compute()


def test_a_worker_with_another_version_refuses(monkeypatch):
    fft = coset_plan("S5")
    results = [fft.forward(da.ones(120, chunks=chunks)) for chunks in (120, 40)]
    monkeypatch.setattr(jobs, "source_digest", lambda: "that of another version")
    for lazy in results:
        with pytest.raises(sovc.SovcError, match="another version"):
            lazy.compute()


def test_a_plan_that_was_pickled_in_another_coset_order_refuses():
    executor = coset_plan("S5")._executor
    foreign = sovc.Transform(type(executor)(dataclasses.replace(executor.problem, order_id="another")))
    with pytest.raises(sovc.SovcError, match="another coset order"):
        foreign.forward(da.ones(120, chunks=40)).compute()


@pytest.mark.parametrize(
    "name, options",
    [
        ("C2^14", {}),
        ("S6", {}),
        *(pytest.param(name, {}, marks=pytest.mark.slow) for name in ("C4096", "C4099", "S7xC2", "p4m(16)", "S9/S5")),
        pytest.param("S7", {"basis": "seminormal"}, marks=pytest.mark.slow),
        pytest.param("p4m(32)", {"real": True}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_whatever_runs_from_disk_is_split(name, options):
    fft = sovc.plan(name, **options)
    f = noise(fft.size)
    with dask.config.set({"array.chunk-size": 4 * fft.size}):
        lazy = fft.forward(da.from_array(f, chunks=fft.size // 3), norm="forward")
        back = fft.inverse(lazy, norm="forward")
    assert count_tasks(lazy, "pass1") > 1 and count_tasks(lazy, "pass2") > 1
    assert_same(lazy, fft.forward(f, norm="forward"), 1e-11)
    np.testing.assert_allclose(back.compute(), f, atol=1e-9)


def test_a_process_loads_its_code_once(monkeypatch):
    loads, load_split = [], large_sweeps.load_split
    monkeypatch.setattr(large_sweeps, "load_split", lambda *arguments: loads.append(1) or load_split(*arguments))
    jobs._splitter_of.cache_clear()
    fft = coset_plan("S5")
    fft.forward(da.ones(120, chunks=40)).compute(scheduler="threads", num_workers=3)
    assert loads == [1]


def test_numpy_calls_do_not_import_dask():
    code = "import sovc, sys; sovc.plan('S4').forward([1] * 24); sys.exit('dask' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_workers_of_a_cluster_build_for_themselves(tmp_path):
    distributed = pytest.importorskip("distributed")
    fft, f = coset_plan("S5"), noise(120)
    np.save(tmp_path / "f.npy", f)
    lazy = fft.forward(da.from_array(np.load(tmp_path / "f.npy", mmap_mode="r"), chunks=40))
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address=None,
            local_directory=str(tmp_path),
            env={"SOVC_CACHE_DIR": str(tmp_path / "cache")},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        spectrum, back = client.gather(client.compute([lazy, fft.inverse(lazy)]))
    np.testing.assert_allclose(spectrum, fft.forward(f), atol=1e-12)
    np.testing.assert_allclose(back, f, atol=1e-13)
    assert len(list((tmp_path / "cache").rglob("codelets-*"))) == 1


@pytest.mark.parametrize(
    "settings",
    [
        {"array.query-planning": True},
        pytest.param({"array.chunk-size": 4096, "tokenize.ensure-deterministic": True}, marks=pytest.mark.slow),
        pytest.param({"optimization.fuse.active": False, "scheduler": "synchronous"}, marks=pytest.mark.slow),
    ],
)
def test_settings_that_dask_reads_as_it_is_imported(settings):
    code = f"""if True:
        import dask
        dask.config.set({{"array.chunk-size": 400}} | {settings})
        import dask.array as da, numpy as np, sovc
        fft, x = sovc.plan("S5", order="cosets"), np.random.default_rng(0).normal(size=(120, 3))
        for chunks in (120, 1), (30, 2):
            once, twice = (fft.forward(da.from_array(k * x, chunks=chunks) + 0, axis=0) for k in (1, 2))
            assert np.allclose((once + twice).compute(), fft.forward(3 * x, axis=0))
            assert np.allclose(fft.inverse(once, axis=0)[1:].compute(), x[1:])
    """
    subprocess.run([sys.executable, "-c", code], check=True)
