"""The elements and classes of GL2(q), SL2(q), PGL2(q) and PSL2(q): 2 × 2 matrices, in lexicographic order.

An element of a projective group is given by any of its matrices, and is listed as the least of them.
"""

from math import gcd
from typing import Any

import numpy as np

from sovc.families.finite.kinds import ENTRY, Matrices
from sovc.families.linear.field_sums import field_sums
from sovc.structures.bruhat import BruhatGroup
from sovc.structures.domain import integer_elements, refuse_outsiders
from sovc.structures.group import Classes, Group
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count

Entries = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


class LinearPoints(BruhatGroup, Group):
    """The torus is the diagonal matrices. Its member z · `steps` + a is a central z times diag(γ^a, 1 or γ^−a)."""

    def __init__(self, q: int, is_special: bool, is_projective: bool) -> None:
        self.q, self.is_special, self.is_projective = q, is_special, is_projective
        self._matrices, self.sums = Matrices(2, q), field_sums(q)
        self.kind = None if is_projective else self._matrices
        self.gf, self.identity = self._matrices.field, self._matrices.identity
        self.name = self.recipe = f"{'P' * is_projective}{'S' if is_special else 'G'}L2({q})"
        self.basis_key = f"{self.name} closed form 1"
        self.orbits = gcd(2, q - 1) if is_special else 1
        """Of the torus on the non-zero weights."""
        self.steps = (q - 1) // self.orbits
        self.centre = 1 if is_projective else self.orbits if is_special else q - 1
        self.unipotent_shape, self.torus_size = (self.gf.p,) * self.gf.degree, self.centre * self.steps
        self._bottoms = q if is_special else q * (q - 1)
        """The number of bottom rows under each top row."""
        self.size = q * (q + 1) * self.torus_size

    def describe(self) -> str:
        words = f"{'projective ' * self.is_projective}{'special' if self.is_special else 'general'} linear group"
        return f"{self.name}: the {words} of {self._matrices.noun}, of order {describe_count(self.size)}"

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self._listed(self._matrices.multiply(left, right))

    def invert(self, elements: np.ndarray) -> np.ndarray:
        return self._listed(self._matrices.invert(elements))

    def determinant(self, a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
        return self.gf.add[self.gf.multiply[a, d], self.gf.negative[self.gf.multiply[b, c]]]

    def valid_elements(self, elements: Any) -> np.ndarray:
        wanted = "determinant 1" if self.is_special else "a determinant other than 0"
        rule = (
            f"the elements of {self.name} are {self._matrices.noun}, with entries from 0 to {self.q - 1} and {wanted}"
        )
        array = integer_elements(self._matrices.spelled_out(elements), (2, 2), rule)
        stack = array.reshape(-1, 2, 2)
        wrong = ((stack < 0) | (stack >= self.q)).any(axis=(1, 2))
        if not wrong.any():
            determinants = self.determinant(*entries_of(stack))
            wrong = determinants != 1 if self.is_special else determinants == 0
        refuse_outsiders(stack, ~wrong, f"the group: {rule}")
        return self._listed(array.astype(ENTRY))

    def _listed(self, elements: np.ndarray) -> np.ndarray:
        return matrices_of(*self._least(*entries_of(elements))) if self.is_projective else elements

    def _least(self, a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> Entries:
        if not self.is_projective:
            return a, b, c, d
        gf, first = self.gf, np.where(a != 0, a, b)
        scale = np.where(gf.negative[first] < first, gf.negative[1], 1) if self.is_special else gf.inverse[first]
        return gf.multiply[scale, a], gf.multiply[scale, b], gf.multiply[scale, c], gf.multiply[scale, d]

    @cached_property
    def _tops(self) -> tuple[np.ndarray, np.ndarray]:
        """Each top row that is listed, as a·q + b, and the place of each a·q + b among those."""
        a, b = np.divmod(np.arange(self.q**2), self.q)
        least_a, least_b, _, _ = self._least(a, b, a, b)
        listed = (least_a == a) & (least_b == b) & (a + b > 0)
        return np.flatnonzero(listed), np.cumsum(listed) - 1

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        gf, q, (top, rest) = self.gf, self.q, np.divmod(np.asarray(positions, np.int64), self._bottoms)
        a, b = np.divmod(self._tops[0][top], q)
        if self.is_special:
            c = np.where(a != 0, rest, gf.negative[gf.inverse[b]])
            return matrices_of(
                a, b, c, np.where(a != 0, gf.multiply[gf.add[1, gf.multiply[b, c]], gf.inverse[a]], rest)
            )
        c, d = np.where(a != 0, np.divmod(rest, q - 1), np.divmod(rest + q, q))
        return matrices_of(a, b, c, d + ((a != 0) & (d >= gf.multiply[gf.multiply[b, c], gf.inverse[a]])))

    def index(self, elements: np.ndarray) -> np.ndarray:
        return self._rank(*entries_of(elements))

    def _rank(self, *entries: np.ndarray) -> np.ndarray:
        gf, q, (a, b, c, d) = self.gf, self.q, (entry.astype(np.int32) for entry in self._least(*entries))
        if self.is_special:
            rest = np.where(a != 0, c, d)
        else:
            singular = gf.multiply[gf.multiply[b, c], gf.inverse[a]]
            rest = np.where(a != 0, c * (q - 1) + d - (d > singular), (c - 1) * q + d)
        return np.asarray(self._tops[1][a * q + b] * self._bottoms + rest)

    # The torus, by the logarithms of its two entries

    def torus_logarithms(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        central, step = np.divmod(members, self.steps)
        return (members, -members) if self.is_special else (central + step, central)

    def torus_member(self, upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
        if self.is_special:
            return upper % self.torus_size
        return lower % self.centre * self.steps + (upper - lower) % self.steps

    def torus_frequency(self, upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
        """Where the torus's DFT has the character with these exponents on the two entries."""
        if self.is_special:
            return (upper - lower) % (self.q - 1) * self.torus_size // (self.q - 1)
        return (upper + lower) % self.centre * self.steps + upper % self.steps

    def cell_positions(self) -> np.ndarray:
        gf, q, logarithms = self.gf, self.q, self.torus_logarithms(np.arange(self.torus_size))
        upper, lower = (gf.powers[each % (q - 1)] for each in logarithms)
        scaled, found = gf.multiply[:, lower], np.empty((q + 1, q, self.torus_size), np.int64)
        for x in range(q):
            found[x] = self._rank(scaled[x], gf.add[gf.multiply[x, scaled], gf.negative[upper]], lower, scaled)
        found[q] = self._rank(upper, scaled, 0 * upper, lower)
        return found.ravel()

    # Classes

    def class_keys(self, elements: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The trace, the determinant, and a sign that is 0 for a scalar matrix.

        Otherwise it is 1, but for a matrix with one eigenvalue z that SL2 does not conjugate to z·[[1, 1], [0, 1]].
        """
        gf, (a, b, c, d) = self.gf, entries_of(elements)
        trace, determinant = gf.add[a, d], self.determinant(a, b, c, d)
        signs = np.where((b == 0) & (c == 0) & (a == d), 0, 1)
        if self.orbits == 2:
            kind, eigenvalue, _ = self.sums.eigenvalues(trace, determinant)
            odd = (gf.logarithms[np.where(b != 0, b, gf.negative[c])] - eigenvalue) % 2 == 1
            signs = np.where((kind == 0) & odd, -signs, signs)
        return trace, determinant, signs

    def known_classes(self) -> Classes:
        """Scalar matrices, those with one eigenvalue, and companion matrices. The projective groups join g with −g."""
        gf, q = self.gf, self.q
        determinants = gf.powers[: 1 if self.is_special else gcd(2, q - 1) if self.is_projective else q - 1]
        roots = gf.powers[np.isin(gf.multiply[gf.powers, gf.powers], determinants)]
        corners = np.array([0, *gf.powers[: self.orbits]])[:, None]
        upper = matrices_of(roots, gf.multiply[corners, roots], 0 * roots, roots).reshape(-1, 2, 2)
        sizes = np.repeat([1] + [(q * q - 1) // self.orbits] * self.orbits, len(roots))
        determinant, trace = np.repeat(determinants, q), np.tile(np.arange(q), len(determinants))
        kinds = self.sums.eigenvalues(trace, determinant)[0]
        companions = matrices_of(0 * trace, gf.negative[determinant], 0 * trace + 1, trace)[kinds != 0]
        elements, sizes = np.concatenate([upper, companions]), np.concatenate([sizes, q * (q + kinds[kinds != 0])])
        if self.is_projective and q % 2:
            own, negated = (
                (trace.astype(np.int64) * q + determinant) * 3 + sign
                for trace, determinant, sign in map(self.class_keys, (elements, gf.negative[elements]))
            )
            firsts = np.sort(np.unique(np.minimum(own, negated), return_index=True)[1])
            elements, sizes = elements[firsts], np.where(own == negated, sizes // 2, sizes)[firsts]
        return Classes(self._listed(elements), sizes)


def entries_of(matrices: np.ndarray) -> Entries:
    return matrices[..., 0, 0], matrices[..., 0, 1], matrices[..., 1, 0], matrices[..., 1, 1]


def matrices_of(*entries: np.ndarray) -> np.ndarray:
    stacked = np.stack(np.broadcast_arrays(*entries), axis=-1).astype(ENTRY)
    return stacked.reshape(*stacked.shape[:-1], 2, 2)
