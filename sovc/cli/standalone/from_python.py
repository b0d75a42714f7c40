"""`sovc.compile`: the command of that name, called from Python."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sovc.cli.standalone.outputs import Outputs, compile_files
from sovc.names.problem import resolve
from sovc.support.errors import SovcTypeError, check_choice

_PLAN_OPTIONS = ("chain", "basis", "real", "modulus", "factorization", "dtype", "irreps", "effort", "tolerance")


def compile(
    group: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    style: str = "auto",
    extension: bool = True,
    selftest: bool = False,
    disable_pass: str | Iterable[str] = (),
    force: bool = False,
    **options: Any,
) -> list[Path]:
    """Write a transform as C with its header and Python module, or as a listing, as `sovc compile` does.

    Args:
        group: The group, space or algebra, as in `sovc.plan`.
        output: A path that ends in `.c`, or in `.slp` for a listing. By default it is named after the group.
        style: The form of the C, which is `"auto"`, `"flat"` or `"looped"`.
        extension: Whether to build the Python module, which needs a C compiler.
        selftest: Whether to write `NAME_selftest.c` too.
        disable_pass: The optimisation passes to leave out.
        force: Whether to replace files that sovc did not write for the same group.
        **options: `chain`, `basis`, `real`, `modulus`, `factorization`, `dtype`, `irreps`, `effort` and `tolerance`, as
            in `sovc.plan`.

    Returns:
        The paths of the files that were written. After an error, no file has changed.
    """
    for name in options:
        check_choice("option", name, (*_PLAN_OPTIONS, "style", "extension", "selftest", "disable_pass", "force"))
    if not isinstance(output, str | os.PathLike | None):
        raise SovcTypeError(f"output must be a path, such as 'd5_fft.c', not {output!r}")
    problem = resolve(group, disabled=[disable_pass] if isinstance(disable_pass, str) else disable_pass, **options)
    outputs = Outputs(None if output is None else os.fspath(output), style, extension, selftest, force)
    file = os.fspath(group) if isinstance(group, str | os.PathLike) else "group.json"
    return compile_files(problem, outputs, file)[1]
