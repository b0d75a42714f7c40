"""The irreducibles of a chain, found inside one action of it. Nothing is known of the group but its generators.

Each irreducible μ of one level is represented by one generic vector, and an orbit holds a copy of that vector for each
of its columns. Between those copies, an element of the next level's group algebra acts as a small matrix: a number for
each pair of edges into one irreducible λ, times the identity on the columns of λ. So the eigenspaces of Hermitian
elements are the edges, and other elements tell which edges meet, and line up their columns and phases.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from sovc.families.spaces.action_orbits import ActionOrbit, echelon
from sovc.structures.diagram import Branching, ListedDiagram, Vertex
from sovc.structures.orbits import Orbit
from sovc.support.progress import track
from sovc.support.resources import check_memory
from sovc.support.segments import scramble

_SAMPLES = 8
_EQUAL = 1e-9
_LINKED = 1e-8
_WIDE = 0.4
_TRIALS = 4
"""These numbers decide the basis, so they must not change."""

Edge = tuple[Vertex, int]
"""An irreducible of the level below, and the number of an eigenvalue on it."""
Vectors = dict[Vertex, np.ndarray]
"""For each irreducible, the copies of its generic vector, as the columns of an array of functions on an orbit."""


class FoundDiagram(ListedDiagram):
    """Only the irreducibles that occur in the action. Each level numbers its own, the trivial one first."""

    def __init__(self, name: str, level_names: Sequence[str], size: int) -> None:
        self.name, self.depth, self._names, self._size = name, len(level_names) - 1, level_names, size
        self.branching = Branching(0)

    def order(self, level: int) -> int:
        assert level == self.depth, "the subgroups are known only by their generators"
        return self._size

    def level_name(self, level: int) -> str:
        return self._names[level]


def discover(diagram: FoundDiagram, layers: list[list[ActionOrbit]]) -> None:
    """Fill in the diagram, and the multiplicities and mixings of the orbits."""
    (point,) = layers[0]
    point.multiplicities = {diagram.trivial(0): 1}
    vectors: dict[Orbit, Vectors] = {point: {diagram.trivial(0): np.ones((1, 1), complex)}}
    for layer in track(layers[1:], f"the irreducibles of {diagram.name}"):
        views = [_View(orbit, vectors) for orbit in layer]
        for source in diagram.branching.levels[-1]:
            _find_edges(source, [view for view in views if source in view.spans])
        found = _meeting_edges(views)
        found.sort(key=lambda edges: (not _is_trivial(edges[0], views), sum(source.dim for source, _ in edges)))
        uppers = diagram.branching.add_level({k: [source for source, _ in edges] for k, edges in enumerate(found)})
        vectors = {view.orbit: view.finish(dict(zip(uppers, found))) for view in views}


def _generic(count: int, seed: int) -> np.ndarray:
    """Complex numbers of size near 1 that have no relations, and are the same on every machine."""
    size, turn = scramble(np.arange(2 * count) + (seed << 32)).reshape(2, count) / 2.0**64
    return (1 + size) / 2 * np.exp(2j * np.pi * turn)


class _View:
    """An orbit, seen through its children's copies of the generic vectors."""

    def __init__(self, orbit: ActionOrbit, vectors: dict[Orbit, Vectors]) -> None:
        self.orbit, self.spans, width = orbit, {}, 0
        pieces = []
        for source in sorted({source for child in orbit.children for source in vectors[child]}):
            start = width
            for child, places in zip(orbit.children, orbit.places):
                if source in vectors[child]:
                    pieces.append(
                        (places, slice(width, width := width + child.columns(source)), vectors[child][source])
                    )
            self.spans[source] = slice(start, width)
        check_memory(
            16 * width * (4 * orbit.size + 3 * _SAMPLES * width), f"finding the irreducibles of {orbit.diagram.name}"
        )
        self.copies = np.zeros((orbit.size, width), complex)
        for places, columns, values in pieces:
            self.copies[places, columns] = values
        new = orbit.moves[orbit.chain.counts[orbit.level - 1] :]
        moves = [*new, *(move for _, move in islice(orbit.random_elements(), _SAMPLES))]
        duals, weights = self.copies.conj().T, _generic(len(moves), 0)
        self.elements = np.array([weight * (duals @ self.copies[move]) for weight, move in zip(weights, moves)])
        self.edges: dict[Edge, np.ndarray] = {}

    def hermitian(self, source: Vertex, basis: np.ndarray, seed: int) -> np.ndarray:
        """A generic Hermitian element, on a subspace of one irreducible's copies."""
        span = self.spans[source]
        block = (
            basis.conj().T @ np.tensordot(_generic(len(self.elements), seed), self.elements[:, span, span], 1) @ basis
        )
        return block + block.conj().T

    def links(self, edge: Edge) -> dict[Edge, np.ndarray]:
        """The matrices from one edge's columns to those of the edges that it meets, by the element that links best."""
        images, found = self.elements[:, :, self.spans[edge[0]]] @ self.edges[edge], {}
        for source, span in self.spans.items():
            is_reached = np.abs(images[:, span]).max() > _LINKED
            for other in [other for other in self.edges if other[0] == source] if is_reached else ():
                blocks = self.edges[other].conj().T @ images[:, span]
                sizes = np.linalg.norm(blocks, axis=(1, 2))
                if other != edge and sizes.max() > _LINKED:
                    found[other] = blocks[sizes.argmax()]
        return found

    def finish(self, uppers: dict[Vertex, list[Edge]]) -> Vectors:
        rows: dict[Vertex, list[np.ndarray]] = {}
        vectors = {}
        for upper, edges in uppers.items():
            if edges[0] in self.edges:
                weights = _generic(len(edges), upper.level)
                parts = [self.copies[:, self.spans[edge[0]]] @ self.edges[edge] for edge in edges]
                vectors[upper] = np.tensordot(weights / np.linalg.norm(weights), parts, 1)
                for edge in edges:
                    rows.setdefault(edge[0], []).append(self.edges[edge].conj().T)
        self.orbit.matrices = {source: np.vstack(parts) for source, parts in rows.items()}
        self.orbit.multiplicities = {upper: copies.shape[1] for upper, copies in vectors.items()}
        return vectors


