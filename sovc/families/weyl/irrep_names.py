"""Readable names for the irreducibles of S_n, B_n and D_n: `[3,1]`, `[2,1^5]`, `[2,1|1]` and `[2|2]+`."""

import re
from collections.abc import Hashable
from itertools import groupby

from sovc.families.weyl.branching import exchange_eigenvalue, shape_of
from sovc.families.weyl.partitions import Partition
from sovc.structures.diagram import Vertex

_LONGEST_WRITTEN_RUN = 3
_ROW = r"[0-9]{1,3}(?:\^[0-9]{1,3})?"
_ROWS = rf"((?:{_ROW}(?:,{_ROW})*)?)"


def irrep_name(kind: str, vertex: Vertex) -> str:
    sign = {1: "+", -1: "-", 0: ""}[exchange_eigenvalue(kind, vertex)]
    return f"[{'|'.join(map(partition_name, shape_of(kind, vertex)))}]{sign}"


def partition_name(partition: Partition) -> str:
    runs = [(str(row), len(list(run))) for row, run in groupby(partition)]
    return ",".join(
        f"{row}^{count}" if count > _LONGEST_WRITTEN_RUN else ",".join([row] * count) for row, count in runs
    )


def label_named(kind: str, n: int, name: str) -> Hashable | None:
    """`sign` is the determinant of the signed permutation matrix, and `standard` that matrix less a trivial part."""
    text, column = re.sub(r"\s", "", name), (1,) * n
    if text == "sign":
        return column if kind == "S" else ((), column)
    if text == "standard" and n > (2 if kind == "D" else 1):
        return (n - 1, 1) if kind == "S" else ((n - 1,), (1,))
    if kind == "S":
        return _partition(match[1]) if (match := re.fullmatch(rf"\[{_ROWS}\]", text)) else None
    if match := re.fullmatch(rf"\[{_ROWS}\|{_ROWS}\]([+-]?)", text):
        return _partition(match[1]), _partition(match[2]), *match[3]
    return None


def _partition(text: str) -> Partition:
    runs = re.findall(r"([0-9]+)\^?([0-9]*)", text)
    return tuple(int(row) for row, count in runs for _ in range(int(count or 1)))
