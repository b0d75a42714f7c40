"""Getting an engine: from the cache, from the C compiler, or failing both on NumPy."""

import hashlib
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np

from sovc.planner.planned import Planned, Request
from sovc.runtime.engine import Engine
from sovc.runtime.library import Library, build_library, load_library
from sovc.runtime.native import NativeEngine
from sovc.runtime.toolchain import describe_missing_compiler, find_toolchain
from sovc.structures.domain import Domain
from sovc.structures.fields import FLOATS, Field
from sovc.structures.irreps import Irreps
from sovc.support.cache import fetch
from sovc.support.errors import CompilerError, SovcValueError
from sovc.support.processes import scratch_folder
from sovc.targets.c.render import template_folder
from sovc.targets.c.tuning import Tuner, estimate

_SHAPES_THE_CODE = ("structures", "families", "ir", "passes", "planner", "targets", "runtime", "support")
_NO_LIBRARY = "none"


def load_engine(
    domain: Domain,
    request: Request,
    irreps: Irreps,
    value_type: np.dtype,
    effort: str = "estimate",
    compiles: bool = True,
) -> Engine:
    """The domain is planned only if the cache lacks a direction, and then only once."""
    toolchain = find_toolchain() if compiles else None
    if toolchain is None:
        from sovc.runtime.interpreted import InterpretedEngine

        if compiles:
            _warn_once(describe_missing_compiler())
        return InterpretedEngine(_plan(domain, request), irreps, value_type, domain.field)
    key = repr((domain.plan_key, request, value_type.name, effort, toolchain.identity, source_digest()))
    tune = tuner(effort, domain.field)
    kept: list[Planned] = []

    def build(direction: str, folder: Path) -> None:
        planned = kept[0] if kept else _plan(domain, request)
        # The plan is kept for the way back, and let go once that is built.
        kept[:] = [planned] if direction == "forward" else []
        build_library(
            folder, toolchain, planned.direction(direction), value_type, planned.transversals, tune, domain.field
        )

    def load(direction: str) -> Library:
        return fetch("plan", f"{direction} {key}", partial(build, direction), load_library)

    def build_real_input(folder: Path) -> None:
        if (plan := (kept[0] if kept else _plan(domain, request)).real_input) is None:
            (folder / _NO_LIBRARY).touch()
        else:
            build_library(folder, toolchain, plan, np.finfo(value_type).dtype, (), tune)

    real_input = partial(fetch, "plan", f"real input {key}", build_real_input, _load_if_any)
    return NativeEngine(load, domain.size, irreps, domain.weights(irreps) if domain.is_unitary else None, real_input)


def load_transversals(domain: Domain, request: Request) -> list[np.ndarray]:
    def load(folder: Path) -> list[np.ndarray]:
        with np.load(folder / "order.npz") as saved:
            return list(saved.values())

    key = repr((domain.plan_key, request, source_digest()))
    return fetch(
        "order", key, lambda folder: np.savez(folder / "order.npz", *_plan(domain, request).transversals), load
    )


def tuner(effort: str, field: Field = FLOATS) -> Tuner:
    if effort == "estimate":
        return estimate
    if field.is_exact:
        raise SovcValueError("effort='measure' times floating-point code; leave it out with a modulus or exact=True")
    if (toolchain := find_toolchain()) is None:
        raise CompilerError(f"{describe_missing_compiler()}, and measuring needs one to build the schedules it times")
    from sovc.runtime.measuring import measure_tuning

    return partial(measure_tuning, toolchain)


def _load_if_any(folder: Path) -> Library | None:
    return None if (folder / _NO_LIBRARY).exists() else load_library(folder)


def compile_engine(planned: Planned, irreps: Irreps, value_type: np.dtype, field: Field = FLOATS) -> NativeEngine:
    """Compile a given plan, past the cache."""
    if (toolchain := find_toolchain()) is None:
        raise CompilerError(describe_missing_compiler())

    def load(direction: str) -> Library:
        with scratch_folder() as folder:
            build_library(
                folder, toolchain, planned.direction(direction), value_type, planned.transversals, field=field
            )
            return load_library(folder)

    return NativeEngine(load, planned.forward.inputs, irreps, None)


def _plan(domain: Domain, request: Request) -> Planned:
    from sovc.planner.planning import plan_domain

    return plan_domain(domain, request)


@cache
def _warn_once(cause: str) -> None:
    warnings.warn(f"{cause}, so sovc runs its transforms on NumPy, which is far slower", RuntimeWarning, stacklevel=2)


@cache
def source_digest() -> str:
    """Two checkouts of one version may differ, and may share a cache."""
    package = Path(__file__).resolve().parents[1]
    files = sorted(template_folder().glob("*.j2"))
    for name in _SHAPES_THE_CODE:
        files += sorted((package / name).rglob("*.py")) if (package / name).is_dir() else [package / name]
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files if file.exists())).hexdigest()
