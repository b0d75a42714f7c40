"""What a column's heading says about its contents."""

import functools
import itertools
import re

from sovc.rankings.reading.cells import clean, fold, spaced
from sovc.rankings.reading.ranks import ORDINAL, PLACE, PLACE_NOUN, WORST, Place, place_named

_MEANINGS = {
    "count": r"(?:(?:n|no|num|number|total|#) ?(?:of )?)?(?:counts?|voters|votes|ballots|respondents|responses|people)"
    r"|(?:vote|voter|ballot) count|n|cnt|freq|frequency|multiplicity|tally",
    "perhaps count": r"number|no|nr|#|qty|quantity|amount|total|times|copies|anzahl|stimmen|nombre|voix|votos|aantal"
    r"|share|percent(?:age)?|pct|%|proportion|wt|wgt|(?:survey |sample |sampling |final )?weights?",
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
    "rank": rf"(?:\w+ )?(?:{PLACE_NOUN}|order|priority)(?: (?:no|number|given))?",
    "ballot": r"(?:ranking|rank|ordering|order|preference|choice|ballot|vote|permutation)s?",
    "ordering": r"orderings?",
    "place": rf".*(?:(?:^|\[){ORDINAL}\]?$|\b{ORDINAL} ?{PLACE_NOUN}\b|\b{PLACE} ?#?[0-9]+\b|\b[0-9]+ {PLACE}\b).*",
    "display order": r".*(?:display order|\bdo [0-9]+|(?:presentation|presented|shown) order|order shown).*",
    "ratings": r"(?!.*rank).*\b(?:rat(?:ed?|ings?)|scores?|points|stars|grades?|satisf\w+|how (?:much|often))\b.*",
    "own question": r".*(?:\?|\boverall\b.*|\(\d+ (?:to )?\d+\))|(?:how|do you|are you|would you|your) .*",
    "1 is worst": rf".*\b1 ?(?:[–=:(]|is|being|for|means)? ?(?:the |your )?(?:{WORST}|poor|bad)\b.*",
    "sequence": r".*\b(?:trial|round|wave|day|week|visit|seq\w*|row)\b.*",
    "ticks": r"(?!.*\b(?:rank|order)).*\b(?:all that apply|tick|(?:check|select|choose) (?:all|any)|approv\w+)\b.*",
}
_MARKS = (
    re.compile(r"(?:(?P<contest>.*?\)|.*?) - )?(?P<name>.+?) ?\((?P<rank>[0-9]{1,3})\)"),  # Dominion
    re.compile(r"(?i)Choice_\w+:(?P<contest>.*):(?P<rank>[0-9]{1,3}):[^:]*:(?P<name>[^:]+):[^:]*"),  # Clear Ballot
)
_QUESTION = re.compile(r"(?i)(.+?)\[.+\]|(.+?) - .+|(Q[0-9.]+)[_#].+|.+[_ ]\(?(rank)\)?|([^_.:]+)(?:_|\.(?! )|: ).+")


@functools.lru_cache(maxsize=16384)
def means(heading: str, *meanings: str) -> bool:
    """Whether the heading has one of these meanings, with or without its remarks in brackets."""
    text = fold(spaced(heading))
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


def candidate_names(headings: list[str]) -> list[str]:
    """The names in headings such as `Rank these [Tea]` and `Rank these - Tea`, without the shared question."""
    bracketed = [re.fullmatch(r".*\[([^\[\]]+)\]|[^\[\]]*\[(.+)\]", heading) for heading in headings]
    if all(bracketed):
        return [clean(match[1] or match[2]) for match in bracketed if match]
    start = "".join(same[0] for same in itertools.takewhile(lambda each: len(set(each)) == 1, zip(*headings)))
    shared = re.match(r"(?i)(?:.*(?: - |: |[.?:)]-| \w+-))?(?:rank[_ .]|[^\W\d_]+(?:_|\.(?! )))?", start)
    return [re.sub(r"(?i)[_ ]\(?rank\)?$", "", heading[shared.end() if shared else 0 :]) for heading in headings]


def are_anonymous(headings: list[str]) -> bool:
    """Whether they could be places as well as candidates, as `V1, V2`, `rank1, rank2` and `Best, Worst` could."""
    names = candidate_names(headings)
    if not all(names) or sum(place_named(name) is not None for name in names) > len(names) // 2:
        return True
    stems = {series and re.sub(r"\d", "", fold(series.contest)) for series in map(series_in, names)}
    stem = stems.pop()
    return not stems and stem is not None and not (means(stem, "item") or stem in ("cand", "course", "team"))
