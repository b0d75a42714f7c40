"""An array of residues modulo a prime, which NumPy's operators and functions treat as members of that field.

So one rule or pass serves floating-point constants and exact ones. Whatever has no meaning in a field, such as a size,
a square root or a conversion to floats, raises `TypeError`, so that nothing is ever rounded unnoticed.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from sovc.structures import modular
from sovc.support.exact_numbers import residue

_REARRANGING = {
    *(np.broadcast_to, np.diag, np.diagonal, np.empty_like, np.moveaxis, np.ones_like, np.pad, np.ravel, np.repeat),
    *(np.reshape, np.roll, np.swapaxes, np.take, np.tile, np.transpose, np.tril, np.triu, np.zeros_like),
}
_JOINING = {np.concatenate, np.hstack, np.stack, np.vstack, np.column_stack}
_INSPECTING = {np.count_nonzero, np.flatnonzero, np.iscomplexobj, np.ndim, np.nonzero, np.shape, np.size}
_SAME_ENTRIES = {"T", "mT", "copy", "diagonal", "ravel", "repeat", "reshape", "swapaxes", "take", "transpose"}
_FACTS = {"all", "any", "flags", "item", "ndim", "nonzero", "setflags", "shape", "size", "strides", "tolist"}


def centred(values: Any, p: int) -> np.ndarray:
    """The centred residues of integers of any size, fractions, and floats that are whole numbers."""
    if isinstance(values, Residues):
        if values.modulus != p:
            raise TypeError(f"residues modulo {values.modulus} and modulo {p} do not mix")
        return values.values
    array: Any = values if isinstance(values, np.ndarray | np.generic) else np.array(values, object)
    if array.dtype.kind == "O":
        array = np.array(
            [residue(value if type(value) is int else as_fraction(value), p) for value in array.flat], np.int64
        ).reshape(array.shape)
    elif array.dtype.kind in "iu" and array.itemsize == 8:
        array = np.asarray(array) - np.asarray(array // array.dtype.type(p)) * array.dtype.type(p)
    elif array.dtype.kind not in "biu" and not (array.dtype.kind == "f" and _are_whole(array)):
        raise TypeError("a rounded constant has no residue")
    return np.asarray(modular.centre(array.astype(np.int64), p))


def _are_whole(floats: Any) -> bool:
    return bool(((floats == np.rint(floats)) & (np.abs(floats) < 2**53)).all())


def as_fraction(value: Any) -> Fraction:
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 2**53):
        raise TypeError("a rounded constant has no exact value")
    return value if isinstance(value, Fraction) else Fraction(int(value))


class Residues(NDArrayOperatorsMixin):
    """`values` are centred, so that 0, 1 and −1 are themselves."""

    def __init__(self, values: Any, modulus: int) -> None:
        self.values, self.modulus = np.asarray(values), modulus

    def _like(self, values: Any) -> Any:
        return Residues(values, self.modulus)

    def _plain(self, other: Any) -> np.ndarray:
        return centred(other, self.modulus)

    def unsigned(self, dtype: Any = np.uint64) -> np.ndarray:
        """The residues from 0 to p − 1."""
        return np.asarray(self.values + (self.values >> 63 & self.modulus)).astype(dtype)

    def __repr__(self) -> str:
        return f"Residues({self.values.tolist()}, {self.modulus})"

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        raise TypeError("residues cannot become a plain array")

    def __len__(self) -> int:
        return len(self.values)

    def __bool__(self) -> bool:
        return bool(self.values)

    def __iter__(self) -> Iterator[Any]:
        return map(self._like, self.values)

    def __getitem__(self, key: Any) -> Any:
        return self._like(self.values[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        self.values[key] = self._plain(value)

    def __getattr__(self, name: str) -> Any:
        if name not in _FACTS and name not in _SAME_ENTRIES:
            raise AttributeError(f"residues have no {name}")
        found = getattr(self.values, name)
        if name in _FACTS:
            return found
        return (lambda *args, **options: self._like(found(*args, **options))) if callable(found) else self._like(found)

    def conj(self) -> "Residues":
        """With this, the adjoint of a circuit is its plain transpose."""
        return self

    def sum(self, axis: Any = None) -> Any:
        return self._like(modular.add_up(self.values, partial(np.sum, axis=axis), self.modulus))

    def tobytes(self) -> bytes:
        return b"%d:" % self.modulus + self.values.tobytes()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any) -> Any:
        p = self.modulus
        if (ufunc, method) == (np.add, "reduceat"):
            return self._like(
                modular.add_up(self.values, lambda terms: np.add.reduceat(terms, inputs[1], **options), p)
            )
        if (ufunc, method) == (np.power, "__call__") and inputs[0] is self:
            exponents = np.asarray(inputs[1])
            bases = modular.invert(self.values, p) if (exponents < 0).all() else self.values
            return self._like(modular.power(bases, -exponents if (exponents < 0).all() else exponents, p))
        if ufunc not in _UFUNCS or method not in ("__call__", "outer") or options:
            return NotImplemented
        operands = [self._plain(each) for each in inputs]
        if method == "outer":
            operands[0] = operands[0].reshape(operands[0].shape + (1,) * operands[1].ndim)
        result = _UFUNCS[ufunc](*operands, p)
        if result.dtype == bool:
            return result
        if out is None:
            return self._like(result)
        out[0][...] = self._like(result)
        return out[0]

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        plain = self._plain
        if function in _INSPECTING:
            return function(self.values, *args[1:], **options)
        if function in _REARRANGING:
            return self._like(function(self.values, *args[1:], **options))
        if function in _JOINING:
            return self._like(function([plain(each) for each in args[0]], *args[1:], **options))
        if function is np.where:
            return self._like(np.where(args[0], plain(args[1]), plain(args[2])))
        if function is np.append:
            return self._like(np.append(plain(args[0]), plain(args[1]), *args[2:], **options))
        if function is np.array_equal:
            return np.array_equal(*map(plain, args))
        if function is np.split:
            return [self._like(part) for part in np.split(self.values, *args[1:], **options)]
        if function is np.broadcast_arrays:
            shape = np.broadcast_shapes(*map(np.shape, args))
            return [np.broadcast_to(each, shape) for each in args]
        if function is np.unique:
            found = np.unique(self.values, **options)
            return (self._like(found[0]), *found[1:]) if options else self._like(found)
        if function is np.outer:
            return np.ravel(args[0])[:, None] * np.ravel(args[1])
        if function is np.kron:
            (a, b), (c, d) = (each.shape for each in args)
            return (args[0][:, None, :, None] * args[1][:, None]).reshape(a * c, b * d)
        if function is np.trace:
            return np.diagonal(self, **options).sum(axis=-1)
        return NotImplemented


_UFUNCS: dict[np.ufunc, Callable[..., np.ndarray]] = {
    np.add: lambda a, b, p: modular.centre(a + b, p),
    np.subtract: lambda a, b, p: modular.centre(a - b, p),
    np.negative: lambda a, p: modular.centre(-a, p),
    np.multiply: modular.multiply,
    np.true_divide: lambda a, b, p: modular.multiply(a, modular.invert(b, p), p),
    np.matmul: modular.matmul,
    np.equal: lambda a, b, _: a == b,
    np.not_equal: lambda a, b, _: a != b,
}
