"""Lowering a stage's finalists for real, as far as that is cheap, and keeping the cheapest codelets.

A small stage is lowered with every finalist, and each codelet takes its own order. A large one tries the finalists on a
few codelets, and gives the winner to the rest. Budgets are in terms, never in seconds, so the choice is deterministic.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from sovc.ir.counts import count_circuit
from sovc.passes.cost import cost
from sovc.passes.pipeline import Optimised, optimise
from sovc.planner.sov.lowering import lower
from sovc.planner.sov.morphisms import Incidence
from sovc.planner.sov.network import build_network
from sovc.planner.sov.search import Candidate, Rated, lowest_bound, only_candidate, shortlist
from sovc.planner.sov.tensors import TensorStore
from sovc.structures.chain import Chain
from sovc.structures.diagram import Vertex
from sovc.structures.visited import Levels, vertices_above
from sovc.structures.words import CosetWords
from sovc.support.lazy import cached_property
from sovc.support.progress import track

_FULL_TRIAL = 200_000
_SAMPLE_TRIAL = 100_000
_SMALLEST_TRIAL = 1_000_000
_CODELET_OVERHEAD = 2_000
_SAMPLES = 3


class Draft(NamedTuple):
    """A codelet whose outputs have no columns yet."""

    optimised: Optimised
    edges: list[tuple[Vertex, int]]
    order: tuple[int, ...]


class Drafter:
    """Chooses and lowers the stages of one transform."""

    def __init__(self, chain: Chain, levels: Levels, disabled: Collection[str]) -> None:
        self._chain, self._levels, self._disabled = chain, levels, disabled
        self._store = TensorStore(chain)
        self._drafts: dict[tuple[int, tuple[int, ...], Vertex], Draft] = {}

    @cached_property
    def _diagram(self) -> Incidence:
        return Incidence(self._chain, list(self._levels[self._chain.depth]))

    def draft_stage(self, alternatives: Sequence[CosetWords]) -> tuple[CosetWords, list[Draft]]:
        """The cheapest words, and a codelet for each irreducible of the subgroup."""
        self._drafts.clear()
        sources = self._levels[alternatives[0].lo]
        if (first := alternatives[0]).is_settled and self._wants_every_output(first):
            return first, self._cheapest([Candidate(first, first.orders[0])], sources, first.shares_sums)
        if only := only_candidate(alternatives):
            return only.words, self._cheapest([only], sources)
        finalists = shortlist(self._diagram, self._levels, alternatives)
        candidates = [finalist.candidate for finalist in finalists]
        sample = _sample(finalists, sources) if len(finalists) > 1 else sources
        if len(sample) < len(sources):
            candidates = [min(candidates, key=lambda one: _total_cost(self._cheapest([one], sample), sample))]
        by_words = {id(words): [one for one in candidates if one.words is words] for words, _ in candidates}
        attempts = [(same[0].words, self._cheapest(same, sources)) for same in by_words.values()]
        words, drafts = min(attempts, key=lambda attempt: _total_cost(attempt[1], sources))

        # The prediction promises the lowest bound, which a winner on other merits might miss.
        counts = [count_circuit(draft.optimised.circuit) for draft in drafts]
        promised, bound, _ = lowest_bound(finalists)
        if max(_weighted_sum(counts, sources)) > bound and not self._disabled:
            return promised.words, self._cheapest([promised], sources)
        return words, drafts

    def challenge(self, words: CosetWords, drafts: list[Draft], rival: CosetWords) -> tuple[CosetWords, list[Draft]]:
        """The rival words and their codelets, if they win on the largest codelet and raise no count of the stage."""
        sources, candidates = self._levels[words.lo], [Candidate(rival, rival.orders[0])]
        largest, own = max(zip(sources, drafts), key=lambda pair: pair[0].dim)
        if cost(self._cheapest(candidates, [largest])[0].optimised.circuit) >= cost(own.optimised.circuit):
            return words, drafts
        others = self._cheapest(candidates, sources)
        circuits = ([draft.optimised.circuit for draft in each] for each in (drafts, others))
        old, new = (_weighted_sum([(*count_circuit(c), cost(c)[0]) for c in each], sources) for each in circuits)
        return (rival, others) if all(after <= before for before, after in zip(old, new)) else (words, drafts)

    def _wants_every_output(self, words: CosetWords) -> bool:
        tops = (top for source in self._levels[words.lo] for top in vertices_above(self._chain, source, words.hi))
        return all(top in self._levels[words.hi] for top in tops)

    def _cheapest(
        self, candidates: Sequence[Candidate], sources: Collection[Vertex], shares_sums: bool = True
    ) -> list[Draft]:
        """For each source, its cheapest codelet among candidates with the same words."""
        words = candidates[0].words
        network = build_network(words)
        drafts = []
        for source in track(sources, f"planning {self._chain.level_name(words.hi)}"):
            tops = [top for top in vertices_above(self._chain, source, words.hi) if top in self._levels[words.hi]]
            for _, order in candidates:
                if (id(words), order, source) not in self._drafts:
                    circuit, edges = lower(self._store, network, order, source, tops)
                    optimised = optimise(circuit, self._disabled, shares_sums=shares_sums)
                    self._drafts[id(words), order, source] = Draft(optimised, edges, order)
            options = (self._drafts[id(words), order, source] for _, order in candidates)
            drafts.append(min(options, key=lambda draft: cost(draft.optimised.circuit)))
        return drafts


def _sample(finalists: Sequence[Rated], sources: dict[Vertex, int]) -> dict[Vertex, int]:
    """The sources to try every finalist on: all, or the largest that are affordable, of different dimensions."""
    rows = sum(source.dim * columns for source, columns in sources.items())
    effort = sum(finalist.effort for finalist in finalists)
    price = {source: effort * source.dim // rows + _CODELET_OVERHEAD * len(finalists) for source in sources}
    if sum(price.values()) <= _FULL_TRIAL:
        return sources
    by_size = sorted({source.dim: source for source in sources}.values(), key=lambda source: -source.dim)
    chosen: list[Vertex] = []
    left = _SAMPLE_TRIAL
    for source in by_size:
        if price[source] <= left and len(chosen) < _SAMPLES:
            chosen.append(source)
            left -= price[source]
    if not chosen and price[by_size[-1]] <= _SMALLEST_TRIAL:
        chosen = by_size[-1:]
    return {source: sources[source] for source in chosen}


def _weighted_sum(pairs: Sequence[Sequence[int]], sources: dict[Vertex, int]) -> list[int]:
    return np.sum([np.array(pair, object) * columns for pair, columns in zip(pairs, sources.values())], 0).tolist()


def _total_cost(drafts: Sequence[Draft], sources: dict[Vertex, int]) -> list[int]:
    return _weighted_sum([cost(draft.optimised.circuit) for draft in drafts], sources) if drafts else []
