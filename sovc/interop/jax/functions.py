"""The functions of `sovc.jax`."""

from collections.abc import Hashable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from sovc.interop.arguments import (
    READS_POINTS,
    check_length,
    check_options,
    labelled_blocks,
    own_precision,
    result_precision,
)
from sovc.interop.bridge import direction_and_factors, floating_plan, product_facts, product_table, summary
from sovc.interop.jax.primitive import einsum, transform
from sovc.spectra.block_products import BlockProducts
from sovc.support.arrays import as_numbers, check_labels, flat_blocks, rounded_to
from sovc.support.errors import SovcTypeError
from sovc.support.resources import count_workers
from sovc.transform import Transform


def forward(
    fft: Transform | str,
    f: ArrayLike,
    axis: int = -1,
    norm: str | None = None,
    workers: int | None = None,
    backend: str = "auto",
) -> jax.Array:
    """Transform a function into its spectrum, as `Transform.forward` does, in a way that JAX can differentiate.

    Args:
        fft: A plan, or the name of a group, which is then planned in the array's precision.
        f: An array with `fft.size` values along `axis`.
        axis: The axis to transform. The other axes are a batch.
        norm: The scaling, as in `Transform.forward`.
        workers: The number of CPU threads. None is one thread, and -1 is every core.
        backend: `"native"` runs the compiled C, on the CPU only. `"array"` runs JAX's own operations, on any device.
            `"auto"` takes the first on the CPU and the second elsewhere.

    Returns:
        The spectrum, on the device and in the precision of `f`. It is complex if `f` or the basis is.

    Raises:
        SovcValueError: A shape or an option is wrong, or the plan's arithmetic is exact.
        SovcTypeError: The input has the wrong type, or is in float64 while the plan is in float32.
    """
    return _transform(fft, "forward", f, axis, norm, workers, backend)


def inverse(
    fft: Transform | str,
    spectrum: ArrayLike | Mapping[Hashable, jax.Array],
    axis: int = -1,
    norm: str | None = None,
    workers: int | None = None,
    backend: str = "auto",
) -> jax.Array:
    """Recover a function from its spectrum, as `Transform.inverse` does.

    The errors are those of `forward`.

    Args:
        fft: A plan, or the name of a group.
        spectrum: An array with `fft.spectrum_size` values along `axis`, or a dictionary such as `blocks` gives.
        axis: The axis to transform. The other axes are a batch.
        norm: The `norm` with which `forward` made the spectrum.
        workers: The number of threads, as in `forward`.
        backend: What runs the transforms, as in `forward`.

    Returns:
        A function, with `fft.size` values along `axis`.
    """
    return _transform(fft, "inverse", spectrum, axis, norm, workers, backend)


def adjoint(
    fft: Transform | str,
    spectrum: ArrayLike,
    axis: int = -1,
    norm: str | None = None,
    workers: int | None = None,
    backend: str = "auto",
) -> jax.Array:
    """Apply the conjugate transpose of `forward`, as `Transform.adjoint` does.

    The errors are those of `forward`.

    Args:
        fft: A plan, or the name of a group.
        spectrum: An array with `fft.spectrum_size` values along `axis`.
        axis: The axis to transform. The other axes are a batch.
        norm: The `norm` of the forward transform whose adjoint this is.
        workers: The number of threads, as in `forward`.
        backend: What runs the transforms, as in `forward`.

    Returns:
        A function, with `fft.size` values along `axis`.
    """
    return _transform(fft, "adjoint", spectrum, axis, norm, workers, backend)


def blocks(fft: Transform | str, spectrum: ArrayLike, backend: str = "auto") -> dict[Hashable, jax.Array]:
    """Cut a spectrum into its matrices, through which gradients flow. The errors are those of `forward`.

    Args:
        fft: A plan, or the name of a group.
        spectrum: An array with `fft.spectrum_size` values along its last axis.
        backend: It is accepted as in `forward`, and makes no difference here.

    Returns:
        An array of shape (..., dim, columns) for each label.
    """
    check_options(None, backend)
    array = _array(spectrum, "the spectrum")
    plan = _plan(fft, array)
    check_length(summary(plan), "inverse", array, -1)
    ends = np.cumsum([irrep.dim * irrep.columns for irrep in plan.irreps])
    return labelled_blocks(plan.irreps, jnp.split(array, ends[:-1], axis=-1))


def convolve(
    fft: Transform | str, f: ArrayLike, h: ArrayLike, workers: int | None = None, backend: str = "auto"
) -> jax.Array:
    """Convolve two functions: (f∗h)(g) = Σ f(x) h(x⁻¹g). The errors are those of `forward`.

    Args:
        fft: A plan, or the name of a group.
        f: The left factor, with `fft.size` values along its last axis.
        h: The right factor, likewise. The other axes of the two broadcast.
        workers: The number of threads, as in `forward`.
        backend: What runs the transforms, as in `forward`.

    Returns:
        The function f∗h, as `Transform.convolve` defines it for two functions on the points.
    """
    products, first, second = _products(fft, None, _array(f, "f"), _array(h, "h"), workers, backend)
    return products.convolve(first, second)


