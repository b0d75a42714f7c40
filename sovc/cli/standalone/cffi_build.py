"""Building the extension: the C file becomes an object for this CPU, which is linked with a wrapper from cffi."""

import hashlib
import re
import sys
import sysconfig
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from sovc.planner.planned import Solution
from sovc.support.errors import CompilerError
from sovc.support.forks import delaying_forks
from sovc.support.processes import scratch_folder
from sovc.support.progress import waiting
from sovc.targets.c.emitted import Emitted
from sovc.targets.c.render import ELEMENT_TYPES, render
from sovc.toolchain.command import OVERRIDES, TARGET_FLAG, Toolchain
from sovc.toolchain.finding import require_toolchain
from sovc.toolchain.objects import compile_objects
from sovc.toolchain.repair import attempt

_DECLARATIONS = """
const char *sovc_missing_feature(void);
int sovc_direct(uintptr_t source, uintptr_t target, void *work, const intptr_t *facts);
void sovc_many(int inverse, const void *in, void *out, void *work, size_t count);
"""
_WAY_OUT = "--no-extension writes the C file and its header alone"


def extension_toolchain() -> Toolchain:
    toolchain = require_toolchain(f"the Python module needs one; {_WAY_OUT}", portable=True)
    if not (header := Path(sysconfig.get_path("include"), "Python.h")).is_file():
        raise CompilerError(f"the Python module needs {header} (on Debian, from python3-dev); {_WAY_OUT}")
    return toolchain


def extensions_of(folder: Path, stem: str) -> list[Path]:
    """The extensions that have been built for a stem."""
    named = re.compile(rf"_{stem}_[0-9a-f]{{12}}\.(.*\.)?so")
    return [path for path in folder.glob(f"_{stem}_*") if named.fullmatch(path.name)]


def build_extension(emitted: Emitted, solution: Solution, stem: str) -> tuple[str, bytes]:
    """The name of the extension's file, and its contents."""
    with waiting("building the module"):
        return attempt(extension_toolchain(), lambda safe: _build(safe, emitted, solution, stem))


def _build(toolchain: Toolchain, emitted: Emitted, solution: Solution, stem: str) -> tuple[str, bytes]:
    # A process never loads a file name twice, so a new build needs a new name for `importlib.reload` to see it.
    name = f"_{stem}_{hashlib.sha256((toolchain.identity + emitted.source).encode()).hexdigest()[:12]}"
    with scratch_folder() as folder:
        (source := folder / f"{stem}.c").write_text(emitted.source)
        objects = compile_objects(toolchain, source, ["-fvisibility=hidden"], is_straight=emitted.style == "flat")

        entry_points = render(
            "extension.c.j2",
            prefix=stem,
            c_type=ELEMENT_TYPES[emitted.dtype],
            program=solution,
            features=toolchain.features(),
            has_batches=emitted.style != "flat",
        )
        # `ffi.compile` would use the flags that Python was built with, and `ffi.emit_c_code` prints a message.
        with delaying_forks():
            from cffi import FFI, recompiler

            (ffi := FFI()).cdef(_DECLARATIONS)
            recompiler.make_c_source(ffi, name, entry_points, str(wrapper := folder / f"{name}.c"))
        # The wrapper is for any CPU, so that it can say when the transform would not run.
        flags = [flag for flag in toolchain.flags if not TARGET_FLAG.match(flag)]
        flags += ["-O1", "-DNDEBUG", *OVERRIDES, "-fvisibility=default"]
        flags += [f"-I{sysconfig.get_path(kind)}" for kind in ("include", "platinclude")]
        flags += ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]
        # cffi keeps to Python's stable interface, except in a build without the GIL.
        suffix = EXTENSION_SUFFIXES[0] if sysconfig.get_config_var("Py_GIL_DISABLED") else ".abi3.so"
        toolchain.run([*flags, wrapper, *objects], built := folder / (name + suffix))
        return built.name, built.read_bytes()
