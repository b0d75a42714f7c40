"""The rule for a tower of crossings and cups: m cosets on the left and m − 1 on the right at each level m.

Cut the columns of each block λ of the level m into *slabs*, one for each μ under it. The left cosets fill the slabs of
one μ by a `CosetSum` on each column of μ. The right cosets fill the slabs of one λ by a `CosetSum` on each row of
λ, from the level m − 2, where the cup e_m leaves only the same shape. Either way a shape's cosets are as many values as
its slabs with the larger shapes, which they determine; and they add to its slabs with the smaller shapes. So a level is
one step in place for each number of boxes, from the smallest up, and its inverse undoes them from the largest down.
"""

from collections.abc import Collection
from math import prod
from typing import Any, NamedTuple

import numpy as np

from sovc.ir.plans import Codelets, Diagonal, Gather, Identity, Job, Permute, Plan, along, compose
from sovc.ir.transpose import transpose_plan
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request
from sovc.planner.rules.induction import CosetSum, boxes
from sovc.planner.rules.steps import (
    CircuitBuilder,
    fused_if_small,
    in_place,
    joined,
    rows_at,
    side_by_side,
)
from sovc.structures.diagram import Vertex
from sovc.structures.paths import row_offsets
from sovc.structures.towers import TangleTower
from sovc.support.progress import track
from sovc.support.resources import check_memory

_PLANNING_BYTES = 200
"""For each point."""


def plan_tangles(tower: TangleTower, request: Request, planner: Planner) -> Planned:
    check_memory(_PLANNING_BYTES * tower.size, f"planning {tower.name}")
    return Planned(_plan(tower, request.disabled, False), lambda: _plan(tower, request.disabled, True))


def _plan(tower: TangleTower, disabled: Collection[str], backwards: bool) -> Plan:
    """Between levels the spectrum stays in slabs, and `places` says where each of its entries is."""
    sides = CosetSum(tower, transposed=False), CosetSum(tower, transposed=True)
    plan: Plan = Identity(1)
    places = {tower.form.trivial(1): np.zeros((1, 1), np.int64)}
    for number in track(range(2, tower.depth + 1), f"planning {tower.name}"):
        level = _TangleLevel(tower, number, sides, disabled, backwards)
        steps = [level.step(size) for size in range(number)][:: -1 if backwards else 1]
        parts = [along(2 * number - 1, plan), level.gather(places), in_place(tower.form.order(number), steps)]
        plan = fused_if_small(compose(*parts[:: -1 if backwards else 1], note=tower.form.level_name(number)))
        places = level.places()
    last = Gather(np.concatenate([block.ravel() for block in places.values()]), tower.size, note="slabs into blocks")
    return fused_if_small(compose(*((transpose_plan(last), plan) if backwards else (plan, last)), note=tower.name))


class _Owner(NamedTuple):
    """A shape with cosets: μ for the left ones, and λ for the right ones. Its dimension is the number of lanes."""

    vertex: Vertex
    source: Vertex
    """What is induced: μ itself, or λ two levels down."""
    is_right: bool
    start: int
    """Where its cosets lie, which its slabs with the larger shapes replace."""

    @property
    def size(self) -> int:
        return (self.source.level + 1) * self.source.dim * self.vertex.dim


