"""Cutting a circuit into blocks: the nodes of one step that share values.

Blocks of one step are independent, and a block is the last user of its inputs in that step, so it can overwrite them.
Blocks that differ only in their constants are of one kind, and can share a kernel.
"""

from dataclasses import dataclass

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.constants import is_sign
from sovc.support.graphs import components
from sovc.support.segments import concatenated_ranges, rank_in_run, run_heads, scramble, starts_of


@dataclass(frozen=True)
class Ragged:
    """A list of integers for each block."""

    items: np.ndarray
    starts: np.ndarray

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    @property
    def blocks(self) -> np.ndarray:
        """The block of each item."""
        return np.repeat(np.arange(len(self.starts) - 1), self.lengths)

    def of(self, block: int, count: int = 1) -> np.ndarray:
        return self.items[self.starts[block] : self.starts[block + count]]

    def of_each(self, blocks: np.ndarray) -> np.ndarray:
        return self.items[concatenated_ranges(self.starts[blocks], self.starts[blocks + 1] - self.starts[blocks])]

    def where(self, mask: np.ndarray) -> "Ragged":
        return Ragged(self.items[mask], starts_of(mask)[self.starts])


@dataclass(frozen=True)
class Blocks:
    """The blocks of a circuit, sorted by step. Blocks of one kind list corresponding items in the same order."""

    circuit: Circuit
    steps: np.ndarray
    kinds: np.ndarray
    """A fingerprint of each block's shape."""
    inputs: Ragged
    nodes: Ragged
    """As values, operands first."""
    terms: Ragged
    last_step: np.ndarray
    """For each value, the last step that needs it. Outputs are needed past the end."""

    @property
    def outputs(self) -> Ragged:
        return self.nodes.where(self.last_step[self.nodes.items] > self.steps[self.nodes.blocks])

    @property
    def constants(self) -> Ragged:
        """The terms whose coefficient is not ±1."""
        return self.terms.where(~is_sign(self.circuit.coefficients[self.terms.items]))


def label_blocks(circuit: Circuit) -> np.ndarray:
    """The number of each node's block. Numbers rise with the steps."""
    members = np.concatenate([circuit.owners, np.arange(circuit.nodes)])
    touched = np.concatenate([circuit.operands, np.arange(circuit.inputs, circuit.values)])
    meetings = np.unique(circuit.steps[members] * circuit.values + touched, return_inverse=True)[1]
    labels = components(circuit.nodes + len(members), members, circuit.nodes + meetings)
    return np.unique(labels[: circuit.nodes], return_inverse=True)[1]


def find_blocks(circuit: Circuit) -> Blocks:
    inputs, owners, operands = circuit.inputs, circuit.owners, circuit.operands
    block = label_blocks(circuit)
    count = block.max(initial=-1) + 1
    last_step = np.full(circuit.values, -1)
    np.maximum.at(last_step, operands, circuit.steps[owners])
    last_step[circuit.outputs] = np.iinfo(np.int32).max
    escapes = last_step[inputs:] > circuit.steps

    # Within its block, a term's operand is a place: one of the nodes, or after them one of the blocks' inputs.
    outside = np.concatenate([np.full(inputs, -1), block])[operands] != block[owners]
    pairs, pair_of_term = np.unique(block[owners[outside]] * circuit.values + operands[outside], return_inverse=True)
    input_block, input_value = np.divmod(pairs, circuit.values)
    places = operands - inputs
    places[outside] = circuit.nodes + pair_of_term
    signs = 1 + (circuit.coefficients == 1).astype(np.int64) - (circuit.coefficients == -1)
    colours = _colour(np.concatenate([escapes, np.full(len(pairs), 2)]), owners, places, signs)

    layer = np.repeat(np.arange(len(circuit.layers) - 1), np.diff(circuit.layers))
    node_order = np.lexsort((colours[: circuit.nodes], layer, block))
    input_order = np.lexsort((colours[circuit.nodes :], input_block))
    rank = np.empty(len(colours), np.int64)
    rank[node_order] = 2 * rank_in_run(block[node_order]) + 1
    rank[circuit.nodes + input_order] = 2 * rank_in_run(input_block[input_order])
    term_order = np.lexsort((rank[places], rank[owners], block[owners]))

    kinds = np.zeros(count, np.uint64)
    np.add.at(kinds, block[owners], scramble((rank[owners] << 32) + (rank[places] << 2) + signs))
    np.add.at(kinds, block, scramble(2 * rank[: circuit.nodes] + escapes))

    def ragged(items: np.ndarray, blocks: np.ndarray) -> Ragged:
        return Ragged(items, starts_of(np.bincount(blocks, minlength=count)))

    return Blocks(
        circuit,
        circuit.steps[node_order[run_heads(block[node_order])]],
        kinds,
        ragged(input_value[input_order], input_block),
        ragged(inputs + node_order, block),
        ragged(term_order, block[owners]),
        last_step,
    )


def _colour(roles: np.ndarray, owners: np.ndarray, places: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Colour places by their neighbourhoods, so that blocks of one shape mostly come out in one order."""
    colours = scramble(roles)
    marks = signs.astype(np.uint64)
    for _ in range(2):
        refined = colours.copy()
        np.add.at(refined, owners, scramble(colours[places] + marks))
        np.add.at(refined, places, scramble(colours[owners] - marks - np.uint64(1)))
        colours = refined
    return colours


def depth_first_nodes(circuit: Circuit) -> list[int]:
    """The nodes, a block at a time, each block as soon as it is needed: few values are live at once."""
    block = label_blocks(circuit)
    count = int(block.max(initial=-1)) + 1
    members: list[list[int]] = [[] for _ in range(count)]
    for node, number in enumerate(block.tolist()):
        members[number].append(node)
    computed = circuit.operands >= circuit.inputs
    users, used = block[circuit.owners[computed]], block[circuit.operands[computed] - circuit.inputs]
    needs: list[list[int]] = [[] for _ in range(count)]
    for pair in np.unique((users * count + used)[users != used]).tolist():
        needs[pair // count].append(pair % count)

    order: list[int] = []
    done = [False] * count
    stack = np.setdiff1d(np.arange(count), used[users != used])[::-1].tolist()
    while stack:
        if needs[stack[-1]]:
            stack.append(needs[stack[-1]].pop())
        elif not done[number := stack.pop()]:
            done[number] = True
            order += members[number]
    return order
