"""Replace a long DFT of prime length by Rader's algorithm.

Ordered by the powers of a primitive root, all but one row and column of the DFT are a cyclic convolution. That is two
Cooley–Tukey transforms, of length p − 1 or of a padded length with small factors. Their rounds get steps of their own,
so that they run as small blocks.
"""

import numpy as np

from sovc.families.finite.snapping import roots_of_unity
from sovc.ir.circuit import Circuit, assemble, bypass_copies
from sovc.ir.constants import TOLERANCE, snap
from sovc.passes.cost import ADD, GENERAL_PRODUCT
from sovc.passes.dead_code import remove_dead_code
from sovc.passes.dense_blocks import DenseBlock, cheapest_pivot, dense_blocks
from sovc.passes.involutions import normalise
from sovc.support.primes import is_prime, prime_factors, primitive_powers

_SHORTEST = 41
_ROUNDS = 128
"""More than any convolution takes."""


def fast_primes(circuit: Circuit) -> Circuit:
    if not circuit.is_complex or circuit.lengths.max(initial=0) < _SHORTEST:
        return circuit
    builder = _Convolutions(circuit)
    for block in dense_blocks(circuit, _SHORTEST):
        builder.replace(block)
    return circuit if builder.kept.all() else builder.finish()


class _Convolutions:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.values = circuit, circuit.values
        self.kept = np.ones(len(circuit.operands), bool)
        self.steps = [circuit.steps * _ROUNDS + _ROUNDS - 1]
        self.terms: list[list[np.ndarray]] = []
        self.step = 0

    def finish(self) -> Circuit:
        circuit, kept = self.circuit, self.kept
        self.terms.append([circuit.owners[kept], circuit.operands[kept], circuit.coefficients[kept]])
        owners, operands, coefficients = (np.concatenate(arrays) for arrays in zip(*self.terms))
        steps = np.unique(np.concatenate(self.steps), return_inverse=True)[1]
        built = assemble(circuit.inputs, owners, operands, coefficients, steps, circuit.outputs)
        return remove_dead_code(bypass_copies(built, (1, -1)))

    def replace(self, block: DenseBlock) -> None:
        circuit, matrix, prime = self.circuit, block.matrix, len(block.matrix)
        step = circuit.steps[block.nodes[0]]
        computed = block.operands[block.operands >= circuit.inputs] - circuit.inputs
        is_candidate = matrix.shape[1] == prime and matrix.all() and is_prime(prime)
        if not is_candidate or (circuit.steps[computed] == step).any():
            return
        length = min([prime - 1, *range(2 * prime - 3, 4 * prime)], key=_price_of_convolution)
        row, column = cheapest_pivot(matrix)
        powers = primitive_powers(prime)
        roots = roots_of_unity(np.arange(prime), prime)
        orders = _dft_orders(normalise(matrix, row, column), roots)
        # split-blocks leaves about three eighths of the terms, each with an add and a real product.
        if orders is None or _price_of_convolution(length) > 3 * prime**2 * (2 * ADD + 2) // 8:
            return
        rows, columns = orders
        self.kept[block.terms], self.step = False, step * _ROUNDS

        x = self._sums(block.operands[columns, None], matrix[row, columns, None])
        padded = np.full(length, -1)
        padded[: prime - 1] = x[powers[-np.arange(prime - 1)]]
        spectrum = self._fft(padded[None], -1)[0]
        kernel = np.zeros(length, complex)
        kernel[: prime - 1], kernel[length - prime + 2 :] = roots[powers], roots[powers[1:]]
        # Adding x_0 to the constant term adds it to every output.
        summands = np.stack([spectrum, np.where(np.arange(length), -1, x[0])], axis=1)
        weights = np.stack([np.fft.fft(kernel) / length, np.ones(length)], axis=1)
        results = np.empty(prime, np.int64)
        results[0] = self._sums(summands[:1], np.ones(2))[0]
        results[powers] = self._fft(self._sums(summands, weights)[None], 1)[0, : prime - 1]
        self.terms.append([block.nodes[rows], results, matrix[rows, column] / matrix[row, column]])

    def _sums(self, operands: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """New values that add up along the last axis, in a step of their own. The value −1 is zero."""
        operands, weights = np.broadcast_arrays(operands, weights)
        present = operands >= 0
        needed = present.any(axis=-1)
        values, count = np.full(needed.shape, -1), int(np.count_nonzero(needed))
        values[needed] = self.values + np.arange(count)
        owners = np.broadcast_to(values[..., None] - self.circuit.inputs, operands.shape)
        self.terms.append([owners[present], operands[present], snap(weights[present].astype(complex))])
        self.steps.append(np.full(count, self.step))
        self.values, self.step = self.values + count, self.step + 1
        return values

    def _fft(self, values: np.ndarray, sign: int) -> np.ndarray:
        """The DFT of each row, by decimation in time."""
        count, length = values.shape
        if length == 1:
            return values
        radix = prime_factors(length)[-1]
        parts = self._fft(values.reshape(count, -1, radix).transpose(0, 2, 1).reshape(count * radix, -1), sign)
        operands = np.tile(parts.reshape(count, radix, -1).transpose(0, 2, 1), (1, radix, 1))
        turns = np.outer(np.arange(length), np.arange(radix))
        return self._sums(operands, roots_of_unity(sign * turns, length))


def _dft_orders(matrix: np.ndarray, roots: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The orders of rows and columns that make a normalised matrix the DFT, if there are any."""
    prime = len(matrix)
    exponents = np.rint(np.angle(matrix) * prime / (2 * np.pi)).astype(np.int64) % prime
    if not (ones := np.argwhere(exponents == 1)).size:
        return None
    rows, columns = np.argsort(exponents[:, ones[0, 1]]), np.argsort(exponents[ones[0, 0]])
    dft = roots[np.outer(np.arange(prime), np.arange(prime)) % prime]
    return (rows, columns) if np.abs(matrix[rows][:, columns] - dft).max() < TOLERANCE else None


def _price_of_convolution(length: int) -> float:
    def butterfly(radix: int) -> int:
        adds, mults = (2, 0) if radix == 2 else ((radix - 1) * (radix + 3) // 2, (radix - 1) ** 2 // 2)
        return 2 * ADD * adds + 2 * mults + GENERAL_PRODUCT * (radix - 1) * 3 // 4

    return length * (GENERAL_PRODUCT + 2 * sum(butterfly(radix) / radix for radix in prime_factors(length)[::-1]))
