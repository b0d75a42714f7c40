"""The valid name that a misspelt name of a group stands for.

A short name that is one letter from one of ours is most often another group, such as G2, M11 or Sp4(2). So only a word
that spells a family out, a slip in such a word, or two exchanged letters get an offer.
"""

import re
from difflib import SequenceMatcher, get_close_matches

from sovc.support.errors import offer

SPELLINGS = {
    "S{}": ("symmetric", "perm"),
    "A{}": ("alternating",),
    "B{}": ("hyperoctahedral", "bc"),
    "C{}": ("cyclic",),
    "D{}": (),
    "Dih{}": ("dihedral",),
    "GL{}({})": ("generallinear",),
    "SL{}({})": ("speciallinear",),
    "PGL{}({})": ("projectivegenerallinear",),
    "PSL{}({})": ("projectivespeciallinear", "l"),
    "Q{}": ("quaternion",),
    "Dic{}": ("dicyclic",),
    "Heis({})": ("heisenberg",),
    "AGL1({})": ("affine",),
    "Rook({})": (),
    "TL({}, delta={})": ("temperleyliebdelta", "tl"),
    "Brauer({}, delta={})": ("brauer",),
    "Hecke(S{}, q={})": (),
}
"""Each spelling with a gap for each number, and the words for that family."""
_WALLPAPER = "p1 p2 pm pg cm pmm pmg pgg cmm p4 p4m p4g p3 p3m1 p31m p6 p6m".split()  # noqa: SIM905
_NUMBER = r"[0-9]+(?:\.[0-9]+)?"
_SHORTEST_WITH_A_SLIP = 4


def suggest_group(name: str) -> str:
    """The end of a message that offers a name like this one, with its own numbers in it."""
    name = re.sub(r"\s", "", name[:100])
    if cells := re.fullmatch(r"([pc][0-9mg]{1,4})\(([0-9]+)\)", name.lower()):
        return offer([repr(f"{kind}({cells[2]})") for kind in get_close_matches(cells[1], _WALLPAPER)])
    parts = re.split(r"(?<=[0-9)])(wr|[x×*/])(?=[A-Za-z])", name, flags=re.IGNORECASE)
    if not all(meant := [_meant(part) for part in parts[::2]]):
        return ""
    joints = [joint.lower().replace("*", "x") for joint in parts[1::2]]
    whole = "".join(part + joint for part, joint in zip(meant, [*joints, ""]))
    return offer([repr(whole)] * (whole.casefold() != name.casefold()))


def _meant(name: str) -> str:
    numbers, word = re.findall(_NUMBER, name), _letters(name)
    if word == "dihedral" and "group" in name.casefold():
        return ""  # GAP's DihedralGroup takes the order, and Sage's takes the number of vertices.
    fitting = [(own, (_letters(own), *words)) for own, words in SPELLINGS.items() if own.count("{}") == len(numbers)]
    exact = [own for own, words in fitting if word in words]
    near = [own for own, words in fitting if any(_is_slip(word, known) for known in words)]
    return (exact or near or [""])[0].format(*numbers)


def _letters(text: str) -> str:
    return re.sub(r"[\W\d_]", "", text.casefold()).removesuffix("group")


def _is_slip(word: str, known: str) -> bool:
    """Whether two neighbouring letters changed places, or one letter of a long word is wrong, missing or extra."""
    if any(word[:i] + word[i + 1] + word[i] + word[i + 2 :] == known for i in range(len(word) - 1)):
        return True
    shared = sum(block.size for block in SequenceMatcher(None, word, known).get_matching_blocks())
    return min(len(word), len(known)) >= _SHORTEST_WITH_A_SLIP and shared >= max(len(word), len(known)) - 1
