"""Values that are computed when they are first needed, and then remembered."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

_Computed = TypeVar("_Computed")


class cached_property(Generic[_Computed]):
    """`functools.cached_property` without its lock, which in Python 3.11 a forked child may inherit held for ever.

    Threads that race may each compute the value, and all get the one that was stored first.
    """

    def __init__(self, compute: Callable[[Any], _Computed]) -> None:
        self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> _Computed:
        if instance is None:
            return cast(_Computed, self)
        return vars(instance).setdefault(self.name, self.compute(instance))


@dataclass(frozen=True)
class Keyed:
    """An argument that `functools.lru_cache` knows by its key."""

    key: Hashable
    value: Any = field(compare=False)
