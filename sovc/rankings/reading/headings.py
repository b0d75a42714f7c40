"""What a column's heading says about its contents."""

import functools
import itertools
import re
from typing import NamedTuple

from sovc.rankings.reading.cells import BEST, LAST, MIDDLE, NUMERAL, ORDINAL, PLACE, WORST, clean, fold, place_number

_PLACE_NOUN = rf"(?:{PLACE}|rank(?:ing|ed)?|rang)"
_MEANINGS = {
    "count": r"(?:(?:n|no|num|number|total|#) ?(?:of )?)?(?:counts?|voters|votes|ballots|respondents|responses|people)"
    r"|(?:vote|voter|ballot) count|n|cnt|freq|frequency|weights?|multiplicity|tally",
    "perhaps count": r"number|no|nr|#|qty|quantity|amount|total|times|copies|anzahl|stimmen|nombre|voix|votos|aantal"
    r"|share|percent(?:age)?|pct|%|proportion|wt|wgt|(?:survey|sample|sampling) weight",
    "voter": r"(?:voter|ballot|respondent|response|participant|subject|judge|user|rater|person|cvr)"
    r"(?: ?(?:id|no|number|name|#))?|id|timestamp|start (?:date|time)|cast vote record",
    "record": r"(?:.* )?(?:id|uuid|date|datetime|time|e ?mail|address)|.* (?:at|on)|unnamed:? \d+|index|row|record"
    r"|(?:first |last |full |user)?name|precinct|comments?|notes?|submitted|created|duration(?: .*)?|progress|status"
    r"|finished|response type|ipaddress|(?:recipient|collector|tabulator|batch|location|custom data|external) .*"
    r"|precinct .*|distribution channel|user language|latitude|longitude|(?:q )?recaptcha.*|total points"
    r"|quiz feedback|last page|seed|ballot (?:style|type).*|counting group|tabulator|batch",
    "trait": r"(?:your )?(?:age|sex|gender|ward|district|region|year|zip|postcode|income|education)",
    "contest": r"(?:contest|office)(?: (?:name|title|id))?",
    "question": r"(?:race|election|question|poll)(?: (?:name|title|id))?",
    "item": r"(?:candidate|item|option|alternative|product|object|choice)(?: ?(?:name|id))?",
    "rank": rf"(?:\w+ )?(?:{_PLACE_NOUN}|order|priority)(?: (?:no|number|given))?",
    "ballot": r"(?:ranking|rank|ordering|order|preference|choice|ballot|vote|permutation)s?",
    "ordering": r"orderings?",
    "place": rf".*(?:(?:^|\[){ORDINAL}\]?$|\b{ORDINAL} ?{_PLACE_NOUN}\b|\b{PLACE} ?#?[0-9]+\b|\b[0-9]+ {PLACE}\b).*",
    "display order": r".*(?:display order|\bdo [0-9]+|(?:presentation|presented|shown) order|order shown).*",
    "ratings": r"(?!.*rank).*\b(?:rat(?:ed?|ings?)|scores?|points|stars|grades?|satisf\w+|how (?:much|often))\b.*",
    "1 is worst": rf".*\b1 ?(?:[–=:(]|is|being|for|means)? ?(?:the |your )?(?:{WORST}|poor|bad)\b.*",
    "sequence": r".*\b(?:trial|round|wave|day|week|visit|seq\w*|row)\b.*",
    "ticks": r"(?!.*\b(?:rank|order)).*\b(?:all that apply|tick|(?:check|select|choose) (?:all|any)|approv\w+)\b.*",
}
_FROM_BOTTOM = rf"(?:(?P<back>{ORDINAL}|next) (?:to |from )?)?(?P<worst>{WORST})"
_SURE_PLACE = re.compile(
    rf"\b(?:{_FROM_BOTTOM} ?{_PLACE_NOUN}|(?P<ordinal>{ORDINAL}|[0-9]+(?= {PLACE}\b(?! ?#?[0-9])))(?: {BEST})? ?"
    rf"{_PLACE_NOUN}|{BEST} {_PLACE_NOUN}|{_PLACE_NOUN} ?(?:#|no |number )?(?P<numeral>{NUMERAL})(?: of [0-9]+)?)\b"
)
_LIKELY_PLACE = re.compile(
    rf"\b(?:{_FROM_BOTTOM}|(?P<ordinal>{ORDINAL})(?: {BEST})?|top ?(?P<numeral>[0-9]+)|{BEST}"
    r"|winner|runner up|gold|silver|bronze|middle|loser)\b"
)
_NAMED_PLACES = {"runner up": 2, "silver": 2, "bronze": 3, "middle": MIDDLE, "loser": LAST}
_MARKS = (
    re.compile(r"(?:(?P<contest>.*?\)|.*?) - )?(?P<name>.+?) ?\((?P<rank>[0-9]{1,3})\)"),  # Dominion
    re.compile(r"Choice_\w+:(?P<contest>.*):(?P<rank>[0-9]{1,3}):[^:]*:(?P<name>[^:]+):[^:]*"),  # Clear Ballot
)
_QUESTION = re.compile(r"(.+?)\[.+\]|(.+?) - .+|(Q[0-9.]+)[_#].+|.+[_ ]\(?([Rr]ank)\)?|([^_.:]+)(?:_|\.(?! )|: ).+")