def _find_edges(source: Vertex, views: list[_View]) -> None:
    whole = {view: np.eye(view.spans[source].stop - view.spans[source].start) for view in views}
    for number, bases in enumerate(_eigenspaces(source, whole, 1)):
        for view, basis in bases.items():
            view.edges[source, number] = basis


def _eigenspaces(source: Vertex, bases: dict[_View, np.ndarray], seed: int) -> Iterator[dict[_View, np.ndarray]]:
    """An edge has one eigenvalue in every orbit. Close ones would cost digits, so they wait for a new element."""
    trials = []
    for trial in range(_TRIALS * seed, _TRIALS * (seed + 1)):
        spectra = {view: np.linalg.eigh(view.hermitian(source, basis, trial)) for view, basis in bases.items()}
        trials.append((np.sort(np.concatenate([own for own, _ in spectra.values()])), spectra))
        if np.ptp(trials[-1][0]) < _EQUAL:
            break
    values, spectra = max(trials, key=lambda each: np.diff(each[0]).max(initial=0))
    gaps = np.diff(values)
    if gaps.max(initial=0) < _EQUAL:
        yield bases
        return
    cuts = (values[:-1] + gaps / 2)[gaps > _WIDE * gaps.max()]
    for low, high in pairwise([-np.inf, *cuts, np.inf]):
        parts = {view: bases[view] @ vectors[:, (low < own) & (own < high)] for view, (own, vectors) in spectra.items()}
        yield from _eigenspaces(source, {view: part for view, part in parts.items() if part.size}, seed + 1)


def _meeting_edges(views: list[_View]) -> list[list[Edge]]:
    """The edges of each new irreducible. Their bases are made to agree with the first one's."""
    found: list[list[Edge]] = []
    left = set().union(*(view.edges for view in views))
    while left:
        first, meetings = min(left), set()
        for view in (view for view in views if first in view.edges):
            view.edges[first] = echelon(view.edges[first])
            meetings.add(tuple(sorted(links := view.links(first))))
            for edge, block in links.items():
                inner, sizes, outer = np.linalg.svd(block)
                if block.shape[0] != block.shape[1] or np.ptp(sizes) > _LINKED or edge not in left:
                    raise AssertionError("two edges have one eigenvalue")
                view.edges[edge] = view.edges[edge] @ inner @ outer
        (others,) = meetings
        found.append([first, *others])
        left -= set(found[-1])
    return found


def _is_trivial(edge: Edge, views: list[_View]) -> bool:
    view = views[0]
    return edge in view.edges and abs(view.copies[:, view.spans[edge[0]]].sum(axis=0) @ view.edges[edge][:, 0]) > 0.5
