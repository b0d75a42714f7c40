"""The ways in which books, LaTeX and other programs write a name, reduced to the one that the catalogue matches."""

import re

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₕᵥₛᵢ", "0123456789hvsi")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_SYMBOLS = (
    (r"\\math(?:bb|frak|rm)|[\s_{}$]", ""),
    (r"×|\\times", "x"),
    (r"≀|\\wr", "wr"),
    (r"\*\*", "^"),
    (r"[Zℤ]/([0-9]+)[Zℤ]?", r"C\1"),
)
_NUMBER = r"(?:([0-9]+)|\(([0-9]+)\))"
_FIELD = r"(?:F?([0-9]+)|GF\(([0-9]+)\))"
_ATOMS = (
    (r"(?:V4|K4|KLEIN4?)", "V4"),
    (rf"(A?P?[GS]L)\(([0-9]+),{_FIELD}\)", r"\1\2(\3\4)"),
    (rf"(A?P?[GS]L)([0-9]+)\({_FIELD}\)", r"\1\2(\3\4)"),
    (rf"(?:C|Z|ℤ|CYC|CYCLIC){_NUMBER}", r"C\1\2"),
    (rf"(?:S|SYM|SYMMETRIC){_NUMBER}", r"S\1\2"),
    (rf"(?:A|ALT|ALTERNATING){_NUMBER}", r"A\1\2"),
    (r"(B|D|DIH)\(([0-9]+)\)", r"\1\2"),
    (r"W\(([BDEFH][0-9]+)\)", r"\1"),
    (r"W\(B?C([0-9]+)\)", r"B\1"),
    (r"W\(G2\)", "DIH6"),
    (r"W\(I2\(([0-9]+)\)\)", r"DIH\1"),
)


def plain_symbols(name: str) -> str:
    """A whole name without spaces and markup, and with `x`, `wr` and `^` for its operators."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), name.translate(_SUBSCRIPTS))
    for spelling, usual in _SYMBOLS:
        text = re.sub(spelling, usual, text, flags=re.IGNORECASE)
    return text


def usual_atom(typed: str) -> str:
    """One family's name in capitals, with `C12` for `Z12`, `S5` for `Sym(5)` and so on."""
    text = re.sub(r"(?<![0-9.])0+(?=[0-9])", "", typed.upper())
    if match := re.fullmatch(r"W\(A([0-9]+)\)", text):
        return f"S{int(match[1]) + 1}"
    for spelling, usual in _ATOMS:
        if match := re.fullmatch(spelling, text):
            return match.expand(usual)
    return text
