"""The irreducibles of a wreath product G wr S_n, in closed form from those of G and Young's orthogonal form.

A label is a tuple of pairs (a label of G, a partition), in the order of G's irreducibles, with n boxes in all.
"""

import re
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache, reduce
from itertools import accumulate, pairwise, product
from math import factorial, prod
from typing import Any, NamedTuple

import numpy as np

from sovc.families.finite.composite import wreath_name
from sovc.families.weyl.characters import count_labels, without_border_strip
from sovc.families.weyl.generators import check_copies, weyl_group
from sovc.families.weyl.irrep_names import label_named, partition_name
from sovc.families.weyl.partitions import Partition, count_tableaux, is_partition, partitions
from sovc.families.wreath.elements import WreathPoints
from sovc.structures.domain import Choices, Domain
from sovc.structures.irreps import Irrep, Irreps
from sovc.structures.limits import MAX_POINTS, check_matrix, check_points
from sovc.structures.product import DirectProduct
from sovc.structures.space import Space
from sovc.support.brackets import split_outside_brackets
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count

_MAX_DIGITS = 3000
_MOST_SORTED_IRREDUCIBLES = 20_000
"""This decides the order of the points, so it must never change."""


def wreath(base: Domain, copies: int, top: str, is_listed: bool) -> "Wreath":
    """A group that is small enough for the numerical basis has the same order of points as it has there."""
    name = wreath_name(base.name, top)
    check_copies(name, copies)
    if copies * len(str(base.size)) > _MAX_DIGITS:
        raise TooLargeError(f"{name} is too large: its order has thousands of digits")
    is_sorted = is_listed and (
        base.size**copies * factorial(copies) <= _MOST_SORTED_IRREDUCIBLES
        or count_labels(len(base.irreps), copies) <= _MOST_SORTED_IRREDUCIBLES
    )
    return Wreath(base, copies, name, is_sorted)


class _Run(NamedTuple):
    irrep: Irrep
    shape: Partition

    @property
    def length(self) -> int:
        return sum(self.shape)