def group_conv(
    fft: Transform | str,
    x: ArrayLike,
    w: ArrayLike,
    support: Any = None,
    *,
    spectral: bool = False,
    space: Transform | str | None = None,
    workers: int | None = None,
    backend: str = "auto",
) -> jax.Array:
    """Convolve channels with filters, as an equivariant layer does: output o is Σ_i x_i ∗ w_io.

    The errors are those of `forward`.

    Args:
        fft: A plan, or the name of a group.
        x: The inputs, of shape (..., in, size).
        w: The filters, of shape (in, out, size).
        support: A list of positions. If it is given, the last axis of `w` has only the filters' values there. It cannot
            be a traced value.
        spectral: Whether `w` holds the spectra of the filters. It goes with neither `support` nor `space`.
        space: A plan on a space G/K of this group. If it is given, `x` and `w` are functions on its points p, and the
            result is the function y_o(g) = Σ_i Σ_p x_i(p) w_io(g⁻¹p) on the group.
        workers: The number of threads, as in `forward`.
        backend: What runs the transforms, as in `forward`.

    Returns:
        An array of shape (..., out, size).
    """
    if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(support)):
        raise SovcTypeError("support is traced; close over it, or make it a tuple and a static argument")
    products, first, second = _products(fft, space, _array(x, "x"), _array(w, "w"), workers, backend)
    return products.group_conv(first, second, None if support is None else products.positions(support), spectral)


class _ArrayProducts(BlockProducts):
    library = jnp

    def __init__(self, fft: Transform, space: Transform | None, workers: int | None, backend: str) -> None:
        super().__init__(*product_facts(fft, space), lambda way, x: _transform(fft, way, x, -1, None, workers, backend))
        self._fft, self._space = fft, space

    def table(self, name: str, like: jax.Array, number: int = 0) -> np.ndarray:
        table = product_table(self._fft, self._space, name, number)
        return table.astype(np.int32 if table.dtype.kind in "iu" else like.dtype)

    def spread(self, array: jax.Array, positions: np.ndarray, length: int) -> jax.Array:
        return jnp.zeros((*array.shape[:-1], length), array.dtype).at[..., positions].add(array)

    def matmul(self, left: jax.Array, right: jax.Array) -> jax.Array:
        return jnp.matmul(left, right, precision=jax.lax.Precision.HIGHEST)

    def mix(self, left: jax.Array, right: jax.Array) -> jax.Array:
        """XLA lays the factors out itself, and the batch stays an axis that it can shard."""
        return einsum("binrt,iontc->bonrc", left, right)


def _products(
    fft: Transform | str, space: Any, first: jax.Array, second: jax.Array, workers: int | None, backend: str
) -> tuple[_ArrayProducts, jax.Array, jax.Array]:
    """What multiplies two arrays, and those in one type, since JAX may have been told not to promote types."""
    plan = _plan(fft, first, second)
    precision, is_complex = result_precision(summary(plan), first, second), any(map(jnp.iscomplexobj, (first, second)))
    products = _ArrayProducts(plan, None if space is None else _plan(space, first), workers, backend)
    return products, _rounded(first, precision, is_complex), _rounded(second, precision, is_complex)


def _transform(
    fft: Transform | str, kind: str, given: Any, axis: int, norm: str | None, workers: int | None, backend: str
) -> jax.Array:
    """The primitive along any axis of an array of any type."""
    check_options(norm, backend)
    if kind not in READS_POINTS and isinstance(given, Mapping):
        given = {label: _array(block, "a block") for label, block in given.items()}
        given = jnp.concatenate(flat_blocks(_plan(fft, *given.values()).irreps, given), -1)
    values = _array(given, "the input" if kind in READS_POINTS else "the spectrum", axis)
    plan = _plan(fft, values)
    axis, precision = check_length(summary(plan), kind, values, axis), result_precision(summary(plan), values)
    values = _rounded(jnp.moveaxis(values, axis, -1), plan.dtype)
    direction, factors = direction_and_factors(plan, kind, norm)
    if factors is not None and kind not in READS_POINTS:
        values = values * jnp.broadcast_to(factors.astype(values.dtype), values.shape)
    settings = {"fft": plan, "direction": direction, "backend": backend, "workers": count_workers(workers)}
    if jnp.iscomplexobj(values) and not plan.is_complex:
        result = jax.lax.complex(*transform.bind(jnp.stack([values.real, values.imag]), **settings))
    else:
        result = transform.bind(_rounded(values, plan.dtype, plan.is_complex), **settings)
    if factors is not None and kind in READS_POINTS:
        result = result * jnp.broadcast_to(factors.astype(result.dtype), result.shape)
    return _rounded(jnp.moveaxis(result, -1, axis), precision)


def _array(values: Any, name: str, axis: int = -1) -> Any:
    if not isinstance(values, jax.Array):
        check_labels(values, axis)
        array = as_numbers(values, name)
        if array.dtype.itemsize > jax.dtypes.canonicalize_dtype(array.dtype).itemsize:  # Large integers would wrap.
            array = rounded_to(array, np.dtype(np.complex64 if array.dtype.kind == "c" else np.float32), name)
        values = jnp.asarray(array)
    if not jnp.issubdtype(values.dtype, jnp.number) and values.dtype != bool:
        raise SovcTypeError(f"{name} must hold real or complex numbers, not {values.dtype}")
    return values


def _rounded(values: jax.Array, precision: Any, is_complex: bool = False) -> jax.Array:
    return values.astype(
        np.result_type(precision, np.complex64) if is_complex or jnp.iscomplexobj(values) else precision
    )


def _plan(fft: Transform | str, *arrays: jax.Array) -> Transform:
    return floating_plan(
        fft, own_precision(*arrays) or "float64", has_double=jax.dtypes.canonicalize_dtype(float).itemsize == 8
    )
