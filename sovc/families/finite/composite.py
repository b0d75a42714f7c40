"""Direct and wreath products, as permutations of the points of their factors."""

import math

import numpy as np

from sovc.families.finite.blueprint import Blueprint, Level
from sovc.families.finite.kinds import ElementKind, Matrices, Permutations, SignedPermutations
from sovc.families.finite.sizes import MAX_DEGREE, check_magnitude, check_order
from sovc.support.brackets import split_outside_brackets
from sovc.support.errors import TooLargeError


def direct_product(left: Blueprint, right: Blueprint) -> Blueprint:
    """The points of `left` come first, and so does its chain."""
    name = f"{left.name}x{bracketed(right.name, 'x')}"
    start = _degree(left.kind)
    kind = _check_size(name, left.order * right.order, start + _degree(right.kind))
    levels = _shifted(left, kind, 0, left.name) + _shifted(right, kind, start, name)
    factors = [*(left.factors or [left]), *(right.factors or [right])]
    return Blueprint(
        name, "a direct product", kind, left.order * right.order, levels, factors=factors, lifts_spaces=True
    )


def wreath_product(base: Blueprint, top: Blueprint) -> Blueprint:
    """`top` permutes copies of the points of `base`. A copy joins the chain just before `top` first moves it."""
    name = wreath_name(base.name, top.name)
    size, copies = _degree(base.kind), _degree(top.kind)
    check_magnitude(name, copies * math.log10(base.order) + math.log10(top.order))
    order = base.order**copies * top.order
    kind = _check_size(name, order, size * copies)
    levels, waiting = [], np.full(copies, base.order > 1)
    for level in [*_shifted(top, Permutations(copies), 0, ""), None]:
        moved = waiting if level is None else (np.array(level.generators) != np.arange(copies)).any(axis=0)
        for copy in np.flatnonzero(waiting & moved).tolist():
            levels += _shifted(base, kind, copy * size, "")
        waiting = waiting & ~moved
        if level is not None:
            levels.append(Level([(size * images[:, None] + np.arange(size)).ravel() for images in level.generators]))
    return Blueprint(name, "a wreath product", kind, order, levels)


def bracketed(name: str, *operators: str) -> str:
    """The name as a part of a longer one: in brackets if it has one of these operators outside any."""
    return f"({name})" if any(len(split_outside_brackets(name, operator)) > 1 for operator in operators) else name


def wreath_name(base: str, top: str) -> str:
    return f"{bracketed(base, 'x')}wr{bracketed(top, 'x', 'wr')}"


def _degree(kind: ElementKind) -> int:
    if isinstance(kind, Matrices):
        return kind.field.q**kind.n - 1
    return 2 * kind.n if isinstance(kind, SignedPermutations) else kind.n


def check_degree(name: str, degree: int, limit: int = MAX_DEGREE) -> None:
    if degree > limit:
        raise TooLargeError(f"{name} is too large: it permutes {degree:,} points, and the limit is {limit:,}")


def _check_size(name: str, order: int, degree: int) -> Permutations:
    check_degree(name, degree)
    check_order(name, order, degree)
    return Permutations(degree)


def _shifted(factor: Blueprint, kind: Permutations, start: int, name: str) -> list[Level]:
    """The levels of a factor that acts on the points from `start` on. The last one gets the name."""
    levels = []
    for level in factor.levels:
        images = factor.kind.as_permutations(np.array([factor.kind.identity, *level.generators]))
        generators = np.tile(kind.identity, (len(images), 1))
        generators[:, start : start + images.shape[1]] = images + start
        levels.append(Level(list(generators[1:] if len(images) > 1 else generators)))
    return [*levels[:-1], levels[-1]._replace(name=name)]
