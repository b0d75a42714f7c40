"""Transforms that run a given program or plan, in place of the one that the planner would choose."""

import numpy as np

import sovc
from sovc.names.problem import pose
from sovc.planner.rules.sweep import as_planned
from sovc.runtime.cached_engines import compile_engine
from sovc.runtime.executor import Executor


def transform_running(program, space, labels=None, engine=compile_engine):
    executor = Executor(pose(space, irreps=labels))
    executor.engine = engine(as_planned(program, space), executor.irreps, np.dtype(executor.value_type))
    return sovc.Transform(executor)
