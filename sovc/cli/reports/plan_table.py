"""A composed plan as a table: a row for each part, indented under the part that holds it."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from sovc.cli.reports.formatting import number, table
from sovc.ir.counts import inner_runs, plan_counter
from sovc.ir.plans import Codelets, Compose, Diagonal, DirectSum, Plan, Tensor
from sovc.planner.planned import Solution

_SHOWN_PARTS = 60
_SHOWN_IRREPS = 40
_FORMS = {"DirectSum": "direct sum", "OnReals": "on real pairs", "Compose": "composition", "Tensor": "tensor product"}


def plan_parts(solution: Solution, deepest: int | None = None) -> list[dict[str, Any]]:
    """Each part with its depth, its runs within the part above it, and the operations of those runs.

    The inside of a part that was already shown is left out.
    """
    count, seen = plan_counter(), set[Plan]()

    def walk(plan: Plan, runs: int, depth: int, is_complex: bool) -> Iterator[dict[str, Any]]:
        inner = inner_runs(plan)
        if len(inner) == 1 and not plan.note and isinstance(plan, Compose | Tensor | DirectSum):
            yield from walk(inner[0][0], runs * inner[0][1], depth, is_complex)
            return
        form = _FORMS.get(type(plan).__name__, type(plan).__name__.lower())
        figures = {
            "inputs": plan.inputs,
            "outputs": plan.outputs,
            "runs": runs,
            **asdict(count(plan, is_complex) * runs),
        }
        yield {"depth": depth, "form": form, "rule": plan.note or _size_of(plan), **figures}
        if plan not in seen and depth != deepest:
            seen.add(plan)
            for part, times in inner:
                yield from walk(part, times, depth + 1, is_complex or form == "on real pairs")

    return list(walk(solution.planned.forward, 1, 0, solution.is_complex))


def _size_of(plan: Plan) -> str:
    if isinstance(plan, Codelets):
        return f"{len(plan.jobs):,} job{'s' * (len(plan.jobs) != 1)}"
    return f"{len(plan.factors):,} factor{'s' * (len(plan.factors) != 1)}" if isinstance(plan, Diagonal) else ""


def parts_table(parts: list[dict[str, Any]], everything: bool = False) -> list[str]:
    shown = parts if everything else parts[:_SHOWN_PARTS]
    rows = [["form", "rule", "inputs", "outputs", "runs", "adds", "mults"]]
    for part in shown:
        rows.append(["  " * part["depth"] + part["form"], part["rule"], *(number(part[key]) for key in rows[0][2:])])
    return [*table(rows, "<<>>>>>"), *more(len(parts) - len(shown))]


def more(hidden: int) -> list[str]:
    return [f"  ... and {hidden:,} more, which --all shows"] if hidden else []


def describe_composed(solution: Solution, everything: bool = False) -> str:
    irreps = solution.irreps
    shown = irreps if everything else irreps[:_SHOWN_IRREPS]
    rows = [[repr(each.label).replace(" ", ""), each.name, number(each.dim), number(each.columns)] for each in shown]
    sections = [
        [solution.domain.describe(), f"{'complex' if solution.is_complex else 'real'} basis"],
        [
            "Irreducibles, in output order",
            *table([["label", "name", "dim", "columns"], *rows], "<<>>"),
            *more(len(irreps) - len(shown)),
        ],
        ["The plan, in the order in which its parts run", *parts_table(plan_parts(solution), everything)],
        ["Runs and operations are those within one run of the part above. A part that recurs is opened once."],
    ]
    return "\n\n".join("\n".join(section) for section in sections)
