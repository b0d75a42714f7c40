"""Transforms of Dask arrays, against the definition and against the transform of the same NumPy array."""

import copy
import dataclasses
import functools
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import sovc
from sovc.names.lookup import find_domain
from sovc.outofcore.cluster import tasks
from sovc.runtime.tiling import Tiling

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")


@pytest.fixture(autouse=True)
def one_task_at_a_time():
    with dask.config.set(scheduler="synchronous"):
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
    assert count_tasks(lazy, "tile") > 1
    for label, block in fft.blocks(lazy.compute()).items():
        np.testing.assert_allclose(block, np.tensordot(f, fft.matrix(label, fft.elements()), 1), atol=1e-12)


@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize(
    "settings",
    [
        ("S5",),
        ("D4",),
        ("GL2(3)",),
        ("C12",),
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
        lazy = method(da.from_array(values, chunks=(2, 7)))
        assert count_tasks(lazy, "tile") > 2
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


def test_empty_batch():
    assert_same(coset_plan("S5").forward(da.zeros((0, 120), chunks=50)), np.zeros((0, 120)))


def test_large_batches_are_cut_to_the_chunk_size():
    fft, f = coset_plan("S5"), noise(9, 120)
    with dask.config.set({"array.chunk-size": 8 * 30}):
        lazy = fft.forward(da.from_array(f, chunks=(9, 60)))
    assert math.prod(lazy.chunksize) <= 30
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
    with dask.config.set({"array.chunk-size": 100}), pytest.raises(sovc.SovcValueError, match='order="cosets"'):
        fft.forward(f)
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
    with pytest.raises(sovc.CompilerError, match="on every worker"):
        fft.forward(da.from_array(f, chunks=12)).compute()


def test_a_worker_with_another_coset_order_refuses():
    fft = coset_plan("S5")
    job = tasks.Job(pickle.dumps(fft._executor), "forward", None, 1, 7)
    assert job.whole(np.ones(120))[0] == 120
    foreign = copy.copy(fft._executor)
    foreign.pickled_order = "that of another version"
    stranger = dataclasses.replace(job, recipe=pickle.dumps(foreign))
    with pytest.raises(sovc.SovcError, match="another coset order"):
        stranger.whole(np.ones(120))
    with pytest.raises(sovc.SovcError, match="another coset order"):
        stranger.from_points(0, np.ones(6))


def test_a_process_loads_each_plan_once(monkeypatch):
    loads, load_split = [], tasks.load_split
    monkeypatch.setattr(tasks, "load_split", lambda *arguments: loads.append(1) or load_split(*arguments))
    tasks.split_plan.cache_clear()
    fft = coset_plan("S5")
    fft.inverse(fft.forward(da.ones(120, chunks=40))).compute(scheduler="threads", num_workers=3)
    assert loads == [1]


def test_numpy_calls_do_not_import_dask():
    code = "import sovc, sys; sovc.plan('S4').forward([1] * 24); sys.exit('dask' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("n", "share"), [(11, math.factorial(11) // 16), (13, 1 << 24), (14, 1 << 28)])
def test_every_task_of_a_large_group_fits_its_share(n, share):
    tiling = Tiling(find_domain(f"S{n}"), "best", None, share)
    for pieces in (tiling.run_pieces, tiling.band_pieces):
        assert pieces.sum() == math.factorial(n)
        assert max(pieces.sum(axis=0).max(), pieces.sum(axis=1).max()) <= share
    np.testing.assert_array_equal(tiling.run_pieces.sum(axis=1), tiling.band_pieces.sum(axis=1))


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
    assert len(list((tmp_path / "cache").rglob("codelets.so"))) == 1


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
        dask.config.set({settings})
        import dask.array as da, numpy as np, sovc
        fft, x = sovc.plan("S5", order="cosets"), np.random.default_rng(0).normal(size=(120, 3))
        for chunks in (120, 1), (30, 2):
            once, twice = (fft.forward(da.from_array(k * x, chunks=chunks) + 0, axis=0) for k in (1, 2))
            assert np.allclose((once + twice).compute(), fft.forward(3 * x, axis=0))
            assert np.allclose(fft.inverse(once, axis=0)[1:].compute(), x[1:])
    """
    subprocess.run([sys.executable, "-c", code], check=True)
