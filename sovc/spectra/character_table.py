"""A group's character table, which prints with the names of its irreducibles and classes."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

_SHOWN = 32
"""The most rows, and the most columns, that are printed."""


class _TableFields(NamedTuple):
    representatives: np.ndarray
    sizes: np.ndarray
    table: np.ndarray


class CharacterTable(_TableFields):
    """The characters of a group. It unpacks as its first three attributes, and prints as a table.

    Attributes:
        representatives: One element of each conjugacy class, starting with the identity.
        sizes: The number of elements in each class.
        table: The characters, with a row for each of the plan's `irreps` and a column for each class.
        irrep_names: The name of each row.
        class_names: The size and name of each class: `"2C3"` on a point group, and elsewhere `"2K1"` for class 1.
    """

    irrep_names: Sequence[str] = ()
    class_names: Sequence[str] = ()
    title = ""

    def _cells(self) -> list[list[str]]:
        more = ["…"] * (len(self.sizes) > _SHOWN)
        rows = [[self.title, *self.class_names[:_SHOWN], *more]]
        for name, values in zip(self.irrep_names[:_SHOWN], self.table):
            rows.append([name, *map(_number, values[:_SHOWN]), *more])
        return rows + [["…"] * len(rows[0])] * (len(self.table) > _SHOWN)

    def __repr__(self) -> str:
        rows = self._cells()
        first, *widths = (max(map(len, column)) for column in zip(*rows))
        return "\n".join("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows)

    def _repr_html_(self) -> str:
        head, *body = ([escape(cell) for cell in row] for row in self._cells())
        rows = [f"<tr><th>{name}</th><td>{'</td><td>'.join(cells)}</td></tr>" for name, *cells in body]
        return f"<table><tr><th>{'</th><th>'.join(head)}</th></tr>{''.join(rows)}</table>"


def _number(value: Any) -> str:
    if not isinstance(value, float | complex):
        return str(value)
    real, imaginary = (f"{round(part, 3) + 0.0:+.15g}" for part in (value.real, value.imag))
    imaginary = {"+0": "", "+1": "+i", "-1": "-i"}.get(imaginary, imaginary + "i")
    return (("" if real == "+0" and imaginary else real) + imaginary).removeprefix("+")
