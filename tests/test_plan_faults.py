"""`sovc.plan` on a bad day: no compiler, a failing one, a damaged or crowded cache, and requests past the limits."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from definitions import assert_close, defining_matrix, noise, planned
from faults import PATIENCE, finish, start

import sovc
from sovc.runtime import cached_engines
from sovc.toolchain import command as toolchain
from sovc.toolchain.finding import find_toolchain

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def plan_and_check(name="S3", **options):
    fft = sovc.plan(name, **options)
    f = noise(fft.size)
    assert_close(fft.forward(f), defining_matrix(fft) @ f, 1e-6 if fft.dtype == "float32" else 1e-12)
    return fft


class Compiler:
    """A script in place of CC that counts its builds, and may do something else first."""

    def __init__(self, folder, command):
        self.script, self.log, self.command = folder / "my cc", folder / "builds", command
        self.hook = folder / "hook.sh"
        self.log.touch()
        self.hook.touch()
        log, hook = (shlex.quote(str(path)) for path in (self.log, self.hook))
        self.script.write_text(
            f'#!/bin/sh\ncase "$*" in *-shared*) echo >> {log}; . {hook} ;; esac\nexec {shlex.join(command)} "$@"\n'
        )
        self.script.chmod(0o700)

    @property
    def builds(self):
        return len(self.log.read_text())


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SOVC_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def compiler(cache, tmp_path, monkeypatch):
    compiler = Compiler(tmp_path, find_toolchain().command)
    monkeypatch.setenv("CC", shlex.quote(str(compiler.script)))
    monkeypatch.setenv("CFLAGS", "-O0")
    return compiler


@pytest.mark.parametrize("variable, cause", [("CC", "CC=/no/such/place was not found"), ("PATH", "no C compiler")])
def test_without_a_compiler_there_is_one_warning_and_the_same_results(variable, cause, monkeypatch):
    cases = [
        ("S4", {}),
        ("S4", {"dtype": "float32"}),
        ("S4", {"irreps": ((3, 1), (2, 2))}),
        ("GL2(3)", {}),
        ("S1", {}),
        ("S5/S3", {}),
        ("B3", {"order": "cosets"}),
    ]
    compiled = [planned(name, **options) for name, options in cases]
    for fft in compiled:
        fft.memory()  # A partial plan compiles when it is first used.
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv(variable, "/no/such/place")
    cached_engines._warn_once.cache_clear()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for (name, options), expected in zip(cases, compiled):
            fft = sovc.plan(name, **options)
            assert fft.basis_id == expected.basis_id
            for method, length in [("forward", fft.size), ("inverse", fft.spectrum_size)]:
                for values, norm in [(noise(length), None), (noise(2, 3, length, is_complex=True), "ortho")]:
                    found, wanted = (getattr(each, method)(values, norm=norm) for each in (fft, expected))
                    assert found.dtype == wanted.dtype
                    assert_close(found, wanted, 100 * np.finfo(fft.dtype).eps)
    (warning,) = caught
    assert warning.category is RuntimeWarning
    assert cause in str(warning.message)


def test_a_failing_compiler_shows_its_command_and_message(compiler):
    compiler.hook.write_text("echo 'licence expired' >&2; exit 3")
    with pytest.raises(sovc.CompilerError, match=r"(?s)status 3.*my cc' .*-O0 .*fft\.c.*licence expired"):
        sovc.plan("S3")
    compiler.hook.write_text("exit 0")
    with pytest.raises(sovc.CompilerError, match="wrote no output"):
        sovc.plan("S3")
    compiler.hook.write_text('for last; do :; done; echo rubbish > "$last"; exit 0')
    with pytest.raises(sovc.CompilerError, match="cannot load"):
        sovc.plan("S3")
    compiler.hook.write_text("")
    plan_and_check()


@pytest.mark.parametrize("flags, message", [("--no-such-flag", "no-such-flag"), ("'-O2", "CFLAGS")])
def test_bad_flags_are_named(cache, monkeypatch, flags, message):
    monkeypatch.setenv("CFLAGS", flags)
    with pytest.raises(sovc.CompilerError, match=message):
        sovc.plan("S3")


def test_eight_processes_compile_once(compiler):
    for process in [start(plan_and_check) for _ in range(8)]:
        finish(process)
    assert compiler.builds == 1


def test_eight_threads_compile_once(compiler):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(plan_and_check, ["Dih7"] * 8))
    assert compiler.builds == 1


@pytest.mark.parametrize("signal_name", ["KILL", "INT"])
def test_a_build_that_is_stopped_half_way_leaves_nothing(compiler, cache, signal_name):
    compiler.hook.write_text(f'for last; do :; done; echo half > "$last"; kill -{signal_name} $PPID; exit 1')
    code = "import signal, sovc; signal.signal(signal.SIGINT, signal.default_int_handler); sovc.plan('S3')"
    stopped = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=PATIENCE)
    assert stopped.returncode == -signal.Signals[f"SIG{signal_name}"]
    compiler.hook.write_text("")
    plan_and_check()
    assert not [*cache.rglob("*.draft-*"), *cache.rglob("*.lock")]


def test_a_truncated_file_is_rebuilt_and_does_not_hurt_a_live_plan(compiler, cache):
    live = plan_and_check()
    (file,) = cache.rglob("plan-*")
    os.truncate(file, file.stat().st_size // 2)
    assert np.array_equal(plan_and_check().forward(range(6)), live.forward(range(6)))
    assert compiler.builds == 2
    shutil.rmtree(cache)
    assert live.forward(range(6))[0] == 15


def test_other_flags_compilers_and_processors_get_their_own_libraries(compiler, monkeypatch):
    def builds():
        plan_and_check()
        return compiler.builds

    assert (builds(), builds()) == (1, 1)
    with monkeypatch.context() as patch:
        patch.setenv("CFLAGS", "-O0 -g")
        assert builds() == 2
    with monkeypatch.context() as patch:
        patch.setenv("CC", os.environ["CC"] + " -pipe")
        assert builds() == 3
    with monkeypatch.context() as patch:
        patch.setattr(toolchain, "describe_cpu", lambda: "another processor")
        assert builds() == 4
    assert builds() == 4
    compiler.script.write_text(compiler.script.read_text() + "# upgraded\n")
    assert builds() == 5


@pytest.mark.parametrize(
    "name",
    ["S13", "B20", "D11", "S200", "S200/S100", "S200/S196", "B100/B97", "S1000000", "GL9(9)", "C99999999999999"],
)
def test_what_is_too_large_is_refused_before_any_work(compiler, name):
    with pytest.raises(sovc.TooLargeError, match=r"(?s)[0-9].*(limit|up to)"):
        sovc.plan(name)
    assert compiler.builds == 0


@pytest.mark.parametrize(
    "group, options, kind, message",
    [
        ("R5", {}, ValueError, "names look like"),
        (5, {}, TypeError, "a group is a name"),
        ("S4", {"chain": "wreath"}, ValueError, "standard"),
        ("S4", {"factorization": "fastest"}, ValueError, "best, fewest, paper"),
        ("S4", {"order": "random"}, ValueError, "default, cosets"),
        ("S4", {"dtype": "complex128"}, ValueError, "also takes complex"),
        ("S4", {"dtype": "real"}, TypeError, "float64 or float32"),
        ("S4", {"irreps": []}, ValueError, "empty"),
        ("S4", {"irreps": "3,1"}, TypeError, "list of labels"),
        ("S4", {"irreps": [(3, 2)]}, ValueError, "no irreducible"),
        ("S4/S3", {"irreps": [(2, 2)]}, ValueError, "no vector fixed by S3"),
    ],
)
def test_wrong_options_are_named(group, options, kind, message):
    with pytest.raises(kind, match=message) as caught:
        sovc.plan(group, **options)
    assert isinstance(caught.value, sovc.SovcError)
