"""In place and from disk to disk, with tasks so small that every plan is split."""

import json
import os
import signal
import subprocess
import sys
from collections import namedtuple

import numpy as np
import pytest
from c_builds import need
from numpy.testing import assert_allclose
from random_plans import random_plan

import sovc
from sovc import transform
from sovc.cli.main import main
from sovc.ir.interpreter import PlanInterpreter
from sovc.outofcore.streaming import in_place, jobs, schedulers, splitting
from sovc.outofcore.streaming.slabs import Factor
from sovc.outofcore.streaming.stores import FileStore, MemoryStore, Runs

slow = pytest.mark.slow


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    need("cc")
    monkeypatch.chdir(tmp_path)


def noise(*shape, is_complex=False):
    values = np.random.default_rng(0).normal(size=(*shape, 1 + is_complex))
    return values.view(complex if is_complex else float)[..., 0]


@pytest.mark.parametrize(
    "name, options, passes",
    [
        ("S7", {}, 3),
        pytest.param("S7", {"order": "cosets"}, 2, marks=slow),
        ("C4096", {}, 2),
        ("S4", {}, 1),
        *(pytest.param(name, {}, None, marks=slow) for name in ("B5", "D5", "S9/S5", "GL2(7)", "C4099", "C2^14")),
        *(pytest.param(name, {}, None, marks=slow) for name in ("S7xC2", "p4m(16)")),
        pytest.param("S7", {"basis": "seminormal"}, None, marks=slow),
        pytest.param("S7", {"irreps": [(5, 2), (4, 2, 1)]}, 3, marks=slow),
        pytest.param("p4m(16)", {"real": True}, None, marks=slow),
    ],
    ids=str,
)
def test_a_file_gets_the_transform_and_comes_back(name, options, passes, monkeypatch):
    fft, seen = sovc.plan(name, **options), set()
    monkeypatch.setattr(
        schedulers, "run_task", lambda job, number, task: (seen.add(number), jobs.run_task(job, number, task))
    )
    np.save("f.npy", f := noise(2, fft.size, is_complex=fft.is_complex))
    record = sovc.transform_file(name, "f.npy", "s.npy", memory="72K", **options)
    assert_allclose(spectrum := np.load("s.npy"), fft.forward(f), atol=1e-9)
    assert passes in (None, len(seen))
    assert record == json.loads(open("s.npy.json").read()) and record["basis_id"] == fft.basis_id  # noqa: SIM115
    sovc.transform_file(name, "s.npy", "g.npy", inverse=True, memory="72K", **options)
    assert_allclose(np.load("g.npy"), fft.inverse(spectrum), atol=1e-9)
    assert sorted(os.listdir()) == ["f.npy", "g.npy", "g.npy.json", "s.npy", "s.npy.json"]


@pytest.mark.parametrize("is_complex", [False, True])
def test_any_plan_can_be_split(is_complex, monkeypatch):
    monkeypatch.setattr(splitting, "_SHORTEST_RUN", 2)
    splitter = splitting.Splitter(sovc.plan("S2")._executor, "forward", np.dtype(float), 14 * 176, 1)
    splitter._run = lambda plan, values: PlanInterpreter(plan)(values.reshape(-1, plan.inputs)).ravel()
    split = 0
    for seed in range(150):
        plan, matrix = random_plan(np.random.default_rng(seed), 72, is_complex)
        values = x = noise(72, is_complex=is_complex)
        try:
            passes = splitter._split(Factor(1, plan, 1), x.dtype)
        except sovc.TooLargeError:
            continue
        for tasks, outputs in passes:
            source, values = MemoryStore(values, False), np.full(outputs, np.nan, x.dtype)
            for task in tasks:
                task(source, MemoryStore(values, False))
        assert_allclose(values, matrix @ x, atol=1e-11 * (1 + np.abs(matrix).max()))
        split += 1
    assert split > 90  # The others have real pairs within complex values, which are not split.


