"""The audit: the emitted C, built on a number class that counts, executes exactly the operations that sovc reports."""

import re

import pytest
from c_builds import STRICT, TESTS, Case, run

from sovc.passes.pipeline import PASSES
from sovc.targets.c.emit import STYLES, emit_c
from sovc.targets.c.tuning import Tuning

QUICK = [
    *(Case(group, style) for group in ("S5", "B4") for style in STYLES),
    Case("D5", "auto"),
    *(Case(group, "looped") for group in ("S8", "GL2(5)", "GL3(2)", "json", "S7/S4")),
    Case("json", "flat"),
    *(Case(group, "looped") for group in ("C1024", "C1031", "C3000", "C2^12", "S6xC3", "S3^4")),
    Case("S6", "looped", basis="seminormal"),
    *(Case(group, "looped", basis="closed-form") for group in ("A7", "S3wrS3", "SL2(11)")),
    Case("C30", "flat"),
    *(Case(group, "looped", real=True) for group in ("p4m(24)", "A5")),
    Case("Brauer(3, delta=2.5j)", "flat"),
    Case("TL(8, delta=3)", "looped"),
    Case("S1", "flat"),
    Case("S1", "looped"),
    *(Case("S5", style, irreps=((4, 1), (3, 2))) for style in ("flat", "looped")),
    *(Case("A4", style, disabled=tuple(PASSES)) for style in ("flat", "looped")),
]
SLOW = [
    Case("D5", "flat"),
    *(Case(group, "looped", basis="closed-form") for group in ("A6", "C3wrS5", "C2wrS2wrS2wrS2", "GL2(9)", "PGL2(16)")),
    *(Case(group, "looped", basis="closed-form", real=True) for group in ("A8", "PSL2(19)")),
    Case("A5", "flat", basis="closed-form"),
    *(Case(group, "looped", real=True) for group in ("C3000", "p4g(24)", "SL2(13)")),
    Case("p4g(16)", "looped"),
    *(Case(group, "flat") for group in ("GL2(5)", "GL3(2)", "S7/S4", "S6")),
    *(Case(group, "looped") for group in ("S9", "B6", "D6", "GL2(7)", "GL3(3)", "C97", "C128", "H3", "S12/S9")),
    *(Case(group, style, factorization="paper") for group in ("B4", "D4", "GL2(3)") for style in ("flat", "looped")),
    *(Case("D4", style, disabled=(name,)) for name in PASSES for style in ("flat", "looped")),
    Case("D5", "looped", chain="wreath"),
    *(Case(name, "looped") for name in ("Hecke(B4, q=1.1+0.1j, q0=0.8)", "BMW(6, q=1.2, r=2.5)", "Rook(5)")),
    Case("S8", "looped", "float32", irreps=((7, 1), (6, 2))),
    Case("GL2(7)", "looped", irreps=(0, 9, 47)),
    Case("D5", "looped", disabled=tuple(PASSES)),
]


@pytest.mark.parametrize("case", [*QUICK, *(pytest.param(case, marks=pytest.mark.slow) for case in SLOW)], ids=str)
def test_the_operations_executed_are_those_reported(case, tmp_path):
    emitted = case.write(tmp_path)
    run(["c++", "-O0", *STRICT, "-I.", TESTS / "counting.cpp", "-o", "counting"], tmp_path)
    *executed, error = run(["./counting"], tmp_path).decode().split()
    forward, inverse = case.solution.counts(), case.solution.counts("inverse")
    assert list(map(int, executed)) == [forward.real_adds, forward.real_mults, inverse.real_adds, inverse.real_mults]
    assert float(error) < 1e-13
    assert re.findall(r"on SOVC_REAL, (\d+) and (\d+)", emitted.header) == [tuple(executed[:2]), tuple(executed[2:])]


@pytest.mark.parametrize("printed_terms", [0, 700, 26_000])
def test_each_stage_opens_with_its_name_and_its_share_of_the_operations(printed_terms, tmp_path):
    """Whether the stages are straight-line code or tables."""
    solution = Case("D5", "looped").solution
    source = emit_c(solution, prefix="t", tune=lambda *_: Tuning(printed_terms=printed_terms)).source
    for direction in "forward", "inverse":
        stages = set(re.findall(rf"/\* Stage (.*), {direction}: (\d+) adds and (\d+) mults", source))
        assert {name for name, *_ in stages} == {"D5 > D4", "D4 > D3", "D3 > D2 > D1"}
        counts = solution.counts(direction)
        assert [sum(int(stage[i]) for stage in stages) for i in (1, 2)] == [counts.adds, counts.mults]
    assert ("void t_forward_D4_D3_of_2_1_and_0(" in source) == (printed_terms > 0)
    assert "-o t.slp" in source and "A part" not in source
    if not printed_terms:
        (tmp_path / "t.c").write_text(source)
        run(["c++", "-O0", *STRICT, "-I.", TESTS / "counting.cpp", "-o", "counting"], tmp_path)
        assert run(["./counting"], tmp_path).split()[:2] == [b"18880", b"4840"]
