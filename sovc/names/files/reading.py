"""Reading a group file, and checking the shape of all that is in it."""

import json
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sovc.families.finite.kinds import ENTRY, ElementKind, Matrices, Permutations, SignedPermutations, TableRows
from sovc.families.finite.sizes import MAX_DEGREE, MAX_MATRIX_SIZE
from sovc.families.weyl.generators import recognise
from sovc.names.files.cayley_tables import read_table
from sovc.names.files.notation import file_with_images
from sovc.names.files.values import as_list, is_integer, show
from sovc.support.errors import SovcValueError, TooLargeError, suggest
from sovc.support.files import describe_os_error
from sovc.support.lazy import cached_property

MAX_BYTES = 4 << 20
MAX_GENERATORS = 1_000
MAX_LEVELS = 256
MAX_LETTERS = 50_000
MAX_WORD_LENGTH = 400
_KEYS = ("kind", "generators", "table", "q", "chain", "factors", "words", "subgroup", "closed_form")
_DESCRIPTIVE_KEYS = (
    *("comment", "name", "description", "order", "n", "classes", "dims", "indicators", "characters"),
    *("character_values", "character_index", "branching", "fixed_dims", "probe"),
)
"""Notes, and facts that follow from the generators, as a file exported from GAP may have. They are not read."""
_NESTED_LISTS = (
    '; a permutation is a list of images, or its cycles as text such as "(1,2,3)", and matrices need "kind": "matrix",'
    ' or "affine" with moduli'
)
_EXAMPLE = '{"generators": [[1, 0, 2], [0, 2, 1]]}'


@dataclass(frozen=True)
class GroupFile:
    """The keys of a file, with lists of valid elements as arrays."""

    kind: ElementKind
    generators: np.ndarray
    chain: list[np.ndarray] | None
    factors: list[np.ndarray] | None
    words: list[list[np.ndarray]] | None
    subgroup: int
    closed_form: bool

    @cached_property
    def letter(self) -> str | None:
        """S, B or D, if the generators give that whole group and the file allows its closed form."""
        return recognise(self.kind, self.generators) if self.closed_form else None

    def as_object(self) -> dict[str, Any]:
        listed = {key: _plain(getattr(self, key)) for key in ("generators", "chain", "factors", "words")}
        given = {key: value for key, value in listed.items() if value is not None}
        given |= {"subgroup": self.subgroup} if self.subgroup else {}
        return {"format": 1, **self.kind.header(), **given, **({} if self.closed_form else {"closed_form": False})}


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(part) for part in value]
    return value if value is None else value.tolist()


def read_group_file(path: str | os.PathLike[str]) -> Mapping[str, Any]:
    shown = repr(os.fsdecode(path)[-200:])
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SovcValueError(f"cannot read the group file {shown}: {describe_os_error(error)}") from None
    except ValueError as error:
        raise SovcValueError(f"cannot read the group file {shown}: {error}") from None
    if len(data) > MAX_BYTES:
        raise TooLargeError(
            f"the group file {shown} is over the limit of {MAX_BYTES >> 20} MiB; a few generators are all that it needs"
        )
    encoding = json.detect_encoding(data)
    try:
        # A stray byte in a comment does no harm, and anywhere else it is refused later.
        content = json.loads(data.decode(encoding, "replace"), object_pairs_hook=_without_repeats)
    except RecursionError:
        raise TooLargeError(f"the group file {shown} is nested too deeply; it should look like {_EXAMPLE}") from None
    except SovcValueError:
        raise
    except ValueError as error:
        rest = error.doc[error.pos :].strip() if isinstance(error, json.JSONDecodeError) else "a long number"
        where = f"at {show(rest[:20])}" if rest else "where the file ends"
        raise SovcValueError(f"the group file {shown} is not valid JSON: {error}, {where}") from None
    if not isinstance(content, dict):
        raise SovcValueError(f"the group file {shown} must be one JSON object, such as {_EXAMPLE}")
    return content


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1 and key != "comment":
            raise SovcValueError(f"the group file has the key {show(key)} twice")
    return dict(pairs)


