"""The restricted product: contracting a stage's network for one irreducible of the subgroup.

A state gives a value to each index that a later factor still needs. Joining a factor pairs states with the entries
that agree on shared indices, and sums out whatever is no longer needed. Edges of the result that are settled are
kept only as running sums, the row and the column of the output. All words go through the same states, so a step is one
sparse matrix a letter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.planner.sov.network import Index, Network
from sovc.planner.sov.tensors import TensorStore
from sovc.structures.diagram import Vertex
from sovc.structures.visited import vertices_below
from sovc.support.segments import column_weights, matching_rows, number_by_first_use, row_fingerprints, scramble


class ContractionStep(NamedTuple):
    """The join of one factor: entry i takes state `old[i]` to `new[i]`, with weight `values[letter, i]`."""

    factor: int
    states: int
    old: np.ndarray
    new: np.ndarray
    values: np.ndarray


class Contraction(NamedTuple):
    """The steps, and what each last state is: a row of a vertex, on the path that starts at row `columns[i]`."""

    steps: list[ContractionStep]
    tops: np.ndarray
    columns: np.ndarray
    rows: np.ndarray


def contract(
    store: TensorStore, network: Network, order: tuple[int, ...], source: Vertex, tops: Sequence[Vertex]
) -> Contraction:
    """Join the factors to the data in `order`, for the outputs in `tops`."""
    order += tuple(range(len(order), len(network.factors)))  # The factors that the network added come last.
    relevant = vertices_below(store.chain, tops, min(factor.position.hi for factor in network.factors))
    last_use = {index: turn for turn, factor in enumerate(order) for index in network.factors[factor].indices}
    last_use[network.top] = len(order)

    # A long path's indices wait in `data` until a factor needs them. Meanwhile a state has only its row there.
    data = store.paths(source, 0)
    waiting = {index: column for column, index in enumerate(network.data) if index in last_use}
    weights = column_weights(len(network.data))
    waiting_keys = data @ np.where([index in waiting for index in network.data], weights, 0)
    live: list[Index] = []
    states, origins = data[:, :0], np.arange(len(data))
    place = _output_place(network, data, network.data, set())
    seen = set(network.data)
    steps = []
    for turn, number in enumerate(order):
        factor = network.factors[number]
        tensor = store.tensor(factor.position, relevant[factor.position.hi])
        due = [index for index in dict.fromkeys(factor.indices) if index in waiting]
        live += due
        columns = [waiting.pop(index) for index in due]
        states = np.hstack([states, data[:, columns][origins]])
        waiting_keys = waiting_keys - data[:, columns] @ weights[columns]
        here = {index: column for column, index in enumerate(live)}
        there = {index: column for column, index in enumerate(factor.indices)}
        shared = [index for index in there if index in here]
        old, entry = matching_rows(states[:, [here[i] for i in shared]], tensor.indices[:, [there[i] for i in shared]])

        kept = [index for index in live if last_use.get(index, -1) > turn]
        gained = [index for index in there if index not in here and last_use[index] > turn]
        settled = place[old] + _output_place(network, tensor.indices, factor.indices, seen)[entry]
        joined = np.hstack(
            [states[:, [here[i] for i in kept]][old], tensor.indices[:, [there[i] for i in gained]][entry], settled]
        )
        keys = row_fingerprints(joined) + scramble(waiting_keys).view(np.int64)[origins[old]]
        new, firsts = number_by_first_use(keys)
        by_new = np.argsort(new, kind="stable")
        steps.append(ContractionStep(number, len(firsts), old[by_new], new[by_new], tensor.values[:, entry[by_new]]))
        live, states, place = kept + gained, joined[firsts, :-2], settled[firsts]
        origins = origins[old[firsts]]
        seen.update(there)
    return Contraction(steps, states[:, live.index(network.top)], place[:, 1], place[:, 0])


def _output_place(network: Network, table: np.ndarray, indices: Sequence[Index], seen: set[Index]) -> np.ndarray:
    """What the edges first met in a table add to the output's row and column."""
    weights = [
        (index not in seen and index in network.row_edges, index not in seen and index in network.column_edges)
        for index in indices
    ]
    return table @ np.array(weights, np.int64)
