"""Writing generated code into a folder as a shared library with its tables. `runtime/library.py` loads it again."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from sovc.targets.c.sources import LibrarySource
from sovc.toolchain.command import Toolchain
from sovc.toolchain.repair import build_shared

_BUILT: WeakKeyDictionary[LibrarySource, dict[str, dict[str, bytes]]] = WeakKeyDictionary()
"""For each toolchain, the files of a sweep that another plan may call too."""


def write_library(
    source: LibrarySource, toolchain: Toolchain, folder: Path, transversals: Sequence[np.ndarray] = ()
) -> None:
    for number, sweep in enumerate(source.sweeps):
        (inner := folder / f"sweep{number}").mkdir()
        built = _BUILT.setdefault(sweep, {})
        if files := built.get(identity := toolchain.identity):
            for name, content in files.items():
                (inner / name).write_bytes(content)
        else:
            write_library(sweep, toolchain, inner)
            built[identity] = {path.name: path.read_bytes() for path in inner.iterdir() if path.is_file()}
    build_code(folder, "fft", toolchain, source.text, [source.words, source.constants, *transversals])
    (folder / "library.json").write_text(json.dumps(asdict(source.facts) | {"sweeps": len(source.sweeps)}))


def build_code(folder: Path, name: str, toolchain: Toolchain, text: str, arrays: Sequence[np.ndarray]) -> None:
    """`arrays` are the words, the constants and then the transversals."""
    (folder / f"{name}.c").write_text(text)
    build_shared(toolchain, folder / f"{name}.c", folder / f"{name}.so")
    np.savez(folder / "tables.npz", *arrays)
