"""Transforms in place and on disk, each in a fresh process. The suite `disk` runs this file and reads its JSON."""

import json
import os
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from probe import peak_memory

import sovc

_VALUES_AT_ONCE = 1 << 22
_PERIOD = 10_000_019


def _noise(size: int, dtype: Any) -> Iterator[tuple[int, np.ndarray]]:
    """Random numbers with a long prime period, which are quick to give again."""
    cycle = np.resize(np.random.default_rng(0).standard_normal(_PERIOD, np.float32), _PERIOD + _VALUES_AT_ONCE)
    for first in range(0, size, _VALUES_AT_ONCE):
        yield first, cycle[first % _PERIOD :][: min(_VALUES_AT_ONCE, size - first)].astype(dtype)


def _timed(call: Any) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def in_place(group: str) -> dict[str, float]:
    fft = sovc.plan(group)
    f = np.empty(fft.size)
    for first, part in _noise(fft.size, float):
        f[first : first + len(part)] = part
    figures = {"seconds": _timed(lambda: fft.forward(f, overwrite=True)), "peak": peak_memory(), "input": f.nbytes}
    fft.inverse(f, overwrite=True)
    error = max(np.abs(f[first : first + len(part)] - part).max() for first, part in _noise(fft.size, float))
    return figures | {"error": float(error)}


def write_input(path: str, size: int, dtype: str, points: dict[str, float] | None) -> float:
    """Noise, or these values at these positions. It gives the sum of squares."""
    header, energy = np.lib.format.open_memmap(path, "w+", dtype, (size,)).offset, 0.0
    given = _noise(size, dtype) if points is None else ((int(at), np.array([x], dtype)) for at, x in points.items())
    with open(path, "r+b") as file:
        for first, part in given:
            file.seek(header + first * part.itemsize)
            file.write(part.data)
            energy += float(np.square(part).sum(dtype=float))
        os.fsync(file.fileno())
    return energy


def on_disk(group: str, source: str, target: str, memory: str) -> dict[str, float]:
    seconds = _timed(lambda: sovc.transform_file(group, source, target, memory=memory, workers=2))
    return {"seconds": seconds, "peak": peak_memory()}


def copy_twice(source: str, target: str) -> float:
    """Each copy is flushed, as each pass is."""

    def copy() -> None:
        with open(source, "rb") as original, open(target, "wb") as file:
            shutil.copyfileobj(original, file, 1 << 24)
            os.fsync(file.fileno())

    seconds = _timed(copy) + _timed(copy)
    os.unlink(target)
    return seconds


def spectrum_energy(group: str, path: str) -> float:
    """By Plancherel's identity, the sum of squares of the function."""
    dims, size, total = _dimensions(group), np.load(path, mmap_mode="r").size, 0.0
    with open(path, "rb") as file:
        file.seek((stored := np.load(path, mmap_mode="r")).offset)
        for dim in dims.values():
            for first in range(0, dim * dim, _VALUES_AT_ONCE):
                part = np.fromfile(file, stored.dtype, min(_VALUES_AT_ONCE, dim * dim - first))
                total += dim / size * float(np.square(part).sum(dtype=float))
    return total


def distance_from_definition(group: str, path: str, points: dict[str, float]) -> float:
    """Every block of Σ f(g) ρ(g), times a random vector, against the matrices."""
    from sovc.names.lookup import find_domain

    domain, random, worst = find_domain(group), np.random.default_rng(0), 0.0
    elements = domain.elements_at(np.array(list(map(int, points))))
    with open(path, "rb") as file:
        file.seek((stored := np.load(path, mmap_mode="r")).offset)
        for label, dim in _dimensions(group).items():
            probe, step = random.standard_normal((dim, 1)), max(1, _VALUES_AT_ONCE // dim)
            expected = sum(x * domain.act(label, g, probe) for g, x in zip(elements, points.values()))
            rows = (np.fromfile(file, stored.dtype, dim * min(step, dim - first)) for first in range(0, dim, step))
            found = np.concatenate([part.reshape(-1, dim) @ probe.astype(part.dtype) for part in rows])
            worst = max(worst, np.linalg.norm(found - expected) / np.linalg.norm(probe) / len(points) ** 0.5)
    return float(worst)


def _dimensions(group: str) -> dict[Any, int]:
    from sovc.names.lookup import find_domain

    chain = find_domain(group).chain
    return {vertex.label: vertex.dim for vertex in chain.irreps(chain.depth)}


def on_cluster(group: str, source: str, folder: str, memory: str) -> dict[str, Any]:
    """The best of three runs in this process, and on two workers that are already up."""
    from distributed import Client

    def run(name: str, scheduler: Any) -> float:
        return _timed(
            lambda: sovc.transform_file(group, source, Path(folder, name), memory=memory, scheduler=scheduler)
        )

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        alone, shared = np.min([(run("alone.npy", None), run("shared.npy", client)) for _ in range(3)], axis=0)
    same = np.array_equal(*(np.load(Path(folder, name), mmap_mode="r") for name in ("alone.npy", "shared.npy")))
    fft, f = sovc.plan(group), np.load(source)
    return {
        "alone": alone,
        "shared": shared,
        "same": same,
        "memory": min(_timed(lambda: fft.forward(f)) for _ in range(3)),
    }


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))
