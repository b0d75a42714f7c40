"""The figures of `sovc stats` as a picture: a range against its bounds, or one transform by level and by pass."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sovc.cli.reports.figures import Figures
from sovc.support.extras import require
from sovc.support.pictures import PLAIN_TEXT, save_picture

_COLOURS = {"adds": "#0072b2", "mults": "#e69f00", "bound": "#333333"}
_COUNTED = {"adds": "adds", "mults": "mults"}
_MAX_TICKS = 32


def plot(many: Sequence[Figures], path: str, subject: str, force: bool) -> None:
    with require("matplotlib", "plot").rc_context(PLAIN_TEXT):
        figure = require("matplotlib.figure", "plot").Figure(figsize=(10, 4.5), layout="constrained")
        first, last = many[0], many[-1]
        series = {"adds": "predicted bound on adds and on mults"} if first["predicted"] else _COUNTED
        if len(many) > 1:
            _draw_range(figure.subplots(), many, series)
        else:
            _draw_one(figure, first, series)
        names = first["group"] + (f" to {last['group']}" if len(many) > 1 else "")
        figure.suptitle(f"{names}: forward transform, {first['chain']} chain, {first['factorization']} factorization")
        save_picture(figure, path, subject, force, 120)


def _draw_range(axes: Any, many: Sequence[Figures], series: dict[str, str]) -> None:
    for key, label in {"bound": "published bound", **series}.items():
        values = [math.nan if figures[key] is None else figures[key] / figures["size"] for figures in many]
        if not all(map(math.isnan, values)):
            axes.plot(values, "s--" if key == "bound" else "o-", color=_COLOURS[key], label=label, markersize=4)
    _finish(axes, [figures["group"] for figures in many], "")


def _draw_one(figure: Any, figures: Figures, series: dict[str, str]) -> None:
    panels = [("At each level", figures["levels"], "group"), ("After each pass", figures["passes"], "name")]
    panels = panels[:1] if figures["predicted"] else panels
    for axes, (title, rows, name) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
        width = 0.8 / len(series)
        for number, (key, label) in enumerate(series.items()):
            places = np.arange(len(rows)) + (number + 0.5) * width - 0.4
            axes.bar(places, [row[key] / figures["size"] for row in rows], width, color=_COLOURS[key], label=label)
        _finish(axes, [row[name] for row in rows], title)


def _finish(axes: Any, names: list[str], title: str) -> None:
    step = 1 + len(names) // _MAX_TICKS
    slant = {"rotation": 40, "ha": "right"} if sum(map(len, names[::step])) > 50 else {}
    axes.set_xticks(range(0, len(names), step), names[::step], **slant)
    axes.set(title=title, ylabel="operations per point", axisbelow=True)
    axes.set_ylim(bottom=0)
    axes.grid(axis="y", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
