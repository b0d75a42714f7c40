"""A chain with a user's words in place of its own. The basis stays that of the chain."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sovc.families.finite.element_words import LocalBlocks
from sovc.structures.chain import BorrowingChain, Bound
from sovc.structures.cosets import GroupChain
from sovc.structures.diagram import Vertex
from sovc.structures.group import Classes
from sovc.structures.words import CosetWords, Letter


class RewordedChain(BorrowingChain, GroupChain):
    """`bound` is given when the words come from the theorem's factors. `best` may then use the chain's own too."""

    inner: GroupChain

    def __init__(
        self, inner: GroupChain, words: Sequence[CosetWords], key: str, bound: Callable[[int], Bound | None] | None
    ) -> None:
        self.inner, self._words, self._key, self._bound = inner, words, key, bound
        self.name, self.description, self.hint = inner.name, inner.description, inner.hint
        self.chain_name, self.depth, self.identity = inner.chain_name, inner.depth, inner.identity
        self.basis = inner.basis
        self._blocks = LocalBlocks(inner)

    @property
    def is_complex(self) -> bool:
        return self.inner.is_complex

    @property
    def basis_key(self) -> str:
        return self.inner.basis_key

    @property
    def words_key(self) -> str:
        return f"{self.inner.words_key} {self._key}"

    def stages(self, factorization: str, base: int) -> Sequence[Sequence[CosetWords]]:
        self.check_factorization(factorization, base)
        # A trivial subgroup may stand at several levels, so a stage starts from the highest of them.
        floor = max(level for level in range(self.depth + 1) if self.order(level) == self.order(base))
        stages = [replace(words, lo=max(words.lo, floor)) for words in self._words if words.hi > floor]
        if self._bound is None:
            return [[words] for words in stages]
        if factorization == "paper":
            return [[replace(words, fixed_order=True)] for words in stages]
        return [[words, *own] for words, own in zip(stages, self.inner.stages(factorization, base), strict=True)]

    def bound(self, base: int) -> Bound | None:
        return None if self._bound is None else self._bound(base)

    def local_matrix(self, letter: Letter, bottom: Vertex, top: Vertex) -> np.ndarray:
        return self._blocks.cut(letter, bottom, top)

    def level_name(self, level: int) -> str:
        return self.inner.level_name(level)

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self.inner.multiply(left, right)

    def invert(self, elements: np.ndarray) -> np.ndarray:
        return self.inner.invert(elements)

    def stride_classes(self, elements: np.ndarray, level: int, base: int) -> np.ndarray:
        return self.inner.stride_classes(elements, level, base)

    def matrix(self, irrep: Vertex, element: np.ndarray) -> np.ndarray:
        return self.inner.matrix(irrep, element)

    def act(self, irrep: Vertex, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        return self.inner.act(irrep, element, vectors)

    def characters(self, irreps: Sequence[Vertex], elements: np.ndarray) -> np.ndarray:
        return self.inner.characters(irreps, elements)

    def known_classes(self) -> Classes | None:
        return self.inner.known_classes()
