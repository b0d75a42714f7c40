"""What is too large to compile, decided before any heavy work."""

from collections.abc import Sequence

from sovc.structures.limits import ALTERNATIVES, MAX_POINTS
from sovc.structures.space import Space
from sovc.structures.visited import Levels
from sovc.structures.words import CosetWords
from sovc.support.errors import TooLargeError
from sovc.support.resources import check_memory

MAX_WORK = 16_000_000
"""Codelet inputs times word length, summed over the stages: planning time and memory grow with it.
A transform from disk to disk may have twice as much."""
LONG_WORD = 32
"""Few letters of a longer word act on any one row, and lowering spends little on the others."""
_BYTES_FOR_WORK = 100


def check_work(space: Space, plans: Sequence[Sequence[CosetWords]], levels: Levels) -> None:
    def letters(words: CosetWords) -> int:
        length = len(words.positions)
        # About four letters act for each level above the base, and 25 idle ones cost as much as one.
        return length if length <= LONG_WORD else min(length, 4 * (words.hi - space.base) + length // 25)

    work = sum(
        len(words.words) * letters(words) * sum(vertex.dim for vertex in levels[words.lo]) for words, *_ in plans
    )
    limit = MAX_WORK if space.max_points == MAX_POINTS else 2 * MAX_WORK
    if work > limit:
        raise TooLargeError(
            f"{space.name} has {space.size:,} points and irreducibles too large to plan: its codelet inputs times "
            f"word length come to {work:,}, and the limit is {limit:,}. {ALTERNATIVES}"
        )
    check_memory(_BYTES_FOR_WORK * work, f"planning {space.name}")
