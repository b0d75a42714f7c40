"""Choosing a chain for a group that comes without one. The choice depends on the set of elements alone.

While the group is not solvable, step down to the largest subgroup found above a Sylow subgroup or a stabiliser.
A solvable group gets a series of normal subgroups, refined to steps of prime index.
"""

import numpy as np

from sovc.families.finite.sorted_elements import ElementTable
from sovc.support.graphs import orbits
from sovc.support.primes import prime_factors

_NORMAL_CANDIDATES = 12
_SEED_INDEX = 3_000
"""Overgroups are sought above the subgroups of at most this index, and above the largest one in any case."""
_STABILISERS = 4
_OVERGROUPS = 24
_DOUBLE_COSETS = 256


def choose_chain(table: ElementTable) -> list[np.ndarray]:
    """Subgroups from the trivial one up to the whole group."""
    upper, members = list[np.ndarray](), np.arange(table.order)
    while True:
        generators = table.generators(members)
        series = _derived_series(table, members, generators)
        if len(series[-1]) == 1:
            return _solvable_chain(table, series, generators) + upper[::-1]
        upper.append(members)
        members = _large_subgroup(table, members, series[-1])


def _normal_closure(
    table: ElementTable, members: np.ndarray, known: list[int], extra: np.ndarray, outer: list[int]
) -> tuple[np.ndarray, list[int]]:
    """The least subgroup that holds a normal subgroup and `extra` and is normalised by `outer`, with generators."""
    while len(extra):
        members, taken = table.extend(members, known, extra)
        known = known + taken
        extra = table.conjugate(np.array(outer)[:, None], np.array(taken, np.intp)).ravel()
    return members, known


def _derived_series(table: ElementTable, members: np.ndarray, generators: list[int]) -> list[np.ndarray]:
    series = [members]
    while generators:
        column = np.array(generators)[:, None]
        commutators = table.multiply(table.conjugate(column, column.T), table.inverse[column.T]).ravel()
        members, generators = _normal_closure(table, np.array([table.identity]), [], commutators, generators)
        if len(members) == len(series[-1]):
            break
        series.append(members)
    return series


def _solvable_chain(table: ElementTable, series: list[np.ndarray], outer: list[int]) -> list[np.ndarray]:
    """Climb the derived series by the smallest normal steps found: they make the irreducibles nearly monomial."""
    firsts, sizes = np.unique(table.classes(series[0], outer), return_counts=True)
    by_size = firsts[np.argsort(sizes, kind="stable")]
    chain, known = [series[-1]], list[int]()
    for layer in series[::-1]:
        while len(chain[-1]) < len(layer):
            inside = table.mask(chain[-1])
            prime = prime_factors(len(layer) // len(chain[-1]))[0]
            outside = by_size[table.mask(layer)[by_size] & ~inside[by_size]]
            best = layer
            for element in outside[inside[table.power(outside, prime)]][:_NORMAL_CANDIDATES]:
                closure = _normal_closure(table, chain[-1], known, element[None], outer)[0]
                best = min(best, closure, key=len)
                if len(best) == prime * len(chain[-1]):
                    break
            while len(chain[-1]) < len(best):
                members, taken = table.extend(chain[-1], known, best[~table.mask(chain[-1])[best]][:1])
                chain.append(members)
                known += taken
    return chain


def _large_subgroup(table: ElementTable, members: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """A large subgroup that does not hold the perfect residual, whose index would have to be paid later anyway."""
    seeds = _stabilisers(table, members) + [
        _sylow(table, members, p) for p in sorted(set(prime_factors(len(residual))))
    ]
    seeds = sorted((seed for seed in seeds if not table.mask(seed)[residual].all()), key=len, reverse=True)
    seeds = seeds[:1] + [seed for seed in seeds[1:] if len(members) <= _SEED_INDEX * len(seed)]
    return max((_largest_overgroup(table, members, seed, residual) for seed in seeds), key=len)


def _stabilisers(table: ElementTable, members: np.ndarray) -> list[np.ndarray]:
    """The largest few proper stabilisers of a point or of a basis vector, last points first."""
    found: dict[int, np.ndarray] = {}
    for point in reversed(range(min(table.kind.n, 256))):
        fixed = table.rows[members, ..., point] == table.kind.identity[..., point]
        stabiliser = members[fixed.reshape(len(members), -1).all(axis=1)]
        if len(stabiliser) < len(members):
            found.setdefault(len(stabiliser), stabiliser)
    return [found[order] for order in sorted(found, reverse=True)[:_STABILISERS]]


def _sylow(table: ElementTable, members: np.ndarray, prime: int) -> np.ndarray:
    order = prime ** prime_factors(len(members)).count(prime)
    candidates = members[table.power(members, order) == table.identity]
    sylow, known = np.array([table.identity]), list[int]()
    while len(sylow) < order:
        inside = table.mask(sylow)
        normalising = candidates[~inside[candidates]]
        for generator in known:
            normalising = normalising[inside[table.conjugate(normalising, generator)]]
        sylow, taken = table.extend(sylow, known, normalising[:1])
        known += taken
    return sylow


def _largest_overgroup(table: ElementTable, members: np.ndarray, seed: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """Search the subgroups above `seed`, each as a block of the action on its cosets, largest first."""
    own = table.generators(seed)
    least = orbits([np.searchsorted(members, table.multiply(members, g)) for g in own], len(members))
    firsts, labels = np.unique(least, return_inverse=True)
    coset = np.zeros(table.order, np.intp)
    coset[members] = labels
    representatives, home, forbidden = members[firsts], coset[table.identity], np.unique(coset[residual])

    def action(element: int) -> np.ndarray:
        return coset[table.multiply(element, representatives)]

    best = np.arange(len(firsts)) == home
    waiting, seen = [(best, [action(g) for g in own])], set()
    for _ in range(_OVERGROUPS):
        if not waiting:
            break
        waiting.sort(key=lambda entry: int(entry[0].sum()))
        block, moves = waiting.pop()
        best = max(best, block, key=np.sum)
        suborbits = orbits(moves, len(firsts))
        starts, sizes = np.unique(suborbits[~block], return_counts=True)
        for start in starts[np.argsort(sizes, kind="stable")][:_DOUBLE_COSETS]:
            move = action(representatives[start])
            joined = orbits([*moves, move], len(firsts))
            larger = joined == joined[home]
            if not larger[forbidden].all() and larger.tobytes() not in seen:
                seen.add(larger.tobytes())
                waiting.append((larger, [*moves, move]))
    return members[best[labels]]
