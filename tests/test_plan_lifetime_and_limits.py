"""Plans that are stored, made again and again, or asked for too much; and words far longer than usual."""

import gc
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from chains import on_chain
from definitions import assert_close, noise, planned

import sovc
from sovc.ir.counts import count_program
from sovc.ir.interpreter import PlanInterpreter
from sovc.ir.plans import Sweep
from sovc.names.lookup import find_domain
from sovc.planner.sov import lowering
from sovc.planner.sov.search import stage_alternatives
from sovc.planner.sov.sweeping import compile_program
from sovc.planner.sov.work_limits import check_work
from sovc.structures.cosets import coset_products, transversal

linux = pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs /proc")


def test_a_pickle_refuses_another_coset_order():
    best, paper = (planned("B3", order="cosets", factorization=name) for name in ("best", "paper"))
    assert not np.array_equal(best.elements(), paper.elements())
    # As if a later version had other words under the same name.
    load, (problem,) = best.__reduce__()
    changed = load(replace(problem, factorization="paper"))
    for plan in changed, pickle.loads(pickle.dumps(changed)):
        for use in plan.elements, lambda plan=plan: plan.forward(np.ones(48)), lambda plan=plan: plan.index([1, 2, 3]):
            with pytest.raises(sovc.SovcError, match="another coset order"):
                use()


def test_a_plan_in_coset_order_that_is_too_large_to_compile():
    fft = pickle.loads(pickle.dumps(sovc.plan("S30", irreps=[(30,)], order="cosets")))
    assert fft.forward_sparse([range(30)], [2.5]).tolist() == [2.5]
    with pytest.raises(sovc.TooLargeError):
        fft.index(range(30))


@linux
def test_a_library_is_unloaded_with_its_plan_and_no_sooner():
    def mapped():
        gc.collect()
        return Path("/proc/self/maps").read_text().count("fft.so")

    forward = sovc.plan("S4").forward
    before = mapped()
    for _ in range(5):
        sovc.plan("S4").forward(np.ones(24))
    assert mapped() == before
    assert forward(np.ones(24))[0] == 24


def test_memory_takes_any_integer_and_nothing_else():
    fft = planned("S4")
    assert fft.memory(np.int32(2**30)).input == 24 * 8 * 2**30
    for batch in -1, 1.5, "2", None:
        with pytest.raises(sovc.SovcError, match="batch must be"):
            fft.memory(batch)


@linux
def test_results_past_all_memory_are_refused():
    with pytest.raises(sovc.TooLargeError):
        sovc.plan("S200", irreps=[(200,)]).matrix((20,) * 10, range(200))
    with pytest.raises(sovc.TooLargeError, match="more memory"):
        sovc.plan("S12", irreps=[(12,)]).matrix((5, 3, 2, 1, 1), np.tile(np.arange(12), (50_000, 1)))
    with pytest.raises(sovc.TooLargeError, match="more memory"):
        planned("S3").convolve(np.ones((500_000, 1, 6)), np.ones((500_000, 6)))


def test_numbers_past_floating_point_are_refused():
    single = sovc.plan("S40", irreps=[(40,)], dtype="float32")
    assert np.isclose(single.forward_sparse([range(40)], norm="ortho")[0], single.size**-0.5, rtol=1e-6, atol=0)
    with pytest.raises(sovc.TooLargeError, match="too small"):
        single.forward_sparse([range(40)], norm="forward")
    with pytest.raises(sovc.SovcValueError, match="finite"):
        planned("S3").eigenvalues([[1, 0, 2]] * 2, [1e308] * 2)


@pytest.mark.parametrize("name", ["S40/S38", "B34/B33", "D36/D35"])
def test_long_words_give_the_definition(name):
    space = find_domain(name, "standard")
    program = compile_program(space)
    assert len(program.stages[-1].words.positions) > lowering.LONG_WORD
    points = coset_products(space.chain, [transversal(space.group_chain, s.words) for s in program.stages if s.words])
    f = noise(1, space.size) * (np.arange(space.size) % (space.size // 7) == 3)
    support = np.flatnonzero(f)
    reference = sovc.plan(name, irreps=program.irreps).forward_sparse(points[support], f[:, support])
    assert_close(PlanInterpreter(Sweep(program, None))(f), reference)


@pytest.mark.parametrize("name", ["S5", "B3", "D4/D2", "GL2(3)", "A5"])
def test_lowering_as_for_long_words_keeps_the_map_and_the_adds(name, monkeypatch):
    space = on_chain(name)
    usual = compile_program(space, "paper")
    monkeypatch.setattr(lowering, "LONG_WORD", 0)
    folded = compile_program(space, "paper")
    f = noise(2, space.size, is_complex=usual.is_complex)
    assert_close(PlanInterpreter(Sweep(folded, None))(f), PlanInterpreter(Sweep(usual, None))(f))
    assert count_program(folded).adds == count_program(usual).adds


@pytest.mark.parametrize("name", ["S100/S97", "S35/S31", "B50/B47"])
def test_spaces_with_long_words_are_within_the_limit(name):
    space = find_domain(name, "standard")
    assert check_work(space, stage_alternatives(space, "best"), space.levels()) is None
