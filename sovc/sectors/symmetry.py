"""`sovc.symmetry`, and the object that it returns."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sovc.sectors.actions import MatrixAction, OrbitAction
from sovc.sectors.blocks import real_if_close, sparse_basis
from sovc.sectors.layout import SectorLayout
from sovc.sectors.levels import draw_levels, lowest_eigenvalues
from sovc.sectors.operators import block_maker
from sovc.support.arrays import as_integer, as_numbers, check_axis
from sovc.support.errors import SovcError, SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.progress import track
from sovc.support.resources import check_memory, count_workers
from sovc.transform import Transform


def symmetry(images: Iterable[Any], *, group: Any = None, elements: Iterable[Any] | None = None) -> "Symmetry":
    """Describe how a finite group acts on a space, in order to split vectors and operators into sectors.

    Args:
        images: One entry for each generator. It is a permutation p, which takes e_i to e_p[i], or a unitary matrix,
            dense or sparse.
        group: A plan or a name, whose labels the sectors then have. By default the images' own group is found.
        elements: With `group`, its element for each generator. They must generate it, and may act unfaithfully.

    Returns:
        The action, whose methods do the splitting.

    Raises:
        SovcValueError: An image is not unitary, or the images give no homomorphism or no finite group.
        TooLargeError: The group is too large to list, or the orbits do not fit in memory.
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

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {irrep.label: number for number, irrep in enumerate(self.group.irreps)}

    def _number(self, label: Any) -> int:
        return self._numbers[self.group.irrep(label).label]

    def _by_label(self, value: Callable[[int], Any], title: str = "sectors") -> dict[Hashable, Any]:
        sectors = [(label, number) for label, number in self._numbers.items() if self._layout.multiplicities[number]]
        values = _SectorDict((label, value(number)) for label, number in track(sectors, title))
        values.group = self.group
        return values

    def _vectors(self, values: ArrayLike) -> np.ndarray:
        array = as_numbers(values, "the input")
        check_axis(array, -1, self.size, "the input", "coordinates")
        return array

    def _view(self, s: np.ndarray, number: int) -> np.ndarray:
        layout = self._layout
        shape = *s.shape[:-1], layout.dims[number], layout.multiplicities[number]
        return s[..., layout.starts[number] : layout.starts[number + 1]].reshape(shape)

    @cached_property
    def multiplicities(self) -> dict[Hashable, int]:
        """The number m of copies of each irreducible that occurs, by its label."""
        return self._by_label(lambda number: int(self._layout.multiplicities[number]))

    def forward(self, v: ArrayLike, workers: int | None = None) -> np.ndarray:
        """Change to all sectors at once. The change is unitary.

        Args:
            v: An array with `size` values along its last axis.
            workers: The number of threads. None is one thread, and -1 is every core.

        Returns:
            An array of the same shape, which `blocks` cuts up. It is complex if `v`, the action or the plan is.
        """
        return self._layout.change(self._vectors(v), True, count_workers(workers))

    def inverse(self, s: ArrayLike, workers: int | None = None) -> np.ndarray:
        """Change back from the sectors.

        Args:
            s: An array as `forward` returns it.
            workers: The number of threads, as in `forward`.

        Returns:
            The vectors in the original coordinates.
        """
        return self._layout.change(self._vectors(s), False, count_workers(workers))

    def blocks(self, s: ArrayLike) -> dict[Hashable, np.ndarray]:
        """Cut the result of `forward` into its sectors.

        Args:
            s: An array as `forward` returns it.

        Returns:
            A view of shape (..., dim, m) for each label. Acting with g multiplies it on the left by
            `group.matrix(label, g)`.
        """
        array = self._vectors(s)
        return self._by_label(lambda number: self._view(array, number))

    def project(self, v: ArrayLike, label: Any) -> np.ndarray:
        """Keep only the part of a vector that lies in one sector.

        Args:
            v: The vector, or a batch of them.
            label: The label or name of the irreducible.

        Returns:
            That part, in the original coordinates. It is real if `v`, the action and the irreducible are.
        """
        number, s = self._number(label), self.forward(v)
        s[..., : self._layout.starts[number]] = s[..., self._layout.starts[number + 1] :] = 0
        part = self.inverse(s)
        return np.ascontiguousarray(part.real) if self._layout.is_real[number] and np.isrealobj(v) else part

    def basis(self, label: Any, row: int = 0) -> Any:
        """Give the vectors that span one row of a sector.

        Args:
            label: The label or name of the irreducible.
            row: Which of its `dim` rows, from 0.

        Returns:
            The N × m isometry U for which U†v is that row of v's block. It is a SciPy sparse array, unless an image
            was a dense matrix.
        """
        number, row = self._number(label), as_integer(row, "row", least=0)
        if row >= (dim := self._layout.dims[number]):
            raise SovcValueError(f"row must be less than {dim}, the dimension of {label!r}, not {row}")
        if self._action.is_sparse:
            return sparse_basis(self._layout, number, row)
        count = self._layout.multiplicities[number]
        check_memory(8 * self.size * count, "this basis")
        return real_if_close(self.inverse(np.eye(count, self.size, self._layout.starts[number] + row * count)).T)

    def block(self, H: Any, label: Any, *, check: bool = True) -> Any:
        """Restrict an operator to one sector.

        Args:
            H: An N × N array, SciPy sparse matrix or `LinearOperator` that commutes with the action, or the result of
                `operator`.
            label: The label or name of the irreducible.
            check: Whether to test on a random probe that H commutes. Without that, only the rows of one representative
                of each orbit are read.

        Returns:
            The m × m matrix U†HU for U = `basis(label)`, of the same kind as H. It is real if the action, H and the
            irreducible are.

        Raises:
            SovcValueError: H does not commute with a generator.
        """
        number = self._number(label)
        return block_maker(self._layout, H, check, hermitian=False)(number)

    def eigenvalues(self, H: Any, k: int | None = None, *, check: bool = True) -> dict[Hashable, np.ndarray]:
        """Find the eigenvalues of a Hermitian operator, sector by sector.

        Args:
            H: The operator, as in `block`.
            k: The number of lowest eigenvalues to find in each sector. By default all are found.
            check: Whether to test on a random probe that H is Hermitian and commutes with the action.

        Returns:
            For each label, the values in increasing order. Each stands for `dim` equal eigenvalues of H.

        Raises:
            SovcValueError: H is not Hermitian, or does not commute with a generator.
        """
        k = None if k is None else as_integer(k, "k", least=1)
        if k is None:
            largest = int(self._layout.multiplicities.max())
            check_memory(24 * largest**2, f"a dense sector of size {largest:,}", "ask for the lowest k")
        block = block_maker(self._layout, H, check, hermitian=True)
        return self._by_label(lambda number: lowest_eigenvalues(block(number), k), "eigenvalues")

    def plot(self, levels: Mapping[Any, ArrayLike], ax: Any = None) -> Any:
        """Draw levels by sector. This needs the `plot` extra.

        Args:
            levels: The values for each label, as `eigenvalues` returns them.
            ax: The matplotlib axes to draw on. By default a figure is made.

        Returns:
            The axes.
        """
        irreps = map(self.group.irrep, levels)
        return draw_levels([(each.name, each.dim, np.ravel(own)) for each, own in zip(irreps, levels.values())], ax)


class _SectorDict(dict[Hashable, Any]):
    """Its keys are labels, and a name finds its label's value too. It is copied and stored as a plain dict."""

    group: Transform

    def __missing__(self, name: Hashable) -> Any:
        with suppress(SovcError):
            if (label := self.group.irrep(name).label) in self:
                return self[label]
        raise KeyError(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
