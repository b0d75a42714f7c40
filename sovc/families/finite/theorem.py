"""A user's own factors or words: the hypotheses of the paper's general-chain theorem, its words and its bound."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from math import prod

import numpy as np

from sovc.families.finite.element_words import assemble
from sovc.structures.chain import Bound
from sovc.structures.cosets import GroupChain
from sovc.structures.words import CosetWords, Letter
from sovc.support.errors import SovcError, SovcValueError

_MAX_BOUNDED_ORDER = 10**33
"""The bound counts irreducibles, and past S30 there are too many to list."""

Symbol = tuple[int, ...]
"""The entries of an element."""


class UserChain:
    """The subgroups G_0 … G_n as the file numbers them: `levels[i]` is G_i's level in the chain."""

    def __init__(self, chain: GroupChain, generators: Sequence[np.ndarray]) -> None:
        self.chain, self.generators = chain, [chain.identity[None], *generators]
        self.levels = [0]
        for subgroup in generators:
            self.levels.append(next(k for k in range(self.levels[-1], chain.depth + 1) if chain.holds(subgroup, k)))
        self._letters: dict[Symbol, tuple[Letter, int, int]] = {}

    def above_trivial(self) -> "UserChain":
        """The same subgroups, numbered from 2."""
        return UserChain(self.chain, self.generators)

    def order(self, i: int) -> int:
        return self.chain.order(self.levels[i])

    def cosets(self, elements: np.ndarray, i: int) -> list[int]:
        return self.chain.index(elements, self.levels[i]).tolist()

    def check_inside(self, elements: np.ndarray, i: int, complaint: str) -> None:
        try:
            inside = not len(elements) or self.chain.holds(self.chain.check_elements(elements), self.levels[i])
        except SovcError:
            inside = False
        if not inside:
            raise SovcValueError(complaint)

    def commutes(self, elements: np.ndarray, i: int) -> bool:
        left, right = elements[:, None], self.generators[i][None]
        return np.array_equal(self.chain.multiply(left, right), self.chain.multiply(right, left))

    def symbol(self, element: np.ndarray) -> Symbol | None:
        return None if np.array_equal(element, self.chain.identity) else tuple(element.ravel().tolist())

    def describe(self, symbol: Symbol) -> tuple[Letter, int, int]:
        """A letter, the top level that it commutes with, and the first level that holds it."""
        if symbol not in self._letters:
            element = np.array(symbol).reshape(1, *self.chain.identity.shape)
            hi = next(level for level in self.levels if self.chain.holds(element, level))
            lo = max(level for i, level in enumerate(self.levels) if level < hi and self.commutes(element, i))
            self._letters[symbol] = Letter(f"a{len(self._letters) + 1}", element[0]), lo, hi
        return self._letters[symbol]

    def stage(self, name: str, i: int, columns: Sequence[Sequence[Symbol | None]]) -> CosetWords:
        words = assemble(name, self.levels[i - 1], self.levels[i], columns, self.describe)
        return replace(words, orders=(tuple(range(len(words.positions))),))


def apply_theorem(
    user: UserChain, factors: Sequence[np.ndarray]
) -> tuple[list[CosetWords], Callable[[int], Bound | None]]:
    """The theorem's words, and its bound for each base.

    A_1 takes no part in hypothesis (2). Words that need it meet the theorem on the same chain above a trivial G_1.
    """
    if len(factors) == len(user.levels):
        user = user.above_trivial()
    _check_first_and_third(user, factors)
    sizes = [len(np.unique(factor, axis=0)) for factor in factors]
    try:
        return _stages(user, factors, 2), partial(_bound, user, sizes, "")
    except SovcValueError:
        if user.order(1) == 1:
            raise
    note = ", with the subgroups and factors numbered from a trivial G_1"
    return _stages(user, factors, 1), partial(_bound, user.above_trivial(), [1, *sizes], note)


def _check_first_and_third(user: UserChain, factors: Sequence[np.ndarray]) -> None:
    for i, factor in enumerate(factors, 1):
        user.check_inside(factor, i, f"the factor A_{i} is not a subset of G_{i}")
    first = np.unique(factors[0], axis=0)
    if len(first) != user.order(1):
        raise SovcValueError(
            f"hypothesis (1), A_1 = G_1, fails: A_1 has {len(first):,} elements, and G_1 has {user.order(1):,}"
        )
    for i, factor in enumerate(factors[2:], 3):
        if not user.commutes(factor, i - 2):
            raise SovcValueError(f"hypothesis (3) fails: A_{i} does not commute with G_{i - 2}")


