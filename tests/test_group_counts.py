"""Operation counts of GL_n(q) and C_n against published bounds and known programs."""

import math

import pytest

from sovc.compiler import solve
from sovc.names.lookup import find_domain
from sovc.names.problem import pose


def counts(name, chain="standard", factorization="best"):
    return solve(pose(find_domain(name, chain), factorization=factorization)).counts()


@pytest.mark.parametrize(
    ("name", "bound", "standard", "borel"),
    [
        ("GL2(3)", 1_872, 288, 284),
        ("GL2(5)", 50_400, 7_160, 6_600),
        ("GL2(7)", 409_248, 49_224, 43_716),
        ("GL3(2)", 24_528, 2_160, 1_250),
        ("GL3(3)", 5_290_272, 374_538, 297_796),
    ],
)
def test_general_linear_adds(name, bound, standard, borel):
    assert find_domain(name).chain.bound(0).value == bound
    assert find_domain(name, "borel").chain.bound(0) is None
    found = counts(name)
    assert found.adds <= standard
    assert found.ops <= bound
    assert counts(name, "borel").adds <= borel


@pytest.mark.parametrize(
    ("name", "per_point"),
    [("GL2(5)/GL1(5)", 100), ("GL3(2)/GL2(2)", 128), ("GL3(2)/GL1(2)", 146), ("GL2(4)/GL0(4)", 68)],
)
@pytest.mark.parametrize("factorization", ["best", "paper"])
def test_general_linear_spaces_are_within_the_bound(name, per_point, factorization):
    space = find_domain(name)
    assert (
        counts(name, factorization=factorization).ops <= space.chain.bound(space.base).value == per_point * space.size
    )


@pytest.mark.parametrize("n", [16, 64, 256, pytest.param(1024, marks=pytest.mark.slow)])
def test_cyclic_groups_take_the_operations_of_split_radix(n):
    found = counts(f"C{n}")
    assert found.adds <= n * math.log2(n)
    assert found.real_adds + found.real_mults <= 4 * n * math.log2(n) - 6 * n + 8
