"""Users' arrays, checked and brought into the form that C takes. This file needs only NumPy and the errors."""

import numbers
import operator
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from sovc.support.errors import SovcTypeError, SovcValueError, check_choice

SMALL_ARRAY = 1 << 24
"""Entries. Calls on fewer skip the check of available memory."""


def as_array(values: Any, name: str) -> np.ndarray:
    if hasattr(values, "filled") and np.any(getattr(values, "mask", False)):
        raise SovcValueError(f"{name} has masked entries; fill them first")
    try:
        return np.asarray(values)
    except (ValueError, TypeError, RuntimeError) as error:
        raise SovcTypeError(f"{name} must be an array of numbers: {error}") from None


def as_numbers(values: Any, name: str) -> np.ndarray:
    """An array of real or complex numbers. Objects, such as fractions, are rounded to double precision."""
    array = as_array(values, name)
    if array.dtype.kind in "biufc":
        return array
    kinds = set(map(type, array.flat)) if array.dtype.kind == "O" else {array.dtype.type}
    for kind in kinds:
        if not issubclass(kind, numbers.Number | np.bool_) or kind is np.timedelta64:
            raise SovcTypeError(f"{name} must hold real or complex numbers, with none missing, not {kind.__name__}")
    try:
        rounded = array.astype(complex if any(issubclass(kind, complex | np.complex64) for kind in kinds) else float)
    except OverflowError:
        raise SovcValueError(f"{name} has a number that is too large for floating point") from None
    _check_range(rounded, name, array)
    return rounded


def without_underflow(subject: str, compute: Callable[..., np.ndarray], *inputs: np.ndarray) -> np.ndarray:
    """`compute(*inputs)`, or an error if underflow takes a whole row of the result.

    An entry may underflow beside a larger one, because it then loses less than the larger one's rounding error.
    """
    signals: list[Any] = []
    with np.errstate(under="call", call=lambda *signal: signals.append(signal)):
        result = compute(*inputs)
    if signals:
        _check_range(result, subject, *inputs)
    return result


def _check_range(result: np.ndarray, subject: str, *inputs: np.ndarray) -> None:
    is_lost = np.abs(np.atleast_1d(result)).max(axis=-1, initial=0) < np.finfo(result.dtype).tiny
    for array in inputs:
        is_lost = is_lost & (np.atleast_1d(array) != 0).any(axis=-1)
    if np.any(is_lost):
        raise SovcValueError(f"{subject} is too small for {result.real.dtype} and would underflow; scale the input up")


def listed_elements(values: Any, axis: Any) -> list[Any] | None:
    """The labels along an axis of a pandas object, if they are meant as elements. Labels that may be are refused."""
    if isinstance(values, list | tuple) and values and hasattr(values[0], "iloc"):
        for row in values:  # NumPy would stack them by position.
            check_labels(row, -1)
    axes = values.axes if hasattr(values, "iloc") else ()
    if not -len(axes) <= as_integer(axis, "axis") < len(axes) or not len(labels := axes[axis]):
        return None
    if isinstance(first := labels[0], tuple) or hasattr(first, "array_form"):
        return labels.tolist()
    is_unclear = _are_shuffled_positions(labels)
    if isinstance(first, str):  # Such as "(1, 0, 2)", or "BAC" beside "ABC".
        is_unclear |= first[:1] in ("(", "[") or len({tuple(sorted(str(label))) for label in labels}) == 1 < len(labels)
    if is_unclear:
        raise SovcValueError(
            f"the pandas labels {labels[:3].tolist()}… may stand for points in another order than the plan's; index by "
            "tuples from elements(), sort positions with sort_index(), or pass to_numpy() to ignore the labels"
        )
    return None


def _are_shuffled_positions(labels: Any) -> bool:
    """Whether the labels are consecutive numbers out of order, whatever their type and their first number."""
    try:
        positions = np.asarray(labels, float)
    except (TypeError, ValueError):
        return False
    return bool((np.diff(positions) < 0).any() and (np.diff(np.sort(positions)) == 1).all())


