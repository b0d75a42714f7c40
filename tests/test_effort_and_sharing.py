"""Measured schedules give the same transform, and plans share compiled code. No time is asserted."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from c_builds import need
from definitions import assert_close, defining_matrix, noise

import sovc
from sovc.runtime import measuring
from sovc.targets.c import units
from sovc.toolchain import command as toolchain


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """The objects that the C compiler has been asked for, starting from an empty cache."""
    need("cc")
    monkeypatch.setenv("SOVC_CACHE_DIR", str(tmp_path / "cache"))
    made, execute = [], toolchain._execute

    def noting(command):
        made.extend(command[-1:] * ("-o" in command))
        return execute(command)

    monkeypatch.setattr(toolchain, "_execute", noting)
    return made


def test_the_winner_of_the_races_is_kept_and_gives_the_transform(compilations, monkeypatch):
    races = []
    monkeypatch.setattr(measuring, "alternatives", lambda *_: [{"depth": 2}, {"cache_bytes": 1 << 30}])
    monkeypatch.setattr(measuring, "_time_ratio", lambda *_: races.append(1) or 0.5)
    usual, measured = sovc.plan("S5"), sovc.plan("S5", effort="measure")
    libraries = [fft._executor.engine.runner("forward").library for fft in (usual, measured)]
    assert libraries[0].scratch != libraries[1].scratch
    assert len(races) == 2  # Alone and in a batch. The second change leaves the code as it is.
    assert measured.basis_id == usual.basis_id
    f = noise(usual.size)
    assert_close(measured.forward(f), defining_matrix(usual) @ f)

    compilations.clear()
    again = pickle.loads(pickle.dumps(measured))
    assert np.array_equal(again.forward(f), measured.forward(f))
    assert again._executor.problem.effort == "measure"
    assert not compilations and len(races) == 2


def test_an_unknown_effort_is_refused():
    with pytest.raises(sovc.SovcValueError, match="effort"):
        sovc.plan("S3", effort="patient")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["S7", "GL2(5)", "S5xC3"])
def test_real_measurements_change_results_by_rounding_at_most(name):
    usual, measured = sovc.plan(name), sovc.plan(name, effort="measure")
    for f in noise(usual.size), noise(9, usual.size):
        assert_close(measured.forward(f), usual.forward(f))
        assert_close(measured.inverse(f), usual.inverse(f))


@pytest.mark.slow
def test_compile_takes_an_effort(tmp_path):
    command = ["compile", "--group", "B4", "--effort", "measure", "--selftest", "--no-extension", "-o", "t.c"]
    subprocess.run([sys.executable, "-m", "sovc", *command], cwd=tmp_path, check=True)
    assert "--effort measure" in (tmp_path / "t.h").read_text()
    subprocess.run("cc t.c t_selftest.c -lm -o t && ./t", shell=True, cwd=tmp_path, check=True)


def test_plans_that_start_alike_share_their_objects(compilations, monkeypatch):
    monkeypatch.setattr(units, "_LEAST_UNIT", 0)
    sovc.plan("S5")
    assert any(path.endswith("unit.o") for path in compilations)
    compilations.clear()
    fft = sovc.plan("S5", order="cosets")
    assert compilations and not any(path.endswith("unit.o") for path in compilations)
    f = noise(fft.size)
    assert_close(fft.forward(f), defining_matrix(fft) @ f)
