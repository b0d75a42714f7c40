"""Which words and orders of contraction are worth lowering for a stage, with morphism counts as the cost.

The candidates are a family's own suggestions and, unless it has fixed them, the two plain orders and the best of a beam
search. Morphism counts cannot see zeros inside a letter's matrices, so several finalists go on to be really lowered.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sovc.planner.sov.cost_model import CostModel, Order
from sovc.planner.sov.morphisms import Incidence
from sovc.structures.space import Space
from sovc.structures.visited import Levels
from sovc.structures.words import CosetWords

_FINALISTS = 5
_DEAREST_FINALIST = 3
"""As a multiple of the lowest bound."""
_BEAM_STEPS = 400
"""About how many quivers a beam search may count."""
_MAX_BEAM_VERTICES = 2000


class Candidate(NamedTuple):
    words: CosetWords
    order: Order


class Rated(NamedTuple):
    """A candidate with the figures of its `CostModel`."""

    candidate: Candidate
    bound: int
    effort: int


def stage_alternatives(space: Space, factorization: str) -> list[Sequence[CosetWords]]:
    """The alternative words of each stage that has work to do."""
    return [options for options in space.chain.stages(factorization, space.base) if len(options[0].words) > 1]


def only_candidate(alternatives: Sequence[CosetWords]) -> Candidate | None:
    """The candidate of a stage that leaves nothing to search."""
    words, *others = alternatives
    orders = _known_orders(words)
    return Candidate(words, orders[0]) if not others and len(orders) == 1 and not _is_searched(words) else None


def shortlist(diagram: Incidence, levels: Levels, alternatives: Sequence[CosetWords]) -> list[Rated]:
    """The finalists of a stage. They start with the family's first suggestion, if any, and go on by their bounds."""
    vertices = sum(len(diagram.levels[level]) for level in range(alternatives[0].hi + 1))
    rated = []
    for words in alternatives:
        model = CostModel(diagram, levels, words)
        orders = _known_orders(words)
        if _is_searched(words) and vertices <= _MAX_BEAM_VERTICES:
            orders += [order for order in _beam_search(model, _BEAM_STEPS // len(alternatives)) if order not in orders]
        rated += [Rated(Candidate(words, order), model.bound(order), model.effort(order)) for order in orders]
    suggested = rated[:1] if alternatives[0].orders else []
    limit = _DEAREST_FINALIST * min(entry.bound for entry in rated)
    others = sorted(rated[len(suggested) :], key=lambda entry: (entry.bound, entry.effort))
    return [*suggested, *(entry for entry in others if entry.bound <= limit)][:_FINALISTS]


def lowest_bound(finalists: Sequence[Rated]) -> Rated:
    return min(finalists, key=lambda finalist: finalist.bound)


def _is_searched(words: CosetWords) -> bool:
    return len(words.positions) > 1 and not (words.fixed_order and words.orders)


def _known_orders(words: CosetWords) -> list[Order]:
    forwards = tuple(range(len(words.positions)))
    plain = [] if words.fixed_order and words.orders else [forwards[::-1], forwards]
    return list(dict.fromkeys([*words.orders, *plain]))


def _beam_search(model: CostModel, steps: int) -> list[Order]:
    """Grow orders a position at a time, keeping the cheapest order of each of the most promising sets of positions.

    A step's cost depends only on the set before it, so with few positions this finds the very best order.
    """
    count = len(model.words.positions)
    width = 2 * steps // (count * (count + 1))
    beam: list[tuple[int, Order]] = [(0, ())] if width else []
    for turn in range(count):
        longer: dict[Order | frozenset[int], tuple[int, Order]] = {}
        for spent, order in beam:
            done = frozenset(order)
            for position in sorted(set(range(count)) - done):
                step = model.step(done, position)
                entry = spent + step.products * step.morphisms, (*order, position)
                key = entry[1] if turn == count - 1 else done | {position}
                longer[key] = min(entry, longer.get(key, entry))
        beam = sorted(longer.values())[:width]
    return [order for _, order in beam[:2]]
