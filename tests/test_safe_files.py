"""Output is whole or absent, and optional imports explain themselves."""

import errno
import os
import resource
import stat

import pytest
from faults import as_ordinary_user, finish, start

from sovc.cli.main import main
from sovc.support import resources
from sovc.support.errors import SovcError
from sovc.support.extras import require
from sovc.support.files import write_atomically, write_together
from sovc.support.pictures import check_plot_path, save_picture

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_text_and_bytes_under_awkward_names(tmp_path):
    long_name = "n" * 255
    write_atomically(tmp_path / "a 'b' \"c\"", "ρ\r\n")
    write_atomically(str(tmp_path / long_name), b"old")
    write_atomically(str(tmp_path / long_name), b"\0\xff")
    assert contents(tmp_path) == {"a 'b' \"c\"": b"\xcf\x81\r\n", long_name: b"\0\xff"}


def test_a_new_file_follows_the_umask_and_an_old_one_keeps_its_mode(tmp_path):
    (tmp_path / "plain").touch()
    (tmp_path / "old").touch()
    (tmp_path / "old").chmod(0o750)
    write_together({tmp_path / "new": "x", tmp_path / "old": "x"})
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert stat.S_IMODE((tmp_path / "old").stat().st_mode) == 0o750


def test_links_are_followed(tmp_path):
    (tmp_path / "link").symlink_to("real")
    for text in ("dangling", "existing"):
        write_atomically(tmp_path / "link", text)
        assert (tmp_path / "link").is_symlink()
        assert (tmp_path / "real").read_text() == text
    with pytest.raises(SovcError, match="same file"):
        write_together({tmp_path / "link": "a", tmp_path / "real": "b"})


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(tmp_path / "pipe", "through")
        assert reader.read() == b"through"
    assert (tmp_path / "pipe").is_fifo()


@pytest.mark.parametrize(
    "name, reason",
    [
        ("missing/a.c", "does not exist"),
        ("", "names a folder"),
        ("new/", "names a folder"),
        ("a\0b", "not a file name"),
        ("n" * 300, "too long"),
    ],
)
def test_bad_paths_are_explained(tmp_path, name, reason):
    with pytest.raises(SovcError, match=reason):
        write_together({tmp_path / "good": "x", f"{tmp_path}/{name}": "x"})
    assert contents(tmp_path) == {}


def test_read_only_files_and_folders_are_respected():
    def check(folder):
        write_atomically(folder / "kept", "old")
        for protected, target in ((folder / "kept", "kept"), (folder, "new")):
            protected.chmod(0o500)
            with pytest.raises(SovcError, match="permission denied"):
                write_atomically(folder / target, "new")
        assert contents(folder) == {"kept": b"old"}

    as_ordinary_user(check)


def test_a_write_cut_short_changes_nothing(tmp_path):
    def check():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
        with pytest.raises(SovcError, match="too large"):
            write_together({tmp_path / "a": "new", tmp_path / "b": bytes(2 << 20)})

    write_together({tmp_path / "a": "old", tmp_path / "b": "old"})
    finish(start(check))
    assert contents(tmp_path) == {"a": b"old", "b": b"old"}


@pytest.mark.parametrize("hard_links", [True, False])
@pytest.mark.parametrize("interrupt", [True, False])
@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("failing_call", [1, 2, 3])
def test_a_fault_at_any_step_leaves_the_earlier_files(tmp_path, monkeypatch, hard_links, interrupt, step, failing_call):
    write_together({tmp_path / "a": "old a", tmp_path / "c": "old c"})
    real, calls = getattr(os, step), []

    def faulty(*arguments):
        calls.append(arguments)
        if len(calls) == failing_call and not interrupt:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(*arguments)
        if len(calls) == failing_call:
            raise KeyboardInterrupt("interrupted")

    def no_links(*_paths):
        raise OSError(errno.EPERM, "no hard links here")

    monkeypatch.setattr(os, step, faulty)
    if not hard_links:
        monkeypatch.setattr(os, "link", no_links)
    with pytest.raises(KeyboardInterrupt if interrupt else SovcError, match=r"interrupted|the disk is full"):
        write_together({tmp_path / name: "new" for name in "abc"})
    assert contents(tmp_path) == {"a": b"old a", "c": b"old c"}


def test_require_names_the_extra():
    assert require("os.path", "plot") is os.path
    with pytest.raises(SovcError, match=r"sovc_absent_module.*\.\[plot\]") as caught:
        require("sovc_absent_module", "plot")
    assert isinstance(caught.value, ImportError)


@pytest.mark.parametrize("kind", ["png", "svg", "pdf", "jpg"])
def test_a_picture_replaces_only_one_of_the_same_subject(tmp_path, kind):
    figure, path = pytest.importorskip("matplotlib.figure").Figure(figsize=(1, 1)), tmp_path / f"a.{kind}"
    figure.savefig(path)
    theirs = contents(tmp_path)
    with pytest.raises(SovcError, match="--force"):
        save_picture(figure, path, "S3 <ρ>", False, 20)
    assert contents(tmp_path) == theirs
    for force in (True, False):
        save_picture(figure, path, "S3 <ρ>", force, 20)
    assert check_plot_path(path) == kind
    with pytest.raises(SovcError, match="--force"):
        save_picture(figure, path, "S4", False, 20)


@pytest.mark.parametrize(
    "own, files, room",
    [
        ("0::/jobs/7/step", {"jobs/memory.max": "9000", "jobs/7/step/memory.max": "max"}, 9000),
        (
            "0::/a",
            {"memory.max": "9000", "a/memory.max": "8000", "a/memory.stat": "anon 500\nanon_thp 9\nfile 70"},
            7500,
        ),
        (
            "5:cpu:/b\n4:memory:/a",
            {"memory/a/memory.limit_in_bytes": "700", "memory/b/memory.limit_in_bytes": "1"},
            700,
        ),
        ("4:memory:/docker/1", {"memory/memory.limit_in_bytes": "600", "memory/memory.stat": "total_rss 100"}, 500),
    ],
)
@pytest.mark.skipif(not os.path.exists("/proc/meminfo"), reason="only Linux tells the free memory")
def test_the_tightest_control_group_limits_the_memory(tmp_path, monkeypatch, own, files, room):
    for name, text in {"own": own, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(resources, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    assert resources.available_memory() == room


@pytest.mark.skipif(not os.path.exists("/proc/meminfo"), reason="only Linux tells the free memory")
@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_a_limit_on_the_process_limits_the_memory(monkeypatch, kind):
    monkeypatch.setattr(
        resource, "getrlimit", lambda asked: (1 << 20 if asked == kind else resource.RLIM_INFINITY,) * 2
    )
    assert resources.available_memory() < 1 << 20


@pytest.mark.parametrize("name", ["g.c", "g.slp", "g.svg"])
def test_group_files_of_one_name_and_order_keep_each_others_outputs(name, tmp_path):
    command, output = ["compile", "--no-extension", "-o"], tmp_path / name
    if name == "g.svg":
        pytest.importorskip("matplotlib")
        command = ["stats", "--plot"]

    def status(generators):
        (tmp_path / "g.json").write_text(f'{{"generators": {generators}}}')
        return main([*command, str(output), "--group", str(tmp_path / "g.json")])

    assert status([[1, 2, 3, 0]]) == status([[3, 0, 1, 2]]) == 0
    before = output.read_bytes()
    assert status([[1, 0, 2, 3], [0, 1, 3, 2]]) == 2 and output.read_bytes() == before
