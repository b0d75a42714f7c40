"""When two constants are the same number: up to rounding in floating point, and exactly in a prime field."""

from typing import cast

import numpy as np

from sovc.structures.residues import Residues
from sovc.support.segments import number_in_order

TOLERANCE = 2e-13
"""Relative. Rounding in a product of local matrix entries stays far below it, and distinct constants far above."""


def snap(constants: np.ndarray) -> np.ndarray:
    """The constants with those that are ±1, ±i, real or imaginary up to rounding made exactly so."""
    if isinstance(constants, Residues):
        return constants
    if not np.iscomplexobj(constants):
        return np.where(np.abs(np.abs(constants) - 1) < TOLERANCE, np.sign(constants), constants)
    negligible = TOLERANCE * np.abs(constants)
    real, imaginary = (np.where(np.abs(part) < negligible, 0.0, part) for part in (constants.real, constants.imag))
    return np.where(imaginary == 0, snap(real), real) + 1j * np.where(real == 0, snap(imaginary), imaginary)


def is_sign(constants: np.ndarray) -> np.ndarray:
    """Which constants are ±1, and so cost nothing."""
    return (constants == 1) | (constants == -1)


def signs_of(constants: np.ndarray) -> np.ndarray:
    """The factor ±1 that takes each constant to the right half plane, or up the imaginary axis."""
    if isinstance(constants, Residues):
        return np.sign(constants.values)
    if not np.iscomplexobj(constants):
        return np.sign(constants)
    return np.sign(np.where(np.abs(constants.real) > TOLERANCE * np.abs(constants), constants.real, constants.imag))


def equality_classes(constants: np.ndarray) -> np.ndarray:
    """Small integers that are equal where the constants are equal up to rounding."""
    if isinstance(constants, Residues):
        return np.unique(constants.values).searchsorted(constants.values)
    if constants.dtype.kind != "c":
        # There are few distinct values, and sorting values is far quicker than sorting their places.
        values = np.sort(constants)
        gaps = values[1:] - values[:-1] > TOLERANCE * np.maximum(values[1:], -values[:-1])
        return values[:-1][gaps].searchsorted(constants)
    scale = np.abs(constants)
    real, imaginary = (_classes_on_a_line(part, scale) for part in (constants.real, constants.imag))
    return number_in_order(real * len(constants) + imaginary)[0]


def classes_up_to_sign(constants: np.ndarray) -> np.ndarray:
    return equality_classes(without_signs(constants))


def without_signs(constants: np.ndarray) -> np.ndarray:
    if isinstance(constants, Residues):
        return cast(np.ndarray, Residues(np.abs(constants.values), constants.modulus))
    return constants * signs_of(constants) if constants.dtype.kind == "c" else np.abs(constants)


def add_runs(constants: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The heads of the runs that do not cancel, and their sums."""
    sums = np.add.reduceat(constants, heads)
    if isinstance(constants, Residues):
        survives = sums != 0
    else:
        survives = np.abs(sums) > TOLERANCE * np.maximum.reduceat(np.abs(constants), heads)
    return heads[survives], sums[survives]


def _classes_on_a_line(numbers: np.ndarray, scale: np.ndarray) -> np.ndarray:
    order = np.argsort(numbers)
    numbers, scale = numbers[order], scale[order]
    classes = np.zeros(len(numbers), np.int64)
    classes[order[1:]] = np.cumsum(numbers[1:] - numbers[:-1] > TOLERANCE * np.maximum(scale[1:], scale[:-1]))
    return classes
