"""A script that builds one cffi extension in the folder of its settings file. It runs in a process of its own.

`ffi.compile` would use the flags that Python was built with, so the commands are set here. The working folder stays
the user's, since their flags may name files in it.
"""

import json
import sys
from pathlib import Path
from typing import Any


def build(settings: dict[str, Any], folder: Path) -> None:
    import cffi
    from setuptools import Distribution, Extension
    from setuptools.command.build_ext import build_ext

    class Build(build_ext):
        def build_extensions(self) -> None:
            self.compiler.set_executables(compiler_so=settings["compile"], linker_so=settings["link"])
            super().build_extensions()

    ffi = cffi.FFI()
    ffi.cdef(settings["declarations"])
    ffi.set_source(settings["name"], settings["source"])
    ffi.emit_c_code(wrapper := str(folder / "wrapper.c"))
    extension = Extension(
        settings["name"], [wrapper], extra_objects=settings["objects"], py_limited_api=settings["limited_api"]
    )
    command = Build(Distribution({"ext_modules": [extension]}))
    command.build_lib, command.build_temp = str(folder / "built"), str(folder / "objects")
    command.ensure_finalized()
    command.run()


if __name__ == "__main__":
    settings_file = Path(sys.argv[1])
    try:
        build(json.loads(settings_file.read_text()), settings_file.parent)
    except Exception as error:
        sys.exit(f"{type(error).__name__}: {error}")
