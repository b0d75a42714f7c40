"""The compiled kernels as a call of XLA's foreign function interface, which runs no Python."""

import ctypes
import hashlib
import sys
from functools import cache
from math import prod
from pathlib import Path

import jax
import numpy as np

from sovc.interop.bridge import executor_of
from sovc.runtime.cached_engines import source_digest
from sovc.runtime.native import NativeEngine, Runner
from sovc.runtime.shared_objects import Functions, cached_functions, ffi
from sovc.support.errors import CompilerError
from sovc.targets.c.render import render
from sovc.toolchain.finding import describe_missing_compiler, require_toolchain
from sovc.transform import Transform

_TARGET = "sovc_transform"
_MOST_THREADS = 256
_ALIGNMENT = 64
_PROTOTYPES = """
int sovc_add(uint64_t name, void *many, const double *scales, size_t reads, size_t writes, size_t work, size_t lanes,
             size_t fills_lanes);
void *sovc_handler(void *frame);
"""

_loaded: dict[int, Runner] = {}
"""By their names in the handler."""
_kept: list[Runner] = []
"""All that the handler points to. XLA does not say when it has done with one."""


def has_kernels(fft: Transform) -> bool:
    return isinstance(executor_of(fft).engine, NativeEngine)


def call_kernels(fft: Transform, direction: str, values: jax.Array, length: int, workers: int) -> jax.Array:
    name = _load(fft, direction)
    runner, items = _loaded[name], prod(values.shape[:-1])
    threads = min(runner.threads(items * fft.size, workers), _MOST_THREADS, max(items, 1))
    work = -(-runner.work_bytes(1, 1) // _ALIGNMENT) * _ALIGNMENT + _ALIGNMENT
    results = jax.ShapeDtypeStruct((items, length), values.dtype), jax.ShapeDtypeStruct((threads, work), np.uint8)
    result, _ = jax.ffi.ffi_call(_TARGET, results)(values.reshape(items, values.shape[-1]), name=np.uint64(name))
    return result.reshape(*values.shape[:-1], length)


def _load(fft: Transform, direction: str) -> int:
    executor = executor_of(fft)
    if not isinstance(engine := executor.engine, NativeEngine):
        raise CompilerError(f"{describe_missing_compiler()}, and backend='native' needs one")
    facts = executor.problem.key, fft.dtype.name, executor.problem.effort, direction, source_digest()
    name = int.from_bytes(hashlib.sha256(repr(facts).encode()).digest()[:8]) >> 1
    if name not in _loaded:
        runner = engine.runner(direction)
        _kept.append(runner)
        library = runner.library
        sizes = library.reads * fft.dtype.itemsize, library.writes * fft.dtype.itemsize, runner.work_bytes(1, 1)
        many, fills_lanes = ffi.cast("void *", library.functions.fft_many), min(runner.fills_lanes, sys.maxsize)
        if not _handler().sovc_add(name, many, runner.scales, *sizes, library.lanes, fills_lanes):
            raise MemoryError
        _loaded[name] = runner
    return name


@cache
def _handler() -> Functions:
    """It is built against the header of the installed jaxlib."""
    toolchain = require_toolchain("backend='native' needs one")
    header = (Path(jax.ffi.include_dir()) / "xla" / "ffi" / "api" / "c_api.h").read_text()
    source = render("xla_handler.c.j2", most_threads=_MOST_THREADS)
    functions = cached_functions("xla", toolchain, source.replace('#include "c_api.h"', header), _PROTOTYPES)
    address = int(ffi.cast("size_t", functions.sovc_handler))
    jax.ffi.register_ffi_target(_TARGET, jax.ffi.pycapsule(ctypes.CFUNCTYPE(None)(address)), platform="cpu")
    return functions
