"""The alternating groups in closed form.

Each coset of S_2 in S_n holds one even permutation, so a function on A_n is one on S_n/S_2. Its transform there has
the columns of the *level* tableaux, in which 1 and 2 share a row. Transposing tableaux, with a sign, commutes with A_n,
so the other columns of a shape are those of the transposed shape. A shape that is its own transpose splits in two.
"""

import re
from collections.abc import Hashable, Sequence
from functools import cache
from math import factorial
from typing import Any

import numpy as np

from sovc.families.finite.blueprint import Blueprint, Level
from sovc.families.finite.kinds import GroupOfKind, Permutations
from sovc.families.finite.sizes import check_order
from sovc.families.weyl.arrangements import cycles_of, is_odd
from sovc.families.weyl.families import SymmetricChain
from sovc.families.weyl.generators import check_copies
from sovc.families.weyl.irrep_names import label_named, partition_name
from sovc.families.weyl.partitions import Partition, count_tableaux, is_partition, partitions, remove_box
from sovc.structures.domain import Choices, Domain
from sovc.structures.folded import Folded, Panel
from sovc.structures.group import Classes
from sovc.structures.irreps import Irrep, Irreps
from sovc.structures.limits import check_matrix, check_points
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count

_HALVES = {"+": 1, "-": -1}


def alternating(n: int, choices: Choices) -> Domain:
    check_copies(f"A{n}", n)
    return Alternating(n) if n > 2 else alternating_blueprint(n).space()


