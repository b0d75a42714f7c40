"""What runs a plan, whether compiled or interpreted."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from sovc.structures.irreps import Irreps
from sovc.support.arrays import DirectCall

_FEW_BLOCKS = 4096
_SHORT_SPECTRUM = 1 << 14


class Engine(ABC):
    """Arrays are batches of whole transforms: C-contiguous, aligned, apart, and of the plan's own type."""

    def __init__(self, size: int, irreps: Irreps, transversals: Sequence[np.ndarray]) -> None:
        self.size, self.irreps = size, irreps
        self.transversals = transversals
        """For a plan in coset order, each stage's coset representatives from the bottom up."""

    @abstractmethod
    def run(self, direction: str, source: np.ndarray, target: np.ndarray, workers: int = 1) -> None:
        """Write the "forward", "inverse" or "adjoint" transform of `source` to `target`."""

    def forward_of_reals(self, points: np.ndarray, spectra: np.ndarray, workers: int = 1) -> None:
        """The forward direction of a complex plan, on real points of its precision."""
        self.run("forward", points.astype(spectra.dtype), spectra, workers)

    def scaled_adjoint(self, spectra: np.ndarray, points: np.ndarray, scales: np.ndarray, workers: int = 1) -> None:
        """The adjoint, after each block is scaled."""
        scaled = spectra.copy()
        scale_blocks(scaled, self.irreps, scales)
        self.run("adjoint", scaled, points, workers)

    def direct(self, direction: str, value_type: np.dtype) -> DirectCall:
        """A quicker `run` on one thread, for those of users' arrays that need no conversion."""
        return decline

    @abstractmethod
    def work_bytes(self, batch: int, workers: int) -> int:
        """The memory that a forward call takes beside its input and output."""


def decline(values: object, out: object) -> None:
    """The `DirectCall` that takes no arrays."""


def scale_blocks(spectra: np.ndarray, irreps: Irreps, scales: np.ndarray) -> None:
    """In place. Parts are scaled on their own, so that an infinite one does not spoil the other."""
    reals, parts = spectra.view(spectra.real.dtype), 1 + (spectra.dtype.kind == "c")
    if not scales.strides[0] or (scales == scales[0]).all():
        reals *= float(scales[0])
    elif len(irreps) > _FEW_BLOCKS or irreps.size < _SHORT_SPECTRUM:
        reals *= np.repeat(scales.astype(reals.dtype), parts * irreps.lengths)
    else:
        starts = (parts * irreps.starts).tolist()
        for start, end, scale in zip(starts, starts[1:], scales.tolist()):
            reals[..., start:end] *= scale
