"""The transform by its definition, in long double. It shares no arithmetic with the FFT program.

Each irreducible is given by the matrices of a few generators. Closed forms have exact ones, and numerical ones are
refined until they are a representation to about 1e-18. A walk over the points then gives ρ(g)v for every g.
"""

from collections.abc import Sequence

import numpy as np

from sovc.names.files.recognition import group_file
from sovc.structures.chain import Chain
from sovc.structures.cosets import coset_products, transversal
from sovc.structures.diagram import Vertex
from sovc.structures.fields import RATIONALS
from sovc.structures.paths import block_offsets, descents, path_offset
from sovc.structures.space import Space
from sovc.structures.words import Letter, Position

IS_EXTENDED = np.finfo(np.longdouble).eps < 2e-19
_SAMPLED_POINTS = 64


def widen(array: np.ndarray) -> np.ndarray:
    return array.astype(np.result_type(array, np.longdouble))


class Walk:
    """A breadth-first walk over the cosets of G_base. `moves[s][i]` is where generator s takes point i."""

    def __init__(self, chain: Chain, base: int, generators: Sequence[np.ndarray]) -> None:
        points = Space(chain, base, chain.name, None).elements()
        self.moves = [chain.index(chain.multiply(generator[None], points), base) for generator in generators]
        self.size, self.start = len(points), int(chain.index(chain.identity, base))
        self.steps: list[tuple[int, np.ndarray]] = []
        seen, frontier = np.arange(self.size) == self.start, np.array([self.start])
        while len(frontier):
            reached = []
            for number, move in enumerate(self.moves):
                sources = frontier[~seen[move[frontier]]]
                seen[move[sources]] = True
                self.steps.append((number, sources))
                reached.append(move[sources])
            frontier = np.concatenate(reached)

    def images(self, matrices: Sequence[np.ndarray], vector: np.ndarray) -> np.ndarray:
        """ρ(g)·vector at every point, for a vector that G_base fixes."""
        images = np.full((self.size, len(vector)), np.nan, np.result_type(vector, *matrices))
        images[self.start] = vector
        for number, sources in self.steps:
            images[self.moves[number][sources]] = np.inner(images[sources], matrices[number])
        return images

    def defect(self, matrices: Sequence[np.ndarray], images: np.ndarray) -> float:
        """The root mean square of ρ(s)·ρ(g)v − ρ(sg)v on a sample. It is zero for a true representation."""
        sample = np.random.default_rng(0).integers(self.size, size=_SAMPLED_POINTS)
        gaps = [np.inner(images[sample], matrix) - images[move[sample]] for matrix, move in zip(matrices, self.moves)]
        return float(np.linalg.norm(gaps) / np.linalg.norm(images[sample]) / len(gaps) ** 0.5)


class ExactMatrices:
    """The letters of a family with closed forms, from their exact entries in the seminormal basis."""

    def __init__(self, space: Space) -> None:
        self.chain, self._rational = space.chain, space.chain.over(RATIONALS)
        positions = (position for words, *_ in self.chain.stages("best", 0) for position in words.positions)
        self._letters = {letter.name: (position, letter) for position in positions for letter in position.letters}
        self.generators = [letter.element for _, letter in self._letters.values()]

    def of(self, irrep: Vertex) -> list[np.ndarray]:
        return [self._matrix(irrep, position, letter) for position, letter in self._letters.values()]

    def fixed(self, matrices: Sequence[np.ndarray], vector: np.ndarray) -> np.ndarray:
        """The subgroup fixes its columns exactly."""
        return vector

    def _matrix(self, irrep: Vertex, position: Position, letter: Letter) -> np.ndarray:
        chain, matrix = self.chain, np.zeros((irrep.dim, irrep.dim), np.longdouble)
        for top, starts in block_offsets(chain, irrep)[position.hi].items():
            for bottom, paths in descents(chain, position.lo, top).items():
                exact = self._rational.local_matrix(letter, bottom, top)
                local = np.sign(exact.astype(float)) * np.sqrt(_rounded(exact * exact.T))
                rows = np.add.outer(starts, np.arange(bottom.dim)).reshape(-1, 1) + [
                    path_offset(chain, p) for p in paths
                ]
                matrix[rows[:, :, None], rows[:, None, :]] = local
        return matrix


def _rounded(fractions: np.ndarray) -> np.ndarray:
    values = [np.longdouble(each.numerator) / np.longdouble(each.denominator) for each in fractions.flat]
    return np.reshape(values, fractions.shape)


class RefinedMatrices:
    """A true unitary representation next to a numerical one.

    The entries of one column of ρ, as functions on the group, span a subspace that translations keep to within the
    rounding ε. Translations are exact, and compressing them to that subspace gives a representation to within ε².
    """

    def __init__(self, space: Space) -> None:
        chain = self.chain = space.chain
        self.generators = list(np.array(group_file(space)["generators"], chain.identity.dtype))
        self._walk, self._base = Walk(chain, 0, self.generators), space.base
        self._transversals = [transversal(chain, words) for words, *_ in chain.stages("best", 0)]
        self._order = np.argsort(chain.index(coset_products(chain, self._transversals), 0))

    def of(self, irrep: Vertex) -> list[np.ndarray]:
        columns = np.eye(irrep.dim, 1, dtype=np.longdouble).T
        for elements in self._transversals:
            columns = np.concatenate([np.inner(columns, self.chain.matrix(irrep, element)) for element in elements])
        functions = np.ascontiguousarray(columns[self._order].T)
        functions *= np.sqrt(np.longdouble(irrep.dim) / len(columns))
        # One Newton step makes the functions orthonormal.
        polish = (3 * np.eye(irrep.dim) - inner_products(functions, functions.conj())) / 2
        return [polish @ inner_products(functions[:, move], functions.conj()) @ polish for move in self._walk.moves]

    def fixed(self, matrices: Sequence[np.ndarray], vector: np.ndarray) -> np.ndarray:
        """The average of a vector over the subgroup, which fixes its columns only to within ε."""
        if not self._base:
            return vector
        cosets = self.chain.index(Space.of(self.chain).elements(), self._base)
        return self._walk.images(matrices, vector)[cosets == cosets[self._walk.start]].mean(axis=0)


def inner_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """left @ right.T, summed pairwise: a running sum over a whole group would lose two of the three extra digits."""
    right = np.ascontiguousarray(right)
    return np.array([(row * right).sum(axis=1) for row in np.ascontiguousarray(left)])
