"""A set with an action, restricted down a chain of subgroups.

An orbit of G_i is a union of orbits of G_(i−1), its children, and its spectrum is an isometric image of theirs. That
map commutes with G_(i−1), so it never mixes rows: for each irreducible of G_(i−1) it is one small `Mixing` of columns,
the same on every row. Isomorphic orbits are one object, so the tree of all orbits is held as a small graph.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from sovc.structures.diagram import Diagram, Vertex
from sovc.structures.visited import vertices_below
from sovc.support.lazy import cached_property

Root = Callable[[Fraction], Any]
"""A square root, in floating point or exactly."""


class Sum(NamedTuple):
    """A weighted sum of earlier values. The sums of one round that share values form a small dense block."""

    operands: Sequence[int] | np.ndarray
    weights: Sequence[Any] | np.ndarray
    round: int = 0


class Mixing(NamedTuple):
    """A unitary map on one row of an irreducible, as a straight-line program. Value `inputs + i` is sum i.

    The inputs are the irreducible's columns in each child in turn. The outputs go through the irreducibles above it in
    the order of `induce`, then through its copies in each of those, then through that one's columns.
    """

    inputs: int
    sums: Sequence[Sum]
    outputs: Sequence[int]


class Orbit(ABC):
    """An orbit of the subgroup at one level. At level 0 it is a point. Its spectrum is normalised to be an isometry."""

    diagram: Diagram
    level: int
    size: int
    children: Sequence["Orbit"]
    """The orbits of the next subgroup down, repeated if they are isomorphic."""

    @property
    def marks(self) -> Sequence[int]:
        """A number for each child. Points are sorted by the marks on their paths, the lowest level first."""
        return range(len(self.children))

    @property
    def likeness(self) -> Hashable:
        """Equal for orbits with the same mixings and the same order of points, all the way down."""
        return self

    @abstractmethod
    def columns(self, irrep: Vertex) -> int:
        """How often an irreducible of this level occurs."""

    @abstractmethod
    def mixing(self, source: Vertex) -> Mixing:
        """The map on an irreducible that occurs in some child."""

    def outputs(self, source: Vertex) -> list[tuple[Vertex, int]]:
        """Where a mixing's outputs go, in turn: to the columns of an irreducible, in one block of its restriction."""
        uppers = (upper for upper in self.diagram.induce(source) if self.columns(upper))
        return [(u, edge) for u in uppers for edge, part in enumerate(self.diagram.restrict(u)) if part == source]


Apply = Callable[[Orbit, Vertex, np.ndarray], np.ndarray]
"""An orbit's mixing for an irreducible, on each column of an (inputs, lanes) array."""
Blocks = dict[Vertex, np.ndarray]
"""An array of shape (columns, rows, copies) for each irreducible that is present."""


def join(orbit: Orbit, parts: Sequence[Blocks], apply: Apply, wanted: Container[Vertex] | None) -> Blocks:
    """The blocks of an orbit from those of its children."""
    diagram, pieces = orbit.diagram, {}
    for source, example in {vertex: block for part in parts for vertex, block in part.items()}.items():
        shape = example.shape[1:]
        given = [part[source] for part in parts if source in part]
        outputs, start = apply(orbit, source, np.concatenate(given).reshape(-1, shape[0] * shape[1])), 0
        for upper, edge in orbit.outputs(source):
            piece = outputs[start : (start := start + orbit.columns(upper))]
            if wanted is None or upper in wanted:
                pieces[upper, edge] = piece.reshape(len(piece), *shape)
    uppers = sorted({upper for upper, _ in pieces}, key=diagram.sort_key)
    edges = {upper: range(len(diagram.restrict(upper))) for upper in uppers}
    return {
        upper: np.concatenate([pieces[upper, edge] for edge in edges[upper] if (upper, edge) in pieces], axis=1)
        for upper in uppers
    }


def evaluate(orbit: Orbit, source: Vertex, inputs: np.ndarray) -> np.ndarray:
    """The `Apply` that computes with numbers."""
    count, sums, outputs = orbit.mixing(source)
    dtype = np.result_type(inputs, *{np.asarray(each.weights).dtype for each in sums})
    values = np.empty((count + len(sums), inputs.shape[1]), dtype)
    values[:count] = inputs
    for number, (operands, weights, _) in enumerate(sums, count):
        values[number] = np.dot(weights, values[np.asarray(operands)])
    return values[np.asarray(outputs)]


