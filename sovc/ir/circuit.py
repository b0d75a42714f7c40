"""A linear straight-line program: every node is a weighted sum of inputs and earlier nodes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sovc.ir.constants import add_runs, snap
from sovc.structures.fields import Field, field_of
from sovc.support.lazy import cached_property
from sovc.support.segments import run_starts, starts_of


@dataclass(frozen=True, eq=False)
class Circuit:
    """Values 0 … inputs − 1 are the inputs, and value inputs + i is node i. A node with no terms is zero.

    The terms of node i are `starts[i]:starts[i + 1]` of `operands` and `coefficients`. Nodes are sorted by `steps`,
    the step of the contraction that made them; those of one step that share values later run as one small block.
    `layers` cuts the nodes into runs that depend only on earlier runs, so that passes can treat a run as one array.
    """

    inputs: int
    starts: np.ndarray
    operands: np.ndarray
    coefficients: np.ndarray
    steps: np.ndarray
    layers: np.ndarray
    outputs: np.ndarray

    def __post_init__(self) -> None:
        for array in (self.starts, self.operands, self.coefficients, self.steps, self.layers, self.outputs):
            array.flags.writeable = False

    @property
    def nodes(self) -> int:
        return len(self.steps)

    @property
    def values(self) -> int:
        return self.inputs + self.nodes

    @property
    def lengths(self) -> np.ndarray:
        """The number of terms of each node."""
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> np.ndarray:
        """The node of each term."""
        return np.arange(self.nodes).repeat(self.lengths)

    @cached_property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.coefficients)

    @property
    def field(self) -> Field:
        """That of the coefficients. A circuit whose coefficients are all ±1 serves in any field."""
        return field_of(self.coefficients)

    def each_layer(self) -> Iterator[tuple[slice, slice]]:
        """The nodes and the terms of each layer."""
        bounds, term_bounds = self.layers.tolist(), self.starts[self.layers].tolist()
        for i in range(len(bounds) - 1):
            yield slice(bounds[i], bounds[i + 1]), slice(term_bounds[i], term_bounds[i + 1])


def assemble(
    inputs: int,
    owners: np.ndarray,
    operands: np.ndarray,
    coefficients: np.ndarray,
    steps: np.ndarray,
    outputs: np.ndarray,
) -> Circuit:
    """A circuit from terms and nodes in any order. No node may have a lower step than one of its operands.

    Terms of one node with the same operand are added up, and those that cancel are dropped.
    """
    depths = _depths_within_steps(owners, operands - inputs, steps)
    ranks = steps * (depths.max(initial=0) + 1) + depths
    order = ranks.argsort(kind="stable")
    renumber = np.arange(inputs + len(steps))
    renumber[inputs + order] = np.arange(inputs, len(renumber))

    bits = len(renumber).bit_length()
    keys = ((renumber[inputs:][owners] - inputs) << bits) + renumber[operands]
    by_key = keys.argsort(kind="stable")
    keys, coefficients = keys[by_key], coefficients[by_key]
    heads = run_starts(keys)[:-1]
    if len(heads) < len(keys):
        heads, coefficients = add_runs(coefficients, heads)
        keys = keys[heads]
    owners, operands = keys >> bits, keys & (1 << bits) - 1
    starts = starts_of(np.bincount(owners, minlength=len(steps)))
    layers = run_starts(ranks[order])
    return Circuit(inputs, starts, operands, snap(coefficients), steps[order], layers, renumber[outputs])


def _depths_within_steps(owners: np.ndarray, operand_nodes: np.ndarray, steps: np.ndarray) -> np.ndarray:
    depths = np.zeros(len(steps), np.int64)
    inside = (operand_nodes >= 0).nonzero()[0]
    inside = inside[steps[operand_nodes[inside]] == steps[owners[inside]]]
    users, used = owners[inside], operand_nodes[inside]
    depth = 0
    while len(users):
        depth += 1
        if depth > len(steps):
            raise AssertionError("a node depends on itself")
        depths[users] = depth
        deeper = depths[used] == depth
        users, used = users[deeper], used[deeper]
    return depths


def rewrite(circuit: Circuit, targets: np.ndarray, factors: np.ndarray, coefficients: np.ndarray) -> Circuit:
    """Replace each value v by factors[v] · targets[v], where every target is its own target.

    Nodes that point elsewhere vanish. `coefficients` are the terms' new ones, with the factors already applied.
    An output pays its factor in a node of its own.
    """
    inputs = circuit.inputs
    stays = targets[inputs:] == np.arange(inputs, circuit.values)
    renumber = np.concatenate([np.arange(inputs), inputs + starts_of(stays)[:-1]])
    lengths = circuit.lengths
    terms = stays.repeat(lengths)
    steps = circuit.steps[stays]

    outputs, output_factors = renumber[targets[circuit.outputs]], snap(factors[circuit.outputs])
    scaled = (output_factors != 1).nonzero()[0]
    scaled_values, extra = outputs[scaled], len(steps) + np.arange(len(scaled))
    outputs[scaled] = inputs + extra
    value_steps = np.concatenate([np.full(inputs, circuit.steps.min(initial=0)), steps])
    return assemble(
        inputs,
        np.concatenate([np.arange(len(steps)).repeat(lengths[stays]), extra]),
        np.concatenate([renumber[targets[circuit.operands[terms]]], scaled_values]),
        np.concatenate([coefficients[terms], output_factors[scaled]]),
        np.concatenate([steps, value_steps[scaled_values]]),
        outputs,
    )


def substitute(circuit: Circuit, nodes: np.ndarray, targets: np.ndarray, factors: np.ndarray) -> Circuit:
    """Replace each of `nodes` by a factor times an earlier value, which may itself be replaced."""
    if not len(nodes):
        return circuit
    target = np.arange(circuit.values)
    factor = np.ones_like(circuit.coefficients, shape=circuit.values)
    target[circuit.inputs + nodes], factor[circuit.inputs + nodes] = targets, factors
    pending = circuit.inputs + nodes
    while len(pending := pending[target[target[pending]] != target[pending]]):
        through = target[pending]
        factor[pending] *= factor[through]
        target[pending] = target[through]
    return rewrite(circuit, target, factor, circuit.coefficients * factor[circuit.operands])


def bypass_copies(circuit: Circuit, factors: tuple[int, ...]) -> Circuit:
    """Remove the nodes that are one value times one of `factors`."""
    nodes = (circuit.lengths == 1).nonzero()[0]
    terms = circuit.starts[nodes]
    copies = np.logical_or.reduce([circuit.coefficients[terms] == factor for factor in factors])
    return substitute(circuit, nodes[copies], circuit.operands[terms[copies]], circuit.coefficients[terms[copies]])
