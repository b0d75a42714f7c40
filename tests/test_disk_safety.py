"""Runs from disk lose no file, and give no wrong number: outputs, records, changing sources and damaged work."""

import json
import mmap
import os
import shutil
import signal
import stat
import subprocess
import sys
from collections import defaultdict, namedtuple
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from c_builds import need
from numpy.testing import assert_allclose

import sovc
from sovc.cli.main import main
from sovc.outofcore import disk_run, disk_tasks
from sovc.outofcore.stores import FileStore


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    need("cc")
    monkeypatch.chdir(tmp_path)
    np.save("f.npy", noise(2, 24))
    np.save("large.npy", noise(5040))


@pytest.fixture
def zarr():
    return pytest.importorskip("zarr")


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def refused(message, *arguments, **options):
    before = contents()
    with pytest.raises(sovc.SovcError, match=message):
        sovc.transform_file(*arguments, **options)
    assert contents() == before


def edit_record(path, **fields):
    Path(path).write_text(json.dumps(json.loads(Path(path).read_text()) | fields))


def test_mistakes_are_named_and_leave_nothing(monkeypatch):
    np.save("text.npy", np.array(["a"] * 24))
    Path("short.npy").write_bytes(Path("f.npy").read_bytes()[:-8])
    refused("expected 120 points", "S5", "f.npy", "o.npy")
    refused("would replace the input", "S4", "f.npy", "f.npy", force=True)
    refused("end the name with", "S4", "f.npy", "o.csv")
    refused("not a whole .npy", "S4", "short.npy", "o.npy")
    refused("real or complex numbers", "S4", "text.npy", "o.npy")
    refused("such as 500M", "S4", "f.npy", "o.npy", memory="lots")
    refused("'threads' or an address", "S4", "f.npy", "o.npy", scheduler="processes")
    refused("tolerance must be", "S4", "f.npy", "o.npy", tolerance=-1)
    monkeypatch.setattr("shutil.disk_usage", lambda _: namedtuple("Usage", "total free")(1000, 10))
    refused("GB of disk", "S4", "f.npy", "o.npy")


def test_the_probe_keeps_to_the_memory(monkeypatch):
    monkeypatch.setattr("sovc.disk._HARMLESS_PROBE", 0)
    refused("--tolerance inf", "S7", "large.npy", "o.npy", memory="72K", basis="seminormal")


@pytest.mark.parametrize("name", ["x.npy", "x.zarr"])
def test_a_row_that_float32_cannot_hold_is_refused(name, zarr):
    def save(values):
        np.save(name, values) if name == "x.npy" else zarr.create_array(
            name, data=values, chunks=(1, 900), overwrite=True
        )

    save(f := noise(2, 5040) * [[1], [1e-60]])
    refused("underflow", "S7", name, "o.npy", memory="72K", dtype="float32")
    f[1, 2000] = 1  # Beside this, the others are less than a rounding error.
    save(f)
    sovc.transform_file("S7", name, "o.npy", memory="72K", dtype="float32")
    assert_allclose(np.load("o.npy"), sovc.plan("S7").forward(f), atol=1e-3)


# What may be replaced


def test_only_an_output_for_the_same_group_is_replaced():
    np.save("six.npy", noise(6))
    for _ in range(2):
        sovc.transform_file("S4", "f.npy", "s.npy")
    refused("--force", "S3", "six.npy", "s.npy")
    refused("--force", "S4", "f.npy", "six.npy")
    np.save("s.npy", noise(2, 24))  # The record is still there, but the array is the user's.
    refused("--force", "S4", "f.npy", "s.npy")
    Path("t.npy.json").write_text('{"units": "kg"}')
    refused("t.npy.json exists", "S4", "f.npy", "t.npy")
    for name in ("s.npy", "t.npy"):
        assert main(["transform", "-g", "S3", "--force", "six.npy", name]) == 0
        assert_allclose(np.load(name), sovc.plan("S3").forward(noise(6)))


