"""What the numerical basis of a direct product needs to know of each factor."""

import json
from abc import abstractmethod
from collections.abc import Callable, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from sovc.families.finite.kinds import Permutations
from sovc.families.finite.representations import BASIS_RULE, character_key
from sovc.structures.domain import Domain
from sovc.support.cache import digest


class Step(NamedTuple):
    """One step of a factor's chain, as its tower has it."""

    generators: np.ndarray
    keys: Sequence[int]
    """Their positions among the factor's elements."""


class Factor(Domain):
    """A group of permutations in lexicographic order, with the labels and basis that the numerical route gives it."""

    @abstractmethod
    def steps(self) -> list[Step]:
        """The steps of its chain that have an index above 1."""

    @abstractmethod
    def induced_dimension(self) -> int:
        """The most that any step's index times the subgroup's largest dimension comes to."""

    @abstractmethod
    def centre(self) -> np.ndarray:
        """For each central element, in order, whether its square is the identity."""

    @abstractmethod
    def ranks(self) -> tuple[np.ndarray, np.ndarray]:
        """What `character_ranks` gives for its irreducibles."""


def character_ranks(
    dims: Sequence[int], at_generators: Callable[[int], np.ndarray], at_classes: Callable[[int], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Ranks of the characters divided by their dimensions: at the generators, and among those that tie, at the classes.

    Divided so, a character of a product equals a factor's own at each element of that factor.
    """
    largest = max(dims)

    def rank(values: Callable[[int], np.ndarray], numbers: Sequence[int]) -> list[int]:
        keys = [character_key(values(number) * (largest / dims[number])) for number in numbers]
        places = {key: place for place, key in enumerate(sorted(set(keys)))}
        return [places[key] for key in keys]

    first, second = np.array(rank(at_generators, range(len(dims)))), np.zeros(len(dims), np.int64)
    tied = np.flatnonzero(np.bincount(first)[first] > 1)
    second[tied] = rank(at_classes, tied.tolist())
    return first, second


def numerical_key(factors: Sequence[Factor]) -> str:
    """The `basis_key` of the product's own numerical chain, whose tower is the factors' towers one on another."""
    identity = np.arange(sum(len(factor.identity) for factor in factors))
    generators, keys, start = [], [[0]], 0
    for place, factor in enumerate(factors):
        stride = prod(later.size for later in factors[place + 1 :])
        for step in factor.steps():
            rows = np.tile(identity, (len(step.generators), 1))
            rows[:, start : start + len(factor.identity)] = step.generators.astype(np.int64) + start
            generators += rows.tolist()
            keys.append([key * stride for key in step.keys])
        start += len(factor.identity)
    facts = [Permutations(start).header(), start, generators, keys if generators else keys * 2]
    return f"numerical {BASIS_RULE} {digest(json.dumps(facts))}"
