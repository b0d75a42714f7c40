"""Convolutions of tensors. Their tables come from an operator, so that a compiled graph holds no array of a plan."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from sovc.interop.bridge import product_table
from sovc.interop.torch.on_device import beside, kept
from sovc.interop.torch.operator import differentiable_operator, kernel_operator
from sovc.interop.torch.plan_keys import plan_of, product_facts
from sovc.spectra.block_products import BlockProducts, Outline


def _on_host(key: str, name: str, number: int, space: str | None, values: Sequence[int] | None = None) -> np.ndarray:
    if values is not None:
        return np.array(values, np.int64)
    return product_table(plan_of(key), None if space is None else plan_of(space), name, number)


def _table(like: torch.Tensor, key: str, *which: Any) -> torch.Tensor:
    if like.is_cpu:
        return beside(like, _on_host(key, *which))
    # A compiler may reuse the memory of a result, so the kept table is not handed out.
    return kept(plan_of(key), repr(which), like, lambda: beside(like, _on_host(key, *which))).clone()


def _table_shape(like: torch.Tensor, *which: Any) -> torch.Tensor:
    found = _on_host(*which)
    return like.new_empty(found.shape, dtype=torch.int64 if found.dtype.kind in "iu" else like.dtype)


class _FullProduct(torch.autograd.Function):
    """A matrix product that autocast leaves alone, in a compiled backward pass too."""

    generate_vmap_rule = True

    @staticmethod
    def forward(left: torch.Tensor, right: torch.Tensor) -> torch.Tensor:
        with torch.autocast(left.device.type, enabled=False):
            return left @ right

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        ctx.save_for_backward(*inputs)
        ctx.save_for_forward(*inputs)

    @staticmethod
    def backward(ctx: Any, *gradients: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        left, right = ctx.saved_tensors
        factors = (gradients[0], right.mH), (left.mH, gradients[0])
        return tuple(_full_product(*pair) if needed else None for pair, needed in zip(factors, ctx.needs_input_grad))

    @staticmethod
    def jvp(ctx: Any, *tangents: torch.Tensor) -> torch.Tensor:
        left, right = ctx.saved_tensors
        return _full_product(tangents[0], right) + _full_product(left, tangents[1])


_TABLE = "(Tensor like, str plan, str name, int number, str? space, int[]? values=None) -> Tensor"
_table_operator = kernel_operator("table", _TABLE, _table, _table_shape)
_full_product = differentiable_operator("matmul", "(Tensor left, Tensor right) -> Tensor", _FullProduct)


class TensorProducts(BlockProducts):
    library = torch

    def __init__(self, key: str, space: str | None, apply: Callable[[str, torch.Tensor], torch.Tensor]) -> None:
        outline, lifts_from = product_facts(key, space)
        super().__init__(Outline(*outline), lifts_from, apply)
        self._key, self._space = key, space

    def table(self, name: str, like: torch.Tensor, number: int = 0, values: list[int] | None = None) -> torch.Tensor:
        """With `values`, those positions. They are sent to a device only once, as a CUDA graph requires."""
        empty = torch.empty(0, dtype=like.dtype, device=like.device)
        return _table_operator(empty, self._key, name, number, self._space, values)

    def split(self, array: torch.Tensor, lengths: list[int]) -> Sequence[torch.Tensor]:
        return array.split(lengths, dim=-1)

    def take(self, array: torch.Tensor, indices: torch.Tensor) -> torch.Tensor:
        return array.index_select(-1, indices)

    def spread(self, array: torch.Tensor, positions: Any, length: int) -> torch.Tensor:
        return array.new_zeros((*array.shape[:-1], length)).index_add(-1, positions, array)

    def matmul(self, left: torch.Tensor, right: torch.Tensor) -> torch.Tensor:
        dtype = torch.promote_types(left.dtype, right.dtype)
        may_round = not left.is_meta and (torch.compiler.is_compiling() or torch.is_autocast_enabled(left.device.type))
        return (_full_product if may_round else torch.matmul)(left.to(dtype), right.to(dtype))
