"""`sovc verify` passes the real programs, and fails broken ones."""

import json
from dataclasses import replace
from fractions import Fraction
from math import sqrt

import numpy as np
import pytest
import sympy
from chains import on_chain
from given_plans import transform_running

from sovc.cli import verify as command
from sovc.cli.main import main
from sovc.cli.verification.float_checks import check_transform
from sovc.cli.verification.linear_forms import Surd, combine, recognise, variable
from sovc.cli.verification.symbolic import prove
from sovc.names.lookup import find_domain
from sovc.planner.sov.sweeping import compile_program
from sovc.runtime.cached_engines import compile_engine
from sovc.runtime.interpreted import InterpretedEngine


def with_stage(program, number, **changes):
    stages = list(program.stages)
    stages[number] = replace(stages[number], **changes)
    return replace(program, stages=tuple(stages))


def with_codelet(program, stage, number, **changes):
    codelets = list(program.stages[stage].codelets)
    codelets[number] = replace(codelets[number], **changes)
    return with_stage(program, stage, codelets=tuple(codelets))


def with_wrong_constant(program, stage, number, term, factor):
    changes = {}
    for name in ("circuit", "real_circuit"):
        circuit = getattr(program.stages[stage].codelets[number], name)
        coefficients = circuit.coefficients.copy()
        coefficients[term] *= factor
        changes[name] = replace(circuit, coefficients=coefficients)
    return with_codelet(program, stage, number, **changes)


def every_term(program):
    for stage, each in enumerate(program.stages):
        for number, codelet in enumerate(each.codelets):
            yield from ((stage, number, term) for term in range(len(codelet.circuit.coefficients)))


def transform_of(program, space, labels=None, engine=InterpretedEngine):
    return transform_running(program, space, labels, engine)


def failures(fft, in_full=None):
    checks = check_transform(fft, in_full=in_full)
    return {check.name for check in checks if not check.passed}


@pytest.mark.parametrize(
    "options",
    [
        ["-g", "S1", "--exact"],
        ["-g", "D4", "--exact", "--dtype", "float32"],
        ["-g", "S6/S3", "--exact"],
        ["-g", "S5", "--exact", "--irreps", "(4,1)", "(3,1,1)"],
        ["-g", "S7"],
        ["-g", "GL2(3)", "--chain", "borel", "--seed", "7"],
        ["-g", "GL3(2)/GL2(2)", "--dtype", "float32"],
    ],
    ids=" ".join,
)
def test_the_command_passes_real_programs(options, capsys):
    assert main(["verify", "--json", *options]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["passed"] and all(check["error"] <= check["tolerance"] for check in report["checks"])
    assert ("inverse: every entry" in [check["name"] for check in report["checks"]]) == ("S7" not in options)
    assert (report["exact"] is not None) == ("--exact" in options)


def test_the_command_passes_a_group_file(tmp_path, capsys):
    path = tmp_path / "frobenius.json"
    path.write_text(json.dumps({"generators": [[1, 2, 3, 4, 5, 6, 0], [0, 2, 4, 6, 1, 3, 5]]}))
    assert main(["verify", "-g", str(path)]) == 0
    assert "All checks passed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-g", "GL2(3)", "--exact"], "numerical basis"),
        (["-g", "S12", "--exact"], "exact proofs stop at"),
        (["-g", "S20"], "the limit is"),
        (["-g", "S4", "--seed", "-1"], "negative"),
        (["-g", "S4", "--irreps", "(5,)"], "no irreducible"),
    ],
)
def test_the_command_refuses_what_it_cannot_do(options, cause, capsys):
    assert main(["verify", *options]) == 2
    assert cause in capsys.readouterr().err


