"""The Hecke algebras of types A, B and D: the Weyl group's diagram, points and shortest words, with other matrices.

The basis element of w is the product of the generators g along a reduced word, and g − 1/g = q − 1/q, with q0 for the
first generator of type B. Type D lies in type B at q0 = 1, where that generator is a sign as it is in the group.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from math import prod

import numpy as np

from sovc.families.algebras import hoefsmit
from sovc.families.algebras.forms import AlgebraForm
from sovc.families.algebras.murphy_words import INVERSE, MURPHY, SIGNS, murphy_words
from sovc.families.algebras.scalars import Quantity, Scalar, magnitude, quantum, quantum_integers
from sovc.families.weyl import branching
from sovc.families.weyl.base import WeylChain
from sovc.families.weyl.branching import Box
from sovc.families.weyl.families import weyl_chain
from sovc.families.weyl.partitions import arm, cells, hook, leg
from sovc.families.weyl.young_forms import SkewTableau, letter_entries
from sovc.structures.chain import BorrowingChain
from sovc.structures.cosets import GroupChain
from sovc.structures.diagram import Vertex
from sovc.structures.fields import Field
from sovc.structures.irreps import Irreps
from sovc.structures.space import Space
from sovc.structures.words import CosetWords, Letter, Position
from sovc.support.lazy import cached_property

_SIGN, _SIGNED_SWAP = "t1", "s2t1t2"
"""The Weyl chains' names for the first generators of types B and D."""


