"""Arithmetic on the kinds of element: permutations, signed ones, matrices over a finite field and rows of a table."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from sovc.families.finite.galois_fields import field
from sovc.structures.group import Group

ENTRY = np.int16
"""The type in which the entries of elements are stored."""
_ONE_BASED = ' (images are 0-based; write cycles as text, such as "(1,2,3)")'


class ElementKind(ABC):
    """Elements of one kind and size, stacked along leading axes."""

    name: str
    noun: str
    identity: np.ndarray

    def __init__(self, n: int) -> None:
        self.n = n

    @abstractmethod
    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The products of elements; leading axes broadcast."""

    @abstractmethod
    def invert(self, elements: np.ndarray) -> np.ndarray:
        """The inverses of valid elements."""

    @abstractmethod
    def fault(self, elements: np.ndarray) -> tuple[int, str] | None:
        """The first of a list of integer arrays of the right shape that is not an element, and why."""

    @abstractmethod
    def as_permutations(self, elements: np.ndarray) -> np.ndarray:
        """The images of a list of elements in a faithful action."""

    def product_entries(self, rows: np.ndarray, left: np.ndarray, right: np.ndarray, at: np.ndarray) -> np.ndarray:
        """The entries `at` of the flattened products of `rows[left]` and `rows[right]`."""
        return self.multiply(rows[left], rows[right]).reshape(len(left), -1)[:, at]

    def spelled_out(self, elements: Any) -> Any:
        """A user's elements, with any shorthand that this kind allows written in full."""
        return elements

    def header(self) -> dict[str, Any]:
        """The keys by which a group file names this kind."""
        return {"kind": self.name}


class GroupOfKind(Group):
    """A group whose elements are of one kind, which multiplies them."""

    kind: ElementKind

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self.kind.multiply(np.asarray(left), np.asarray(right))

    def invert(self, elements: np.ndarray) -> np.ndarray:
        return self.kind.invert(np.asarray(elements))


class Permutations(ElementKind):
    name = "permutation"

    def __init__(self, n: int) -> None:
        super().__init__(n)
        self.noun = f"permutations of {n} points"
        self.identity = np.arange(n, dtype=ENTRY if n < 1 << 15 else np.int32)

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        left, right = np.broadcast_arrays(left, right)
        return np.take_along_axis(left, right, axis=-1)

    def invert(self, elements: np.ndarray) -> np.ndarray:
        inverses = np.empty_like(elements)
        np.put_along_axis(inverses, elements, self.identity, axis=-1)
        return inverses

    def fault(self, elements: np.ndarray) -> tuple[int, str] | None:
        wrong = (np.sort(elements) != self.identity).any(axis=1)
        least = elements[wrong][0].min() if wrong.any() else 0
        hint = _ONE_BASED if least == 1 else ' (signs need "kind": "signed")' if least < 0 else ""
        return _first(wrong, f"is not a bijection: a permutation holds each of 0 to {self.n - 1} once{hint}")

    def as_permutations(self, elements: np.ndarray) -> np.ndarray:
        return elements

    def product_entries(self, rows: np.ndarray, left: np.ndarray, right: np.ndarray, at: np.ndarray) -> np.ndarray:
        return rows[left[:, None], rows[right[:, None], at]]


class SignedPermutations(ElementKind):
    name = "signed"

    def __init__(self, n: int) -> None:
        super().__init__(n)
        self.noun = f"signed permutations of {n} points"
        self.identity = np.arange(1, n + 1, dtype=ENTRY)

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        left, right = np.broadcast_arrays(left, right)
        return np.take_along_axis(left, abs(right) - 1, axis=-1) * np.sign(right)

    def invert(self, elements: np.ndarray) -> np.ndarray:
        inverses = np.empty_like(elements)
        np.put_along_axis(inverses, abs(elements) - 1, np.sign(elements) * self.identity, axis=-1)
        return inverses

    def fault(self, elements: np.ndarray) -> tuple[int, str] | None:
        wrong = (np.sort(abs(elements)) != self.identity).any(axis=1)
        return _first(wrong, f"is not a bijection: a signed permutation holds each of 1 to {self.n} once, up to sign")

    def as_permutations(self, elements: np.ndarray) -> np.ndarray:
        """Point i is 2i − 2, and −i is 2i − 1."""
        images = 2 * (abs(elements) - 1) + (elements < 0)
        return np.stack([images, images ^ 1], axis=-1).reshape(len(elements), 2 * self.n)


