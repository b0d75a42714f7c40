"""Rewrite the table at the end of docs/counts.md from freshly compiled programs. `make counts` runs this."""

from pathlib import Path

from sovc.cli.reports.formatting import number
from sovc.compiler import resolve, solve
from sovc.support.files import write_together
from sovc.support.progress import track

PAGE = Path(__file__).parents[1] / "docs" / "counts.md"
MARKER = "<!-- `make counts` writes everything below. -->"

GROUPS = [
    *(f"{letter}{n}" for letter, last in (("S", 10), ("B", 7), ("D", 7)) for n in range(4, last + 1)),
    *("GL2(3)", "GL2(5)", "GL2(7)", "GL3(2)", "GL3(3)", "GL4(2)"),
    *("S10/S7", "S30/S27", "B12/B9", "D12/D9", "GL3(3)/GL2(3)"),
]


def row(name: str) -> list[str]:
    problem = resolve(name)
    counts, bound = solve(problem).counts(), problem.domain.bound()
    return [name, *map(number, (problem.domain.size, counts.adds, counts.mults, bound and bound.value))]


if __name__ == "__main__":
    rows = [["Group", "Points", "Adds", "Mults", "Published bound"], ["---", *["--:"] * 4]]
    rows += [row(name) for name in track(GROUPS, "counting")]
    prose, _ = PAGE.read_text(encoding="utf-8").split(MARKER)
    write_together({PAGE: f"{prose}{MARKER}\n\n" + "".join(f"| {' | '.join(cells)} |\n" for cells in rows)})
