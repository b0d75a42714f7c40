"""Real plans that compute a complex domain's spectrum of real data without the conjugates of what they have."""

from itertools import groupby
from math import prod

import numpy as np

from sovc.ir.plans import Compose, Identity, Mirror, compose
from sovc.passes.fuse import fused_tensor
from sovc.planner.choosing import Planner
from sovc.planner.planned import Request
from sovc.planner.rules.packed_dft import Packed, packed_dft
from sovc.planner.rules.product import kronecker_gather
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Domain
from sovc.structures.product import DirectProduct

Half = tuple[Packed, np.ndarray | None]
"""Each entry of the spectrum is what the `Packed` says, times its phase if there are any."""


def half_spectrum(domain: Domain, request: Request, planner: Planner) -> Half | None:
    """For all the blocks, if some rule allows it."""
    if isinstance(domain, Cyclic):
        return packed_dft([domain.size]), None
    if isinstance(domain, DirectProduct):
        return _of_product(domain, request, planner)
    plan = planner.plan(domain, request).real_input
    if not isinstance(plan, Compose) or not isinstance(mirror := plan.plans[-1], Mirror):
        return None
    size, (own, other), (first, second) = mirror.outputs // 2, mirror.writes.T, mirror.weights.T
    packed = Packed(compose(*plan.plans[:-1]), np.empty(size, np.int64), np.empty(size, np.int64), np.zeros(size, bool))
    for places in (own, other):
        packed.real[places], packed.imaginary[places] = mirror.reads[:, 0], np.where(second, mirror.reads[:, 1], -1)
    phases = np.ones(size, complex)
    phases[other], packed.negated[other] = first, (second / first).imag < 0
    return packed, phases


def _of_product(product: DirectProduct, request: Request, planner: Planner) -> Half | None:
    """The other factors must be real, if one is complex or some neighbours are cyclic."""
    axes: list[list[Domain]] = []
    for is_cyclic, run in groupby(product.factors, lambda factor: isinstance(factor, Cyclic)):
        factors = list(run)
        axes += [factors] if is_cyclic else [[factor] for factor in factors]
    place, *others = [place for place, axis in enumerate(axes) if any(factor.is_complex for factor in axis)]
    if others:
        return None
    halves: list[Half | None] = [
        (packed_dft([factor.size for factor in axis]), None) if isinstance(axis[0], Cyclic) else None for axis in axes
    ]
    halves[place] = half = halves[place] or half_spectrum(axes[place][0], request, planner)
    if half is None:
        return None
    plans = [own[0].plan if own else planner.plan(axis[0], request).forward for axis, own in zip(axes, halves)]
    packed, phases = half
    after, length = prod(plan.outputs for plan in plans[place + 1 :]), len(packed.real)
    gather = kronecker_gather(product, [factor.irreps for factor in product.factors], product.irreps, None)
    outer, inner = np.divmod(np.arange(gather.size) if isinstance(gather, Identity) else gather.index, after)
    outer, entries = np.divmod(outer, length)
    packed = packed.at(entries)
    real, imaginary = ((outer * packed.plan.outputs + own) * after + inner for own in (packed.real, packed.imaginary))
    whole = Packed(fused_tensor(plans), real, np.where(packed.imaginary < 0, -1, imaginary), packed.negated)
    return whole, None if phases is None else phases[entries]
