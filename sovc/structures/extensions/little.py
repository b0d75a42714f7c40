"""Little groups: the part of the point group that keeps a momentum, with the representations that go with it.

A small representation is D(g) = exp(θ𝐢) σ(h), where h is the point part of g, θ is the angle of its offset, and 𝐢 is
the imaginary unit. In a real form, 𝐢 is a matrix, and the little group also has the elements that reverse the momentum;
their σ anticommutes with 𝐢. Glides make σ projective. Either way, σ and 𝐢 are part of an ordinary representation of a
cover: the little group, extended by some roots of unity.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import lcm

import numpy as np

from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Domain
from sovc.structures.extensions.lattice import Lattice
from sovc.structures.real.form import in_form
from sovc.structures.real.real_layout import realify
from sovc.support.lazy import cached_property


class LittleGroup(ABC):
    """Its transform takes a value for each member, or in a real form `parts` real numbers."""

    members: np.ndarray
    """Sorted places in the point group."""
    dims: np.ndarray
    columns: np.ndarray
    parts: int = 1
    has_unit: bool = True
    """Whether there is an 𝐢. A real form has none at a momentum that is its own opposite, where exp(θ𝐢) is ±1."""
    is_projective: bool = False

    @abstractmethod
    def matrix(self, number: int, member: int) -> np.ndarray:
        """σ at the member with this place in `members`."""

    def unit(self, number: int) -> np.ndarray:
        """𝐢."""
        return 1j * np.eye(self.dims[number])

    def turned(self, number: int, members: np.ndarray, phases: np.ndarray) -> np.ndarray:
        """A stack of the matrices exp(θ𝐢) σ(h), given exp(iθ)."""
        distinct, places = np.unique(members, return_inverse=True)
        matrices = np.array([self.matrix(number, member) for member in distinct.tolist()])[places]
        along = phases.real[:, None, None] * matrices
        return along + phases.imag[:, None, None] * (self.unit(number) @ matrices) if self.has_unit else along

    def traces(self, numbers: list[int], members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The traces of σ and of 𝐢σ, with a row for each number and a column for each member."""
        stacks = [[(self.unit(number), self.matrix(number, member)) for member in members] for number in numbers]
        plain = np.array([[np.trace(matrix) for _, matrix in stack] for stack in stacks])
        return plain, np.array([[np.trace(unit @ matrix) for unit, matrix in stack] for stack in stacks])


class Reversal(LittleGroup):
    """One involution reverses the momentum, and σ swaps cosine and sine there.

    The block is then the complex transform of f(1, ·) + i f(involution, ·) at k and −k, with no further arithmetic.
    """

    parts = 2

    def __init__(self, members: np.ndarray) -> None:
        self.members, self.dims, self.columns = members, np.array([2]), np.array([2])

    def matrix(self, number: int, member: int) -> np.ndarray:
        return np.roll(np.eye(2), member, axis=0)

    def unit(self, number: int) -> np.ndarray:
        return np.array([[0.0, -1.0], [1.0, 0.0]])


