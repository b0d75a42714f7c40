"""The text of one cell, as people type it: names, blanks, numbers, ranks in words, and ticks."""

import functools
import re
import unicodedata
from collections.abc import Iterable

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
NUMERAL = rf"(?:[0-9]{{1,4}}|{'|'.join(_CARDINALS)})"
PLACE = r"(?:choice|pref|preference|place|position|pos|pick|wahl|platz|choix|opción|opção|keuze|scelta)"
_LIKED = r"(?:prefer+ed|favou?rite|liked|important|wanted|desired|favou?red)"
BEST = rf"(?:best|top|highest|most {_LIKED}|most|favou?rite)"
WORST = rf"(?:last|worst|bottom|lowest|least {_LIKED}|least|letzte|dernier|última|último)"

_NOUN = rf"(?:{PLACE}|rank|ranked|rang)"
_FROM_FIRST = re.compile(
    rf"(?:({ORDINAL})(?: {BEST})?|{BEST})(?: ?{_NOUN})?|(?:{_NOUN}|no|#) ?#?({NUMERAL}|{ORDINAL})|([0-9]+) {_NOUN}"
)
_FROM_LAST = re.compile(rf"(?:({ORDINAL}|next) (?:to |from )?)?{WORST}(?: ?{_NOUN})?")
_LABELLED = re.compile(rf"([0-9]{{1,4}}|{ORDINAL})(?: ?{_NOUN})? ?(?:\(|[-–=:] ?)[^\W\d][^\d>;|]*")
_BLANK = re.compile(
    r"(?:n/?a|#n/a|<na>|nan|null|\\n|[-–—]+|skipped|\$?under[ -]?vote|\((?:blank|empty)\)|unranked|not ranked"
    r"|no (?:selection|choice|ranking)|-99(?:\.0)?|)\.?"  # Qualtrics writes -99 for a question left unanswered.
)
_STAMP = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?(?:\b|t)|\d\d?[-/.]\d\d?[-/.]\d{4}\b|.{0,30}\b\d\d?:\d\d\b|\S{1,64}@\S+\.\w+$"
)
_TICKED = re.compile("1|x|y|yes|true|t|checked|selected|ticked|on|approved?|[✓✔☑☒✗]\ufe0f?|ja|oui|sí|wahr|vrai|quoted")
_UNTICKED = re.compile("0|n|no|false|f|unchecked|not selected|off|disapprove|☐|nein|non|falsch|faux|not quoted")
SCALE_WORD = re.compile(
    r"(?:(?:very|strongly|somewhat|slightly|extremely|moderately|quite|fairly|not|not at all|not very) )?"
    r"(?:(?:dis)?agree|(?:dis|un)?satisfied|(?:un)?important|(?:un)?likely|(?:dis)?like|good|bad|poor|high|low|often)"
    r"|neutral|neither .* nor .*|excellent|fair|average|medium|ok|okay|never|rarely|sometimes|always|love|hate|maybe"
)
OVERVOTE_WORD = re.compile(r"\$?over[ -]?voted?\.?")
WRITE_IN = re.compile(rf"(?:\w+ )?write[ -]?ins?\b.*|uwi|others?|none(?: of the above)?|{OVERVOTE_WORD.pattern}")
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\u200e\u200f\u202a-\u202e\ufeff\ud800-\udfff]"
)
_QUOTES = {'"': '"', "'": "'", "“": "”", "‘": "’", "„": "“"}
_NUMBER = re.compile(r"[+-]?[0-9]{1,30}(?:\.[0-9]{0,30}|,[05]0?)?(?:e[+-]?[0-9]{1,2})?")


@functools.lru_cache(maxsize=4096)
def clean(text: str) -> str:
    """The text without stray spaces, enclosing quotes or invisible characters."""
    text = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())
    if len(text) > 1 and _QUOTES.get(text[0]) == text[-1] and text[0] not in text[1:-1]:
        return text[1:-1].strip()
    return text


@functools.lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """The form in which two spellings of one name are equal."""
    return unicodedata.normalize("NFKC", clean(text)).casefold().replace("’", "'")


def numeral(text: str) -> str:
    """The text without a spreadsheet's marks for a number kept as text: '012 and ="012"."""
    return clean(fold(text).removeprefix("=")).removeprefix("'").replace("−", "-")


def number(text: str) -> float | None:
    text = numeral(text)
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def identity(text: str) -> str:
    """The form in which two spellings of one name or one number are equal."""
    value = number(text)
    return str(int(value)) if value is not None and value.is_integer() and abs(value) < 2**53 else fold(text)


def is_blank(text: str) -> bool:
    return bool(_BLANK.fullmatch(fold(text)))


def is_stamp(text: str) -> bool:
    """Whether it is a date, a time or an e-mail address."""
    return bool(_STAMP.match(fold(text[:200])))


def tick(text: str) -> bool | None:
    """Whether a box with this text is ticked, or None if the text is neither a tick nor the lack of one."""
    return False if _UNTICKED.fullmatch(identity(text)) else True if _TICKED.fullmatch(identity(text)) else None


def place_number(word: str) -> int:
    """The value of an `ORDINAL` or a `NUMERAL`. The `next` of `next to last` is 2."""
    digits = re.match("[0-9]+", word)
    return int(digits[0]) if digits else _ORDINALS.get(word) or _CARDINALS.get(word, 2)


@functools.lru_cache(maxsize=4096)
def rank_value(word: str, start: int = 1, is_rank: bool = False) -> float | None:
    """The rank that a cell gives, from 1. It is 0 for unranked, and None if the cell is no rank.

    `is_rank` says that the user has called it one, so that a number among words of any language will do.
    """
    if (value := number(word)) is not None:
        return max(value + 1 - start, LAST / 4)
    text = fold(word)[:100]
    if labelled := _LABELLED.fullmatch(text):  # as in `1 (best)`
        return place_number(labelled[1]) + (1 - start) * labelled[1].isdigit()
    text = re.sub(r"[_.°\- ]+", " ", text).strip()
    if match := _FROM_FIRST.fullmatch(text):
        return place_number(match[1] or match[2] or match[3] or "1") + (1 - start) * text.startswith(("rank", "#"))
    if match := _FROM_LAST.fullmatch(text):
        return LAST + 1 - place_number(match[1] or "1")
    if is_rank and (match := re.fullmatch(r"\D*(\d{1,4})\D*", text)):
        return int(match[1]) + 1 - start
    if is_rank and text in _ROMAN:
        return _ROMAN.index(text) + 1
    return {"middle": MIDDLE, "none": 0}.get(text, _CARDINALS.get(text))


def rating_value(word: str) -> float | None:
    """The number in `4`, `3,75`, `4 - Agree` or `4 stars`."""
    labelled = re.fullmatch(r"([0-9]{1,4}) ?(?:[-–=:(] ?)?[^\W\d]\D*", fold(word))
    return number(labelled[1] if labelled else word.replace(",", "."))


def quoted(text: str) -> str:
    """A user's text, made short and printable for a message."""
    text = clean(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Iterable[str], limit: int = 8) -> str:
    """The first few texts, quoted for a message."""
    texts = list(texts)
    return ", ".join(map(quoted, texts[:limit])) + ", ..." * (len(texts) > limit)
