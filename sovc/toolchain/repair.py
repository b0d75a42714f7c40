"""Building a sound library with whatever `CC` and `CFLAGS` choose.

A flag is judged by its effect. Those that spoil a library are found by trial and left out, with a warning. A system
compiler with no flags of the user's is trusted, and needs no trial.
"""

import re
import shlex
import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from sovc.support.errors import CompilerError
from sovc.support.processes import scratch_folder
from sovc.targets.c.render import render
from sovc.toolchain.command import SYSTEM_NAMES, TARGET_FLAG, Toolchain, warn
from sovc.toolchain.inspection import ARITHMETIC_FAULTS, find_fault, is_instrumented
from sovc.toolchain.objects import compile_shared

Product = TypeVar("Product")

_STRICT = ("-fno-fast-math", "-fno-unsafe-math-optimizations", "-ffp-contract=fast")


def build_shared(toolchain: Toolchain, text: str, folder: Path) -> bytes:
    """Compile C, in a scratch folder, to a shared library that is sure to load and to keep to IEEE arithmetic."""
    source, library = folder / "fft.c", folder / "fft.so"
    source.write_text(text)
    if toolchain.is_trusted:
        compile_shared(toolchain, [source], library)
        return library.read_bytes()
    failure: CompilerError | None = None
    # Macros show the commonest faults before a long compilation is spent on them.
    if not _foreign_features(toolchain) and "__FAST_MATH__" not in toolchain.macros():
        try:
            if _build_and_inspect(toolchain, [source], library) is None:
                return library.read_bytes()
        except CompilerError as error:
            failure = error
    fault = attempt(toolchain, lambda safe: _build_and_inspect(safe, [source], library), failure)
    if fault is not None:
        raise CompilerError(f"with {shlex.join(toolchain.command)}, {fault}")
    return library.read_bytes()


def attempt(
    toolchain: Toolchain, build: Callable[[Toolchain], Product], failure: CompilerError | None = None
) -> Product:
    """Build with the harmless flags, and if that fails, with none. `failure` is that of a build with all."""
    if toolchain.is_trusted:
        return build(toolchain)
    try:
        safe, complaints = _repair(toolchain, toolchain.identity)
    except CompilerError as error:
        raise failure or error from None
    try:
        if failure is not None and safe == toolchain:
            raise failure
        product = build(safe)
    except CompilerError as error:
        if not safe.flags or not set(safe.flags) <= set(toolchain.flags):
            raise
        try:
            product = build(replace(safe, flags=()))
        except CompilerError:
            raise error from None
        complaints = (f"sovc leaves out {shlex.join(toolchain.flags)}, with which its code does not compile",)
    for complaint in complaints:
        warn(complaint)
    return product


def _build_and_inspect(toolchain: Toolchain, sources: Sequence[Path], library: Path) -> str | None:
    """Compile the sources with the probe, and return the library's fault."""
    probe = library.with_name(f"{library.stem}_probe.c")
    probe.write_text(render("probe.c.j2"))
    compile_shared(toolchain, [*sources, probe], library)
    fault = find_fault(library)
    if sources and fault is None and is_instrumented(library):
        warn("CC or CFLAGS adds a profiler or a sanitizer, which slows the transforms down")
    return fault


def _trial(toolchain: Toolchain, folder: Path) -> str | None:
    """The fault of a library that holds only the probe."""
    if foreign := _foreign_features(toolchain):
        return f"the code needs {foreign[0]}, which this CPU lacks"
    here = [flag for flag in toolchain.flags if not (toolchain.portable and TARGET_FLAG.match(flag))]
    try:
        return _build_and_inspect(replace(toolchain, flags=tuple(here)), [], folder / "trial.so")
    except CompilerError:
        return "a shared library cannot be built"


def _foreign_features(toolchain: Toolchain) -> list[str]:
    native = replace(toolchain, flags=())
    if toolchain.portable or not toolchain.flags or not native.host_flags():
        return []
    present = native.features()
    return [feature for feature in toolchain.features() if feature not in present]


@lru_cache(maxsize=16)
def _repair(toolchain: Toolchain, _identity: str) -> tuple[Toolchain, tuple[str, ...]]:
    """The nearest toolchain that builds sound libraries, and what to tell the user about it."""
    with scratch_folder() as folder:
        if _trial(toolchain, folder) is None:
            return toolchain, ()
        # Flags with which no program at all can be built are a mistake, and the compiler's message names it.
        (folder / "main.c").write_text("int main(void) { return 0; }\n")
        toolchain.run([*toolchain.flags, "-w", folder / "main.c"], folder / "main")
        safe = replace(toolchain, flags=())
        if (fault := _trial(safe, folder)) is not None:
            return _replace_compiler(safe, fault, folder)
        complaints = []
        for option in _options(toolchain.flags):
            candidate = replace(safe, flags=(*safe.flags, *option))
            if (fault := _trial(candidate, folder)) is None:
                safe = candidate
            else:
                complaints.append(f"sovc leaves out {shlex.join(option)} from CC and CFLAGS, because with it {fault}")
        return safe, tuple(complaints)


def _replace_compiler(toolchain: Toolchain, fault: str, folder: Path) -> tuple[Toolchain, tuple[str, ...]]:
    """For a compiler, or a script around one, whose own defaults are at fault."""
    problem = f"with {shlex.join(toolchain.command)}, {fault}"
    if fault in ARITHMETIC_FAULTS or "undefined symbol" in fault:  # A C++ compiler renames the functions.
        others = [replace(toolchain, command=(path,)) for name in SYSTEM_NAMES if (path := shutil.which(name))]
        for other in replace(toolchain, flags=_STRICT), *others:
            if _trial(other, folder) is None:
                return other, (f"{problem}, so sovc compiles with {shlex.join((*other.command, *other.flags))}",)
    raise CompilerError(problem)


def _options(flags: Sequence[str]) -> list[list[str]]:
    """The flags, each with its arguments."""
    options: list[list[str]] = []
    for flag in flags:
        if options and (not flag.startswith(("-", "@")) or re.fullmatch(r"-X[a-z]+|-mllvm", options[-1][-1])):
            options[-1].append(flag)
        else:
            options.append([flag])
    return options
