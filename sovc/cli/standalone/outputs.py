"""From the options of `sovc compile` or `sovc.compile` to the files. Refusals come before planning where they can."""

import contextlib
import os
import re
import shlex
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sovc.cli.standalone.cffi_build import build_extension, extension_toolchain, extensions_of
from sovc.cli.standalone.module import check_module_path, is_stale, write_module
from sovc.cli.standalone.selftest import write_selftest
from sovc.compiler import lower_file, solve
from sovc.names.problem import Problem, resolve
from sovc.planner.planned import Solution
from sovc.runtime.cached_engines import tuner
from sovc.runtime.executor import checked_executor
from sovc.structures.limits import check_points
from sovc.support.errors import SovcTypeError, SovcValueError, check_choice
from sovc.support.files import check_output, check_writable, write_together
from sovc.targets.c.emit import check_style
from sovc.targets.c.emitted import Emitted
from sovc.targets.c.render import check_prefix, comment_text
from sovc.targets.listing import check_listing, comment_line, listing

_PLAN_OPTIONS = ("chain", "basis", "real", "modulus", "factorization", "dtype", "irreps", "effort", "tolerance")
_STDINT_NAME = re.compile(r"U?INT(_FAST|_LEAST)?(8|16|32|64|MAX|PTR)|PTRDIFF|SIG_ATOMIC|WCHAR|WINT", re.IGNORECASE)
"""<stdint.h> has macros that start with these, and end as the generated ones do."""


@dataclass(frozen=True)
class Outputs:
    """The files that the command is to write. Without a `path`, they are named after the group."""

    path: str | None = None
    style: str = "auto"
    extension: bool = True
    selftest: bool = False
    force: bool = False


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


def compile_files(problem: Problem, outputs: Outputs, group: str = "") -> tuple[Solution, list[Path]]:
    """Write all of the files, or leave everything as it was. `group` is the path of the group file, if there is one."""
    domain = problem.domain
    name = re.sub(r"[\W_]+", "_", f"{domain.name}_fft").strip("_").lower() + ".c"
    _check_output(problem, outputs, name := name if outputs.path is None else outputs.path)
    output = Path(name)
    command = _canonical_command(problem, outputs.style, group, output)
    _check_replacing(problem, outputs, output, command)
    check_points(domain)
    is_listing = output.suffix == ".slp"
    if is_listing:
        # Any whole transform near the limit takes well over two operations a point.
        check_listing(domain, 0 if problem.labels else 2 * domain.size)
    else:
        check_style(domain, outputs.style)
    checked_executor(problem)
    solution = solve(problem)
    if is_listing:
        write_together({output: "".join(listing(solution, command))})
        return solution, [output]
    return solution, _write_c(problem, outputs, solution, output, command)


def _check_output(problem: Problem, outputs: Outputs, name: str) -> None:
    check_writable(name)
    output = Path(name)
    if output.suffix == ".slp":
        if outputs.selftest or outputs.style != "auto" or problem.effort != "estimate":
            raise SovcValueError(
                "--effort, --selftest and --style are for C, and a .slp file is a listing; name a .c file"
            )
        return
    if output.suffix != ".c":
        raise SovcValueError(f"cannot tell what to write to {name}: end the name with .c for C or .slp for a listing")
    check_prefix(output.stem)
    tuner(problem.effort)
    if _STDINT_NAME.fullmatch(output.stem):
        raise SovcValueError(f"the stem {output.stem!r} would give macros that <stdint.h> defines; choose another")
    if outputs.extension:
        check_module_path(output.with_suffix(".py"))
        extension_toolchain()


def _check_replacing(problem: Problem, outputs: Outputs, output: Path, command: str) -> None:
    """The files of every release quote their command, which starts with the group."""
    start, is_listing = shlex.join(shlex.split(command)[:4]), output.suffix == ".slp"
    mark = comment_line(f"format 1: {start} ")[2:-1] if is_listing else f"Command: {comment_text(start)} "
    wanted = {output: True}
    if not is_listing:
        wanted |= {output.with_suffix(".h"): True, output.with_suffix(".py"): outputs.extension}
        wanted[_selftest_path(output)] = outputs.selftest
    for path in filter(wanted.get, wanted):
        check_output(path, _unnamed_mark(problem) or mark, outputs.force)


def _unnamed_mark(problem: Problem) -> str:
    """A comment that ends the command. Group files may share a name and an order, but not a basis."""
    return "" if isinstance(problem.domain.recipe, str) else f" # {replace(problem, labels=None).basis_id()}"


def _selftest_path(output: Path) -> Path:
    return output.with_name(f"{output.stem}_selftest.c")


def _canonical_command(problem: Problem, style: str, group: str, output: Path) -> str:
    """The options that shape the code, spelt one way and with no folders."""
    recipe = problem.domain.recipe
    words = ["sovc", "compile", "--group", recipe if isinstance(recipe, str) else os.path.basename(group)]
    given = problem.choices.changed() | {"factorization": problem.factorization, "dtype": problem.dtype.name}
    for option, value in (given | {"style": style, "effort": problem.effort}).items():
        if value not in ("best", "float64", "auto", "estimate"):
            words += [f"--{option}"] if value is True else [f"--{option}", str(value)]
    if problem.labels is not None:
        words += ["--irreps", *(repr(label).replace(" ", "") for label in problem.labels)]
    if problem.disabled:
        words += ["--disable-pass", ",".join(problem.disabled)]
    return shlex.join([*words, "-o", output.name]) + _unnamed_mark(problem)


def _write_c(problem: Problem, outputs: Outputs, solution: Solution, output: Path, command: str) -> list[Path]:
    stem, module = output.stem, output.with_suffix(".py")
    emitted = lower_file(problem, solution, outputs.style, stem, command, tuner(problem.effort))
    leftovers: set[Path] = set()
    files: dict[Path, str | bytes] = {output: emitted.source, output.with_suffix(".h"): emitted.header}
    if outputs.selftest:
        files[_selftest_path(output)] = write_selftest(solution, emitted.dtype, stem, command)
    if outputs.extension:
        extension, binary = build_extension(emitted, solution, stem)
        # The module looks for the extension beside its real file, and comes last so that it always finds it.
        folder = module.resolve().parent if module.is_symlink() else module.parent
        files[folder / extension] = binary
        files[module] = write_module(solution, emitted, command, problem.basis_id(), extension.partition(".")[0])
        # Python would trust old bytecode if the module kept its size and was rewritten within a second.
        leftovers = {*extensions_of(folder, stem), *module.parent.glob(f"__pycache__/{stem}.*.pyc")} - set(files)
    stale = _stale_companions(outputs, output, emitted)
    write_together(files)
    for path in leftovers:
        with contextlib.suppress(OSError):
            path.unlink()
    for message in stale:
        warnings.warn(message, stacklevel=1)
    return list(files)


def _stale_companions(outputs: Outputs, output: Path, emitted: Emitted) -> list[str]:
    """Warnings about the files of an earlier run that this one does not replace."""
    messages = []
    module, selftest = output.with_suffix(".py"), _selftest_path(output)
    if not outputs.extension and is_stale(module, emitted):
        messages.append(f"the module {module} is stale: delete it, or compile again without --no-extension")
    changed = not output.is_file() or output.read_bytes() != emitted.source.encode()
    if not outputs.selftest and selftest.is_file() and changed:
        messages.append(f"{selftest} was written for an earlier {output.name}; --selftest renews it")
    return messages