def test_zarr_and_threads_and_other_types():
    zarr = pytest.importorskip("zarr")
    pytest.importorskip("dask")
    fft, f = sovc.plan("S7"), (100 * noise(3, 5040)).astype(">i4")
    zarr.create_array("f.zarr", shape=f.shape, chunks=(2, 700), dtype="i4")[:] = f
    np.save("f.npy", f)
    for source in ("f.zarr", "f.npy"):
        assert main(["transform", "-g", "S7", "--memory", "144K", "--workers", "2", source, "s.zarr"]) == 0
        result = zarr.open_array("s.zarr")
        assert_allclose(result[:], fft.forward(f), atol=1e-8)
        assert result.attrs["sovc"]["basis_id"] == fft.basis_id


KILLED = """
import os, signal, sovc
from sovc.outofcore.streaming import stores
write, calls = stores.FileStore.write, []
def dying(store, runs, values):
    calls.append(store._path.name)
    if calls.count("pass1.npy") == 12:
        write(store, runs, values * 0 + 7)
        os.kill(os.getpid(), signal.SIGKILL)
    write(store, runs, values)
stores.FileStore.write = dying
sovc.transform_file("S7", "f.npy", "s.npy", memory="72K")
"""


def test_a_killed_run_leaves_no_result_and_resumes_to_the_same_bytes(monkeypatch):
    np.save("f.npy", noise(5040))
    sovc.transform_file("S7", "f.npy", "whole.npy", memory="72K")
    assert subprocess.run([sys.executable, "-c", KILLED]).returncode == -signal.SIGKILL
    assert not os.path.exists("s.npy")
    ran = []
    monkeypatch.setattr(schedulers, "run_task", lambda job, *task: (ran.append(task), jobs.run_task(job, *task)))
    sovc.transform_file("S7", "f.npy", "s.npy", memory="72K")
    assert ran[0][0] == 1 and ran[0][1] > 0
    assert np.load("s.npy").tobytes() == np.load("whole.npy").tobytes()

    subprocess.run([sys.executable, "-c", KILLED])
    np.save("f.npy", 2 * noise(5040))
    sovc.transform_file("S7", "f.npy", "s.npy", memory="72K")
    assert np.array_equal(np.load("s.npy"), 2 * np.load("whole.npy"))


@slow
def test_a_cluster_whose_worker_is_killed_gives_the_same_bytes(monkeypatch):
    distributed = pytest.importorskip("distributed")
    np.save("f.npy", noise(40320))
    sovc.transform_file("S8", "f.npy", "whole.npy", memory="200K")
    with distributed.Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        victims, run = list(client.run(os.getpid).values())[:1], schedulers._on_cluster

        def killing(module, own, job, number, tasks):
            for _ in run(module, own, job, number, tasks):
                if number == 1 and victims:
                    os.kill(victims.pop(), signal.SIGKILL)
                yield

        monkeypatch.setattr(schedulers, "_on_cluster", killing)
        sovc.transform_file("S8", "f.npy", "s.npy", memory="200K", scheduler=client.scheduler.address)
    assert not victims and np.load("s.npy").tobytes() == np.load("whole.npy").tobytes()


