"""Optional dependencies, imported on demand."""

import importlib
from types import ModuleType

from sovc.support.errors import SovcError
from sovc.support.forks import delaying_forks


class MissingExtraError(SovcError, ImportError):
    """An optional dependency is absent or broken."""


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra of sovc installs it."""
    try:
        with delaying_forks():
            return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which cannot be imported ({error}); "
            f'install it with: pip install ".[{extra}]" in the sovc source folder',
            name=module,
        ) from error
