"""A pass as straight-line C. A small circuit that does much of the work reads and writes memory itself this way, with
its rows' addresses, its diagonals and the splitting of complex numbers all in the same code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.targets.c.arithmetic import Arithmetic, Term
from sovc.targets.c.circuit_blocks import depth_first_nodes
from sovc.targets.c.composed.diagonals import FactorTable
from sovc.targets.c.composed.passes import IN, OUT, PAIRS, SQUARES, Pass

_STREAMS = 16


class PrintedPass(NamedTuple):
    """The body of a loop over vectors of items, and what each side's pointers move by for a vector."""

    statements: tuple[str, ...]
    steps: tuple[int, ...]
    factor_steps: tuple[int, ...]
    strides: tuple[int, ...]
    """Between two items in memory."""


def print_pass(
    body: Pass,
    direct: Sequence[bool],
    slots: Sequence[np.ndarray],
    tables: Sequence[FactorTable | None],
    line: int,
    arithmetic: Arithmetic,
) -> PrintedPass:
    """A side that is not `direct` is in its `slots`. A cache line holds `line` numbers, as the widest vector does."""
    circuit, sums = body.circuit, arithmetic.sums()
    places = [(body.rows[side] if direct[side] else slots[side]).tolist() for side in (IN, OUT)]
    paired = [direct[side] and body.mode(side) == PAIRS for side in (IN, OUT)]
    squared = [direct[side] and body.mode(side) == SQUARES for side in (IN, OUT)]
    squares = (body.lines(side, line) if squared[side] else None for side in (IN, OUT))
    in_lines = [{} if each is None else {row: rows for rows in each.tolist() for row in rows} for each in squares]
    strides = body.loops[0].strides[:2] if body.loops else (0, 0)
    is_complex = [scaling is not None and scaling.diagonal.is_complex for scaling in body.scalings]
    lines: list[str] = []
    names: dict[int, str] = {}

    def bind(text: str) -> str:
        lines.append(f"const fft_vec t{len(lines)} = {text};")
        return f"t{len(lines) - 1}"

    def define(terms: list[Term]) -> str:
        return bind(sums.define(f"t{len(lines)}", terms))

    def together(side: int, row: int) -> list[int]:
        return in_lines[side].get(row) or ([row & ~1, row | 1] if paired[side] or is_complex[side] else [row])

    def scaled(side: int, rows: list[int], values: list[str]) -> list[str]:
        if (table := tables[side]) is None:
            return values
        pattern = "FFT_FACTORS(factors{} + {})" if table.by_lane else arithmetic.factor("factors{}[{}]")
        factors = [pattern.format(side, table.rows[row]) for row in rows]
        if not is_complex[side]:
            return [define([(factor, value)]) for factor, value in zip(factors, values)]
        parts = zip(factors[::2], factors[1::2], values[::2], values[1::2])
        return [bind(text) for c, s, x, y in parts for text in (f"{c} * {x} - {s} * {y}", f"{c} * {y} + {s} * {x}")]

    def name(value: int) -> str:
        if value not in names:
            rows = together(IN, value)
            if squared[IN]:
                values = [f"t{len(lines)}_{i}" for i in range(line)]
                lines.append(f"fft_vec {', '.join(values)};")
                lines.append(f"FFT_READ_LINES(in + {places[IN][rows[0]]}u, {strides[IN]}u, {', '.join(values)});")
            elif paired[IN]:
                a, b = (bind(f"FFT_FROM(in + {places[IN][rows[0]]}u{more})") for more in ("", " + FFT_LANES"))
                values = [bind(f"FFT_EVENS({a}, {b})"), bind(f"FFT_ODDS({a}, {b})")]
            else:
                values = [bind(f"FFT_FROM(in + {places[IN][row]}u)") for row in rows]
            names.update(zip(rows, scaled(IN, rows, values)))
        return names[value]

    def store(rows: list[int]) -> None:
        values, at = scaled(OUT, rows, [names[outputs[row]] for row in rows]), places[OUT][rows[0]]
        values = list(map(sums.stored, values))
        if squared[OUT]:
            lines.append(f"FFT_WRITE_LINES(out + {at}u, {strides[OUT]}u, {', '.join(values)});")
        elif paired[OUT]:
            lines.append(f"FFT_AT(out + {at}u) = FFT_LOW_PAIRS({', '.join(values)});")
            lines.append(f"FFT_AT(out + {at}u + FFT_LANES) = FFT_HIGH_PAIRS({', '.join(values)});")
        else:
            lines.extend(f"FFT_AT(out + {places[OUT][row]}u) = {value};" for row, value in zip(rows, values))

    outputs, starts = circuit.outputs.tolist(), circuit.starts.tolist()
    operands, coefficients = circuit.operands.tolist(), circuit.coefficients.tolist()
    waiting = [together(OUT, row) for row in range(len(outputs)) if together(OUT, row)[0] == row]
    for node in depth_first_nodes(circuit):
        terms = range(starts[node], starts[node + 1])
        names[circuit.inputs + node] = define([(coefficients[term], name(operands[term])) for term in terms])
        # The target may be the source, so nothing is written until everything is read.
        if circuit.inputs + node in outputs and all(value in names for value in range(circuit.inputs)):
            for rows in [rows for rows in waiting if all(outputs[row] in names for row in rows)]:
                waiting.remove(rows)
                store(rows)
    used = {*operands, *outputs}
    lines += [f"(void){text};" for value in range(circuit.values) if (text := name(value)) and value not in used]
    for rows in waiting:
        store(rows)
    factor_steps = tuple(int(table is not None and table.by_lane) for table in tables)
    steps = tuple(strides[side] if squared[side] else 1 + paired[side] for side in (IN, OUT))
    return PrintedPass(_with_prefetches(lines, body, strides, line), steps, factor_steps, strides)


def _with_prefetches(lines: list[str], body: Pass, strides: Sequence[int], line: int) -> tuple[str, ...]:
    """The hardware cannot follow so many rows, so each vector asks for a later one's, a little at a time."""
    wanted = []
    for side in (IN,) if body.in_place else (IN, OUT):
        offsets = np.unique((body.rows[side][:, None] + strides[side] * np.arange(line)) // line) * line
        is_worthwhile = body.circuit.inputs > _STREAMS and len(offsets) <= 2 * len(body.rows[side])
        wanted += [f"FFT_SOON(next{side}, {offset}u);" for offset in offsets.tolist() if is_worthwhile]
    turns = [*np.linspace(0, 1, len(lines)), *np.linspace(0, 1, len(wanted))]
    return tuple(text for _, text in sorted(zip(turns, lines + wanted), key=lambda pair: pair[0]))
