"""The operator `torch.ops.sovc.transform`, with its rules for shapes, derivatives and vmap.

It applies one of four linear maps along the last axis. The derivative of a linear map is itself, and its backward pass
is its adjoint, which is again one of the four. Derivatives of every order follow.
"""

from typing import Any

import torch

from sovc.interop.arguments import ADJOINTS, READS_POINTS, check_length
from sovc.interop.bridge import run_compiled
from sovc.interop.torch.on_device import run_on_device
from sovc.interop.torch.plan_keys import plan_of, summary
from sovc.support.errors import SovcTypeError, check_choice

_SIGNATURE = '(Tensor values, str plan, str kind, str? norm, int? workers, str backend="auto") -> Tensor'
_library = torch.library.Library("sovc", "FRAGMENT")


def kernel_operator(name: str, signature: str, run: Any, shape: Any) -> Any:
    """It keeps tables on the device, which the memory pool of a compiler's CUDA graph must not own."""
    _library.define(name + signature, tags=(torch.Tag.pt2_compliant_tag, torch.Tag.cudagraph_unsafe))
    _library.impl(name, run, "CompositeExplicitAutograd")
    torch.library.register_fake(f"sovc::{name}", shape, lib=_library)
    return getattr(torch.ops.sovc, name).default


def differentiable_operator(name: str, signature: str, function: Any) -> Any:
    """An operator that stands for an `autograd.Function`.

    Only such a function has forward mode and works under `torch.func`, and only an operator stays in a traced graph.
    """

    def under_torch_func(*arguments: Any) -> torch.Tensor:
        try:
            return function.apply(*arguments)
        except RuntimeError as error:  # `functionalize` takes no such function, and needs no derivatives.
            if "Functionalize rule" not in str(error):
                raise
            return function.forward(*arguments)

    class Plain(torch.autograd.Function):
        """The same function in the older form, which `torch.func` does not take but which is quicker to call."""

        backward, jvp = staticmethod(function.backward), staticmethod(function.jvp)

        @staticmethod
        def forward(ctx: Any, *arguments: Any) -> torch.Tensor:
            function.setup_context(ctx, arguments, output := function.forward(*arguments))
            return output

    _library.define(name + signature, tags=(torch.Tag.pt2_compliant_tag,))
    _library.impl(name, Plain.apply, "CompositeImplicitAutograd")
    _library.impl(name, under_torch_func, "FuncTorchDynamicLayerFrontMode")
    return getattr(torch.ops.sovc, name).default


def _check(values: torch.Tensor, key: str, kind: str) -> None:
    check_choice("kind", kind, ADJOINTS)
    check_length(plan := summary(key), kind, values, -1, "dim")
    if values.dtype.to_real() != getattr(torch, plan[4]):
        raise SovcTypeError(f"the operator of a {plan[4]} plan cannot take a {values.dtype} tensor")


def _run(
    values: torch.Tensor, key: str, kind: str, norm: str | None, workers: int | None, backend: str = "auto"
) -> torch.Tensor:
    _check(values, key, kind)
    if backend == "array" or not values.is_cpu:
        return run_on_device(plan_of(key), values, kind, norm)
    return torch.from_numpy(run_compiled(plan_of(key), kind, values.numpy(force=True), norm, workers)).contiguous()


def _shape(values: torch.Tensor, key: str, kind: str, *settings: Any) -> torch.Tensor:
    _check(values, key, kind)
    fft = plan_of(key)
    dtype = values.dtype.to_complex() if fft.is_complex else values.dtype
    return values.new_empty((*values.shape[:-1], fft.spectrum_size if kind in READS_POINTS else fft.size), dtype=dtype)


class _LinearMap(torch.autograd.Function):
    @staticmethod
    def forward(*arguments: Any) -> torch.Tensor:
        return _kernel(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        ctx.real_input, ctx.settings = not inputs[0].is_complex(), inputs[1:]
        ctx.plan = plan_of(inputs[1])  # Kept alive, so that the backward pass need not load it again.

    @staticmethod
    def backward(ctx: Any, *gradients: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        key, kind, *options = ctx.settings
        result = transform(gradients[0], key, ADJOINTS[kind], *options)
        return (result.real if ctx.real_input else result), *[None] * (len(ctx.needs_input_grad) - 1)

    @staticmethod
    def jvp(ctx: Any, *tangents: torch.Tensor) -> torch.Tensor:
        return transform(tangents[0], *ctx.settings)

    @staticmethod
    def vmap(info: Any, in_dims: tuple[int, ...], values: torch.Tensor, *settings: Any) -> tuple[torch.Tensor, int]:
        return transform(values.movedim(in_dims[0], 0), *settings), 0


_kernel = kernel_operator("transform_kernel", _SIGNATURE, _run, _shape)
# A program whose operators have been decomposed calls the kernel directly.
torch.library.register_autograd(_kernel, _LinearMap.backward, setup_context=_LinearMap.setup_context, lib=_library)
transform = differentiable_operator("transform", _SIGNATURE, _LinearMap)
