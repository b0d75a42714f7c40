"""Checking a library that a user's compiler has built, since no list of harmful flags can be complete.

The library holds the function of templates/probe.c.j2. Another process loads it and calls that, because loading a bad
library can end a process, or change its arithmetic for good.
"""

import signal
import sys
from pathlib import Path

from sovc.support.processes import run_command

_SCRIPT = """
import ctypes, os, sys
try:
    print("sovc-probe", ctypes.CDLL(sys.argv[1]).sovc_probe(1234567, 7654321), flush=True)
except (OSError, AttributeError) as error:
    print("sovc-probe", str(error).replace(sys.argv[1] + ": ", ""), flush=True)
os._exit(0)
"""
ARITHMETIC_FAULTS = (
    "the sizes of numbers, or the way that functions are called, are changed",
    "constants are rounded to single precision",
    "arithmetic is reordered, or rounded in another way",
    "NaNs or signed zeros are lost",
    "tiny numbers are flushed to zero in the whole process",
    "long double loses precision in the whole process",
)
_INSTRUMENTS = (b"__gcov_", b"llvm_gcda", b"__llvm_prf", b"__ubsan_", b"__cyg_profile", b"mcount\0", b"__fentry__")


def find_fault(library: Path) -> str | None:
    """What is wrong with a library, in words that can stand as a clause."""
    # Inside another program, Python may have no interpreter to start.
    if not sys.executable or getattr(sys, "frozen", False):
        return None
    try:
        result = run_command([sys.executable, "-I", "-S", "-c", _SCRIPT, str(library)])
    except OSError:
        return None
    verdict = result.stdout.partition("sovc-probe ")[2].partition("\n")[0]
    if verdict.isdigit():
        return ARITHMETIC_FAULTS[int(verdict) - 1] if int(verdict) else None
    if not verdict and "ctypes" in result.stdout:  # This Python was built without it.
        return None
    cause = signal.strsignal(-result.returncode) if result.returncode < 0 else result.stdout.strip().partition("\n")[0]
    return f"sovc cannot load the library ({(verdict or cause or 'it ends the process')[:200]})"


def is_instrumented(library: Path) -> bool:
    """Whether the code calls a profiler or a sanitizer."""
    contents = library.read_bytes()
    return any(name in contents for name in _INSTRUMENTS)
