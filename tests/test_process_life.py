"""The whole life of a process: forks, threads that outlive the main one, exit, Ctrl-C and leaks."""

import errno
import gc
import os
import signal
import stat
import subprocess
import sys
import textwrap
import threading
import tracemalloc
import weakref

import numpy as np
import pytest
from faults import PATIENCE

import sovc
from sovc.runtime import spares
from sovc.support.lazy import cached_property
from sovc.support.resources import count_workers
from sovc.support.threads import run_rounds


def run(code, *arguments, **variables):
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", textwrap.dedent(code), *arguments]
    result = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, timeout=5 * PATIENCE)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.split()


FORKS = """
    import os, random, signal, sys, threading, time, sovc
    done = threading.Event()

    def keep_planning():
        while not done.is_set():
            for name in "S3", "Dih4", "B2", "S4/S2":
                sovc.plan(name).inverse(sovc.plan(name).forward([1] * sovc.plan(name).size))

    threading.Thread(target=keep_planning).start()
    pauses, finished = random.Random(0), 0
    for _ in range(int(sys.argv[1])):
        time.sleep(pauses.random() / 50)
        if not (child := os.fork()):
            signal.alarm(100)
            fft = sovc.plan(pauses.choice(["S3", "Dih4"]))
            os._exit(int(fft.forward([1] * fft.size)[0] != fft.size))
        finished += os.waitpid(child, 0)[1] == 0
    done.set()
    print(finished)
"""


@pytest.mark.parametrize("forks", [20, pytest.param(200, marks=pytest.mark.slow)])
def test_children_forked_during_planning_finish(forks, tmp_path):
    assert run(FORKS, str(forks), SOVC_CACHE_DIR=str(tmp_path)) == [str(forks)]


def test_a_fork_waits_for_an_import_that_planning_has_begun(tmp_path):
    (tmp_path / "slow_module.py").write_text("import __main__, time\n__main__.begun.set()\ntime.sleep(0.3)\nend = 7")
    code = """
        import os, signal, sys, threading, sovc.support.extras
        sys.path.insert(0, sys.argv[1])
        begun = threading.Event()
        threading.Thread(target=sovc.support.extras.require, args=("slow_module", "")).start()
        begun.wait()
        if not os.fork():
            signal.alarm(20)
            import slow_module
            os._exit(slow_module.end)
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert run(code, str(tmp_path)) == ["7"]


def test_a_cached_property_never_waits_and_all_threads_get_one_value():
    both_inside, seen = threading.Barrier(2), []

    class Holder:
        @cached_property
        def value(self):
            both_inside.wait(PATIENCE)
            return object()

    holder = Holder()
    run_rounds([[lambda _: seen.append(holder.value)] * 2], [0, 1])
    assert seen == [holder.value] * 2


def test_planning_and_workers_after_the_main_thread_has_ended(tmp_path):
    code = """
        import atexit, threading, numpy as np, sovc

        def work(name):
            print(sovc.plan(name).forward(np.ones((1 << 16, 6)), workers=2)[-1, 0].real, flush=True)

        atexit.register(work, "C6")
        threading.Thread(target=lambda: (threading.main_thread().join(), work("S3"))).start()
    """
    assert run(code, SOVC_CACHE_DIR=str(tmp_path)) == ["6.0", "6.0"]


def test_exit_while_a_daemon_thread_transforms():
    code = """
        import threading, numpy as np, sovc
        fft, f, running = sovc.plan("S4"), np.ones((1 << 14, 24)), threading.Event()

        def work():
            while True:
                fft.forward(f, workers=2)
                running.set()

        threading.Thread(target=work, daemon=True).start()
        print(running.wait())
    """
    assert run(code) == ["True"]


def test_work_goes_on_when_no_thread_can_start(monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr("_thread.start_new_thread", refuse)
    assert (sovc.plan("S4").forward(np.ones((1 << 15, 24)), workers=4)[:, 0] == 24).all()


def test_a_child_that_exits_leaves_its_parents_folder():
    code = """
        import os, sys
        from sovc.support.processes import scratch_folder
        with scratch_folder() as folder:
            if not os.fork():
                sys.exit()
            os.wait()
            print(folder.exists())
        print(folder.exists())
    """
    assert run(code) == ["True", "False"]


@pytest.mark.parametrize("module", ["numpy", "argparse"])
def test_ctrl_c_while_the_command_starts(module, tmp_path):
    hook = f"sys.addaudithook(lambda e, a: e == 'import' and a[0] == {module!r} and os.kill(os.getpid(), 2))"
    (tmp_path / "sitecustomize.py").write_text(f"import os, sys\n{hook}")
    result = subprocess.run(
        [sys.executable, "-m", "sovc", "stats", "-g", "S3"],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        capture_output=True,
    )
    assert (result.returncode, result.stderr) == (130, b"sovc: interrupted\n")


def test_a_program_that_imports_sovc_keeps_its_ctrl_c():
    code = "import signal; old = signal.getsignal(2); import sovc.cli.main; print(signal.getsignal(2) is old)"
    assert run(code) == ["True"]


def test_a_loaded_library_that_cannot_be_deleted(tmp_path, monkeypatch):
    """NFS renames such a file, and then its folder is not empty."""

    def unlink(path, *, dir_fd=None, real=os.unlink):
        if str(path).endswith(".so") and dir_fd is not None:
            os.rename(path, ".nfs0001", src_dir_fd=dir_fd, dst_dir_fd=dir_fd)
        elif ".nfs" in str(path):
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))
        else:
            real(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", unlink)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert sovc.plan("S3").forward(range(6))[0] == 15
    assert list(tmp_path.glob("*/.nfs0001"))


def test_a_missing_cache_folder_is_made_private(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for variable in "SOVC_CACHE_DIR", "XDG_CACHE_HOME":
        monkeypatch.delenv(variable, raising=False)
    sovc.plan("S2")
    assert stat.S_IMODE((tmp_path / ".cache").stat().st_mode) == 0o700


def test_planning_again_and_again_leaks_nothing():
    def memory_after(plans):
        for _ in range(plans):
            sovc.plan("S4")
        gc.collect()
        # Python keeps the names of attributes, up to a fixed number.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        return tracemalloc.get_traced_memory()[0]

    memory_after(20)
    tracemalloc.start()
    try:
        # The best of three, since a table of Python's own may happen to grow during one.
        assert min(np.diff([memory_after(40) for _ in range(4)])) < 40 * 100
    finally:
        tracemalloc.stop()


def test_kept_work_arrays_are_capped(monkeypatch):
    size, made = 1 << 20, []
    monkeypatch.setattr(spares, "BUDGET", 3 * size)

    def make():
        made.append(weakref.ref(array := np.empty(size, np.uint8)))
        return array

    def use(pool, threads):
        for array in [pool.borrow() for _ in range(threads)]:
            pool.give_back(array)

    pools = [spares.Spares(size, make) for _ in range(5)]
    use(pools[0], 50)
    assert sum(array() is not None for array in made) == min(3, count_workers(-1))
    for pool in pools:
        use(pool, 1)
    assert sum(array() is not None for array in made) == 3
    before = len(made)
    use(pools[-1], 1)
    assert len(made) == before