def parse_group_file(data: Mapping[str, Any]) -> GroupFile:
    check_keys(data, _KEYS)
    name = data.get("kind", "table" if "table" in data and "generators" not in data else "permutation")
    name = name.strip().lower() if isinstance(name, str) else name
    if isinstance(name, str) and name == "permutation":
        data = file_with_images(data)
    if isinstance(name, str) and name == "table":
        kind, generators = read_table(data.get("table"))
        return _with_chain(data, _ElementReader(kind), generators)
    if data.get("table") is not None:
        raise SovcValueError(f"'kind' is {show(name)}, and a file with a table must have the kind 'table'")
    if data.get("generators") is None:
        raise SovcValueError(f"the group file has no key 'generators'; it should look like {_EXAMPLE}")
    listed = as_list(data["generators"], "'generators'", MAX_GENERATORS)
    if not listed:
        raise SovcValueError("'generators' is empty; for the trivial group, give the identity")
    reader = _ElementReader(_kind(name, data.get("q"), len(as_list(listed[0], "generator 1", MAX_DEGREE))))
    return _with_chain(data, reader, reader.read(listed, "generator {}"))


def _with_chain(data: Mapping[str, Any], reader: "_ElementReader", generators: np.ndarray) -> GroupFile:
    for key in ("factors", "words", "subgroup"):
        if data.get(key) is not None and data.get("chain") is None:
            raise SovcValueError(f"{key!r} needs the key 'chain'")
    closed_form = True if data.get("closed_form") is None else data["closed_form"]
    if not isinstance(closed_form, bool):
        raise SovcValueError(f"'closed_form' is {show(closed_form)}; it must be true or false")
    if data.get("chain") is None:
        return GroupFile(reader.kind, generators, None, None, None, 0, closed_form)
    chain = [
        reader.read(
            as_list(level, f"G_{i} in 'chain'", MAX_GENERATORS) or [reader.kind.identity], f"generator {{}} of G_{i}"
        )
        for i, level in enumerate(as_list(data["chain"], "'chain'", MAX_LEVELS), 1)
    ]
    subgroup = 0 if data.get("subgroup") is None else data["subgroup"]
    if not is_integer(subgroup) or not 0 <= subgroup <= len(chain) + 1:
        raise SovcValueError(f"'subgroup' is {show(subgroup)}; it must be an integer from 0 to {len(chain) + 1}")
    factors, words = _factors_and_words(data, reader, len(chain) + 1)
    return GroupFile(reader.kind, generators, chain, factors, words, int(subgroup), closed_form)


def _factors_and_words(
    data: Mapping[str, Any], reader: "_ElementReader", depth: int
) -> tuple[list[np.ndarray] | None, list[list[np.ndarray]] | None]:
    given = [key for key in ("factors", "words") if data.get(key) is not None]
    if not given:
        return None, None
    if len(given) > 1:
        raise SovcValueError("the group file has both 'factors' and 'words'; give one of them")
    levels = as_list(data[given[0]], repr(given[0]), MAX_LEVELS + 2)
    if given == ["factors"]:
        factors = [reader.read(level, f"element {{}} of A_{i}") for i, level in enumerate(levels, 1)]
        # The paper's A_1 = {e} may stand for a trivial group that 'chain' leaves out.
        if len(factors) == depth or (len(factors) == depth + 1 and (factors[0] == reader.kind.identity).all()):
            return factors, None
    if len(levels) != depth:
        raise SovcValueError(
            f"{given[0]!r} has {len(levels)} entries, and needs {depth}: one for each subgroup in 'chain', and one for"
            " the whole group"
        )
    return None, [
        [
            reader.read(word, f"letter {{}} of word {number} of level {i}", MAX_WORD_LENGTH)
            for number, word in enumerate(as_list(level, f"level {i} of 'words'", MAX_LETTERS), 1)
        ]
        for i, level in enumerate(levels, 1)
    ]


