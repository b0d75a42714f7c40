"""The part of the Bratteli diagram that a transform visits."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from sovc.structures.diagram import Diagram, Vertex
from sovc.structures.paths import row_offsets
from sovc.support.errors import SovcValueError

Levels = dict[int, dict[Vertex, int]]
"""For each level from the base up, its irreducibles in output order, each with its number of columns."""


def vertices_below(chain: Diagram, tops: Iterable[Vertex], lowest: int) -> dict[int, list[Vertex]]:
    """By level, down to `lowest`, the vertices on paths to `tops`, which share one level."""
    layer = list(tops)
    below = {layer[0].level: layer}
    for level in range(layer[0].level - 1, lowest - 1, -1):
        layer = below[level] = list(dict.fromkeys(part for vertex in layer for part in chain.restrict(vertex)))
    return below


def vertices_above(chain: Diagram, bottom: Vertex, level: int) -> list[Vertex]:
    """The vertices of a higher level that have a path from `bottom`."""
    layer = [bottom]
    for _ in range(bottom.level, level):
        layer = list(dict.fromkeys(upper for vertex in layer for upper in chain.induce(vertex)))
    return layer


def visited_levels(chain: Diagram, base: int, wanted: Sequence[Vertex] | None = None) -> Levels:
    """The irreducibles with vectors fixed by the level `base` that lie under `wanted`, or under any irreducible."""
    allowed = None if wanted is None else vertices_below(chain, wanted, base)
    levels: Levels = {base: {chain.trivial(base): 1}}
    for level in range(base + 1, chain.depth + 1):
        lower = levels[level - 1]
        uppers = {upper for vertex in lower for upper in chain.induce(vertex)} if allowed is None else allowed[level]
        columns: Counter[Vertex] = Counter()
        for upper in sorted(uppers, key=chain.sort_key):
            columns[upper] = sum(lower.get(part, 0) for part in chain.restrict(upper))
        levels[level] = dict(+columns)
    for vertex in wanted or ():
        if vertex not in levels[chain.depth]:
            raise SovcValueError(
                f"the irreducible {vertex.label!r} does not occur in {chain.name}/{chain.level_name(base)}: "
                f"it has no vector fixed by {chain.level_name(base)}"
            )
    return levels


def fixed_rows(chain: Diagram, tops: Iterable[Vertex], base: int) -> dict[Vertex, np.ndarray]:
    """The basis vectors fixed by the level `base`, in increasing order, for `tops` and every vertex under them."""
    below = vertices_below(chain, tops, base)
    rows = {vertex: np.zeros(int(vertex == chain.trivial(base)), np.intp) for vertex in below[base]}
    for level in sorted(below)[1:]:
        for vertex in below[level]:
            parts = zip(chain.restrict(vertex), row_offsets(chain, vertex))
            rows[vertex] = np.concatenate([rows[part] + offset for part, offset in parts])
    return rows
