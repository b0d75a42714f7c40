"""Work arrays that are kept between calls, since touching fresh memory can cost as much as a transform.

There are two caps. A pool keeps one array for each core at most, and the large arrays of all pools share one budget.
"""

import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sovc.support.forks import no_fork
from sovc.support.resources import count_workers

BUDGET = 1 << 30
"""Bytes."""
_SMALL = 1 << 16
"""Bytes. Arrays below this are not counted, as a plan's own tables are about as large."""

_pools: "weakref.WeakKeyDictionary[Spares, None]" = weakref.WeakKeyDictionary()
"""Those of large arrays, in the order in which they last made one."""


class Spares:
    """A pool of arrays of `size` bytes, which `make` makes. Threads share it."""

    def __init__(self, size: int, make: Callable[[], Any]) -> None:
        self._size, self._make = size, make
        self.idle: list[Any] = []
        self._kept: dict[int, Any] = {}
        """By identity, the arrays that count against the caps, idle or lent."""

    def borrow(self) -> Any:
        try:
            return self.idle.pop()
        except IndexError:
            array = self._make()
        with no_fork:
            if len(self._kept) < count_workers(-1) and self._find_room():
                self._kept[id(array)] = array
        return array

    def give_back(self, array: Any) -> None:
        if id(array) in self._kept:
            self.idle.append(array)

    def write_off(self, array: Any) -> None:
        """Forget an array that an interrupted call may still be using."""
        self._kept.pop(id(array), None)

    def _find_room(self) -> bool:
        """Whether one more array fits the budget, once other pools have dropped idle ones."""
        if not _SMALL <= self._size <= BUDGET:
            return self._size < _SMALL
        _pools.pop(self, None)
        _pools[self] = None
        pools = list(_pools)
        excess = sum(pool._size * len(pool._kept) for pool in pools) + self._size - BUDGET
        for pool in pools[:-1]:
            with suppress(IndexError):
                while excess > 0:
                    pool.write_off(pool.idle.pop())
                    excess -= pool._size
        return excess <= 0
