"""Snapping computed matrix entries to the exact numbers that they stand for."""

import numpy as np

from sovc.families.finite.sizes import MAX_ORDER

_ZERO = 1e-11
"""Rounding errors stay far below this, and true entries far above it."""
_CLOSE = 3e-14


def roots_of_unity(numerators: np.ndarray, denominator: int) -> np.ndarray:
    """exp(2πi·numerator/denominator), with the symmetries of the circle kept exactly."""
    quadrant, rest = np.divmod(4 * (numerators % denominator), denominator)
    mirrored = 2 * rest > denominator
    angle = (
        np.where(mirrored, denominator - rest, rest).astype(np.longdouble) / denominator * np.arccos(np.longdouble(0))
    )
    cosine = np.cos(angle).astype(float)
    sine = np.where(2 * rest == denominator, cosine, np.sin(angle).astype(float))
    return np.where(mirrored, sine + 1j * cosine, cosine + 1j * sine) * np.array([1, 1j, -1, -1j])[quadrant]


def snap(matrix: np.ndarray, order: int) -> np.ndarray:
    """Make zeros, units, square roots of rationals and roots of unity exact, for a group of this order."""
    snapped = np.zeros(matrix.shape, complex)
    present = abs(matrix) > _ZERO
    values = matrix[present].astype(complex)
    values.real[abs(values.real) < _ZERO] = 0
    values.imag[abs(values.imag) < _ZERO] = 0
    # The fractions of a far larger group lie so close together that some would match by chance.
    denominator = 8 * (order if order <= MAX_ORDER else 1)
    moduli = abs(values)
    turns = np.rint(np.angle(values) / (2 * np.pi) * denominator).astype(np.int64)
    roots = roots_of_unity(turns, denominator)
    phases = np.where(abs(values - moduli * roots) < _CLOSE, roots, values / moduli)
    radicals = np.sqrt(np.rint(moduli**2 * denominator) / denominator)
    moduli = np.where(abs(moduli - radicals) < np.where(radicals == 1, _ZERO, _CLOSE), radicals, moduli)
    snapped[present] = moduli * phases + 0.0
    return snapped
