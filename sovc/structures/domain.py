"""What a user names: a group, a homogeneous space or an algebra, with an order of points and a basis."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sovc.structures.basis import Basis
from sovc.structures.chain import FACTORIZATIONS, Bound
from sovc.structures.conjugates import find_conjugation, find_partners
from sovc.structures.diagram import Vertex
from sovc.structures.fields import FLOATS, Field, Height
from sovc.structures.group import Classes, Group, listed_classes
from sovc.structures.irreps import Irrep, Irreps, as_label
from sovc.structures.limits import MAX_POINTS
from sovc.support.errors import OutOfRangeError, SovcTypeError, SovcValueError, check_choice, suggest
from sovc.support.lazy import cached_property
from sovc.support.sympy_objects import plain_elements

BASES = ("default", "closed-form", "numerical", "seminormal")

_ENTRIES_AT_ONCE = 1 << 20


class Choices(NamedTuple):
    """The arguments of `sovc.plan` that, with the name, decide what the transform is."""

    chain: str = "standard"
    basis: str = "default"
    real: bool = False
    modulus: int | None = None
    exact: bool = False

    def check(self) -> None:
        if not isinstance(self.chain, str):
            raise SovcTypeError(f"chain must be a name such as 'standard', not {type(self.chain).__name__}")
        check_choice("basis", self.basis, BASES)
        for name in ("real", "exact"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise SovcTypeError(f"{name} must be True or False, not {value!r}")
        if self.modulus is not None and type(self.modulus) is not int:
            raise SovcTypeError(f"modulus must be a prime number, not {self.modulus!r}")
        if self.modulus is not None and self.exact:
            raise SovcValueError("give modulus for a prime field or exact=True for the rationals, but not both")

    def changed(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        return {name: value for name, value in zip(self._fields, self) if value != self._field_defaults[name]}


class Domain(ABC):
    """All that a transform's methods need. A subclass also carries the structure that one rule turns into a plan.

    Making one is cheap: nothing as long as the points is built until it is asked for. Elements are integer arrays of
    the shape of `identity`, and may be stacked along leading axes. A label is canonical once `find_irrep` has given it.
    """

    name: str
    recipe: Any
    """A name or a group file's object: plain data from which `find_domain` makes this domain again."""
    size: int
    """The number of points."""
    identity: np.ndarray
    is_complex: bool
    basis_key: str
    """Text that is equal for two domains of one size only if their points, labels and bases are."""
    chain_name: str = "standard"
    basis: str = "closed-form"
    """The choice of basis that gives this domain in every release. It is never "default"."""
    hint: str = ""
    """A remark for readers who may have meant another group by this name."""
    max_points: int = MAX_POINTS
    is_unitary: bool = True
    """Whether the inverse is the adjoint after each block is scaled by `weights`. If not, the rule gives it."""
    is_regular: bool = True
    """Whether the points are the whole group or algebra, and not cosets."""
    field: Field = FLOATS
    """That of the matrices, the weights and the plan's constants. Over an exact field no basis is unitary."""
    weakness: str = ""
    """Why its parameters may cost it digits, for the message that refuses them."""

    @abstractmethod
    def describe(self) -> str:
        """The name, and the domain in words with its size."""

    @property
    def plan_key(self) -> str:
        """Text that is equal for two domains only if their plans are. It names the plan in the cache."""
        return f"{self.basis_key} {self.size}"

    @property
    def group(self) -> Group | None:
        """The operations of the group that acts on the points, if there is one."""
        return self if isinstance(self, Group) else None

    @property
    def whole_group(self) -> "Domain":
        """The group or algebra of which this is a space or a real form, or else this domain itself."""
        return self

    @property
    def group_name(self) -> str:
        return self.whole_group.name

    @property
    def hinted_name(self) -> str:
        """The name for a message about a wrong size, which is how a mix-up of names usually shows."""
        return f"{self.name} ({self.hint})" if self.hint else self.name

    def over(self, field: Field) -> "Domain | None":
        """The same points and labels over an exact field, or `UnfitPrime`. None if there is no exact basis."""
        return None

    def height(self) -> Height:
        """Over the rationals, a proven bound on ρ(g) U for every point and block."""
        raise NotImplementedError

    def check_factorization(self, factorization: str) -> None:
        check_choice("factorization", factorization, FACTORIZATIONS)

    def bound(self) -> Bound | None:
        """The published bound on the operations, if one applies."""
        return None

    # Points

    def check_elements(self, elements: Any) -> np.ndarray:
        """A user's elements as an integer array, or a `SovcError` if one of them is no element."""
        return self.valid_elements(plain_elements(elements, self.element_parts))

    @property
    def element_parts(self) -> list[np.ndarray | int]:
        """How to read a SymPy permutation: the identity of each part of an element, or n for a residue modulo n."""
        return [self.identity]

    @abstractmethod
    def valid_elements(self, elements: Any) -> np.ndarray:
        """`check_elements` for arrays and nested lists. `integer_elements` does the first half of the work."""

    @abstractmethod
    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        """An element for each of a list of valid positions."""

    def elements(self) -> np.ndarray:
        """Those of all the points, a few at a time so that the work stays in the cache."""
        step = max(1, _ENTRIES_AT_ONCE // self.identity.size)
        found = np.empty_like(
            self.elements_at(np.zeros(1, np.int64)), shape=(self.size, *self.identity.shape), order="C"
        )
        for start in range(0, self.size, step):
            found[start : start + step] = self.elements_at(np.arange(start, min(start + step, self.size)))
        return found

    @abstractmethod
    def index(self, elements: np.ndarray) -> np.ndarray:
        """The positions of the points of valid elements. Leading axes are kept."""

    # Irreducibles

    @property
    @abstractmethod
    def irreps(self) -> Irreps:
        """Every block, in output order."""

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {self.irreps.label(number): number for number in range(len(self.irreps))}

    def number(self, label: Hashable) -> int:
        """The place in `irreps` of the block with a user's label. A subclass overrides this, or `irrep`, or both."""
        if (number := self._numbers.get(label := self.irrep(label).label)) is None:
            raise self.absent(label)
        return number

    def absent(self, label: Hashable) -> SovcValueError:
        return SovcValueError(
            f"the irreducible {label!r} does not occur in {self.name}: it has no vector that the subgroup fixes"
        )

    def irrep(self, label: Hashable) -> Irrep:
        """The irreducible with a user's label. A space also knows those of its group that have no block."""
        return self.irreps[self.number(label)]

    def label_named(self, name: str) -> Hashable:
        """The label of the irreducible whose `name` this is."""
        try:
            return as_label(ast.literal_eval(name))
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            return name

    def find_irrep(self, label: Any) -> Irrep:
        """The irreducible that a user gives by its label, by its name, or as an `Irrep`."""
        label = getattr(label, "label", label)
        if isinstance(label, str) and label == "trivial" and self.group:
            label = self.first_label()
        try:
            return self.irrep(self.label_named(label) if isinstance(label, str) else as_label(label))
        except OutOfRangeError:
            raise
        except SovcValueError as error:
            # Listing the irreducibles of a huge group would keep the user waiting for this refusal.
            few = self.size <= MAX_POINTS and not isinstance(label, int) and len(self.irreps) <= 2000
            names = [irrep.name if isinstance(label, str) else str(irrep.label) for irrep in self.irreps] if few else []
            raise type(error)(f"{error}{suggest(str(label), names)}") from None

    def find_labels(self, labels: Iterable[Any]) -> list[Hashable]:
        """The canonical labels for a user's list, once each."""
        if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
            raise SovcTypeError(f"irreps must be a list of labels, such as [{self.first_label()!r}], not {labels!r}")
        if not (found := list(dict.fromkeys(self.find_irrep(label).label for label in labels))):
            raise SovcValueError("irreps is empty: name at least one irreducible, or leave it out to get all")
        return found

    def first_label(self) -> Hashable:
        return self.irreps.label(0)

    def blocks(self, labels: Iterable[Hashable] | None) -> Irreps:
        """The blocks with some canonical labels, in output order, or all of them."""
        return self.irreps if labels is None else self.chosen_blocks(list(labels))

    def chosen_blocks(self, labels: list[Hashable]) -> Irreps:
        """A domain that may be huge overrides this, so that it does not list its other blocks."""
        return Irreps.of([self.irreps[number] for number in sorted(map(self.number, labels))])

    def commutants(self, irreps: Irreps) -> np.ndarray:
        """For each block 1, or in a real form 2 or 4 if it has only that share of its columns (see `real.blocks`)."""
        return np.broadcast_to(np.int64(1), len(irreps))

    def weights(self, irreps: Irreps) -> np.ndarray:
        """The Plancherel weight of each block: its dimension over the number of points."""
        if self.field.is_exact:
            count = 1 if irreps.is_uniform else len(irreps)
            return np.broadcast_to(self.field.array(irreps.dims[:count]) / self.size, len(irreps))
        if self.size >> 53:  # The integers are divided, because the size may be past any float.
            return np.array([dim / self.size for dim in irreps.dims.tolist()])
        return (
            np.broadcast_to(irreps.dims[0] / self.size, len(irreps)) if irreps.is_uniform else irreps.dims / self.size
        )

    def trace_weights(self, irreps: Irreps, z: complex | None) -> np.ndarray | None:
        """The weight of each block's trace in the domain's own, or None if that is the coefficient of the identity."""
        if z is not None:
            raise SovcValueError(f"z belongs to Ocneanu's trace, on Hecke algebras of type A; {self.name} is not one")
        return None

    # Matrices. Labels are canonical, and there is one element at a time.

    @abstractmethod
    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        """ρ(element), in double precision and without the plan."""

    def act(self, label: Hashable, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """ρ(element) @ vectors, for a d × m array."""
        return self.matrix(label, element) @ vectors

    def characters(self, labels: Sequence[Hashable], elements: np.ndarray) -> np.ndarray:
        """A row for each label, and a column for each of a list of elements."""
        values = [[np.trace(self.matrix(label, element)) for element in elements] for label in labels]
        return self.field.array(values).reshape(len(labels), len(elements))

    def conjugacy_classes(self) -> Classes:
        """Those of the whole group, also for a space."""
        if (group := self.group) is None:
            raise SovcValueError(f"conjugacy classes need a group, and {self.name} is an algebra")
        if (whole := self.whole_group) is not self:
            return whole.conjugacy_classes()
        return group.known_classes() or listed_classes(group, self)

    # Conjugates. A domain that has no formulas for them finds them from its matrices.

    def conjugate(self, label: Hashable) -> Hashable:
        """The label of an irreducible's complex conjugate."""
        return self.irreps.label(int(self._found_partners[self.number(label)])) if self.is_complex else label

    @cached_property
    def partners(self) -> np.ndarray:
        """For each block, the number of its conjugate."""
        numbers = range(len(self.irreps))
        return np.array([self.number(self.conjugate(self.irreps.label(k))) if self.is_complex else k for k in numbers])

    def conjugation(self, label: Hashable) -> np.ndarray | None:
        """For an irreducible that is its own conjugate, a unitary J with ρ J = J conj(ρ), or None if ρ is real."""
        if not self.is_complex or self.irrep(label).dim == 1:
            return None
        return find_conjugation(self._samples(), partial(self.matrix, label))

    @cached_property
    def _found_partners(self) -> np.ndarray:
        return find_partners(self._samples(), list(map(self.irreps.label, range(len(self.irreps)))), self.matrix)

    def _samples(self) -> Iterator[np.ndarray]:
        """Longer and longer lists of random elements. The last is all but sure to generate the group."""
        random, whole = np.random.default_rng(0), self.whole_group
        for count in (4, 12, 40, 160):
            yield whole.elements_at(random.integers(min(whole.size, 1 << 62), size=count))

    # Spaces

    def fixed_vectors(self, label: Hashable) -> np.ndarray:
        """The dim × columns matrix U for which a block is Σ f(g) ρ(g) U."""
        irrep = self.irrep(label)
        return np.eye(irrep.dim, irrep.columns)

    def embed(self, label: Hashable, vectors: np.ndarray) -> np.ndarray:
        """U @ vectors: combinations of a block's columns, as vectors of its irreducible."""
        if self.is_regular and len(vectors) == self.irrep(label).dim:
            return vectors
        return self.fixed_vectors(label) @ vectors

    def fixed_part(self, label: Hashable, block: np.ndarray) -> np.ndarray:
        """U* times a stack of blocks that are not square: what they do as the right factor of a convolution."""
        adjoint = self.fixed_vectors(label).conj().T
        return (adjoint if self.field.is_exact else adjoint.astype(block.dtype)) @ block


class DerivedDomain(Domain):
    """A domain that has the group, the elements and the labels of another, as a real form or a space of cosets does."""

    def __init__(self, source: Domain) -> None:
        self._source = source
        self.identity, self.chain_name, self.basis = source.identity, source.chain_name, source.basis
        self.hint = source.hint

    @property
    def group(self) -> Group | None:
        return self._source.group

    @property
    def whole_group(self) -> Domain:
        return self._source.whole_group

    @property
    def element_parts(self) -> list[np.ndarray | int]:
        return self._source.element_parts

    def valid_elements(self, elements: Any) -> np.ndarray:
        return self._source.valid_elements(elements)

    def label_named(self, name: str) -> Hashable:
        return self._source.label_named(name)

    def first_label(self) -> Hashable:
        return self._source.first_label()


class AdaptedDomain(Domain):
    """A domain whose irreducibles are the top level of a diagram."""

    form: Basis

    def irrep(self, label: Hashable) -> Irrep:
        return self.block(vertex := self.form.find_irrep(label), vertex.dim)

    def block(self, vertex: Vertex, columns: int) -> Irrep:
        return Irrep(vertex.label, vertex.dim, columns).named(self.form.irrep_name(vertex))

    def chosen_blocks(self, labels: list[Hashable]) -> Irreps:
        vertices = sorted(map(self.form.find_irrep, set(labels)), key=self.form.sort_key)
        return Irreps.of([self.block(vertex, vertex.dim) for vertex in vertices])

    def label_named(self, name: str) -> Hashable:
        label = self.form.label_named(name)
        return super().label_named(name) if label is None else label

    def first_label(self) -> Hashable:
        return self.form.trivial(self.form.depth).label

    def matrix(self, label: Hashable, element: np.ndarray) -> np.ndarray:
        return self.form.matrix(self.form.find_irrep(label), element)

    def act(self, label: Hashable, element: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        return self.form.act(self.form.find_irrep(label), element, vectors)


class NumberedDomain(Domain):
    """A domain whose element is a row that holds its position."""

    def elements_at(self, positions: np.ndarray) -> np.ndarray:
        return np.asarray(positions, np.int64)[..., None]

    def index(self, elements: np.ndarray) -> np.ndarray:
        return np.asarray(elements)[..., 0].astype(np.int64)

    def valid_elements(self, elements: Any) -> np.ndarray:
        rule = f"an element of {self.name} is a list of one number from 0 to {self.size - 1}"
        array = integer_elements(elements, (1,), rule)
        if (wrong := (array < 0) | (array >= self.size)).any():
            raise SovcValueError(f"[{array[wrong][0]}] is not in the group: {rule}")
        return array.astype(np.int64, copy=False)


def integer_elements(elements: Any, shape: tuple[int, ...], rule: str) -> np.ndarray:
    """A user's elements as integers whose last axes have this shape. `rule` says in words what an element is."""
    try:
        array = np.asarray(elements)
    except ValueError:
        raise SovcValueError(f"{rule}; got rows of unequal lengths") from None
    if array.shape == (0,):
        return np.empty((0, *shape), np.intp)
    if array.dtype.kind == "O" and all(isinstance(entry, int | np.integer) for entry in array.flat):
        array = np.array(array.tolist())  # As a data frame with nullable columns gives them.
    if array.dtype.kind not in "iu":
        raise SovcTypeError(f"{rule}; got entries of type {array.dtype}, not integers")
    if array.shape[-len(shape) :] != shape:
        raise SovcValueError(f"{rule}; got an array of shape {array.shape}")
    return array


def refuse_outsiders(elements: np.ndarray, is_held: Any, where: str) -> None:
    """Name the first of a list of elements that is not held."""
    if not is_held.all():
        raise SovcValueError(f"{elements[np.argmin(is_held)].tolist()} is not in {where}")