def _stages(user: UserChain, factors: Sequence[np.ndarray], first: int) -> list[CosetWords]:
    """Check hypothesis (2) with the factors from A_first on, and choose one of their words for each coset."""
    stages = []
    for i in range(1, len(factors) + 1):
        words, index = _cover(user, factors[min(first, i) - 1 : i], i), user.order(i) // user.order(i - 1)
        if len(words) < index:
            product = " ... ".join(dict.fromkeys([f"A_{first}", f"A_{i}"]))
            lacking = any(all(map(user.symbol, factor)) for factor in factors[1:i])
            raise SovcValueError(
                f"hypothesis (2), G_{i} = {product} G_{i - 1}, fails: the products reach {len(words):,} of the"
                f" {index:,} cosets" + lacking * ". A factor holds the identity only if the file lists it"
            )
        if index > 1:
            stages.append(user.stage("factors", i, list(zip(*words))))
    return stages


def _cover(user: UserChain, factors: Sequence[np.ndarray], i: int) -> list[tuple[Symbol | None, ...]]:
    """One word for each coset of G_{i−1} that the product of the factors meets, with the identity where it will do."""
    words: list[tuple[Symbol | None, ...]] = [()]
    elements = user.chain.identity[None]
    for factor in reversed(factors):
        reached: dict[int, tuple[tuple[Symbol | None, ...], np.ndarray]] = {}
        for letter in sorted(factor, key=lambda letter: user.symbol(letter) is not None):
            products, symbol = user.chain.multiply(letter, elements), user.symbol(letter)
            for coset, word, product in zip(user.cosets(products, i - 1), words, products):
                reached.setdefault(coset, ((symbol, *word), product))
        if not reached:
            return []
        words, elements = [word for word, _ in reached.values()], np.array([g for _, g in reached.values()])
    return words


def stages_from_words(user: UserChain, levels: Sequence[Sequence[np.ndarray]]) -> list[CosetWords]:
    """Check that each level's words are a transversal, and line their letters up in positions."""
    stages = []
    for i, words in enumerate(levels, 1):
        index, seen = user.order(i) // user.order(i - 1), dict[int, int]()
        for number, word in enumerate(words, 1):
            user.check_inside(word, i, f"word {number} of level {i} has a letter that is not in G_{i}")
            product = reduce(user.chain.multiply, word, user.chain.identity)
            if (other := seen.setdefault(user.cosets(product[None], i - 1)[0], number)) != number:
                missed = ", so they miss a coset" if len(words) <= index else ""
                raise SovcValueError(
                    f"the words of level {i} are not a transversal: words {other} and {number} lie in the same coset of"
                    f" G_{i - 1}{missed}"
                )
        if len(words) < index:
            raise SovcValueError(
                f"the words of level {i} are not a transversal: they miss {index - len(words):,} of the {index:,}"
                f" cosets of G_{i - 1} in G_{i}"
            )
        if index > 1:
            symbols = [[symbol for symbol in map(user.symbol, word) if symbol is not None] for word in words]
            stages.append(user.stage("the file's words", i, _align(user, symbols)))
    return stages


def _align(user: UserChain, words: list[list[Symbol]]) -> list[list[Symbol | None]]:
    """Columns of letters with one support each, taken from the right ends of the words, longest words first."""
    columns = []
    while any(words):
        support = user.describe(max(words, key=len)[-1])[1:]
        columns.append([word.pop() if word and user.describe(word[-1])[1:] == support else None for word in words])
    return columns[::-1]


def _bound(user: UserChain, sizes: Sequence[int], note: str, base: int) -> Bound | None:
    """The theorem's sum for G / G_base, with the direct transform on G_1 added. `sizes[i − 1]` is |A_i|."""
    chain, n = user.chain, len(sizes)
    if chain.order(chain.depth) > _MAX_BOUNDED_ORDER:
        return None
    first = max(i for i, level in enumerate(user.levels) if chain.order(level) <= chain.order(base))
    per_point = Fraction(user.order(1) if first == 0 else 0)
    for i in range(2, n + 1):
        upper, lower = user.levels[i - 1], user.levels[i - 2]
        irreps = chain.irreps(upper) if upper > lower else ()
        multiplicity = max((max(Counter(chain.restrict(irrep)).values()) for irrep in irreps), default=1)
        term = multiplicity**2 * len(chain.irreps(lower)) * (user.order(i) // user.order(i - 1))
        for k in range(max(i, first + 1), n + 1):
            per_point += term * Fraction(user.order(k - 1), user.order(k)) * prod(sizes[i - 1 : k])
    formula = "sum over k and i of M(G_{i-1},G_{i-2})^2 |irreps of G_{i-2}| [G_i:G_{i-1}]/[G_k:G_{k-1}] |A_i|...|A_k|"
    formula = f"({formula}) |G/K|" if chain.order(base) > 1 else f"(|G_1| + {formula}) |G|"
    source = f"Maslen, Rockmore and Wolff, Theorem {'4.12' if chain.order(base) > 1 else '4.4'}, corrected{note}"
    return Bound(int(per_point * (user.order(n) // chain.order(base))), formula, source)
