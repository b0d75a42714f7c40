"""The two halves of a sweep that is cut at a subgroup, on the arrays of one task."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.ir.program import block_starts
from sovc.outofcore.cluster.pieces import regroup_parts
from sovc.runtime.native import NativeEngine
from sovc.runtime.split import UpperStages
from sovc.runtime.tiling import Shares
from sovc.support.arrays import apply_along_axis


class Halves(NamedTuple):
    engine: NativeEngine
    upper: UpperStages
    shares: Shares
    precision: np.dtype
    is_complex: bool

    def run_subgroup(self, rows: np.ndarray, back: bool, threads: int) -> np.ndarray:
        def kernel(source: np.ndarray, target: np.ndarray) -> None:
            self.engine.run("adjoint" if back else "forward", source, target, threads)

        length = self.engine.size if back else block_starts(self.shares.lower)[-1]
        value_type = np.result_type(self.precision, np.complex64) if self.is_complex else self.precision
        return apply_along_axis(kernel, value_type, rows, 1, length, None, False)

    def run_tile(self, tile: int, pieces: list[np.ndarray], back: bool) -> np.ndarray:
        """It empties the list of pieces, and holds two arrays of their size at a time."""
        shares, dtype, batch = self.shares, pieces[0].dtype, len(pieces[0])
        sides: Sequence = [(shares.lower, shares.lower_widths[tile]), (shares.upper, shares.upper_widths[tile])]
        shapes = [[(irrep.dim, int(width)) for irrep, width in zip(*side)] for side in sides]
        # In a real basis, real and imaginary parts are just more columns.
        doubling = 2 if dtype.kind == "c" and not self.is_complex else 1
        reals = (pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)).ravel().view(self.precision)
        pieces.clear()
        if self.is_complex:
            reals = regroup_parts(reals, shapes[back], to_pairs=False)
        for step in self.upper.steps(doubling * shares.lower_widths[tile], back):
            reals = step(reals)
        if self.is_complex:
            reals = regroup_parts(reals, shapes[not back], to_pairs=True)
        return reals.view(dtype).reshape(batch, -1)
