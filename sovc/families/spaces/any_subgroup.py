"""Any subgroup of a group with a chain. The mixings come from the chain's matrices, on the fixed vectors alone."""

from collections.abc import Sequence
from math import sqrt
from typing import Any

import numpy as np

from sovc.families.finite.numerical import NumericalChain
from sovc.families.spaces.action_orbits import ActionOrbit, Generated, echelon, find_orbits, invariant_part
from sovc.families.spaces.listed_cosets import Cosets, Subgroup
from sovc.families.spaces.rational import RationalSpace, Solved, solve_fixed_vectors
from sovc.structures.cosets import GroupChain
from sovc.structures.diagram import Vertex
from sovc.structures.domain import Domain
from sovc.structures.fields import Field
from sovc.structures.homogeneous import OrbitSpace
from sovc.structures.limits import check_points
from sovc.structures.orbits import Orbit
from sovc.structures.paths import row_offsets
from sovc.structures.space import Space
from sovc.support.errors import TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count
from sovc.support.progress import track
from sovc.support.resources import check_memory

MAX_POINTS = 1 << 22
_BYTES_TO_ACT = 40
"""For each row of an irreducible and each level: the chain keeps the sparse matrices of its letters."""


class ActionSpace(OrbitSpace):
    """A space whose points are listed, and whose orbits are found from them. A subclass solves for the mixings."""

    def __init__(self, whole: Domain, chain: Generated, subgroup: Subgroup, name: str, recipe: Any, noun: str) -> None:
        super().__init__(whole, name, recipe, whole.size // subgroup.order, noun)
        if self.size > MAX_POINTS:
            check_points(self)
            raise TooLargeError(
                f"{name} has {describe_count(self.size)} points, and the limit for a subgroup without a closed form "
                f"is {MAX_POINTS:,}"
            )
        self.generated, self.diagram = chain, chain.diagram
        self.cosets = Cosets(chain.group, chain.generators, subgroup, self.size)

    def solve(self, layers: list[list[ActionOrbit]]) -> None:
        raise NotImplementedError

    @cached_property
    def _solved(self) -> tuple[ActionOrbit, np.ndarray]:
        moves = np.array([self.cosets.move(generator) for generator in self.generated.generators], np.int32)
        layers, order = find_orbits(self.generated, moves, int(self.cosets.index(self.identity)))
        self.solve(layers)
        return layers[-1][0], order

    @property
    def top(self) -> ActionOrbit:
        return self._solved[0]

    def home(self, orbit: Orbit) -> int:
        return 0

    def positions(self) -> np.ndarray:
        return self._solved[1][self.top.depth_first({})]

    def vertices(self) -> Sequence[Vertex]:
        return sorted(self.top.multiplicities, key=self.diagram.sort_key)

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return self.cosets.representatives[positions]

    def index(self, elements: np.ndarray) -> np.ndarray:
        return self.cosets.index(elements)


class NumericalSpace(ActionSpace):
    def __init__(
        self, whole: Space, subgroup: Subgroup, name: str, recipe: Any, generators: np.ndarray | None = None
    ) -> None:
        """Only an exact field needs the subgroup's generators."""
        noun = f"cosets of a subgroup of order {describe_count(subgroup.order)} in {whole.chain.description}"
        super().__init__(whole, _generated(whole.group_chain), subgroup, name, recipe, noun)
        self._group_chain, self.basis_key = whole.group_chain, f"{whole.basis_key} over {subgroup.key}"
        self._generators = generators

    def over(self, field: Field) -> Domain | None:
        if self._generators is None or not isinstance(whole := self.whole.over(field), Space):
            return None
        return RationalSpace(self, whole, self._rational)

    @cached_property
    def _rational(self) -> Solved:
        assert self._generators is not None
        return solve_fixed_vectors(self, self._generators)

    def solve(self, layers: list[list[ActionOrbit]]) -> None:
        fixed: dict[Orbit, dict[Vertex, np.ndarray]] = {}
        for orbit in track([orbit for layer in layers for orbit in layer], f"the orbits of {self.name}"):
            if orbit.level:
                fixed[orbit] = _fixed_vectors(self._group_chain, orbit, fixed[orbit.children[0]])
                orbit.matrices = _mixings(self._group_chain, orbit, fixed)
            else:
                fixed[orbit] = {self._group_chain.trivial(0): np.ones((1, 1))}
            orbit.multiplicities = {vertex: vectors.shape[1] for vertex, vectors in fixed[orbit].items()}


def _generated(chain: GroupChain) -> Generated:
    levels: dict[int, list[np.ndarray]] = {}
    if isinstance(chain, NumericalChain):
        levels = {level: list(chain.tower.elements(step.generators)) for level, step in enumerate(chain.tower.steps)}
    else:
        for words, *_ in chain.stages("best", 0):
            levels[words.hi] = [letter.element for position in words.positions for letter in position.letters]
    found: dict[tuple[int, ...], np.ndarray] = {}
    counts = []
    for level in range(chain.depth + 1):
        found |= {tuple(element.ravel().tolist()): element for element in levels.get(level, ())}
        counts.append(len(found))
    return Generated(chain, chain, np.array(list(found.values())), counts)


def _fixed_vectors(chain: GroupChain, orbit: ActionOrbit, below: dict[Vertex, np.ndarray]) -> dict[Vertex, np.ndarray]:
    """What the stabiliser of the base point fixes: part of what it fixes within the next subgroup down.

    Random elements of the stabiliser cut that down until the blocks have as many entries as the orbit has points.
    """
    spaces = {}
    for upper in sorted({upper for vertex in below for upper in chain.induce(vertex)}, key=chain.sort_key):
        parts = zip(chain.restrict(upper), row_offsets(chain, upper))
        padded = [np.pad(below[p], ((row, upper.dim - row - p.dim), (0, 0))) for p, row in parts if p in below]
        spaces[upper] = np.hstack(padded)
    needed = _BYTES_TO_ACT * orbit.level * sum(upper.dim for upper in spaces)
    check_memory(needed, f"finding the vectors that this subgroup of {chain.name} fixes")
    loops = (chain.multiply(chain.invert(orbit.element_to(move[0])), g) for g, move in orbit.random_elements())
    while (entries := sum(space.size for space in spaces.values())) > orbit.size:
        # Two at a time, because one alone may move a vector so little that the rest are found inaccurately.
        pair = next(loops), next(loops)
        for upper, space in spaces.items():
            spaces[upper] = invariant_part(space, np.vstack([chain.act(upper, loop, space) for loop in pair]))
        spaces = {upper: space for upper, space in spaces.items() if space.size}
    if entries != orbit.size:
        raise AssertionError(f"an orbit of {orbit.size} points has {entries} coefficients")
    return {upper: echelon(space) for upper, space in spaces.items()}


def _mixings(
    chain: GroupChain, orbit: ActionOrbit, fixed: dict[Orbit, dict[Vertex, np.ndarray]]
) -> dict[Vertex, np.ndarray]:
    """At a child's base point, the rows of ρ(g) U that belong to one irreducible combine that child's fixed vectors."""
    elements = [orbit.element_to(places[0]) for places in orbit.places]
    rows: dict[tuple[Vertex, Vertex], list[np.ndarray]] = {}
    for upper, vectors in fixed[orbit].items():
        moved = [chain.act(upper, element, vectors) for element in elements]
        for source, row in zip(chain.restrict(upper), row_offsets(chain, upper)):
            pieces = [
                sqrt(upper.dim * child.size / (source.dim * orbit.size))
                * (images[row : row + source.dim].T @ fixed[child][source].conj())
                for child, images in zip(orbit.children, moved)
                if source in fixed[child]
            ]
            rows.setdefault((source, upper), []).append(np.hstack(pieces))
    sources = dict.fromkeys(source for source, _ in rows)
    return {s: np.vstack([part for upper in chain.induce(s) for part in rows.get((s, upper), ())]) for s in sources}
