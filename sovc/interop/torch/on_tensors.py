"""The functions of `sovc.torch`. torch.compile traces them, so they know a plan only by its key."""

from collections.abc import Hashable, Mapping
from typing import Any

import torch

from sovc.interop.arguments import check_length, check_options, labelled_blocks, result_precision
from sovc.interop.torch.convolution import TensorProducts
from sovc.interop.torch.operator import transform
from sovc.interop.torch.plan_keys import block_shapes, key_for, summary
from sovc.support.arrays import as_integer, flat_blocks
from sovc.support.errors import SovcTypeError, SovcValueError
from sovc.transform import Transform


def forward(
    fft: Transform | str,
    f: torch.Tensor,
    dim: int = -1,
    norm: str | None = None,
    workers: int | None = None,
    backend: str = "auto",
) -> torch.Tensor:
    """Transform a function into its spectrum, as `Transform.forward` does, in a way that PyTorch can differentiate.

    Args:
        fft: A plan, or the name of a group, which is then planned in the tensor's precision.
        f: A tensor with `fft.size` values along `dim`.
        dim: The axis to transform. The other axes are a batch.
        norm: The scaling, as in `Transform.forward`.
        workers: The number of CPU threads. None is one thread, and -1 is every core.
        backend: `"native"` runs the compiled C, on the CPU only. `"array"` runs PyTorch's own operations, on any
            device. `"auto"` takes the first on the CPU and the second elsewhere.

    Returns:
        The spectrum, on the device and in the precision of `f`. It is complex if `f` or the basis is.

    Raises:
        SovcValueError: A shape or an option is wrong, or the plan's arithmetic is exact.
        SovcTypeError: The input has the wrong type, or is in float64 while the plan is in float32.
    """
    return _transform(fft, "forward", f, dim, norm, workers, backend)


def inverse(
    fft: Transform | str,
    spectrum: torch.Tensor | Mapping[Hashable, torch.Tensor],
    dim: int = -1,
    norm: str | None = None,
    workers: int | None = None,
    backend: str = "auto",
) -> torch.Tensor:
    """Recover a function from its spectrum, as `Transform.inverse` does.

    The errors are those of `forward`.

    Args:
        fft: A plan, or the name of a group.
        spectrum: A tensor with `fft.spectrum_size` values along `dim`, or a dictionary such as `blocks` gives.
        dim: The axis to transform. The other axes are a batch.
        norm: The `norm` with which `forward` made the spectrum.
        workers: The number of threads, as in `forward`.
        backend: What runs the transforms, as in `forward`.

    Returns:
        A function, with `fft.size` values along `dim`.
    """
    return _transform(fft, "inverse", spectrum, dim, norm, workers, backend)


def adjoint(
    fft: Transform | str,
    spectrum: torch.Tensor,
    dim: int = -1,
    norm: str | None = None,
    workers: int | None = None,
    backend: str = "auto",
) -> torch.Tensor:
    """Apply the conjugate transpose of `forward`, as `Transform.adjoint` does.

    The errors are those of `forward`.

    Args:
        fft: A plan, or the name of a group.
        spectrum: A tensor with `fft.spectrum_size` values along `dim`.
        dim: The axis to transform. The other axes are a batch.
        norm: The `norm` of the forward transform whose adjoint this is.
        workers: The number of threads, as in `forward`.
        backend: What runs the transforms, as in `forward`.

    Returns:
        A function, with `fft.size` values along `dim`.
    """
    return _transform(fft, "adjoint", spectrum, dim, norm, workers, backend)


def blocks(fft: Transform | str, spectrum: torch.Tensor, backend: str = "auto") -> dict[Hashable, torch.Tensor]:
    """Cut a spectrum into its matrices, through which gradients flow. The errors are those of `forward`.

    Args:
        fft: A plan, or the name of a group.
        spectrum: A tensor with `fft.spectrum_size` values along its last axis.
        backend: It is accepted as in `forward`, and makes no difference here.

    Returns:
        A view of shape (..., dim, columns) for each label.
    """
    check_options(None, backend)
    key = _key(fft, spectrum)
    check_length(summary(key), "inverse", spectrum, -1, "dim")
    shapes = block_shapes(key)
    return labelled_blocks(shapes, spectrum.split([rows * columns for _, rows, columns in shapes], dim=-1))


def convolve(
    fft: Transform | str, f: torch.Tensor, h: torch.Tensor, workers: int | None = None, backend: str = "auto"
) -> torch.Tensor:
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
    products, f, h = _products(fft, None, f, h, workers, backend)
    return products.convolve(f, h)


