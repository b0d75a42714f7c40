"""In place and from disk to disk, with tasks so small that every plan is split."""

import json
import mmap
import os
import sys

import numpy as np
import pytest
from c_builds import need
from numpy.testing import assert_allclose
from random_plans import random_plan

import sovc
from sovc import transform
from sovc.cli.main import main
from sovc.ir.interpreter import PlanInterpreter
from sovc.outofcore import cutting, disk_run, disk_tasks, in_place
from sovc.outofcore.slabs import AxisPlan
from sovc.outofcore.tasks import Runs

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
        ("S7", {}, 4),
        pytest.param("S7", {"order": "cosets"}, 3, marks=slow),
        ("C4096", {}, 2),
        ("S4", {}, 1),
        *(pytest.param(name, {}, None, marks=slow) for name in ("B5", "D5", "S9/S5", "GL2(7)", "C4099", "C2^14")),
        *(pytest.param(name, {}, None, marks=slow) for name in ("S7xC2", "p4m(16)")),
        pytest.param("S7", {"basis": "seminormal"}, None, marks=slow),
        pytest.param("S7", {"irreps": [(5, 2), (4, 2, 1)]}, 4, marks=slow),
        pytest.param("p4m(16)", {"real": True}, None, marks=slow),
    ],
    ids=str,
)
def test_a_file_gets_the_transform_and_comes_back(name, options, passes, monkeypatch):
    fft, seen = sovc.plan(name, **options), set()
    monkeypatch.setattr(
        disk_run, "run_task", lambda job, number, task: (seen.add(number), disk_tasks.run_task(job, number, task))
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
    monkeypatch.setattr(cutting, "_SHORTEST_RUN", 2)
    splitter = cutting.Splitter(sovc.plan("S2")._executor, "forward", np.dtype(float), 14 * 176, 1)
    splitter._run = lambda plan, values: PlanInterpreter(plan)(values.reshape(-1, plan.inputs)).ravel()
    split = 0
    for seed in range(150):
        plan, matrix = random_plan(np.random.default_rng(seed), 72, is_complex)
        values = x = noise(72, is_complex=is_complex)
        try:
            passes = splitter._split(AxisPlan(1, plan, 1), x.dtype)
        except sovc.TooLargeError:
            continue
        for tasks, outputs in passes:
            source, values = values, np.full(outputs, np.nan, x.dtype)
            for task in tasks:
                Runs.put(*task.run(lambda runs, source=source: runs.take(source)), values)
        assert_allclose(values, matrix @ x, atol=1e-11 * (1 + np.abs(matrix).max()))
        split += 1
    assert split > 90  # The others have real pairs within complex values, which are not split.


def test_zarr_and_threads_and_other_types():
    zarr = pytest.importorskip("zarr")
    fft, f = sovc.plan("S7"), (100 * noise(3, 5040)).astype(">i4")
    zarr.create_array("f.zarr", shape=f.shape, chunks=(2, 700), dtype="i4")[:] = f
    np.save("f.npy", f)
    for source in ("f.zarr", "f.npy"):
        assert main(["transform", "-g", "S7", "--memory", "144K", "--workers", "2", source, "s.zarr"]) == 0
        result = zarr.open_array("s.zarr")
        assert_allclose(result[:], fft.forward(f), atol=1e-8)
        assert result.attrs["sovc"]["basis_id"] == fft.basis_id


def test_runs_overlap_where_their_places_do():
    rng = np.random.default_rng(0)

    def random_runs():
        bounds = np.sort(rng.choice(400, 2 * rng.integers(1, 30), replace=False)).reshape(-1, 2)
        bounds = rng.permutation(bounds)
        return Runs(bounds[:, 0], bounds[:, 1] - bounds[:, 0]), np.concatenate([np.arange(*each) for each in bounds])

    for _ in range(50):
        (first, first_places), (second, second_places) = random_runs(), random_runs()
        shared = second_places[np.isin(second_places, first_places)]
        for runs, places in zip(first.overlap(second), (first_places, second_places)):
            assert np.array_equal(runs.take(places), shared)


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
    array, page = np.frombuffer(mmap.mmap(-1, 4 * mmap.PAGESIZE, mmap.MAP_PRIVATE), np.uint8), mmap.PAGESIZE
    array[:] = 1
    (pages := in_place.Pages(array)).read_once(Runs(np.array([1, 2 * page]), np.array([2 * page - 2, page])))
    assert array[: 2 * page].all() and not array[2 * page : 3 * page].any()
    pages.read_once(Runs.one(0, 1))
    assert not array[:page].any() and array[page : 2 * page].all()


def test_a_space_from_generators():
    fft = sovc.plan("S4", subgroup=[[1, 2, 3, 0]])
    np.save("f.npy", f := noise(6))
    assert sovc.transform_file("S4", "f.npy", "s.npy", subgroup=[[1, 2, 3, 0]])["basis_id"] == fft.basis_id
    assert_allclose(np.load("s.npy"), fft.forward(f), atol=1e-12)
