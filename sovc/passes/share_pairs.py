"""Share partial sums: a pair a + c·b that recurs, up to a factor, in several sums is computed once.

This is Paar's greedy method, run in rounds so that it works on whole arrays. A round names as many of the commonest
pairs as have no term in common. Repeating it finds longer partial sums, blocks of rank one and Hadamard blocks.
"""

import numpy as np

from sovc.ir.circuit import Circuit, assemble
from sovc.ir.constants import equality_classes, is_sign, snap
from sovc.passes.scalings import inline_scalings
from sovc.support.segments import concatenated_ranges, number_in_order, run_heads

_MAX_PAIRS = 3_000_000
_MAX_ROUNDS = 40
_LOPSIDED = 2.1


def share_pairs(circuit: Circuit) -> Circuit:
    start = current = inline_scalings(circuit)
    for _ in range(_MAX_ROUNDS):
        shared = _share_once(current)
        if shared is current:
            break
        current = inline_scalings(shared)
    return circuit if current is start else current


def _share_once(circuit: Circuit) -> Circuit:
    left, right, groups, ratios = _recurring_pairs(circuit)
    if not len(left):
        return circuit
    chosen = _disjoint_groups(left, right, groups, len(circuit.operands))
    left, right, ratios = left[chosen], right[chosen], ratios[chosen]
    _, firsts, numbers = np.unique(groups[chosen], return_index=True, return_inverse=True)
    # Small constants of a numerical basis have fewer good digits, so the larger term of a pair keeps its constant,
    # and a group takes the ratio of its largest pair.
    largest = firsts
    if not circuit.field.modulus:
        swap = np.abs(ratios[firsts])[numbers] > _LOPSIDED
        left, right = np.where(swap, right, left), np.where(swap, left, right)
        ratios = np.where(swap, 1 / ratios, ratios)
        by_size = np.lexsort((-np.abs(circuit.coefficients[left]), numbers))
        largest = by_size[run_heads(numbers[by_size])]

    owners, operands = circuit.owners, circuit.operands.copy()
    operands[left] = circuit.values + numbers
    kept = np.ones(len(operands), bool)
    kept[right] = False
    new = circuit.nodes + np.arange(len(firsts))
    # Terms are in the order of the steps, so a pair's first user is its earliest.
    return assemble(
        circuit.inputs,
        np.concatenate([owners[kept], new, new]),
        np.concatenate([operands[kept], circuit.operands[left[firsts]], circuit.operands[right[firsts]]]),
        np.concatenate([circuit.coefficients[kept], np.ones(len(new)), ratios[largest]]),
        np.concatenate([circuit.steps, circuit.steps[owners[left[firsts]]]]),
        circuit.outputs,
    )


def _recurring_pairs(circuit: Circuit) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The two terms of each occurrence, its group and its ratio. Groups are numbered from the most wanted."""
    terms = np.arange(len(circuit.operands))
    later = np.repeat(circuit.starts[1:], circuit.lengths) - terms - 1
    if later.sum() > _MAX_PAIRS:
        later[:] = 0
    left, right = np.repeat(terms, later), concatenated_ranges(terms + 1, later)
    swap = circuit.operands[left] > circuit.operands[right]
    left, right = np.where(swap, right, left), np.where(swap, left, right)

    ratios = circuit.coefficients[right] / circuit.coefficients[left]
    couples = number_in_order(circuit.operands[left] * circuit.values + circuit.operands[right])[0]
    groups, counts = number_in_order(couples * len(left) + equality_classes(ratios))
    recurs = counts[groups] > 1
    if not recurs.any():
        return left[:0], right[:0], groups[:0], ratios[:0]
    left, right, couples, ratios = left[recurs], right[recurs], couples[recurs], snap(ratios[recurs])
    _, firsts, groups, counts = np.unique(groups[recurs], return_index=True, return_inverse=True, return_counts=True)
    # Two values are judged by all their pairs together, so that a + b and a − b are named in the same round.
    savings = np.bincount(couples[firsts], counts - 1)[couples[firsts]]
    order = np.lexsort((firsts, couples[firsts], ~is_sign(ratios[firsts]), -savings))
    return left, right, np.argsort(order)[groups], ratios


def _disjoint_groups(left: np.ndarray, right: np.ndarray, groups: np.ndarray, terms: int) -> np.ndarray:
    """Take the groups in order, skipping those that overlap one already taken: a mask of their occurrences."""
    count = groups.max() + 1
    taken, used = np.zeros(count, bool), np.zeros(terms, bool)
    open_groups = groups
    while len(open_groups):
        best = np.full(terms, count)
        np.minimum.at(best, left, open_groups)
        np.minimum.at(best, right, open_groups)
        beaten = np.zeros(count, bool)
        beaten[open_groups[(best[left] < open_groups) | (best[right] < open_groups)]] = True
        wins = ~beaten[open_groups]
        taken[open_groups[wins]] = used[left[wins]] = used[right[wins]] = True
        closed = np.zeros(count, bool)
        closed[open_groups[used[left] | used[right]]] = True
        still = ~closed[open_groups]
        left, right, open_groups = left[still], right[still], open_groups[still]
    return taken[groups]
