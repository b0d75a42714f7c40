"""Awkward arrays and arguments, and one plan in many threads and processes."""

import copy
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from definitions import assert_close, defining_matrix, noise, planned
from faults import finish, start
from numpy.lib.stride_tricks import as_strided

import sovc

PLANS = [("S4", {}), ("GL2(3)", {}), ("S4", {"dtype": "float32"}), ("S4", {"irreps": ((3, 1), (2, 2))})]


@pytest.fixture(params=PLANS, ids=str)
def fft(request):
    name, options = request.param
    return planned(name, **options)


@pytest.fixture(params=["forward", "inverse", "adjoint"])
def method(request, fft):
    return getattr(fft, request.param)


@pytest.fixture
def values(fft, method):
    """A plain batch for the method, of small whole numbers that every type holds exactly."""
    length = fft.size if method.__name__ == "forward" else fft.spectrum_size
    dtype = np.result_type(fft.dtype, np.complex64 if fft.is_complex else fft.dtype)
    return np.random.default_rng(0).integers(0, 9, size=(3, length)).astype(dtype.name)


def read_only(array):
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def unaligned(array):
    result = np.frombuffer(bytearray(1) + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    assert not result.flags.aligned
    return result


def byte_swapped(array):
    return array.astype(array.dtype.newbyteorder())


def strided(array):
    return np.repeat(array, 2, axis=-1)[..., ::2]


def reversed_in_memory(array):
    return np.flip(np.flip(array).copy())


LAYOUTS = [np.copy, unaligned, byte_swapped, np.asfortranarray, strided, reversed_in_memory]


def test_any_layout_of_input_gives_the_same_bits_and_is_left_alone(method, values):
    expected = method(values)
    for layout in [*LAYOUTS, read_only, np.ndarray.tolist]:
        source = layout(values.copy())
        assert np.array_equal(method(source), expected)
        assert np.array_equal(source, values)
    assert np.array_equal(method(np.broadcast_to(values[0], values.shape)), method(values[[0, 0, 0]]))


def test_any_type_of_number_is_converted(method, values):
    for dtype in ["?", "u1", "i2", ">i4", "u8", "f2", "f4", "f8", "g"]:
        source = values.real.astype(dtype)
        found = method(source)
        assert type(found) is np.ndarray
        assert found.dtype == values.dtype
        assert np.array_equal(found, method(source.astype(values.dtype)))
    for dtype in ["c8", ">c16", "G"]:
        assert_close(method((values * (1 + 2j)).astype(dtype)), method(values) * (1 + 2j), 1e-5)


def test_any_layout_of_out_is_filled_and_returned(method, values):
    for source in (values, values * 1j):
        expected = method(source)
        for layout in LAYOUTS:
            out = layout(np.full_like(expected, np.nan))
            assert method(source, out=out) is out
            assert np.array_equal(out, expected)


@pytest.mark.parametrize("shift", [0, 1, -1, 30])
def test_out_may_overlap_the_input(method, values, shift):
    for original in (values, values + 1j * values[::-1]):
        expected, memory = method(original), np.zeros(300, original.dtype)
        source = memory[50 : 50 + original.size].reshape(original.shape)
        source[...] = original
        out = memory[50 + shift :][: expected.size].reshape(expected.shape)
        assert np.array_equal(method(source, out=out), expected)


def test_out_may_be_the_input_or_another_map_of_its_file(tmp_path):
    fft, f = planned("S5"), noise(40, 120)
    expected = fft.forward(f)
    f.tofile(tmp_path / "f")
    source = np.memmap(tmp_path / "f", float, "r", shape=(39, 120))
    out = np.memmap(tmp_path / "f", float, "r+", shape=(39, 120), offset=960)
    assert_close(fft.forward(source, out=out), expected[:39])
    assert np.array_equal(fft.forward(f, out=f), expected)


def test_a_wrong_out_is_refused_and_untouched(method, values):
    good = np.zeros_like(method(values))
    for out, kind, message in [
        (good.tolist(), TypeError, "NumPy array"),
        (np.ma.array(good), TypeError, "NumPy array"),
        (good.real.astype(int), TypeError, "dtype int64"),
        (good.real.astype("f2"), TypeError, "dtype float16"),
        (good[:2], ValueError, "shape"),
        (good.ravel(), ValueError, "shape"),
        (read_only(good), ValueError, "read-only"),
        (as_strided(good, strides=(0, good.itemsize)), ValueError, "overlaps itself"),
    ]:
        with pytest.raises(kind, match=message) as caught:
            method(values, out=out)
        assert isinstance(caught.value, sovc.SovcError)
        assert not np.any(out)
    with pytest.raises(sovc.SovcTypeError, match="expected complex"):
        method(values * 1j, out=good.real.copy())


def test_axes_and_empty_batches(method, values):
    expected = method(values)
    assert np.array_equal(method(values.T, axis=0), expected.T)
    assert np.array_equal(method(values[:, :, None], axis=-2), expected[:, :, None])
    assert np.array_equal(method(values.T, axis=0, out=np.empty_like(expected.T, order="C")), expected.T)
    for batch in [(0,), (2, 0), (0, 3)]:
        for options in ({}, {"workers": 2, "norm": "ortho"}):
            found = method(np.empty((*batch, values.shape[-1])), **options)
            assert (found.shape, found.dtype) == ((*batch, expected.shape[-1]), expected.dtype)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("copies", [1, 11])
@pytest.mark.parametrize("poison", [np.nan, np.inf, -np.inf])
def test_nan_and_infinity_stay_in_their_own_transform(method, values, poison, copies):
    clean = np.tile(values, (copies, 1))
    expected, spoilt = method(clean, norm="ortho"), clean.copy()
    spoilt[1, 5] = poison
    found = method(spoilt, norm="ortho")
    depends = np.abs(method(np.eye(values.shape[1])[5])) > 1e-6
    assert not np.isfinite(found[1, depends]).any()
    assert np.array_equal(np.delete(found, 1, axis=0), np.delete(expected, 1, axis=0))
    assert np.array_equal(method(clean, norm="ortho"), expected)  # The work array is used again.


@pytest.mark.parametrize(
    "f, options, kind, message",
    [
        (np.ones(23), {}, ValueError, "length 23 .* expected 24 points for S4"),
        (np.ones((24, 2)), {}, ValueError, "length 2 along axis -1"),
        ([], {}, ValueError, "length 0"),
        (1.0, {}, ValueError, "single number"),
        (None, {}, TypeError, "numbers"),
        (["1"] * 24, {}, TypeError, "numbers"),
        ([[1] * 24, [1]], {}, TypeError, "numbers"),
        (np.zeros(24, "m8[s]"), {}, TypeError, "numbers"),
        (np.ma.masked_equal(np.arange(24.0), 3), {}, ValueError, "masked"),
        (np.ones(24), {"axis": 1}, ValueError, "out of range"),
        (np.ones(24), {"axis": None}, TypeError, "axis must be an integer"),
        (np.ones(24), {"norm": "unitary"}, ValueError, "backward, ortho, forward"),
        (np.ones(24), {"norm": ["ortho"]}, ValueError, "backward, ortho, forward"),
        (np.ones(24), {"workers": 0}, ValueError, "workers"),
        (np.ones(24), {"workers": -100_000}, ValueError, "workers"),
        (np.ones(24), {"workers": 1.5}, TypeError, "workers"),
    ],
)
def test_wrong_arguments_are_named(f, options, kind, message):
    with pytest.raises(kind, match=message) as caught:
        planned("S4").forward(f, **options)
    assert isinstance(caught.value, sovc.SovcError)


@pytest.mark.skipif(sys.platform != "linux", reason="free memory is read from /proc")
def test_a_result_larger_than_memory_is_refused():
    with pytest.raises(sovc.TooLargeError, match="GiB"):
        planned("S4").forward(np.broadcast_to(1.0, (10**12, 24)))


def test_a_small_spectrum_with_a_huge_inverse_is_refused(monkeypatch):
    monkeypatch.setattr("sovc.support.resources.available_memory", lambda: 1 << 28)
    with pytest.raises(sovc.TooLargeError, match="GiB"):
        planned("S5", irreps=((5,),)).inverse(np.ones((10**6, 1)))


def test_one_plan_serves_many_threads():
    fft = planned("S6")
    inputs = [noise(1 + seed % 3 * 20, 720, seed=seed) for seed in range(8)]
    expected = [fft.inverse(fft.forward(f), norm="ortho") for f in inputs]

    def repeat(f, result):
        return all(np.array_equal(fft.inverse(fft.forward(f), norm="ortho"), result) for _ in range(100))

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(repeat, inputs, expected))


