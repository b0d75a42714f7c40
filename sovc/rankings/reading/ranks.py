"""Ranks as people write them, in a cell or a heading, and whether rows of them are rankings."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sovc.rankings.reading.cells import clean, fold, number, spaced
from sovc.rankings.reading.options import Options
from sovc.rankings.reading.table import Table

LAST = -1_000_000
"""The rank `Last`, which depends on the number of candidates. The one before it is LAST - 1, and so on."""
MIDDLE = LAST + 1

_ORDINALS = {
    word: place
    for language in (
        "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth "
        "fifteenth sixteenth seventeenth eighteenth nineteenth twentieth",
        "erste zweite dritte vierte fünfte sechste siebte achte neunte zehnte",
        "eerste tweede derde vierde vijfde zesde zevende achtste negende tiende",
        "premier deuxième troisième quatrième cinquième sixième septième huitième neuvième dixième",
        "primera segunda tercera cuarta quinta sexta séptima octava novena décima",
        "primero segundo tercero cuarto quinto sexto séptimo octavo noveno décimo",
        "prima seconda terza quarta quinta sesta settima ottava nona decima",
    )
    for place, word in enumerate(language.split(), 1)
}
_COUNTING = "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen"
_CARDINALS = {word: value for value, word in enumerate(_COUNTING.split(), 1)}
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]

ORDINAL = rf"(?:[0-9]{{1,4}}(?:st|nd|rd|th|er|ère|re|ème|e|o|a)|{'|'.join(_ORDINALS)})"
PLACE = r"(?:choice|pref|preference|place|position|pos|pick|wahl|platz|choix|opción|opção|keuze|scelta)"
PLACE_NOUN = rf"(?:{PLACE}|rank(?:ing|ed)?|rang)"
_LIKED = r"(?:prefer+ed|favou?rite|liked|important|wanted|desired|favou?red)"
_BEST = rf"(?:best|top|highest|most {_LIKED}|most|favou?rite|winner)"
WORST = rf"(?:last|worst|bottom|lowest|least {_LIKED}|least|loser|letzte|dernier|última|último)"
_FROM_BOTTOM = rf"(?:(?P<back>{ORDINAL}|next) (?:to |from )?)?(?P<worst>{WORST})"
_SURE_PLACE = re.compile(
    rf"\b(?:{_FROM_BOTTOM} ?{PLACE_NOUN}|(?P<ordinal>{ORDINAL}|[0-9]+(?= {PLACE}\b(?! ?#?[0-9])))(?: {_BEST})? ?"
    rf"{PLACE_NOUN}|{_BEST} {PLACE_NOUN}|{PLACE_NOUN} ?(?:#|no |number )?"
    rf"(?P<numeral>[0-9]{{1,4}}|{'|'.join(_CARDINALS)})(?: of [0-9]+)?)\b"
)
_LIKELY_PLACE = re.compile(
    rf"\b(?:{_FROM_BOTTOM}|(?P<ordinal>{ORDINAL}|runner up)(?: {_BEST})?|top ?(?P<numeral>[0-9]+)|{_BEST}|middle)\b"
)
_LABELLED = re.compile(rf"(?:#|no\.? ?)?([0-9]{{1,4}})(?: ?{PLACE_NOUN})?(?: ?(?:\(|[-–=:] ?)[^\W\d][^\d>;|]*)?")


class Place(NamedTuple):
    """A place that a text names, the rest of the text, and whether the text can mean nothing else."""

    place: int
    contest: str
    is_sure: bool


def _place_number(word: str) -> int:
    """The value of a number or an ordinal. `next`, as in `next to last`, and `runner up` are 2."""
    digits = re.match("[0-9]{1,4}", word)
    return int(digits[0]) if digits else _ORDINALS.get(word) or _CARDINALS.get(word, 2)


@functools.lru_cache(maxsize=4096)
def place_named(heading: str) -> Place | None:
    """The place in `2nd choice`, `rank_2`, `Mayor 2nd Choice (5718)`, `Your vote [Second]` or `Worst`."""
    parts = re.fullmatch(r"(.+?) ?\[([^\[\]]+)\]|(.+) - (.+)", clean(heading)[-500:])
    if parts and (inner := place_named(parts[2] or parts[4])) and not inner.contest:
        return inner._replace(contest=clean(parts[1] or parts[3]))
    words = spaced(re.sub(r"\([0-9]{3,}\)", "", heading))
    text = words.lower().replace("º", "o").replace("°", "o").replace("ª", "a")
    # A remark in brackets, as in `1st (best)`, names no place.
    text = re.sub(r"(?<=.)\(\D*?\)", lambda remark: " " * len(remark[0]), text)
    for match in [*_LIKELY_PLACE.finditer(text), *_SURE_PLACE.finditer(text)][-1:]:
        place = MIDDLE if match[0] == "middle" else _place_number(match["ordinal"] or match["numeral"] or "1")
        place = LAST + 1 - _place_number(match["back"] or "1") if match["worst"] else place
        contest = clean(re.sub(r"\[ *\]|\(\D*\)", "", f"{words[: match.start()]} {words[match.end() :]}")).strip(" :,")
        return Place(place, contest, match.re is _SURE_PLACE or bool(match["ordinal"] and not contest))
    return None


@functools.lru_cache(maxsize=4096)
def rank_value(word: str, start: int = 1, is_rank: bool = False) -> float | None:
    """The rank that a cell gives, from 1. It is 0 for unranked, and None if the cell is no rank.

    `is_rank` says that the user has called it one, so that a number among words of any language will do.
    """
    if (value := number(word)) is not None:
        return max(value + 1 - start, LAST / 4)
    text = fold(word)[:100]
    if (place := place_named(re.sub(r" [-–=:] \D*$", "", text))) and not place.contest:
        return place.place + (1 - start) * text.startswith("rank")
    if match := re.fullmatch(r"\D*(\d{1,4})\D*" if is_rank else _LABELLED, text):
        return int(match[1]) + 1 - start
    return _ROMAN.index(text) + 1 if is_rank and text in _ROMAN else 0 if text == "none" else _CARDINALS.get(text)


def from_first(ranks: np.ndarray, n: int) -> np.ndarray:
    """The ranks, with those such as `LAST` and `MIDDLE` as the numbers that they are among n candidates."""
    return np.where(ranks == MIDDLE, (n + 1) / 2, np.where(ranks <= LAST, ranks - LAST + n, ranks))


def ranks_of(table: Table, columns: Sequence[int], options: Options, n: int = 0) -> np.ndarray:
    """The columns as ranks among n candidates, or one for each column. It has 0 for unranked and NaN for no rank."""
    ranks = table.numbers(columns, lambda word: rank_value(word, options.start, options.format == "ranks"), 0)
    return from_first(ranks, n or len(columns))


def are_spoilt(ranks: np.ndarray) -> np.ndarray:
    """Which rows are not the ranks 1 to k, each once."""
    ordered = np.sort(np.where(ranks == 0, np.inf, ranks), axis=1)
    return ~((ordered == np.arange(1, ranks.shape[1] + 1)) | np.isinf(ordered)).all(axis=1)


def are_rankings(ranks: np.ndarray) -> bool:
    """Whether most rows are the ranks 1 to k, or some are and every tie is numbered like 1, 2, 2, 4.

    Ratings are seldom either. A row with a lone 1 could be anything, and is not counted.
    """
    is_spoilt = are_spoilt(ranks)
    good, bad = (~is_spoilt & (ranks > 1).any(axis=1)).sum(), np.where(ranks == 0, np.nan, ranks)[is_spoilt]
    if good > len(bad) or not len(bad):
        return bool(ranks.any())
    rows = bad[:50]
    better, equal = (compare(rows[:, None], rows[..., None]).sum(axis=2) for compare in (np.less, np.equal))
    is_numbered = (equal < 2) | (rows == better + 1) | (rows == better + (equal + 1) / 2)
    return bool(good and is_numbered.all() and (equal > 1).any() and not (bad > ranks.shape[1]).any())
