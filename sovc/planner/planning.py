"""The rules for each kind of structure."""

from collections.abc import Sequence

from sovc.ir.plans import Compose
from sovc.passes.pipeline import check_pass_names
from sovc.planner.choosing import Planner, Rule
from sovc.planner.planned import Planned, Request
from sovc.planner.rules.bruhat import plan_bruhat
from sovc.planner.rules.clifford import plan_extension
from sovc.planner.rules.cyclic import plan_cyclic
from sovc.planner.rules.folded import plan_folded, plan_folded_real_form
from sovc.planner.rules.lifted import plan_lifted
from sovc.planner.rules.orbits import plan_orbits
from sovc.planner.rules.partial_maps import plan_partial_maps
from sovc.planner.rules.planar import plan_planar
from sovc.planner.rules.product import plan_product
from sovc.planner.rules.real_form import plan_real_form
from sovc.planner.rules.relabelled import plan_relabelled
from sovc.planner.rules.sweep import in_seminormal_basis, may_scale_afterwards, plan_space, plan_through_seminormal
from sovc.planner.rules.tangles import plan_tangles
from sovc.planner.rules.wreath import plan_wreath
from sovc.structures.bruhat import BruhatGroup
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Domain
from sovc.structures.extensions.extension import Extension
from sovc.structures.folded import Folded
from sovc.structures.homogeneous import LiftedSpace, OrbitSpace
from sovc.structures.product import DirectProduct
from sovc.structures.real.form import RealForm
from sovc.structures.relabelled import Relabelled
from sovc.structures.space import Space
from sovc.structures.towers import PartialMapTower, PlanarTower, TangleTower
from sovc.structures.wreath import WreathProduct

RULES: dict[type, Sequence[Rule]] = {
    TangleTower: [plan_tangles],
    PlanarTower: [plan_planar],
    PartialMapTower: [plan_partial_maps],
    Extension: [plan_extension],
    WreathProduct: [plan_wreath],
    BruhatGroup: [plan_bruhat],
    Folded: [plan_folded],
    RealForm: [plan_folded_real_form, plan_real_form],
    Relabelled: [plan_relabelled],
    Cyclic: [plan_cyclic],
    DirectProduct: [plan_product],
    LiftedSpace: [plan_lifted],
    OrbitSpace: [plan_orbits],
    Space: [plan_space, plan_through_seminormal],
}


def plan_domain(domain: Domain, request: Request = Request()) -> Planned:
    check_pass_names(request.disabled)
    return Planner(RULES).plan(domain, request)


def swept_space(space: Space, request: Request) -> Space:
    """The space in the basis that its sweep works in."""
    if may_scale_afterwards(space, request) and isinstance(plan_domain(space, request).forward, Compose):
        return in_seminormal_basis(space) or space
    return space
