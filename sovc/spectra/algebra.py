"""Convolution, correlation and energies, block by block. Leading axes are batches, and broadcast.

Spectra are arrays of floats or of `Residues`.
"""

from math import prod
from typing import Any

import numpy as np

from sovc.spectra.block_layout import BlockLayout, Stack
from sovc.support.arrays import check_batches
from sovc.support.resources import check_memory


def product(layout: BlockLayout, first: np.ndarray, second: np.ndarray, adjoint: bool = False) -> np.ndarray:
    """The spectrum of a convolution, or with `adjoint` of a correlation on a group.

    On G/K the second factor acts through its K-fixed part.
    """
    check_batches(first, second)
    shape, like = np.broadcast_shapes(first.shape, second.shape), first[..., :0] * second[..., :0]
    check_memory(prod(shape) * getattr(like, "itemsize", 8), f"a result of shape {shape}")
    result = np.empty_like(like, shape=shape, order="C")
    for stack in layout.stacks:
        left, right = stack.completed(stack.read(first)), _square_part(layout, stack, stack.read(second))
        if adjoint:
            right = stack.completed(right)[..., : stack.columns, :].conj().mT
        stack.write(result, left * right if left.shape[-1] == 1 else left @ right)
    return result


def power(layout: BlockLayout, spectrum: np.ndarray, exponent: int) -> np.ndarray:
    """The spectrum of a convolution power."""
    domain, result = layout.domain, np.empty_like(spectrum, order="C")
    for stack in layout.stacks:
        blocks = stack.read(spectrum)
        if exponent:
            square = stack.completed(_square_part(layout, stack, blocks))
            blocks = _times_power(stack.completed(blocks), square, exponent - 1)[..., : stack.columns]
        else:
            units = (
                [np.eye(stack.dim, stack.columns)] if domain.is_regular else map(domain.fixed_vectors, stack.labels())
            )
            blocks = np.broadcast_to(domain.field.array(list(units)), blocks.shape)
        stack.write(result, blocks)
    return result


def _times_power(blocks: np.ndarray, square: np.ndarray, exponent: int) -> np.ndarray:
    """blocks · square^exponent. A function that is constant on classes has diagonal blocks, which need no matrices."""
    diagonal = np.diagonal(square, axis1=-2, axis2=-1)
    is_diagonal = np.count_nonzero(diagonal) == np.count_nonzero(square)
    square, multiply = (diagonal[..., None, :], np.multiply) if is_diagonal else (square, np.matmul)
    power = None
    while exponent:
        if exponent & 1:
            power = square if power is None else multiply(power, square)
        if exponent := exponent >> 1:
            square = multiply(square, square)
    return blocks if power is None else multiply(blocks, power)


def kept(layout: BlockLayout, spectrum: np.ndarray, numbers: list[int]) -> np.ndarray:
    """The spectrum with zeros in all but some blocks."""
    result = np.zeros_like(spectrum)
    for number in numbers:
        layout.block(result, number)[...] = layout.block(spectrum, number)
    return result


def energies(layout: BlockLayout, spectrum: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each block's squared norm times its weight, in double precision."""
    # Multiplying by a power of two near the root of the weight keeps the squares in range, and rounds nothing.
    roots = np.ldexp(1.0, np.frexp(weights)[1] // 2)
    found = np.empty((*spectrum.shape[:-1], len(weights)))
    for stack in layout.stacks:
        blocks = stack.read(spectrum)
        parts = (blocks.real, blocks.imag) if blocks.dtype.kind == "c" else (blocks,)
        places = slice(None) if len(stack.numbers) == len(weights) else stack.numbers
        scaled = (part * roots[places, None, None] for part in parts)
        found[..., places] = sum(np.square(part, out=part).sum(axis=(-2, -1)) for part in scaled)
    return found * (weights / roots / roots)


def weighted_trace(layout: BlockLayout, spectrum: np.ndarray, weights: np.ndarray) -> Any:
    """The sum of each block's trace times its weight."""
    traces = ((np.trace(stack.read(spectrum), axis1=-2, axis2=-1), stack.numbers) for stack in layout.stacks)
    return sum((values * weights[np.asarray(numbers)]).sum(axis=-1) for values, numbers in traces)


def _square_part(layout: BlockLayout, stack: Stack, blocks: np.ndarray) -> np.ndarray:
    if layout.domain.is_regular:
        return blocks
    parts = [layout.domain.fixed_part(label, blocks[..., i, :, :]) for i, label in enumerate(stack.labels())]
    return np.stack(parts, axis=-3)
