"""Compiling a sweep: plan each stage of the chain, lower its codelets, optimise them and keep the cheapest."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from sovc.ir.counts import count_copies, count_program
from sovc.ir.plans import Sweep
from sovc.ir.program import Codelet, Program, Stage, Target
from sovc.passes.carry_scales import carry_scales
from sovc.passes.pipeline import CARRY, LOWERED, PASSES, check_pass_names, realise
from sovc.planner.sov.drafting import Draft, Drafter
from sovc.planner.sov.search import stage_alternatives
from sovc.planner.sov.work_limits import check_work
from sovc.structures.chain import Chain
from sovc.structures.diagram import Vertex
from sovc.structures.limits import check_points
from sovc.structures.space import Space, irreps_of
from sovc.structures.words import CosetWords


def compile_program(
    space: Space,
    factorization: str = "best",
    irreps: Iterable[Any] | None = None,
    disabled: Iterable[str] = (),
    order: str = "default",
    history: dict[str, tuple[int, int, int]] | None = None,
) -> Program:
    """The optimised transform of a space, for the irreducibles with the labels `irreps` or for all.

    `history` receives the whole program's adds, mults and copies as lowered, and after each pass.
    """
    space.chain.check_factorization(factorization, space.base)
    disabled = check_pass_names(disabled)
    check_points(space)
    chain = space.chain
    levels = space.levels(irreps)
    plans = stage_alternatives(space, factorization)
    check_work(space, plans, levels)

    drafter = Drafter(chain, levels, disabled)
    stages = []
    totals = {name: np.zeros(3, object) for name in (LOWERED, *PASSES) if name not in disabled}
    for number, alternatives in enumerate(plans):
        sources = levels[alternatives[0].lo]
        words, drafts = drafter.draft_stage(alternatives)
        if order != "cosets" and factorization != "paper":
            for rival in chain.rival_words(words.hi):
                words, drafts = drafter.challenge(words, drafts, rival)
        next_level = plans[number + 1][0].lo if number + 1 < len(plans) else chain.depth
        stages.append(_finish_stage(chain, words, drafts, sources, levels[next_level], disabled))
        repetitions = chain.order(chain.depth) // chain.order(words.hi)
        for draft, columns in zip(drafts, sources.values()):
            for name, counts in draft.optimised.history.items():
                totals[name] += np.array(counts, object) * columns * repetitions
    program = carry_scales(Program(tuple(stages), irreps_of(levels[chain.depth]), chain.is_complex), disabled)
    if CARRY not in disabled:
        final = count_program(program)
        totals[CARRY] = np.array([final.adds, final.mults, count_copies(Sweep(program, None))], object)
    if history is not None:
        history |= {name: tuple(total) for name, total in totals.items()}
    return program


def _finish_stage(
    chain: Chain,
    words: CosetWords,
    drafts: Sequence[Draft],
    sources: dict[Vertex, int],
    results: dict[Vertex, int],
    disabled: Collection[str],
) -> Stage:
    """Give each edge its columns: within an irreducible, columns come in the order of the rows."""
    numbers = {}
    for number, vertex in enumerate(results):
        while vertex.level > words.hi:  # Steps of index 1 only rename the irreducibles.
            (vertex,) = chain.restrict(vertex)
        numbers[vertex] = number
    widths = {
        (numbers[top], row): columns for draft, columns in zip(drafts, sources.values()) for top, row in draft.edges
    }
    filled = [0] * len(results)
    targets = {}
    for number, row in sorted(widths):
        targets[number, row] = Target(number, filled[number])
        filled[number] += widths[number, row]
    codelets = tuple(
        Codelet(
            draft.optimised.circuit,
            realise(draft.optimised.circuit, disabled),
            tuple(targets[numbers[top], row] for top, row in draft.edges),
            draft.order,
        )
        for draft in drafts
    )
    names = chain.level_name(words.hi), chain.level_name(words.lo)
    return Stage(words.lo, words.hi, len(words.words), irreps_of(sources), irreps_of(results), codelets, words, names)
