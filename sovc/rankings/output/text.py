"""Findings as a page of text."""

import math
import textwrap
import unicodedata
from collections.abc import Sequence

from sovc.rankings._results import Analysis, Findings, strongest_first
from sovc.rankings.output.tables import Exhibit, labelled_tables
from sovc.rankings.output.wording import LEVEL, effects, figure, label_text, plural, title

_WIDTH = 110
_SHOWN_NAMES = 12
_NAME_LENGTH = 50


def as_text(findings: Findings) -> str:
    lines = _summary(findings) + list(findings.notes)
    for analysis in findings.analyses:
        lines += ["", *_section(findings, analysis)]
    return "\n".join(lines)


def _wrap(start: str, items: Sequence[str], most: int = _SHOWN_NAMES) -> list[str]:
    text = start + ", ".join(items[:most]) + f" and {len(items) - most:,} more" * (len(items) > most)
    return textwrap.wrap(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _in_order(names: Sequence[str], strengths: Sequence[float]) -> list[str]:
    return [f"{names[index]} {strengths[index]:.1%}" for index in strongest_first(strengths)]


def _summary(findings: Findings) -> list[str]:
    names = findings.candidates
    lines = _wrap(f"{plural(findings.voters, 'voter')}, {len(names)} candidates: ", names, 1000)
    lines.append(f"Analysed: {findings.voters - findings.set_aside:,}. Set aside: {findings.set_aside:,}.")
    if findings.effective_voters is not None:
        lines[-1] += f" The counts are weighted, and worth {findings.effective_voters:,.0f} unweighted voters."
    lines += [f"  {count:,} set aside: {reason}" for reason, count in findings.set_aside_by_reason.items()]
    lines += [f"  {count:,} analysed after being cut {reason}" for reason, count in findings.cut_by_reason.items()]
    if any("a tie" in reason for reason in (*findings.cut_by_reason, *findings.set_aside_by_reason)):
        lines.append("To analyse tied ballots whole, use --ties keep.")
    if findings.strengths:
        lines += _wrap("Consensus, with strengths: ", _in_order(names, findings.strengths))
    for group, strengths in findings.group_strengths.items():
        lines += _wrap(f"  Group {group}: ", _in_order(names, strengths))
    if (chance := findings.p_value_groups) is not None:
        lines.append(f"The groups {'differ' if chance <= LEVEL else 'show no clear difference'} (p = {chance:.2g}).")
    if findings.replicates:
        lines.append(
            f"Beyond popularity (95% intervals; p from {findings.replicates:,} simulations, for all effects at once):"
        )
    return lines + [line for sentence in effects(findings) for line in _wrap("- ", [sentence])]


def _section(findings: Findings, analysis: Analysis) -> list[str]:
    points = f"{analysis.points:,}" if analysis.points < 10**15 else f"about 10^{math.log10(analysis.points):.0f}"
    heading = f"{title(analysis)} ({analysis.space}, {points} possible ballots)"
    lines = [heading, "=" * len(heading)]
    for sentence in effects(findings, analysis):
        lines += _wrap("- ", [sentence])
    lines += ["", *_energy_lines(analysis)]
    first, *second = labelled_tables(analysis, _NAME_LENGTH)
    for table in [first.strongest(60, 15), *(table.strongest(15, 10) for table in second)]:
        lines += ["", *_table_lines(table)]
    if analysis.shape is not None and analysis.third_order is None:
        lines += ["", "The table of triples is left out: it would be too large."]
    return lines


def _chance(value: float | None) -> str:
    return "" if value is None else f"{value:.2g}" if value > 1e-15 else "<1e-15"


def _energy_lines(analysis: Analysis) -> list[str]:
    groups = {each.label: _chance(each.p_value) for each in analysis.differences}
    rows = [["irreducible", "energy", "share", "uniform", "ratio", "p uniform", "p popularity", "p groups", "measures"]]
    for c in analysis.energies:
        sizes = figure(c.energy), "" if c.share is None else f"{c.share:.1%}", figure(c.expected), figure(c.ratio)
        chances = _chance(c.p_value), _chance(c.p_value_popularity), groups.get(c.label, "")
        rows.append([label_text(c.label), *sizes, *chances, c.meaning])
    if analysis.truncated:
        share = 1 - sum(component.share or 0 for component in analysis.energies)
        rows.append(["the rest", figure(analysis.remainder), f"{share:.1%}", *[""] * 5, "all higher orders together"])
    rows = [list(row) for row in zip(*(column for column in zip(*rows) if any(column[1:])))]
    notes = [
        "This space was not transformed in full: these are its low orders, from the sparse route."
    ] * analysis.truncated
    notes += ["The energies are left out: they are too small for a float."] * (analysis.energies[0].energy is None)
    return _align(rows, text_columns={0, len(rows[0]) - 1}) + notes


def _table_lines(table: Exhibit) -> list[str]:
    decimals = 0 if table.centre or abs(table.values).max() >= 100 else 1
    rows = [["", *table.columns]]
    rows += [[name, *(f"{value:z,.{decimals}f}" for value in row)] for name, row in zip(table.rows, table.values)]
    extent = [f"({table.extent}; --json and --csv have all)"] if table.extent else []
    return [f"{table.name}: {table.caption}", *extent, *_align(rows, text_columns={0})]


def _display_width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _align(rows: list[list[str]], text_columns: set[int]) -> list[str]:
    widths = [max(map(_display_width, column)) for column in zip(*rows)]

    def pad(cell: str, column: int) -> str:
        space = " " * (widths[column] - _display_width(cell))
        return cell + space if column in text_columns else space + cell

    return ["  ".join(pad(cell, column) for column, cell in enumerate(row)).rstrip() for row in rows]
