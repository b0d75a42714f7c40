"""The group of an action: the one that a user names, or the one that the generators generate."""

from collections.abc import Sequence
from itertools import combinations
from math import prod
from typing import Any, NamedTuple

import numpy as np

from sovc.sectors.cayley import CayleyGraph, suspects
from sovc.sectors.cells import TOLERANCE, CellMap, EqualCells, list_generators
from sovc.support.errors import SovcError, SovcValueError, TooLargeError
from sovc.support.graphs import orbits
from sovc.support.resources import check_memory
from sovc.transform import Transform, plan

_FEW_POINTS = 256
"""Permutations of up to so many points are the group's elements as they are."""
_MAX_VECTORS = 1 << 14
_MAX_ORDER = 1 << 20
_MAX_ENTRIES = 1 << 27
_ADVICE = "name it with group= and elements="


class ActingGroup(NamedTuple):
    """A plan, its element for each generator, and the graph that those elements span."""

    fft: Transform
    elements: np.ndarray
    graph: CayleyGraph


def acting_group(parts: list[EqualCells], group: Any, elements: Any) -> ActingGroup:
    if (group is None) != (elements is None):
        raise SovcValueError("group and elements go together: give one element of the group for each generator")
    if group is None:
        group, elements = _planned(_faithful_permutations(parts))
    fft = group if isinstance(group, Transform) else plan(group)
    if fft.dtype != np.float64:
        raise SovcValueError(f"group must be a plan in float64, not {fft.dtype}")
    fft._check_is_unitary("splitting a space into sectors")
    check_memory(200 * fft.size, f"listing the elements of {fft.name}")
    if not _has_every_irreducible(fft):
        raise SovcValueError(
            f"group must have every complex irreducible, and this plan on {fft.name} does not; plan the whole group, "
            "without irreps, subgroup or real=True"
        )
    if len(elements := list_generators(elements, "elements")) != len(parts[0].maps):
        raise SovcValueError(f"there are {len(parts[0].maps)} generators, but elements has {len(elements)} entries")
    positions = np.array([_position(fft, element, number) for number, element in enumerate(elements)])
    elements = fft.elements(positions)
    left = [np.argsort(fft.translate(np.arange(fft.size), element)) for element in elements]
    graph = CayleyGraph(left, int(np.argmax(left[0] == positions[0])))
    if not graph.reached.all():
        raise SovcValueError(
            f"elements generates only {graph.reached.sum():,} of the {fft.size:,} elements of {fft.name}"
        )
    return ActingGroup(fft, elements, graph)


def _has_every_irreducible(fft: Transform) -> bool:
    return sum(irrep.dim**2 for irrep in fft.irreps) == fft.size == fft.spectrum_size


def _position(fft: Transform, element: Any, number: int) -> int:
    try:
        position = np.asarray(fft.index(np.array([element]) if np.isscalar(element) else element))
    except SovcError as error:
        raise type(error)(f"the element of generator {number} is wrong: {error}") from None
    if position.size != 1:
        raise SovcValueError(f"generator {number} has {position.size} elements, and needs one")
    return position.item()


def _planned(permutations: np.ndarray) -> tuple[Transform, np.ndarray]:
    """A long ring or torus is planned by its name, because it is too large for the numerical basis."""
    degree = permutations.shape[1]
    if degree > _FEW_POINTS and _is_abelian_and_transitive(permutations):
        orders = [int(np.sum(orbits([each], degree) == 0)) for each in permutations]
        if prod(orders) == degree and min(orders) > 1:
            fft = plan("x".join(f"C{order}" for order in orders))
            return fft, fft.elements([prod(orders[s + 1 :]) for s in range(len(orders))])
    try:
        fft = plan({"generators": permutations.tolist()}, real=True)
        return fft if _has_every_irreducible(fft) else plan({"generators": permutations.tolist()}), permutations
    except TooLargeError as error:
        raise TooLargeError(f"{error}; if the group has a name, {_ADVICE}") from None


