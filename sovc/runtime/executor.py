"""A problem with its engine: what a transform runs its arrays through, here or in another process."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sovc.families.exact import large_primes
from sovc.names.problem import Problem
from sovc.runtime.cached_engines import load_engine, load_transversals
from sovc.runtime.engine import Engine, decline, scale_blocks
from sovc.runtime.probe import check_matrices, check_room, check_round_trip, needs_probe
from sovc.structures.fields import PrimeField
from sovc.structures.limits import MAX_POINTS, check_points
from sovc.support.arrays import SMALL_ARRAY, DirectCall, apply_along_axis, as_numbers, check_axis, may_overlap
from sovc.support.errors import SovcError, TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory

_FROM_POINTS = ("forward", "inverse_adjoint")
_PROBED_AT_ONCE = 1 << 16
"""Points. A larger partial plan may be meant for sparse functions only, which compile nothing."""
_LARGEST_INTERPRETED = 50_000
"""A rational result may take many primes, and on so few points NumPy is done before a compiler would be."""


class Executor:
    def __init__(self, problem: Problem, is_compiled: bool = True) -> None:
        self.problem, self.is_compiled = problem, is_compiled
        self.domain, self.irreps = problem.domain, problem.irreps
        self.dtype, self.value_type = problem.dtype, problem.value_type
        self.in_coset_order = problem.in_coset_order
        self.direct: dict[str, DirectCall] = {"forward": decline, "inverse": decline}
        """The quick route of each direction, once that has run in floating point."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the problem travels, so that each machine builds for its own CPU."""
        return Executor, (self.pinned_problem(),)

    def pinned_problem(self) -> Problem:
        """The problem with the coset order that it has here, which another process must then have too."""
        if not self.in_coset_order or self.problem.order_id:
            return self.problem
        try:
            return replace(self.problem, order_id=_order_id(self.transversals))
        except TooLargeError:  # It takes only sparse functions, so its points have no order.
            return self.problem

    @cached_property
    def engine(self) -> Engine:
        check_points(self.domain)
        if self.problem.choices.exact:  # It has no plan of its own, but all large primes have its order of points.
            return self.modulo(next(large_primes())).engine
        engine = load_engine(self.problem, self.is_compiled)
        self.check_order(engine.transversals)
        if needs_probe(self.problem):
            check_round_trip(self.problem, engine)
        return engine

    def check_accuracy(self) -> None:
        """For callers that do not run the engine. Loading it runs the probe."""
        if needs_probe(self.problem):
            check_room(self.problem)
            self.engine  # noqa: B018

    @cached_property
    def transversals(self) -> Sequence[np.ndarray]:
        """Those that define the coset order. Past one machine's limit there is no engine to ask."""
        if self.domain.size <= MAX_POINTS or not self.problem.is_streamed:
            return self.engine.transversals
        return load_transversals(self.problem)

    @cached_property
    def basis_id(self) -> str:
        return self.problem.basis_id(self.transversals if self.in_coset_order else None)

    def modulo(self, prime: int) -> "Executor":
        """For a transform over the rationals, the same one modulo a prime, or `UnfitPrime`."""
        problem = self.problem if prime == next(large_primes()) else self.pinned_problem()
        domain, choices = self.domain.over(PrimeField(prime)), problem.choices._replace(exact=False, modulus=prime)
        assert domain is not None
        return Executor(replace(problem, domain=domain, choices=choices), domain.size > _LARGEST_INTERPRETED)

    def check_order(self, transversals: Sequence[np.ndarray]) -> None:
        if self.problem.order_id is not None and self.problem.order_id != _order_id(transversals):
            raise SovcError(
                f"this plan on {self.domain.name} was pickled with another coset order than this sovc gives it; use "
                "the same version of sovc on every machine, or move the data to the default order with the one "
                "that made it"
            )

    def ends(self, direction: str) -> tuple[str, str, int, int]:
        """What the given array is called, what lies along it, its length, and the length of the result."""
        if direction in _FROM_POINTS:
            return "the input", f"points for {self.domain.hinted_name}", self.domain.size, self.irreps.size
        return "the spectrum", f"coefficients for {self.domain.hinted_name}", self.irreps.size, self.domain.size

    def apply(
        self, direction: str, values: Any, out: np.ndarray | None, axis: int, threads: int, scales: np.ndarray | None
    ) -> np.ndarray:
        """One direction along an axis of a user's array. `scales` has a further factor for each block."""
        if direction == "inverse_adjoint" and self.domain.is_unitary:
            direction, scales = "forward", self.domain.weights(self.irreps) * (1.0 if scales is None else scales)
        name, contents, reads, writes = self.ends(direction)
        array = as_numbers(values, name)
        axis = check_axis(array, axis, reads, name, contents)
        engine, batch = self.engine, array.size // reads
        if batch * self.domain.size >= SMALL_ARRAY:
            plain = array.dtype == self.value_type and array.flags.c_contiguous and axis == array.ndim - 1
            fresh = (out is None) * writes + (not plain) * (reads + writes)
            needed = fresh * batch * self.value_type.itemsize + engine.work_bytes(batch, threads)
            advice = "a numpy.memmap as out, float32, a smaller batch or a Dask array would need less"
            check_memory(needed, f"this transform on {self.domain.name}", advice)

        of_reals = direction == "forward" and self.value_type.kind == "c" and array.dtype.kind != "c"

        def kernel(source: np.ndarray, target: np.ndarray) -> None:
            if of_reals:
                engine.forward_of_reals(source, target, threads)
            elif scales is None or direction in _FROM_POINTS:
                engine.run(direction, source, target, threads)
            elif direction == "adjoint" or self.domain.is_unitary:
                factors = scales if direction == "adjoint" else self.domain.weights(self.irreps) * scales
                engine.scaled_adjoint(source, target, factors, threads)
            else:
                scale_blocks(scaled := source.copy(), self.irreps, scales)
                engine.run(direction, scaled, target, threads)
            if scales is not None and direction in _FROM_POINTS:
                scale_blocks(target, self.irreps, scales)

        overlaps = isinstance(out, np.ndarray) and may_overlap(values if isinstance(values, np.ndarray) else array, out)
        source_type = self.dtype if of_reals else None
        result = apply_along_axis(kernel, self.value_type, array, axis, writes, out, overlaps, source_type)
        if self.direct.get(direction) is decline and result.size and self.value_type.kind in "fc":
            self.direct[direction] = engine.direct(direction, self.value_type)
        return result


def checked_executor(problem: Problem, is_lazy: bool = False) -> Executor:
    """Every entry point checks its accuracy here.

    With `is_lazy` the check may wait for the first transform, unless the problem is small and in doubt.
    """
    executor = Executor(problem)
    is_in_doubt = problem.domain.group is None or problem.tolerance is not None
    if not is_lazy or (is_in_doubt and problem.domain.size <= _PROBED_AT_ONCE):
        executor.check_accuracy()
    elif problem.domain.group is None and needs_probe(problem):
        check_matrices(problem)
    return executor


def _order_id(transversals: Sequence[np.ndarray]) -> str:
    return hashlib.sha256(repr([elements.tolist() for elements in transversals]).encode()).hexdigest()[:20]
