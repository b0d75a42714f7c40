"""The cache on a bad day, at the level of `fetch`."""

import errno
import json
import os
import random
import signal
import sys
import tempfile
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from faults import FORK, NOBODY, PATIENCE, as_ordinary_user, finish, start

from sovc.cli.main import main
from sovc.support import cache
from sovc.support.cache import cache_limit, cache_root, fetch, spare_root
from sovc.support.errors import CompilerError, SovcError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*fork.*:DeprecationWarning")


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setenv("SOVC_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("SOVC_CACHE_LIMIT", raising=False)
    return tmp_path / "cache"


class Job:
    """An entry with a known value, which counts its builds. Calling it checks the value, and gives the entry's file."""

    def __init__(self, key="key", size=100_000, in_build=None, kind="job"):
        self.key, self.in_build, self.kind = key, in_build, kind
        self.data, self.builds = random.Random(key).randbytes(size), 0

    def make(self, folder):
        assert not list(folder.iterdir())
        self.builds += 1
        (folder / "library.so").write_bytes(self.data)
        if self.in_build:
            self.in_build(folder)
        return (folder / "library.so").read_bytes(), folder.with_suffix("")

    def __call__(self):
        data, path = fetch(self.kind, self.key, self.make)
        assert data == self.data
        return path


def raiser(error):
    def fail(_folder):
        raise error

    return fail


def test_a_second_fetch_builds_nothing():
    job = Job()
    assert job() == job()
    assert job.builds == 1


def test_kinds_keys_and_versions_do_not_share_entries(monkeypatch):
    job = Job()
    folders = {job(), Job("other")(), Job(kind="odd")()}
    monkeypatch.setattr(cache, "VERSION", "99")
    folders.add(job())
    assert len(folders) == 4
    assert len({folder.parent for folder in folders}) == 1


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


DAMAGE = {
    "truncated": lambda path: os.truncate(path, path.stat().st_size // 2),
    "emptied": lambda path: os.truncate(path, 0),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "flipped": flip_a_bit,
    "deleted": os.unlink,
    "now a folder": lambda path: (path.unlink(), path.mkdir()),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_rebuilt(damage):
    job = Job()
    DAMAGE[damage](job())
    job(), job()
    assert job.builds == 2


def test_an_entry_replaced_by_another_is_rebuilt():
    job = Job()
    Job("other")().rename(job())
    job()
    assert job.builds == 2


def test_an_entry_whose_class_has_gone_is_rebuilt(monkeypatch):
    fetch("job", "key", lambda _: Job())
    monkeypatch.delattr(sys.modules[__name__], "Job")
    assert fetch("job", "key", lambda _: 7) == 7


@pytest.mark.parametrize("error", [CompilerError("bad"), PermissionError(errno.EACCES, "cc"), KeyboardInterrupt()])
def test_a_failed_build_raises_its_own_error_and_leaves_nothing(root, error):
    with pytest.raises(type(error)):
        Job(in_build=raiser(error))()
    assert not list(root.rglob("library.so"))
    Job()()


@pytest.mark.parametrize("workers", ["threads", "processes"])
def test_eight_planners_build_once(workers):
    gate, builds, second_build = FORK.Barrier(8), FORK.Value("i"), FORK.Event()

    def count(_folder):
        with builds.get_lock():
            builds.value += 1
        if builds.value > 1:
            second_build.set()
        second_build.wait(0.3)

    def plan(_index=None):
        gate.wait(PATIENCE)
        Job(in_build=count)()

    if workers == "threads":
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(plan, range(8)))
    else:
        for process in [start(plan) for _ in range(8)]:
            finish(process)
    assert builds.value == 1


@pytest.mark.parametrize("next_key", ["key", "another"])
def test_a_killed_build_is_swept(root, next_key):
    victim = start(Job(in_build=lambda _folder: os.kill(os.getpid(), signal.SIGKILL)))
    victim.join(PATIENCE)
    assert len(list(root.rglob("library.so"))) == 1
    folder = Job(next_key)()
    assert {path.name for path in folder.parent.iterdir()} == {folder.name}


def test_a_build_in_another_process_survives_eviction_and_clearing(monkeypatch):
    paused, resume = FORK.Event(), FORK.Event()
    user = start(Job(in_build=lambda _folder: (paused.set(), resume.wait(PATIENCE))))
    assert paused.wait(PATIENCE)
    monkeypatch.setenv("SOVC_CACHE_LIMIT", "0")
    Job("other")()
    assert main(["cache", "--clear"]) == 0
    resume.set()
    finish(user)


def test_processes_that_evict_each_others_entries_all_get_right_answers(monkeypatch):
    monkeypatch.setenv("SOVC_CACHE_LIMIT", "30K")

    def churn(seed):
        choices = random.Random(seed)
        for _ in range(100):
            Job(str(choices.randrange(5)), size=5000)()

    for process in [start(churn, seed) for seed in range(4)]:
        finish(process)


def test_the_least_recently_used_entry_goes_first(root, monkeypatch):
    monkeypatch.setenv("SOVC_CACHE_LIMIT", "350K")
    folders = {key: Job(key)() for key in "abcad"}
    assert {key for key, folder in folders.items() if folder.exists()} == set("acd")
    assert sum(path.stat().st_size for path in root.rglob("*") if path.is_file()) <= 350 * 1024


def test_the_folders_of_earlier_versions_count_and_are_evicted(monkeypatch):
    monkeypatch.setenv("SOVC_CACHE_LIMIT", "350K")
    (old := Job("a")().with_name(f"plan-{'0' * 32}")).mkdir()
    (old / "fft.so").write_bytes(bytes(300_000))
    os.utime(old, (0, 0))
    assert Job("b")().exists() and Job("a")().exists() and not old.exists()


def test_builds_may_fetch_other_entries(monkeypatch):
    monkeypatch.setenv("SOVC_CACHE_LIMIT", "0")
    inner = Job("inner")
    Job("outer", in_build=lambda _folder: inner())()
    assert inner.builds == 1


def test_a_child_forked_during_another_threads_build_does_not_inherit_its_lock(monkeypatch):
    monkeypatch.setattr("sovc.support.forks._LONGEST_WAIT", 0.05)
    building, forked = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        builder = pool.submit(Job(in_build=lambda _folder: (building.set(), forked.wait(PATIENCE))))
        assert building.wait(PATIENCE)
        child = start(Job(in_build=raiser(AssertionError("the parent builds it"))))
        forked.set()
        finish(child)
        assert builder.result().is_file()


def test_a_child_that_unwinds_out_of_a_build_leaves_the_draft_alone():
    def fork_and_exit(_folder):
        if (child := os.fork()) == 0:
            sys.exit(0)
        assert os.waitpid(child, 0)[1] == 0

    finish(start(Job(in_build=fork_and_exit)))


def test_the_cache_is_private_whatever_the_umask(root):
    def check():
        os.umask(0)
        store = Job()().parent
        assert root.stat().st_mode & 0o777 == store.stat().st_mode & 0o777 == 0o700

    finish(start(check))


def assert_falls_back(reason, make_job=Job):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        folders = [make_job("first")(), make_job("second")()]
    assert len(caught) == 1
    assert reason in str(caught[0].message)
    assert all(folder.is_relative_to(spare_root().resolve()) for folder in folders)
    assert spare_root().stat().st_mode & 0o777 == 0o700


def test_a_read_only_cache_serves_hits_and_sends_builds_elsewhere():
    def check(folder):
        tempfile.tempdir = str(folder)
        os.environ["SOVC_CACHE_DIR"] = str(folder / "cache")
        job = Job()
        entry = job()
        for path in [cache_root(), *cache_root().rglob("*")]:
            path.chmod(0o500)
        assert job() == entry
        assert job.builds == 1
        assert_falls_back("permission denied")
        assert main(["cache", "--clear"]) == 2

    as_ordinary_user(check)


@pytest.mark.parametrize("level", ["root", "store"])
@pytest.mark.parametrize("fault", ["other users can write", "another user"])
def test_nothing_is_loaded_from_a_folder_that_others_control(root, level, fault):
    planted = Job("first")()
    folder = root if level == "root" else planted.parent
    if fault == "other users can write":
        folder.chmod(0o777)
    elif os.geteuid() == 0:
        os.chown(folder, NOBODY, NOBODY)
    else:
        pytest.skip("only root can give a folder away")
    assert_falls_back(fault)
    assert main(["cache", "--clear"]) == 0
    assert planted.exists()


def test_a_file_in_place_of_the_cache_is_left_alone(root):
    root.write_text("mine")
    assert_falls_back("not a folder")
    assert root.read_text() == "mine"


@pytest.mark.parametrize(
    "error", [OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), CompilerError(f"ld: {os.strerror(errno.ENOSPC)}")]
)
def test_a_disk_that_fills_during_a_build(root, error):
    def fill(folder):
        if folder.is_relative_to(root):
            raise error

    assert_falls_back("the disk is full", lambda key: Job(key, in_build=fill))
    assert not list(root.rglob("library.so"))
    assert Job()().is_relative_to(root)


def test_no_room_anywhere_is_a_clear_error():
    with pytest.raises(SovcError, match=r"disk is full.*SOVC_CACHE_DIR"):
        Job(in_build=raiser(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))))()