def check_labels(values: Any, axis: Any) -> None:
    """For callers that cannot look elements up."""
    if listed_elements(values, axis) is not None:
        raise SovcValueError("the input's pandas labels are elements; give an array in the order of elements() instead")


def check_norm(norm: Any) -> None:
    if norm is not None:
        check_choice("norm", norm, ("backward", "ortho", "forward"))


def check_batches(first: Any, second: Any) -> None:
    """For arrays of any library. The last axis is not part of the batch."""
    for left, right in zip(first.shape[-2::-1], second.shape[-2::-1]):
        if left != right and left != 1 and right != 1:
            shapes = f"{tuple(first.shape[:-1])} and {tuple(second.shape[:-1])}"
            raise SovcValueError(f"the batch shapes {shapes} do not broadcast")


def as_integer(value: Any, name: str, least: int | None = None) -> int:
    try:
        integer = operator.index(value)
    except TypeError:
        raise SovcTypeError(f"{name} must be an integer, not {value!r}") from None
    if least is not None and integer < least:
        raise SovcValueError(f"{name} must be {least} or more, not {integer}")
    return integer


def as_positions(values: Any, size: int, owner: str) -> np.ndarray:
    """Integers from 0 to size − 1. Past 64 bits they are Python's own, in an array of objects."""
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iu" and not all(type(value) is int for value in array.flat):
        raise SovcTypeError(f"positions must be integers, not {array.dtype}")
    if array.size and not 0 <= int(array.min()) <= int(array.max()) < size:
        wrong = array.min() if array.min() < 0 else array.max()
        raise SovcValueError(f"{owner} has no position {wrong}; its positions are 0 to {size - 1}")
    return array.astype(object if size >> 63 else np.int64)


def check_axis(array: Any, axis: Any, length: int, name: str, expected: str, word: str = "axis") -> int:
    """The axis, from 0, of an array of any library, after checking its length. `expected` says what lies along it."""
    axis = as_integer(axis, word)
    if array.ndim == 0:
        raise SovcValueError(f"{name} is a single number; expected {length} {expected}")
    if not -array.ndim <= axis < array.ndim:
        raise SovcValueError(f"{word} {axis} is out of range for {name}, which has shape {tuple(array.shape)}")
    if array.shape[axis] != length:
        raise SovcValueError(f"{name} has length {array.shape[axis]} along {word} {axis}; expected {length} {expected}")
    return axis % array.ndim


def rounded_to(array: np.ndarray, dtype: np.dtype, subject: str = "the input") -> np.ndarray:
    """The array in this type and in the layout that C takes. It is not copied if it is so already."""
    convert = partial(np.require, dtype=dtype, requirements=("C", "A"))
    return without_underflow(subject, convert, array) if array.dtype != dtype and dtype.kind in "fc" else convert(array)


def flat_blocks(shapes: Sequence[Any], blocks: Mapping[Any, Any]) -> list[Any]:
    """The pieces of a spectrum, for arrays of any library. `shapes` has the label, rows and columns of each."""
    if len(blocks) != len(shapes) or not all(shape[0] in blocks for shape in shapes):
        raise SovcValueError("a dictionary of blocks must have one for each label of the plan, as `blocks` gives it")
    batch = tuple(blocks[shapes[0][0]].shape[:-2])
    for label, rows, columns in shapes:
        if (shape := tuple(blocks[label].shape)) != (*batch, rows, columns):
            raise SovcValueError(f"the block {label!r} must have the shape {(*batch, rows, columns)}, not {shape}")
    return [blocks[label].reshape(*batch, rows * columns) for label, rows, columns in shapes]


