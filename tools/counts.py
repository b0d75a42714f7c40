"""Rewrite the table at the end of docs/counts.md from freshly compiled programs. `make counts` runs this."""

from pathlib import Path

from sovc.cli.reports.layout import number, per_point, ratio
from sovc.compiler import solve
from sovc.names.lookup import find_domain
from sovc.names.problem import pose
from sovc.planner.sov.prediction import predict
from sovc.support.files import write_atomically
from sovc.support.progress import track

PAGE = Path(__file__).parents[1] / "docs" / "counts.md"
MARKER = "<!-- `make counts` writes everything below. -->"

WEYL = [*(f"S{n}" for n in range(3, 11)), *(f"B{n}" for n in range(2, 8)), *(f"D{n}" for n in range(3, 8))]
LINEAR = ["GL2(3)", "GL2(4)", "GL2(5)", "GL2(7)", "GL3(2)", "GL3(3)", "GL4(2)"]
SPACES = ["S10/S7", "S30/S27", "S25/S21", "B6/B3", "B12/B9", "D6/D3", "D12/D9", "GL3(2)/GL2(2)", "GL3(3)/GL2(3)"]
OTHER_CHAINS = [*((f"D{n}", "wreath") for n in range(4, 8)), *((name, "borel") for name in LINEAR)]
PAPER = ["B3", "B4", "B5", "B6", "B7", "D4", "D5", "D6", "D7", "GL2(3)"]
SEMINORMAL = ["S6", "S8", "S10", "B6", "D6", "S10/S7"]
TOO_LARGE = ["S20", "S30", "B16", "D16"]


def counted_row(name: str, chain: str = "standard", factorization: str = "best") -> dict[str, str]:
    space = find_domain(name, chain)
    counts = solve(pose(space, factorization=factorization)).counts()
    row = {
        "Group": name if chain == "standard" else f"{name}, {chain}",
        "Points": number(space.size),
        "Adds": number(counts.adds),
        "Mults": number(counts.mults),
        "Ops per point": per_point(counts.ops, space.size),
    }
    if chain == "standard":
        bound = space.bound()
        value = bound.value if bound else None
        row |= {"Published bound": number(value), "Ops / bound": ratio(counts.ops, value)}
    return row


def seminormal_row(name: str) -> dict[str, str]:
    usual, fewest = (solve(pose(find_domain(name), factorization=choice)).counts() for choice in ("best", "fewest"))
    return {
        "Group": name,
        "Adds": number(usual.adds),
        "Mults by default": number(usual.mults),
        "With `--factorization fewest`": number(fewest.mults),
        "With `--basis seminormal`": number(solve(pose(find_domain(name, basis="seminormal"))).counts().mults),
    }


def predicted_row(name: str) -> dict[str, str]:
    space = find_domain(name)
    published = space.chain.bound(space.base)
    return {
        "Group": name,
        "Points": number(space.size),
        "Predicted ops per point, at most": per_point(predict(space).bound, space.size),
        "Published bound per point": per_point(published.value if published else None, space.size),
    }


def markdown(title: str, rows: list[dict[str, str]]) -> str:
    lines = [list(rows[0]), ["---", *["--:"] * (len(rows[0]) - 1)], *(list(row.values()) for row in rows)]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def main() -> None:
    tables = {
        "Groups": [counted_row(name) for name in track(WEYL + LINEAR, "groups")],
        "Homogeneous spaces": [counted_row(name) for name in track(SPACES, "spaces")],
        "Mults saved by the seminormal form": [seminormal_row(name) for name in track(SEMINORMAL, "bases")],
        "Other chains (`--chain`)": [counted_row(*choice) for choice in track(OTHER_CHAINS, "chains")],
        "The paper's words (`--factorization paper`)": [
            counted_row(name, factorization="paper") for name in track(PAPER, "words")
        ],
        "Too large to build (`--predict`)": [predicted_row(name) for name in track(TOO_LARGE, "predictions")],
    }
    prose, _ = PAGE.read_text(encoding="utf-8").split(MARKER)
    write_atomically(PAGE, f"{prose}{MARKER}\n\n" + "\n".join(markdown(*table) for table in tables.items()))


if __name__ == "__main__":
    main()