def alternating_blueprint(n: int) -> Blueprint:
    """The chain in which A_{k−1} fixes the last point of A_k, which adds the cycle of its last three points."""
    name = f"A{n}"
    check_copies(name, n)
    check_order(name, order := max(1, factorial(n) // 2), n)
    cycles = [[*range(k - 3), k - 2, k - 1, k - 3, *range(k, n)] for k in range(n + 1)]
    levels = [Level([np.array(cycles[k])] if k > 2 else [], f"A{k}") for k in range(n + 1)]
    return Blueprint(name, f"the alternating group on {n} point{'s' * (n > 1)}", Permutations(n), order, levels)


class _EvenCosets(SymmetricChain):
    """S_n, with the cosets of S_2 in the lexicographic order of their even members."""

    def index(self, elements: np.ndarray, base: int) -> np.ndarray:
        even = np.array(elements)
        odd = is_odd(even)
        even[odd, :2] = even[odd, 1::-1]
        return super().index(even, 0) // 2

    def stride_classes(self, elements: np.ndarray, level: int, base: int) -> np.ndarray:
        if level > self.depth - 2:
            return np.arange(len(elements))
        return 2 * super().stride_classes(elements, level, 0) + is_odd(elements)


class Alternating(Folded, GroupOfKind):
    """A label is the larger of a partition and its transpose, or (partition, "+" or "-") if they are equal."""

    def __init__(self, n: int) -> None:
        self.n, self.size, self.name, self.recipe = n, factorial(n) // 2, f"A{n}", f"A{n}"
        self.basis_key, self._symmetric = f"A{n} closed form 1", SymmetricChain(n)
        self.identity, self.source = self._symmetric.identity, Space(_EvenCosets(n), 2, f"S{n}/S2", f"S{n}/S2")
        self.kind = self._symmetric.kind
        # A split shape with d boxes on its diagonal has complex halves if (n − d) / 2 is odd.
        self.is_complex = any((n - d) % 4 == 2 and d * d <= n for d in range(1, n))

    def describe(self) -> str:
        return f"{self.name}: the alternating group on {self.n} points, of order {describe_count(self.size)}"

    # Points

    def valid_elements(self, elements: Any) -> np.ndarray:
        array = self._symmetric.check_elements(elements)
        if (odd := is_odd(array)).any():
            raise SovcValueError(f"{array[odd][0].tolist()} is not in {self.name}: it is an odd permutation")
        return array

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        doubled = 2 * np.asarray(positions).astype(np.int64 if self.size < 2**62 else object)
        elements = self._symmetric.points_at(doubled, 0)
        odd = is_odd(elements)
        elements[odd, -2:] = elements[odd, :-3:-1]
        return elements

    def index(self, elements: np.ndarray) -> np.ndarray:
        ranks = np.asarray(self._symmetric.index(elements, 0) // 2)
        return ranks.astype(np.int64) if self.size < 2**63 else ranks

    def known_classes(self) -> Classes:
        """Cycles of distinct odd lengths make two classes, which a transposition exchanges."""
        found, swap = [], np.array([*range(self.n - 2), self.n - 1, self.n - 2])
        for element, size in zip(*self._symmetric.known_classes()):
            lengths = [len(cycle) for cycle in cycles_of(element)]
            if len({length for length in lengths if length % 2}) == len(lengths):
                found += [(element, int(size) // 2), (swap[element[swap]], int(size) // 2)]
            elif (self.n - len(lengths)) % 2 == 0:
                found.append((element, int(size)))
        representatives, sizes = zip(*found)
        return Classes(np.array(representatives), np.array(sizes, object if self.size >> 63 else np.int64))

    # Irreducibles

    @cached_property
    def irreps(self) -> Irreps:
        check_points(self)
        shapes = [shape for shape in partitions(self.n) if shape >= _transposed(shape)]
        labels = ([(shape, half) for half in _HALVES] if shape == _transposed(shape) else [shape] for shape in shapes)
        return Irreps.of([self.irrep(label) for some in labels for label in some])

    def irrep(self, label: Hashable) -> Irrep:
        """A partition stands for its transpose too."""
        shape, half = _parts(label)
        if not is_partition(shape) or sum(shape) != self.n or (half and shape != _transposed(shape)):
            raise SovcValueError(f"{self.name} has no irreducible {label!r}; its labels look like {(self.n,)!r}")
        if not half and shape == _transposed(shape):
            raise SovcValueError(f"{shape!r} splits on {self.name}: ask for {(shape, '+')!r} or {(shape, '-')!r}")
        shape = max(shape, _transposed(shape))
        dim = count_tableaux(shape) // (2 if half else 1)
        return Irrep((shape, half) if half else shape, dim, dim).named(f"[{partition_name(shape)}]{half}")

    def chosen_blocks(self, labels: list[Hashable]) -> Irreps:
        return Irreps.of(sorted(map(self.irrep, labels), key=lambda irrep: _order(*_parts(irrep.label))))

    def first_label(self) -> Hashable:
        return (self.n,)

    def label_named(self, name: str) -> Hashable:
        text, half = re.fullmatch(r"(?s)(.*?)([+-]?)\s*", name).groups()  # type: ignore[union-attr]
        if (shape := label_named("S", self.n, text)) is None:
            return super().label_named(name)
        return (shape, half) if half else shape

    def conjugate(self, label: Hashable) -> Hashable:
        shape, half = _parts(label)
        return (shape, "+" if half == "-" else "-") if half and _is_complex(shape) else label

    def panels(self, label: Hashable) -> Sequence[Panel]:
        shape, half = _parts(label)
        other = _transposed(shape)
        own, mirrored = (np.flatnonzero(_tableaux(each)[0]) for each in (shape, other))
        last = count_tableaux(shape) - 1
        rows = np.concatenate([own, last - mirrored])
        signs = np.concatenate([np.ones(len(own)), _signs(other)[mirrored]])
        if half and not _is_complex(shape):
            return [Panel(shape, rows.reshape(2, -1).T, signs.reshape(2, -1).T * [1, _HALVES[half]])]
        panels = [Panel(shape, rows[:, None], signs[:, None])]
        if not half and len(mirrored):
            panels.append(Panel(other, last - rows[:, None], (signs * _signs(other)[last - rows])[:, None]))
        return panels

    # Matrices

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        check_matrix(label, dim := self.irrep(label).dim)
        return self.act(label, element, np.eye(dim))

    def act(self, label: Hashable, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        shape, half = _parts(label)
        _, rows, weights = self.panels(label)[0]
        if half and _is_complex(shape):
            rows, weights = rows.reshape(2, -1).T, weights.reshape(2, -1).T * [1, 1j * _HALVES[half]]
        young = np.zeros((rows.size, vectors.shape[1]), np.result_type(weights, vectors))
        young[rows] = weights.conj()[..., None] * vectors[:, None]
        young = self._symmetric.act(self._symmetric.find_irrep(shape), element, young)
        result = (weights[..., None] * young[rows]).mean(axis=1)
        return result.astype(complex) if self.is_complex else result

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        parts = list(map(_parts, labels))
        table = self._symmetric.characters([self._symmetric.find_irrep(shape) for shape, _ in parts], elements) + 0j
        cycles = [sorted(cycles_of(element), key=len, reverse=True) for element in elements if any(h for _, h in parts)]
        for row, (shape, half) in zip(table, parts):
            if half:
                row[:] = (row + _HALVES[half] * np.array([_difference(shape, each) for each in cycles])) / 2
        return table if self.is_complex else table.real


def _parts(label: Any) -> tuple[Any, str]:
    is_half = isinstance(label, tuple) and len(label) == 2 and isinstance(label[1], str) and label[1] in _HALVES
    return label if is_half else (label, "")


def _order(shape: Partition, half: str) -> tuple[list[int], str]:
    return [-row for row in shape], half


def _transposed(shape: Partition) -> Partition:
    return tuple(sum(row > column for row in shape) for column in range(shape[0]))


def _hooks(shape: Partition) -> list[int]:
    """The lengths of the hooks on the diagonal of a shape that is its own transpose."""
    return [2 * (row - place) - 1 for place, row in enumerate(shape) if row > place]


def _is_complex(shape: Partition) -> bool:
    return (sum(shape) - len(_hooks(shape))) % 4 == 2


@cache
def _tableaux(shape: Partition) -> tuple[np.ndarray, np.ndarray]:
    """For each tableau, whether it is level, and whether its numbers are an odd permutation when read by rows.

    The transposes of the tableaux come in the opposite order.
    """
    if sum(shape) == 2:
        return np.array([len(shape) == 1]), np.array([False])
    level, odd = [], []
    for smaller, content in remove_box(shape):
        row = next(row for row, length in enumerate(shape) if length - 1 - row == content)
        level.append(_tableaux(smaller)[0])
        odd.append(_tableaux(smaller)[1] ^ bool(sum(shape[row + 1 :]) % 2))
    return np.concatenate(level), np.concatenate(odd)


def _signs(shape: Partition) -> np.ndarray:
    return 1.0 - 2 * _tableaux(shape)[1]


def _difference(shape: Partition, cycles: list[list[int]]) -> complex:
    """The character of a shape's + half less that of its − half, at the element with these cycles, longest first."""
    hooks = _hooks(shape)
    if hooks != [len(cycle) for cycle in cycles]:
        return 0
    # The trace is a sum over tableaux that fill one hook after another, a box of its row and one of its column in turn.
    boxes = [
        box
        for corner, hook in enumerate(hooks)
        for far in range(corner, corner + hook // 2 + 1)
        for box in dict.fromkeys([(corner, far), (far, corner)])
    ]
    reading = np.array(sorted(range(len(boxes)), key=boxes.__getitem__))
    sign = -1 if is_odd(reading) != is_odd(np.concatenate(cycles)) else 1
    return sign * (-1j if _is_complex(shape) else 1) * float(np.prod(np.sqrt(hooks)))
