"""The table of a diagonal that is folded into a pass. What repeats between groups, rows or lanes is stored once."""

from typing import NamedTuple

import numpy as np

from sovc.support.segments import number_by_first_use, row_fingerprints
from sovc.targets.c.composed.passes import FACTORS, Pass


class FactorTable(NamedTuple):
    """The factor of a lane is `values[groups[group] + rows[row] + lane]`, or without the lane if it is not `by_lane`.

    For a complex diagonal, a pair of rows has the real and the imaginary parts.
    """

    values: np.ndarray
    groups: np.ndarray
    rows: np.ndarray
    by_lane: bool


def factor_table(body: Pass, side: int, lanes: int) -> FactorTable:
    """For groups of `lanes` items. If all the groups are alike there is just one."""
    scaling = body.scalings[side]
    assert scaling is not None
    diagonal, parts = scaling.diagonal, 1 + scaling.diagonal.is_complex
    if scaling.is_uniform:
        return FactorTable(diagonal.factors, np.zeros(1, np.int64), np.zeros_like(body.rows[side]), False)
    offsets = np.zeros(1, np.int64)
    for length, strides in body.loops:
        offsets = (np.arange(length)[:, None] * strides[FACTORS + side] + offsets).ravel()
    starts = np.pad(offsets, (0, -len(offsets) % lanes), "edge").reshape(-1, 1, lanes)
    numbers = (starts + body.rows[FACTORS + side][::parts, None]) // scaling.unit % diagonal.inputs
    if diagonal.lengths is not None:
        numbers = np.repeat(np.arange(len(diagonal.lengths)), diagonal.lengths)[numbers]
    by_lane = bool((numbers != numbers[..., :1]).any())
    numbers = numbers if by_lane else numbers[..., :1]
    groups, firsts = number_by_first_use(row_fingerprints(numbers.reshape(len(numbers), -1)))
    numbers = numbers[firsts]
    rows, firsts = number_by_first_use(row_fingerprints(numbers.swapaxes(0, 1).reshape(numbers.shape[1], -1)))
    factors = diagonal.factors[numbers[:, firsts]]
    values = np.stack([factors.real, factors.imag] if diagonal.is_complex else [factors], axis=2)
    rows = (parts * rows[:, None] + np.arange(parts)).ravel() * numbers.shape[2]
    return FactorTable(values.ravel(), groups * values[0].size, rows, by_lane)