def under(diagram: Diagram, tops: Sequence[Vertex]) -> set[Vertex]:
    """The irreducibles of all levels that some of the top level need."""
    return {vertex for layer in vertices_below(diagram, tops, 0).values() for vertex in layer}


class Tree:
    """The orbits inside `top`, down to a level.

    A copy of an orbit is a path from it up to `top`. Copies are sorted by the marks along the path, the lowest first,
    so those that go through one parent are neighbours. The points are the copies of the orbit at level 0.
    """

    def __init__(self, top: Orbit, lowest: int = 0) -> None:
        self.top = top
        self.copies = {top: 1}
        self.layers = {top.level: [top]}
        self.edges: dict[Orbit, dict[tuple[Orbit, int], int]] = {top: {}}
        """For each orbit, by its parent and its number among that one's children, the first copy that lies there."""
        for level in range(top.level, lowest, -1):
            found: dict[Orbit, list[tuple[int, Orbit, int]]] = {}
            for parent in self.layers[level]:
                for number, (child, mark) in enumerate(zip(parent.children, parent.marks)):
                    found.setdefault(child, []).append((mark, parent, number))
            for child, places in found.items():
                self.edges[child], self.copies[child] = {}, 0
                for _, parent, number in sorted(places, key=lambda place: place[0]):
                    self.edges[child][parent, number] = self.copies[child]
                    self.copies[child] += self.copies[parent]
            self.layers[level - 1] = list(found)
        self.lowest = lowest

    def sums_along_paths(self, term: Callable[[Orbit, int], int]) -> dict[Orbit, np.ndarray]:
        """For each copy of each lowest orbit, the sum of `term(parent, number of the child)` along its path."""
        sums = {self.top: np.zeros(1, np.int64)}
        for level in range(self.top.level - 1, self.lowest - 1, -1):
            sums = {
                orbit: np.concatenate([sums[parent] + term(parent, number) for parent, number in self.edges[orbit]])
                for orbit in self.layers[level]
            }
        return sums

    def climb(self, state: dict[Orbit, Blocks], apply: Apply, wanted: Container[Vertex] | None) -> Blocks:
        """The blocks of `top`, from those of all the copies of the lowest orbits."""
        for level in range(self.lowest + 1, self.top.level + 1):
            state = {orbit: join(orbit, list(self._parts(orbit, state)), apply, wanted) for orbit in self.layers[level]}
        return state[self.top]

    def _parts(self, orbit: Orbit, state: dict[Orbit, Blocks]) -> Iterator[Blocks]:
        for number, child in enumerate(orbit.children):
            first = self.edges[child][orbit, number]
            yield {vertex: block[..., first : first + self.copies[orbit]] for vertex, block in state[child].items()}

    @cached_property
    def depth_first(self) -> np.ndarray:
        """The place of each point if the children of every orbit are listed one after another."""
        (places,) = self.sums_along_paths(lambda parent, k: sum(child.size for child in parent.children[:k])).values()
        return places


def spectrum_of_point(
    top: Orbit, choose: Callable[[Orbit], int], below: Mapping[int, Sequence[Vertex]], dtype: type = float
) -> Blocks:
    """Some blocks of the function that is 1 at one point. `choose` gives the child that holds it.

    `below` has, by level, the irreducibles under those that are wanted.
    """
    path = []
    while top.level:
        path.append((top, choose(top)))
        top = top.children[path[-1][1]]
    blocks: dict[Vertex, np.ndarray] = {top.diagram.trivial(0): np.ones((1, 1, 1), dtype)}
    for orbit, chosen in reversed(path):
        parts: list[dict[Vertex, np.ndarray]] = [
            {
                vertex: np.zeros((count, vertex.dim, 1), dtype)
                for vertex in below[child.level]
                if (count := child.columns(vertex))
            }
            for child in orbit.children
        ]
        parts[chosen] = blocks
        blocks = join(orbit, parts, evaluate, set(below[orbit.level]))
    return blocks
