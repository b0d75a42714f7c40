"""Which columns each orbit gives to each sector, and the change of basis to all sectors at once.

Let F be the Fourier blocks of an orbit's seeds at an irreducible ρ, side by side. If the stabiliser acts on the seeds
by σ, then F is unchanged by conj(σ) ⊗ ρ on its right. So F Q holds all of F, where Q is a basis of the vectors that
this product fixes, and the columns of F Q are the orbit's columns in the sector.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sovc.sectors.actions import OrbitAction, OrbitKind, OrbitTable, alike
from sovc.sectors.fixed import cleaned, ranges
from sovc.structures.real.conjugation import adapted_basis, is_quaternionic
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory
from sovc.transform import Transform

_CHUNK = 1 << 15
"""So many values go through all the steps together, while they are in the cache."""


class _FixedStack(NamedTuple):
    """Irreducibles of one dimension, by their numbers, and the Q of each for one kind of orbit."""

    numbers: np.ndarray
    vectors: np.ndarray


class _Route(NamedTuple):
    """Some values of an orbit's spectra, the matrices that reduce them, and where the first orbit's results go."""

    sources: Any
    vectors: Any
    scales: Any
    starts: np.ndarray


class SectorLayout:
    """Irreducibles are numbered as in the plan. A sector's columns go by kind, then by fixed vector, then by orbit."""

    def __init__(self, action: OrbitAction) -> None:
        self.action, self.fft = action, action.group.fft
        self.dims = np.array([irrep.dim for irrep in self.fft.irreps])
        self._firsts = np.cumsum(self.dims**2) - self.dims**2
        self._stacks = alike(self.dims)
        self.is_real = np.full(len(self.dims), action.is_real)
        self._frames = np.zeros(self.fft.size, complex if self.fft.is_complex else float)
        self._find_frames()
        self._ranks = np.zeros((len(action.kinds), len(self.dims)), np.intp)
        self._fixed = [list(self._find_fixed(kind, ranks)) for kind, ranks in zip(action.kinds, self._ranks)]
        columns = self._ranks * np.array([kind.orbits for kind in action.kinds])[:, None]
        self._offsets, self.multiplicities = np.cumsum(columns, axis=0) - columns, columns.sum(axis=0)
        self.starts = np.concatenate([[0], np.cumsum(self.dims * self.multiplicities)])

    def _entries(self, numbers: np.ndarray) -> np.ndarray:
        """The places of some blocks of one dimension in a spectrum of the group."""
        dim = self.dims[numbers[0]]
        return self._firsts[numbers, None, None] + np.arange(dim * dim).reshape(dim, dim)

    def _find_frames(self) -> None:
        """A real action has real sectors wherever an irreducible has a real basis, even if the plan's is another."""
        for numbers in self._stacks:
            self._frames[self._entries(numbers)] = np.eye(self.dims[numbers[0]])
        if self.action.is_real and self.fft.is_complex:
            domain = self.fft._domain
            self.is_real = domain.partners == np.arange(len(self.dims))
            for number in np.flatnonzero(self.is_real & (self.dims > 1)).tolist():
                if (conjugation := domain.conjugation(domain.irreps.label(number))) is None:
                    continue
                self.is_real[number] = not is_quaternionic(conjugation)
                self._frames[self._entries(np.array([number]))] = adapted_basis(conjugation)

    def _find_fixed(self, kind: OrbitKind, ranks: np.ndarray) -> Iterator[_FixedStack]:
        """One FFT gives the projectors of all irreducibles. The vectors are written in the irreducibles' frames."""
        means = np.zeros((kind.width, kind.width, self.fft.size), kind.matrices.dtype)
        means[..., kind.stabiliser] = kind.matrices.conj().transpose(1, 2, 0) / len(kind.stabiliser)
        spectra = self.fft.forward(means)
        for numbers in self._stacks:
            entries = self._entries(numbers)
            frames, length = self._frames[entries], kind.width * entries.shape[-1]
            check_memory(64 * len(numbers) * length**2, f"splitting a cell of {kind.width:,} coordinates")
            projectors = (frames.conj().mT @ spectra[..., entries] @ frames).transpose(2, 0, 3, 1, 4)
            projectors = projectors.reshape(-1, length, length)
            ranks[numbers] = np.rint(np.trace(projectors, axis1=1, axis2=2).real)
            for same in alike(ranks[numbers]):
                if rank := ranks[numbers[same[0]]]:
                    yield _FixedStack(numbers[same], ranges(projectors[same], rank))

    # One irreducible

    def frame(self, number: int) -> np.ndarray:
        return self._frames[self._entries(np.array([number]))[0]]

    def fixed_vectors(self, number: int) -> Iterator[tuple[OrbitKind, np.ndarray]]:
        """Each kind's Q in the irreducible's frame, with the axes (seed, row, fixed vector)."""
        for kind, stacks in zip(self.action.kinds, self._fixed):
            found = [each.vectors[np.searchsorted(each.numbers, number)] for each in stacks if number in each.numbers]
            vectors = (found[0] if found else np.zeros(0)).reshape(kind.width, self.dims[number], -1)
            yield kind, vectors.real if self.is_real[number] else vectors

    def matrices(self, number: int, positions: np.ndarray) -> np.ndarray:
        """ρ at some elements, with its columns in its frame."""
        dim, size = self.dims[number], self.fft.size
        if dim * dim * size > 4096 * len(positions):
            matrices = self.fft.matrix(self.fft.irreps[number].label, self.fft.elements(positions))
        else:  # The FFT is quicker at giving most of the elements.
            units = np.eye(dim * dim, size, self._firsts[number]) * (size / dim)
            matrices = self.fft.inverse(units)[:, positions].conj().T.reshape(-1, dim, dim)
        return cleaned(matrices @ self.frame(number))

    # All irreducibles

    @cached_property
    def _routes(self) -> list[list[_Route]]:
        return [self._routes_of(*each) for each in zip(self.action.kinds, self._fixed, self._offsets)]

    def _routes_of(self, kind: OrbitKind, stacks: list[_FixedStack], offsets: np.ndarray) -> list[_Route]:
        routes, size = [], self.fft.size
        for numbers, vectors in stacks:
            entries, (count, _, rank), dim = self._entries(numbers), vectors.shape, self.dims[numbers[0]]
            framed = self._frames[entries][:, None] @ vectors.reshape(count, kind.width, dim, rank)
            sources = (entries[:, :, None] + size * np.arange(kind.width)[:, None]).reshape(count, dim, -1)
            rows = (self.starts[numbers] + offsets[numbers])[:, None] + self.multiplicities[numbers, None] * range(dim)
            starts, scale = rows[..., None] + kind.orbits * np.arange(rank), np.sqrt(dim / size / len(kind.stabiliser))
            routes.append(_Route(sources, framed.reshape(count, 1, -1, rank), scale, starts))
        if len(kind.stabiliser) * kind.width > 1 or (self.fft.is_complex and self.action.is_real):
            return routes
        starts = np.empty(size, np.intp)  # Most orbits are free, and their whole spectra are simply copied.
        for route in routes:
            starts[route.sources] = route.starts
        return [_Route(None, None, np.sqrt(self.dims / size).repeat(self.dims**2), starts)]

    def change(self, array: np.ndarray, is_forward: bool) -> np.ndarray:
        """To the sectors or back, along the last axis."""
        is_real = self.action.is_real and not self.fft.is_complex and array.dtype.kind != "c"
        check_memory(array.size * (16 if is_real else 32), "this change of basis")
        source = np.ascontiguousarray(array, complex if array.dtype.kind == "c" else float).reshape(-1, array.shape[-1])
        result, run = np.empty(source.shape, float if is_real else complex), _forward if is_forward else _inverse
        for kind, table, routes in zip(self.action.kinds, self.action.tables, self._routes):
            count = min(kind.orbits, max(1, _CHUNK // table.places[0].size))
            step = max(1, _CHUNK // (count * self.fft.size))
            for first, item in product(range(0, kind.orbits, count), range(0, len(source), step)):
                items = slice(item, item + step)
                run(self.fft, table.part(slice(first, first + count)), routes, first, source[items], result[items])
        return result.reshape(array.shape)


def _forward(fft: Transform, table: OrbitTable, routes: list[_Route], first: int, v: np.ndarray, s: np.ndarray) -> None:
    spectra = fft.forward(table.lift(v)).reshape(len(v), len(table.places), -1)
    runs = sliding_window_view(s[:, first:], len(table.places), axis=1, writeable=True)
    for sources, vectors, scales, starts in routes:
        if vectors is None:
            runs[:, starts] = np.multiply(spectra, scales, out=spectra).mT
        else:
            runs[:, starts] = scales * vectors.mT @ spectra.mT[:, sources]


def _inverse(fft: Transform, table: OrbitTable, routes: list[_Route], first: int, s: np.ndarray, v: np.ndarray) -> None:
    spectra = np.zeros((len(s), *table.places.shape), v.dtype)
    flat, runs = spectra.reshape(*spectra.shape[:2], -1), sliding_window_view(s[:, first:], len(table.places), axis=1)
    for sources, vectors, scales, starts in routes:
        if vectors is None:
            np.divide(runs[:, starts].mT, scales, out=flat)
        else:
            flat.mT[:, sources] = vectors.conj() / scales @ runs[:, starts]
    table.store(fft.inverse(spectra), v)
