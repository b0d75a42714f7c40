"""`convert`: a spectrum or a function from one plan of a group to another."""

import numpy as np
from numpy.typing import ArrayLike

from sovc.families.faithful import translated
from sovc.families.finite.sizes import chunks
from sovc.structures.domain import Domain
from sovc.support.errors import SovcError, SovcTypeError, SovcValueError, TooLargeError, check_choice
from sovc.transform import Transform

_PRODUCTS_CHECKED = 64


def convert(
    array: ArrayLike, source: Transform, target: Transform, holds: str = "spectrum", *, norm: str | None = None
) -> np.ndarray:
    """Take a spectrum or a function from one plan of a group to another, in another basis, chain or order of points.

    Args:
        array: The values, along the last axis. The other axes are a batch.
        source: The plan that the array belongs to. If it is partial, the missing blocks count as zero.
        target: A plan of the same group, space or algebra, with the same arithmetic.
        holds: `"spectrum"` or `"function"`.
        norm: The `norm` with which the spectrum was made. The result has it too.

    Returns:
        The spectrum that `target` gives for the same function, or the function in the order of `target.elements()`.

    Raises:
        SovcValueError: The plans are of different groups or spaces, or the array has the wrong length.
        SovcTypeError: `source` or `target` is not a plan.
    """
    check_choice("holds", holds, ("spectrum", "function"))
    for fft in (source, target):
        if not isinstance(fft, Transform):
            raise SovcTypeError(f"source and target must be plans from sovc.plan, not {type(fft).__name__}")
    if holds == "spectrum" and (source.modulus, source.exact) != (target.modulus, target.exact):
        raise SovcValueError("a spectrum converts only between plans with the same modulus and the same exact")
    positions = _source_positions(source, target)
    values = source.inverse(array, norm=norm) if holds == "spectrum" else np.asanyarray(source._in_order(array, -1))
    if values.shape[-1:] != (source.size,):
        raise SovcValueError(f"the function has shape {values.shape}; expected {source.size} points on its last axis")
    values = values[..., positions]
    return target.forward(values, norm=norm) if holds == "spectrum" else values


def _source_positions(source: Transform, target: Transform) -> np.ndarray:
    """For each point of the target, its position in the source."""
    own, other = target._domain, source._domain
    mismatch = SovcValueError(f"these plans of {source.name} and {target.name} are not of one group or space")
    if source.size != target.size or (None in (own.group, other.group) and source.name != target.name):
        raise mismatch
    every, entries = np.arange(target.size), max(own.identity.size, other.identity.size)
    try:
        pieces = (target.elements(every[some]) for some in chunks(target.size, entries))
        positions = np.concatenate([source.index(translated(piece, own, other)) for piece in pieces])
        agrees = _products_agree(own, other)
    except TooLargeError:
        raise
    except SovcError:
        raise mismatch from None
    if not agrees or np.bincount(positions).max() > 1:
        raise mismatch
    return positions


def _products_agree(own: Domain, other: Domain) -> bool:
    """Whether products of random points land on matching points. Equal lists of elements may multiply differently."""
    if own.group is None or other.group is None:
        return True
    random = np.random.default_rng(0)
    left, right = (own.elements_at(random.integers(own.size, size=_PRODUCTS_CHECKED)) for _ in range(2))
    product = own.elements_at(own.index(own.group.multiply(left, right)))
    left, right, product = (other.valid_elements(translated(each, own, other)) for each in (left, right, product))
    return np.array_equal(other.index(other.group.multiply(left, right)), other.index(product))
