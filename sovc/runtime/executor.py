"""A domain with the options of its plan: what a transform runs its arrays through, here or in another process."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from sovc.families.exact import large_primes
from sovc.families.registry import resolve
from sovc.planner.planned import Request
from sovc.runtime.engine import Engine, scale_blocks
from sovc.runtime.engines import load_engine, load_transversals
from sovc.structures.domain import Choices, Domain
from sovc.structures.fields import PrimeField
from sovc.structures.limits import MAX_POINTS, check_points
from sovc.support.arrays import SMALL_ARRAY, apply_along_axis, as_numbers, check_axis, may_overlap
from sovc.support.errors import SovcError, SovcValueError, TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory

_FROM_POINTS = ("forward", "inverse_adjoint")
_LARGEST_INTERPRETED = 50_000
"""A rational result may take many primes, and on so few points NumPy is done before a compiler would be."""


class Executor:
    def __init__(
        self,
        domain: Domain,
        choices: Choices,
        factorization: str,
        dtype: str,
        labels: Any,
        order: str,
        effort: str = "estimate",
    ) -> None:
        if order == "cosets":
            domain = domain.on_chain() or domain
        domain.check_factorization(factorization)
        if labels is None:
            check_points(domain)
        self.domain, self.choices, self.dtype = domain, choices, np.dtype(dtype)
        self.effort = effort
        self.irreps = domain.blocks(None if labels is None else domain.find_labels(labels))
        self.request = Request(factorization, None if labels is None else [each.label for each in self.irreps], order)
        self.value_type = np.dtype(np.result_type(dtype, np.complex64).type) if domain.is_complex else self.dtype
        if isinstance(domain.field, PrimeField):
            self.value_type = domain.field.word
        self.is_compiled = True
        self.in_coset_order = order == "cosets" and domain.on_chain() is not None
        """A domain without a chain has no order but its default one."""
        self.pickled_order: str | None = None
        """The coset order that the plan had when it was pickled."""

    def settings(self) -> tuple[Any, ...]:
        """The arguments of `restore`. Only they travel, so that each machine builds for its own CPU."""
        (factorization, labels, order, _), options = self.request, self.choices.changed()
        options.pop("chain", None)
        options |= {} if self.effort == "estimate" else {"effort": self.effort}
        settings = self.domain.recipe, self.domain.chain_name, factorization, self.dtype.name, labels, order
        order_id = None
        if self.in_coset_order:
            try:
                order_id = self.pickled_order or _order_id(self.engine.transversals)
            except TooLargeError:  # It takes only sparse functions, so its points have no order.
                order_id = None
        return (*settings, order_id, options) if options else (*settings, order_id) if order_id else settings

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, self.settings()

    @cached_property
    def engine(self) -> Engine:
        check_points(self.domain)
        if self.choices.exact:  # It has no plan of its own, but all large primes have its order of points.
            return self.modulo(next(large_primes())).engine
        engine = load_engine(self.domain, self.request, self.irreps, self.value_type, self.effort, self.is_compiled)
        self.check_order(engine.transversals)
        return engine

    @cached_property
    def transversals(self) -> Sequence[np.ndarray]:
        """Those that define the coset order. Past one machine's limit there is no engine to ask."""
        if self.domain.size <= MAX_POINTS or self.domain.max_points == MAX_POINTS:
            return self.engine.transversals
        return load_transversals(self.domain, self.request)

    def modulo(self, prime: int) -> "Executor":
        """For a transform over the rationals, the same one modulo a prime, or `UnfitPrime`."""
        domain, (factorization, labels, order, _) = self.domain.over(PrimeField(prime)), self.request
        assert domain is not None
        choices = self.choices._replace(exact=False, modulus=prime)
        other = Executor(domain, choices, factorization, self.dtype.name, labels, order, self.effort)
        other.is_compiled, other.pickled_order = domain.size > _LARGEST_INTERPRETED, self.pickled_order
        if self.in_coset_order and prime != next(large_primes()):
            other.pickled_order = _order_id(self.transversals)
        return other

    def check_order(self, transversals: Sequence[np.ndarray]) -> None:
        if self.pickled_order is not None and self.pickled_order != _order_id(transversals):
            raise SovcError(
                f"this plan on {self.domain.name} was pickled with another coset order than this sovc gives it; use "
                "the same version of sovc on every machine, or move the data to the default order with the one "
                "that made it"
            )

    def ends(self, direction: str) -> tuple[str, str, int, int]:
        """What the given array is called, what lies along it, its length, and the length of the result."""
        if direction in _FROM_POINTS:
            return "the input", f"points for {self.domain.name}", self.domain.size, self.irreps.size
        return "the spectrum", f"coefficients for {self.domain.name}", self.irreps.size, self.domain.size

    def apply(
        self, direction: str, values: Any, out: np.ndarray | None, axis: int, threads: int, scales: np.ndarray | None
    ) -> np.ndarray:
        """One direction along an axis of a user's array. `scales` has a further factor for each block."""
        if direction == "inverse_adjoint" and self.domain.is_unitary:
            direction, scales = "forward", self.adjoint_scales("inverse", 1.0 if scales is None else scales)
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
                if scales is not None:
                    scale_blocks(target, self.irreps, scales)
            elif scales is None:
                engine.run(direction, source, target, threads)
            elif direction in _FROM_POINTS:
                engine.run(direction, source, target, threads)
                scale_blocks(target, self.irreps, scales)
            elif direction == "adjoint" or self.domain.is_unitary:
                engine.scaled_adjoint(source, target, self.adjoint_scales(direction, scales), threads)
            else:
                scale_blocks(scaled := source.copy(), self.irreps, scales)
                engine.run(direction, scaled, target, threads)

        overlaps = isinstance(out, np.ndarray) and may_overlap(values if isinstance(values, np.ndarray) else array, out)
        return apply_along_axis(
            kernel, self.value_type, array, axis, writes, out, overlaps, self.dtype if of_reals else None
        )

    def adjoint_scales(self, direction: str, scales: np.ndarray | float) -> np.ndarray:
        """The factor for each block that makes the adjoint do what a direction back does with `scales`."""
        if direction == "adjoint":
            return np.broadcast_to(scales, len(self.irreps))
        if not self.domain.is_unitary:
            raise SovcValueError(f"the inverse on {self.domain.name} is not a scaled adjoint in this basis")
        return self.domain.weights(self.irreps) * scales


def restore(
    recipe: Any,
    chain: str,
    factorization: str,
    dtype: str,
    labels: Any,
    order: str,
    order_id: str | None = None,
    options: dict[str, Any] | None = None,
) -> Executor:
    options = dict(options or {})
    effort = options.pop("effort", "estimate")
    choices = Choices(chain, **options)
    executor = Executor(resolve(recipe, **choices._asdict()), choices, factorization, dtype, labels, order, effort)
    executor.pickled_order = order_id
    return executor


def _order_id(transversals: Sequence[np.ndarray]) -> str:
    return hashlib.sha256(repr([elements.tolist() for elements in transversals]).encode()).hexdigest()[:20]
