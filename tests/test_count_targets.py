"""The counts that the search must reach, and the published bounds."""

from dataclasses import replace
from functools import cache
from itertools import permutations

import pytest

from sovc.ir.counts import count_program
from sovc.names.lookup import find_domain
from sovc.planner.sov import drafting
from sovc.planner.sov.cost_model import CostModel
from sovc.planner.sov.prediction import predict
from sovc.planner.sov.search import lowest_bound, shortlist
from sovc.planner.sov.sweeping import compile_program


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@cache
def counts(name, chain="standard", factorization="best"):
    return count_program(compile_program(find_domain(name, chain), factorization))


@pytest.mark.parametrize(
    ("name", "chain", "adds", "mults"),
    [
        ("S5", "standard", 868, 468),
        ("S6", "standard", 7_560, 4_752),
        ("S7", "standard", 72_680, 49_932),
        ("S8", "standard", 764_692, 557_652),
        ("S10", "standard", 108_162_264, 85_362_436),
        ("B3", "standard", 208, 8),
        ("B4", "standard", 2_488, 224),
        ("B5", "standard", 34_336, 4_968),
        ("D4", "standard", 1_422, 520),
        ("D5", "standard", 21_120, 9_028),
        ("D6", "standard", 350_192, 162_452),
        ("D4", "wreath", 1_118, 118),
        ("D5", "wreath", 15_508, 2_800),
        ("D6", "wreath", 261_606, 65_082),
        ("S10/S7", "standard", 6_444, 5_678),
        ("S30/S27", "standard", 247_724, 239_438),
    ],
)
def test_adds_and_their_sum_with_mults(name, chain, adds, mults):
    found = counts(name, chain, "best")
    assert found.mults <= found.adds <= adds
    assert found.adds + found.mults <= adds + mults


@pytest.mark.parametrize(("name", "adds"), [("B6", 540_096), ("B7", 9_555_712)])
def test_type_b_costs_its_signs_and_its_symmetric_parts(name, adds):
    assert counts(name, "standard", "best").adds <= adds


@pytest.mark.parametrize("factorization", ["best", "paper"])
@pytest.mark.parametrize(
    "name",
    [
        *(f"S{n}" for n in range(2, 11)),
        *(f"B{n}" for n in range(1, 8)),
        *(f"D{n}" for n in range(2, 8)),
        *(f"{family}5/{family}{k}" for family in "SBD" for k in range(1, 6)),
        *("S10/S7", "B7/B5", "D7/D5", "GL2(3)/GL1(3)", "GL3(2)/GL2(2)", "GL3(2)/GL1(2)"),
        *map(slow, ("S30/S27", "S25/S21", "B12/B9", "D12/D9")),
    ],
)
def test_within_the_published_and_the_predicted_bound(name, factorization):
    space = find_domain(name)
    ops = counts(name, "standard", factorization).ops
    assert ops <= space.chain.bound(space.base).value
    assert ops <= predict(space, factorization).bound


def test_the_search_finds_the_order_with_the_lowest_bound():
    space = find_domain("B4")
    prediction = predict(space)
    (words,) = space.chain.stages("best", 0)[-1]
    (paper,) = space.chain.stages("paper", 0)[2]
    for free in (replace(each, orders=(), fixed_order=False) for each in (words, paper)):
        model = CostModel(prediction.diagram, prediction.levels, free)
        bounds = [model.bound(order) for order in permutations(range(len(free.positions)))]
        assert lowest_bound(shortlist(prediction.diagram, prediction.levels, [free])).bound == min(bounds) < max(bounds)


def test_a_sample_of_codelets_chooses_nearly_as_well_as_all(monkeypatch):
    monkeypatch.setattr(drafting, "_FULL_TRIAL", 0)
    monkeypatch.setattr(drafting.Drafter, "_wants_every_output", lambda *_: False)
    sampled = count_program(compile_program(find_domain("D4")))
    monkeypatch.undo()
    assert counts("D4", "standard", "best").adds <= sampled.adds <= 1_422


def test_the_choice_is_the_same_on_every_run():
    def choices():
        program = compile_program(find_domain("D4", "wreath"))
        return [(stage.words.name, [codelet.order for codelet in stage.codelets]) for stage in program.stages]

    assert choices() == choices()


def test_a_winner_above_the_predicted_bound_is_discarded(monkeypatch):
    def with_an_impossible_promise(finalists):
        return lowest_bound(finalists)._replace(bound=0)

    monkeypatch.setattr(drafting.Drafter, "_wants_every_output", lambda *_: False)
    space = find_domain("B4")
    promised = predict(space).stages[-1].candidate.order
    assert promised not in {codelet.order for codelet in compile_program(space).stages[-1].codelets}
    monkeypatch.setattr(drafting, "lowest_bound", with_an_impossible_promise)
    assert {codelet.order for codelet in compile_program(space).stages[-1].codelets} == {promised}


@pytest.mark.parametrize("name", ["S6", "S9/S6", "B4", "D4", "D6/D3", *map(slow, ("S8", "B6", "D6", "B9/B6"))])
def test_settled_words_lose_nothing_against_the_whole_search(name, monkeypatch):
    settled = counts(name, "standard", "best")
    monkeypatch.setattr(drafting.Drafter, "_wants_every_output", lambda *_: False)
    assert count_program(compile_program(find_domain(name))) == settled
