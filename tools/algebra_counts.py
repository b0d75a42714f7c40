"""Rewrite the table at the end of docs/algebras.md from fresh plans. `make counts` runs this."""

from pathlib import Path

import numpy as np
from counts import MARKER, markdown

from sovc.cli.reports.layout import number, per_point
from sovc.compiler import solve
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.lookup import find_domain
from sovc.names.problem import pose
from sovc.support.files import write_atomically
from sovc.support.progress import track

PAGE = Path(__file__).parents[1] / "docs" / "algebras.md"
SIZES = {
    "Hecke(S{}, q=1.3)": (4, 6, 8, 10),
    "Hecke(B{}, q=1.3, q0=0.8)": (3, 4, 6),
    "Hecke(D{}, q=1.3)": (4, 5, 6),
    "TL({}, delta=3)": (6, 8, 10, 14),
    "Brauer({}, delta=9.5)": (4, 5, 6, 8),
    "BMW({}, q=1.2, r=2.5)": (4, 5, 6, 7),
    "Rook({})": (4, 5, 6, 8),
}


def row(name: str) -> dict[str, str]:
    solution = solve(pose(domain := find_domain(name)))
    forward, inverse = PlanInterpreter(solution.planned.forward), PlanInterpreter(solution.planned.inverse)
    f = np.random.default_rng(0).normal(size=(1, domain.size))
    error = np.linalg.norm(inverse(forward(f)) - f) / np.linalg.norm(f)
    cells = {"Algebra": f"`{name}`", "Dimension": number(domain.size)}
    for direction, prefix in ("forward", "Forward"), ("inverse", "Inverse"):
        counts = solution.counts(direction)
        cells[f"{prefix} adds"] = per_point(counts.adds, domain.size)
        cells[f"{prefix} mults"] = per_point(counts.mults, domain.size)
    return cells | {"Round trip": f"{error:.0e}"}


def main() -> None:
    names = [spelling.format(n) for spelling, sizes in SIZES.items() for n in sizes]
    table = markdown("For each basis element", [row(name) for name in track(names, "algebras")])
    prose, _ = PAGE.read_text(encoding="utf-8").split(MARKER)
    write_atomically(PAGE, f"{prose}{MARKER}\n\n{table}")


if __name__ == "__main__":
    main()
