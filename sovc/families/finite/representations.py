"""Every irreducible of every subgroup of a tower, sorted by character and kept in the cache."""

from collections import Counter

import numpy as np

from sovc.families.finite.images import Images, Irreducible
from sovc.families.finite.next_level import LevelInduction, UnluckyDraw
from sovc.families.finite.sizes import MAX_CLASSES, too_many_classes
from sovc.families.finite.snapping import snap
from sovc.families.finite.tower import SubgroupTower
from sovc.support.errors import SovcError

BASIS_RULE = "1"
"""Changes whenever the order of irreducibles or their bases do."""
_DRAWS = 8
_GRID = 1_234_567.891
"""Characters are compared on a grid whose lines miss the simple fractions."""

Levels = list[list[Irreducible]]


def build_irreducibles(tower: SubgroupTower, seed: int = 0) -> Levels:
    """The irreducibles of each level. The seed changes the result by rounding only."""
    levels = [[Irreducible((), np.ones((1, 1, 1), complex))]]
    for level in range(1, tower.depth + 1):
        index = tower.steps[level].index
        found = _induce(tower, levels, seed) if index > 1 else [Irreducible((0,), levels[0][0].keys)]
        if len(found) > MAX_CLASSES:
            raise too_many_classes(f"a subgroup with {len(found):,}" if level < tower.depth else f"{len(found):,}")
        levels.append(_sort(tower, [*levels, _snap_all(found, tower.order(level))]))
    return levels


def _induce(tower: SubgroupTower, levels: Levels, seed: int) -> list[Irreducible]:
    for draw in range(_DRAWS):
        try:
            return LevelInduction(tower, levels, seed * _DRAWS + draw).irreducibles()
        except UnluckyDraw:
            continue
    raise SovcError(f"the irreducibles of the subgroup of order {tower.order(len(levels)):,} could not be told apart")


def _snap_all(found: list[Irreducible], order: int) -> list[Irreducible]:
    entries = snap(np.concatenate([irreducible.keys.ravel() for irreducible in found]), order)
    parts = np.split(entries, np.cumsum([irreducible.keys.size for irreducible in found])[:-1])
    return [Irreducible(below, part.reshape(keys.shape)) for (below, keys), part in zip(found, parts)]


def _sort(tower: SubgroupTower, levels: Levels) -> list[Irreducible]:
    """Sort the last level by dimension, by character at the generators, last first, and then class by class.

    Where the classes are not known, the constituents and then the entries of the keys decide in their place.
    """
    level, found = len(levels) - 1, levels[-1]
    images = Images(tower, levels, level, np.append(tower.own_generators(level)[::-1], 0))
    keys = [(irreducible.dim, *character_key(images.traces(number))) for number, irreducible in enumerate(found)]
    counts = Counter(keys)
    if tied := [number for number, key in enumerate(keys) if counts[key] > 1]:
        if (classes := tower.classes(level)) is None:
            for number in tied:
                keys[number] += (*found[number].below, *character_key(found[number].keys[1:].ravel()))
        else:
            images = Images(tower, levels, level, classes)
            for number in tied:
                keys[number] += character_key(images.traces(number))
    return [found[number] for number in sorted(range(len(found)), key=keys.__getitem__)]


def character_key(values: np.ndarray) -> tuple[int, ...]:
    """Values go clockwise from the positive axis, as the frequencies of a DFT do, and then from large to small."""
    turns = np.where(abs(values) < 1e-7, 0, (1e-8 - np.angle(values) / (2 * np.pi)) % 1)
    return tuple(np.rint(np.column_stack([turns, -abs(values)]).ravel() * _GRID).astype(np.int64).tolist())
