"""The check that floating point is accurate enough for a problem, which every entry point passes through."""

from sovc.names.problem import Problem
from sovc.runtime.executor import Executor


def checked_executor(problem: Problem) -> Executor:
    problem.domain.check_precision(problem.dtype.name)
    return Executor(problem)
