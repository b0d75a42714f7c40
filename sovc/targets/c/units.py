"""Cutting a C file into units that are compiled apart: side by side, and only once for all plans that hold them.

The templates declare the functions that may go as FFT_KERNEL, and those need only what precedes that macro. The file is
whole as it stands, so one without the macro, or with sweeps embedded in it, is left alone.
"""

import re
from math import ceil

_COMMON_END = re.compile(r"^#define \w+_KERNEL \w+\n", re.MULTILINE)
_FUNCTION = re.compile(r"^\w+_KERNEL (.*)\n(\{\n(?:[ #].*\n)*\}\n)", re.MULTILINE)
_RUN = re.compile(rf"(?:{_FUNCTION.pattern}\n?)+", re.MULTILINE)
_SHARED = '__attribute__((visibility("hidden"))) '
_LEAST_UNIT, _LARGEST_UNIT = 8_000, 40_000
"""Characters. A smaller unit does not pay for starting the compiler, and a larger one would keep the others waiting."""


def split_units(source: str) -> tuple[str, list[str]]:
    """The file with prototypes in place of its long runs of kernels, and the units that define them."""
    common, *rest = _COMMON_END.split(source)
    units: list[str] = []

    def move_out(run: re.Match[str]) -> str:
        if len(run[0]) < _LEAST_UNIT:
            return run[0]
        functions = _FUNCTION.findall(run[0])
        count = ceil(len(run[0]) / _LARGEST_UNIT)
        for first in range(min(count, len(functions))):
            units.append(
                _trimmed(common, "".join(f"{_SHARED}{head}\n{body}" for head, body in functions[first::count]))
            )
        return "".join(f"{_SHARED}{head};\n" for head, _ in functions)

    return _RUN.sub(move_out, source) if len(rest) == 1 else source, units


def _trimmed(common: str, code: str) -> str:
    """The code after the common text, without the comments and the unused macros that tell one plan from another."""
    text = re.sub(r"/\*.*?\*/", "", common, flags=re.DOTALL) + code
    for line, name in re.findall(r"^(#define (\w+).*\n)", text, re.MULTILINE):
        if text.count(name) == 1:
            text = text.replace(line, "")
    return text
