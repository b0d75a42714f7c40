"""The module that `sovc compile` builds."""

import importlib
import importlib.util
import json
import platform
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from c_builds import FROBENIUS_20, definition, need, run
from chains import every_point, on_chain
from numpy.testing import assert_allclose, assert_array_equal

import sovc
from sovc.cli.standalone.bundle import bundle
from sovc.cli.standalone.outputs import Outputs, compile_files
from sovc.families.portable import describe_points
from sovc.names import problem
from sovc.names.lookup import find_domain

BUILDS = {
    "b3": {"group": "B3", "style": "looped"},
    "gl": {"group": "GL2(3)", "dtype": "float32"},
    "top2": {"group": "S5/S3", "irreps": [(5,), (3, 2)]},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    need("cc")
    return tmp_path_factory.mktemp("modules")


@cache
def build(folder, stem):
    options = dict(BUILDS[stem])
    outputs = Outputs(str(folder / f"{stem}.c"), options.pop("style", "auto"))
    compile_files(problem.resolve(**options), outputs, options["group"])
    spec = importlib.util.spec_from_file_location(stem, folder / f"{stem}.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@pytest.fixture
def b3(folder):
    return build(folder, "b3")


@pytest.mark.parametrize("stem", BUILDS)
def test_it_is_the_transform_that_plan_describes(stem, folder):
    module, options = build(folder, stem), BUILDS[stem]
    planned = sovc.plan(options["group"], irreps=options.get("irreps", module.irreps))
    for name in ("size", "spectrum_size", "is_complex", "irreps", "basis_id"):
        assert getattr(module, name) == getattr(planned, name)
    assert_array_equal(module.elements(), planned.elements(), strict=True)
    assert_array_equal(module.index(module.elements()), np.arange(module.size), strict=True)

    tolerance = 100 * np.finfo(module.dtype).eps
    spectra = module.forward(np.eye(module.size, dtype=int))
    assert spectra.dtype == ("complex64" if module.is_complex else "float64")
    assert_allclose(
        spectra, definition(find_domain(options["group"]), module.irreps, module.elements()), atol=tolerance
    )
    assert_allclose(module.forward(module.inverse(spectra)), spectra, atol=tolerance)
    blocks, expected = module.blocks(spectra), planned.blocks(spectra)
    assert list(blocks) == list(expected)
    for label, block in blocks.items():
        assert_array_equal(block, expected[label])
        assert np.shares_memory(block, spectra)


def test_any_layout_of_arrays(b3):
    matrix = b3.forward(np.eye(48))
    f = np.random.default_rng(0).normal(size=(2, 48, 3, 2)) @ [1, 1j]
    expected = np.einsum("agb,gc->acb", f, matrix)
    assert_allclose(b3.forward(f, axis=1), expected, atol=1e-12)
    assert_allclose(b3.inverse(np.asfortranarray(expected).astype(">c16"), axis=-2), f, atol=1e-12)
    assert b3.forward(f, f, 1) is f
    assert_allclose(f, expected, atol=1e-12)
    row, out = np.arange(48.0), np.zeros(96)
    row.flags.writeable = False
    b3.forward(row, out=out[::2])
    assert_allclose(out, np.ravel([row @ matrix, 0 * row], "F"), atol=1e-12)
    assert b3.forward(np.empty((0, 48))).shape == (0, 48)
    assert np.isnan(b3.forward(row * np.nan)).all()
    assert_allclose(b3.forward(row.tolist()), row @ matrix, atol=1e-12)


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda m: m.forward(np.ones(47)), ValueError, "expected 48 points for B3"),
        (lambda m: m.inverse(np.ones(48), axis=1), ValueError, "axis 1"),
        (lambda m: m.forward(["a"] * 48), TypeError, "numbers"),
        (lambda m: m.forward(np.ones(48), out=np.ones(48, "f4")), TypeError, "float64"),
        (lambda m: m.blocks(np.ones(49)), ValueError, "48 coefficients"),
        (lambda m: m.index([1, 2, 2]), ValueError, "not in the group"),
        (lambda m: m.index([1, 2]), ValueError, "shape"),
        (lambda m: m.index([[1, 2, 3], [1]]), ValueError, "unequal"),
        (lambda m: m.index([1.0, 2.0, 3.0]), TypeError, "integers"),
    ],
)
def test_mistakes(call, kind, message, b3):
    with pytest.raises(kind, match=message) as caught:
        call(b3)
    assert isinstance(caught.value, b3.SovcError)


def test_threads_and_long_batches(b3, monkeypatch):
    batches = np.random.default_rng(0).normal(size=(16, 2000, 48))
    expected = b3.forward(batches)
    monkeypatch.setattr(b3, "_POINTS_PER_CALL", 48 * 700)
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(b3.forward, batches)), expected)


