"""Giving each stored value a slot, so that a codelet needs little more room than its inputs."""

from itertools import pairwise

import numpy as np

from sovc.support.segments import concatenated_ranges, run_starts
from sovc.targets.c.circuit_blocks import Blocks, Ragged


def assign_slots(blocks: Blocks, has_kernel: np.ndarray) -> np.ndarray:
    """The slot of each value; input i is in slot i.

    A kernel reads all its inputs first, so its results take the slots of those that die. A block without one runs a
    node at a time, and stores every node in a fresh slot.
    """
    circuit, nodes, inputs = blocks.circuit, blocks.nodes, blocks.inputs
    escapes = blocks.last_step[nodes.items] > blocks.steps[nodes.blocks]
    stored = nodes.where(escapes | ~has_kernel[nodes.blocks])
    dying = inputs.where(blocks.last_step[inputs.items] == blocks.steps[inputs.blocks])
    reused = np.minimum(stored.lengths, dying.lengths) * has_kernel
    heirs, homeless = _split(stored, reused)
    donors, vacated = _split(dying, reused)
    temporary = nodes.where(~escapes & ~has_kernel[nodes.blocks])

    slots = np.arange(circuit.values)
    slots[circuit.inputs :] = -1
    free, count = np.zeros(0, np.int64), circuit.inputs
    for first, end in pairwise(run_starts(blocks.steps).tolist()):
        step = first, end - first
        slots[heirs.of(*step)] = slots[donors.of(*step)]
        needy = homeless.of(*step)
        shortfall = max(0, len(needy) - len(free))
        free, count = np.concatenate([free, count + np.arange(shortfall)]), count + shortfall
        slots[needy] = free[: len(needy)]
        free = np.concatenate([slots[vacated.of(*step)], slots[temporary.of(*step)], free[len(needy) :]])
    return slots


def assign_slots_apart(blocks: Blocks, has_kernel: np.ndarray, order: np.ndarray, elsewhere: np.ndarray) -> np.ndarray:
    """The slot of each value, or −1 for those in the mask `elsewhere`, when the blocks run in this order.

    No block writes a slot that it reads, so a kernel may go over some lanes twice. Inputs take the first slots.
    """
    circuit, nodes, inputs = blocks.circuit, blocks.nodes, blocks.inputs
    escapes = blocks.last_step[nodes.items] > blocks.steps[nodes.blocks]
    stored = nodes.where((escapes | ~has_kernel[nodes.blocks]) & ~elsewhere[nodes.items])
    turn = np.argsort(order)
    deaths = np.full(circuit.values, -1)
    deaths[nodes.items] = turn[nodes.blocks]
    np.maximum.at(deaths, inputs.items, turn[inputs.blocks])
    deaths[circuit.outputs] = len(order)

    # Slots wait in a queue: the new ones, and then each as its value dies.
    first = np.flatnonzero(~elsewhere[: circuit.inputs])
    born = np.concatenate([first, stored.of_each(order)])
    births = np.concatenate([np.full(len(first), -1), np.repeat(np.arange(len(order)), stored.lengths[order])])
    dying = np.argsort(deaths[born], kind="stable")
    count = int((np.arange(1, len(born) + 1) - np.searchsorted(deaths[born][dying], births)).max(initial=0))
    giver = np.concatenate([np.arange(count), dying[: len(born) - count]])
    while giver.max(initial=-1) >= count:
        giver = giver[giver]
    slots = np.full(circuit.values, -1)
    slots[born] = giver
    return slots


def _split(values: Ragged, lengths: np.ndarray) -> tuple[Ragged, Ragged]:
    """The first `lengths` items of each block, and the others."""
    leading = np.zeros(len(values.items), bool)
    leading[concatenated_ranges(values.starts[:-1], lengths)] = True
    return values.where(leading), values.where(~leading)
