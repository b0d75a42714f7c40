"""Checking the program whose operations are counted, modulo a large prime.

Each constant of a sweep on S_n, B_n or D_n was rounded from some ±√rational. Modulo a prime at which every small prime
is a square, those numbers have images that obey the same identities. The very same program, with the images as its
constants, is then held to the definition. Any other domain is planned by the same rules modulo the prime, which may
give another program, so its counts are reported too.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import prod
from typing import Any, NamedTuple

import numpy as np

from sovc.cli.verification.linear_forms import Refuted, recognise
from sovc.cli.verification.prime_checks import check_modular
from sovc.families.exact import next_fit_prime
from sovc.families.spaces.any_subgroup import NumericalSpace
from sovc.families.weyl.base import WeylChain
from sovc.ir.counts import count_plan
from sovc.ir.plans import Compose, Diagonal, DirectSum, Plan, Sweep, Tensor
from sovc.names.lookup import exact_base
from sovc.planner.planned import Planned, Request
from sovc.planner.planning import plan_domain
from sovc.runtime.cached_engines import compile_engine
from sovc.runtime.engine import Engine
from sovc.runtime.interpreted import InterpretedEngine
from sovc.structures.domain import Choices, Domain
from sovc.structures.fields import MODULUS_BITS, RATIONALS, PrimeField
from sovc.structures.irreps import Irreps
from sovc.structures.product import DirectProduct
from sovc.structures.space import Space
from sovc.structures.surds import Surd, square_root
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.primes import is_prime
from sovc.toolchain.finding import find_toolchain

MAX_POINTS = 50_000_000
_LARGEST_INTERPRETED = 100_000
_LARGEST_RANK = 40
"""The primes up to it have a product that leaves room for a prime in 62 bits."""


class ModularProof(NamedTuple):
    modulus: int
    is_same_program: bool
    """Whether it is the floating-point program with other constants, and not one planned modulo the prime."""
    adds: int
    mults: int
    failure: str | None


def has_surds(domain: Domain) -> bool:
    return isinstance(domain, Space) and isinstance(domain.chain, WeylChain) and domain.chain.depth <= _LARGEST_RANK


def modular_twin(domain: Domain, choices: Choices) -> Domain:
    """The domain modulo a large prime, or an error that says why there is none."""
    if domain.size > MAX_POINTS:
        raise TooLargeError(f"checks modulo a prime stop at {MAX_POINTS:,} points")
    base = exact_base(domain.recipe, choices)
    if choices.real and not has_surds(domain):
        raise SovcValueError("--exact checks no real form; leave out --real")
    parts = base.factors if isinstance(base, DirectProduct) else [base]
    if not domain.field.is_exact and any(isinstance(part, NumericalSpace) for part in parts):
        raise SovcValueError(f"modulo a prime, other rules plan {domain.name}, so that checks another program")
    squares = 4 * prod(_small_primes(domain)) if has_surds(domain) else 1
    p = next_fit_prime(base, 1 << MODULUS_BITS - 1, squares)
    if p is None or (twin := base.over(PrimeField(p))) is None:
        raise SovcValueError(f"no prime of {MODULUS_BITS} bits has the roots of unity that {domain.name} needs")
    return twin


def _small_primes(domain: Domain) -> list[int]:
    return list(filter(is_prime, range(max(len(domain.identity), 2) + 1)))


def prove_modulo(domain: Domain, twin: Domain, request: Request, seed: int = 0) -> ModularProof:
    field, irreps = twin.field, twin.blocks(request.labels)
    assert isinstance(field, PrimeField)
    scales: Any = field.ones(1)
    if is_same := has_surds(domain):
        assert isinstance(domain, Space)
        images, original = _SurdImages(field, _small_primes(domain)), plan_domain(domain, request)
        try:
            forward = images.plan(original.forward)
        except Refuted as error:
            return ModularProof(field.modulus, True, 0, 0, str(error))
        planned = Planned(forward, lambda: forward)
        scales = images.lengths(domain, irreps) if domain.is_unitary else scales
    else:
        planned = plan_domain(twin, request)
    compiles = twin.size > _LARGEST_INTERPRETED and find_toolchain() is not None
    engine: Engine = (compile_engine if compiles else InterpretedEngine)(planned, irreps, field.word, field)

    def run(direction: str, values: Any) -> Any:
        result = np.empty(irreps.size, field.word)
        engine.run(direction, values.unsigned(field.word), result)
        return field.array(result) * scales

    (check,), counts = check_modular(twin, irreps, run, seed, inverts=False), count_plan(planned.forward)
    failure = None if check.passed else "the program differs from the definition"
    return ModularProof(field.modulus, is_same, counts.adds, counts.mults, failure)


class _SurdImages:
    """The map from products of rationals and square roots of small primes to a prime field."""

    def __init__(self, field: PrimeField, primes: Sequence[int]) -> None:
        from sympy import sqrt_mod

        self._field, self._roots = field, {prime: int(sqrt_mod(prime, field.modulus)) for prime in primes}
        self._of_float = cache(self._recognise)

    def _of_surd(self, surd: Surd) -> Any:
        primes = [prime for prime in self._roots if surd.radicand % prime == 0]
        if prod(primes) != surd.radicand:
            raise Refuted(f"the constant {float(surd)!r} has a large prime under its square root")
        return surd.rational * prod(map(self._roots.__getitem__, primes))

    def _recognise(self, constant: float) -> Any:
        if (surd := recognise(constant, list(self._roots))) is None:
            raise Refuted(f"the constant {constant!r} is not the square root of a simple fraction")
        return self._of_surd(surd)

    def _constants(self, floats: np.ndarray) -> Any:
        distinct, places = np.unique(floats, return_inverse=True)
        return self._field.array(list(map(self._of_float, distinct.tolist())))[places]

    def plan(self, plan: Plan) -> Plan:
        if isinstance(plan, Diagonal):
            return replace(plan, factors=self._constants(plan.factors))
        if isinstance(plan, Compose | DirectSum | Tensor):
            return replace(plan, plans=tuple(map(self.plan, plan.plans)))
        assert isinstance(plan, Sweep)
        stages = []
        for stage in plan.program.stages:
            circuits = (
                replace(c.circuit, coefficients=self._constants(c.circuit.coefficients)) for c in stage.codelets
            )
            codelets = (replace(old, circuit=new, real_circuit=new) for old, new in zip(stage.codelets, circuits))
            stages.append(replace(stage, codelets=tuple(codelets)))
        return replace(plan, program=replace(plan.program, stages=tuple(stages)))

    def lengths(self, space: Space, irreps: Irreps) -> Any:
        """The factors √(N_j / N_i) that take each entry of an orthogonal block to the seminormal one."""
        exact = space.over(RATIONALS)
        assert exact is not None
        root, blocks = cache(lambda norm: self._of_surd(square_root(norm))), []
        for irrep in irreps:
            rows = self._field.array(list(map(root, exact.chain.row_norms(exact.chain.find_irrep(irrep.label)))))
            blocks.append(np.outer(1 / rows, rows[space.fixed_rows(irrep.label)]).ravel())
        return np.concatenate(blocks)
