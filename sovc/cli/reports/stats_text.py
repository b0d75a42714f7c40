"""The figures of `sovc stats` as tables to read, and as CSV."""

import csv
import io
from collections.abc import Iterator, Sequence

from sovc.cli.reports.figures import Figures
from sovc.cli.reports.formatting import byte_size, number, per_point, ratio, table
from sovc.cli.reports.plan_table import parts_table

_PREDICTED = "These figures are upper bounds from morphism counts, not counts: no program was built."
_SHOWN_ROWS = 26
"""`sovc plan` shows them all."""
_CSV_KEYS = (
    *("group", "chain", "factorization", "predicted", "size", "spectrum_size"),
    *("adds", "mults", "ops", "real_adds", "real_mults", "bound", "bound_ratio", "naive"),
)
_CSV_NESTED = {"inverse": ("adds", "mults"), "code": ("bytes", "work_bytes")}


def describe_one(figures: Figures) -> str:
    """Everything about one transform."""
    sections = [_heading(figures), _totals(figures), _comparison(figures), _levels(figures)]
    if not figures["predicted"]:
        sections += [_passes(figures), _code(figures)]
    return "\n\n".join(filter(None, ("\n".join(section) for section in sections)))


def describe_many(many: Sequence[Figures]) -> str:
    """A row for each transform."""
    predicted = many[0]["predicted"]
    counted = ["ops"] if predicted else ["adds", "mults"]
    names = ["ops at most"] if predicted else counted
    rows = [["group", "points", *names, *(f"{key}/point" for key in counted), "published bound", "ops/bound", "naive"]]
    for figures in many:
        rows.append(
            [
                figures["group"],
                *(number(figures[key]) for key in ("size", *counted)),
                *(per_point(figures[key], figures["size"]) for key in counted),
                number(figures["bound"]),
                ratio(figures["ops"], figures["bound"]),
                number(figures["naive"]),
            ]
        )
    sources = dict.fromkeys(_citation(figures) for figures in many if figures["bound"] is not None)
    lines = [figures["description"] for figures in many]
    lines += [_options(many[0]), *[_PREDICTED] * predicted, "", *table(rows, "<" + ">" * 8), ""]
    return "\n".join([*lines, "ops is the larger of adds and mults.", *(f"Bound: {source}" for source in sources)])


def describe_comparison(figures: Figures) -> str:
    """A row for each chain and factorization of one group."""
    rows = [["chain", "factorization", "adds", "mults", "published bound", "ops/bound"]]
    for row in figures["compare"]:
        counts = (number(row[key]) for key in ("adds", "mults", "bound"))
        rows.append([row["chain"], row["factorization"], *counts, ratio(row["ops"], row["bound"])])
    return "\n".join([figures["description"], "", *table(rows, "<<>>>>")])


def as_csv(many: Sequence[Figures]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    nested = [(outer, inner) for outer, inners in _CSV_NESTED.items() for inner in inners]
    writer.writerow([*_CSV_KEYS, *map("_".join, nested)])
    for figures in many:
        cells = [
            *(figures[key] for key in _CSV_KEYS),
            *((figures.get(outer) or {}).get(inner) for outer, inner in nested),
        ]
        # A spreadsheet would run a name that starts like a formula.
        writer.writerow(f"'{cell}" if isinstance(cell, str) and not cell[:1].isalnum() else cell for cell in cells)
    return text.getvalue()


def _options(figures: Figures) -> str:
    return f"{figures['chain']} chain, {figures['factorization']} factorization" + "".join(
        f", without {name}" for name in figures["disabled_passes"]
    )


def _citation(figures: Figures) -> str:
    return f"{figures['bound_formula']} ({figures['bound_source']})"


def _heading(figures: Figures) -> Iterator[str]:
    yield figures["description"]
    yield f"{_options(figures)}, {'complex' if figures['is_complex'] else 'real'} basis"
    if figures["irreps"] is not None:
        yield f"only {', '.join(map(repr, figures['irreps']))}: {number(figures['spectrum_size'])} coefficients"
    if figures["predicted"]:
        yield _PREDICTED


def _totals(figures: Figures) -> list[str]:
    if figures["predicted"]:
        return []
    rows = [["transform", "adds", "mults", "adds/point", "mults/point"]]
    for name, counts in (("forward", figures), ("inverse", figures["inverse"])):
        for prefix, title in (("", name), ("real_", "  in real operations"))[: 1 + figures["is_complex"]]:
            pair = counts[f"{prefix}adds"], counts[f"{prefix}mults"]
            rows.append([title, *map(number, pair), *(per_point(value, figures["size"]) for value in pair)])
    return table(rows, "<>>>>")


def _comparison(figures: Figures) -> Iterator[str]:
    ours = "predicted, at most" if figures["predicted"] else "this program"
    rows = [["ops = max(adds, mults)", "in all", "per point", "ours/this"]]
    for name, key in ((ours, "ops"), ("published bound", "bound"), ("naive matrix product", "naive")):
        value = figures[key]
        share = "" if key == "ops" else ratio(figures["ops"], value)
        rows.append([name, number(value), per_point(value, figures["size"]), share])
    yield from table(rows, "<>>>")
    yield "  No published bound applies." if figures["bound"] is None else f"  Bound: {_citation(figures)}"


def _levels(figures: Figures) -> list[str]:
    if len(figures["levels"]) == 1 and figures["parts"] and figures["parts"][0]["form"] != "sweep":
        return parts_table(figures["parts"], everything=True)[:_SHOWN_ROWS]
    counted = {"adds": "ops at most"} if figures["predicted"] else {"adds": "adds", "mults": "mults"}
    total = sum(figures[key] for key in counted)
    rows = [["level", "words", "cosets", "codelets", "runs", *counted.values(), "share"]]
    for level in figures["levels"]:
        rows.append(
            [
                f"{level['group']} > {level['subgroup']}",
                level["words"],
                *(number(level[key]) for key in ("cosets", "codelets", "runs", *counted)),
                f"{sum(level[key] for key in counted) / max(total, 1):.0%}",
            ]
        )
    return table(rows, "<<>>>>>>") if figures["levels"] else []


def _passes(figures: Figures) -> list[str]:
    """The program as it was lowered, and then each pass that changed it."""
    keys, passes = ("adds", "mults", "copies"), figures["passes"]
    rows = [["after the pass", *(title for key in keys for title in (key, "change"))]]
    for before, after in zip([passes[0], *passes], passes):
        changes = [after[key] - before[key] for key in keys]
        if any(changes) or before is after:
            cells = ((number(after[key]), f"{change:+,}" if change else "") for key, change in zip(keys, changes))
            rows.append([after["name"], *(cell for pair in cells for cell in pair)])
    return table(rows, "<>>>>>>") if figures["levels"] and len(rows) > 2 else []


def _code(figures: Figures) -> Iterator[str]:
    code = figures["code"]
    yield f"  C code:  {code['style']} style, about {byte_size(code['bytes'])} in {code['lines']:,} lines"
    yield f"  Scratch: {code['work']:,} x {code['dtype']}, {byte_size(code['work_bytes'])}"
