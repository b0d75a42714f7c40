"""GL_n(q) and SL_n(q). GL_{k−1} is the upper-left block of GL_k.

`standard` refines the paper's chain: above GL_{k−1} come the k-th diagonal entry in cyclic steps, then the rest of
column k, then GL_k. `borel` climbs the upper triangular matrices in steps of prime index, then the parabolic subgroups.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sovc.families.finite.blueprint import Blueprint, Level, check_chain_name, check_rank, cyclic_orders
from sovc.families.finite.galois_fields import check_field_size
from sovc.families.finite.kinds import Matrices
from sovc.families.finite.listed import ListedTower
from sovc.families.finite.loading import check_size, load_tower
from sovc.families.finite.numerical import NumericalChain
from sovc.families.finite.sizes import check_magnitude, max_order
from sovc.families.finite.sparse_words import sparse_words
from sovc.families.linear.paper_words import paper_words
from sovc.structures.chain import Bound
from sovc.structures.words import CosetWords
from sovc.support.errors import TooLargeError

_CHAINS = ("standard", "borel")
_MAX_PAPER_ORDER = 12_000


class GeneralLinearChain(NumericalChain):
    """The standard chain of GL_n(q), which has the paper's words and bounds."""

    kind: Matrices
    tower: ListedTower

    def _rank_levels(self) -> list[int]:
        return [self.subgroups[f"GL{k}({self.kind.field.q})"] for k in range(self.kind.n + 1)]

    def check_factorization(self, factorization: str, base: int) -> None:
        super().check_factorization(factorization, base)
        if factorization == "paper" and self.size > _MAX_PAPER_ORDER and (not base or base in self._rank_levels()):
            raise TooLargeError(
                f"the paper's words are limited to groups of order {_MAX_PAPER_ORDER:,}, and {self.name} has order"
                f" {self.size:,}; the factorization 'best' has no such limit and the same result"
            )

    def stages(self, factorization: str, base: int) -> Sequence[Sequence[CosetWords]]:
        self.check_factorization(factorization, base)
        levels = self._rank_levels()
        if factorization != "paper" or base not in levels:
            return super().stages(factorization, base)
        steps = enumerate(pairwise(levels), 1)
        return [[paper_words(self.tower, self.kind, k, lo, hi)] for k, (lo, hi) in steps if base <= lo < hi]

    def rival_words(self, level: int) -> Sequence[CosetWords]:
        # Up to GL_2 the keys are already the sparsest letters.
        return sparse_words(self.tower, level) if level > self._rank_levels()[:3][-1] else ()

    def bound(self, base: int) -> Bound | None:
        levels, n, q = self._rank_levels(), self.kind.n, self.kind.field.q
        if base not in levels:
            return None
        rest = levels.index(base)
        per_point = (4**n * q ** (n + 1) - 4**rest * q ** (rest + 1)) // (4 * q - 1)
        value, source = per_point * (self.order(self.depth) // self.order(base)), "Maslen, Rockmore and Wolff, Theorem"
        if rest:
            return Bound(value, "(4^n q^(n+1) - 4^(n-k) q^(n-k+1))/(4q-1) |GL_n(q)/GL_{n-k}(q)|", f"{source} 4.11")
        return Bound(value, "(4^n q^(n+1) - q)/(4q-1) |GL_n(q)|", f"{source} 1.3")


def general_linear_order(n: int, q: int) -> int:
    return math.prod(q**n - q**k for k in range(n))


def linear(family: str, n: int, q: int, chain_name: str = "standard") -> Blueprint:
    name, special = f"{family}{n}({q})", family == "SL"
    check_rank(name, n)
    check_field_size(q)
    check_chain_name(name, chain_name, _CHAINS)
    check_magnitude(name, (min(n, 10**100) ** 2 - special) * math.log10(q))
    order = general_linear_order(n, q) // (q - 1 if special else 1)
    if not (is_listed := order <= max_order(n * n)):
        check_size(name, order)
    kind = Matrices(n, q)
    levels = [Level([], f"{family}0({q})")]
    if chain_name == "standard":
        levels += standard_levels(kind, family)
    else:
        roots = [(row, column) for row in range(n) for column in range(n - 1, row, -1)]
        levels += [Level([generator]) for root in roots for generator in _root_group(kind, *root)]
        levels += [level for k in range(n) for level in _torus(kind, k, special)]
        levels += [Level([_swap(kind, k)]) for k in range(1, n)]
    description = f"the {'special' if special else 'general'} linear group of {kind.noun}"
    make = GeneralLinearChain if chain_name == "standard" and is_listed and not special else NumericalChain
    return Blueprint(name, description, kind, order, levels, chain_name, make)


def standard_levels(kind: Matrices, family: str = "GL") -> list[Level]:
    levels = []
    for k in range(kind.n):
        levels += _torus(kind, k, family == "SL")
        levels += [Level(_root_group(kind, k - 1, k))] if k else []
        levels.append(Level([_swap(kind, k)] if k else [], f"{family}{k + 1}({kind.field.q})"))
    return levels


def recognise_linear(
    kind: Matrices, generators: np.ndarray, order: int, subgroups: Sequence[np.ndarray] | None, chain_name: str
) -> NumericalChain | None:
    """The named chain, if the generators give all of GL_n(q) and the subgroups, if any, are those of that chain."""
    if order < general_linear_order(kind.n, kind.field.q):
        return None
    if subgroups is None:
        return linear("GL", kind.n, kind.field.q, chain_name).build()
    fingerprint = load_tower(kind, generators, subgroups, order).fingerprint
    chains = (linear("GL", kind.n, kind.field.q, name).build() for name in _CHAINS)
    return next((chain for chain in chains if chain.tower.fingerprint == fingerprint), None)


def _matrix(kind: Matrices, entries: dict[tuple[int, int], int]) -> np.ndarray:
    matrix = kind.identity.copy()
    for where, entry in entries.items():
        matrix[where] = entry
    return matrix


def _torus(kind: Matrices, k: int, special: bool) -> list[Level]:
    """Diagonal entry k in cyclic steps. In SL_n, entry k − 1 keeps the determinant 1."""
    units = kind.field.q - 1
    entries = [kind.field.powers[units // order] for order in cyclic_orders(units)[1:]]
    if not special:
        return [Level([_matrix(kind, {(k, k): entry})]) for entry in entries]
    return [Level([_matrix(kind, {(k, k): a, (k - 1, k - 1): kind.field.inverse[a]})]) for a in entries if k]


def _root_group(kind: Matrices, row: int, column: int) -> list[np.ndarray]:
    return [_matrix(kind, {(row, column): kind.field.p**power}) for power in range(kind.field.degree)]


def _swap(kind: Matrices, k: int) -> np.ndarray:
    return _matrix(kind, {(k - 1, k - 1): 0, (k, k): 0, (k - 1, k): 1, (k, k - 1): kind.field.negative[1]})
