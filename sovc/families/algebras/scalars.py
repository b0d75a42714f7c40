"""The numbers that the formulas of the algebras are written in, and the quantities that must not vanish.

A formula uses only Python's operators on its parameters, so it works in any field: on fractions, on complex numbers,
or on residues modulo a prime. Real parameters are held as exact fractions, and each constant is rounded once.
"""

import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

from sovc.support.errors import SovcValueError

Scalar = Any
"""A member of the field of the parameters, or a Python integer."""

_ZERO = 1e-13
"""A sum that is smaller than its terms by this factor is zero as far as rounded parameters can tell."""
_SMALL = 0.1


def quantum(k: int, q: Scalar) -> Scalar:
    """The quantum integer [k] = (q^k − q^−k)/(q − 1/q), as a sum that also holds at q = ±1."""
    return -quantum(-k, q) if k < 0 else sum((q ** (k - 1 - 2 * j) for j in range(k)), 0 * q)


class Quantity(NamedTuple):
    """A sum that the transform or its inverse divides by."""

    text: str
    value: Scalar
    scale: float
    """Its size where nothing cancels."""
    failure: str = "is not semisimple"


def quantum_integers(q: Scalar, largest: int) -> list[Quantity]:
    """[2] to [largest]."""
    return [
        Quantity(f"[{k}] = (q^{k} - q^-{k})/(q - 1/q)", quantum(k, q), magnitude(q, k - 1))
        for k in range(2, largest + 1)
    ]


def magnitude(base: Scalar, exponent: int) -> float:
    """The larger of the sizes of base^exponent and base^−exponent."""
    return float(min(max(abs(base), 1 / abs(base)) ** abs(exponent), sys.float_info.max))


def check_quantities(name: str, quantities: Iterable[Quantity]) -> str:
    """Refuse parameters at which a quantity vanishes. Otherwise describe the one that comes nearest, if it is small."""
    gaps = [(_SMALL, "")]
    for text, value, scale, failure in quantities:
        if (gap := float(abs(value)) / scale) < _ZERO:
            raise SovcValueError(f"{name} {failure}: {text} vanishes")
        gaps.append((gap, f"{name} is near parameters at which it {failure}: {text} is only {float(abs(value)):.1e}"))
    return min(gaps)[1]
