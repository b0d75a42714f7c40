"""Generated code as a shared library with its tables. The cache keeps these, and `runtime/library.py` loads them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sovc.targets.c.emitted import LibraryFacts, LibrarySource
from sovc.toolchain.command import Toolchain


class Binary(NamedTuple):
    """A `LibrarySource` with machine code in place of its text."""

    code: bytes
    words: np.ndarray
    constants: np.ndarray
    facts: LibraryFacts
    sweeps: list["Binary"]
    transversals: Sequence[np.ndarray] = ()
    """Those that define the order in which the code reads its points, if that is the coset order."""

    def __str__(self) -> str:
        return f"{len(self.code):,} bytes of machine code"


_BUILT: WeakKeyDictionary[LibrarySource, dict[str, Binary]] = WeakKeyDictionary()
"""By toolchain. A sweep may be part of two plans."""


def build_binary(source: LibrarySource, toolchain: Toolchain, folder: Path) -> Binary:
    from sovc.toolchain.repair import build_shared  # A plan from the cache needs only the record above.

    built = _BUILT.setdefault(source, {})
    if (identity := toolchain.identity) not in built:
        sweeps = [build_binary(sweep, toolchain, folder) for sweep in source.sweeps]
        code = build_shared(toolchain, source.text, folder)
        built[identity] = Binary(code, source.words, source.constants, source.facts, sweeps)
    return built[identity]
