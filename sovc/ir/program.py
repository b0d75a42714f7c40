"""A whole transform in factored form: stages of codelets, each repeated over columns and cosets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from math import prod
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.structures.irreps import Irrep  # Stored pickles of irreducibles name it here.
from sovc.structures.words import CosetWords


def block_starts(irreps: Sequence[Irrep]) -> list[int]:
    """Where each row-major block starts in a spectrum, and then the spectrum's size."""
    return list(accumulate((irrep.dim * irrep.columns for irrep in irreps), initial=0))


class Target(NamedTuple):
    """Where a codelet's outputs go: all rows of a stage's irreducible, in the columns from `column` on."""

    irrep: int
    column: int


@dataclass(frozen=True, eq=False)
class Codelet:
    """What a stage does to one column of one irreducible of its subgroup.

    Input y · dim + r is row r of coset y. The outputs are the rows of each target in turn.
    """

    circuit: Circuit
    real_circuit: Circuit
    """The same map on real numbers: in a complex basis, value i of `circuit` becomes values 2i and 2i + 1."""
    targets: tuple[Target, ...]
    order: tuple[int, ...] = ()
    """The order of contraction that it came from."""


@dataclass(frozen=True, eq=False)
class Stage:
    """From the spectra of `cosets` cosets of G_lo, one after another, to one spectrum of G_hi."""

    lo: int
    hi: int
    cosets: int
    sources: tuple[Irrep, ...]
    irreps: tuple[Irrep, ...]
    codelets: tuple[Codelet, ...]
    """One for each of `sources`."""
    words: CosetWords | None = None
    names: tuple[str, ...] = ()
    """Those of its levels, from the top down."""

    @property
    def input_size(self) -> int:
        return self.cosets * block_starts(self.sources)[-1]

    @property
    def output_size(self) -> int:
        return block_starts(self.irreps)[-1]

    def places(self, pitch: int | None = None) -> list[tuple[np.ndarray, np.ndarray]]:
        """Where each codelet's inputs and outputs lie for its first column; later columns follow them directly.

        `pitch` is the distance between the spectra of two cosets, if they are not packed.
        """
        source_starts, starts = block_starts(self.sources), block_starts(self.irreps)
        cosets = np.arange(self.cosets)[:, None] * (pitch or source_starts[-1])
        rows = [start + np.arange(irrep.dim) * irrep.columns for start, irrep in zip(starts, self.irreps)]
        return [
            (
                (cosets + start + np.arange(source.dim) * source.columns).ravel(),
                np.concatenate([rows[target.irrep] + target.column for target in codelet.targets]),
            )
            for start, source, codelet in zip(source_starts, self.sources, self.codelets)
        ]


@dataclass(frozen=True, eq=False)
class Program:
    """The stages from the bottom up. The input is in coset order: the top stage's coset varies slowest."""

    stages: tuple[Stage, ...]
    irreps: tuple[Irrep, ...]
    is_complex: bool

    @property
    def size(self) -> int:
        return prod(stage.cosets for stage in self.stages)

    @property
    def spectrum_size(self) -> int:
        return block_starts(self.irreps)[-1]

    @property
    def parts(self) -> int:
        """Real numbers in one value."""
        return 2 if self.is_complex else 1

    def repetitions(self, stage: int) -> int:
        """How many times a stage runs: once for each coset of its upper group."""
        return prod(later.cosets for later in self.stages[stage + 1 :])

    def real_stages(self) -> list[Stage]:
        """The stages on real numbers. Each complex row becomes a row of real parts and a row of imaginary parts."""

        def doubled(irreps: tuple[Irrep, ...]) -> tuple[Irrep, ...]:
            return tuple(irrep._replace(dim=irrep.dim * self.parts) for irrep in irreps)

        return [
            replace(
                stage,
                sources=doubled(stage.sources),
                irreps=doubled(stage.irreps),
                codelets=tuple(replace(codelet, circuit=codelet.real_circuit) for codelet in stage.codelets),
            )
            for stage in self.stages
        ]

    def interleaving(self) -> np.ndarray:
        """For each real number of a spectrum as users see it, its place in the output of `real_stages`."""
        parts = self.parts
        blocks = [
            parts * start + np.arange(parts * irrep.dim * irrep.columns).reshape(irrep.dim, parts, irrep.columns)
            for start, irrep in zip(block_starts(self.irreps), self.irreps)
        ]
        return np.concatenate([block.transpose(0, 2, 1).ravel() for block in blocks])


def inverse_scales(irreps: Sequence[Irrep], size: int) -> np.ndarray:
    """The factor for each block that turns the adjoint into the inverse."""
    return np.array([irrep.dim / size for irrep in irreps])
