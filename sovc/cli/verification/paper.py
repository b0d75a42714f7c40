"""The paper's bounds, each held against programs that sovc builds from the paper's own words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sovc.cli.verification.float_checks import check_transform
from sovc.compiler import resolve, solve
from sovc.planner.sov.prediction import predict
from sovc.runtime.executor import checked_executor
from sovc.structures.space import as_space
from sovc.support.progress import track
from sovc.transform import transform_of

_BY_MORPHISMS = "3.8, 5.14"
"""These bound any sweep by its counts of morphisms. The other theorems each have a formula."""


class BoundCheck(NamedTuple):
    """One theorem on one group. `ops` is the larger of the program's adds and mults."""

    theorem: str
    group: str
    bound: int
    adds: int
    mults: int
    ops: int
    right: bool
    within_bound: bool


def check_paper(seed: int = 0) -> list[BoundCheck]:
    rows = []
    for theorem, name, group in track(list(_cases()), "checking the paper's bounds"):
        problem = resolve(group, factorization="paper")
        if theorem == _BY_MORPHISMS:
            bound = predict(as_space(problem.domain, "a count of morphisms"), "paper").bound
        else:
            published = problem.domain.bound()
            assert published is not None
            bound = published.value
        counts = solve(problem).counts()
        right = all(check.passed for check in check_transform(transform_of(checked_executor(problem)), seed))
        rows.append(BoundCheck(theorem, name, bound, counts.adds, counts.mults, counts.ops, right, counts.ops <= bound))
    return rows


def _cases() -> Iterator[tuple[str, str, Any]]:
    """A theorem, with its other number if the paper states it twice, then a group's name and the group."""
    named = {
        "1.1, 4.1": ("B3", "B4", "B5"),
        "1.2, 4.2": ("D3", "D4", "D5"),
        "1.3, 4.3": ("GL2(2)", "GL2(3)", "GL3(2)"),
        _BY_MORPHISMS: ("S5", "B4", "D4"),
        "1.4, 4.9": ("B4/B2", "B5/B2", "B8/B6"),
        "4.10": ("D4/D2", "D5/D3", "D8/D6"),
        "4.11": ("GL2(3)/GL1(3)", "GL2(4)/GL1(4)", "GL3(2)/GL2(2)"),
    }
    for theorem, names in named.items():
        yield from ((theorem, name, name) for name in names)
    for order, copies, base in ((1, 5, 0), (2, 3, 0), (3, 3, 0), (1, 6, 3), (2, 4, 2), (3, 3, 1)):
        name = "/".join(f"C{order}wrS{n}".removeprefix("C1wr") for n in (copies, base) if n)
        yield "4.12" if base else "4.4", name, _wreath_file(order, copies) | ({"subgroup": base} if base else {})


def _wreath_file(order: int, copies: int) -> dict[str, Any]:
    """C_order wr S_copies as a group file with the sets of Theorem 4.4.

    G_i acts on the first i copies of the cycle. A_i holds the turns of copy i, each alone and followed by the swap of
    copies i − 1 and i.
    """
    points = np.arange(order * copies)
    copy, place = np.divmod(points, order)
    factors, chain, generators = [], [], list[list[int]]()
    for i in range(copies):
        turns = [np.where(copy == i, i * order + (place + turn) % order, points) for turn in range(order)]
        swap = points + order * (copy == i - 1) - order * (copy == i)
        factors.append(np.array(turns + [swap[turn] for turn in turns if i]).tolist())
        chain.append(generators := generators + factors[-1])
    return {"generators": generators, "chain": chain[:-1], "factors": factors}
