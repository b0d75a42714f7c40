"""A component beside uniform voting."""

import math

from sovc.rankings._ballots import merge_rows
from sovc.rankings._results import Component
from sovc.rankings.analysis.low_orders import Label, SquareNorm
from sovc.rankings.analysis.shapes import Shaped

_EXACT_FREEDOM = 1000
_MOST_POINTS = 10**300
"""With more possible ballots an energy is too small for a float."""


def components(blocks: list[SquareNorm], ballots: Shaped) -> tuple[list[Component], float]:
    """The components, and the energy that they leave. Weights enter through their sums of squares."""
    total = float((merge_rows(ballots.members, ballots.mass())[1] ** 2).sum())
    voters, squares, fourths = (float(ballots.mass(power).sum()) for power in (1, 2, 4))
    found, effective, points = [], voters**2 / squares, ballots.points
    for label, dim, columns, square_norm in blocks:
        rank, is_trivial = dim * columns, len(label) == 1
        # Energies are kept times the number of points until the end, as that number may be past any float.
        scaled, mean = (voters**2,) * 2 if is_trivial else (dim * square_norm, squares * rank)
        scaled = 0.0 if scaled < 1e-22 * rank * total else scaled  # rounding error, where the exact energy is 0
        deviation = 0.0 if is_trivial else math.sqrt(2 * max(squares**2 - fourths, 0) * rank)
        z = (scaled - mean) / deviation if deviation else 0.0
        has_enough_voters = not is_trivial and effective >= 10 and effective**2 >= 10 * rank
        p_value = chi_square_tail(scaled / squares, rank) if has_enough_voters else None
        energy, expected = (each / points if points < _MOST_POINTS else None for each in (scaled, mean))
        share = None if energy is None else energy / total
        found.append(Component(label, dim, energy, share, expected, scaled / mean, z, _meaning(label), p_value))
    return found, max(total - sum(each.energy or 0 for each in found), 0.0)


def _meaning(label: Label) -> str:
    order = sum(label[1:])
    sets = {2: "pairs", 3: "triples"}.get(order, f"sets of {order}")
    if order < 2:
        return "single candidates: who is put at which rank" if order else "the number of voters"
    if label[1:] == (1, 1):
        return "ordered pairs: which of two comes first"
    if label[0] == 1:
        return "parity: even against odd permutations"
    if len(label) == 2:
        return f"unordered {sets}: which go together"
    return f"{sets}: " + ("even against odd orders within them" if label[1] == 1 else "their places and partial order")


def chi_square_tail(statistic: float, freedom: int) -> float:
    """A finite sum, or for very many degrees of freedom the approximation of Wilson and Hilferty."""
    if statistic <= 0:
        return 1.0
    if freedom > _EXACT_FREEDOM:
        variance = 2 / (9 * freedom)
        return math.erfc(((statistic / freedom) ** (1 / 3) - 1 + variance) / math.sqrt(2 * variance)) / 2
    half, powers = statistic / 2, (freedom / 2 - k for k in range(1, freedom // 2 + 1))
    terms = sum(math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)
    return min(1.0, terms + freedom % 2 * math.erfc(math.sqrt(half)))