class Place(NamedTuple):
    """A place that a heading names, the rest of the heading, and whether the heading can mean nothing else."""

    place: int
    contest: str
    is_sure: bool


def _spaced(heading: str) -> str:
    return re.sub(r"[\s_.\-]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", clean(heading)[-300:])).strip()


@functools.lru_cache(maxsize=16384)
def means(heading: str, *meanings: str) -> bool:
    """Whether the heading has one of these meanings, with or without its remarks in brackets."""
    text = fold(_spaced(heading))
    forms = text, re.sub(r" ?\(.*?\)|:$", "", text)
    return any(re.fullmatch(_MEANINGS[meaning], form) for meaning in meanings for form in forms)


def is_known(heading: str) -> bool:
    """Whether it is a word that heads columns, as no candidate's name does."""
    place = place_named(heading)
    return means(heading, "count", "voter", "record", "ballot") or (place is not None and place.is_sure)


def is_code(heading: str) -> bool:
    """Whether it is a survey's code for a column, such as `Q3_1`."""
    return bool(re.fullmatch(r"[A-Za-z]{1,3}[0-9]+(?:[_.#]\w+)*", heading))


def question(heading: str, alias: str, has_marks: bool) -> str | None:
    """What a heading shares with the rest of its question, as in `Rank these [Tea]`, `Q1_2` or `Mayor 2nd Choice`."""
    place, match = place_named(heading), _QUESTION.fullmatch(alias if is_code(alias) else heading[:2000])
    if has_marks and (mark := mark_in(heading)):
        return mark["contest"] or ""
    if means(heading, "voter", "record", "count") and not (place and place.is_sure) and not (has_marks and match):
        return None
    if place and not (has_marks and match and not place_named(candidate_names([heading])[0])):
        return place.contest if place.is_sure or not has_marks else None
    series = None if has_marks else series_in(heading)
    return clean(match[match.lastindex or 0]) if match else series and series.contest


def mark_in(heading: str) -> re.Match[str] | None:
    """The contest, name and rank in the heading of a column for one candidate at one rank."""
    return next(filter(None, (pattern.fullmatch(heading[:500]) for pattern in _MARKS)), None)


def series_in(heading: str) -> Place | None:
    """The last number in `Mayor 2` or `c2`, which is a place if the columns hold names."""
    match = re.fullmatch(r"(.*?)([0-9]{1,4})(\D*)", heading[:300])
    return Place(int(match[2]), clean(f"{match[1]} {match[3]}").strip(" _.-#[]()"), False) if match else None


@functools.lru_cache(maxsize=4096)
def place_named(heading: str) -> Place | None:
    """The place in `2nd choice`, `rank_2`, `Mayor 2nd Choice (5718)`, `Your vote [Second]` or `Worst`."""
    parts = re.fullmatch(r"(.+?) ?\[([^\[\]]+)\]|(.+) - (.+)", clean(heading)[-500:])
    if parts and (inner := place_named(parts[2] or parts[4])) and not inner.contest:
        return inner._replace(contest=clean(parts[1] or parts[3]))
    spaced = _spaced(re.sub(r"\([0-9]{3,}\)", "", heading))
    text = spaced.lower().replace("º", "o").replace("ª", "a")
    # A remark in brackets, as in `1st (best)`, names no place.
    text = re.sub(r"(?<=.)\(\D*?\)", lambda remark: " " * len(remark[0]), text)
    for pattern in (_SURE_PLACE, _LIKELY_PLACE):
        for match in reversed([*pattern.finditer(text)]):
            place = _NAMED_PLACES.get(match[0]) or place_number(match["ordinal"] or match["numeral"] or "1")
            place = LAST + 1 - place_number(match["back"] or "1") if match["worst"] else place
            rest = f"{spaced[: match.start()]} {spaced[match.end() :]}"
            contest = clean(re.sub(r"\[ *\]|\(\D*\)", "", rest)).strip(" :,")
            return Place(place, contest, pattern is _SURE_PLACE or bool(match["ordinal"] and not contest))
    return None


def candidate_names(headings: list[str]) -> list[str]:
    """The names in headings such as `Rank these [Tea]` and `Rank these - Tea`, without the shared question."""
    bracketed = [re.fullmatch(r".*\[([^\[\]]+)\]|[^\[\]]*\[(.+)\]", heading) for heading in headings]
    if all(bracketed):
        return [clean(match[1] or match[2]) for match in bracketed if match]
    start = "".join(same[0] for same in itertools.takewhile(lambda each: len(set(each)) == 1, zip(*headings)))
    shared = re.match(r"(?:.*(?: - |: |[.?:)]-| \w+-))?(?:[Rr]ank[_ .]|[^\W\d_]+(?:_|\.(?! )))?", start)
    return [re.sub(r"[_ ]\(?[Rr]ank\)?$", "", heading[shared.end() if shared else 0 :]) for heading in headings]


def are_anonymous(headings: list[str]) -> bool:
    """Whether they could be places as well as candidates, as `V1, V2`, `rank1, rank2` and `Best, Worst` could."""
    names = candidate_names(headings)
    if not all(names) or sum(place_named(name) is not None for name in names) > len(names) // 2:
        return True
    stems = {series and re.sub(r"\d", "", fold(series.contest)) for series in map(series_in, names)}
    stem = stems.pop()
    return not stems and stem is not None and not (means(stem, "item") or stem in ("cand", "course", "team"))
