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
from sovc.structures.fields import Height, PrimeField, UnfitPrime
from sovc.support.arrays import check_axis, check_norm, check_out
from sovc.support.errors import SovcValueError
from sovc.support.exact_numbers import as_exact, as_words, result_type
from sovc.support.lazy import cached_property
from sovc.support.resources import count_workers

_KEPT_PRIMES = 64


class ExactOperations(ChannelOperations):
    """The methods in which an exact transform differs from one in floating point."""

    # Numbers in and out

    @cached_property
    def _primes(self) -> dict[int, "ExactOperations"]:
        """Over the rationals, the same plan modulo each prime that has been used."""
        return {}

    @cached_property
    def _height(self) -> Height:
        return self._domain.height()

    def _result_type(self, *inputs: np.ndarray) -> np.dtype:
        return result_type(p, *inputs) if (p := self._domain.field.modulus) else np.dtype(object)

    def _shown(self, constants: Any) -> np.ndarray:
        field = self._domain.field
        if isinstance(field, PrimeField):
            return field.array(constants).unsigned()
        return np.asarray(np.frompyfunc(ratio, 1, 1)(field.array(constants)), object)

    def _as_result(self, values: np.ndarray, *inputs: np.ndarray) -> np.ndarray:
        if p := self._domain.field.modulus:
            return as_words(values, p).astype(self._result_type(*inputs), copy=False)
        return self._shown(values)

    def _images(self, action: Callable[..., np.ndarray], operands: Sequence[Scaled]) -> Images:
        """`action` takes the plan modulo a prime, and the numerators."""
        for p in large_primes():
            try:
                plan = self._primes.get(p) or type(self)(self._executor.modulo(p))  # type: ignore[call-arg]
            except UnfitPrime:
                continue
            if len(self._primes) < _KEPT_PRIMES:
                self._primes[p] = plan
            yield plan._domain.field, action(plan, *(each.numerators for each in operands))

    def _through_spectra(
        self, combine: Callable[..., Any], functions: list[Any], workers: Any, exponent: int = 1, drops: bool = False
    ) -> np.ndarray:
        arrays, field = list(map(self._function, functions)), self._domain.field
        if isinstance(field, PrimeField):
            spectra = (field.array(self.forward(as_words(f, field.modulus), workers=workers)) for f in arrays)
            result = self.inverse(combine(self._layout, *spectra).unsigned(field.word), workers=workers)
            return result.astype(self._result_type(*arrays), copy=False)
        operands, domain, count = list(map(Scaled.of, arrays)), self._domain, len(arrays) * exponent
        images = self._images(lambda plan, *whole: plan._through_spectra(combine, whole, workers), operands)
        size, denominator = prod(each.total() for each in operands), prod(each.denominator for each in operands)
        # On cosets, each factor after the first is averaged over the subgroup.
        each = (
            Height(1 if domain.is_regular else domain.whole_group.size // self.size, 1)
            if domain.group
            else self._height
        )
        check_bits(exponent * ((size * denominator * each.denominator * each.size or 1) - 1).bit_length(), self.size)
        if domain.group is None:
            spectrum = Height(each.denominator**count, each.size**count * size**exponent)
            found = lift_function(images, spectrum, self._height)
        else:
            # Dropping blocks is an orthogonal projection, whose matrix has the order of the group as a denominator.
            drops |= self._layout.is_partial
            bottom = each.denominator ** max(count - 1, 0) * (domain.whole_group.size if drops else 1)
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
        dtype, field = self._result_type(array), self._domain.field
        if out is not None:
            check_out(out, (*array.shape[:axis], writes, *array.shape[axis + 1 :]), dtype)
        if not field.modulus:
            result = np.moveaxis(self._rational(direction, np.moveaxis(array, axis, -1), factor, threads), -1, axis)
        elif factor == 1 and dtype == self._value_type:
            return self._executor.apply(direction, as_words(array, field.modulus), out, axis, threads, None)
        else:
            words = self._executor.apply(direction, as_words(array, field.modulus), None, axis, threads, None)
            result = words.astype(dtype) if factor == 1 else (field.array(words) * factor).unsigned(dtype)
        if out is not None:
            out[...] = result
        return result if out is None else out

    def _rational(self, direction: str, array: np.ndarray, factor: Fraction, threads: int) -> np.ndarray:
        operand = Scaled.of(array)
        images = self._images(lambda plan, whole: plan._apply(direction, whole, None, -1, None, threads), [operand])
        if direction == "forward":
            found = lift(images, Height(self._height.denominator, self._height.size * operand.total()))
        else:
            found = lift_function(images, Height(1, operand.largest()), self._height)
        denominator = found.denominator * operand.denominator * factor.denominator
        return Scaled(found.numerators * factor.numerator, denominator).fractions()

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

    def translate(self, f: ArrayLike, element: ArrayLike, side: str = "left") -> np.ndarray:
        """Move the value at x to gx, or with `side="right"` to xg."""
        array = self._function(f)
        return self._as_result(super().translate(array, element, side), array)
