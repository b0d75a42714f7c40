"""Permutations in cycle notation, as GAP and Sage print them: `(1,2,3)(4,5)`, with the points counted from 1."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sovc.families.finite.sizes import MAX_DEGREE
from sovc.names.files.values import show
from sovc.support.errors import SovcValueError, TooLargeError

_KEYS = ("generators", "chain", "factors", "words")
_DEEPEST = 3
"""The letters of `words` lie this deep in lists."""
_MOST_ENTRIES = 1 << 25
_CYCLE = r"\(((?:[0-9]{1,9}(?:,[0-9]{1,9})*)?)\)"


def file_with_images(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A group file's object with its cycles written as lists of images, on as many points as its elements name."""
    lists = {key: _as_list(data[key]) for key in _KEYS if data.get(key) is not None}
    if not (texts := [text for value in lists.values() for text in _texts(value)]):
        return data
    degree = max((point for text in set(texts) for cycle in _cycles(text) for point in cycle), default=1)
    if isinstance(generators := lists.get("generators"), list | tuple):
        degree = max([degree, *(len(each) for each in generators if isinstance(each, list | tuple))])
    _check_size(len(texts), degree)
    return {**data, **{key: _replaced(value, degree) for key, value in lists.items()}}


def with_images(elements: Any, identity: np.ndarray) -> Any:
    """A list of elements of a group with this identity, with any cycles among them written as lists of images."""
    if not (texts := list(_texts(elements := _as_list(elements)))):
        return elements
    if not np.array_equal(identity, np.arange(len(identity))):
        raise SovcValueError(f"this group's elements are not permutations, so {show(texts[0])} is not one of them")
    _check_size(len(texts), len(identity))
    return _replaced(elements, len(identity))


def _check_size(count: int, degree: int) -> None:
    if degree > MAX_DEGREE:
        raise TooLargeError(f"the cycles move the point {degree:,}, and the limit is {MAX_DEGREE:,}")
    if count * degree > _MOST_ENTRIES:
        raise TooLargeError(f"{count:,} permutations of {degree:,} points are too many; a few generators are enough")


def _as_list(value: Any) -> Any:
    """The permutations in a text such as `Group([ (1,2), (1,2,3) ])`. Any other value stays as it is."""
    if not isinstance(value, str) or "(" not in value:
        return value
    text = value.strip()
    if whole := re.fullmatch(r"(?:\w*\(\s*)?\[(.*)\](?:\s*\))?|\w*\(\s*(\(.*\))[\s,]*\)", text, re.DOTALL):
        text = whole[1] or whole[2] or ""
    return re.split(r"(?<=\))\s*,", text)


def _texts(value: Any, depth: int = 0) -> Iterator[str]:
    if isinstance(value, str) and "(" in value:
        yield value
    elif isinstance(value, list | tuple) and depth < _DEEPEST:
        for part in value:
            yield from _texts(part, depth + 1)


def _replaced(value: Any, degree: int, depth: int = 0) -> Any:
    if isinstance(value, list | tuple) and depth < _DEEPEST:
        return [_replaced(part, degree, depth + 1) for part in value]
    if not isinstance(value, str) or "(" not in value:
        return value
    images = list(range(degree))
    for cycle in _cycles(value):
        if max(cycle) > degree:
            raise SovcValueError(f"{show(value)} moves the point {max(cycle)}, and the group has only {degree} points")
        for point, image in zip(cycle, [*cycle[1:], cycle[0]]):
            images[point - 1] = image - 1
    return images


def _cycles(text: str) -> list[list[int]]:
    bare = re.sub(r"\s", "", re.sub(r"(?<=[0-9])\s+(?=[0-9])", ",", text))
    if re.sub(_CYCLE, "", bare):
        raise SovcValueError(f"cannot read {show(text)} as a permutation; write its cycles like '(1,2,3)(4,5)'")
    cycles = [list(map(int, cycle.split(","))) for cycle in re.findall(_CYCLE, bare) if cycle]
    points = [point for cycle in cycles for point in cycle]
    if 0 in points:
        raise SovcValueError(
            f"{show(text)} has the point 0, but cycles count from 1, as in GAP and Sage; lists of images count from 0"
        )
    if len(set(points)) < len(points):
        raise SovcValueError(f"the cycles of {show(text)} are not disjoint: a point appears twice")
    return cycles