def test_one_wrong_constant_in_the_c_fails_both_checks_and_the_command(monkeypatch, capsys):
    space = find_domain("S5")
    program = compile_program(space)
    term = np.flatnonzero(np.abs(program.stages[-1].codelets[1].circuit.coefficients) != 1)[3]
    wrong = with_wrong_constant(program, -1, 1, term, 1 + 1e-9)
    fft = transform_of(wrong, space, engine=compile_engine)
    assert {"forward: every entry", "inverse: every entry"} <= failures(fft)
    assert "codelet of S5 for (3, 1)" in prove(wrong, space).failure

    monkeypatch.setattr(command, "compile_program", lambda *_: wrong)
    assert main(["verify", "-g", "S5", "--exact"]) == 1
    assert "exact: FAILED" in capsys.readouterr().out
    monkeypatch.setattr(command, "transform_of", lambda *_, **__: fft)
    assert main(["verify", "-g", "S5"]) == 1
    assert "FAILED" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("group", "labels"), [("S4", None), ("D3", None), ("S5/S3", None), ("S5", [(4, 1)]), ("SL2(3)", None), ("C8", None)]
)
def test_any_wrong_constant_fails_the_checks_for_large_groups_and_the_proof(group, labels):
    space = on_chain(group)
    program = compile_program(space, irreps=labels)
    assert not failures(transform_of(program, space, labels))
    terms, random = list(every_term(program)), np.random.default_rng(0)
    for turn, choice in enumerate(random.permutation(len(terms))[:12]):
        wrong = with_wrong_constant(program, *terms[choice], (-1, 1 + 1e-8, sqrt(2))[turn % 3])
        failed = {name.split(":")[0] for name in failures(transform_of(wrong, space, labels), in_full=False)}
        assert {"forward", "inverse"} <= failed
        if not program.is_complex:
            assert not prove(wrong, space, space.vertices(labels)).passed


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (lambda spectra: spectra + 1e-9, "forward: linearity"),
        (lambda spectra: spectra * np.nan, "forward: translations"),
        (lambda spectra: spectra * 2, "forward: impulses"),
    ],
)
def test_faults_that_are_not_constants_are_caught(fault, check, monkeypatch):
    space = find_domain("S4")
    fft = transform_of(compile_program(space), space)
    forward = fft.forward
    monkeypatch.setattr(fft, "forward", lambda f: fault(forward(f)))
    assert check in failures(fft)


@pytest.mark.parametrize("factorization", ["best", "paper"])
@pytest.mark.parametrize(
    ("group", "chain"),
    [(name, "standard") for name in ("S6", "B4", "D5", "S9/S6", "B5/B3", "D6/D4", "D4/D1")]
    + [("D5", "wreath"), ("B1", "standard"), ("D2", "standard")],
)
def test_the_optimised_program_is_proved(group, chain, factorization):
    space = on_chain(group, chain)
    program = compile_program(space, factorization)
    proof = prove(program, space)
    assert proof.failure is None
    assert proof.codelets == sum(len(stage.codelets) for stage in program.stages)
    assert proof.rounding < 2e-15


@pytest.mark.slow
@pytest.mark.parametrize("group", ["S8", "B6", "D6", "D7", "S30/S28", "S14/S11", "D8/D5"])
def test_larger_programs_are_proved(group):
    space = on_chain(group)
    assert prove(compile_program(space), space).failure is None


def test_a_scale_that_the_next_stage_does_not_undo_fails_the_proof():
    space = find_domain("S9/S6")
    carried, plain = compile_program(space), compile_program(space, disabled=["carry-scales"])
    for lower, upper in ((carried, plain), (plain, carried)):
        mixed = replace(lower, stages=(*lower.stages[:-1], upper.stages[-1]))
        assert "codelet of S9" in prove(mixed, space).failure


def test_wrong_wiring_fails_the_proof():
    space = find_domain("S4")
    program = compile_program(space)
    top = program.stages[-1]
    targets, words = top.codelets[1].targets, top.words
    shifted = (targets[0]._replace(column=targets[0].column + 1), *targets[1:])
    repeated = replace(words, words=(words.words[0], *words.words[:-1]))
    assert "wrong columns" in prove(with_codelet(program, -1, 1, targets=shifted), space).failure
    assert "differs" in prove(with_codelet(program, -1, 1, targets=targets[::-1]), space).failure
    assert "transversal" in prove(with_stage(program, -1, words=repeated), space).failure
    assert "no stage" in prove(replace(program, stages=program.stages[1:]), space).failure
    assert "no stage" in prove(replace(program, stages=program.stages[:-1]), space).failure


def test_constants_are_recognised_only_to_rounding():
    assert recognise(-sqrt(15) / 4) == Surd(Fraction(-1, 4), 15)
    assert recognise(sqrt(8 / 9) * (1 + 2e-16)) == Surd(Fraction(2, 3), 2)
    assert recognise(sqrt(6) * 10001 / 41993, [2, 3]) == Surd(Fraction(10001, 41993), 6)
    assert recognise(322 / 47**1.5, [2, 7, 23, 47]) == Surd(Fraction(322, 47**2), 47)
    assert [recognise(number, [2]) for number in (np.pi, 0.5 + 1e-12, np.nan, np.inf, 0.0)] == [None] * 5


def from_sympy(number):
    terms = sympy.sympify(number).as_coefficients_dict().items()
    return [Surd(Fraction(rational.p, rational.q), int(root**2)) for root, rational in terms]


def test_surd_arithmetic_agrees_with_sympy():
    random = np.random.default_rng(4)
    for _ in range(20):
        left, right = (sum(int(random.integers(-3, 4)) * sympy.sqrt(m) / 2 for m in (1, 2, 6, 12)) for _ in range(2))
        form = combine((term, variable(0)) for term in from_sympy(left))
        product = combine((term, form) for term in from_sympy(right))
        assert sum(q * sympy.sqrt(m) for (_, m), q in product.items()) == sympy.expand(left * right)
