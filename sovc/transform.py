"""`plan`, and the transform object that it returns."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from sovc.compiler import solve
from sovc.ir.counts import Counts
from sovc.names.migration import released_choices
from sovc.names.problem import Problem, resolve
from sovc.runtime.executor import Executor, checked_executor
from sovc.spectra.block_layout import LISTED_BLOCKS, BlockLayout
from sovc.spectra.channels import ChannelOperations
from sovc.spectra.exact.methods import ExactOperations
from sovc.structures.cosets import coset_positions, coset_products
from sovc.structures.domain import Choices
from sovc.structures.irreps import Irrep
from sovc.structures.limits import check_points
from sovc.structures.space import as_space
from sovc.support.arrays import as_integer, as_positions
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory, count_workers

_STREAMED_BYTES = 1 << 28
"""A smaller array is overwritten by way of a copy, which is several times faster."""


class Memory(NamedTuple):
    """The memory that one call needs, as `Transform.memory` returns it.

    Attributes:
        input: The bytes of the input array.
        output: The bytes of the output array.
        work: The bytes of the scratch arrays that the call uses.
    """

    input: int
    output: int
    work: int

    @property
    def total(self) -> int:
        """The sum of the three, in bytes."""
        return self.input + self.output + self.work


def plan(
    group: Any,
    *,
    chain: str = "standard",
    factorization: str = "best",
    dtype: DTypeLike = "float64",
    irreps: Iterable[Any] | None = None,
    order: str = "default",
    basis: str = "default",
    real: bool = False,
    effort: str = "estimate",
    subgroup: Any = None,
    modulus: int | None = None,
    exact: bool = False,
    tolerance: float | None = None,
) -> "Transform":
    """Compile the Fourier transform on a group, a homogeneous space or an algebra, or load it from the cache.

    Args:
        group: A name such as `"S5"`, `"GL2(7)"`, `"S10/S7"` or `"TL(8, delta=3)"`, the path of a JSON group file, a
            dictionary with the keys of such a file, or a SymPy `PermutationGroup`.
        chain: The chain of subgroups, which fixes the basis. Every group has `"standard"`. D_n also has `"wreath"`, and
            GL_n(q) has `"borel"`.
        factorization: How the work is arranged, which changes results by rounding at most. `"best"` balances
            operations and speed, `"fewest"` saves more multiplications but runs more slowly, and `"paper"` is the
            published algorithm.
        dtype: The precision, `"float64"` or `"float32"`. Either takes complex input too.
        irreps: The labels or names of the only blocks to compute. Such a partial plan compiles when it is first run. By
            default every block is computed.
        order: The order of the points. `"cosets"` is the order in which the program reads them, which saves reordering
            them but may change between releases.
        basis: The basis of the matrices. The default is the closed form, for a name that has one. `"numerical"` is
            computed along a chain of subgroups. `"seminormal"` has rational entries, and is not unitary.
        real: Whether to use real irreducibles, so that a real function has a real spectrum.
        effort: `"estimate"` lays out the loops by a cost model. `"measure"` times several layouts on this machine, and
            keeps the fastest in the cache.
        subgroup: Generators of a subgroup K. The transform is then on the space G/K of its left cosets.
        modulus: A prime below 2^62. The transform then computes modulo that prime, without rounding.
        exact: Whether to compute with integers and fractions, without rounding.
        tolerance: The largest relative error of a round trip that is accepted, as measured on a probe. The default is
            1e-6 in float64 and 1e-3 in float32.

    Returns:
        The plan, whose methods carry out the transform.

    Raises:
        SovcValueError: The name, the file, a label or an option is wrong, or the group does not have the chosen chain,
            basis or arithmetic, or rounding errors are above `tolerance`.
        SovcTypeError: An argument has the wrong type.
        TooLargeError: The transform is past a limit, or needs more memory than is free.
        CompilerError: The C compiler failed. If there is no compiler at all, sovc warns and runs on NumPy.
    """
    problem = resolve(
        group,
        chain=chain,
        factorization=factorization,
        dtype=dtype,
        irreps=irreps,
        order=order,
        basis=basis,
        real=real,
        effort=effort,
        subgroup=subgroup,
        modulus=modulus,
        exact=exact,
        tolerance=tolerance,
    )
    executor = checked_executor(problem, is_lazy=irreps is not None)
    if irreps is None and not exact:
        executor.engine  # noqa: B018
    return transform_of(executor)


class Transform(ChannelOperations):
    """A planned Fourier transform. `sovc.plan` makes one, and it can be shared by threads and pickled.

    A *function* is an array with one value for each point, in the order of `elements()`. A *spectrum* is an array that
    holds one matrix, or *block*, for each of `irreps`. Both lie along the last axis. Any other axes are a batch, and
    the batches of two arguments broadcast. A plan that was made with `irreps` is *partial*: it has only those blocks.

    Every method raises `SovcValueError` for a wrong length, label, element or option, `SovcTypeError` for a wrong type,
    and `TooLargeError` past a limit or the free memory. The methods list only their other errors. On a plan with
    `modulus` or `exact=True`, a method that needs floating point raises `SovcValueError`.
    """

    def __init__(self, executor: Executor) -> None:
        domain, problem = executor.domain, executor.problem
        self._executor, self._domain, self._value_type = executor, domain, executor.value_type
        self._direct = executor.direct
        self._layout = BlockLayout(domain, executor.irreps, problem.labels is not None)
        self.name: str = domain.name
        """The name of the group, space or algebra, in its standard spelling."""
        self.chain: str = domain.chain_name
        """The name of the chain of subgroups, such as `"standard"`."""
        self.basis: str = problem.choices.basis
        """The `basis` that was given to `sovc.plan`."""
        self.factorization: str = problem.factorization
        """The `factorization` that was given to `sovc.plan`."""
        self.order: str = problem.order
        """The order of the points, `"default"` or `"cosets"`."""
        self.size: int = domain.size
        """The number of points, which is the length of a function."""
        self.spectrum_size: int = executor.irreps.size
        """The length of a spectrum. It equals `size` unless the plan is partial."""
        self.is_complex: bool = domain.is_complex
        """Whether the matrices are complex. If they are, even a real function has a complex spectrum."""
        self.dtype: np.dtype = self._result_type() if domain.field.is_exact else executor.dtype
        """The precision, as a real type. In exact arithmetic it is `uint64` or `object`."""
        self.modulus: int | None = problem.choices.modulus
        """The prime modulo which the plan computes, or None."""
        self.exact: bool = bool(problem.choices.exact)
        """Whether the plan computes with integers and fractions."""

    def __repr__(self) -> str:
        partial = f", {len(self.irreps)} chosen blocks" if self._layout.is_partial else ""
        numbers = self._domain.field.key if self._domain.field.is_exact else f" {self.dtype}"
        return f"<sovc.Transform on {self._domain.describe()}; {self.chain} chain,{numbers}{partial}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _load, (self._executor.pinned_problem(),)

    @cached_property
    def irreps(self) -> Sequence[Irrep]:
        """The irreducible representations, as one `Irrep` for each block and in the order of a spectrum.

        It is a tuple, or with more than 20,000 blocks a sequence that makes its entries on demand.
        """
        irreps = self._layout.irreps
        return tuple(irreps) if len(irreps) <= LISTED_BLOCKS else irreps

    @cached_property
    def basis_id(self) -> str:
        """A short text that identifies the order of the points, the blocks and their basis.

        Store it beside a spectrum, and compare it when you load the spectrum again.
        """
        return self._executor.basis_id

    # Transforms

    def forward(
        self,
        f: ArrayLike,
        out: np.ndarray | None = None,
        axis: int = -1,
        norm: str | None = None,
        workers: int | None = None,
        *,
        overwrite: bool = False,
    ) -> np.ndarray:
        """Transform a function into its spectrum, which has the block Σ f(g) ρ(g) for each irreducible ρ.

        Args:
            f: An array with `size` values along `axis`. A Dask array is transformed lazily. A pandas object
                whose labels are elements is read by them, and is zero at the others.
            out: An array to hold the result, of the result's shape and type. It may overlap `f`.
            axis: The axis to transform. The other axes are a batch.
            norm: The scaling. None or `"backward"` leaves the sums as they are, and `"forward"` divides them by `size`.
                `"ortho"` keeps the Euclidean length of the array, and needs a unitary basis.
            workers: The number of threads. None is one thread, and -1 is every core.
            overwrite: Whether to put the result in `f`, which saves memory on a large array. If `f` is read-only, or
                lacks the result's shape or type, the result is a new array. It does not go with `out`.

        Returns:
            The spectrum, with `spectrum_size` values along `axis`; `blocks` cuts it into matrices. It has the plan's
            precision, and is complex if `f` or the basis is.
        """
        if overwrite:
            return self._overwrite("forward", f, out, axis, norm, workers)
        if norm is workers is None and axis == -1 and (result := self._direct["forward"](f, out)) is not None:
            return result
        return self._apply("forward", self._in_order(f, axis), out, axis, norm, workers)

    def inverse(
        self,
        spectrum: ArrayLike | Mapping[Any, ArrayLike],
        out: np.ndarray | None = None,
        axis: int = -1,
        norm: str | None = None,
        workers: int | None = None,
        *,
        overwrite: bool = False,
    ) -> np.ndarray:
        """Recover a function from its spectrum. A partial plan takes the missing blocks to be zero.

        Args:
            spectrum: An array with `spectrum_size` values along `axis`, or a dictionary such as `blocks` gives, in
                which missing blocks are zero.
            out: An array to hold the result, of the result's shape and type.
            axis: The axis to transform. The other axes are a batch.
            norm: The `norm` with which `forward` made the spectrum.
            workers: The number of threads, as in `forward`.
            overwrite: Whether to put the result in `spectrum`, as in `forward`.

        Returns:
            The function, with `size` values along `axis`. It is complex if the spectrum or the basis is.
        """
        if overwrite:
            return self._overwrite("inverse", spectrum, out, axis, norm, workers)
        if norm is workers is None and axis == -1 and (result := self._direct["inverse"](spectrum, out)) is not None:
            return result
        return self._apply("inverse", self._flat(spectrum, axis), out, axis, norm, workers)

    def adjoint(
        self,
        spectrum: ArrayLike,
        out: np.ndarray | None = None,
        axis: int = -1,
        norm: str | None = None,
        workers: int | None = None,
    ) -> np.ndarray:
        """Apply the conjugate transpose of `forward`, as gradients and iterative solvers need.

        Args:
            spectrum: An array with `spectrum_size` values along `axis`.
            out: An array to hold the result, of the result's shape and type.
            axis: The axis to transform. The other axes are a batch.
            norm: The `norm` of the forward transform whose adjoint this is.
            workers: The number of threads, as in `forward`.

        Returns:
            A function, with `size` values along `axis`.
        """
        return self._apply("adjoint", self._flat(spectrum, axis), out, axis, norm, workers)

    def _flat(self, spectrum: Any, axis: int) -> Any:
        if isinstance(spectrum, Mapping) and axis != -1:
            raise SovcValueError("a dictionary of blocks has its batch in front, so it does not go with axis")
        return self._layout.joined(spectrum) if isinstance(spectrum, Mapping) else spectrum

    def _overwrite(
        self, direction: str, values: Any, out: np.ndarray | None, axis: int, norm: str | None, workers: int | None
    ) -> np.ndarray:
        if out is not None:
            raise SovcValueError("overwrite=True puts the result in the input, so it does not go with out")
        apply = getattr(self, direction)
        fits = isinstance(values, np.ndarray) and values.dtype == self._result_type(values) and values.flags.writeable
        if not fits or self.spectrum_size != self.size or hasattr(values, "mask"):
            return apply(values, axis=axis, norm=norm, workers=workers)
        is_plain = values.flags.carray and axis in (-1, values.ndim - 1) and values.shape[-1:] == (self.size,)
        if not is_plain or values.nbytes < _STREAMED_BYTES or values.dtype.kind not in "fc":
            return apply(values, values, axis, norm, workers)
        from sovc.outofcore.in_place import transform_in_place

        count_workers(workers)
        if not transform_in_place(self._executor, direction, np.asarray(values), self._forward_scales(norm)):
            apply(values, values, axis, norm, workers)
        return values

    def counts(self) -> Counts:
        """Count the operations of `forward` on one function, as `sovc stats` does. This plans the transform again.

        Returns:
            The `adds` and `mults`, in which a complex operation counts once, and the `real_adds` and `real_mults`.
        """
        if self.exact:
            raise SovcValueError("exact=True runs one program for each of several primes; count a plan with a modulus")
        check_points(self._domain)
        return solve(self._executor.problem).counts()

    def memory(self, batch: int = 1, workers: int | None = None) -> Memory:
        """Say how much memory `forward` needs for contiguous arrays of the plan's type, without taking it.

        Args:
            batch: The number of functions in the call.
            workers: The number of threads, as in `forward`.

        Returns:
            The bytes of `input`, `output` and `work`, and their `total`.
        """
        batch = as_integer(batch, "batch", least=0)
        itemsize = self._value_type.itemsize * batch
        work = self._executor.engine.work_bytes(batch, count_workers(workers))
        return Memory(self.size * itemsize, self.spectrum_size * itemsize, work)

    def _apply(self, direction: str, values: Any, out: Any, axis: int, norm: str | None, workers: Any) -> np.ndarray:
        """`direction` may also be "inverse_adjoint", which derivatives of the inverse need."""
        scales, threads = self._forward_scales(norm), count_workers(workers)
        if scales is not None and direction.startswith("inverse"):
            scales = 1 / scales
        if isinstance(values, getattr(sys.modules.get("dask.array"), "Array", ())):
            from sovc.outofcore.graph import transform_lazily

            return transform_lazily(self._executor, direction, values, out, axis, threads, scales)
        return self._executor.apply(direction, values, out, axis, threads, scales)

    # Points and matrices

    def elements(self, positions: ArrayLike | None = None) -> np.ndarray:
        """List the points, in the order in which a function holds its values.

        Args:
            positions: The positions, from 0, of the only points to give. By default all are listed.

        Returns:
            An integer array whose entry i is the element at position i, or at `positions[i]`. On a space G/K it is a
            representative of the coset.
        """
        domain = self._domain
        chosen = None if positions is None else as_positions(positions, self.size, self.name)
        if chosen is None or self._executor.in_coset_order:
            check_points(domain)
        count = self.size if chosen is None else chosen.size
        check_memory(count * domain.identity.size * 9, f"listing the points of {self.name}")
        if chosen is not None:
            places = self._coset_positions[chosen] if self._executor.in_coset_order else chosen
            return domain.elements_at(places.ravel()).astype(np.int64).reshape(*chosen.shape, *domain.identity.shape)
        if self._executor.in_coset_order:
            group = as_space(domain, "coset order").group_chain
            return coset_products(group, self._executor.engine.transversals).astype(np.int64)
        return domain.elements().astype(np.int64)

    def index(self, elements: ArrayLike) -> np.ndarray:
        """Find where elements lie in a function. This is the inverse of `elements`.

        Args:
            elements: One element or an array of them. On a space G/K, any member of a coset stands for that coset.

        Returns:
            The position of each element, from 0, in an array of the same arrangement.
        """
        positions = self._domain.index(self._domain.check_elements(elements))
        return self._coset_ranks[positions] if self._executor.in_coset_order else positions

    @cached_property
    def _coset_positions(self) -> np.ndarray:
        space, transversals = as_space(self._domain, "coset order"), self._executor.engine.transversals
        check_memory(3 * 8 * self.size, f"numbering the points of {self.name} in coset order")
        return coset_positions(space.group_chain, space.base, transversals)

    @cached_property
    def _coset_ranks(self) -> np.ndarray:
        positions = self._coset_positions
        ranks = np.empty(self.size, np.int64)
        ranks[positions] = np.arange(self.size)
        return ranks

    def fixed_vectors(self, label: Any) -> np.ndarray:
        """Give the matrix U for which a block is Σ f(g) ρ(g) U.

        Args:
            label: The label or name of the irreducible ρ.

        Returns:
            A matrix of shape (dim, columns). On a space G/K its columns are a basis of the vectors that K fixes. On a
            whole group it is the identity, or in a real form its first columns.
        """
        irrep = self._domain.find_irrep(label)
        columns = self._domain.blocks([irrep.label]).columns[0]
        check_memory(16 * irrep.dim * int(columns), f"the fixed vectors of {irrep.label!r}")
        return self._shown(self._domain.fixed_vectors(irrep.label))


class _ExactTransform(ExactOperations, Transform):
    """A transform modulo a prime, or over the rationals."""


def transform_of(executor: Executor) -> Transform:
    return (_ExactTransform if executor.domain.field.is_exact else Transform)(executor)


def _load(problem: Problem) -> Transform:
    """Stored pickles name this function."""
    return transform_of(Executor(problem))


def _unpickle(
    group: Any,
    chain: str,
    factorization: str,
    dtype: str,
    irreps: Any,
    order: str,
    order_id: str | None = None,
    options: dict[str, Any] | None = None,
) -> Transform:
    """The pickles of versions 0.1 and 0.2 name this function."""
    options = {"chain": chain, **(options or {})}
    choices = Choices(**{name: value for name, value in options.items() if name in Choices._fields})
    options |= {"factorization": factorization, "dtype": dtype, "irreps": irreps, "order": order}
    options["basis"] = released_choices(group, choices).basis
    return _load(replace(resolve(group, **options), order_id=order_id))
