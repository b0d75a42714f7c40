"""The blocks Σ w ρ(g) of a function with small support, one irreducible at a time, in double precision.

There are two routes. The plain one applies each element to the block's columns. The other serves the irreducibles of
low order, which have a vector v fixed by a large subgroup H. Its orbit v_x = ρ(x) v, for x in X = G/H, spans the
irreducible, and ρ(g) v_x = v_gx. Each column is a combination of the v_a at a few *anchors* a, so it is enough to add
up the weights with which each anchor is sent to each point of X.

The inverse at chosen elements is the adjoint of these sums, and has the same two routes. A block F adds its weight
times tr((ρ(g) U)* F) to f(g). Through an orbit, each element costs one look-up in a table for each anchor.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from math import prod
from typing import Any, NamedTuple

import numpy as np

from sovc.structures.cosets import GroupChain, coset_products, transversal
from sovc.structures.diagram import Vertex
from sovc.structures.domain import Domain
from sovc.structures.homogeneous import CosetSpace
from sovc.structures.irreps import Irrep
from sovc.structures.space import Space
from sovc.structures.visited import fixed_rows, vertices_below
from sovc.support.arrays import as_numbers, listed_elements
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.exact_numbers import as_exact
from sovc.support.progress import track
from sovc.support.resources import check_memory

MAX_DIM = 1 << 20
MAX_BLOCK = 1 << 27
_LARGEST_ORBIT = 1 << 26
"""Entries of all the vectors v_x."""
_CHUNK = 1 << 22
"""Entries of a temporary array."""
_SPARE_ANCHORS = 4
"""With more candidates than this for each column, picking the best of them pays even for a few elements."""
_KEPT_ENTRIES = 1 << 24
_EXPECTED_ELEMENTS = 16
"""An orbit is kept for later calls, so it pays as if there were at least so many elements."""


class FixedOrbit(NamedTuple):
    """Column c of ρ(g) U is the sum over the anchors a of `combinations[a, c]` times the vector of the point g·a."""

    chain: GroupChain
    level: int
    vectors: np.ndarray
    anchors: np.ndarray
    combinations: np.ndarray

    def images(self, elements: np.ndarray, chunk: slice) -> np.ndarray:
        """For each of some anchors, the position of the point to which each element sends it."""
        moved = self.chain.multiply(elements[None], self.anchors[chunk, None])
        return self.chain.index(moved, self.level).astype(np.intp)


def check_support(domain: Domain, elements: Any, weights: Any) -> tuple[np.ndarray, np.ndarray]:
    """A stack of elements, and a weight for each along the last axis. Floats are in double precision."""
    stack = domain.check_elements(elements)
    if stack.ndim > domain.identity.ndim + 1:
        raise SovcValueError(f"elements must be one element or a list of them, not an array of shape {stack.shape}")
    stack = stack.reshape(-1, *domain.identity.shape)
    if hasattr(weights, "iloc") and weights.axes[-1].dtype.kind not in "iu":  # Rows of a table keep their numbers.
        labels = listed_elements(weights, -1)
        if labels is not None and not np.array_equal(domain.check_elements(labels), stack):
            raise SovcValueError("the pandas labels of the weights are not the given elements; to_numpy() ignores them")
    array = (as_exact if domain.field.is_exact else as_numbers)(1 if weights is None else weights, "weights")
    if array.ndim == 0:
        array = array.repeat(len(stack))
    if array.shape[-1] != len(stack):
        raise SovcValueError(f"weights has length {array.shape[-1]} along its last axis, for {len(stack)} elements")
    return stack, array if domain.field.is_exact else domain.field.array(array)


def check_block(irrep: Irrep) -> None:
    if irrep.dim > MAX_DIM or irrep.dim * irrep.columns > MAX_BLOCK:
        raise TooLargeError(
            f"the block {irrep.label!r} is {irrep.dim:,} × {irrep.columns:,}; sparse transforms stop at {MAX_DIM:,} "
            f"rows and {MAX_BLOCK:,} entries a block, so choose irreps of smaller dimension"
        )


def sparse_blocks(
    domain: Domain, irreps: Iterable[Irrep], elements: np.ndarray, weights: np.ndarray, square: bool = False
) -> Iterator[np.ndarray]:
    """Each block Σ w ρ(g) U, or if `square` each Σ w ρ(g), for weights of shape (..., elements)."""
    for label, dim, columns in irreps:
        batch = weights.reshape(prod(weights.shape[:-1]), len(elements))
        check_memory(16 * (len(batch) + 3) * dim * columns, f"the block {label!r}")
        yield _block(domain, label, square, elements, batch).reshape(*weights.shape[:-1], dim, columns)


def _block(domain: Domain, label: Hashable, square: bool, elements: np.ndarray, batch: np.ndarray) -> np.ndarray:
    if isinstance(domain, CosetSpace):
        if square and isinstance(domain.whole, Space):
            return _block(domain.whole, label, square, elements, batch)
        if not square and (block := domain.sparse_block(label, elements, batch)) is not None:
            return block
    if orbit := quicker_orbit(domain, label, len(elements), square):
        return through_orbit(orbit, elements, batch)
    vectors = np.eye(domain.irrep(label).dim) if square else domain.fixed_vectors(label)
    return through_elements(partial(domain.act, label), vectors, elements, batch)


def quicker_orbit(domain: Domain, label: Hashable, count: int, square: bool = False) -> FixedOrbit | None:
    """The orbit for the highest subgroup that fixes a vector, if that is quicker than applying so many elements."""
    if not (isinstance(domain, Space) and domain.group and domain.is_unitary):
        return None
    chain, vertex = domain.group, domain.chain.find_irrep(label)
    rows = np.arange(vertex.dim) if square else domain.fixed_rows(label)
    below = vertices_below(chain, [vertex], 0)
    level = max(level for level, vertices in below.items() if chain.trivial(level) in vertices)
    points = chain.order(chain.depth) // chain.order(level)
    # Listing the orbit takes about as long as applying an element to one column for each point.
    if points * vertex.dim > _LARGEST_ORBIT or points >= count * len(rows):
        return None
    check_memory(32 * points * vertex.dim, f"the block {vertex.label!r}")
    return fixed_orbit(chain, vertex, level, rows, count * chain.identity.size)


def through_elements(
    act: Callable[[np.ndarray, np.ndarray], np.ndarray], columns: np.ndarray, elements: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    distinct, places = np.unique(elements, axis=0, return_inverse=True)
    totals = np.zeros((len(distinct), len(weights)), weights.dtype)
    np.add.at(totals, places.ravel(), weights.T)
    block = np.zeros((len(weights), *columns.shape), weights.dtype)
    for number in track(range(len(distinct)), "a sparse block"):
        block = block + totals[number, :, None, None] * act(distinct[number], columns)
    return block


def through_orbit(orbit: FixedOrbit, elements: np.ndarray, weights: np.ndarray) -> np.ndarray:
    (points, dim), count = orbit.vectors.shape, len(orbit.anchors)
    images = np.empty((len(weights), count, dim), np.result_type(orbit.vectors, weights))
    step = max(1, _CHUNK // max(points * len(weights), elements.size, 1))
    for start in track(range(0, count, step), "a sparse block"):
        chunk = slice(start, start + step)
        images[:, chunk] = _tally(orbit.images(elements, chunk), points, weights) @ orbit.vectors
    return images.mT @ orbit.combinations


def fixed_orbit(chain: GroupChain, vertex: Vertex, level: int, rows: np.ndarray, anchor_cost: int) -> FixedOrbit:
    """The vectors v_x of the points x of G/G_level in their default order, with anchors for the columns `rows`."""
    columns = np.eye(vertex.dim, 1, -int(fixed_rows(chain, [vertex], level)[vertex][0]))
    transversals = [transversal(chain, words) for words, *_ in chain.stages("best", level)]
    for elements in transversals:
        columns = np.hstack([chain.act(vertex, element, columns) for element in elements])
    points = coset_products(chain, transversals)
    order = np.argsort(chain.index(points, level))
    anchors, combinations = _choose_anchors(vectors := columns.T[order], rows, anchor_cost)
    return FixedOrbit(chain, level, vectors, points[order[anchors]], combinations)


def _choose_anchors(vectors: np.ndarray, rows: np.ndarray, anchor_cost: int) -> tuple[np.ndarray, np.ndarray]:
    """Points, and the anchors × columns matrix that combines their vectors into the basis vectors `rows`.

    `anchor_cost` is the number of integers that each anchor makes `_tally` handle.
    """
    count, dim = vectors.shape
    inside = vectors[:, rows]
    outside = np.linalg.norm(np.delete(vectors, rows, axis=1), axis=1)
    anchors = np.flatnonzero(outside < 1e-13)
    saving = (len(anchors) - len(rows)) * anchor_cost
    if len(anchors) > _SPARE_ANCHORS * len(rows) or saving > len(anchors) * len(rows) ** 2:
        anchors = anchors[_pivots(inside[anchors])]
    if len(rows) <= len(anchors) < count:
        left, values, right = np.linalg.svd(inside[anchors].T, full_matrices=False)
        if values[-1] > 1e-3 * values[0]:
            return anchors, (right.conj().T / values) @ left.conj().T
    # By Schur's lemma, Σ v_x v_x* over the whole orbit is a multiple of the identity.
    return np.arange(count), inside.conj() * (dim / count)


def _pivots(vectors: np.ndarray) -> list[int]:
    """One row for each column, each as far as possible from the span of those before it."""
    width = vectors.shape[1]
    basis = np.zeros((width, width), vectors.dtype)
    distances = np.linalg.norm(vectors, axis=1) ** 2
    chosen = []
    for step in range(width):
        chosen.append(int(np.argmax(distances)))
        rest = vectors[chosen[-1]] - (basis[:step].conj() @ vectors[chosen[-1]]) @ basis[:step]
        basis[step] = rest / (np.linalg.norm(rest) or 1)
        distances -= np.abs(vectors @ basis[step].conj()) ** 2
    return chosen


def _tally(images: np.ndarray, size: int, weights: np.ndarray) -> np.ndarray:
    """batch × anchors × points: the total weight of the elements that send each anchor to each point."""
    cells = images + size * np.arange(len(images))[:, None]
    totals = np.zeros((len(weights), len(images) * size), weights.dtype)
    for row, total in zip(weights, totals):
        np.add.at(total, cells.ravel(), np.tile(row, len(images)))
    return totals.reshape(len(weights), len(images), size)


def evaluate(
    domain: Domain, irrep: Irrep, blocks: np.ndarray, elements: np.ndarray, orbits: dict[Hashable, FixedOrbit]
) -> np.ndarray:
    """What each block adds at each element, before its weight. `orbits` keeps the listed ones while they are small."""
    label = irrep.label
    check_block(irrep)
    check_memory(16 * (3 * len(blocks) + 3) * irrep.dim * irrep.columns, f"the block {label!r}")
    if orbit := orbits.get(label) or quicker_orbit(domain, label, max(len(elements), _EXPECTED_ELEMENTS)):
        if sum(each.vectors.size for each in [orbit, *orbits.values()]) <= _KEPT_ENTRIES:
            orbits[label] = orbit
        return _values_through_orbit(orbit, blocks, elements)
    if irrep.dim == 1 and domain.is_unitary and domain.is_regular:
        return blocks[:, 0] * domain.characters([label], elements).conj()
    each = track(elements, f"block {label}")
    if domain.is_unitary:
        columns = domain.fixed_vectors(label)
        return np.array([np.tensordot(blocks, domain.act(label, g, columns).conj(), 2) for g in each]).T
    assert domain.group is not None
    side_by_side, found = np.hstack(list(blocks)), []
    for element in each:
        moved = np.stack(np.hsplit(domain.act(label, domain.group.invert(element), side_by_side), len(blocks)))
        found.append(np.trace(moved if domain.is_regular else domain.fixed_part(label, moved), axis1=1, axis2=2))
    return np.array(found).T


def _values_through_orbit(orbit: FixedOrbit, blocks: np.ndarray, elements: np.ndarray) -> np.ndarray:
    vectors, anchors, combinations = orbit.vectors, orbit.anchors, orbit.combinations
    values = np.zeros((len(blocks), len(elements)), np.result_type(blocks, vectors))
    step = max(1, _CHUNK // max(elements.size, len(blocks) * max(len(elements), len(vectors))))
    for start in track(range(0, len(anchors), step), "values of a block"):
        chunk = slice(start, start + step)
        wanted = combinations[chunk].conj() @ blocks.mT
        points = orbit.images(elements, chunk)
        if len(elements) * len(blocks) * len(points) * vectors.shape[1] <= 4 * _CHUNK:
            values += np.einsum("bad,aed->be", wanted, vectors[points].conj())
        else:
            values += np.take_along_axis(wanted @ vectors.conj().T, points[None], axis=2).sum(axis=1)
    return values
