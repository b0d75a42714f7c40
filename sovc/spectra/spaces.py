"""The methods of a transform that are particular to homogeneous spaces."""

from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sovc.names.lookup import find_domain
from sovc.names.problem import pose
from sovc.runtime.executor import Executor
from sovc.spectra import algebra
from sovc.spectra.eigenvalues import Eigenvalues, gather_eigenvalues
from sovc.spectra.pointwise import PointwiseOperations
from sovc.spectra.sparse import check_block, check_support, sparse_blocks
from sovc.structures.domain import Domain
from sovc.structures.homogeneous import CosetSpace
from sovc.structures.limits import check_points
from sovc.structures.real.form import RealForm
from sovc.support.arrays import as_numbers, as_positions, check_batches, listed_elements, without_underflow
from sovc.support.errors import SovcTypeError, SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory


class SpaceOperations(PointwiseOperations):
    _executor: Executor

    # Tabloids

    def _content(self) -> tuple[int, ...]:
        from sovc.families.spaces import young

        if (content := young.content_of(self._domain)) is None:
            raise SovcValueError(f"tabloids need S_n over a Young subgroup, such as S9/(S2xS3xS4), not {self.name}")
        return content

    def tabloids(self, positions: ArrayLike | None = None) -> np.ndarray:
        """List the points of S_n over a Young subgroup as tabloids, which are ways to put n items into blocks.

        Args:
            positions: The positions of the only points to give. By default all are listed.

        Returns:
            A row for each point, whose entry i is the number, from 0, of the block that holds item i. The entries have
            the narrowest signed integer type that holds them.

        Raises:
            SovcValueError: The plan is not on S_n over a Young subgroup, such as `S9/(S2xS3xS4)`.
        """
        from sovc.families.spaces import tabloids, young

        content = self._content()
        if not isinstance(self._domain, young.YoungSpace):
            return tabloids.tabloids_of(self.elements(positions), content)
        if positions is None:
            check_points(self._domain)
            check_memory(self.size * (sum(content) + 8), f"listing the tabloids of {self.name}")
        chosen = np.arange(self.size) if positions is None else as_positions(positions, self.size, self.name)
        return tabloids.tabloids_at(chosen.ravel(), content).reshape(*chosen.shape, sum(content))

    def index_tabloids(self, rows: ArrayLike) -> np.ndarray:
        """Find where tabloids lie in a function. This is the inverse of `tabloids`.

        Args:
            rows: One row such as `tabloids` gives, or an array of them.

        Returns:
            The position of each row, from 0.

        Raises:
            SovcValueError: The plan is not on S_n over a Young subgroup, such as `S9/(S2xS3xS4)`.
        """
        from sovc.families.spaces import tabloids, young

        content = self._content()
        array = tabloids.check_tabloids(rows, content, self.name)
        if isinstance(self._domain, young.YoungSpace):
            return tabloids.rank_tabloids(array, content)
        return self.index(tabloids.permutations_of(array))

    # Spherical functions

    def _check_is_gelfand(self, subject: str, numbers: Iterable[int]) -> None:
        self._check_is_unitary(subject)
        self._group(subject)
        irreps = self._layout.irreps
        commutants = self._domain.commutants(irreps)
        for number in numbers:
            if commutants[number] > 1:
                raise SovcValueError(f"{subject} is not real for {irreps[number].name}; plan without real=True")
            if irreps.columns[number] > 1 or (self._domain.is_regular and irreps.dims[number] > 1):
                raise SovcValueError(
                    f"{subject} needs a Gelfand pair, in which each irreducible occurs once, and {irreps[number].name} "
                    f"occurs more than once in {self.name}"
                )

    def spherical(self, label: Any, workers: int | None = None) -> np.ndarray:
        """Give the spherical function φ(gK) = u† ρ(g) u of an irreducible, where u is the unit vector that K fixes.

        Args:
            label: The label or name of the irreducible ρ.
            workers: The number of threads, as in `forward`.

        Returns:
            The value of φ at every point.

        Raises:
            SovcValueError: The irreducible occurs more than once in the space, or the basis is not unitary.
        """
        number = self._layout.number(label)
        self._check_is_gelfand("a spherical function", [number])
        spectrum = np.zeros(self.spectrum_size, self._value_type)
        self._layout.block(spectrum, number)[...] = self._domain.fixed_vectors(self._layout.irreps.label(number))
        return self.inverse(spectrum, workers=workers).conj() / self._value_type.type(self._layout.plancherel[number])

    def spherical_transform(self, f: ArrayLike, workers: int | None = None) -> dict[Hashable, Any]:
        """Sum a function against each spherical function φ. The sums are the eigenvalues of convolving with it.

        Args:
            f: The function.
            workers: The number of threads, as in `forward`.

        Returns:
            The sum Σ f(x) φ(x) for each label.

        Raises:
            SovcValueError: Some irreducible occurs more than once in the space, or the basis is not unitary.
        """
        self._check_is_gelfand("the spherical transform", range(len(self._layout.irreps)))
        values = self._fixed_entries(self.forward(self._function(f), workers=workers))
        return self._layout.by_label(lambda number: values[number][()])

    def inverse_spherical_transform(self, values: Mapping[Any, ArrayLike], workers: int | None = None) -> np.ndarray:
        """Recover a function on G/K that K leaves unchanged from its spherical transform.

        Args:
            values: A mapping from labels to numbers, or to arrays for a batch. Missing labels count as zero.
            workers: The number of threads, as in `forward`.

        Returns:
            The function.

        Raises:
            SovcValueError: One of those irreducibles occurs more than once in the space, or the basis is not unitary.
        """
        if not isinstance(values, Mapping):
            raise SovcTypeError(f"values must be a mapping from labels to numbers, not {type(values).__name__}")
        layout = self._layout
        self._check_is_gelfand("the spherical transform", numbers := [layout.number(label) for label in values])
        vectors = (self._domain.fixed_vectors(layout.irreps.label(number)) for number in numbers)
        blocks = (as_numbers(value, "a value")[..., None, None] * u for value, u in zip(values.values(), vectors))
        return self.inverse(layout.joined(dict(zip(values, blocks))), workers=workers)

    def _fixed_entries(self, spectrum: np.ndarray) -> list[np.ndarray]:
        """The first entry of U* times each block."""
        pairs = zip(self._layout.irreps, self._layout.split(spectrum))
        return [self._domain.fixed_part(irrep.label, block)[..., 0, 0] for irrep, block in pairs]

    # Operators

    def eigenvalues(self, elements: ArrayLike, weights: ArrayLike | None = None) -> Eigenvalues:
        """Find the eigenvalues of a random walk or a Cayley graph, without forming its matrix.

        The operator moves each point x to sx with the weight of s, summed over the given elements s. With weights of 1
        it is the adjacency matrix of a Cayley graph, or on a space G/K of a Schreier graph.

        Args:
            elements: The elements s.
            weights: One finite number for each element, by default 1. For a random walk they are probabilities.

        Returns:
            The distinct `values`, by decreasing real part, and their `multiplicities`. Two values count as one only if
            rounding can explain their difference. A partial plan gives only the eigenvalues in its own blocks.
        """
        self._check_is_floating("eigenvalues")
        layout, domain = self._layout, self._domain
        stack, values = check_support(domain, elements, weights)
        with np.errstate(over="ignore"):
            scale = float(np.abs(values).sum())
        if values.ndim > 1 or not np.isfinite(scale):
            raise SovcValueError("eigenvalues takes one finite weight for each element, and no batch")
        blocks: Iterable[tuple[np.ndarray, int]]
        if not layout.is_partial and domain.is_regular and np.finfo(self._value_type).bits == 64:
            spectrum = self.forward_sparse(stack, values)
            blocks = ((each.completed(each.read(spectrum)), each.columns) for each in layout.stacks)
        elif (scalars := self._central_eigenvalues(stack, values)) is not None:
            blocks = zip(scalars.reshape(-1, 1, 1), layout.irreps.lengths.tolist())
        else:
            squares = [irrep._replace(columns=irrep.dim) for irrep in layout.irreps]
            for irrep in squares:
                check_block(irrep)
            blocks = zip(sparse_blocks(domain, squares, stack, values, square=True), layout.irreps.columns.tolist())
        return gather_eigenvalues(blocks, scale)

    def _central_eigenvalues(self, elements: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
        """The number by which the operator acts on each block of a space, if it is known to commute with the group."""
        from sovc.families.spaces.whole_group import is_class_function

        domain, layout = self._domain, self._layout
        if domain.is_regular or not domain.is_unitary or not is_class_function(domain, elements, weights):
            return None
        if not layout.is_partial and np.finfo(self._value_type).bits == 64:
            return np.array(self._fixed_entries(self.forward_sparse(elements, weights)))
        pairs = zip(layout.irreps, sparse_blocks(domain, layout.irreps, elements, weights))
        return np.array([domain.fixed_part(irrep.label, block)[0, 0] for irrep, block in pairs])

    # Functions on the group

    def convolve(
        self, f: ArrayLike, h: ArrayLike, workers: int | None = None, *, elements: ArrayLike | None = None
    ) -> np.ndarray:
        """Convolve two functions: (f∗h)(y) = Σ f(x) h(x⁻¹y). On an algebra, this is the algebra's product.

        Args:
            f: The left factor. On a space G/K it may be a function on the whole group, in its default order. If it is
                one on the space, x runs over the cosets, and h(x⁻¹y) is averaged over the members of each.
            h: The right factor, which is a function on the points.
            workers: The number of threads, as in `forward`.
            elements: Elements of the group. If they are given, f has one weight for each, and is zero elsewhere.

        Returns:
            The function f∗h. A partial plan gives the part of it in its own blocks.
        """
        if elements is not None:
            return self._convolve_sparse(f, self._function(h), elements, workers)
        if not self._domain.is_regular and listed_elements(f, -1) is not None:
            raise SovcValueError("f's pandas labels may be cosets or elements; give elements=, or f as an array")
        first = self._layout.read(self._in_order(f, -1), "the input")
        if first.ndim and self.size != first.shape[-1] == self._group_order:
            return self._convolve_with_group(first, self._function(h), workers)
        return self._through_spectra(algebra.product, [first, h], workers)

    def _convolve_sparse(self, f: ArrayLike, h: np.ndarray, elements: ArrayLike, workers: int | None) -> np.ndarray:
        stack, weights = check_support(self._domain, elements, f)
        check_batches(weights, h)
        shape, dtype = np.broadcast_shapes((*weights.shape[:-1], 1), h.shape), self._sum_type(weights, h)
        check_memory(3 * prod(shape) * dtype.itemsize, f"a result of shape {shape}")

        def add_up(factors: np.ndarray, values: np.ndarray) -> np.ndarray:
            terms = (factors[..., number, None] * self.translate(values, g) for number, g in enumerate(stack))
            return sum(terms, np.zeros(shape, dtype))

        total = without_underflow("the result", add_up, weights.astype(dtype), h)
        return self._own_part(self._as_result(total, weights, h), workers)

    def _own_part(self, f: np.ndarray, workers: int | None) -> np.ndarray:
        return self.inverse(self.forward(f, workers=workers), workers=workers) if self._layout.is_partial else f

    @property
    def _complex_domain(self) -> Domain:
        return self._domain.base if isinstance(self._domain, RealForm) else self._domain

    @property
    def _group_order(self) -> int | None:
        domain = self._complex_domain
        return domain.whole.size if isinstance(domain, CosetSpace) else getattr(domain.group, "size", None)

    @cached_property
    def _on_group(self) -> tuple["SpaceOperations", bool]:
        """The plan on the whole group, and whether it has only this one's blocks, in floats and with its matrices."""
        from sovc.families.spaces.whole_group import group_of

        own, whole = self._executor.problem, group_of(self._domain)
        if whole is None and self._domain.field.is_exact:
            raise SovcValueError(f"on {self.name}, give a function on the group as weights with elements=")
        labels = None if whole is None or whole.field.is_exact else [irrep.label for irrep in self._layout.irreps]
        named = partial(find_domain, self._domain.group_name, self._domain.chain_name, basis=self._domain.basis)
        domain = whole or group_of(self._complex_domain) or named()
        problem = pose(domain, own.choices, dtype=own.dtype, irreps=labels, tolerance=own.tolerance)
        return type(self)(Executor(problem)), labels is not None  # type: ignore[call-arg]

    def _convolve_with_group(self, f: np.ndarray, h: np.ndarray, workers: int | None) -> np.ndarray:
        whole, shares_blocks = self._on_group
        if not shares_blocks:
            result = whole.convolve(f, h[..., self.index(whole.elements())], workers)[..., whole.index(self.elements())]
            return self._own_part(result if self._result_type(f, h).kind == "c" else result.real, workers)
        check_batches(f, h)
        first, second = whole.forward(f, workers=workers), self.forward(h, workers=workers)
        pairs = zip(whole.blocks(first).items(), self._layout.split(second))
        spectrum = self._layout.joined({label: left @ right for (label, left), right in pairs})
        return self.inverse(spectrum, workers=workers)
