"""The primitive that applies one direction of a plan along the last axis, to values of the plan's own type.

It is linear, so its derivative is itself. JAX transposes without conjugating, so its transpose is the conjugate of the
adjoint direction. The back end is chosen when it is lowered, since only then is the platform known.
"""

from functools import partial
from math import prod
from typing import Any

import jax
import jax.export
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from sovc.interop.arguments import ADJOINTS, READS_POINTS
from sovc.interop.bridge import layers
from sovc.interop.jax.xla_call import call_kernels, has_kernels
from sovc.support.errors import SovcValueError
from sovc.targets.array.calls import cached_lanes, run_steps, steps_of
from sovc.transform import Transform

transform = Primitive("sovc_transform")
einsum = partial(jnp.einsum, precision=jax.lax.Precision.HIGHEST)
"""By default an accelerator may round the factors to fewer digits."""


def _length(fft: Transform, direction: str) -> int:
    return fft.spectrum_size if direction in READS_POINTS else fft.size


def _shape(values: Any, *, fft: Transform, direction: str, **_: Any) -> Any:
    return values.update(shape=(*values.shape[:-1], _length(fft, direction)), weak_type=False)


def _take(values: jax.Array, indices: np.ndarray) -> jax.Array:
    return values.at[indices].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _in_array_operations(values: jax.Array, fft: Transform, direction: str, lanes: int | None = None) -> jax.Array:
    """With `lanes`, it is a loop over pieces of the batch."""
    steps = steps_of(
        layers(fft, direction), lambda places: places.astype(np.int32), lambda numbers: numbers.astype(values.dtype)
    )

    def run(rows: jax.Array) -> jax.Array:
        return run_steps(steps, rows.T, _take, einsum, jnp.concatenate).T

    items = prod(values.shape[:-1])
    rows = values.reshape(items, values.shape[-1])
    if lanes is None or jax.export.is_symbolic_dim(items) or items < 2 * lanes:
        result = run(rows)
    else:
        lanes = -(-items // (pieces := items // lanes))
        padded = jnp.pad(rows, ((0, pieces * lanes - items), (0, 0)))
        result = jax.lax.map(run, padded.reshape(pieces, lanes, -1)).reshape(pieces * lanes, -1)[:items]
    return result.reshape(*values.shape[:-1], _length(fft, direction))


def _on_cpu(values: jax.Array, *, fft: Transform, direction: str, backend: str, workers: int) -> jax.Array:
    if backend == "array" or (backend == "auto" and not has_kernels(fft)):
        # A loop over the batch would keep XLA from sharding it.
        lanes = cached_lanes(fft.size * values.dtype.itemsize) if jax.device_count() == 1 else None
        return _in_array_operations(values, fft, direction, lanes)
    if any(map(jax.export.is_symbolic_dim, values.shape)):
        raise SovcValueError("backend='native' needs a batch of known size; leave it out")
    return call_kernels(fft, direction, values, _length(fft, direction), workers)


def _lower_for_cpu(context: Any, values: Any, *, backend: str, **settings: Any) -> Any:
    if backend == "auto" and context.module_context.lowering_parameters.for_export:
        backend = "array"  # The kernels belong to this process.
    return mlir.lower_fun(_on_cpu, multiple_results=False)(context, values, backend=backend, **settings)


def _elsewhere(values: jax.Array, *, fft: Transform, direction: str, backend: str, workers: int) -> jax.Array:
    if backend == "native":
        raise SovcValueError("backend='native' runs on the CPU only; leave it out, or move the array there")
    return _in_array_operations(values, fft, direction)


def _transpose(cotangent: Any, _: Any, *, direction: str, **settings: Any) -> list[jax.Array]:
    return [transform.bind(ad.instantiate_zeros(cotangent).conj(), direction=ADJOINTS[direction], **settings).conj()]


def _batch(arguments: tuple[jax.Array], axes: tuple[int], **settings: Any) -> tuple[jax.Array, int]:
    return transform.bind(jnp.moveaxis(arguments[0], axes[0], 0), **settings), 0


_compiled = jax.jit(transform.bind, static_argnames=("fft", "direction", "backend", "workers"))


def _eagerly(values: jax.Array, **settings: Any) -> jax.Array:
    with jax.disable_jit(False):
        return _compiled(values, **settings)


transform.def_impl(_eagerly)
transform.def_abstract_eval(_shape)
ad.deflinear2(transform, _transpose)
batching.primitive_batchers[transform] = _batch
mlir.register_lowering(transform, mlir.lower_fun(_elsewhere, multiple_results=False))
mlir.register_lowering(transform, _lower_for_cpu, platform="cpu")
