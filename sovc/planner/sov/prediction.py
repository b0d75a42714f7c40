"""An upper bound on the operations of a transform, from morphism counts alone: no matrix is ever made."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from sovc.planner.sov.morphisms import Incidence
from sovc.planner.sov.search import Candidate, lowest_bound, shortlist, stage_alternatives
from sovc.structures.chain import FACTORIZATIONS
from sovc.structures.diagram import Vertex
from sovc.structures.space import Space
from sovc.structures.visited import Levels
from sovc.support.errors import TooLargeError, check_choice
from sovc.support.progress import track

MAX_VERTICES = 120_000
MAX_ARROWS = 1_000_000
"""Roughly, in the quivers of all steps together."""


class StageBound(NamedTuple):
    candidate: Candidate
    bound: int
    """For one run."""
    runs: int


class Prediction(NamedTuple):
    levels: Levels
    diagram: Incidence
    stages: list[StageBound]

    @property
    def bound(self) -> int:
        """Neither the adds nor the mults of the program that the compiler makes exceed this."""
        return sum(stage.bound * stage.runs for stage in self.stages)


def predict(space: Space, factorization: str = "best", irreps: Iterable[Any] | None = None) -> Prediction:
    check_choice("factorization", factorization, FACTORIZATIONS)
    chain = space.chain
    wanted = space.vertices(irreps)
    if sum(level * level for level in range(space.base, chain.depth + 1)) > MAX_ARROWS:
        raise TooLargeError(f"{space.name} is too large to predict: its quivers have over {MAX_ARROWS:,} arrows")
    check_diagram(space, wanted, MAX_VERTICES, "predict")
    levels = space.levels(wanted)
    diagram = Incidence(chain, list(levels[chain.depth]))
    stages = []
    for alternatives in track(stage_alternatives(space, factorization), "counting morphisms"):
        best = lowest_bound(shortlist(diagram, levels, alternatives))
        runs = chain.order(chain.depth) // chain.order(best.candidate.words.hi)
        stages.append(StageBound(best.candidate, best.bound, runs))
    return Prediction(levels, diagram, stages)


def check_diagram(space: Space, wanted: Iterable[Vertex] | None, limit: int, verb: str) -> None:
    """Walk the diagram, and stop as soon as it is clear that it will be too large."""
    chain = space.chain
    layer = {chain.trivial(space.base)} if wanted is None else set(wanted)
    neighbours = chain.induce if wanted is None else chain.restrict
    seen = 0
    for left in range(chain.depth - space.base, 0, -1):
        layer = {other for vertex in layer for other in neighbours(vertex)}
        # Going up, levels seldom shrink.
        if seen + len(layer) * (left if wanted is None else 1) > limit:
            raise TooLargeError(
                f"{space.name} is too large to {verb}: its Bratteli diagram has over {limit:,} vertices"
            )
        seen += len(layer)
