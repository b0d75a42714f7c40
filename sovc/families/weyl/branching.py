"""The Bratteli diagrams of S_n, B_n and D_n, built only where they are visited.

A shape is one partition (S_n) or two (B_n and D_n), and the module of a shape has its standard tableaux as a basis.
Exchanging the two tableaux commutes with D_n. So for D_n a shape and its mirror image give one irreducible, which is
modelled on the larger of the two, and a shape with equal halves splits into the two eigenspaces of the exchange.
A `kind` is "S", "B" or "D": the type of the group at one level.
"""

from functools import cache
from math import comb, prod
from typing import Any, NamedTuple

from sovc.families.weyl.partitions import Partition, add_box, count_tableaux, is_partition, partitions, remove_box
from sovc.structures.diagram import Vertex

Shape = tuple[Partition, ...]

_EIGENVALUES = {"+": 1, "-": -1}


class Box(NamedTuple):
    """Where a number stands: in which tableau of the shape, and on which diagonal."""

    side: int
    content: int


class Branch(NamedTuple):
    """An edge. The tableaux of `below` are exchanged if `mirrored`, and then the last number is put in `box`."""

    below: Vertex
    mirrored: bool
    box: Box


def shape_of(kind: str, vertex: Vertex) -> Shape:
    label: Any = vertex.label
    return (label,) if kind == "S" else label[:2]


def exchange_eigenvalue(kind: str, vertex: Vertex) -> int:
    """±1 for a half of a split shape, and 0 for any other irreducible."""
    label: Any = vertex.label
    return _EIGENVALUES[label[2]] if kind == "D" and len(label) == 3 else 0


def _is_mirrored(shape: Shape) -> bool:
    first, second = shape
    return (sum(first), first) < (sum(second), second)


@cache
def vertices_of(kind: str, shape: Shape) -> tuple[Vertex, ...]:
    """The irreducibles in the module of a shape."""
    level = sum(map(sum, shape))
    dim = comb(level, sum(shape[0])) * prod(map(count_tableaux, shape))
    if kind == "S":
        return (Vertex(level, shape[0], dim),)
    if kind == "B" or shape[0] != shape[1]:
        return (Vertex(level, shape[::-1] if kind == "D" and _is_mirrored(shape) else shape, dim),)
    if level == 0:
        return (Vertex(0, (*shape, "+"), 1),)
    return tuple(Vertex(level, (*shape, sign), dim // 2) for sign in _EIGENVALUES)


@cache
def all_vertices(kind: str, level: int) -> tuple[Vertex, ...]:
    """The irreducibles of one level, in output order."""
    shapes: list[Shape]
    if kind == "S":
        shapes = [(first,) for first in partitions(level)]
    else:
        by_size = [list(partitions(size)) for size in range(level + 1)]
        sizes = range(level, -1, -1)
        shapes = [(first, second) for size in sizes for first in by_size[size] for second in by_size[level - size]]
    return tuple(
        vertex for shape in shapes if not (kind == "D" and _is_mirrored(shape)) for vertex in vertices_of(kind, shape)
    )


def output_key(kind: str, vertex: Vertex) -> tuple[Any, ...]:
    shape = shape_of(kind, vertex)
    rows = tuple(-length for partition in shape for length in partition)
    return -sum(shape[0]), rows, -exchange_eigenvalue(kind, vertex)


def labelled_vertex(kind: str, level: int, label: Any) -> Vertex | None:
    """The irreducible with a label, if there is one. For D_n the two partitions may come in either order."""
    if not isinstance(label, tuple):
        return None
    shape, sign = ((label,), ()) if kind == "S" else (label[:2], label[2:])
    if len(shape) != (1 if kind == "S" else 2) or not all(map(is_partition, shape)) or sum(map(sum, shape)) != level:
        return None
    found = vertices_of(kind, shape)
    if len(found) == 1:
        return None if sign else found[0]
    return next((vertex for vertex in found if vertex.label == label), None)


def _with_side(shape: Shape, side: int, partition: Partition) -> Shape:
    return (*shape[:side], partition, *shape[side + 1 :])


@cache
def branches(kind: str, lower_kind: str, vertex: Vertex) -> tuple[Branch, ...]:
    """The edges below a vertex, in the order of its rows."""
    shape = shape_of(kind, vertex)
    found: list[Branch] = []
    # In a split shape, a tableau with the last number on the second side is tied to its mirror image.
    for side in range(1 if exchange_eigenvalue(kind, vertex) else len(shape)):
        for partition, content in remove_box(shape[side]):
            smaller = _with_side(shape, side, partition)
            # B_{n−1} acts in D_n through t_k t_n, and t_n is −1 on the second side, which exchanges the roles.
            mirrored = kind == "D" and (_is_mirrored(smaller) if lower_kind == "D" else side == 1)
            belows = vertices_of(lower_kind, smaller[::-1] if mirrored else smaller)
            found.extend(Branch(below, mirrored, Box(side, content)) for below in belows)
    return tuple(found)


@cache
def restriction(kind: str, lower_kind: str, vertex: Vertex) -> tuple[Vertex, ...]:
    return tuple(branch.below for branch in branches(kind, lower_kind, vertex))


@cache
def induction(kind: str, upper_kind: str, vertex: Vertex) -> tuple[Vertex, ...]:
    """The vertices above a vertex, in output order."""
    shape = shape_of(kind, vertex)
    found = {
        above
        for side in range(len(shape) if kind == upper_kind else 1)
        for partition in add_box(shape[side])
        for above in vertices_of(upper_kind, _with_side(shape, side, partition))
    }
    return tuple(sorted(found, key=lambda above: output_key(upper_kind, above)))
