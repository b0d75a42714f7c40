"""The rules for a chain: one sweep up it, by separation of variables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sovc.ir.counts import count_copies, count_plan
from sovc.ir.plans import Compose, Diagonal, DirectSum, Plan, Sweep, Tensor
from sovc.ir.program import Codelet, Program
from sovc.ir.transpose import transpose_plan
from sovc.passes.pipeline import CARRY, realise
from sovc.passes.real_input.sweeps import sweep_on_real_input
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request, scaled_transpose
from sovc.planner.sov.sweeping import compile_program
from sovc.structures.cosets import Ordering, transversal
from sovc.structures.fields import field_of
from sovc.structures.homogeneous import CosetSpace
from sovc.structures.irreps import Irreps
from sovc.structures.space import Space

_LARGEST_TABLE = 1 << 22
"""Entries. A larger spectrum is scaled by rows and then by columns, which takes two mults but no long table."""
_LARGEST_MODULAR_TABLE = 1 << 16
"""Modulo a prime, each entry takes two words."""
_CACHED_TABLES = range(1 << 15, 1 << 16)
"""Where the default may take a table. A longer one slows the transform down, and smaller groups save too little."""
_TABLE_OVERHEAD = 1 / 0.9
"""Reading the table takes time too, so the default takes one only if it saves a tenth of the mults."""


def plan_space(space: Space, request: Request, planner: Planner) -> Planned:
    passes: dict[str, tuple[int, int, int]] = {}
    program = compile_program(space, request.factorization, request.labels, request.disabled, request.order, passes)
    return as_planned(program, space, request.order, passes)


def may_scale_afterwards(space: Space, request: Request) -> bool:
    """Whether a unitary transform might be more than one sweep. This takes no planning."""
    is_usual = request.factorization == "best" and request.labels is None and not space.base
    return CARRY not in request.disabled and (
        request.factorization == "fewest" or (is_usual and space.size in _CACHED_TABLES)
    )


def in_seminormal_basis(space: Space) -> Space | None:
    chain = space.chain.seminormal() if space.is_unitary else None
    return None if chain is None else Space(chain, space.base, space.name, space.recipe)


def plan_through_seminormal(space: Space, request: Request, planner: Planner) -> Planned | None:
    """A unitary transform as the seminormal one, and then one product for each coefficient: √(N_i / N_j)."""
    if not may_scale_afterwards(space, request) or (irreps := space.blocks(request.labels)).size > _LARGEST_TABLE:
        return None
    if (stretched := in_seminormal_basis(space)) is None:
        return None
    inner = planner.plan(stretched, request)
    norms = [stretched.norms(irrep.label) for irrep in irreps]
    rows, columns = [np.sqrt(own) for own, _ in norms], [np.sqrt(1 / fixed) for _, fixed in norms]
    forward = Compose((inner.forward, scale_entries(rows, columns)))
    counts = count_plan(forward)

    def inverse() -> Plan:
        weighted = [weight * each for weight, each in zip(space.weights(irreps), rows)]
        return Compose((scale_entries(weighted, columns), transpose_plan(inner.forward)))

    passes = {**inner.passes, CARRY: (counts.adds, counts.mults, count_copies(forward))}
    overhead = 1.0 if request.factorization == "fewest" else _TABLE_OVERHEAD
    return Planned(forward, inverse, inner.transversals, passes, overhead=overhead)


def as_planned(
    program: Program, space: Space, order: str = "default", passes: Mapping[str, tuple[int, int, int]] | None = None
) -> Planned:
    words = [stage.words for stage in program.stages if stage.words]
    in_cosets, irreps = order == "cosets", Irreps.of(program.irreps)
    ordering = None if in_cosets else Ordering(space.group_chain, space.base, words)
    sweep = Sweep(program, ordering, note=f"separation of variables, {space.name}")
    transversals = [transversal(space.group_chain, each) for each in words] if in_cosets else []
    for_real_input = partial(sweep_on_real_input, sweep) if program.is_complex else None
    return Planned(sweep, lambda: inverse_of(sweep, space, irreps), transversals, passes or {}, for_real_input)


def inverse_of(forward: Plan, space: Space | CosetSpace, irreps: Irreps) -> Plan:
    """With the norms N of the basis vectors, entry (j, i) of ρ(g⁻¹) is entry (i, j) of ρ(g) times N_i / N_j.

    No conjugate enters, so a complex basis that is not unitary is undone by the plain transpose.
    """
    weights = space.weights(irreps)
    if space.is_unitary:
        return scaled_transpose(forward, irreps, weights)
    if isinstance(forward, Sweep) and forward.is_complex:
        forward = replace(forward, program=_conjugate(forward.program))
    rows, columns = zip(*(space.norms(irrep.label) for irrep in irreps))
    weighted = [weight * each for weight, each in zip(weights, rows)]
    return Compose((scale_entries(weighted, [1 / each for each in columns]), transpose_plan(forward)))


def _conjugate(program: Program) -> Program:
    def flip(codelet: Codelet) -> Codelet:
        circuit = replace(codelet.circuit, coefficients=codelet.circuit.coefficients.conj())
        return replace(codelet, circuit=circuit, real_circuit=realise(circuit))

    stages = (replace(stage, codelets=tuple(map(flip, stage.codelets))) for stage in program.stages)
    return replace(program, stages=tuple(stages))


def scale_entries(rows: Sequence[np.ndarray], columns: Sequence[np.ndarray]) -> Plan:
    """Each entry of each block times a factor for its row and one for its column."""
    blocks = list(zip(rows, columns))
    largest = _LARGEST_MODULAR_TABLE if field_of(rows[0]).modulus else _LARGEST_TABLE
    if sum(len(left) * len(right) for left, right in blocks) <= largest:
        return Diagonal(np.concatenate([np.outer(*block).ravel() for block in blocks]), note="lengths of the basis")
    each = tuple(Tensor((Diagonal(left), Diagonal(right))) for left, right in blocks)
    return DirectSum(each, note="lengths of the basis")