def group_conv(
    fft: Transform | str,
    x: torch.Tensor,
    w: torch.Tensor,
    support: Any = None,
    *,
    spectral: bool = False,
    space: Transform | str | None = None,
    workers: int | None = None,
    backend: str = "auto",
) -> torch.Tensor:
    """Convolve channels with filters, as an equivariant layer does: output o is Σ_i x_i ∗ w_io.

    The errors are those of `forward`.

    Args:
        fft: A plan, or the name of a group.
        x: The inputs, of shape (..., in, size).
        w: The filters, of shape (in, out, size).
        support: A list of positions. If it is given, the last axis of `w` has only the filters' values there.
        spectral: Whether `w` holds the spectra of the filters. It goes with neither `support` nor `space`.
        space: A plan on a space G/K of this group. If it is given, `x` and `w` are functions on its points p, and the
            result is the function y_o(g) = Σ_i Σ_p x_i(p) w_io(g⁻¹p) on the group.
        workers: The number of threads, as in `forward`.
        backend: What runs the transforms, as in `forward`.

    Returns:
        A tensor of shape (..., out, size).
    """
    products, x, w = _products(fft, space, x, w, workers, backend)
    return products.group_conv(x, w, None if support is None else _positions(support, products, w), spectral)


def _positions(support: Any, products: TensorProducts, like: torch.Tensor) -> torch.Tensor:
    """Positions that are traced, or that lie on another device, are checked by PyTorch when they are used."""
    is_tensor = isinstance(support, torch.Tensor)
    if is_tensor and (support.is_floating_point() or support.is_complex() or support.dtype == torch.bool):
        raise SovcTypeError(f"positions must be integers, not {support.dtype}")
    if not torch.compiler.is_compiling() and (not is_tensor or (support.is_cpu and type(support) is torch.Tensor)):
        support = products.positions(support.tolist() if is_tensor else support).tolist()
    if isinstance(support, (list, tuple)):
        return products.table("support", like, values=list(support))
    return torch.as_tensor(support, dtype=torch.int64, device=like.device)


def _products(
    fft: Transform | str, space: Any, first: torch.Tensor, second: torch.Tensor, workers: int | None, backend: str
) -> tuple[TensorProducts, torch.Tensor, torch.Tensor]:
    """What multiplies two tensors, and those in one precision."""
    key = _key(fft, first, second)
    precision, source = result_precision(summary(key), first, second), None if space is None else _key(space, first)
    products = TensorProducts(key, source, lambda kind, values: _apply(key, kind, values, -1, None, workers, backend))
    return products, _rounded(first, precision), _rounded(second, precision)


def _transform(fft: Transform | str, kind: str, values: Any, dim: int, *options: Any) -> torch.Tensor:
    if kind != "forward" and isinstance(values, Mapping) and values:
        values = torch.cat(flat_blocks(block_shapes(_key(fft, *values.values())), values), -1)
    return _apply(_key(fft, values), kind, values, dim, *options)


def _apply(
    key: str, kind: str, values: torch.Tensor, dim: int, norm: str | None, workers: int | None, backend: str
) -> torch.Tensor:
    """The operator along any axis of a tensor of any type."""
    check_options(norm, backend)
    if backend == "native" and values.device.type != "cpu":
        raise SovcValueError(f"backend='native' runs on the CPU, and this tensor is on {values.device}; leave it out")
    plan, workers = summary(key), None if workers is None else as_integer(workers, "workers")
    dim, precision = check_length(plan, kind, values, dim, "dim"), result_precision(plan, values)
    result = transform(_rounded(values, plan[4]).movedim(dim, -1), key, kind, norm, workers, backend)
    return _rounded(result.movedim(-1, dim), precision)


def _rounded(values: torch.Tensor, precision: str) -> torch.Tensor:
    real, with_imaginary = (torch.float, torch.cfloat) if precision == "float32" else (torch.double, torch.cdouble)
    dtype = with_imaginary if values.is_complex() else real
    return values if values.dtype == dtype else values.to(dtype)


def _key(fft: Transform | str, *tensors: Any) -> str:
    """The plan's key, after the tensors have been checked."""
    for values in tensors:
        if not isinstance(values, torch.Tensor):
            raise SovcTypeError(f"expected a torch.Tensor, not {type(values).__name__}")
        if values.layout != torch.strided or values.is_nested or values.is_quantized:
            raise SovcTypeError("expected a dense tensor, not a sparse, nested or quantized one")
        if values.device != tensors[0].device:
            raise SovcValueError(f"the tensors must be on one device, not on {tensors[0].device} and {values.device}")
    return key_for(fft, *tensors)
