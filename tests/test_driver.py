"""The driver: its stages and their log, the planner's loop, and the pickles of problems."""

import logging
import pickle
import subprocess
import sys
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

import sovc
from sovc.cli.main import main
from sovc.compiler import resolve
from sovc.ir.plans import Compose, Diagonal
from sovc.names.problem import from_record
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Domain
from sovc.support.primes import prime_factors, primitive_powers, primitive_root


def stages(caplog):
    names = [record.getMessage().partition(":")[0] for record in caplog.records if record.name == "sovc"]
    caplog.clear()
    return names


def test_each_stage_is_logged_and_the_cache_skips_all_but_the_first(caplog, tmp_path, monkeypatch):
    monkeypatch.setenv("SOVC_CACHE_DIR", str(tmp_path))
    caplog.set_level(logging.INFO, "sovc")
    sovc.plan("S2")
    assert stages(caplog) == ["resolve", "solve", "lower", "build"]
    sovc.plan("S2")
    assert stages(caplog) == ["resolve"]
    assert main(["compile", "-g", "S2", "--no-extension", "-o", str(tmp_path / "s2.c")]) == 0
    assert stages(caplog) == ["resolve", "solve", "lower_file"]


def test_a_plan_from_the_cache_loads_neither_the_rules_nor_the_printer():
    sovc.plan("S4")
    code = "import sys, sovc; sovc.plan('S4').forward(range(24)); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "sovc.compiler" in modules
    assert not [name for name in modules if name.startswith(("sovc.planner.rules", "sovc.passes", "jinja2"))]


def test_the_planner_keeps_the_cheapest_offer_and_asks_only_once():
    asked = []

    def rule(scalings, overhead=1.0):
        def offer(domain, request, planner):
            asked.append(scalings)
            return scalings and Planned(
                Compose((Diagonal(np.arange(2.0, 5)),) * scalings), lambda: None, overhead=overhead
            )

        return offer

    rules = [rule(3), rule(None), rule(2), rule(1, overhead=5)]
    planner = Planner({Domain: rules})
    best = planner.plan(Cyclic(3), Request())
    assert len(best.forward.plans) == 2
    assert planner.plan(Cyclic(3), Request()) is best
    assert len(asked) == 4


def test_a_problem_is_frozen():
    with pytest.raises(FrozenInstanceError):
        resolve("S3").order = "cosets"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("A5", {}),
        ("A5", {"basis": "numerical", "dtype": "float32", "tolerance": 0.01}),
        ("GL2(3)", {"factorization": "paper"}),
        ("S4", {"irreps": ["sign", (3, 1)], "modulus": 101}),
        ("S4", {"subgroup": [[1, 0, 3, 2]], "exact": True}),
        ("Dih5", {"real": True}),
        ("TL(4, delta=3)", {"basis": "seminormal"}),
    ],
)
def test_a_pickled_problem_comes_back_with_its_basis_and_options(name, options):
    problem = resolve(name, **options)
    record = problem.record()
    assert record["sovc"] == sovc.__version__
    assert record["options"].get("basis", "default") == problem.domain.basis
    twin = pickle.loads(pickle.dumps(problem))
    assert (twin.key, twin.basis_id(), twin.dtype) == (problem.key, problem.basis_id(), problem.dtype)
    assert twin.tolerance == problem.tolerance


def test_a_pickle_of_another_basis_or_a_later_format_is_refused():
    record = resolve("A5").record()
    with pytest.raises(sovc.SovcError, match="with the basis sovc1-"):
        from_record(record | {"options": record["options"] | {"basis": "numerical"}})
    with pytest.raises(sovc.SovcError, match="too old"):
        from_record(record | {"format": record["format"] + 1})


@pytest.mark.parametrize("tolerance", [0, -1e-3, float("nan"), "1e-6", True])
def test_a_tolerance_must_be_a_positive_number(tolerance):
    with pytest.raises(sovc.SovcError, match="tolerance must be a positive number"):
        sovc.plan("S3", tolerance=tolerance)


def test_factors_and_primitive_roots_agree_with_sympy():
    import sympy

    for number in [*range(1, 300), 2**61 - 2, 6 * 1000003 * 1000033, 4 * (2**31 - 1) ** 2]:
        assert prime_factors(number) == sympy.factorint(number, multiple=True)[::-1]
    for prime in [*sympy.primerange(300), 2**61 - 1]:
        assert primitive_root(prime) == sympy.primitive_root(prime)
    assert primitive_powers(41).tolist() == [pow(6, k, 41) for k in range(40)]
