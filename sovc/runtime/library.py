"""One direction of a plan as a shared library with its tables: building one into a folder, and loading it again."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from sovc.ir.plans import Plan, Sweep
from sovc.runtime.loading import Functions, ffi
from sovc.runtime.toolchain import Toolchain
from sovc.structures.fields import FLOATS, Field
from sovc.targets.c.render import ELEMENT_TYPES
from sovc.targets.c.tuning import Tuner, estimate

_BIND = "void fft_bind(const uint32_t *words, const REAL *constants);"
_BIND_SWEEP = "void fft_bind_sweep(size_t number, void *many, const double *scales);"
_DECLARATIONS = """
void fft_many(const REAL *in, REAL *out, REAL *work, const double *scales, size_t count, int across_lanes);
void fft_phase(int phase, const REAL *in, REAL *out, REAL *work, REAL *scratch, const double *scales,
               size_t part, size_t parts);
"""
_BUILT: WeakKeyDictionary[Sweep, dict[object, tuple[int, dict[str, bytes]]]] = WeakKeyDictionary()
"""The work and the files of each sweep, which may be part of two plans: those for complex and for real input."""


class Code:
    """A shared library that `build_code` wrote, bound to its tables. It is unloaded with this object."""

    def __init__(self, folder: Path, name: str, declarations: str, dtype: str) -> None:
        with np.load(folder / "tables.npz") as archive:
            words, constants, *transversals = (archive[f"arr_{i}"] for i in range(len(archive)))
        self.transversals: list[np.ndarray] = transversals
        self.callees: list[Any] = []
        """What the library points to, and so must stay loaded."""
        self.ffi = ffi
        self.functions = Functions(folder / f"{name}.so", (_BIND + declarations).replace("REAL", ELEMENT_TYPES[dtype]))
        self._tables = (
            self.ffi.from_buffer("uint32_t[]", words),
            self.ffi.from_buffer(f"{ELEMENT_TYPES[dtype]}[]", constants),
        )
        self.functions.fft_bind(*self._tables)


@dataclass(frozen=True)
class Library:
    """The entry points of templates/library.c.j2, and the sizes of `Looped`, in real numbers."""

    code: Code
    dtype: str
    scratch: int
    buffers: int
    lanes: int
    phases: int
    batches: bool
    reads: int
    writes: int
    takes_scales: bool
    """Whether the blocks of its input can be scaled on the way in, by factors given with the call."""
    scales: list[float] | None
    """The factors that the plan itself asks for."""


def build_code(folder: Path, name: str, toolchain: Toolchain, source: str, arrays: Sequence[np.ndarray]) -> None:
    """`arrays` are the words, the constants and then the transversals."""
    (folder / f"{name}.c").write_text(source)
    toolchain.build_library(folder / f"{name}.c", folder / f"{name}.so")
    np.savez(folder / "tables.npz", *arrays)


def build_library(
    folder: Path,
    toolchain: Toolchain,
    plan: Plan,
    value_type: np.dtype,
    transversals: Sequence[np.ndarray] = (),
    tune: Tuner = estimate,
    field: Field = FLOATS,
) -> int:
    """Gives the length of the work array that the library takes."""
    from sovc.targets.c.arithmetic import arithmetic_of
    from sovc.targets.c.composed.emit import Composed
    from sovc.targets.c.factors import split_factors
    from sovc.targets.c.looped import emit_library

    dtype, parts = np.zeros(0, value_type).real.dtype.name, 1 + (value_type.kind == "c")
    arithmetic = arithmetic_of(field)
    sweeps: list[Sweep] = []
    lone, factors = split_factors(plan)
    if isinstance(lone, Sweep) and lone.program.parts == parts:
        source, looped = emit_library(lone, dtype, tune(lone, dtype), arithmetic=arithmetic, factors=factors)
        settings: dict[str, Any] = {
            "takes_scales": factors is None,
            "scales": None if lone.scales is None else lone.scales.tolist(),
        }
    else:
        composed = Composed([plan], parts, dtype, arithmetic)
        sweeps, settings = composed.sweeps, {"takes_scales": False, "scales": None}
        source, looped = composed.library(
            [_build_sweep(folder, toolchain, *each, dtype, tune, field) for each in enumerate(sweeps)]
        )
    tables = looped.variables["words"], arithmetic.table(looped.variables["constants"], dtype)
    build_code(folder, "fft", toolchain, source, [*tables, *transversals])
    settings |= {name: getattr(looped, name) for name in ("scratch", "buffers", "lanes", "phases", "batches")}
    settings |= {"dtype": dtype, "reads": parts * plan.inputs, "writes": parts * plan.outputs, "sweeps": len(sweeps)}
    (folder / "library.json").write_text(json.dumps(settings))
    return looped.work


def _build_sweep(
    parent: Path, toolchain: Toolchain, number: int, sweep: Sweep, dtype: str, tune: Tuner, field: Field
) -> int:
    (folder := parent / f"sweep{number}").mkdir()
    built, key = _BUILT.setdefault(sweep, {}), (toolchain.identity, dtype, tune, field)
    if key in built:
        for name, content in built[key][1].items():
            (folder / name).write_bytes(content)
    else:
        value_type = np.result_type(dtype, np.complex64 if sweep.is_complex else dtype)
        work = build_library(folder, toolchain, sweep, value_type, (), tune, field)
        built[key] = work, {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    return built[key][0]


def load_library(folder: Path) -> Library:
    settings = json.loads((folder / "library.json").read_text())
    sweeps = [load_library(folder / f"sweep{number}") for number in range(settings.pop("sweeps"))]
    code = Code(folder, "fft", _DECLARATIONS + _BIND_SWEEP * bool(sweeps), settings["dtype"])
    for number, sweep in enumerate(sweeps):
        scales = ffi.NULL if sweep.scales is None else ffi.new("double[]", sweep.scales)
        code.functions.fft_bind_sweep(number, ffi.cast("void *", sweep.code.functions.fft_many), scales)
        code.callees.append((sweep, scales))
    return Library(code, **settings)
