"""Coset words for one level of S_n, B_n or D_n. Here s_i swaps the points i−1 and i, and t_i changes the sign of i."""

from collections.abc import Sequence
from dataclasses import replace

from sovc.structures.words import IDENTITY, CosetWords, Position

Word = tuple[int, ...]


def _cycles(count: int) -> list[Word]:
    """The words s_{j+1}…s_k on the `count` positions s_2…s_k, shortest first."""
    return [(IDENTITY,) * (count - length) + (0,) * length for length in range(count + 1)]


def _words(name: str, level: int, positions: Sequence[Position], words: Sequence[Word], *orders: Word) -> CosetWords:
    return CosetWords(name, level - 1, level, tuple(positions), tuple(words), orders, fixed_order=True)


def cycle_words(level: int, swaps: Sequence[Position], *, last_is_wide: bool = False) -> CosetWords:
    """s_{j+1}…s_k, contracted from the left as Maslen does. More orders are worth trying if s_k has a wide support."""
    forward = tuple(range(len(swaps)))
    others = [(*forward[:turn], forward[-1], *forward[turn:-1]) for turn in (-3, -2, 0)] if last_is_wide else []
    return _words("cycles", level, swaps, _cycles(len(swaps)), forward, *others)


def signed_cycle_words(level: int, swaps: Sequence[Position], sign: Position) -> CosetWords:
    """s_{j+1}…s_k · {e, sign}. The sign is best contracted first, though last gives the lower bound."""
    forward = tuple(range(len(swaps) + 1))
    words = [(*cycle, letter) for cycle in _cycles(len(swaps)) for letter in (IDENTITY, 0)]
    orders = forward[-1:] + forward[:-1], forward
    return replace(_words("cycles, then a sign", level, [*swaps, sign], words, *orders), is_settled=True)


def inner_sign_words(level: int, swaps: Sequence[Position], sign: Position) -> CosetWords:
    """s_{j+1}…s_{k−1} · {e, sign} · s_k, for a sign letter that commutes with s_k."""
    forward = tuple(range(len(swaps) + 1))
    words = [(*cycle[:-1], letter, cycle[-1]) for cycle in _cycles(len(swaps)) for letter in (IDENTITY, 0)]
    positions = [*swaps[:-1], sign, swaps[-1]]
    orders = [(*forward[:turn], forward[-2], *forward[turn:-2], forward[-1]) for turn in (min(1, len(swaps) - 1), 0)]
    return _words("a sign before the last swap", level, positions, words, *orders)


def merged_sign_words(level: int, swaps: Sequence[Position], sign: Position, signed_swap: Position) -> CosetWords:
    """The same elements again, with s_k, the sign letter and their product in one position."""
    last = replace(sign, letters=swaps[-1].letters + sign.letters + signed_swap.letters)
    words = [
        (*cycle[:-1], letter)
        for cycle in _cycles(len(swaps))
        for letter in ((IDENTITY, 1) if cycle[-1] == IDENTITY else (0, 2))
    ]
    return _words("a signed last swap", level, [*swaps[:-1], last], words, tuple(range(len(swaps))))


def minimal_words(level: int, swaps: Sequence[Position], first: Position, outward: Sequence[Position]) -> CosetWords:
    """The paper's shortest representatives, a_k…a_1 a'_2…a'_k, contracted a'_2…a'_k and then from a_1 leftwards.

    `first` is the reflection s_1, and `outward` are the swaps that may follow it: from s_2 for B_k, from s_3 for D_k.
    """
    cycles = _cycles(len(swaps))
    left = len(outward) + 1
    words = [(IDENTITY,) * left + cycle for cycle in cycles]
    if len(outward) < len(swaps):
        words.append((IDENTITY,) * len(outward) + (0,) + cycles[-2])
    words += [(*cycle, 0, *cycles[-1]) for cycle in _cycles(len(outward))]
    order = (*range(left, left + len(swaps)), *reversed(range(left)))
    return _words("shortest words", level, [*reversed(outward), first, *swaps], words, order)
