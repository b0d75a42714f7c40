"""S_n over Young subgroups."""

import pickle
import runpy
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from space_checks import check_space, young_generators

import sovc
from sovc.ir.counts import count_plan
from sovc.names.lookup import find_domain
from sovc.planner.planning import plan_domain
from sovc.planner.rules import orbits


def name_of(content):
    return f"S{sum(content)}/({'x'.join(f'S{size}' for size in content)})"


@pytest.mark.parametrize("content", [(2, 2), (1, 3), (1, 2, 2), (2, 0, 3, 1), (1, 1, 2), (3, 4)])
def test_the_definition(content):
    check_space(name_of(content), young_generators(content))


@pytest.mark.parametrize("labels", [None, [(6,)], [(2, 2, 2)], [(5, 1), (3, 2, 1)]])
def test_cutting_the_chain_again_and_again(monkeypatch, labels):
    monkeypatch.setattr(orbits, "_LARGEST_CIRCUIT", 9)
    monkeypatch.setattr(orbits, "_LARGEST_LONE_CIRCUIT", 4)
    check_space("S6/(S2^3)", young_generators((2, 2, 2)), labels)


@pytest.mark.parametrize(
    ("name", "adds", "mults"),
    [
        ("S10/(S5xS5)", 1_748, 1_686),
        ("S20/(S10xS10)", 2_831_300, 2_980_062),
        ("S12/(S4xS4xS4)", 577_442, 531_158),
        pytest.param("S49/(S43xS6)", 163_528_972, 172_317_262, marks=pytest.mark.slow),
    ],
)
def test_counts(name, adds, mults):
    counts = count_plan(plan_domain(find_domain(name)).forward)
    assert counts.adds <= adds
    assert counts.mults <= mults


def test_tabloids_are_in_lexicographic_order():
    fft = sovc.plan("S6/(S2xS3)", irreps=[(6,)])
    rows = fft.tabloids()
    assert list(map(tuple, rows.tolist())) == sorted(set(permutations([0, 0, 1, 1, 1, 2])))
    assert fft.index_tabloids(rows.reshape(6, 10, 6)).ravel().tolist() == list(range(60))
    assert (np.take_along_axis(rows, fft.elements(), axis=1) == [0, 0, 1, 1, 1, 2]).all()
    assert (fft.tabloids([7, 3]) == rows[[7, 3]]).all()


def test_a_level_of_the_chain_keeps_its_order_and_basis():
    old, new = (sovc.plan(name, irreps=[(4, 1)]) for name in ("S5/S3", "S5/(S3xS1xS1)"))
    assert new.basis_id == old.basis_id
    assert (np.take_along_axis(new.tabloids(), old.elements(), axis=1) == [0, 0, 0, 1, 2]).all()
    assert new.index_tabloids(old.tabloids()).tolist() == list(range(20))


def test_positions_past_64_bits():
    fft = sovc.plan("S90/(S30xS30xS30)", irreps=[(89, 1)])
    positions = [0, 10**40, fft.size - 1]
    rows = fft.tabloids(positions)
    assert rows[2].tolist() == [2] * 30 + [1] * 30 + [0] * 30
    assert fft.index_tabloids(rows).tolist() == positions


def test_a_compiled_plan_is_an_equivariant_isometry(monkeypatch):
    monkeypatch.setattr(orbits, "_LARGEST_LONE_CIRCUIT", 12)
    fft, rng = sovc.plan("S7/(S3xS4)"), np.random.default_rng(0)
    f, g = rng.normal(size=(3, fft.size)), rng.permutation(7)
    spectrum = fft.forward(f)
    np.testing.assert_allclose(sum(fft.energies(spectrum).values()), (f**2).sum(axis=1))
    np.testing.assert_allclose(fft.inverse(spectrum, workers=2), f, atol=1e-12)
    moved = fft.blocks(fft.forward(fft.translate(f, g)))
    for label, block in fft.blocks(spectrum).items():
        np.testing.assert_allclose(moved[label], fft.matrix(label, g) @ block, atol=1e-10)
    part = pickle.loads(pickle.dumps(sovc.plan(fft.name, irreps=[(6, 1), (4, 3)])))
    np.testing.assert_allclose(part.inverse(part.forward(f)), fft.project(f, [(6, 1), (4, 3)]), atol=1e-12)
    np.testing.assert_allclose(part.forward_sparse(fft.elements(), f), part.forward(f), atol=1e-10)


def test_a_sparse_transform_lists_no_points():
    fft, rng = sovc.plan("S40/(S3xS30xS7)", irreps=[(40,), (39, 1), (38, 1, 1)]), np.random.default_rng(1)
    elements, weights = np.array([rng.permutation(40) for _ in range(3)]), np.array([1, -2j, 0.5])
    whole = find_domain("S40")
    for label, block in fft.blocks(fft.forward_sparse(elements, weights)).items():
        expected = sum(w * whole.act(label, g, fft.fixed_vectors(label)) for w, g in zip(weights, elements))
        np.testing.assert_allclose(block, expected, atol=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sovc.plan("S5/(S3xS3)"), "hold 6 items"),
        (lambda: sovc.plan("S5/(S2xS3)", basis="seminormal"), "no plan with basis"),
        (lambda: sovc.plan("S5/(S2xS3)", irreps=[(3, 1, 1)]), "does not occur"),
        (lambda: sovc.plan("S40/(S20xS20)"), "the limit is"),
        (lambda: sovc.plan("S4/(S2xS2)", irreps=[(4,)]).index_tabloids([0, 1, 1, 1]), "is no tabloid"),
        (lambda: sovc.plan("B2", irreps=[((2,), ())]).tabloids(), "Young subgroup"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sovc.SovcError, match=message):
        call()


@pytest.mark.slow
def test_the_lottery_example_finds_the_pair():
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "lottery.py"))
    for seed, pair in enumerate([(7, 23), (1, 49)]):
        scores, greatest = example["analyse"](example["simulate"](5000, pair, 0.04, seed))
        assert greatest[0][0] == pair
        assert scores["pairs"] > 3
    scores, greatest = example["analyse"](example["simulate"](5000, (7, 23), 0))
    assert max(*scores.values(), greatest[0][1] - 1.5) < 3