class _TangleLevel:
    def __init__(
        self, tower: TangleTower, level: int, sides: tuple[CosetSum, ...], disabled: Collection[str], backwards: bool
    ) -> None:
        self.tower, self.form, self.level = tower, tower.form, level
        self.sides, self.disabled, self.backwards = sides, disabled, backwards
        tops = {top.label: top for top in self.form.irreps(level)}
        shapes = [(below, below, False) for below in self.form.irreps(level - 1)]
        shapes += [(tops[source.label], source, True) for source in self.form.irreps(level - 2)]
        self.owners: list[list[_Owner]] = [[] for _ in range(level)]
        """By number of boxes."""
        self.slabs: dict[tuple[Vertex, Vertex], int] = {}
        """Where the slab of a smaller and a larger shape starts."""
        start = 0
        for vertex, source, is_right in sorted(shapes, key=lambda shape: boxes(shape[0])):
            self.owners[boxes(vertex)].append(owner := _Owner(vertex, source, is_right, start))
            for larger in self._neighbours(owner)[1]:
                self.slabs[vertex, larger] = start
                start += vertex.dim * larger.dim

    def _neighbours(self, owner: _Owner) -> tuple[list[Vertex], list[Vertex]]:
        """The smaller ones, and the larger ones."""
        found, size = self.sides[owner.is_right].uppers(owner.source), boxes(owner.vertex)
        return [each for each in found if boxes(each) < size], [each for each in found if boxes(each) > size]

    def _cup(self, owner: _Owner) -> tuple[np.ndarray, dict[Vertex, Any]]:
        """e_m has rank one: a factor for each row of λ, times one for each slab."""
        cup = self.form.local_matrix(self.tower.generator("e", self.level), owner.source, owner.vertex)
        middles = self.form.restrict(owner.vertex)
        return np.repeat(cup[:, 0], [each.dim for each in middles]), dict(zip(middles, cup[0] / cup[0, 0]))

    def gather(self, places: dict[Vertex, np.ndarray]) -> Plan:
        """From the cosets' spectra to an array (coset, row of the source, lane) for each owner."""
        level, size, pieces = self.level, self.form.order(self.level - 1), []
        for vertex, source, is_right, _ in (owner for owners in self.owners for owner in owners):
            if is_right:
                middles = self.form.restrict(vertex)
                firsts = (row_offsets(self.form, each)[self.form.restrict(each).index(source)] for each in middles)
                block = np.vstack([places[each][:, at : at + source.dim] for each, at in zip(middles, firsts)]).T
            else:
                block = places[vertex]
            cosets = np.arange(level, 2 * level - 1) if is_right else np.arange(level)
            pieces.append((size * cosets[:, None] + block.ravel()).ravel())
        gather = Gather(np.concatenate(pieces), self.form.order(level), note="cosets by shape")
        return transpose_plan(gather) if self.backwards else gather

    def places(self) -> dict[Vertex, np.ndarray]:
        """A slab's last step leaves it with a row for each row of the smaller shape. The largest shapes have none."""

        def slab(top: Vertex, below: Vertex) -> np.ndarray:
            entries = self.slabs[min(top, below, key=boxes), max(top, below, key=boxes)] + np.arange(
                top.dim * below.dim
            )
            is_upright = boxes(top) < boxes(below) or boxes(top) == self.level
            return entries.reshape(top.dim, -1) if is_upright else entries.reshape(-1, top.dim).T

        tops = self.form.irreps(self.level)
        return {top: np.hstack([slab(top, below) for below in self.form.restrict(top)]) for top in tops}

    def step(self, size: int) -> tuple[int, Plan]:
        """On the slabs that the step before has made, which it transposes, and on the cosets that follow them."""
        owners, sense = self.owners[size], -1 if self.backwards else 1
        first = self.owners[max(size - 1, 0)][0].start
        slabs = [(larger.dim, smaller.dim) for smaller, larger in self.slabs if boxes(larger) == size]
        parts: list[Plan] = [
            Identity(prod(shape)) if 1 in shape else Permute(shape[::sense], (1, 0)) for shape in slabs
        ]
        for owner in owners:
            factors = self._cup(owner)[0] ** sense if owner.is_right else np.ones(1)
            is_plain = (factors == 1).all()
            parts.append(Identity(owner.size) if is_plain else along(owner.size // len(factors), Diagonal(factors)))
        note = f"{'right' if owners[0].is_right else 'left'} cosets of the shapes of size {size}"
        codelets = Codelets(tuple(self._job(owner, first) for owner in owners))
        return first, compose(*[side_by_side(parts), codelets][::sense], note=note)

    def _job(self, owner: _Owner, origin: int) -> Job:
        """Its rows are those of the slabs with the smaller shapes, and then its own."""
        (smaller, larger), lanes, source = self._neighbours(owner), owner.vertex.dim, owner.source
        pieces = [rows_at(self.slabs[each, owner.vertex], each.dim, lanes) for each in smaller]
        rows = np.concatenate([*pieces, rows_at(owner.start, owner.size // lanes, lanes)]) - origin
        builder, induction = CircuitBuilder(len(rows)), self.sides[owner.is_right]
        factors = self._cup(owner)[1] if owner.is_right else dict.fromkeys(smaller + larger, 1.0)
        own = [each.dim for each in larger] if self.backwards else [source.dim] * (source.level + 1)
        lengths = [each.dim for each in smaller] + own
        inputs = [builder.inputs.part(start, length) for start, length in zip(np.cumsum([0, *lengths]), lengths)]
        if self.backwards:
            rising = {
                each: builder.apply(self.tower.field.array([[1 / factors[each]]]), [slab])[0]
                for each, slab in zip(larger, inputs[len(smaller) :])
            }
            outputs, made = induction.inverse(builder, source, rising)
        else:
            made = induction.forward(builder, source, inputs[len(smaller) :])
            outputs = [builder.apply(self.tower.field.array([[factors[each]]]), [made[each]])[0] for each in larger]
        sign = -1 if self.backwards else 1
        sums = [
            builder.apply(self.tower.field.array([[1, sign * factors[each]]]), [slab, made[each]])[0]
            for each, slab in zip(smaller, inputs)
        ]
        return builder.job(joined(sums + outputs), rows, rows, lanes, self.disabled)
