"""The looped code on schedules that only far larger groups would choose: every tile depth, and many middle stages."""

import platform

import numpy as np
import pytest
from c_builds import need
from chains import on_chain
from definitions import assert_close, defining_matrix, noise
from given_plans import transform_running

import sovc
from sovc.names.lookup import find_domain
from sovc.planner.sov.sweeping import compile_program
from sovc.runtime import native
from sovc.targets.c import kernels, looped, schedule
from sovc.targets.c.tuning import Tuning


def force(monkeypatch, depth, chunk_bytes, straight=()):
    """No stage is fused, rows are prefetched, and even the smallest transform is shared between threads."""

    def make_schedule(program, itemsize, *_):
        stages, lanes = program.real_stages(), schedule.VECTOR_BYTES // itemsize
        return schedule.Schedule(stages, lanes, program.parts, 0, depth, False, straight=frozenset(straight))

    monkeypatch.setattr(looped, "make_schedule", make_schedule)
    monkeypatch.setattr(schedule, "_CACHED_BYTES", 0)
    monkeypatch.setattr(schedule, "_CHUNK_BYTES", chunk_bytes)
    monkeypatch.setattr(native, "_POINTS_PER_THREAD", 1)


@pytest.mark.parametrize(
    "name, irreps, depth, middle, chunk_bytes, straight",
    [
        ("S5", None, 0, 3, 400, ()),  # Two of the five top cosets at a time.
        ("S5", None, 1, 2, 1, (1, 3)),
        ("S5", [(4, 1), (2, 1, 1, 1)], 0, 3, 400, (2,)),
        ("S6/S2", [(5, 1)], 1, 2, 1, ()),
        ("C24", None, 0, 3, 1, (0, 1, 2, 3)),
        ("A5", None, 1, 1, 1, ()),
        ("C24", [1, 6], 1, 2, 1, ()),
        ("S4", [(3, 1)], 2, 0, 1, ()),
        pytest.param(
            "S7", [(4, 2, 1), (5, 2)], 3, 2, 1, (4, 5), marks=pytest.mark.slow
        ),  # Rows of more than one vector.
    ],
    ids=str,
)
def test_a_forced_schedule_gives_the_transform(monkeypatch, name, irreps, depth, middle, chunk_bytes, straight):
    need("cc")
    force(monkeypatch, depth, chunk_bytes, straight)
    monkeypatch.setenv("CFLAGS", "-O0")
    space = on_chain(name)
    program = compile_program(space, irreps=irreps)
    assert len(program.stages) == depth + middle + 1
    fft = transform_running(program, space, irreps)

    matrix = defining_matrix(fft)
    f, spectrum = noise(2, fft.size), noise(2, fft.spectrum_size)
    forward, adjoint = fft.forward(f), fft.adjoint(spectrum)
    assert_close(forward, f @ matrix.T)
    assert_close(adjoint, spectrum @ matrix.conj())
    assert_close(fft.forward(fft.inverse(spectrum)), spectrum)
    for workers in (2, 3, 7):
        assert np.array_equal(fft.forward(f, workers=workers), forward)
        assert np.array_equal(fft.adjoint(spectrum, workers=workers), adjoint)


def test_workers_change_no_bit_where_the_compiler_fuses_products_unevenly(monkeypatch):
    """Unoptimised clang fuses in some loops and not in others, so this sees whether a value takes another route."""
    need("clang")
    force(monkeypatch, 0, 1 << 18)
    monkeypatch.setattr(kernels, "_ALL_KERNEL_TERMS", 0)
    monkeypatch.setenv("CC", "clang")
    monkeypatch.setenv("CFLAGS", "-O0")
    fft = transform_running(compile_program(find_domain("S6")), find_domain("S6"))
    f = noise(fft.size)
    for transform in fft.forward, fft.inverse:
        for workers in (2, 3, 5):
            assert np.array_equal(transform(f, workers=workers), transform(f))


@pytest.mark.parametrize(
    "dtype, compiler",
    [
        ("float64", "cc -O0"),
        *(
            pytest.param(dtype, compiler, marks=pytest.mark.slow)
            for dtype in ("float64", "float32")
            for compiler in ("clang -O0", "cc -O0 -march=haswell")
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:with .* from CC and CFLAGS")
def test_the_route_of_arrays_beyond_the_cache(monkeypatch, tmp_path, dtype, compiler):
    """Its rows must be some vectors long to be written past the cache, so the subgroup is no smaller than S8."""
    need(compiler.split()[0])
    if "haswell" in compiler and platform.machine() != "x86_64":
        pytest.skip("this is no x86 machine")
    usual = schedule.make_schedule
    monkeypatch.setattr(looped, "make_schedule", lambda *given: usual(*given[:2], Tuning(2, 0, cache_bytes=1 << 16)))
    monkeypatch.setattr(kernels, "_ALL_KERNEL_TERMS", 200)
    monkeypatch.setenv("CC", compiler)
    monkeypatch.setenv("SOVC_CACHE_DIR", str(tmp_path))
    fft = sovc.plan("S9", irreps=[(5, 3, 1), (8, 1)], dtype=dtype)
    positions = np.arange(5) * 70_001
    f = np.zeros(fft.size, dtype)
    f[positions] = weights = noise(5).real
    tolerance = 1000 * np.finfo(dtype).eps
    matrix = np.hstack([fft.matrix(irrep.label, fft.elements(positions)).reshape(5, -1) for irrep in fft.irreps])
    np.testing.assert_allclose(fft.forward(f), weights @ matrix, atol=tolerance)
    spectrum = noise(fft.spectrum_size).real.astype(dtype)
    np.testing.assert_allclose(fft.adjoint(spectrum)[positions], matrix @ spectrum, atol=20 * tolerance)
