"""Loading one direction of a plan: a shared library with its tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sovc.runtime.shared_objects import Functions, ffi
from sovc.targets.c.emitted import LibraryFacts
from sovc.targets.c.render import ELEMENT_TYPES
from sovc.toolchain.libraries import Binary

_BIND = "void fft_bind(const uint32_t *words, const REAL *constants);"
_DECLARATIONS = """
void fft_bind_sweep(size_t number, void *many, const double *scales);
void fft_many(const REAL *in, REAL *out, REAL *work, const double *scales, size_t count, int across_lanes);
int fft_direct(uintptr_t source, uintptr_t target, void *work, const intptr_t *facts);
void fft_phase(int phase, const REAL *in, REAL *out, REAL *work, REAL *scratch, const double *scales,
               size_t part, size_t parts);
"""


@dataclass(frozen=True)
class Library(LibraryFacts):
    """The entry points of templates/library.c.j2."""

    functions: Functions
    transversals: Sequence[np.ndarray]


def load_library(binary: Binary) -> Library:
    functions = load_with_tables(binary.code, binary.words, binary.constants, _DECLARATIONS, binary.facts.dtype)
    for number, sweep in enumerate(map(load_library, binary.sweeps)):
        scales = ffi.NULL if sweep.scales is None else ffi.new("double[]", sweep.scales)
        functions.fft_bind_sweep(number, ffi.cast("void *", sweep.functions.fft_many), scales)
        functions.kept += [sweep, scales]
    return Library(**vars(binary.facts), functions=functions, transversals=binary.transversals)


def load_with_tables(code: bytes, words: np.ndarray, constants: np.ndarray, declarations: str, dtype: str) -> Functions:
    """`REAL` in the declarations stands for the C type of `dtype`."""
    functions = Functions(code, (_BIND + declarations).replace("REAL", ELEMENT_TYPES[dtype]))
    functions.kept += [ffi.from_buffer("uint32_t[]", words), ffi.from_buffer(f"{ELEMENT_TYPES[dtype]}[]", constants)]
    functions.fft_bind(*functions.kept)
    return functions
