"""Differentiable transforms and group convolutions of PyTorch tensors, on the tensor's own device.

They are PyTorch operators, so autograd, `torch.func`, `torch.compile` and `torch.export` all see through them.
"""

from sovc.interop.torch.layer import GroupConv
from sovc.interop.torch.on_tensors import adjoint, blocks, convolve, forward, group_conv, inverse

__all__ = ["GroupConv", "adjoint", "blocks", "convolve", "forward", "group_conv", "inverse"]
