"""Algebras as users meet them: names, bad parameters, products, traces, the commands and the examples."""

import pickle
import re
import runpy
import subprocess
import sys
from itertools import permutations
from math import pi
from pathlib import Path

import numpy as np
import pytest
from fourier_checks import close
from test_algebras import planned, stacked

import sovc
from sovc.cli.main import main
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.lookup import find_domain

EXAMPLES = Path(__file__).parents[1] / "examples"


def root_of_unity(order, off=0):
    return complex(np.exp(1j * (2 * pi / order + off)))


@pytest.mark.parametrize(
    "typed, name",
    [
        ("hecke( s_5 , Q = 1.05 )", "Hecke(S5, q=1.05)"),
        ("Hecke(B2, q0=1e-03, q=0.050)", "Hecke(B2, q=0.05, q0=0.001)"),
        ("Hecke(D4, q=(1+2j))", "Hecke(D4, q=1+2j)"),
        ("Hecke(S3, q=2+0j)", "Hecke(S3, q=2)"),
        ("TL(4, delta=1/3)", "TL(4, delta=1/3)"),
        ("Temperley-Lieb(4, δ=−5/2)", "TL(4, delta=-2.5)"),
        ("Brauer(3, delta=1.5i)", "Brauer(3, delta=1.5j)"),
        ("BMW(3, N=5.5, q=1.0)", "BMW(3, q=1, N=5.5)"),
        (" ROOK(03) ", "Rook(3)"),
    ],
)
def test_a_name_keeps_its_numbers_and_has_one_spelling(typed, name):
    assert find_domain(typed).name == find_domain(name).name == name
    assert find_domain(typed).basis_key == find_domain(name).basis_key


@pytest.mark.parametrize(
    "name, message",
    [
        ("Hecke(S5)", "lacks the parameter q"),
        ("Hecke(B3, q=2)", "lacks the parameter q0"),
        ("Hecke(D3, q=2, q0=1)", "no parameter 'q0'"),
        ("Hecke(A4, q=2)", "is written Sn"),
        ("Hecke(S5, 1.3)", "must name each parameter"),
        ("Hecke(S5, q=1, q=2)", "only once"),
        ("Hecke(S5, q=1.3)/S3", "no chain"),
        ("Hecke(S0, q=2)", "at least 1"),
        ("Hecke(S99999999999, q=2)", "stops at 64"),
        ("Hecke(S13, q=1.1)", "the limit is"),
        ("TL(4, detla=3)", "did you mean 'delta'"),
        *(
            (f"TL(4, delta={text})", "not a number")
            for text in ["", "x", "nan", "inf", "1/0", "1e999", "1e-999", "2**3"]
        ),
        ("TL(4, delta=1e200)", "past the range of float64"),
        ("BMW(3, q=2, N=1e30)", "past the range of float64"),
        ("BMW(3, q=2, r=3, N=4)", "both r and N"),
        ("BMW(3, q=1, r=1)", "give N instead"),
        ("BMW(3, q=-1, N=4.5)", "no loop value"),
        ("Rook(3, q=2)", "no parameter 'q'"),
        ("Hecke(S3, q=0)", "q vanishes"),
        ("Hecke(B3, q=2, q0=0)", "q0 vanishes"),
        ("BMW(3, q=2, r=0)", "r vanishes"),
        ("Hecke(S3, q=1j)", "not semisimple: [2] ="),
        (f"Hecke(S5, q={root_of_unity(10)})", "not semisimple: [5] ="),
        ("Hecke(B3, q=2, q0=4j)", "not semisimple: q0·q^-2 + 1/(q0·q^-2) vanishes"),
        (f"Hecke(D4, q={root_of_unity(12)})", "not semisimple: q^3 + q^-3 vanishes"),
        ("TL(2, delta=0)", "not semisimple: [2] = delta vanishes"),
        ("TL(2, delta=1)", "singular trace form: [3] = delta^2 - 1 vanishes"),
        (f"TL(6, delta={2**0.5})", "not semisimple on its first 4 strands: [4] ="),
        ("Brauer(4, delta=2)", "not semisimple: delta - 2 vanishes"),
        ("Brauer(4, delta=-6)", "singular trace form: delta + 6 vanishes"),
        ("BMW(5, q=2, r=4)", "not semisimple: [N-3]"),
    ],
)
def test_a_bad_name_or_parameter_is_refused_with_its_cause(name, message):
    with pytest.raises(sovc.SovcError, match=re.escape(message)):
        sovc.plan(name)


