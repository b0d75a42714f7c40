"""What the rows of some columns look like: rankings, or names that the columns share."""

from collections.abc import Sequence

import numpy as np

from sovc.rankings.reading.cells import LAST, MIDDLE, SCALE_WORD, WRITE_IN, fold, rank_value, tick
from sovc.rankings.reading.options import Options
from sovc.rankings.reading.table import Table


def from_first(ranks: np.ndarray, n: int) -> np.ndarray:
    """The ranks, with those such as `LAST` and `MIDDLE` as the numbers that they are among n candidates."""
    return np.where(ranks == MIDDLE, (n + 1) / 2, np.where(ranks <= LAST, ranks - LAST + n, ranks))


def ranks_of(table: Table, columns: Sequence[int], options: Options, n: int = 0) -> np.ndarray:
    """The columns as ranks among n candidates, or one for each column. It has 0 for unranked and NaN for no rank."""
    ranks = table.numbers(columns, lambda word: rank_value(word, options.start, options.format == "ranks"))
    return from_first(ranks, n or len(columns))


def are_spoilt(ranks: np.ndarray) -> np.ndarray:
    """Which rows are not the ranks 1 to k, each once."""
    ordered = np.sort(np.where(ranks == 0, np.inf, ranks), axis=1)
    return ~((ordered == np.arange(1, ranks.shape[1] + 1)) | np.isinf(ordered)).all(axis=1)


def are_rankings(ranks: np.ndarray) -> bool:
    """Whether most rows are the ranks 1 to k, or some are and every tie is numbered like 1, 2, 2, 4.

    Ratings are seldom either. A row with a lone 1 could be anything, and is not counted.
    """
    is_spoilt = are_spoilt(ranks)
    good, bad = (~is_spoilt & (ranks > 1).any(axis=1)).sum(), np.where(ranks == 0, np.nan, ranks)[is_spoilt]
    if good > len(bad) or not len(bad):
        return bool(ranks.any())
    rows = bad[:50]
    better, equal = (compare(rows[:, None], rows[..., None]).sum(axis=2) for compare in (np.less, np.equal))
    is_numbered = (equal < 2) | (rows == better + 1) | (rows == better + (equal + 1) / 2)
    return bool(good and is_numbered.all() and (equal > 1).any() and not (bad > ranks.shape[1]).any())


def sharing_names(table: Table, columns: Sequence[int]) -> list[list[int]]:
    """The sets of columns that are linked by shared names. Any two may share a write-in, a `yes` or a `good`."""
    groups: list[tuple[list[int], set[str]]] = []
    for column in columns:
        names = {fold(value) for value in table.values(column) if not WRITE_IN.fullmatch(fold(value))}
        names = names if any(tick(name) is None and not SCALE_WORD.fullmatch(name) for name in names) else set()
        linked = [group for group in groups if group[1] & names]
        merged = sorted([column, *(c for group in linked for c in group[0])]), names.union(*(g[1] for g in linked))
        groups = [group for group in groups if not group[1] & names] + [merged]
    return sorted(members for members, _ in groups if len(members) > 1)
