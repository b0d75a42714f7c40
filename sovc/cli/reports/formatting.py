"""Numbers and tables as plain text."""

from collections.abc import Sequence
from decimal import Decimal

_MAX_DIGITS = 15


def number(value: int | None) -> str:
    """With thousands separators, or in scientific notation if it is very long."""
    if value is None:
        return "-"
    return f"{value:,}" if value < 10**_MAX_DIGITS else f"{Decimal(value):.3e}".replace("+", "")


def per_point(value: int | None, size: int) -> str:
    if value is None:
        return "-"
    return f"{value / size:,.2f}" if value < 10_000 * size else number(value // size)


def ratio(part: int, whole: int | None) -> str:
    return f"{part / whole:#.3g}".rstrip(".") if whole else "-"


def byte_size(count: int) -> str:
    for unit, size in (("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)):
        if count >= size:
            return f"{count / size:,.1f} {unit}"
    return f"{count} bytes"


def table(rows: Sequence[Sequence[str]], alignment: str, indent: str = "  ") -> list[str]:
    """The lines of a table whose first row is its heading. `alignment` has < or > for each column."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return [
        indent + "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, alignment, widths)).rstrip()
        for row in ruled
    ]