@pytest.mark.parametrize("name", ["Hecke(D4, q=2)", "TL(5, delta=3)", "Brauer(6, delta=9)", "Rook(3)"])
def test_an_irreducible_is_found_by_its_name(name):
    domain = find_domain(name)
    assert [domain.find_irrep(irrep.name) for irrep in domain.irreps] == list(domain.irreps)


def test_options_that_an_algebra_lacks_are_refused():
    with pytest.raises(sovc.SovcError, match="choose from standard"):
        sovc.plan("Hecke(D4, q=2)", chain="wreath")
    with pytest.raises(sovc.SovcError, match='basis="seminormal" is'):
        sovc.plan("Brauer(4, delta=1.5)", real=True)
    assert not find_domain("Brauer(4, delta=1.5)", real=True, basis="seminormal").is_complex
    with pytest.raises(sovc.SovcError, match="in float32"):
        sovc.plan("Hecke(S3, q=1e20)", dtype="float32")


@pytest.mark.parametrize(
    "name, row",
    [
        ("TL(2, delta=3)", [3, 2, 1, 0]),
        ("TL(3, delta=3)", [2, 4, 0, 5, 1, 3]),
        ("TL(3, delta=3)", [1, 0, 3, 2, 5, 260]),
        ("Brauer(2, delta=3)", [0, 1, 2, 3]),
        ("Brauer(2, delta=3)", [1, 2, 3, 0]),
        ("Brauer(2, delta=3)", [1, 0]),
        ("Rook(3)", [0, 0, -1]),
        ("Rook(3)", [0, -2, 1]),
        ("Rook(3)", [0, 1, 3]),
    ],
)
def test_a_row_that_is_no_basis_element_is_refused(name, row):
    with pytest.raises(sovc.SovcError, match="lists"):
        find_domain(name).check_elements(row)


def test_the_planar_diagrams_are_those_among_all_pairings():
    planar, accepted = find_domain("TL(4, delta=3)"), []
    for row in find_domain("Brauer(4, delta=5)").elements():
        try:
            accepted.append(int(planar.index(planar.check_elements(row))))
        except sovc.SovcError:
            continue
    assert sorted(accepted) == list(range(14))


@pytest.mark.parametrize("delta", range(-9, 6))
def test_an_integer_loop_value_is_refused_just_where_the_trace_form_is_singular_on_some_level(delta):
    def is_singular(n):
        rows = find_domain(f"Brauer({n}, delta=99)").elements()
        circles = np.array([[loops_between(x, y) for x in rows] for y in rows])
        return np.linalg.matrix_rank(float(delta) ** circles) < len(rows)

    if any(map(is_singular, (1, 2, 3))):
        with pytest.raises(sovc.SovcError, match="vanishes"):
            find_domain(f"Brauer(3, delta={delta})")
    else:
        assert round_trip(f"Brauer(3, delta={delta})") < 1e-13


def loops_between(first, second):
    """The circles that two pairings of the same points make together."""
    size = len(first)
    return stacked([*np.arange(size) ^ 1, *np.add(first, size)], [*second, *(np.arange(size) ^ 1) + size])[1]


def round_trip(name):
    domain, plan = planned(name)
    f = np.random.default_rng(0).normal(size=(2, domain.size))
    return np.linalg.norm(PlanInterpreter(plan.inverse)(PlanInterpreter(plan.forward)(f)) - f) / np.linalg.norm(f)


