"""Loading one direction of a plan: a shared library with its tables."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sovc.runtime.loading import Functions, ffi
from sovc.targets.c.render import ELEMENT_TYPES
from sovc.targets.c.sources import LibraryFacts

_BIND = "void fft_bind(const uint32_t *words, const REAL *constants);"
_BIND_SWEEP = "void fft_bind_sweep(size_t number, void *many, const double *scales);"
_DECLARATIONS = """
void fft_many(const REAL *in, REAL *out, REAL *work, const double *scales, size_t count, int across_lanes);
int fft_direct(uintptr_t source, uintptr_t target, void *work, const intptr_t *facts);
void fft_phase(int phase, const REAL *in, REAL *out, REAL *work, REAL *scratch, const double *scales,
               size_t part, size_t parts);
"""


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
class Library(LibraryFacts):
    """The entry points of templates/library.c.j2."""

    code: Code


def load_library(folder: Path) -> Library:
    settings = json.loads((folder / "library.json").read_text())
    sweeps = [load_library(folder / f"sweep{number}") for number in range(settings.pop("sweeps"))]
    code = Code(folder, "fft", _DECLARATIONS + _BIND_SWEEP * bool(sweeps), settings["dtype"])
    for number, sweep in enumerate(sweeps):
        scales = ffi.NULL if sweep.scales is None else ffi.new("double[]", sweep.scales)
        code.functions.fft_bind_sweep(number, ffi.cast("void *", sweep.code.functions.fft_many), scales)
        code.callees.append((sweep, scales))
    return Library(**settings, code=code)
