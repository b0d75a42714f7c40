"""Users' exact numbers: integers of any type and size, and fractions. Compiled modules include this file."""

import numbers
from fractions import Fraction
from typing import Any

import numpy as np

from sovc.support.arrays import as_array
from sovc.support.errors import SovcTypeError, SovcValueError


def as_exact(values: Any, name: str) -> np.ndarray:
    """An array of machine integers, or of objects that are `int` or `Fraction`. Floats must be whole numbers."""
    array = as_array(values, name)
    if array.dtype.kind == "f" and not isinstance(values, np.ndarray):  # NumPy rounds a list such as [2**63, -1].
        array = np.array(values, object)
    if array.dtype.kind in "biu":
        return array.astype(np.uint8) if array.dtype.kind == "b" else array
    if array.dtype.kind == "f":
        largest = 2.0 ** min(np.finfo(array.dtype).nmant + 1, 53)
        if (is_whole := (array == np.rint(array)) & (np.abs(array) < largest)).all():
            return array.astype(np.int64)
        raise _rounded(array[~is_whole].flat[0], name)
    if array.dtype.kind != "O":
        raise SovcTypeError(f"{name} must hold integers or fractions, not {array.dtype}")
    if set(map(type, array.flat)) <= {int, Fraction}:
        return array
    return np.array([_exact(value, name) for value in array.flat], object).reshape(array.shape)


def _exact(value: Any, name: str) -> int | Fraction:
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating):
        return int(as_exact(np.array(value), name))
    raise SovcTypeError(f"{name} must hold integers or fractions, not {type(value).__name__}")


def _rounded(value: Any, name: str) -> SovcTypeError:
    return SovcTypeError(
        f"{name} must hold integers or fractions, and the float {value} may have been rounded; use int or Fraction"
    )


def word_type(p: int) -> np.dtype:
    """The narrowest type of C that holds the sum of two residues."""
    return np.dtype(np.uint64 if p >> 31 else np.uint32)


def result_type(p: int, *inputs: np.ndarray) -> np.dtype:
    """Residues have 64 bits, but 32 if they fit and all the inputs had."""
    are_narrow = all(array.dtype.kind in "iu" and array.itemsize == 4 for array in inputs)
    return np.dtype(np.uint32 if inputs and are_narrow and not p >> 32 else np.uint64)


def residue(value: Any, p: int) -> int:
    """Of an integer or a fraction."""
    if not value.denominator % p:
        raise SovcValueError(f"the fraction {value} has no residue modulo {p}, which divides its denominator")
    return int(value.numerator) * pow(int(value.denominator), -1, p) % p


def as_words(array: np.ndarray, p: int) -> np.ndarray:
    """Exact numbers as residues from 0 to p − 1, of `word_type`. They are not copied if they are so already."""
    kind, word = array.dtype.kind, word_type(p)
    if kind == "O":
        residues = [value % p if type(value) is int else residue(value, p) for value in array.flat]
        return np.array(residues, word).reshape(array.shape)
    if array.size and (int(array.max()) >= p or (kind == "i" and array.min() < 0)):
        wide = np.int64 if kind == "i" else np.uint64
        array = np.asarray(array.astype(wide, copy=False) % wide(p))
    return array.astype(word, copy=False)
