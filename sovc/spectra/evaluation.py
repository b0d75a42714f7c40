"""The inverse transform at chosen elements, one irreducible at a time and in double precision.

A block F adds its weight times tr((ρ(g) U)* F) to f(g). That is the adjoint of the sums in `sparse.py`, and it has the
same two routes. Through an orbit, each element costs one look-up in a table for each anchor.
"""

from collections.abc import Hashable

import numpy as np

from sovc.spectra.sparse import FixedOrbit, check_block, fixed_orbit, orbit_level
from sovc.structures.domain import Domain
from sovc.structures.irreps import Irrep
from sovc.structures.space import Space
from sovc.support.progress import track
from sovc.support.resources import check_memory

_CHUNK = 1 << 22
"""Entries of a temporary array."""
_KEPT_ENTRIES = 1 << 24
_EXPECTED_ELEMENTS = 16
"""An orbit is kept for later calls, so it pays as if there were at least so many elements."""


class Evaluator:
    """Evaluates blocks of one domain with a group, and keeps the orbits that it has listed while they are small."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._orbits: dict[Hashable, FixedOrbit] = {}

    def values(self, irrep: Irrep, blocks: np.ndarray, elements: np.ndarray) -> np.ndarray:
        """For a list of blocks and a list of elements, what each block adds at each element, before its weight."""
        domain, label = self._domain, irrep.label
        check_block(irrep)
        check_memory(16 * (3 * len(blocks) + 3) * irrep.dim * irrep.columns, f"the block {label!r}")
        if orbit := self._orbit(irrep, len(elements)):
            return _through_orbit(orbit, blocks, elements)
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

    def _orbit(self, irrep: Irrep, count: int) -> FixedOrbit | None:
        domain = self._domain
        if irrep.label in self._orbits or not (isinstance(domain, Space) and domain.group and domain.is_unitary):
            return self._orbits.get(irrep.label)
        chain, vertex, count = domain.group, domain.chain.find_irrep(irrep.label), max(count, _EXPECTED_ELEMENTS)
        if (level := orbit_level(chain, vertex, count * irrep.columns)) is None:
            return None
        orbit = fixed_orbit(chain, vertex, level, domain.fixed_rows(irrep.label), count * chain.identity.size)
        if sum(each.vectors.size for each in [orbit, *self._orbits.values()]) <= _KEPT_ENTRIES:
            self._orbits[irrep.label] = orbit
        return orbit


def _through_orbit(orbit: FixedOrbit, blocks: np.ndarray, elements: np.ndarray) -> np.ndarray:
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