def test_a_folder_with_anything_else_is_never_deleted(zarr):
    zarr.create_group("group.zarr").create_array("a", shape=(2,), dtype="f8")
    zarr.create_array("theirs.zarr", data=noise(2, 24), chunks=(1, 5), zarr_format=2)
    sovc.transform_file("S4", "f.npy", "ours.zarr")
    Path("ours.zarr/c/0/notes").write_text("mine")
    os.makedirs("years.zarr/2024")
    for name in ("group.zarr", "ours.zarr", "years.zarr"):
        refused("no part of a single Zarr array", "S4", "f.npy", name, force=True)
    refused("a part of it", "S4", "theirs.zarr", "theirs.zarr/s.npy")
    refused("--force", "S4", "f.npy", "theirs.zarr")
    for force in (True, False):
        sovc.transform_file("S4", "f.npy", "theirs.zarr", force=force)
    os.makedirs("o.npy.partial/done0")
    refused("in the way", "S4", "f.npy", "o.npy", force=True)


@pytest.mark.parametrize("suffix", [".npy", ".zarr"])
def test_links_modes_and_odd_names(suffix):
    if suffix == ".zarr":
        pytest.importorskip("zarr")
    for name in ("a", "a::b", "zip:"):
        os.mkdir(name)
    Path("a/kept").touch()
    real, link = Path(f"a::b/s#1?{suffix}"), Path(f"zip:/link{suffix}")
    link.symlink_to(real.absolute())
    sovc.transform_file("S4", "f.npy", f"zip://link{suffix}", basis="seminormal")
    real.chmod(0o750)
    sovc.transform_file("S4", "f.npy", link)
    assert link.is_symlink() and stat.S_IMODE(real.stat().st_mode) == 0o750 and os.listdir("a") == ["kept"]
    refused("needs the options", "S4", link, "g.npy", inverse=True, basis="seminormal")
    sovc.transform_file("S4", real, "g.npy", inverse=True)
    assert_allclose(np.load("g.npy"), noise(2, 24))


# Records


@pytest.mark.parametrize(
    "fields, message",
    [
        ({"group": "C24"}, "was made on C24"),
        ({"basis_id": "sovc1-0"}, "needs the options"),
        ({"basis_id": "sovc2-0"}, "later sovc"),
        ({"holds": "noise"}, "damaged"),
        ({"shape": [24]}, "should have the shape"),
        ({"sovc": None}, "damaged"),
        ({"options": {"norm": "ortho"}}, "option 'norm'"),
        ({"options": {"order": "cosets"}}, "'order': 'cosets'"),
    ],
    ids=str,
)
def test_every_field_of_a_record_is_checked(fields, message):
    sovc.transform_file("S4", "f.npy", "s.npy")
    sovc.transform_file("S4", "s.npy", "g.npy", inverse=True)
    for name, inverse in (("s.npy", True), ("g.npy", False)):
        refused("holds a", "S4", name, "o.npy", inverse=not inverse)
        edit_record(f"{name}.json", **fields)
        refused(message, "S4", name, "o.npy", inverse=inverse)


def test_records_as_people_keep_them():
    sovc.transform_file("S4", "f.npy", "s.npy")
    text = (record := Path("s.npy.json")).read_text()
    for damaged in ("", "{}", "[]", text[:-9]):
        record.write_text(damaged)
        refused("damaged", "S4", "s.npy", "g.npy", inverse=True)
    record.write_text(text.replace("\n", "\r\n"), "utf-16")
    sovc.transform_file("S4", "s.npy", "g.npy", inverse=True)
    Path("f.npy.json").write_text('{"units": "kg"}')
    sovc.transform_file("S4", "f.npy", "s.npy")


def test_a_function_may_go_on_in_any_basis_with_its_order_of_points():
    fft = sovc.plan("S4", irreps=[(3, 1)])
    np.save("s.npy", noise(9))
    sovc.transform_file("S4", "s.npy", "g.npy", inverse=True, irreps=[(3, 1)])
    sovc.transform_file("S4", "g.npy", "t.npy", basis="seminormal")
    assert_allclose(np.load("t.npy"), sovc.plan("S4", basis="seminormal").forward(fft.inverse(noise(9))), atol=1e-12)


