"""A point group as a domain: the transform of its abstract group, with the blocks in the order of a character table."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from sovc.families.affine.affine_group import AffineGroup
from sovc.families.affine.cyclic_point_groups import dihedral
from sovc.families.alternating import Alternating
from sovc.families.point_groups.naming import class_name, mulliken_names
from sovc.families.point_groups.symbols import Schoenflies
from sovc.families.weyl.generators import weyl_group
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Choices, Domain
from sovc.structures.group import Classes, listed_classes
from sovc.structures.limits import MAX_POINTS, check_points
from sovc.structures.product import DirectProduct
from sovc.structures.real.form import in_form
from sovc.structures.relabelled import Relabelled
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.numbers import describe_count
from sovc.support.resources import check_memory

_SYNONYMS = {"CS": "C1H", "C1V": "C1H", "CI": "S2", "C3I": "S6", "D1": "C2", "D1H": "C2V", "D1D": "C2H"}
_POLYHEDRAL_CLASSES = ("E", "C5", "C5^2", "C3", "C3^2", "C2", "C4", "S4", "C2'", "σd")
_PRIMES = str.maketrans({"′": "'", "’": "'", "″": "''", '"': "''"})
_MATRIX_TOLERANCE = 1e-3


def point_group(name: str, choices: Choices) -> "SchoenfliesGroup":
    """From a symbol in capitals, with or without `POINT(…)` around it."""
    text = name.removeprefix("POINT(").removesuffix(")")
    if re.fullmatch("[CD](∞|INF|OO)[VH]", text):
        raise SovcValueError("the group of a linear molecule is infinite; take a finite subgroup, such as D6h or C6v")
    text = _SYNONYMS.get(text, text)
    if not re.fullmatch("C[1-9][0-9]*[VH]?|S[1-9][0-9]*|D[1-9][0-9]*[HD]?|TD|[TOI]H?", text):
        raise SovcValueError(
            f"there is no point group {text.capitalize()[:40]!r}; the symbols are Cn, Cnv, Cnh, Sn, Dn, Dnh and Dnd "
            "for any n from 1, and Cs, Ci, T, Td, Th, O, Oh, I and Ih"
        )
    letter, n, suffix = text[0], int(text[1:].rstrip("VHD") or 0), text[1:].lstrip("0123456789").lower()
    if n > MAX_POINTS:
        raise TooLargeError(f"{text.capitalize()} is too large: n may be up to {MAX_POINTS:,}")
    symbol = Schoenflies("C", n, "h") if letter == "S" and n % 2 else Schoenflies(letter, n, suffix)
    return SchoenfliesGroup(symbol, choices.real)


class SchoenfliesGroup(Relabelled):
    """A label is Mulliken's name. In a real form, 1E and 2E together are E."""

    def __init__(self, symbol: Schoenflies, real: bool = False) -> None:
        self.symbol, self._core = symbol, _core(symbol)
        name = f"Point({symbol})" if str(symbol)[-1].isdigit() else str(symbol)
        whole = DirectProduct([Cyclic(2), self._core], name) if symbol.central else self._core
        super().__init__(name, in_form(whole, real))

    def describe(self) -> str:
        return f"{self.name}: the point group, of order {describe_count(self.size)}"

    def cartesian(self, elements: np.ndarray) -> np.ndarray:
        return self.symbol.matrices(self.index(elements))

    def valid_elements(self, elements: Any) -> np.ndarray:
        """An element may also be given as its matrix."""
        try:
            matrices = np.asarray(elements, float)
        except (ValueError, TypeError):
            matrices = np.zeros(0)
        if matrices.shape[-2:] != (3, 3):
            return super().valid_elements(elements)
        check_points(self)
        every, stack = self.symbol.matrices(np.arange(self.size)), matrices.reshape(-1, 3, 3)
        positions = np.array([np.tensordot(every, matrix).argmax() for matrix in stack], np.int64)
        if not (held := np.abs(every[positions] - stack).max(axis=(1, 2)) < _MATRIX_TOLERANCE).all():
            raise SovcValueError(f"{stack[held.argmin()].tolist()} is not in {self.name}, in its standard axes")
        return positions.reshape(*matrices.shape[:-2], 1)

    def known_classes(self) -> Classes:
        """The first elements of an axial group's classes are in the usual order already."""
        elements, sizes = listed_classes(self, self)
        if self.symbol.n:
            return Classes(elements, sizes)
        is_central, places = np.divmod(self.index(elements), self.symbol.core_order)
        ranks = [_POLYHEDRAL_CLASSES.index(name) for name in self.class_names(self.elements_at(places))]
        order = np.lexsort((np.array(ranks), is_central))
        return Classes(elements[order], sizes[order])

    def class_names(self, elements: np.ndarray) -> list[str]:
        return [class_name(self.symbol, matrix, not self._core.is_complex) for matrix in self.cartesian(elements)]

    @cached_property
    def source_numbers(self) -> dict[str, int]:  # type: ignore[override]
        """E_k turns by k times the principal angle. If it is complex, 1E_k has the character exp(−2πik/period)."""
        check_memory(100 * self.size, f"naming the irreducibles of {self.name}")
        symbol, core, angles = self.symbol, in_form(self._core, not self.is_complex), (self.symbol.period - 1) // 2
        found = {name: core.number(label) for name, label in self._first_irreducibles()}
        first = len(found) - 1
        for k in range(1, angles + 1):
            name = f"E{k if angles > 1 else ''}"
            found |= {name: first + k} if symbol.has_flip else {f"1{name}": k, f"2{name}": symbol.period - k}
        if not self.is_complex:
            found = {name.removeprefix("1"): number for name, number in found.items() if name[0] != "2"}
        marks = [""] if not symbol.central else ["g", "u"] if symbol.central[0] < 0 else ["'", "''"]
        return {name + mark: half * len(found) + at for half, mark in enumerate(marks) for name, at in found.items()}

    def _first_irreducibles(self) -> list[tuple[str, Hashable]]:
        """The names and labels of the core's A and B, or of all that a polyhedral core has."""
        symbol, core = self.symbol, self._core
        momenta = [0] if symbol.period % 2 else [0, symbol.period // 2]
        labels: list[Any] = [((k,), j) for k in momenta for j in (0, 1)] if symbol.has_flip else momenta
        labels = labels if symbol.n else [irrep.label for irrep in core.irreps]
        elements = core.elements_at(np.array([0, *symbol.generator_positions]))
        names = mulliken_names(symbol, core.characters(labels, elements))
        return sorted(zip(names, labels), key=lambda pair: ("ABETGH".index(pair[0].lstrip("12")[0]), pair[0]))

    def label_named(self, name: str) -> Hashable:
        """Orbitals are written in small letters, so case does not count."""
        return re.sub("[a-z]", lambda letter: letter[0].upper(), name.strip().translate(_PRIMES).lower(), count=1)


def _core(symbol: Schoenflies) -> Domain:
    if not symbol.n:
        return weyl_group("S", 4, Choices()) if symbol.core_order == 24 else Alternating(4 + (symbol.letter == "I"))
    if not symbol.has_flip:
        return Cyclic(symbol.period)
    return AffineGroup(f"Dih{symbol.period}", "a dihedral group", dihedral(symbol.period, Choices()).lattice, real=True)
