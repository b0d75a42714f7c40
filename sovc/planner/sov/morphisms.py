"""Counting the morphisms of a graded quiver into a Bratteli diagram, exactly.

#Hom(Q; B) is a sum, over the images of Q's vertices, of the product of the multiplicities of its arrows. The vertices
are summed out one at a time, those with the fewest neighbours first. Each partial sum is kept without its common
factor, so that the quivers of all steps and stages, which differ only in a few places, share nearly all of the work.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from math import gcd
from typing import NamedTuple

import numpy as np

from sovc.structures.chain import Chain
from sovc.structures.diagram import Vertex
from sovc.structures.visited import vertices_below
from sovc.support.segments import matching_rows, row_fingerprints, run_heads


class Node(NamedTuple):
    """A vertex of a quiver. It maps to an irreducible of G_level."""

    level: int
    tag: int


Arrow = tuple[Node, Node]
"""From a node to one on the next level up. A longer arrow of the paper is a path of these."""


@dataclass(frozen=True, eq=False)
class _NodeFunction:
    """A sparse function of some nodes: the numbers of their images, one row for each Python integer of `values`."""

    images: np.ndarray
    values: np.ndarray


class _PendingSum(NamedTuple):
    """A table that is worked out only when it is needed: the product of `factors`, summed over its column 0."""

    factors: tuple[tuple["_NodeFunction | _PendingSum", tuple[int, ...]], ...]


class _Term(NamedTuple):
    table: _NodeFunction | _PendingSum
    nodes: tuple[Node, ...]


Weights = tuple[int, _NodeFunction]
"""A function of one node, as its greatest common divisor and the rest."""


class Incidence:
    """The part of a chain's Bratteli diagram that lies under some irreducibles of one level."""

    def __init__(self, chain: Chain, tops: Sequence[Vertex]) -> None:
        self.levels = vertices_below(chain, tops, 0)
        self._numbers = {vertex: i for level in self.levels.values() for i, vertex in enumerate(level)}
        self._edges = {level: self._edge_table(chain, level) for level in self.levels if level}
        self._vectors: dict[Hashable, _NodeFunction] = {}
        self._sums: dict[_PendingSum, tuple[int, _NodeFunction]] = {}

    def _edge_table(self, chain: Chain, level: int) -> _NodeFunction:
        edges = Counter(
            (self._numbers[lower], number)
            for number, upper in enumerate(self.levels[level])
            for lower in chain.restrict(upper)
        )
        return _NodeFunction(np.array(list(edges)), np.array(list(edges.values()), object))

    def weigh(self, weights: Mapping[Vertex, int]) -> Weights:
        """Prepare weights on the irreducibles of one level for `count`. Those left out weigh nothing."""
        images = np.array([[self._numbers[vertex]] for vertex in weights])
        return self._without_common_factor(_add_equal_rows(images, np.array([*weights.values()], object)))

    def count(self, arrows: Sequence[Arrow], weights: Mapping[Node, Weights] | None = None) -> int:
        """#Hom(Q; B) for the quiver with these arrows. With `weights`, a morphism counts as their product."""
        total = 1
        terms = [_Term(self._edges[upper.level], (lower, upper)) for lower, upper in arrows]
        for node, (factor, table) in (weights or {}).items():
            total *= factor
            terms.append(_Term(table, (node,)))
        around: dict[Node, list[_Term]] = {}
        for number, term in enumerate(terms):
            # The root has one image, so paths that meet only there are independent.
            nodes = tuple(node._replace(tag=-1 - number) if node.level == 0 else node for node in term.nodes)
            for node in nodes:
                around.setdefault(node, []).append(_Term(term.table, nodes))

        def urgency(node: Node) -> tuple[int, int, Node]:
            nearby = {other for term in around[node] for other in term.nodes}
            return len(nearby), max(nearby).level - min(nearby).level, node

        waiting = {node: urgency(node) for node in around}
        while waiting:
            *_, node = min(waiting.values())
            del waiting[node]
            factor, result = self._sum_out(node, around.pop(node))
            total *= factor
            for other in result.nodes:
                around[other] = [term for term in around[other] if node not in term.nodes] + [result]
                waiting[other] = urgency(other)
        return total

    def _sum_out(self, node: Node, terms: list[_Term]) -> tuple[int, _Term]:
        """The sum over one node of the product of `terms`, as a number times a term."""
        terms.sort(key=lambda term: len(term.nodes))
        nodes = list(dict.fromkeys([node, *(other for term in terms for other in term.nodes)]))
        result = _PendingSum(tuple((term.table, tuple(map(nodes.index, term.nodes))) for term in terms))
        if len(nodes) > 2:  # Tables of several nodes are too large to keep.
            return 1, _Term(result, tuple(nodes[1:]))
        if result not in self._sums:
            self._sums[result] = self._without_common_factor(_work_out(result))
        factor, table = self._sums[result]
        return factor, _Term(table, tuple(nodes[1:]))

    def _without_common_factor(self, vector: _NodeFunction) -> tuple[int, _NodeFunction]:
        """Split off the greatest common divisor. Equal vectors become one object."""
        factor = gcd(*vector.values)
        table = _NodeFunction(vector.images, vector.values // (factor or 1))
        return factor, self._vectors.setdefault((table.images.tobytes(), tuple(table.values)), table)


def _work_out(table: _NodeFunction | _PendingSum) -> _NodeFunction:
    if isinstance(table, _NodeFunction):
        return table
    (first, places), *others = ((_work_out(factor), places) for factor, places in table.factors)
    images, values = first.images[:, np.argsort(places)], first.values
    for factor, places in others:
        shared = [column for column, place in enumerate(places) if place < images.shape[1]]
        fresh = [column for column in range(len(places)) if column not in shared]
        left, right = matching_rows(images[:, [places[column] for column in shared]], factor.images[:, shared])
        images, values = np.hstack([images[left], factor.images[:, fresh][right]]), values[left] * factor.values[right]
    return _add_equal_rows(images[:, 1:], values)


def _add_equal_rows(images: np.ndarray, values: np.ndarray) -> _NodeFunction:
    keys = row_fingerprints(images)
    order = np.argsort(keys, kind="stable")
    heads = np.flatnonzero(run_heads(keys[order]))
    return _NodeFunction(images[order[heads]], np.add.reduceat(values[order], heads))
