"""Paths in a Bratteli diagram, and the rows that they stand for."""

from itertools import accumulate
from weakref import WeakKeyDictionary

import numpy as np

from sovc.structures.diagram import Diagram, Vertex

Edge = tuple[Vertex, int]
"""An upper vertex, and an index into its restriction."""
Path = tuple[Edge, ...]
"""Edges from the lowest up."""

_DESCENTS: WeakKeyDictionary[Diagram, dict[tuple[int, Vertex], dict[Vertex, list[Path]]]] = WeakKeyDictionary()


def descents(chain: Diagram, level: int, top: Vertex) -> dict[Vertex, list[Path]]:
    """The paths from each vertex of `level` to `top`, in row order. The result is shared: do not change it."""
    known = _DESCENTS.setdefault(chain, {})
    if (level, top) not in known:
        found: dict[Vertex, list[Path]] = {}
        if top.level == level:
            found[top] = [()]
        elif top.level > level:
            for index, below in enumerate(chain.restrict(top)):
                for bottom, starts in descents(chain, level, below).items():
                    found.setdefault(bottom, []).extend((*start, (top, index)) for start in starts)
        known[level, top] = found
    return known[level, top]


def paths(chain: Diagram, bottom: Vertex, top: Vertex) -> list[Path]:
    """The paths from `bottom` to `top` in row order. The result is shared: do not change it."""
    return descents(chain, bottom.level, top).get(bottom, [])


def row_offsets(chain: Diagram, vertex: Vertex) -> list[int]:
    """The first row of each block of `chain.restrict(vertex)`."""
    return list(accumulate((below.dim for below in chain.restrict(vertex)), initial=0))[:-1]


def path_offset(chain: Diagram, path: Path) -> int:
    """The first of the rows that end in `path`. For a path from the root, that is its own row."""
    return sum(row_offsets(chain, vertex)[index] for vertex, index in path)


def block_offsets(chain: Diagram, irrep: Vertex) -> list[dict[Vertex, np.ndarray]]:
    """For each level, the first row of every diagonal block of `irrep` on that subgroup, by the block's irreducible."""
    levels = [{irrep: np.zeros(1, dtype=np.intp)}]
    for _ in range(irrep.level):
        parts: dict[Vertex, list[np.ndarray]] = {}
        for vertex, starts in levels[-1].items():
            for below, offset in zip(chain.restrict(vertex), row_offsets(chain, vertex)):
                parts.setdefault(below, []).append(starts + offset)
        levels.append({vertex: np.concatenate(starts) for vertex, starts in parts.items()})
    return levels[::-1]
