"""A span: the part of the transform on an orbit that starts from one row of one irreducible, at some lower level.

Its inputs are, for each orbit of that level, the irreducible's columns, each for all the copies of the orbit. Its
outputs are, for each irreducible of the top level, its columns, each for all the paths that lead there. The whole
transform is the span from the root.
"""

from collections.abc import Container, Iterator

import numpy as np

from sovc.structures.diagram import Vertex
from sovc.structures.orbits import Orbit, Tree
from sovc.support.lazy import cached_property


class Span:
    """`wanted` has the only irreducibles to compute, at every level."""

    def __init__(self, source: Vertex, tree: Tree, wanted: Container[Vertex] | None) -> None:
        self.source, self.tree, self.top, self.wanted = source, tree, tree.top, wanted
        self.input_starts: dict[Orbit, int] = {}
        self.inputs = 0
        for orbit in tree.layers[source.level]:
            if columns := orbit.columns(source):
                self.input_starts[orbit] = self.inputs
                self.inputs += columns * tree.copies[orbit]

    @cached_property
    def paths(self) -> dict[int, dict[Vertex, int]]:
        """By level, the irreducibles that the span passes through, each with the number of paths that lead to it."""
        diagram, paths = self.top.diagram, {self.source.level: {self.source: 1}}
        for level in range(self.source.level + 1, self.top.level + 1):
            lower, orbits = paths[level - 1], self.tree.layers[level]
            uppers = {upper for vertex in lower for upper in diagram.induce(vertex)}
            paths[level] = {
                upper: sum(lower.get(part, 0) for part in diagram.restrict(upper))
                for upper in sorted(uppers, key=diagram.sort_key)
                if (self.wanted is None or upper in self.wanted) and any(orbit.columns(upper) for orbit in orbits)
            }
        return paths

    @cached_property
    def blocks(self) -> dict[Vertex, tuple[int, int]]:
        """The numbers of columns and of paths of each irreducible among the outputs."""
        return {vertex: (self.top.columns(vertex), paths) for vertex, paths in self.paths[self.top.level].items()}

    @cached_property
    def outputs(self) -> int:
        return sum(columns * paths for columns, paths in self.blocks.values())

    def mixings(self) -> Iterator[tuple[Orbit, Vertex, int]]:
        """Each mixing, with the number of times that it runs."""
        for level in range(self.source.level + 1, self.top.level + 1):
            for orbit in self.tree.layers[level]:
                for source, paths in self.paths[level - 1].items():
                    if any(child.columns(source) for child in orbit.children):
                        yield orbit, source, paths * self.tree.copies[orbit]

    def reads_of(self, lower: "Span") -> np.ndarray:
        """Where the inputs of a span with this source and a lower top lie, for the first copy of that top."""
        tree = self.tree
        offsets = lower.tree.sums_along_paths(lambda parent, k: tree.edges[parent.children[k]][parent, k])
        places = [
            self.input_starts[orbit]
            + np.arange(orbit.columns(self.source))[:, None] * tree.copies[orbit]
            + offsets[orbit]
            for orbit in lower.input_starts
        ]
        return np.concatenate([each.ravel() for each in places])

    def writes_of(self, upper: "Span") -> np.ndarray:
        """Where the outputs of a span with this top and a higher source lie, for the first path to that source."""
        diagram, offsets = self.top.diagram, {upper.source: np.zeros(1, np.int64)}
        for level in range(upper.source.level + 1, self.top.level + 1):
            counts, lower, offsets = self.paths[level - 1], offsets, {}
            for vertex in upper.paths[level]:
                parts = diagram.restrict(vertex)
                firsts = np.cumsum([0, *(counts.get(part, 0) for part in parts)])
                offsets[vertex] = np.concatenate([lower[p] + first for p, first in zip(parts, firsts) if p in lower])
        places, start = [np.zeros(0, np.int64)], 0
        for vertex, (columns, paths) in self.blocks.items():
            if vertex in offsets:
                places.append((start + np.arange(columns)[:, None] * paths + offsets[vertex]).ravel())
            start += columns * paths
        return np.concatenate(places)
