"""The loop that chooses among rules. It knows none of them: `planning.py` lists them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sovc.ir.counts import count_plan
from sovc.ir.plans import Compose, Gather
from sovc.ir.transpose import transpose_plan
from sovc.planner.planned import Planned, Request
from sovc.structures.domain import Domain
from sovc.structures.limits import check_points
from sovc.support.segments import concatenated_ranges

Rule = Callable[[Any, Request, "Planner"], Planned | None]
"""Plans a domain, asking the planner for its parts, or declines by giving None."""


class Planner:
    """Offers a domain to each rule for its structure, keeps the cheapest plan, and remembers it."""

    def __init__(self, rules: Mapping[type, Sequence[Rule]]) -> None:
        self._rules = rules
        self._known: dict[tuple[type, str, str], Planned] = {}

    def plan(self, domain: Domain, request: Request) -> Planned:
        domain.check_factorization(request.factorization)
        check_points(domain)
        if (key := (type(domain), domain.plan_key, repr(request))) not in self._known:
            rules = next(self._rules[kind] for kind in type(domain).__mro__ if kind in self._rules)
            offers = [planned for rule in rules if (planned := rule(domain, request, self))]
            if len(offers) > 1:
                offers.sort(key=lambda offer: count_plan(offer.forward).mults * offer.overhead)
            self._known[key] = _with_chosen_blocks(offers[0], domain, request)
        return self._known[key]


def _with_chosen_blocks(planned: Planned, domain: Domain, request: Request) -> Planned:
    """A rule may give every block, and then those that were asked for are picked out."""
    if request.labels is None or planned.forward.outputs == domain.blocks(request.labels).size:
        return planned
    irreps, numbers = domain.irreps, sorted(map(domain.number, request.labels))
    places = concatenated_ranges(irreps.starts[numbers], irreps.lengths[numbers])
    keep = Gather(places, irreps.size, note="chosen blocks")
    return replace(
        planned,
        forward=Compose((planned.forward, keep)),
        make_real_input=None,
        make_inverse=lambda: Compose((transpose_plan(keep), planned.inverse)),
    )
