"""Affine groups with a cyclic point group: the dihedral groups, AGL1(q) and the Heisenberg groups."""

from typing import Any

import numpy as np

from sovc.families.affine.affine_group import AffineGroup, check_cells, telling_moduli
from sovc.families.finite.galois_fields import field
from sovc.families.polygons import dihedral_blueprint
from sovc.structures.domain import Choices, integer_elements, refuse_outsiders
from sovc.structures.extensions.lattice import Lattice
from sovc.structures.extensions.point_group import check_point_group, powers_of
from sovc.support.errors import TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.primes import prime_factors, primitive_root


def dihedral(n: int, choices: Choices) -> AffineGroup:
    """The basis is real. Elements are permutations if the group is small enough to list, and otherwise matrices."""
    kind: type[AffineGroup] = _Polygon
    try:
        dihedral_blueprint(n)
    except TooLargeError:
        kind = AffineGroup
    check_cells(f"Dih{n}", n)
    lattice = Lattice((n,), powers_of(np.array([[-1]]), 2, telling_moduli((n,))))
    return kind(f"Dih{n}", f"the dihedral group of the {n:,}-gon", lattice, real=True)


class _Polygon(AffineGroup):
    """Elements are permutations of the vertices, in lexicographic order. Below three, a reflection swaps two more."""

    def split(self, elements: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        n, elements = self.lattice.cells, np.asarray(elements, np.int64)
        reflects = elements[..., n] != n if n < 3 else (elements[..., 1] - elements[..., 0]) % n != 1
        return reflects.astype(np.int64), elements[..., :1] % n

    def join(self, points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        n, points = self.lattice.cells, np.asarray(points)[..., None]
        vertices = (offsets + (1 - 2 * points) * np.arange(n)) % n
        return vertices if n > 2 else np.concatenate([vertices, n + points, n + 1 - points], axis=-1)

    @cached_property
    def relisting(self) -> np.ndarray:  # type: ignore[override]
        n = self.lattice.cells
        points, offsets = np.divmod(np.arange(2 * n), n)
        return np.argsort(np.lexsort((points, (offsets + 1 - 2 * points) % n, offsets)))

    def valid_elements(self, elements: Any) -> np.ndarray:
        rule = f"the elements of {self.name} are permutations of {len(self.identity)} points"
        array = integer_elements(elements, self.identity.shape, rule)
        stack = array.reshape(-1, len(self.identity))
        refuse_outsiders(
            stack, (self.join(*self.split(stack)) == stack).all(axis=1), f"{self.name}, {self.description}"
        )
        return array.astype(np.int64)


def heisenberg(n: int, choices: Choices) -> AffineGroup:
    """[[1, a, c], [0, 1, b], [0, 0, 1]] modulo n has the point part a, and the translation (c, b)."""
    check_cells(f"Heis({n})", n * n)
    lattice = Lattice((n, n), powers_of(np.array([[1, 1], [0, 1]]), n, np.array([max(n, 2)] * 2)))
    return AffineGroup(f"Heis({n})", f"the Heisenberg group modulo {n:,}", lattice, choices.real)


def affine_line(q: int, choices: Choices) -> AffineGroup:
    """The point group is the powers of the least primitive root, or of the root of the Conway polynomial."""
    name, description = f"AGL1({q})", f"the maps x ↦ ax + b of GF({q})"
    check_cells(name, max(q, 1))
    check_point_group(q - 1)
    if prime_factors(q) == [q]:
        points = powers_of(np.array([[primitive_root(q)]]), q - 1, np.array([q]))
        return AffineGroup(name, description, Lattice((q,), points), choices.real)
    gf = field(q)
    shape = (gf.p,) * gf.degree
    # The highest digit comes first, so that C order is the order of the integers that stand for the field's elements.
    times_root = np.array(np.unravel_index(gf.multiply[gf.p, gf.p ** np.arange(gf.degree)[::-1]], shape))
    return _FieldLine(name, description, Lattice(shape, powers_of(times_root, q - 1, np.array(shape))), choices.real)


class _FieldLine(AffineGroup):
    """Elements are the matrices [[a, b], [0, 1]] over a field that is not prime."""

    def split(self, elements: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return field(self.lattice.cells).logarithms[elements[..., 0, 0]], self.lattice.vectors(elements[..., 0, 1])

    def join(self, points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        elements = np.zeros((*np.shape(points), 2, 2), np.int64)
        elements[..., 0, 0], elements[..., 0, 1] = field(self.lattice.cells).powers[points], self.lattice.flat(offsets)
        elements[..., 1, 1] = 1
        return elements

    def _holds(self, stack: np.ndarray) -> np.ndarray:
        in_field = ((stack >= 0) & (stack < self.lattice.cells)).all(axis=(1, 2))
        return in_field & (stack[:, 0, 0] != 0) & (stack[:, 1] == (0, 1)).all(axis=1)
