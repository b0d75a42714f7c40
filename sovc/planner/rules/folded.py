"""The rule for a folded group: its source's sweep, whose top stage writes each row straight to its new place.

All of that is real. Only the blocks of complex irreducibles take a further step, from their real and imaginary parts.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.merge import Splicer
from sovc.ir.plans import DirectSum, Identity, Permute, Plan, Sweep, along, compose
from sovc.ir.program import Codelet, Stage, Target
from sovc.passes.dead_code import remove_dead_code
from sovc.passes.pipeline import CARRY
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request, unitary
from sovc.planner.rules.matrices import dense_plan
from sovc.planner.rules.sweep import as_planned
from sovc.planner.sov.sweeping import compile_program
from sovc.structures.folded import Folded, Panel
from sovc.structures.irreps import Irreps
from sovc.structures.real.form import RealForm


def plan_folded_real_form(form: RealForm, request: Request, planner: Planner) -> Planned | None:
    if not isinstance(form.base, Folded):
        return None
    irreps = form.blocks(request.labels)
    return unitary(_sweep(form.base, irreps, request), form, irreps)


def plan_folded(group: Folded, request: Request, planner: Planner) -> Planned:
    irreps, form = group.blocks(request.labels), RealForm(group)
    reals = form.blocks(None if request.labels is None else form.find_labels(request.labels))
    sweep, wanted = _sweep(group, reals, request), {irrep.label for irrep in irreps}
    # For each real block, the factors of its imaginary part in the blocks that it gives.
    turns = [
        [turn for turn, label in ((1, real.label), (-1, group.conjugate(real.label))) if label in wanted]
        if real.dim > real.columns
        else []
        for real in reals
    ]
    forward = compose(sweep, _from_parts(reals, turns, False)) if any(turns) else sweep
    real_input = (lambda: compose(sweep, _from_parts(reals, turns, True))) if group.is_complex else None
    return replace(unitary(forward, group, irreps), make_real_input=real_input)


def _sweep(group: Folded, irreps: Irreps, request: Request) -> Sweep:
    source, panels = group.source, [group.panels(irrep.label) for irrep in irreps]
    labels = None if request.labels is None else [panel.label for block in panels for panel in block]
    # Carrying scales saves few mults on blocks this wide, and takes as long as all the rest of the planning.
    disabled = [*request.disabled, *[CARRY] * (request.factorization != "fewest")]
    program = compile_program(source, request.factorization, labels, disabled)
    top = _refolded(program.stages[-1], irreps, panels)
    sweep = as_planned(program, source).forward
    assert isinstance(sweep, Sweep)
    program = replace(program, stages=(*program.stages[:-1], top), irreps=top.irreps)
    return replace(sweep, program=program, note=f"separation of variables on {source.name}, folded into {group.name}")


def _refolded(stage: Stage, irreps: Irreps, panels: Sequence[Sequence[Panel]]) -> Stage:
    widths = {irrep.label: irrep.columns for irrep in stage.irreps}
    uses: dict[Hashable, list[tuple[Target, Panel]]] = defaultdict(list)
    for number, block in enumerate(panels):
        column = 0
        for panel in block:
            uses[panel.label].append((Target(number, column), panel))
            column += widths[panel.label]
    codelets = []
    for old in stage.codelets:
        targets, sums, start = [], [], 0
        for target in old.targets:
            irrep = stage.irreps[target.irrep]
            for place, panel in uses[irrep.label]:
                targets.append(Target(place.irrep, place.column + target.column))
                sums.append((start + panel.rows, panel.signs))
            start += irrep.dim
        circuit = _with_outputs(old.circuit, sums)
        codelets.append(Codelet(circuit, circuit, tuple(targets), old.order))
    return replace(stage, irreps=tuple(irreps), codelets=tuple(codelets))


def _with_outputs(circuit: Circuit, sums: Sequence[tuple[np.ndarray, np.ndarray]]) -> Circuit:
    """Each of `sums` has rows of old outputs and of their signs, and each row adds up to a new output."""
    # Where it can, a sign goes into the constants, and so costs nothing.
    flips = np.ones(circuit.values)
    for rows, signs in sums:
        if rows.shape[1] == 1:
            flips[circuit.outputs[rows]] = signs
    flips[: circuit.inputs] = 1
    coefficients = circuit.coefficients * flips[circuit.inputs + circuit.owners] * flips[circuit.operands]
    builder, step = Splicer(circuit.inputs), int(circuit.steps.max(initial=0)) + 1
    values = builder.add(replace(circuit, coefficients=coefficients), np.arange(circuit.inputs)[None], 0)[0]
    outputs = []
    for rows, signs in sums:
        weights, found = signs * flips[circuit.outputs[rows]], values[rows[:, 0]]
        extra = (weights[:, 0] < 0) | (rows.shape[1] > 1)
        found[extra] = builder.sums(values[rows[extra]], weights[extra], step)
        outputs.append(found)
    if builder.nodes == circuit.nodes:
        return remove_dead_code(replace(circuit, coefficients=coefficients, outputs=np.concatenate(outputs)))
    return remove_dead_code(builder.finish(np.concatenate(outputs)))


def _from_parts(reals: Irreps, turns: Sequence[Sequence[int]], as_pairs: bool) -> Plan:
    """The complex blocks from the real ones. `as_pairs` is for real numbers, and gives (real, imaginary) pairs."""
    plans: list[Plan] = []
    waiting, widen = 0, dense_plan(np.eye(2, 1)) if as_pairs else Identity(1)
    for length, own in zip(reals.lengths.tolist(), turns):
        if not own:
            waiting += length
            continue
        if as_pairs:
            parts = dense_plan(np.vstack([np.diag([1.0, turn]) for turn in own]))
            block = compose(along(1, parts, length // 2), Permute((len(own), 2, length // 2), (0, 2, 1)))
        else:
            block = along(1, dense_plan(np.array([[1, 1j * turn] for turn in own])), length // 2)
        plans += [along(waiting, widen), block]
        waiting = 0
    plans.append(along(waiting, widen))
    return DirectSum(tuple(plan for plan in plans if plan.inputs), note="complex blocks from their parts")
