"""Young's seminormal form, against its definition and against the orthogonal form."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from chains import every_point

import sovc
from sovc.cli.verification.symbolic import prove
from sovc.families.weyl.families import weyl_chain
from sovc.ir.counts import count_plan
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.lookup import find_domain
from sovc.planner.planned import Request
from sovc.planner.planning import plan_domain
from sovc.planner.rules import sweep
from sovc.planner.sov.sweeping import compile_program
from sovc.runtime.cached_engines import compile_engine
from sovc.structures.fields import RATIONALS
from sovc.structures.paths import descents
from sovc.support.errors import SovcValueError
from sovc.targets.c import factors, schedule

CHAINS = [("S", 6, "standard"), ("B", 4, "standard"), ("D", 4, "standard"), ("D", 6, "standard"), ("D", 4, "wreath")]


def row_norms(chain, irrep):
    if irrep.level == 0:
        return [Fraction(1)]
    edges = zip(chain.restrict(irrep), chain.edge_norms(irrep))
    return [norm * factor for below, factor in edges for norm in row_norms(chain, below)]


def test_the_matrices_of_s3_follow_youngs_rule():
    chain = weyl_chain("S", 3, seminormal=True)
    irrep = chain.find_irrep((2, 1))
    # The rows are the tableaux 13/2 and 12/3.
    assert chain.matrix(irrep, np.array([1, 0, 2])).tolist() == [[-1, 0], [0, 1]]
    assert chain.matrix(irrep, np.array([0, 2, 1])).tolist() == [[1 / 2, 1], [3 / 4, -1 / 2]]


@pytest.mark.parametrize("choice", CHAINS)
def test_it_is_the_orthogonal_form_with_stretched_vectors(choice):
    orthogonal, chain = weyl_chain(*choice), weyl_chain(*choice, seminormal=True)
    points = every_point(chain, 0)
    element = points[np.random.default_rng(0).integers(len(points))]
    assert chain.basis_key != orthogonal.basis_key
    for irrep in chain.irreps(chain.depth):
        lengths = np.sqrt(np.array(row_norms(chain, irrep), float))
        expected = orthogonal.matrix(irrep, element) * lengths / lengths[:, None]
        np.testing.assert_allclose(chain.matrix(irrep, element), expected, atol=1e-12)


@pytest.mark.parametrize("choice", CHAINS)
def test_every_letter_is_an_exact_involution_of_fractions(choice):
    chain = weyl_chain(*choice, seminormal=True)
    for position in chain.stages("best", 0)[-1][0].positions:
        for top in chain.irreps(position.hi):
            for bottom in descents(chain, position.lo, top):
                exact = chain.over(RATIONALS).local_matrix(position.letters[0], bottom, top)
                assert all(type(entry) is Fraction for entry in exact.flat)
                assert (exact @ exact == np.eye(len(exact))).all()
                assert (exact.astype(float) == chain.local_matrix(position.letters[0], bottom, top)).all()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("S5", {}),
        ("B3", {}),
        ("D4", {}),
        ("D4", {"chain": "wreath"}),
        ("S7/S4", {}),
        ("D5/D3", {"order": "cosets"}),
    ],
)
def test_the_transform_is_its_definition_and_the_inverse_inverts(name, options):
    fft = sovc.plan(name, basis="seminormal", **options)
    f, h = np.random.default_rng(0).normal(size=(2, fft.size))
    spectrum, irrep = fft.forward(f), max(fft.irreps, key=lambda irrep: irrep.dim)
    expected = np.tensordot(f, fft.matrix(irrep, fft.elements()), 1) @ fft.fixed_vectors(irrep)
    np.testing.assert_allclose(fft.blocks(spectrum)[irrep.label], expected, atol=1e-11)
    np.testing.assert_allclose(fft.inverse(spectrum), f, atol=1e-12)
    np.testing.assert_allclose(fft.inverse(fft.forward(f, norm="forward"), norm="forward"), f, atol=1e-12)
    assert fft.adjoint(h) @ f == pytest.approx(h @ spectrum)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fft)).forward(f), spectrum)


@pytest.mark.parametrize("name", ["S4", "S6/S4"])
def test_what_is_free_of_the_basis_agrees_with_the_orthogonal_form(name):
    fft, orthogonal = sovc.plan(name, basis="seminormal"), sovc.plan(name)
    f, h = np.random.default_rng(1).normal(size=(2, fft.size))
    labels, moves = [fft.irreps[1].label], fft.elements()[1:4]
    np.testing.assert_allclose(fft.convolve(f, h), orthogonal.convolve(f, h), atol=1e-11)
    np.testing.assert_allclose(fft.convolution_power(f, 3), orthogonal.convolution_power(f, 3), atol=1e-10)
    np.testing.assert_allclose(fft.project(f, labels), orthogonal.project(f, labels), atol=1e-12)
    part = sovc.plan(name, basis="seminormal", irreps=labels)
    np.testing.assert_allclose(part.inverse(part.forward(f)), orthogonal.project(f, labels), atol=1e-12)
    np.testing.assert_allclose(part.forward_sparse(part.elements(), f), part.forward(f), atol=1e-12)
    moves = np.concatenate([moves, np.argsort(moves, axis=1)])
    for found, expected in zip(fft.eigenvalues(moves), orthogonal.eigenvalues(moves)):
        np.testing.assert_allclose(found, expected, atol=1e-9)


def test_a_large_spectrum_is_scaled_by_rows_and_columns(monkeypatch):
    monkeypatch.setattr(sweep, "_LARGEST_TABLE", 0)
    planned = plan_domain(find_domain("S6/S3", basis="seminormal"))
    f = np.random.default_rng(2).normal(size=(1, 120))
    np.testing.assert_allclose(PlanInterpreter(planned.inverse)(PlanInterpreter(planned.forward)(f)), f, atol=1e-12)


def test_what_needs_a_unitary_basis_is_refused():
    fft = sovc.plan("S4", basis="seminormal")
    for call in (fft.energies, lambda f: fft.forward(f, norm="ortho"), lambda f: fft.correlate(f, f)):
        with pytest.raises(SovcValueError, match="needs a unitary basis"):
            call(np.ones(24))
    with pytest.raises(SovcValueError, match="has no seminormal basis"):
        sovc.plan("GL2(3)", basis="seminormal")


def test_the_basis_id_is_its_own_and_stays():
    assert sovc.plan("S4", basis="seminormal").basis_id == "sovc1-606ee2b7bd0b101f2acf" != sovc.plan("S4").basis_id


def test_s8_takes_fewer_mults():
    assert count_plan(plan_domain(find_domain("S8", basis="seminormal")).forward).mults <= 400_000


@pytest.mark.parametrize("name", ["S6", "GL2(3)"])
def test_the_fewest_mults_come_through_the_seminormal_form(name):
    usual, fewest = (plan_domain(find_domain(name), Request(choice)) for choice in ("best", "fewest"))
    assert count_plan(fewest.forward).mults <= count_plan(usual.forward).mults
    assert count_plan(fewest.forward).adds == count_plan(usual.forward).adds
    f = np.random.default_rng(3).normal(size=(1, usual.forward.inputs))
    spectrum = PlanInterpreter(fewest.forward)(f)
    np.testing.assert_allclose(spectrum, PlanInterpreter(usual.forward)(f), atol=1e-11)
    np.testing.assert_allclose(PlanInterpreter(fewest.inverse)(spectrum), f, atol=1e-12)


def test_s8_pays_for_the_orthogonal_form_once():
    assert count_plan(plan_domain(find_domain("S8")).forward).mults <= 440_000


@pytest.mark.slow
def test_factors_are_paid_by_the_top_stage(monkeypatch):
    monkeypatch.setattr(factors, "_POINTS", [5040])
    monkeypatch.setattr(schedule, "_TILE_VECTORS", 24)
    space = find_domain("S7")
    planned = plan_domain(space, Request("fewest"))
    assert factors.split_factors(planned.forward)[1] is not None
    engine = compile_engine(planned, space.irreps, np.dtype(float))
    f, (spectrum, back) = np.random.default_rng(3).normal(size=(1, space.size)), np.empty((2, 1, space.size))
    engine.run("forward", f, spectrum)
    engine.run("inverse", spectrum, back)
    np.testing.assert_allclose(spectrum, PlanInterpreter(plan_domain(space).forward)(f), atol=1e-11)
    np.testing.assert_allclose(back, f, atol=1e-12)


@pytest.mark.parametrize("name", ["S5", "D4", "S8/S5"])
def test_the_exact_proof_allows_for_the_lengths(name):
    space = find_domain(name, basis="seminormal")
    assert prove(compile_program(space), space).failure is None
