"""Plans whose rounding errors are too large are refused, by the error that they really have."""

import pickle
import re

import numpy as np
import pytest
from convolutions import noise

import sovc
from sovc.cli.main import main

POOR = "TL(4, delta=1.0000001)"


def test_the_refusal_gives_the_true_error_and_a_tolerance_accepts_it():
    with pytest.raises(sovc.SovcValueError, match="tolerance is 1e-06") as refusal:
        sovc.plan(POOR)
    measured = float(re.search(r"error of (\S+),", str(refusal.value))[1])
    fft, f = pickle.loads(pickle.dumps(sovc.plan(POOR, tolerance=2 * measured))), noise(50, 14)
    assert measured / 5 < np.linalg.norm(fft.inverse(fft.forward(f)) - f) / np.linalg.norm(f) < measured * 5


@pytest.mark.parametrize(
    ("name", "options"),
    [
        (POOR, {"irreps": [2]}),
        ("TL(4, delta=1.001)^2", {}),
        ("TL(4, delta=1.001)", {"dtype": "float32"}),
        ("Hecke(S3, q=1e20)", {"dtype": "float32"}),
        ("S4", {"dtype": "float32", "tolerance": 1e-9}),
        ("S4", {"tolerance": 1e-18}),
    ],
)
def test_what_is_refused(name, options):
    with pytest.raises(sovc.SovcValueError, match="round trip"):
        sovc.plan(name, **options)


def test_a_partial_plan_that_is_too_large_to_run_has_its_matrices_checked():
    with pytest.raises(sovc.SovcValueError, match=r"a matrix.*\[3\]"):
        sovc.plan("Hecke(S20, q=0.5+0.8660255j)", irreps=[(18, 2)])
    assert sovc.plan("Hecke(S20, q=1.1)", irreps=[(18, 2)]).spectrum_size == 170**2


def test_a_pickle_is_checked_where_it_is_loaded():
    stored = pickle.dumps(sovc.plan(POOR, tolerance=np.inf), protocol=0)
    with pytest.raises(sovc.SovcValueError, match="round trip"):
        pickle.loads(stored.replace(b"Finf", b"F1e-06")).forward(np.ones(14))


def test_the_commands_check_too(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("f.npy", noise(14))
    for words in ["compile", "--no-extension", "-o", "out.c"], ["transform", "f.npy", "out.npy"]:
        assert main([*words, "--group", POOR]) != 0 and "round trip" in capsys.readouterr().err
        assert not (tmp_path / words[-1]).exists()
        assert not main([*words, "--group", POOR, "--tolerance", "inf"]) and (tmp_path / words[-1]).exists()


@pytest.mark.parametrize("backend", ["native", "array"])
def test_tensors_are_checked_in_their_own_precision(backend):
    torch, sovc_torch = pytest.importorskip("torch"), pytest.importorskip("sovc.torch")
    with pytest.raises(sovc.SovcValueError, match="round trip"):
        sovc_torch.forward("TL(4, delta=1.001)", torch.ones(14), backend=backend)
    accepted = sovc.plan(POOR, tolerance=np.inf)
    assert sovc_torch.forward(accepted, torch.ones(14), backend=backend).shape == (14,)


def test_jax_checks_the_float32_plan_that_it_substitutes():
    sovc_jax, fft = pytest.importorskip("sovc.jax"), sovc.plan("TL(4, delta=1.001)")
    with pytest.raises(sovc.SovcValueError, match="in float32"):
        sovc_jax.forward(fft, np.ones(14, np.float32))
