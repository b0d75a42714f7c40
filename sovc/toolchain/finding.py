"""Finding the C compiler that `CC` and `CFLAGS` choose. Flags that slow the code down are obeyed, with a warning."""

import os
import shlex
import shutil

from sovc.support.errors import CompilerError
from sovc.toolchain.command import SYSTEM_NAMES, Toolchain, describe_cpu, warn

_CONDA_TARGET = ("-march=nocona", "-mtune=haswell")
"""conda's compilers export these, for packages that must run anywhere. A plan is built for the CPU that it runs on."""
_VECTOR_BITS = {"__AVX512F__": 512, "__AVX__": 256, "__SSE2__": 128, "__aarch64__": 128}


def find_toolchain(portable: bool = False) -> Toolchain | None:
    """The compiler, or None if there is none. Warns of flags that slow the code down."""
    chosen = _split("CC")
    for words in [chosen] if chosen else [[name] for name in SYSTEM_NAMES]:
        if path := shutil.which(words[0]):
            length = next((i for i, word in enumerate(words) if word.startswith(("-", "@"))), len(words))
            if any(shutil.which(word) for word in words[length:]):  # They are a launcher's own options.
                length = 1 + max(i for i, word in enumerate(words) if shutil.which(word))
            flags = (*words[length:], *_split("CFLAGS"))
            if _CONDA_TARGET[0] in flags and not portable:
                flags = tuple(flag for flag in flags if flag not in _CONDA_TARGET)
            toolchain = Toolchain((os.path.abspath(path), *words[1:length]), flags, portable)
            if not toolchain.is_trusted:
                _warn_of_slow_code(toolchain)
            return toolchain
    return None


def require_toolchain(need: str, portable: bool = False) -> Toolchain:
    """The compiler, or an error that goes on to say what needs it."""
    if (toolchain := find_toolchain(portable)) is None:
        raise CompilerError(f"{describe_missing_compiler()}, and {need}")
    return toolchain


def describe_missing_compiler() -> str:
    chosen = os.environ.get("CC", "").strip()
    return f"the C compiler CC={chosen} was not found" if chosen else "no C compiler was found (cc, gcc or clang)"


def _warn_of_slow_code(toolchain: Toolchain) -> None:
    if not (macros := toolchain.macros()):
        return
    chosen = shlex.join(toolchain.flags) or shlex.join(toolchain.command)
    if "__OPTIMIZE__" not in macros or "__OPTIMIZE_SIZE__" in macros or toolchain.level in ("-O", "-O1", "-Og"):
        warn(f"with {chosen} from CC and CFLAGS, the transforms are not fully optimised, and run more slowly")
    used = max((bits for name, bits in _VECTOR_BITS.items() if name in macros and "__GNUC__" in macros), default=0)
    features = describe_cpu().replace("'", " ").split()
    present = 512 if "avx512f" in features else 256 if "avx" in features else 128 if "sse2" in features else 0
    if used < present:
        vectors = f"vectors of {used} bits" if used else "no vectors"
        warn(f"with {chosen} from CC and CFLAGS, the transforms use {vectors}, where this CPU has {present} bits")


def _split(variable: str) -> list[str]:
    try:
        return shlex.split(os.environ.get(variable, ""))
    except ValueError as error:
        raise CompilerError(f"cannot read the variable {variable}: {str(error).lower()}") from None
