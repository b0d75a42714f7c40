"""How the matrices of a real irreducible are laid out, so that their first columns determine the rest.

The commutant has dimension 1, 2 or 4. With 2, a complex matrix M is written as [[Re M, −Im M], [Im M, Re M]]. With 4
the same is done to a complex matrix of the form [[A, −conj B], [B, conj A]].
"""

from collections.abc import Callable
from typing import Any

import numpy as np


def realify(matrices: np.ndarray) -> np.ndarray:
    """Complex matrices as real ones of twice the size."""
    return complete(np.concatenate([matrices.real, matrices.imag], -2), 2)


def complete(blocks: Any, commutant: int, join: Callable[..., Any] = np.concatenate) -> Any:
    """All the columns, from the first of every `commutant`. It is linear, so the blocks may be complex.

    With another library's `concatenate` as `join`, they may be that library's arrays.
    """
    if commutant == 1:
        return blocks
    if commutant == 4:
        real_a, real_b, imag_a, imag_b = _bands(blocks, 4)
        blocks = join([blocks, join([-real_b, real_a, imag_b, -imag_a], -2)], -1)
    real, imaginary = _bands(blocks, 2)
    return join([blocks, join([-imaginary, real], -2)], -1)


def _bands(blocks: Any, count: int) -> list[Any]:
    rows = blocks.shape[-2] // count
    return [blocks[..., band * rows : (band + 1) * rows, :] for band in range(count)]
