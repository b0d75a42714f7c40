"""A product with a Toeplitz matrix by Karatsuba's method, for a field that has too few roots of unity for an FFT.

Of the four quarters of the matrix two are equal, so three products of half the size do: A(x + y), (B − A)y and (C − A)x
give both Ax + By and Cx + Ay.
"""

import numpy as np

from sovc.ir.merge import Splicer
from sovc.ir.plans import Compose, Diagonal, Plan, codelet
from sovc.passes.fuse import fused_tensor
from sovc.structures.fields import field_of

LONGEST_TOEPLITZ = 1 << 14


def toeplitz_plan(diagonals: np.ndarray) -> Plan:
    """The matrix of n = 2^k rows whose entry (i, j) is `diagonals[n − 1 + i − j]`."""
    field, levels, constants = field_of(diagonals), len(diagonals).bit_length() - 1, diagonals[None]
    while half := (constants.shape[1] + 1) // 4:
        above, middle, below = (constants[:, start : start + 2 * half - 1] for start in (0, half, 2 * half))
        constants = np.stack([middle, above - middle, below - middle], axis=1).reshape(-1, 2 * half - 1)

    def tensor_power(matrix: list[list[int]]) -> Plan:
        builder = Splicer(len(matrix[0]))
        circuit = builder.finish(builder.sums(np.arange(builder.inputs), field.array(matrix), 0))
        return fused_tensor([codelet(circuit)] * levels)

    spread, gather = tensor_power([[1, 1], [0, 1], [1, 0]]), tensor_power([[1, 1, 0], [1, 0, 1]])
    return Compose((spread, Diagonal(constants.ravel()), gather), note="Karatsuba")
