"""The table that every source becomes. Its cells are stored as codes, so that each distinct text is parsed once."""

import itertools
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sovc.rankings.reading.cells import clean, fold, identity, is_blank, listed, quoted, whole_number
from sovc.rankings.reading.options import Doubt, Remedy
from sovc.support.errors import SovcValueError, TooLargeError, suggest

MAX_CELLS = 100_000_000
MAX_COLUMNS = 5000
SAMPLE_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Table:
    """Cell (row, column) holds `words[codes[row, column]]`, and comes from line `lines[row]` of the source.

    Without a header every heading is empty. An alias is a column's other heading, such as `Q3_1`. `candidates` are
    those that the file declares, and `tokens` gives the name for which each number in a cell stands. `is_plain` says
    that the source is an array, which holds nothing but ballots.
    """

    name: str
    words: list[str]
    codes: np.ndarray
    lines: np.ndarray
    headings: list[str]
    aliases: list[str]
    unit: str = "line"
    notes: tuple[str, ...] = ()
    candidates: tuple[str, ...] = ()
    is_plain: bool = False
    tokens: dict[str, str] = field(default_factory=dict)
    blank: frozenset[str] = frozenset()
    _values: dict[int, list[str]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Iterable[str]]], name: str, unit: str = "line") -> "Table":
        """A table without a header, from rows with their numbers. Short rows are padded."""
        known: dict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        lines, cells, ends = array("q"), array("i"), array("q", [0])
        for line, row in itertools.takewhile(lambda _: len(cells) <= MAX_CELLS, rows):
            cells.fromlist([*map(known.__getitem__, row)])
            lines.append(line)
            ends.append(len(cells))
        lengths = np.diff(ends)
        height, width = len(lengths), int(lengths.max(initial=0))
        if not height:
            raise SovcValueError(f"{name} holds no ballots")
        check_extent(height, width, name)
        codes = np.zeros((height, width), np.intc)
        codes[np.arange(width) < lengths[:, None]] = np.frombuffer(cells, np.intc)
        return cls(name, list(known), codes, np.array(lines), [""] * width, [""] * width, unit)

    def select(self, rows: np.ndarray | slice, *notes: str) -> "Table":
        return replace(self, codes=self.codes[rows], lines=self.lines[rows], notes=self.notes + notes)

    def with_column(self, name: str, values: Any) -> "Table":
        """The table with one more column, for the option of that name."""
        if np.shape(values) != (len(self.codes),):
            raise SovcValueError(f"{name} must have a value for each of the {len(self.codes)} rows")
        extra = Table.of(enumerate([str(cell)] for cell in values), self.name)
        words, codes = self.words + extra.words, np.hstack([self.codes, extra.codes + len(self.words)])
        return replace(self, words=words, codes=codes, headings=[*self.headings, ""], aliases=[*self.aliases, ""])

    def sample(self) -> "Table":
        """Rows spread evenly over the table. Layouts are recognised on these, and then every row must parse."""
        return self.select(slice(None, None, len(self.codes) // SAMPLE_ROWS + 1))

    @property
    def width(self) -> int:
        return self.codes.shape[1]

    def rows(self) -> list[list[str]]:
        return [[clean(self.words[code]) for code in row] for row in self.codes.tolist()]

    def is_blank(self, word: str) -> bool:
        return is_blank(word) or (bool(self.blank) and identity(word) in self.blank)

    def values(self, column: int) -> list[str]:
        """The distinct texts in a column, or the first so many of them, without blanks."""
        if column not in self._values:
            words = (self.words[code] for code in np.unique(self.codes[:, column])[:SAMPLE_ROWS].tolist())
            self._values[column] = [word for word in words if not self.is_blank(word)]
        return self._values[column]

    def compact(self, columns: Sequence[int]) -> tuple[list[str], np.ndarray]:
        """The words that these columns use, and the columns as codes into them."""
        codes, used = self.codes[:, list(columns)], np.zeros(len(self.words), bool)
        used[codes] = True
        return list(itertools.compress(self.words, used.tolist())), (np.cumsum(used, dtype=np.intc) - 1)[codes]

    def numbers(self, columns: Sequence[int], parse: Callable[[str], Any], blank: float | None = None) -> np.ndarray:
        """The columns as numbers, with NaN for a cell that does not parse. Blanks are parsed too, or are `blank`."""
        words, codes = self.compact(columns)
        return np.array([parse(w) if blank is None or not self.is_blank(w) else blank for w in words], float)[codes]

    def require(self, columns: Sequence[int], is_valid: np.ndarray, what: str, *remedies: Remedy) -> None:
        """Stops at the first cell of these columns that is not valid."""
        for row, index in np.argwhere(~is_valid)[:1]:
            word, column = clean(self.words[self.codes[row, columns[index]]]), columns[index]
            message = f"{quoted(word)}, for {self.describe([column])}, is not {what}"
            without = [self.ignoring([column])] if len(columns) > 1 else []
            raise self.doubt(message, *remedies, {"blank": [word]}, *without, row=row)

    def labels(self, column: int) -> tuple[list[str], np.ndarray]:
        """The different values of a column, however they are spelt, and each row's. All blanks are the value ''."""
        words, codes = self.compact([column])
        spellings: dict[str, tuple[int, str]] = {}
        texts = ["" if is_blank(word) else clean(word) for word in words]
        indices = [spellings.setdefault(identity(text), (len(spellings), text))[0] for text in texts]
        return [text for _, text in spellings.values()], np.array(indices)[codes[:, 0]]

    def counts(self, column: int) -> np.ndarray:
        counts, what = self.numbers([column], whole_number), "a whole number from 0 up, with no dot for thousands"
        self.require([column], counts >= 0, what, *[{"weight": self.option(column)}] * (not self.tokens))
        return counts[:, 0]

    def option(self, column: int) -> str | int:
        """How to name a column in an option: by its heading if that is short and its own, or else by its number."""
        heading = self.headings[column]
        is_plain = 0 < len(heading) <= 40 and self.headings.count(heading) == 1 and heading[0].isalpha()
        return heading if is_plain else column + 1

    def ignoring(self, columns: Iterable[int]) -> Remedy:
        return {"ignore": [self.option(column) for column in columns]}

    def describe(self, columns: Iterable[int]) -> str:
        return listed(self.headings[column] or f"column {column + 1}" for column in sorted(columns))

    def find(self, name: str | int) -> int:
        """A column by its number from 1, or by its heading."""
        text = fold(str(name))
        if text.isdecimal() and 1 <= int(text[:9]) <= self.width:
            return int(text) - 1
        found = [at for at, names in enumerate(zip(self.headings, self.aliases)) if text and text in map(fold, names)]
        if len(found) != 1:
            hint = suggest(str(name), self.headings) or f"; the columns are {self.describe(range(self.width))}"
            raise self.doubt(f"{len(found) or 'no'} columns are headed {quoted(str(name))}{hint * (not found)}")
        return found[0]

    def find_all(self, names: Iterable[str | int | None]) -> list[int]:
        """Columns by `find`, where `3-6` stands for a run of them and None for none."""
        found: list[int] = []
        for name in (name for name in names if name is not None):
            run = name not in self.headings and re.fullmatch(r"([0-9]{1,5}) ?- ?([0-9]{1,5})", str(name))
            first, last = map(self.find, run.groups() if run else (name, name))
            found += range(first, last + 1) if first <= last else range(first, last - 1, -1)
        return found

    def doubt(self, message: str, *remedies: Remedy, row: int | np.integer | None = None) -> Doubt:
        where = "" if row is None else f", {self.unit} {self.lines[row]}"
        return Doubt(f"{self.name}{where}: {message}", *remedies)


def check_extent(height: int, width: int, name: str) -> None:
    if height * width > MAX_CELLS or width > MAX_COLUMNS:
        limits = f"{MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns"
        raise TooLargeError(f"{name} spans {height:,} rows and {width:,} columns; the limits are {limits}")


def as_runs(columns: Iterable[int]) -> list[str | int]:
    """Columns as the option `columns` takes them, such as `1-4` and `7`."""
    runs = [[c + 1 for _, c in run] for _, run in itertools.groupby(enumerate(columns), lambda at: at[1] - at[0])]
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs]
