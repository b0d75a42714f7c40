"""`sovc.symmetry`, and the object that it returns."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sovc.sectors.actions import MatrixAction, OrbitAction
from sovc.sectors.blocks import dense_basis, sparse_basis
from sovc.sectors.layout import SectorLayout
from sovc.sectors.levels import lowest_eigenvalues
from sovc.sectors.operators import block_maker
from sovc.support.arrays import as_integer, as_numbers, check_axis
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.progress import track
from sovc.support.resources import check_memory
from sovc.transform import Transform


def symmetry(images: Iterable[Any], *, group: Any = None, elements: Iterable[Any] | None = None) -> "Symmetry":
    """Describe how a finite group acts on a space, in order to split vectors and operators into sectors.

    Args:
        images: One entry for each generator. It is a permutation p, which takes e_i to e_p[i], or a unitary matrix,
            dense or sparse.
        group: A plan or a name, whose labels the sectors then have. By default the images' own group is found.
        elements: With `group`, its element for each generator. They must generate it, and may act unfaithfully.
    """
    return Symmetry(MatrixAction(images, group, elements))


class Symmetry:
    """A unitary action of a finite group on C^N. `sovc.symmetry` and `sovc.spins` make one.

    The space is a sum of *sectors*, one for each irreducible of the group that occurs. The sector of an irreducible of
    dimension `dim` holds m copies of it. Vectors lie along the last axis, and results are in double precision. An
    irreducible's name is accepted wherever its label is, also as a key of the dictionaries that are returned.
    """

    def __init__(self, action: OrbitAction) -> None:
        self._action, self._layout = action, SectorLayout(action)
        self.size: int = action.size
        """The number N of coordinates."""
        self.group: Transform = action.group.fft
        """The plan of the group."""
        self.elements: np.ndarray = action.group.elements
        """The element of `group` for each generator."""

    def __repr__(self) -> str:
        sectors = np.count_nonzero(self._layout.multiplicities)
        return f"<sovc.Symmetry: {self.group.name} on {self.size:,} coordinates, in {sectors:,} sectors>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "multiplicities"}  # It would lose names.

    def _number(self, label: Any) -> int:
        return self.group._layout.number(label)

    def _by_label(self, value: Callable[[int], Any], title: str = "sectors") -> dict[Hashable, Any]:
        return self.group._layout.listed(value, track(np.flatnonzero(self._layout.multiplicities).tolist(), title))

    def _vectors(self, values: ArrayLike) -> np.ndarray:
        array = as_numbers(values, "the input")
        check_axis(array, -1, self.size, "the input", "coordinates")
        return array

    def _commuting(self, H: Any, check: bool) -> Any:
        """The operator whose blocks stand for those of H."""
        return H

    @cached_property
    def multiplicities(self) -> dict[Hashable, int]:
        """The number m of copies of each irreducible that occurs, by its label."""
        return self._by_label(lambda number: int(self._layout.multiplicities[number]))

    def forward(self, v: ArrayLike) -> np.ndarray:
        """Change to all sectors at once, unitarily. The result is complex if `v`, the action or the plan is.

        Args:
            v: An array with `size` values along its last axis.
        """
        return self._layout.change(self._vectors(v), True)

    def inverse(self, s: ArrayLike) -> np.ndarray:
        """Change back to the original coordinates.

        Args:
            s: An array as `forward` returns it.
        """
        return self._layout.change(self._vectors(s), False)

    def blocks(self, s: ArrayLike) -> dict[Hashable, np.ndarray]:
        """Give a view of shape (..., dim, m) for each label, which g multiplies on the left by its matrix.

        Args:
            s: An array as `forward` returns it.
        """
        array, dims = self._vectors(s), self._layout.dims
        parts, counts = np.split(array, self._layout.starts[1:], axis=-1), self._layout.multiplicities
        return self._by_label(lambda number: parts[number].reshape(*array.shape[:-1], dims[number], counts[number]))

    def project(self, v: ArrayLike, label: Any) -> np.ndarray:
        """Give the part of a vector that lies in one sector, in the original coordinates.

        Args:
            v: The vector, or a batch of them.
            label: The label or name of the irreducible.
        """
        number, s = self._number(label), self.forward(v)
        s[..., : self._layout.starts[number]] = s[..., self._layout.starts[number + 1] :] = 0
        part = self.inverse(s)
        return np.ascontiguousarray(part.real) if self._layout.is_real[number] and np.isrealobj(v) else part

    def basis(self, label: Any, row: int = 0) -> Any:
        """Give the N × m isometry U for which U†v is one row of v's block. It is sparse unless an image was dense.

        Args:
            label: The label or name of the irreducible.
            row: Which of its `dim` rows, from 0.
        """
        number, row = self._number(label), as_integer(row, "row", least=0)
        if row >= (dim := self._layout.dims[number]):
            raise SovcValueError(f"row must be less than {dim}, the dimension of {label!r}, not {row}")
        return (sparse_basis if self._action.is_sparse else dense_basis)(self._layout, number, row)

    def block(self, H: Any, label: Any, *, check: bool = True) -> Any:
        """Give U†HU for U = `basis(label)`. It is of H's kind, and is real if the action, H and the irreducible are.

        Args:
            H: An N × N array, SciPy sparse matrix or `LinearOperator` that commutes with the action, or the result of
                `operator`.
            label: The label or name of the irreducible.
            check: Whether to test on a random probe that H commutes. Without that, only the rows of one representative
                of each orbit are read.
        """
        number = self._number(label)
        return block_maker(self._layout, self._commuting(H, check), check, hermitian=False)(number)

    def eigenvalues(self, H: Any, k: int | None = None, *, check: bool = True) -> dict[Hashable, np.ndarray]:
        """Give the eigenvalues of a Hermitian H by label, in increasing order. Each stands for `dim` equal ones.

        Args:
            H: The operator, as in `block`.
            k: The number of lowest eigenvalues to find in each sector. By default all are found.
            check: Whether to test on a random probe that H is Hermitian and commutes with the action.
        """
        k = None if k is None else as_integer(k, "k", least=1)
        size = int(min(self._layout.multiplicities.max(), np.inf if k is None else 8 * k))
        check_memory(32 * size * size, f"a dense sector of size {size:,}", "ask for the lowest k")
        block = block_maker(self._layout, self._commuting(H, check), check, hermitian=True)
        return self._by_label(lambda number: lowest_eigenvalues(block(number), k), "eigenvalues")
