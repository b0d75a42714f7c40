"""What every stage of the compiler does besides its own work."""

import logging
import time
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from sovc.support.errors import TooLargeError
from sovc.support.forks import delaying_forks

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def logged(stage: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Report each call's name, result and time to the logger `sovc`, at the level INFO."""

    @wraps(stage)
    def run(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        start = time.perf_counter()
        try:
            with delaying_forks():
                result = stage(*args, **kwargs)
        except MemoryError as error:  # The estimates that come first are rough.
            raise TooLargeError(
                f"this transform needs more memory than is free, at the stage {stage.__name__}"
            ) from error
        logging.getLogger("sovc").info("%s: %s (%.3f s)", stage.__name__, result, time.perf_counter() - start)
        return result

    return run