@pytest.mark.parametrize(
    "name, quantity",
    [
        (f"Hecke(S3, q={root_of_unity(6, 1e-6)})", "[3]"),
        ("Hecke(B2, q=1.2, q0=0.000001+1.2j)", "q0·q^-1"),
        ("TL(4, delta=1.414214)", "[4]"),
        ("Brauer(3, delta=1.000001)", "delta - 1"),
    ],
)
def test_a_refusal_names_the_small_quantity(name, quantity):
    with pytest.raises(sovc.SovcValueError, match=f"round trip.*{re.escape(quantity)}"):
        sovc.plan(name, tolerance=1e-13)


# Products and traces, in C


@pytest.mark.parametrize("name, delta", [("TL(4, delta=1+2j)", 1 + 2j), ("Brauer(3, delta=5.5)", 5.5)])
def test_convolve_stacks_diagrams_and_the_trace_closes_them(name, delta):
    fft = sovc.plan(name)
    rows, (f, h) = fft.elements().tolist(), np.random.default_rng(0).normal(size=(2, 3, fft.size))
    n, product = len(rows[0]) // 2, np.zeros(f.shape, complex)
    for i, j in np.ndindex(fft.size, fft.size):
        diagram, loops = stacked(rows[i], rows[j])
        product[:, fft.index(diagram)] += f[:, i] * h[:, j] * delta**loops
    close(fft.convolve(f, h), product)
    close(fft.trace(f), f @ [delta ** (loops_between(row, np.roll(range(2 * n), n)) - n) for row in rows])
    close(pickle.loads(pickle.dumps(fft)).forward(f), fft.forward(f))
    label = fft.irreps[1].label
    close(np.trace(fft.blocks(fft.forward(f[0]))[label]), f[0] @ fft.character(label, rows))
    close(sovc.plan(name, irreps=[label]).forward_sparse(rows, f[0]), fft.blocks(fft.forward(f[0]))[label].ravel())


def test_the_markov_trace_of_bmw_takes_off_the_last_strand():
    fft, (q, r) = sovc.plan("BMW(3, q=1.2, r=2.5)"), (1.2, 2.5)
    delta, x, basis = 1 + (r - 1 / r) / (q - 1 / q), np.zeros(15), np.eye(15)
    x[:3] = 0.3, -1.1, 2  # The basis on two strands comes first.
    crossing, cup = basis[fft.index([[3, 5, 4, 0, 2, 1], [3, 2, 1, 0, 5, 4]])]
    assert fft.trace(x) == pytest.approx(0.3 - 1.1 * r / delta + 2 / delta)
    assert fft.trace(fft.convolve(x, crossing)) == pytest.approx(r / delta * fft.trace(x))
    assert fft.trace(fft.convolve(x, cup)) == pytest.approx(fft.trace(x) / delta)


def test_the_rook_monoids_trace_is_that_of_multiplying_on_the_left():
    fft = sovc.plan("Rook(3)")
    rows = fft.elements()
    kept = [(np.where(rows < 0, -1, x[rows]) == rows).all(axis=1).mean() for x in rows]
    close(fft.trace(np.eye(fft.size)), np.array(kept))


def test_the_traces_of_a_hecke_algebra():
    fft = sovc.plan("Hecke(S4, q=1.3)")
    f, h = np.random.default_rng(0).normal(size=(2, 24))
    x, last = f * (fft.elements()[:, 3] == 3), np.eye(24)[fft.index([0, 1, 3, 2])]
    assert fft.trace(f) == f[0] == pytest.approx(fft.trace(f, z=0))
    for z in 0.7, 1 - 2j:
        assert fft.trace(np.eye(24)[0], z=z) == pytest.approx(1)
        assert fft.trace(fft.convolve(x, last), z=z) == pytest.approx(z * fft.trace(x, z=z))
        assert fft.trace(fft.convolve(f, h), z=z) == pytest.approx(fft.trace(fft.convolve(h, f), z=z))
    assert sum(fft.energies(fft.forward(f)).values()) == pytest.approx(f @ f)
    for z in [1, 2], float("nan"), "1":
        with pytest.raises(sovc.SovcError, match="z "):
            fft.trace(f, z=z)
    with pytest.raises(sovc.SovcError, match="Ocneanu"):
        sovc.plan("Rook(3)").trace(np.ones(34), z=1)


