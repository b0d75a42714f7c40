"""The rule for a direct product: each factor's plan along its own axis, then one gather into Kronecker blocks.

So G × H costs |H|·T(G) + |G|·T(H). With unitary factors, the inverse scales each value once, whatever their number.
"""

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import replace
from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sovc.ir.plans import Gather, Identity, Plan, Tensor, compose
from sovc.ir.transpose import transpose_plan
from sovc.passes.fuse import fused_tensor
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request, unitary
from sovc.planner.rules.cyclic import plan_abelian
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Domain
from sovc.structures.irreps import Irreps
from sovc.structures.product import DirectProduct
from sovc.support.resources import check_memory

_BYTES_TO_PLACE_A_VALUE = 24


def plan_product(product: DirectProduct, request: Request, planner: Planner) -> Planned:
    wanted = _wanted_labels(product, request.labels)
    parts = _plan_factors(product.factors, wanted, request, planner)
    lists = [factor.blocks(labels) for factor, labels in zip(product.factors, wanted)]
    irreps = product.blocks(request.labels)
    into_blocks = kronecker_gather(product, lists, irreps, _chosen_blocks(product, lists, request.labels))
    note = f"direct product, {product.name}"
    forward = compose(fused_tensor([part.forward for part in parts], note), into_blocks, note=note)
    if product.is_unitary:
        is_plain = len(parts) == 1 and isinstance(into_blocks, Identity)
        real_input = parts[0].make_real_input if is_plain else None
        return replace(unitary(forward, product, irreps), make_real_input=real_input)

    def inverse() -> Plan:
        each = Tensor(tuple(part.inverse for part in parts), first_axis_first=True)
        return compose(transpose_plan(into_blocks), each, note=note)

    return Planned(forward, inverse)


def _wanted_labels(product: DirectProduct, labels: Sequence[Hashable] | None) -> list[tuple[Hashable, ...] | None]:
    """The labels that each factor has to compute. A Fourier transform gives all its frequencies anyway."""
    if labels is None:
        return [None] * len(product.factors)
    columns = zip(product.factors, zip(*map(product.factor_labels, labels)))
    return [None if isinstance(factor, Cyclic) else tuple(dict.fromkeys(column)) for factor, column in columns]


def _plan_factors(
    factors: Sequence[Domain], wanted: Sequence[tuple[Hashable, ...] | None], request: Request, planner: Planner
) -> list[Planned]:
    """A plan for each axis. Neighbouring cyclic factors are planned together."""
    parts = []
    for is_cyclic, run in itertools.groupby(zip(factors, wanted), lambda pair: isinstance(pair[0], Cyclic)):
        if is_cyclic:
            parts.append(plan_abelian(tuple(factor.size for factor, _ in run), factors[0].field))
        else:
            parts += [planner.plan(factor, request._replace(labels=labels, order="default")) for factor, labels in run]
    return parts


def _chosen_blocks(
    product: DirectProduct, lists: Sequence[Irreps], labels: Sequence[Hashable] | None
) -> np.ndarray | None:
    """The place of each output block in the C order of the factors' computed blocks. None if that is its own."""
    if labels is None:
        return None
    blocks = product.blocks(labels)
    places: np.ndarray = np.zeros(len(blocks), np.int64)
    columns = zip(*(product.factor_labels(blocks.label(number)) for number in range(len(blocks))))
    for factor, each, column in zip(product.factors, lists, columns):
        find = factor.number if each is factor.irreps else {irrep.label: i for i, irrep in enumerate(each)}.__getitem__
        places = places * len(each) + [find(label) for label in column]
    return places


def kronecker_gather(
    product: DirectProduct, lists: Sequence[Irreps], irreps: Irreps, chosen: np.ndarray | None
) -> Gather | Identity:
    """From the array with one axis for each factor's spectrum to the blocks of the product."""
    size = prod(each.size for each in lists)
    if chosen is None and all(each.size == len(each) for each in lists[:-1]):
        return Identity(size)
    check_memory(_BYTES_TO_PLACE_A_VALUE * size, f"ordering the spectrum of {product.name}")
    starts = np.full(prod(map(len, lists)), -1)
    starts[slice(None) if chosen is None else chosen] = irreps.starts[:-1]
    index = np.empty(irreps.size, np.int64)
    for stacks in itertools.product(*map(_by_shape, lists)):
        # All the blocks with one shape in each factor take their entries in the same pattern.
        numbers, firsts, pattern = np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros((1, 1), np.int64)
        for each, (members, entries) in zip(lists, stacks):
            numbers = np.add.outer(numbers * len(each), members).ravel()
            firsts = np.add.outer(firsts * each.size, each.starts[members]).ravel()
            slow, fast = pattern * each.size, entries
            pattern = (slow[:, None, :, None] + fast[:, None]).reshape(len(slow) * len(fast), -1)
        wanted = starts[numbers] >= 0
        if wanted.any():
            runs = sliding_window_view(index, pattern.size, writeable=True)
            runs[starts[numbers[wanted]]] = firsts[wanted, None] + pattern.ravel()
    return Gather(index, size, note="Kronecker blocks")


def _by_shape(irreps: Irreps) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each shape, the numbers of its blocks, and the place of each entry within one."""
    shapes = irreps.dims * (int(irreps.columns.max()) + 1) + irreps.columns
    groups = [np.flatnonzero(shapes == shape) for shape in np.unique(shapes)]
    return [(members, np.arange(irreps.lengths[members[0]]).reshape(irreps.dims[members[0]], -1)) for members in groups]
