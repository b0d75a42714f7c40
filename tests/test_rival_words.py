"""Words that are cheaper than the released ones, and the coset order that must not follow them."""

import numpy as np
import pytest

import sovc
from sovc.ir.counts import count_plan, count_program
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.lookup import find_domain
from sovc.planner.planned import Request
from sovc.planner.planning import plan_domain
from sovc.planner.sov.sweeping import compile_program

RELEASED = {"GL3(3)/GL2(3)": "sovc1-0f30cb1b16e35ed274f3", "D4": "sovc1-cf55ae262d6a92696656"}


def test_sparse_letters_give_the_same_transform_with_fewer_operations():
    space = find_domain("GL3(3)/GL2(3)")
    plan, in_cosets = (plan_domain(space, Request(order=order)).forward for order in ("default", "cosets"))
    assert count_plan(plan).adds <= 1_961 < count_plan(in_cosets).adds
    f, irreps = np.random.default_rng(0).normal(size=space.size), space.irreps
    label = irreps[-1].label
    expected = sum(value * space.matrix(label, g) for value, g in zip(f, space.elements())) @ space.fixed_vectors(label)
    np.testing.assert_allclose(PlanInterpreter(plan)(f[None])[0, irreps.starts[-2] :], expected.ravel(), atol=1e-11)


@pytest.mark.parametrize("name", RELEASED)
def test_the_coset_order_is_the_released_one(name):
    assert sovc.plan(name, order="cosets").basis_id == RELEASED[name]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "adds"), [("GL3(3)", 215_268), ("GL4(2)", 535_995)])
def test_the_adds_of_whole_groups(name, adds):
    assert count_program(compile_program(find_domain(name))).adds <= adds
