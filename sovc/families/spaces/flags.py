"""GL_n(q) over a parabolic subgroup, the block upper triangular matrices: subspaces and flags.

A small group lends its own matrices. A larger one is never listed, and its irreducibles are found inside the space.
"""

import re
from collections.abc import Hashable
from math import prod
from typing import Any, NoReturn

import numpy as np

from sovc.families.finite.galois_fields import check_field_size
from sovc.families.finite.kinds import ENTRY, GroupOfKind, Matrices
from sovc.families.finite.sizes import MAX_MATRIX_SIZE
from sovc.families.linear.chains import general_linear_order, linear, standard_levels
from sovc.families.spaces.action_orbits import ActionOrbit, Generated, apply_dense, descend
from sovc.families.spaces.any_subgroup import ActionSpace, NumericalSpace
from sovc.families.spaces.discovery import FoundDiagram, discover
from sovc.families.spaces.listed_cosets import Subgroup
from sovc.families.spaces.patterns import count_patterns, dominating
from sovc.families.spaces.subgroups import check_options
from sovc.families.weyl.partitions import Partition, cells, hook
from sovc.structures.diagram import Vertex
from sovc.structures.domain import Choices, Domain, integer_elements
from sovc.structures.irreps import Irrep
from sovc.structures.orbits import Tree, under
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory

_LARGEST_LENDER = 50_000
"""The order of a group whose own basis is used. It decides the basis, so it must not change."""


class Parabolic(Subgroup):
    def __init__(self, kind: Matrices, blocks: tuple[int, ...]) -> None:
        self.kind, self.blocks, self.key = kind, blocks, f"flags {blocks}"
        q, above = kind.field.q, (kind.n**2 - sum(size * size for size in blocks)) // 2
        self.order = q**above * prod(general_linear_order(size, q) for size in blocks)

    def representatives(self, elements: np.ndarray) -> np.ndarray:
        """Each column ends in a 1, whose row is zero in the rest of its block and in the later ones."""
        field, n = self.kind.field, self.kind.n
        columns, every, start = np.array(elements, ENTRY).swapaxes(1, 2), np.arange(len(elements)), 0
        for size in self.blocks:
            for place in reversed(range(start, start + size)):
                ends = n - 1 - np.argmax(columns[:, start : place + 1, ::-1] != 0, axis=2)
                best, row = start + ends.argmax(axis=1), ends.max(axis=1)
                chosen = columns[every, best]
                columns[every, best] = columns[:, place]
                chosen = field.multiply[field.inverse[chosen[every, row, None]], chosen]
                factors = field.negative[columns[every, start:, row]]
                columns[:, start:] = field.add[columns[:, start:], field.multiply[factors[:, :, None], chosen[:, None]]]
                columns[:, place] = chosen
            start += size
        return columns.swapaxes(1, 2)

    def sort(self, representatives: np.ndarray) -> np.ndarray:
        """Column by column, each from its last entry to its first."""
        return np.lexsort(representatives.swapaxes(1, 2)[:, ::-1].reshape(len(representatives), -1).T)

    def shapes(self) -> dict[tuple[int, int], Partition]:
        """The partition of each irreducible that occurs, by its dimension and its number of columns."""
        q, shapes = self.kind.field.q, dominating(self.blocks)
        return {(_degree(shape, q), count_patterns(self.blocks, shape)): shape for shape in shapes}


def _degree(shape: Partition, q: int) -> int:
    """The q-analogue of the hook length formula."""
    above = q ** sum(row for row, _ in cells(shape)) * prod(q**k - 1 for k in range(1, sum(shape) + 1))
    return above // prod(q ** hook(shape, *cell) - 1 for cell in cells(shape))


class _UnlistedLinearGroup(Domain, GroupOfKind):
    """GL_n(q) as far as a space needs it: its elements, with no order and no irreducibles."""

    is_complex, basis = True, "numerical"

    def __init__(self, kind: Matrices) -> None:
        self.kind, self.identity, self.size = kind, kind.identity, general_linear_order(kind.n, kind.field.q)
        self.name = self.recipe = self.basis_key = f"GL{kind.n}({kind.field.q})"

    def describe(self) -> str:
        return f"{self.name}: the invertible {self.kind.noun}"

    def valid_elements(self, elements: Any) -> np.ndarray:
        rule = f"the elements of {self.name} are {self.kind.noun}"
        array = integer_elements(self.kind.spelled_out(elements), self.identity.shape, rule)
        stack = array.reshape(-1, *self.identity.shape)
        if fault := self.kind.fault(stack):
            raise SovcValueError(f"{stack[fault[0]].tolist()} is not in {self.name}: it {fault[1]}")
        return array.astype(ENTRY)

    def _refuse(self, *arguments: Any, **named: Any) -> NoReturn:
        raise SovcValueError(f"this space was planned without the whole of {self.name}; plan that group instead")

    elements_at = index = number = matrix = _refuse
    irreps = property(_refuse)  # type: ignore[assignment]


