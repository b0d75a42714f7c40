"""The benchmark's harness, on tiny cases. No time is asserted."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module


@pytest.fixture
def rivals():
    for module in ("ducc0", "threadpoolctl", "psutil"):
        pytest.importorskip(module)


def test_a_run_rewrites_only_the_results(tmp_path, rivals, monkeypatch):
    monkeypatch.setenv("SOVC_BENCH_DIR", str(tmp_path))
    for name in "README.md", "docs/speed.md":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "benchmarks").mkdir()
    shutil.copy(ROOT / "benchmarks" / "results.json", tmp_path / "benchmarks")
    options = ["--only", "S3", "--seconds", "0", "--no-build", "--write-docs", tmp_path]
    run = subprocess.run([sys.executable, ROOT / "benchmarks" / "run.py", *options], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "FFTW is left out" in run.stderr
    (line,) = (line for line in run.stdout.splitlines() if line.startswith("| S3"))
    cells = [cell.strip() for cell in line.split("|")[2:-1]]
    assert cells[0] == "6"
    assert cells[2] in ("MKL", "ducc0")
    assert float(cells[-1]) < 1e-14
    before, written = ((root / "docs" / "speed.md").read_text(encoding="utf-8") for root in (ROOT, tmp_path))
    assert f"\nS3 | {cells[1]} | {cells[2]} | {cells[4]}\n" in written
    assert "\nD5 | " in before and "\nD5 | " not in written  # Another machine's figures do not stay beside these.
    assert written.partition("<!-- machine")[0] == before.partition("<!-- machine")[0]
    assert written.partition("<!-- /memory")[2] == before.partition("<!-- /memory")[2]


def test_a_later_run_keeps_the_cases_that_it_does_not_measure(bench, rivals, tmp_path):
    seconds, run = bench("cases").Seconds, bench("run")
    for name in "README.md", "docs/speed.md":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "benchmarks").mkdir()
    row = {"sovc": seconds(2e-6), "Best peer": "FFTW", "÷ peer": 1.25}
    for fresh in {"D5": row, "S8": row}, {"S8": row | {"÷ peer": 0.5}, "D5": {"skipped": "busy"}}:
        for path, text in run._published(tmp_path, "this machine", fresh).items():
            path.write_text(text, encoding="utf-8")
    assert "D5 | 2 µs | FFTW | 1.25\nS8 | 2 µs | FFTW | 0.50\n" in (tmp_path / "docs/speed.md").read_text("utf-8")
    assert "| 1.25 | 0.50\n" in (tmp_path / "README.md").read_text("utf-8")


@pytest.mark.parametrize("dtype", ["float64", "complex128", "float32"])
@pytest.mark.parametrize("rank", [1, 2])
@pytest.mark.parametrize("peer", ["fftw", "mkl"])
def test_a_peer_computes_the_ordinary_fft(bench, rivals, peer, dtype, rank):
    peers = bench("peers")
    f = peers.noise((3, 4, 6), dtype)
    expected = (np.fft.fftn if np.iscomplexobj(f) else np.fft.rfftn)(f, axes=range(-rank, 0))
    source, target = peers.aligned(f.shape, dtype), peers.aligned(expected.shape, expected.dtype)
    try:
        call = getattr(peers, peer).prepare(source, target, rank, 1)
    except (ImportError, OSError):
        pytest.skip(f"{peer} is not installed")
    source[...] = f
    call()
    np.testing.assert_allclose(target, expected, atol=100 * np.finfo(dtype).eps)


def test_a_case_too_large_for_memory_is_skipped(bench, rivals):
    result = bench("run").measure(bench("cases").Case("huge", dict, memory=1e18))
    assert "huge was skipped: it needs" in bench("report").format_suite(bench("suites.largest"), {"huge": result})


def test_verdicts_follow_the_figures(bench, rivals):
    for gain, cell, met in [(1.8, " 1.80 (≥ 1.7)", 1), (1.6, "**1.60** (≥ 1.7)", 0)]:
        report = bench("report").format_suite(bench("suites.precision"), {"S9-float32": {"Gain": gain}})
        assert cell in report and f"met: {met} of 1" in report


def test_every_suite_loads_and_no_two_cases_share_a_name(bench, rivals):
    names = [name for names in bench("run").select(None, quick=False).values() for name in names]
    assert len(set(names)) == len(names) > 20