class Wreath(WreathPoints):
    @property
    def is_complex(self) -> bool:  # type: ignore[override]
        return self.base.is_complex

    @property
    def basis_key(self) -> str:  # type: ignore[override]
        return f"wreath 1 {self.base.basis_key} {self.base.size} {self.copies}" + " sorted" * self.is_sorted

    def describe(self) -> str:
        return f"{self.name}: a wreath product, of order {describe_count(self.size)}"

    # Structure

    def little_group(self, runs: tuple[int, ...]) -> tuple[Domain, np.ndarray]:
        little = DirectProduct(list(map(_symmetric, runs)), "x".join(f"S{length}" for length in runs))
        members = little.elements() + np.repeat(np.cumsum(runs) - runs, runs)
        moving = [factor for factor in little.factors if factor.size > 1] or little.factors[:1]
        return DirectProduct(moving, "x".join(factor.name for factor in moving)), members

    # Irreducibles

    @cached_property
    def _firsts(self) -> list[int]:
        """The number of each pattern's first irreducible."""
        return list(accumulate((len(each.choices) * len(_shapes(each.runs)) for each in self.patterns), initial=0))

    @cached_property
    def irreps(self) -> Irreps:  # type: ignore[override]
        check_points(self)
        dims = np.concatenate(
            [
                np.tile([_dim(shapes, prod(each.dims)) for shapes in _shapes(each.runs)], len(each.choices))
                for each in self.patterns
            ]
        )
        return Irreps(dims, dims, self._label, lambda number: self.irrep(self._label(number)).name)

    def _label(self, number: int) -> Hashable:
        place = bisect_right(self._firsts, number) - 1
        runs, _, choices = self.patterns[place]
        choice, shapes = divmod(number - self._firsts[place], len(_shapes(runs)))
        return tuple(zip(map(self.base.irreps.label, dict.fromkeys(choices[choice].tolist())), _shapes(runs)[shapes]))

    def _runs(self, label: Any) -> list[_Run]:
        """The pairs of a user's label, which may come in any order, and may have empty partitions."""
        pairs: Any = label if isinstance(label, tuple) else [None]
        if all(isinstance(pair, tuple) and len(pair) == 2 and is_partition(pair[1]) for pair in pairs):
            runs = [_Run(self.base.find_irrep(own), shape) for own, shape in pairs if shape]
            if sum(run.length for run in runs) == self.copies and len({run.irrep for run in runs}) == len(runs):
                ranks = self._ranks(runs)
                return sorted(runs, key=lambda run: ranks[run.irrep.label])
        raise SovcValueError(
            f"{self.name} has no irreducible {label!r}; a label pairs distinct irreducibles of {self.base.name} with "
            f"partitions that have {self.copies} boxes in all, as {self.first_label()!r} does"
        )

    def _ranks(self, runs: Iterable[_Run]) -> dict[Hashable, int]:
        """Integers in the order of the base's irreducibles: their numbers, unless they are too many to list."""
        labels = {run.irrep.label for run in runs}
        if self.base.size <= MAX_POINTS:
            return {label: self.base.number(label) for label in labels}
        return {irrep.label: rank for rank, irrep in enumerate(self.base.blocks(labels))}

    def irrep(self, label: Hashable) -> Irrep:
        runs = self._runs(label)
        dim = _dim([run.shape for run in runs], prod(run.irrep.dim**run.length for run in runs))
        name = "; ".join(f"{run.irrep.name}: [{partition_name(run.shape)}]" for run in runs)
        return Irrep(tuple((run.irrep.label, run.shape) for run in runs), dim, dim).named(f"{{{name}}}")

    def number(self, label: Hashable) -> int:
        check_points(self)
        runs = self._runs(label)
        dims, _, choice, _ = _order(runs, self._ranks(runs))
        lengths = tuple(run.length for run in runs)
        place = next(place for place, each in enumerate(self.patterns) if each[:2] == (lengths, dims))
        row = bisect_right(self.patterns[place].choices, choice, key=np.ndarray.tolist) - 1
        shapes = _shapes(lengths)
        return self._firsts[place] + row * len(shapes) + shapes.index(tuple(run.shape for run in runs))

    def chosen_blocks(self, labels: list[Hashable]) -> Irreps:
        runs = {label: self._runs(label) for label in labels}
        ranks = self._ranks(run for some in runs.values() for run in some)
        return Irreps.of([self.irrep(label) for label in sorted(runs, key=lambda label: _order(runs[label], ranks))])

    def first_label(self) -> Hashable:
        return ((self.base.first_label(), (self.copies,)),)

    def label_named(self, name: str) -> Hashable:
        if not (match := re.fullmatch(r"\s*\{(.*)\}\s*", name)):
            return super().label_named(name)
        parts = (part.rpartition(":") for part in split_outside_brackets(match[1], ";"))
        return tuple((own.strip(), label_named("S", 0, shape)) for own, _, shape in parts)

    def conjugate(self, label: Any) -> Hashable:
        return self.irrep(tuple((self.base.conjugate(own), shape) for own, shape in label)).label

    # Matrices

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        check_matrix(label, dim := self.irrep(label).dim)
        runs, ((parts,), (top,)) = self._runs(label), self.split(element)
        lengths = tuple(run.length for run in runs)
        placements, slots = self.placements(lengths), np.repeat(np.arange(len(runs)), lengths)
        places = {row.tobytes(): place for place, row in enumerate(placements)}
        factor = cache(lambda run, copy: self.base.matrix(runs[run].irrep.label, parts[copy]))
        spans, dims = list(pairwise(accumulate(lengths, initial=0))), [runs[run].irrep.dim for run in slots]
        wide, size = [slot for slot, own in enumerate(dims) if own > 1], dim // len(placements)
        found = np.zeros((len(placements), size, len(placements), size), complex if self.is_complex else float)
        for column, placement in enumerate(placements):
            moved = top[placement].astype(placements.dtype)
            inverse = np.lexsort((moved, slots))
            member = np.argsort(inverse)
            young = [_symmetric(b - a).matrix(run.shape, member[a:b] - a) for run, (a, b) in zip(runs, spans)]
            tensor = reduce(np.kron, map(factor, slots.tolist(), placement.tolist()))
            axes = [*np.searchsorted(wide, inverse[wide]), len(wide)]
            tensor = tensor.reshape(*(dims[slot] for slot in wide), -1).transpose(axes).reshape(tensor.shape)
            found[places[moved[inverse].tobytes()], :, column] = reduce(np.kron, [*young, tensor])
        return found.reshape(dim, dim)

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        rows = list(map(self._runs, labels))
        own = {
            label: place for place, label in enumerate(dict.fromkeys(run.irrep.label for row in rows for run in row))
        }
        shapes = [tuple((own[run.irrep.label], run.shape) for run in row) for row in rows]
        table = np.empty((len(labels), len(elements)), complex if self.is_complex else float)
        for column, element in zip(table.T, elements):
            lengths, turns = self.cycle_products(element)
            column[:] = _strip_sums(shapes, lengths, self.base.characters(list(own), turns).tolist())
        return table


def _strip_sums(
    labels: Sequence[tuple[tuple[int, Partition], ...]], lengths: Sequence[int], values: Sequence[Sequence[complex]]
) -> list[complex]:
    """Murnaghan and Nakayama's rule. Cycle c counts `values[k][c]` when its strip leaves the partition of k."""

    @cache
    def total(shapes: tuple[tuple[int, Partition], ...], cycle: int) -> complex:
        if cycle < 0:
            return 1
        return sum(
            (-1) ** height * values[own][cycle] * total((*shapes[:at], (own, smaller), *shapes[at + 1 :]), cycle - 1)
            for at, (own, shape) in enumerate(shapes)
            for smaller, height in without_border_strip(shape, lengths[cycle])
        )

    return [total(shapes, len(lengths) - 1) for shapes in labels]


def _order(runs: Sequence[_Run], ranks: Mapping[Hashable, int]) -> tuple[Any, ...]:
    """It sorts irreducibles into output order."""
    choice = [ranks[run.irrep.label] for run in runs for _ in range(run.length)]
    dims = tuple(run.irrep.dim for run in runs for _ in range(run.length))
    return dims, [a != b for a, b in pairwise(choice)], choice, [[-row for row in run.shape] for run in runs]


def _symmetric(n: int) -> Space:
    return weyl_group("S", n, Choices())


def _dim(shapes: Sequence[Partition], tensor_dim: int) -> int:
    placements = factorial(sum(map(sum, shapes))) // prod(factorial(sum(shape)) for shape in shapes)
    return placements * prod(map(count_tableaux, shapes)) * tensor_dim


@cache
def _shapes(runs: tuple[int, ...]) -> list[tuple[Partition, ...]]:
    return list(product(*map(partitions, runs)))
