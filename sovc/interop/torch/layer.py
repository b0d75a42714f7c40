"""Group convolution as a module."""

import warnings
from math import sqrt
from typing import Any

import numpy as np
import torch

from sovc.conversion import convert
from sovc.interop.arguments import check_options
from sovc.interop.bridge import floating_plan, product_facts, released_plan
from sovc.interop.torch.on_tensors import forward, group_conv
from sovc.spectra.block_products import check_filter_options, support_positions
from sovc.support.arrays import as_integer
from sovc.support.errors import SovcTypeError, SovcValueError
from sovc.support.resources import count_workers
from sovc.transform import Transform


class GroupConv(torch.nn.Module):
    """An equivariant layer: `group_conv` with learned filters, and a bias.

    Its `state_dict` records the plan's `basis_id`, the support, the space and whether the weights are spectra.

    Args:
        fft: A plan, or the name of a group.
        in_channels: The number of input channels.
        out_channels: The number of output channels.
        bias: Whether to add a learned number to each output channel, which keeps the layer equivariant.
        support: The only positions at which the filters have values. By default they have one at every point.
        spectral: Whether the weights are the spectra of the filters. It goes with neither `support` nor `space`.
        space: A plan on a space G/K, if the inputs are functions on that space.
        backend: What runs the transforms, as in `sovc.torch.forward`.
        workers: The number of CPU threads.
        device: The device of the parameters.
        dtype: The type of the parameters.

    Attributes:
        weight: The filters, of shape (in_channels, out_channels, values of a filter).
        bias: One number for each output channel, or None.

    Raises:
        SovcValueError: An option is wrong, or a `state_dict` that is being loaded records other options.
        SovcTypeError: `dtype` is not a floating type, or `support` does not hold integers.
    """

    def __init__(
        self,
        fft: Transform | str,
        in_channels: int,
        out_channels: int,
        bias: bool = True,
        support: Any = None,
        *,
        spectral: bool = False,
        space: Transform | str | None = None,
        backend: str = "auto",
        workers: int | None = None,
        device: Any = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        check_options(None, backend)
        count_workers(workers)
        if dtype is not None and not (dtype.is_floating_point or dtype.is_complex):
            raise SovcTypeError(f"dtype must be a real or complex floating type, not {dtype}")
        self.in_channels = as_integer(in_channels, "in_channels", least=1)
        self.out_channels = as_integer(out_channels, "out_channels", least=1)
        self.fft, self.space = fft, space
        self.spectral, self.backend, self.workers = spectral, backend, workers
        self._precision = "float64" if (dtype or torch.get_default_dtype()).to_real() == torch.float64 else "float32"
        check_filter_options(spectral, support, space)
        plan, points = self._plans()
        product_facts(plan, None if space is None else points)  # It refuses a space of another group.
        if spectral and plan.is_complex and not (dtype and dtype.is_complex):
            raise SovcValueError(f"spectra on {plan.name} are complex; plan with real=True, or give a complex dtype")
        if support is not None:
            listed = support.tolist() if isinstance(support, torch.Tensor) else support
            if not (support := support_positions(listed, points.size, points.name).tolist()):
                raise SovcValueError("support must have at least one position")
        # The support is no buffer, because PyTorch averages and stacks those.
        self._identity: dict[str, Any] = {"support": support, "spectral": bool(spectral), **self._bases(plan, points)}
        self._taps = points.size if support is None else len(support)
        shape = self.in_channels, self.out_channels, plan.spectrum_size if spectral else self._taps
        self.weight = torch.nn.Parameter(torch.empty(shape, device=device, dtype=dtype))
        self.bias = torch.nn.Parameter(torch.empty(self.out_channels, device=device, dtype=dtype)) if bias else None
        self.register_load_state_dict_pre_hook(_check_before_loading)
        self.reset_parameters()

    def _plans(self) -> tuple[Transform, Transform]:
        """The plan on the group, and the one on the points of the input."""
        return floating_plan(self.fft, self._precision), floating_plan(self.space or self.fft, self._precision)

    def _bases(self, plan: Transform, points: Transform) -> dict[str, str | None]:
        return {"basis_id": plan.basis_id, "space": None if self.space is None else points.basis_id}

    @property
    def support(self) -> tuple[int, ...] | None:
        """The only positions at which the filters have values, or None."""
        return None if (positions := self._identity["support"]) is None else tuple(positions)

    @property
    def basis_id(self) -> str:
        """The `basis_id` of the layer's plan."""
        return str(self._identity["basis_id"])

    @torch.no_grad()
    def reset_parameters(self) -> None:
        """Draw the filters again, as normal values that keep the variance of white noise, and zero the bias."""
        filters = self.weight.new_empty((self.in_channels, self.out_channels, self._taps))
        filters.normal_(std=1 / sqrt(self.in_channels * self._taps))
        self.weight.copy_(forward(self.fft, filters, backend=self.backend) if self.spectral else filters)
        if self.bias is not None:
            self.bias.zero_()

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """Apply the layer.

        Args:
            x: A tensor of shape (..., in_channels, size).

        Returns:
            A tensor of shape (..., out_channels, size). If the layer and `x` have one type of half precision, it is
            computed in float32 and then rounded to that type.
        """
        y = group_conv(
            self.fft,
            x,
            self.weight,
            self.support,
            spectral=self.spectral,
            space=self.space,
            workers=self.workers,
            backend=self.backend,
        )
        y = y if self.bias is None else y + self.bias[:, None]
        dtype = torch.promote_types(x.dtype, self.weight.dtype)
        return y.to(dtype) if dtype in (torch.float16, torch.bfloat16) and not y.is_complex() else y

    def extra_repr(self) -> str:
        name, space = (getattr(each, "name", each) for each in (self.fft, self.space))
        parts = [repr(name), str(self.in_channels), str(self.out_channels), f"bias={self.bias is not None}"]
        parts += [f"support=<{self._taps} positions>"] * (self.support is not None)
        return ", ".join(parts + ["spectral=True"] * self.spectral + [f"space={space!r}"] * (space is not None))

    def get_extra_state(self) -> dict[str, Any]:
        return dict(self._identity)

    def set_extra_state(self, state: Any) -> None:
        saved = {name: state.get(name) if isinstance(state, dict) else None for name in self._identity}
        if saved != self._identity:
            self._take_released_plans(saved)
        for name, own in self._identity.items():
            if saved[name] != own:
                raise SovcValueError(
                    f"these weights were saved with {name} {saved[name]!r}, and this layer has {own!r}, so they would "
                    "mean other filters; build the layer with the plan and the options that saved them (a default "
                    "plan of version 0.2 may need basis='numerical')"
                )

    def _take_released_plans(self, saved: dict[str, Any]) -> None:
        """If the weights were saved when these names had another default basis, become the layer that saved them.

        A caller who gave a plan arranges the input by that plan, so such a layer never changes its order of points.
        """
        plans = self._plans()
        plan, points = released = tuple(map(released_plan, plans))
        if saved == self._identity | self._bases(plan, points):
            if not all(map(_have_one_order, released, plans)):
                if isinstance(self.fft, Transform) or isinstance(self.space, Transform):
                    return
                text = (
                    f"these weights are for {plan.name} with basis='numerical', whose order of points the layer takes"
                )
                warnings.warn(f"{text}; arrange its input by layer.fft.elements()", stacklevel=2)
            self.fft, self.space, self._identity = plan, self.space and points, saved

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A name in a pickled module may have had another default basis too."""
        super().__setstate__(state)
        saved, self._identity = self._identity, self._identity | self._bases(*self._plans())
        self.set_extra_state(saved)


def _have_one_order(first: Transform, second: Transform) -> bool:
    return np.array_equal(positions := np.arange(first.size), convert(positions, first, second, holds="function"))


def _check_before_loading(layer: GroupConv, state_dict: dict[str, Any], prefix: str, *_: Any) -> None:
    """The check comes first, so that a refusal leaves the weights as they were."""
    state = layer.get_extra_state()
    if (support := state_dict.pop(f"{prefix}support", None)) is not None:  # Version 0.2 saved it as a buffer too.
        state["support"] = support.tolist()
    layer.set_extra_state(state_dict.get(f"{prefix}_extra_state", state))
