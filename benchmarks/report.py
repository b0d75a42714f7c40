"""The results as Markdown: every figure and target for the terminal, and a few compact tables for the docs."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from cases import Bytes, Result, Seconds, Target
from timing import RATIO

from sovc.support.errors import SovcValueError

_UNITS = {"seconds": Seconds, "bytes": Bytes}
_TABLES = {
    "sectors": ("Size", {"Size": "Size", "sovc": "Time", RATIO: "Ratio", "Peak memory": "Peak memory"}),
    "peers": (RATIO, {"sovc": "Time", "Best peer": "Peer", RATIO: "Ratio"}),
    "first": ("Empty cache", {"Empty cache": "First result"}),
    "memory": ("Peak memory", {"sovc": "Time", "Peak memory": "Peak memory"}),
}
"""Those of docs/speed.md. A case is in the first whose key figure it has. Each figure has its heading there."""
_HEADLINE = {
    "D5": "D5",
    "S8": "S8",
    "D7": "D7",
    "B7": "B7",
    "S10": "S10",
    "B8": "B8",
    "S6-batch": "A batch of S6",
    "C1048576": "C1048576",
    "GL3(3)": "GL3(3)",
}
"""The README's cases and their headings."""


def _scaled(value: float, units: Iterable[tuple[float, str]]) -> str:
    scale, unit = [(scale, unit) for i, (scale, unit) in enumerate(units) if not i or value >= 0.9995 * scale][-1]
    return f"{float(f'{value / scale:.3g}'):,g} {unit}"


def _show(value: Any) -> str:
    if isinstance(value, Seconds):
        return _scaled(value, [(1e-6, "µs"), (1e-3, "ms"), (1, "s")])
    if isinstance(value, Bytes):
        return _scaled(value, [(1e3, "kB"), (1e6, "MB"), (1e9, "GB")])
    if isinstance(value, float):
        return f"{value:.1e}" if 0 < abs(value) < 0.01 else f"{value:,.2f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _cell(heading: str, result: Result, targets: Sequence[Target]) -> str:
    """A figure, and after it each limit on it. One that is missed is bold."""
    text = _show(result.get(heading, ""))
    for target in targets:
        if target.figure == heading:
            limit = f"{target.limit:g}" if type(target.limit) in (int, float) else _show(target.limit)
            text = f"{text if target.is_met(result) else f'**{text}**'} ({'≥' if target.at_least else '≤'} {limit})"
    return text


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(3, *map(len, column)) for column in zip(headings, *rows)]
    rule = ["-" * (width - 1) + (":" if i else "-") for i, width in enumerate(widths)]
    return "\n".join(
        "| " + " | ".join(f"{cell:{'>' if i else '<'}{widths[i]}}" for i, cell in enumerate(row)) + " |"
        for row in [headings, rule, *rows]
    )


def format_suite(suite: ModuleType, results: Mapping[str, Result]) -> str:
    """`results` are by the name of the case. One that was not measured has the reason under "skipped"."""
    targets = {case.name: case.targets for case in suite.CASES}
    measured = {name: result for name, result in results.items() if "skipped" not in result}
    headings = list(dict.fromkeys(heading for result in measured.values() for heading in result))
    rows = [[name, *(_cell(h, result, targets.get(name, ())) for h in headings)] for name, result in measured.items()]
    parts = [f"### {suite.TITLE}", (suite.__doc__ or "").strip(), _table(["Case", *headings], rows) if rows else ""]
    verdicts = [target.is_met(result) for name, result in measured.items() for target in targets.get(name, ())]
    parts += [f"Targets met: {sum(verdicts)} of {len(verdicts)}."] * bool(verdicts)
    parts += [f"{name} was skipped: {result['skipped']}." for name, result in results.items() if name not in measured]
    return "\n\n".join(filter(None, parts))


def as_json(machine: str, results: Mapping[str, Result]) -> str:
    """A time or a size is kept with its unit, as in {"seconds": 0.5}."""

    def tagged(value: Any) -> Any:
        rounded = float(f"{value:.4g}") if isinstance(value, float) else value
        return next(({unit: rounded} for unit, kind in _UNITS.items() if isinstance(value, kind)), rounded)

    rows = {"machine": machine} | {name: {key: tagged(row[key]) for key in row} for name, row in results.items()}
    lines = (f"{json.dumps(name)}: {json.dumps(row, ensure_ascii=False)}" for name, row in rows.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def stored_results(path: Path, machine: str) -> dict[str, Result]:
    """What `as_json` wrote, if that was measured on the same machine with the same peers."""

    def untagged(fields: dict[str, Any]) -> Any:
        return next((kind(fields[unit]) for unit, kind in _UNITS.items() if unit in fields), fields)

    stored = json.loads(path.read_text(encoding="utf-8"), object_hook=untagged) if path.exists() else {}
    return stored if stored.pop("machine", None) == machine else {}


def compact_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" | ".join(row) for row in (headings, *rows)]
    return "\n".join([lines[0], "---" + "|--:" * (len(headings) - 1), *lines[1:]])


def speed_sections(machine: str, results: Mapping[str, Result]) -> dict[str, str]:
    rows: dict[str, list[list[str]]] = {table: [] for table in _TABLES}
    for name, result in results.items():
        if table := next((table for table, (key, _) in _TABLES.items() if key in result), None):
            cells = (_show(result.get(figure, "–")) for figure in _TABLES[table][1])
            rows[table].append([name.removesuffix("-first"), *cells])
    tables = {table: compact_table(["Case", *shown.values()], rows[table]) for table, (_, shown) in _TABLES.items()}
    return {"machine": machine, **tables}


def headline(results: Mapping[str, Result]) -> str:
    names = [name for name in _HEADLINE if name in results]
    ratios = ["Time ÷ the best FFT's", *(_show(results[name][RATIO]) for name in names)]
    return compact_table(["Group", *(_HEADLINE[name] for name in names)], [ratios])


def page_with(page: Path, sections: Mapping[str, str]) -> str:
    """The page's text, with each section between <!-- NAME --> and <!-- /NAME -->."""
    text = page.read_text(encoding="utf-8")
    for name, section in sections.items():
        if not (old := re.search(rf"(?<=<!-- {name} -->\n).*?(?=<!-- /{name} -->)", text, re.DOTALL)):
            raise SovcValueError(f"{page} must have the lines <!-- {name} --> and <!-- /{name} -->")
        text = f"{text[: old.start()]}\n{section}\n\n{text[old.end() :]}"
    return text
