"""A plan as a C file for users to link."""

from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from sovc.ir.plans import Sweep
from sovc.ir.program import inverse_scales
from sovc.planner.planned import Solution
from sovc.structures.domain import Domain
from sovc.structures.fields import PrimeField
from sovc.support.errors import TooLargeError, check_choice
from sovc.support.version import VERSION
from sovc.targets.c.arithmetic import arithmetic_of
from sovc.targets.c.composed.variables import lay_out_file
from sovc.targets.c.emitted import Emitted
from sovc.targets.c.flat import lay_out_flat
from sovc.targets.c.library_source import lone_sweep
from sovc.targets.c.looped import lay_out_looped
from sovc.targets.c.render import C_TYPES, check_prefix, interface, render, with_prefix
from sovc.targets.c.schedule import DIRECTIONS
from sovc.targets.c.tuning import Tuner, estimate

STYLES = ("auto", "flat", "looped")
MAX_FLAT_POINTS = 50_000
MAX_FLAT_OPERATIONS = 2_000_000
_LISTED_BLOCKS = 200
_AUTO_FLAT_OPERATIONS = 400
"""Below this, setting up vectors costs more than they save."""


def check_style(domain: Domain, style: str, operations: int = 0) -> None:
    """Refuse what is too large to unroll. Call it before planning, too: the size alone often decides."""
    check_choice("style", style, STYLES)
    if style == "flat" and (domain.size > MAX_FLAT_POINTS or operations > MAX_FLAT_OPERATIONS):
        raise TooLargeError(
            f"{domain.name} is too large for --style flat, which takes up to {MAX_FLAT_POINTS:,} points and "
            f"{MAX_FLAT_OPERATIONS:,} operations; --style looped carries out the same program"
        )


def emit_c(
    solution: Solution,
    dtype: str = "float64",
    style: str = "auto",
    prefix: str = "fft",
    command: str = "",
    tune: Tuner = estimate,
) -> Emitted:
    """The C file and header whose names start with `prefix`. `command` is quoted in their opening comment."""
    check_prefix(prefix)
    check_choice("dtype", dtype, C_TYPES)
    if isinstance(field := solution.domain.field, PrimeField):
        dtype = field.word.name
    counts = {direction: solution.counts(direction) for direction in DIRECTIONS}
    operations = counts["forward"].real_adds + counts["forward"].real_mults
    check_style(solution.domain, style, operations)
    if style == "auto":
        style = "flat" if operations <= _AUTO_FLAT_OPERATIONS and solution.size <= _AUTO_FLAT_OPERATIONS else "looped"
    variables: dict[str, Any]
    template = f"{style}.c.j2"
    if style == "flat":
        variables, work = {"functions": {}}, 1
        for way in DIRECTIONS:
            variables["functions"][way], carried, (adds, mults) = lay_out_flat(solution, way)
            work, counts[way] = max(work, carried), replace(counts[way], real_adds=adds, real_mults=mults)
    elif lone := _only_sweep(solution):
        sweep, factors = lone
        looped = lay_out_looped(sweep, dtype, DIRECTIONS, tuning=tune(sweep, dtype), entry_factors=factors)
        variables, work = looped.variables, looped.work
    else:
        template, (variables, work) = "composed_file.c.j2", lay_out_file(solution, dtype, tune)
    variables |= interface(solution, dtype, work) | {"arithmetic": arithmetic_of(field)}
    irreps = solution.irreps
    banner = render(
        "banner.j2",
        **variables,
        version=VERSION,
        command=command,
        domain=solution.domain,
        style=style,
        prefix=prefix,
        counts=counts["forward"],
        inverse_counts=counts["inverse"],
        blocks=list(zip(accumulate(irreps.lengths[:_LISTED_BLOCKS].tolist(), initial=0), irreps[:_LISTED_BLOCKS])),
    )
    source, header = (with_prefix(render(name, **variables), prefix) for name in (template, "header.h.j2"))
    return Emitted(banner + source, banner + header, style, work, counts, dtype)


def _only_sweep(solution: Solution) -> tuple[Sweep, list[np.ndarray]] | None:
    """The sweep, if the plan only goes up one and comes down again, with the usual scales or with these factors."""
    up, down = (lone_sweep(plan, solution.parts) for plan in (solution.planned.forward, solution.planned.inverse))
    if up is None or down is None or up[0].program is not down[0].program:
        return None
    (forward, after), (inverse, before) = up, down
    if after is not None:
        return None if before is None else (forward, [after, before])
    usual = inverse.scales is not None and np.array_equal(
        inverse.scales, inverse_scales(solution.irreps, solution.size)
    )
    return (forward, []) if usual else None