def test_a_spectrum_in_the_old_default_basis():
    old, new = sovc.plan("A4", basis="numerical"), sovc.plan("A4")
    np.save("s.npy", old.forward(noise(12)))
    refused("--basis numerical", "A4", "s.npy", "g.npy", inverse=True)
    record = {
        "group": "A4",
        "basis_id": old.basis_id,
        "holds": "spectrum",
        "shape": [12],
        "sovc": "0.2.0",
        "options": {},
    }
    Path("s.npy.json").write_text(json.dumps(record))
    assert sovc.transform_file("A4", "s.npy", "g.npy", inverse=True)["options"] == {"basis": "numerical"}
    assert_allclose(np.load("g.npy"), noise(12))
    refused("needs the options", "A4", "s.npy", "h.npy", inverse=True, basis="closed-form")
    np.save("h.npy", noise(12))
    assert sovc.transform_file("A4", "h.npy", "t.npy")["basis_id"] == new.basis_id != old.basis_id
    sovc.transform_file("A4", "t.npy", "g.npy", inverse=True)
    assert_allclose(np.load("g.npy"), noise(12))


# Sources and work files that change


def transform_large(source="large.npy", target="s.npy", **options):
    return sovc.transform_file("S7", source, target, memory="72K", **options)


def assert_is_right(target="s.npy"):
    assert_allclose(np.load(target), sovc.plan("S7").forward(np.load("large.npy")), atol=1e-9)


def negate(path):
    """Neither the size nor the date tells."""
    before = os.stat(path)
    np.load(path, mmap_mode="r+")[:] *= -1
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def interrupt():
    raise KeyboardInterrupt


@contextmanager
def watched(moment=None, action=None):
    """Lists the tasks that run, and calls `action` just before the one at `moment`."""
    ran = []

    def run_task(job, *task):
        if task == moment:
            action()
        ran.append(task)
        disk_tasks.run_task(job, *task)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(disk_run, "run_task", run_task)
        yield ran


CHANGES = [
    ((0, 2), lambda: negate("large.npy")),
    ((0, 2), lambda: np.save("large.npy", np.load("large.npy").view(np.int64) >> 60)),
    ((0, 2), lambda: negate("s.npy.partial/pass0.npy")),
    ((1, 2), lambda: negate("s.npy.partial/pass0.npy")),
    ((2, 2), lambda: os.truncate("s.npy.partial/pass1.npy", 9000)),
    ((3, 2), lambda: os.truncate("s.npy.partial/pass3.npy", 4500)),
    ((2, 2), lambda: os.truncate("s.npy.partial/done2/1", 100)),
]


@pytest.mark.parametrize("moment, change", CHANGES)
def test_a_change_during_a_run_stops_it(moment, change):
    with watched(moment, change), pytest.raises(sovc.SovcError, match="run the same command again"):
        transform_large()
    assert not os.path.exists("s.npy")
    transform_large()
    assert_is_right()


@pytest.mark.parametrize(
    "moment, change",
    [*CHANGES, ((3, 2), lambda: negate("large.npy")), ((1, 2), lambda: os.truncate("s.npy.partial/job", 9))],
)
def test_a_change_before_a_run_resumes_is_redone(moment, change):
    with watched(moment, interrupt), pytest.raises(KeyboardInterrupt):
        transform_large()
    change()
    transform_large()
    assert_is_right()
    assert not os.path.exists("s.npy.partial")


KILLED = """
import os, signal, sovc
from sovc.outofcore.stores import FileStore
write, calls = FileStore.write, []
def dying(store, runs, values):
    calls.append(store.path.name)
    if calls.count("pass1.npy") == 3:
        write(store, runs, values * 0 + 7)
        os.kill(os.getpid(), signal.SIGKILL)
    write(store, runs, values)
FileStore.write = dying
sovc.transform_file("S7", "large.npy", "s.npy", memory="72K")
"""


def test_a_killed_run_resumes_to_the_same_bytes():
    transform_large(target="whole.npy")
    assert subprocess.run([sys.executable, "-c", KILLED]).returncode == -signal.SIGKILL
    assert not os.path.exists("s.npy")
    refused("s.npy.partial exists", "S4", "f.npy", "s.npy")
    shutil.copy("large.npy", "copy.npy"), os.replace("copy.npy", "large.npy")  # The same content, with a new date.
    Path("s.npy.partial/notes").write_text("mine")
    with watched() as ran:
        transform_large()
    assert ran[0] == (1, 2) and os.listdir("s.npy.partial") == ["notes"]
    assert Path("s.npy").read_bytes() == Path("whole.npy").read_bytes()


