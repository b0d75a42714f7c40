"""The blocks of ballots of one shape: from the transform on their space, or from tables where that is cheaper."""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

import sovc
from sovc.rankings.analysis.low_orders import HIGHEST_ORDER, Label, SquareNorm, affordable_order, low_orders
from sovc.rankings.analysis.marginals import has_table
from sovc.rankings.analysis.shapes import Shaped, groups_by_size

_MOST_TIED_SPACES = 12
"""Each takes a second or two to compile, and a file may have hundreds of rare shapes."""
_LONGEST_CHAIN = 16
"""With more candidates, the space of top choices is planned much sooner as that of a Young subgroup."""


def space_name(shape: tuple[int, ...], as_young: bool = False) -> str:
    n = sum(shape)
    if max(shape[:-1], default=1) == 1 and not as_young:
        return f"S{n}" if shape[-1] == 1 else f"S{n}/S{shape[-1]}"
    return f"S{n}/({'x'.join(f'S{size}' for size in shape)})"


class BallotSpace(NamedTuple):
    """The transform for ballots of one shape: on their Young space, or else on top choices at least as long."""

    fft: Any
    shape: tuple[int, ...]
    is_young: bool

    def functions(self, members: np.ndarray, mass: np.ndarray) -> np.ndarray:
        """For each election along the first axis, the voters who cast each possible ballot."""
        n, top = sum(self.shape), sum(self.shape[:-1])
        size, points = self.fft.size if self.is_young else math.perm(n, top), np.zeros(members.shape[:2], np.int64)
        if self.is_young:
            points += self.fft.index_tabloids(groups_by_size(members, self.shape).reshape(-1, n)).reshape(points.shape)
        for rank in range(0 if self.is_young else top):
            points = points * (n - rank) + members[..., rank] - (members[..., :rank] < members[..., [rank]]).sum(axis=2)
        points, mass = np.broadcast_arrays(points, mass)
        cells = points + size * np.arange(len(points))[:, None]
        return np.bincount(cells.ravel(), mass.ravel(), size * len(points)).reshape(-1, size)

    def square_norms(self, functions: np.ndarray) -> dict[Label, np.ndarray]:
        # Points are in lexicographic order, so the ways to go on from a short ballot lie side by side.
        ways = self.fft.size // functions.shape[1]
        blocks = self.fft.blocks(self.fft.forward(np.repeat(functions / ways, ways, axis=1)))
        return {label: np.einsum("rij,rij->r", block, block) for label, block in blocks.items()}


class Transformer:
    """The blocks of ballots on one set of candidates: without ties longest first, and with ties commonest first.

    A function of the first k choices is also one of any more, with the same components. So the first transform of top
    choices serves every shorter length, and spares compiling one for each.
    """

    def __init__(self, max_points: int) -> None:
        self._max_points = max_points
        self._longest: Any = None
        self._spaces: dict[tuple[int, ...], Any] = {}

    def blocks(self, ballots: Shaped) -> tuple[list[SquareNorm], BallotSpace | None]:
        """All of them if the space is small enough, and otherwise those of low order. The space is None if unused."""
        has_ties, fits = max(ballots.shape[:-1]) > 1, ballots.points <= self._max_points
        sized = ballots.by_size()
        members, order = sized.members.shape[1], affordable_order(sized)
        with contextlib.suppress(sovc.TooLargeError):
            if fits and members > order and (space := self._space(ballots, has_ties)):
                norms = space.square_norms(space.functions(ballots.members[None], ballots.mass()[None]))
                labels = [label for label in norms if label[0] >= sized.shape[-1]]
                own: Any = space.fft if space.is_young else sovc.plan(space_name(ballots.shape), irreps=labels)
                return [SquareNorm(e.label, e.dim, e.columns, float(norms[e.label][0])) for e in own.irreps], space
        if not has_ties and not fits:
            order = 1 + has_table(ballots.n, ballots.shape[: members + (members == ballots.n - 1)], 2)
        return low_orders(sized, min(order, members, HIGHEST_ORDER)), None

    def _space(self, ballots: Shaped, has_ties: bool) -> BallotSpace | None:
        if not has_ties and ballots.n <= _LONGEST_CHAIN:
            self._longest = self._longest or sovc.plan(space_name(ballots.shape))
            return BallotSpace(self._longest, ballots.shape, False)
        sizes = tuple(sorted(ballots.shape))
        if sizes not in self._spaces:
            if has_ties and len(self._spaces) >= _MOST_TIED_SPACES:
                return None
            self._spaces[sizes] = sovc.plan(space_name(sizes, as_young=True))
        return BallotSpace(self._spaces[sizes], ballots.shape, True)
