"""Whatever CC and CFLAGS hold, a plan gives the right values, and says so when it leaves a flag out or runs slowly."""

import os
import platform
import shutil
import subprocess
import sys
import warnings

import numpy as np
import pytest
from definitions import assert_close, defining_matrix, noise

import sovc
from sovc.cli.standalone.outputs import Outputs, compile_files
from sovc.names.problem import resolve
from sovc.toolchain import command as toolchain
from sovc.toolchain.finding import find_toolchain

pytestmark = pytest.mark.skipif(not shutil.which("gcc") or sys.platform != "linux", reason="needs GCC on Linux")
x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs x86-64")
avx = pytest.mark.skipif(" avx " not in toolchain.describe_cpu(), reason="needs AVX")
slow = pytest.mark.slow


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOVC_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("CC", "gcc")
    monkeypatch.delenv("CFLAGS", raising=False)
    (tmp_path / "fast.txt").write_text("-Ofast")
    (tmp_path / "local.h").write_text("#define LOCAL 1\n")
    (tmp_path / "clash.h").write_text("#define scales 1\n")
    (tmp_path / "hide.map").write_text("{ local: *; };")


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o700)
    return str(path)


def warnings_of_a_right_plan():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fft = sovc.plan("S3")
    f = noise(6)
    assert_close(fft.forward(f), defining_matrix(fft) @ f, 1e-14)
    assert np.float64(2.3e-308) / 4 > 0
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "flags",
    [
        "-fvisibility=hidden -fno-pic -include local.h -Wall -Wextra -Wpadded -Wtraditional -pedantic-errors -Werror",
        pytest.param("-march=nocona -mtune=haswell -ftree-vectorize -fPIC -fno-plt -O2 -pipe", marks=x86),
        pytest.param("-O3 -flto -g", marks=slow),
    ],
)
def test_harmless_flags_pass_in_silence(flags, monkeypatch):
    monkeypatch.setenv("CFLAGS", flags)
    assert warnings_of_a_right_plan() == ""


@pytest.mark.parametrize(
    "flag",
    [
        "@fast.txt",
        "-fsingle-precision-constant",
        "-Wl,--version-script=hide.map",
        *(
            pytest.param(flag, marks=slow)
            for flag in ["-Ofast", "-ffinite-math-only", "-funsafe-math-optimizations", "-fno-signed-zeros"]
        ),
        *(pytest.param(flag, marks=slow) for flag in ["-Ddouble=float", "-fwhole-program", "-include clash.h"]),
        *(pytest.param(flag, marks=[slow, x86]) for flag in ["-mpc32", "-mpc64", "-mfpmath=387", "-mabi=ms"]),
    ],
)
def test_harmful_flags_are_left_out_by_name(flag, monkeypatch):
    monkeypatch.setenv("CFLAGS", f"-pipe {flag}")
    message = warnings_of_a_right_plan()
    assert "leaves out" in message
    assert flag in message
    assert "-pipe" not in message or "clash" in flag


@pytest.mark.parametrize(
    "flags, words",
    [
        pytest.param("-march=x86-64", "vectors of 128 bits", marks=avx),
        pytest.param("-mno-avx", "vectors of 128 bits", marks=[avx, slow]),
        ("-O0", "not fully optimised"),
        pytest.param("-finstrument-functions", "profiler", marks=slow),
    ],
)
def test_slow_flags_get_a_warning(flags, words, monkeypatch):
    monkeypatch.setenv("CFLAGS", flags)
    assert words in warnings_of_a_right_plan()


@pytest.mark.parametrize("line", ['gcc -ffast-math "$@"', pytest.param('gcc "$@" -Ofast', marks=slow)])
def test_a_script_that_adds_unsafe_flags(line, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", script(tmp_path / "cc", f"exec {line}"))
    assert "so sovc compiles with" in warnings_of_a_right_plan()


@slow
@pytest.mark.skipif(not shutil.which("g++"), reason="needs G++")
def test_a_compiler_for_another_language(monkeypatch):
    monkeypatch.setenv("CC", "g++")
    assert "so sovc compiles with" in warnings_of_a_right_plan()


@pytest.mark.skipif(
    " avx " not in toolchain.describe_cpu() or " xop " in toolchain.describe_cpu(), reason="needs a CPU without XOP"
)
@slow
def test_a_target_that_this_cpu_cannot_run(monkeypatch):
    monkeypatch.setenv("CFLAGS", "-mxop")
    assert "which this CPU lacks" in warnings_of_a_right_plan()


def test_the_cache_sees_through_a_launcher(tmp_path, monkeypatch):
    inner = script(tmp_path / "inner", 'exec gcc -DRELEASE=1 "$@"')
    launcher = script(tmp_path / "launcher", 'exec "$@"')
    hiding = script(tmp_path / "hiding", f'exec {inner} "$@"')

    def identities():
        toolchain._macros.cache_clear()  # as in a new process
        for command in f"{launcher} {inner}", hiding:
            monkeypatch.setenv("CC", command)
            yield find_toolchain().identity

    before = list(identities())
    assert list(identities()) == before
    script(tmp_path / "inner", 'exec gcc -DRELEASE=2 "$@"')
    assert not set(identities()) & set(before)


@slow
def test_a_module_with_a_relative_header_and_unsafe_flags(tmp_path, monkeypatch):
    monkeypatch.setenv("CFLAGS", "-include local.h -Ofast -fvisibility=hidden")
    with pytest.warns(RuntimeWarning, match="leaves out -Ofast"):
        compile_files(resolve("S3"), Outputs(str(tmp_path / "t.c")))
    code = "import t; tiny = 2.3e-308; print(t.forward(range(6))[0], tiny / 4 > 0)"
    assert subprocess.check_output([sys.executable, "-c", code], env=os.environ, text=True) == "15.0 True\n"
