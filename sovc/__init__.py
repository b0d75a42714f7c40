"""Fast Fourier transforms on finite groups. Start with `sovc.plan`."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from sovc.support.errors import CompilerError, SovcError, SovcTypeError, SovcValueError, TooLargeError
from sovc.support.forks import delaying_forks as _delaying_forks
from sovc.support.version import VERSION as __version__

if TYPE_CHECKING:
    from sovc.cli.standalone.outputs import compile
    from sovc.conversion import convert
    from sovc.disk import transform_file
    from sovc.sectors.molecule import Molecule, molecule
    from sovc.sectors.spins import Spins, spins
    from sovc.sectors.symmetry import Symmetry, symmetry
    from sovc.structures.irreps import Irrep
    from sovc.transform import Transform, plan

__all__ = [
    "CompilerError",
    "Irrep",
    "Molecule",
    "SovcError",
    "SovcTypeError",
    "SovcValueError",
    "Spins",
    "Symmetry",
    "TooLargeError",
    "Transform",
    "__version__",
    "compile",
    "convert",
    "molecule",
    "plan",
    "spins",
    "symmetry",
    "transform_file",
]

_LAZY = {
    "Irrep": "sovc.structures.irreps",
    "Molecule": "sovc.sectors.molecule",
    "Spins": "sovc.sectors.spins",
    "Symmetry": "sovc.sectors.symmetry",
    "Transform": "sovc.transform",
    "compile": "sovc.cli.standalone.outputs",
    "convert": "sovc.conversion",
    "molecule": "sovc.sectors.molecule",
    "plan": "sovc.transform",
    "spins": "sovc.sectors.spins",
    "symmetry": "sovc.sectors.symmetry",
    "transform_file": "sovc.disk",
}


def __getattr__(name: str) -> Any:
    """Each name is imported when it is first asked for, so that the command can catch Ctrl-C almost at once."""
    if name not in _LAZY:
        raise AttributeError(f"module 'sovc' has no attribute {name!r}")
    with _delaying_forks():
        return globals().setdefault(name, getattr(_import_module(_LAZY[name]), name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__} - {"TYPE_CHECKING", "Any"})
