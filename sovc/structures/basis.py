"""The matrices of a chain's irreducibles, in a basis that is adapted to its diagram."""

from abc import abstractmethod

import numpy as np

from sovc.structures.diagram import Diagram, Vertex
from sovc.structures.fields import FLOATS, Field, Height
from sovc.structures.words import Letter


class Basis(Diagram):
    """A diagram with its matrices."""

    field: Field = FLOATS
    """That of the matrices' entries."""

    @property
    def is_complex(self) -> bool:
        return False

    @property
    def is_unitary(self) -> bool:
        """Whether the inverse transform is the adjoint, after each block is scaled by its dimension over the size."""
        return True

    @property
    @abstractmethod
    def basis_key(self) -> str:
        """Text that is equal for two chains only if their elements, order of points, labels and bases are."""

    @abstractmethod
    def local_matrix(self, letter: Letter, bottom: Vertex, top: Vertex) -> np.ndarray:
        """The action of a letter on the paths from `bottom` to `top`, ordered as rows are.

        The two levels are those of the letter's position. Entries that are 0, ±1, ±i, real or imaginary are exactly so.
        """

    @abstractmethod
    def matrix(self, irrep: Vertex, element: np.ndarray) -> np.ndarray:
        """The d × d matrix of one element of the irreducible's level."""

    def act(self, irrep: Vertex, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """ρ(element) @ vectors, for a d × m array."""
        return self.matrix(irrep, element) @ vectors

    def height(self, irrep: Vertex, base: int, columns: np.ndarray) -> Height:
        """Over the rationals, a proven bound on some columns of the matrices of the points above `base`."""
        raise NotImplementedError
