"""Reading a Cayley table, and checking that it is the table of a group."""

from typing import Any

import numpy as np

from sovc.families.finite.kinds import ENTRY, TableRows
from sovc.names.files.values import as_list, is_integer, show
from sovc.support.errors import SovcValueError
from sovc.support.graphs import orbits

MAX_TABLE_ORDER = 4_096
_EXAMPLE = '{"kind": "table", "table": [[0, 1], [1, 0]]}'


def read_table(value: Any) -> tuple[TableRows, np.ndarray]:
    """The kind of element of a table's group, and generators."""
    if value is None:
        raise SovcValueError(f"the group file has no key 'table'; it should look like {_EXAMPLE}")
    table = _entries(as_list(value, "'table'", MAX_TABLE_ORDER))
    _check_no_repeats(table)
    every = np.arange(len(table))
    identity = int(np.argmax(table[:, 0] == 0))
    for products, entry in ((table[identity], "table[{0}][{1}]"), (table[:, identity], "table[{1}][{0}]")):
        if (wrong := np.flatnonzero(products != every)).size:
            raise SovcValueError(
                f"the table is not a group, because it has no identity: table[{identity}][0] is 0, so that would be"
                f" {identity}, but {entry.format(identity, wrong[0])} is {products[wrong[0]]} and not {wrong[0]}"
            )
    generators, reached = list[int](), every
    while (outside := np.flatnonzero(reached != reached[identity])).size:
        generators.append(int(outside[0]))
        _check_associative(table, generators[-1])
        reached = orbits(list(table[generators]), len(table))
    return TableRows(table), np.array(generators or [identity], ENTRY)[:, None]


def _entries(rows: list[Any]) -> np.ndarray:
    if not (n := len(rows)):
        raise SovcValueError("'table' is empty; the table of the trivial group is [[0]]")
    for i, row in enumerate(rows):
        rows[i] = row = as_list(row, f"table[{i}]", MAX_TABLE_ORDER)
        if len(row) != n:
            raise SovcValueError(f"the table is not square: it has {n} rows, and table[{i}] has {len(row)} entries")
        for j, entry in enumerate(row) if set(map(type, row)) != {int} else ():
            if not is_integer(entry):
                raise SovcValueError(f"table[{i}][{j}] is {show(entry)}; it must be the 0-based number of a row")
        if min(row) < 0 or max(row) >= n:
            j = next(j for j, entry in enumerate(row) if not 0 <= entry < n)
            hint = " (entries are 0-based)" if (min(row), max(row)) == (1, n) else ""
            raise SovcValueError(f"table[{i}][{j}] is {show(row[j])}, and must be from 0 to {n - 1}{hint}")
    return np.array(rows, ENTRY)


def _check_no_repeats(table: np.ndarray) -> None:
    for lines, entry in ((table, "table[{0}][{1}]"), (table.T, "table[{1}][{0}]")):
        ordered = np.sort(lines, kind="stable")
        if (repeats := np.argwhere(ordered[:, 1:] == ordered[:, :-1])).size:
            line, product = repeats[0, 0], ordered[tuple(repeats[0])]
            first, second = (entry.format(line, at) for at in np.flatnonzero(lines[line] == product)[:2])
            raise SovcValueError(
                f"the table is not a group: {first} and {second} are both {product}, but each row and each column"
                " must hold every element once"
            )


def _check_associative(table: np.ndarray, b: int) -> None:
    """The elements b with (a b) c = a (b c) for all a and c are closed under products, so generators settle it."""
    left, right = table[table[:, b]], table[:, table[b]]
    if (wrong := left != right).any():
        a, c = np.unravel_index(np.argmax(wrong), wrong.shape)
        raise SovcValueError(
            f"the table is not a group, because it is not associative: ({a}·{b})·{c} is table[{table[a, b]}][{c}] ="
            f" {left[a, c]}, but {a}·({b}·{c}) is table[{a}][{table[b, c]}] = {right[a, c]}"
        )
