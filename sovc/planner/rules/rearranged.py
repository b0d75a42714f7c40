"""The rule for a domain that differs from another only in orders and signs: the other's plan between two gathers."""

import numpy as np

from sovc.ir.plans import Gather, Identity, compose
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request, scaled_transpose
from sovc.structures.rearranged import Rearranged


def plan_rearranged(domain: Rearranged, request: Request, planner: Planner) -> Planned:
    irreps = domain.blocks(request.labels)
    rows = [domain.rows(irrep.label) for irrep in irreps]
    labels = None if request.labels is None else [each.label for each in rows]
    # The source's own cheapest words serve for any factorization: words never change a basis.
    inner = planner.plan(domain.source, Request(labels=labels, disabled=request.disabled)).forward
    computed = domain.source.blocks(labels)
    starts = {irrep.label: start for irrep, start in zip(computed, computed.starts)}
    index = np.concatenate([starts[label] + (order[:, None] * len(order) + order).ravel() for label, order, _ in rows])
    negated = np.concatenate([np.not_equal.outer(signs, signs).ravel() for _, _, signs in rows])
    points = domain.positions
    forward = compose(
        Identity(domain.size) if points is None else Gather(points, domain.size, note="order of points"),
        inner,
        Gather(index, computed.size, negated if negated.any() else None, note="order and signs of rows"),
    )
    return Planned(forward, lambda: scaled_transpose(forward, irreps, domain.weights(irreps)))
