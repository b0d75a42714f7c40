"""The methods of a transform modulo a prime or over the rationals.

Each says what to do modulo one prime, and how large the result can be over the rationals if its inputs are whole.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sovc.families.exact import large_primes
from sovc.names.problem import pose
from sovc.runtime.executor import Executor
from sovc.spectra.exact.lifting import Images, Scaled, check_bits, lift, lift_function, ratio
from sovc.spectra.exact.modulo import Modulo
from sovc.spectra.pointwise import PointwiseOperations
from sovc.spectra.sparse import check_block
from sovc.structures.fields import Height, PrimeField, UnfitPrime
from sovc.support.arrays import apply_along_axis, as_integer, check_axis, check_out, may_overlap
from sovc.support.errors import SovcValueError, TooLargeError, check_choice
from sovc.support.exact_numbers import as_exact, as_words, result_type
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory, count_workers

_MAX_DENSE = 1 << 26
_KEPT_PRIMES = 64


class ExactOperations(PointwiseOperations):
    _executor: Executor

    # Numbers in and out

    @cached_property
    def _modulo(self) -> Modulo | None:
        return Modulo(self._executor) if self._domain.field.modulus else None

    @cached_property
    def _primes(self) -> dict[int, Modulo]:
        return {}

    @cached_property
    def _height(self) -> Height:
        return self._domain.height()

    def _function(self, f: ArrayLike) -> np.ndarray:
        array = as_exact(f, "the input")
        check_axis(array, -1, self.size, "the input", f"points for {self.name}")
        return array

    def _result_type(self, *inputs: np.ndarray) -> np.dtype:
        return result_type(self._domain.field.modulus, *inputs) if self._modulo else np.dtype(object)

    def _shown(self, constants: Any) -> np.ndarray:
        """Members of the domain's field as users get them."""
        field = self._domain.field
        if isinstance(field, PrimeField):
            return field.array(constants).unsigned()
        return np.asarray(np.frompyfunc(ratio, 1, 1)(field.array(constants)), object)

    def _as_result(self, values: np.ndarray, *inputs: np.ndarray) -> np.ndarray:
        """Integers or fractions, reduced and in the type of a result of these inputs."""
        if modulo := self._modulo:
            return as_words(values, modulo.field.modulus).astype(self._result_type(*inputs), copy=False)
        return self._shown(values)

    def _images(self, action: Callable[..., np.ndarray], operands: Sequence[Scaled]) -> Images:
        for p in large_primes():
            try:
                modulo = self._primes.get(p) or Modulo(self._executor.modulo(p))
            except UnfitPrime:
                continue
            if len(self._primes) < _KEPT_PRIMES:
                self._primes[p] = modulo
            yield modulo, action(modulo, *(as_words(each.numerators, modulo.field.modulus) for each in operands))

    def _product(
        self, action: Callable[..., np.ndarray], arrays: Sequence[np.ndarray], exponent: int = 1, drops: bool = False
    ) -> np.ndarray:
        """The result of an action that convolves the arrays, each `exponent` times over, and may then drop blocks."""
        if modulo := self._modulo:
            result = action(modulo, *(as_words(array, modulo.field.modulus) for array in arrays))
            return result.astype(self._result_type(*arrays), copy=False)
        operands, domain, count = list(map(Scaled.of, arrays)), self._domain, len(arrays) * exponent
        images, size = self._images(action, operands), prod(each.total() for each in operands)
        denominator = prod(each.denominator for each in operands)
        # On cosets, each factor after the first is averaged over the subgroup.
        each = Height(1 if domain.is_regular else domain.group_order // self.size, 1) if domain.group else self._height
        check_bits(exponent * ((size * denominator * each.denominator * each.size or 1) - 1).bit_length(), self.size)
        if domain.group is None:
            spectrum = Height(each.denominator**count, each.size**count * size**exponent)
            found = lift_function(images, spectrum, lambda: self._height)
        else:
            # Dropping blocks is an orthogonal projection, whose matrix has the order of the group as a denominator.
            drops |= self._layout.is_partial
            bottom = each.denominator ** max(count - 1, 0) * (domain.group_order if drops else 1)
            found = lift(images, Height(bottom, size**exponent))
        return found._replace(denominator=found.denominator * denominator**exponent).fractions()

    # Transforms

    def _target(self, values: Any, out: Any, overwrite: bool) -> Any:
        """With `overwrite`, the input takes the result if it has its type and shape."""
        if overwrite and out is not None:
            raise SovcValueError("overwrite=True puts the result in the input, so it does not go with out")
        fits = type(values) is np.ndarray and values.flags.writeable and values.dtype == self._result_type(values)
        return values if overwrite and fits and self.size == self.spectrum_size else out

    def _transform(
        self, direction: str, values: Any, out: Any, axis: int, norm: str | None, workers: Any
    ) -> np.ndarray:
        check_choice("norm", "backward" if norm is None else norm, ("backward", "ortho", "forward"))
        if norm == "ortho":
            raise SovcValueError("norm='ortho' needs square roots, which an exact transform does not take")
        name, contents, reads, writes = self._executor.ends(direction)
        array, threads = as_exact(values, name), count_workers(workers)
        axis = check_axis(array, axis, reads, name, contents)
        factor = Fraction(self.size if norm == "forward" else 1) ** (1 if direction == "inverse" else -1)
        if modulo := self._modulo:
            if factor.numerator * factor.denominator % modulo.field.modulus == 0:
                raise SovcValueError(f"norm='forward' divides by {self.size}, which is 0 modulo {modulo.field.modulus}")

            def kernel(source: np.ndarray, target: np.ndarray) -> None:
                if target.dtype == source.dtype and factor == 1:
                    modulo.run(direction, source, threads, target)
                else:
                    target[...] = modulo.scaled(modulo.run(direction, source, threads), factor)

            words, dtype = as_words(array, modulo.field.modulus), self._result_type(array)
            overlaps = isinstance(out, np.ndarray) and may_overlap(words, out)
            return apply_along_axis(kernel, dtype, words, axis, writes, out, overlaps, modulo.field.word)
        if out is not None:
            check_out(out, (*array.shape[:axis], writes, *array.shape[axis + 1 :]), np.dtype(object))
        operand = Scaled.of(np.moveaxis(array, axis, -1))
        images = self._images(lambda modulo, source: modulo.run(direction, source, threads), [operand])
        if direction == "forward":
            found = lift(images, Height(self._height.denominator, self._height.size * operand.total()))
        else:
            found = lift_function(images, Height(1, operand.largest()), lambda: self._height)
        denominator = found.denominator * operand.denominator * factor.denominator
        result = np.moveaxis(Scaled(found.numerators * factor.numerator, denominator).fractions(), -1, axis)
        if out is not None:
            out[...] = result
        return result if out is None else out

    def forward(
        self,
        f: ArrayLike,
        out: Any = None,
        axis: int = -1,
        norm: str | None = None,
        workers: int | None = None,
        *,
        overwrite: bool = False,
    ) -> np.ndarray:
        """The blocks Σ f(g) ρ(g), one after another along `axis`. With `norm="forward"` they are divided by `size`."""
        return self._transform("forward", f, self._target(f, out, overwrite), axis, norm, workers)

    def inverse(
        self,
        spectrum: ArrayLike,
        out: Any = None,
        axis: int = -1,
        norm: str | None = None,
        workers: int | None = None,
        *,
        overwrite: bool = False,
    ) -> np.ndarray:
        """Undo `forward` with the same `norm`. A partial transform takes the missing blocks to be zero."""
        return self._transform("inverse", spectrum, self._target(spectrum, out, overwrite), axis, norm, workers)

    def forward_sparse(
        self, elements: ArrayLike, weights: ArrayLike | None = None, norm: str | None = None
    ) -> np.ndarray:
        """`forward` of the function with these weights (by default 1) at these elements, or at their cosets."""
        stack, values = self._weighted(elements, weights)
        dtype = self._result_type(as_exact(1 if weights is None else weights, "weights"))
        if self._layout.is_partial and norm is None:
            return self._sparse_blocks(stack, values).astype(dtype, copy=False)
        check_memory(8 * prod(values.shape[:-1]) * self.size, f"this transform on {self.name}")
        f = np.zeros((*values.shape[:-1], self.size), object)
        np.add.at(f.T, self.index(stack), values.T)
        return self.forward(f, norm=norm).astype(dtype, copy=False)

    def _weighted(self, elements: ArrayLike, weights: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
        stack, shape = self._list(elements)
        values = as_exact(1 if weights is None else weights, "weights").astype(object)
        values = np.full(len(stack), values[()], object) if values.ndim == 0 else values
        if len(shape) > 1 or values.shape[-1] != len(stack):
            raise SovcValueError(
                f"give a list of elements and a weight for each, not shapes {shape} and {values.shape}"
            )
        return stack, values

    def _sparse_blocks(self, elements: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """By the definition, so that the points are never listed."""
        domain, field, batch = self._domain, self._domain.field, weights.shape[:-1]
        for irrep in self._layout.irreps:
            check_block(irrep)
        check_memory(64 * (prod(batch) + 1) * self.spectrum_size, f"this transform on {self.name}")
        units = [(irrep.label, field.array(domain.fixed_vectors(irrep.label))) for irrep in self._layout.irreps]
        total = field.zeros((*batch, self.spectrum_size))
        for number, element in enumerate(elements):
            image = np.concatenate([domain.act(label, element, vectors).ravel() for label, vectors in units])
            total = total + field.array(weights[..., number, None]) * image
        return self._shown(total)

    def inverse_at(self, spectrum: ArrayLike, elements: ArrayLike, norm: str | None = None) -> np.ndarray:
        """`inverse(spectrum)` at these elements, or at their cosets."""
        places = self.index(elements)
        return self.inverse(spectrum, norm=norm)[..., places][()]

    def dense_matrix(self, norm: str | None = None) -> np.ndarray:
        """The spectrum_size × size matrix of `forward`, for small cases."""
        if self.size**2 > _MAX_DENSE:
            raise TooLargeError(f"the matrix of this transform on {self.name} has over {_MAX_DENSE:,} entries")
        return self.forward(np.eye(self.size, dtype=np.uint8), axis=0, norm=norm)

    def blocks(self, spectrum: ArrayLike) -> dict[Hashable, np.ndarray]:
        """Views of shape (..., dim, columns) into a spectrum, by label and in the order of `irreps`."""
        array = as_exact(spectrum, "the spectrum")
        check_axis(array, -1, self.spectrum_size, "the spectrum", f"coefficients for {self.name}")
        return self._layout.by_label(lambda number: self._layout.block(array, number))

    # Functions

    def convolve(
        self, f: ArrayLike, h: ArrayLike, workers: int | None = None, *, elements: ArrayLike | None = None
    ) -> np.ndarray:
        """(f∗h)(g) = Σ f(x) h(x⁻¹g), or the product in an algebra. On G/K, h is averaged over each coset x.

        On G/K, f may also be a function on the whole group. With `elements`, f has a weight for each of those elements
        of the group, and is zero at the others.
        """
        if elements is not None:
            return self._convolve_sparse(f, self._function(h), elements, workers)
        first, threads = as_exact(f, "the input"), count_workers(workers)
        if self._domain.group and first.ndim and self.size != first.shape[-1] == self._domain.group_order:
            return self._convolve_with_group(first, self._function(h), workers)
        return self._product(lambda modulo, *pair: modulo.convolve(*pair, threads), [*map(self._function, (first, h))])

    @cached_property
    def _whole_group(self) -> "ExactOperations":
        from sovc.families.spaces.groups import group_of

        own, whole = self._executor.problem, group_of(self._domain)
        if whole is None:
            raise SovcValueError(f"on {self.name}, give a function on the group as weights with elements=")
        return type(self)(Executor(pose(whole, own.choices)))  # type: ignore[call-arg,arg-type]

    def _convolve_with_group(self, f: np.ndarray, h: np.ndarray, workers: int | None) -> np.ndarray:
        whole = self._whole_group
        lifted = whole.convolve(f, h[..., self.index(whole.elements())], workers)
        return self._own_part(lifted[..., whole.index(self.elements())], workers)

    def _own_part(self, f: np.ndarray, workers: int | None) -> np.ndarray:
        return self.inverse(self.forward(f, workers=workers), workers=workers) if self._layout.is_partial else f

    def translate(self, f: ArrayLike, element: ArrayLike, side: str = "left") -> np.ndarray:
        """Move the value at x to gx, or with `side="right"` to xg."""
        array = self._function(f)
        return self._as_result(super().translate(array, element, side), array)  # type: ignore[misc]

    def _convolve_sparse(self, f: ArrayLike, h: np.ndarray, elements: ArrayLike, workers: int | None) -> np.ndarray:
        stack, weights = self._weighted(elements, f)
        total = np.zeros(np.broadcast_shapes((*weights.shape[:-1], 1), h.shape), object)
        for element, weight in zip(stack, np.moveaxis(weights, -1, 0)):
            total += np.asarray(weight, object)[..., None] * self.translate(h, element).astype(object)
        return self._own_part(self._as_result(total, as_exact(f, "weights"), h), workers)

    def convolution_power(self, f: ArrayLike, exponent: int, workers: int | None = None) -> np.ndarray:
        """f∗…∗f with `exponent` factors. With none, δ at the identity."""
        threads, count = count_workers(workers), as_integer(exponent, "the exponent", least=0)
        return self._product(lambda modulo, words: modulo.power(words, count, threads), [self._function(f)], count)

    def project(self, f: ArrayLike, labels: Iterable[Any], workers: int | None = None) -> np.ndarray:
        """The part of f in the isotypic components with these labels."""
        threads, chosen = count_workers(workers), self._layout.select(labels)
        return self._product(
            lambda modulo, words: modulo.project(words, chosen, threads), [self._function(f)], drops=True
        )

    def trace(self, f: ArrayLike, z: Any = None, workers: int | None = None) -> Any:
        """The trace that is 1 at the identity, or with `z` Ocneanu's, as in floating point."""
        self._check_is_regular("a trace")
        array, field, layout = self._function(f), self._domain.field, self._layout
        if z is not None and (z := as_exact(z, "z")).ndim:
            raise SovcValueError("z must be one number")
        if z is not None and self._modulo:
            z = as_words(z, self._modulo.field.modulus)
        weights = self._domain.trace_weights(layout.irreps, None if z is None else z.item())
        if weights is None and not layout.is_partial:
            values = array[..., self.index(self._domain.identity)]
            return self._shown(as_words(values, self._modulo.field.modulus) if self._modulo else values)[()]
        weights = layout.plancherel if weights is None else weights
        spectrum = field.array(self.forward(array, workers=workers))
        traces = ((np.trace(each.read(spectrum), axis1=-2, axis2=-1), each.numbers) for each in layout.stacks)
        return self._shown(sum((values * weights[np.asarray(numbers)]).sum(axis=-1) for values, numbers in traces))[()]

    # Matrices

    def matrix(self, label: Any, element: ArrayLike) -> np.ndarray:
        """ρ(g), dim × dim, computed without the FFT program. Elements may be stacked."""
        irrep, (elements, stack) = self._domain.find_irrep(label), self._list(element)
        check_memory(64 * len(elements) * irrep.dim**2, f"the matrices of {irrep.label!r}")
        matrices = [self._shown(self._domain.matrix(irrep.label, one)) for one in elements]
        return np.array(matrices, self._result_type()).reshape(*stack, irrep.dim, irrep.dim)

    def _characters(self, labels: list[Any], elements: np.ndarray) -> np.ndarray:
        return self._shown(self._domain.characters(labels, elements))

    def fixed_vectors(self, label: Any) -> np.ndarray:
        """The matrix U for which the block is Σ f(g) ρ(g) U. On G/K, its columns span the K-fixed vectors."""
        irrep = self._domain.find_irrep(label)
        check_memory(64 * irrep.dim * int(self._domain.blocks([irrep.label]).columns[0]), "the fixed vectors")
        return self._shown(self._domain.fixed_vectors(irrep.label))


def refuse_the_rest(kind: type, shared: Iterable[str]) -> None:
    """Make each other public method of a transform say that it needs floating point, rather than round."""

    def refusal(name: str) -> Callable[..., Any]:
        def refuse(self: Any, *_: Any, **__: Any) -> Any:
            raise SovcValueError(f"{name} needs floating point; plan {self.name} without modulus or exact=True for it")

        return refuse

    for name in set(dir(kind)) - set(vars(ExactOperations)) - set(shared):
        if not name.startswith("_") and callable(getattr(kind, name)):
            setattr(kind, name, refusal(name))
