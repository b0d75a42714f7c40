"""A C compiler with its flags: what identifies it, what it targets, and how to run it."""

import contextlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from sovc.support.cache import digest
from sovc.support.errors import CompilerError
from sovc.support.processes import run_command

OPTIMISATION = ("-O2", "-ffp-contract=fast")
"""Products may fuse with adds, and nothing else is reordered."""
OVERRIDES = ("-fPIC", "-w")
"""These follow the user's flags, which may ask for a program's kind of code, or make errors of warnings."""
TARGET_FLAG = re.compile(r"-m(arch=|cpu=|avx|fma|bmi|sse[34]|ssse)")
_HOST_FLAGS = ("-march=native", "-mcpu=native")
SYSTEM_NAMES = ("cc", "gcc", "clang")
_HIDDEN_OPTIONS = ("CCC_OVERRIDE_OPTIONS", "GCC_EXEC_PREFIX", "COMPILER_PATH")
_X86_FEATURES = (
    *("ssse3", "sse4.1", "sse4.2", "popcnt", "sse4a", "avx", "fma", "fma4", "xop", "bmi", "bmi2", "avx2"),
    *("avx512f", "avx512vl", "avx512dq", "avx512bw", "avx512cd", "avx512vbmi"),
)
"""Those that a compiler might use in this code, as `__builtin_cpu_supports` spells them."""


@dataclass(frozen=True)
class Toolchain:
    command: tuple[str, ...]
    flags: tuple[str, ...]
    portable: bool = False
    """Whether the product may be meant for another CPU."""

    @property
    def identity(self) -> str:
        """Changes with the compiler, also one behind a launcher, with its flags and with the CPU."""
        effects = "" if self.is_trusted else digest(*sorted(map(" ".join, self.macros().items())))
        return repr((self.command, self._files(), effects, OPTIMISATION, self.flags, OVERRIDES, describe_cpu()))

    @property
    def is_trusted(self) -> bool:
        """Whether this is GCC or Clang itself, with nothing added."""
        if self.flags or len(self.command) > 1 or any(map(os.environ.get, _HIDDEN_OPTIONS)):
            return False
        path = os.path.realpath(self.command[0])
        if not re.fullmatch(r"(.*-)?(cc|gcc|clang)(-[0-9.]+)?", os.path.basename(path)):
            return False
        with contextlib.suppress(OSError), open(path, "rb") as program:
            return program.read(4) == b"\x7fELF"
        return False

    @property
    def level(self) -> str:
        """The level of optimisation that takes effect."""
        return [flag for flag in (*OPTIMISATION, *self.flags) if flag.startswith("-O")][-1]

    def all_flags(self, level: Sequence[str] = ()) -> tuple[str, ...]:
        """sovc's flags around the user's. `level` replaces sovc's usual level of optimisation."""
        # Unoptimised, Clang fuses a product in one copy of a loop and not in the next, so `workers` would show.
        contraction = ("-ffp-contract=off",) if self.level == "-O0" else ()
        return (*OPTIMISATION, *level, *self.host_flags(), *self.flags, *OVERRIDES, *contraction)

    def host_flags(self) -> tuple[str, ...]:
        """The flag that targets this CPU, unless the user chose a target."""
        if any(flag.startswith(("-march=", "-mcpu=")) for flag in self.flags):
            return ()
        return _host_flags(self.command, self._files())

    def macros(self) -> dict[str, str]:
        """What the preprocessor defines, which tells the compiler's version and its target. Empty if it fails."""
        return _macros((*self.command, *OPTIMISATION, *self.host_flags(), *self.flags), self._files())

    def features(self) -> list[str]:
        """The extensions of x86 that the code may use."""
        macros = self.macros()
        return [feature for feature in _X86_FEATURES if f"__{feature.upper().replace('.', '_')}__" in macros]

    def run(self, arguments: Sequence[str | Path], product: Path) -> None:
        """Run the compiler, which must write `product`. Paths are absolute, so that none reads as a flag."""
        command = [*self.command, *map(str, arguments), "-o", str(product)]
        product.unlink(missing_ok=True)
        result = _execute(command)
        if result.returncode or not product.is_file():
            message = "\n".join(result.stdout.strip().splitlines()[:30]) or "(it printed nothing)"
            outcome = f"failed with status {result.returncode}" if result.returncode else "wrote no output"
            raise CompilerError(f"the C compiler {outcome}:\n  {shlex.join(command)}\n{message}")

    def _files(self) -> str:
        """The sizes and dates of the programs and files that the command names."""
        words = [re.sub(r"^(@|-include|-imacros|-[-a-z]+=)", "", flag) for flag in self.flags]
        paths = [shutil.which(word) or word for word in self.command] + [word for word in words if word[:1] != "-"]
        found: list[object] = [os.environ.get(name) for name in _HIDDEN_OPTIONS]
        for path in filter(os.path.isfile, paths):
            status = os.stat(path)
            found.append((os.path.abspath(path), status.st_size, status.st_mtime_ns))
        return repr(found)


def warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=1)


def _execute(command: Sequence[str]) -> "subprocess.CompletedProcess[str]":
    try:
        return run_command(command)
    except OSError as error:
        raise CompilerError(f"cannot run the C compiler:\n  {shlex.join(command)}\n{error}") from None


@lru_cache(maxsize=64)
def _host_flags(command: tuple[str, ...], _files: str) -> tuple[str, ...]:
    for flag in _HOST_FLAGS:
        if _execute([*command, flag, "-Werror", "-E", "-x", "c", os.devnull]).returncode == 0:
            return (flag,)
    return ()


@lru_cache(maxsize=64)
def _macros(command: tuple[str, ...], _files: str) -> dict[str, str]:
    result = _execute([*command, "-w", "-dM", "-E", "-x", "c", os.devnull])
    return {} if result.returncode else dict(re.findall(r"^#define (\S+) ?(.*)$", result.stdout, re.MULTILINE))


@cache
def describe_cpu() -> str:
    try:
        with open("/proc/cpuinfo") as info:
            first_core = info.read(1 << 14).partition("\n\n")[0].splitlines()
        features = [
            line for line in first_core if line.startswith(("model name", "flags", "Features", "CPU part", "isa"))
        ]
    except OSError:
        features = []
    # Where the features cannot be read, a library serves only the machine that built it.
    return repr((platform.system(), platform.machine(), platform.libc_ver(), features or platform.node()))
