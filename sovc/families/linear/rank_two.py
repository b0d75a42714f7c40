"""GL2(q), SL2(q), PGL2(q) and PSL2(q) from their principal and cuspidal series.

The basis of an irreducible is its vectors of weight 0, and then one orbit of weights after another. Vector k of an
orbit is the image of vector 0 under the inverse of the torus's member k.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from sovc.families.linear.kirillov import CUSPIDAL, LINEAR, PRINCIPAL, STEINBERG, Kirillov
from sovc.families.linear.rank_two_points import LinearPoints, entries_of
from sovc.structures.bruhat import Sector, Terms
from sovc.structures.domain import Choices, Domain
from sovc.structures.irreps import Irreps
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property

_SERIES = ("linear", "steinberg", "principal", "cuspidal")
_HALVES = {1: ("+",), -1: ("-",), 0: ()}
_ZERO = -1
"""Stands for the orbit of the weight 0."""
_LARGEST_ON_A_CHAIN = 37
"""Up to this q, GL2(q) has the paper's chain by default, which needs fewer operations. It must never change."""


def linear(family: str, n: int, q: int, choices: Choices) -> Domain | None:
    has_chain = choices.chain != "standard" or (family == "GL" and q <= _LARGEST_ON_A_CHAIN)
    if n != 2 or (has_chain and choices.basis == "default"):
        return None
    return RankTwoGroup(q, family == "SL", is_projective=False)


def projective(family: str, n: int, q: int, choices: Choices) -> Domain:
    if n != 2:
        raise SovcValueError(
            f"P{family}{n}({q}) has no name here: PGL and PSL are named for 2 × 2 matrices only. Give generators in a"
            f" group file, or use {family}{n}({q})"
        )
    return RankTwoGroup(q, family == "SL", is_projective=True)


