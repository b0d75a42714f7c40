"""The transform on a little group, for Clifford's rule."""

import numpy as np

from sovc.ir.plans import Gather, Identity, OnReals, Plan, compose
from sovc.planner.choosing import Planner
from sovc.planner.planned import Request
from sovc.planner.rules.matrices import matrix_plan
from sovc.structures.extensions.little import Covered, LittleGroup, Realified
from sovc.support.segments import rank_in_run

_DENSE_INPUTS = 8
"""Up to here the passes find as short a program in the matrix as a rule would give."""


def little_transform(
    little: LittleGroup, unpacking: np.ndarray | None, request: Request, planner: Planner
) -> tuple[Plan, np.ndarray]:
    """A plan, and the place of each of its outputs in the spectrum. The matrix `unpacking` acts before it."""
    inputs, note = len(little.members) * little.parts, f"a little group of order {len(little.members)}"
    if inputs <= _DENSE_INPUTS:
        matrix = _matrix(little) if unpacking is None else _matrix(little) @ unpacking
        order = np.argmax(np.abs(matrix), axis=0)
        if np.allclose(matrix[order], np.eye(inputs), rtol=0, atol=1e-14):
            return Identity(inputs), order
        return matrix_plan(matrix, request.disabled, note), np.arange(inputs)
    plan, order = _by_rule(little, request, planner)
    return plan if unpacking is None else compose(matrix_plan(unpacking, request.disabled), plan, note=note), order


def _matrix(little: LittleGroup) -> np.ndarray:
    members = np.repeat(np.arange(len(little.members)), little.parts)
    phases = np.tile([1, 1j][: little.parts], len(little.members))
    blocks = [little.turned(number, members, phases)[..., :width] for number, width in enumerate(little.columns)]
    return np.concatenate([block.reshape(len(members), -1) for block in blocks], axis=1).T


def _by_rule(little: LittleGroup, request: Request, planner: Planner) -> tuple[Plan, np.ndarray]:
    if isinstance(little, Realified):
        lengths = little.base.dims * little.base.columns
        real = np.arange(lengths.sum()) * 2 - rank_in_run(np.repeat(np.arange(len(lengths)), lengths))
        return OnReals(_by_rule(little.base, request, planner)[0]), np.stack(
            [real, real + np.repeat(lengths, lengths)], 1
        ).ravel()
    assert isinstance(little, Covered)
    domain, positions = little.domain, little.positions.ravel()
    labels = [domain.irreps.label(number) for number in little.numbers.tolist()] if little.roots > 1 else None
    plan = planner.plan(domain, Request(labels=labels, disabled=request.disabled)).forward
    index = np.full(domain.size, -1)
    index[positions] = np.arange(len(positions))
    in_order = np.array_equal(index, np.arange(domain.size))
    return plan if in_order else compose(Gather(index, len(positions)), plan), np.arange(len(positions))
