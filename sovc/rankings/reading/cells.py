"""The text of one cell, as people type it: names, blanks, numbers and ticks."""

import functools
import re
import unicodedata
from collections.abc import Iterable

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


def spaced(text: str) -> str:
    """The words of a heading such as `first_choice` or `VoterID`, with spaces between them."""
    return re.sub(r"[\s_.\-]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", clean(text)[-300:])).strip()


def numeral(text: str) -> str:
    """The text without a spreadsheet's marks for a number kept as text: '012 and ="012"."""
    return clean(fold(text).removeprefix("=")).removeprefix("'").replace("−", "-")


def number(text: str) -> float | None:
    text = numeral(text)
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def whole_number(text: str) -> float | None:
    """A count of voters. `1.250` is none, as it may have thousands or decimals."""
    text = numeral(text)
    value = number(re.sub(r"\D", "", text) if re.fullmatch(r"[1-9]\d{0,2}([, ']\d{3})+", text) else text)
    return None if value is None or value < 0 or value % 1 or re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) else value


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