class RankTwoGroup(LinearPoints):
    is_complex = True

    # Irreducibles

    @cached_property
    def _parameters(self) -> np.ndarray:
        """For each irreducible, in output order, the fields of its `Kirillov` model."""
        q = self.q
        if self.is_special:
            twists, cuspidal = np.zeros(1, np.int64), np.arange(1, (q + 1) // 2 + 1)
            principal: Any = np.arange(1, (q - 1) // 2 + 1), 0
        else:
            twists, principal, cuspidal = np.arange(q - 1), np.triu_indices(q - 1, 1), np.arange(q * q - 1)
            cuspidal = cuspidal[cuspidal < cuspidal * q % (q * q - 1)]
        series = (LINEAR, twists, twists), (STEINBERG, twists, twists), (PRINCIPAL, *principal), (CUSPIDAL, cuspidal, 0)
        rows = np.concatenate([np.stack(np.broadcast_arrays(*each, 0), axis=1) for each in series])
        if self.is_projective:
            rows = rows[(rows[:, 1] + rows[:, 2]) % (self.orbits if self.is_special else q - 1) == 0]
        splits = (rows[:, 0] >= PRINCIPAL) & (2 * rows[:, 1] == np.where(rows[:, 0] == CUSPIDAL, q + 1, q - 1))
        splits &= self.is_special
        rows = np.repeat(rows, 1 + splits, axis=0)
        rows[np.repeat(splits, 1 + splits), 3] = [1, -1] * int(splits.sum())
        return rows

    def _keys(self, series: Any, first: Any, second: Any, half: Any) -> Any:
        return ((series * self.q**2 + first) * self.q + second) * 3 + 1 - half

    @cached_property
    def _sorted_keys(self) -> np.ndarray:
        return self._keys(*self._parameters.T)

    def _model(self, number: int) -> Kirillov:
        return Kirillov(self.sums, *self._parameters[number].tolist())

    def _label(self, number: int) -> tuple[Any, ...]:
        _, series, first, second, half = self._model(number)
        return _SERIES[series], first, *[second] * (series == PRINCIPAL and not self.is_special), *_HALVES[half]

    def _name(self, number: int) -> str:
        series, *rest = self._label(number)
        half = rest.pop() if isinstance(rest[-1], str) else ""
        return f"{series}({','.join(map(str, rest))}){half}"

    @cached_property
    def irreps(self) -> Irreps:  # type: ignore[override]
        series, _, _, half = self._parameters.T
        dims = np.array([1, self.q, self.q + 1, self.q - 1])[series] // (1 + np.abs(half))
        return Irreps(dims, dims, self._label, self._name)

    def label_named(self, name: str) -> Hashable:
        if match := re.fullmatch(
            r"([a-z]+)(?:\((-?[0-9]{1,18}(?:,-?[0-9]{1,18})?)\))?([+-]?)", re.sub(r"\s", "", name.lower())
        ):
            return match[1], *map(int, (match[2] or "0").split(",")), *match[3]
        return super().label_named(name)

    def number(self, label: Hashable) -> int:
        """Exponents are taken modulo the orders of their characters, and any that give the same irreducible will do."""
        if (fields := self._fields(label)) is not None:
            number = int(np.searchsorted(self._sorted_keys, key := self._keys(*fields)))
            if number < len(self.irreps) and self._sorted_keys[number] == key:
                return number
        examples = dict.fromkeys(self._label(number) for number in (0, len(self.irreps) // 2, len(self.irreps) - 1))
        raise SovcValueError(
            f"{self.name} has no irreducible {label!r}; its labels look like {str(list(examples))[1:-1]}"
        )

    def _fields(self, label: Any) -> tuple[int, int, int, int] | None:
        if not isinstance(label, tuple) or len(label) < 2 or not isinstance(label[0], str) or label[0] not in _SERIES:
            return None
        half = {"+": 1, "-": -1}.get(label[-1], 0) if isinstance(label[-1], str) else 0
        q, series, exponents = self.q, _SERIES.index(label[0]), label[1 : len(label) - abs(half)]
        if [type(each) for each in exponents] != [int] * (1 + (series == PRINCIPAL and not self.is_special)):
            return None
        k = exponents[0]
        if series == CUSPIDAL:
            order = q + 1 if self.is_special else q * q - 1
            return series, min(k % order, k * q % order), 0, half
        if series == PRINCIPAL and self.is_special:
            return series, min(k % (q - 1), -k % (q - 1)), 0, half
        first, second = sorted([k % (q - 1), exponents[-1] % (q - 1)])
        return series, first, second, half

    def conjugate(self, label: Hashable) -> Hashable:
        """Conjugation negates the weights, so it exchanges two halves unless −1 is a square."""
        series, *rest = self._label(self.number(label))
        swapped = {"+": "-", "-": "+"} if self.q % 4 == 3 else {}
        return self._label(self.number((series, *(swapped.get(k, k) if isinstance(k, str) else -k for k in rest))))

    # Matrices

    def _orbit(self, orbit: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The logarithms of its weights, and of the two entries of each member of the torus that leads to one."""
        upper, lower = self.torus_logarithms(np.arange(1 if orbit == _ZERO else self.steps))
        return (orbit + upper - lower) % (self.q - 1), -upper, -lower

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        model, (weights, _, lower) = self._model(self.number(label)), self._orbit(0)
        orbits = np.array(model.orbits(self.orbits), np.int64)
        parent = model.parent_matrix(element, int(self.determinant(*entries_of(element))))
        phases = np.tile(self.sums.chi(model.central * lower), len(orbits))
        return model.restricted(parent, np.add.outer(orbits, weights).ravel(), phases)

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        trace, determinant, signs = self.class_keys(elements)
        found = self.sums.eigenvalues(trace, determinant)
        rows = [self._model(self.number(label)).characters(found[0], signs, found[1:]) for label in labels]
        return np.array(rows, complex).reshape(len(labels), len(elements))

    # Sectors

    def sectors(self) -> Iterator[Sector]:
        entries: dict[tuple[int, int], list[tuple[Any, ...]]] = defaultdict(list)
        for number in range(len(self.irreps)):
            for orbits, entry in self._first_entries(number):
                entries[orbits].append(entry)
        for left, right in product([*range(self.orbits), _ZERO], repeat=2):
            build = self._by_characters if _ZERO in (left, right) else self._by_bessel_functions
            yield build(left, right, entries[left, right])

    def _first_entries(self, number: int) -> Iterator[tuple[tuple[int, int], tuple[Any, ...]]]:
        """For the first vectors of each two orbits, their entry's place, the dimension, and its values on the cells."""
        model, dim, start = self._model(number), int(self.irreps.dims[number]), int(self.irreps.starts[number])
        fixed, exponents, orbits = model.fixed, model.fixed_exponents, model.orbits(self.orbits)
        weyl = model.weyl(np.array(orbits, np.int64))
        weyl = np.concatenate([weyl[:, -2:] @ fixed.T, weyl[:, :-2]], axis=1)
        corner = np.concatenate([fixed.conj() @ weyl[-2:], weyl[orbits]])
        vectors = [*((_ZERO, row) for row in range(len(fixed)))]
        vectors += [(orbit, len(fixed) + place * self.steps) for place, orbit in enumerate(orbits)]
        for (i, (left, row)), (j, (right, column)) in product(enumerate(vectors), repeat=2):
            place = start + row * dim + column
            if _ZERO in (left, right):
                # In t w, the torus acts on the left vector, or with its entries exchanged on the right one.
                upper, lower = exponents[i] if left == _ZERO else exponents[j][::-1]
                yield (left, right), (place, dim, upper, lower, corner[i, j], i == j)
            else:
                weights, _, lowers = self._orbit(left)
                values = self.sums.chi(-model.central * lowers) * weyl[weights, j]
                yield (left, right), (place, dim, model.central % self.centre, np.append(values, [1] * (i == j)))

    def _sources(self, left: int, right: int, members: np.ndarray, is_big: bool) -> np.ndarray:
        """For some t, the places of s t w s′⁻¹ or of s t s′⁻¹ in the cells, with the s and s′ of each two weights."""
        q, frequencies = self.q, self.sums.frequencies[self.gf.powers]
        (rows, upper, lower), (columns, *back) = self._orbit(left), self._orbit(right)
        rows, columns = frequencies[rows] * (left != _ZERO), frequencies[columns] * (right != _ZERO)
        own_upper, own_lower = (each[..., None, None] for each in self.torus_logarithms(members))
        moved = self.torus_member(
            own_upper + (upper[:, None] - back[is_big]), own_lower + (lower[:, None] - back[not is_big])
        )
        moved += (rows[:, None] * q + columns if is_big else q * q + rows[:, None]) * self.torus_size
        return moved.reshape(*members.shape, -1)

    def _targets(self, left: int, right: int, places: Sequence[int], dims: Sequence[int]) -> np.ndarray:
        rows, columns = (np.arange(len(self._orbit(orbit)[0])) for orbit in (left, right))
        return ((np.array(places)[:, None] + np.outer(dims, rows))[..., None] + columns).reshape(len(places), -1)

    def _by_characters(self, left: int, right: int, entries: Sequence[tuple[Any, ...]]) -> Sector:
        """Where a vector has weight 0, its entry is a multiple of a character of the torus on each cell."""
        places, dims, upper, lower, weights, is_diagonal = map(np.array, zip(*entries))
        size, frequencies, diagonal = self.torus_size, self.torus_frequency(upper, lower), np.flatnonzero(is_diagonal)
        terms = Terms(
            np.concatenate([np.arange(len(places)), diagonal]),
            np.concatenate([frequencies, size + frequencies[diagonal]]),
            np.concatenate([weights, np.ones(len(diagonal))]),
        )
        sources = [
            self._sources(left, right, np.arange(size), is_big) for is_big in [True, False][: 1 + (left == right)]
        ]
        shape = (size,) if self.is_special else (self.centre, self.steps)
        targets = self._targets(left, right, places.tolist(), dims.tolist())
        return Sector(np.stack(sources), shape, [terms], targets, "characters of the torus")

    def _by_bessel_functions(self, left: int, right: int, entries: Sequence[tuple[Any, ...]]) -> Sector:
        """Otherwise there is a dense matrix for each character of the centre."""
        places, dims, centrals, values = zip(*sorted(entries, key=lambda entry: entry[2]))
        members = np.arange(self.torus_size).reshape(self.centre, self.steps)
        sources = self._sources(left, right, members, True)
        if left == right:
            sources = np.concatenate([sources, self._sources(left, right, members[:, :1], False)], axis=1)
        matrices = np.split(np.array(values), np.flatnonzero(np.diff(centrals)) + 1)
        return Sector(
            sources[None], (self.centre,), matrices, self._targets(left, right, places, dims), "Bessel functions"
        )
