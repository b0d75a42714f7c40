"""The figures of `sovc stats`, as the objects that `--json` prints."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np

from sovc.cli.reports.plan_table import plan_parts
from sovc.compiler import lower_file, solve
from sovc.ir.counts import Counts, count_copies, count_plan, count_stage
from sovc.ir.plans import Compose, Diagonal, Sweep
from sovc.ir.program import block_starts
from sovc.names.problem import Problem, resolve
from sovc.passes.pipeline import LOWERED
from sovc.planner.planned import Solution
from sovc.planner.sov.prediction import predict
from sovc.structures.chain import CHAINS, FACTORIZATIONS
from sovc.structures.domain import Domain
from sovc.structures.irreps import Irrep, Irreps
from sovc.structures.space import Space, irreps_of
from sovc.structures.words import CosetWords
from sovc.support.errors import SovcValueError
from sovc.support.progress import track
from sovc.targets.c.emit import check_style

Figures = dict[str, Any]

_DEEPEST_PART = 2


def counted_figures(problem: Problem, style: str = "auto") -> Figures:
    """The exact counts of the program that `sovc compile` emits for the same options."""
    domain = problem.domain
    check_style(domain, style)
    solution = solve(problem)
    code = lower_file(problem, solution, style)
    counts, inverse = code.counts["forward"], code.counts["inverse"]
    passes = solution.planned.passes or {LOWERED: (counts.adds, counts.mults, count_copies(solution.planned.forward))}
    return {
        **_totals(domain, problem.factorization, problem.labels, solution.irreps, asdict(counts)),
        "levels": _levels(solution, counts),
        "parts": plan_parts(solution, _DEEPEST_PART),
        "passes": [{"name": name, **dict(zip(("adds", "mults", "copies"), row))} for name, row in passes.items()],
        "disabled_passes": list(problem.disabled),
        "inverse": {**asdict(inverse), "ops": inverse.ops},
        "code": {
            "style": code.style,
            "dtype": code.dtype,
            "lines": code.source.count("\n"),
            "bytes": len(code.source.encode()),
            "work": code.work,
            "work_bytes": code.work * np.dtype(code.dtype).itemsize,
        },
    }


def compared_figures(problem: Problem) -> list[Figures]:
    """The totals for each chain and factorization that the problem's group has, with its other options."""
    rows = []
    for chain, factorization in track(list(product(CHAINS, FACTORIZATIONS)), "comparing"):
        options = problem.choices._replace(chain=chain)._asdict() | {"factorization": factorization}
        try:
            other = resolve(problem.domain.recipe, **options, irreps=problem.labels, disabled=problem.disabled)
        except SovcValueError:
            continue
        solution = solve(other)
        rows.append(_totals(other.domain, factorization, other.labels, solution.irreps, asdict(solution.counts())))
    return list({(row["chain"], row["factorization"]): row for row in rows}.values())


def predicted_figures(space: Space, factorization: str = "best", irreps: Sequence[Any] | None = None) -> Figures:
    """The same keys with upper bounds in place of counts, and null for what only a program can tell."""
    prediction = predict(space, factorization, irreps)
    blocks = irreps_of(prediction.levels[space.chain.depth])

    def at_most(bound: int) -> Figures:
        return {"adds": bound, "mults": bound, "real_adds": None, "real_mults": None}

    return {
        **_totals(space, factorization, irreps, blocks, at_most(prediction.bound)),
        "levels": [
            _level(space, words, len(prediction.levels[words.lo])) | at_most(bound * runs)
            for (words, _), bound, runs in prediction.stages
        ],
        "parts": [],
        "passes": [],
        "disabled_passes": [],
        "inverse": None,
        "code": None,
    }


def _totals(
    domain: Domain, factorization: str, wanted: Sequence[Any] | None, blocks: Sequence[Irrep], counts: Figures
) -> Figures:
    """What the transform is, and its counts beside the published bound. A prediction has no real counts."""
    spectrum_size = blocks.size if isinstance(blocks, Irreps) else block_starts(blocks)[-1]
    ops, bound = max(counts["adds"], counts["mults"]), domain.bound()
    return {
        "group": domain.name,
        "description": domain.describe() + f",{domain.field.key}" * domain.field.is_exact,
        "size": domain.size,
        "spectrum_size": spectrum_size,
        "chain": domain.chain_name,
        "factorization": factorization,
        "is_complex": bool(domain.is_complex),
        **({"modulus": domain.field.modulus} if domain.field.modulus else {}),
        "irreps": None if wanted is None else [block.label for block in blocks],
        "predicted": counts["real_adds"] is None,
        **counts,
        "ops": ops,
        "bound": bound and bound.value,
        "bound_formula": bound and bound.formula,
        "bound_source": bound and bound.source,
        "bound_ratio": ops / bound.value if bound and bound.value else None,
        "naive": domain.size * spectrum_size,
    }


def _levels(solution: Solution, counts: Counts) -> list[Figures]:
    """The stages of a plan that is one sweep, with any last factors in the top one. Other plans go up in one step."""
    space, sweep = solution.domain, solution.planned.forward
    scaling = Counts()
    match sweep:
        case Compose((Sweep() as sweep, Diagonal() as factors)):
            scaling = count_plan(factors, solution.is_complex)
    if not isinstance(space, Space) or not isinstance(sweep, Sweep):
        step = {"level": 1, "group": space.name, "subgroup": "1", "cosets": space.size, "words": "composed plan"}
        return [step | {"codelets": 1, "runs": 1} | asdict(counts)] * (space.size > 1)
    stages = sweep.program.stages
    each = [count_stage(stage) * sweep.program.repetitions(number) for number, stage in enumerate(stages)]
    return [
        _level(space, stage.words, len(stage.sources)) | asdict(own + scaling * (stage is stages[-1]))
        for stage, own in zip(stages, each)
        if stage.words
    ]


def _level(space: Space, words: CosetWords, codelets: int) -> Figures:
    chain = space.chain
    return {
        "level": words.hi,
        "group": chain.level_name(words.hi),
        "subgroup": chain.level_name(words.lo),
        "cosets": len(words.words),
        "words": words.name,
        "codelets": codelets,
        "runs": chain.order(chain.depth) // chain.order(words.hi),
    }