def test_a_spare_folder_that_others_control_is_refused(root):
    root.write_text("")
    spare_root().mkdir()
    spare_root().chmod(0o777)
    with pytest.raises(SovcError, match="other users can write"):
        Job()()


def test_other_peoples_files_are_never_deleted(root, tmp_path, monkeypatch):
    monkeypatch.setenv("SOVC_CACHE_LIMIT", "0")
    entry = Job()()
    theirs = [root / "thesis.tex", root / entry.name / "data", entry.parent / "notes.lock", tmp_path / "far" / "data"]
    for path in theirs:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    (entry.parent / f"link-{'0' * 32}").symlink_to(tmp_path / "far")
    Job("other")()
    assert main(["cache", "--clear"]) == 0
    assert [path.read_text() for path in theirs] == ["mine"] * 4
    assert not entry.exists()


@pytest.mark.parametrize("text, size", [("0", 0), ("1234", 1234), ("2k", 2048), ("1.5 GiB", 3 << 29), ("5MB", 5 << 20)])
def test_limits_are_read_with_units(monkeypatch, text, size):
    monkeypatch.setenv("SOVC_CACHE_LIMIT", text)
    assert cache_limit() == size


@pytest.mark.parametrize("text", ["-1", "lots", "nan", "1e999", "9" * 5000])
def test_a_bad_limit_is_named(monkeypatch, text):
    monkeypatch.setenv("SOVC_CACHE_LIMIT", text)
    with pytest.raises(SovcError, match="SOVC_CACHE_LIMIT"):
        Job()()


def test_the_default_place_follows_the_xdg_rules(tmp_path, monkeypatch):
    monkeypatch.delenv("SOVC_CACHE_DIR")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", "relative/paths/are/ignored")
    assert cache_root() == tmp_path / ".cache" / "sovc"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    assert cache_root() == tmp_path / "xdg" / "sovc"


def test_the_command_shows_and_clears(root, capsys):
    def output(*options):
        assert main(["cache", *options]) == 0
        return capsys.readouterr().out

    assert "0 entries" in output()
    assert not root.exists()
    Job("a")(), Job("b")()
    assert "job: 2 entries" in output()
    assert 200_000 < json.loads(output("--json"))["bytes"] < 250_000
    assert "Removed 2 entries" in output("clear")
    assert not [path for path in root.rglob("*") if path.is_file()]
