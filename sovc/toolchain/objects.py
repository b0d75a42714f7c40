"""Compiling a C file in parts, side by side. A part that another plan has too comes from the cache."""

import os
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from sovc.support.cache import fetch
from sovc.support.progress import waiting
from sovc.support.resources import count_workers
from sovc.support.threads import run_rounds
from sovc.targets.c.units import split_units
from sovc.toolchain.command import OPTIMISATION, Toolchain

_STRAIGHT_CODE_FOR_GCC = (
    *("-fexpensive-optimizations", "-fno-tree-loop-optimize", "-fno-tree-dominator-opts"),
    *("-fno-tree-pta", "-fno-tree-forwprop", "--param=max-combine-insns=2"),
)
"""With -O1, kernels run as fast as with -O2 and compile in a third of the time. The first flag fuses products."""
_MOST_COMPILERS = 8


def compile_objects(toolchain: Toolchain, source: Path, extra: Sequence[str], is_straight: bool = False) -> list[Path]:
    """Objects beside the source that hold its code between them. Its parts come from the cache if they can."""
    main, units = split_units(source.read_text())
    host, identity, macros = toolchain.host_flags(), toolchain.identity, toolchain.macros()
    is_gcc = "__GNUC__" in macros and not macros.keys() & {"__clang__", "__INTEL_COMPILER", "__NVCOMPILER"}
    straight = ("-O1", *_STRAIGHT_CODE_FOR_GCC * is_gcc)
    objects = [source.with_name(f"{source.stem}_{number}.o").absolute() for number in range(1 + len(units))]

    def compile_text(text: str, level: Sequence[str], target: Path) -> None:
        (file := target.with_suffix(".c")).write_text(text)
        flags = (*OPTIMISATION, *level, *host, *toolchain.flags, *toolchain.overrides, *extra)
        toolchain.run_quietly([*flags, "-c", str(file), "-o", str(target)], target)
        file.unlink()

    def make(number: int, _: object) -> None:
        if not number:
            return compile_text(main, straight if is_straight else (), objects[0])
        unit, key = units[number - 1], repr((identity, straight, extra))
        fetch(
            "object",
            key + unit,
            lambda folder: compile_text(unit, straight, folder / "unit.o"),
            lambda folder: shutil.copy(folder / "unit.o", objects[number]),
            tidy=False,
        )

    longest_first = sorted(range(1, len(objects)), key=lambda number: -len(units[number - 1]))
    threads = min(len(objects), count_workers(-1), _MOST_COMPILERS)
    with waiting("compiling C"):
        run_rounds([[partial(make, number) for number in [0, *longest_first]]], [None] * threads)
    return objects


def compile_shared(toolchain: Toolchain, sources: Sequence[Path], library: Path) -> None:
    flags = (
        *OPTIMISATION,
        *toolchain.host_flags(),
        *toolchain.flags,
        *toolchain.overrides,
        "-fvisibility=default",
        "-shared",
    )
    has_parts = bool(sources) and bool(split_units(sources[0].read_text())[1])
    objects = compile_objects(toolchain, sources[0], ["-fvisibility=default"]) if has_parts else []
    inputs = [*objects, *sources[has_parts:]]
    toolchain.run([*flags, *map(os.path.abspath, inputs), "-o", os.path.abspath(library)], library)
    for file in objects:
        file.unlink()
