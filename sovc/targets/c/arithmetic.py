"""How C spells the arithmetic of a field: with operators in floating point, and modulo a prime p with the functions
of templates/modular.c.j2.

Modulo p, values in memory lie below p. Within a function reductions are put off: the printer knows a multiple of p that
each value is below, and reduces only where a sum would overflow the word, or a value is stored. A product takes any
word, so a value that is only multiplied is never reduced.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sovc.structures.fields import FLOATS, Field, PrimeField

Term = tuple[float | str, str]
"""A coefficient, which is a number or the name of one with an optional minus, and an operand."""
_MOST_MULTIPLES = 16
"""Each doubling costs a stored value one more step of reduction."""


class Sums:
    """Prints the sums of one function, with exactly the operations that were counted."""

    def define(self, name: str, terms: Iterable[Term]) -> str:
        """The expression for the variable `name`."""
        signed = []
        for coefficient, operand in terms:
            if isinstance(coefficient, str):
                signed.append((2, "-" if coefficient[0] == "-" else "+", f"{coefficient.lstrip('-')} * {operand}"))
            elif abs(coefficient) == 1:
                signed.append((0, "+", operand) if coefficient > 0 else (1, "-", operand))
            else:
                signed.append((2, "+" if coefficient > 0 else "-", f"FFT_C({abs(coefficient)!r}) * {operand}"))
        if not signed:
            return "FFT_ZERO"
        # With the free terms first, every product can fuse with an add.
        signed.sort(key=lambda term: term[0])
        return " ".join(f"{sign} {text}" for _, sign, text in signed).removeprefix("+ ")

    def stored(self, name: str) -> str:
        """A variable as it goes to memory."""
        return name


@dataclass(frozen=True)
class Arithmetic:
    """Floating point. The expressions are for values as they are in memory, and give such values."""

    field: Field = FLOATS
    factor_type = "fft_real"
    kept_factors = 20
    """So many of a kernel's constants can stay in registers."""

    @property
    def modulus(self) -> int:
        return self.field.modulus

    def sums(self) -> Sums:
        return Sums()

    def table(self, constants: np.ndarray, dtype: str = "float64") -> np.ndarray:
        """An array of `fft_constant`. Only floating point has a choice of type."""
        return constants.astype(dtype)

    def factor(self, constant: str) -> str:
        """An entry of the table, ready to multiply vectors."""
        return f"FFT_C({constant})"

    def spread(self, name: str, constant: str) -> str:
        """The declaration of a factor that has the constant in every lane."""
        return f"const fft_vec {name} = FFT_SPREAD({self.factor(constant)});"

    def add(self, left: str, right: str) -> str:
        return f"{left} + {right}"

    def subtract(self, left: str, right: str) -> str:
        return f"{left} - {right}"

    def negate(self, value: str) -> str:
        return f"-{value}"

    def negate_one(self, number: str) -> str:
        """For a single number in place of a vector."""
        return f"-{number}"

    def times(self, factor: str, value: str) -> str:
        return f"{factor} * {value}"


@dataclass(frozen=True)
class ModularArithmetic(Arithmetic):
    field: PrimeField
    factor_type = "fft_factor"
    kept_factors = 8

    @property
    def bits(self) -> int:
        return 8 * self.field.word.itemsize

    @property
    def product_bound(self) -> int:
        """`fft_times` gives less than so many times p."""
        return self.bits // 16

    def sums(self) -> Sums:
        return _LazySums(self)

    def table(self, constants: np.ndarray, dtype: str = "") -> np.ndarray:
        """Each constant c has Shoup's quotient ⌊c · 2^bits / p⌋ beside it, which is found by an exact division."""
        residues, word, dtype = self.field.array(constants), 1 << self.bits, self.field.word.name
        values = residues.unsigned(dtype)
        if self.modulus == 2:  # It has no inverse modulo the word, and divides it.
            return np.stack([values, values << self.bits - 1], axis=1)
        remainders = (residues * word).unsigned(dtype)
        return np.stack([values, remainders * np.array(pow(-self.modulus, -1, word), dtype)], axis=1)

    def factor(self, constant: str) -> str:
        return f"FFT_FACTOR({constant})"

    def spread(self, name: str, constant: str) -> str:
        return f"const fft_factor {name} = {self.factor(constant)};"

    def add(self, left: str, right: str) -> str:
        return f"fft_reduce({left} + {right}, 1)"

    def subtract(self, left: str, right: str) -> str:
        return f"fft_reduce({left} + FFT_P - {right}, 1)"

    def negate(self, value: str) -> str:
        return f"fft_reduce(FFT_P - {value}, 1)"

    def negate_one(self, number: str) -> str:
        return f"{number} ? FFT_P - {number} : 0"

    def times(self, factor: str, value: str) -> str:
        return _reduced(f"fft_times({factor}, {value})", self.product_bound, 1)[0]


FLOATING = Arithmetic()


def arithmetic_of(field: Field) -> Arithmetic:
    return ModularArithmetic(field) if isinstance(field, PrimeField) else FLOATING


def _reduced(text: str, bound: int, wanted: int) -> tuple[str, int]:
    """From below `bound` times p to below at most `wanted` times p."""
    while bound > wanted:
        bound = (bound + 1) // 2
        text = f"fft_reduce({text}, {bound})"
    return text, bound


class _LazySums(Sums):
    def __init__(self, arithmetic: ModularArithmetic) -> None:
        self._p, self._bits, self._product_bound = arithmetic.modulus, arithmetic.bits, arithmetic.product_bound
        self._room = min(_MOST_MULTIPLES, 1 << self._bits - self._p.bit_length())
        self._bounds: dict[str, int] = {}

    def _term(self, coefficient: Any, operand: str) -> tuple[bool, str, int]:
        """Whether it is subtracted, its text and its bound."""
        if not isinstance(coefficient, str):
            if abs(coefficient) == 1:
                return coefficient < 0, operand, self._bounds.get(operand, 1)
            value = int(coefficient) % self._p
            quotient = (value << self._bits) // self._p
            return False, f"FFT_TIMES({value}u, {quotient}u, {operand})", self._product_bound
        return coefficient[0] == "-", f"fft_times({coefficient.lstrip('-')}, {operand})", self._product_bound

    def define(self, name: str, terms: Iterable[Term]) -> str:
        parts = sorted((self._term(*term) for term in terms), key=lambda part: (part[0], part[2]))
        text, bound = parts.pop(0)[1:] if parts and not parts[0][0] else ("FFT_ZERO", 1)
        for is_subtracted, other, other_bound in parts:
            while bound + other_bound > self._room:
                if bound >= other_bound:
                    text, bound = _reduced(text, bound, bound - 1)
                else:
                    other, other_bound = _reduced(other, other_bound, other_bound - 1)
            text += f" + {other_bound} * FFT_P - {other}" if is_subtracted else f" + {other}"
            bound += other_bound
        self._bounds[name] = bound
        return text

    def stored(self, name: str) -> str:
        return _reduced(name, self._bounds.get(name, 1), 1)[0]
