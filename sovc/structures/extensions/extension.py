"""The domain of a group with an abelian normal subgroup.

An irreducible is labelled (k, j): the first momentum k of an orbit, and the number j of a small representation D of its
little group. It is induced from D: part (a, b) of ρ(g) is D(s_a⁻¹ g s_b), or zero if that element moves k, where s_a
runs over the first elements of the little group's cosets. Blocks are sorted by their shape, and then by their label.
"""

import re
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import lru_cache
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np

from sovc.structures.cyclic import unit_circle
from sovc.structures.domain import Domain
from sovc.structures.extensions.lattice import Lattice
from sovc.structures.extensions.little import LittleGroup, little_group, small_angles
from sovc.structures.group import Group
from sovc.structures.irreps import Irrep, Irreps, lettered_names
from sovc.structures.limits import check_points
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count
from sovc.support.resources import check_memory
from sovc.support.segments import number_by_first_use, row_fingerprints

_NAME = re.compile(r"k=\(?(-?[0-9]{1,18}(?:,-?[0-9]{1,18})*)\)?\s*(\S*)")


class Star(NamedTuple):
    """What the orbits with one little group share."""

    little: LittleGroup
    cosets: np.ndarray
    """The first element of each."""
    places: np.ndarray
    """For each element of the point group, its coset times the little group's order, plus its member."""

    def rows(self, number: int) -> np.ndarray:
        """cosets × dim: the row of ρ for each row of D. The parts of a real form's commutant come slowest."""
        dim, columns = int(self.little.dims[number]), int(self.little.columns[number])
        rows = np.arange(len(self.cosets) * dim).reshape(dim // columns, len(self.cosets), columns)
        return rows.swapaxes(0, 1).reshape(-1, dim)


class Stratum(NamedTuple):
    """All the orbits with one little group."""

    star: Star
    momenta: np.ndarray
    numbers: np.ndarray
    """momenta × small representations: the places of their blocks."""


class Extension(Domain, Group):
    """The position of (p, t) is p times the number of cells, plus the place of t. A family says how to write it."""

    relisting: np.ndarray | None = None
    """If the family lists its elements in an order of its own, the position that it gives to each (p, t)."""

    def __init__(self, name: str, description: str, lattice: Lattice, real: bool, recipe: Any = None) -> None:
        self.name, self.recipe, self.lattice, self.is_complex = name, recipe or name, lattice, not real
        self.size, self.description = lattice.points.order * lattice.cells, description
        self._stars: dict[bytes, Star] = {}
        self._names: dict[LittleGroup, list[str]] = {}
        self._star_of = lru_cache(maxsize=1024)(self._find_star)

    @abstractmethod
    def split(self, elements: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The point parts of valid elements, and their offsets in steps."""

    @abstractmethod
    def join(self, points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """The inverse of `split`."""

    @abstractmethod
    def generated_group(self, permutations: np.ndarray) -> Domain:
        """The group of some permutations, for a little group that is not cyclic."""

    @cached_property
    def identity(self) -> np.ndarray:  # type: ignore[override]
        return self.join(np.array(0), np.zeros(len(self.lattice.shape), np.int64))

    @cached_property
    def basis_key(self) -> str:  # type: ignore[override]
        lattice = self.lattice
        arrays = lattice.points.moduli, lattice.points.matrices, lattice.shifts
        digest = sha256(b"".join(array.astype("<i8").tobytes() for array in arrays)).hexdigest()
        order = "" if self.relisting is None else " relisted"
        return f"induced 1 {'complex' if self.is_complex else 'real'} {lattice.shape} {lattice.cell} {digest}{order}"

    def describe(self) -> str:
        return f"{self.name}: {self.description}, of order {describe_count(self.size)}"

    # Elements

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        lattice = self.lattice
        if self.relisting is not None:
            positions = np.argsort(self.relisting)[positions]
        points, cells = np.divmod(positions, lattice.cells)
        return self.join(points, lattice.cell * lattice.vectors(cells) + lattice.shifts[points])

    def index(self, elements: np.ndarray) -> np.ndarray:
        lattice, (points, offsets) = self.lattice, self.split(elements)
        positions = np.asarray(points * lattice.cells + lattice.flat(offsets // lattice.cell))
        return positions if self.relisting is None else np.asarray(self.relisting[positions])

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        lattice, (points, offsets), (right_points, right_offsets) = self.lattice, self.split(left), self.split(right)
        moved = (offsets + lattice.move(points, right_offsets)) % lattice.steps
        return self.join(lattice.points.multiply(points, right_points), moved)

    def invert(self, elements: np.ndarray) -> np.ndarray:
        points, offsets = self.split(elements)
        inverses = self.lattice.points.inverses[points]
        return self.join(inverses, self.lattice.move(inverses, -offsets))

    # Irreducibles

    def star(self, momentum: np.ndarray) -> Star:
        return self._star_of(tuple(momentum.tolist()))

    def _find_star(self, entries: tuple[int, ...]) -> Star:
        momentum, real = np.array(entries), not self.is_complex
        if (key := self.lattice.symmetries(momentum[None], real).tobytes()) not in self._stars:
            little = little_group(self.lattice, momentum, real, self.generated_group)
            cosets = self.lattice.points.left_cosets(little.members)
            places = np.argsort(self.lattice.points.multiply(cosets[:, None], little.members).ravel())
            self._stars[key] = Star(little, cosets, places)
        return self._stars[key]

    @cached_property
    def _listing(self) -> tuple[list[Stratum], np.ndarray]:
        """The strata, and for each block its dim, columns, momentum's place, and small representation."""
        check_points(self)
        check_memory(64 * self.lattice.cells * len(self.lattice.shape), f"listing the momenta of {self.name}")
        momenta = self.lattice.first_momenta(not self.is_complex)
        kinds, firsts = number_by_first_use(row_fingerprints(self.lattice.symmetries(momenta, not self.is_complex)))
        found, tables, count = [], [], 0
        for kind, first in enumerate(firsts):
            star, own = self.star(momenta[first]), momenta[kinds == kind]
            shapes = len(star.cosets) * star.little.dims, len(star.cosets) * star.little.columns
            fields = np.broadcast_arrays(*shapes, self.lattice.flat(own)[:, None], np.arange(len(shapes[0])))
            tables.append(np.reshape(fields, (4, -1)))
            found.append(Stratum(star, own, count + np.arange(fields[0].size).reshape(fields[0].shape)))
            count += fields[0].size
        table = np.concatenate(tables, axis=1)
        order = np.lexsort(table[::-1])
        ranks = np.argsort(order)
        return [each._replace(numbers=ranks[each.numbers]) for each in found], table[:, order]

    @property
    def strata(self) -> list[Stratum]:
        return self._listing[0]

    @cached_property
    def irreps(self) -> Irreps:
        dims, columns, places, small = self._listing[1]

        def label(number: int) -> Hashable:
            return tuple(self.lattice.vectors(places[number]).tolist()), int(small[number])

        return Irreps(dims, columns, label, lambda number: self.irrep(label(number)).name)

    def commutants(self, irreps: Irreps) -> np.ndarray:
        return irreps.dims // irreps.columns

    def first_label(self) -> Hashable:
        return (0,) * len(self.lattice.shape), 0

    def _momentum(self, given: tuple[int, ...]) -> np.ndarray:
        """The first momentum of the orbit of any one."""
        momentum = np.array([[entry % modulus for entry, modulus in zip(given, self.lattice.shape)]])
        return self.lattice.vectors(self.lattice.first_images(momentum, slice(None), not self.is_complex)[0])

    def irrep(self, label: Any) -> Irrep:
        """Any momentum of an orbit stands for its first."""
        axes = len(self.lattice.shape)
        match label:
            case (tuple() as given, int() as number) if len(given) == axes and all(type(k) is int for k in given):
                momentum = self._momentum(given)
            case _:
                raise SovcValueError(
                    f"{self.name} has no irreducible {label!r}; a label is a momentum and a number, such as "
                    f"{self.first_label()!r}, and a name is such as {self.irrep(self.first_label()).name!r}"
                )
        little, cosets, _ = self.star(momentum)
        if not 0 <= number < len(little.dims):
            raise SovcValueError(
                f"{self.name} has no irreducible {label!r}; its momentum has the numbers 0 to {len(little.dims) - 1}"
            )
        entries = tuple(momentum.tolist())
        shown = ",".join(map(str, entries))
        irrep = Irrep((entries, int(number)), *(len(cosets) * int(of[number]) for of in (little.dims, little.columns)))
        return irrep.named(f"k={shown if axes == 1 else f'({shown})'} {self._names_at(momentum)[number]}".strip())

    def small_names(self, momentum: np.ndarray, little: LittleGroup) -> list[str]:
        return lettered_names(little.dims.tolist())

    def _names_at(self, momentum: np.ndarray) -> list[str]:
        if (little := self.star(momentum).little) not in self._names:
            self._names[little] = self.small_names(momentum, little) if len(little.dims) > 1 else [""]
        return self._names[little]

    def label_named(self, name: str) -> Hashable:
        match = _NAME.fullmatch(re.sub(r"\s*([=(,])\s*|\s+(?=\))", r"\1", name.strip()))
        if not match or len(given := tuple(map(int, match[1].split(",")))) != len(self.lattice.shape):
            return super().label_named(name)
        names = self._names_at(self._momentum(given))
        if (own := "E" if match[2] == "E1" and "E" in names and self.is_complex else match[2]) not in names:
            known = f"they are {', '.join(names[:12])}{', …' * (len(names) > 12)}" if names[0] else "there is only one"
            raise SovcValueError(f"{self.name} has no irreducible {name!r}; at this momentum {known}")
        return given, names.index(own)

    def number(self, label: Hashable) -> int:
        irrep: Any = self.irrep(label)
        table, first, last = self._listing[1], 0, len(self.irreps)
        for row, value in zip(table, (*irrep[1:], self.lattice.flat(np.array(irrep.label[0])), irrep.label[1])):
            first, last = first + np.searchsorted(row[first:last], [value, value + 1])
        return int(first)

    def chosen_blocks(self, labels: list[Hashable]) -> Irreps:
        return Irreps.of(sorted(map(self.irrep, labels), key=lambda irrep: (irrep.dim, irrep.columns, irrep.label)))

    # Matrices

    def _parts(self, label: Any, element: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows, columns and entries of the parts of ρ(g) that are not zero."""
        lattice, points, momentum = self.lattice, self.lattice.points, np.array(label[0])
        (point, offset), star = self.split(element), self.star(momentum)
        little, cosets, places = star
        targets, members = np.divmod(places[points.multiply(point, cosets)], len(little.members))
        offsets = lattice.between(cosets[targets], point, offset, cosets)
        angles = small_angles(lattice, little.has_unit, momentum, little.members[members], offsets)
        rows = star.rows(label[1])
        return rows[targets], rows, little.turned(label[1], members, unit_circle(angles, lattice.turn))

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        rows, columns, parts = self._parts(label, element)
        matrix = np.zeros((rows.size, rows.size), parts.dtype)
        matrix[rows[:, :, None], columns[:, None, :]] = parts
        return matrix

    def act(self, label: Hashable, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        rows, columns, parts = self._parts(label, element)
        images = np.empty(vectors.shape, np.result_type(parts, vectors))
        images[rows] = parts @ vectors[columns]
        return images

    def characters(self, labels: Sequence[Any], elements: np.ndarray) -> np.ndarray:
        """Frobenius's formula: the sum of D's character over the cosets that the element keeps."""
        lattice, (points, offsets) = self.lattice, self.split(elements)
        table, rows = np.zeros((len(labels), len(elements)), complex), defaultdict(list)
        for row, (momentum, _) in enumerate(labels):
            rows[momentum].append(row)
        distinct, kinds = np.unique(points, return_inverse=True)
        for momentum, own in rows.items():
            little, cosets, places = self.star(np.array(momentum))
            targets, members = np.divmod(
                places[lattice.points.multiply(distinct[:, None], cosets)], len(little.members)
            )
            at, kept = np.nonzero((targets == np.arange(len(cosets)))[kinds])
            moved = lattice.between(cosets[kept], points[at], offsets[at], cosets[kept])
            members = members[kinds[at], kept]
            angles = small_angles(lattice, little.has_unit, np.array(momentum), little.members[members], moved)
            phases, (used, members) = unit_circle(angles, lattice.turn), np.unique(members, return_inverse=True)
            for row, plain, turned in zip(own, *little.traces([labels[row][1] for row in own], used)):
                np.add.at(table[row], at, phases.real * plain[members] + phases.imag * turned[members])
        return table if self.is_complex else table.real
