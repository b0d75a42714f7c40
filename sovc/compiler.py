"""The driver. Every entry point compiles a transform in these four stages:

    problem = resolve(group, **options)    what is asked for, checked
    solution = solve(problem)              a plan for each direction, with its counts
    source = lower(plan, value_type)       C and its tables; `lower_file` gives the file that users link
    build(source, toolchain, folder)       a shared library

Each stage logs its time. None knows of the cache, which `runtime/cached_engines.py` wraps around the last three.
The planner and the C target are imported by their stages, so that a plan from the cache loads neither.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sovc.ir.plans import Plan
from sovc.names.problem import Problem, resolve
from sovc.planner.planned import Request, Solution
from sovc.structures.fields import FLOATS, Field
from sovc.support.logs import logged
from sovc.targets.c.emitted import Emitted, LibrarySource
from sovc.targets.c.tuning import Tuner, estimate
from sovc.toolchain.command import Toolchain
from sovc.toolchain.libraries import Binary, build_binary

__all__ = ["build", "lower", "lower_file", "request_of", "resolve", "solve"]


@logged
def solve(problem: Problem) -> Solution:
    """Find the plan, with the passes already run on its circuits."""
    from sovc.planner.planning import plan_domain

    return Solution(problem.domain, problem.irreps, plan_domain(problem.domain, request_of(problem)))


def request_of(problem: Problem) -> Request:
    """The options that shape the plan."""
    return Request(problem.factorization, problem.labels, problem.order, problem.disabled)


@logged
def lower(plan: Plan, value_type: np.dtype, field: Field = FLOATS, tune: Tuner = estimate) -> LibrarySource:
    """Turn one direction of a plan into the C of a library for this process."""
    from sovc.targets.c.library_source import library_source

    return library_source(plan, value_type, field, tune)


@logged
def lower_file(
    problem: Problem, solution: Solution, style: str, prefix: str = "fft", command: str = "", tune: Tuner = estimate
) -> Emitted:
    """Turn both directions into one C file that stands alone, and its header."""
    from sovc.targets.c.emit import emit_c

    return emit_c(solution, problem.dtype.name, style, prefix, command, tune)


@logged
def build(source: LibrarySource, toolchain: Toolchain, folder: Path, transversals: Sequence[np.ndarray] = ()) -> Binary:
    """Compile the C in a scratch folder. `runtime.library.load_library` loads the result."""
    return build_binary(source, toolchain, folder)._replace(transversals=transversals)