def _faithful_permutations(parts: list[EqualCells]) -> np.ndarray:
    """The generators on a few orbits. While a relation of their group fails somewhere, the least such orbit joins."""
    maps = parts[0].maps
    if len(parts) == 1 and maps[0].blocks is None and len(maps[0].targets) <= _FEW_POINTS:
        _listed(chosen := np.array([each.targets for each in maps]))
        return chosen
    leasts = [orbits([each.targets for each in part.maps], len(part.coordinates)) for part in parts]
    graph = _listed(chosen := np.zeros((len(maps), 1), np.intp))
    for part, least in zip(parts, leasts):
        cells, sizes = np.unique(least, return_counts=True)
        cells = cells[np.argsort(sizes, kind="stable")]
        while len(failed := np.argwhere(graph.defects(part.maps, graph.spread(part.maps, cells)))):
            cell, coordinate = cells[failed[0, 0]], failed[0, 1]
            if part.maps[0].blocks is None:
                members = np.flatnonzero(least == cell)
                new = np.array([np.searchsorted(members, each.targets[members]) for each in part.maps])
            else:
                new = _on_vectors(part.maps, cell, coordinate)
            alone, before = _listed(new), graph.size
            if _factors_through(chosen, alone):
                graph, chosen = alone, new
            else:
                graph = _listed(chosen := np.hstack([chosen, new + chosen.shape[1]]))
            if graph.size == before:
                raise SovcValueError(f"the generators are too far from a finite group: {TOLERANCE:.0e} is allowed")
    return chosen


def _factors_through(permutations: np.ndarray, graph: CayleyGraph) -> bool:
    maps = [CellMap(each, None) for each in permutations]
    points = np.unique(orbits(list(permutations), permutations.shape[1]))
    return not graph.defects(maps, graph.spread(maps, points)).any()


def _is_abelian_and_transitive(permutations: np.ndarray) -> bool:
    commute = all(np.array_equal(a[b], b[a]) for a, b in combinations(permutations, 2))
    return commute and not orbits(list(permutations), permutations.shape[1]).any()


def _listed(permutations: np.ndarray) -> CayleyGraph:
    """The group of some permutations. It is not planned, because it may turn out to be only a quotient."""
    if _is_abelian_and_transitive(permutations):  # The points are then the elements.
        return CayleyGraph(list(permutations), 0)
    degree = permutations.shape[1]
    steps = permutations.astype(np.min_scalar_type(degree))
    found = [np.arange(degree, dtype=steps.dtype).tobytes()]
    positions, left, limit = {found[0]: 0}, [], min(_MAX_ORDER, _MAX_ENTRIES // degree)
    for element in found:
        for product in map(np.ndarray.tobytes, steps.take(np.frombuffer(element, steps.dtype), axis=1)):
            left.append(positions.setdefault(product, len(found)))
            if len(positions) > len(found):
                found.append(product)
        if len(found) > limit:
            raise TooLargeError(f"the group has more than {limit:,} elements, which is too many to find; {_ADVICE}")
    return CayleyGraph(list(np.reshape(left, (-1, len(steps))).T), 0)


def _on_vectors(maps: Sequence[CellMap], cell: int, coordinate: int) -> np.ndarray:
    """The generators as permutations of the images of one unit vector, or an error that names the one at fault."""
    if (permutations := _vector_orbit(maps, cell, coordinate)) is not None:
        return permutations
    numbers = next(s for s in suspects(len(maps)) if _vector_orbit([maps[i] for i in s], cell, coordinate) is None)
    raise SovcValueError(
        f"generator {numbers[-1]}{', with those before it,' * (len(numbers) > 1)} generates no finite group: one "
        f"vector has over {_MAX_VECTORS:,} images. If the group is finite but that large, {_ADVICE}"
    )


def _vector_orbit(maps: Sequence[Any], cell: int, coordinate: int) -> np.ndarray | None:
    width = maps[0].blocks.shape[-1]
    gauge = 1e5 * np.exp(1j * np.random.default_rng(0).uniform(0, 7, width))
    found: list[tuple[int, np.ndarray]] = []
    buckets: dict[tuple[int, int], list[int]] = {}

    def position(place: int, vector: np.ndarray) -> int:
        key = round((gauge @ vector).real)
        for other in (other for near in (key - 1, key, key + 1) for other in buckets.get((place, near), ())):
            if np.abs(found[other][1] - vector).max() < 100 * TOLERANCE:
                return other
        buckets.setdefault((place, key), []).append(len(found))
        found.append((place, vector))
        return len(found) - 1

    position(cell, np.eye(1, width, coordinate)[0])
    images = []
    for place, vector in found:
        images.append([position(each.targets[place], each.blocks[place] @ vector) for each in maps])
        if len(found) > _MAX_VECTORS:
            return None
    return np.array(images).T
