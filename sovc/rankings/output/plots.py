"""Findings as a picture: the summary, and for each analysis its energies, its departures and its tables."""

import os
import warnings
from itertools import groupby
from typing import Any

import numpy as np

from sovc.rankings._results import Analysis, Findings, strongest_first
from sovc.rankings.output.tables import Exhibit, labelled_tables, shorten
from sovc.rankings.output.wording import LEVEL, subject, title
from sovc.support.errors import SovcValueError
from sovc.support.extras import require
from sovc.support.pictures import PLAIN_TEXT, check_plot_path, save_picture

_MAX_ANALYSES = 12
_MAX_BARS = 15
_NAME_LENGTH = 24
_BLUE, _GREY = "#1f5f99", "#a0a0a0"


def plot(findings: Findings, path: str | os.PathLike[str] | None, heading: str | None, force: bool) -> Any:
    about = f"rankings {sorted(findings.candidates)}"
    if path is not None:
        check_plot_path(path, about, force)
    if not findings.analyses:
        raise SovcValueError("there is nothing to plot: every ballot was set aside")
    with require("matplotlib", "plot").rc_context(PLAIN_TEXT):
        figure = _draw(findings, heading)
        if path is not None:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                save_picture(figure, path, about, force, dpi=100)
            if any("missing from" in str(warning.message) for warning in caught):
                warnings.warn("the font lacks letters of some names; set font.family in matplotlibrc", stacklevel=3)
    return figure


def _draw(findings: Findings, heading: str | None) -> Any:
    shown = sorted(sorted(findings.analyses, key=lambda each: -each.voters)[:_MAX_ANALYSES], key=lambda each: each.top)
    labelled = (labelled_tables(analysis, _NAME_LENGTH) for analysis in shown)
    tables = [[first.strongest(_MAX_BARS, 15), *(t.strongest(12, 10) for t in rest)] for first, *rest in labelled]
    rows = [1, *[2] * len(shown)]
    figure = require("matplotlib.figure", "plot").Figure(figsize=(14, 3.3 * sum(rows)), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.2)
    summary, *bands = figure.subfigures(len(rows), 1, height_ratios=rows)
    more = f" (below are the {len(shown)} commonest kinds of ballot)" * (len(shown) < len(findings.analyses))
    summary.suptitle((heading or "All the ballots") + more, fontsize=12, fontweight="bold")
    left, right = summary.subplots(1, 2)
    order = strongest_first(findings.strengths)[:_MAX_BARS]
    names = [shorten(findings.candidates[index], _NAME_LENGTH) for index in order]
    left.barh(range(len(order)), 100 * np.array(findings.strengths)[order], color=_BLUE)
    _label(left, names, "Consensus order", "fitted chance of being picked first (%)")
    _draw_departures(right, findings, None)
    for band, analysis, own in zip(bands, shown, tables):
        band.suptitle(title(analysis), fontsize=12, fontweight="bold")
        upper, lower = band.subfigures(2, 1)
        first, second = upper.subplots(1, 2)
        _draw_energies(first, analysis)
        _draw_departures(second, findings, analysis)
        reaches = [float(abs(table.values - table.centre).max()) for table in own]
        for axes, table in zip(lower.subplots(1, len(own), squeeze=False)[0], own):
            # The pair tables share a scale, so that noise in one does not look like the effects in the other.
            _draw_table(axes, table, (reaches[0] if table is own[0] else max(reaches[1:])) or 1.0)
    return figure


def _label(axes: Any, rows: list[str], heading: str, measure: str) -> None:
    axes.set_yticks(range(len(rows)), rows, fontsize=8)
    axes.set(ylim=(max(len(rows), 3) - 0.4, -0.6), xlabel=measure)
    axes.set_title(heading, fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_departures(axes: Any, findings: Findings, analysis: Analysis | None) -> None:
    departures = (analysis or findings).departures[:12]
    for row, each in enumerate(departures):
        margin, colour = (each.high - each.low) / 2, _BLUE if each.p_value <= LEVEL else _GREY
        axes.errorbar(each.observed - each.expected, row, xerr=margin, fmt="o", markersize=4, color=colour)
    axes.axvline(0, color="black", linewidth=0.6)
    rows = [shorten(subject(each, analysis), 64) for each in departures]
    _label(axes, rows, "Beyond popularity (blue passes the test)", "more ballots than expected, with 95% intervals")


def _draw_energies(axes: Any, analysis: Analysis) -> None:
    """Components above pairs are merged by the size of their sets, since only partitions would tell them apart."""
    names = {(1,): "single candidates", (2,): "unordered pairs", (1, 1): "ordered pairs"}
    components = sorted(analysis.energies[1:], key=lambda each: -each.label[0])
    rows, ratios = [], []
    for name, group in groupby(components, lambda c: names.get(c.label[1:], f"sets of {sum(c.label[1:])}")):
        own = list(group)
        rows.append(name)
        ratios.append(np.average([c.ratio for c in own], weights=[c.expected or 1 for c in own]))
    axes.barh(range(len(rows)), ratios, color=_BLUE)
    axes.axvline(1, color="black", linewidth=0.6)
    _label(axes, rows, "Strength of each kind of effect", "energy, as a multiple of what uniform voting gives")


def _draw_table(axes: Any, table: Exhibit, reach: float) -> None:
    image = axes.imshow(
        table.values, cmap="RdBu_r", vmin=table.centre - reach, vmax=table.centre + reach, aspect="auto"
    )
    bar = axes.figure.colorbar(image, ax=axes, fraction=0.05, pad=0.02)
    if table.centre:
        bar.ax.set_ylim(bottom=max(0.0, table.centre - reach))
    axes.set_xticks(range(len(table.columns)), table.columns, fontsize=7)
    axes.set_yticks(range(len(table.rows)), table.rows, fontsize=8)
    axes.tick_params(length=0)
    axes.set_xlabel(table.place + "s" * ("," in table.columns[0]))
    detail = "voters, white at uniform" if table.centre else "excess voters"
    axes.set_title(f"{table.name}: {detail}" + (f"\n({table.extent})" if table.extent else ""), fontsize=9)
    texts = [[f"{value:z.0f}" for value in row] for row in table.values]
    if reach >= 5 and len(table.columns) * (1 + max(len(text) for row in texts for text in row)) <= 45:
        for (row, column), value in np.ndenumerate(table.values):
            colour = "white" if abs(value - table.centre) > 0.6 * reach else "black"
            axes.text(
                column, row, texts[row][column], ha="center", va="center", fontsize=7, color=colour, in_layout=False
            )
