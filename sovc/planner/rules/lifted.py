"""The rule for a space that is not planned along a chain: the group's own transform, and then each block times U.

If the points are few beside the group, the matrix of the definition is cheaper.
"""

import numpy as np

from sovc.ir.plans import Gather, Identity, Plan, along, compose
from sovc.ir.transpose import transpose_plan
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request
from sovc.planner.rules.matrices import dense_plan
from sovc.planner.rules.steps import side_by_side
from sovc.planner.rules.sweep import inverse_of
from sovc.structures.homogeneous import LiftedSpace
from sovc.structures.residues import Residues

_MOST_DENSE = 1024
"""Points."""


def plan_lifted(space: LiftedSpace, request: Request, planner: Planner) -> Planned:
    forward = _forward(space, request, planner)
    return Planned(forward, lambda: inverse_of(forward, space, space.irreps))


def _forward(space: LiftedSpace, request: Request, planner: Planner) -> Plan:
    whole, irreps = space.whole, space.irreps
    if space.size <= _MOST_DENSE and space.size**2 <= whole.size * whole.size.bit_length() // 2:
        return compose(dense_plan(_definition(space)), note=f"the definition, {space.name}")
    spread = transpose_plan(Gather(space.firsts, whole.size, note="each point to one element"))
    blocks = planner.plan(whole, request._replace(labels=[irrep.label for irrep in irreps], order="default")).forward
    products: list[Plan] = []
    known: dict[tuple[int, bytes], Plan] = {}
    for vectors in space.fixed.values():
        entries = vectors.unsigned() if isinstance(vectors, Residues) else vectors.round(13)
        if (key := (len(vectors), entries.tobytes())) not in known:
            dim, columns = vectors.shape
            known[key] = Identity(dim * dim) if dim == columns else along(dim, dense_plan(vectors.T))
        products.append(known[key])
    last = side_by_side(products, note="fixed vectors")
    return compose(spread, blocks, last, note=f"through the group, {space.name}")


def _definition(space: LiftedSpace) -> np.ndarray:
    elements, rows = space.elements(), []
    for (label, dim, _), vectors in zip(space.irreps, space.fixed.values()):
        if dim == 1:
            rows.append(space.characters([label], elements))
        else:
            rows.append(np.stack([space.act(label, element, vectors).ravel() for element in elements]).T)
    return np.concatenate(rows)
