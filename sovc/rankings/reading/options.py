"""What the user says about how to read the ballots, and the error that asks the user to say more."""

import shlex
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np

from sovc.rankings.reading.cells import clean, fold, listed
from sovc.support.errors import SovcTypeError, SovcValueError, TooLargeError, check_choice

MAX_CANDIDATES = 1000
Remedy = dict[str, Any]
"""Some more options of `read`."""


class Doubt(SovcValueError):
    """The table may be misread. `read` tries each remedy, and offers those that work."""

    def __init__(self, message: str, *remedies: Remedy) -> None:
        super().__init__(message)
        self.remedies = list(remedies)


class Options(SimpleNamespace):
    """The keywords of `read`. `start` is the best rank, `names` the candidates, and `taken` the other columns."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        for key in ("ignore", "columns", "long", "blank"):
            value = keywords[key]
            setattr(self, key, [] if value is None else list(value) if np.ndim(value) else [value])
        self.candidates, self.start = _candidate_list(keywords["candidates"]), 0 if self.zero_based else 1
        numbers = range(self.start, self.start + self.candidates) if isinstance(self.candidates, int) else ()
        self.names = self.candidates if isinstance(self.candidates, tuple) else tuple(map(str, numbers))
        self.taken = [*self.ignore, *(name for name in (self.count, self.by, self.weight) if name is not None)]
        check_choice("format", self.format or "ranks", ("ranks", "orderings", "ratings", "approval"))
        check_choice("repeats", self.repeats or "skip", ("skip", "cut", "drop", "refuse"))
        check_choice("skips", self.skips, ("cut", "skip", "skip-one", "drop"))
        check_choice("overvotes", self.overvotes, ("cut", "skip", "drop"))
        if self.long and (self.columns or len(self.long) not in (3, 3 - (self.format == "approval"))):
            raise SovcValueError("--long takes the columns of the voter, the candidate and the rank, and no --columns")

    def plus(self, remedy: Remedy) -> "Options":
        added = {key: getattr(self, key) + remedy[key] for key in ("ignore", "blank") if key in remedy}
        return Options(**vars(self) | remedy | added)


def as_flags(remedy: Remedy) -> str:
    """The options as they are typed in a shell."""
    words: list[str] = []
    for key, value in remedy.items():
        flag, items = "--" + key.replace("_", "-"), np.array(value, str, ndmin=1).tolist()
        if key in ("candidates", "columns", "long"):
            items = [",".join('"' + item.replace('"', '""') + '"' if "," in item else item for item in items)]
        words += [flag] if value is True else [word for item in items for word in (flag, item)]
    return shlex.join(words)


def _candidate_list(candidates: Any) -> tuple[str, ...] | int | None:
    if candidates is None or isinstance(candidates, int | np.integer):
        return None if candidates is None else check_candidate_count(int(candidates), "the list of candidates")
    if isinstance(candidates, str) or not isinstance(candidates, Iterable):
        raise SovcTypeError(f"candidates must be a list of names or a number, not {type(candidates).__name__}")
    names = tuple(clean(str(name)) for name in candidates)
    check_candidate_count(len(names), "the list of candidates")
    if "" in names or len(set(map(fold, names))) < len(names):
        raise SovcValueError(f"the list of candidates has an empty or repeated name: {listed(names)}")
    return names


def check_candidate_count(count: int, source: str) -> int:
    if count > MAX_CANDIDATES:
        raise TooLargeError(f"{source} has {count:,} candidates, and the limit is {MAX_CANDIDATES:,}")
    if count < 2:
        raise SovcValueError(f"{source} has fewer than two candidates; if some got no vote, list all with --candidates")
    return count