class Matrices(ElementKind):
    name = "matrix"

    def __init__(self, n: int, q: int) -> None:
        super().__init__(n)
        self.field = field(q)
        self.noun = f"{n} × {n} matrices over GF({q})"
        self.identity = np.eye(n, dtype=ENTRY)

    def spelled_out(self, elements: Any) -> Any:
        """A negative entry is the negative in the field: a residue if q is prime."""
        try:
            array = np.asarray(elements)
        except ValueError:
            return elements
        if array.dtype.kind != "i" or not (array < 0).any():
            return array
        array, q = array.astype(np.int64), self.field.q
        if self.field.degree == 1:
            return np.where(array < 0, array % q, array)
        return np.where((array < 0) & (array > -q), self.field.negative[-array % q], array)

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        if self.field.degree == 1:
            return (left.astype(np.int32) @ right.astype(np.int32) % self.field.q).astype(ENTRY)
        total = self.field.multiply[left[..., :, :1], right[..., :1, :]]
        for k in range(1, self.n):
            term = self.field.multiply[left[..., :, k, None], right[..., None, k, :]]
            total = total ^ term if self.field.p == 2 else self.field.add[total, term]
        return total

    def invert(self, elements: np.ndarray) -> np.ndarray:
        """Gauss–Jordan elimination on all the matrices at once. A singular matrix gives a singular result."""
        n, gf = self.n, self.field
        stack = elements.reshape(-1, n, n)
        work = np.concatenate([stack, np.broadcast_to(self.identity, stack.shape)], axis=2)
        every = np.arange(len(work))
        for k in range(n):
            pivots = k + np.argmax(work[:, k:, k] != 0, axis=1)
            row = work[every, pivots]
            work[every, pivots] = work[:, k]
            row = gf.multiply[gf.inverse[row[:, k, None]], row]
            work = gf.add[work, gf.multiply[gf.negative[work[:, :, k, None]], row[:, None, :]]]
            work[:, k] = row
        return work[:, :, n:].reshape(elements.shape)

    def fault(self, elements: np.ndarray) -> tuple[int, str] | None:
        q = self.field.q
        if fault := _first(((elements < 0) | (elements >= q)).any(axis=(1, 2)), f"has an entry outside 0 to {q - 1}"):
            return fault
        products = self.multiply(elements, self.invert(elements))
        return _first((products != self.identity).any(axis=(1, 2)), f"is singular over GF({q})")

    def as_permutations(self, elements: np.ndarray) -> np.ndarray:
        """The action on non-zero column vectors, in lexicographic order."""
        places = self.field.q ** np.arange(self.n)[::-1]
        vectors = np.arange(1, self.field.q**self.n) // places[:, None] % self.field.q
        return places @ self.multiply(elements, vectors) - 1

    def header(self) -> dict[str, Any]:
        return {"kind": self.name, "q": self.field.q}


class TableRows(ElementKind):
    """The element [i] is row i of the Cayley table of a group."""

    name = "table"

    def __init__(self, table: np.ndarray) -> None:
        super().__init__(1)
        self.table, self.noun = table.astype(ENTRY), f"rows of a Cayley table, [0] to [{len(table) - 1}]"
        self.identity = np.flatnonzero(table[:, 0] == 0).astype(ENTRY)
        self._inverses = np.argmax(table == self.identity, axis=1).astype(ENTRY)

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self.table[left, right]

    def invert(self, elements: np.ndarray) -> np.ndarray:
        return self._inverses[elements]

    def fault(self, elements: np.ndarray) -> tuple[int, str] | None:
        wrong = ((elements < 0) | (elements >= len(self.table))).any(axis=1)
        return _first(wrong, f"is not a row of the table, whose rows are 0 to {len(self.table) - 1}")

    def as_permutations(self, elements: np.ndarray) -> np.ndarray:
        return self.table[elements[:, 0]]

    def spelled_out(self, elements: Any) -> Any:
        """A bare number i stands for [i], and a flat list of several numbers for several elements."""
        try:
            array = np.asarray(elements)
        except ValueError:
            return elements
        return array[..., None] if array.ndim < 2 and array.shape != (1,) and array.size else array

    def header(self) -> dict[str, Any]:
        return {"kind": self.name, "table": self.table.tolist()}


def _first(wrong: np.ndarray | np.bool_, reason: str) -> tuple[int, str] | None:
    return (int(np.argmax(wrong)), reason) if wrong.any() else None