@pytest.mark.parametrize("name", ["Hecke(S4, q=1.3)", "Rook(3)"])
def test_the_commands_take_an_algebra(name, capsys):
    size = find_domain(name).size
    assert not main(["verify", "--group", name]) and not main(["plan", "--group", name])
    assert not main(["stats", "--group", name])
    assert re.search(rf"naive matrix product +{size**2:,} (?s:.*)No published bound", capsys.readouterr().out)
    assert main(["plan", "--json", "--group", name]) and "needs no group file" in capsys.readouterr().err


# The examples


def test_the_knots_have_their_published_polynomials():
    example, (t, a, z) = runpy.run_path(EXAMPLES / "knot_polynomials.py"), (0.8 + 0.5j, 1.7, 0.6)
    trefoil, figure_eight = example["KNOTS"].values()
    assert example["jones"](trefoil, t) == pytest.approx(-(t**4) + t**3 + t, rel=1e-12)
    assert example["jones"](figure_eight, t) == pytest.approx(t**-2 - 1 / t + 1 - t + t**2, rel=1e-12)
    assert example["homfly"](trefoil, a, z) == pytest.approx(2 / a**2 - 1 / a**4 + z**2 / a**2, rel=1e-12)
    assert example["homfly"](figure_eight, a, z) == pytest.approx(a**2 + 1 / a**2 - 1 - z**2, rel=1e-12)


def test_the_metropolis_scan_matches_powers_of_its_transition_matrix():
    n, theta, orders = 5, 0.4, {order: i for i, order in enumerate(permutations(range(5)))}
    scan = np.eye(len(orders))
    for place in [*range(n - 1), *reversed(range(n - 1))]:
        step = np.zeros_like(scan)
        for order, i in orders.items():
            swapped = (*order[:place], order[place + 1], order[place], *order[place + 2 :])
            step[i, orders[swapped]] = 1 if order[place] < order[place + 1] else theta
            step[i, i] = 1 - step[i].sum()
        scan = scan @ step
    after, mallows = runpy.run_path(EXAMPLES / "metropolis_scan.py")["laws"](n, theta, 6)
    close(after, np.array([np.linalg.matrix_power(scan, count)[0] for count in range(1, 7)]), 1e-13)
    close(mallows @ scan, mallows, 1e-14)


def test_the_blocks_of_partial_rankings_count_candidates_and_pairs():
    example = runpy.run_path(EXAMPLES / "partial_rankings.py")
    ballots, pairs = example["synthetic_ballots"](4, 200), example["pairs"](4)
    blocks, puts = example["spectrum_of"](ballots), (ballots[:, None, :] == np.arange(4)[:, None]).astype(int)
    close(blocks[(1,)], puts.sum(axis=0))
    straight, crossed = (
        np.array([[puts[:, a, at[turn]] @ puts[:, b, at[1 - turn]] for at in pairs] for a, b in pairs])
        for turn in (0, 1)
    )
    close(blocks[(2,)], straight + crossed)
    close(blocks[(1, 1)], straight - crossed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "script, text",
    [("metropolis_scan", "after scan 12"), ("knot_polynomials", "-6.000000"), ("partial_rankings", "(1, 3)")],
)
def test_the_examples_run(script, text):
    assert (
        text
        in subprocess.run(
            [sys.executable, EXAMPLES / f"{script}.py"], check=True, capture_output=True, text=True
        ).stdout
    )