class _Named(ActionSpace):
    """An irreducible of a space of flags is named by a partition, as those of S_n are."""

    parabolic: Parabolic

    @cached_property
    def shapes(self) -> dict[Vertex, Partition]:
        known = self.parabolic.shapes()
        return {vertex: known[vertex.dim, columns] for vertex, columns in self.top.multiplicities.items()}

    def label_named(self, name: str) -> Hashable:
        if re.fullmatch(r"\s*[\[(][0-9, ]+[\])]\s*", name):
            return tuple(map(int, re.findall("[0-9]+", name)))
        return super().label_named(name)

    def block_shape(self, label: Hashable, columns: int) -> Irrep:
        shape = self.shapes[self.vertex(label)]
        return super().block_shape(label, columns).named(f"[{','.join(map(str, shape))}]")


class SmallFlags(_Named, NumericalSpace):
    """The labels and matrices are those of the whole group."""

    def irrep(self, label: Hashable) -> Irrep:
        labels = {shape: vertex.label for vertex, shape in self.shapes.items()}
        return super().irrep(labels.get(label, label) if isinstance(label, tuple) else label)


class FoundFlags(_Named):
    """The labels are partitions."""

    diagram: FoundDiagram

    def __init__(self, parabolic: Parabolic, name: str, noun: str) -> None:
        whole, counts, names = _UnlistedLinearGroup(parabolic.kind), [0], ["1"]
        generators: list[np.ndarray] = []
        for level in standard_levels(parabolic.kind):
            if level.generators:
                generators += level.generators
                counts.append(len(generators))
                names.append(level.name or f"G_{len(names)}")
        chain = Generated(whole, FoundDiagram(whole.name, names, whole.size), np.array(generators), counts)
        super().__init__(whole, chain, parabolic, name, name, noun)
        self.parabolic, self.basis_key = parabolic, f"{whole.name} found in {parabolic.key}"

    def solve(self, layers: list[list[ActionOrbit]]) -> None:
        discover(self.diagram, layers)

    def vertex(self, label: Hashable) -> Vertex:
        for vertex, shape in self.shapes.items():
            if shape == label:
                return vertex
        raise SovcValueError(f"{self.name} has no irreducible {label!r}; its labels are {list(self.shapes.values())}")

    def label_of(self, vertex: Vertex) -> Hashable:
        return self.shapes[vertex]

    def irrep(self, label: Hashable) -> Irrep:
        vertex = self.vertex(label)
        return Irrep(self.shapes[vertex], vertex.dim, vertex.dim)

    def first_label(self) -> Hashable:
        return (self.parabolic.kind.n,)

    @cached_property
    def _tree(self) -> tuple[Tree, np.ndarray]:
        """The orbits, and the position of each of their points."""
        tree = Tree(self.top)
        return tree, self.positions()[tree.depth_first]

    def act(self, label: Hashable, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Make the functions that have these vectors in their first column, move them, and transform them."""
        vertex, (tree, points), lanes = self.vertex(label), self._tree, vectors.shape[1]
        check_memory(80 * self.size * lanes, f"the matrices of {label!r}")
        block = np.zeros((self.top.columns(vertex), vertex.dim * lanes, 1), complex)
        block[0, :, 0] = vectors.ravel()
        moved = np.empty((1, lanes, self.size), complex)
        moved[..., np.argsort(points)[self.cosets.move(element)[points]]] = descend(tree, vertex, block)
        start = {tree.layers[0][0]: {self.diagram.trivial(0): moved}}
        return tree.climb(start, apply_dense, under(self.diagram, [vertex]))[vertex][0].reshape(vectors.shape)

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        return self.act(label, element, np.eye(self.vertex(label).dim))

    characters = Domain.characters


def flags(n: int, q: int, sizes: list[int], choices: Choices) -> Domain:
    """GL_n(q)/P(a,b,…), where dimensions left over are blocks of 1; or GL_n(q)/B."""
    check_field_size(q)
    if n > MAX_MATRIX_SIZE:
        raise TooLargeError(f"GL{n}({q}) has matrices of {n} rows, and the limit is {MAX_MATRIX_SIZE}")
    if sum(sizes) > n or not all([n, *sizes]):
        raise SovcValueError(f"the blocks of a parabolic subgroup of GL{n}({q}) are positive, and add up to {n}")
    parabolic = Parabolic(Matrices(n, q), (*sizes, *[1] * (n - sum(sizes))))
    name = f"GL{n}({q})/P({','.join(map(str, parabolic.blocks))})"
    dims = ", ".join(map(str, np.cumsum(parabolic.blocks[:-1] or (n,))))
    noun = f"{'flags of ' * (len(parabolic.blocks) > 2)}subspaces of dimension {dims} in GF({q})^{n}"
    check_options(name, choices)
    if general_linear_order(n, q) > _LARGEST_LENDER:
        return FoundFlags(parabolic, name, noun)
    whole = linear("GL", n, q, choices.chain).space()
    space = SmallFlags(whole, parabolic, name, name)
    space.parabolic, space.noun = parabolic, noun
    return space
