"""How large a group on the numerical route may be, and random elements, which judge a group without listing it."""

import math
from collections.abc import Callable

import numpy as np

from sovc.families.finite.kinds import ElementKind
from sovc.structures.group import Group
from sovc.structures.limits import MAX_POINTS
from sovc.support.errors import TooLargeError
from sovc.support.segments import row_fingerprints

MAX_ORDER = 2_000_000
"""Of a group that is listed. The listed and the other groups have different rules, so this must never change."""
MAX_ENTRIES = 2**27
"""The order times the number of entries in an element."""
MAX_DEGREE = 16_384
MAX_MATRIX_SIZE = 16
MAX_CLASSES = 20_000
MAX_INDEX = 2_048

ADVICE = (
    f"A group with this kind of name may have up to {MAX_ORDER:,} elements, and {MAX_ENTRIES:,} entries in all its"
    " elements together; one that is given by generators may have more"
)
_MIXING_ROUNDS = 20

_JUMPS = 6
_CHUNK_ENTRIES = 2**20


def max_order(entries: int) -> int:
    """The largest order of a group whose elements have this many entries each."""
    return min(MAX_ORDER, MAX_ENTRIES // entries)


def too_large(name: str, size: str) -> TooLargeError:
    return TooLargeError(f"{name} is too large: it has {size} elements. {ADVICE}")


def check_order(name: str, order: int, entries: int) -> None:
    if order > MAX_ORDER:
        raise too_large(name, f"{order:,}" if order < 10**18 else f"about 10^{math.log10(order):.0f}")
    if order > max_order(entries):
        raise TooLargeError(
            f"{name} is too large to list, as this name needs: its {order:,} elements of {entries:,} entries each"
            f" make {order * entries:,} entries. {ADVICE}"
        )


def check_magnitude(name: str, digits: float) -> None:
    """Refuse a group by the decimal logarithm of its order, before that order is worked out."""
    if digits > 18:
        raise too_many_points(name, f"about 10^{digits:.0f}")


def too_many_points(name: str, size: str) -> TooLargeError:
    return TooLargeError(
        f"{name} is too large: it has {size} elements, and the limit without a closed form is {MAX_POINTS:,}"
    )


def chunks(count: int, entries: int) -> list[slice]:
    """Slices that cut `count` items of `entries` numbers each into pieces that fit in a cache."""
    step = max(1, _CHUNK_ENTRIES // max(1, entries))
    return [slice(start, start + step) for start in range(0, max(count, 1), step)]


def hash_rows(rows: np.ndarray) -> np.ndarray:
    """A 64-bit hash of each element of a list."""
    flat = rows.reshape(len(rows), math.prod(rows.shape[1:]))
    hashes = [row_fingerprints(flat[part].astype(np.int64)) for part in chunks(*flat.shape)]
    return np.concatenate(hashes).view(np.uint64)


def random_elements(kind: ElementKind | Group, generators: np.ndarray, count: int) -> np.ndarray:
    """At least `count` nearly uniform elements, by product replacement on two halves of a pool."""
    random = np.random.default_rng(0)
    half = (max(count, len(generators)) + 1) // 2
    pool = generators[np.arange(2 * half) % len(generators)]
    pool[len(generators) :][random.random(2 * half - len(generators)) < 0.5] = kind.identity
    first, second = pool[:half], pool[half:]
    for _ in range(_MIXING_ROUNDS):
        first = kind.multiply(first, second[random.permutation(half)])
        second = kind.multiply(second, first[random.permutation(half)])
    return np.concatenate([first, second])


def reached_from(
    starts: np.ndarray, group: ElementKind | Group, generators: np.ndarray, move: Callable[..., np.ndarray], enough: int
) -> np.ndarray:
    """The orbits of some arrays under `move(element, arrays)`, in any order. The walk stops once it has enough."""
    # Random elements reach everything in a few rounds, where the generators could need thousands.
    jumps, found, keys = random_elements(group, generators, _JUMPS)[:_JUMPS], starts, hash_rows(starts)
    for movers in (jumps, [*jumps, *generators]):
        frontier = found
        while len(frontier) and len(found) < enough:
            parts = chunks(len(frontier), starts[0].size)
            near = np.concatenate([move(mover, frontier[part]) for mover in movers for part in parts])
            fresh, firsts = np.unique(hash_rows(near), return_index=True)
            is_new = ~np.isin(fresh, keys, assume_unique=True)
            frontier = near[firsts[is_new]]
            found, keys = np.concatenate([found, frontier]), np.concatenate([keys, fresh[is_new]])
    return found


def check_index(index: int) -> None:
    if index > MAX_INDEX:
        raise TooLargeError(
            f"a step of the chain is too large: its index is {index:,}, and the limit is {MAX_INDEX:,}."
            " Put more subgroups in the chain if the group has any, or give a cyclic group by its name, such as C4099"
        )


def too_many_classes(count: str) -> TooLargeError:
    return TooLargeError(
        f"the group is too large: it has {count} irreducibles, and sovc builds up to {MAX_CLASSES:,}."
        " A direct product has no such limit if it is given by its name, such as C200xC200"
    )


def check_classes_by_sampling(kind: ElementKind, generators: np.ndarray, order: int) -> None:
    """Refuse a group that has far too many classes: two elements commute with probability (number of classes)/|G|."""
    if order <= MAX_CLASSES:
        return
    widest = math.isqrt(60 * math.isqrt(max_order(kind.identity.size)))
    pool = random_elements(kind, generators, 2 * widest)
    lefts, rights = pool[: widest // 2], pool[-widest // 2 :]
    pairs = np.array([hash_rows(kind.multiply(g, rights)) == hash_rows(kind.multiply(rights, g)) for g in lefts])
    # A few central elements in the pool, or a few pairs, would sway the estimate. Then the exact count decides, later.
    central = pairs.all(axis=0).sum() + pairs.all(axis=1).sum()
    if (central == 0 or central > 30) and pairs.sum() > 100 and (classes := order * pairs.mean()) > 1.5 * MAX_CLASSES:
        raise too_many_classes(f"roughly {classes:,.0f}")


def check_order_by_sampling(kind: ElementKind, generators: np.ndarray) -> None:
    """Refuse matrices that act on too many vectors for a stabiliser chain, if they are also far too many to list.

    Two random elements are equal with probability 1/|G|.
    """
    limit = max_order(kind.identity.size)
    side = math.isqrt(60 * math.isqrt(limit))
    pool = random_elements(kind, generators, 2 * side)
    hashes = np.concatenate([hash_rows(kind.multiply(left, pool[-side:])) for left in pool[:side]])
    counts = np.unique(hashes, return_counts=True)[1]
    if len(hashes) ** 2 > 1.3 * limit * int(counts @ (counts - 1)):
        raise too_many_rows(kind)


def too_many_rows(kind: ElementKind) -> TooLargeError:
    return TooLargeError(
        f"the group is too large: it has more than {max_order(kind.identity.size):,} elements, and its matrices have"
        f" more than {MAX_DEGREE:,} different rows. Give it as permutations of fewer points"
    )
