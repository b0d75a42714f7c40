"""The names of algebras, such as `Hecke(S5, q=1.3)`. They are read as typed, because their parameters are numbers."""

import cmath
import re
from collections.abc import Callable
from fractions import Fraction
from math import log, log10
from typing import NamedTuple

from sovc.families.algebras.bmw import BrauerForm, TangleAlgebra, TangleForm
from sovc.families.algebras.forms import AlgebraForm
from sovc.families.algebras.hecke import HeckeAlgebra, HeckeChain
from sovc.families.algebras.rook import RookForm, RookMonoid
from sovc.families.algebras.scalars import Scalar, check_quantities, quantum
from sovc.families.algebras.temperley_lieb import TemperleyLieb, TemperleyLiebForm
from sovc.structures.domain import Choices, Domain
from sovc.support.errors import SovcValueError, TooLargeError, suggest

_MOST_DIGITS = 138
"""Of a product of constants, or of its inverse. The inverse transform squares it, which must stay in float64."""
_LARGEST_EXACT_POWER = 200
_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,3})?"


class _Call(NamedTuple):
    """A name taken apart. Its parameters are in lower case."""

    text: str
    first: str
    parameters: dict[str, Scalar]
    is_seminormal: bool
    is_exact: bool
    """Whether it is meant for an exact field, where no size or loss of digits matters."""


def named_algebra(text: str, choices: Choices) -> Domain:
    head, _, rest = text.lower().replace("−", "-").partition("(")
    example, make = _FAMILIES[head.replace("-", "")]
    if not rest.endswith(")"):
        raise SovcValueError(f"cannot read {text[:60]!r}; write it like {example}")
    first, *assignments = rest[:-1].split(",")
    parameters = {}
    for key, equals, value in (assignment.partition("=") for assignment in assignments):
        key = key.replace("δ", "delta")
        if not equals or key in parameters:
            raise SovcValueError(f"{text} must name each parameter, and only once, as in {example}")
        parameters[key] = _number(key, value)
    is_seminormal = choices.basis == "seminormal" or choices.exact
    domain = make(_Call(text, first, parameters, is_seminormal, choices.exact))
    domain.basis = "seminormal" if is_seminormal else "closed-form"
    if choices.real and domain.is_complex:
        advice = "" if any(isinstance(each, complex) for each in parameters.values()) else '; basis="seminormal" is'
        raise SovcValueError(f"{domain.name} is not real in this basis{advice}")
    return domain


def _number(key: str, text: str) -> Fraction | complex:
    """A real number exactly as it is written, or a complex one."""
    bare = text[1:-1] if text[:1] + text[-1:] == "()" else text
    try:
        if re.fullmatch(f"{_DECIMAL}(/{_DECIMAL})?", bare):
            top, _, bottom = bare.partition("/")
            value = Fraction(top) / Fraction(bottom or 1)
            if not value or float(value):
                return value
        elif cmath.isfinite(number := complex(re.sub("i$", "j", bare))):
            return number + 0 if number.imag else Fraction(repr(number.real))
    except (ValueError, ArithmeticError):
        pass
    raise SovcValueError(
        f"{key}={text[:40]} is not a number in the range of a float; write a decimal, a fraction or a complex number, "
        "such as 1.3, 4/3 or 0.6+0.8j"
    )


def _show(value: Fraction | complex) -> str:
    """The one spelling of a number, which `_number` reads back exactly."""
    if isinstance(value, complex):
        return repr(value).strip("()")
    if Fraction(decimal := repr(float(value))) == value:
        return decimal.removesuffix(".0")
    return str(value)


def _name(family: str, first: object, **parameters: Scalar) -> str:
    return f"{family}({', '.join([str(first), *(f'{key}={_show(value)}' for key, value in parameters.items())])})"


def _take(call: _Call, example: str, *keys: str) -> list[Scalar]:
    """The values of exactly these parameters."""
    wanted = [key.lower() for key in keys]
    for key in call.parameters:
        if key not in wanted:
            raise SovcValueError(f"{call.text} has no parameter {key!r}; write it like {example}{suggest(key, keys)}")
    for key in keys:
        if key.lower() not in call.parameters:
            raise SovcValueError(f"{call.text} lacks the parameter {key}; write it like {example}")
    return [call.parameters[key] for key in wanted]


def _strands(call: _Call, digits: str, example: str, most: int) -> int:
    if not re.fullmatch("[0-9]+", digits) or not int(digits):
        raise SovcValueError(f"{call.text} needs a size of at least 1 in the first place, as in {example}")
    if int(digits) > most:
        raise TooLargeError(f"{call.text} is too large: this family stops at {most} strands")
    return int(digits)


def _check_powers(call: _Call, name: str, **powers: tuple[Scalar, int]) -> None:
    """Each parameter comes with the highest power of it, or of its inverse, in the constants."""
    for key, (value, _) in powers.items():
        if not value:
            raise SovcValueError(f"{name} is not defined: {key} vanishes, and the relations divide by it")
    if not call.is_exact:
        _check_range(name, sum(abs(log10(abs(value))) * power for value, power in powers.values()))


def _check_range(name: str, digits: float) -> None:
    if digits > _MOST_DIGITS:
        raise SovcValueError(f"the constants of {name} are past the range of float64; choose parameters nearer to 1")


