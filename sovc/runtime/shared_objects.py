"""Loading a shared library and calling its functions.

cffi's `FFI` class is not used. It remembers every library that it opens, takes locks that a forked child can inherit,
and needs a C parser. The compiled FFI, which cffi's generated modules use, does none of that.
"""

import _ctypes
import ctypes
import re
import weakref
from typing import Any

import _cffi_backend

from sovc.support.cache import cache_root, fetch
from sovc.support.errors import CompilerError
from sovc.support.processes import scratch_folder
from sovc.toolchain.command import Toolchain

ffi: Any = _cffi_backend.FFI()


class Functions:
    """The functions of a library as attributes, given their C prototypes. It is unloaded with this object."""

    def __init__(self, code: bytes, prototypes: str) -> None:
        self._library = _open(code)
        self.kept: list[Any] = []
        """What the library points to, and so must stay alive."""
        self._types = {
            name: f"{result}(*)({parameters})"
            for result, name, parameters in re.findall(r"\s*([^;]*?)(\w+)\(([^;]*)\);", prototypes)
        }
        # A process can map only some thousands of libraries. At exit, other threads may still be running this one.
        weakref.finalize(self, _ctypes.dlclose, self._library._handle).atexit = False

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._types:
            raise AttributeError(name)
        try:
            address = ctypes.c_void_p.from_buffer_copy(self._library[name]).value
        except AttributeError:
            raise CompilerError(f"the compiled transform does not export {name}; check CC and CFLAGS") from None
        return vars(self).setdefault(name, ffi.cast(self._types[name], address))


def cached_functions(kind: str, toolchain: Toolchain, source: str, prototypes: str) -> Functions:
    """Those of a C file that has no tables."""
    from sovc.toolchain.repair import build_shared

    code = fetch(kind, toolchain.identity + source, lambda folder: build_shared(toolchain, source, folder))
    return Functions(code, prototypes)


def _open(code: bytes) -> ctypes.CDLL:
    """Each load is from a file of its own, so it has its own table pointers, and nothing can change it afterwards."""
    failures = []
    for parent in (None, cache_root()):  # The temporary folder may forbid running code.
        try:
            with scratch_folder(parent) as private:
                (path := private / "fft.so").write_bytes(code)
                return ctypes.CDLL(str(path), ctypes.RTLD_LOCAL)
        except OSError as error:
            failures.append(error)
    raise CompilerError(f"cannot load the compiled transform; check CC, CFLAGS and TMPDIR: {failures[0]}")