def test_a_file_that_appears_during_a_run_is_kept():
    with watched((3, 0), lambda: np.save("s.npy", [1])), pytest.raises(sovc.SovcError, match="--force"):
        transform_large()
    with watched() as ran:
        transform_large(force=True)
    assert not ran
    assert_is_right()


def test_the_work_for_a_private_output_is_private():
    Path("s.npy").touch(0o600)
    with watched((0, 1), interrupt), pytest.raises(KeyboardInterrupt):
        transform_large()
    assert stat.S_IMODE(os.stat("s.npy.partial").st_mode) == 0o700


def test_zarr_that_changes_or_is_damaged(zarr):
    source = zarr.create_array("f.zarr", data=noise(5040), chunks=(700,))
    with watched((0, 2), lambda: source.__setitem__(3, 9.0)), pytest.raises(sovc.SovcError, match="zarr changed"):
        transform_large("f.zarr", "s.zarr")
    with watched((5, 2), interrupt), pytest.raises(KeyboardInterrupt):
        transform_large("f.zarr", "s.zarr")
    os.unlink("s.zarr.partial/result.zarr/c/0")
    transform_large("f.zarr", "s.zarr")
    assert_allclose(zarr.open_array("s.zarr")[:], sovc.plan("S7").forward(source[:]), atol=1e-9)
    Path("f.zarr/c/4").write_bytes(b"not a chunk")
    with pytest.raises(sovc.SovcValueError, match="not a whole Zarr array"):
        transform_large("f.zarr", "t.npy")


def test_memory_counts_the_chunks_of_the_source(zarr, monkeypatch):
    zarr.create_array("f.zarr", data=(f := noise(30000, 24)), chunks=(30000, 5))
    refused("a chunk of", "S4", "f.zarr", "s.npy", memory="4M")
    shapes, read = [], zarr.Array.__getitem__
    monkeypatch.setattr(zarr.Array, "__getitem__", lambda *given: shapes.append((x := read(*given)).shape) or x)
    sovc.transform_file("S4", "f.zarr", "s.npy", memory="10M")
    assert set(shapes) == {(30000, 5), (30000, 4)}
    assert_allclose(np.load("s.npy"), sovc.plan("S4").forward(f), atol=1e-12)


# Clusters


@pytest.mark.parametrize(
    "name, shape", [("S7", (5040,)), ("S4", (701, 24)), pytest.param("C4096", (4096,), marks=pytest.mark.slow)]
)
def test_no_page_has_two_writers_on_a_cluster(name, shape, monkeypatch):
    writers, writer, transfer = defaultdict(set), ["caller"], FileStore._transfer

    def on_workers(function, tasks):
        for task in tasks:
            writer[0] = task
            result, writer[0] = function(task), "caller"
            yield result

    def noting(store, call, descriptor, start, values):
        if call is os.pwritev:
            first = store.header + start * values.itemsize
            for page in range(first // mmap.PAGESIZE, (first + values.nbytes - 1) // mmap.PAGESIZE + 1):
                writers[store.path, page].add(writer[0])
        transfer(store, call, descriptor, start, values)

    monkeypatch.setattr(disk_run, "open_scheduler", contextmanager(lambda *_: iter([(on_workers, 1, True)])))
    monkeypatch.setattr(FileStore, "_transfer", noting)
    np.save("x.npy", noise(*shape))
    sovc.transform_file(name, "x.npy", "s.npy", memory="72K")
    assert_allclose(np.load("s.npy"), sovc.plan(name).forward(noise(*shape)), atol=1e-9)
    assert all(len(each) == 1 for each in writers.values())
    assert len(set.union(*writers.values())) > 2 or mmap.PAGESIZE > 4096


@pytest.mark.slow
def test_a_cluster_whose_worker_is_killed_gives_the_same_bytes(monkeypatch):
    distributed = pytest.importorskip("distributed")
    transform_large(target="whole.npy")
    with distributed.Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def killing(job, number, task):
            if number == 1 and victims:
                os.kill(victims.pop(), signal.SIGKILL)
            disk_tasks.write_leftovers(job, number, task)

        monkeypatch.setattr(disk_run, "write_leftovers", killing)
        transform_large(scheduler=client.scheduler.address)
    assert not victims and Path("s.npy").read_bytes() == Path("whole.npy").read_bytes()
