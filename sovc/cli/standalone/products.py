"""From the options of `sovc compile` to its files. Every refusal that needs no program comes before planning."""

import contextlib
import os
import re
import shlex
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from sovc.cli.standalone.extension import build_extension, extensions_of, require_toolchain
from sovc.cli.standalone.module import check_module_path, is_stale, write_module
from sovc.cli.standalone.selftest import write_selftest
from sovc.families.registry import resolve
from sovc.passes.pipeline import check_pass_names
from sovc.planner.planned import Solution
from sovc.planner.planning import solve
from sovc.runtime.engines import tuner
from sovc.runtime.executor import Executor
from sovc.structures.domain import Choices, Domain
from sovc.structures.limits import check_points
from sovc.support.errors import SovcValueError
from sovc.support.files import check_writable, write_together
from sovc.targets.c.emit import Emitted, check_style, emit_c
from sovc.targets.c.render import check_prefix
from sovc.targets.listing import check_listing, listing
from sovc.transform import Transform

_STDINT_NAME = re.compile(r"U?INT(_FAST|_LEAST)?(8|16|32|64|MAX|PTR)|PTRDIFF|SIG_ATOMIC|WCHAR|WINT", re.IGNORECASE)
"""<stdint.h> has macros that start with these, and end as the generated ones do."""


@dataclass(frozen=True)
class Request:
    """The command's options. Without an `output`, the files are named after the group."""

    group: str
    output: str | None = None
    factorization: str = "best"
    dtype: str = "float64"
    style: str = "auto"
    irreps: Sequence[Any] | None = None
    disabled: Sequence[str] = ()
    extension: bool = True
    selftest: bool = False
    effort: str = "estimate"
    choices: Choices = Choices()  # noqa: RUF009


class Products(NamedTuple):
    solution: Solution
    files: list[Path]


def compile_files(request: Request) -> Products:
    """Write all of the files, or leave everything as it was."""
    check_pass_names(request.disabled)
    if request.output is not None:
        _check_output(request, request.output)
    domain = resolve(request.group, **request.choices._asdict())
    domain.check_precision(request.dtype)
    output = Path(request.output or re.sub(r"[\W_]+", "_", f"{domain.name}_fft").strip("_").lower() + ".c")
    if request.output is None:
        _check_output(request, str(output))
    check_points(domain)
    is_listing = output.suffix == ".slp"
    if is_listing:
        # Any whole transform near the limit takes well over two operations a point.
        check_listing(domain, 0 if request.irreps else 2 * domain.size)
    else:
        check_style(domain, request.style)
    command = _canonical_command(request, domain, output)
    solution = solve(domain, request.factorization, request.irreps, request.disabled)
    if is_listing:
        write_together({output: "".join(listing(solution, command))})
        return Products(solution, [output])
    return Products(solution, _write_c(request, solution, output, command))


def _check_output(request: Request, name: str) -> None:
    check_writable(name)
    output = Path(name)
    if output.suffix == ".slp":
        if request.selftest or request.style != "auto" or request.effort != "estimate":
            raise SovcValueError(
                "--effort, --selftest and --style are for C, and a .slp file is a listing; name a .c file"
            )
        return
    if output.suffix != ".c":
        raise SovcValueError(f"cannot tell what to write to {name}: end the name with .c for C or .slp for a listing")
    check_prefix(output.stem)
    tuner(request.effort)
    if _STDINT_NAME.fullmatch(output.stem):
        raise SovcValueError(f"the stem {output.stem!r} would give macros that <stdint.h> defines; choose another")
    check_writable(output.with_suffix(".h"))
    if request.selftest:
        check_writable(_selftest_path(output))
    if request.extension:
        check_writable(output.with_suffix(".py"))
        check_module_path(output.with_suffix(".py"))
        require_toolchain()


def _selftest_path(output: Path) -> Path:
    return output.with_name(f"{output.stem}_selftest.c")


def _canonical_command(request: Request, domain: Domain, output: Path) -> str:
    """The options that shape the code, spelt one way and with no folders."""
    group = domain.recipe if isinstance(domain.recipe, str) else os.path.basename(request.group)
    words = ["sovc", "compile", "--group", group]
    for option, value in request.choices.changed().items():
        words += [f"--{option}"] if value is True else [f"--{option}", str(value)]
    for option in ("factorization", "dtype", "style", "effort"):
        if (value := getattr(request, option)) != getattr(Request, option):
            words += [f"--{option}", value]
    if request.irreps is not None:
        irreps = domain.blocks(domain.find_labels(request.irreps))
        words += ["--irreps", *(repr(irrep.label).replace(" ", "") for irrep in irreps)]
    if request.disabled:
        words += ["--disable-pass", ",".join(sorted(set(request.disabled)))]
    return shlex.join([*words, "-o", output.name])


def _write_c(request: Request, solution: Solution, output: Path, command: str) -> list[Path]:
    stem, module, dtype = output.stem, output.with_suffix(".py"), request.dtype
    emitted = emit_c(solution, dtype, request.style, stem, command, tuner(request.effort, solution.domain.field))
    dtype = emitted.dtype
    files: dict[Path, str | bytes] = {output: emitted.source, output.with_suffix(".h"): emitted.header}
    if request.selftest:
        files[_selftest_path(output)] = write_selftest(solution, dtype, stem, command)
    if request.extension:
        extension = build_extension(require_toolchain(), emitted, solution, dtype, stem)
        basis_id = Transform(
            Executor(solution.domain, request.choices, request.factorization, request.dtype, request.irreps, "default")
        ).basis_id
        # The module looks for the extension beside its real file, and comes last so that it always finds it.
        folder = module.resolve().parent if module.is_symlink() else module.parent
        files[folder / extension.file_name] = extension.data
        files[module] = write_module(solution, dtype, emitted, command, basis_id, extension.name)
        # Python would trust old bytecode if the module kept its size and was rewritten within a second.
        leftovers = {*extensions_of(folder, stem), *module.parent.glob(f"__pycache__/{stem}.*.pyc")} - set(files)
    else:
        leftovers = set()
    stale = _stale_companions(request, output, emitted)
    write_together(files)
    for path in leftovers:
        with contextlib.suppress(OSError):
            path.unlink()
    for message in stale:
        warnings.warn(message, stacklevel=1)
    return list(files)


def _stale_companions(request: Request, output: Path, emitted: Emitted) -> list[str]:
    """Warnings about the files of an earlier run that this one does not replace."""
    messages = []
    module, selftest = output.with_suffix(".py"), _selftest_path(output)
    if not request.extension and is_stale(module, emitted):
        messages.append(f"the module {module} is stale: delete it, or compile again without --no-extension")
    changed = not output.is_file() or output.read_bytes() != emitted.source.encode()
    if not request.selftest and selftest.is_file() and changed:
        messages.append(f"{selftest} was written for an earlier {output.name}; --selftest renews it")
    return messages