def test_modules_stand_alone_and_side_by_side(folder, tmp_path):
    for stem in BUILDS:
        build(folder, stem)
    shutil.copytree(folder, tmp_path / "package", ignore=shutil.ignore_patterns("*.[ch]"))
    script = (
        "import pickle, sys; sys.modules.update(dict.fromkeys(['sovc', 'sympy', 'jinja2', 'setuptools', 'tqdm']));"
        "from package import b3, gl, top2;"
        "print([(int(pickle.loads(pickle.dumps(m.forward))([1] * m.size)[0].real), int(m.index(m.elements()[3])))"
        " for m in (b3, gl, top2)])"
    )
    assert run([sys.executable, "-c", script], tmp_path) == b"[(48, 3), (48, 3), (20, 3)]\n"
    next(tmp_path.glob("package/_b3_*")).unlink()
    assert b"beside it" in subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).stderr


def test_compiling_again_and_reloading(tmp_path, monkeypatch):
    need("cc")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    for group, size in (("S2", 2), ("S3", 6)):
        compile_files(problem.resolve(group), Outputs(str(tmp_path / "again_fft.c"), force=True))
        importlib.invalidate_caches()
        module = importlib.reload(importlib.import_module("again_fft"))
        assert module.forward(np.ones(size))[0] == pytest.approx(size)
        assert len(list(tmp_path.glob("*.so"))) == 1
    del sys.modules["again_fft"]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the check is for x86-64")
def test_an_older_cpu_gets_a_message(tmp_path, monkeypatch):
    need("cc", "qemu-x86_64")
    monkeypatch.setenv("CFLAGS", "-march=skylake-avx512")
    compile_files(problem.resolve("S3"), Outputs(str(tmp_path / "t.c"), style="looped"))
    command = ["qemu-x86_64", "-cpu", "Haswell", sys.executable, "-c", "import t"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 1
    assert "built for a CPU with avx512f, which this one lacks" in result.stderr


SIGNED = {"kind": "signed", "generators": [[-2, 1, 3], [1, 2, -3]]}
WITH_WORDS = {
    "generators": [[1, 0, 2], [0, 2, 1]],
    "chain": [[[1, 0, 2]]],
    "factors": [[[0, 1, 2], [1, 0, 2]], [[0, 1, 2], [0, 2, 1], [2, 1, 0]]],
    "subgroup": 1,
}
NAMES = "S1 S5 S5/S1 S5/S2 S4/S4 B1 B3 B4/B2 B2/B2 D1 D2 D4 D4/D1 D4/D2 D3/D3 C1 C12 A5 A5/A4 Dih5 GL2(4) GL3(2)/GL2(2)"


@pytest.mark.parametrize(
    ("group", "chain"),
    [
        *((group, "standard") for group in [*NAMES.split(), "S3xC4", FROBENIUS_20, SIGNED, WITH_WORDS]),
        *((group, "wreath") for group in ("D4", "D4/B1", "D4/B2", "D4/B3", "D4/D4", "D2", "D1")),
    ],
    ids=json.dumps,
)
def test_the_bundled_points_are_those_of_the_chain(group, chain):
    space = on_chain(group, chain)
    kind, arguments = describe_points(space)
    exec(bundle([kind]), namespace := {"__name__": "builtins"})
    points = eval(f"{kind.__name__}(**{arguments!r})", namespace)
    chain = space.chain
    assert_array_equal(points.elements(), every_point(chain, space.base))
    everything = every_point(chain, 0)
    assert_array_equal(points.index(everything[None]), chain.index(everything, space.base)[None])
    assert points.index(everything[-1].tolist()).shape == ()
    assert points.index([]).shape == (0,)

    # Change one entry of an element: it is accepted just when the result is in the group.
    random, members = np.random.default_rng(0), {str(element.tolist()) for element in everything}
    for element in random.choice(everything, 40).astype(np.int64):
        place = random.integers(element.size)
        entry = element.flat[place]
        element.flat[place] = random.choice([-entry, entry + 1, 0, entry + 256, entry - 65536, -(2**63)])
        if element.ndim == 2 and element.min() < 0:  # A negative entry of a matrix is read in the field.
            continue
        if str(element.tolist()) in members:
            assert points.index(element) == chain.index(element, space.base)
        else:
            with pytest.raises(ValueError, match="not in the group"):
                points.index(element)


def test_points_of_a_space_in_a_huge_group():
    space = find_domain("S200/S198")
    kind, arguments = describe_points(space)
    elements = np.array([np.random.default_rng(seed).permutation(200) for seed in range(20)])
    points = kind(**arguments)
    assert_array_equal(points.elements()[points.index(elements), -2:], elements[:, -2:])