class HeckeChain(AlgebraForm, BorrowingChain):
    """H_n > H_{n−1} > … > H_0, for the Weyl group of `kind` S, B or D."""

    inner: WeylChain

    def __init__(self, name: str, kind: str, n: int, q: Scalar, q0: Scalar, is_seminormal: bool = False) -> None:
        super().__init__(name, n, (q, q0), is_seminormal)
        self.kind, self.q, self.q0, self.inner = kind, q, q0, weyl_chain(kind, n)
        self.identity, self.description = self.inner.identity, f"the Hecke algebra of {self.inner.name}"

    @property
    def is_unitary(self) -> bool:
        return not (self.is_seminormal or self.is_complex)

    # The Weyl group's diagram and points

    def level_name(self, level: int) -> str:
        return f"H({self.inner.level_name(level)})"

    def stages(self, factorization: str, base: int) -> Sequence[Sequence[CosetWords]]:
        """The paper's words are the shortest in their cosets, so their products are reduced, and are the basis."""
        self.check_factorization(factorization, base)
        stages = self.inner.stages("paper", base)
        if self.kind == "S" or factorization == "paper":
            return stages
        swaps = [self._generators[f"s{strand}"] for strand in range(2, self.depth + 1)]
        return [[murphy_words(self.kind, each.hi, swaps[: each.lo], self.identity)] for (each,) in stages]

    @cached_property
    def _generators(self) -> dict[str, Position]:
        return {each.letters[0].name: each for (words,) in self.stages("paper", 0)[-1:] for each in words.positions}

    def factors(self, element: np.ndarray) -> Iterator[Position]:
        images = np.asarray(element).tolist()
        while True:
            place = next((place for place in range(1, self.depth) if images[place - 1] > images[place]), 0)
            if place:
                images[place - 1], images[place] = images[place], images[place - 1]
                yield self._generators[f"s{place + 1}"]
            elif self.kind == "B" and images[0] < 0:
                images[0] = -images[0]
                yield self._generators[_SIGN]
            elif self.kind == "D" and sum(images[:2]) < 0:
                images[:2] = -images[1], -images[0]
                yield self._generators[_SIGNED_SWAP]
            else:
                return

    def spanning_word(self, base: int) -> Sequence[Position]:
        return self.inner.spanning_word(base)

    def _units(self) -> Sequence[Scalar]:
        return self.q, self.q0, 1 + (self.kind == "D")

    # Matrices

    def _eigenvalue(self, box: Box) -> Scalar:
        """That of the Jucys-Murphy element of the number in a box."""
        return (-1 / self.q0 if box.side else self.q0) * self.q ** (2 * box.content)

    def _staying_across(self, first: Box, second: Box) -> Scalar:
        return (self.q - 1 / self.q) / (1 - self._eigenvalue(first) / self._eigenvalue(second))

    def _coupling_across(self, first: Box, second: Box) -> Scalar:
        staying = self._staying_across(first, second)
        return (self.q - staying) * (1 / self.q + staying)

    def _is_under(self, box: Box, other: Box) -> bool:
        """For boxes of different partitions. In type D the rule must survive exchanging the two partitions."""
        return box.content < other.content if self.kind == "D" else box.side > other.side

    def _images(self, letter: str, tableau: SkewTableau) -> Iterator[tuple[SkewTableau, Scalar]]:
        if letter.startswith(SIGNS):
            yield tableau, (-1) ** sum(box.side for box in tableau.boxes)
        elif letter == _SIGN or letter.startswith(MURPHY):
            *before, last = tableau.boxes
            yield tableau, (-1) ** sum(box.side for box in before) * self._eigenvalue(last)
        else:
            crossing, _, murphy = letter.partition(".")
            factor = next(self._images(murphy, tableau))[1] if murphy else 1
            yield from ((image, factor * value) for image, value in self._crossed(crossing, tableau))

    def _crossed(self, letter: str, tableau: SkewTableau) -> Iterator[tuple[SkewTableau, Scalar]]:
        if letter.endswith(INVERSE):
            yield tableau, 1 / self.q - self.q
        first, second = tableau.boxes
        swapped, distance = tableau._replace(boxes=(second, first)), second.content - first.content
        if first.side == second.side:
            yield tableau, hoefsmit.staying(distance, self.q)
            if abs(distance) > 1:
                yield swapped, hoefsmit.exchanging(distance, self.q)
            return
        yield tableau, self._staying_across(first, second)
        if self.kind == "D" and not distance:  # The coupling is a square.
            exchanging = (self.q + 1 / self.q) / 2
        else:
            exchanging = self._coupling_across(first, second) if self._is_under(first, second) else 1
        yield swapped, -exchanging if letter == _SIGNED_SWAP else exchanging

    def rational_local_matrix(self, letter: Letter, bottom: Vertex, top: Vertex) -> list[list[Scalar]]:
        vectors = self.inner.path_vectors(bottom, top)
        entries = letter_entries(vectors, partial(self._images, letter.name), self.q**0)
        return [[entries[row, column] for column in range(len(vectors))] for row in range(len(vectors))]

    def _find_edge_norms(self, irrep: Vertex) -> Sequence[Scalar]:
        shape, norms = branching.shape_of(self.kind, irrep), []
        for _, _, box in branching.branches(self.kind, self.kind, irrep):
            places = cells(shape[1 - box.side]) if len(shape) > 1 else ()
            others = (Box(1 - box.side, column - row) for row, column in places)
            across = prod(self._coupling_across(other, box) for other in others if self._is_under(other, box))
            tableaux = 2 if branching.exchange_eigenvalue(self.kind, irrep) else 1
            norms.append(tableaux * across * hoefsmit.corner_norm(shape[box.side], box.content, self.q))
        return norms

    def row_norms(self, irrep: Vertex) -> np.ndarray:
        return self.as_constants(self.along_rows(irrep, self.edge_norms)) if self.is_seminormal else np.ones(irrep.dim)

    # Traces

    def weight(self, irrep: Vertex, z: Scalar = 0) -> Scalar:
        """The weight of an irreducible in Ocneanu's trace. At z = 0 it is one over the Schur element, in any type."""
        q, shape = self.q, branching.shape_of(self.kind, irrep)
        weight = q**0 * (2 if self.kind == "D" and not branching.exchange_eigenvalue(self.kind, irrep) else 1)
        for side, partition in enumerate(shape):
            for row, column in cells(partition):
                content = column - row
                weight *= (q**-content + z * quantum(content, q)) / quantum(hook(partition, row, column), q)
                if len(shape) > 1:
                    own = 1 / self.q0 if side else self.q0
                    term = own * q ** (arm(partition, row, column) + leg(shape[1 - side], row, column) + 1)
                    weight /= own * q**content * (term + 1 / term)
        return weight

    def quantities(self) -> list[Quantity]:
        q, q0, n = self.q, self.q0, self.depth
        found = quantum_integers(q, n)
        for k in {"S": (), "B": range(1 - n, n), "D": range(1, n)}[self.kind]:
            text = f"q0·q^{k} + 1/(q0·q^{k})" if self.kind == "B" else f"q^{k} + q^-{k}"
            term = q0 * q**k
            found.append(Quantity(text, term + 1 / term, magnitude(term, 1)))
        return found


class HeckeAlgebra(Space):
    chain: HeckeChain

    def __init__(self, chain: HeckeChain) -> None:
        super().__init__(chain, 0, chain.name, chain.name)

    @property
    def group_chain(self) -> GroupChain:
        """The Weyl group, whose cosets number the basis."""
        return self.chain.inner

    def over(self, field: Field) -> "HeckeAlgebra":
        return HeckeAlgebra(self.chain.over(field))

    def weights(self, irreps: Irreps) -> np.ndarray:
        return self.chain.as_constants([self.chain.weight(self.chain.find_irrep(irrep.label)) for irrep in irreps])

    def trace_weights(self, irreps: Irreps, z: complex | None) -> np.ndarray | None:
        if z is None or self.chain.kind != "S":
            return super().trace_weights(irreps, z)
        return self.field.narrowest([self.chain.weight(self.chain.find_irrep(irrep.label), z) for irrep in irreps])
