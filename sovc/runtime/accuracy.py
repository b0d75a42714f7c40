"""The check that floating point is accurate enough for a problem, which every entry point passes through."""

from sovc.names.problem import Problem
from sovc.runtime.executor import Executor
from sovc.runtime.probe import check_matrices, needs_probe

_PROBED_AT_ONCE = 1 << 16
"""Points. A larger partial plan may be meant for sparse functions only, which compile nothing."""


def checked_executor(problem: Problem, is_lazy: bool = False) -> Executor:
    """With `is_lazy` the check may wait for the first transform, unless the problem is small and in doubt."""
    executor = Executor(problem)
    is_in_doubt = problem.domain.group is None or problem.tolerance is not None
    if not is_lazy or (is_in_doubt and problem.domain.size <= _PROBED_AT_ONCE):
        executor.check_accuracy()
    elif problem.domain.group is None and needs_probe(problem):
        check_matrices(problem)
    return executor
