"""Fast Fourier transforms on finite groups. Start with `sovc.plan`."""

from typing import TYPE_CHECKING, Any

import sovc.support.interrupts as _interrupts  # noqa: F401 (first, to cover the other imports)
from sovc.disk import transform_file
from sovc.structures.irreps import Irrep
from sovc.support.errors import CompilerError, SovcError, SovcTypeError, SovcValueError, TooLargeError
from sovc.support.version import VERSION as __version__

if TYPE_CHECKING:
    from sovc.transform import Transform, plan

__all__ = [
    "CompilerError",
    "Irrep",
    "SovcError",
    "SovcTypeError",
    "SovcValueError",
    "TooLargeError",
    "Transform",
    "__version__",
    "plan",
    "transform_file",
]


def __getattr__(name: str) -> Any:
    """The planner and the runtime are imported when they are first asked for."""
    if name not in ("Transform", "plan"):
        raise AttributeError(f"module 'sovc' has no attribute {name!r}")
    import sovc.transform

    return globals().setdefault(name, getattr(sovc.transform, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__} - {"TYPE_CHECKING", "Any"})
