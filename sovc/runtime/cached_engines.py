"""The cache around the driver. An engine comes from the cache, from the C compiler, or failing both runs on NumPy."""

import hashlib
import warnings
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np

from sovc.compiler import build, lower, solve
from sovc.names.problem import Problem
from sovc.planner.planned import Planned
from sovc.runtime.engine import Engine
from sovc.runtime.library import Library, load_library
from sovc.runtime.native import NativeEngine
from sovc.structures.fields import FLOATS, Field
from sovc.structures.irreps import Irreps
from sovc.support.cache import fetch
from sovc.support.processes import scratch_folder
from sovc.targets.c.render import template_folder
from sovc.targets.c.tuning import Tuner, estimate
from sovc.toolchain.finding import describe_missing_compiler, find_toolchain, require_toolchain
from sovc.toolchain.libraries import Binary

_SHAPES_THE_CODE = ("structures", "families", "ir", "passes", "planner", "targets", "toolchain", "runtime", "support")


def load_engine(problem: Problem, compiles: bool = True) -> Engine:
    """The problem is solved only if the cache lacks a direction, and then only once."""
    domain, irreps, value_type = problem.domain, problem.irreps, problem.value_type
    toolchain = find_toolchain() if compiles else None
    if toolchain is None:
        from sovc.runtime.interpreted import InterpretedEngine

        if compiles:
            _warn_once(describe_missing_compiler())
        return InterpretedEngine(solve(problem).planned, irreps, value_type, domain.field)
    key = repr((problem.key, value_type.name, problem.effort, toolchain.identity, source_digest()))
    tune, planned = tuner(problem.effort), cache(lambda: solve(problem).planned)

    def build_direction(direction: str, folder: Path) -> Binary:
        source = lower(planned().direction(direction), value_type, domain.field, tune)
        binary = build(source, toolchain, folder, planned().transversals)
        if direction != "forward":  # The plan was kept for the way back, and may be large.
            planned.cache_clear()
        return binary

    def build_real_input(folder: Path) -> Binary | None:
        plan = planned().real_input
        return None if plan is None else build(lower(plan, problem.dtype, tune=tune), toolchain, folder)

    def load(direction: str) -> Library:
        return load_library(fetch("plan", f"{direction} {key}", partial(build_direction, direction)))

    def real_input() -> Library | None:
        binary = fetch("plan", f"real input {key}", build_real_input)
        return None if binary is None else load_library(binary)

    return NativeEngine(load, domain.size, irreps, domain.weights(irreps) if domain.is_unitary else None, real_input)


def load_transversals(problem: Problem) -> Sequence[np.ndarray]:
    return fetch("order", repr((problem.key, source_digest())), lambda _: solve(problem).planned.transversals)


def tuner(effort: str) -> Tuner:
    if effort == "estimate":
        return estimate
    from sovc.runtime.measuring import measure_tuning

    return partial(measure_tuning, require_toolchain("measuring needs one to build the schedules it times"))


def compile_engine(planned: Planned, irreps: Irreps, value_type: np.dtype, field: Field = FLOATS) -> NativeEngine:
    """Compile a given plan, without the cache."""
    toolchain = require_toolchain("this transform needs one")

    def load(direction: str) -> Library:
        source = lower(planned.direction(direction), value_type, field)
        with scratch_folder() as folder:
            return load_library(build(source, toolchain, folder, planned.transversals))

    return NativeEngine(load, planned.forward.inputs, irreps, None)


@cache
def _warn_once(cause: str) -> None:
    warnings.warn(f"{cause}, so sovc runs its transforms on NumPy, which is far slower", RuntimeWarning, stacklevel=2)


@cache
def source_digest() -> str:
    """Two checkouts of one version may differ, and may share a cache."""
    package = Path(__file__).resolve().parents[1]
    files = sorted(template_folder().glob("*.j2"))
    for name in _SHAPES_THE_CODE:
        files += sorted((package / name).rglob("*.py"))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()