def check_keys(data: Mapping[Any, Any], keys: tuple[str, ...]) -> None:
    """A key that is not read might have been meant to change the group, so it is an error."""
    version = data.get("format", 1)
    if not is_integer(version) or version != 1:
        raise SovcValueError(f"the group file has format {show(version)}, and this version of sovc reads format 1")
    if not is_integer(order := data.get("order", 1)):
        raise SovcValueError(f"'order' is {show(order)}; in a group file it can only state the number of elements")
    for key in data:
        if key not in (*keys, "format", *_DESCRIPTIVE_KEYS):
            advice = suggest(key, (*keys, "format")) or f"; its keys may be {', '.join(keys)}, and comment for notes"
            raise SovcValueError(f"the group file has the unknown key {show(key)}{advice}")


def _kind(name: Any, q: Any, n: int) -> ElementKind:
    if not isinstance(name, str) or name not in ("permutation", "signed", "matrix"):
        raise SovcValueError(
            f"'kind' is {show(name)}; choose from 'permutation', 'signed', 'matrix', 'table' and 'affine'"
        )
    if n == 0:
        raise SovcValueError("generator 1 is empty")
    if name != "matrix" and q is not None:
        raise SovcValueError(f"'q' is the size of the field of matrices, and 'kind' is {name!r}, not 'matrix'")
    if name != "matrix":
        return Permutations(n) if name == "permutation" else SignedPermutations(n)
    if not is_integer(q):
        raise SovcValueError(f"matrices need the key 'q', the size of their field, as an integer; got {show(q)}")
    if n > MAX_MATRIX_SIZE:
        raise TooLargeError(
            f"the matrices have {n} rows, and the limit is {MAX_MATRIX_SIZE}; give permutations instead"
        )
    return Matrices(n, int(q))


class _ElementReader:
    """Reads lists of elements, and counts them against the limit."""

    def __init__(self, kind: ElementKind) -> None:
        self.kind, self._count = kind, 0

    def read(self, value: Any, template: str, limit: int = MAX_LETTERS) -> np.ndarray:
        """`template` names an element, with {} for its number."""
        listed = as_list(value, template.replace("{}", "list"), limit)
        self._count += max(1, len(listed))
        if self._count > MAX_LETTERS:
            raise TooLargeError(f"the group file lists over {MAX_LETTERS:,} elements; leave the words to sovc")
        shape = self.kind.identity.shape
        entries = [self._entries(element, template.format(i), len(shape)) for i, element in enumerate(listed, 1)]
        elements = self.kind.spelled_out(np.array(entries, ENTRY).reshape(-1, *shape))
        if fault := self.kind.fault(elements):
            raise SovcValueError(f"{template.format(fault[0] + 1)}, {show(entries[fault[0]])}, {fault[1]}")
        return elements

    def _entries(self, value: Any, name: str, axes: int) -> list[Any]:
        if isinstance(self.kind, TableRows):
            value = value if isinstance(value, list | tuple | np.ndarray) else [value]
            if len(value) != 1:
                raise SovcValueError(f"{name} must be the number of a row of the table, not {show(value)}")
        items = as_list(value, name, MAX_DEGREE)
        if len(items) != self.kind.n:
            what = "degrees" if self.kind.identity.ndim == 1 else "sizes, or are not square"
            raise SovcValueError(
                f"the elements have different {what}: {name} has length {len(items)}, and generator 1 has {self.kind.n}"
            )
        if axes > 1:
            return [self._entries(row, f"row {i} of {name}", 1) for i, row in enumerate(items, 1)]
        for item in items if set(map(type, items)) != {int} else ():
            if not is_integer(item):
                is_row = isinstance(item, list) and self.kind.name != "matrix"
                hint = _NESTED_LISTS if is_row else ""
                raise SovcValueError(f"{name} holds {show(item)}, which is not an integer{hint}")
        if max(max(items), -min(items)) > MAX_DEGREE:
            raise SovcValueError(f"{name} has an entry that is out of range for {self.kind.noun}")
        return items
