"""Split a dense block with a symmetry of order two into butterflies and two blocks of half the size.

If swapping some pairs of inputs only swaps some pairs of outputs, up to scales, then the sums of the input pairs decide
the sums of the output pairs, and the differences the differences. In a DFT of prime length the pairs are x_j and
x_{p−j}, and the halves are the cosines and the sines. The halves are split again while that pays.
"""

from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit, assemble
from sovc.ir.constants import TOLERANCE, snap
from sovc.passes.cost import ADD, is_general, price_of_products
from sovc.passes.dense_blocks import cheapest_pivot, dense_blocks
from sovc.passes.drop_permutations import drop_permutations
from sovc.passes.involutions import find_involution
from sovc.passes.scalings import inline_scalings


class _Side(NamedTuple):
    """How a symmetry acts on the rows or on the columns: it takes item i to `factors[i]` times item `images[i]`."""

    images: np.ndarray
    factors: np.ndarray

    def butterflies(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The sums and differences as the rows of a matrix, the leading item of each, and its sign."""
        items = np.arange(len(self.images))
        fixed = items == self.images
        leaders = np.minimum(items, self.images)
        signs = np.where(fixed, np.sign(self.factors.real), np.where(items == leaders, 1, -1))
        matrix = np.zeros((len(items), len(items)), self.factors.dtype)
        matrix[items, self.images[leaders]] = signs * self.factors[leaders]
        matrix[items, leaders] = 1
        return matrix, leaders, signs


def split_blocks(circuit: Circuit) -> Circuit:
    # Small real blocks save no adds, and share-pairs already finds those that Hadamard matrices would.
    smallest = 3 if circuit.is_complex else 5
    if np.count_nonzero(circuit.lengths >= smallest) < smallest:
        return circuit
    start = inline_scalings(circuit)
    kept = np.ones(len(start.operands), bool)
    pieces, steps, values = [], [start.steps], start.values
    for block in dense_blocks(start, smallest):
        *inner, last = _factorise(block.matrix, smallest)
        if not inner:
            continue
        kept[block.terms] = False
        operands = block.operands
        for factor in inner:
            rows, columns = np.nonzero(factor)
            pieces.append((values - start.inputs + rows, operands[columns], factor[rows, columns]))
            steps.append(np.full(len(factor), start.steps[block.nodes[0]]))
            operands, values = values + np.arange(len(factor)), values + len(factor)
        rows, columns = np.nonzero(last)
        pieces.append((block.nodes[rows], operands[columns], last[rows, columns]))
    if not pieces:
        return circuit
    pieces.append((start.owners[kept], start.operands[kept], start.coefficients[kept]))
    owners, operands, coefficients = (np.concatenate(arrays) for arrays in zip(*pieces))
    split = assemble(start.inputs, owners, operands, coefficients, np.concatenate(steps), start.outputs)
    return drop_permutations(split)


def _factorise(matrix: np.ndarray, smallest: int) -> list[np.ndarray]:
    """Sparse matrices that, applied in turn, do what `matrix` does."""
    sides = _find_symmetry(matrix) if min(matrix.shape) >= smallest else None
    if sides is None:
        return [matrix]
    (after, row_leaders, row_signs), (before, column_leaders, column_signs) = (side.butterflies() for side in sides)
    columns = sides[1]
    # The even and the odd part of each leading column, on the leading rows.
    mirrored = (matrix[:, columns.images] / columns.factors)[row_leaders][:, column_leaders]
    leading = matrix[row_leaders][:, column_leaders]
    halves = np.where(row_signs[:, None] == column_signs, (leading + column_signs * mirrored) / 2, 0)
    halves[np.abs(halves) < TOLERANCE * np.abs(leading)] = 0

    options = [(before, snap(halves), after.T)]
    if np.iscomplexobj(matrix):
        row_phases, column_phases = _phases(halves, row_leaders, column_leaders)
        turned = halves / row_phases[:, None] / column_phases
        options.append((snap(column_phases[:, None] * before), snap(turned), snap(after.T * row_phases)))
    before, halves, after = min(options, key=lambda option: _price_of_split(*option))
    agrees = np.abs(after @ halves @ before - matrix).max() <= TOLERANCE * np.abs(matrix).max()
    if not agrees or _price_of_split(before, halves, after) >= _price(matrix):
        return [matrix]

    parts = [(np.flatnonzero(row_signs == sign), np.flatnonzero(column_signs == sign)) for sign in (1, -1)]
    even, odd = (_factorise(halves[rows][:, columns], max(smallest, 4)) for rows, columns in parts)
    row_order, column_order = (np.concatenate(places) for places in zip(*parts))
    return [before[column_order], *_side_by_side(even, odd), after[:, row_order]]


def _side_by_side(first: list[np.ndarray], second: list[np.ndarray]) -> list[np.ndarray]:
    """Two chains of matrices as one chain of block-diagonal matrices."""
    depth = max(len(first), len(second))
    first, second = (chain + [np.eye(len(chain[-1]))] * (depth - len(chain)) for chain in (first, second))
    return [
        np.block([[upper, np.zeros((len(upper), lower.shape[1]))], [np.zeros((len(lower), upper.shape[1])), lower]])
        for upper, lower in zip(first, second)
    ]


def _find_symmetry(matrix: np.ndarray) -> tuple[_Side, _Side] | None:
    """σ, a and τ, b with matrix[σ(i), τ(j)] = a[i] · b[j] · matrix[i, j], where both sides square to the identity."""
    if not (matrix.all(axis=1).any() and matrix.all(axis=0).any()):
        return None
    row, column = cheapest_pivot(matrix)
    found = find_involution(matrix, row, column)
    if found is None:
        return None
    rows, columns = found
    row_factors = matrix[rows, columns[column]] / matrix[:, column]
    square = snap(row_factors[row] * row_factors[rows[row]])
    if square.real <= 0 and not np.iscomplexobj(matrix):
        return None
    row_factors = snap(row_factors / np.sqrt(square))
    column_factors = snap(matrix[rows[row], columns] / matrix[row] / row_factors[row])
    return _Side(rows, row_factors), _Side(columns, column_factors)


def _phases(halves: np.ndarray, row_leaders: np.ndarray, column_leaders: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Phases, equal within each pair, whose removal makes the first row and column of the halves real or imaginary."""
    merged = np.zeros_like(halves)
    rows, columns = np.nonzero(halves)
    merged[row_leaders[rows[::-1]], column_leaders[columns[::-1]]] = halves[rows[::-1], columns[::-1]]
    merged = merged[row_leaders][:, column_leaders]
    general = is_general(snap(merged))
    row = np.argmin((general + 2 * (merged == 0)).sum(axis=1))
    column = np.argmin((general + 2 * (merged == 0)).sum(axis=0))
    column_phases = _phase_of(merged[row])
    return _phase_of(merged[:, column] / column_phases[column]), column_phases


def _phase_of(constants: np.ndarray) -> np.ndarray:
    general = is_general(snap(constants))
    return np.divide(constants, np.abs(constants), out=np.ones_like(constants), where=general)


def _price(matrix: np.ndarray) -> int:
    adds = np.count_nonzero(matrix) - np.count_nonzero(matrix.any(axis=1))
    return int(ADD * (1 + np.iscomplexobj(matrix)) * adds) + price_of_products(matrix)


def _price_of_split(before: np.ndarray, halves: np.ndarray, after: np.ndarray) -> int:
    """A butterfly's sum and difference share their products, so only one for each input or output is paid."""
    adds = sum(np.count_nonzero(factor) - len(factor) for factor in (before, after))
    products = price_of_products(np.diagonal(before)) + price_of_products(np.diagonal(after))
    return int(ADD * (1 + np.iscomplexobj(halves)) * adds) + products + _price(halves)
