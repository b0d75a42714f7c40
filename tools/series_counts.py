"""Rewrite the tables at the end of docs/series.md from freshly compiled programs. `make counts` runs this."""

from math import log2
from pathlib import Path

from counts import MARKER, markdown

from sovc.cli.reports.layout import number, per_point
from sovc.compiler import solve
from sovc.names.lookup import find_domain
from sovc.names.problem import pose
from sovc.support.files import write_atomically
from sovc.support.primes import prime_factors
from sovc.support.progress import track

PAGE = Path(__file__).parents[1] / "docs" / "series.md"
FIELDS = [q for q in range(11, 102) if len(set(prime_factors(q))) == 1]
OTHERS = ["A5", "A8", "A10", "S3wrS4", "S3wrS6", "C2wrS2wrS2wrS2", "GL2(25)", "GL2(49)", "PGL2(49)", "PSL2(101)"]


def row(name: str) -> dict[str, str]:
    domain = find_domain(name, basis="closed-form")
    counts = solve(pose(domain)).counts()
    return {
        "Group": name,
        "Points": number(domain.size),
        "Adds": number(counts.adds),
        "Mults": number(counts.mults),
        "Ops per point": per_point(counts.ops, domain.size),
    }


def linear_row(q: int) -> dict[str, str]:
    cells = row(f"SL2({q})")
    ops = max(int(cells[column].replace(",", "")) for column in ("Adds", "Mults"))
    return cells | {"Ops / q⁴ log₂ q": f"{ops / (q**4 * log2(q)):.3f}"}


def main() -> None:
    tables = {
        "SL2(q)": [linear_row(q) for q in track(FIELDS, "fields")],
        "Other groups": [row(name) for name in track(OTHERS, "groups")],
    }
    prose, _ = PAGE.read_text(encoding="utf-8").split(MARKER)
    write_atomically(PAGE, f"{prose}{MARKER}\n\n" + "\n".join(markdown(*table) for table in tables.items()))


if __name__ == "__main__":
    main()
