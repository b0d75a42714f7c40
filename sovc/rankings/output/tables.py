"""An analysis's tables with their captions and labels, cut down to what a page or a picture can show."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from sovc.rankings._results import Analysis, placings


@dataclass(frozen=True)
class Exhibit:
    """`centre` is the mean of a cell under uniform voting; `extent` says what was left out, if anything was."""

    name: str
    caption: str
    rows: list[str]
    columns: list[str]
    values: np.ndarray
    centre: float
    extent: str = ""
    place: str = "rank"

    def strongest(self, rows: int, columns: int) -> "Exhibit":
        """The rows and columns with the largest effects, in their order."""
        strength = abs(self.values - self.centre)
        kept_rows = np.sort(np.argsort(-strength.max(axis=1), kind="stable")[:rows])
        kept_columns = np.sort(np.argsort(-strength.max(axis=0), kind="stable")[:columns])
        cuts = [
            f"{len(kept)} of {len(labels):,} {noun}"
            for kept, labels, noun in ((kept_rows, self.rows, "rows"), (kept_columns, self.columns, "columns"))
            if len(kept) < len(labels)
        ]
        return replace(
            self,
            rows=[self.rows[row] for row in kept_rows],
            columns=[self.columns[column] for column in kept_columns],
            values=self.values[np.ix_(kept_rows, kept_columns)],
            extent=f"the strongest {' and '.join(cuts)}" if cuts else "",
        )


def shorten(name: str, length: int) -> str:
    """Cut the middle, since long names often share their start."""
    return name if len(name) <= length else f"{name[: length // 2]}…{name[1 - length // 2 :]}"


def labelled_tables(analysis: Analysis, name_length: int) -> list[Exhibit]:
    """The first-order table, and those of pairs and triples that the ballots are long enough to have."""
    n, names = len(analysis.candidates), [shorten(name, name_length) for name in analysis.candidates]
    sizes, mean = np.array(analysis.group_sizes), analysis.first_order.sum() / analysis.top / n
    ranks, place = [str(rank + 1) for rank in range(len(sizes))], "rank" if analysis.shape is None else "group"
    if sizes.min() == sizes.max():
        caption = f"voters who put the candidate {'at the rank' if analysis.shape is None else 'in the group'}"
        tables = [Exhibit("Single candidates", caption, names, ranks, analysis.first_order, mean * sizes[0])]
    else:
        excess = analysis.first_order - mean * sizes
        tables = [
            Exhibit("Single candidates", "excess voters who put the candidate in the group", names, ranks, excess, 0.0)
        ]
    there = "on the two ranks" if analysis.shape is None else "in the groups"
    ordered = analysis.second_order_ordered if len(sizes) > 1 else None
    for name, caption, values, joiner, count, least in (
        ("Unordered pairs", f"excess voters who put the pair {there}", analysis.second_order, " & ", 2, 4),
        ("Ordered pairs", "excess voters who put it there in this order", ordered, " > ", 2, 3),
        ("Triples", f"excess voters who put the three {there}, beyond pairs", analysis.third_order, " & ", 3, 6),
    ):
        if values is not None and values.size and n >= least:
            rows = [joiner.join(members) for members in combinations(names, count)]
            columns = [",".join(map(str, each)) for each in placings(analysis.group_sizes, count)]
            tables.append(Exhibit(name, caption, rows, columns, values, 0.0))
    if entries := analysis.largest_pairs:
        rows = [f"{names[a]} & {names[b]} at {i},{j}" for (a, b), (i, j), _ in entries]
        values, caption = np.array([[entry.value] for entry in entries]), f"the largest excesses of a pair {there}"
        tables.append(Exhibit("Unordered pairs", caption, rows, ["excess"], values, 0.0))
    return [replace(table, place=place) for table in tables]