def test_mistakes_are_named_and_leave_nothing(monkeypatch):
    np.save("f.npy", noise(24))
    sovc.transform_file("S4", "f.npy", "s.npy")
    np.save("text.npy", np.array(["a"] * 24))
    with open("short.npy", "wb") as file, open("f.npy", "rb") as whole:
        file.write(whole.read()[:-8])
    before = sorted(os.listdir())
    for message, arguments, options in [
        ("expected 120 points", ("S5", "f.npy", "o.npy"), {}),
        ("would replace the input", ("S4", "f.npy", "f.npy"), {}),
        ("end the name with", ("S4", "f.npy", "o.csv"), {}),
        ("not a whole .npy", ("S4", "short.npy", "o.npy"), {}),
        ("real or complex numbers", ("S4", "text.npy", "o.npy"), {}),
        ("such as 500M", ("S4", "f.npy", "o.npy"), {"memory": "lots"}),
        ("'threads' or an address", ("S4", "f.npy", "o.npy"), {"scheduler": "processes"}),
        ("was made on S4", ("S4", "s.npy", "o.npy"), {"inverse": True, "basis": "seminormal"}),
    ]:
        with pytest.raises(sovc.SovcError, match=message):
            sovc.transform_file(*arguments, **options)
    monkeypatch.setattr("shutil.disk_usage", lambda _: namedtuple("Usage", "total free")(1000, 10))
    with pytest.raises(sovc.TooLargeError, match="GB of disk"):
        sovc.transform_file("S4", "f.npy", "o.npy")
    assert sorted(os.listdir()) == before


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize(
    "name, shape", [("S7", (2, 5040)), pytest.param("C4096", (4096,), marks=slow), ("S4", (300, 24))]
)
def test_overwriting_gives_the_transform_in_the_same_array(name, shape, streamed, monkeypatch):
    if streamed:
        monkeypatch.setattr(transform, "_STREAMED_BYTES", 0)
        monkeypatch.setattr(in_place, "_LEAST_TASK_BYTES", int(72 * 1024 * 0.6))
    fft = sovc.plan(name)
    f = noise(*shape, is_complex=fft.is_complex)
    guarded = np.concatenate([[5], f.ravel(), [5]])
    array = guarded[1:-1].reshape(shape)
    assert fft.forward(array, norm="ortho", overwrite=True) is array
    assert_allclose(array, fft.forward(f, norm="ortho"), atol=1e-12)
    assert fft.inverse(array, norm="ortho", overwrite=True) is array
    assert_allclose(guarded, [5, *f.ravel(), 5], atol=1e-12)
    assert_allclose(fft.forward(integers := np.ones(shape, int), overwrite=True), fft.forward(np.ones(shape)))
    assert (integers == 1).all()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives released pages back as zeros")
def test_only_pages_that_are_wholly_read_are_given_back():
    store = MemoryStore.fresh(4 * 4096, np.dtype(float))
    store.array[:] = 1
    page = os.sysconf("SC_PAGESIZE") // 8
    assert store.read(Runs(np.array([1, 2 * page]), np.array([2 * page - 2, page]))).all()
    assert store.array[: 2 * page].all() and not store.array[2 * page : 3 * page].any()
    store.read(Runs.one(0, 1))
    assert not store.array[:page].any() and store.array[page : 2 * page].all()


def test_a_spectrum_too_large_for_the_cache_is_written_in_long_runs(monkeypatch):
    fft, lengths, write = sovc.plan("S7"), [], FileStore.write
    np.save("f.npy", f := noise(fft.size))
    monkeypatch.setattr(FileStore, "write", lambda *given: (lengths.append(given[1].lengths), write(*given)))
    counts = []
    for memory in (1 << 40, 1):
        monkeypatch.setattr("sovc.disk.installed_memory", lambda memory=memory: memory)
        sovc.transform_file("S7", "f.npy", "spectrum.npy", memory=1 << 16)
        assert np.allclose(np.load("spectrum.npy"), fft.forward(f))
        counts.append(len(lengths[-1]))
    assert counts[0] > 1 == counts[1]
    sovc.transform_file("S7", "spectrum.npy", "back.npy", inverse=True, memory=1 << 16)
    assert np.allclose(np.load("back.npy"), f)


def test_a_space_from_generators():
    fft = sovc.plan("S4", subgroup=[[1, 2, 3, 0]])
    np.save("f.npy", f := noise(6))
    assert sovc.transform_file("S4", "f.npy", "s.npy", subgroup=[[1, 2, 3, 0]])["basis_id"] == fft.basis_id
    assert_allclose(np.load("s.npy"), fft.forward(f), atol=1e-12)
