"""Homogeneous spaces and partial transforms: the shapes of their blocks, their counts, and large cases."""

import json
import math

import numpy as np
import pytest
from definitions import assert_close, noise
from reference import shared_json

import sovc
from sovc.cli.main import main
from sovc.names.lookup import find_domain

FILES = [
    *(f"S{n}" for n in (2, 3, 4, 5, 6, 7, 8, 10)),
    *(f"B{n}" for n in (1, 2, 3, 4, 5, 7)),
    *(f"D{n}" for n in (2, 3, 4, 5, 6)),
    *["GL1_5", "GL2_2", "GL2_3", "GL2_4", "GL3_2"],
]
LOW_ORDERS = [(9,), (8, 1), (7, 2), (7, 1, 1)]


@pytest.fixture
def stats(capsys):
    def run(group, *options):
        assert main(["stats", "--group", str(group), "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("stem", FILES)
def test_block_shapes_match_the_reference_for_every_subgroup(stem):
    data = shared_json("groups", f"{stem}.json")
    n, spelling = data["n"], f"GL{{}}({data['q']})" if "q" in data else stem[0] + "{}"
    for k, fixed_dims in enumerate([[1] + [0] * (len(data["dims"]) - 1), *data["fixed_dims"]]):
        irreps = find_domain(f"{spelling.format(n)}/{spelling.format(n - k)}").irreps
        expected = sorted(shape for shape in zip(data["dims"], fixed_dims) if shape[1])
        assert sorted((irrep.dim, irrep.columns) for irrep in irreps) == expected


@pytest.mark.parametrize("factorization", ["best", "paper"])
@pytest.mark.parametrize("n, k", [(2, 1), (4, 1), (4, 2), (5, 2), (5, 3), (7, 2)])
@pytest.mark.parametrize("family", "BD")
def test_signed_spaces_are_within_the_published_bound(stats, family, n, k, factorization):
    found = stats(f"{family}{n}/{family}{n - k}", "--factorization", factorization)
    per_point = k * (4 * n - 2 * k - 1) if family == "B" else k * (26 * n - 13 * k - 11) / 2
    assert found["size"] == math.perm(n, k) * 2**k
    assert 0 < found["ops"] <= per_point * found["size"] <= found["bound"]
    assert found["bound"] == per_point * found["size"] or (family, n - k) == ("D", 1)  # D_n/D_1 is the group.


@pytest.mark.parametrize("name", ["GL2(3)/GL1(3)", "GL3(2)/GL2(2)"])
def test_stats_shows_the_bound_of_a_general_linear_space(stats, name):
    found = stats(name)
    assert 0 < found["ops"] <= found["bound"]


def test_stats_shows_the_general_bound_of_a_users_space(stats, tmp_path):
    file = tmp_path / "space.json"
    identity, *swaps = [0, 1, 2, 3], [1, 0, 2, 3], [0, 2, 1, 3], [0, 1, 3, 2]
    factors = [[identity], *([identity, swap] for swap in swaps)]
    chain = [[identity], swaps[:1], swaps[:2]]
    file.write_text(json.dumps({"generators": swaps, "chain": chain, "factors": factors, "subgroup": 2}))
    found = stats(file)
    assert found["size"] == 12
    assert 0 < found["ops"] <= found["bound"]


@pytest.mark.parametrize("name, most", [("S10/S7", 6_444), ("S30/S27", 247_724)])
def test_top_three_ballots_are_within_the_budget(stats, name, most):
    found = stats(name)
    assert found["mults"] <= found["adds"] <= most


def test_the_low_orders_of_s9_are_within_the_budget(stats):
    assert stats("S9", "--irreps", str(LOW_ORDERS))["adds"] <= 3_253_740


@pytest.mark.slow
@pytest.mark.parametrize("name", ["S30/S27", "S25/S21", "B12/B9", "D12/D9"])
def test_large_spaces_agree_with_the_sparse_transform(name):
    fft = sovc.plan(name)
    places, weights = np.random.default_rng(0).integers(fft.size, size=3), noise(3)
    f = np.bincount(places, weights, fft.size)
    spectrum = fft.forward(f)
    assert_close(spectrum, sovc.plan(name, irreps=fft.irreps).forward_sparse(fft.elements()[places], weights))
    assert_close(fft.inverse(spectrum), f, 1e-13)


@pytest.mark.slow
def test_the_low_orders_of_s9_equal_the_sparse_transform():
    fft = sovc.plan("S9", irreps=LOW_ORDERS)
    f = noise(fft.size)
    spectrum = fft.forward(f)
    assert_close(spectrum, fft.forward_sparse(fft.elements(), f), 1e-11)
    assert_close(fft.forward(fft.inverse(spectrum)), spectrum)
