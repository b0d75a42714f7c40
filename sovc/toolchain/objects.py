"""Compiling a C file in parts, side by side. A part that another plan has too comes from the cache."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from sovc.support.cache import fetch
from sovc.support.progress import waiting
from sovc.support.resources import count_workers
from sovc.support.threads import run_rounds
from sovc.targets.c.units import split_units
from sovc.toolchain.command import Toolchain

_STRAIGHT_CODE_FOR_GCC = (
    *("-fexpensive-optimizations", "-fno-tree-loop-optimize", "-fno-tree-dominator-opts"),
    *("-fno-tree-pta", "-fno-tree-forwprop", "--param=max-combine-insns=2"),
)
"""With -O1, kernels run as fast as with -O2 and compile in a third of the time. The first flag fuses products."""
_MOST_COMPILERS = 8


def compile_objects(toolchain: Toolchain, source: Path, extra: Sequence[str], is_straight: bool = False) -> list[Path]:
    """Objects beside the source that hold its code between them. Its parts come from the cache if they can."""
    main, units = split_units(source.read_text())
    identity, macros = toolchain.identity, toolchain.macros()
    is_gcc = "__GNUC__" in macros and not macros.keys() & {"__clang__", "__INTEL_COMPILER", "__NVCOMPILER"}
    straight = ("-O1", *_STRAIGHT_CODE_FOR_GCC * is_gcc)
    objects = [source.with_name(f"{source.stem}_{number}.o").absolute() for number in range(1 + len(units))]

    def compile_text(text: str, level: Sequence[str], target: Path) -> bytes:
        (file := target.with_suffix(".c")).write_text(text)
        toolchain.run([*toolchain.all_flags(level), *extra, "-c", file], target)
        return target.read_bytes()

    def make(number: int, _: object) -> None:
        if not number:
            compile_text(main, straight if is_straight else (), objects[0])
            return
        unit = units[number - 1]
        key = repr((identity, straight, extra)) + unit
        code = fetch("object", key, lambda folder: compile_text(unit, straight, folder / "unit.o"), tidy=False)
        objects[number].write_bytes(code)

    longest_first = sorted(range(1, len(objects)), key=lambda number: -len(units[number - 1]))
    threads = min(len(objects), count_workers(-1), _MOST_COMPILERS)
    run_rounds([[partial(make, number) for number in [0, *longest_first]]], [None] * threads)
    return objects


def compile_shared(toolchain: Toolchain, sources: Sequence[Path], library: Path) -> None:
    has_parts = bool(sources) and bool(split_units(sources[0].read_text())[1])
    with waiting("compiling C"):
        objects = compile_objects(toolchain, sources[0], ["-fvisibility=default"]) if has_parts else []
        inputs = [*objects, *sources[has_parts:]]
        toolchain.run([*toolchain.all_flags(), "-fvisibility=default", "-shared", *inputs], library)
