"""What a named family supplies: generators for each subgroup of its chain.

The numerical route is imported only to build a chain, since most names have a closed form.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sovc.families.finite.kinds import ElementKind
from sovc.families.finite.sizes import check_index
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError, suggest
from sovc.support.primes import prime_factors

if TYPE_CHECKING:
    from sovc.families.finite.numerical import NumericalChain


class Level(NamedTuple):
    """A subgroup: the one before it, with these further generators. A name lets it stand after the / of a space."""

    generators: Sequence[np.ndarray]
    name: str = ""


@dataclass(frozen=True)
class Blueprint:
    """A group and its chain. Levels that add nothing are allowed, and only lend their names."""

    name: str
    description: str
    kind: ElementKind
    order: int
    levels: Sequence[Level]
    chain_name: str = "standard"
    make: "type[NumericalChain] | None" = None
    factors: Sequence["Blueprint"] = ()
    """The factors of a direct product, none of which is a direct product itself."""
    lifts_spaces: bool = False
    """As in `NumericalChain`."""

    def space(self) -> Space:
        return Space.of(self.build())

    def build(self) -> "NumericalChain":
        from sovc.families.finite.loading import load_tower
        from sovc.families.finite.numerical import NumericalChain

        generators, nested = [self.kind.identity], []
        for level in self.levels:
            generators = [*level.generators, *generators]
            nested.append(np.array(generators))
        load = partial(load_tower, self.kind, np.array(generators), nested[:-1], self.order)
        named = {level.name: subgroup for level, subgroup in zip(self.levels, nested) if level.name}
        chain = (self.make or NumericalChain)(self.name, self.description, self.kind, self.order, load, named)
        chain.chain_name, chain.lifts_spaces = self.chain_name, self.lifts_spaces
        return chain


def generated_space(kind: ElementKind, generators: np.ndarray, name: str = "", description: str = "") -> Space:
    """The group of some generators, on a chain that is chosen for it. By default it is named after its order."""
    from sovc.families.finite.loading import generated_order, load_tower
    from sovc.families.finite.numerical import NumericalChain

    order = generated_order(kind, generators)
    tower, name = load_tower(kind, generators, None, order), name or f"G{order}"
    chain = NumericalChain(name, description or f"a group of {kind.noun}", kind, order, lambda: tower, {})
    return Space(chain, 0, name, name)


def check_chain_name(group: str, chain_name: str, known: Sequence[str] = ("standard",)) -> None:
    if chain_name not in known:
        nearest = suggest(chain_name, known)
        raise SovcValueError(f"{group} has no chain {chain_name[:40]!r}; choose from {', '.join(known)}{nearest}")


def check_rank(group: str, n: int) -> None:
    if n < 1:
        raise SovcValueError(f"there is no group {group}: n must be at least 1")


def cyclic_orders(n: int) -> list[int]:
    """The orders of a chain of subgroups of C_n, from 1 to n. Large primes come first, where their codelets are few."""
    primes = [1, *prime_factors(n)]
    check_index(max(primes))
    return np.cumprod(primes).tolist()
