"""`sovc verify`: check a compiled transform against the definition."""

import argparse
import json
import math

from sovc.cli.options import Subparsers, add_command, add_transform_options, problem_of
from sovc.cli.reports.formatting import number, table
from sovc.cli.verification.float_checks import MAX_FULL_SIZE, Check, check_transform
from sovc.cli.verification.paper import check_paper
from sovc.cli.verification.prime_checks import check_modular
from sovc.cli.verification.residual import ModularProof, modular_twin, prove_modulo
from sovc.cli.verification.symbolic import Proof, check_provable, prove
from sovc.compiler import request_of
from sovc.names.problem import Problem
from sovc.planner.planning import swept_space
from sovc.planner.sov.sweeping import compile_program
from sovc.runtime.executor import checked_executor
from sovc.structures.domain import Domain
from sovc.structures.space import Space, as_space
from sovc.support.errors import SovcError, SovcValueError
from sovc.transform import Transform, transform_of

_FAILED = 1


def add_parser(subparsers: Subparsers) -> None:
    parser = add_command(
        subparsers,
        "verify",
        "check the compiled transform against the definition",
        ["sovc verify --group D5 --exact", "sovc verify --group 'GL2(5)' --dtype float32", "sovc verify --paper"],
        "Run the compiled forward and inverse transforms, and check them against the definition by linearity, "
        f"impulses and translations. Up to {MAX_FULL_SIZE:,} points, also check every entry of both matrices. "
        "The exit status is 1 if a check fails.",
    )
    add_transform_options(parser, needs_group=False)
    parser.add_argument(
        "--paper", action="store_true", help="in place of --group: check each bound of the paper on several groups"
    )
    parser.add_argument(
        "--exact",
        action="store_true",
        help="also check the program without rounding, modulo a large prime; for Sn, Bn and Dn, prove it correct too",
    )
    parser.add_argument("--seed", type=int, default=0, help="the seed of the random inputs (default: 0)")
    parser.add_argument("--json", action="store_true", help="print the results as one JSON object")


def run(arguments: argparse.Namespace) -> int:
    if arguments.seed < 0:
        raise SovcValueError(f"the seed must not be negative, and is {arguments.seed}")
    if arguments.paper:
        return _run_paper(arguments)
    if arguments.group is None:
        raise SovcValueError("say what to verify: --group for one transform, or --paper for the paper's bounds")
    problem = problem_of(arguments)
    domain, choices, wanted = problem.domain, problem.choices, problem.labels
    # With --modulus, the checks of the compiled code are exact already.
    space, twin = _exact_methods(problem) if arguments.exact and not domain.field.modulus else (None, None)
    options = choices._asdict() | {name: getattr(arguments, name) for name in ("factorization", "dtype", "irreps")}
    del options["exact"]
    checks = _check(transform_of(checked_executor(problem)), arguments.seed)
    proof = None
    if space is not None:
        space = swept_space(space, request_of(problem))
        proof = prove(compile_program(space, arguments.factorization, wanted), space, space.vertices(wanted))
    modular = twin and prove_modulo(domain, twin, request_of(problem), arguments.seed)
    failures = [each.failure for each in (proof, modular) if each and each.failure]
    passed = all(check.passed for check in checks) and not failures

    if arguments.json:
        report = {"group": domain.name, "size": domain.size, **options, "seed": arguments.seed, "passed": passed}
        exact = (proof or Proof(0, 0, 0.0, None))._asdict() | {
            "failure": failures[0] if failures else None,
            "passed": not failures,
            "modular": modular and modular._asdict(),
        }
        rows = [
            check._asdict() | {"error": check.error if math.isfinite(check.error) else None, "passed": check.passed}
            for check in checks
        ]
        print(json.dumps(report | {"checks": rows, "exact": exact if proof or modular else None}, indent=2))
    else:
        partial = "" if wanted is None else f", {len(wanted)} chosen block{'s' * (len(wanted) > 1)}"
        numbers = domain.field.key.strip() or arguments.dtype
        print(domain.describe())
        print(f"{domain.chain_name} chain, {arguments.factorization} words, {numbers}{partial}\n")
        _print_checks(checks, proof)
        if modular:
            _print_modular(modular)
        print("\nAll checks passed." if passed else "\nFAILED: the program is not the transform.")
    return 0 if passed else _FAILED


def _run_paper(arguments: argparse.Namespace) -> int:
    add_transform_options(plain := argparse.ArgumentParser(), needs_group=False)
    defaults = vars(plain.parse_args([])) | {"exact": False}
    if given := [name for name, default in defaults.items() if getattr(arguments, name) != default]:
        raise SovcValueError(f"--paper chooses its own groups and options, so it does not go with --{given[0]}")
    checks = check_paper(arguments.seed)
    passed = all(check.right and check.within_bound for check in checks)
    if arguments.json:
        print(json.dumps({"passed": passed, "rows": [check._asdict() for check in checks]}, indent=2))
    else:
        rows = [["theorem", "group", "bound", "adds", "mults", "right", "within the bound"]]
        for check in checks:
            verdicts = ("yes" if holds else "NO" for holds in (check.right, check.within_bound))
            rows.append([check.theorem, check.group, *map(number, (check.bound, check.adds, check.mults)), *verdicts])
        print(*table(rows, "<<>>><<"), "", "All checks passed." if passed else "FAILED.", sep="\n")
    return 0 if passed else _FAILED


def _exact_methods(problem: Problem) -> tuple[Space | None, Domain | None]:
    """The space for a proof on symbols, and the domain for a check modulo a prime. At least one must be possible."""
    space, twin, refusals = None, None, []
    try:
        check_provable(own := as_space(problem.domain, "--exact"), own.vertices(problem.labels))
        # That proof covers one sweep, and these words may scale its results afterwards.
        space = None if problem.factorization == "fewest" and own.is_unitary else own
    except SovcError as error:
        refusals.append(error)
    try:
        twin = modular_twin(problem.domain, problem.choices)
    except SovcError as error:
        refusals.append(error)
    if space is None and twin is None:
        raise SovcValueError("; ".join(map(str, refusals)))
    return space, twin


def _check(fft: Transform, seed: int) -> list[Check]:
    if not fft.modulus:
        return check_transform(fft, seed)
    domain = fft._domain
    return check_modular(
        domain, fft._layout.irreps, lambda way, values: domain.field.array(getattr(fft, way)(values.unsigned())), seed
    )


def _print_modular(proof: ModularProof) -> None:
    if proof.failure:
        print(f"\nexact: FAILED modulo {proof.modulus}, {proof.failure}")
        return
    subject = "the same program" if proof.is_same_program else "the plan that the same rules make there"
    print(f"\nexact: modulo {proof.modulus}, {subject} agrees with the definition.")
    print(f"It has {proof.adds:,} adds and {proof.mults:,} mults.")


def _print_checks(checks: list[Check], proof: Proof | None) -> None:
    width = max(len(check.name) for check in checks)
    print(f"{'check':<{width}}  {'error':>7}  {'limit':>5}")
    for check in checks:
        print(f"{check.name:<{width}}  {check.error:7.1e}  {check.tolerance:.0e}  {'ok' if check.passed else 'FAILED'}")
    if proof is None:
        return
    if proof.passed:
        print(f"\nexact: proved the program and its transpose. Codelets: {proof.codelets:,}.")
        print(f"Constants: {proof.constants:,} square roots of rationals, stored to within {proof.rounding:.1e}.")
    else:
        print(f"\nexact: FAILED, {proof.failure}")
