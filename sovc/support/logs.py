"""Logging the stages of the compiler."""

import logging
import time
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def logged(stage: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Report each call's name, result and time to the logger `sovc`, at the level INFO."""

    @wraps(stage)
    def run(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        start = time.perf_counter()
        result = stage(*args, **kwargs)
        logging.getLogger("sovc").info("%s: %s (%.3f s)", stage.__name__, result, time.perf_counter() - start)
        return result

    return run
