"""The matrices of one irreducible of GL2(q) or of its relatives, in Kirillov's model.

Each lies in a principal or cuspidal representation of GL2(q), its *parent*. The parent has a vector e_u of each weight
u ≠ 0, on which n(x) = [[1, x], [0, 1]] is ψ(ux), and diag(a, d) e_u = ω(d) e_{ud/a}. It is row log u. A principal one
permutes the points of the projective line, and has two more rows, of weight 0: row q − 1 is the normalised sum of the
finite points, and row q is the point at infinity. The matrix of w = [[0, −1], [1, 0]] is made of exponential sums.
"""

from typing import NamedTuple

import numpy as np

from sovc.families.linear.field_sums import FieldSums

LINEAR, STEINBERG, PRINCIPAL, CUSPIDAL = range(4)


class Kirillov(NamedTuple):
    sums: FieldSums
    series: int
    first: int
    second: int
    """The parent is induced from χ_first(a) χ_second(d), or belongs to θ_first."""
    half: int
    """On SL2, 1 for the part with the weights that are squares, and −1 for the other part; 0 if it does not split."""

    @property
    def central(self) -> int:
        """The scalar z acts as ω(z) = χ_central(z)."""
        return self.first + self.second

    def orbits(self, count: int) -> list[int]:
        """The logarithm of the first weight of each orbit that it has, if the torus has so many."""
        return [] if self.series == LINEAR else [int(self.half < 0)] if self.half else list(range(count))

    @property
    def fixed(self) -> np.ndarray:
        """Its basis vectors of weight 0, as rows of coordinates in the parent's two."""
        root = np.sqrt(self.sums.q)
        if self.series == CUSPIDAL:
            return np.zeros((0, 2))
        if self.half:
            return np.array([[self.half / (root * self.sums.gauss[self.first]), 1]]) / np.sqrt(2)
        if self.series == PRINCIPAL:
            return np.eye(2)
        return np.array([[root, 1] if self.series == LINEAR else [-1, root]]) / np.sqrt(self.sums.q + 1)

    @property
    def fixed_exponents(self) -> list[tuple[int, int]]:
        """For each of those, the exponents of the characters of a and d by which diag(a, d) acts on it."""
        return [(self.second, self.first), (self.first, self.second)][: len(self.fixed)]

    def weyl(self, columns: np.ndarray) -> np.ndarray:
        """Some columns of non-zero weight of the parent's matrix of w, and then those of weight 0."""
        sums, q, first, second = self.sums, self.sums.q, self.first, self.second
        chi, rows, found = sums.chi, np.arange(q - 1), np.zeros((q + 1, len(columns) + 2), complex)
        if self.series == CUSPIDAL:
            bessel = sums.theta(first * rows) * sums.elliptic[first % (q + 1)]
        else:
            bessel = chi(second * rows) * sums.kloosterman[(first - second) % (q - 1)]
            root, sign = np.sqrt(q), chi(self.central * sums.field.logarithms[sums.field.negative[1]])
            found[-2, :-2] = chi(-first * columns) * sums.gauss[(first - second) % (q - 1)]
            found[-1, :-2] = chi(-second * columns) * sign / root
            found[:-2, -2] = chi(first * rows) * sums.gauss[(second - first) % (q - 1)]
            found[:-2, -1] = chi(second * rows) / root
            found[-2:, -2:] = [[(first == second) * (q - 1) / q, 1 / root], [sign / root, 0]]
        found[:-2, :-2] = bessel[(rows[:, None] + columns) % (q - 1)] * chi(-self.central * columns)
        return found

    def parent_matrix(self, element: np.ndarray, determinant: int) -> np.ndarray:
        """An element is n(a/c) diag(det/c, c) w n(d/c), or n(b/d) diag(a, d) if c = 0."""
        sums, gf, q, ((a, b), (c, d)) = self.sums, self.sums.field, self.sums.q, element.tolist()

        def unipotent(top: int, bottom: int) -> np.ndarray:
            return np.append(sums.psi[gf.multiply[gf.multiply[top, gf.inverse[bottom]], gf.powers]], [1, 1])

        lower = gf.logarithms[c or d]
        upper = gf.logarithms[determinant] - lower
        right = self.weyl(np.arange(q - 1)) * unipotent(d, c) if c else np.eye(q + 1)
        exponents = [self.central * lower] * (q - 1)
        exponents += [self.second * upper + self.first * lower, self.first * upper + self.second * lower]
        factors = sums.chi(np.array(exponents)) * (unipotent(a, c) if c else unipotent(b, d))
        return factors[:, None] * right[np.append((np.arange(q - 1) + upper - lower) % (q - 1), [q - 1, q])]

    def restricted(self, matrix: np.ndarray, weights: np.ndarray, phases: np.ndarray) -> np.ndarray:
        """A parent's matrix on the vectors of weight 0, and then on those of some other rows, times phases."""
        fixed = self.fixed
        rows = np.concatenate([fixed.conj() @ matrix[-2:], phases.conj()[:, None] * matrix[weights]])
        return np.concatenate([rows[:, -2:] @ fixed.T, rows[:, weights] * phases], axis=1)

    def characters(self, kinds: np.ndarray, signs: np.ndarray, roots: np.ndarray) -> np.ndarray:
        """At the classes with these kinds and logarithms of eigenvalues, and signs as `class_keys` gives them."""
        sums, q, (one, other) = self.sums, self.sums.q, roots
        central = sums.chi(self.central * one)
        if self.series == CUSPIDAL:
            elliptic = -sums.theta(self.first * one) - sums.theta(self.first * other)
            values = np.select([signs == 0, kinds == 0, kinds < 0], [(q - 1) * central, -central, elliptic], 0)
        else:
            split = sums.chi(self.first * one + self.second * other) + sums.chi(self.first * other + self.second * one)
            values = np.select([signs == 0, kinds == 0, kinds > 0], [(q + 1) * central, central, split], 0)
        if self.series in (LINEAR, STEINBERG):
            linear = sums.chi(self.first * np.where(kinds < 0, one, one + other))
            return linear if self.series == LINEAR else values - linear
        if not self.half:
            return values
        return (values + self.half * (kinds == 0) * signs * central * q * sums.gauss[(q - 1) // 2].conj()) / 2
