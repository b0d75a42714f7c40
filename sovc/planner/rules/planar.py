"""The rule for planar diagrams: put projectors on the through strands, and then expand both halves in paths.

The diagrams with k through strands form a matrix M_k, by upper and lower half. Wenzl's recursion takes one more strand
into the Jones-Wenzl projector on the first j, at the price of a diagram with two strands fewer: M_{k−2} gains
(w_{j−1}/w_j) · C M_k Cᵀ. Here w_j is the projector's closure, and C = Σ ±(w_a/w_{j−1}) · (join the strands a and a + 1)
over a < j. Once all strands are projected, M_k belongs to one irreducible, and a half becomes a vector of it a point at
a time, from the last: the same sum C moves the halves that close an arc there onto those that do not.

Every step adds a part of the array to another, so the inverse subtracts them in the opposite order.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from sovc.ir.plans import Codelets, Identity, Plan, Tensor, along, compose
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request
from sovc.planner.rules.steps import (
    CircuitBuilder,
    Values,
    fused_if_small,
    in_place,
    joined,
    rows_at,
    side_by_side,
)
from sovc.structures.paths import block_offsets
from sovc.structures.towers import PlanarTower
from sovc.support.progress import track
from sovc.support.resources import check_memory

_PLANNING_BYTES = 25
"""For each point."""


def plan_planar(tower: PlanarTower, request: Request, planner: Planner) -> Planned:
    check_memory(_PLANNING_BYTES * tower.size, f"planning {tower.name}")
    return Planned(_Planar(tower, request.disabled, 1).plan(), lambda: _Planar(tower, request.disabled, -1).plan())


class _Planar:
    """`sense` is 1 forwards and −1 backwards."""

    def __init__(self, tower: PlanarTower, disabled: Collection[str], sense: int) -> None:
        self.tower, self.disabled, self.sense = tower, disabled, sense
        self.irreps: Any = tower.form.irreps(tower.depth)

    def plan(self) -> Plan:
        tower, irreps = self.tower, self.irreps
        # All the matrices move on together: each has `left` strands that are not yet projected.
        order = [
            (number, irreps[number].label - left)
            for left in range(tower.depth - 1, 0, -1)
            for number in reversed(range(len(irreps)))
            if irreps[number].label > left
        ]
        steps = [
            (int(tower.irreps.starts[number]), self._project(number, projected))
            for number, projected in track(order[:: self.sense], f"planning {tower.name}")
        ]
        projectors = compose(in_place(tower.size, steps), note="projectors on the through strands")
        halves = side_by_side(map(self._expand_both, irreps), note="halves into paths")
        return fused_if_small(compose(*[projectors, halves][:: self.sense], note=tower.name))

    def _joins(self, strands: int, scale: Any) -> np.ndarray:
        """The coefficients of C on so many strands, times w_{strands−1} and a scale."""
        return self.tower.field.array(
            [(-1) ** (strands - 1 - a) * self.tower.loop_value(a) * scale for a in range(strands)]
        )

    def _add_joined(self, builder: CircuitBuilder, rows: Values, irrep: Any, factors: np.ndarray) -> Values:
        """The rows of an irreducible are followed by those with two strands fewer. A step a join keeps blocks small."""
        for strand, factor in enumerate(factors):
            targets = irrep.dim + self.tower.joined(irrep, strand)
            rows = builder.add_within(rows, targets, np.arange(irrep.dim), np.repeat(factor, irrep.dim))
        return rows

    def _project(self, number: int, strands: int) -> Plan:
        """Put each row of C M_k before that of M_{k−2}, and then add C times the one to the other."""
        irrep, loop = self.irreps[number], self.tower.loop_value
        dim, fewer = irrep.dim, self.irreps[number + 1].dim
        own, paired = rows_at(0, dim, dim), rows_at(dim**2, fewer, dim + fewer)

        builder = CircuitBuilder(dim)
        rows = joined([builder.inputs, builder.zeros(fewer)])
        rows = self._add_joined(builder, rows, irrep, self._joins(strands, 1 / loop(strands - 1)))
        spread = builder.job(rows, own, np.concatenate([own, paired]), dim, self.disabled)
        builder = CircuitBuilder(fewer)
        moved = builder.job(builder.inputs, rows_at(dim**2, fewer, fewer), paired + dim, fewer, self.disabled)

        builder = CircuitBuilder(dim + fewer)
        rows = self._add_joined(builder, builder.inputs, irrep, self._joins(strands, self.sense / loop(strands)))
        added = along(fewer, builder.codelet(rows.part(dim, fewer), self.disabled))
        note = f"strand {strands + 1} of {irrep.label}"
        return compose(Codelets((spread, moved)), side_by_side([Identity(dim**2), added]), note=note)

    def _expand_both(self, irrep: Any) -> Plan:
        upper, lower = (self._expand(irrep, scales) for scales in self.tower.row_scales(irrep))
        return Tensor((upper, lower), note=f"{irrep.label} through strands")

    def _expand(self, irrep: Any, scales: np.ndarray) -> Plan:
        """From halves to paths."""
        form, builder = self.tower.form, CircuitBuilder(irrep.dim)
        rows, starts = builder.inputs, block_offsets(form, irrep)
        if self.sense < 0:
            rows = builder.scale(rows, 1 / scales)
        for level in range(irrep.level, 0, -1)[:: self.sense]:
            moves: list[list[tuple[np.ndarray, ...]]] = [[] for _ in range(level)]
            vertex: Any
            for vertex, firsts in starts[level].items():
                if len(parts := form.restrict(vertex)) == 2:
                    sources = (firsts[:, None] + parts[0].dim + np.arange(parts[1].dim)).ravel()
                    factors = self._joins(vertex.label, self.sense / self.tower.loop_value(vertex.label))
                    for strand, factor in enumerate(factors):
                        targets = (firsts[:, None] + self.tower.joined(parts[1], strand)).ravel()
                        moves[strand].append((targets, sources, np.repeat(factor, len(sources))))
            for move in filter(None, moves):
                rows = builder.add_within(rows, *map(np.concatenate, zip(*move)))
        if self.sense > 0:
            rows = builder.scale(rows, scales)
        return builder.codelet(rows, self.disabled)
