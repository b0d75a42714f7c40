"""A transform as plain data. Each process makes the same schedule from it, and builds the code for its own CPU."""

import os
import pickle
import threading
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from sovc.outofcore.cutting import Splitter
from sovc.outofcore.tasks import ArrayPass
from sovc.runtime.cached_engines import source_digest
from sovc.runtime.executor import Executor
from sovc.support.errors import SovcError

_loading = threading.RLock()
os.register_at_fork(after_in_child=lambda: globals().update(_loading=threading.RLock()))


@dataclass(frozen=True)
class TransformJob:
    pickled_executor: bytes
    direction: str
    dtype: np.dtype
    memory: int
    """The bytes for one task."""
    batch: int = 1
    threads: int = 1
    code: str = field(default_factory=source_digest)
    """Another version of sovc may order the cosets, or cut the tasks, in another way."""

    def executor(self) -> Executor:
        if self.code != source_digest():
            raise SovcError("a worker has another version of sovc than the caller; install the same on every machine")
        with _loading:
            return _unpickled(self.pickled_executor)

    def passes(self, to_run: bool = True) -> list[ArrayPass]:
        """Without `to_run`, no code is built yet."""
        with _loading:
            splitter = _splitter_of(self, self.executor())
            if to_run:
                splitter.prepare()
        return splitter.passes


_unpickled = lru_cache(maxsize=8)(pickle.loads)


@lru_cache(maxsize=4)
def _splitter_of(job: TransformJob, executor: Executor) -> Splitter:
    return Splitter(executor, job.direction, job.dtype, job.memory, job.batch, job.threads)