def check_out(out: Any, shape: tuple[int, ...], dtype: np.dtype) -> None:
    if not isinstance(out, np.ndarray) or hasattr(out, "mask"):
        raise SovcTypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.dtype.newbyteorder("=") != dtype:
        raise SovcTypeError(f"out has dtype {out.dtype}; expected {dtype}")
    if out.shape != shape:
        raise SovcValueError(f"out has shape {out.shape}; expected {shape}")
    if not out.flags.writeable:
        raise SovcValueError("out is read-only")
    reach = out.itemsize
    for stride, length in sorted((abs(stride), length) for stride, length in zip(out.strides, shape) if length > 1):
        if out.size and stride < reach:
            raise SovcValueError("out overlaps itself")
        reach += stride * (length - 1)


def may_overlap(first: Any, second: Any) -> bool:
    """Also true for two maps of one file, whose addresses differ."""
    names = [getattr(array, "filename", None) for array in (first, second)]
    if names[0] is not None and names[1] is not None:
        try:
            if os.path.samefile(names[0], names[1]):
                return True
        except OSError:
            return bool(names[0] == names[1])
    return bool(np.may_share_memory(first, second))


DirectCall = Callable[[Any, Any], np.ndarray | None]
"""Takes a user's input and `out`, and gives the result, or None if the arrays need the general route."""


def direct_call(
    ffi: Any, function: Any, pool: Any, source: tuple[np.dtype, int], target: tuple[np.dtype, int], *extra: int
) -> DirectCall:
    """The route for plain arrays, given the type and length of each side and a pool that lends work arrays.

    Checking two arrays takes Python longer than a small transform, so `function`, from templates/direct.j2, does it.
    """
    (given, reads), (made, writes) = source, target
    most, array, idle = (SMALL_ARRAY - 1) // max(reads, writes), np.ndarray, pool.idle
    keep = idle.append
    sides = [fact for dtype, length in (source, target) for fact in (id(dtype), dtype.itemsize * length, length)]
    facts = ffi.new("intptr_t[]", [object.__basicsize__, most, *sides, *extra])

    def call(values: Any, out: Any) -> np.ndarray | None:
        if type(values) is not array:
            return None
        if type(out) is not array:
            if out is not None or values.dtype is not given or not values.ndim:
                return None
            if (shape := values.shape)[-1] != reads or values.size > most * reads:
                return None
            out = np.empty(shape if reads == writes else (*shape[:-1], writes), made)
        try:
            work, give_back = idle.pop(), keep
        except IndexError:
            work, give_back = pool.borrow(), pool.give_back
        try:
            return out if function(id(values), id(out), work, facts) else None
        finally:
            give_back(work)

    return call if most else lambda values, out: None


def apply_along_axis(
    kernel: Callable[[np.ndarray, np.ndarray], None],
    dtype: np.dtype,
    array: np.ndarray,
    axis: int,
    length: int,
    out: np.ndarray | None,
    overlaps: bool,
    source_type: np.dtype | None = None,
) -> np.ndarray:
    """Run `kernel(source, target)`, which takes plain batches of `dtype`, on any array. It gives `length` results.

    `source_type` is the type that the kernel reads, if that is another.
    """
    splits = array.dtype.kind == "c" and dtype.kind != "c"
    result_type = np.result_type(dtype, np.complex64) if splits else dtype
    shape = (*array.shape[:axis], length, *array.shape[axis + 1 :])
    if out is not None:
        check_out(out, shape, result_type)
    source = np.moveaxis(array, axis, -1)
    result = (
        np.empty((*source.shape[:-1], length), result_type) if out is None else np.moveaxis(np.asarray(out), axis, -1)
    )
    if splits:
        source = rounded_to(source, result_type) if source.itemsize > result_type.itemsize else source
        source = source.copy() if overlaps else source
        pairs = [(source.real, result.real), (source.imag, result.imag)]
    else:
        pairs = [(source, result)]
    for reads, writes in pairs if result.size else []:
        direct = writes.flags.c_contiguous and writes.flags.aligned and writes.dtype == dtype and not overlaps
        target = writes if direct else np.empty(writes.shape, dtype)
        kernel(rounded_to(reads, dtype if source_type is None else source_type), target)
        if not direct:
            writes[...] = target
    return np.moveaxis(result, -1, axis) if out is None else out