def test_threads_may_race_to_the_first_use_of_a_partial_plan():
    fft, f = sovc.plan("S4", irreps=[(3, 1), (2, 2)]), noise(8, 24)
    with ThreadPoolExecutor(8) as pool:
        assert_close(list(pool.map(fft.forward, f)), f @ defining_matrix(fft).T)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_plan_survives_a_fork_in_the_middle_of_threaded_work():
    fft, f = planned("S5"), noise(5000, 120)
    expected = fft.forward(f, workers=2)

    def check():
        assert np.array_equal(fft.forward(f, workers=2), expected)

    with ThreadPoolExecutor(1) as pool:
        running = [pool.submit(check) for _ in range(20)]
        finish(start(check))
        for future in running:
            future.result()


@pytest.mark.parametrize(
    "name, options",
    [*PLANS, ("B3", {"order": "cosets"}), ("D3", {"chain": "wreath"}), ("D4/D2", {"factorization": "paper"})],
    ids=str,
)
def test_a_pickle_is_small_and_keeps_every_option(name, options):
    fft = planned(name, **options)
    f = noise(fft.size)
    assert len(pickle.dumps(fft)) < 500
    for twin in (pickle.loads(pickle.dumps(fft)), copy.deepcopy(fft)):
        assert (repr(twin), twin.basis_id, twin.factorization) == (repr(fft), fft.basis_id, fft.factorization)
        assert np.array_equal(twin.forward(f), fft.forward(f))


