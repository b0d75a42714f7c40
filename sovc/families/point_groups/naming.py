"""What a character table calls things: Mulliken's names of irreducibles, and the names of classes."""

from fractions import Fraction

import numpy as np

from sovc.families.point_groups.symbols import Schoenflies, rotation_axes

_SMALL = 1e-6
_IN_D2 = {"A1": "A", "A2": "B1", "B1": "B2", "B2": "B3"}


def mulliken_names(symbol: Schoenflies, characters: np.ndarray) -> list[str]:
    """For irreducibles of the core, from a row for each: its character at the identity and at the core's generators.

    On an axial group these must be the real ones of dimension 1. The others are numbered by their angle.
    """
    numbers = ["12"[bool(row[-1] < 0)] for row in characters.real]
    if not symbol.n:
        letters = ["AETGH"[round(row[0].real) - 1] for row in characters]
        pairs = ["" if abs(row[-1].imag) < _SMALL else "12"[bool(row[-1].imag > 0)] + "E" for row in characters]
        letters = [pair or letter for pair, letter in zip(pairs, letters)]
        return [letter + number * (letters.count(letter) > 1) for letter, number in zip(letters, numbers)]
    names = ["AB"[bool(row[1] < 0)] + number * symbol.has_flip for row, number in zip(characters.real, numbers)]
    # D2 has no principal axis: its B1, B2 and B3 are symmetric about z, y and x.
    return [_IN_D2[name] for name in names] if symbol.letter == "D" and symbol.period == 2 else names


def class_name(symbol: Schoenflies, matrix: np.ndarray, holds_inverse: bool) -> str:
    """Such as `C3^2`, `S4` or `σv`, from one element of the class."""
    axis, is_proper = rotation_axes(matrix[None])[0], bool(np.linalg.det(matrix) > 0)
    axis *= -1 if (axis[2] if symbol.n else axis.prod()) < 0 else 1
    # An improper operation is the reflection across its axis, after a rotation by this angle.
    sine, cosine = axis @ (matrix - matrix.T)[[2, 0, 1], [1, 2, 0]], matrix.trace() - (1 if is_proper else -1)
    turn = Fraction(round(np.arctan2(sine, cosine) / np.pi * symbol.order), 2 * symbol.order) % 1
    power, fold = turn.numerator, turn.denominator
    if fold == 1:
        return "E" if is_proper else "σ" + _mirror_mark(symbol, np.abs(axis))
    if fold == 2:
        return "C2" + _half_turn_mark(symbol, np.abs(axis)) if is_proper else "i"
    period = fold if is_proper or fold % 2 == 0 else 2 * fold
    power += fold * (period > fold and power % 2 == 0)
    power = min(power, period - power) if holds_inverse else power
    return f"{'C' if is_proper else 'S'}{fold}" + f"^{power}" * (power > 1)


def _half_turn_mark(symbol: Schoenflies, axis: np.ndarray) -> str:
    if symbol.letter == "D" and symbol.period == 2:
        return f"({'xyz'[axis.argmax()]})"
    if axis[2] > 1 - _SMALL or symbol.n % 2 or symbol.letter in "TI":
        return ""
    if symbol.letter == "O":
        return "'" * bool(axis.max() < 1 - _SMALL)
    return "'" if symbol.alternates or _is_like_x(symbol, axis[0], axis[1]) else "''"


def _mirror_mark(symbol: Schoenflies, normal: np.ndarray) -> str:
    if symbol.period == 2 and symbol.has_flip:
        return "v" * (symbol.suffix == "v") + f"({('yz', 'xz', 'xy')[normal.argmax()]})"
    if not symbol.n:
        return "" if symbol.letter == "I" else "h" if normal.max() > 1 - _SMALL else "d"
    if normal[2] > _SMALL:
        return "h"
    return "v" if symbol.suffix != "d" and (symbol.n % 2 or _is_like_x(symbol, normal[1], normal[0])) else "d"


def _is_like_x(symbol: Schoenflies, x: float, y: float) -> bool:
    """Whether a rotation of the group takes the x axis to this horizontal one. n is even."""
    return round(np.arctan2(y, x) / np.pi * symbol.n) % 2 == 0