class Covered(LittleGroup):
    """σ is a block of `domain`. `element(z, member)` is the member times the z-th power of a root of order `roots`."""

    def __init__(
        self,
        members: np.ndarray,
        domain: Domain,
        element: Callable[[int, np.ndarray], np.ndarray],
        roots: int,
        real: bool,
        has_unit: bool,
    ) -> None:
        self.members, self.domain, self.element, self.roots = members, domain, element, roots
        self._real, self.has_unit, self.parts = real, has_unit, 1 + (real and has_unit)
        irreps = domain.irreps
        self.numbers = np.arange(len(irreps))
        """Those blocks in which the root stands for itself."""
        if roots > 1:
            root = np.exp(2j * np.pi / roots)
            characters = domain.characters([each.label for each in irreps], element(1, np.zeros(1, np.int64)))[:, 0]
            self.numbers = np.flatnonzero(np.abs(characters / irreps.dims - (root.real if real else root)) < 1e-6)
        self.dims, self.columns = irreps.dims[self.numbers], irreps.columns[self.numbers]

    def _at(self, number: int, power: int, member: int) -> np.ndarray:
        label = self.domain.irreps.label(int(self.numbers[number]))
        return self.domain.matrix(label, self.element(power, np.array(member)))

    def matrix(self, number: int, member: int) -> np.ndarray:
        return self._at(number, 0, member)

    def unit(self, number: int) -> np.ndarray:
        return self._at(number, self.roots // 4, 0) if self._real else super().unit(number)

    def traces(self, numbers: list[int], members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        labels = [self.domain.irreps.label(int(self.numbers[number])) for number in numbers]
        plain = self.domain.characters(labels, self.element(0, members))
        if self.parts == 1:
            return plain, 1j * self.has_unit * plain
        return plain, self.domain.characters(labels, self.element(self.roots // 4, members))

    @cached_property
    def positions(self) -> np.ndarray:
        """members × parts: where each input of the transform lies in a function on the cover."""
        members = np.arange(len(self.members))
        return np.stack([self.domain.index(self.element(z, members)) for z in (0, self.roots // 4)[: self.parts]], 1)


class Realified(LittleGroup):
    """Nothing reverses the momentum, so each complex representation is a real one of twice the dimension."""

    parts = 2

    def __init__(self, base: LittleGroup) -> None:
        self.base, self.members, self.dims, self.columns = base, base.members, 2 * base.dims, base.columns
        self.is_projective = base.is_projective

    def matrix(self, number: int, member: int) -> np.ndarray:
        return realify(self.base.matrix(number, member))

    def unit(self, number: int) -> np.ndarray:
        return realify(self.base.unit(number))

    def traces(self, numbers: list[int], members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        plain, turned = self.base.traces(numbers, members)
        return 2 * plain.real, 2 * turned.real


def small_angles(
    lattice: Lattice, has_unit: bool, momenta: np.ndarray, members: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """θ. Without an 𝐢 only whole cells count, so that it is a multiple of π."""
    return lattice.angles(momenta, offsets if has_unit else offsets - lattice.shifts[members])


def little_group(
    lattice: Lattice, momentum: np.ndarray, real: bool, generated: Callable[[np.ndarray], Domain]
) -> LittleGroup:
    """`generated` gives the group of some permutations."""
    symmetries = lattice.symmetries(momentum[None], real)[0]
    signs, has_unit = symmetries[: lattice.points.order], not symmetries[lattice.points.order]
    if real and has_unit and (signs >= 0).all():
        return Realified(little_group(lattice, momentum, False, generated))
    members = np.flatnonzero(signs)
    signs, points = signs[members], lattice.points
    roots = lcm(4, lattice.cell) if real and has_unit else lattice.cell if has_unit else 2
    cocycle = None if lattice.cell == 1 else _cocycle(lattice, momentum, has_unit, members, signs, roots)
    if cocycle is None or not cocycle.any():
        cocycle, roots = None, 4 if real and has_unit else 1
        if roots == 4 and len(members) == 2:
            return Reversal(members)
        if roots == 1 and (cycle := points.cycle(members)) is not None:
            domain, exponents = in_form(Cyclic(len(members)), real), np.argsort(cycle)
            return Covered(members, domain, lambda _, at: domain.elements_at(exponents[at]), 1, real, has_unit)
    element = _cover(points.permutations(members), lattice, members, signs, cocycle, roots)
    generators = element(0, np.searchsorted(members, points.generators(members)))
    domain = in_form(generated(np.concatenate([generators, element(1, np.zeros(1, np.int64))])), real)
    little = Covered(members, domain, element, roots, real, has_unit)
    little.is_projective = cocycle is not None
    return little


def _cocycle(
    lattice: Lattice, momentum: np.ndarray, has_unit: bool, members: np.ndarray, signs: np.ndarray, roots: int
) -> np.ndarray:
    """The power w of the root for which σ(h) σ(h') = root^w σ(hh')."""
    shifts, products = lattice.shifts[members], lattice.points.multiply(members[:, None], members)
    own = small_angles(lattice, has_unit, momentum, members, shifts)
    offsets = lattice.move(members[:, None], shifts) + shifts[:, None]
    angles = small_angles(lattice, has_unit, momentum, products, offsets) - own[:, None] - signs[:, None] * own
    return angles * roots // lattice.turn % roots


def _cover(
    permutations: np.ndarray,
    lattice: Lattice,
    members: np.ndarray,
    signs: np.ndarray,
    cocycle: np.ndarray | None,
    roots: int,
) -> Callable[[int, np.ndarray], np.ndarray]:
    """The cover's elements as permutations: of the roots and some more points, or with a cocycle of the cover."""

    def element(power: int, at: np.ndarray) -> np.ndarray:
        turned = power + signs[at, None] * np.arange(roots)
        if cocycle is None:
            return np.concatenate([permutations[at], permutations.shape[1] + turned % roots], axis=-1)
        products = np.searchsorted(members, lattice.points.multiply(members[at, None], members))
        images = products[..., None] * roots + (turned[..., None, :] + cocycle[at][..., None]) % roots
        return images.reshape(*at.shape, len(members) * roots)

    return element
