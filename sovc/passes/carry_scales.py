"""Carry scales across levels: a stage leaves each row of each block off by a factor, and the next stage takes it in.

A factor depends only on the irreducible and the row, so codelets still run unchanged on every column and coset. Each
row keeps the factor that saves the last product in most of its columns. The top stage pays whatever is left.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.constants import classes_up_to_sign, is_sign, without_signs
from sovc.ir.counts import count_program
from sovc.ir.merge import Splicer
from sovc.ir.program import Program, Stage
from sovc.passes.fold_scales import fold_scales
from sovc.passes.pipeline import CARRY, optimise
from sovc.passes.scalings import inline_scalings
from sovc.support.segments import concatenated_ranges, run_heads, starts_of

_MAX_TERMS = 6_000_000
_WORTHWHILE = 0.9
"""The most of the mults that may remain. Carrying makes more shapes of block, and so more C."""
_REFOLD = ("drop-permutations", "fold-scales", "share-products")


def carry_scales(program: Program, disabled: Collection[str] = ()) -> Program:
    """The same map with far fewer mults, or else the program itself. It needs fold-scales, and a real basis."""
    if program.is_complex or {CARRY, "fold-scales"} & set(disabled):
        return program
    # Only narrow blocks, as on a homogeneous space, have few enough columns to agree on their factors.
    is_narrow = any(irrep.columns < irrep.dim for irrep in program.irreps)
    terms = sum(len(codelet.circuit.operands) for stage in program.stages for codelet in stage.codelets)
    if not is_narrow or terms > _MAX_TERMS:
        return program
    stages, owed = [], np.ones(1)
    for stage in program.stages:
        stage, owed = _carry_through(stage, owed, stage is program.stages[-1], disabled)
        stages.append(stage)
    carried = replace(program, stages=tuple(stages))
    return carried if count_program(carried).mults < _WORTHWHILE * count_program(program).mults else program


def _carry_through(stage: Stage, owed: np.ndarray, is_top: bool, disabled: Collection[str]) -> tuple[Stage, np.ndarray]:
    """The stage for inputs that still owe the factors `owed`, one a row, and the factors that its own rows owe."""
    debts = np.split(owed, starts_of(np.array([source.dim for source in stage.sources]))[1:-1])
    circuits = [
        _scale_inputs(codelet.circuit, np.tile(debt, stage.cosets)) for codelet, debt in zip(stage.codelets, debts)
    ]
    dims = np.array([irrep.dim for irrep in stage.irreps])
    firsts = starts_of(dims)
    reached = ([target.irrep for target in codelet.targets] for codelet in stage.codelets)
    rows = [concatenated_ranges(firsts[irreps], dims[irreps]) for irreps in reached]

    left = np.ones(firsts[-1])
    if not is_top:
        factors = np.concatenate([_last_factors(fold_scales(circuit)) for circuit in circuits])
        columns = np.repeat([source.columns for source in stage.sources], [len(places) for places in rows])
        left = _commonest(np.concatenate(rows), factors, columns)
    if (owed == 1).all() and (left == 1).all():
        return stage, left
    results = (
        optimise(_scale_outputs(circuit, 1 / left[places]), disabled, _REFOLD).circuit
        for circuit, places in zip(circuits, rows)
    )
    codelets = (
        replace(codelet, circuit=result, real_circuit=result) for codelet, result in zip(stage.codelets, results)
    )
    return replace(stage, codelets=tuple(codelets)), left


def _last_factors(circuit: Circuit) -> np.ndarray:
    """For each output, the size of the constant in a product that only scales it, or 1."""
    factors = circuit.field.ones(circuit.values)
    nodes = np.flatnonzero(circuit.lengths == 1)
    factors[circuit.inputs + nodes] = without_signs(circuit.coefficients[circuit.starts[nodes]])
    return factors[circuit.outputs]


def _commonest(rows: np.ndarray, factors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each row, its factor of greatest total weight. A tie goes to 1."""
    groups = np.unique(rows * len(rows) + classes_up_to_sign(factors), return_inverse=True)[1]
    ranked = np.lexsort((~is_sign(factors), -np.bincount(groups, weights)[groups], rows))
    return factors[ranked[run_heads(rows[ranked])]]


def _scale_inputs(circuit: Circuit, factors: np.ndarray) -> Circuit:
    splicer = Splicer(circuit.inputs)
    scaled = splicer.sums(np.arange(circuit.inputs)[:, None], factors[:, None], 0)
    return inline_scalings(splicer.finish(splicer.add(circuit, scaled[None], 0)[0]))


def _scale_outputs(circuit: Circuit, factors: np.ndarray) -> Circuit:
    splicer, steps = Splicer(circuit.inputs), np.concatenate([np.zeros(circuit.inputs, np.int64), circuit.steps])
    outputs = splicer.add(circuit, np.arange(circuit.inputs)[None], 0).T
    return inline_scalings(splicer.finish(splicer.sums(outputs, factors[:, None], steps[circuit.outputs])))