def test_a_pickle_outlives_its_group_file_and_runs_in_a_new_process(tmp_path):
    file = tmp_path / "square.json"
    file.write_text('{"generators": [[1, 2, 3, 0], [0, 3, 2, 1]]}')
    fft, f = sovc.plan(file), noise(8)
    file.unlink()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert np.array_equal(pool.apply(fft.forward, (f,)), fft.forward(f))


def test_a_cached_plan_imports_no_heavy_library():
    planned("S4")
    code = "import sovc, sys; sovc.plan('S4').forward(range(24)); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "sovc.transform" in modules
    assert not {"sympy", "jinja2", "scipy", "setuptools"} & set(modules)
    assert not {"sovc.planner.planning", "sovc.families.finite.numerical", "sovc.toolchain.repair"} & set(modules)


def test_plain_arrays_skip_the_general_route_and_all_others_take_it():
    """The checks of the quick route are made in C, which must refuse whatever it cannot take as it is."""
    fft = planned("S4", irreps=((3, 1), (2, 2)))
    f = noise(2, 3, fft.size).real.copy()
    expected, direct = fft.forward(f), fft._direct["forward"]
    frozen, out = np.frombuffer(f.tobytes()).reshape(f.shape), np.empty_like(expected)
    assert direct(frozen, out) is out and np.array_equal(out, expected)
    assert np.array_equal(direct(f, None), expected)
    shared = np.zeros(f.size + out.size)
    source = shared[: f.size].reshape(f.shape)
    assert direct(source, shared[f.size :].reshape(out.shape)) is not None
    unaligned = np.frombuffer(bytearray(out.nbytes + 1), float, out.size, 1).reshape(out.shape)
    for given, target in [
        (source, shared[f.size - 1 : -1].reshape(out.shape)),
        (f, out.reshape(3, 2, -1)),
        (f, out.reshape(6, -1)),
        (f[..., :-1].copy(), out),
        (f[:, ::-1], out),
        (f, np.asfortranarray(out)),
        (f, np.frombuffer(out.tobytes()).reshape(out.shape)),
        (f, unaligned),
        (f, out.astype(">f8")),
        (f, out.astype(np.int64)),
        (f, np.ma.array(out)),
        (f[:0], out[:0]),
        (np.array(1.0), None),
    ]:
        assert direct(given, target) is None
