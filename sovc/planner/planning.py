"""The driver: find the rule for a domain's structure, run it, and keep the blocks that were asked for."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from sovc.ir.plans import Compose, Gather
from sovc.ir.transpose import transpose_plan
from sovc.passes.pipeline import check_pass_names
from sovc.planner.planned import Planned, Request, Solution
from sovc.structures.domain import Domain
from sovc.structures.limits import check_points
from sovc.support.segments import concatenated_ranges

_RULES = {
    "TangleTower": "sovc.planner.rules.tangles:plan_tangles",
    "PlanarTower": "sovc.planner.rules.planar:plan_planar",
    "PartialMapTower": "sovc.planner.rules.partial_maps:plan_partial_maps",
    "Extension": "sovc.planner.rules.clifford:plan_extension",
    "WreathProduct": "sovc.planner.rules.wreath:plan_wreath",
    "BruhatGroup": "sovc.planner.rules.bruhat:plan_bruhat",
    "Folded": "sovc.planner.rules.folded:plan_folded",
    "FoldedRealForm": "sovc.planner.rules.folded:plan_folded_real_form",
    "RealForm": "sovc.planner.rules.real_form:plan_real_form",
    "Cyclic": "sovc.planner.rules.cyclic:plan_cyclic",
    "DirectProduct": "sovc.planner.rules.product:plan_product",
    "Rearranged": "sovc.planner.rules.rearranged:plan_rearranged",
    "LiftedSpace": "sovc.planner.rules.lifted:plan_lifted",
    "OrbitSpace": "sovc.planner.rules.orbits:plan_orbits",
    "Space": "sovc.planner.rules.sweep:plan_space",
}
"""The rule for each kind of structure, by the name of its class. A rule is imported when it is first needed."""


def plan_domain(domain: Domain, request: Request | None = None) -> Planned:
    request = request or Request()
    domain.check_factorization(request.factorization)
    check_points(domain)
    planned = rule_of(domain)(domain, request)
    if request.labels is None or planned.forward.outputs == domain.blocks(request.labels).size:
        return planned
    irreps, numbers = domain.irreps, sorted(map(domain.number, request.labels))
    keep = Gather(
        concatenated_ranges(irreps.starts[numbers], irreps.lengths[numbers]), irreps.size, note="chosen blocks"
    )
    forward = Compose((planned.forward, keep))
    return replace(
        planned,
        forward=forward,
        make_real_input=None,
        make_inverse=lambda: Compose((transpose_plan(keep), planned.inverse)),
    )


def solve(
    domain: Domain, factorization: str = "best", labels: Iterable[Any] | None = None, disabled: Iterable[str] = ()
) -> Solution:
    """Plan for a user's options. Only a chain has passes to leave out."""
    disabled = sorted(check_pass_names(disabled))
    domain = (domain.on_chain() if disabled else None) or domain
    domain.check_factorization(factorization)
    check_points(domain)
    wanted = None if labels is None else domain.find_labels(labels)
    return Solution(
        domain, domain.blocks(wanted), plan_domain(domain, Request(factorization, wanted, disabled=disabled))
    )


def rule_of(domain: Domain) -> Callable[[Any, Request], Planned]:
    return resolve_name(next(_RULES[kind.__name__] for kind in type(domain).__mro__ if kind.__name__ in _RULES))
