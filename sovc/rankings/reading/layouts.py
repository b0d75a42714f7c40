"""The layout of a table, and the recognisers that say which layouts fit it. Each says yes or no."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from sovc.rankings._ballots import distinct_rows
from sovc.rankings.reading import headings
from sovc.rankings.reading.cells import SCALE_WORD, WRITE_IN, fold, is_stamp, listed, number, quoted, rating_value, tick
from sovc.rankings.reading.headings import means
from sovc.rankings.reading.options import Options, Remedy
from sovc.rankings.reading.packed import ARROW, has_both_orders, unpack
from sovc.rankings.reading.ranks import are_rankings, are_spoilt, place_named, rank_value, ranks_of
from sovc.rankings.reading.table import Table, as_runs
from sovc.support.errors import suggest

_CODE = re.compile(r"(?=.*\d)[\w-]{6,}")
_FORMATS: list[Remedy] = [{"zero_based": True}, {"format": "ranks"}, {"format": "ratings"}, {"format": "approval"}]


class BallotLayout(NamedTuple):
    """How a table is read. `format` says what the cells hold, and `question` is the headings' name for the columns.

    `kind` is "places" (a column for each place), "candidates" (one for each candidate), "boxes" (one for each
    candidate and rank), "cell" (a whole ballot in one cell) or "long" (the voter, the candidate and the rank).
    """

    kind: str
    format: str
    columns: tuple[int, ...]
    question: str = ""
    counts: int | None = None


class Recogniser:
    """Finds the layouts that fit a table, among the columns that the options leave free."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.sample, self.options, self.format = table, table.sample(), options, options.format
        self.titles, self.values, self.has_header = table.headings, table.values, any(table.headings)
        taken = table.find_all(options.taken)
        self.free = [c for c, title in enumerate(self.titles) if c not in taken and not means(title, "display order")]
        self.marked = {column for column in self.free if any(map(self._is_mark, self.values(column)))}
        self.others = [column for column in self.free if self.values(column) and not self._is_record(column)]
        self.questions: dict[str, list[int]] = {}
        for column in self.free:
            name = headings.question(self.titles[column], table.aliases[column], column in self.marked)
            if name is not None:
                same = next((each for each in self.questions if fold(each) == fold(name)), name)
                self.questions.setdefault(same, []).append(column)
        self.asked = {column for columns in self.questions.values() if len(columns) > 1 for column in columns}
        self.numeric = [c for c in self.others if all(number(value) is not None for value in self.values(c))]

    def layouts(self) -> list[BallotLayout]:
        options, table = self.options, self.table
        if options.long:
            found = [BallotLayout("long", self.format or "ranks", tuple(map(table.find, options.long)))]
        elif options.columns or table.is_plain:
            found = self._readings(table.find_all(options.columns) or self.free)
        elif options.question:
            found = self._asked(options.question)
        else:
            found = self._by_headings() or self._by_contents()
        return [counted for layout in found for counted in self._with_counts(layout)]

    def _is_mark(self, value: str) -> bool:
        """Whether a cell of a candidate's column could hold it."""
        if self.format in ("approval", "ratings"):
            return (tick(value) if self.format == "approval" else rating_value(value)) is not None
        rank = rank_value(value, self.options.start, self.format == "ranks")
        return rank is not None and rank <= max(len(self.titles), len(self.options.names)) and fold(value) != "none"

    def _is_record(self, column: int) -> bool:
        """Whether it holds ids, times, counts or facts about the voters."""
        title, values = self.titles[column], self.values(column)
        if means(title, "count", "perhaps count", "voter", "record", "trait") or all(map(is_stamp, values)):
            return True
        if title or len(self.table.codes) <= (0 if self.has_header else 3):
            return False
        steps = np.diff(self.table.select(slice(1000)).numbers([column], number, np.nan)[:, 0])
        return bool((steps == 1).all()) and (self.has_header or len(steps) >= len(self.titles) or not column)

    def _sharing_names(self, columns: list[int]) -> list[list[int]]:
        """The sets of columns that are linked by shared names. Any two may share a write-in, a `yes` or a `good`."""
        groups: list[tuple[list[int], set[str]]] = []
        for column in columns:
            names = {fold(value) for value in self.values(column) if not WRITE_IN.fullmatch(fold(value))}
            names = names if any(tick(name) is None and not SCALE_WORD.fullmatch(name) for name in names) else set()
            linked = [group for group in groups if group[1] & names]
            merged = sorted([column, *(c for group in linked for c in group[0])]), names.union(*(g[1] for g in linked))
            groups = [group for group in groups if not group[1] & names] + [merged]
        return sorted(members for members, _ in groups if len(members) > 1)

    def _spoilt(self, columns: list[int]) -> int:
        return int(are_spoilt(ranks_of(self.sample, columns, self.options)).sum())

    def _are_marks(self, columns: list[int]) -> bool:
        """Whether they fit a column for each candidate."""
        if len(columns) < 2 or self.format in ("ratings", "approval"):
            return len(columns) > 1 and any(map(self.values, columns))
        ranks = ranks_of(self.sample, columns, self.options)
        return are_rankings(ranks) and bool((ranks > 1).any())

    def _asked(self, name: str) -> list[BallotLayout]:
        groups = {self.titles[column]: [column] for column in self.others} | self.questions
        found = [key for key in groups if fold(key) == fold(name)]
        found = found or [k for k, group in groups.items() if all(fold(name) in fold(self.titles[c]) for c in group)]
        if not found:
            raise self.table.doubt(f"there is no question {quoted(name)}{suggest(name, groups)}")
        found = [key for key in found if len(groups[key]) > 1] or found
        return [layout for key in found for layout in self._readings(groups[key], key)]

    def _by_headings(self) -> list[BallotLayout]:
        """The questions that the headings mark out, or the columns that the declared candidates head."""
        found, names = [], set(map(fold, self.options.names))
        for group in [self.free, *self.questions.values()] if isinstance(self.options.candidates, tuple) else ():
            items = headings.candidate_names([self.titles[column] for column in group])
            columns = [column for column, item in zip(group, items) if fold(item) in names]
            found += self._readings(columns) if len(columns) == len(names) else []
        listing = [c for c in self.others if not self.has_header and names & set(map(fold, self.values(c)))]
        found += self._readings(listing) if listing and isinstance(self.options.candidates, tuple) else []
        loose = [column for column in self.others if column in self.marked]
        for name, group in self.questions.items() if not found else ():
            titles = [self.titles[column] for column in group]
            marks = [column for column in group if column in self.marked or not self.values(column)]
            if len(group) < 2 or not any(map(self.values, group)):
                continue
            if self._are_boxes(group):
                found += self._readings(group, name)
            elif self._are_marks(marks) and not all(means(title, "place") for title in titles):
                is_part = self.format is None and self._are_marks(loose) and self._spoilt(loose) < self._spoilt(marks)
                found += [] if is_part else self._readings(marks, name)
            elif all(map(place_named, titles)) or (
                all(map(headings.series_in, titles)) and self._sharing_names(group) == [group] and not marks
            ):
                found += self._readings(self._with_strays(group), name)
        return found

    def _are_boxes(self, columns: list[int]) -> bool:
        marks = [headings.mark_in(self.titles[column]) for column in columns]
        has_ranks = all(marks) and len({mark["name"] for mark in marks if mark}) < len(marks)
        return has_ranks and all(number(value) in (0, 1) for column in columns for value in self.values(column))

    def _with_strays(self, group: list[int]) -> list[int]:
        """The places, and any columns without a heading that go on with the same names."""
        linked = self._sharing_names(group + [c for c in self.others if c not in self.asked | self.marked])
        strays = sorted({column for each in linked if set(each) & set(group) for column in each} - set(group))
        if headed := [column for column in strays if self.titles[column]]:
            message = f"{self.table.describe(headed)} has the same names as the places, but its heading gives no place"
            raise self.table.doubt(message, self.table.ignoring(headed), {"columns": as_runs(group + strays)})
        return group + strays

    def _candidate_columns(self) -> list[int]:
        """The columns with marks. One headed like a record, such as `Time`, joins them if it spoils no ranking."""
        own = best = [column for column in self.others if column in self.marked]
        spare = [c for c in sorted(self.marked) if c not in own and self.titles[c] and self.format in (None, "ranks")]
        spare = [c for c in spare if 0 < ranks_of(self.sample, [c], self.options).max() <= len(own + spare)][:6]
        for more in (each for size in range(len(spare)) for each in itertools.combinations(spare, size + 1)):
            wider = sorted([*own, *more])
            if self._are_marks(wider) and (not self._are_marks(best) or self._spoilt(wider) <= self._spoilt(best)):
                best = wider
        return best

    def _by_contents(self) -> list[BallotLayout]:
        """The layouts of a table whose headings do not tell the ballots from the other columns."""
        table, marks, numeric = self.table, self._candidate_columns(), self.numeric
        texts = [column for column in self.others if column not in numeric + marks]
        lists = [c for c in self.free if c not in numeric and self._is_list(c)]
        found = [layout for column in lists for layout in self._readings([column], self.titles[column])]
        names = self._sharing_names([column for column in texts if column not in lists])
        if found := found or self._long(has_names=True):
            has_ranks_too = lists and self._are_marks(marks) and not self._spoilt(marks)
            return found + self._readings(marks) if has_ranks_too else found
        is_anonymous = len(numeric) > 1 and headings.are_anonymous([self.titles[column] for column in numeric])
        if self._are_marks(marks) and (self.has_header or not names):
            return self._best_marks(numeric if is_anonymous and self.format == "orderings" else marks)
        if names and self.has_header and self.format is None:
            message = f"the headings {table.describe(names[0])} do not all name places"
            raise table.doubt(message, {"format": "orderings"}, *_FORMATS[1::2])
        # A column beside the names may give each row a code of its own, such as `R_3fb6`.
        ids = [c for c in texts if sum(map(bool, map(_CODE.fullmatch, self.values(c)))) >= len(self.sample.codes) > 3]
        texts = [column for column in texts if not names or column in names[0] or column not in ids]
        if len(names) == 1 and (self.has_header or names[0] == texts):
            return self._readings(names[0])
        if not names and (found := self._long(has_names=False)):
            return found
        whole = [c for c in self.free if means(self.titles[c], "ballot") and not means(self.titles[c], "count")]
        whole = whole or [column for column in texts if place_named(self.titles[column])]
        if not (names or whole) and (is_anonymous or len(marks) > 1):
            return self._best_marks(numeric if is_anonymous else marks)
        if len(columns := whole or texts or self.others) == 1:
            return self._single(columns[0])
        are_constant = {len(self.values(column)) for column in columns} == {1}  # one ballot, or labels of tick boxes
        if are_constant and (self.format == "approval" or (not self.has_header and table.codes[:, columns].all())):
            return self._readings(columns)
        odd = next((column for column in columns if not names or column not in names[0]), None)
        if odd is None:
            raise table.doubt("no column holds ballots; name them with --columns")
        choices = [{"columns": as_runs(each)} for each in [*names, columns, *([c] for c in columns[:4] if not names)]]
        message = f"{table.describe([odd])} has {listed(self.values(odd), 3)}, which the other columns lack"
        raise table.doubt(message, *_FORMATS[1:] * self.has_header, *choices)

    def _is_list(self, column: int) -> bool:
        """Whether its cells list names with arrows, or in more than one order."""
        values = self.values(column)
        arrows = sum(bool(ARROW.search(value)) for value in values)
        if arrows == len(values) or (self._is_record(column) and not arrows):
            return bool(arrows)
        lists = [re.split(r"[>≻→;,|\n]", value) for value in values]
        is_ticked = self.format == "approval" and len({fold(name) for each in lists for name in each}) < len(lists)
        return has_both_orders(lists) or is_ticked

    def _best_marks(self, columns: list[int]) -> list[BallotLayout]:
        """These columns, unless the rows are better rankings without one of them, or without those at one end."""
        if self.format in ("ratings", "approval") and self.has_header:
            # Any column on the scale would fit, so the table must show no sign of another question.
            odd = [column for column in columns if means(self.titles[column], "own question", "ratings")]
            if 0 < len(odd) < len(columns) or (self.format == "ratings" and set(self.others) - set(columns)):
                choices = ({"columns": as_runs(each)} for each in ([c for c in columns if c not in odd], columns))
                raise self.table.doubt(f"{self.table.describe(columns)} may belong to several questions", *choices)
        if self.format in (None, "ranks") and (spoilt := self._spoilt(columns)) and len(columns) <= 200:
            cuts = range(len(columns))
            fewer = [each for at in cuts for each in (columns[:at] + columns[at + 1 :], columns[:at], columns[at:])]
            scores = {tuple(each): self._spoilt(each) for each in fewer if self._are_marks(each)}
            if (least := min(scores.values(), default=spoilt)) < spoilt and self.has_header:
                best = sorted((each for each in scores if scores[each] == least), key=len, reverse=True)[:3]
                message = f"the rows are better rankings without {self.table.describe(set(columns) - set(best[0]))}"
                raise self.table.doubt(message, *({"columns": as_runs(each)} for each in [*best, columns]))
        return self._readings(columns)

    def _single(self, column: int) -> list[BallotLayout]:
        """One column with whole ballots or with one choice each, unless the same voter has several rows."""
        for voter in (each for each in self.free if each != column and means(self.titles[each], "voter")):
            if 1 < len(self.table.labels(voter)[0]) < len(self.table.codes) and not is_stamp(self.values(voter)[0]):
                if self.format == "approval":
                    return [BallotLayout("long", "approval", (voter, column))]
                message = "this seems to be a row for each voter and candidate, but without the ranks 1, 2, 3 and so on"
                scored = ({"long": [voter + 1, column + 1, c + 1], "format": "ratings"} for c in self.free)
                raise self.table.doubt(message, *_FORMATS, *scored, self.table.ignoring([voter]))
        return self._readings([column])

    def _long(self, has_names: bool) -> list[BallotLayout]:
        """The triples of columns in which each voter gives the ranks 1, 2, 3 and so on to different candidates."""
        table, found = self.table, []
        if self.format in ("approval", "orderings") or len(self.free) > 60:
            return []
        # Columns with the same names are places, which in a short table can look like voters and candidates by chance.
        texts = [column for column in self.others if column not in self.numeric]
        places = {c for group in self._sharing_names(texts) for c in group if not means(self.titles[c], "item")}
        labels = {c: table.labels(c)[1] for c in set(self.free) - places if np.bincount(table.codes[:, c]).max() > 1}
        # Two columns that group the rows alike, such as a voter's two numbers, count as the first of them.
        twins = {np.unique(labels[c], return_index=True)[1][labels[c]].tobytes(): c for c in sorted(labels)[::-1]}
        labels = {c: labels[c] for c in labels if c in twins.values() or c in texts}
        for rank, (voter, voters) in itertools.product(sorted(self.marked), labels.items()):
            ranks = ranks_of(table, [rank], self.options, 1000)[:, 0]
            k, total, squares = (np.bincount(voters, power) for power in (ranks != 0, ranks, ranks**2))
            is_sound = (2 * total == k * (k + 1)) & (6 * squares == k * (k + 1) * (2 * k + 1))
            is_named = means(self.titles[rank], "rank") and is_sound.mean() > 0.5
            fits = voter != rank and k.max() > 1 and (k > 0).mean() > 0.5 and (is_sound.all() or is_named)
            for item in labels.keys() - {voter, rank} if fits else ():
                is_once = len(np.unique(voters * len(voters) + labels[item])) == len(voters)
                is_code = len(np.unique(labels[item] * 1001 + ranks)) == labels[item].max() + 1 and not is_named
                is_item = (is_once and not is_code) or (is_named and means(self.titles[item], "item"))
                if is_item and has_names == any(number(value) is None for value in self.values(item)):
                    found.append(BallotLayout("long", self.format or "ranks", (voter, item, rank)))
        for at, meaning in enumerate(("voter", "item", "rank")):
            found = [each for each in found if means(self.titles[each.columns[at]], meaning)] or found
        if self.format is None and any(means(self.titles[each.columns[2]], "ratings", "sequence") for each in found):
            raise table.doubt(f"{table.describe(found[0].columns[2:])} may or may not hold ranks", *_FORMATS[1:3])
        return found

    def _readings(self, columns: list[int], question: str = "") -> list[BallotLayout]:
        """The layouts in which just these columns hold the ballots."""
        table, format, kind = self.sample, self.format, ""
        if not columns:
            raise table.doubt("no column is left for the ballots")
        title, values = self.titles[columns[0]] or table.aliases[columns[0]], self.values(columns[0])
        if len(columns) == 1:
            kind, table = "cell", unpack(table, columns[0], self.options, format)
            if format is None and (means(title, "ordering") or any(map(ARROW.search, values)) or table.width == 1):
                format = "orderings"
        elif self._are_boxes(columns):
            kind, format = "boxes", format or "ranks"
        elif format == "approval":
            are_ticks = all(tick(value) is not None for column in columns for value in self.values(column))
            are_labels = self.has_header and all(len(self.values(column)) < 2 for column in columns)
            kind = "candidates" if are_ticks or are_labels else "places"
        formats = [format] if format else self._formats(table, list(range(table.width)) if kind else columns)
        if not format and formats == ["orderings"] and not table.is_plain and (kind or not self.has_header):
            words, codes = table.compact(range(table.width) if kind else columns)
            lists = {tuple(filter(None, (fold(words[code]) for code in row))) for row in codes.tolist()}
            is_varied = len({each[:1] for each in lists}) > 1 and len(lists) > (2 if kind else 4)
            if means(title, "ticks") or (is_varied and max(map(len, lists)) > 1 and not has_both_orders(lists)):
                message = f"{self.table.describe(columns)} may list ticked boxes, which are in no order"
                whole: list[Remedy] = [{"candidates": tuple(values)}] if kind and len(values) < 20 else []
                raise table.doubt(message, {"format": "approval"}, {"format": "orderings"}, *whole)
        kinds = [kind or ("places" if each == "orderings" else "candidates") for each in formats]
        return [BallotLayout(*each, tuple(columns), question) for each in zip(kinds, formats)]

    def _formats(self, table: Table, columns: list[int]) -> list[str]:
        """Whether the columns hold orderings, ranks or either."""
        titles, ranks = [table.headings[column] for column in columns], ranks_of(table, columns, self.options)
        values, names = [value for c in columns for value in table.values(c)], headings.candidate_names(titles)
        if (np.isnan(ranks).any(axis=0) & ~(ranks > 0).any(axis=0)).any() or all(means(n, "place") for n in names):
            return ["orderings"]
        fits, spoilt = are_rankings(ranks), are_spoilt(ranks).sum()
        if headings.are_anonymous(titles) and any(number(value) is not None for value in values):
            has_repeat = (np.diff(np.sort(np.where(ranks == 0, np.nan, ranks)), axis=1) == 0).any(axis=1)
            faults = (has_repeat | ((ranks[:, :-1] == 0) & (ranks[:, 1:] != 0)).any(axis=1)).sum()
            # One spoilt row may be a typing error, which must not decide how all the others are read.
            as_ranks = fits and not (spoilt > 1 and not faults)
            as_orderings = (fits or 2 * faults <= len(ranks)) and not (faults > 1 and not spoilt)
            if as_ranks or as_orderings:
                return ["ranks"] * bool(as_ranks) + ["orderings"] * bool(as_orderings)
        if not fits:
            odd = [value for value in dict.fromkeys(values) if not (rank_value(value) or 1e9) <= len(columns)]
            message = f"most rows of {table.describe(columns)} are no rankings, and may be ratings on a scale or ticks"
            raise table.doubt(message, *[{"blank": odd}] * (len(odd) == 1), *_FORMATS)
        questions = [title for title in titles if title not in names]
        if any(means(each, "ratings") for each in questions) or any(means(e, "1 is worst") for e in titles + values):
            raise table.doubt("these look like ranks, but the words speak of ratings or 1 is the worst", *_FORMATS[1:3])
        return ["ranks"]

    def _with_counts(self, layout: BallotLayout) -> list[BallotLayout]:
        """The layout with its column of counts. A column that may or may not be one is a doubt."""
        table, others = self.table, [c for c in self.free if c not in layout.columns and self.values(c)]
        counts = [c for c in others if means(self.titles[c], "count")]
        if counts := counts if self.options.count is None else [table.find(self.options.count)]:
            return [layout._replace(counts=column) for column in counts]
        has_ids = any(means(self.titles[column], "voter") and len(self.values(column)) > 1 for column in others)
        for column in set(others) - self.asked if layout.kind != "long" else ():
            numbers = self.sample.numbers([column], lambda word: number(re.sub("[, '%]", "", word)), np.nan)
            is_named = means(self.titles[column], "perhaps count")
            is_whole = column in self.others and (numbers % 1 == 0).all() and numbers.max() > 1
            if is_whole or (is_named and (numbers >= 0).all() and (numbers != 1).any()):
                is_tally = len(distinct_rows(table.codes[:, layout.columns])[0]) == len(table.codes) and not has_ids
                is_open = (is_tally or not self.has_header) and not self.options.columns
                if is_open or (is_named and (np.diff(numbers[:, 0]) != 1).any()):
                    uses = ({key: table.option(column)} for key in ("count", "weight")[: 1 + is_named])
                    message = f"{table.describe([column])} may or may not be counts"
                    raise table.doubt(message, *uses, table.ignoring([column]))
        return [layout]