def _algebra(call: _Call, kind: Callable[..., Domain], form: AlgebraForm) -> Domain:
    weakness = "" if call.is_exact else check_quantities(form.name, form.quantities())
    domain = kind(form)
    domain.weakness = weakness
    return domain


def _hecke(call: _Call) -> Domain:
    example = "Hecke(S5, q=1.3), Hecke(B4, q=1.3, q0=0.8) or Hecke(D4, q=1.3)"
    kind, digits = call.first[:1].upper(), call.first[1:]
    if kind not in ("S", "B", "D"):
        rank = "; type A of rank n - 1 is written Sn" * (kind == "A")
        raise SovcValueError(f"{call.text} needs a Weyl group in the first place, as in {example}{rank}")
    n, keys = _strands(call, digits, example, 64), ("q", "q0")[: 1 + (kind == "B")]
    parameters = dict(zip(keys, _take(call, example, *keys)))
    name, q, q0 = _name("Hecke", f"{kind}{n}", **parameters), parameters["q"], parameters.get("q0", Fraction(1))
    _check_powers(call, name, q=(q, n * (n - 1) // (1 + (kind == "S")) or 1), q0=(q0, n))
    return _algebra(call, HeckeAlgebra, HeckeChain(name, kind, n, q, q0, call.is_seminormal))


def _with_loops(call: _Call, family: str, most: int) -> tuple[str, int, Scalar]:
    """The name, the strands and δ."""
    example, _ = _FAMILIES[family.lower()]
    n, (delta,) = _strands(call, call.first, example, most), _take(call, example, "delta")
    name = _name(family, n, delta=delta)
    _check_powers(call, name, delta=(max(abs(delta), 1), (n + 1) // 2))
    return name, n, delta


def _temperley_lieb(call: _Call) -> Domain:
    return _algebra(call, TemperleyLieb, TemperleyLiebForm(*_with_loops(call, "TL", 24), call.is_seminormal))


def _brauer(call: _Call) -> Domain:
    return _algebra(call, TangleAlgebra, BrauerForm(*_with_loops(call, "Brauer", 16), call.is_seminormal))


def _bmw(call: _Call) -> Domain:
    example, key = "BMW(4, q=1.2, r=2.5) or BMW(4, q=1.2, N=6)", "N" if "n" in call.parameters else "r"
    if {"n", "r"} <= set(call.parameters):
        raise SovcValueError(f"{call.text} has both r and N, and r = q^(N-1); give one, as in {example}")
    n, (q, given) = _strands(call, call.first, example, 16), _take(call, example, "q", key)
    name, crossings = _name("BMW", n, **{"q": q, key: given}), max(n * (n - 1) // 2, 1)
    _check_powers(call, name, q=(q, crossings))
    r, delta = _from_exponent(name, q, given - 1) if key == "N" else (given, None)
    _check_powers(call, name, r=(r, n))
    if delta is None and q * q == 1:
        raise SovcValueError(f"{name} has no loop value: q - 1/q vanishes, and r does not decide it; give N instead")
    delta = 1 + (r - 1 / r) / (q - 1 / q) if delta is None else delta
    _check_powers(call, name, q=(q, crossings), delta=(max(abs(delta), 1), (n + 1) // 2))
    form = TangleForm(name, n, q, r, delta, call.is_seminormal)
    form.has_rounded_parameters = key == "N" and q != 1 and not _is_exact_power(given - 1)
    return _algebra(call, TangleAlgebra, form)


def _is_exact_power(exponent: Scalar) -> bool:
    return isinstance(exponent, Fraction) and exponent.denominator == 1 and abs(exponent) <= _LARGEST_EXACT_POWER


def _from_exponent(name: str, q: Scalar, exponent: Scalar) -> tuple[Scalar, Scalar]:
    """r = q^exponent and δ = 1 + [exponent], exactly where that is cheap, and without cancellation near q = 1."""
    if q == 1:
        return q, 1 + exponent
    logarithm = cmath.log(q)
    _check_range(name, abs((exponent * logarithm).real) / log(10))
    if _is_exact_power(exponent):
        return q**exponent.numerator, 1 + quantum(exponent.numerator, q)
    if q == -1 or not logarithm:
        raise SovcValueError(f"{name} has no loop value: q - 1/q vanishes, and r - 1/r does not")
    r, delta = cmath.exp(exponent * logarithm), 1 + cmath.sinh(exponent * logarithm) / cmath.sinh(logarithm)
    return (r, delta) if logarithm.imag or isinstance(exponent, complex) else (Fraction(r.real), Fraction(delta.real))


def _rook(call: _Call) -> Domain:
    n = _strands(call, call.first, "Rook(5)", 16)
    _take(call, "Rook(5)")
    return RookMonoid(RookForm(_name("Rook", n), n, (), call.is_seminormal))


_FAMILIES = {
    "hecke": ("Hecke(S5, q=1.3)", _hecke),
    "tl": ("TL(8, delta=3)", _temperley_lieb),
    "temperleylieb": ("TL(8, delta=3)", _temperley_lieb),
    "brauer": ("Brauer(4, delta=5.5)", _brauer),
    "bmw": ("BMW(4, q=1.2, r=2.5)", _bmw),
    "rook": ("Rook(5)", _rook),
}
"""For each family, an example of a name and the function that makes its domain."""
