"""The arithmetic of a transform modulo a prime or over the rationals.

Each operation says what to do modulo one prime, and how large its result can be over the rationals if its inputs are
whole numbers.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sovc.families.exact import large_primes
from sovc.spectra.channels import ChannelOperations
from sovc.spectra.exact.lifting import Images, Scaled, check_bits, lift, lift_function, ratio
from sovc.spectra.exact.modulo import Modulo
from sovc.structures.fields import Height, PrimeField, UnfitPrime
from sovc.support.arrays import apply_along_axis, check_axis, check_norm, check_out, may_overlap
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.exact_numbers import as_exact, as_words, result_type
from sovc.support.lazy import cached_property
from sovc.support.resources import count_workers

_MAX_DENSE = 1 << 26
_KEPT_PRIMES = 64


class ExactOperations(ChannelOperations):
    """The methods in which an exact transform differs from one in floating point."""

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

    def _result_type(self, *inputs: np.ndarray) -> np.dtype:
        return result_type(self._domain.field.modulus, *inputs) if self._modulo else np.dtype(object)

    def _shown(self, constants: Any) -> np.ndarray:
        field = self._domain.field
        if isinstance(field, PrimeField):
            return field.array(constants).unsigned()
        return np.asarray(np.frompyfunc(ratio, 1, 1)(field.array(constants)), object)

    def _as_result(self, values: np.ndarray, *inputs: np.ndarray) -> np.ndarray:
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

    def _through_spectra(
        self, combine: Callable[..., Any], functions: list[Any], workers: Any, exponent: int = 1, drops: bool = False
    ) -> np.ndarray:
        arrays, threads = list(map(self._function, functions)), count_workers(workers)

        def action(modulo: Modulo, *words: np.ndarray) -> np.ndarray:
            return modulo.through_spectra(combine, threads, *words)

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

    def _factor(self, direction: str, norm: str | None) -> Fraction:
        check_norm(norm)
        if norm == "ortho":
            raise SovcValueError("norm='ortho' needs square roots, which an exact transform does not take")
        if norm == "forward" and self._domain.field.vanishes(self.size):
            raise SovcValueError(f"norm='forward' divides by {self.size}, which is 0{self._domain.field.key}")
        return Fraction(self.size if norm == "forward" else 1) ** (1 if direction == "inverse" else -1)

    def _apply(self, direction: str, values: Any, out: Any, axis: int, norm: str | None, workers: Any) -> np.ndarray:
        if direction == "adjoint":
            self._check_is_floating(direction)
        name, contents, reads, writes = self._executor.ends(direction)
        factor, array, threads = self._factor(direction, norm), as_exact(values, name), count_workers(workers)
        axis = check_axis(array, axis, reads, name, contents)
        if modulo := self._modulo:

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

    def _sparse_spectrum(self, elements: np.ndarray, weights: np.ndarray, norm: str | None) -> np.ndarray:
        """By the definition, so that the points are never listed."""
        domain, field = self._domain, self._domain.field
        scaled = field.array(weights.astype(object) * self._factor("forward", norm))
        units = [(irrep.label, field.array(domain.fixed_vectors(irrep.label))) for irrep in self._layout.irreps]
        total = field.zeros((*weights.shape[:-1], self.spectrum_size))
        for number, element in enumerate(elements):
            image = np.concatenate([domain.act(label, element, vectors).ravel() for label, vectors in units])
            total = total + scaled[..., number, None] * image
        return self._shown(total).astype(self._result_type(weights), copy=False)

    def dense_matrix(self, norm: str | None = None) -> np.ndarray:
        """The spectrum_size × size matrix of `forward`, for small cases."""
        if self.size**2 > _MAX_DENSE:
            raise TooLargeError(f"the matrix of this transform on {self.name} has over {_MAX_DENSE:,} entries")
        return self._apply("forward", np.eye(self.size, dtype=np.uint8), None, 0, norm, None)

    def translate(self, f: ArrayLike, element: ArrayLike, side: str = "left") -> np.ndarray:
        """Move the value at x to gx, or with `side="right"` to xg."""
        array = self._function(f)
        return self._as_result(super().translate(array, element, side), array)
