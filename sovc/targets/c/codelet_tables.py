"""Codelets as tables of 32-bit words, for those too large to print.

A codelet's code is a list of runs, each a kind, a count and then that many blocks, and ends with END. A block of a
kernel lists the slots of its inputs and results and the numbers of its constants, less those that the kernel's `Form`
implies. Under SUMS a block is one node: its
slot; how many terms are added, subtracted and scaled; the slots of the first two sorts; then (slot, constant) pairs.

A slot is given by its offset. With SOURCE or TARGET added, an offset is that of a row of the array that is read or
written, so that a value need not be copied on its way in or out.
"""

import numpy as np

from sovc.ir.constants import equality_classes
from sovc.structures.fields import FLOATS, Field
from sovc.support.segments import concatenated_ranges, run_heads, starts_of
from sovc.targets.c.circuit_blocks import Blocks
from sovc.targets.c.kernels import END, SUMS, Kernels

SOURCE, TARGET = 1 << 30, 2 << 30


class Tables:
    """The words and the constants of one C file."""

    def __init__(self, field: Field = FLOATS) -> None:
        self._field = field
        self._words: list[np.ndarray] = []
        self._length = 0
        self._constants: dict[float, int] = {}
        self.factors: list[float] = []
        """Rows of factors, one for each column of a codelet."""

    def add(self, words: np.ndarray) -> int:
        """Append words, and return where they start."""
        self._words.append(words.astype(np.uint32).ravel())
        self._length += words.size
        return self._length - words.size

    def constant_numbers(self, values: np.ndarray) -> np.ndarray:
        distinct, inverse = np.unique(self._field.array(values), return_inverse=True)
        numbers = [self._constants.setdefault(value, len(self._constants)) for value in distinct.tolist()]
        return np.array(numbers, np.int64)[inverse]

    def add_factors(self, rows: np.ndarray) -> np.ndarray:
        """Where each row starts among the factors. Rows that differ only by rounding are kept once."""
        classes = equality_classes(rows.ravel()).reshape(rows.shape)
        _, firsts, numbers = np.unique(classes, axis=0, return_index=True, return_inverse=True)
        starts = len(self.factors) + numbers.ravel() * rows.shape[1]
        self.factors += rows[firsts].ravel().tolist()
        return starts

    @property
    def words(self) -> np.ndarray:
        return np.concatenate([*self._words, np.zeros(1, np.uint32)])

    @property
    def constants(self) -> np.ndarray:
        return self._field.array(list(self._constants) or [0.0])


def running_order(blocks: Blocks, kinds: np.ndarray) -> np.ndarray:
    """The blocks by step, and within a step by kind."""
    return np.lexsort((kinds, blocks.steps))


def encode(blocks: Blocks, kernels: Kernels, offsets: np.ndarray, tables: Tables) -> np.ndarray:
    """The code of one circuit, given the offset of each value's slot."""
    circuit, outputs, constants, kinds = blocks.circuit, blocks.outputs, blocks.constants, kernels.numbers(blocks)
    pool = np.zeros(len(circuit.operands), np.int64)
    pool[constants.items] = tables.constant_numbers(circuit.coefficients[constants.items])
    keys = blocks.steps * (kinds.max(initial=0) + 1) + kinds
    order = running_order(blocks, kinds)
    code = []
    for run in np.split(order, np.flatnonzero(run_heads(keys[order])))[1:]:
        if kinds[run[0]] == SUMS:
            nodes = _alike_together(blocks, run)
            code += [np.array([SUMS, len(nodes)]), _encode_sums(blocks, nodes, offsets, pool)]
        else:
            form, shape = kernels.form(kinds[run[0]]), (len(run), -1)
            ends = [offsets[end.of_each(run)].reshape(shape) for end in (blocks.inputs, outputs)[: 2 - form.in_place]]
            rows = np.hstack([*ends, pool[constants.of_each(run)].reshape(shape)[:, form.listed]])
            code += [np.array([kinds[run[0]], len(run)]), rows.ravel()]
    return np.concatenate([*code, np.array([END])])


def with_copies(code: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The code, and after it a copy of each source operand to its target."""
    if not len(sources):
        return code
    sums = np.column_stack([targets, np.tile([1, 0, 0], (len(sources), 1)), sources])
    return np.concatenate([code[:-1], [SUMS, len(sources)], sums.ravel(), [END]])


def _alike_together(blocks: Blocks, run: np.ndarray) -> np.ndarray:
    """The nodes of each block by layer, and then by their numbers of terms, so that branches are predictable."""
    circuit = blocks.circuit
    nodes = blocks.nodes.of_each(run) - circuit.inputs
    lengths = circuit.starts[nodes + 1] - circuit.starts[nodes]
    coefficients = circuit.coefficients[concatenated_ranges(circuit.starts[nodes], lengths)]
    counts = (np.diff(starts_of(coefficients == sign)[starts_of(lengths)]) for sign in (1, -1))
    turns = np.arange(len(run)).repeat(blocks.nodes.starts[run + 1] - blocks.nodes.starts[run])
    return nodes[np.lexsort((lengths, *counts, circuit.layers.searchsorted(nodes, "right"), turns))]


def _encode_sums(blocks: Blocks, nodes: np.ndarray, offsets: np.ndarray, pool: np.ndarray) -> np.ndarray:
    circuit = blocks.circuit
    lengths = circuit.starts[nodes + 1] - circuit.starts[nodes]
    terms, owners = concatenated_ranges(circuit.starts[nodes], lengths), np.repeat(np.arange(len(nodes)), lengths)
    sorts = np.select([circuit.coefficients[terms] == 1, circuit.coefficients[terms] == -1], [0, 1], 2)
    order = np.argsort(3 * owners + sorts, kind="stable")
    terms, sorts = terms[order], sorts[order]
    before = starts_of(1 + (sorts == 2))
    code = np.empty(before[-1] + 4 * len(nodes), np.int64)
    heads = before[starts_of(lengths)[:-1]] + 4 * np.arange(len(nodes))
    code[heads] = offsets[circuit.inputs + nodes]
    code[heads[:, None] + np.arange(1, 4)] = np.bincount(3 * owners + sorts, minlength=3 * len(nodes)).reshape(-1, 3)
    places = before[:-1] + 4 * (owners + 1)
    code[places] = offsets[circuit.operands[terms]]
    code[places[sorts == 2] + 1] = pool[terms[sorts == 2]]
    return code
