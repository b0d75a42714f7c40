"""What a release wrote opens today, and gives the values that it gave. `stored/write.py` wrote the files."""

import ast
import base64
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from stored.write import EXPORTED, LAYERS, ON_DISK, function

import sovc
from sovc.cli.main import main
from sovc.interop import bridge
from sovc.names.migration import released_choices
from sovc.structures.domain import Choices

STORED = Path(__file__).with_name("stored")
RELEASES = ("0.1", "0.2")
PLANS = {
    f"{release} {case['group']} {case['options']}": (release, number, case)
    for release in RELEASES
    for number, case in enumerate(json.loads((STORED / release / "plans.json").read_text()))
}
CASES = [pytest.param(key, marks=[pytest.mark.slow] * ("GL3(3)" in key or "SL2(3)xSL2(3)" in key)) for key in PLANS]


@pytest.fixture(autouse=True)
def without_a_compiler(monkeypatch):
    """The bases are under test, and NumPy runs so few points sooner than a compiler would start."""
    monkeypatch.setenv("CC", "no-such-compiler")
    yield
    # The frameworks keep plans by name, and later tests must not get ones that run on NumPy.
    bridge._kept_plan.cache_clear()
    bridge.from_text.cache_clear()


pytestmark = pytest.mark.filterwarnings("ignore:.*compiler")


def stored_arrays(release, number):
    with np.load(STORED / release / "plans.npz") as arrays:
        return arrays[f"spectrum {number}"], arrays[f"elements {number}"]


def stored_spectrum(name):
    return stored_arrays(*PLANS[f"0.2 {name} {{}}"][:2])[0]


@pytest.mark.parametrize("key", CASES)
def test_a_pickled_plan_has_the_basis_that_it_had(key):
    release, number, case = PLANS[key]
    fft, (spectrum, elements) = pickle.loads(base64.b64decode(case["pickle"])), stored_arrays(release, number)
    assert fft.basis_id == pickle.loads(pickle.dumps(fft)).basis_id == case["basis_id"]
    assert repr([irrep.label for irrep in fft.irreps]) == case["labels"]
    assert np.array_equal(fft.elements(), elements)
    tolerance = 1e-4 if spectrum.dtype == np.float32 else 1e-9
    np.testing.assert_allclose(fft.forward(function(fft.size)).astype(spectrum.dtype), spectrum, atol=tolerance)


@pytest.mark.parametrize("key", [case for case in CASES if case.values[0].startswith("0.2")])
def test_the_same_arguments_give_the_same_basis_after_the_upgrade_step(key):
    case = PLANS[key][2]
    options = ast.literal_eval(case["options"])
    choices = Choices(**{name: value for name, value in options.items() if name in Choices._fields})
    basis = released_choices(case["group"], choices).basis
    assert sovc.plan(case["group"], **options | {"basis": basis}).basis_id == case["basis_id"]


@pytest.mark.parametrize("release", RELEASES)
def test_group_files_keep_their_bases(release):
    for name, stored in json.loads((STORED / release / "group_files.json").read_text()).items():
        assert sovc.plan(stored["file"]).basis_id == stored["basis_id"], name


@pytest.mark.parametrize("name", ["C12", "A5", "Dih6", "SL2(3)", "B2xC3", "C3wrS2"])
def test_a_spectrum_converts_to_the_default_basis(name):
    old, new = sovc.plan(name, basis="numerical"), sovc.plan(name)
    values = sovc.convert(function(old.size), old, new, holds="function")
    np.testing.assert_allclose(new.inverse(sovc.convert(stored_spectrum(name), old, new)), values, atol=1e-9)


@pytest.mark.parametrize(("number", "name"), list(enumerate(ON_DISK)))
def test_the_inverse_of_a_transformed_file_follows_its_record(number, name, tmp_path):
    for file in (STORED / "0.2").glob(f"spectrum{number}.npy*"):
        shutil.copy(file, tmp_path)
    source, target = tmp_path / f"spectrum{number}.npy", tmp_path / "function.npy"
    assert main(["transform", "--group", name, "--inverse", str(source), str(target)]) == 0
    values = np.load(target)
    np.testing.assert_allclose(values, function(len(values)), atol=1e-9)


@pytest.mark.parametrize("number", range(len(LAYERS)))
def test_a_state_dict_loads_to_the_same_layer(number):
    torch = pytest.importorskip("torch")
    stored = torch.load(STORED / "0.2" / "layers.pt")[number]
    layer = pytest.importorskip("sovc.torch").GroupConv(stored["group"], 1, 2, dtype=torch.float64, **stored["options"])
    layer.load_state_dict(stored["state"])
    torch.testing.assert_close(layer(stored["x"]), stored["y"])


def test_old_weights_change_the_order_of_points_only_in_a_layer_that_was_given_a_name():
    torch, conv = pytest.importorskip("torch"), pytest.importorskip("sovc.torch").GroupConv
    old, named = conv(sovc.plan("D3xC2", basis="numerical"), 1, 2), conv("D3xC2", 1, 2)
    with pytest.raises(sovc.SovcValueError, match="basis='numerical'"):
        conv(sovc.plan("D3xC2"), 1, 2).load_state_dict(old.state_dict())
    with pytest.warns(UserWarning, match="order of points"):
        named.load_state_dict(old.state_dict())
    x = torch.tensor(function(48)).float()[None]
    torch.testing.assert_close(named(x), old(x))


def test_a_subgroup_outside_the_wreath_chain_keeps_its_name_and_basis():
    fft = pickle.loads(pickle.dumps(sovc.plan("D4/(D3)", chain="wreath")))
    assert fft.basis_id == "sovc1-63a8b54a19a5fef23265"


@pytest.mark.parametrize("name", EXPORTED)
def test_an_exported_program_has_the_basis_that_it_had(name):
    torch = pytest.importorskip("torch")
    pytest.importorskip("sovc.torch")
    program, spectrum = torch.export.load(STORED / "0.2" / f"{name}.pt2").module(), stored_spectrum(name)
    np.testing.assert_allclose(program(torch.tensor(function(len(spectrum))).double()), spectrum, atol=1e-9)
