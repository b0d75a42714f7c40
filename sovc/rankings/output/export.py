"""Findings as plain data for JSON, and as one long table for spreadsheets."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass
from itertools import combinations
from typing import Any

import numpy as np

from sovc.rankings._results import Analysis, Departure, Findings, placings
from sovc.rankings.output.wording import effects

_CANDIDATES, _RANKS = ("candidate", "other_candidate", "third_candidate"), ("rank", "other_rank", "third_rank")
_COLUMNS = ["top", "quantity", "label", *_CANDIDATES[:2], *_RANKS[:2], "value", "expected", "shape", _CANDIDATES[2]]
_COLUMNS += [_RANKS[2], "dim", "share", "ratio", "z", "low", "high", "p_value", "p_value_popularity"]
_TABLES = "second_order", "second_order_ordered", "third_order"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist() if value.size else []
    if is_dataclass(value) or hasattr(value, "_asdict"):
        return _plain(vars(value) if is_dataclass(value) else value._asdict())
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, tuple) else value


def as_dict(findings: Findings) -> dict[str, Any]:
    data = _plain(findings) | {"set_aside": findings.set_aside, "consensus": list(findings.consensus)}
    for own, analysis in zip([data, *data["analyses"]], [None, *findings.analyses]):
        own["effects"] = effects(findings, analysis)
        for key in ("notes",) if analysis is None else ("candidates", "points"):
            del own[key]
    return data


def as_csv(findings: Findings) -> str:
    output = io.StringIO()
    writer = csv.DictWriter(output, _COLUMNS, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    for quantity in ("voters", "effective_voters", "seed", "replicates", "p_value_groups"):
        writer.writerows({"quantity": quantity, "value": v} for v in [getattr(findings, quantity)] if v is not None)
    counts = {"set_aside": findings.set_aside_by_reason, "cut": findings.cut_by_reason, "touched": findings.touched}
    for quantity, reasons in counts.items():
        writer.writerows({"quantity": quantity, "label": reason, "value": count} for reason, count in reasons.items())
    for group, strengths in [("", findings.strengths), *findings.group_strengths.items()]:
        for name, strength in zip(findings.candidates, strengths):
            writer.writerow(_cell("strength", [name], (), label=_as_text(group), value=strength))
    writer.writerows(map(_departure, findings.departures))
    for analysis in findings.analyses:
        shape = {} if analysis.shape is None else {"shape": str(list(analysis.shape))}
        writer.writerows({"top": analysis.top, **shape, **record} for record in _records(analysis))
    return output.getvalue()


def _as_text(name: str) -> str:
    """A name that no spreadsheet will run as a formula."""
    return "'" + name if name.startswith(("=", "+", "-", "@", "＝", "＋", "－", "＠")) else name


def _cell(quantity: str, names: Sequence[str], ranks: Sequence[int], **figures: Any) -> dict[str, Any]:
    return {"quantity": quantity, **dict(zip(_CANDIDATES, map(_as_text, names))), **dict(zip(_RANKS, ranks)), **figures}


def _departure(each: Departure) -> dict[str, Any]:
    figures = {"value": each.observed, "expected": each.expected, "low": each.low, "high": each.high, "z": each.z}
    return _cell("departure", each.candidates, each.ranks, label=each.kind, p_value_popularity=each.p_value, **figures)


def _records(analysis: Analysis) -> Iterator[dict[str, Any]]:
    names = analysis.candidates
    yield {"quantity": "analysed", "value": analysis.voters}
    for component in analysis.energies:
        figures = {key: value for key, value in vars(component).items() if key in _COLUMNS}
        # Square brackets, because a spreadsheet reads (5) as -5.
        yield figures | {"quantity": "energy", "label": str(list(component.label)), "value": component.energy}
    for each in analysis.differences:
        yield {"quantity": "difference", "label": str(list(each.label)), "p_value": each.p_value}
    if analysis.truncated:
        yield {"quantity": "remainder", "label": "higher orders", "value": analysis.remainder}
    yield from map(_departure, analysis.departures)
    means = (analysis.first_order.sum(axis=0) / len(names)).tolist()
    for name, row in zip(names, analysis.first_order.tolist()):
        yield from (_cell("first_order", [name], [at + 1], value=v, expected=means[at]) for at, v in enumerate(row))
    for quantity, size in zip(_TABLES, (2, 2, 3)):
        if (table := getattr(analysis, quantity)) is not None and table.size:
            columns = placings(analysis.group_sizes, size)
            for members, row in zip(combinations(names, size), table.tolist()):
                yield from (_cell(quantity, members, ranks, value=v, expected=0) for ranks, v in zip(columns, row))
    for (a, b), ranks, value in analysis.largest_pairs:
        yield _cell("second_order", [names[a], names[b]], ranks, value=value, expected=0)
