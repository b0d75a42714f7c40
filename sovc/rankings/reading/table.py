"""The table that every source becomes. Its cells are stored as codes, so that each distinct text is parsed once."""

import itertools
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sovc.rankings.reading.cells import clean, fold, identity, is_blank, listed, number, numeral, quoted
from sovc.rankings.reading.options import Doubt, Remedy
from sovc.support.errors import SovcValueError, TooLargeError, suggest

MAX_CELLS = 100_000_000
MAX_COLUMNS = 5000
SAMPLE_ROWS = 2000
EXACT = "\x1f"
"""Comes before each name in a cell whose names need no more parsing. Several in one cell are tied."""


@dataclass(frozen=True, eq=False)
class Table:
    """Cell (row, column) holds `words[codes[row, column]]`, and comes from line `lines[row]` of the source.

    Without a header every heading is empty. An alias is a column's other heading, such as `Q3_1`. `candidates` are
    those that the file declares. `is_plain` says that the source is an array, which holds nothing but ballots, and
    `has_categories` that its places are categories, of which any may be empty.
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
    has_categories: bool = False
    blank: frozenset[str] = frozenset()
    _values: dict[int, list[str]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, rows: Iterable[Iterable[str]], name: str, lines: Sequence[int] | np.ndarray | None = None) -> "Table":
        """A table without a header, in which short rows are padded. `lines` may grow as the rows are read."""
        known: dict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        cells, ends = array("i"), array("q", [0])
        for row in rows:
            cells.fromlist([*map(known.__getitem__, row)])
            ends.append(len(cells))
            if ends[-1] > MAX_CELLS:
                break
        lengths = np.diff(ends)
        height, width = len(lengths), int(lengths.max(initial=0))
        check_extent(height, width, name)
        codes = np.zeros((height, width), np.intc)
        codes[np.arange(width) < lengths[:, None]] = np.frombuffer(cells, np.intc)
        numbers = np.arange(height) if lines is None else np.array(lines)
        return cls(name, list(known), codes, numbers, [""] * width, [""] * width)

    def select(self, rows: np.ndarray | slice, *notes: str) -> "Table":
        return replace(self, codes=self.codes[rows], lines=self.lines[rows], notes=self.notes + notes)

    def with_column(self, name: str, values: Any) -> "Table":
        """The table with one more column, for the option of that name."""
        cells = np.asarray(values, dtype=object)
        if cells.shape != (len(self.codes),):
            raise SovcValueError(f"{name} must have a value for each of the {len(self.codes)} rows, not {cells.shape}")
        extra = Table.of(([str(cell)] for cell in cells), self.name)
        codes, headings = np.hstack([self.codes, extra.codes + len(self.words)]), [*self.headings, ""]
        return replace(
            self, words=self.words + extra.words, codes=codes, headings=headings, aliases=[*self.aliases, ""]
        )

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

    def numbers(self, columns: Sequence[int], parse: Callable[[str], float | None], blank: float = 0) -> np.ndarray:
        """The columns as numbers, with NaN for a cell that does not parse."""
        words, codes = self.compact(columns)
        return np.array([blank if self.is_blank(word) else parse(word) for word in words], float)[codes]

    def labels(self, column: int) -> tuple[list[str], np.ndarray]:
        """The different values of a column, however they are spelt, and each row's. All blanks are the value ''."""
        words, codes = self.compact([column])
        spellings: dict[str, tuple[int, str]] = {}
        texts = ["" if is_blank(word) else clean(word) for word in words]
        indices = [spellings.setdefault(identity(text), (len(spellings), text))[0] for text in texts]
        return [text for _, text in spellings.values()], np.array(indices)[codes[:, 0]]

    def counts(self, column: int) -> np.ndarray:
        words, codes = self.compact([column])
        counts = np.zeros(len(words))
        for code, word in enumerate(words):
            text = numeral(word)
            value = number(re.sub(r"\D", "", text) if re.fullmatch(r"[1-9]\d{0,2}([, ']\d{3})+", text) else text)
            if value is None or value < 0 or not value.is_integer() or re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
                fault = "is negative" if value and value < 0 else "is not a whole number"
                fault = "may have thousands or decimals" if re.fullmatch(r"[1-9]\d*\.\d{3}", text) else fault
                remedies = [{"weight": self.option(column)}] * (self.headings[column] != "count")
                raise self.doubt(f"the count {quoted(word)} {fault}", *remedies, row=np.argmax(codes == code))
            counts[code] = value
        return counts[codes[:, 0]]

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

    def find_all(self, names: Iterable[str | int]) -> list[int]:
        """Columns by `find`, where `3-6` stands for a run of them."""
        found: list[int] = []
        for name in names:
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
