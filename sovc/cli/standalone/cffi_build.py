"""Building the extension: the C file becomes an object for this CPU, which cffi and setuptools then wrap."""

import hashlib
import json
import re
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

from sovc.planner.planned import Solution
from sovc.support.errors import CompilerError
from sovc.support.processes import run_command, scratch_folder
from sovc.support.progress import waiting
from sovc.targets.c.render import ELEMENT_TYPES, render
from sovc.targets.c.sources import Emitted
from sovc.toolchain.command import OVERRIDES, TARGET_FLAG, Toolchain
from sovc.toolchain.finding import require_toolchain
from sovc.toolchain.objects import compile_objects
from sovc.toolchain.repair import attempt

_DECLARATIONS = """
const char *sovc_missing_feature(void);
int sovc_direct(uintptr_t source, uintptr_t target, void *work, const intptr_t *facts);
void sovc_many(int inverse, const void *in, void *out, void *work, size_t count);
"""
_WAY_OUT = "--no-extension writes the C file and its header alone"


class BuiltExtension(NamedTuple):
    name: str
    file_name: str
    data: bytes


def extension_toolchain() -> Toolchain:
    toolchain = require_toolchain(f"the Python module needs one; {_WAY_OUT}", portable=True)
    if not (header := Path(sysconfig.get_path("include"), "Python.h")).is_file():
        raise CompilerError(f"the Python module needs {header} (on Debian, from python3-dev); {_WAY_OUT}")
    return toolchain


def extensions_of(folder: Path, stem: str) -> list[Path]:
    """The extensions that have been built for a stem."""
    named = re.compile(rf"_{stem}_[0-9a-f]{{12}}\.(.*\.)?so")
    return [path for path in folder.glob(f"_{stem}_*") if named.fullmatch(path.name)]


def build_extension(
    toolchain: Toolchain, emitted: Emitted, solution: Solution, dtype: str, stem: str
) -> BuiltExtension:
    with waiting("building the module"):
        return attempt(toolchain, lambda safe: _build(safe, emitted, solution, dtype, stem))


def _build(toolchain: Toolchain, emitted: Emitted, solution: Solution, dtype: str, stem: str) -> BuiltExtension:
    # A process never loads a file name twice, so a new build needs a new name for `importlib.reload` to see it.
    name = f"_{stem}_{hashlib.sha256((toolchain.identity + emitted.source).encode()).hexdigest()[:12]}"
    with scratch_folder() as folder:
        (source := folder / f"{stem}.c").write_text(emitted.source)
        objects = compile_objects(toolchain, source, ["-fvisibility=hidden"], is_straight=emitted.style == "flat")

        features = toolchain.features()
        driver = [word for word in (*toolchain.command, *toolchain.flags) if not TARGET_FLAG.match(word)]
        shared = ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]
        settings = {
            "name": name,
            "declarations": _DECLARATIONS,
            "source": render(
                "extension.c.j2",
                prefix=stem,
                c_type=ELEMENT_TYPES[dtype],
                program=solution,
                features=features,
                has_batches=emitted.style != "flat",
            ),
            "objects": list(map(str, objects)),
            "compile": [*driver, "-O1", "-DNDEBUG", *OVERRIDES, "-fvisibility=default"],
            "link": [*driver, *shared],
            "limited_api": not sysconfig.get_config_var("Py_GIL_DISABLED"),
        }
        (folder / "settings.json").write_text(json.dumps(settings))
        built = _run_setuptools(folder)
        return BuiltExtension(name, built.name, built.read_bytes())


def _run_setuptools(folder: Path) -> Path:
    script = Path(__file__).with_name("setup_script.py")
    command = [sys.executable, "-P", str(script), str(folder / "settings.json")]
    result = run_command(command)
    products = list(folder.glob("built/*"))
    if result.returncode or len(products) != 1:
        message = "\n".join(result.stdout.strip().splitlines()[-30:]) or "(they printed nothing)"
        raise CompilerError(f"cffi and setuptools could not build the extension; {_WAY_OUT}:\n{message}")
    return products[0]
